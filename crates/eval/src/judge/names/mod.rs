//! Name constraints.
//!
//! Every name becomes a key, and every subtree a prefix of keys. So any two subtrees are nested
//! or disjoint, and one sorted index answers matching, overlap and difference in O(log n).

mod directory;
mod index;
mod key;
mod matcher;
mod merging;
mod overlap;
mod presented;
mod samples;
mod service;
mod survey;
mod uri;
mod verdict;

pub use directory::same_name;
pub(crate) use directory::{chaining_key, names_match};
pub(crate) use index::KeyIndex;
pub use key::is_reserved;
pub(crate) use key::{classify, is_processable, meant_key, standard_key};
pub(crate) use matcher::Matcher;
pub(crate) use merging::Merged;
pub use overlap::{Overlap, overlaps};
pub(crate) use presented::presented_names;
pub use samples::{Sample, samples};
pub use survey::{constrained_names, subtree_key};
pub(crate) use uri::spoils_alt_names;
pub(crate) use verdict::{NameFinding, check_alone, refusal_at};
pub use verdict::{NameVerdict, Outcome, judge_name};
