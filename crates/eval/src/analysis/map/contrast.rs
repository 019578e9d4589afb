//! What some paths allow and others do not, each with a witness.

use std::collections::BTreeSet;

use polc_model::{Form, GeneralName, Oid, Time};

use super::domain::permitting;
use super::search::Search;
use super::state::{PathState, at_least};
use crate::{Openness, PathCertificate, Preview, RFC5280, samples};

/// Something that a CA can issue by one path, and by none of some others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Allowance {
    /// A certificate for this name.
    Name(GeneralName),
    /// One for any name of this form that is not excluded.
    OpenForm(Form),
    /// One that counts as having this policy of ours. It may be anyPolicy.
    Policy(Oid),
    /// One without an accepted policy.
    NoPolicy,
    /// One for this purpose, or with `None` for any.
    Purpose(Option<Oid>),
    /// This many further CAs, or with `None` any number.
    Depth(Option<u64>),
    /// Anything until this time, or with `None` without an end.
    Until(Option<Time>),
    /// Nothing that can be named alone, but names, policies or further CAs in another combination.
    Combination,
}

fn purposes_of<'r>(state: &'r PathState<'_>) -> Option<BTreeSet<&'r Oid>> {
    state.purposes.allowed.as_ref().map(|allowed| allowed.values().flatten().collect())
}

impl Search<'_, '_> {
    /// Names that `own` lets pass and all of `others` stop. Those that the user asked about are first.
    pub(super) fn names_beyond(
        &self,
        own: &PathState<'_>,
        others: &[&PathState<'_>],
    ) -> Vec<GeneralName> {
        if others.iter().any(|other| !other.has_lists_beyond(own)) {
            return Vec::new();
        }
        let all: BTreeSet<_> =
            others.iter().chain([&own]).flat_map(|it| &it.constraints).copied().collect();
        let sampled =
            samples(&self.graph.lists(&Vec::from_iter(all))).into_iter().map(|sample| sample.name);
        let accepts = |state: &PathState<'_>, name: &GeneralName| {
            self.graph.all_accept(&state.constraints, name)
        };
        self.asked
            .iter()
            .cloned()
            .chain(sampled)
            .filter(|name| accepts(own, name) && !others.iter().any(|it| accepts(it, name)))
            .collect()
    }

    /// The forms that only `own` leaves open, and a name from each subtree in which it allows more.
    fn subtrees_beyond(&self, own: &PathState<'_>, others: &[&PathState<'_>]) -> Vec<Allowance> {
        let names = self.names_beyond(own, others);
        if names.is_empty() {
            return Vec::new();
        }
        let limits = |state: &PathState<'_>, form: &Form| {
            let lists = self.graph.lists(&state.constraints);
            lists.iter().flat_map(|list| &list.permitted).any(|it| it.base.form() == *form)
        };
        let mut found = Vec::new();
        for summary in
            Preview::of_links(own.constraints.iter().map(|at| self.graph.certificate(*at))).names()
        {
            let of_form = || names.iter().filter(|name| name.form() == summary.form);
            let Some(first) = of_form().next() else { continue };
            if summary.openness == Openness::Limited {
                for scope in &summary.permitted {
                    let extensions = permitting([scope.base.clone()]);
                    let subtree = PathCertificate::unnamed(&extensions, &RFC5280);
                    found.extend(
                        of_form().find(|it| subtree.accepts(it)).cloned().map(Allowance::Name),
                    );
                }
            } else if summary.openness == Openness::Open
                && others.iter().all(|other| limits(other, &summary.form))
            {
                found.push(Allowance::OpenForm(summary.form.clone()));
            } else {
                let lists = others.iter().flat_map(|it| self.graph.lists(&it.constraints));
                let count = found.len();
                for excluded in lists.flat_map(|list| &list.excluded) {
                    let extensions = permitting([excluded.base.clone()]);
                    let subtree = PathCertificate::unnamed(&extensions, &RFC5280);
                    if excluded.base.form() == summary.form {
                        found.extend(
                            of_form().find(|it| subtree.accepts(it)).cloned().map(Allowance::Name),
                        );
                    }
                }
                if found.len() == count {
                    found.push(Allowance::Name(first.clone()));
                }
            }
        }
        if found.is_empty() {
            found.extend(names.into_iter().next().map(Allowance::Name));
        }
        found
    }

    /// Everything but names that `own` allows and none of `others` does.
    pub(super) fn rest_beyond(own: &PathState<'_>, others: &[&PathState<'_>]) -> Vec<Allowance> {
        let none =
            |allows: &dyn Fn(&PathState<'_>) -> bool| !others.iter().any(|other| allows(other));
        let any_policy = own.policies.has_any.then_some(&polc_model::oids::ANY_POLICY);
        let mut policies = any_policy.into_iter().chain(own.policies.ours());
        let policy = policies
            .find(|it| none(&|other| other.policies.has_any || other.policies.ours().contains(it)));
        let purpose = match purposes_of(own) {
            None => none(&|other| purposes_of(other).is_none()).then_some(None),
            Some(own) => own
                .into_iter()
                .find(|it| none(&|other| purposes_of(other).is_none_or(|all| all.contains(it))))
                .cloned()
                .map(Some),
        };
        let needs_none =
            !own.policies.is_required() && none(&|other| !other.policies.is_required());
        let found = [
            policy.cloned().map(Allowance::Policy),
            needs_none.then_some(Allowance::NoPolicy),
            purpose.map(Allowance::Purpose),
            none(&|other| at_least(other.depth, own.depth)).then_some(Allowance::Depth(own.depth)),
            none(&|other| at_least(other.until, own.until)).then_some(Allowance::Until(own.until)),
        ];
        found.into_iter().flatten().collect()
    }

    /// What `own` allow and `others` do not: every subtree of names, and the first witness of each
    /// other kind.
    /// Only what is certain counts for `own`, and all that may be valid counts for `others`.
    pub(super) fn beyond(
        &self,
        own: &[&PathState<'_>],
        others: &[&PathState<'_>],
    ) -> Vec<Allowance> {
        let own: Vec<_> = own.iter().filter(|it| it.is_certain()).collect();
        let (mut found, mut is_covered) = (Vec::<Allowance>::new(), true);
        for state in own.iter().filter(|it| !others.iter().any(|other| self.covers(other, it))) {
            is_covered = false;
            for allowance in self.subtrees_beyond(state, others) {
                if !found.contains(&allowance) {
                    found.push(allowance);
                }
            }
            for allowance in Self::rest_beyond(state, others) {
                if found
                    .iter()
                    .all(|it| std::mem::discriminant(it) != std::mem::discriminant(&allowance))
                {
                    found.push(allowance);
                }
            }
        }
        if found.is_empty() && !is_covered && others.iter().all(|it| it.is_certain()) {
            found.push(Allowance::Combination);
        }
        found
    }
}
