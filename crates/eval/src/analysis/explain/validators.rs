//! The departures of real validators, with those that agree put together.

use std::collections::BTreeMap;

use polc_model::Oid;

use super::Preview;
use super::departures::{Scope, Survey};
use crate::{Departure, Effect, Evidence, Probe, VALIDATORS, Validator};

/// Validators that treat the constraints alike, on the same kind of evidence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ValidatorGroup {
    /// At least one.
    pub validators: Vec<&'static Validator>,
    /// What they do, beyond [`ValidatorSummary::shared`]. Empty if no probe shows more.
    pub findings: Vec<(Effect, String)>,
}

/// What the probes show of real validators.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ValidatorSummary {
    departures: Vec<Departure>,
    left_open: Vec<(&'static Validator, Probe)>,
    /// How many test certificates each validator's table was asked about.
    pub tests: usize,
    /// What most probes are validated for: TLS servers, unless the CA does not allow them.
    pub purpose: Oid,
    /// Where a forbidden name passes because no constraint covers it, each as a sentence.
    pub shared: Vec<String>,
    /// Every real validator is in one group.
    pub groups: Vec<ValidatorGroup>,
}

impl Effect {
    /// The words that stand between a validator and the constraints concerned.
    pub fn words(self) -> &'static str {
        match self {
            Self::RejectsEverything => "rejects every certificate, because of",
            Self::NotEnforced => "does not enforce",
            Self::RejectsGood => "rejects good certificates, because of",
            Self::Unknown => "it is not known how it treats",
        }
    }
}

fn with_example(departure: &Departure) -> String {
    match &departure.probe.name {
        Some(name) if departure.effect == Effect::NotEnforced => {
            format!("{} (example: {})", departure.subject, name.value())
        }
        _ => departure.subject.clone(),
    }
}

fn is_trick(departure: &Departure) -> bool {
    departure.probe.disguise.is_some() || departure.probe.ploy.is_some()
}

/// Such a name escapes nearly everywhere, so each way is said once.
fn shared_gaps(left_open: &[(&Validator, Probe)]) -> Vec<String> {
    let mut gaps = BTreeMap::<_, Vec<_>>::new();
    for (validator, probe) in left_open {
        gaps.entry(&probe.about).or_default().push(*validator);
    }
    let sentence = |(about, validators): (&String, Vec<&Validator>)| {
        let (measured, others): (Vec<_>, Vec<_>) =
            validators.into_iter().partition(|it| it.evidence == Evidence::Measured);
        let clause = |(words, validators): (&str, Vec<&Validator>)| {
            let names: Vec<_> = validators.iter().map(|it| it.name).collect();
            (!names.is_empty()).then(|| format!(" {words} {}.", names.join(", ")))
        };
        let clauses = [("It passes in", measured), ("It may pass in", others)];
        let clauses: String = clauses.into_iter().filter_map(clause).collect();
        format!("No constraint covers {about}.{clauses}")
    };
    gaps.into_iter().map(sentence).collect()
}

impl ValidatorSummary {
    pub(super) fn new(preview: &Preview<'_>) -> Self {
        let (real, purpose) = (&VALIDATORS[1..], preview.main_purpose());
        let Survey { mut departures, left_open, tests, .. } = preview.survey(real, Scope::All);
        // Once every chain is rejected, nothing else has any effect.
        let failing: Vec<_> = departures
            .iter()
            .filter(|it| it.effect == Effect::RejectsEverything)
            .map(|it| it.validator.name)
            .collect();
        departures.retain(|it| {
            it.effect == Effect::RejectsEverything || !failing.contains(&it.validator.name)
        });
        // One certificate that gets past settles it, whatever is unknown of others.
        let key = |it: &Departure| (it.validator.name, it.subject.clone());
        let gaps: Vec<_> =
            departures.iter().filter(|it| it.effect == Effect::NotEnforced).map(key).collect();
        departures.retain(|it| it.effect != Effect::Unknown || !gaps.contains(&key(it)));
        departures.sort_by_key(|it| it.effect);

        let mut groups = Vec::<ValidatorGroup>::new();
        for validator in real {
            let own = departures.iter().filter(|it| it.validator.name == validator.name);
            let findings: Vec<_> = own.map(|it| (it.effect, with_example(it))).collect();
            let agrees = |group: &&mut ValidatorGroup| {
                group.findings == findings
                    && group.validators[0].evidence_for(Some(&purpose))
                        == validator.evidence_for(Some(&purpose))
            };
            match groups.iter_mut().find(agrees) {
                Some(group) => group.validators.push(validator),
                None => groups.push(ValidatorGroup { validators: vec![validator], findings }),
            }
        }
        let shared = shared_gaps(&left_open);
        Self { departures, left_open, tests, purpose, shared, groups }
    }

    /// The constraints on which one validator has this effect.
    pub fn subjects(&self, validator: &Validator, effect: Effect) -> Vec<&str> {
        let own = self
            .departures
            .iter()
            .filter(|it| it.validator.name == validator.name && it.effect == effect);
        own.map(|it| it.subject.as_str()).collect()
    }

    /// [`ValidatorSummary::shared`], for some of the validators.
    #[doc(hidden)]
    pub fn shared_among(&self, is_wanted: &dyn Fn(&Validator) -> bool) -> Vec<String> {
        let mut left_open = self.left_open.clone();
        left_open.retain(|(validator, _)| is_wanted(validator));
        shared_gaps(&left_open)
    }

    /// How the findings for this validator are known, in words.
    pub fn evidence_of(&self, validator: &Validator) -> String {
        match validator.evidence_for(Some(&self.purpose)) {
            Some(evidence) => evidence.to_string(),
            None => format!("not measured for {}", self.purpose.label()),
        }
    }

    /// What to say of a group without findings.
    pub fn no_findings(&self) -> &'static str {
        "no gap is known"
    }

    /// The forbidden names that pass in one validator because no constraint covers them.
    pub fn left_open(&self, validator: &Validator) -> Vec<&str> {
        let own = self.left_open.iter().filter(|(other, _)| other.name == validator.name);
        own.map(|(_, probe)| probe.about.as_str()).collect()
    }

    fn gaps(&self) -> impl Iterator<Item = &Departure> {
        self.departures.iter().filter(|it| it.effect == Effect::NotEnforced)
    }

    /// The constraints that an ordinary certificate gets past, with the validators that share them.
    pub(super) fn ignored_constraints(&self) -> Vec<(Vec<&str>, Vec<&'static str>)> {
        let mut groups = Vec::<(Vec<&str>, Vec<&'static str>)>::new();
        for name in self.names_with(Effect::NotEnforced) {
            let own = self.gaps().filter(|it| it.validator.name == name && !is_trick(it));
            let constraints: Vec<_> = own.map(|it| it.subject.as_str()).collect();
            match groups.iter_mut().find(|group| group.0 == constraints) {
                Some(group) => group.1.push(name),
                None if constraints.is_empty() => {}
                None => groups.push((constraints, vec![name])),
            }
        }
        groups
    }

    /// The validators that a disguised name, or a further CA, gets past.
    pub(super) fn names_open_to_tricks(&self) -> Vec<&'static str> {
        let mut names: Vec<_> =
            self.gaps().filter(|it| is_trick(it)).map(|it| it.validator.name).collect();
        names.dedup();
        names
    }

    /// The validators that have this effect on some constraint.
    pub(super) fn names_with(&self, effect: Effect) -> Vec<&'static str> {
        let found = self.departures.iter().filter(|it| it.effect == effect);
        let mut names: Vec<_> = found.map(|it| it.validator.name).collect();
        names.dedup();
        names
    }
}
