//! Extensions back to the text of a policy. A named section is used only if compiling it gives
//! the very same bytes.

use std::fmt::Write;

use polc_finding::has_errors;
use polc_model::{
    Dn, Extension, Extensions, GeneralName, IpRange, Oid, PolicyInformation, Qualifier, Subtree,
    Value, oids,
};

use crate::for_windows::is_read_by_windows;
use crate::spelling::{field, name_entry};
use crate::{Dialect, PolicyFile, schema};

/// The sections that state `extensions`, in their order, and the dialect to compile them in.
pub fn decompile(extensions: &Extensions) -> (Dialect, String) {
    let texts: Vec<_> = extensions.iter().map(named_section).collect();
    let named_in = |dialect| -> Vec<Option<&String>> {
        let pairs = extensions.iter().zip(&texts);
        pairs
            .map(|(extension, text)| {
                text.as_ref().filter(|text| reproduces(text, dialect, extension))
            })
            .collect()
    };
    // Name constraints are the hardest to read as hex, so they count most.
    let score = |named: &[Option<&String>]| -> usize {
        let weights = extensions
            .iter()
            .map(|extension| if *extension.oid() == oids::NAME_CONSTRAINTS { 10 } else { 1 });
        weights.zip(named).filter(|(_, text)| text.is_some()).map(|(weight, _)| weight).sum()
    };
    let (standard, windows) = (named_in(Dialect::Rfc5280), named_in(Dialect::Windows));
    let (dialect, named) = if score(&windows) > score(&standard) {
        (Dialect::Windows, windows)
    } else {
        (Dialect::Rfc5280, standard)
    };

    let items: Vec<_> = extensions.iter().zip(named).collect();
    let mut text = sections(&items, |raw| critical_line(raw.iter().map(|(it, _)| *it)));
    let would_gain_eku =
        dialect == Dialect::Rfc5280 && extensions.get(&oids::APPLICATION_POLICIES).is_some();
    if would_gain_eku && extensions.get(&oids::EXTENDED_KEY_USAGE).is_none() {
        text += "\n[Extensions]\n; There is no EKU beside the application policies, so polc is not to add one.\n2.5.29.37 =\n";
    }
    (dialect, text)
}

/// The same in the sections and spellings that certreq reads. The dialect is Windows'.
pub fn decompile_for_windows(extensions: &Extensions) -> String {
    let texts: Vec<_> = extensions.iter().map(windows_section).collect();
    let items: Vec<_> = extensions.iter().zip(texts.iter().map(Option::as_ref)).collect();
    let raw = || items.iter().filter(|(_, text)| text.is_none()).map(|(it, _)| *it);
    // Windows merges the [Extensions] sections, and is not documented to read a second `Critical`.
    // Without any, polc would make basicConstraints critical.
    let is_needed = raw().any(|it| it.critical || *it.oid() == oids::BASIC_CONSTRAINTS);
    let mut line = is_needed.then(|| critical_line(raw()));
    sections(&items, |_| line.take().unwrap_or_default())
}

/// The named section, where it is known what Windows makes of it.
fn windows_section(extension: &Extension) -> Option<String> {
    let is_known = match extension.value().ok()? {
        Value::NameConstraints(constraints) => {
            let mut subtrees = constraints.permitted.iter().chain(&constraints.excluded);
            !subtrees.any(|it| it.is_bounded() || matches!(it.base, GeneralName::Other(..)))
        }
        // Their sections are documented only for the setup of a root, or without `Critical`.
        Value::DistributionPoints(_) | Value::Access(_) | Value::CrossCertPoints(_) => false,
        _ => true,
    };
    // Without this key, Windows may add entries for the forms that are not listed.
    let text =
        named_section(extension)?.replace("\n[Permitted]\n", "\n[Permitted]\nNoDefault = True\n");
    // ASCII reads the same in every code page.
    let is_read = is_known && text.is_ascii() && is_read_by_windows(&text);
    (is_read && reproduces(&text, Dialect::Windows, extension)).then_some(text)
}

