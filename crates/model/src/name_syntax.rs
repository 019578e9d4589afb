//! The syntax of hosts, mailboxes, URIs and address ranges.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use idna::AsciiDenyList;
use ipnet::IpNet;

use crate::{ParseError, printable};

/// Checks a host name against RFC 1123. Underscores pass, because Active Directory uses them.
pub fn check_host(host: &str) -> Result<(), ParseError> {
    if is_plain_host(host) {
        return Ok(());
    }
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.');
    let (mut shortest, mut longest, mut has_outer_hyphen) = (usize::MAX, 0, false);
    for label in host.as_bytes().split(|byte| *byte == b'.') {
        (shortest, longest) = (shortest.min(label.len()), longest.max(label.len()));
        has_outer_hyphen |= matches!(label, [b'-', ..] | [.., b'-']);
    }
    let fault = if let Some(c) = host.chars().find(|&c| !is_allowed(c)) {
        format!("`{}` cannot be part of a host name", printable(&c.to_string()))
    } else if shortest == 0 {
        "it has an empty label".into()
    } else if host.len() > 253 || longest > 63 {
        "a host name is limited to 253 characters, and each label to 63".into()
    } else if has_outer_hyphen {
        "a label cannot begin or end with a hyphen".into()
    } else if longest <= 3 && host.parse::<IpAddr>().is_ok() {
        "it is an IP address".into()
    } else {
        return Ok(());
    };
    Err(ParseError::new(fault))
}

/// A quick test that nearly every host passes. One that fails it may still be sound.
fn is_plain_host(host: &str) -> bool {
    // No label of it is too long, and an address has no top-level domain of letters.
    let [first, .., last] = *host.as_bytes() else { return false };
    let (mut faults, mut barred) = (0, FOREIGN);
    for byte in host.bytes() {
        let class = HOST_BYTES[usize::from(byte)];
        faults |= class & barred;
        // No separator may follow another.
        barred = class | FOREIGN;
    }
    faults == 0 && host.len() <= 63 && first.is_ascii_alphanumeric() && last.is_ascii_lowercase()
}

const SEPARATOR: u8 = 1;
const FOREIGN: u8 = 2;
/// What each byte is in a plain host. A look-up costs a third of the comparisons.
static HOST_BYTES: [u8; 256] = {
    let (mut classes, mut byte) = ([0; 256], 0);
    while byte < classes.len() {
        classes[byte] = match byte as u8 {
            b'a'..=b'z' | b'0'..=b'9' => 0,
            b'-' | b'.' => SEPARATOR,
            _ => FOREIGN,
        };
        byte += 1;
    }
    classes
};

/// Converts an international domain to A-labels (RFC 5280 7.2). ASCII is left as it is.
pub fn to_a_labels(domain: &str) -> Result<String, ParseError> {
    if domain.is_ascii() {
        return Ok(domain.to_owned());
    }
    // UTS 46 lets through typographic dashes and quotes, which no registered domain has.
    let has_punctuation = domain.contains(|c| matches!(c, '\u{2010}'..='\u{2027}' | '\u{2212}'));
    match idna::domain_to_ascii_cow(domain.as_bytes(), AsciiDenyList::EMPTY) {
        Ok(ascii) if !has_punctuation => Ok(ascii.into_owned()),
        _ => Err(ParseError::new(format!(
            "`{}` has a character that no domain name may have",
            printable(domain)
        ))),
    }
}

/// An e-mail address or a UPN.
#[derive(Clone, Copy, Debug)]
pub struct Mailbox<'a> {
    /// The part before the `@`.
    pub local: &'a str,
    /// The part after the `@`.
    pub domain: &'a str,
}

impl<'a> Mailbox<'a> {
    /// Splits at the last `@`, without checking either side.
    pub fn split(address: &'a str) -> Option<Self> {
        address.rsplit_once('@').map(|(local, domain)| Self { local, domain })
    }

