//! Comments that hold a part of the policy.

use std::collections::HashSet;

use polc_finding::{Finding, Span, rules};
use polc_inf::{Document, Entry, Section};

use super::is_constraining;
use super::likeness::{self, Kind};
use crate::reader::COMMENT_CUTS_VALUE;
use crate::schema::{self, NAME_LIST, POLICY};

rules! {
    CONSTRAINT_IN_COMMENT = Warning "constraint-in-comment", "INF syntax" {
        what: "A comment holds a section header, a constraint or a value that the lines around it seem to need.",
        why: "Everything after `;` is ignored, so the certificate may allow more than was meant.",
        fix: "give the text a line of its own without `;`, or delete it if it is not wanted",
        policy: ["[BasicConstraintsExtension]", "-Critical = True; PathLength = 0", "+Critical = True", "+PathLength = 0"],
    }
}

/// Past this many, more findings only take memory.
const MAX_FINDINGS: usize = 1000;
const OWN_LINE: &str = "`;` starts a comment: give this a line of its own, or delete it";

/// The text between one `;` and the next.
#[derive(Clone, Copy)]
struct Piece<'a> {
    text: &'a str,
    /// From its `;`.
    span: Span,
}

/// The pieces of `comment` that are not blank. A `;` inside quotes starts no piece.
fn pieces(source: &str, comment: Span) -> impl Iterator<Item = Piece<'_>> {
    let (mut start, mut is_quoted) = (comment.start, false);
    let parts = comment.of(source)[1..].split(move |c| {
        is_quoted ^= c == '"';
        c == ';' && !is_quoted
    });
    parts.filter_map(move |part| {
        let span = Span::new(start, start + 1 + part.trim_end().len());
        start += 1 + part.len();
        Some(Piece { text: part.trim(), span }).filter(|piece| !piece.text.is_empty())
    })
}

/// The comments in `gap`, which holds no entry, each with whether it has its line to itself.
fn comments_in(source: &str, gap: Span) -> impl Iterator<Item = (Span, bool)> {
    let mut start = gap.start;
    gap.of(source).split(['\r', '\n']).filter_map(move |line| {
        let line_start = start;
        start += line.len() + 1;
        let comment = Span::new(line_start + line.find(';')?, line_start + line.len());
        Some((comment, line_start != gap.start || line_start == 0))
    })
}

pub(super) fn check(source: &str, document: &Document) -> Vec<Finding> {
    let limits = |entry: &Entry| !entry.key.is("Critical");
    let filled = document.sections.iter().filter(|section| section.entries.iter().any(limits));
    let mut search = Search {
        source,
        filled: filled.map(|section| section.name.text.to_lowercase()).collect(),
        tokens: document.token_uses.iter().map(|token| token.name.as_str()).collect(),
        findings: Vec::new(),
    };
    for (index, section) in document.sections.iter().enumerate() {
        let mut start = section.name.span.end;
        for entry in &section.entries {
            search.gap(section, Span::new(start, entry.span.start.max(start)), Some(entry));
            search.entry(section, entry);
            start = entry.span.end;
        }
        let next = document.sections.get(index + 1);
        let end = next.map_or(source.len(), |next| next.name.span.start);
        search.gap(section, Span::new(start, end.max(start)), None);
    }
    search.findings
}

struct Search<'a> {
    source: &'a str,
    /// The sections, in lower case, that have more than `Critical`.
    filled: HashSet<String>,
    /// The tokens that are used, in lower case.
    tokens: HashSet<&'a str>,
    findings: Vec<Finding>,
}

