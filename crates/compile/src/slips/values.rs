//! Values that say less than they seem to, and keys in sections that do not read them.

use std::collections::HashSet;

use polc_finding::{Finding, Span, rules};
use polc_inf::{Document, Entry, Field, Section, Unresolved};
use polc_model::{GeneralName, Oid, oids};

use super::is_constraining;
use crate::names::NameKey;
use crate::reader::unusable_token;
use crate::unread::UNUSED;
use crate::{PERMITTED, schema};

rules! {
    EMPTY_TOKEN = Warning "empty-token", "INF syntax" {
        what: "A `%token%` in a constraint is empty, and the text beside it is used alone.",
        why: "The shorter value is another name, and may allow more than was meant.",
        fix: "give the token a value, or remove it from the line",
        policy: [PERMITTED, "DNS = %Unit%example.com", "[Strings]", "-Unit = \"\"", "+Unit = sales."],
    }
    ZERO_ADDRESS = Warning "zero-address", "RFC 5280 4.2.1.10" {
        what: "An excluded IP range is the single address `0.0.0.0` or `::`.",
        why: "It looks like \"all addresses\", but it excludes no address that a host can have.",
        fix: "to exclude all addresses, write 0.0.0.0/0 and ::/0",
        policy: ["[NameConstraintsExtension]", "Exclude = Excluded", "[Excluded]", "-IPAddress = 0.0.0.0/32", "+IPAddress = 0.0.0.0/0", "IPAddress = ::/0"],
    }
}

static CONSTRAINING_EXTENSIONS: [&Oid; 11] = [
    &oids::NAME_CONSTRAINTS,
    &oids::BASIC_CONSTRAINTS,
    &oids::KEY_USAGE,
    &oids::EXTENDED_KEY_USAGE,
    &oids::CERTIFICATE_POLICIES,
    &oids::POLICY_MAPPINGS,
    &oids::POLICY_CONSTRAINTS,
    &oids::INHIBIT_ANY_POLICY,
    &oids::APPLICATION_POLICIES,
    &oids::APPLICATION_MAPPINGS,
    &oids::APPLICATION_CONSTRAINTS,
];

/// A finding if the excluded name is `0.0.0.0/32` or `::/128`.
pub(crate) fn zero_address(excluded: &GeneralName, span: Span) -> Option<Finding> {
    let GeneralName::Ip(bytes) = excluded else { return None };
    let zero = match bytes.len() {
        8 => "0.0.0.0",
        32 => "::",
        _ => return None,
    };
    let (address, mask) = bytes.split_at(bytes.len() / 2);
    (address.iter().all(|byte| *byte == 0) && mask.iter().all(|byte| *byte == 0xff)).then(|| {
        ZERO_ADDRESS
            .report(format!("this excludes only the one address {zero}"))
            .at(span)
            .help(format!("to exclude all addresses, write `{zero}, {zero}`: a mask of zeros"))
    })
}

pub(super) fn check(source: &str, document: &Document) -> Vec<Finding> {
    let references = document.entries(schema::NAME_CONSTRAINTS.name).flat_map(|it| &it.fields);
    let names = references.flat_map(|field| field.text.split(','));
    let name_lists: HashSet<_> = names.map(|name| name.trim().to_lowercase()).collect();
    // A token counts as used in a comment too, where a template keeps its optional lines.
    let tokens: HashSet<_> = ["oid", "url", "critical", "keyusage"]
        .into_iter()
        .filter(|key| source.split('%').any(|part| part.eq_ignore_ascii_case(key)))
        .collect();
    let mut findings = Vec::new();
    for section in &document.sections {
        let name = &section.name.text;
        let mut constrains = is_constraining(name) || name_lists.contains(&name.to_lowercase());
        for entry in &section.entries {
            if section.name.is(schema::EXTENSIONS.name)
                && let Ok(oid) = entry.key.text.parse::<Oid>()
            {
                constrains = CONSTRAINING_EXTENSIONS.contains(&&oid);
            }
            if constrains || entry.key.is("OID") {
                findings.extend(entry.fields.iter().chain([&entry.key]).filter_map(empty_token));
            }
            findings.extend(misplaced(section, entry, &tokens));
        }
    }
    findings
}

fn empty_token(field: &Field) -> Option<Finding> {
    let Unresolved::Empty(token) = field.unresolved.as_deref()? else { return None };
    Some(if field.lacks_part {
        unusable_token(token, "has no value", field.span)
    } else {
        EMPTY_TOKEN
            .report(format!("the token %{token}% is empty, so the value is `{}`", field.text))
            .at(field.span)
            .help(format!("set `{token}` in [Strings], or remove %{token}% from this line"))
    })
}

/// Whether `field` begins as a line of name constraints in `{text}` does.
fn is_name_pair(field: &Field) -> bool {
    let token = field.text.split_once('=').map_or("", |(token, _)| token.trim());
    token.eq_ignore_ascii_case("SubTree") || NameKey::parse(token).is_some()
}

/// A key that several sections share, in a section that takes any key.
fn misplaced(section: &Section, entry: &Entry, tokens: &HashSet<&str>) -> Option<Finding> {
    let open =
        [&schema::STRINGS, &schema::VERSION, &schema::REQUEST_ATTRIBUTES, &schema::PROPERTIES];
    let name = open.into_iter().find(|schema| section.name.is(schema.name))?.name;
    let key = entry.key.text.to_lowercase();
    let is_misplaced = match key.as_str() {
        key if name == schema::STRINGS.name && tokens.contains(key) => false,
        "oid" | "url" | "critical" | "keyusage" => true,
        "_continue_" => name != schema::PROPERTIES.name || entry.fields.iter().any(is_name_pair),
        // The left side of a policy mapping.
        key => key.starts_with('%') && key.ends_with('%'),
    };
    is_misplaced.then(|| {
        UNUSED
            .report(format!("`{}` has no effect in [{name}]", entry.key.text))
            .at(entry.key.span)
            .help("move the line to its section, or add the missing header above it")
    })
}
