//! The sections and spellings that polc reads and Windows is not documented to.

use polc_finding::{Edit, Fix, Span, apply_fixes};
use polc_inf::{Document, Entry, Section, quote};
use polc_model::{Extensions, IpRange, oids};

use crate::names::{NameKey, ascii_domain};
use crate::schema;

/// A place that Windows would not read, and what it reads in its place, if anything.
struct Respelling {
    span: Span,
    text: Option<String>,
}

/// The policy in spellings that certreq reads. `compile` gives the extensions of a text, which stay
/// the same. The error is the text that has no such spelling.
pub fn respell_for_windows(
    text: &str,
    compile: impl Fn(&str) -> Extensions,
) -> Result<String, String> {
    let compiled = compile(text);
    let found = respellings(text, &compiled);
    let Some(first) = found.first().map(|it| it.span.of(text)) else { return Ok(text.into()) };
    let edit = |Respelling { span, text: new }| match new {
        Some(text) => Ok(Edit { span, text }),
        None => Err(span.of(text).to_owned()),
    };
    let edits = found.into_iter().map(edit).collect::<Result<_, _>>()?;
    let respelt = apply_fixes(text, [&Fix { edits, safe: false }]);
    if compile(&respelt) == compiled { Ok(respelt) } else { Err(first.into()) }
}

pub(crate) fn is_read_by_windows(text: &str) -> bool {
    respellings(text, &Extensions::default()).is_empty()
}

fn respellings(text: &str, compiled: &Extensions) -> Vec<Respelling> {
    let document = Document::parse(text, &[], schema::wording);
    let mut found = Vec::new();
    for section in &document.sections {
        let Some(kind) = schema::of(&document, &section.name.text) else { continue };
        let entries = section.entries.iter();
        if kind.name == schema::INHIBIT_ANY_POLICY.name {
            found.extend(inhibit_any_policy(section, compiled));
        } else if kind.name == schema::NAME_LIST.name {
            found.extend(entries.filter_map(name));
        } else if kind.name == schema::BASIC_CONSTRAINTS.name {
            found.extend(entries.filter_map(basic_constraint));
        } else if kind.name == schema::NEW_REQUEST.name {
            let in_hex = entries.filter(|it| it.key.is("Subject") && value(it).contains("=#"));
            found.extend(in_hex.map(|entry| Respelling { span: entry.span, text: None }));
        }
    }
    found
}

fn value(entry: &Entry) -> String {
    entry.fields.iter().map(|field| field.text.as_str()).collect::<Vec<_>>().join(",")
}

/// Windows has no section for it, so it goes into `[Extensions]`.
fn inhibit_any_policy(section: &Section, compiled: &Extensions) -> Vec<Respelling> {
    let raw = compiled.get(&oids::INHIBIT_ANY_POLICY).map(|extension| {
        let critical = if extension.critical { "{critical}" } else { "" };
        format!("{} = \"{critical}{{hex}}{}\"", extension.oid(), hex::encode(extension.der()))
    });
    let entry = |entry: &Entry| Respelling {
        span: entry.span,
        text: if entry.key.is("Critical") { Some(String::new()) } else { raw.clone() },
    };
    let header = Respelling { span: section.name.span, text: Some(schema::EXTENSIONS.name.into()) };
    std::iter::once(header).chain(section.entries.iter().map(entry)).collect()
}

/// On Windows, the section itself means a CA, and no `PathLength` means no limit.
fn basic_constraint(entry: &Entry) -> Option<Respelling> {
    let is = |words: &[&str]| words.iter().any(|word| value(entry).eq_ignore_ascii_case(word));
    let text = if entry.key.is("IsCA") {
        is(&["true", "yes", "1"]).then(String::new)
    } else if entry.key.is("PathLength") && is(&["none"]) {
        Some(String::new())
    } else {
        return None;
    };
    Some(Respelling { span: entry.span, text })
}

fn name(entry: &Entry) -> Option<Respelling> {
    let (key, value) = (NameKey::parse(&entry.key.text)?, value(entry));
    let domain =
        |name: &str| Some(format!("{name} = {}", quote(&ascii_domain(key, &value).ok()?)?));
    let text = match key {
        NameKey::Dns if !value.is_ascii() => domain("DNS"),
        NameKey::Email if !value.is_ascii() => domain("Email"),
        NameKey::Url if !value.is_ascii() => domain("URL"),
        NameKey::Url if !entry.key.is("URL") => return Some(renamed(entry, "URL")),
        NameKey::DirectoryName if value.contains("=#") => None,
        NameKey::DirectoryName if !entry.key.is("DirectoryName") => {
            return Some(renamed(entry, "DirectoryName"));
        }
        NameKey::IpAddress if entry.fields.len() == 1 => (value.parse::<IpRange>().ok())
            .map(|range| format!("IPAddress = {}, {}", range.address(), range.mask())),
        _ => return None,
    };
    Some(Respelling { span: entry.span, text })
}

fn renamed(entry: &Entry, key: &str) -> Respelling {
    Respelling { span: entry.key.span, text: Some(key.into()) }
}
