//! Reads Windows INF files: bytes to sections, entries and fields, each with its span.
//!
//! The parser recovers from every fault, so one run reports them all. It knows nothing of X.509.
//!
//! ```
//! use polc_inf::{Document, Text, Wording};
//!
//! let bytes = b"[Names]\r\nDNS = %Domain% ; ours\r\n[Strings]\r\nDomain = \"example.com\"";
//! let text = Text::decode(bytes, None)?;
//! let document = Document::parse(text.as_str(), &[], |_section, _key| Wording::Code);
//! let entry = &document.sections[0].entries[0];
//! assert_eq!(entry.fields[0].text, "example.com");
//! assert_eq!(entry.fields[0].span.of(text.as_str()), "%Domain%");
//! # Ok::<(), polc_inf::EncodingError>(())
//! ```

#![deny(missing_docs)]

mod document;
mod encoding;
mod hidden_lines;
mod joins;
mod lexer;
mod pasted;
mod tokens;

pub use document::{Document, Entry, Field, Section, Wording, quote};
pub use encoding::{CodePage, EncodingError, Text, has_sections};
pub use tokens::{TokenUse, Unresolved};

use polc_finding::Rule;

/// The rules that this crate reports.
pub fn rules() -> impl Iterator<Item = &'static Rule> {
    [document::RULES, lexer::RULES, joins::RULES, pasted::RULES, hidden_lines::RULES]
        .into_iter()
        .flatten()
        .copied()
}
