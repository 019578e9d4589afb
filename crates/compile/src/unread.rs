//! Sections and keys that nothing reads. One that was meant to constrain is an error.

use std::collections::HashSet;

use polc_finding::{Finding, closest, rules};
use polc_inf::{Entry, Section};
use polc_model::{Oid, UriParts, oids};

use crate::PERMITTED;
use crate::reader::{CONFLICTING_VALUES, INVALID_VALUE, Reader, UNEXPANDED_VARIABLE};
use crate::schema::{self, NAME_LIST, POLICY, SECTIONS, Schema};
use crate::variables::{Content, has_variable};

rules! {
    UNKNOWN_SECTION = Fatal "unknown-section", "policy file format" {
        what: "A section looks like a misspelling of one that shapes the certificate.",
        why: "Windows ignores it and shows no error. The certificate then lacks the constraint.",
        fix: "correct the section's name",
        policy: ["-[NameConstraintExtension]", "+[NameConstraintsExtension]", "Include = Permitted", "[Permitted]", "DNS = example.com"],
    }
    UNKNOWN_KEY = Fatal "unknown-key", "policy file format" {
        what: "A key is not one that its section takes.",
        why: "What the line was meant to constrain would be lost.",
        fix: "correct the key, or move it to its section",
        policy: [PERMITTED, "-DSN = example.com", "+DNS = example.com"],
    }
    UNREFERENCED_NAMES = Fatal "unreferenced-names", "policy file format" {
        what: "A section lists names, but no `Include` or `Exclude` refers to it.",
        why: "The names would not be in the certificate.",
        fix: "name the section in [NameConstraintsExtension], or delete it",
        policy: ["[NameConstraintsExtension]", "Include = Permitted", "+Exclude = Excluded", "[Permitted]", "DNS = example.com", "[Excluded]", "DNS = pay.example.com"],
    }
    UNUSED = Warning "unused", "policy file format" {
        what: "A section, a setting or a `--set` token has no effect.",
        why: "It may be a policy that was never listed, or a misspelt setting.",
        fix: "refer to it, correct its name, or delete it; if you refer to it, this lets what it permits through",
        policy: ["+[PolicyStatementExtension]", "+Policies = Gold", "[Gold]", "OID = 2.999.1"],
    }
}

/// Names that people give to a section, without their `Extension`, and the section meant.
static ALIASES: [(&str, &Schema); 7] = [
    ("ExtendedKeyUsage", &schema::PURPOSES),
    ("CertificatePolicies", &schema::POLICIES),
    ("ApplicationPolicies", &schema::APPLICATION_POLICIES),
    ("AuthorityInfoAccess", &schema::AUTHORITY_ACCESS),
    ("AIA", &schema::AUTHORITY_ACCESS),
    ("CDP", &schema::CRL_POINTS),
    ("EKU", &schema::PURPOSES),
];

fn stem(name: &str) -> String {
    let letters = name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    letters.strip_suffix("extension").filter(|stem| !stem.is_empty()).unwrap_or(&letters).into()
}

fn section_by_spelling(name: &str) -> Option<&'static Schema> {
    let fixed = SECTIONS.iter().map(|schema| (schema.name, *schema));
    let stems: Vec<_> = fixed.chain(ALIASES).map(|(name, schema)| (stem(name), schema)).collect();
    let by_stem = closest(&stem(name), stems.iter().map(|(stem, _)| stem.as_str()))
        .and_then(|near| stems.iter().find(|(stem, _)| stem == near));
    let by_name = || schema::fixed(closest(name, SECTIONS.iter().map(|schema| schema.name))?);
    by_stem.map(|(_, schema)| *schema).or_else(by_name)
}

/// Where a key belongs, if it constrains and has only one home.
fn home_of(key: &str) -> Option<&'static Schema> {
    let homes = [
        &schema::NAME_CONSTRAINTS,
        &schema::POLICIES,
        &schema::POLICY_CONSTRAINTS,
        &schema::BASIC_CONSTRAINTS,
        &schema::INHIBIT_ANY_POLICY,
        &schema::EXPECT,
        &NAME_LIST,
    ];
    let is_shared = ["Critical", "URL", "NoDefault"].iter().any(|k| k.eq_ignore_ascii_case(key));
    match key.parse::<Oid>() {
        Ok(oid) if key.starts_with("2.5.29.") && oid != oids::ANY_POLICY => {
            Some(&schema::EXTENSIONS)
        }
        Ok(_) => Some(&schema::MAPPINGS),
        Err(_) => homes.into_iter().find(|home| !is_shared && home.key(key).is_some()),
    }
}

