//! Which names are ours, and whose CA is certified. Only the user knows; polc can guess the first.

mod guess;
mod shared_domains;

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use polc_model::hosts::is_within;
use polc_model::{
    Dn, Extension, Extensions, GeneralName, IpRange, Mailbox, NameConstraints, Value, check_host,
    oids, printable, to_a_labels,
};
pub use shared_domains::{is_shared, own_domains};

use crate::judge::names::{KeyIndex, is_reserved, meant_key};
use crate::{Outcome, PathCertificate, RFC5280, judge_name, samples};
use polc_model::Side;

/// Whose CA the subject is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ownership {
    /// Somebody else's. It must not have our names.
    Partner,
    /// Ours, so it may have them.
    Own,
}

impl FromStr for Ownership {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_ascii_lowercase().as_str() {
            "partner" => Ok(Self::Partner),
            "own" => Ok(Self::Own),
            _ => Err(format!("`{}` is neither `partner` nor `own`", printable(text))),
        }
    }
}

impl fmt::Display for Ownership {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Own { "own" } else { "partner" })
    }
}

/// One entry of `Ours`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OurName {
    /// Every host, mailbox, UPN and URI in this domain or below it. It is in ASCII and lower case.
    Domain(String),
    /// One address, as a mailbox and as a UPN.
    Mailbox(String),
    /// This directory name and all below it.
    Directory(Dn),
    /// These IP addresses.
    Addresses(IpRange),
}

fn domain(text: &str) -> Result<String, String> {
    let bare = text.trim_start_matches("*.").trim_start_matches(['.', '@']).trim_end_matches('.');
    let host = to_a_labels(bare).and_then(|host| check_host(&host).map(|()| host));
    host.map(|it| it.to_ascii_lowercase()).map_err(|error| error.to_string())
}

fn addresses(text: &str) -> Result<IpRange, String> {
    let whole = match text.parse::<IpAddr>() {
        Ok(address) => format!("{address}/{}", if address.is_ipv4() { 32 } else { 128 }),
        Err(_) => text.to_owned(),
    };
    let range = whole.parse::<IpRange>().map_err(|error| error.to_string())?;
    range.prefix_len().map(|_| range.network()).ok_or("its mask has gaps".into())
}

impl FromStr for OurName {
    type Err = String;

    /// Reads `example.com`, `DC=example, DC=com` or `192.0.2.0/24`, with or without the prefix of a name.
    fn from_str(whole: &str) -> Result<Self, String> {
        let is_prefix = |it: &str| {
            ["dns", "email", "upn", "uri", "ip", "dn"]
                .iter()
                .any(|own| own.eq_ignore_ascii_case(it))
        };
        let text = whole.trim();
        let text = text
            .split_once(':')
            .filter(|(prefix, _)| is_prefix(prefix))
            .map_or(text, |it| it.1.trim());
        let is_numeric =
            text.contains(':') || text.chars().all(|c| c.is_ascii_digit() || "./".contains(c));
        let read = match (polc_model::UriParts::split(text), Mailbox::split(text)) {
            _ if text.is_empty() => Err("it is empty".into()),
            (Some(uri), _) if !uri.host.is_empty() => domain(uri.host).map(Self::Domain),
            _ if text.contains('=') => {
                text.parse().map(Self::Directory).map_err(|it| format!("{it}"))
            }
            (_, Some(Mailbox { local, domain: host })) if !local.is_empty() => {
                domain(host).map(|host| Self::Mailbox(format!("{local}@{host}")))
            }
            _ if is_numeric => addresses(text).map(Self::Addresses),
            _ => domain(text).map(Self::Domain),
        };
        read.map_err(|why| {
            format!(
                "`{}` is not a domain, a directory name or an address range: {why}",
                printable(whole)
            )
        })
    }
}

impl fmt::Display for OurName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Domain(text) | Self::Mailbox(text) => f.write_str(&printable(text)),
            Self::Directory(name) => write!(f, "{name}"),
            Self::Addresses(range) => {
                write!(f, "{}/{}", range.address(), range.prefix_len().unwrap_or(0))
            }
        }
    }
}

