//! How a value or a name is written in a policy file.

use polc_model::{Dn, GeneralName, IpRange, printable};

/// `text` as one field, in quotes if it needs them. `None` if a file cannot hold it.
pub fn field(text: &str) -> Option<String> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._@:/".contains(c);
    if printable(text) != text {
        // What would show as an escape in a terminal does not go into a file as it is either.
        None
    } else if !text.is_empty() && text.chars().all(is_plain) {
        Some(text.into())
    } else {
        polc_inf::quote(text)
    }
}

/// A name constraint as `Key = value`. `None` if a file cannot hold it.
pub fn name_entry(base: &GeneralName, directory_text: impl Fn(&Dn) -> String) -> Option<String> {
    let (key, value) = match base {
        GeneralName::Dns(text) => ("DNS", field(text)),
        GeneralName::Email(text) => ("Email", field(text)),
        GeneralName::Upn(text) => ("UPN", field(text)),
        GeneralName::Uri(text) => ("URL", field(text)),
        GeneralName::Ip(bytes) => match IpRange::from_bytes(bytes) {
            Some(range) => ("IPAddress", Some(format!("{}, {}", range.address(), range.mask()))),
            None => ("IPAddress", field("")),
        },
        GeneralName::Directory(name) => ("DirectoryName", polc_inf::quote(&directory_text(name))),
        GeneralName::Other(oid, der) => {
            ("OtherName", Some(format!("{oid}, {{hex}}{}", hex::encode(der))))
        }
        GeneralName::RegisteredId(oid) => ("RegisteredId", Some(oid.to_string())),
        GeneralName::X400(_) | GeneralName::Edi(_) => return None,
    };
    Some(format!("{key} = {}", value?))
}
