//! What a path leaves to the CA at its end, in a form in which two paths can be compared.

use std::collections::{BTreeMap, BTreeSet};

use polc_model::oids::{self, ANY_POLICY};
use polc_model::{Dn, Extension, Extensions, GeneralName, Oid, PolicyInformation, Time, Value};

use super::graph::Graph;
use crate::chain::{Top, evaluate};
use crate::path_certificate::Role;
use crate::validators::Quirk;
use crate::{Cause, Evaluation, PathCertificate, Purposes, Rejection};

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
    pub fn of(graph: &Graph<'a>, path: &[usize]) -> Result<Self, Rejection> {
        let (pool, last) = (graph.pool, path.len() - 1);
        if let Some(fault) = pool.own_fault(pool.nodes[path[last]].certificate, last, Role::Ca) {
            return Err(fault);
        }
        let model = pool.validator.model();
        let binding = &path[usize::from(model.has(Quirk::AnchorIsOnlyAKey))..];
        let constraints: BTreeSet<_> =
            binding.iter().filter_map(|at| graph.constraints_of[*at]).collect();
        let dated = &path[usize::from(!model.has(Quirk::AnchorExpires))..];
        let until = dated.iter().map(|at| pool.nodes[*at].certificate.tbs().not_after).min();
        graph.with_chain(path, |chain| {
            let mut policies = Policies { has_any: true, ..Policies::default() };
            if !model.has(Quirk::IgnoresPolicies) {
                let state = chain.policies(pool.wanted)?;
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

    /// The leaf that does best: no subject, every policy and purpose that could help, and `name`.
    fn best_leaf(&self, graph: &Graph<'a>, name: Option<&GeneralName>) -> Extensions {
        // For where anyPolicy is inhibited in the leaf, but any other policy passes.
        let unlisted = "2.999".parse().ok();
        let wanted = graph.pool.wanted;
        let asserted: BTreeSet<&Oid> = self
            .policies
            .counts_as
            .keys()
            .copied()
            .chain(&wanted.policies)
            .chain([&ANY_POLICY])
            .chain(&unlisted)
            .collect();
        let policies =
            Value::Policies(asserted.into_iter().cloned().map(PolicyInformation::from).collect());
        let mut leaf = Extensions::from_iter([Extension::encode(
            &oids::CERTIFICATE_POLICIES,
            false,
            &policies,
        )]);
        if let Some(purpose) = &wanted.purpose {
            let mapped = self.purposes.allowed.iter().flat_map(BTreeMap::keys);
            let purposes: BTreeSet<_> = mapped.chain([purpose]).cloned().collect();
            let purposes = Value::Purposes(purposes.into_iter().collect());
            leaf.push(Extension::encode(&oids::EXTENDED_KEY_USAGE, false, &purposes));
        }
        if let Some(name) = name {
            leaf.push(Extension::encode(
                &oids::SUBJECT_ALT_NAME,
                true,
                &Value::Names(vec![name.clone()]),
            ));
        }
        leaf
    }

    /// Why no certificate at all from the end of `path` is valid.
    pub fn obstacle(&self, graph: &Graph<'a>, path: &[usize]) -> Option<Rejection> {
        let wanted = graph.pool.wanted;
        let checked = graph.with_chain(path, |chain| {
            chain.check_above(None)?;
            if let Some(purpose) = &wanted.purpose {
                let left = chain.purposes(Purposes::only(purpose));
                if left.is_empty() {
                    let reason = format!("the purpose {} is not allowed", purpose.label());
                    return Err(Rejection {
                        source: left.source,
                        ..Rejection::new(Cause::Purpose, reason, 0)
                    });
                }
            }
            if self.policies.is_required() {
                let leaf = self.best_leaf(graph, None);
                chain.policies(wanted)?.finish(&leaf, &wanted.policies)?;
            }
            Ok(())
        });
        checked.err()
    }

    /// The verdict on the best certificate for `name` that the CA at the end of `path` could issue.
    pub fn judge(&self, graph: &Graph<'a>, path: &[usize], name: &GeneralName) -> Evaluation {
        let cas: Vec<_> = path.iter().map(|at| graph.link_of(*at)).collect();
        let judge = |subject: &Dn, alt_name| {
            let extensions = self.best_leaf(graph, alt_name);
            let leaf = PathCertificate::new(subject, &extensions, graph.pool.validator);
            evaluate(&cas, Top::TrustAnchor, &leaf, graph.pool.wanted)
        };
        let as_alt_name = judge(&Dn::empty(), Some(name));
        match name {
            GeneralName::Directory(subject) if as_alt_name.result.is_err() => {
                Some(judge(subject, None)).filter(|it| it.result.is_ok()).unwrap_or(as_alt_name)
            }
            _ => as_alt_name,
        }
    }
}
