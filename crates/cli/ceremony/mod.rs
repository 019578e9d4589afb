//! What the commands that sign have in common.

mod args;
mod cast;
mod delivery;
mod format;
mod key;
mod password;
mod record;
mod summary;

pub use args::{AlgorithmArgs, CertificateArgs};
pub use cast::{Cast, Loaded, Sources};
pub use delivery::{Delivery, DeliveryArgs};
pub use format::{Format, openssl_extensions};
pub use key::Key;
use polc_check::{Approved, Parties};
use polc_finding::{Finding, Severity, has_errors};
use std::collections::BTreeSet;

use polc_issue::Draft;
use polc_model::{Hash, Tbs};
pub use record::Record;
pub use summary::Summary;

use crate::console;
use crate::failure::Result;
use crate::input::PolicyInput;
use crate::report::Report;

pub fn sha256(bytes: &[u8]) -> String {
    hex::encode(polc_issue::digest(Hash::Sha256, bytes))
}

/// Shows the policy's errors, if it has any, before a key or a certificate is looked for. If it
/// has none, its other findings come later, with those on the bytes to be signed.
pub fn is_fit_to_sign(input: &PolicyInput) -> bool {
    let findings = input.policy.check(Parties::default());
    !has_errors(&findings)
        || Report::of_policy(input, findings).show_on_stderr("nothing was signed")
}

/// Drafts the certificate and checks its bytes. `None` if that found errors, which are shown.
pub fn approve<'a>(
    input: &'a PolicyInput,
    cast: &Cast,
    args: &CertificateArgs,
) -> Result<Option<(Approved<Tbs>, Report<'a>)>> {
    let preferences = args.preferences();
    let draft = Draft {
        policy: &input.policy,
        subject: &cast.subject,
        issuer: cast.parties().issuer,
        preferences: &preferences,
    };
    let decision = input.policy.approve(draft.to_der()?, cast.parties())?;
    let report = Report::of_policy(input, decision.findings);
    show_briefly(&report, "nothing was signed");
    Ok(decision.approved.map(|approved| (approved, report)))
}

/// Notes that describe the policy itself. They read the same at every run, unlike those on this
/// certificate's names, keys and dates.
const ROUTINE_NOTES: [&str; 8] = [
    "rewritten",
    "not-enforced",
    "validator-rejects",
    "wildcard-bypass",
    "undocumented-spelling",
    "placeholder-oid",
    "redundant-entry",
    "mailbox-constraint",
];

/// Shows the findings with one line for the routine notes, and says whether none is an error.
pub fn show_briefly(report: &Report<'_>, outcome_of_errors: &str) -> bool {
    let is_routine = |finding: &Finding| {
        finding.severity == Severity::Note
            && !finding.waived
            && ROUTINE_NOTES.contains(&finding.rule.name)
    };
    let (routine, findings): (Vec<_>, Vec<_>) =
        report.findings.iter().cloned().partition(is_routine);
    if !routine.is_empty() {
        let rules: BTreeSet<_> = routine.iter().map(|finding| finding.rule.name).collect();
        let (rules, notes) =
            (Vec::from_iter(rules).join(", "), console::counted(routine.len(), "note"));
        console::remark(format!("`polc check {}` shows {notes} ({rules})", report.file));
    }
    let rest =
        Report { file: report.file.clone(), certificate: None, source: report.source, findings };
    rest.show_on_stderr(outcome_of_errors)
}
