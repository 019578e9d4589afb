//! A finished search, CA by CA.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use polc_model::{Certificate, GeneralName, Oid, Time};
use rayon::prelude::*;

use super::domain::{Domain, DomainAnswer};
use super::graph::Graph;
use super::ids::{CaId, CertificateId, Id};
use super::search::{Route, Search};
use super::state::PathState;
use super::{Allowance, Distrust, Undone};
use crate::judge::{Doubt, Verdict};
use crate::{FormSummary, OurName, Preview, Probe};

/// A name and a key.
#[derive(Debug)]
#[non_exhaustive]
pub struct MeshCa<'a> {
    /// One of its certificates.
    pub certificate: &'a Certificate,
    /// Whether one of them is a trust anchor.
    pub is_anchor: bool,
    /// The shortest valid path, and each other one that adds something.
    pub paths: Vec<MeshPath<'a>>,
    /// Why it has none, if that is certain.
    pub distrust: Option<Distrust<'a>>,
    /// Why it is unknown whether it has a path that allows more than `paths` do.
    pub doubt: Option<Doubt>,
    /// The same before the change.
    pub earlier_doubt: Option<Doubt>,
    /// When it expired, if it is an anchor and all its certificates as one have.
    pub anchor_expired: Option<Time>,
    /// One for each name that was asked about. Empty if it is not trusted.
    pub names: Vec<MeshName>,
    /// One for each domain that was asked about.
    pub domains: Vec<DomainAnswer>,
    /// A tight path that a looser one makes useless.
    pub undone: Option<Undone<'a>>,
    /// Whether it had a valid path before the change.
    pub was_trusted: bool,
    /// What the change allows it.
    pub gains: Vec<Allowance>,
    /// What the change takes from it.
    pub losses: Vec<Allowance>,
}

/// A valid path, and what it leaves to the CA at its end.
#[derive(Debug)]
#[non_exhaustive]
pub struct MeshPath<'a> {
    /// From the anchor.
    pub certificates: Vec<&'a Certificate>,
    /// The same as places in the list of CAs.
    pub cas: Vec<usize>,
    /// By RFC 5280. `None` if no name constraints bind.
    pub names: Option<Arc<[FormSummary]>>,
    /// Those of ours that its certificates can count as having.
    pub policies: Vec<Oid>,
    /// Whether any other policy counts as itself.
    pub has_any_policy: bool,
    /// Whether its certificates need one of those.
    pub is_policy_required: bool,
    /// `None` is every purpose.
    pub purposes: Option<Vec<Oid>>,
    /// How many more CAs may follow.
    pub depth: Option<u64>,
    /// When the first of its certificates expires.
    pub until: Option<Time>,
}

/// Whether a CA can issue for a name.
#[derive(Debug)]
#[non_exhaustive]
pub struct MeshName {
    /// If the verdict is yes, the place in [`MeshCa::paths`] of one that accepts it.
    pub path: usize,
    /// The verdict by that path.
    pub verdict: Verdict<Probe>,
}

/// Summaries of names are costly, and most CAs share theirs with their issuer.
type Summaries = HashMap<Vec<CertificateId>, Arc<[FormSummary]>>;

pub(super) fn certificates<'a>(graph: &Graph<'a>, path: &[CertificateId]) -> Vec<&'a Certificate> {
    path.iter().map(|at| graph.node(*at).certificate).collect()
}

fn path<'a>(graph: &Graph<'a>, route: &Route<'a>, summaries: &Summaries) -> MeshPath<'a> {
    let PathState { constraints, policies, purposes, depth, until, .. } = &route.state;
    let wanted = &graph.pool.inputs.policies;
    let is_limited = !wanted.is_empty() && !wanted.contains(&polc_model::oids::ANY_POLICY);
    let mut ours = policies.ours();
    if is_limited {
        ours = wanted.iter().filter(|it| policies.has_any || ours.contains(it)).collect();
    }
    MeshPath {
        certificates: certificates(graph, &route.path),
        cas: route.path.iter().filter_map(|at| graph.ca_of[*at]).map(CaId::place).collect(),
        names: summaries.get(constraints).cloned(),
        policies: ours.into_iter().cloned().collect(),
        has_any_policy: policies.has_any && !is_limited,
        is_policy_required: policies.is_required(),
        purposes: purposes.allowed.as_ref().map(|allowed| {
            Vec::from_iter(std::collections::BTreeSet::from_iter(
                allowed.values().flatten().cloned(),
            ))
        }),
        depth: *depth,
        until: *until,
    }
}

impl<'a> Search<'_, 'a> {
    /// The shortest, then those that no other covers. Of two equal ones, the first stays. Those
    /// that are not certain come last.
    fn telling_routes(&self, ca: CaId) -> Vec<&Route<'a>> {
        let mut telling = Vec::<&Route<'a>>::new();
        let mut routes = self.routes(ca);
        routes.sort_by_key(|route| !route.state.is_certain());
        for route in routes {
            if !telling.iter().any(|earlier| self.covers(&earlier.state, &route.state)) {
                let later = telling.split_off(telling.len().min(1));
                telling
                    .extend(later.into_iter().filter(|it| !self.covers(&route.state, &it.state)));
                telling.push(route);
            }
        }
        telling
    }
}