    /// RFC 5321 4.1.2: dot-separated atoms, or a quoted string.
    pub fn has_valid_local_part(&self) -> bool {
        let is_atom = |atom: &str| {
            let is_special = |c: char| c.is_control() || " ()<>[]:;@\\,\"".contains(c);
            !atom.is_empty() && !atom.contains(is_special)
        };
        match self.local.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) => !quoted.contains(char::is_control),
            None => self.local.split('.').all(is_atom),
        }
    }
}

/// A URI with an authority (RFC 3986 3), cut into its parts.
#[derive(Clone, Copy, Debug)]
pub struct UriParts<'a> {
    /// The scheme, such as `https`.
    pub scheme: &'a str,
    /// The user information before the `@`.
    pub userinfo: Option<&'a str>,
    /// The host.
    pub host: &'a str,
    /// The port, as written.
    pub port: Option<&'a str>,
    /// The path, query and fragment.
    pub rest: &'a str,
}

impl<'a> UriParts<'a> {
    /// The scheme of an absolute URI.
    pub fn scheme_of(uri: &str) -> Option<&str> {
        let is_scheme = |scheme: &&str| {
            scheme.starts_with(|c: char| c.is_ascii_alphabetic())
                && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
        };
        uri.split_once(':').map(|(scheme, _)| scheme).filter(is_scheme)
    }

    /// Splits a URI into its parts, if it has them.
    pub fn split(uri: &'a str) -> Option<Self> {
        let scheme = Self::scheme_of(uri)?;
        let after = uri[scheme.len()..].strip_prefix("://")?;
        let (authority, rest) = after.split_at(after.find(['/', '?', '#']).unwrap_or(after.len()));
        let (userinfo, host_and_port) = match authority.rsplit_once('@') {
            Some((userinfo, host)) => (Some(userinfo), host),
            None => (None, authority),
        };
        let (host, port) = match host_and_port.rsplit_once(':') {
            Some((host, port)) if !port.contains(']') => (host, Some(port)),
            _ => (host_and_port, None),
        };
        Some(Self { scheme, userinfo, host, port, rest })
    }

    /// Checks that `uri` is absolute and has only the characters of RFC 3986.
    pub fn check(uri: &str) -> Result<(), ParseError> {
        let is_allowed = |c: char| c.is_ascii_graphic() && !"\"<>\\^`{|}".contains(c);
        if let Some(c) = uri.chars().find(|&c| !is_allowed(c)) {
            let shown = printable(&c.to_string()).into_owned();
            return Err(ParseError::new(format!("`{shown}` cannot be part of a URI")));
        }
        match Self::scheme_of(uri) {
            Some(scheme) if uri.len() > scheme.len() + 1 => Ok(()),
            _ => Err(ParseError::new("it lacks a scheme such as http://")),
        }
    }
}

pub(crate) fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    }
}

pub(crate) fn address(bytes: &[u8]) -> Option<IpAddr> {
    let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    v4.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()
}

/// An address and a mask of one family, as written: the mask may have gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IpRange {
    address: IpAddr,
    mask: IpAddr,
}

impl IpRange {
    /// Reads an address followed by its mask (RFC 5280 4.2.1.10).
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (first, second) = bytes.split_at(bytes.len() / 2);
        Some(Self { address: address(first)?, mask: address(second)? })
    }

    /// The address followed by its mask.
    pub fn to_bytes(self) -> Vec<u8> {
        [octets(self.address), octets(self.mask)].concat()
    }

    /// The address.
    pub fn address(self) -> IpAddr {
        self.address
    }

    /// The mask.
    pub fn mask(self) -> IpAddr {
        self.mask
    }

    /// `None` if the mask has gaps.
    pub fn prefix_len(self) -> Option<u8> {
        ipnet::ip_mask_to_prefix(self.mask).ok()
    }

    /// The same range with no address bits outside the mask.
    pub fn network(self) -> Self {
        let address = match (self.address, self.mask) {
            (IpAddr::V4(address), IpAddr::V4(mask)) => (address & mask).into(),
            (IpAddr::V6(address), IpAddr::V6(mask)) => (address & mask).into(),
            _ => self.address,
        };
        Self { address, ..self }
    }
}

