//! Real validators, each as a table of the ways in which it departs from RFC 5280.

mod behaviour;
mod table;

use std::fmt;

pub use behaviour::Behaviour;
pub(crate) use behaviour::{Kind, NameMatch, Quirk, Reading, Spelling};
use polc_model::Side;
pub(crate) use table::AT_WORST;
pub use table::{RFC5280, VALIDATORS};

/// How polc knows what a validator does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// It is the standard itself.
    Specified,
    Measured,
    Documented,
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Specified => "specified",
            Self::Measured => "measured",
            Self::Documented => "documented",
        })
    }
}

#[derive(Debug)]
pub struct Validator {
    pub name: &'static str,
    /// The product, its version, and how it is called.
    pub version: &'static str,
    pub evidence: Evidence,
    /// In groups, so that two versions can share some. The first that applies decides.
    behaviours: &'static [&'static [Behaviour]],
    /// What it may do instead, where there is no evidence. A verdict that one of these would
    /// change is unknown.
    doubts: &'static [&'static [Behaviour]],
}

impl Validator {
    pub fn find(name: &str) -> Option<&'static Self> {
        VALIDATORS.iter().find(|validator| validator.name.eq_ignore_ascii_case(name)).copied()
    }

    pub fn behaviours(&self) -> impl Iterator<Item = &'static Behaviour> + use<> {
        self.behaviours.iter().copied().flatten()
    }

    pub fn doubts(&self) -> impl Iterator<Item = &'static Behaviour> + use<> {
        self.doubts.iter().copied().flatten()
    }

    pub(crate) fn model(&'static self) -> ValidatorModel {
        ValidatorModel { validator: self, doubt: None }
    }

    /// The likely model, then one for each doubt.
    pub(crate) fn models(&'static self) -> impl Iterator<Item = ValidatorModel> {
        let doubtful = self
            .doubts()
            .enumerate()
            .map(move |doubt| ValidatorModel { validator: self, doubt: Some(doubt) });
        [self.model()].into_iter().chain(doubtful)
    }

    /// Runs `judge` under the likely model, and names a doubt that would reverse its answer.
    pub(crate) fn with_doubt<T>(
        &'static self,
        judge: impl Fn(ValidatorModel) -> T,
        accepts: impl Fn(&T) -> bool,
    ) -> (T, Option<&'static Behaviour>) {
        let likely = judge(self.model());
        let reversed =
            self.models().skip(1).find(|model| accepts(&judge(*model)) != accepts(&likely));
        (likely, reversed.and_then(|model| model.doubt).map(|(_, doubt)| doubt))
    }
}

/// A validator's behaviours, with at most one of its doubts taken as true.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ValidatorModel {
    validator: &'static Validator,
    doubt: Option<(usize, &'static Behaviour)>,
}

impl ValidatorModel {
    pub fn index(self) -> usize {
        self.doubt.map_or(0, |(index, _)| index + 1)
    }

    pub fn name(self) -> &'static str {
        self.validator.name
    }

    /// Where the standard leaves a comparison open, polc's own verdict is the safe one. A real
    /// validator's is a prediction.
    pub fn fails_closed(self) -> bool {
        self.validator.evidence == Evidence::Specified
    }

    fn quirks(self) -> impl Iterator<Item = &'static Quirk> {
        self.doubt
            .map(|(_, doubt)| doubt)
            .into_iter()
            .chain(self.validator.behaviours())
            .map(|behaviour| &behaviour.0)
    }

    pub fn has(self, quirk: Quirk) -> bool {
        self.quirks().any(|own| *own == quirk)
    }

    pub fn find<T>(self, select: impl Fn(&Quirk) -> Option<T>) -> Option<T> {
        self.quirks().find_map(select)
    }

    pub fn reading(self, kind: Kind, spelling: Spelling, side: Side) -> Reading {
        let own = self.find(|quirk| match *quirk {
            Quirk::Reads(its_kind, its_spelling, its_side, reading) => (its_kind == kind
                && (its_spelling == spelling || its_spelling == Spelling::Any)
                && its_side.is_none_or(|its_side| its_side == side))
            .then_some(reading),
            _ => None,
        });
        // What RFC 5280 does not define fails closed.
        own.unwrap_or(match (kind, spelling, side) {
            (Kind::Undefined, ..)
            | (_, Spelling::Malformed | Spelling::GappedMask, Side::Excluded) => {
                Reading::RejectsForm
            }
            (_, Spelling::Malformed | Spelling::GappedMask, Side::Permitted) => Reading::Nothing,
            _ => Reading::AsMeant,
        })
    }
}
