//! The one place where reasons and doubts become sentences. No code reads them.

use std::fmt;

use polc_model::Oid;

use super::{
    Cause, CertificateFault, Doubt, LeafFault, Limit, Mismatch, NameReason, Reason, Refusal,
    Shortfall, Source, Unparsable,
};
use crate::Validator;

/// Why a certificate is rejected.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rejection {
    /// The kind of reason.
    pub cause: Cause,
    /// The reason in words.
    pub reason: String,
    /// The constraint that decided, if one did.
    pub source: Option<Source>,
}

impl Refusal {
    /// In words, as the refusal of this validator.
    pub fn worded(&self, validator: &Validator) -> Rejection {
        let (cause, reason) = (self.cause(), self.reason.words(validator));
        Rejection { cause, reason, source: self.source.clone() }
    }
}

fn labels(oids: &[Oid], separator: &str) -> String {
    oids.iter().map(Oid::label).collect::<Vec<_>>().join(separator)
}

impl Reason {
    /// A clause, as the reason of this validator.
    pub fn words(&self, validator: &Validator) -> String {
        let who = validator.name;
        match self {
            Self::In(subject, reason) => format!("in `{subject}`, {}", reason.words(validator)),
            Self::Certificate(subject, fault) => format!("`{subject}` {}", fault.words(who)),
            Self::DeniesBeingCa => "its basic constraints say that it is not a CA".into(),
            Self::LacksKeyCertSign => "a CA's key usage lacks keyCertSign".into(),
            Self::Malformed(oid, error) => format!("{} is malformed: {error}", oid.label()),
            Self::Repeated(oid) => format!("{} is there twice", oid.label()),
            Self::EmptyNameList => "the name constraints have an empty list".into(),
            Self::UnknownQualifier => {
                "the critical policies have a qualifier of an unknown kind".into()
            }
            Self::UnprocessedCritical(oid) => {
                format!("{who} does not process a critical {}", oid.label())
            }
            Self::UnprocessedEntry(entry) => format!("{who} cannot process the constraint {entry}"),
            Self::UnmergeableConstraints => {
                format!("{who} cannot merge the name constraints of these CAs")
            }
            Self::TooManySubtrees => format!("{who} refuses so many name constraints"),
            Self::Leaf(fault) => format!("{who} {}", fault.words()),
            Self::Unparsable(fault) => format!("{who} cannot parse {}", fault.words()),
            Self::PurposeNotListed(purpose) => {
                format!("{who} allows {} only if each certificate lists it", purpose.label())
            }
            Self::TooManyCas => "there are more CAs than the path length allows".into(),
            Self::IsLastCa => "it is a CA, and the path length lets no CA follow".into(),
            Self::Name(name, reason) => format!("{name} is {}", reason.words(validator)),
            Self::Purpose(purpose) => format!("the purpose {} is not allowed", purpose.label()),
            Self::NoPurposeLeft(own) if own.is_empty() => "no purpose is left for it".into(),
            Self::NoPurposeLeft(own) => {
                format!("none of its purposes ({}) is allowed", labels(own, ", "))
            }
            Self::MapsAnyPolicy => "a mapping is to or from anyPolicy".into(),
            Self::NoPolicy(shortfall) => format!("an accepted policy is required, and {shortfall}"),
            Self::IssuerPassedOver(name, why) => {
                format!("{who} does not take `{name}` for the issuer: {why}")
            }
            Self::Signature { subject, issuer, error } => {
                format!("in `{subject}`, {error} with the key of `{issuer}`")
            }
            Self::SignedByAnotherKey { subject, issuer } => format!(
                "`{subject}` was issued by another key of `{issuer}`: the new certificate of that \
                 CA, or a link to it, is missing"
            ),
            Self::IssuedByOtherKey => {
                "it is below another key of this CA, which this certificate does not certify".into()
            }
            Self::StopsAtForeignRoot(root) => format!(
                "{who} takes the self-signed `{root}` for the issuer, which is not a trust anchor, \
                 and tries no other; leave that certificate out, or give the cross-certificate before it"
            ),
            Self::EndsBelowNoAnchor(top) => {
                format!("the path ends at `{top}`, which is not a trust anchor")
            }
            Self::Revoked(subject, listing) => {
                format!("the certificate of `{subject}` is {listing}")
            }
            Self::NoCurrentCrl(subject) => {
                format!("no current CRL covers the certificate of `{subject}`")
            }
            Self::IssuerMissing(name) => {
                format!("no certificate was given for the issuer `{name}`")
            }
            Self::Limit(limit, shortest) => {
                let shortest = shortest
                    .as_ref()
                    .map(|it| format!("; on the shortest, {}", it.words(validator)));
                let shortest = shortest.unwrap_or_default();
                format!("no valid path was found within the limit of {limit}{shortest}")
            }
        }
    }
}

