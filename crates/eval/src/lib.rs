//! What constraints mean: name matching, policies, purposes and paths, for RFC 5280 and for real
//! validators. One engine serves checking, explaining and verifying.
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

mod chain;
mod demands;
mod diff;
mod explain;
mod names;
mod path;
mod path_certificate;
mod policy_graph;
mod probes;
mod purposes;
mod rejection;
#[cfg(test)]
mod testing;
mod validators;

pub use chain::{Evaluation, ValidationInputs};
pub use diff::{Change, Compared, Comparison, Diff, Gain, Lifetime, Relation};
pub use explain::{
    Assessment, Depth, Disagreement, Effect, Equivalence, Exposure, FormSummary, Line, Logon,
    Openness, Preview, Route, Scope, Subordinates, Summary, ThirdCa, Topic, Trust, ValidatorGroup,
    ValidatorSummary, disagreements, top_first,
};
pub use names::{NameVerdict, Outcome, Overlap, Sample, judge_name, overlaps, same_name, samples};
#[doc(hidden)]
pub use names::{constrained_names, subtree_key};
#[doc(hidden)]
pub use path::mesh::{
    Allowance, DomainExample, MapLimit, MeshCa, MeshChange, MeshMap, MeshName, MeshPath, Undone,
};
pub use path::{Pool, SignatureCheck, Verification};
pub use path_certificate::PathCertificate;
pub use policy_graph::{MappingStep, PolicyTrace};
pub use probes::{Departure, Disguise, OpenQuestion, PlannedCertificate, Probe};
pub use purposes::Purposes;
pub use rejection::{Cause, Rejection, Source};
pub use validators::{Behaviour, Evidence, RFC5280, VALIDATORS, Validator};

/// The released name of [`PathCertificate`].
#[deprecated(note = "use `PathCertificate`")]
pub type Link<'a> = PathCertificate<'a>;
/// The released name of [`ValidationInputs`].
#[deprecated(note = "use `ValidationInputs`")]
pub type Wanted = ValidationInputs;
