//! What RFC 5280 (4.1.2.4, 4.1.2.6, appendix A.1) asks of the attributes of a name.

use std::collections::HashSet;

use polc_model::{Attribute, Dn, Extensions, GeneralName, check_host, oids, tlv};

const TELETEX_STRING: u8 = 0x14;
const UNIVERSAL_STRING: u8 = 0x1c;
const DIRECTORY_STRING: &[u8] =
    &[tlv::PRINTABLE_STRING, tlv::UTF8_STRING, tlv::BMP_STRING, TELETEX_STRING, UNIVERSAL_STRING];
const PRINTABLE: &[u8] = &[tlv::PRINTABLE_STRING];
const IA5: &[u8] = &[tlv::IA5_STRING];
const UB_NAME: usize = 32768;

/// An attribute's OID, its name, its string types, and its greatest length in characters.
const SYNTAX: [(&str, &str, &[u8], usize); 22] = [
    ("2.5.4.3", "CN", DIRECTORY_STRING, 64),
    ("2.5.4.4", "SN", DIRECTORY_STRING, UB_NAME),
    ("2.5.4.5", "SERIALNUMBER", PRINTABLE, 64),
    ("2.5.4.6", "C", PRINTABLE, 2),
    ("2.5.4.7", "L", DIRECTORY_STRING, 128),
    ("2.5.4.8", "S", DIRECTORY_STRING, 128),
    ("2.5.4.9", "STREET", DIRECTORY_STRING, 128),
    ("2.5.4.10", "O", DIRECTORY_STRING, 64),
    ("2.5.4.11", "OU", DIRECTORY_STRING, 64),
    ("2.5.4.12", "T", DIRECTORY_STRING, 64),
    ("2.5.4.15", "businessCategory", DIRECTORY_STRING, 128),
    ("2.5.4.17", "PostalCode", DIRECTORY_STRING, 40),
    ("2.5.4.41", "name", DIRECTORY_STRING, UB_NAME),
    ("2.5.4.42", "G", DIRECTORY_STRING, UB_NAME),
    ("2.5.4.43", "I", DIRECTORY_STRING, UB_NAME),
    ("2.5.4.44", "generationQualifier", DIRECTORY_STRING, UB_NAME),
    ("2.5.4.46", "dnQualifier", PRINTABLE, usize::MAX),
    ("2.5.4.65", "pseudonym", DIRECTORY_STRING, 128),
    ("0.9.2342.19200300.100.1.25", "DC", IA5, usize::MAX),
    ("1.3.6.1.4.1.311.60.2.1.1", "jurisdictionLocality", DIRECTORY_STRING, 128),
    ("1.3.6.1.4.1.311.60.2.1.2", "jurisdictionStateOrProvince", DIRECTORY_STRING, 128),
    ("1.2.840.113549.1.9.1", "E", IA5, 255),
];

/// The first thing that is wrong with the name.
pub(crate) fn fault(name: &Dn) -> Option<String> {
    let repeats =
        |rdn: &Vec<Attribute>| rdn.iter().map(|a| &a.oid).collect::<HashSet<_>>().len() < rdn.len();
    if name.rdns().iter().any(repeats) {
        return Some("an RDN repeats an attribute".into());
    }
    name.attributes().find_map(attribute_fault)
}

/// The first attribute that is over its upper bound, and that bound.
pub(crate) fn too_long(name: &Dn) -> Option<(&'static str, usize)> {
    name.attributes().filter(|it| it.oid != oids::COUNTRY).find_map(|Attribute { oid, value }| {
        let (_, key, _, max) = SYNTAX.iter().find(|(known, ..)| *known == oid.to_string())?;
        (value.text()?.chars().count() > *max).then_some((*key, *max))
    })
}

/// X.520 allows 40 characters. zlint applies RFC 5280's bound for X.400 addresses, which is 16.
pub(crate) fn has_long_postal_code(name: &Dn) -> bool {
    let codes = name.attributes().filter(|it| it.oid.to_string() == "2.5.4.17");
    codes.filter_map(|it| it.value.text()).any(|code| code.chars().count() > 16)
}

fn attribute_fault(Attribute { oid, value }: &Attribute) -> Option<String> {
    let (dotted, text) = (oid.to_string(), value.text());
    if text.as_deref() == Some("") {
        return Some("a value is empty".into());
    }
    let (_, key, tags, max) = SYNTAX.iter().find(|(known, ..)| *known == dotted)?;
    let Some(text) = text else { return Some(format!("{key} is not a valid string")) };
    let length = text.chars().count();
    let is_printable = |c: char| c.is_ascii_alphanumeric() || " '()+,-./:=?".contains(c);
    let fault: String = if *oid == oids::COUNTRY
        && (length != 2 || value.tag != tlv::PRINTABLE_STRING)
    {
        "is not two letters in a PrintableString".into()
    } else if !tags.contains(&value.tag) {
        match *tags {
            IA5 => "is not an IA5String",
            PRINTABLE => "is not a PrintableString",
            _ => "is not a UTF8String, a PrintableString or another DirectoryString",
        }
        .into()
    } else if length > *max {
        format!("has more than {max} characters")
    } else if text.contains(char::is_control) && value.tag != TELETEX_STRING {
        "has a control character".into()
    } else if (value.tag == tlv::PRINTABLE_STRING && !text.chars().all(is_printable))
        || (value.tag == tlv::IA5_STRING && !text.is_ascii())
    {
        "has a character that its string type does not allow".into()
    } else if *oid == oids::DOMAIN_COMPONENT && check_host(&format!("{text}.example")).is_err() {
        "is not a DNS label".into()
    } else {
        return None;
    };
    Some(format!("{key} {fault}"))
}

/// An e-mail address in the name that the subjectAltName does not repeat.
pub(crate) fn unlisted_address(name: &Dn, extensions: &Extensions) -> Option<GeneralName> {
    let alt_names = extensions.alt_names().unwrap_or_default();
    name.values(&oids::EMAIL_ADDRESS).map(GeneralName::Email).find(|it| !alt_names.contains(it))
}
