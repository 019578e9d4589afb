//! An open file, its findings, and the protocol's positions, which count UTF-16 units.

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString,
    Position, Range, TextEdit, Uri,
};
use polc_check::Parties;
use polc_compile::PolicyFile;
use polc_finding::{Finding, Severity, Span};
use polc_inf::Document;
use serde_json::{Value, json};

use crate::args::PolicyArgs;
use crate::files::FILES;
use polc::{Config, PolicyDocument};

pub struct Buffer {
    pub uri: Uri,
    pub input: PolicyDocument,
    pub document: Document,
    pub config: Config,
    findings: Vec<Finding>,
}

/// An editor shows each of a folded finding's places, up to this many.
const MAX_RELATED: usize = 100;

impl Buffer {
    pub fn new(uri: Uri, text: String, args: &PolicyArgs) -> Self {
        let path = url::Url::parse(uri.as_str()).ok().and_then(|url| url.to_file_path().ok());
        // A broken polc.ini or subject file is for the command line to report.
        let mut config =
            path.as_deref().and_then(|path| FILES.config(path).ok()).unwrap_or_default();
        let document = PolicyFile::parse(&text, &args.set).document().clone();
        let input = PolicyDocument::read(
            &path.unwrap_or_default(),
            Vec::new(),
            text.into(),
            &args.options().with_config(&config),
        );
        config.learn(input.policy.policy_names());
        let subject = FILES.subject(&input, None).ok().flatten();
        // Editors send every .inf file, and most of those in the world are drivers'.
        let is_policy = polc_compile::other_kind_of_file(input.text.as_str()).is_none();
        let findings = if is_policy {
            input.policy.check(Parties { issuer: None, subject: subject.as_ref() })
        } else {
            Vec::new()
        };
        Self { uri, input, document, config, findings }
    }

    pub fn text(&self) -> &str {
        self.input.text.as_str()
    }

    pub fn offset(&self, position: Position) -> usize {
        let Some(line) = self.input.lines.line(position.line as usize + 1) else {
            return self.text().len();
        };
        let mut units = 0;
        let mut reached = line.of(self.text()).char_indices().skip_while(|(_, c)| {
            units += c.len_utf16();
            units <= position.character as usize
        });
        reached.next().map_or(line.end, |(at, _)| line.start + at)
    }

    /// The part of its line that stands before `offset`.
    pub fn line_before(&self, offset: usize) -> &str {
        let line = self.input.lines.line(self.input.lines.line_of(offset)).unwrap_or_default();
        Span::new(line.start, offset).of(self.text())
    }

    pub fn range(&self, span: Span) -> Range {
        let position = |offset| {
            Position::new(
                self.input.lines.line_of(offset) as u32 - 1,
                self.line_before(offset).encode_utf16().count() as u32,
            )
        };
        Range::new(position(span.start), position(span.end))
    }

    pub fn location(&self, span: Span) -> Location {
        Location::new(self.uri.clone(), self.range(span))
    }

    fn diagnostic(&self, finding: &Finding) -> Diagnostic {
        let related = finding.related.iter().take(MAX_RELATED);
        let related = related.map(|label| DiagnosticRelatedInformation {
            location: self.location(label.span),
            message: label.text.clone(),
        });
        Diagnostic {
            range: self.range(finding.span.unwrap_or_default()),
            severity: Some(match finding.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Note => DiagnosticSeverity::INFORMATION,
            }),
            code: Some(NumberOrString::String(finding.rule.name.into())),
            source: Some("polc".into()),
            message: format!("{}\nhelp: {}", finding.message, finding.help),
            related_information: Some(related.collect()),
            ..Diagnostic::default()
        }
    }

    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.findings.iter().map(|finding| self.diagnostic(finding)).collect()
    }

    /// For the findings on the lines of `range`.
    pub fn quick_fixes(&self, range: Range) -> Vec<Value> {
        let is_near = |span: Span| {
            let own = self.range(span);
            own.start.line <= range.end.line && range.start.line <= own.end.line
        };
        let action = |finding: &Finding| {
            let fix = finding.fix.as_ref().filter(|fix| {
                finding.span.is_some_and(is_near) || fix.edits.iter().any(|edit| is_near(edit.span))
            })?;
            let edits: Vec<_> = fix
                .edits
                .iter()
                .map(|edit| TextEdit::new(self.range(edit.span), edit.text.clone()))
                .collect();
            let title = if fix.safe {
                format!("Fix: {}", finding.help)
            } else {
                format!("Change to {}", edits.first()?.new_text)
            };
            Some(json!({
                "title": title,
                "kind": "quickfix",
                "isPreferred": fix.safe,
                "diagnostics": [self.diagnostic(finding)],
                "edit": { "changes": { self.uri.as_str(): edits } },
            }))
        };
        self.findings.iter().filter_map(action).collect()
    }
}
