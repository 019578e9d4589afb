//! How polc knows a verdict, in words.

use polc_eval::{Behaviour, Validator};

pub(crate) fn mention_doubt(reason: String, doubt: Option<&Behaviour>) -> String {
    match doubt {
        Some(doubt) => format!(
            "{reason}; but this is unknown, and the reverse holds if {doubt} (`polc trial --open-questions` on Windows finds out)"
        ),
        None => reason,
    }
}

pub(crate) fn evidence(validator: &Validator, doubt: Option<&Behaviour>) -> String {
    if doubt.is_some() { "unknown".into() } else { validator.evidence.to_string() }
}
