//! A few name constraints that stand for all of a long list.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap, HashSet};

use polc_model::{
    Extension, Extensions, GeneralName, NameConstraints, Part, Place, Side, Value, oids,
};

use super::planner::{Planner, as_meant};
use super::{Probe, disguise};
use crate::judge::names::{KeyIndex, classify, meant_key};
use crate::{PathCertificate, RFC5280, samples};

/// A list this short is its own excerpt.
const MAX_WHOLE_ENTRIES: usize = 16;

pub(crate) struct Excerpt {
    /// The CA's extensions, with the shorter name constraints.
    pub extensions: Extensions,
    /// Where each entry was in the whole list. Empty if nothing was left out.
    positions: HashMap<Side, Vec<usize>>,
}

impl Excerpt {
    pub fn new(whole: &Extensions) -> Self {
        let is_long = |list: &&NameConstraints| list.subtrees().nth(MAX_WHOLE_ENTRIES).is_some();
        let Some(constraints) = whole.name_constraints().filter(is_long) else {
            return Self { extensions: whole.clone(), positions: HashMap::new() };
        };
        let (mut excerpt, mut positions) =
            (NameConstraints::default(), HashMap::<_, Vec<_>>::new());
        for (side, at) in representatives(constraints) {
            excerpt.side_mut(side).push(constraints.side(side)[at].clone());
            positions.entry(side).or_default().push(at);
        }
        let value = Value::NameConstraints(excerpt);
        let shortened = |extension: &Extension| match *extension.oid() == oids::NAME_CONSTRAINTS {
            true => Extension::encode(extension.oid(), extension.critical, &value),
            false => extension.clone(),
        };
        Self { extensions: whole.iter().map(shortened).collect(), positions }
    }

    pub fn place_in_whole(&self, place: &Place) -> Place {
        match place.part {
            Part::Subtree(side, at) if !self.positions.is_empty() => {
                Place::new(&place.extension, Part::Subtree(side, self.positions[&side][at]))
            }
            _ => place.clone(),
        }
    }

    /// Their places are in the excerpt. Ploys are made only if there is a list to make them against.
    pub fn probes(
        &self,
        whole: &Extensions,
        ploys_against: Option<&NameConstraints>,
    ) -> Vec<Probe> {
        let meant = as_meant(&self.extensions);
        let planner = Planner::new(&meant);
        let mut probes = planner.beyond_names(&[&self.extensions]);
        if let Some(constraints) = meant.name_constraints() {
            let sampled = samples(&[constraints]).into_iter().map(|sample| sample.name);
            let names: Vec<_> = sampled.chain(disguise::telling_names(constraints)).collect();
            probes.extend(planner.name_probes(&names));
        }
        if !self.positions.is_empty() {
            // A probe that the entries left out would decide otherwise shows nothing.
            let [whole, part] = [whole, &meant].map(|it| PathCertificate::unnamed(it, &RFC5280));
            probes.retain(|probe| {
                probe.name.iter().all(|name| whole.accepts(name) == part.accepts(name))
            });
        }
        if let Some(list) = ploys_against {
            probes.extend(planner.ploy_probes(&probes, list));
        }
        probes
    }
}

/// The first entry of each spelling, inside and outside the other side's entries, and the entries
/// around those.
fn representatives(constraints: &NameConstraints) -> BTreeSet<(Side, usize)> {
    let sides = [Side::Permitted, Side::Excluded];
    let indexes = sides.map(|side| (side, KeyIndex::of_side(constraints, side)));
    let has_both_sides = sides.iter().all(|side| !constraints.side(*side).is_empty());
    let (mut classes, mut kept) = (HashSet::new(), BTreeSet::new());
    for (side, at, subtree) in constraints.subtrees() {
        let key = LazyCell::new(|| meant_key(&subtree.base).unwrap_or_default());
        let around = || {
            indexes.iter().flat_map(|(side, index)| {
                index.covering(&key).map(move |entry| (*side, entry.position))
            })
        };
        let shape = match &subtree.base {
            GeneralName::Ip(bytes) => bytes.len(),
            // Only a host of three labels or more can hide behind a wildcard.
            GeneralName::Dns(host) => host.matches('.').count().min(2),
            _ => 0,
        };
        let is_nested = has_both_sides && around().any(|(other, _)| other != side);
        if classes.insert((side, classify(&subtree.base), shape, subtree.is_bounded(), is_nested)) {
            kept.extend(around().chain([(side, at)]));
        }
    }
    kept
}
