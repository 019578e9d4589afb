//! A few name constraints that stand for all of a long list.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};

use polc_model::{
    Extension, Extensions, Form, GeneralName, NameConstraints, Part, Place, Side, Value, oids,
};

use super::planner::{Planner, as_meant};
use super::{Probe, disguise};
use crate::judge::names::{KeyIndex, classify, meant_key, standard_key};
use crate::{PathCertificate, RFC5280, samples};

/// A list this short is its own excerpt.
const MAX_WHOLE_ENTRIES: usize = 16;

pub(crate) struct Excerpt {
    /// The CA's extensions, with the shorter name constraints.
    pub extensions: Extensions,
    /// Where each entry was in the whole list. Empty if nothing was left out.
    positions: HashMap<Side, Vec<usize>>,
    /// The permitted entries of the whole list, if only some of those were left out.
    all_permitted: Option<KeyIndex>,
}

impl Excerpt {
    pub fn new(whole: &Extensions) -> Self {
        let is_long = |list: &&NameConstraints| list.subtrees().nth(MAX_WHOLE_ENTRIES).is_some();
        let Some(constraints) = whole.name_constraints().filter(is_long) else {
            return Self {
                extensions: whole.clone(),
                positions: HashMap::new(),
                all_permitted: None,
            };
        };
        let (mut excerpt, mut positions) =
            (NameConstraints::default(), HashMap::<_, Vec<_>>::new());
        let indexes = [Side::Permitted, Side::Excluded]
            .map(|side| (side, KeyIndex::of_side(constraints, side)));
        for (side, at) in representatives(constraints, &indexes) {
            excerpt.side_mut(side).push(constraints.side(side)[at].clone());
            positions.entry(side).or_default().push(at);
        }
        let [(_, permitted), _] = indexes;
        let all_permitted =
            (excerpt.excluded.len() == constraints.excluded.len()).then_some(permitted);
        let value = Value::NameConstraints(excerpt);
        let shortened = |extension: &Extension| match *extension.oid() == oids::NAME_CONSTRAINTS {
            true => Extension::encode(extension.oid(), extension.critical, &value),
            false => extension.clone(),
        };
        Self { extensions: whole.iter().map(shortened).collect(), positions, all_permitted }
    }

    /// Whether it is plain that the entries left out do not change the verdict on `name`: they only
    /// permit, and the name passes without them or lies inside none of them.
    fn decides_alone(&self, name: &GeneralName, is_accepted: bool) -> bool {
        let Some(permitted) = &self.all_permitted else { return false };
        Form::COMMON.contains(&name.form())
            && (is_accepted
                || standard_key(name).is_none_or(|key| permitted.covering(&key).next().is_none()))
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
            let is_decided_alike = |name: &GeneralName| {
                let is_accepted = part.accepts(name);
                self.decides_alone(name, is_accepted) || whole.accepts(name) == is_accepted
            };
            probes.retain(|probe| probe.name.iter().all(is_decided_alike));
        }
        if let Some(list) = ploys_against {
            probes.extend(planner.ploy_probes(&probes, list));
        }
        probes
    }
}

/// The first entry of each spelling, inside and outside the other side's entries, and the entries
/// around those.
fn representatives(
    constraints: &NameConstraints,
    indexes: &[(Side, KeyIndex); 2],
) -> BTreeSet<(Side, usize)> {
    let has_both_sides = !constraints.permitted.is_empty() && !constraints.excluded.is_empty();
    let (mut classes, mut kept) = (Vec::new(), BTreeSet::new());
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
            GeneralName::Dns(host) => host.bytes().filter(|byte| *byte == b'.').take(2).count(),
            _ => 0,
        };
        let is_nested = has_both_sides && around().any(|(other, _)| other != side);
        let class = (side, classify(&subtree.base), shape, subtree.is_bounded(), is_nested);
        if !classes.contains(&class) {
            classes.push(class);
            kept.extend(around().chain([(side, at)]));
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{base, constraints, critical};

    #[test]
    fn an_excerpt_that_decides_alone_agrees_with_the_whole_list() {
        let spellings = [
            "dns:u#.x.com",
            "dns:.d#.x.com",
            "dns:*.w#.x.com",
            "email:u#.x.com",
            "email:U#@x.com",
            "upn:@u#.x.com",
            "uri:.u#.x.com",
            "ip:10.#.0.0/16",
            "dn:OU=u#,O=x",
            "rid:2.999.#",
        ];
        let mut decided = HashMap::<_, usize>::new();
        for excluded in
            [&[][..], &["dns:a.u2.x.com", "email:u2@x.com"], &["dns:u1.x.com", "dns:u2.x.com"]]
        {
            let mut list = constraints(&[], excluded);
            for number in ["1", "2", "3"] {
                list.permitted.extend(spellings.map(|it| base(&it.replace('#', number)).into()));
            }
            let mut names: Vec<_> = samples(&[&list]).into_iter().map(|it| it.name).collect();
            names.extend(disguise::telling_names(&list));
            let disguised = names.iter().flat_map(|name| disguise::disguises(name, &[]));
            names.extend(Vec::from_iter(disguised.map(|(_, name)| name)));

            let extension = critical(&oids::NAME_CONSTRAINTS, Value::NameConstraints(list));
            let extensions = Extensions::from_iter([extension]);
            let excerpt = Excerpt::new(&extensions);
            let [whole, part] =
                [&extensions, &excerpt.extensions].map(|it| PathCertificate::unnamed(it, &RFC5280));
            for name in &names {
                let is_accepted = part.accepts(name);
                if excerpt.decides_alone(name, is_accepted) {
                    assert_eq!(whole.accepts(name), is_accepted, "{name} beside {excluded:?}");
                    *decided.entry(is_accepted).or_default() += 1;
                }
            }
        }
        assert_eq!(decided.len(), 2, "{decided:?}");
    }
}
