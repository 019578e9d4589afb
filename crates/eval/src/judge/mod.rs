//! One chain, one validator, one verdict. Nothing here knows of the analyses that ask.

mod algorithm;
mod cause;
mod departures;
pub(crate) mod names;
pub(crate) mod path;
pub(crate) mod path_certificate;
pub(crate) mod policy_graph;
pub(crate) mod purposes;
mod reason;
pub(crate) mod revocation;
pub(crate) mod validators;
mod verdict;
mod wording;

pub(crate) use algorithm::Validation;
pub use cause::{Cause, Source};
pub(crate) use departures::is_well_known;
use names::NameFinding;
use polc_model::{GeneralName, Oid, Time};
pub use reason::{
    CertificateFault, Doubt, LeafFault, Limit, Mismatch, NameReason, Reason, Refusal, Shortfall,
    Unparsable,
};
pub use verdict::{Evaluation, Verdict};
pub use wording::Rejection;

use crate::{PathCertificate, PolicyTrace, Validator};

/// What is asked. Where the standard leaves room, doubt falls on the safe side of the question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    /// "Is it valid?" An exclusion that cannot be processed rejects.
    IsValid,
    /// "What might get in?" The same exclusion excludes nothing.
    MightGetIn,
}

/// What the relying party asks of a path (RFC 5280 6.1.1).
#[derive(Clone, Debug, Default)]
pub struct ValidationInputs {
    /// Empty for anyPolicy.
    pub policies: Vec<Oid>,
    /// Whether the path must be valid for one of `policies` (initial-explicit-policy).
    pub explicit_policy: bool,
    /// Whether policy mapping is forbidden (initial-policy-mapping-inhibit).
    pub inhibit_mapping: bool,
    /// Whether anyPolicy in a certificate is ignored (initial-any-policy-inhibit).
    pub inhibit_any: bool,
    /// The extended key usage that the path must allow, if any.
    pub purpose: Option<Oid>,
}

/// Any policy, and any purpose.
pub(crate) static NO_INPUTS: ValidationInputs = ValidationInputs {
    policies: Vec::new(),
    explicit_policy: false,
    inhibit_mapping: false,
    inhibit_any: false,
    purpose: None,
};

/// What the topmost CA of a chain is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Top {
    TrustAnchor,
    /// A CA whose issuer is not given.
    Intermediate,
}

impl Top {
    pub fn anchor_if(is_anchor: bool) -> Self {
        if is_anchor { Self::TrustAnchor } else { Self::Intermediate }
    }
}

/// What stands below the last CA of a chain.
#[derive(Clone, Copy)]
pub(crate) enum End<'c> {
    Leaf(&'c PathCertificate<'c>),
    /// One name, whatever else its certificate holds.
    Name(&'c GeneralName),
    /// Any certificate at all, so a refusal holds for all that the last CA could issue.
    Any,
}

/// Certificates whose signatures are taken as good, and what is asked of them.
#[derive(Clone, Copy)]
pub(crate) struct Chain<'c, 'a> {
    /// From the top.
    pub cas: &'c [&'c PathCertificate<'a>],
    pub top: Top,
    pub end: End<'c>,
    pub inputs: &'c ValidationInputs,
    /// The time of validation. With `None`, only names and constraints are judged.
    pub at: Option<Time>,
}

impl<'c, 'a> Chain<'c, 'a> {
    pub fn new(cas: &'c [&'c PathCertificate<'a>], top: Top) -> Self {
        Self { cas, top, end: End::Any, inputs: &NO_INPUTS, at: None }
    }

    pub fn ending_in(self, end: End<'c>) -> Self {
        Self { end, ..self }
    }
}

/// What an accepted chain is good for. The chain itself is the witness.
#[derive(Clone, Debug, Default)]
pub struct Acceptance {
    /// The user-constrained policy set.
    pub policies: Vec<PolicyTrace>,
    /// Why the name passes, if a name alone was judged.
    pub(crate) name: Option<Box<NameFinding>>,
}

/// Every claim of polc's about what is accepted comes from here.
pub(crate) fn judge(
    chain: Chain<'_, '_>,
    validator: &'static Validator,
    question: Question,
) -> Verdict<Acceptance> {
    let validation = Validation::new(chain, validator, question);
    let (likely, doubt) = under_likely_model(validation);
    let reverses = |model| validation.under(model).run().is_ok() != likely.is_ok();
    let doubt = doubt.or_else(|| validator.first_doubt(reverses).map(Doubt::Behaviour));
    let purpose = chain.inputs.purpose.as_ref();
    match (doubt, purpose) {
        (None, Some(purpose)) if validator.evidence_for(Some(purpose)).is_none() => {
            Verdict::new(likely, Some(Doubt::Purpose(purpose.clone())))
        }
        (doubt, _) => Verdict::new(likely, doubt),
    }
}

/// The likelier answer of [`judge`], without the work of finding out whether it is in doubt.
pub(crate) fn likely_verdict(
    chain: Chain<'_, '_>,
    validator: &'static Validator,
    question: Question,
) -> Result<Acceptance, Refusal> {
    under_likely_model(Validation::new(chain, validator, question)).0
}

fn under_likely_model(
    validation: Validation<'_, '_>,
) -> (Result<Acceptance, Refusal>, Option<Doubt>) {
    let likely = validation.run();
    let doubt = likely.as_ref().err().and_then(|refusal| validation.doubt_in(refusal));
    if doubt.is_some()
        && let Err(certain) = validation.overlooking_the_unread().run()
    {
        // It fails for something else too, so what polc cannot read makes no difference.
        return (Err(certain), None);
    }
    (likely, doubt)
}
