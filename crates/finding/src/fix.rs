use crate::Span;

/// Text to put in place of a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// The text to replace.
    pub span: Span,
    /// What to put in its place.
    pub text: String,
}

/// The edits that together mend one finding.
#[derive(Clone, Debug)]
pub struct Fix {
    /// The replacements to make.
    pub edits: Vec<Edit>,
    /// A safe fix leaves the compiled DER unchanged.
    pub safe: bool,
}

/// Applies fixes to `text`. An edit that overlaps an earlier one is left for another pass.
pub fn apply_fixes<'a>(text: &str, fixes: impl IntoIterator<Item = &'a Fix>) -> String {
    let mut edits: Vec<&Edit> = fixes.into_iter().flat_map(|fix| &fix.edits).collect();
    edits.sort_by_key(|edit| edit.span);
    edits.dedup();
    let mut fixed = String::with_capacity(text.len());
    let mut copied = 0;
    for edit in edits {
        if edit.span.start >= copied {
            fixed += Span::new(copied, edit.span.start).of(text);
            fixed += &edit.text;
            copied = edit.span.end;
        }
    }
    fixed + Span::new(copied, text.len()).of(text)
}
