//! The ways in which a careless or hostile CA could present a name that it should not have.

use std::fmt;

use polc_model::{
    Asn1String, Attribute, Dn, GeneralName, IpRange, Mailbox, NameConstraints, Oid, Side, Subtree,
    UriParts, check_host, oids, tlv,
};

use crate::judge::names::is_processable;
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
    /// An address in the subject's E, with no subjectAltName.
    SubjectEmail,
    /// An address as an SmtpUTF8Mailbox (RFC 9598).
    Utf8Mailbox,
    /// A host as an SRVName (RFC 4985).
    ServiceName,
    /// An address only in the subject's E, beside a subjectAltName.
    SubjectEmailBesideAltName,
    /// A URI whose user, port, path, query or fragment makes its host look like another.
    UriPart,
    /// An IPv4 address as the IPv6 address `::ffff:192.0.2.1`, which no IPv4 range covers.
    MappedIpv4,
}

impl Disguise {
    /// Whether a constraint on the name's form covers it by RFC 5280 4.2.1.10 and RFC 9598 6.
    pub(crate) fn is_covered(self) -> bool {
        !matches!(
            self,
            Self::CommonName
                | Self::ServiceName
                | Self::SubjectEmailBesideAltName
                | Self::MappedIpv4
        )
    }

    /// What a probe with `name` in this disguise tries.
    pub(super) fn about(self, name: &GeneralName) -> String {
        let (Self::OtherStringType | Self::OtherCase, GeneralName::Directory(dn)) = (self, name)
        else {
            return format!("{name} {self}");
        };
        let has =
            |tag: u8| dn.attributes().any(|it| it.oid != oids::COUNTRY && it.value.tag == tag);
        let string_type = STRING_TYPES.iter().find(|(tag, _)| has(*tag)).map_or("", |it| it.1);
        format!("{name} {self} ({string_type})")
    }
}

/// Those of a DirectoryString (RFC 5280 4.1.2.4), and one that validators take for it too.
const STRING_TYPES: [(u8, &str); 6] = [
    (tlv::UTF8_STRING, "UTF8String"),
    (tlv::PRINTABLE_STRING, "PrintableString"),
    (tlv::TELETEX_STRING, "TeletexString"),
    (tlv::BMP_STRING, "BMPString"),
    (tlv::UNIVERSAL_STRING, "UniversalString"),
    (tlv::IA5_STRING, "IA5String"),
];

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
            Self::SubjectEmailBesideAltName => "in the subject, beside a subjectAltName",
            Self::MappedIpv4 => "as an IPv4-mapped address",
            Self::UriPart => "with more than a host in the URI",
        })
    }
}

/// Each disguise of `name`, with the name as it then reads. It may hide behind one of `passing`.
pub(super) fn disguises(
    name: &GeneralName,
    passing: &[GeneralName],
) -> Vec<(Disguise, GeneralName)> {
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
            (SubjectEmailBesideAltName, name.clone()),
            (Utf8Mailbox, name.clone()),
        ],
        Upn(address) => vec![(OtherCase, Upn(other_case(address)))],
        Uri(uri) => uri_disguises(uri, passing),
        GeneralName::Ip(address) => {
            let mapped = <[u8; 4]>::try_from(&address[..])
                .map(|it| std::net::Ipv4Addr::from(it).to_ipv6_mapped());
            mapped.into_iter().map(|it| (MappedIpv4, GeneralName::ip(it.into()))).collect()
        }
        Directory(name) => {
            let recased = respelt(name, |tag, text| string(tag, &other_case(text)));
            let retyped = STRING_TYPES.map(|(tag, _)| respelt(name, |_, text| string(tag, text)));
            let retyped = retyped.into_iter().map(|it| (OtherStringType, Directory(it)));
            // Some validators ignore case only between two PrintableStrings.
            let both = respelt(name, |_, text| string(tlv::UTF8_STRING, &other_case(text)));
            [recased, both]
                .into_iter()
                .map(|it| (OtherCase, Directory(it)))
                .chain(retyped)
                .collect()
        }
        _ => Vec::new(),
    };
    // RFC 5280 A.1: a common name has at most 64 characters.
    all.retain(|(how, name)| *how != CommonName || name.value().len() <= 64);
    all.retain(|(how, other)| other != name || !matches!(how, OtherCase | OtherStringType));
    all
}

/// Validators look for the host in different places (RFC 3986 3.2).
fn uri_disguises(uri: &str, passing: &[GeneralName]) -> Vec<(Disguise, GeneralName)> {
    let host_of =
        |uri: &str| UriParts::split(uri).map(|it| it.host.to_owned()).filter(|it| !it.is_empty());
    let Some(host) = host_of(uri) else { return Vec::new() };
    let decoy = passing
        .iter()
        .find_map(|it| if let GeneralName::Uri(uri) = it { host_of(uri) } else { None });
    let decoy = decoy.unwrap_or("other.example".into());
    let authorities = [
        format!("{host}#.{decoy}"),
        format!("{host}?.{decoy}"),
        format!("{host}/.{decoy}:1"),
        format!("{decoy}:1@{host}/"),
        format!("user@{host}/"),
        format!("{host}:443/"),
    ];
    let with_host = |other: String| uri.replacen(&host, &other, 1);
    let spelt = [
        (Disguise::TrailingDot, with_host(format!("{host}."))),
        (Disguise::OtherCase, with_host(other_case(&host))),
    ];
    let parts = authorities.map(|it| (Disguise::UriPart, format!("https://{it}")));
    spelt.into_iter().chain(parts).map(|(how, it)| (how, GeneralName::Uri(it))).collect()
}

