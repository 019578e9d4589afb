//! Every path that matters, found breadth first from the anchors.
//!
//! A path is dropped if another to the same CA is no longer and allows all that it does. That is
//! exact but for one thing: a path may not visit a CA twice (RFC 4158 2.4.2), so the path that is
//! kept may be barred from a CA that the dropped one could go on to. Usually nothing is lost, as
//! the earlier visit allowed more. Where a policy mapping makes it otherwise, the search is run
//! again, and then keeps paths through that CA apart from those that avoid it.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use polc_model::GeneralName;

use super::graph::Graph;
use super::ids::{CaId, CertificateId, Id, RouteId, Table};
use super::state::PathState;
use super::{Budget, MAX_PATHS_TO_A_CA, MapLimit};
use crate::Cause;
use crate::judge::path::{MAX_PATH_CERTIFICATES, is_root};
use crate::judge::{Reason, Refusal, Verdict};

/// [`PathState::of`] goes along a path four times: for names and dates, purposes, depth and policies.
const STEPS_PER_PATH_CERTIFICATE: usize = 4;

/// A path to a CA that is valid, or may be.
#[derive(Clone)]
pub(super) struct Route<'a> {
    /// Its certificates, from the anchor.
    pub path: Vec<CertificateId>,
    pub state: PathState<'a>,
    /// The route that it extends.
    parent: Option<RouteId>,
    /// The CAs on it that paths are told apart by.
    watched: Vec<CaId>,
    /// The parents of the paths that were dropped in its favour.
    stands_for: Vec<Option<RouteId>>,
    is_replaced: bool,
}

impl Route<'_> {
    pub fn last(&self) -> CertificateId {
        self.path[self.path.len() - 1]
    }
}

pub(super) struct Search<'s, 'a> {
    pub graph: &'s Graph<'a>,
    pub asked: &'s [GeneralName],
    left_out: &'s HashSet<CertificateId>,
    budget: &'s Budget,
    watched: BTreeSet<CaId>,
    routes: Table<RouteId, Route<'a>>,
    /// For each CA, its routes, the shortest first.
    kept: Table<CaId, Vec<RouteId>>,
    /// For each CA, dropped paths that a looser one may undo: one for each last certificate, and
    /// one more if that has further name constraints. They may be invalid.
    pub dropped: Table<CaId, BTreeMap<(CertificateId, bool), Route<'a>>>,
    /// For each CA, the most telling reason why a path to it failed.
    pub rejections: Table<CaId, Option<(Vec<CertificateId>, Refusal)>>,
    /// For a CA, the routes that would gain something by returning to it.
    barred: BTreeMap<CaId, Vec<RouteId>>,
    implied: RefCell<HashMap<(CertificateId, Vec<CertificateId>), bool>>,
    pub limit: Option<MapLimit>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn run(
        graph: &'s Graph<'a>,
        asked: &'s [GeneralName],
        left_out: &'s HashSet<CertificateId>,
        budget: &'s Budget,
    ) -> Self {
        let mut search = Self {
            graph,
            asked,
            left_out,
            budget,
            watched: BTreeSet::new(),
            routes: Table::new(),
            kept: Table::new(),
            dropped: Table::new(),
            rejections: Table::new(),
            barred: BTreeMap::new(),
            implied: RefCell::default(),
            limit: None,
        };
        loop {
            search.explore();
            let barred = std::mem::take(&mut search.barred);
            let lossy = barred
                .into_iter()
                .filter(|(ca, routes)| search.stand_for_a_path_avoiding(*ca, routes));
            let lossy: Vec<_> = lossy.map(|(ca, _)| ca).collect();
            // Another round needs the budget to get as far as this one did.
            if budget.is_spent() || (!lossy.is_empty() && budget.is_half_spent()) {
                search.limit = Some(budget.limit());
            }
            if lossy.is_empty() || search.limit.is_some() {
                return search;
            }
            search.watched.extend(lossy);
        }
    }

