//! Distinguished names as Windows writes them: leaf first, with `"` quoting and no `\` escapes.

use std::fmt;
use std::str::FromStr;

use der::asn1::PrintableStringRef;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_till, take_till1};
use nom::character::complete::{char, one_of, space0};
use nom::combinator::{not, opt, recognize};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::oids::oid;
use crate::tlv::{self, Element};
use crate::{Asn1String, Attribute, Dn, Oid, ParseError, oids, printable};

/// Each type's keys; the first is the one written.
static KEYS: &[(Oid, &[&str])] = &[
    (oid!("2.5.4.3"), &["CN"]),
    (oid!("2.5.4.4"), &["SN"]),
    (oid!("2.5.4.5"), &["SERIALNUMBER"]),
    (oid!("2.5.4.6"), &["C"]),
    (oid!("2.5.4.7"), &["L"]),
    (oid!("2.5.4.8"), &["S", "ST"]),
    (oid!("2.5.4.9"), &["STREET"]),
    (oid!("2.5.4.10"), &["O"]),
    (oid!("2.5.4.11"), &["OU"]),
    (oid!("2.5.4.12"), &["T", "Title"]),
    (oid!("2.5.4.13"), &["Description"]),
    (oid!("2.5.4.17"), &["PostalCode"]),
    (oid!("2.5.4.42"), &["G", "GN", "GivenName"]),
    (oid!("2.5.4.43"), &["I", "Initials"]),
    (oid!("2.5.4.46"), &["dnQualifier"]),
    (oid!("0.9.2342.19200300.100.1.1"), &["UID"]),
    (oid!("0.9.2342.19200300.100.1.25"), &["DC"]),
    (oid!("1.2.840.113549.1.9.1"), &["E", "Email", "emailAddress"]),
];

enum Written<'a> {
    Quoted(&'a str),
    Bare(&'a str),
}

/// `key=value` and the separator after it.
fn component(input: &str) -> IResult<&str, (&str, Written<'_>, Option<char>)> {
    let inside = recognize(many0_count(alt((tag("\"\""), is_not("\"")))));
    let quoted = delimited(char('"'), inside, (char('"'), space0)).map(Written::Quoted);
    let bare = preceded(not(char('"')), take_till(|c| ",;+".contains(c))).map(Written::Bare);
    let key = take_till1(|c| "=,;+".contains(c));
    (key, preceded((char('='), space0), alt((quoted, bare))), opt(one_of(",;+"))).parse(input)
}

fn attribute_type(key: &str) -> Result<Oid, String> {
    let named = KEYS.iter().find(|(_, keys)| keys.iter().any(|k| k.eq_ignore_ascii_case(key)));
    let dotted = || key.to_lowercase().trim_start_matches("oid.").parse().ok();
    named.map(|(oid, _)| oid.clone()).or_else(dotted).ok_or_else(|| {
        format!("`{key}` is not an attribute; use CN, OU, O, L, S, C, DC, E or an OID")
    })
}

/// DC and e-mail are IA5String; the rest PrintableString where that fits, else UTF8String.
fn default_string(oid: &Oid, text: &str) -> Result<Asn1String, String> {
    let tag = if *oid == oids::DOMAIN_COMPONENT || *oid == oids::EMAIL_ADDRESS {
        if !text.is_ascii() {
            return Err(format!("DC and E must be ASCII; write `{text}` with xn-- labels"));
        }
        tlv::IA5_STRING
    } else if PrintableStringRef::new(text).is_ok() {
        tlv::PRINTABLE_STRING
    } else {
        tlv::UTF8_STRING
    };
    Ok(Asn1String::new(tag, text))
}

fn attribute_value(oid: &Oid, written: Written<'_>) -> Result<Asn1String, String> {
    let text = match written {
        Written::Quoted(text) => return default_string(oid, &text.replace("\"\"", "\"")),
        Written::Bare(text) => text.trim(),
    };
    if let Some(digits) = text.strip_prefix('#') {
        // RFC 4514 2.4: the value's own DER, which is how a string type is chosen.
        let der = hex::decode(digits).unwrap_or_default();
        return match Element::whole(&der) {
            Ok(element) if tlv::encode(element.tag, element.contents) == der => {
                Ok(Asn1String::decode(element))
            }
            _ => Err(format!("`{text}` is not a DER value in hex; quote it if it is text")),
        };
    }
    if text.contains('\\') {
        return Err("Windows has no `\\` escapes; put the value in quotes instead".into());
    }
    if text.contains('=') {
        return Err(format!("a comma is missing in `{text}`; quote it if the `=` is meant"));
    }
    default_string(oid, text)
}

fn parse(text: &str) -> Result<Dn, String> {
    let mut rdns = Vec::new();
    let mut rdn = Vec::new();
    let mut rest = text.trim();
    while !rest.is_empty() {
        let expected = || format!("expected `KEY=value` at `{}`", rest.trim());
        let (after, (key, written, separator)) = component(rest).map_err(|_| expected())?;
        if separator.is_none() != after.is_empty() {
            return Err(expected());
        }
        let oid = attribute_type(key.trim())?;
        rdn.push(Attribute { value: attribute_value(&oid, written)?, oid });
        if separator != Some('+') {
            rdns.push(std::mem::take(&mut rdn));
        }
        rest = after;
    }
    rdns.reverse();
    Ok(Dn::new(rdns))
}

impl FromStr for Dn {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        parse(text).map_err(|why| {
            ParseError::new(printable(&format!("`{text}` is not a directory name: {why}")))
        })
    }
}