impl OurName {
    /// The name constraints that cover just this.
    pub fn subtrees(&self) -> Vec<GeneralName> {
        use GeneralName::{Directory, Dns, Email, Ip, Upn, Uri};
        match self {
            Self::Domain(host) => {
                let below = || format!(".{host}");
                let own = || host.clone();
                vec![
                    Dns(own()),
                    Email(own()),
                    Email(below()),
                    Upn(format!("@{host}")),
                    Upn(below()),
                    Uri(own()),
                    Uri(below()),
                ]
            }
            Self::Mailbox(address) => vec![Email(address.clone()), Upn(address.clone())],
            Self::Directory(name) => vec![Directory(name.clone())],
            Self::Addresses(range) => vec![Ip(range.to_bytes())],
        }
    }

    /// Whether a comment is only more names: the rest of a list whose author took `;` for a separator.
    #[doc(hidden)]
    pub fn is_list(comment: &str) -> bool {
        let mut items =
            comment.split([';', ',']).map(str::trim).filter(|it| !it.is_empty()).peekable();
        items.peek().is_some()
            && items.all(|it| {
                it.trim_end_matches('.').contains(['.', '='])
                    && it.trim_matches('"').parse::<Self>().is_ok()
            })
    }

    /// Reads a list as a file has it: each item with whether it was in quotes. Without quotes, the
    /// commas of a directory name have cut it into items.
    pub fn read_list<'t>(
        items: impl IntoIterator<Item = (&'t str, bool)>,
    ) -> Result<Vec<Self>, String> {
        let items: Vec<_> = items.into_iter().filter(|(text, _)| !text.trim().is_empty()).collect();
        let is_part = |(text, is_quoted): &(&str, bool)| !is_quoted && text.contains('=');
        let mut names = Vec::new();
        for parts in items.chunk_by(|a, b| is_part(a) && is_part(b)) {
            let text = parts.iter().map(|it| it.0).collect::<Vec<_>>().join(",");
            match text.contains('=') {
                true => names.push(text.parse()?),
                false => {
                    names.extend(text.split(',').map(str::parse).collect::<Result<Vec<Self>, _>>()?)
                }
            }
        }
        Ok(names)
    }
}

/// What only the user knows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Situation {
    /// With none, polc guesses from the issuer's certificate.
    pub ours: Vec<OurName>,
    /// With `None`, a CA that does not sign for itself is taken for a partner's.
    pub relation: Option<Ownership>,
}

/// Our names, as given or as guessed.
#[derive(Clone, Debug, Default)]
pub struct Ours {
    names: Vec<OurName>,
    is_guess: bool,
    /// The part of the directory that the issuer is in. It is ours, unless the user lists other parts.
    issuer: Option<Dn>,
    /// Name constraints that permit just these.
    extensions: Extensions,
}

/// What is above a CA's own name. The whole organisation may be too much: a government has many PKIs.
fn unit_of(issuer: &Dn) -> Option<Dn> {
    let length = issuer.organisation()?.rdns().len().max(issuer.rdns().len() - 1);
    Some(Dn::new(issuer.rdns()[..length].to_vec()))
}

