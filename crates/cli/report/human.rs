//! Findings for people: errors and warnings with their source lines, notes in a line or two.

use std::fmt::{self, Write};

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource, SourceCode,
    ThemeCharacters,
};
use polc_finding::{Finding, Severity, Span};
use polc_model::printable;

use crate::console::{BOLD, CYAN, DIM, RED, YELLOW, paint, plain};
use polc::Report;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notes {
    /// One line each.
    Brief,
    WithHelp,
}

/// A longer line is not worth drawing, and would fill the screen.
const MAX_LINE_BYTES: usize = 400;
const MAX_LABELS: usize = 3;
const MAX_MESSAGE_CHARS: usize = 600;

/// A finding as miette sees it.
#[derive(Debug)]
struct Diagnosis<'a> {
    finding: &'a Finding,
    /// `None` if the finding has no line that can be drawn.
    excerpt: Option<Excerpt<'a>>,
}

impl fmt::Display for Diagnosis<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&abridged(&self.finding.message))
    }
}

impl std::error::Error for Diagnosis<'_> {}

impl Diagnostic for Diagnosis<'_> {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.finding.rule.name))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.finding.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
            Severity::Note => miette::Severity::Advice,
        })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(abridged(&self.finding.help)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.excerpt.as_ref()?.source)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpt.as_ref()?.labels.iter().cloned()))
    }
}

#[derive(Debug)]
struct Excerpt<'a> {
    source: &'a NamedSource<String>,
    labels: Vec<LabeledSpan>,
}

/// Only the source lines of a diagnostic. miette's heading has a fixed layout, so polc writes its
/// own, and gives miette no code and no message.
#[derive(Debug)]
struct Frame<'a>(&'a dyn Diagnostic);

impl fmt::Display for Frame<'_> {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Frame<'_> {}

impl Diagnostic for Frame<'_> {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.0.source_code()
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        self.0.labels()
    }
}

/// The text with what a terminal would act on replaced, byte for byte so that spans still hold.
fn displayable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        shown.push(match c {
            '\r' if !text[at..].starts_with("\r\n") => '\n',
            '\r' | '\n' | '\t' | ' '..='~' => c,
            _ if printable(c.encode_utf8(&mut [0; 4])).starts_with(c) => c,
            _ => ['?', '¿', '\u{fffd}'][c.len_utf8().min(3) - 1],
        });
    }
    shown
}

/// Keeps both ends of a message that quotes a huge value.
fn abridged(message: &str) -> String {
    let length = message.chars().count();
    if length <= MAX_MESSAGE_CHARS {
        return message.to_owned();
    }
    let kept = MAX_MESSAGE_CHARS / 3;
    message
        .chars()
        .take(kept)
        .chain("...".chars())
        .chain(message.chars().skip(length - kept))
        .collect()
}

pub(super) fn heading(finding: &Finding) -> String {
    let (style, level) = match finding.severity {
        _ if finding.waived => (YELLOW, "waived".into()),
        Severity::Error => (RED, finding.severity.to_string()),
        Severity::Warning => (YELLOW, finding.severity.to_string()),
        Severity::Note => (CYAN, finding.severity.to_string()),
    };
    paint(style, format!("{level}[{}]:", finding.rule.name))
}

pub(super) fn render(report: &Report<'_>, notes: Notes) -> String {
    let source = std::cell::LazyCell::new(|| {
        let text = report.source.map(|input| displayable(input.text.as_str()));
        NamedSource::new(&report.file, text.unwrap_or_default())
    });
    let mut text = String::new();
    // The worst come last, where the eye lands.
    for severity in [Severity::Note, Severity::Warning, Severity::Error] {
        for finding in report.findings.iter().filter(|finding| finding.severity == severity) {
            let is_note = severity == Severity::Note;
            let labels = if is_note { None } else { labels(report, finding) };
            let excerpt = labels.map(|labels| Excerpt { source: &source, labels });
            let diagnosis = Diagnosis { finding, excerpt };
            let (heading, message) = (heading(finding), diagnosis.to_string());
            let help =
                diagnosis.help().map(|help| format!("  help: {}\n", plain(help.to_string())));
            let (help, location) = (help.unwrap_or_default(), report.location(finding));
            if is_note {
                let _ = writeln!(
                    text,
                    "{heading} {} {}",
                    plain(message),
                    paint(DIM, format!("({location})"))
                );
                text += if notes == Notes::WithHelp && !finding.waived { &help } else { "" };
                continue;
            }
            text += if text.is_empty() || text.ends_with("\n\n") { "" } else { "\n" };
            let place = draw(&diagnosis).unwrap_or_else(|| format!("\n  --> {location}\n"));
            let _ = writeln!(text, "{heading} {}{place}{help}", paint(BOLD, message));
        }
    }
    text
}

fn labels(report: &Report<'_>, finding: &Finding) -> Option<Vec<LabeledSpan>> {
    let lines = &report.source?.lines;
    let is_drawable = |span: Span| {
        let line_at = |offset| lines.line(lines.line_of(offset));
        line_at(span.start)
            .zip(line_at(span.end))
            .is_some_and(|(first, last)| last.end - first.start <= MAX_LINE_BYTES)
    };
    let main = finding.span.filter(|span| is_drawable(*span))?;
    let related = finding.related.iter().filter(|label| is_drawable(label.span)).take(MAX_LABELS);
    let related =
        related.map(|label| LabeledSpan::at(label.span.start..label.span.end, plain(&label.text)));
    Some(
        [LabeledSpan::new_primary_with_span(None, main.start..main.end)]
            .into_iter()
            .chain(related)
            .collect(),
    )
}

/// The line break that ends the heading, then the source lines in a frame.
fn draw(diagnostic: &dyn Diagnostic) -> Option<String> {
    let source = diagnostic.source_code()?;
    if diagnostic.labels()?.any(|label| source.read_span(label.inner(), 1, 1).is_err()) {
        return None;
    }
    // ASCII survives every console code page, and being pasted into a change request.
    let theme =
        GraphicalTheme { characters: ThemeCharacters::ascii(), ..GraphicalTheme::unicode() };
    // Without wrapping, miette writes an empty message as a bare line break.
    let handler =
        GraphicalReportHandler::new_themed(theme).with_context_lines(1).with_wrap_lines(false);
    let mut drawn = String::new();
    handler.render_report(&mut drawn, &Frame(diagnostic)).ok()?;
    Some(drawn)
}
