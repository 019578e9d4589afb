//! Renders findings.

mod human;
mod sarif;

pub use human::Notes;
pub use sarif::to_sarif;

use polc_finding::{Finding, Position, Severity, Span};
use serde::Serialize;

use crate::console::{self, RED, counted, paint};
use crate::input::{PolicyInput, display};

/// The findings of one file, or of one certificate in a file.
pub struct Report<'a> {
    pub file: String,
    /// Which certificate, in a file that holds several.
    pub certificate: Option<String>,
    /// Absent for a certificate, which has no lines.
    pub source: Option<&'a PolicyInput>,
    pub findings: Vec<Finding>,
}

#[derive(Serialize)]
pub struct Diagnostic<'a> {
    rule: &'static str,
    severity: String,
    message: &'a str,
    file: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<&'a str>,
    line: Option<usize>,
    column: Option<usize>,
    help: &'a str,
    citation: &'static str,
    waived: bool,
    fixable: bool,
    related: Vec<Related<'a>>,
}

#[derive(Serialize)]
struct Related<'a> {
    message: &'a str,
    line: usize,
    column: usize,
}

/// A finding that covers a long list names this many of the other places.
const MAX_RELATED: usize = 100;

impl<'a> Report<'a> {
    pub fn of_policy(input: &'a PolicyInput, findings: Vec<Finding>) -> Self {
        Self { file: display(&input.path), certificate: None, source: Some(input), findings }
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    fn position(&self, span: Option<Span>) -> Option<Position> {
        Some(self.source?.position(span?))
    }

    fn location(&self, finding: &Finding) -> String {
        match self.position(finding.span) {
            Some(Position { line, column }) => format!("{}:{line}:{column}", self.file),
            None => self
                .certificate
                .iter()
                .fold(self.file.clone(), |file, which| format!("{file} {which}")),
        }
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = Diagnostic<'_>> {
        self.findings.iter().map(|finding| {
            let position = self.position(finding.span);
            let related = finding.related.iter().take(MAX_RELATED).filter_map(|label| {
                let Position { line, column } = self.position(Some(label.span))?;
                Some(Related { message: &label.text, line, column })
            });
            Diagnostic {
                rule: finding.rule.name,
                severity: finding.severity.to_string(),
                message: &finding.message,
                file: &self.file,
                certificate: self.certificate.as_deref(),
                line: position.map(|position| position.line),
                column: position.map(|position| position.column),
                help: &finding.help,
                citation: finding.rule.citation,
                waived: finding.waived,
                fixable: finding.fix.as_ref().is_some_and(|fix| fix.safe),
                related: related.collect(),
            }
        })
    }

    /// One line for each finding, as editors and build tools parse them.
    pub fn short(&self) -> String {
        let line = |finding: &Finding| {
            format!(
                "{}: {} {}\n",
                self.location(finding),
                human::heading(finding),
                console::plain(&finding.message)
            )
        };
        self.findings.iter().map(line).collect()
    }

    /// Shows the findings beside another result, and says whether the command may go on.
    pub fn show_on_stderr(&self, outcome_of_errors: &str) -> bool {
        console::note(&self.human(Notes::Brief));
        let errors = self.count(Severity::Error);
        if errors > 0 {
            let summary =
                format!("{}: {}; {outcome_of_errors}", self.file, counted(errors, "error"));
            console::note(&format!("{} {summary}\n", paint(RED, "error:")));
        }
        errors == 0
    }
}