impl Dn {
    /// Text that parses back to the same attributes, in hex where the string type would change.
    pub fn to_exact_text(&self) -> String {
        self.write(|attribute, text| {
            let is_plain = |c: char| c == ' ' || !c.is_whitespace();
            printable(text) == text
                && text.chars().all(is_plain)
                && !text.contains(['$', '<', '{'])
                && default_string(&attribute.oid, text).is_ok_and(|value| value == attribute.value)
        })
    }

    /// In the order of its encoding, as OpenSSL's `-subj` takes it: `/C=US/O=X`.
    pub fn root_first(&self) -> String {
        self.rdns().iter().map(|rdn| format!("/{}", Self::new(vec![rdn.clone()]))).collect()
    }

    fn write(&self, as_text: impl Fn(&Attribute, &str) -> bool) -> String {
        let attribute = |attribute: &Attribute| {
            let known = KEYS.iter().find(|(oid, _)| *oid == attribute.oid);
            let key = known.map_or_else(|| attribute.oid.to_string(), |(_, keys)| keys[0].into());
            match attribute.value.text().filter(|text| as_text(attribute, text)) {
                None => format!("{key}=#{}", hex::encode(attribute.value.to_der())),
                Some(text) if text.contains(|c| ",;+=\"\\#".contains(c)) || text.trim() != text => {
                    format!("{key}=\"{}\"", text.replace('"', "\"\""))
                }
                Some(text) => format!("{key}={text}"),
            }
        };
        let rdn = |rdn: &Vec<Attribute>| rdn.iter().map(attribute).collect::<Vec<_>>().join(" + ");
        self.rdns().iter().rev().map(rdn).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Dn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.write(|_, _| true)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dn(text: &str) -> Dn {
        text.parse().unwrap()
    }

    #[test]
    fn written_leaf_first_and_encoded_root_first() {
        // From `openssl req -subj /DC=com/DC=x`.
        let expected = "302831133011060a0992268993f22c6401191603636f6d\
                        3111300f060a0992268993f22c640119160178";
        assert_eq!(hex::encode(dn("dc=x; DC = com").der()), expected);
    }

    #[test]
    fn the_string_type_is_the_narrowest_that_fits() {
        let name = dn("CN=Zoë, O=A&B, OU=#0c0141, C=US");
        let tags: Vec<_> = name.attributes().map(|item| item.value.tag).collect();
        assert_eq!(tags, [0x13, 0x0c, 0x0c, 0x0c]);
        assert_eq!(name.to_exact_text(), "CN=Zoë, O=A&B, OU=#0c0141, C=US");
        assert_eq!(name.to_string(), "CN=Zoë, O=A&B, OU=A, C=US");
    }

    #[test]
    fn quotes_protect_separators() {
        let name = dn(r#"CN=a + OID.2.5.4.5=7, O="Acme, ""Inc"" + Co" , C=US"#);
        assert_eq!(name.rdns()[1][0].value.text().unwrap(), r#"Acme, "Inc" + Co"#);
        assert_eq!(name.rdns()[2].len(), 2);
        assert_eq!(dn(&name.to_exact_text()), name);
    }

    #[test]
    fn doubtful_names_are_refused() {
        for text in ["Acme", "O=Acme, Inc", "O=a,", "O=a\\, b", "X=1", "DC=a DC=b", "O=\"a", "DC=é"]
        {
            assert!(text.parse::<Dn>().is_err(), "{text}");
        }
    }
}
