//! Names as keys, and constraints as prefixes of them.
//!
//! A host's labels run from the top, each closed by `END`. Then comes `BELOW` and a further
//! label, or `ITSELF`, which in an address is followed by the local part. So for `x.com`:
//!
//! ```text
//! com END BELOW x END          the host and all below it
//! com END BELOW x END BELOW    only what is below it
//! com END BELOW x END ITSELF   only the host, or any mailbox at it
//! ```

use std::borrow::Cow;

use polc_model::tlv::Element;
use polc_model::{
    Asn1String, GeneralName, IpRange, Mailbox, UriParts, check_host, oids, to_a_labels,
};

use super::directory::chaining_key;
use super::service::{self, SrvName};
use crate::judge::validators::{Kind, Quirk, Reading, Spelling, ValidatorModel};

pub(super) const END: u8 = 0;
pub(super) const BELOW: u8 = b'.';
const ITSELF: u8 = b'$';

fn kind(name: &GeneralName) -> Kind {
    match name {
        GeneralName::Dns(_) => Kind::Dns,
        GeneralName::Email(_) => Kind::Email,
        GeneralName::Upn(_) => Kind::Upn,
        GeneralName::Uri(_) => Kind::Uri,
        GeneralName::Ip(_) => Kind::Ip,
        GeneralName::Directory(_) => Kind::Dn,
        GeneralName::Other(oid, _) if *oid == oids::UPN => Kind::Upn,
        GeneralName::Other(..) => Kind::Other,
        GeneralName::RegisteredId(_) => Kind::RegisteredId,
        GeneralName::X400(_) | GeneralName::Edi(_) => Kind::Undefined,
    }
}

fn host_key(kind: Kind, host: &str) -> Vec<u8> {
    let mut key = Vec::with_capacity(host.len() + 16);
    key.push(kind as u8);
    for label in host.as_bytes().rsplit(|byte| *byte == b'.') {
        key.push(BELOW);
        key.extend_from_slice(label);
        key.push(END);
    }
    key[1..].make_ascii_lowercase();
    key
}

fn with(mut key: Vec<u8>, mark: u8) -> Vec<u8> {
    key.push(mark);
    key
}

/// One byte for the family, then one for each bit.
pub(super) fn ip_key(address: &[u8], bits: usize) -> Vec<u8> {
    let bit = |at: usize| address[at / 8] >> (7 - at % 8) & 1;
    [Kind::Ip as u8, address.len() as u8].into_iter().chain((0..bits).map(bit)).collect()
}

/// A UPN's domain may be in Unicode.
fn ascii_domain(kind: Kind, domain: &str) -> Cow<'_, str> {
    let converted =
        (kind == Kind::Upn && !domain.is_ascii()).then(|| to_a_labels(domain).ok()).flatten();
    converted.map_or(domain.into(), Cow::Owned)
}

fn mailbox_key(kind: Kind, mailbox: Mailbox<'_>, model: ValidatorModel) -> Vec<u8> {
    // RFC 5280 7.5 keeps the case of a mailbox's local part; Active Directory does not for a UPN.
    let is_caseless = if kind == Kind::Upn {
        !model.has(Quirk::CaseInUpn)
    } else {
        model.has(Quirk::CaselessMailbox)
    };
    // RFC 5321 4.1.2: quoting a local part does not make it another.
    let unquoted = mailbox.local.strip_prefix('"').and_then(|local| local.strip_suffix('"'));
    let local = unquoted
        .filter(|_| !model.has(Quirk::LaxNames))
        .map_or(mailbox.local.into(), |local| local.replace('\\', ""));
    let mut key = with(host_key(kind, &ascii_domain(kind, mailbox.domain)), ITSELF);
    key.extend(if is_caseless { local.to_lowercase() } else { local }.bytes());
    with(key, END)
}

