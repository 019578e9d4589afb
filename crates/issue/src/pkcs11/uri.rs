//! `pkcs11:` URIs (RFC 7512). No message repeats a value, in case one is a misplaced PIN.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use percent_encoding::percent_decode_str;
use polc_finding::closest;

use crate::Error;

const SCHEME: &str = "pkcs11:";
const ATTRIBUTES: [&str; 15] = [
    "token",
    "manufacturer",
    "serial",
    "model",
    "object",
    "id",
    "type",
    "slot-id",
    "slot-description",
    "slot-manufacturer",
    "library-manufacturer",
    "library-description",
    "library-version",
    "module-path",
    "module-name",
];

/// A PKCS#11 URI (RFC 7512), which names a key in a token.
#[derive(Clone, Debug)]
pub struct Pkcs11Uri {
    pub(super) module: PathBuf,
    attributes: BTreeMap<String, Vec<u8>>,
}

impl Pkcs11Uri {
    /// Whether `text` is meant as one, valid or not.
    pub fn is_one(text: &str) -> bool {
        text.get(..SCHEME.len()).is_some_and(|scheme| scheme.eq_ignore_ascii_case(SCHEME))
    }

    pub(super) fn get(&self, name: &str) -> Option<&[u8]> {
        self.attributes.get(name).map(Vec::as_slice)
    }

    /// Whether the attribute is absent or has this value.
    pub(super) fn allows(&self, name: &str, value: &str) -> bool {
        self.get(name).is_none_or(|wanted| wanted == value.as_bytes())
    }

    pub(super) fn has_any(&self, prefix: &str) -> bool {
        self.attributes.keys().any(|name| name.starts_with(prefix))
    }
}

fn invalid(why: &str) -> Error {
    Error::Pkcs11Uri(why.into())
}

/// Whether `part` gives a PIN, even after the wrong separator or under a misspelt name.
fn gives_pin(part: &str) -> bool {
    let is_secret = |word: &str| {
        ["pin", "pass", "password", "passwd", "pwd", "secret"]
            .iter()
            .any(|secret| word.starts_with(secret) || word.ends_with(secret))
    };
    let part = part.to_lowercase();
    part.contains("pin-value=")
        || part.split([';', '&', '?']).filter_map(|piece| piece.split_once('=')).any(|(name, _)| {
            name.split(|c: char| !c.is_ascii_alphabetic()).any(is_secret)
                || closest(name, ["pin-value", "pin-source"]).is_some()
        })
}

/// Refuses a name that was probably meant to select something: ignoring it could pick another key.
fn check_vendor_name(name: &str) -> Result<(), Error> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
    if name.is_empty() || !name.chars().all(is_allowed) {
        return Err(invalid("an attribute's name may have only letters, digits, `-` and `_`"));
    }
    let first_word = |name: &str| name.split(['-', '_']).next().unwrap_or_default().to_owned();
    let meant = match first_word(name).as_str() {
        "x" => None,
        "label" | "key" => Some("object"),
        "module" => Some("module-path"),
        word => closest(name, ATTRIBUTES)
            .or_else(|| ATTRIBUTES.into_iter().find(|known| first_word(known) == word)),
    };
    meant.map_or(Ok(()), |meant| {
        Err(invalid(&format!("an attribute's name is unknown; did you mean `{meant}`?")))
    })
}

/// Numbers are put in the form in which they are compared. Version `3` means 3.0 (RFC 7512 2.3).
fn decode(name: &str, value: &str) -> Result<Vec<u8>, Error> {
    let value = percent_decode_str(value);
    let text = value.clone().decode_utf8_lossy();
    let number = |digits: &str, why| digits.parse::<u64>().map_err(|_| invalid(why));
    Ok(match name {
        "slot-id" => number(&text, "slot-id must be a decimal number")?.to_string().into(),
        "library-version" => {
            let why = "library-version must be a number such as 2 or 2.6";
            let (major, minor) = text.split_once('.').unwrap_or((&text, "0"));
            format!("{}.{}", number(major, why)?, number(minor, why)?).into()
        }
        _ => value.collect(),
    })
}

