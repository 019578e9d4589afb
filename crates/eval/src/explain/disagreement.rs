//! Where real validators depart from what a CA's constraints mean.

use polc_model::{Extensions, GeneralName, Place};

use crate::{Preview, RFC5280, Validator};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effect {
    RejectsEverything,
    /// Silently: a certificate that should fail passes.
    NotEnforced,
    RejectsGood,
    Unknown,
}

/// A [`crate::Departure`] without its probe.
#[derive(Clone, Debug)]
pub struct Disagreement {
    pub validator: &'static Validator,
    pub effect: Effect,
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
