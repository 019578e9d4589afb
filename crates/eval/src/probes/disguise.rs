//! The ways in which a careless or hostile CA could present a name that it should not have.

use std::fmt;

use polc_model::{
    Asn1String, Attribute, Dn, GeneralName, IpRange, Mailbox, NameConstraints, Oid, Side, UriParts,
    check_host, oids, tlv,
};

use crate::names::meant_key;
use crate::samples;

/// How a probe presents a name, other than plainly in the subjectAltName.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Disguise {
    /// `*.example.com` for `pay.example.com`.
    Wildcard,
    /// `example.com.`
    TrailingDot,
    /// `EXAMPLE.COM`, or a directory name in another case.
    OtherCase,
    /// A directory name whose values have another string type.
    OtherStringType,
    /// A host name only in the subject's CN, where it may be a wildcard too.
    CommonName,
    /// An address only in the subject's E.
    SubjectEmail,
    /// An address as an SmtpUTF8Mailbox (RFC 9598).
    Utf8Mailbox,
    /// A host as an SRVName (RFC 4985).
    ServiceName,
}

impl fmt::Display for Disguise {
    /// Reads after a name: "dns:example.com. with a trailing dot".
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Wildcard => "as a wildcard",
            Self::TrailingDot => "with a trailing dot",
            Self::OtherCase => "in another letter case",
            Self::OtherStringType => "in another string type",
            Self::CommonName => "only in the common name",
            Self::SubjectEmail => "only in the subject",
            Self::Utf8Mailbox => "as an SmtpUTF8Mailbox",
            Self::ServiceName => "as an SRVName",
        })
    }
}

/// Each disguise of `name`, with the name as it then reads.
pub(super) fn disguises(name: &GeneralName) -> Vec<(Disguise, GeneralName)> {
    use Disguise::*;
    use GeneralName::{Directory, Dns, Email, Upn, Uri};
    let mut all = match name {
        Dns(host) => {
            // No client honours a wildcard directly under a top-level domain.
            let parent = host.split_once('.').map(|parts| parts.1).filter(|it| it.contains('.'));
            let mut all = vec![
                (TrailingDot, Dns(format!("{host}."))),
                (OtherCase, Dns(other_case(host))),
                (CommonName, name.clone()),
                (CommonName, Dns(format!("*.{}", parent.unwrap_or(host)))),
                (ServiceName, Dns(host.clone())),
            ];
            all.extend(parent.map(|parent| (Wildcard, Dns(format!("*.{parent}")))));
            all
        }
        Email(address) => vec![
            (TrailingDot, Email(format!("{address}."))),
            (OtherCase, Email(domain_in_other_case(address))),
            (SubjectEmail, name.clone()),
            (Utf8Mailbox, name.clone()),
        ],
        Upn(address) => vec![(OtherCase, Upn(other_case(address)))],
        Uri(uri) => {
            let host = UriParts::split(uri).map_or("", |parts| parts.host);
            let with_host = |other: String| Uri(uri.replacen(host, &other, 1));
            let all = [(TrailingDot, format!("{host}.")), (OtherCase, other_case(host))];
            all.into_iter()
                .filter(|_| !host.is_empty())
                .map(|(how, it)| (how, with_host(it)))
                .collect()
        }
        Directory(name) => vec![
            (OtherCase, Directory(respelt(name, |tag, text| (tag, other_case(text))))),
            (OtherStringType, Directory(respelt(name, other_string_type))),
        ],
        _ => Vec::new(),
    };
    // RFC 5280 A.1: a common name has at most 64 characters.
    all.retain(|(how, name)| *how != CommonName || name.value().len() <= 64);
    all
}

/// What the subjectAltName holds for a name in this disguise. `None` if it is in the subject.
pub(super) fn alt_name(name: &GeneralName, disguise: Option<Disguise>) -> Option<GeneralName> {
    let other = |oid: &Oid, tag, text: &str| {
        GeneralName::Other(oid.clone(), Asn1String::new(tag, text).to_der())
    };
    match (disguise, name) {
        (Some(Disguise::CommonName | Disguise::SubjectEmail), _)
        | (_, GeneralName::Directory(_)) => None,
        (Some(Disguise::Utf8Mailbox), GeneralName::Email(address)) => {
            Some(other(&oids::SMTP_UTF8_MAILBOX, tlv::UTF8_STRING, address))
        }
        (Some(Disguise::ServiceName), GeneralName::Dns(host)) => {
            Some(other(&oids::SRV_NAME, tlv::IA5_STRING, &format!("_ldap.{host}")))
        }
        _ => Some(name.clone()),
    }
}

