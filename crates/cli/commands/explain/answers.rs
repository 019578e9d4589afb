//! The verdicts on `--name` and `--cert`.

use std::collections::BTreeMap;

use polc_eval::{Assessment, Cause, Outcome, Preview, VALIDATORS, Wanted};
use polc_model::{GeneralName, Item};
use serde::Serialize;

use super::{Case, evidence, with_doubt};
use crate::console::{self, plain};
use crate::failure::{Answer, Failure, Result};
use crate::survey::{Origin, Survey};

#[derive(Serialize)]
pub struct NameAnswer {
    /// As it was asked.
    pub name: String,
    /// With its form, as it would be in a certificate.
    pub read_as: String,
    pub accepted: bool,
    pub outcome: String,
    pub reason: String,
    pub evidence: String,
    pub line: Option<usize>,
    /// Validators that give the other verdict.
    pub dissenters: Vec<&'static str>,
    #[serde(skip)]
    pub location: Option<String>,
}

impl NameAnswer {
    pub fn all(case: &Case<'_>) -> Vec<Self> {
        let others: Vec<_> =
            VALIDATORS.iter().map(|other| (other.name, case.preview.seen_by(other))).collect();
        case.args.name.iter().map(|text| Self::new(case, text, &others)).collect()
    }

    fn new(case: &Case<'_>, text: &str, others: &[(&'static str, Preview<'_>)]) -> Self {
        let mut answer = Self {
            name: text.to_owned(),
            read_as: plain(text),
            accepted: false,
            outcome: Outcome::Malformed.to_string(),
            reason: String::new(),
            evidence: evidence(case.args.validator, None),
            line: None,
            dissenters: Vec::new(),
            location: None,
        };
        let name = match text.parse::<GeneralName>() {
            Ok(name) => name,
            Err(error) => return Self { reason: format!("malformed: {error}"), ..answer },
        };
        let mut verdict = case.preview.judge_name(&name);
        if let Some(caveat) = case.preview.caveat(verdict.source.as_ref()) {
            verdict.reason += &format!("; {caveat}");
        }
        let dissents = |preview: &Preview<'_>| {
            let other = preview.judge_name(&name);
            other.accepted != verdict.accepted && other.doubt.is_none()
        };
        answer.dissenters =
            others.iter().filter(|other| dissents(&other.1)).map(|other| other.0).collect();
        Self {
            read_as: name.to_string(),
            accepted: verdict.accepted,
            outcome: verdict.outcome.to_string(),
            evidence: evidence(case.args.validator, verdict.doubt),
            line: case.line(verdict.source.as_ref()),
            location: case.locate(verdict.source.as_ref()),
            reason: with_doubt(verdict.reason, verdict.doubt),
            ..answer
        }
    }
}

#[derive(Serialize)]
pub struct CertificateAnswer {
    pub subject: String,
    pub accepted: bool,
    pub reason: String,
    #[serde(serialize_with = "as_text")]
    pub cause: Option<Cause>,
    pub evidence: String,
    pub line: Option<usize>,
    pub policies: Vec<String>,
    #[serde(skip)]
    pub location: Option<String>,
    /// Whether it passes with nothing more to say.
    #[serde(skip)]
    pub is_plain: bool,
}

fn as_text<S: serde::Serializer>(
    cause: &Option<Cause>,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    cause.map(|cause| cause.to_string()).serialize(serializer)
}

