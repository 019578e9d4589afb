//! What a path leaves to the CA at its end, in a form in which two paths can be compared.

use std::collections::{BTreeMap, BTreeSet};

use polc_model::oids::ANY_POLICY;
use polc_model::{GeneralName, Oid, Time};

use super::graph::Graph;
use super::ids::CertificateId;
use crate::analysis::partner::Partner;
use crate::judge::{Acceptance, Chain, Doubt, Question, Refusal, Validation, Verdict, judge};
use crate::{Probe, Purposes};

/// A count, or a time, of which `None` is no limit.
pub(super) fn at_least<T: Ord>(own: Option<T>, other: Option<T>) -> bool {
    own.is_none_or(|own| other.is_some_and(|other| own >= other))
}

/// The state of RFC 5280's policy processing between two certificates.
#[derive(Clone, Default)]
pub(super) struct Policies<'a> {
    /// Each policy that the next certificate may assert, with those of ours that it counts as.
    pub counts_as: BTreeMap<&'a Oid, BTreeSet<&'a Oid>>,
    /// Whether any other policy counts as itself.
    pub has_any: bool,
    pub explicit: Option<u64>,
    mapping: Option<u64>,
    any: Option<u64>,
}

impl Policies<'_> {
    /// Under anyPolicy a mapping also takes something away: its target stops counting as itself
    /// (RFC 5280 6.1.3 (d)). So there, more mappings are not simply more.
    fn covers(&self, other: &Self) -> bool {
        let has = |(theirs, ours): (&&Oid, &BTreeSet<&Oid>)| {
            self.counts_as.get(theirs).is_some_and(|own| own.is_superset(ours))
        };
        let stays_itself = |(theirs, ours): (&&Oid, &BTreeSet<&Oid>)| {
            other.counts_as.contains_key(theirs) || ours.contains(theirs)
        };
        at_least(self.explicit, other.explicit)
            && at_least(self.mapping, other.mapping)
            && at_least(self.any, other.any)
            && other.counts_as.iter().all(has)
            && (!other.has_any
                || (self.has_any
                    && self.mapping == other.mapping
                    && self.counts_as.iter().all(stays_itself)))
    }

    pub fn ours(&self) -> BTreeSet<&Oid> {
        self.counts_as.values().flatten().copied().collect()
    }

    /// Whether a certificate from this CA needs an accepted policy.
    pub fn is_required(&self) -> bool {
        self.explicit.is_some_and(|count| count <= 1)
    }
}

fn purposes_cover(own: &Purposes, other: &Purposes) -> bool {
    let has_all = |own: &BTreeMap<Oid, BTreeSet<Oid>>, other: &BTreeMap<Oid, BTreeSet<Oid>>| {
        other.iter().all(|(theirs, ours)| own.get(theirs).is_some_and(|it| it.is_superset(ours)))
    };
    at_least(own.explicit.left, other.explicit.left)
        && at_least(own.mapping.left, other.mapping.left)
        && own
            .allowed
            .as_ref()
            .is_none_or(|own| other.allowed.as_ref().is_some_and(|other| has_all(own, other)))
}

#[derive(Clone)]
pub(super) struct PathState<'a> {
    /// The name constraints that bind, as [`Graph::constraints_of`] names them. They are in the
    /// order of the path where that can matter, and otherwise sorted.
    pub constraints: Vec<CertificateId>,
    pub policies: Policies<'a>,
    pub purposes: Purposes,
    pub depth: Option<u64>,
    pub until: Option<Time>,
    /// Why it is unknown whether the path is valid.
    pub doubt: Option<Doubt>,
}

impl<'a> PathState<'a> {
    /// `path` runs from an anchor, and all but its last certificate may be sound. The judge has yet
    /// to confirm a path that is not refused here.
    pub fn of(graph: &Graph<'a>, path: &[CertificateId]) -> Result<Self, Refusal> {
        let mut state = Self::of_names_and_dates(graph, path);
        if state.count_down(graph, path).is_err() {
            match Self::verdict(graph, path) {
                Verdict::No(refusal) => return Err(refusal),
                verdict => state.doubt = verdict.into_parts().1.or(state.doubt),
            }
        }
        Ok(state)
    }

    fn of_names_and_dates(graph: &Graph<'a>, path: &[CertificateId]) -> Self {
        let pool = graph.pool;
        let binding = &path[usize::from(!pool.validator.model().anchor_binds())..];
        let mut constraints: Vec<_> =
            binding.iter().filter_map(|at| graph.constraints_of[*at]).collect();
        if !graph.lists_can_widen() {
            constraints.sort_unstable();
            constraints.dedup();
        }
        Self {
            constraints,
            policies: Policies { has_any: true, ..Policies::default() },
            purposes: Purposes::default(),
            depth: None,
            until: path.iter().map(|at| graph.node(*at).certificate.tbs().not_after).min(),
            doubt: graph.unchecked_signature(path),
        }
    }

    /// Narrows the purposes, the depth and the policies, as far as it gets.
    fn count_down(&mut self, graph: &Graph<'a>, path: &[CertificateId]) -> Result<(), Refusal> {
        let (validator, last) = (graph.pool.validator, path.len() - 1);
        graph.with_chain(path, |chain| {
            let chain = Validation::new(chain, validator, Question::MightGetIn);
            chain.check_certificate(last, graph.certificate(path[last]))?;
            self.purposes = chain.purposes(Purposes::default());
            self.depth = chain.depth_left()?.left;
            if validator.model().processes_policies() {
                let state = chain.policies()?;
                let mut counts_as = state.equivalences();
                let has_any = counts_as.remove(&ANY_POLICY).is_some();
                let (explicit, mapping, any) =
                    (state.explicit.left, state.mapping.left, state.any.left);
                self.policies = Policies { counts_as, has_any, explicit, mapping, any };
            }
            Ok(())
        })
    }

    /// Whether name constraints bind it that do not bind `other`.
    pub fn has_lists_beyond(&self, other: &Self) -> bool {
        self.constraints.iter().any(|list| !other.constraints.contains(list))
    }

    pub fn is_certain(&self) -> bool {
        self.doubt.is_none()
    }

    /// Whether it allows all that `other` does, leaving names aside.
    pub fn covers_but_for_names(&self, other: &Self) -> bool {
        (self.is_certain() || !other.is_certain())
            && at_least(self.depth, other.depth)
            && at_least(self.until, other.until)
            && purposes_cover(&self.purposes, &other.purposes)
            && self.policies.covers(&other.policies)
    }

    /// Whether any certificate at all from the end of `path` is valid, signatures aside.
    pub fn verdict(graph: &Graph<'a>, path: &[CertificateId]) -> Verdict<Acceptance> {
        graph.with_chain(path, |chain| judge(chain, graph.pool.validator, Question::MightGetIn))
    }

    /// Whether the CA at the end of `path` can issue for `name`.
    pub fn can_issue(
        &self,
        graph: &Graph<'a>,
        path: &[CertificateId],
        name: &GeneralName,
    ) -> Verdict<Probe> {
        let ask = |chain: Chain<'_, 'a>| Partner::new(chain, graph.pool.validator).can_issue(name);
        match graph.with_chain(path, ask) {
            Verdict::Yes(witness) => Verdict::new(Ok(witness), self.doubt.clone()),
            other => other,
        }
    }
}
