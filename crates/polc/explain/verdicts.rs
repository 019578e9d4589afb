//! The verdicts on names and on certificates.

use std::collections::BTreeMap;

use polc_eval::internal::{Appraisal, Descent, Doubt, NameAnswer, Verdict};
use polc_eval::{Cause, Outcome, Preview, VALIDATORS, ValidationInputs};
use polc_model::{Certificate, CertificateOrRequest, GeneralName, Oid, printable};
use serde::Serialize;

use crate::evidence::{evidence, mention_doubt};
use crate::{Answer, CertificateScan, Error, Explanation, Judgement, Origin, optional_text};

/// Bounds the memory of the first pass. No real PKI has as many CAs.
const MAX_SUBORDINATES: usize = 5_000;

/// Whether a name would pass. Serialise it to get an item of `names`.
#[derive(Serialize)]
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
#[derive(Serialize)]
#[non_exhaustive]
pub struct Bypass {
    /// Its name.
    pub validator: &'static str,
    /// The certificate in words.
    pub certificate: String,
}

/// Whether a certificate would still work. Serialise it to get an item of `certificates`.
#[derive(Serialize)]
#[non_exhaustive]
pub struct CertificateVerdict {
    /// Its file.
    #[serde(flatten)]
    pub origin: Origin,
    /// Its subject.
    pub subject: String,
    /// The verdict, or the likelier one. Signatures and dates are not checked.
    pub accepted: bool,
    /// The same, as far as it is known.
    pub answer: Judgement,
    /// Why that is unknown, as a stable code.
    pub unknown: Option<&'static str>,
    /// With anything else that is worth knowing.
    pub reason: String,
    /// The kind of rejection.
    #[serde(serialize_with = "optional_text")]
    pub cause: Option<Cause>,
    /// That kind as a stable code, such as `name-excluded`.
    pub code: Option<&'static str>,
    /// specified, measured, documented or unknown.
    pub evidence: String,
    /// The line of the policy that rejects it.
    pub line: Option<usize>,
    /// The policies of ours that it counts as having.
    pub policies: Vec<String>,
    /// That line in words, or the other CA that decides.
    #[serde(skip)]
    pub location: Option<String>,
    /// Whether it passes with nothing more to say.
    #[serde(skip)]
    pub is_plain: bool,
}

/// What a run of [`Explanation::certificates`] came to.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CertificateTotals {
    /// Those that would work.
    pub accepted: usize,
    /// Those that would stop working.
    pub rejected: usize,
    /// Those of either kind whose answer is only the likelier one.
    pub unknown: usize,
    /// Those that would stop working, by cause.
    #[serde(serialize_with = "by_text")]
    pub causes: BTreeMap<Cause, usize>,
    /// With the files that could not be read taken into account.
    #[serde(skip)]
    pub answer: Answer,
}

