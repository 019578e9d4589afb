//! What a path leaves to the CA at its end, in a form in which two paths can be compared.

use std::collections::{BTreeMap, BTreeSet};

use polc_model::oids::ANY_POLICY;
use polc_model::{GeneralName, Oid, Time};

use super::graph::Graph;
use crate::analysis::partner::Partner;
use crate::judge::{Question, Refusal, Validation, Verdict, judge};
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
pub(super) struct Reach<'a> {
    /// The name constraints that bind, as [`Graph::constraints_of`] names them, in order.
    pub constraints: Vec<usize>,
    pub policies: Policies<'a>,
    pub purposes: Purposes,
    pub depth: Option<u64>,
    pub until: Option<Time>,
}

impl<'a> Reach<'a> {
    /// `path` runs from an anchor, and all but its last certificate are known to be sound.
    pub fn of(graph: &Graph<'a>, path: &[usize]) -> Result<Self, Refusal> {
        let (pool, last) = (graph.pool, path.len() - 1);
        let model = pool.validator.model();
        let binding = &path[usize::from(!model.anchor_binds())..];
        let constraints: BTreeSet<_> =
            binding.iter().filter_map(|at| graph.constraints_of[*at]).collect();
        let dated = &path[usize::from(!model.anchor_expires())..];
        let until = dated.iter().map(|at| pool.index.nodes[*at].certificate.tbs().not_after).min();
        graph.with_chain(path, |chain| {
            let chain = Validation::new(chain, pool.validator, Question::MightGetIn);
            chain.check_certificate(last, graph.link_of(path[last]))?;
            let mut policies = Policies { has_any: true, ..Policies::default() };
            if model.processes_policies() {
                let state = chain.policies()?;
                let mut counts_as = state.equivalences();
                let has_any = counts_as.remove(&ANY_POLICY).is_some();
                let (explicit, mapping, any) =
                    (state.explicit.left, state.mapping.left, state.any.left);
                policies = Policies { counts_as, has_any, explicit, mapping, any };
            }
            let (depth, purposes) = (chain.depth_left()?.left, chain.purposes(Purposes::default()));
            Ok(Self {
                constraints: constraints.into_iter().collect(),
                policies,
                purposes,
                depth,
                until,
            })
        })
    }

    /// Whether it allows all that `other` does, leaving names aside.
    pub fn covers_but_for_names(&self, other: &Self) -> bool {
        at_least(self.depth, other.depth)
            && at_least(self.until, other.until)
            && purposes_cover(&self.purposes, &other.purposes)
            && self.policies.covers(&other.policies)
    }

    /// Why no certificate at all from the end of `path` is valid.
    pub fn obstacle(&self, graph: &Graph<'a>, path: &[usize]) -> Option<Refusal> {
        graph
            .with_chain(path, |chain| judge(chain, graph.pool.validator, Question::MightGetIn))
            .into_parts()
            .0
            .err()
    }

    /// Whether the CA at the end of `path` can issue for `name`.
    pub fn judge(&self, graph: &Graph<'a>, path: &[usize], name: &GeneralName) -> Verdict<Probe> {
        graph.with_chain(path, |chain| Partner::new(chain, graph.pool.validator).can_issue(name))
    }
}