/// The part of a domain constraint that is a host name, and how the rest is spelt.
pub(super) fn domain(kind: Kind, text: &str) -> (&str, Spelling) {
    let mailbox = matches!(kind, Kind::Email | Kind::Upn).then(|| Mailbox::split(text)).flatten();
    let uri = (kind == Kind::Uri).then(|| UriParts::split(text)).flatten();
    let (bare, spelling) = match (mailbox, uri) {
        (Some(Mailbox { local: "", domain }), _) => (domain, Spelling::AtHost),
        (Some(mailbox), _) => (mailbox.domain, Spelling::Mailbox),
        (_, Some(parts)) => {
            (parts.host.strip_prefix('.').unwrap_or(parts.host), Spelling::WithScheme)
        }
        _ => text
            .strip_prefix('.')
            .map_or((text, Spelling::Plain), |bare| (bare, Spelling::LeadingDot)),
    };
    let is_host = |host: &str| check_host(&ascii_domain(kind, host)).is_ok();
    match bare.strip_suffix('.') {
        _ if is_host(bare) => (bare, spelling),
        Some(host) if is_host(host) => (host, Spelling::TrailingDot),
        _ => (bare, Spelling::Malformed),
    }
}

/// Whether a domain constraint stands for what is below its host.
pub(super) fn has_leading_dot(text: &str) -> bool {
    UriParts::split(text).map_or(text, |parts| parts.host).starts_with('.')
}

pub(crate) fn classify(constraint: &GeneralName) -> (Kind, Spelling) {
    let kind = kind(constraint);
    let spelling = match constraint {
        _ if constraint.is_empty() => Spelling::Empty,
        GeneralName::Dns(text)
        | GeneralName::Email(text)
        | GeneralName::Upn(text)
        | GeneralName::Uri(text) => domain(kind, text).1,
        GeneralName::Ip(bytes) => match IpRange::from_bytes(bytes) {
            None => Spelling::Malformed,
            Some(range) if range.prefix_len().is_none() => Spelling::GappedMask,
            Some(range) if range.network() != range => Spelling::HostBits,
            Some(_) => Spelling::Plain,
        },
        _ if kind == Kind::Upn => Spelling::Malformed,
        _ if service::is_srv_name(constraint) && SrvName::read(constraint).is_none() => {
            Spelling::Malformed
        }
        _ => Spelling::Plain,
    };
    (kind, spelling)
}

/// The prefix of every name of the constraint's form.
pub(super) fn form_key(constraint: &GeneralName) -> Vec<u8> {
    match (kind(constraint), constraint) {
        (Kind::Other, GeneralName::Other(oid, _)) => {
            [vec![Kind::Other as u8], oid.to_der()].concat()
        }
        (kind, _) => vec![kind as u8],
    }
}

/// The prefix that a constraint stands for under `reading`. `None` if it is not a prefix.
pub(super) fn constraint_key(
    constraint: &GeneralName,
    reading: Reading,
    model: ValidatorModel,
) -> Option<Vec<u8>> {
    let kind = kind(constraint);
    Some(match constraint {
        _ if reading == Reading::Everything || constraint.is_empty() => form_key(constraint),
        GeneralName::Dns(text)
        | GeneralName::Email(text)
        | GeneralName::Upn(text)
        | GeneralName::Uri(text) => {
            let host = match reading {
                Reading::Literal if text.contains('\0') => return None,
                Reading::Literal => text.strip_prefix('.').unwrap_or(text),
                _ => domain(kind, text).0,
            };
            let key = host_key(kind, &ascii_domain(kind, host));
            match Mailbox::split(text).filter(|mailbox| !mailbox.local.is_empty()) {
                Some(mailbox) if matches!(kind, Kind::Email | Kind::Upn) => {
                    mailbox_key(kind, Mailbox { domain: host, ..mailbox }, model)
                }
                _ if matches!(reading, Reading::AlsoBelow | Reading::AlsoItself) => key,
                _ if has_leading_dot(text) => with(key, BELOW),
                _ if kind == Kind::Dns && reading != Reading::OnlyItself => key,
                _ => with(key, ITSELF),
            }
        }
        GeneralName::Ip(bytes) => {
            ip_key(&bytes[..bytes.len() / 2], IpRange::from_bytes(bytes)?.prefix_len()?.into())
        }
        _ => return name_key(constraint, model).ok(),
    })
}