impl FromStr for IpRange {
    type Err = ParseError;

    /// Reads `address,mask`, `address/mask` or `address/prefix`.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let invalid =
            |why: &str| ParseError::new(format!("`{}` is not an IP range: {why}", printable(text)));
        let (address, mask) = text.split_once([',', '/']).unwrap_or((text, ""));
        let address: IpAddr =
            address.trim().parse().map_err(|_| invalid("the address is not valid"))?;
        let mask = match (mask.trim(), mask.trim().parse()) {
            ("", _) => {
                let host = IpNet::from(address);
                return Err(invalid(&format!("it needs a mask, such as {host} for one host")));
            }
            (_, Ok(prefix)) => IpNet::new(address, prefix)
                .map_err(|_| invalid("the prefix is too long"))?
                .netmask(),
            (mask, Err(_)) => mask.parse().map_err(|_| invalid("the mask is not valid"))?,
        };
        if mask.is_ipv4() != address.is_ipv4() {
            return Err(invalid("it mixes IPv4 and IPv6"));
        }
        Ok(Self { address, mask })
    }
}

impl fmt::Display for IpRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.prefix_len() {
            Some(prefix) => write!(f, "{}/{prefix}", self.address),
            None => write!(f, "{}/{}", self.address, self.mask),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_host_passes_the_full_check_too() {
        let letters = ["", "a", "1", "-", ".", "_", "*", "A", "é"];
        let longer = |hosts: Vec<String>, _| -> Vec<_> {
            hosts.iter().flat_map(|host| letters.map(|it| format!("{host}{it}"))).collect()
        };
        let mut hosts = (0..5).fold(vec![String::new()], longer);
        hosts.retain(|host| is_plain_host(host));
        assert!(hosts.contains(&"a-1.a".into()));
        // A capital letter keeps it from the quick test.
        assert!(hosts.iter().all(|host| check_host(&host.to_uppercase()).is_ok()));
    }

    #[test]
    fn the_three_spellings_of_a_range_agree() {
        // RFC 5280 4.2.1.10 gives these bytes for 192.0.2.0/24.
        for text in ["192.0.2.0, 255.255.255.0", "192.0.2.0/255.255.255.0", "192.0.2.0/24"] {
            assert_eq!(
                hex::encode(text.parse::<IpRange>().unwrap().to_bytes()),
                "c0000200ffffff00"
            );
        }
        for text in ["192.0.2.1", "192.0.2.0/33", "192.0.2.0,ffff::", "192.0.2/24"] {
            assert!(text.parse::<IpRange>().is_err(), "{text}");
        }
    }

    #[test]
    fn the_host_of_a_uri_is_not_its_userinfo_or_path() {
        let host = |uri| UriParts::split(uri).map(|parts| parts.host);
        assert_eq!(host("https://good.com:1@evil.com:8443/a@b"), Some("evil.com"));
        assert_eq!(host("http://[::1]/"), Some("[::1]"));
        assert_eq!(host("urn:example:a"), None);
    }

    #[test]
    fn the_quick_test_passes_no_faulty_host() {
        let long = "a".repeat(64);
        for host in ["", ".a", "a.", "a..b", "-a.b", "a-.b", "a.-b", "a-", "::a", "1.2.3.4", &long]
        {
            assert!(check_host(host).is_err(), "{host}");
        }
    }

    #[test]
    fn host_names() {
        for host in ["x.com", "_ldap.X.com", "3m.com", "local"] {
            assert_eq!(check_host(host), Ok(()));
        }
        for host in ["", "a..b", "x.com.", "*.x.com", "-a.com", "a b", "u@x.com", "10.0.0.1"] {
            assert!(check_host(host).is_err(), "{host}");
        }
    }
}
