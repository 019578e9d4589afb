//! The names at the crate's root that the documentation leaves out.

// Released before there were modules. Programs use these paths, so they stay.
pub use crate::authoring::{
    InitOptions, NotGranted, Proposal, ProposeOptions, Question, TEMPLATES, decompile,
    decompile_for, init, propose,
};
pub use crate::checking::{
    Diagnostic, Finding, Fixed, Options, Parties, Profile, Report, Review, Severity, Waiver, check,
    compile, fix,
};
pub use crate::diff::{Change, DiffSide, Difference, NewlyAccepted, Relation, diff};
pub use crate::explain::{
    CertificateTotals, CertificateVerdict, ExplainOptions, Explanation, NameVerdict, SummaryRecord,
    explain,
};
pub use crate::input::{
    CertificateScan, Config, Entries, Entry, Event, Files, Input, Origin, PolicyDocument,
    ReadOptions, Replace, SourceFile, Sourced, Unreadable, display, is_stdin, split_position,
};
pub use crate::map::{
    DomainExample, Grant, Map, MapOptions, MappedCa, MappedDomain, MappedName, NameGrant,
    PlannedCross, map,
};
pub use crate::signing::{
    ApprovedCertificate, ApprovedCmcRequest, ApprovedRequest, Ceremony, CeremonyRecord,
    CmcCeremony, ExtensionRecord, Preferences, PreparedCertificate, Signer, SigningKey,
    UnsupportedOid, assemble, openssl_extensions, sha256, to_rcgen_extension,
    to_x509_cert_extension,
};
pub use crate::trial::{
    NotRun, PURPOSES, ProbeResult, Question as OpenQuestion, Trial, TrialOptions, TrialPlan,
    TriedProbe, TriedValidator, trial,
};
pub use crate::validators::{Cause, Validator};
pub use crate::verify::{PathVerdict, VerifyOptions, VerifyTotals, verify};
pub use polc_programs::{Case, CaseFolder as Docket, Program, Reply};

// Short paths for this package's own code. They may change.
pub use crate::authoring::{FitChange, FitOptions, Fitted, ProgramSetting, fit};
pub use crate::checking::{bar_to_signing, check_in, warns_of_posing};
pub use crate::decompile::includes_windows;
pub use crate::diff::StrictReason;
pub use crate::explain::{Advice, Bypass, Decision, DecisionReason, ValidatorDecision};
pub use crate::input::{OurName, Ownership, Situation};
pub use crate::map::{CutOff, MappedCertificate, ToRevoke};
pub use crate::revocation::{
    ApprovedCrl, Coverage, CrlCeremony, CrlFile, CrlRecord, CrlRefusal, CrlSummary, Crls,
    PreparedCrl, RevocationStatus, RevocationTotals, RevokedCertificate, UnusedCrl,
    permit_replacing_crl,
};
pub use crate::signing::crl::InputOrCrls;
pub use crate::trial::{NotTested, NotTestedCause};
