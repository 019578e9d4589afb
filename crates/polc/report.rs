//! What the rules found in one file.

use polc_finding::{Finding, Position, Severity, Span};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Error, PolicyDocument, Result, display};

/// A finding that covers a long list names this many of the other places.
const MAX_RELATED: usize = 100;

/// The findings of one file, or of one certificate in a file.
#[derive(Clone)]
#[non_exhaustive]
pub struct Report<'a> {
    /// The file's name, safe to show.
    pub file: String,
    /// Which certificate, in a file that holds several.
    pub certificate: Option<String>,
    /// Absent for a certificate, which has no lines.
    pub source: Option<&'a PolicyDocument>,
    /// In file order.
    pub findings: Vec<Finding>,
}

/// What a rule found.
#[derive(Serialize, JsonSchema)]
pub struct Diagnostic<'a> {
    rule: &'static str,
    /// error, warning or note.
    severity: String,
    message: &'a str,
    file: &'a str,
    /// Which one, in a file that holds several.
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<&'a str>,
    /// From 1. Null for a certificate, which has no lines.
    line: Option<usize>,
    column: Option<usize>,
    help: &'a str,
    citation: &'static str,
    /// Whether `Allow` has made it a note.
    waived: bool,
    /// Whether `check --fix` repairs it.
    fixable: bool,
    /// Other places in the file that it concerns.
    related: Vec<Related<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct Related<'a> {
    message: &'a str,
    line: usize,
    column: usize,
}

impl<'a> Report<'a> {
    /// Findings whose spans are in `policy`.
    pub fn of_policy(policy: &'a PolicyDocument, findings: Vec<Finding>) -> Self {
        Self { file: display(&policy.path), certificate: None, source: Some(policy), findings }
    }

    /// How many findings have this severity.
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    /// Whether one of them stops signing.
    pub fn has_errors(&self) -> bool {
        polc_finding::has_errors(&self.findings)
    }

    /// Whether one of them is at least this severe.
    pub fn reaches(&self, severity: Severity) -> bool {
        self.findings.iter().any(|finding| finding.severity >= severity)
    }

    /// The line and column at which `span` begins.
    pub fn position(&self, span: Option<Span>) -> Option<Position> {
        Some(self.source?.position(span?))
    }

    /// `Policy.inf:3:7`, or the file and the certificate.
    pub fn location(&self, finding: &Finding) -> String {
        match (self.position(finding.span), &self.certificate) {
            (Some(Position { line, column }), _) => format!("{}:{line}:{column}", self.file),
            (None, Some(which)) => format!("{} {which}", self.file),
            (None, None) => self.file.clone(),
        }
    }

    /// The findings, ready to serialise.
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
}

/// Findings, and something that exists only if none of them is an error.
pub struct Review<'a, T> {
    report: Report<'a>,
    approved: Option<T>,
}

impl<'a, T> Review<'a, T> {
    pub(crate) fn new(report: Report<'a>, approved: Option<T>) -> Self {
        Self { report, approved }
    }

    /// Show it even if there is no error: warnings are worth reading before signing.
    pub fn report(&self) -> &Report<'a> {
        &self.report
    }

    /// Fails with [`Error::Refused`] if a rule found an error.
    pub fn approved(self) -> Result<T> {
        let errors = self.report.count(Severity::Error);
        self.approved.ok_or(Error::Refused { file: self.report.file, errors })
    }
}
