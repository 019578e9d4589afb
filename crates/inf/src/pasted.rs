//! The spaces and dashes that web pages and word processors put in place of the plain ones.

use polc_finding::{Finding, Span, rules};
use unicode_normalization::UnicodeNormalization;

use crate::{Document, Field, Wording};

rules! {
    PASTED_CHARACTER = Warning "pasted-character", "INF syntax" {
        what: "A non-breaking space, an invisible character or a typographic dash stands for a plain one.",
        why: "polc reads the plain character. Windows does not, and the name then matches nothing.",
        fix: "retype it as a plain space or hyphen",
        policy: ["[CRLDistributionPoint]", "-URL = http://pki.example.com/root–ca.crl", "+URL = http://pki.example.com/root-ca.crl"],
    }
    AMBIGUOUS_TEXT = Warning "ambiguous-text", "INF syntax" {
        what: "A name or a notice holds an unquoted `#` or a typographic dash.",
        why: "polc keeps the character, as Windows does. But you may have meant a comment or a hyphen.",
        fix: "quote the value if the `#` belongs to it, or start the comment with `;`",
        policy: ["[NewRequest]", "-Subject = CN=Issuing CA #2", "+Subject = \"CN=Issuing CA #2\""],
    }
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn is_dash(c: char) -> bool {
    matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}')
}

pub(crate) fn is_blank(c: char) -> bool {
    (c.is_whitespace() && c != '\r' && c != '\n') || is_invisible(c)
}

/// What to read in place of `c`, if it is a mistake in a value of this wording.
fn plain(c: char, wording: Wording) -> Option<&'static str> {
    match c {
        _ if c.is_ascii() || wording == Wording::Prose => None,
        _ if is_invisible(c) => Some(""),
        _ if c.is_whitespace() => Some(" "),
        _ if is_dash(c) && wording == Wording::Code => Some("-"),
        _ => None,
    }
}

fn report(odd: char, source: &str, span: Span, wording: Wording) -> Finding {
    let kind = match odd {
        _ if is_dash(odd) => "a typographic dash",
        _ if is_invisible(odd) => "an invisible character",
        _ => "a non-breaking or typographic space",
    };
    let message = format!("{kind} (U+{:04X}), which Windows would keep", odd as u32);
    let written = span.of(source);
    // The character may instead have come from a token, whose definition is elsewhere.
    if !written.contains(odd) {
        return PASTED_CHARACTER.report(message).at(span);
    }
    PASTED_CHARACTER.report(message).at(span).safe_fix(span, replace(written, wording))
}

fn replace(text: &str, wording: Wording) -> String {
    let mut cleaned = String::with_capacity(text.len());
    for c in text.chars() {
        match plain(c, wording) {
            Some(plain) => cleaned += plain,
            None => cleaned.push(c),
        }
    }
    cleaned
}

pub(crate) fn odd_blanks(source: &str, blanks: Span) -> Option<Finding> {
    let odd = blanks.of(source).chars().find(|c| !c.is_ascii())?;
    Some(report(odd, source, blanks, Wording::Code))
}

pub(crate) fn hash_kept(span: Span) -> Finding {
    AMBIGUOUS_TEXT.report("this `#` and what follows are read as part of the value").at(span)
}

pub(crate) fn clean(document: &mut Document, source: &str, wording: fn(&str, &str) -> Wording) {
    let findings = &mut document.findings;
    let mut clean_field = |field: &mut Field, wording: Wording| {
        if let Some(odd) = field.text.chars().find(|&c| plain(c, wording).is_some()) {
            findings.push(report(odd, source, field.span, wording));
            field.text = replace(&field.text, wording);
        }
        // macOS and some editors save accents apart from their letters.
        if wording != Wording::Prose && !field.text.is_ascii() {
            field.text = field.text.nfc().collect();
        }
        if wording == Wording::Name && field.text.contains(is_dash) {
            findings.push(
                AMBIGUOUS_TEXT
                    .report("this name has a typographic dash, which does not match a hyphen")
                    .at(field.span)
                    .help("compare it with the name in the certificate; retype it if that has `-`"),
            );
        }
    };
    for section in &mut document.sections {
        clean_field(&mut section.name, Wording::Code);
        for entry in &mut section.entries {
            clean_field(&mut entry.key, Wording::Code);
            let wording = wording(&section.name.text, &entry.key.text);
            entry.fields.iter_mut().for_each(|field| clean_field(field, wording));
        }
    }
}
