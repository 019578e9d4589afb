//! Tells the text of a policy from prose. Each test is of the whole text, never of a part.

use polc_model::{Dn, IpRange, Oid, UriParts, to_a_labels};

use crate::names::{NameKey, decode_base64};
use crate::reader::number;

fn unquoted(text: &str) -> &str {
    text.trim().trim_matches('"').trim()
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && !text.contains(char::is_whitespace)
}

fn has_token(text: &str) -> bool {
    is_word(text) && text.matches('%').count() >= 2
}

/// Two arcs are more often a version number.
fn is_oid(text: &str) -> bool {
    text.matches('.').count() >= 2 && text.parse::<Oid>().is_ok()
}

pub(super) fn is_oid_or_token(text: &str) -> bool {
    is_oid(text) || has_token(text)
}

/// A domain, a mailbox or a URL. `e.g.` and `v1.0` are not.
fn is_domain(text: &str) -> bool {
    let host = UriParts::split(text).map_or(text, |parts| parts.host);
    let is_plain = |c: char| c.is_alphanumeric() || "-_.@*".contains(c);
    host.chars().all(is_plain)
        && host
            .trim_end_matches('.')
            .rsplit_once(['.', '@'])
            .is_some_and(|(_, last)| last.len() >= 2 && last.starts_with(char::is_alphabetic))
}

/// The name between the brackets, if `text` is a section header.
pub(super) fn header(text: &str) -> Option<&str> {
    let name = text.strip_prefix('[')?.strip_suffix(']')?.trim();
    (is_word(name) && name.starts_with(char::is_alphabetic)).then_some(name)
}

/// Whether `text` is what follows `OID =` in `[Extensions]`.
pub(super) fn is_extension_value(text: &str) -> bool {
    let text = unquoted(text);
    let is_der = |der: Vec<u8>| matches!(der[..], [0x02 | 0x03 | 0x30, _, ..]);
    let start = text.get(..4).filter(|_| is_word(text));
    text.starts_with('{')
        || has_token(text)
        || start.is_some_and(|s| decode_base64(s).is_ok_and(is_der))
}

/// Whether `text` is a `Key = value` that constrains.
pub(super) fn is_constraint(text: &str) -> bool {
    let text = if text.starts_with('"') { unquoted(text) } else { text };
    let Some((key, written)) = text.split_once('=') else { return false };
    let (key, written) = (key.trim().to_lowercase(), written.trim().trim_end_matches('&'));
    let value = unquoted(written);
    let is_quoted = written.len() >= 2 && written.starts_with('"') && written.ends_with('"');
    let is_terse = is_quoted || written.split(',').all(|part| is_word(part.trim()));
    match key.as_str() {
        "pathlength" | "requireexplicitpolicy" | "inhibitpolicymapping" | "skipcerts" => {
            number(value).is_some() || has_token(value)
        }
        "critical" => {
            ["true", "yes", "1"].contains(&&*value.to_lowercase()) || is_list(value, is_oid)
        }
        "isca" => ["false", "no", "0"].contains(&&*value.to_lowercase()),
        "oid" => is_oid_or_token(value),
        "include" | "exclude" | "policies" | "subtree" | "keyusage" | "_continue_" | "accept"
        | "reject" => is_terse,
        "directoryname" => is_terse || value.parse::<Dn>().is_ok(),
        key if is_oid_or_token(key) => is_oid_or_token(value) || is_extension_value(value),
        key => NameKey::parse(key).is_some() && is_terse,
    }
}

fn is_list(text: &str, is_item: fn(&str) -> bool) -> bool {
    text.split(',').all(|item| is_item(unquoted(item)))
}

/// The kind of value that a key may have several of.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Domain,
    Range,
    Directory,
    Oid,
}

impl Kind {
    pub fn of_key(key: &str) -> Option<Self> {
        match NameKey::parse(key) {
            Some(NameKey::IpAddress) => Some(Self::Range),
            Some(NameKey::DirectoryName) => Some(Self::Directory),
            Some(NameKey::RegisteredId) => Some(Self::Oid),
            Some(NameKey::OtherName) => None,
            Some(_) => Some(Self::Domain),
            None => ["oid", "critical"].contains(&&*key.to_lowercase()).then_some(Self::Oid),
        }
    }

    pub fn of_value(value: &str) -> Option<Self> {
        let kinds = [Self::Oid, Self::Range, Self::Domain, Self::Directory];
        kinds.into_iter().find(|kind| kind.meaning(value).is_some())
    }

    /// One spelling for all the ways to write a value. `None` if `text` is not of this kind.
    pub fn meaning(self, text: &str) -> Option<String> {
        let text = if text.trim().starts_with('"') { unquoted(text) } else { text.trim() };
        match self {
            Self::Domain => is_list(text, is_domain).then(|| {
                let name = text.trim_start_matches('@').to_lowercase();
                to_a_labels(&name).map_or_else(|_| name.clone(), |labels| labels.to_string())
            }),
            Self::Range => text.parse::<IpRange>().ok().map(|range| range.to_string()),
            Self::Directory => {
                let name = text.parse::<Dn>().ok().filter(|name| !name.is_empty())?;
                Some(name.to_string().to_lowercase())
            }
            Self::Oid => is_list(text, is_oid).then(|| text.to_owned()),
        }
    }

    /// Whether `text` is a value of this kind, and not `own` in another spelling.
    pub fn is_further_value(self, text: &str, own: Option<&str>) -> bool {
        match self.meaning(text) {
            Some(meaning) => own != Some(&meaning),
            None => has_token(unquoted(text)) && unquoted(text).ends_with('%'),
        }
    }
}
