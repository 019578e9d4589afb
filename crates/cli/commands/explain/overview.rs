//! The whole effect of a CA's extensions, ready for any format.

use polc_eval::{
    Disagreement, Effect, FormSummary, Line, ThirdCa, Trust, VALIDATORS, Validator, disagreements,
};

use super::Case;

pub struct Overview {
    pub names: Vec<FormSummary>,
    pub trust: Trust,
    pub third_ca: ThirdCa,
    pub validators: Vec<ValidatorRow>,
}

pub struct ValidatorRow {
    pub validator: &'static Validator,
    pub disagreements: Vec<Disagreement>,
}

pub const THIRD_CA_HEADING: &str = "If the partner cross-certifies a third CA";

pub const EFFECTS: [(Effect, &str); 4] = [
    (Effect::RejectsEverything, "rejects every certificate, because of"),
    (Effect::NotEnforced, "silently does not enforce"),
    (Effect::RejectsGood, "rejects good certificates, because of"),
    (Effect::Unknown, "unknown for"),
];

impl ValidatorRow {
    /// What has this effect. Once every chain is rejected, nothing else has any.
    pub fn subjects(&self, effect: Effect) -> Vec<&str> {
        let rejects_all =
            self.disagreements.iter().any(|item| item.effect == Effect::RejectsEverything);
        let shown = self
            .disagreements
            .iter()
            .filter(|_| !rejects_all || effect == Effect::RejectsEverything);
        shown.filter(|item| item.effect == effect).map(|item| item.subject.as_str()).collect()
    }
}

impl Overview {
    pub fn new(case: &Case<'_>) -> Self {
        let trust = case.preview.trust();
        let real = &VALIDATORS[1..];
        let all = disagreements(case.extensions, real);
        let row = |validator: &&'static Validator| ValidatorRow {
            validator,
            disagreements: all
                .iter()
                .filter(|item| item.validator.name == validator.name)
                .cloned()
                .collect(),
        };
        Self {
            names: case.preview.names(),
            third_ca: case.preview.third_ca(&trust),
            trust,
            validators: real.iter().map(row).collect(),
        }
    }

    /// The parts that are sentences, with their headings. The first is the list of policies.
    pub fn sections(&self, case: &Case<'_>) -> [(&'static str, Vec<Line>); 5] {
        let label = |oid: &polc_model::Oid| case.config.label(oid);
        [
            ("Policies", self.trust.equivalence_lines(&label)),
            ("", self.trust.policy_lines()),
            ("Depth", self.trust.depth_lines()),
            ("Purposes", self.trust.purpose_lines(&label)),
            (THIRD_CA_HEADING, self.third_ca.lines(&self.trust, &label)),
        ]
    }
}

/// Which certificate is taken for the trust anchor, since an anchor's policy constraints do not bind.
pub fn assumption(case: &Case<'_>) -> String {
    match case.above.first() {
        Some(top) if case.preview.is_anchored() => format!("The trust anchor is taken to be `{}`.", top.subject()),
        Some(top) => format!("The trust anchor is taken to be `{}`, with no constraints.", top.tbs().issuer),
        None => "The trust anchor is taken to be the issuer, with no constraints; --under adds the CAs above.".into(),
    }
}
