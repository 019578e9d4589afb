use polc_model::{NameConstraints, Part, Side};

use super::{KeyIndex, meant_key};

/// An entry all of whose names another entry covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    /// A permit inside an exclusion, which wins.
    Dead {
        /// The permitted entry.
        permit: Part,
        /// The excluded entry that covers it.
        exclusion: Part,
    },
    /// An entry inside, or the same as, another on its own side.
    Redundant {
        /// The entry that adds nothing.
        entry: Part,
        /// The entry that covers it.
        covered_by: Part,
    },
}

impl KeyIndex {
    pub(crate) fn of_side(constraints: &NameConstraints, side: Side) -> Self {
        constraints
            .side(side)
            .iter()
            .zip(0..)
            .filter_map(|(subtree, at)| Some((meant_key(&subtree.base)?, at)))
            .collect()
    }
}

/// The entries that have no effect because another entry covers them.
pub fn overlaps(constraints: &NameConstraints) -> Vec<Overlap> {
    let (permitted, excluded) = (
        KeyIndex::of_side(constraints, Side::Permitted),
        KeyIndex::of_side(constraints, Side::Excluded),
    );
    let overlap = |(side, position, subtree): (Side, usize, &polc_model::Subtree)| {
        let (key, entry) = (meant_key(&subtree.base)?, Part::Subtree(side, position));
        if let (Side::Permitted, Some(exclusion)) = (side, excluded.covering(&key).next()) {
            return Some(Overlap::Dead {
                permit: entry,
                exclusion: Part::Subtree(Side::Excluded, exclusion.position),
            });
        }
        let own = if side == Side::Permitted { &permitted } else { &excluded };
        let cover = own.covering(&key).find(|other| other.position != position)?;
        Some(Overlap::Redundant { entry, covered_by: Part::Subtree(side, cover.position) })
    };
    constraints.subtrees().filter_map(overlap).collect()
}
