//! The names at the crate's root that the documentation leaves out.

// Released before there were modules. Programs use these paths, so they stay.
#[doc(hidden)]
pub use crate::{
    authoring::{
        InitOptions, NotGranted, Proposal, ProposeOptions, Question, TEMPLATES, decompile,
        decompile_for, init, propose,
    },
    checking::{
        Diagnostic, Finding, Fixed, Options, Parties, Profile, Report, Review, Severity, Waiver,
        check, compile, fix,
    },
    diff::{Change, DiffSide, Difference, NewlyAccepted, Relation, diff},
    explain::{
        CertificateTotals, CertificateVerdict, ExplainOptions, Explanation, NameVerdict,
        SummaryRecord, explain,
    },
    input::{
        CertificateScan, Config, Entries, Entry, Event, Files, Input, Origin, PolicyDocument,
        ReadOptions, Replace, SourceFile, Sourced, Unreadable, display, is_stdin, split_position,
    },
    map::{
        DomainExample, Grant, Map, MapOptions, MappedCa, MappedDomain, MappedName, NameGrant,
        PlannedCross, map,
    },
    signing::{
        ApprovedCertificate, ApprovedCmcRequest, ApprovedRequest, Ceremony, CeremonyRecord,
        CmcCeremony, ExtensionRecord, Preferences, PreparedCertificate, Signer, SigningKey,
        UnsupportedOid, assemble, openssl_extensions, sha256, to_rcgen_extension,
        to_x509_cert_extension,
    },
    trial::{
        NotRun, PURPOSES, ProbeResult, Question as OpenQuestion, Trial, TrialOptions, TrialPlan,
        TriedProbe, TriedValidator, trial,
    },
    validators::{Cause, Validator},
    verify::{PathVerdict, VerifyOptions, VerifyTotals, verify},
};
#[doc(hidden)]
pub use polc_programs::{Case, CaseFolder as Docket, Program, Reply};

// Short paths for this package's own code. They may change.
#[doc(hidden)]
pub use crate::{
    authoring::{FitChange, FitOptions, Fitted, ProgramSetting, fit},
    checking::{bar_to_signing, check_in, warns_of_posing},
    decompile::includes_windows,
    diff::StrictReason,
    explain::{Advice, Bypass, Decision, DecisionReason, ValidatorDecision},
    input::{OurName, Ownership, Situation},
    map::{CutOff, MappedCertificate, ToRevoke},
    revocation::{
        ApprovedCrl, Coverage, CrlCeremony, CrlFile, CrlRecord, CrlRefusal, CrlSummary, Crls,
        PreparedCrl, RevocationStatus, RevocationTotals, RevokedCertificate, UnusedCrl,
        permit_replacing_crl,
    },
    signing::crl::InputOrCrls,
    trial::{NotTested, NotTestedCause},
};
