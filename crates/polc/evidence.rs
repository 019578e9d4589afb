//! How polc knows a verdict, in words.

use polc_eval::{Behaviour, Validator};
use polc_model::Oid;

pub(crate) fn mention_doubt(reason: String, doubt: Option<&Behaviour>) -> String {
    match doubt {
        Some(doubt) => format!(
            "{reason}; but this is unknown, and the reverse holds if {doubt} (`polc trial --open-questions` on Windows finds out)"
        ),
        None => reason,
    }
}

/// For a validator that was measured, but not for this purpose.
pub(crate) fn mention_purpose(
    reason: String,
    validator: &Validator,
    purpose: Option<&Oid>,
) -> String {
    match purpose.filter(|_| validator.evidence_for(purpose).is_none()) {
        Some(purpose) => {
            format!("{reason}; but {} was not measured for {}", validator.name, purpose.label())
        }
        None => reason,
    }
}

pub(crate) fn evidence(
    validator: &Validator,
    purpose: Option<&Oid>,
    doubt: Option<&Behaviour>,
) -> String {
    let known = validator.evidence_for(purpose).filter(|_| doubt.is_none());
    known.map_or("unknown".into(), |evidence| evidence.to_string())
}
