//! The verdicts on names.

use polc_eval::internal::{Doubt, NameAnswer, Verdict};
use polc_eval::{Cause, Outcome, Preview, VALIDATORS, ValidationInputs};
use polc_model::{GeneralName, printable};
use schemars::JsonSchema;
use serde::Serialize;

use crate::evidence::{evidence, mention_doubt};
use crate::{Explanation, Judgement};

/// Whether a name would pass: an item of `names`.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NameVerdict {
    /// As it was asked.
    pub name: String,
    /// With its form, as it would be in a certificate.
    pub read_as: String,
    /// The verdict on the name as it stands, or the likelier one.
    pub accepted: bool,
    /// The same, as far as it is known.
    pub answer: Judgement,
    /// Why that is unknown, as a stable code.
    pub unknown: Option<&'static str>,
    /// For a name that does not pass as it stands: how the CA can get it in all the same.
    pub bypasses: Vec<Bypass>,
    /// permitted, not permitted, excluded, not defined, malformed or unsupported.
    pub outcome: String,
    /// The kind of rejection as a stable code, such as `name-excluded`.
    pub code: Option<&'static str>,
    /// Reads after the name and a colon.
    pub reason: String,
    /// specified, measured, documented or unknown.
    pub evidence: String,
    /// The line of the policy that decides.
    pub line: Option<usize>,
    /// Validators that give the other verdict.
    pub dissenters: Vec<&'static str>,
    /// That line in words, or the other CA that decides.
    #[serde(skip)]
    pub location: Option<String>,
}

/// A certificate that stands for a forbidden name, and that a validator accepts.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Bypass {
    /// Its name.
    pub validator: &'static str,
    /// The certificate in words.
    pub certificate: String,
}

impl Explanation {
    /// Each name is `dns:`, `email:`, `upn:`, `uri:`, `ip:` or `dn:` and a value. Without a prefix
    /// the form is inferred.
    pub fn names(&self, names: &[String]) -> Vec<NameVerdict> {
        let preview = self.preview();
        let compared = VALIDATORS.iter().filter(|it| it.knows_name_constraints());
        let others: Vec<_> = compared.map(|other| (other.name, preview.seen_by(other))).collect();
        names.iter().map(|text| self.name(text, &preview, &others)).collect()
    }

    fn name(
        &self,
        text: &str,
        preview: &Preview<'_>,
        others: &[(&'static str, Preview<'_>)],
    ) -> NameVerdict {
        let malformed = |reason| NameVerdict {
            name: text.to_owned(),
            read_as: printable(text).into(),
            accepted: false,
            answer: Judgement::No,
            unknown: None,
            bypasses: Vec::new(),
            outcome: Outcome::Malformed.to_string(),
            code: Some(Cause::NameUnmatchable.code()),
            reason,
            evidence: evidence(self.validator(), None),
            line: None,
            dissenters: Vec::new(),
            location: None,
        };
        let name = match text.parse::<GeneralName>() {
            Ok(name) => name,
            Err(error) => return malformed(format!("malformed: {error}")),
        };
        let NameAnswer { verdict, doubt } = preview.answer_on(&name);
        let dissents = |other: &Preview<'_>| {
            let other = other.answer_on(&name);
            other.verdict.accepted != verdict.accepted && other.doubt.is_none()
        };
        let is_asked = |other: &str| {
            self.validator().evidence == polc_eval::Evidence::Specified
                || other == self.validator().name
        };
        let bypass = |(validator, other): &(&'static str, Preview<'_>)| {
            if verdict.accepted || !is_asked(validator) || other.what_may_pass(&name).accepted {
                return None;
            }
            let is_measured =
                polc_eval::Validator::find(validator)?.evidence == polc_eval::Evidence::Measured;
            let certificate = match other.can_issue(&name, &ValidationInputs::default()) {
                Verdict::Yes(probe) => probe.about,
                // The versions of a measured validator may differ, and then one of them lets it in.
                Verdict::Unknown(Doubt::Behaviour(_), likely)
                    if is_measured && other.answer_on(&name).doubt.is_none() =>
                {
                    let about = likely.map_or_else(
                        |_| format!("{name} in another spelling or from a further CA"),
                        |it| it.about,
                    );
                    format!("{about}, in some versions")
                }
                _ => return None,
            };
            Some(Bypass { validator, certificate: printable(&certificate).into() })
        };
        NameVerdict {
            read_as: name.to_string(),
            accepted: verdict.accepted,
            answer: Judgement::new(verdict.accepted, doubt.as_ref()),
            unknown: doubt.as_ref().map(Doubt::code),
            bypasses: others.iter().filter_map(bypass).collect(),
            outcome: verdict.outcome.to_string(),
            code: (!verdict.accepted).then(|| verdict.outcome.cause().code()),
            evidence: evidence(self.validator(), doubt.as_ref()),
            line: self.line(verdict.source.as_ref()),
            dissenters: others
                .iter()
                .filter(|other| dissents(&other.1))
                .map(|other| other.0)
                .collect(),
            location: self.locate(verdict.source.as_ref()),
            ..malformed(mention_doubt(verdict.reason.clone(), doubt.as_ref(), self.validator()))
        }
    }
}
