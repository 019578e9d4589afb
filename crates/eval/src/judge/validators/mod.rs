//! Real validators, each as a table of the ways in which it departs from RFC 5280.

mod behaviour;
mod lookup;
mod table;
mod wording;

use std::fmt;
use std::sync::OnceLock;

use super::Question;
pub use behaviour::Behaviour;
pub(crate) use behaviour::{Holder, KeyType, Kind, NameMatch, Quirk, Reading, Spelling};
use lookup::Lookup;
use polc_model::{Oid, Side};

pub use table::{RFC5280, VALIDATORS};

/// How polc knows what a validator does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// It is the standard itself.
    Specified,
    /// The program was run.
    Measured,
    /// Its documentation says so.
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

/// A program that validates certificate paths, as polc models it.
#[derive(Debug)]
pub struct Validator {
    /// Its name on the command line.
    pub name: &'static str,
    /// The product, its version, and how it is called.
    pub version: &'static str,
    /// How its behaviour is known.
    pub evidence: Evidence,
    /// The purposes that it was run for, if its evidence is measured.
    measured_for: &'static [&'static Oid],
    /// In groups, so that two versions can share some. The first that applies decides.
    behaviours: &'static [&'static [Behaviour]],
    /// What it may do instead, where there is no evidence. A verdict that one of these would
    /// change is unknown.
    doubts: &'static [&'static [Behaviour]],
    /// One for each model, built when the validator is first used.
    lookups: OnceLock<Box<[Lookup]>>,
}

impl Validator {
    /// The validator of this name, in any letter case. `macos` and `ios` are names for `apple`.
    pub fn find(name: &str) -> Option<&'static Self> {
        let is_it = |own: &str| own.eq_ignore_ascii_case(name);
        let mut all = VALIDATORS.iter().copied();
        all.find(|it| is_it(it.name) || it.aliases().iter().any(|alias| is_it(alias)))
    }

    /// Its other names on the command line.
    #[doc(hidden)]
    pub fn aliases(&self) -> &'static [&'static str] {
        if self.name == "apple" { &["macos", "ios"] } else { &[] }
    }

    /// The system on which a trial can settle its doubts, if it runs on only one.
    #[doc(hidden)]
    pub fn system(&self) -> Option<&'static str> {
        match self.name {
            "windows" | "windows-2003" => Some("Windows"),
            "apple" => Some("macOS"),
            _ => None,
        }
    }

    /// Whether polc speaks of it without being asked. Server 2003 rejects nearly every policy, Mbed TLS
    /// rejects or ignores it, and `openssl-policy` would repeat `openssl`.
    #[doc(hidden)]
    pub fn is_usual(&self) -> bool {
        self.evidence != Evidence::Specified
            && !["windows-2003", "openssl-policy", "mbedtls"].contains(&self.name)
    }

    /// The flags with which `polc trial` tests it. polc cannot start every program.
    #[doc(hidden)]
    pub fn trial_flags(&self) -> String {
        if ["windows-2003", "apple", "rustls", "chrome"].contains(&self.name) {
            "--keep chains".into()
        } else {
            format!("--for {}", self.name)
        }
    }

    /// If not, it differs on every policy, which says nothing about any one of them.
    #[doc(hidden)]
    pub fn knows_name_constraints(&'static self) -> bool {
        !self.model().has(Quirk::IgnoresNameConstraints)
    }

    /// The purposes that the program was run for. Empty if it was not run.
    pub fn measured_for(&self) -> &'static [&'static Oid] {
        self.measured_for
    }

    /// How its verdicts for this purpose are known. `None` if it was measured, but only for others.
    pub fn evidence_for(&self, purpose: Option<&Oid>) -> Option<Evidence> {
        let was_run = purpose.is_none_or(|purpose| self.measured_for.contains(&purpose));
        (was_run || self.evidence != Evidence::Measured).then_some(self.evidence)
    }

    /// The ways in which it departs from RFC 5280.
    pub fn behaviours(&self) -> impl Iterator<Item = &'static Behaviour> + use<> {
        self.behaviours.iter().copied().flatten()
    }

    /// What it may do instead, where there is no evidence.
    pub fn doubts(&self) -> impl Iterator<Item = &'static Behaviour> + use<> {
        self.doubts.iter().copied().flatten()
    }

    fn lookups(&self) -> &[Lookup] {
        self.lookups.get_or_init(|| {
            let doubts = [None].into_iter().chain(self.doubts().map(Some));
            let place = VALIDATORS.iter().position(|it| it.name == self.name).unwrap_or(0);
            doubts.map(|doubt| Lookup::new(place, doubt, self.behaviours())).collect()
        })
    }

    /// The likely model: the behaviours, and none of the doubts.
    pub(crate) fn model(&'static self) -> ValidatorModel {
        ValidatorModel {
            validator: self,
            index: 0,
            lookup: &self.lookups()[0],
            question: Question::IsValid,
        }
    }

    /// The likely model, then one for each doubt.
    pub(crate) fn models(&'static self) -> impl Iterator<Item = ValidatorModel> {
        let model = move |(index, lookup)| ValidatorModel { index, lookup, ..self.model() };
        self.lookups().iter().enumerate().map(model)
    }

    /// The first doubt under whose model `holds` is true.
    pub(crate) fn first_doubt(
        &'static self,
        holds: impl Fn(ValidatorModel) -> bool,
    ) -> Option<&'static Behaviour> {
        self.models().skip(1).find(|model| holds(*model))?.lookup.doubt
    }
}