fn place_of(schema: &Schema) -> String {
    match schema::fixed(schema.name) {
        Some(_) => format!("[{}]", schema.name),
        None if schema.name == POLICY.name => "a section that `Policies` names".into(),
        None => "a section that `Include` or `Exclude` names".into(),
    }
}

pub(crate) fn no_value(entry: &Entry) -> Finding {
    if has_variable(&entry.key.text, Content::Value) {
        return UNEXPANDED_VARIABLE.report("this line is a template's code").at(entry.span);
    }
    let message = format!("`{}` is not of the form `Key = value`", entry.key.text);
    INVALID_VALUE.report(message).at(entry.span).help("add `= value`, or put `;` before a comment")
}

/// `None` where the section takes any key.
pub(crate) fn unknown_key(entry: &Entry, schema: &'static Schema) -> Option<Finding> {
    let (key, span) = (&entry.key.text, entry.key.span);
    let message = format!("`{key}` is not a key of {}", place_of(schema));
    let is_one_of = |schemas: &[&Schema]| schemas.iter().any(|other| other.name == schema.name);
    let is_free_form =
        is_one_of(&[&schema::VERSION, &schema::REQUEST_ATTRIBUTES, &schema::PROPERTIES]);
    // A Windows CA can be set to build extensions and dates from these.
    let is_for_ca = ["SAN", "CertificateUsage", "ExpirationDate"].iter().any(|it| entry.key.is(it));
    let is_settings = is_one_of(&[&schema::SERVER, &schema::NEW_REQUEST]);
    if let Some(near) = closest(key, schema.key_names()) {
        let is_string_type = ["ForceUTF8", "X500NameFlags"].contains(&near);
        let shapes_certificate =
            !is_string_type && !schema::is_ca_only(schema, near) && !is_one_of(&[&schema::VERSION]);
        let rule = if shapes_certificate { &UNKNOWN_KEY } else { &UNUSED };
        let finding = rule.report(message).at(span);
        return Some(finding.help(format!("did you mean `{near}`?")).suggest(span, near));
    }
    let home = home_of(key).or_else(|| entry.key.is("OID").then_some(&POLICY));
    Some(match home {
        Some(home) => {
            let help = format!("it belongs in {}; is a header missing?", place_of(home));
            UNKNOWN_KEY.report(message).at(span).help(help)
        }
        None if is_free_form && is_for_ca => {
            UNUSED.report(format!("polc does not act on `{key}`")).at(span).help(
                "state names and purposes as extensions, and the end of validity with --not-after",
            )
        }
        None if is_free_form => return None,
        None if is_settings => UNUSED.report(message).at(span).help("polc ignores it"),
        None => {
            let keys = schema.key_names().collect::<Vec<_>>().join(", ");
            UNKNOWN_KEY.report(message).at(span).help(format!("the keys are {keys}"))
        }
    })
}

/// A URI constraint names a host alone, so a URL with a path is that of a practice statement.
fn is_policy_without_oid(section: &Section) -> bool {
    let is_named_so = section.name.text.to_lowercase().contains("policy");
    let is_statement = |entry: &Entry| {
        let url = entry.fields.first().and_then(|field| UriParts::split(&field.text));
        url.is_some_and(|url| url.rest.len() > 1 || (is_named_so && !url.host.starts_with('.')))
    };
    let is_qualifier =
        |entry: &Entry| entry.key.is("Notice") || (entry.key.is("URL") && is_statement(entry));
    section.entries.iter().any(is_qualifier) && !section.entries.iter().any(|it| it.key.is("OID"))
}