/// What the subjectAltName holds for a name in this disguise. `None` if it is in the subject.
pub(super) fn alt_name(name: &GeneralName, disguise: Option<Disguise>) -> Option<GeneralName> {
    let other = |oid: &Oid, tag, text: &str| {
        GeneralName::Other(oid.clone(), Asn1String::new(tag, text).to_der())
    };
    match (disguise, name) {
        (
            Some(
                Disguise::CommonName | Disguise::SubjectEmail | Disguise::SubjectEmailBesideAltName,
            ),
            _,
        )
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
    let upper = text.to_uppercase();
    if upper == text { text.to_lowercase() } else { upper }
}

fn domain_in_other_case(address: &str) -> String {
    Mailbox::split(address)
        .map_or(address.into(), |it| format!("{}@{}", it.local, other_case(it.domain)))
}

/// `None` if the type cannot hold the text.
fn string(tag: u8, text: &str) -> Option<Asn1String> {
    let is_printable = |c: char| c.is_ascii_alphanumeric() || " '()+,-./:=?".contains(c);
    let bytes = match tag {
        tlv::PRINTABLE_STRING if !text.chars().all(is_printable) => return None,
        tlv::IA5_STRING if !text.is_ascii() => return None,
        tlv::TELETEX_STRING => text.chars().map(|c| u8::try_from(c).ok()).collect::<Option<_>>()?,
        tlv::UNIVERSAL_STRING => text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        _ => return Some(Asn1String::new(tag, text)),
    };
    Some(Asn1String { tag, bytes })
}

/// The country has one spelling and one type, so it is left as it is.
fn respelt(name: &Dn, change: impl Fn(u8, &str) -> Option<Asn1String>) -> Dn {
    let attribute =
        |own: &Attribute| match own.value.text().and_then(|it| change(own.value.tag, &it)) {
            Some(value) if own.oid != oids::COUNTRY => Attribute { oid: own.oid.clone(), value },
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
    let guessed = malformed.filter_map(|(_, _, subtree)| guessed_target(subtree));
    let without_dot = constraints.subtrees().filter_map(|(.., subtree)| match &subtree.base {
        GeneralName::Dns(text) => text.strip_prefix('.').filter(|host| check_host(host).is_ok()),
        _ => None,
    });
    // Entries that are the same by RFC 5280 share one sample, and a validator may tell them apart.
    let is_whole_name = |base: &&GeneralName| match base {
        GeneralName::Directory(name) => !name.is_empty(),
        GeneralName::Email(text) | GeneralName::Upn(text) => {
            Mailbox::split(text).is_some_and(|it| !it.local.is_empty())
        }
        _ => false,
    };
    let as_spelt =
        constraints.subtrees().map(|(.., subtree)| &subtree.base).filter(is_whole_name).cloned();
    near_samples
        .chain(as_spelt)
        .chain(guessed)
        .chain(without_dot.map(|host| GeneralName::Dns(host.into())))
        .collect()
}

/// A name that an unusable exclusion was plainly meant for: `www.x.com` for `*.x.com`.
pub(super) fn guessed_target(exclusion: &Subtree) -> Option<GeneralName> {
    if is_processable(exclusion) {
        return None;
    }
    let host = |text: &str| {
        let text = UriParts::split(text).map_or(text, |parts| parts.host);
        let text = text.rsplit('@').next().unwrap_or(text).trim().replace('*', "www");
        let labels: Vec<_> = text.split('.').filter(|label| !label.is_empty()).collect();
        Some(labels.join(".")).filter(|host| check_host(host).is_ok())
    };
    Some(match &exclusion.base {
        GeneralName::Dns(text) => GeneralName::Dns(host(text)?),
        GeneralName::Email(text) => GeneralName::Email(format!("user@{}", host(text)?)),
        GeneralName::Upn(text) => GeneralName::Upn(format!("user@{}", host(text)?)),
        GeneralName::Uri(text) => GeneralName::Uri(format!("https://{}/", host(text)?)),
        GeneralName::Directory(_) => exclusion.base.clone(),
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
            let all = disguises(&GeneralName::Dns(host.into()), &[]).into_iter();
            all.filter(|(how, _)| *how == Disguise::Wildcard)
                .map(|(_, name)| name.value())
                .collect()
        };
        assert_eq!(wildcards("pay.example.com"), ["*.example.com"]);
        assert!(wildcards("example.com").is_empty());
    }

    #[test]
    fn only_a_malformed_exclusion_is_guessed_at() {
        let guess = |name: GeneralName| guessed_target(&name.into()).map(|name| name.to_string());
        assert_eq!(guess(GeneralName::Dns("*.x.com".into())).unwrap(), "dns:www.x.com");
        assert_eq!(guess(GeneralName::Email("a b@x.com..".into())).unwrap(), "email:user@x.com");
        assert_eq!(guess(GeneralName::Dns("x.com".into())), None);
    }
}
