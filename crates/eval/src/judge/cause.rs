//! The kinds of refusal, and where in a chain one comes from.

use std::fmt;

use polc_model::{Oid, Part, Place};

/// The kind of reason for which a certificate is rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// An excluded subtree covers a name.
    NameExcluded,
    /// A name is outside the permitted subtrees.
    NameNotPermitted,
    /// A name cannot be compared with a constraint.
    NameUnmatchable,
    /// A required policy is missing, or a policy mapping is not allowed.
    Policy,
    /// The path does not allow the purpose.
    Purpose,
    /// There are more CAs than a path length allows.
    PathLength,
    /// The validator cannot read or process an extension.
    Extension,
    /// An issuer may not sign certificates.
    NotACa,
    /// A certificate has expired, or is not valid yet.
    Validity,
    /// A signature does not verify.
    Signature,
    /// No path leads to a trust anchor.
    NoIssuer,
    /// The search for a path reached one of its limits.
    Limit,
    /// A CRL lists a certificate of the path.
    Revoked,
    /// A CRL is required, and no current one covers a certificate of the path.
    NoCrl,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NameExcluded => "name excluded",
            Self::NameNotPermitted => "name not permitted",
            Self::NameUnmatchable => "name cannot be matched",
            Self::Policy => "no accepted policy",
            Self::Purpose => "purpose not allowed",
            Self::PathLength => "path too long",
            Self::Extension => "extension not understood",
            Self::NotACa => "issuer is not a CA",
            Self::Validity => "outside its validity",
            Self::Signature => "bad signature",
            Self::NoIssuer => "no path to an anchor",
            Self::Limit => "limit reached",
            Self::Revoked => "revoked",
            Self::NoCrl => "no current CRL",
        })
    }
}

impl Cause {
    /// A name for programs, which never changes.
    pub fn code(self) -> &'static str {
        match self {
            Self::NameExcluded => "name-excluded",
            Self::NameNotPermitted => "name-not-permitted",
            Self::NameUnmatchable => "name-unmatchable",
            Self::Policy => "no-accepted-policy",
            Self::Purpose => "purpose-not-allowed",
            Self::PathLength => "path-too-long",
            Self::Extension => "extension-not-understood",
            Self::NotACa => "issuer-not-a-ca",
            Self::Validity => "outside-validity",
            Self::Signature => "bad-signature",
            Self::NoIssuer => "no-path",
            Self::Limit => "limit-reached",
            Self::Revoked => "revoked",
            Self::NoCrl => "no-current-crl",
        }
    }

    /// What an administrator can do about it.
    pub fn advice(self) -> &'static str {
        match self {
            Self::NameExcluded | Self::NameNotPermitted => {
                "have the certificate issued without that name; widening the constraint would let every such name through"
            }
            Self::NameUnmatchable => {
                "have the malformed name or constraint corrected and issued again"
            }
            Self::Policy => {
                "have the certificate issued under a policy that every CA above it has or maps"
            }
            Self::Purpose => {
                "every EKU in the path must list the purpose; check --purpose, or use another certificate"
            }
            Self::PathLength => {
                "have it issued by a CA nearer the anchor; a greater path length would let further CAs in"
            }
            Self::Extension => {
                "`polc check` on that certificate shows the fault; have it issued again"
            }
            Self::NotACa => "have the certificate issued by a CA that may sign certificates",
            Self::Validity => "check --at, or give the renewed certificate",
            Self::Signature => {
                "if the CA has a new key, give its new certificate, or the link between its two keys"
            }
            Self::NoIssuer => {
                "give the missing CA with --untrusted, or the right root with --anchor"
            }
            Self::Revoked => {
                "if it was replaced, give the new certificate. A program that checks no CRL still accepts this one"
            }
            Self::NoCrl => "fetch the current CRL, and give it with --crl",
            Self::Limit => "give only the CAs that are needed with --untrusted",
        }
    }
}

/// The constraint that decided: a certificate of the path, counted from the top, and a place in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The position of the certificate in the path. The top is 0.
    pub link: usize,
    /// The extension, and the part of it.
    pub place: Place,
}

impl Source {
    pub(crate) fn new(link: usize, extension: &Oid, part: Part) -> Self {
        Self { link, place: Place::new(extension, part) }
    }
}