/// A validator's behaviours, with at most one of its doubts taken as true.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ValidatorModel {
    validator: &'static Validator,
    index: usize,
    lookup: &'static Lookup,
    question: Question,
}

impl ValidatorModel {
    /// Only the standard leaves room for the question. A real validator does what it does.
    pub fn asked(self, question: Question) -> Self {
        Self { question, ..self }
    }

    pub fn question(self) -> Question {
        self.question
    }

    /// For caches: the validator's number, this model's number, and how many models it has.
    pub fn place(self) -> (usize, usize, usize) {
        match self.fails_closed() {
            true => (self.lookup.place, self.question as usize, 2),
            false => (self.lookup.place, self.index, self.validator.lookups().len()),
        }
    }

    pub fn evidence(self) -> Evidence {
        self.validator.evidence
    }

    /// Whether what the standard cannot process is taken to let names in, as real validators may.
    pub fn assumes_the_worst(self) -> bool {
        self.fails_closed() && self.question == Question::MightGetIn
    }

    /// Where the standard leaves a comparison open, polc's own verdict is the safe one. A real
    /// validator's is a prediction.
    pub fn fails_closed(self) -> bool {
        self.validator.evidence == Evidence::Specified
    }

    pub fn has(self, quirk: Quirk) -> bool {
        self.lookup.has(quirk)
    }

    /// The first quirk with values that `select` takes. Use [`Self::reading`] for `Quirk::Reads`.
    pub fn find<T>(self, select: impl Fn(&Quirk) -> Option<T>) -> Option<T> {
        self.lookup.with_values.iter().find_map(select)
    }

    /// The quirks with values, other than `Quirk::Reads`.
    pub fn rows(self) -> impl Iterator<Item = Quirk> {
        self.lookup.with_values.iter().copied()
    }

    pub fn rejects_critical(self, extension: &Oid) -> bool {
        let rejects =
            |quirk: &Quirk| matches!(quirk, Quirk::RejectsCritical(oid) if *oid == extension);
        self.lookup.with_values.iter().any(rejects)
    }

    pub fn reading(self, kind: Kind, spelling: Spelling, side: Side) -> Reading {
        let own = self.lookup.reading(kind, spelling, side);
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
