//! What constraints mean: name matching, policies, purposes and paths, for RFC 5280 and for real
//! validators. `judge` gives every verdict, and `analysis` puts the questions to it.
//!
//! ```
//! use polc_eval::{PathCertificate, Outcome, RFC5280, judge_name};
//! use polc_model::{Extension, Extensions, GeneralName, NameConstraints, Value, oids};
//!
//! let permitted = vec![GeneralName::Dns("example.com".into()).into()];
//! let value = Value::NameConstraints(NameConstraints { permitted, excluded: vec![] });
//! let extensions = Extensions::from_iter([Extension::encode(&oids::NAME_CONSTRAINTS, true, &value)]);
//!
//! let ca = PathCertificate::unnamed(&extensions, &RFC5280);
//! assert_eq!(judge_name(&[&ca], &"www.example.com".parse()?).outcome, Outcome::Permitted);
//! assert_eq!(judge_name(&[&ca], &"badexample.com".parse()?).outcome, Outcome::NotPermitted);
//! # Ok::<(), polc_model::ParseError>(())
//! ```

#![deny(missing_docs)]

mod analysis;
mod judge;
#[cfg(test)]
mod testing;

pub use analysis::diff::{Change, Compared, Comparison, Diff, Gain, Lifetime, Relation};
pub use analysis::explain::{
    Assessment, Departure, Depth, Disagreement, Effect, Equivalence, Exposure, FormSummary, Line,
    Logon, Openness, Preview, Route, Scope, Subordinates, Summary, ThirdCa, Topic, Trust,
    ValidatorGroup, ValidatorSummary, disagreements, top_first,
};
#[doc(hidden)]
pub use analysis::map::{
    Allowance, Distrust, DomainAnswer, DomainExample, MapLimit, MeshCa, MeshChange, MeshMap,
    MeshName, MeshPath, Undone,
};
pub use analysis::ours::{OurName, Ownership, Situation};
pub use analysis::partner::{Disguise, OpenQuestion, PlannedCertificate, Probe};
pub use judge::names::{
    NameVerdict, Outcome, Overlap, Sample, judge_name, overlaps, same_name, samples,
};
#[doc(hidden)]
pub use judge::names::{constrained_names, subtree_key};
pub use judge::path::{Pool, SignatureCheck, Verification};
pub use judge::path_certificate::PathCertificate;
pub use judge::policy_graph::{MappingStep, PolicyTrace};
pub use judge::purposes::Purposes;
pub use judge::validators::{Behaviour, Evidence, RFC5280, VALIDATORS, Validator};
pub use judge::{Cause, Evaluation, Rejection, Source, ValidationInputs};

/// What polc's other crates need. It is not offered, and may change.
#[doc(hidden)]
pub mod internal {
    pub use crate::analysis::decision::{
        Circumstances, Decision, Objection, Standing, WayIn, Weight, Works, listed,
    };
    pub use crate::analysis::explain::{Appraisal, CertifiedCa, Descent, NameAnswer};
    pub use crate::analysis::map::Cut;
    pub use crate::analysis::ours::{Ours, is_shared, own_domains};
    pub use crate::analysis::partner::Ploy;
    pub use crate::judge::names::is_reserved;
    pub use crate::judge::path::{JudgedPath, issuers_of};
    pub use crate::judge::revocation::may_sign_crls;
    pub use crate::judge::revocation::scope::{
        points as crl_points, reasons_covered, updates, urls as crl_urls,
    };
    pub use crate::judge::revocation::{CrlFault, Estate, Listing, Revocation, Status, UnusedCrl};
    pub use crate::judge::{
        Acceptance, CertificateFault, Doubt, LeafFault, Limit, Mismatch, NameReason, Reason,
        Refusal, Shortfall, Verdict,
    };
}

/// The released name of [`PathCertificate`].
#[deprecated(note = "use `PathCertificate`")]
pub type Link<'a> = PathCertificate<'a>;
/// The released name of [`ValidationInputs`].
#[deprecated(note = "use `ValidationInputs`")]
pub type Wanted = ValidationInputs;
