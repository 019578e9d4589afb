//! The order and the headings of a summary, which every format shares.

use polc_eval::{Effect, Line, Scope, Summary, Validator};

use polc::model::Form;
use polc::{CertificateTotals, Explanation, Ownership};

use crate::console::counted;

pub const LOGON_HEADING: &str = "Can they log on as us?";
pub const LOGON_EVIDENCE: &str = "documented: MS-PKCA, KB5014754";

pub const EFFECTS: [Effect; 4] =
    [Effect::RejectsEverything, Effect::NotEnforced, Effect::RejectsGood, Effect::Unknown];

/// The parts that are sentences, with their headings. The first is the list of policies.
pub fn sections(explanation: &Explanation, summary: &Summary) -> [(&'static str, Vec<Line>); 5] {
    let label = |oid: &polc_model::Oid| explanation.config().label(oid);
    let trust = &summary.trust;
    [
        ("Policies", trust.equivalence_lines(&label)),
        ("", trust.policy_lines()),
        ("Depth", trust.depth_lines()),
        ("Purposes", trust.purpose_lines(&label)),
        ("If this CA certifies a third CA", summary.third_ca.lines(trust, &label)),
    ]
}

/// Our own CA is meant to issue for our accounts.
pub fn asks_about_logon(explanation: &Explanation) -> bool {
    explanation.relation() == Ownership::Partner
}

/// What stands before an excluded entry.
pub fn exclusion(scope: &Scope) -> &'static str {
    if scope.is_usable() { "excluded:" } else { "cannot be processed, so it excludes nothing:" }
}

pub fn form_heading(form: &Form) -> String {
    let name = form.to_string();
    name[..1].to_uppercase() + &name[1..]
}

pub fn totals_sentence(totals: &CertificateTotals) -> String {
    let all = counted(totals.accepted + totals.rejected + totals.revoked, "certificate");
    let revoked = match totals.revoked {
        0 => String::new(),
        count => format!(" Revoked already, and counted apart: {count}."),
    };
    let unknown = match totals.unknown {
        0 => String::new(),
        count => format!(
            " For {count} of the {}, that is only the likelier answer.",
            totals.accepted + totals.rejected
        ),
    };
    let each = totals.rejected_by.iter().map(|(name, count)| format!("{name} {count}"));
    let by_validator = match totals.rejected_by.len() {
        0 | 1 => String::new(),
        _ => format!(" Rejected by each: {}.", Vec::from_iter(each).join(", ")),
    };
    format!(
        "Of {all}, {} would work and {} would stop working.{unknown}{by_validator}{revoked}",
        totals.accepted, totals.rejected
    )
}

/// Of a real validator, polc knows only what its tests showed.
pub fn no_gap(summary: &Summary) -> String {
    format!("{} ({})", summary.validators.no_findings(), counted(summary.validators.tests, "test"))
}

/// How to settle what is unknown about the validator that most users have.
pub fn trial_advice(
    explanation: &Explanation,
    summary: &Summary,
    is_shown: &dyn Fn(&Validator) -> bool,
) -> Option<String> {
    let is_known = |it| summary.validators.subjects(it, Effect::Unknown).is_empty();
    let validator =
        polc_eval::VALIDATORS.iter().copied().find(|it| is_shown(it) && !is_known(*it))?;
    Some(format!(
        "To settle what is unknown, run `{}`{}.",
        explanation.trial_command(validator, None),
        validator.system().map(|system| format!(" on {system}")).unwrap_or_default()
    ))
}
