//! Chooses the entries of long name constraints that are worth probing.
//!
//! The choice only decides which probes are made. They are judged against the whole lists.

use std::collections::{BTreeSet, HashMap, HashSet};

use polc_model::{Extensions, NameConstraints, Part, Side};

use super::gains::Effort;
use super::with_name_constraints;
use crate::judge::names::classify;
use crate::{PathCertificate, RFC5280, judge_name, samples};

/// Of entries that are written in the same way, this many stand for the rest.
const MAX_ALIKE: usize = 16;
/// Probes are made for this many entries at a time, to limit the memory that they take.
const BATCH: usize = 500;
/// An entry that is added for its neighbour may have neighbours of its own.
const MAX_ROUNDS: usize = 8;

const OLD: usize = 0;
const NEW: usize = 1;

/// [`OLD`] or [`NEW`], and a position in its lists.
type Entry = (usize, Side, usize);

pub(super) struct Selection<'a> {
    wholes: [PathCertificate<'a>; 2],
    /// The first entries of each kind.
    typical: BTreeSet<Entry>,
    /// The other exclusions that were removed, and the other permitted entries that were added.
    opening: Vec<Entry>,
}

impl<'a> Selection<'a> {
    pub fn new(old: &'a Extensions, new: &'a Extensions) -> Self {
        let entries = |side: &'a Extensions| {
            side.name_constraints().into_iter().flat_map(NameConstraints::subtrees)
        };
        let (mut typical, mut opening) = (BTreeSet::new(), Vec::new());
        for (which, own, other) in [(OLD, old, new), (NEW, new, old)] {
            let others: HashSet<_> = entries(other).map(|(side, _, it)| (side, it)).collect();
            let mut counts = HashMap::<_, usize>::new();
            for (side, at, subtree) in entries(own) {
                let is_shared = others.contains(&(side, subtree));
                let (form, spelling) = (subtree.base.form(), classify(&subtree.base));
                let count = counts
                    .entry((side, form, spelling, subtree.is_bounded(), is_shared))
                    .or_default();
                *count += 1;
                if *count <= MAX_ALIKE {
                    typical.insert((which, side, at));
                } else if !is_shared && (which == OLD) == (side == Side::Excluded) {
                    opening.push((which, side, at));
                }
            }
        }
        Self {
            wholes: [old, new].map(|side| PathCertificate::unnamed(side, &RFC5280)),
            typical,
            opening,
        }
    }

    /// Pairs of the old and the new extensions, with short name constraints.
    pub fn excerpts(&self, effort: Effort) -> impl Iterator<Item = [Extensions; 2]> {
        let batches = self.opening.chunks(BATCH).filter(move |_| effort == Effort::EveryEntry);
        [&[][..]].into_iter().chain(batches).map(|batch| {
            let lists = self.with_neighbours(self.typical.iter().chain(batch).copied().collect());
            [OLD, NEW]
                .map(|at| with_name_constraints(self.wholes[at].extensions, lists[at].clone()))
        })
    }

    /// Adds the entries that decide on the names which `kept` singles out.
    fn with_neighbours(&self, mut kept: BTreeSet<Entry>) -> [NameConstraints; 2] {
        for _ in 0..MAX_ROUNDS {
            let (count, lists) = (kept.len(), self.lists(&kept));
            for sample in samples(&lists.each_ref()) {
                for (which, whole) in self.wholes.iter().enumerate() {
                    let part = judge_name(&[whole], &sample.name).source.map(|it| it.place.part);
                    if let Some(Part::Subtree(side, at)) = part {
                        kept.insert((which, side, at));
                    }
                }
            }
            if kept.len() == count {
                break;
            }
        }
        self.lists(&kept)
    }

    fn lists(&self, kept: &BTreeSet<Entry>) -> [NameConstraints; 2] {
        let mut lists = <[NameConstraints; 2]>::default();
        for &(which, side, at) in kept {
            let whole = self.wholes[which].extensions.name_constraints();
            lists[which].side_mut(side).extend(whole.map(|it| it.side(side)[at].clone()));
        }
        lists
    }
}
