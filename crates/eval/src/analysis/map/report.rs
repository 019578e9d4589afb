//! A finished search, CA by CA.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use polc_model::{Certificate, Oid, Time};

use super::Allowance;
use super::domain::{Domain, DomainExample};
use super::graph::Graph;
use super::reach::Reach;
use super::search::{Route, Search};
use crate::judge::{Refusal, Verdict};
use crate::{Cause, FormSummary, Preview, Probe, Validator};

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
    /// Why it has none.
    pub rejection: Option<String>,
    /// One for each name that was asked about. Empty if it has no path.
    pub names: Vec<MeshName>,
    /// For each domain that was asked about, a name of each form in it that the CA can issue for.
    pub domains: Vec<Vec<DomainExample>>,
    /// A tight path that a looser one makes useless.
    pub undone: Option<Undone<'a>>,
    /// Whether it had a path before the change.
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
    /// The path that accepts it; or else the shortest, which rejects it.
    pub path: usize,
    /// The verdict by that path.
    pub verdict: Verdict<Probe>,
}

/// Two paths to a CA, of which the looser decides.
#[derive(Debug)]
#[non_exhaustive]
pub struct Undone<'a> {
    /// From the anchor.
    pub tight: Vec<&'a Certificate>,
    /// A place in [`MeshCa::paths`].
    pub loose: usize,
    /// What the loose one allows and the tight one does not.
    pub witness: Allowance,
}

/// Summaries of names are costly, and most CAs share theirs with their issuer.
type Summaries = HashMap<Vec<usize>, Arc<[FormSummary]>>;

fn certificates<'a>(graph: &Graph<'a>, path: &[usize]) -> Vec<&'a Certificate> {
    path.iter().map(|at| graph.pool.index.nodes[*at].certificate).collect()
}

