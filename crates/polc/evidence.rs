//! How polc knows a verdict, in words.

use polc_eval::{Behaviour, Preview, Validator};
use polc_model::Oid;

pub(crate) fn mention_doubt(reason: String, doubt: Option<&Behaviour>) -> String {
    match doubt {
        Some(doubt) => format!(
            "{reason}; but this is unknown: the answer is the opposite if {doubt} (`polc trial --open-questions` on Windows finds out)"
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

/// What to add to a count of certificates that pass by RFC 5280, if real programs pass fewer.
pub(crate) fn stricter_than_rfc5280(preview: &Preview<'_>) -> Option<String> {
    let names: Vec<_> = preview.stricter_validators().iter().map(|it| it.name).collect();
    let first = names.first()?;
    Some(format!(
        "these programs may reject certificates that RFC 5280 accepts here: {}. To see which, run `polc explain` with --cert and --as {first}",
        names.join(", ")
    ))
}