/// An extension, with its named section if one is to be used.
type Stated<'a> = (&'a Extension, Option<&'a String>);

/// `critical` gives the last line of each `[Extensions]` section.
fn sections(items: &[Stated<'_>], mut critical: impl FnMut(&[Stated<'_>]) -> String) -> String {
    let mut text = String::new();
    for run in items.chunk_by(|(_, a), (_, b)| a.is_none() && b.is_none()) {
        text += "\n";
        text += &match run[0].1 {
            Some(named) => named.clone(),
            None => raw_section(run.iter().map(|(extension, _)| *extension)) + &critical(run),
        };
    }
    text
}

fn critical_line<'a>(extensions: impl Iterator<Item = &'a Extension>) -> String {
    let critical = extensions.filter(|it| it.critical).map(|it| format!(" {}", it.oid()));
    format!("Critical ={}\n", critical.collect::<Vec<_>>().join(","))
}

fn reproduces(text: &str, dialect: Dialect, extension: &Extension) -> bool {
    let compiled = PolicyFile::parse(text, &[]).compile(dialect, &[]);
    !has_errors(&compiled.findings) && compiled.extensions.get(extension.oid()) == Some(extension)
}

fn raw_section<'a>(extensions: impl Iterator<Item = &'a Extension>) -> String {
    const BYTES_PER_LINE: usize = 32;
    let mut text = String::from("[Extensions]\n");
    for extension in extensions {
        let _ = match &extension.describe()[..] {
            [only] => writeln!(text, "; {}: {only}", extension.oid().label()),
            lines => writeln!(
                text,
                "; {}:{}",
                extension.oid().label(),
                lines.iter().map(|line| format!("\n;   {line}")).collect::<String>()
            ),
        };
        let mut lines = extension.der().chunks(BYTES_PER_LINE).map(hex::encode);
        let _ =
            writeln!(text, "{} = \"{{hex}}{}\"", extension.oid(), lines.next().unwrap_or_default());
        text.extend(lines.map(|line| format!("_continue_ = \"{line}\"\n")));
    }
    text
}

/// Quoted only if it must be.
fn oid_line(key: &str, oid: &Oid) -> String {
    format!(
        "{key} = {oid}{}\n",
        oids::name(oid).map(|name| format!(" ; {name}")).unwrap_or_default()
    )
}

fn count_line(key: &str, count: Option<u64>, meaning: &str) -> String {
    count.map(|count| format!("{key} = {count} ; {meaning}\n")).unwrap_or_default()
}

fn url_lines<'a>(names: impl Iterator<Item = &'a GeneralName>) -> Option<String> {
    names
        .map(|name| {
            if let GeneralName::Uri(url) = name {
                Some(format!("URL = {}\n", field(url)?))
            } else {
                None
            }
        })
        .collect()
}

fn named_section(extension: &Extension) -> Option<String> {
    let value = extension.value().ok()?;
    if let Value::TemplateName(name) = value {
        return Some(format!(
            "[RequestAttributes]\nCertificateTemplate = {}\n",
            field(&name.text()?)?
        ));
    }
    let section = schema::section_for(extension.oid())?;
    let (entries, referenced) = match value {
        Value::NameConstraints(constraints) => {
            let lists = [
                ("Include", "Permitted", &constraints.permitted),
                ("Exclude", "Excluded", &constraints.excluded),
            ];
            let (mut entries, mut referenced) = (String::new(), String::new());
            for (key, name, list) in lists.into_iter().filter(|(_, _, list)| !list.is_empty()) {
                entries += &format!("{key} = {name}\n");
                referenced += &format!(
                    "\n[{name}]\n{}",
                    list.iter().map(subtree_line).collect::<Option<String>>()?
                );
            }
            (entries, referenced)
        }
        Value::Policies(policies) => policy_sections(
            policies,
            if *extension.oid() == oids::APPLICATION_POLICIES { "Purpose" } else { "Policy" },
        )?,
        _ => (entries(value)?, String::new()),
    };
    let critical = if extension.critical { "True" } else { "False" };
    Some(format!(
        "; {}\n[{}]\n{entries}Critical = {critical}\n{referenced}",
        section.about, section.name
    ))
}