impl Ours {
    fn of(given: impl IntoIterator<Item = OurName>, is_guess: bool) -> Self {
        let mut names = Vec::new();
        for name in given {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let permitted: Vec<_> = names.iter().flat_map(OurName::subtrees).map(Into::into).collect();
        let mut extensions = Extensions::default();
        if !permitted.is_empty() {
            let value = Value::NameConstraints(NameConstraints { permitted, excluded: Vec::new() });
            extensions.push(Extension::encode(&oids::NAME_CONSTRAINTS, true, &value));
        }
        Self { is_guess: is_guess && !names.is_empty(), names, issuer: None, extensions }
    }

    /// The names that were `given`, or else a guess from the issuer's name and extensions.
    pub fn new(given: &[OurName], issuer: Option<(&Dn, &Extensions)>) -> Self {
        match issuer {
            Some((name, extensions)) if given.is_empty() => {
                Self::of(guess::from(name, extensions), true)
            }
            _ if given.iter().any(|it| matches!(it, OurName::Directory(_))) => {
                Self::of(given.iter().cloned(), false)
            }
            _ => Self {
                issuer: issuer.and_then(|(name, _)| unit_of(name)),
                ..Self::of(given.iter().cloned(), false)
            },
        }
    }

    /// With the directory names that go with these: `DC=example, DC=com` for a domain, and the issuer's.
    pub fn with_implied_directories(&self) -> Self {
        let of_domain = |name: &OurName| match name {
            OurName::Domain(host) => host
                .split('.')
                .map(|it| format!("DC={it}"))
                .collect::<Vec<_>>()
                .join(",")
                .parse()
                .ok(),
            _ => None,
        };
        let implied = self.names.iter().filter_map(of_domain).chain(self.issuer.clone());
        Self::of(self.names.iter().cloned().chain(implied.map(OurName::Directory)), self.is_guess)
    }

    /// Empty if nothing was given, and nothing could be guessed.
    pub fn names(&self) -> &[OurName] {
        &self.names
    }

    /// A guess is to be printed as one.
    pub fn is_guess(&self) -> bool {
        self.is_guess
    }

    /// Whether a certificate with this name could pass for one of ours. A wildcard could, if it
    /// stands for any host of ours.
    pub fn contains(&self, name: &GeneralName) -> bool {
        let name = match name {
            GeneralName::Dns(host) => &GeneralName::Dns(host.trim_end_matches('.').into()),
            other => other,
        };
        let parent = if let GeneralName::Dns(host) = name { host.strip_prefix("*.") } else { None };
        let stands_for = |ours: &OurName| match (ours, parent) {
            (OurName::Domain(own), Some(parent)) => own
                .split_once('.')
                .is_some_and(|it| is_within(parent, it.1) && is_within(it.1, parent)),
            _ => false,
        };
        let space = PathCertificate::unnamed(&self.extensions, &RFC5280);
        self.names.iter().any(stands_for)
            || judge_name(&[&space], name).outcome == Outcome::Permitted
    }

    /// Whether all that `other` stands for is among these.
    pub fn covers(&self, other: &OurName) -> bool {
        other.subtrees().iter().all(|it| self.has_subtree(it))
    }

    /// Whether all that a name constraint covers is among these.
    pub fn has_subtree(&self, base: &GeneralName) -> bool {
        let Some(list) = self.extensions.name_constraints() else { return false };
        let index = KeyIndex::of_side(list, Side::Permitted);
        meant_key(base).is_some_and(|key| index.covering(&key).next().is_some())
    }

    /// One name of ours from each region into which `lists` cut them. They stand for all our names.
    pub fn samples(&self, lists: &[&NameConstraints]) -> Vec<GeneralName> {
        let Some(own) = self.extensions.name_constraints() else { return Vec::new() };
        let space = PathCertificate::unnamed(&self.extensions, &RFC5280);
        let is_ours = |it: &GeneralName| {
            own.permitted.iter().any(|own| own.base.form() == it.form()) && space.accepts(it)
        };
        let all = samples(&[&[own], lists].concat()).into_iter().map(|it| it.name);
        all.filter(|it| is_ours(it) && !is_reserved(it)).collect()
    }
}

impl fmt::Display for Ours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // As `Ours` takes it, for those who copy it there.
        let item = |name: &OurName| {
            if matches!(name, OurName::Directory(_)) {
                format!("\"{name}\"")
            } else {
                name.to_string()
            }
        };
        f.write_str(&self.names.iter().map(item).collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_keeps_the_commas_of_a_directory_name() {
        let items = [
            ("X.com", false),
            ("DC=a", false),
            ("DC=b", false),
            ("O=c", true),
            ("10.1.2.3/8", false),
        ];
        let ours = Ours::new(&OurName::read_list(items).unwrap(), None);
        assert_eq!(ours.to_string(), r#"x.com, "DC=a, DC=b", "O=c", 10.0.0.0/8"#);
        assert!(
            OurName::read_list([("a b", false)]).is_err() && "10.0.0/8".parse::<OurName>().is_err()
        );
    }

    #[test]
    fn the_issuer_implies_only_its_own_unit() {
        let issuer = "CN=Root, OU=Army, O=Government, C=US".parse().unwrap();
        let implied = |given: &str| {
            let ours =
                Ours::new(&[given.parse().unwrap()], Some((&issuer, &Extensions::default())));
            ours.with_implied_directories().to_string()
        };
        assert_eq!(implied("O=Other"), r#""O=Other""#);
        assert!(implied("x.mil").ends_with(r#""OU=Army, O=Government, C=US""#));
    }

    #[test]
    fn a_domain_has_its_names_in_every_form() {
        let ours = Ours::new(&["pay.x.com".parse().unwrap()], None);
        let has = |name: &str| ours.contains(&name.parse().unwrap());
        let own = [
            "a.PAY.x.com",
            "*.x.com",
            "email:u@pay.x.com",
            "upn:u@a.pay.x.com",
            "uri:https://pay.x.com/",
        ];
        assert!(own.into_iter().all(has));
        assert!(
            !["x.com", "apay.x.com", "*.com", "email:u@x.com", "ip:192.0.2.1"].into_iter().any(has)
        );
    }
}
