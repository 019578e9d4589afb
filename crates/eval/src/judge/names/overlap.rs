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
    let sides = [Side::Permitted, Side::Excluded];
    let [permitted, excluded] = sides.map(|side| KeyIndex::of_side(constraints, side));
    let mut overlaps = Vec::new();
    for (side, own) in sides.into_iter().zip([&permitted, &excluded]) {
        let subtrees = constraints.side(side);
        for (position, indexed) in own.by_position(subtrees.len()).into_iter().enumerate() {
            let (key, cover) = match indexed {
                Some(indexed) => (&indexed.key, own.parent_of(indexed)),
                None => {
                    let key = meant_key(&subtrees[position].base);
                    let Some(twin) = key.and_then(|key| own.under(&key).first()) else { continue };
                    (&twin.key, Some(twin))
                }
            };
            let entry = Part::Subtree(side, position);
            if let (Side::Permitted, Some(exclusion)) = (side, excluded.covering(key).next()) {
                let exclusion = Part::Subtree(Side::Excluded, exclusion.position);
                overlaps.push(Overlap::Dead { permit: entry, exclusion });
            } else if let Some(cover) = cover {
                let covered_by = Part::Subtree(side, cover.position);
                overlaps.push(Overlap::Redundant { entry, covered_by });
            }
        }
    }
    overlaps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::constraints;

    #[test]
    fn an_entry_is_covered_by_its_twin_or_else_by_the_nearest_around_it() {
        let permitted =
            ["dns:a.x.com", "dns:x.com", "dns:*", "dns:A.x.com", "dns:b.a.x.com", "dns:a.y.com"];
        let list = constraints(&permitted, &["dns:y.com"]);
        let permit = |at| Part::Subtree(Side::Permitted, at);
        let redundant = |at, by| Overlap::Redundant { entry: permit(at), covered_by: permit(by) };
        let dead = Overlap::Dead { permit: permit(5), exclusion: Part::Subtree(Side::Excluded, 0) };
        assert_eq!(overlaps(&list), [redundant(0, 1), redundant(3, 0), redundant(4, 0), dead]);
    }
}