fn by_text<S: serde::Serializer>(
    counts: &BTreeMap<Cause, usize>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(counts.iter().map(|(cause, count)| (cause.to_string(), count)))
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

    /// Judges every certificate of `scan`, and hands the verdicts to `sink` in input order. With a
    /// `purpose`, each must be good for that.
    pub fn certificates<E: From<Error>>(
        &self,
        scan: &mut CertificateScan,
        purpose: Option<&Oid>,
        mut sink: impl FnMut(Vec<CertificateVerdict>) -> Result<(), E>,
    ) -> Result<CertificateTotals, E> {
        let cas = if self.subject().is_some() { subordinate_cas(scan)? } else { Vec::new() };
        let key_id =
            self.options.subject.as_ref().and_then(|subject| subject.extensions().key_id());
        let ours = self.ours();
        let guards_ours = !ours.names().is_empty() && self.relation() == crate::Ownership::Partner;
        let may_lack_a_ca = !scan.unreadable().is_empty() || cas.len() == MAX_SUBORDINATES;
        let preview = self.preview();
        let subordinates = preview.subordinates(&cas, key_id);
        let inputs = ValidationInputs { purpose: purpose.cloned(), ..ValidationInputs::default() };
        let judge = |item: CertificateOrRequest| {
            let mut appraisal = preview.appraise(&item, &subordinates, &inputs);
            if let Verdict::No(refusal) = &appraisal.verdict
                && may_lack_a_ca
                && appraisal.descent != Descent::Below(0)
            {
                appraisal.verdict = Verdict::Unknown(Doubt::UnreadableInput, Err(refusal.clone()));
            }
            if appraisal.verdict.likely().is_ok() && guards_ours {
                let names = polc_eval::constrained_names(&item);
                appraisal.notes.extend(
                    names
                        .iter()
                        .find(|it| ours.contains(it))
                        .map(|it| format!("it has a name of ours, {it}")),
                );
            }
            self.certificate(&preview, &item, appraisal)
        };
        let (mut count, mut causes) = (0, BTreeMap::new());
        let (mut unknown, mut all) = (0, Judgement::Yes);
        scan.run(judge, |batch| {
            count += batch.len();
            unknown += batch.iter().filter(|(_, it)| it.answer == Judgement::Unknown).count();
            all = batch
                .iter()
                .fold(all, |all, (_, it)| all.and(it.answer.or_likely_yes(it.accepted)));
            batch
                .iter()
                .flat_map(|(_, it)| it.cause)
                .for_each(|cause| *causes.entry(cause).or_default() += 1);
            sink(
                batch
                    .into_iter()
                    .map(|(origin, verdict)| CertificateVerdict { origin, ..verdict })
                    .collect(),
            )
        })?;
        let rejected = causes.values().sum();
        // Files that hold no certificate at all are no evidence that the policy fits.
        let found_none = scan.file_count() > 0 && count == 0;
        let answer = if found_none { Answer::Incomplete } else { scan.answer_with(all) };
        Ok(CertificateTotals { accepted: count - rejected, rejected, unknown, causes, answer })
    }

    fn certificate(
        &self,
        preview: &Preview<'_>,
        item: &CertificateOrRequest,
        appraisal: Appraisal,
    ) -> CertificateVerdict {
        let Appraisal { verdict, lost_purposes, mut notes, .. } = appraisal;
        let (validator, doubt) = (self.validator(), verdict.doubt());
        let labels = |oids: Vec<&Oid>| {
            Vec::from_iter(oids.into_iter().map(|it| self.config().label(it))).join(", ")
        };
        if !lost_purposes.is_empty() {
            notes.insert(
                0,
                format!("it can no longer be used for {}", labels(lost_purposes.iter().collect())),
            );
        }
        let traces = verdict.likely().map_or(&[][..], |acceptance| &acceptance.policies);
        let rejection = verdict.likely().err().map(|refusal| refusal.worded(validator));
        let rejection = rejection.as_ref();
        let passes = match preview.loopholes(item).is_empty() {
            true => "within the constraints",
            false => "not stopped by the constraints",
        };
        let reason = match rejection {
            Some(rejection) => rejection.reason.clone(),
            None if traces.is_empty() => passes.into(),
            None => {
                format!("{passes}, as our {}", labels(traces.iter().map(|it| &it.policy).collect()))
            }
        };
        let reason =
            mention_doubt([vec![reason], notes.clone()].concat().join("; "), doubt, validator);
        let source = rejection.and_then(|rejection| rejection.source.as_ref());
        CertificateVerdict {
            origin: Origin { file: String::new(), index: None },
            subject: item.subject().to_string(),
            accepted: rejection.is_none(),
            is_plain: rejection.is_none() && notes.is_empty() && doubt.is_none(),
            answer: Judgement::new(rejection.is_none(), doubt),
            unknown: doubt.map(Doubt::code),
            reason,
            cause: rejection.map(|rejection| rejection.cause),
            code: rejection.map(|rejection| rejection.cause.code()),
            evidence: evidence(validator, doubt),
            line: self.line(source),
            policies: traces.iter().map(|trace| trace.policy.to_string()).collect(),
            location: self.locate(source),
        }
    }
}

/// Subordinate CAs may come after what they issued, so they are gathered in a pass of their own.
pub(crate) fn subordinate_cas(scan: &mut CertificateScan) -> crate::Result<Vec<Certificate>> {
    let mut cas = Vec::new();
    let as_ca = |item: CertificateOrRequest| {
        item.into_certificate().filter(Certificate::is_ca).map(Box::new)
    };
    scan.run(as_ca, |batch| {
        let room = MAX_SUBORDINATES + 1 - cas.len();
        cas.extend(batch.into_iter().filter_map(|(_, ca)| ca.map(|ca| *ca)).take(room));
        Ok::<_, Error>(())
    })?;
    if cas.len() > MAX_SUBORDINATES {
        cas.truncate(MAX_SUBORDINATES);
        scan.warn(&format!(
            "CAs past the limit of {MAX_SUBORDINATES} are judged, but not followed"
        ));
    }
    Ok(cas)
}
