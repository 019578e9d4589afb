//! Findings for people: errors and warnings with their source lines, notes in a line or two.

use std::fmt::{self, Write};

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource, SourceCode, ThemeCharacters,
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

/// The source lines of one finding, which miette draws under polc's own heading.
#[derive(Debug)]
struct Snippet<'a> {
    source: &'a NamedSource<String>,
    labels: Vec<LabeledSpan>,
}

impl fmt::Display for Snippet<'_> {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Snippet<'_> {}

impl miette::Diagnostic for Snippet<'_> {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.source)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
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
            let (heading, message) = (heading(finding), abridged(&finding.message));
            let help = format!("  help: {}\n", plain(abridged(&finding.help)));
            let location = report.location(finding);
            if severity == Severity::Note {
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
            let snippet = labels(report, finding)
                .and_then(|labels| draw(&Snippet { source: &source, labels }));
            let place = snippet.unwrap_or_else(|| format!("  --> {location}\n"));
            let _ = writeln!(text, "{heading} {}\n{place}{help}", paint(BOLD, message));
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

fn draw(snippet: &Snippet<'_>) -> Option<String> {
    // ASCII survives every console code page, and being pasted into a change request.
    let theme =
        GraphicalTheme { characters: ThemeCharacters::ascii(), ..GraphicalTheme::unicode() };
    let mut drawn = String::new();
    GraphicalReportHandler::new_themed(theme)
        .with_context_lines(1)
        .render_report(&mut drawn, snippet)
        .ok()?;
    // What precedes the frame is miette's heading, for the message that is left empty.
    let frame = drawn.find(",-[")?;
    Some(drawn[drawn[..frame].rfind('\n').map_or(0, |end| end + 1)..].to_owned())
}
