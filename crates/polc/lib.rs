//! polc compiles a Windows-style `CAPolicy.inf` or `Policy.inf` into X.509 extensions or a signed
//! cross-certificate, and says beforehand what the result will let through.
//!
//! Read the inputs from bytes, make the call in the table, and you have a typed answer. The library
//! never prints. It reads files only through [`Files`]. Only a trial writes any, or starts a program.
//!
//! | Command | Call |
//! |---|---|
//! | `build`, without a key | [`compile`] |
//! | `build`, `prepare` | [`Ceremony::review`], then [`ApprovedCertificate::sign`] |
//! | `assemble` | [`assemble`] |
//! | `request` | [`Ceremony::review_request`], then [`ApprovedRequest::sign`] |
//! | `request --cmc` | [`CmcCeremony::review`], then [`ApprovedCmcRequest::sign`] |
//! | `crl` | [`CrlCeremony::review`], then [`ApprovedCrl::sign`] |
//! | `check` | [`check`], [`fix`], [`CrlFile::check`] |
//! | `explain` | [`explain`] |
//! | `trial` | [`TrialPlan::new`], then [`trial`] |
//! | `verify` | [`verify`] |
//! | `map` | [`map`] |
//! | `diff` | [`diff`] |
//! | `init` | [`init`], [`propose`] |
//! | `decompile` | [`decompile`] |
//!
//! ```
//! use polc::{PolicyDocument, ReadOptions};
//!
//! let text = "[Version]\nSignature = \"$Windows NT$\"\n[BasicConstraintsExtension]\nPathLength = 0";
//! let policy = PolicyDocument::from_bytes("Policy.inf", text.into(), &ReadOptions::default())?;
//! let extensions = polc::compile(&policy).approved()?;
//! assert_eq!(extensions.path_length(), Some(0));
//! # Ok::<(), polc::Error>(())
//! ```
//!
//! `examples/cross_certify.rs` signs a cross-certificate.

#![deny(missing_docs)]

mod answer;
mod checking;
mod diff;
mod error;
mod estate;
mod evidence;
mod explain;
mod fit;
mod init;
mod input;
mod map;
mod propose;
mod report;
mod revocation;
mod scan;
#[doc(hidden)]
pub mod services;
mod signing;
mod trial;
mod verify;

pub use answer::Answer;
pub use checking::{Fixed, check, check_in, compile, decompile, decompile_for, fix};
#[doc(hidden)]
pub use checking::{bar_to_signing, warns_of_posing};
pub use diff::{Change, DiffSide, Difference, NewlyAccepted, StrictReason, diff};
pub use error::{Error, Result};
pub use evidence::Judgement;
pub use explain::{
    Advice, Bypass, CertificateTotals, CertificateVerdict, Decision, DecisionReason,
    ExplainOptions, Explanation, NameVerdict, SummaryRecord, ValidatorDecision, explain,
};
pub use fit::{FitChange, FitOptions, Fitted, ProgramSetting, fit};
pub use init::{InitOptions, Question, TEMPLATES, init};
pub use input::{
    Config, Entries, Entry, Event, Files, Input, PolicyDocument, ReadOptions, Replace, SourceFile,
    Sourced,
};
#[doc(hidden)]
pub use input::{display, is_stdin, split_position};
pub use map::{
    CutOff, DomainExample, Grant, Map, MapOptions, MappedCa, MappedCertificate, MappedDomain,
    MappedName, NameGrant, PlannedCross, ToRevoke, map,
};
pub use polc_check::{Options, Parties, Profile, Waiver};
pub use polc_eval::{Cause, OurName, Ownership, Relation, Situation, Validator};
pub use polc_finding::{Finding, Severity};
pub use polc_issue::{
    Preferences, Signer, UnsupportedOid, to_rcgen_extension, to_x509_cert_extension,
};
/// X.509 names, extensions, certificates and requests.
pub use polc_model as model;
#[doc(hidden)]
pub use polc_programs::{Case, CaseFolder as Docket, Program, Reply};
pub use propose::{NotGranted, Proposal, ProposeOptions, propose};
pub use report::{Diagnostic, Report, Review};
pub use revocation::{Coverage, Crls, RevocationStatus, RevocationTotals, UnusedCrl};
pub use scan::{CertificateScan, Origin, Unreadable};
#[doc(hidden)]
pub use signing::InputOrCrls;
pub use signing::{
    ApprovedCertificate, ApprovedCmcRequest, ApprovedCrl, ApprovedRequest, Ceremony,
    CeremonyRecord, CmcCeremony, CrlCeremony, CrlFile, CrlRecord, CrlRefusal, CrlSummary,
    ExtensionRecord, PreparedCertificate, PreparedCrl, RevokedCertificate, SigningKey, assemble,
    openssl_extensions, permit_replacing_crl, sha256,
};
#[doc(hidden)]
pub use trial::PURPOSES;
pub use trial::{
    NotRun, NotTested, NotTestedCause, ProbeResult, Question as OpenQuestion, Trial, TrialOptions,
    TrialPlan, TriedProbe, TriedValidator, trial,
};
pub use verify::{PathVerdict, VerifyOptions, VerifyTotals, verify};

/// For serde: a value as its `Display` text.
/// With control and direction characters escaped.
fn safe(text: String) -> String {
    polc_model::printable(&text).into()
}

fn as_text<S: serde::Serializer>(
    value: &impl std::fmt::Display,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

fn optional_text<S: serde::Serializer>(
    value: &Option<impl ToString>,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&value.as_ref().map(ToString::to_string), serializer)
}
