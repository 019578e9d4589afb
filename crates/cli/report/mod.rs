//! Renders findings.

mod human;
mod sarif;

use std::collections::BTreeSet;

pub use human::Notes;
use polc::{Answer, Finding, PolicyDocument, Report, Review, Severity};
pub use sarif::to_sarif;

use crate::console::{self, RED, counted, paint};
use crate::failure::{Failure, Result};

/// Notes that describe the policy itself. They read the same at every run, unlike those on one
/// certificate's names, keys and dates.
const ROUTINE_NOTES: [&str; 9] = [
    "rewritten",
    "other-validators",
    "not-enforced",
    "validator-rejects",
    "wildcard-bypass",
    "undocumented-spelling",
    "placeholder-oid",
    "redundant-entry",
    "mailbox-constraint",
];

/// Shows the errors of a policy that is about to be analysed, and counts its warnings, which are
/// `check`'s to show. It answers whether the policy could be signed, and fails if it is not even
/// understood.
pub fn admit(policy: &PolicyDocument) -> Result<Answer> {
    let mut report = polc::compile(policy).report().clone();
    if let warnings @ 1.. = report.count(Severity::Warning) {
        console::warn(format!(
            "{} has {}; `polc check` shows more",
            report.file,
            counted(warnings, "warning")
        ));
    }
    report.findings.retain(|finding| finding.severity == Severity::Error);
    // The decision names these once for each cause, and `check` has the lines.
    let mut shown = report.clone();
    let for_validators =
        shown.findings.extract_if(.., |it| it.rule.name == "validator-rejects").count();
    shown.show_on_stderr("it would not be signed");
    if for_validators > 0 {
        console::warn(format!(
            "{} would not be signed for these validators; `polc check` shows why",
            report.file
        ));
    }
    if !policy.policy.is_understood() {
        return Err(Failure::findings(&report));
    }
    Ok(Answer::yes_if(!report.has_errors()))
}

/// Shows the findings of a policy that has errors. `outcome` ends the line that counts them.
pub fn refuse(policy: &PolicyDocument, outcome: &str) -> Failure {
    let review = polc::compile(policy);
    review.report().show_on_stderr(outcome);
    Failure::findings(review.report())
}

/// What a review approved, once its findings have been shown.
pub fn approved<T>(review: Review<'_, T>) -> Result<T> {
    if review.report().has_errors() {
        return Err(Failure::findings(review.report()));
    }
    Ok(review.approved()?)
}

pub trait Render {
    /// Errors and warnings with their source lines.
    fn human(&self, notes: Notes) -> String;

    /// One line for each finding, as editors and build tools parse them.
    fn short(&self) -> String;

    /// Shows the findings beside another result. `outcome_of_errors` ends the line that counts them.
    fn show_on_stderr(&self, outcome_of_errors: &str);

    /// The same, with one line for all the routine notes.
    fn show_briefly(&self, outcome_of_errors: &str);
}

impl Render for Report<'_> {
    fn human(&self, notes: Notes) -> String {
        human::render(self, notes)
    }

    fn short(&self) -> String {
        let line = |finding: &Finding| {
            let (location, message) = (self.location(finding), console::plain(&finding.message));
            format!("{location}: {} {message}\n", human::heading(finding))
        };
        self.findings.iter().map(line).collect()
    }

    fn show_on_stderr(&self, outcome_of_errors: &str) {
        console::note(&self.human(Notes::Brief));
        if let errors @ 1.. = self.count(Severity::Error) {
            let summary =
                format!("{}: {}; {outcome_of_errors}", self.file, counted(errors, "error"));
            console::note(&format!("{} {summary}\n", paint(RED, "error:")));
        }
    }

    fn show_briefly(&self, outcome_of_errors: &str) {
        let is_routine = |it: &mut Finding| {
            it.severity == Severity::Note
                && !it.waived
                && ROUTINE_NOTES.contains(&it.rule.name)
                && !it.is_prominent()
        };
        let mut rest = self.clone();
        let routine: Vec<_> =
            rest.findings.extract_if(.., is_routine).map(|it| it.rule.name).collect();
        if !routine.is_empty() {
            let notes = counted(routine.len(), "note");
            let rules = Vec::from_iter(BTreeSet::from_iter(routine)).join(", ");
            console::remark(format!("`polc check {}` shows {notes} ({rules})", self.file));
        }
        rest.show_on_stderr(outcome_of_errors);
    }
}
