//! `pkcs11:` URIs (RFC 7512). No message repeats a value, in case one is a misplaced PIN.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::Error;

const SCHEME: &str = "pkcs11:";
const ATTRIBUTES: [&str; 8] =
    ["token", "manufacturer", "serial", "model", "slot-id", "object", "id", "type"];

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
}

impl FromStr for Pkcs11Uri {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let invalid = |why: &str| Error::Pkcs11Uri(why.into());
        let rest = text
            .get(SCHEME.len()..)
            .filter(|_| Self::is_one(text))
            .ok_or_else(|| invalid("it does not begin with pkcs11:"))?;
        let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (mut module, mut attributes) = (None, BTreeMap::new());
        for part in path.split(';').chain(query.split('&')).filter(|part| !part.is_empty()) {
            let (name, value) =
                part.split_once('=').ok_or_else(|| invalid("a part of it is not name=value"))?;
            let (name, value) = (name.to_lowercase(), percent_decode_str(value));
            let is_repeat = match name.as_str() {
                _ if part.to_lowercase().contains("pin-value=") || name == "pin-source" => {
                    return Err(Error::PinInUri);
                }
                "module-path" => module.replace(value.decode_utf8_lossy().into_owned()).is_some(),
                known if ATTRIBUTES.contains(&known) => {
                    attributes.insert(name, value.collect()).is_some()
                }
                _ => {
                    return Err(invalid(&format!(
                        "polc knows only module-path and the attributes {}",
                        ATTRIBUTES.join(", ")
                    )));
                }
            };
            if is_repeat {
                return Err(invalid("an attribute is given twice"));
            }
        }
        if attributes.get("type").is_some_and(|kind: &Vec<u8>| kind != b"private") {
            return Err(invalid("the type of a signing key is `private`"));
        }
        Ok(Self {
            module: module.ok_or_else(|| invalid("it has no module-path"))?.into(),
            attributes,
        })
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

    #[test]
    fn a_pin_is_refused_and_never_repeated() {
        for text in [
            "pkcs11:?module-path=m&pin-value=s3cret",
            "pkcs11:?module-path=m;pin-value=s3cret",
            "pkcs11:pin=s3cret",
            "pkcs11:s3cret",
        ] {
            assert!(!text.parse::<Pkcs11Uri>().unwrap_err().to_string().contains("s3cret"));
        }
    }
}