impl Search<'_> {
    fn report(&mut self, finding: Finding) {
        let is_repeat = self.findings.last().is_some_and(|last| last.span == finding.span);
        if !is_repeat && self.findings.len() < MAX_FINDINGS {
            self.findings.push(finding);
        }
    }

    fn hidden(&mut self, piece: Piece<'_>, message: impl Into<String>, help: &str) {
        self.report(CONSTRAINT_IN_COMMENT.report(message.into()).at(piece.span).help(help));
    }

    /// Looks for a value of the entry's own key in its comment.
    fn entry(&mut self, section: &Section, entry: &Entry) {
        let Some(comment) = entry.comment else { return };
        let key = &entry.key.text;
        let own: Vec<_> = entry.fields.iter().map(|field| field.text.as_str()).collect();
        let own = own.join(",");
        if let Some(piece) = pieces(self.source, comment).next().filter(|_| own.is_empty()) {
            let is_extension = section.name.is(schema::EXTENSIONS.name)
                && likeness::is_extension_value(piece.text);
            if is_extension || entry.key.is("_continue_") {
                let message = format!("the value of `{key}` is in a comment, so it is left out");
                return self.hidden(piece, message, "remove the `;`, or delete the comment");
            }
        }
        let kind = match section.name.is(schema::STRINGS.name) {
            true if self.tokens.contains(key.to_lowercase().as_str()) => Kind::of_value(&own),
            true => None,
            false => Kind::of_key(key),
        };
        let Some(kind) = kind else { return };
        // A minimum and a maximum may follow the name.
        let without_bounds = |count| own.rsplitn(count, ',').last().and_then(|it| kind.meaning(it));
        let own = (1..=3).find_map(without_bounds);
        for piece in pieces(self.source, comment) {
            if kind.is_further_value(piece.text, own.as_deref()) {
                let message = format!("`{}` is read as a comment", piece.text);
                let help = "give each value a line of its own; if this is a comment, add a word";
                self.report(COMMENT_CUTS_VALUE.report(message).at(piece.span).help(help));
            }
        }
    }

    /// Looks for headers and whole lines in the comments before `next`.
    fn gap(&mut self, section: &Section, gap: Span, next: Option<&Entry>) {
        let name = &section.name.text;
        let mut is_emptied = is_constraining(name) && !self.filled.contains(&name.to_lowercase());
        let (mut last_header, mut exclude) = (None, None);
        for (comment, is_alone) in comments_in(self.source, gap) {
            for (index, piece) in pieces(self.source, comment).enumerate() {
                // A line that is commented out as a whole is a deliberate edit.
                let is_joined = index > 0 || !is_alone;
                let header = likeness::header(piece.text).filter(|other| !section.name.is(other));
                let is_line = match header {
                    Some(header) => is_constraining(header),
                    None => likeness::is_constraint(piece.text),
                };
                if let Some(header) = header {
                    last_header = Some((header, piece));
                    is_emptied = false;
                }
                if is_line && begins_subtree(piece.text, "exclude") {
                    exclude = Some(piece);
                }
                if is_line && is_joined {
                    self.hidden(piece, format!("`{}` is read as a comment", piece.text), OWN_LINE);
                } else if is_line
                    && is_emptied
                    && !piece.text.to_lowercase().starts_with("critical")
                {
                    let message = format!("with this line in a comment, [{name}] limits nothing");
                    self.hidden(piece, message, "remove the `;`, or delete the comment");
                    is_emptied = false;
                }
            }
        }
        // In {text}, `SubTree=Exclude` is the header of the names that follow it.
        if let Some((piece, entry)) = exclude.zip(next)
            && entry.key.is("_continue_")
            && !begins_subtree(entry.span.of(self.source), "")
        {
            let message = "`SubTree=Exclude` is in a comment, so it does not cover the names below";
            self.hidden(piece, message, "remove the `;`, or put `;` before those names too");
        }
        if let Some(((header, piece), entry)) = last_header.zip(next)
            && belongs_to(entry, header)
        {
            let key = &entry.key.text;
            let message =
                format!("[{header}] is in a comment, so `{key}` is read as part of [{name}]");
            self.hidden(
                piece,
                message,
                "remove the `;`, or put `;` before the section's lines too",
            );
        }
    }
}

fn begins_subtree(line: &str, side: &str) -> bool {
    line.to_lowercase().replace(' ', "").contains(&format!("subtree={side}"))
}

fn belongs_to(entry: &Entry, section: &str) -> bool {
    let key = &entry.key.text;
    let by_oid = [&schema::EXTENSIONS, &schema::MAPPINGS, &schema::APPLICATION_MAPPINGS];
    match schema::fixed(section) {
        Some(schema) if likeness::is_oid_or_token(key) => {
            by_oid.iter().any(|other| other.name == schema.name)
        }
        Some(schema) => schema.key(key).is_some() && !schema::is_ca_only(schema, key),
        None => NAME_LIST.key(key).or(POLICY.key(key)).is_some(),
    }
}