    fn explore(&mut self) {
        let (graph, count) = (self.graph, self.graph.cas.len());
        (self.routes, self.kept) = (Table::new(), Table::filled(count, Vec::new));
        self.dropped = Table::filled(count, BTreeMap::new);
        self.rejections = Table::filled(count, || None);
        let anchors = graph.nodes().take_while(|(_, node)| node.is_anchor);
        anchors.for_each(|(anchor, _)| self.consider(None, anchor));
        let mut next = 0;
        while next < self.routes.len() && !self.budget.is_spent() {
            let route = RouteId::at(next);
            if !self.routes[route].is_replaced {
                let children = &graph.issued[graph.issuing[self.routes[route].last()]];
                children.iter().for_each(|child| self.consider(Some(route), *child));
            }
            next += 1;
        }
    }

    fn consider(&mut self, parent: Option<RouteId>, certificate: CertificateId) {
        let graph = self.graph;
        let Some(ca) = graph.ca_of[certificate].filter(|_| !self.left_out.contains(&certificate))
        else {
            return;
        };
        let above = parent.map_or(&[][..], |parent| &self.routes[parent].path);
        let is_loop = self.is_loop(above, certificate);
        let cost = STEPS_PER_PATH_CERTIFICATE * (above.len() + 1);
        if (is_loop && self.watched.contains(&ca)) || !self.budget.spend(cost) {
            return;
        }
        let path = [above, &[certificate]].concat();
        let own = graph.node(certificate).certificate;
        if parent.is_some() && graph.pool.validator.model().stops_at_foreign_root() && is_root(own)
        {
            let reason = Reason::StopsAtForeignRoot(own.subject().clone());
            return self.reject(ca, path, Refusal::new(reason, 0));
        }
        let state = match PathState::of(graph, &path) {
            Ok(state) => state,
            Err(rejection) => return self.reject(ca, path, rejection),
        };
        if !is_loop && let Some(refusal) = graph.refusal_by_crls(&path) {
            return self.reject(ca, path, refusal);
        }
        let watched = path
            .iter()
            .filter_map(|at| graph.ca_of[*at])
            .filter(|ca| self.watched.contains(ca))
            .collect();
        let route =
            Route { path, state, parent, watched, stands_for: Vec::new(), is_replaced: false };
        let Some(mut route) = self.unless_covered(ca, route, is_loop) else { return };
        self.budget.spend(route.path.len().pow(2));
        match PathState::verdict(graph, &route.path) {
            Verdict::No(refusal) => return self.reject(ca, route.path, refusal),
            Verdict::Unknown(doubt, _) => {
                route.state.doubt.get_or_insert(doubt);
                let Some(uncovered) = self.unless_covered(ca, route, is_loop) else { return };
                route = uncovered;
            }
            Verdict::Yes(_) => {}
        }
        if is_loop {
            self.barred.entry(ca).or_default().extend(parent);
        } else {
            self.keep(ca, route);
        }
    }

    /// A validator that takes the first issuer that fits comes back to a CA by another of its
    /// certificates, unless that CA is the anchor.
    fn is_loop(&self, above: &[CertificateId], certificate: CertificateId) -> bool {
        let is_same_ca =
            |at: &CertificateId| self.graph.ca_of[*at] == self.graph.ca_of[certificate];
        if self.graph.pool.validator.model().tries_one_issuer() {
            above.contains(&certificate) || above.first().is_some_and(is_same_ca)
        } else {
            above.iter().any(is_same_ca)
        }
    }