impl CertificateAnswer {
    fn new(case: &Case<'_>, item: &Item, assessment: Assessment) -> Self {
        let Assessment { evaluation, lost_purposes, mut notes } = assessment;
        let labels = |oids: &mut dyn Iterator<Item = &polc_model::Oid>| {
            oids.map(|oid| case.config.label(oid)).collect::<Vec<_>>().join(", ")
        };
        if !lost_purposes.is_empty() {
            notes.insert(
                0,
                format!("it can no longer be used for {}", labels(&mut lost_purposes.iter())),
            );
        }
        let traces = evaluation.result.as_deref().unwrap_or_default();
        let rejection = evaluation.result.as_ref().err();
        let passes = if case.preview.loopholes(item).is_empty() {
            "within the constraints"
        } else {
            "not stopped by the constraints"
        };
        let reason = match rejection {
            Some(rejection) => rejection.reason.clone(),
            None if traces.is_empty() => passes.into(),
            None => format!(
                "{passes}, as our {}",
                labels(&mut traces.iter().map(|trace| &trace.policy))
            ),
        };
        let source = rejection.and_then(|rejection| rejection.source.as_ref());
        Self {
            subject: item.subject().to_string(),
            accepted: rejection.is_none(),
            is_plain: rejection.is_none() && notes.is_empty() && evaluation.doubt.is_none(),
            reason: with_doubt(
                [reason].into_iter().chain(notes).collect::<Vec<_>>().join("; "),
                evaluation.doubt,
            ),
            cause: rejection.map(|rejection| rejection.cause),
            evidence: evidence(case.args.validator, evaluation.doubt),
            line: case.line(source),
            policies: traces.iter().map(|trace| trace.policy.to_string()).collect(),
            location: case.locate(source),
        }
    }
}

/// The run over `--cert`, and its totals.
pub struct Certificates {
    pub survey: Survey,
    pub accepted: usize,
    pub rejected: BTreeMap<Cause, usize>,
}

/// Bounds the memory of the first pass. No real PKI has as many CAs.
const MAX_SUBORDINATES: usize = 5_000;

impl Certificates {
    pub fn new(case: &Case<'_>) -> Result<Self> {
        let survey = Survey::new(&case.args.cert)?;
        if survey.file_count() == 0 && !case.args.cert.is_empty() {
            return Err(Failure::new("--cert names no file"));
        }
        Ok(Self { survey, accepted: 0, rejected: BTreeMap::new() })
    }

    /// Judges every certificate, and hands the answers to `sink` in input order.
    pub fn run(
        &mut self,
        case: &Case<'_>,
        mut sink: impl FnMut(Vec<(Origin, CertificateAnswer)>) -> Result<()>,
    ) -> Result<()> {
        if self.survey.file_count() == 0 {
            return Ok(());
        }
        // Subordinate CAs may come after what they issued, so they are gathered first.
        let mut cas = Vec::new();
        if case.subject.is_some() {
            self.survey.run(
                |item| {
                    item.into_certificate().filter(|certificate| certificate.is_ca()).map(Box::new)
                },
                |batch| {
                    let room = MAX_SUBORDINATES + 1 - cas.len();
                    cas.extend(batch.into_iter().filter_map(|(_, ca)| ca.map(|ca| *ca)).take(room));
                    Ok(())
                },
            )?;
        }
        if cas.len() > MAX_SUBORDINATES {
            cas.truncate(MAX_SUBORDINATES);
            let line =
                format!("CAs past the limit of {MAX_SUBORDINATES} are judged, but not followed");
            console::warn(line);
        }
        let preview = &case.preview;
        let subordinates = preview.subordinates(&cas, case.key_id);
        let wanted = Wanted { purpose: case.args.purpose.clone(), ..Wanted::default() };
        let judge = |item: Item| {
            CertificateAnswer::new(case, &item, preview.assess(&item, &subordinates, &wanted))
        };
        self.survey.run(judge, |batch| {
            for (_, answer) in &batch {
                *answer
                    .cause
                    .map_or(&mut self.accepted, |cause| self.rejected.entry(cause).or_default()) +=
                    1;
            }
            sink(batch)
        })
    }

    pub fn rejected_count(&self) -> usize {
        self.rejected.values().sum()
    }

    pub fn totals(&self) -> String {
        let total = console::counted(self.accepted + self.rejected_count(), "certificate");
        format!(
            "Of {total}, {} would work and {} would stop working.",
            self.accepted,
            self.rejected_count()
        )
    }

    pub fn conclude(&self) -> Answer {
        let answer = self.survey.conclude(self.rejected.is_empty());
        // Files that hold no certificate at all are no evidence that the policy fits.
        let found_none = self.survey.file_count() > 0 && self.accepted + self.rejected_count() == 0;
        if found_none { Answer::Incomplete } else { answer }
    }
}