impl CertificateFault {
    /// Reads after the certificate's name. `who` is the validator.
    pub(crate) fn words(&self, who: &str) -> String {
        let ca_lacks = |what| format!("lacks {what}, which {who} requires of a CA");
        let leaf = |what| format!("{what}, which {who} refuses in a leaf");
        match self {
            Self::NotYetValid(start) => format!("is not valid until {start}"),
            Self::Expired(end) => format!("expired at {end}"),
            Self::TwoAlgorithms => "names two different signature algorithms".into(),
            Self::NotACa => "is not a CA".into(),
            Self::LacksKeyCertSign => "has a key usage without keyCertSign".into(),
            Self::TakenForRoot => format!(
                "is self-issued and lacks an authority key identifier, so {who} takes it for a root"
            ),
            Self::CaLacksKeyUsage => ca_lacks("a key usage"),
            Self::CaLacksCriticalBasicConstraints => ca_lacks("critical basic constraints"),
            Self::KeyUsageUnsuited(purpose) => {
                format!("has a key usage that {who} does not take for {}", purpose.label())
            }
            Self::LeafIsCa => leaf("says that it is a CA"),
            Self::LeafIsNameless => leaf("has neither a subject nor a critical subjectAltName"),
            Self::LeafHasOnlyUnusualNames => {
                leaf("has a critical subjectAltName with only unusual name forms")
            }
            Self::LeafLacksAuthorityKeyId => leaf("lacks an authority key identifier"),
            Self::LeafHasKeyCertSign => leaf("has the key usage keyCertSign"),
            Self::LeafHasNeedlessCriticalAltName => {
                leaf("has both a subject and a critical subjectAltName")
            }
        }
    }
}

impl Unparsable {
    fn words(self) -> &'static str {
        match self {
            Self::PrintableString => "a subject whose PrintableString has a character like _",

            Self::UnsortedRdn => "a subject with an RDN whose attributes are not in DER's order",
            Self::AltName => "a name in the subjectAltName",
        }
    }
}

impl LeafFault {
    fn words(self) -> &'static str {
        match self {
            Self::TooManyNames => "refuses to hold so many names to so many constraints",
            Self::NoAltName => "refuses a leaf without a subjectAltName",
            Self::MappedIpv4 => "refuses a leaf with an IPv4-mapped IPv6 address",
            Self::DirectoryAltName => {
                "cannot hold a directory name in a subjectAltName to a constraint"
            }
        }
    }
}

impl NameReason {
    /// Reads after the name and a colon. That of a refusal also reads after "is".
    pub fn words(&self, validator: &Validator) -> String {
        let who = validator.name;
        match self {
            Self::NoConstraints => "there are no name constraints".into(),
            Self::Unlimited(form) => format!("nothing limits {form}"),
            Self::NotExcluded(form) => format!("only exclusions limit {form}, and none covers it"),
            Self::Permitted(entry) => format!("permitted by {entry}"),
            Self::NotPermitted(form) => {
                format!("not permitted, because it is outside the permitted {form}")
            }
            Self::UnlistedForm(form) => {
                format!("not permitted, because {who} rejects {form} when no constraint lists them")
            }
            Self::NoHostName => {
                "not permitted, because a URI without a host name fails any URI constraint".into()
            }
            Self::Excluded(entry) => format!("excluded by {entry}"),
            Self::Overlaps(entry) => {
                format!("excluded, because it could stand for {entry} (validators differ on this)")
            }
            Self::Unprocessed(entry) => {
                format!("unsupported, because {who} cannot process {entry}")
            }
            Self::Malformed(why) => format!("malformed, because {why}"),
        }
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoneAskedFor => f.write_str("the path has none of those asked for"),
            Self::MappingInhibited => f.write_str("a mapping that it needs is inhibited"),
            Self::AnyPolicyInhibited => f.write_str("anyPolicy is inhibited"),
            Self::EndsAtCa => f.write_str("no policy gets past one of the CAs"),
            Self::LeafHas(own) if own.is_empty() => f.write_str("the certificate asserts none"),
            Self::LeafHas(own) => write!(f, "the certificate's ({}) is not one", labels(own, ", ")),
            Self::CaLacks(ca, needed) => {
                write!(f, "the CA `{ca}` does not have the policy {}", labels(needed, " or "))
            }
            Self::NoneAccepted => f.write_str("no policy is accepted"),
        }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NameEncoding => "its name is spelt or encoded differently",
            Self::KeyId => "its key identifier is another",
            Self::IssuerAndSerial => "the authority key identifier names another certificate",
        })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Length(count) => write!(f, "{count} certificates in a path"),
            Self::Steps(count) => write!(f, "{count} steps of path building"),
            Self::Signatures(count) => write!(f, "{count} signature checks"),
        }
    }
}

impl Doubt {
    /// Reads after "this is unknown:".
    pub fn words(&self, validator: &Validator) -> String {
        match self {
            Self::Behaviour(behaviour) => {
                let how = match validator.name {
                    "windows" | "windows-2003" => " --open-questions` on Windows",
                    "apple" => " --command` on a Mac",
                    _ => "`",
                };
                format!("the answer is the opposite if {behaviour} (`polc trial{how} finds out)")
            }
            Self::Purpose(purpose) => {
                format!("{} was not measured for {}", validator.name, purpose.label())
            }
            Self::Signature(subject) => {
                format!("polc cannot check the signature of `{subject}`, and other programs may")
            }
            Self::UnreadableExtension(oid) => {
                format!("polc cannot read the {}, and other programs may", oid.label())
            }
            Self::UnmodelledExtension(oid) => {
                format!("polc does not know what programs make of the extension {}", oid.label())
            }
            Self::IssuerNotFound(issuer) => format!(
                "its issuer `{issuer}` was not found below this CA, so it is judged as if this CA had issued it"
            ),
            Self::FindsIssuer(why) => {
                format!("{} may not take this CA for the issuer: {why}", validator.name)
            }
            Self::UnreadableInput => "a certificate that could not be read may give a path".into(),
            Self::Limit(_) => "another path may be valid".into(),
            Self::Revocation => {
                "polc checks CRLs by RFC 5280; a program may check them otherwise, or not at all"
                    .into()
            }
            Self::NoWitness => "a certificate that polc did not try may pass".into(),
        }
    }
}