impl FromStr for Pkcs11Uri {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rest = text
            .get(SCHEME.len()..)
            .filter(|_| Self::is_one(text))
            .ok_or_else(|| invalid("it does not begin with pkcs11:"))?;
        let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
        let mut attributes = BTreeMap::new();
        for part in path.split(';').chain(query.split('&')).filter(|part| !part.is_empty()) {
            if gives_pin(part) {
                return Err(Error::PinInUri);
            }
            let (name, value) =
                part.split_once('=').ok_or_else(|| invalid("a part of it is not name=value"))?;
            let name = name.to_lowercase();
            if !ATTRIBUTES.contains(&name.as_str()) {
                check_vendor_name(&name)?;
            } else if attributes.insert(name.clone(), decode(&name, value)?).is_some() {
                return Err(invalid(&format!("`{name}` is given twice")));
            }
        }
        if attributes.get("type").is_some_and(|kind: &Vec<u8>| kind != b"private") {
            return Err(invalid("the type of a signing key is `private`"));
        }
        let module =
            attributes.remove("module-path").ok_or_else(|| invalid("it has no module-path"))?;
        Ok(Self { module: String::from_utf8_lossy(&module).into_owned().into(), attributes })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_percent_decoded() {
        let uri: Pkcs11Uri =
            "PKCS11:token=Root%20CA;id=%01%ff;type=private?module-path=/lib/a%26b.so"
                .parse()
                .unwrap();
        assert_eq!(
            (uri.get("token"), uri.get("id")),
            (Some(&b"Root CA"[..]), Some(&[1, 0xff][..]))
        );
        assert_eq!(uri.module, PathBuf::from("/lib/a&b.so"));
    }

    fn refusal(text: &str) -> Error {
        let error = format!("pkcs11:{text}").parse::<Pkcs11Uri>().unwrap_err();
        assert!(!error.to_string().contains("s3cret"), "{text}");
        error
    }

    #[test]
    fn a_pin_is_refused_and_never_repeated() {
        for text in [
            "?module-path=m&pin-value=s3cret",
            "?module-path=m;pin-value=s3cret",
            "?module-path=m;PIN=s3cret",
            "?module-path=m&pin-source=s3cret",
            "?module-path=m&pn-value=s3cret",
            "?module-path=m&x-userpin=s3cret",
            "?module-path=m&password=s3cret",
            "token=a&pin=s3cret?module-path=m",
        ] {
            assert!(matches!(refusal(text), Error::PinInUri), "{text}");
        }
        assert!(matches!(refusal("s3cret"), Error::Pkcs11Uri(_)));
    }

    #[test]
    fn a_near_miss_is_not_taken_for_a_vendor_attribute() {
        for (name, advice) in [
            ("tokn", "`token`"),
            ("objcet", "`object`"),
            ("label", "`object`"),
            ("slot", "`slot-id`"),
            ("slot_id", "`slot-id`"),
            ("serial-number", "`serial`"),
            (" token", "only letters"),
            ("slot-id", "decimal number"),
            ("library-version", "2 or 2.6"),
        ] {
            let error = refusal(&format!("{name}=s3cret?module-path=m")).to_string();
            assert!(error.contains(advice), "{name}: {error}");
        }
    }

    #[test]
    fn vendor_attributes_are_accepted_and_numbers_compare_by_value() {
        let path = "x-slot-id=1;acme-mapping=2;slot-id=007;library-version=3";
        let query = "module-name=m&module-path=m&vendor-option=1&vendor-option=2";
        let uri: Pkcs11Uri = format!("pkcs11:{path}?{query}").parse().unwrap();
        assert!(uri.allows("slot-id", "7") && uri.allows("library-version", "3.0"));
        assert!(!uri.allows("slot-id", "1") && !uri.allows("library-version", "3.1"));
    }
}