/// The prefix that a well-formed constraint is meant to stand for.
pub(crate) fn meant_key(constraint: &GeneralName) -> Option<Vec<u8>> {
    // The commonest constraint of a long list, whose host is then checked only once.
    if let GeneralName::Dns(host) = constraint
        && check_host(host).is_ok()
    {
        return Some(host_key(Kind::Dns, host));
    }
    match classify(constraint) {
        (Kind::Undefined, _) | (_, Spelling::Malformed | Spelling::GappedMask) => None,
        _ => constraint_key(constraint, Reading::AsMeant, crate::RFC5280.model()),
    }
}

/// Whether RFC 5280 says which names an entry covers. It does not if the entry is malformed, is of
/// a form without a rule, or has a minimum or a maximum.
pub(crate) fn is_processable(subtree: &polc_model::Subtree) -> bool {
    !subtree.is_bounded() && meant_key(&subtree.base).is_some()
}

/// Whether nobody can have the name, because it is in `invalid` (RFC 6761 6.4). So a list that
/// permits only such names closes their form.
pub fn is_reserved(name: &GeneralName) -> bool {
    let host = match name {
        GeneralName::Dns(host) => host,
        GeneralName::Email(text) | GeneralName::Upn(text) => {
            Mailbox::split(text).map_or(&**text, |it| it.domain)
        }
        GeneralName::Uri(text) => UriParts::split(text).map_or(&**text, |it| it.host),
        _ => return false,
    };
    host.trim_end_matches('.')
        .rsplit('.')
        .next()
        .is_some_and(|it| it.eq_ignore_ascii_case("invalid"))
}

/// Why a name has no key.
#[derive(Debug)]
pub(super) enum Unmatchable {
    Malformed(String),
    /// RFC 5280 4.2.1.10: such a URI is well formed, but fails any URI constraint.
    NoHostName,
}

/// An SmtpUTF8Mailbox as the address that it holds, to which RFC 9598 6 applies e-mail constraints.
pub(super) fn utf8_mailbox(name: &GeneralName) -> Option<String> {
    match name {
        GeneralName::Other(oid, value) if *oid == oids::SMTP_UTF8_MAILBOX => {
            let address = Element::whole(value)
                .ok()
                .and_then(|value| Asn1String::decode(value).text())
                .unwrap_or_default();
            Some(match Mailbox::split(&address) {
                Some(mailbox) => {
                    format!("{}@{}", mailbox.local, to_a_labels(mailbox.domain).unwrap_or_default())
                }
                None => address,
            })
        }
        _ => None,
    }
}

pub(super) fn name_key(name: &GeneralName, model: ValidatorModel) -> Result<Vec<u8>, Unmatchable> {
    match name {
        // RFC 9598 3: such an address belongs in an SmtpUTF8Mailbox.
        GeneralName::Email(address) if !address.is_ascii() && !model.has(Quirk::LaxNames) => {
            Err(Unmatchable::Malformed("an rfc822Name may hold only ASCII characters".into()))
        }
        _ => unicode_name_key(name, model),
    }
}

/// [`name_key`] by RFC 5280. `None` if the name cannot be compared with a constraint.
pub(crate) fn standard_key(name: &GeneralName) -> Option<Vec<u8>> {
    name_key(name, crate::RFC5280.model()).ok()
}

fn as_compared(name: &str, drops_dot: Quirk, model: ValidatorModel) -> &str {
    name.strip_suffix('.').filter(|_| model.has(drops_dot)).unwrap_or(name)
}

