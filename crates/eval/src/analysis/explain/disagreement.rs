//! Where real validators depart from what a CA's constraints mean.

use polc_model::{Extensions, GeneralName, Place};

use crate::{Preview, RFC5280, Validator};

/// How a validator's verdict differs from what a constraint means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effect {
    /// No certificate under the CA passes.
    RejectsEverything,
    /// Silently: a certificate that should fail passes.
    NotEnforced,
    /// A certificate that should pass fails.
    RejectsGood,
    /// The verdict depends on behaviour for which there is no evidence.
    Unknown,
}

/// A [`crate::Departure`] without its probe.
#[derive(Clone, Debug)]
pub struct Disagreement {
    /// The validator that disagrees.
    pub validator: &'static Validator,
    /// How its verdict differs.
    pub effect: Effect,
    /// The constraint that it concerns.
    pub place: Place,
    /// What it concerns: "the permitted UPNs", "the critical policyMappings".
    pub subject: String,
    /// A name that shows it.
    pub example: Option<GeneralName>,
}

/// [`Preview::departures`] for a CA below the trust anchor.
pub fn disagreements(
    extensions: &Extensions,
    validators: &[&'static Validator],
) -> Vec<Disagreement> {
    let departures = Preview::new(extensions, None, &[], &RFC5280).departures(validators);
    let disagreement = |crate::Departure { validator, effect, place, subject, probe }| {
        Disagreement { validator, effect, place, subject, example: probe.name }
    };
    departures.into_iter().map(disagreement).collect()
}