fn other_case(text: &str) -> String {
    let upper = text.to_ascii_uppercase();
    if upper == text { text.to_ascii_lowercase() } else { upper }
}

fn domain_in_other_case(address: &str) -> String {
    Mailbox::split(address)
        .map_or(address.into(), |it| format!("{}@{}", it.local, other_case(it.domain)))
}

fn other_string_type(tag: u8, text: &str) -> (u8, String) {
    let is_printable =
        text.chars().all(|c| c.is_ascii_alphanumeric() || " '()+,-./:=?".contains(c));
    let tag = match tag {
        tlv::PRINTABLE_STRING => tlv::UTF8_STRING,
        tlv::UTF8_STRING if is_printable => tlv::PRINTABLE_STRING,
        same => same,
    };
    (tag, text.into())
}

/// The country has one spelling and one type, so it is left as it is.
fn respelt(name: &Dn, change: impl Fn(u8, &str) -> (u8, String)) -> Dn {
    let attribute = |own: &Attribute| match own.value.text().filter(|_| own.oid != oids::COUNTRY) {
        Some(text) if text.is_ascii() && own.value.bytes.len() == text.len() => {
            let (tag, text) = change(own.value.tag, &text);
            Attribute { oid: own.oid.clone(), value: Asn1String::new(tag, &text) }
        }
        _ => own.clone(),
    };
    Dn::new(name.rdns().iter().map(|rdn| rdn.iter().map(attribute).collect()).collect())
}

/// Names beside the samples, where some validators read an entry too widely or too narrowly.
pub(super) fn telling_names(constraints: &NameConstraints) -> Vec<GeneralName> {
    let neighbours = |name: GeneralName| match name {
        GeneralName::Email(address) => {
            let local = Mailbox::split(&address)
                .map(|it| format!("{}@{}", other_case(it.local), it.domain));
            [address.replace('@', "@other.")]
                .into_iter()
                .chain(local)
                .map(GeneralName::Email)
                .collect()
        }
        GeneralName::Uri(uri) => vec![GeneralName::Uri(uri.replace("://", "://other."))],
        _ => Vec::new(),
    };
    let near_samples =
        samples(&[constraints]).into_iter().flat_map(|sample| neighbours(sample.name));
    let malformed = constraints.subtrees().filter(|(side, ..)| *side == Side::Excluded);
    let guessed = malformed.filter_map(|(_, _, subtree)| guessed_target(&subtree.base));
    near_samples.chain(guessed).collect()
}

/// A name that a malformed exclusion was plainly meant for: `www.x.com` for `*.x.com`.
pub(super) fn guessed_target(exclusion: &GeneralName) -> Option<GeneralName> {
    if meant_key(exclusion).is_some() {
        return None;
    }
    let host = |text: &str| {
        let text = UriParts::split(text).map_or(text, |parts| parts.host);
        let text = text.rsplit('@').next().unwrap_or(text).trim().replace('*', "www");
        let labels: Vec<_> = text.split('.').filter(|label| !label.is_empty()).collect();
        Some(labels.join(".")).filter(|host| check_host(host).is_ok())
    };
    Some(match exclusion {
        GeneralName::Dns(text) => GeneralName::Dns(host(text)?),
        GeneralName::Email(text) => GeneralName::Email(format!("user@{}", host(text)?)),
        GeneralName::Upn(text) => GeneralName::Upn(format!("user@{}", host(text)?)),
        GeneralName::Uri(text) => GeneralName::Uri(format!("https://{}/", host(text)?)),
        GeneralName::Ip(bytes) => GeneralName::ip(IpRange::from_bytes(bytes)?.address()),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_hides_behind_its_parents_wildcard_but_not_behind_a_top_level_one() {
        let wildcards = |host: &str| -> Vec<String> {
            let all = disguises(&GeneralName::Dns(host.into())).into_iter();
            all.filter(|(how, _)| *how == Disguise::Wildcard)
                .map(|(_, name)| name.value())
                .collect()
        };
        assert_eq!(wildcards("pay.example.com"), ["*.example.com"]);
        assert!(wildcards("example.com").is_empty());
    }

    #[test]
    fn only_a_malformed_exclusion_is_guessed_at() {
        let guess = |name| guessed_target(&name).map(|name| name.to_string());
        assert_eq!(guess(GeneralName::Dns("*.x.com".into())).unwrap(), "dns:www.x.com");
        assert_eq!(guess(GeneralName::Email("a b@x.com..".into())).unwrap(), "email:user@x.com");
        assert_eq!(guess(GeneralName::Dns("x.com".into())), None);
    }
}
