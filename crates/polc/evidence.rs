//! How sure polc is of a verdict, and how it knows.

use polc_eval::internal::Doubt;
use polc_eval::{Preview, Validator};
use schemars::JsonSchema;
use serde::Serialize;

use crate::Answer;

/// One of polc's three answers. What it cannot read, check or model is never a no.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[allow(clippy::exhaustive_enums, reason = "a caller must handle each answer")]
pub enum Judgement {
    /// There is a certificate, or a chain, that shows it.
    Yes,
    /// There is a reason that holds for every certificate in question.
    No,
    /// polc cannot tell.
    Unknown,
}

impl Judgement {
    pub(crate) fn new(is_accepted: bool, doubt: Option<&Doubt>) -> Self {
        match (doubt, is_accepted) {
            (Some(_), _) => Self::Unknown,
            (None, true) => Self::Yes,
            (None, false) => Self::No,
        }
    }

    /// What the exit status goes by. An unknown answer that is probably yes counts as yes there.
    #[doc(hidden)]
    pub fn or_likely_yes(self, is_likely: bool) -> Self {
        if is_likely { Self::Yes } else { self }
    }

    /// Whether both hold: one no decides, and otherwise one unknown.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::No, _) | (_, Self::No) => Self::No,
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            (Self::Yes, Self::Yes) => Self::Yes,
        }
    }
}

impl From<Judgement> for Answer {
    fn from(judgement: Judgement) -> Self {
        match judgement {
            Judgement::Yes => Self::Yes,
            Judgement::No => Self::No,
            Judgement::Unknown => Self::Incomplete,
        }
    }
}

pub(crate) fn mention_doubt(
    reason: String,
    doubt: Option<&Doubt>,
    validator: &Validator,
) -> String {
    match doubt {
        Some(doubt) => format!("{reason}; but this is unknown: {}", doubt.words(validator)),
        None => reason,
    }
}

pub(crate) fn evidence(validator: &Validator, doubt: Option<&Doubt>) -> String {
    doubt.map_or_else(|| validator.evidence.to_string(), |_| "unknown".into())
}

/// What to add to a count of certificates that pass by RFC 5280, if real programs pass fewer.
pub(crate) fn stricter_than_rfc5280(preview: &Preview<'_>) -> Option<String> {
    let names: Vec<_> = preview.stricter_validators().iter().map(|it| it.name).collect();
    let first = names.first()?;
    Some(format!(
        "these programs may reject certificates that RFC 5280 accepts here: {}. To see which, run `polc explain` with --cert and --as {first}",
        names.join(", ")
    ))
}