    /// Drops the route if one that is kept does as well.
    fn unless_covered(&mut self, ca: CaId, route: Route<'a>, is_loop: bool) -> Option<Route<'a>> {
        let mut kept = self.kept[ca].iter().copied();
        let Some(better) = kept.find(|it| self.can_replace(&self.routes[*it], &route)) else {
            return Some(route);
        };
        self.routes[better].stands_for.push(route.parent);
        if !is_loop {
            let has_more_lists = route.state.has_lists_beyond(&self.routes[better].state);
            self.dropped[ca].entry((route.last(), has_more_lists)).or_insert(route);
        }
        None
    }

    fn keep(&mut self, ca: CaId, mut route: Route<'a>) {
        // Those of its own length have not been extended yet.
        let is_worse = |it: &RouteId| {
            self.routes[*it].path.len() == route.path.len()
                && self.can_replace(&route, &self.routes[*it])
        };
        let (worse, others): (Vec<_>, Vec<_>) = self.kept[ca].iter().copied().partition(is_worse);
        if route.path.len() + 1 >= MAX_PATH_CERTIFICATES {
            self.limit = Some(MapLimit::Length(MAX_PATH_CERTIFICATES));
            return;
        } else if others.len() >= MAX_PATHS_TO_A_CA {
            self.limit = Some(MapLimit::Paths(MAX_PATHS_TO_A_CA));
            return;
        }
        for at in worse {
            let old = &mut self.routes[at];
            old.is_replaced = true;
            route.stands_for.extend(old.stands_for.drain(..).chain([old.parent]));
            let key = (old.last(), old.state.has_lists_beyond(&route.state));
            self.dropped[ca].entry(key).or_insert_with(|| old.clone());
        }
        self.kept[ca] = [others, vec![self.routes.push(route)]].concat();
    }

    /// A constraint tells the user more than a certificate that has expired.
    fn reject(&mut self, ca: CaId, path: Vec<CertificateId>, rejection: Refusal) {
        let is_better = |(_, old): &(_, Refusal)| {
            old.cause() == Cause::Validity && rejection.cause() != Cause::Validity
        };
        if self.rejections[ca].as_ref().is_none_or(is_better) {
            self.rejections[ca] = Some((path, rejection));
        }
    }

    /// Whether every way on from `other` does at least as well from `own`.
    fn can_replace(&self, own: &Route<'_>, other: &Route<'_>) -> bool {
        self.graph.issuing[own.last()] == self.graph.issuing[other.last()]
            && self.graph.have_same_crls(&own.path, &other.path)
            && own.watched.iter().all(|ca| other.watched.contains(ca))
            && self.covers(&own.state, &other.state)
    }

    /// Whether `own` allows all that `other` does.
    pub fn covers(&self, own: &PathState<'_>, other: &PathState<'_>) -> bool {
        self.budget.spend(1 + other.policies.counts_as.len() / 4);
        let adds_nothing = |list: &CertificateId| {
            other.constraints.contains(list)
                || (!other.constraints.is_empty()
                    && *self
                        .implied
                        .borrow_mut()
                        .entry((*list, other.constraints.clone()))
                        .or_insert_with(|| {
                            !self.budget.is_spent()
                                && self.graph.adds_nothing(
                                    *list,
                                    &other.constraints,
                                    self.asked,
                                    self.budget,
                                )
                        }))
        };
        // Where a further list can cancel a permitted one, fewer lists need not allow more.
        if self.graph.lists_can_widen()
            && own.constraints != other.constraints
            && self.graph.lists(&own.constraints).iter().any(|list| !list.permitted.is_empty())
        {
            return false;
        }
        own.covers_but_for_names(other) && own.constraints.iter().all(adds_nothing)
    }

    fn stand_for_a_path_avoiding(&self, ca: CaId, routes: &[RouteId]) -> bool {
        let (mut pending, mut seen) = (routes.to_vec(), HashSet::new());
        while let Some(at) = pending.pop() {
            let route = &self.routes[at];
            if self.graph.ca_of[route.last()] == Some(ca) || !seen.insert(at) {
                continue;
            }
            self.budget.spend(1 + route.stands_for.len());
            for parent in route.stands_for.iter().chain([&route.parent]) {
                match parent {
                    Some(parent) => pending.push(*parent),
                    None => return true,
                }
            }
        }
        false
    }

    /// The paths to a CA that are valid or may be, the shortest first.
    pub fn routes(&self, ca: CaId) -> Vec<&Route<'a>> {
        self.kept[ca].iter().map(|at| &self.routes[*at]).collect()
    }
}
