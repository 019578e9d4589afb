//! Questions that are put to the judge. Nothing here decides by itself what a validator accepts.

pub(crate) mod decision;
pub(crate) mod diff;
pub(crate) mod explain;
pub(crate) mod map;
pub(crate) mod ours;
pub(crate) mod partner;