/// As [`name_key`], but the local part of an address may be in Unicode.
pub(super) fn unicode_name_key(
    name: &GeneralName,
    model: ValidatorModel,
) -> Result<Vec<u8>, Unmatchable> {
    let kind = kind(name);
    let malformed = |why: &str| Unmatchable::Malformed(why.to_owned());
    let check = |host: &str| match check_host(host) {
        Err(_) if model.has(Quirk::LaxNames) && !host.contains('\0') => Ok(()),
        checked => checked.map_err(|fault| Unmatchable::Malformed(fault.to_string())),
    };
    Ok(match name {
        GeneralName::Dns(host) => {
            let host = as_compared(host, Quirk::DropsTrailingDot, model);
            check(host.strip_prefix("*.").unwrap_or(host))?;
            if host.contains('_') && model.has(Quirk::NoUnderscores) {
                return Err(malformed("it has an underscore"));
            }
            with(host_key(kind, host), ITSELF)
        }
        GeneralName::Email(address) | GeneralName::Upn(address) => {
            let mailbox =
                Mailbox::split(as_compared(address, Quirk::DropsTrailingDotInAddress, model))
                    .ok_or_else(|| malformed("it has no @"))?;
            let is_valid = match kind {
                Kind::Upn => {
                    !mailbox.local.is_empty()
                        && !mailbox.local.contains(|c: char| c == '@' || c.is_control())
                }
                _ => mailbox.has_valid_local_part(),
            };
            if !is_valid && !model.has(Quirk::LaxNames) {
                return Err(malformed("the part before the @ is not a mailbox name"));
            }
            check(&ascii_domain(kind, mailbox.domain))?;
            mailbox_key(kind, mailbox, model)
        }
        GeneralName::Uri(uri) => {
            if !model.has(Quirk::LaxNames) {
                UriParts::check(uri).map_err(|fault| Unmatchable::Malformed(fault.to_string()))?;
                // RFC 3986 3.2.3
                let port = UriParts::split(uri).and_then(|parts| parts.port).unwrap_or_default();
                if !port.bytes().all(|byte| byte.is_ascii_digit()) {
                    return Err(malformed("its port is not a number"));
                }
            }
            let host = super::uri::host(uri, model);
            let is_address = host.trim_matches(['[', ']']).parse::<std::net::IpAddr>().is_ok();
            if host.is_empty() || (is_address && !model.has(Quirk::LaxNames)) {
                return Err(Unmatchable::NoHostName);
            }
            check(host)?;
            with(host_key(kind, host), ITSELF)
        }
        GeneralName::Ip(address) if [4, 16].contains(&address.len()) => {
            ip_key(address, address.len() * 8)
        }
        GeneralName::Ip(_) => return Err(malformed("an address has 4 or 16 bytes")),
        GeneralName::Directory(name) => [vec![kind as u8], chaining_key(name)].concat(),
        GeneralName::Other(..) if kind == Kind::Upn => {
            return Err(malformed("a UPN must be a UTF8String"));
        }
        GeneralName::Other(_, value) => [&form_key(name), &value[..]].concat(),
        GeneralName::RegisteredId(oid) => [vec![kind as u8], oid.to_der()].concat(),
        GeneralName::X400(_) | GeneralName::Edi(_) => vec![kind as u8],
    })
}

/// The prefix of every name that the wildcard `*.parent` could stand for.
pub(super) fn wildcard_key(parent: &str) -> Vec<u8> {
    with(host_key(Kind::Dns, parent), BELOW)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::base;

    #[test]
    fn a_key_is_a_prefix_of_exactly_the_subtrees_inside_it() {
        for (outer, inner, is_inside) in [
            ("dns:x.com", "dns:a.X.com", true),
            ("dns:x.com", "dns:ax.com", false),
            ("dns:x.co", "dns:x.com", false),
            ("dns:x.com", "uri:x.com", false),
            ("email:x.com", "email:u@x.com", true),
            ("email:.x.com", "email:a.x.com", true),
            ("email:.x.com", "email:x.com", false),
            ("email:u@x.com", "email:uu@x.com", false),
            ("ip:10.0.0.0/8", "ip:10.128.0.0/9", true),
            ("ip:10.0.0.0/9", "ip:10.0.0.0/8", false),
            ("ip:0.0.0.0/0", "ip:::/0", false),
        ] {
            let [a, b] = [outer, inner].map(|text| meant_key(&base(text)).unwrap());
            assert_eq!(b.starts_with(&a), is_inside, "{inner} in {outer}");
        }
    }
}