fn unread_section(section: &Section) -> Finding {
    let (name, span) = (&section.name.text, section.name.span);
    let has_key = |key: &str| section.entries.iter().any(|entry| entry.key.is(key));
    let is_uri_list = has_key("URL") && !has_key("OID");
    let by_keys = section.entries.iter().find_map(|entry| {
        let near = || closest(&entry.key.text, NAME_LIST.key_names()).filter(|key| *key != "URL");
        home_of(&entry.key.text).or_else(|| near().map(|_| &NAME_LIST))
    });
    let is_name_list = by_keys.is_some_and(|home| home.name == NAME_LIST.name);
    // A policy's own section may well be called [CAPolicy1], so its keys must fit too.
    let fits = |meant: &&Schema| !has_key("OID") || meant.key("OID").is_some();
    match section_by_spelling(name).filter(fits).or(by_keys) {
        Some(meant) if !is_name_list => {
            let rule = if section.entries.is_empty() { &UNUSED } else { &UNKNOWN_SECTION };
            let finding =
                rule.report(format!("[{name}] is not a section that Windows or polc reads"));
            finding
                .at(span)
                .help(format!("did you mean [{}]?", meant.name))
                .suggest(span, meant.name)
        }
        _ if !is_name_list && is_policy_without_oid(section) => UNUSED
            .report(format!("[{name}] is a policy without an OID, not listed in Policies"))
            .at(span)
            .help(format!(
                "add `OID = ...` to it, and `{name}` to `Policies` in [PolicyStatementExtension]"
            )),
        _ if is_name_list || is_uri_list => UNREFERENCED_NAMES
            .report(format!("nothing refers to the names in [{name}]"))
            .at(span)
            .help(format!(
                "add `Include = {name}` or `Exclude = {name}` to [NameConstraintsExtension]"
            )),
        _ if has_key("OID") => UNUSED
            .report(format!("the policy [{name}] is not listed, so it is left out"))
            .at(span)
            .help(format!("add `{name}` to `Policies` in [PolicyStatementExtension]; this lets certificates with that policy through")),
        _ => UNUSED.report(format!("nothing reads [{name}]")).at(span),
    }
}

pub(crate) fn check_sections(reader: &mut Reader<'_>) {
    let sections = &reader.document.sections;
    let is_read = |section: &&Section| {
        schema::fixed(&section.name.text).is_some()
            || reader.referenced.contains(&section.name.text.to_lowercase())
    };
    let unread: Vec<_> = sections.iter().filter(|section| !is_read(section)).collect();
    // A section named from a misspelt one is not a second mistake.
    let entries = unread.iter().flat_map(|section| &section.entries);
    let references = entries.filter(|entry| schema::referenced_by(&entry.key.text).is_some());
    let named: HashSet<_> =
        references.flat_map(|entry| &entry.fields).map(|name| name.text.to_lowercase()).collect();
    // Suggestions are costly, and past this many the file is not a policy with a few slips.
    for section in unread.iter().take(1000) {
        let has_references = |entry: &Entry| schema::referenced_by(&entry.key.text).is_some();
        if !named.contains(&section.name.text.to_lowercase())
            || section.entries.iter().any(has_references)
        {
            reader.report(unread_section(section));
        }
    }
    if let Some(section) = unread.get(1000) {
        let finding = UNKNOWN_SECTION.report("more than 1000 sections are never read");
        reader.report(finding.at(section.name.span).help("list them or delete them"));
    }
}

pub(crate) fn check_tokens(reader: &mut Reader<'_>, overrides: &[(String, String)]) {
    let document = reader.document;
    let used: HashSet<_> = document.token_uses.iter().map(|token| token.name.as_str()).collect();
    let mut defined = std::collections::HashMap::new();
    for entry in document.entries(schema::STRINGS.name) {
        let name = entry.key.text.to_lowercase();
        if !used.contains(name.as_str()) && home_of(&name).is_some() {
            reader.findings.extend(unknown_key(entry, &schema::STRINGS));
        }
        let first: &Entry = defined.entry(name).or_insert(entry);
        let texts =
            |entry: &'_ Entry| entry.fields.iter().map(|f| f.text.clone()).collect::<Vec<_>>();
        if texts(first) != texts(entry) {
            let message = format!("the token `{}` has two values", entry.key.text);
            let finding = CONFLICTING_VALUES.report(message).at(entry.span);
            reader.report(finding.label(first.span, "first given here"));
        }
    }
    for (name, _) in overrides {
        if !used.contains(name.to_lowercase().as_str()) && name.parse::<u8>().is_err() {
            let near = closest(name, used.iter().copied());
            let help = near.map_or("remove it".into(), |near| format!("did you mean `{near}`?"));
            reader.report(
                UNUSED.report(format!("--set {name}: the file has no %{name}%")).help(help),
            );
        }
    }
}
