//! What some paths allow and others do not, each with a witness.

use std::collections::BTreeSet;

use polc_model::{GeneralName, Oid, Time};

use super::reach::{Reach, at_least};
use super::search::Search;
use crate::samples;

/// Something that a CA can issue by one path, and by none of some others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Allowance {
    /// A certificate for this name.
    Name(GeneralName),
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

fn purposes_of<'r>(reach: &'r Reach<'_>) -> Option<BTreeSet<&'r Oid>> {
    reach.purposes.allowed.as_ref().map(|allowed| allowed.values().flatten().collect())
}

impl Search<'_, '_> {
    /// A name that `own` lets pass and all of `others` stop. One that the user asked about is best.
    pub(super) fn name_beyond(
        &self,
        own: &Reach<'_>,
        others: &[&Reach<'_>],
    ) -> Option<GeneralName> {
        if others
            .iter()
            .any(|other| other.constraints.iter().all(|it| own.constraints.contains(it)))
        {
            return None;
        }
        let all: BTreeSet<_> =
            others.iter().chain([&own]).flat_map(|it| &it.constraints).copied().collect();
        let sampled =
            samples(&self.graph.lists(&Vec::from_iter(all))).into_iter().map(|sample| sample.name);
        let accepts =
            |reach: &Reach<'_>, name: &GeneralName| self.graph.all_accept(&reach.constraints, name);
        self.asked
            .iter()
            .cloned()
            .chain(sampled)
            .find(|name| accepts(own, name) && !others.iter().any(|it| accepts(it, name)))
    }

    /// Everything but names that `own` allows and none of `others` does.
    pub(super) fn rest_beyond(own: &Reach<'_>, others: &[&Reach<'_>]) -> Vec<Allowance> {
        let none = |allows: &dyn Fn(&Reach<'_>) -> bool| !others.iter().any(|other| allows(other));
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

    /// What `own` allow and `others` do not: the first witness of each kind.
    pub(super) fn beyond(&self, own: &[&Reach<'_>], others: &[&Reach<'_>]) -> Vec<Allowance> {
        let (mut found, mut is_covered) = (Vec::<Allowance>::new(), true);
        for reach in own.iter().filter(|it| !others.iter().any(|other| self.covers(other, it))) {
            is_covered = false;
            let name = self.name_beyond(reach, others).map(Allowance::Name);
            for allowance in name.into_iter().chain(Self::rest_beyond(reach, others)) {
                if found
                    .iter()
                    .all(|it| std::mem::discriminant(it) != std::mem::discriminant(&allowance))
                {
                    found.push(allowance);
                }
            }
        }
        if found.is_empty() && !is_covered {
            found.push(Allowance::Combination);
        }
        found
    }
}
