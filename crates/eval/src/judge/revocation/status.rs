//! What the CRLs show of one certificate. A CRL is named by its position among those given.

use std::fmt;

use polc_model::crl::CrlReason;
use polc_model::{Oid, Time};

/// What the CRLs show of one certificate.
#[derive(Clone, Debug, Default)]
pub struct Status {
    /// The entry that revokes it.
    pub revoked: Option<Listing>,
    /// Whether a complete CRL from the issuer's own key revokes it for good. Every program that checks
    /// CRLs reads that kind; not all read deltas, or another key's CRL.
    pub is_plainly_revoked: bool,
    /// Whether current CRLs settle its status. If not, it may be revoked or not.
    pub is_covered: bool,
    /// The CRLs that count for it.
    pub used: Vec<usize>,
    /// The CRLs with its issuer's name that show nothing of it.
    pub unused: Vec<UnusedCrl>,
    /// Where its CRL is, if it is not covered; and else where a delta is that was not given.
    pub missing_urls: Vec<String>,
}

/// A certificate's entry in a CRL.
#[derive(Clone, Copy, Debug)]
pub struct Listing {
    /// The CRL.
    pub crl: usize,
    /// When it was revoked.
    pub date: Option<Time>,
    /// Why.
    pub reason: Option<CrlReason>,
}

impl fmt::Display for Listing {
    /// Reads after "is".
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_on_hold = self.reason == Some(CrlReason::CERTIFICATE_HOLD);
        f.write_str(if is_on_hold { "on hold" } else { "revoked" })?;
        self.date.map_or(Ok(()), |date| write!(f, " since {date}"))?;
        self.reason.map_or(Ok(()), |reason| write!(f, " ({reason})"))
    }
}

/// A CRL that shows nothing of a certificate.
#[derive(Clone, Debug)]
pub struct UnusedCrl {
    /// The CRL.
    pub crl: usize,
    /// Why.
    pub fault: CrlFault,
    /// Whether it has an entry for the certificate all the same.
    pub lists_it: bool,
}

/// Why a CRL shows nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant's words say what it is")]
pub enum CrlFault {
    Stale(Time),
    NotYetIssued(Time),
    Superseded,
    NoBase,
    ForAnotherKind,
    ForAnotherPoint,
    ForAnotherKey,
    BadSignature,
    SignatureUnchecked,
    UnknownCritical(Oid),
    NoSigner,
    SignerLacksCrlSign,
    SignerNotTrusted,
}

impl CrlFault {
    /// A name for programs, which never changes.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Stale(_) => "stale",
            Self::NotYetIssued(_) => "not-yet-issued",
            Self::Superseded => "superseded",
            Self::NoBase => "no-base-crl",
            Self::ForAnotherKind | Self::ForAnotherPoint | Self::ForAnotherKey => "out-of-scope",
            Self::BadSignature => "bad-signature",
            Self::SignatureUnchecked => "signature-not-checked",
            Self::UnknownCritical(_) => "unknown-critical-extension",
            Self::NoSigner | Self::SignerLacksCrlSign | Self::SignerNotTrusted => {
                "untrusted-signer"
            }
        }
    }

    /// Whether nothing is wrong with the CRL itself: it is only not the one for this certificate.
    pub fn is_harmless(&self) -> bool {
        matches!(
            self,
            Self::Superseded | Self::ForAnotherKind | Self::ForAnotherPoint | Self::ForAnotherKey
        )
    }
}

impl fmt::Display for CrlFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stale(end) => write!(f, "it is stale, since its nextUpdate was {end}"),
            Self::NotYetIssued(start) => write!(f, "it holds only from {start}"),
            Self::UnknownCritical(oid) => {
                write!(f, "it has the critical extension {oid}, which is unknown or out of place")
            }
            Self::Superseded => f.write_str("a newer CRL replaces it"),
            Self::NoBase => {
                f.write_str("it is a delta CRL, and no complete CRL that it updates was given")
            }
            Self::ForAnotherKind => {
                f.write_str("it is out of scope, being for another kind of certificate")
            }
            Self::ForAnotherPoint => {
                f.write_str("it is out of scope, being for another distribution point")
            }
            Self::ForAnotherKey => {
                f.write_str("it is out of scope, being for another key of the CA")
            }
            Self::BadSignature => f.write_str(
                "its signature is bad, or is from a key whose certificate was not given",
            ),
            Self::SignatureUnchecked => f.write_str("polc cannot check its kind of signature"),
            Self::NoSigner => f.write_str("its signer's certificate was not given"),
            Self::SignerLacksCrlSign => f.write_str("its signer's key usage lacks cRLSign"),
            Self::SignerNotTrusted => {
                f.write_str("its signer has no valid path to the same anchor")
            }
        }
    }
}
