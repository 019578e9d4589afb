//! Why a chain is refused, and why an answer is unknown. `wording` makes sentences of them.
#![allow(missing_docs, reason = "each variant's sentence in `wording` says what it is")]

use polc_model::{DecodeError, Dn, Form, GeneralName, Oid, Time};

use super::revocation::Listing;
use super::{Cause, Source};
use crate::{Behaviour, Outcome};

/// A "no".
#[derive(Clone, Debug)]
pub struct Refusal {
    pub reason: Box<Reason>,
    /// The constraint that decided, if one did.
    pub source: Option<Source>,
    /// The topmost certificate that plays a part. Any chain that is the same from there down
    /// fails too, which spares the search from trying them.
    pub(crate) topmost: usize,
    /// The certificate at fault, if neither `reason` nor `source` names it.
    pub(crate) culprit: Option<usize>,
}

impl Refusal {
    pub(crate) fn new(reason: Reason, topmost: usize) -> Self {
        Self { reason: Box::new(reason), source: None, topmost, culprit: None }
    }

    /// One that a single constraint decides, whatever stands above it.
    pub(crate) fn by(reason: Reason, source: Source) -> Self {
        let topmost = source.link;
        Self { source: Some(source), ..Self::new(reason, topmost) }
    }

    /// One in which the whole chain plays a part.
    pub(crate) fn of_chain(reason: Reason, source: Option<Source>) -> Self {
        Self { source, ..Self::new(reason, 0) }
    }

    pub(crate) fn blaming(self, position: usize) -> Self {
        Self { culprit: Some(position), ..self }
    }

    pub fn cause(&self) -> Cause {
        self.reason.cause()
    }

    /// Whether it holds for the last of a path's `length` certificates, whoever issued that.
    pub fn lies_in_leaf(&self, length: usize) -> bool {
        length > 1 && self.topmost == length - 1
    }
}

#[derive(Clone, Debug)]
pub enum Reason {
    /// The reason lies in the certificate with this subject.
    In(Dn, Box<Reason>),
    Certificate(Dn, CertificateFault),
    DeniesBeingCa,
    LacksKeyCertSign,
    Malformed(Oid, DecodeError),
    Repeated(Oid),
    EmptyNameList,
    UnknownQualifier,
    UnprocessedCritical(Oid),
    UnprocessedEntry(GeneralName),
    UnmergeableConstraints,
    TooManySubtrees,
    Unparsable(Unparsable),
    Leaf(LeafFault),
    TooManyCas,
    /// It is valid itself, but the path length lets it issue nothing.
    IsLastCa,
    Name(GeneralName, NameReason),
    Purpose(Oid),
    /// The validator wants each certificate to list it.
    PurposeNotListed(Oid),
    /// None of these purposes of its own is allowed. Empty if it lists none.
    NoPurposeLeft(Vec<Oid>),
    MapsAnyPolicy,
    NoPolicy(Shortfall),
    /// The issuer's name, and why it is not taken.
    IssuerPassedOver(Dn, Mismatch),
    Signature {
        subject: Dn,
        issuer: Dn,
        error: String,
    },
    SignedByAnotherKey {
        subject: Dn,
        issuer: Dn,
    },
    /// It is below another key of the CA that is being certified.
    IssuedByOtherKey,
    StopsAtForeignRoot(Dn),
    EndsBelowNoAnchor(Dn),
    IssuerMissing(Dn),
    Revoked(Dn, Listing),
    NoCurrentCrl(Dn),
    /// With the reason for which the shortest path fails.
    Limit(Limit, Option<Box<Reason>>),
}

/// What is wrong with one issued certificate, whatever its path.
#[derive(Clone, Debug)]
pub enum CertificateFault {
    NotYetValid(Time),
    Expired(Time),
    TwoAlgorithms,
    NotACa,
    LacksKeyCertSign,
    TakenForRoot,
    CaLacksKeyUsage,
    CaLacksCriticalBasicConstraints,
    KeyUsageUnsuited(Oid),
    LeafIsCa,
    LeafIsNameless,
    LeafHasOnlyUnusualNames,
    LeafLacksAuthorityKeyId,
    LeafHasKeyCertSign,
    LeafHasNeedlessCriticalAltName,
}

/// What a validator cannot parse in a certificate's names.
#[derive(Clone, Copy, Debug)]
pub enum Unparsable {
    PrintableString,

    UnsortedRdn,
    AltName,
}

/// Names for which a validator refuses a leaf.
#[derive(Clone, Copy, Debug)]
pub enum LeafFault {
    NoAltName,
    MappedIpv4,
    DirectoryAltName,
    TooManyNames,
}

/// How one name stands to the name constraints of a CA. A name in a variant is that of the entry.
#[derive(Clone, Debug)]
pub enum NameReason {
    NoConstraints,
    Unlimited(Form),
    NotExcluded(Form),
    Permitted(GeneralName),
    NotPermitted(Form),
    UnlistedForm(Form),
    NoHostName,
    Excluded(GeneralName),
    /// A wildcard that could stand for this excluded name.
    Overlaps(GeneralName),
    Unprocessed(GeneralName),
    Malformed(String),
}

/// Why a path has no policy, although it needs one.
#[derive(Clone, Debug)]
pub enum Shortfall {
    NoneAskedFor,
    MappingInhibited,
    AnyPolicyInhibited,
    EndsAtCa,
    /// The first few that the leaf asserts.
    LeafHas(Vec<Oid>),
    /// This CA has none of these, which come from below it.
    CaLacks(Dn, Vec<Oid>),
    /// No leaf could have one.
    NoneAccepted,
}

