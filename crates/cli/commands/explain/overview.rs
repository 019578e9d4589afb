//! The order and the headings of a summary, which every format shares.

use polc_eval::{Effect, Line, Scope, Summary};

use super::Case;

pub const LOGON_HEADING: &str = "Can they log on as us?";
pub const LOGON_EVIDENCE: &str = "documented: MS-PKCA, KB5014754";

pub const EFFECTS: [Effect; 4] =
    [Effect::RejectsEverything, Effect::NotEnforced, Effect::RejectsGood, Effect::Unknown];

/// The parts that are sentences, with their headings. The first is the list of policies.
pub fn sections(case: &Case<'_>, summary: &Summary) -> [(&'static str, Vec<Line>); 5] {
    let label = |oid: &polc_model::Oid| case.config.label(oid);
    let trust = &summary.trust;
    [
        ("Policies", trust.equivalence_lines(&label)),
        ("", trust.policy_lines()),
        ("Depth", trust.depth_lines()),
        ("Purposes", trust.purpose_lines(&label)),
        ("If the partner cross-certifies a third CA", summary.third_ca.lines(trust, &label)),
    ]
}

/// What stands before an excluded entry.
pub fn exclusion(scope: &Scope) -> &'static str {
    if scope.is_usable() { "excluded:" } else { "cannot be processed, so it excludes nothing:" }
}

/// Which certificate is taken for the trust anchor, since an anchor's policy constraints do not bind.
pub fn assumption(case: &Case<'_>) -> String {
    let anchor = match case.above.first() {
        None if case.preview.is_own_anchor() => "This certificate is self-signed, so it is judged as the trust anchor.".into(),
        Some(top) if case.preview.is_anchored() => format!("The trust anchor is taken to be `{}`.", top.subject()),
        Some(top) => format!("The trust anchor is taken to be `{}`, with no constraints.", top.tbs().issuer),
        None => "The trust anchor is taken to be the issuer, with no constraints; --under adds the CAs above.".into(),
    };
    match case.above {
        [] => anchor,
        _ => anchor + " The list of validators covers only this CA's own constraints.",
    }
}
