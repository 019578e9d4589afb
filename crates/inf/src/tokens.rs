//! `%token%` replacement from `[Strings]`: one pass, in keys and values, inside quotes too.

use std::collections::HashMap;

use polc_finding::Span;

use crate::{Document, Field};

/// Four times the largest file that polc reads.
const MAX_EXPANDED_BYTES: usize = 64 << 20;
/// How many empty tokens of one field are looked at.
const MAX_EMPTY_TOKENS: usize = 32;

/// Why a token gave no text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unresolved {
    /// The named token has no definition.
    Undefined(String),
    /// The named token has an empty value.
    Empty(String),
}

/// A field that names a defined token.
#[derive(Clone, Debug)]
pub struct TokenUse {
    /// In lower case.
    pub name: String,
    /// The field that holds the token.
    pub field: Span,
}

/// Whether `%name%after` was meant as a token, rather than as percent signs in a URL or in prose.
fn looks_like_token(name: &str, after: &str) -> bool {
    let starts_with_hex_pair =
        |text: &str| text.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        && !(starts_with_hex_pair(name) && starts_with_hex_pair(after))
}

/// Whether a separator, or an end of `text`, is on each side of the offset `at`.
fn is_between_parts(text: &str, at: usize) -> bool {
    let separates = |c: char| "=&@.,/}".contains(c);
    let (before, after) = text.split_at(at);
    before.trim_end().chars().next_back().is_none_or(separates)
        && after.trim_start().chars().next().is_none_or(separates)
}

struct Expander {
    values: HashMap<String, String>,
    uses: Vec<TokenUse>,
    written: usize,
}

pub(crate) fn expand(
    document: &mut Document,
    overrides: &[(String, String)],
) -> Result<(), String> {
    let mut values = HashMap::new();
    for entry in document.entries("Strings") {
        let parts: Vec<_> = entry.fields.iter().map(|field| field.text.as_str()).collect();
        let value = || parts.join(",").replace("%%", "%");
        values.entry(entry.key.text.to_lowercase()).or_insert_with(value);
    }
    // A number names a CA variable such as `%3`, which has no closing `%`.
    let named = overrides.iter().filter(|(name, _)| name.parse::<u8>().is_err());
    values.extend(named.map(|(name, value)| (name.to_lowercase(), value.clone())));

    let mut expander = Expander { values, uses: Vec::new(), written: 0 };
    let sections = document.sections.iter_mut().filter(|section| !section.name.is("Strings"));
    for entry in sections.flat_map(|section| &mut section.entries) {
        expander.field(&mut entry.key)?;
        entry.fields.iter_mut().try_for_each(|field| expander.field(field))?;
    }
    document.token_uses = expander.uses;
    Ok(())
}

impl Expander {
    fn field(&mut self, field: &mut Field) -> Result<(), String> {
        if !field.text.contains('%') {
            return Ok(());
        }
        let written = std::mem::take(&mut field.text);
        let mut rest = written.as_str();
        let mut empty = Vec::new();
        while let Some((before, after)) = rest.split_once('%') {
            field.text += before;
            rest = after;
            match after.split_once('%') {
                Some(("", tail)) => {
                    field.text.push('%');
                    rest = tail;
                }
                Some((name, tail)) if self.substitute(name, field, &mut empty)? => rest = tail,
                Some((name, tail)) if looks_like_token(name, tail) => {
                    field.unresolved.get_or_insert(Box::new(Unresolved::Undefined(name.into())));
                    field.text += &format!("%{name}%");
                    rest = tail;
                }
                _ => field.text.push('%'),
            }
        }
        field.text += rest;
        if field.unresolved.is_none() {
            let whole_part = empty.iter().find(|(_, at)| is_between_parts(&field.text, *at));
            field.lacks_part = whole_part.is_some();
            let named = whole_part.or(empty.last());
            field.unresolved = named.map(|(name, _)| Box::new(Unresolved::Empty(name.clone())));
        }
        Ok(())
    }

    fn substitute(
        &mut self,
        name: &str,
        field: &mut Field,
        empty: &mut Vec<(String, usize)>,
    ) -> Result<bool, String> {
        let key = name.to_lowercase();
        let Some(value) = self.values.get(&key) else { return Ok(false) };
        // A use is charged its record too, so that empty tokens cannot multiply without bound.
        self.written += value.len() + size_of::<TokenUse>();
        if self.written > MAX_EXPANDED_BYTES {
            let limit = MAX_EXPANDED_BYTES >> 20;
            return Err(format!("%token% expansion is over the limit of {limit} MiB"));
        }
        if value.trim().is_empty() && empty.len() < MAX_EMPTY_TOKENS {
            empty.push((name.to_owned(), field.text.len()));
        }
        field.text += value;
        self.uses.push(TokenUse { name: key, field: field.span });
        Ok(true)
    }
}