/// Why a validator passes over an issuer whose name matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mismatch {
    NameEncoding,
    KeyId,
    IssuerAndSerial,
}

/// Where a search for paths gave up.
#[derive(Clone, Copy, Debug)]
pub enum Limit {
    Length(usize),
    Steps(usize),
    Signatures(usize),
}

/// Why an answer is unknown.
#[derive(Clone, Debug)]
pub enum Doubt {
    /// There is no evidence on this behaviour, and it would reverse the answer.
    Behaviour(&'static Behaviour),
    /// The validator was never run for this purpose.
    Purpose(Oid),
    /// The signature of the certificate with this subject cannot be checked.
    Signature(Dn),
    UnreadableExtension(Oid),
    UnmodelledExtension(Oid),
    /// A certificate that could not be read may be the missing one.
    UnreadableInput,
    /// No certificate that was given links this issuer to the CA.
    IssuerNotFound(Dn),
    /// Some validators pass over an issuer for this, and this one was never run.
    FindsIssuer(Mismatch),
    Limit(Limit),
    /// No certificate that was tried passes, and nothing shows that none would.
    NoWitness,
    /// It rests on CRLs, and polc has no model of how a real validator uses them.
    Revocation,
}

impl Doubt {
    /// A name for programs, which never changes.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Behaviour(_) => "behaviour-not-known",
            Self::Purpose(_) => "purpose-not-measured",
            Self::Signature(_) => "signature-not-checked",
            Self::UnreadableExtension(_) => "extension-unreadable",
            Self::UnmodelledExtension(_) => "extension-not-modelled",
            Self::UnreadableInput => "input-unreadable",
            Self::IssuerNotFound(_) => "issuer-not-found",
            Self::FindsIssuer(_) => "behaviour-not-known",
            Self::Limit(_) => "limit-reached",
            Self::NoWitness => "no-witness",
            Self::Revocation => "revocation-not-modelled",
        }
    }

    pub fn behaviour(&self) -> Option<&'static Behaviour> {
        if let Self::Behaviour(behaviour) = self { Some(behaviour) } else { None }
    }
}

impl NameReason {
    pub fn is_accepted(&self) -> bool {
        matches!(
            self,
            Self::NoConstraints | Self::Unlimited(_) | Self::NotExcluded(_) | Self::Permitted(_)
        )
    }

    pub fn outcome(&self) -> Outcome {
        match self {
            Self::NoConstraints
            | Self::Unlimited(_)
            | Self::NotExcluded(_)
            | Self::UnlistedForm(_) => Outcome::NotDefined,
            Self::Permitted(_) => Outcome::Permitted,
            Self::NotPermitted(_) | Self::NoHostName => Outcome::NotPermitted,
            Self::Excluded(_) | Self::Overlaps(_) => Outcome::Excluded,
            Self::Unprocessed(_) => Outcome::Unsupported,
            Self::Malformed(_) => Outcome::Malformed,
        }
    }
}

impl Reason {
    pub fn cause(&self) -> Cause {
        match self {
            Self::In(_, reason) => reason.cause(),
            Self::Certificate(_, fault) => fault.cause(),
            Self::DeniesBeingCa | Self::LacksKeyCertSign => Cause::NotACa,
            Self::Leaf(LeafFault::DirectoryAltName) => Cause::NameUnmatchable,
            Self::Malformed(..)
            | Self::Repeated(_)
            | Self::EmptyNameList
            | Self::UnknownQualifier
            | Self::UnprocessedCritical(_)
            | Self::UnprocessedEntry(_)
            | Self::TooManySubtrees
            | Self::UnmergeableConstraints
            | Self::Unparsable(_)
            | Self::Leaf(_) => Cause::Extension,
            Self::TooManyCas | Self::IsLastCa => Cause::PathLength,
            Self::Name(_, reason) => reason.outcome().cause(),
            Self::Purpose(_) | Self::NoPurposeLeft(_) | Self::PurposeNotListed(_) => Cause::Purpose,
            Self::MapsAnyPolicy | Self::NoPolicy(_) => Cause::Policy,
            Self::Signature { .. } | Self::SignedByAnotherKey { .. } => Cause::Signature,
            Self::IssuerPassedOver(..)
            | Self::IssuedByOtherKey
            | Self::StopsAtForeignRoot(_)
            | Self::EndsBelowNoAnchor(_)
            | Self::IssuerMissing(_) => Cause::NoIssuer,
            Self::Limit(..) => Cause::Limit,
            Self::Revoked(..) => Cause::Revoked,
            Self::NoCurrentCrl(_) => Cause::NoCrl,
        }
    }
}

impl CertificateFault {
    fn cause(&self) -> Cause {
        match self {
            Self::NotYetValid(_) | Self::Expired(_) => Cause::Validity,
            Self::TwoAlgorithms => Cause::Signature,
            Self::NotACa
            | Self::LacksKeyCertSign
            | Self::CaLacksKeyUsage
            | Self::CaLacksCriticalBasicConstraints => Cause::NotACa,
            Self::TakenForRoot => Cause::NoIssuer,
            Self::KeyUsageUnsuited(_) => Cause::Purpose,
            Self::LeafIsCa
            | Self::LeafIsNameless
            | Self::LeafHasOnlyUnusualNames
            | Self::LeafLacksAuthorityKeyId
            | Self::LeafHasKeyCertSign
            | Self::LeafHasNeedlessCriticalAltName => Cause::Extension,
        }
    }
}