fn entries(value: &Value) -> Option<String> {
    Some(match value {
        Value::BasicConstraints(value) if value.is_ca => {
            count_line("PathLength", value.path_length, "CAs that may follow")
        }
        Value::BasicConstraints(value) => {
            "IsCA = False\n".to_owned()
                + &count_line("PathLength", value.path_length, "means nothing here")
        }
        Value::Purposes(list) => list.iter().map(|oid| oid_line("OID", oid)).collect(),
        Value::Mappings(list) => {
            let names = |mapping: &polc_model::Mapping| match (
                oids::name(&mapping.issuer),
                oids::name(&mapping.subject),
            ) {
                (None, None) => String::new(),
                (ours, theirs) => {
                    format!(" ; {} = {}", ours.unwrap_or("ours"), theirs.unwrap_or("theirs"))
                }
            };
            list.iter()
                .map(|mapping| {
                    format!("{} = {}{}\n", mapping.issuer, mapping.subject, names(mapping))
                })
                .collect()
        }
        Value::PolicyConstraints(counts) => {
            count_line(
                "RequireExplicitPolicy",
                counts.require_explicit,
                "certificates before a policy is required",
            ) + &count_line(
                "InhibitPolicyMapping",
                counts.inhibit_mapping,
                "CAs below that may still map",
            )
        }
        Value::SkipCerts(count) => {
            count_line("SkipCerts", Some(*count), "certificates that may still use anyPolicy")
        }
        Value::DistributionPoints(points) => {
            url_lines(points.iter().flat_map(|point| &point.full_name))?
        }
        Value::Access(list) => url_lines(list.iter().map(|access| &access.location))?,
        Value::CrossCertPoints(value) => {
            count_line("SyncDeltaTime", value.sync_delta, "seconds")
                + &url_lines(value.points.iter().flatten())?
        }
        _ => return None,
    })
}

fn policy_sections(policies: &[PolicyInformation], prefix: &str) -> Option<(String, String)> {
    let names: Vec<_> = (1..=policies.len()).map(|number| format!("{prefix}{number}")).collect();
    let mut sections = String::new();
    for (name, policy) in names.iter().zip(policies) {
        sections += &format!("\n[{name}]\n{}", oid_line("OID", &policy.oid));
        for qualifier in &policy.qualifiers {
            sections += &match qualifier {
                Qualifier::Cps(uri) => format!("URL = {}\n", field(&uri.text()?)?),
                Qualifier::Notice { text, .. } => {
                    format!("Notice = {}\n", field(&text.as_ref()?.text()?)?)
                }
                Qualifier::Other(..) => return None,
            };
        }
    }
    let lines: Vec<_> = names.chunks(8).map(|names| names.join(", ")).collect();
    Some((format!("Policies = {}\n", lines.join(", \\\n           ")), sections))
}

fn subtree_line(subtree: &Subtree) -> Option<String> {
    let entry = name_entry(&subtree.base, Dn::to_exact_text)?;
    let comment = match &subtree.base {
        GeneralName::Ip(bytes) => IpRange::from_bytes(bytes).map(|range| range.to_string()),
        GeneralName::Directory(name) if name.to_string() != name.to_exact_text() => {
            Some(name.to_string())
        }
        _ => None,
    };
    let bounds = match (subtree.minimum, subtree.maximum) {
        (0, None) => String::new(),
        (minimum, None) => format!(", {minimum}"),
        (minimum, Some(maximum)) => format!(", {minimum}, {maximum}"),
    };
    Some(format!(
        "{entry}{bounds}{}\n",
        comment.map(|comment| format!(" ; {comment}")).unwrap_or_default()
    ))
}
