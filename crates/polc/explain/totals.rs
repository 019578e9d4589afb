//! The answers on certificates that exist: one for each, and their totals.

use std::collections::BTreeMap;

use polc_eval::{Cause, Validator};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Answer, Judgement, Origin, RevocationStatus, RevocationTotals, optional_text};

/// Whether a certificate would still work: an item of `certificates`.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CertificateVerdict {
    /// Its file.
    #[serde(flatten)]
    pub origin: Origin,
    /// Its subject.
    pub subject: String,
    /// The verdict, or the likelier one. Dates are not checked.
    pub accepted: bool,
    /// The same, as far as it is known.
    pub answer: Judgement,
    /// Why that is unknown, as a stable code.
    pub unknown: Option<&'static str>,
    /// With anything else that is worth knowing.
    pub reason: String,
    /// The kind of rejection.
    #[serde(serialize_with = "optional_text")]
    #[schemars(with = "Option<String>")]
    pub cause: Option<Cause>,
    /// That kind as a stable code, such as `name-excluded`.
    pub code: Option<&'static str>,
    /// specified, measured, documented or unknown.
    pub evidence: String,
    /// The line of the policy that rejects it.
    pub line: Option<usize>,
    /// The policies of ours that it counts as having.
    pub policies: Vec<String>,
    /// The validators that were asked and reject it, or probably do.
    pub rejected_by: Vec<&'static str>,
    /// What to do, if it is rejected or loses a purpose.
    pub remedy: Option<&'static str>,
    /// What the CRLs say of each certificate of its path, from the top down.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub revocation: Vec<RevocationStatus>,
    /// That line in words, or the other CA that decides.
    #[serde(skip)]
    pub location: Option<String>,
    /// Whether it passes with nothing more to say.
    #[serde(skip)]
    pub is_plain: bool,
}

/// The verdicts on the certificates, counted.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CertificateTotals {
    /// Those that would work.
    pub accepted: usize,
    /// Those that would stop working.
    pub rejected: usize,
    /// Those that are revoked or below a revoked CA. They are neither accepted nor rejected.
    pub revoked: usize,
    /// How far the CRLs covered them, if revocation was checked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revocation: Option<RevocationTotals>,
    /// Those accepted or rejected whose answer is only the likelier one.
    pub unknown: usize,
    /// Those that would stop working, by their `code`.
    pub codes: BTreeMap<&'static str, usize>,
    /// The same by their `cause`, which JSON has in words.
    #[serde(serialize_with = "by_text")]
    #[schemars(with = "BTreeMap<String, usize>")]
    pub causes: BTreeMap<Cause, usize>,
    /// For each validator that was asked, how many it rejects.
    pub rejected_by: BTreeMap<&'static str, usize>,
    /// Each remedy, and for how many certificates it is given.
    #[serde(skip)]
    pub remedies: BTreeMap<&'static str, usize>,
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

impl CertificateTotals {
    pub(super) fn new(validators: &[&'static Validator]) -> Self {
        Self {
            accepted: 0,
            rejected: 0,
            revoked: 0,
            revocation: None,
            unknown: 0,
            codes: BTreeMap::new(),
            causes: BTreeMap::new(),
            rejected_by: validators.iter().map(|it| (it.name, 0)).collect(),
            remedies: BTreeMap::new(),
            answer: Answer::Yes,
        }
    }

    pub(super) fn count(&mut self, verdict: &CertificateVerdict) {
        self.unknown += usize::from(verdict.answer == Judgement::Unknown);
        if let Some(revocation) = &mut self.revocation {
            revocation.add(&verdict.revocation);
        }
        match verdict.cause {
            Some(Cause::Revoked) => self.revoked += 1,
            Some(cause) => {
                self.rejected += 1;
                *self.causes.entry(cause).or_default() += 1;
                *self.codes.entry(cause.code()).or_default() += 1;
            }
            None => self.accepted += 1,
        }
        for validator in &verdict.rejected_by {
            *self.rejected_by.entry(validator).or_default() += 1;
        }
        if let Some(remedy) = verdict.remedy {
            *self.remedies.entry(remedy).or_default() += 1;
        }
    }
}

impl CertificateVerdict {
    /// Whether it, or a CA above it, is revoked. Then no policy changes anything for it.
    pub fn is_revoked(&self) -> bool {
        self.cause == Some(Cause::Revoked)
    }

    /// Lower is worse.
    fn rank(&self) -> (bool, bool, bool, bool) {
        let is_known = self.answer != Judgement::Unknown;
        (self.accepted, is_known == self.accepted, self.remedy.is_none(), self.is_plain)
    }

    /// The worst of several validators' verdicts, with the reason of each that has something to say.
    pub(super) fn worst(first: (&'static str, Self), others: Vec<(&'static str, Self)>) -> Self {
        let mut reasons = Vec::<(String, Vec<&str>)>::new();
        let (mut rejected_by, count) = (Vec::new(), others.len() + 1);
        let all = || [&first].into_iter().chain(&others);
        let is_accepted = all().all(|(_, it)| it.accepted);
        for (name, verdict) in all().filter(|(_, it)| it.accepted == is_accepted && !it.is_plain) {
            rejected_by.extend(&verdict.rejected_by);
            let place = verdict.location.as_ref().map(|it| format!(" ({it})")).unwrap_or_default();
            let own = format!("{}{place}", verdict.reason);
            match reasons.iter_mut().find(|(reason, _)| *reason == own) {
                Some((_, names)) => names.push(name),
                None => reasons.push((own, vec![name])),
            }
        }
        let worse = |a: Self, (_, b): (_, Self)| if b.rank() < a.rank() { b } else { a };
        let worst = others.into_iter().fold(first.1, worse);
        if is_accepted && reasons.iter().all(|(_, names)| names.len() == count) {
            return worst;
        }
        let each = reasons.iter().map(|(why, names)| format!("in {}: {why}", names.join(", ")));
        Self { reason: Vec::from_iter(each).join("; "), rejected_by, location: None, ..worst }
    }
}