/// The best answer for a name. A path that takes the plain name beats one that needs a trick.
fn judge<'a>(graph: &Graph<'a>, routes: &[&Route<'a>], name: &GeneralName) -> Option<MeshName> {
    let rank = |verdict: &Verdict<Probe>| {
        let is_plain = |it: &Probe| it.disguise.is_none() && it.ploy.is_none();
        (verdict.rank(), verdict.likely().is_ok_and(is_plain))
    };
    let mut best = None::<MeshName>;
    for (path, route) in routes.iter().enumerate() {
        let verdict = route.state.can_issue(graph, &route.path, name);
        if best.as_ref().is_none_or(|best| rank(&verdict) > rank(&best.verdict)) {
            best = Some(MeshName { path, verdict });
        }
    }
    best
}

/// Adds the paths and the names, on all cores. Neither draws on the search's budget.
fn complete<'a>(
    graph: &Graph<'a>,
    asked: &[GeneralName],
    cas: Vec<(MeshCa<'a>, Vec<&Route<'a>>)>,
) -> Vec<MeshCa<'a>> {
    let routes = cas.iter().flat_map(|(_, routes)| certain(routes));
    let mut lists: HashSet<_> = routes.map(|route| &route.state.constraints[..]).collect();
    lists.remove(&[][..]);
    let summarise = |list: &[CertificateId]| {
        Preview::of_links(list.iter().map(|at| graph.certificate(*at))).names().into()
    };
    let summaries: Summaries =
        lists.into_par_iter().map(|it| (it.to_vec(), summarise(it))).collect();
    let complete_one = |(ca, routes): (MeshCa<'a>, Vec<&Route<'a>>)| MeshCa {
        paths: certain(&routes).iter().map(|route| path(graph, route, &summaries)).collect(),
        names: asked.iter().filter_map(|name| judge(graph, &routes, name)).collect(),
        ..ca
    };
    cas.into_par_iter().map(complete_one).collect()
}

/// Those of [`Search::telling_routes`] that are known to be valid.
fn certain<'s, 'r, 'a>(routes: &'s [&'r Route<'a>]) -> &'s [&'r Route<'a>] {
    &routes[..routes.partition_point(|route| route.state.is_certain())]
}

pub(super) fn describe<'a>(
    after: &Search<'_, 'a>,
    before: Option<&Search<'_, 'a>>,
    removed: &HashSet<CertificateId>,
    domains: &[Vec<OurName>],
) -> Vec<MeshCa<'a>> {
    let purpose = after.graph.pool.inputs.purpose.as_ref();
    let mut domains: Vec<_> = domains.iter().map(|names| Domain::new(names, purpose)).collect();
    let graph = after.graph;
    let (mut issuers, mut seen) = (HashMap::new(), HashSet::new());
    for (parent, list) in graph.issuing.iter().filter(|(_, list)| seen.insert(**list)) {
        issuers.extend(graph.issued[*list].iter().map(|child| (*child, parent)));
    }
    let describe_one = |(ca, own): (CaId, &Vec<CertificateId>)| {
        let routes = after.telling_routes(ca);
        let now: Vec<_> = routes.iter().map(|route| &route.state).collect();
        let earlier = before
            .map(|it| Vec::from_iter(it.telling_routes(ca).into_iter().map(|route| &route.state)));
        let doubt_in = |all: &[&PathState<'_>]| all.iter().find_map(|it| it.doubt.clone());
        let anchors = own.iter().filter(|at| graph.node(**at).is_anchor && !removed.contains(at));
        let anchor_end = anchors.map(|at| graph.node(*at).certificate.tbs().not_after).max();
        let described = MeshCa {
            certificate: graph.node(own[0]).certificate,
            is_anchor: anchor_end.is_some(),
            anchor_expired: anchor_end.filter(|end| *end < graph.pool.at),
            paths: Vec::new(),
            distrust: routes.is_empty().then(|| after.distrust(ca, removed, &issuers)),
            doubt: doubt_in(&now),
            earlier_doubt: doubt_in(earlier.as_ref().unwrap_or(&now)),
            names: Vec::new(),
            domains: domains.iter_mut().map(|domain| domain.answer(graph, &routes)).collect(),
            undone: after.undone(ca, certain(&routes)),
            was_trusted: earlier.as_ref().unwrap_or(&now).iter().any(|it| it.is_certain()),
            gains: earlier.as_ref().map(|it| after.beyond(&now, it)).unwrap_or_default(),
            losses: earlier.as_ref().map(|it| after.beyond(it, &now)).unwrap_or_default(),
        };
        (described, routes)
    };
    complete(graph, after.asked, graph.cas.iter().map(describe_one).collect())
}