fn path<'a>(graph: &Graph<'a>, route: &Route<'a>, summaries: &mut Summaries) -> MeshPath<'a> {
    let Reach { constraints, policies, purposes, depth, until } = &route.reach;
    let summarise =
        || Preview::of_links(constraints.iter().map(|at| graph.link_of(*at))).names().into();
    let wanted = &graph.pool.inputs.policies;
    let is_limited = !wanted.is_empty() && !wanted.contains(&polc_model::oids::ANY_POLICY);
    let mut ours = policies.ours();
    if is_limited {
        ours = wanted.iter().filter(|it| policies.has_any || ours.contains(it)).collect();
    }
    MeshPath {
        certificates: certificates(graph, &route.path),
        cas: route.path.iter().filter_map(|at| graph.ca_of[*at]).collect(),
        names: (!constraints.is_empty())
            .then(|| summaries.entry(constraints.clone()).or_insert_with(summarise).clone()),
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
    /// The shortest, then those that no other covers. Of two equal ones, the first stays.
    fn telling_routes(&self, ca: usize) -> Vec<&Route<'a>> {
        let mut telling = Vec::<&Route<'a>>::new();
        for route in self.routes(ca) {
            if !telling.iter().any(|earlier| self.covers(&earlier.reach, &route.reach)) {
                let later = telling.split_off(telling.len().min(1));
                telling
                    .extend(later.into_iter().filter(|it| !self.covers(&route.reach, &it.reach)));
                telling.push(route);
            }
        }
        telling
    }

    fn judge(&self, routes: &[&Route<'a>]) -> Vec<MeshName> {
        let best = |name| {
            let mut best = None::<MeshName>;
            for (path, route) in routes.iter().enumerate() {
                let verdict = route.reach.judge(self.graph, &route.path, name);
                if best.as_ref().is_none_or(|best| verdict.rank() > best.verdict.rank()) {
                    best = Some(MeshName { path, verdict });
                }
            }
            best
        };
        self.asked.iter().filter_map(best).collect()
    }

    /// A tight path counts if it is the shortest, or if its last certificate is what makes it tight.
    fn undone(&self, ca: usize, routes: &[&Route<'a>]) -> Option<Undone<'a>> {
        let graph = self.graph;
        let constrains = |route: &Route<'_>| {
            let own = graph.link_of(route.last()).extensions;
            own.name_constraints().is_some()
                || own.purposes().is_some()
                || own.path_length().is_some()
                || own.policy_constraints().is_some()
        };
        let others =
            routes.iter().skip(1).copied().chain(&self.dropped[ca]).filter(|it| constrains(it));
        let is_anchor = routes.first().is_some_and(|it| it.path.len() == 1);
        routes.first().copied().into_iter().chain(others.filter(|_| !is_anchor)).find_map(|tight| {
            let mut looser = routes.iter().enumerate().filter(|(_, it)| it.last() != tight.last());
            let (loose, witness) = looser.find_map(|(at, loose)| {
                let name = self.name_beyond(&loose.reach, &[&tight.reach]).map(Allowance::Name);
                let rest = || Self::rest_beyond(&loose.reach, &[&tight.reach]).into_iter();
                // A renewed certificate lasts longer, and undoes nothing.
                Some((at, name.or_else(|| rest().find(|it| !matches!(it, Allowance::Until(_))))?))
            })?;
            let is_valid = tight.reach.obstacle(graph, &tight.path).is_none();
            is_valid.then(|| Undone { tight: certificates(graph, &tight.path), loose, witness })
        })
    }

    fn why_untrusted(
        &self,
        ca: usize,
        removed: &HashSet<usize>,
        issuers: &HashMap<usize, usize>,
    ) -> String {
        let (graph, pool) = (self.graph, self.graph.pool);
        if let Some((path, rejection)) = &self.rejections[ca] {
            return in_words(&certificates(graph, path), rejection, pool.validator);
        }
        let own = graph.cas[ca].iter().filter(|at| !removed.contains(at));
        let node = |at: &usize| &pool.index.nodes[*at];
        if let Some(issuer) = own.clone().find_map(|at| issuers.get(at)) {
            return match own
                .clone()
                .find_map(|at| graph.unlinked.get(at))
                .filter(|it| it.cause() == Cause::NoIssuer)
            {
                Some(rejection) => rejection.reason.words(pool.validator),
                None => {
                    format!("its issuer `{}` is not trusted", node(issuer).certificate.subject())
                }
            };
        } else if let Some(rejection) = own.clone().find_map(|at| graph.unlinked.get(at)) {
            return rejection.reason.words(pool.validator);
        }
        match own.map(node).find(|it| it.issuer != it.subject) {
            Some(it) => format!(
                "no certificate was given for the key of `{}` that signed it",
                it.certificate.tbs().issuer
            ),
            None if graph.cas[ca].iter().any(|at| removed.contains(at)) => {
                "the certificate that it depends on would be gone".into()
            }
            None => "it is not a trust anchor, and no other CA has certified it".into(),
        }
    }
}

fn in_words(path: &[&Certificate], rejection: &Refusal, validator: &Validator) -> String {
    let reason = rejection.reason.words(validator);
    let place = rejection.source.as_ref().and_then(|source| {
        Some(format!(
            " ({} of `{}`)",
            source.place.extension.label(),
            path.get(source.link)?.subject()
        ))
    });
    reason + &place.unwrap_or_default()
}

pub(super) fn describe<'a>(
    after: &Search<'_, 'a>,
    before: Option<&Search<'_, 'a>>,
    removed: &HashSet<usize>,
    domains: &[String],
) -> Vec<MeshCa<'a>> {
    let mut domains: Vec<_> = domains.iter().map(|host| Domain::new(host)).collect();
    let (graph, mut summaries) = (after.graph, Summaries::new());
    let (mut issuers, mut seen) = (HashMap::new(), HashSet::new());
    for (parent, list) in graph.issuing.iter().enumerate().filter(|(_, list)| seen.insert(**list)) {
        issuers.extend(graph.issued[*list].iter().map(|child| (*child, parent)));
    }
    let describe_one = |(ca, own): (usize, &Vec<usize>)| {
        let routes = after.telling_routes(ca);
        let now: Vec<_> = routes.iter().map(|route| &route.reach).collect();
        let earlier =
            before.map(|it| Vec::from_iter(it.routes(ca).into_iter().map(|route| &route.reach)));
        let contrast = |own: &[&Reach<'_>], others: &[&Reach<'_>]| after.beyond(own, others);
        MeshCa {
            certificate: graph.pool.index.nodes[own[0]].certificate,
            is_anchor: own
                .iter()
                .any(|at| graph.pool.index.nodes[*at].is_anchor && !removed.contains(at)),
            paths: routes.iter().map(|route| path(graph, route, &mut summaries)).collect(),
            rejection: routes.is_empty().then(|| after.why_untrusted(ca, removed, &issuers)),
            names: after.judge(&routes),
            domains: domains.iter_mut().map(|domain| domain.examples(graph, &routes)).collect(),
            undone: after.undone(ca, &routes),
            was_trusted: !earlier.as_ref().unwrap_or(&now).is_empty(),
            gains: earlier.as_ref().map(|earlier| contrast(&now, earlier)).unwrap_or_default(),
            losses: earlier.as_ref().map(|earlier| contrast(earlier, &now)).unwrap_or_default(),
        }
    };
    graph.cas.iter().enumerate().map(describe_one).collect()
}
