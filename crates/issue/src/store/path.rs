//! `Cert:\LocalMachine\My\THUMBPRINT`, as PowerShell spells it.

use std::str::FromStr;

use polc_windows::Location;

use super::fault;
use crate::Error;

/// PowerShell's drive, and the two spellings of a certificate's `PSPath`.
const PREFIXES: [&str; 3] =
    ["cert:", "certificate::", r"microsoft.powershell.security\certificate::"];
const LOCATIONS: [(&str, Location); 2] =
    [("LocalMachine", Location::LocalMachine), ("CurrentUser", Location::CurrentUser)];
const SEPARATORS: [char; 2] = ['\\', '/'];

/// A Windows certificate store, or one certificate in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StorePath {
    pub(super) location: Location,
    pub(super) store: String,
    /// The SHA-1 of the certificate.
    pub(super) thumbprint: Option<Vec<u8>>,
}

fn without_prefix(text: &str) -> Option<&str> {
    PREFIXES.iter().find_map(|prefix| {
        let (start, rest) = text.split_at_checked(prefix.len())?;
        start.eq_ignore_ascii_case(prefix).then_some(rest)
    })
}

/// The certificate dialog puts spaces between the bytes, and a direction mark before them.
fn thumbprint(text: &str) -> Result<Vec<u8>, Error> {
    let is_filler = |c: char| {
        c.is_whitespace()
            || matches!(c, ':' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}')
    };
    // A console with an old code page turns the mark into `?`.
    let digits = text.replace(is_filler, "");
    hex::decode(digits.trim_start_matches('?')).ok().filter(|bytes| bytes.len() == 20).ok_or_else(
        || {
            fault(
                "a thumbprint has 40 hexadecimal digits",
                "copy the whole Thumbprint field, and put the path in quotes if it has spaces",
            )
        },
    )
}

impl StorePath {
    /// Whether `text` is meant as one, even if it is not valid.
    pub fn is_one(text: &str) -> bool {
        without_prefix(text).is_some()
    }
}

impl FromStr for StorePath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let malformed = || {
            fault(
                "this is not the path of a Windows certificate store",
                r"write it in quotes, as 'Cert:\LocalMachine\CA' or 'Cert:\CurrentUser\My\THUMBPRINT'",
            )
        };
        let rest = without_prefix(text).ok_or_else(malformed)?;
        let parts: Vec<_> = rest.split(SEPARATORS).filter(|part| !part.is_empty()).collect();
        let (location, store, thumbprint) = match parts[..] {
            [location, store] | [location, store, "*"] => (location, store, None),
            [location, store, digits] => (location, store, Some(thumbprint(digits)?)),
            _ => return Err(malformed()),
        };
        let known = LOCATIONS.iter().find(|(name, _)| name.eq_ignore_ascii_case(location));
        Ok(Self { location: known.ok_or_else(malformed)?.1, store: store.into(), thumbprint })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_names_the_same_certificate() {
        let (plain, spaced) = ("AB".repeat(20), "ab ".repeat(20));
        let thumbprint = Some(vec![0xab; 20]);
        let expected =
            StorePath { location: Location::LocalMachine, store: "My".into(), thumbprint };
        for text in [
            format!(r"Cert:\LocalMachine\My\{plain}"),
            format!("CERT:/localmachine/My/{plain}/"),
            format!("cert:LocalMachine\\My\\\u{200e}{spaced}"),
            format!(r"Cert:\LocalMachine\My\?{spaced}"),
            format!(r"Microsoft.PowerShell.Security\Certificate::LocalMachine\My\{plain}"),
        ] {
            assert_eq!(text.parse::<StorePath>().unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn a_part_of_a_path_is_refused() {
        for text in [
            r"Cert:\",
            r"Cert:\CurrentUser",
            r"Cert:\Machine\My",
            r"Cert:\CurrentUser\My\AB",
            "Cert:LocalMachineMy",
        ] {
            assert!(StorePath::is_one(text) && text.parse::<StorePath>().is_err(), "{text}");
        }
        assert!(!StorePath::is_one(r"C:\cert\ca.key") && !StorePath::is_one("ceré:"));
    }
}
