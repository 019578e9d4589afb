//! A path from each certificate to a trust anchor, validated by RFC 5280.

use std::collections::HashMap;
use std::sync::Arc;

use polc_eval::internal::{Doubt, JudgedPath};
use polc_eval::{Cause, Pool, RFC5280, Validator};
pub use polc_eval::{MappingStep, PolicyTrace, ValidationInputs};
use polc_issue::Signatures;
use polc_model::{Certificate, CertificateOrRequest, Time};
use schemars::JsonSchema;
use serde::Serialize;

use crate::evidence::{evidence, mention_doubt};
use crate::{
    Answer, CertificateScan, Crls, Error, Judgement, Origin, RevocationStatus, optional_text,
};

/// The trust anchors, and what is asked of a path.
#[derive(Clone)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The certificates that are trusted as they are.
    pub anchors: Vec<Certificate>,
    /// CAs that a path may go through.
    pub untrusted: Vec<Certificate>,
    /// The policies and the purpose (RFC 5280 6.1.1).
    pub inputs: ValidationInputs,
    /// Whose verdict to give.
    pub validator: &'static Validator,
    /// The time to validate at.
    pub at: Time,
    /// How many anchors and CAs could not be read. With any, a missing path is unknown.
    pub unreadable: usize,
    /// With none, revocation is not checked.
    pub crls: Crls,
}

impl VerifyOptions {
    /// By RFC 5280, now, for any policy and purpose.
    pub fn new(anchors: Vec<Certificate>) -> Self {
        Self {
            anchors,
            untrusted: Vec::new(),
            inputs: ValidationInputs::default(),
            validator: &RFC5280,
            at: Time::now(),
            unreadable: 0,
            crls: Crls::default(),
        }
    }
}

/// The verdict on one certificate: an item of `results`.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PathVerdict {
    /// The certificate's file.
    pub file: String,
    /// From 1, in a file that holds several.
    pub index: Option<usize>,
    /// The verdict, or the likelier one. What cannot be checked is not accepted.
    pub accepted: bool,
    /// The same as `accepted`.
    pub valid: bool,
    /// Whether it is valid, as far as that is known.
    pub answer: Judgement,
    /// Why that is unknown, as a stable code such as `signature-not-checked`.
    pub unknown: Option<&'static str>,
    /// It names the certificate at fault.
    pub reason: String,
    /// The kind of rejection.
    #[serde(serialize_with = "optional_text")]
    #[schemars(with = "Option<String>")]
    pub cause: Option<Cause>,
    /// That kind as a stable code, such as `name-excluded`.
    pub code: Option<&'static str>,
    /// What to do about a rejection.
    pub help: Option<&'static str>,
    /// specified, measured, documented or unknown.
    pub evidence: String,
    /// The subjects, from the anchor.
    pub path: Vec<Arc<str>>,
    /// The user-constrained policy set.
    pub policies: Vec<String>,
    /// How each of those policies was mapped on the way down.
    #[serde(serialize_with = "mappings")]
    #[schemars(with = "Vec<MappedPolicy>")]
    pub mappings: Vec<PolicyTrace>,
    /// What is doubtful in a path that may well be valid.
    pub warnings: Vec<String>,
    /// For each certificate of the path below the anchor. Empty if no CRL was checked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub revocation: Vec<RevocationStatus>,
}

#[derive(Serialize, JsonSchema)]
struct MappedPolicy {
    /// As the anchor knows it.
    policy: String,
    steps: Vec<Step>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "MappingStep")]
struct Step {
    /// The place in `path` of the certificate that maps it.
    certificate: usize,
    to: String,
}

fn mappings<S: serde::Serializer>(
    traces: &[PolicyTrace],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(traces.iter().map(|trace| {
        MappedPolicy {
            policy: trace.policy.to_string(),
            steps: trace
                .steps
                .iter()
                .map(|it| Step { certificate: it.link, to: it.to.to_string() })
                .collect(),
        }
    }))
}

/// What a run of [`verify`] came to.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct VerifyTotals {
    /// Certificates with a valid path.
    pub valid: usize,
    /// Those, valid or not, whose answer is unknown.
    pub unknown: usize,
    /// All that were judged.
    pub count: usize,
    /// With the files that could not be read taken into account.
    pub answer: Answer,
}

/// Validates every certificate of `leaves`, and hands the verdicts to `sink` in input order.
///
/// In a file that begins with an end entity, the CAs after it are taken as untrusted. Memory does
/// not grow with the number of leaves.
pub fn verify<E: From<Error>>(
    leaves: &mut CertificateScan,
    options: &VerifyOptions,
    mut sink: impl FnMut(Vec<PathVerdict>) -> Result<(), E>,
) -> Result<VerifyTotals, E> {
    let mut totals = VerifyTotals { valid: 0, unknown: 0, count: 0, answer: Answer::Yes };
    let mut all = Judgement::Yes;
    let mut deliver = |batch: Vec<PathVerdict>| {
        totals.count += batch.len();
        totals.valid += batch.iter().filter(|it| it.valid).count();
        totals.unknown += batch.iter().filter(|it| it.answer == Judgement::Unknown).count();
        all = batch.iter().fold(all, |all, it| all.and(it.answer.or_likely_yes(it.valid)));
        sink(batch)
    };
    // More CAs cannot spoil a valid path, so they are looked for only once a path has failed.
    let mut delivered = 0;
    let first_try = judge_all(leaves, options, &options.untrusted, |batch| {
        if batch.iter().any(|verdict| !verdict.valid) {
            return Err(Interruption::NeedsCas);
        }
        delivered += batch.len();
        deliver(batch).map_err(Interruption::Failed)
    });
    match first_try {
        Ok(()) => {}
        Err(Interruption::Failed(error)) => return Err(error),
        Err(Interruption::NeedsCas) => {
            let untrusted = [options.untrusted.clone(), cas_of_chain_files(leaves)?].concat();
            let unreadable = options.unreadable
                + leaves
                    .unreadable()
                    .iter()
                    .filter(|it| it.origin.index.is_some_and(|at| at > 1))
                    .count();
            let options = VerifyOptions { untrusted, unreadable, ..options.clone() };
            judge_all(leaves, &options, &options.untrusted, |mut batch| {
                delivered -= batch.drain(..delivered.min(batch.len())).count();
                deliver(batch)
            })?;
        }
    }
    if totals.count == 0 {
        return Err(
            Error::NoCertificates { reason: "there is no certificate to verify".into() }.into()
        );
    }
    Ok(VerifyTotals { answer: leaves.answer_with(all), ..totals })
}

enum Interruption<E> {
    NeedsCas,
    Failed(E),
}

impl<E: From<Error>> From<Error> for Interruption<E> {
    fn from(error: Error) -> Self {
        Self::Failed(error.into())
    }
}

/// Tells the CAs that follow an end entity in its file from certificates to be verified.
#[derive(Default)]
struct ChainFiles {
    is_in_one: bool,
}

impl ChainFiles {
    fn is_leaf(&mut self, origin: &Origin, is_ca: bool) -> bool {
        if origin.index.is_none_or(|index| index == 1) {
            self.is_in_one = !is_ca;
        }
        !(self.is_in_one && is_ca)
    }
}

fn cas_of_chain_files(leaves: &mut CertificateScan) -> crate::Result<Vec<Certificate>> {
    let (mut cas, mut files) = (Vec::new(), ChainFiles::default());
    let as_ca = |item: CertificateOrRequest| {
        item.into_certificate().filter(Certificate::is_ca).map(Box::new)
    };
    leaves.run(as_ca, |batch| {
        let in_chains =
            batch.into_iter().filter(|(origin, ca)| !files.is_leaf(origin, ca.is_some()));
        cas.extend(in_chains.filter_map(|(_, ca)| ca.map(|ca| *ca)));
        Ok::<_, Error>(())
    })?;
    Ok(cas)
}

fn judge_all<E: From<Error>>(
    leaves: &mut CertificateScan,
    options: &VerifyOptions,
    untrusted: &[Certificate],
    mut sink: impl FnMut(Vec<PathVerdict>) -> Result<(), E>,
) -> Result<(), E> {
    let signatures = Signatures::default();
    let pool = Pool::new(
        &options.anchors,
        untrusted,
        &signatures,
        options.validator,
        (options.at, &options.inputs),
    )
    .with_revocation(options.crls.revocation());
    let cas = options.anchors.iter().chain(untrusted).map(Certificate::subject);
    let names: HashMap<_, Arc<str>> =
        cas.map(|name| (name.der(), name.to_string().into())).collect();
    let judge = |item: CertificateOrRequest| {
        let leaf = item.certificate()?;
        let judged = pool.judge(leaf);
        let revocation = statuses(&pool, &judged, &options.crls);
        Some((leaf.is_ca(), PathVerdict { revocation, ..verdict(judged, &names, options) }))
    };
    let mut files = ChainFiles::default();
    leaves.run(judge, |batch| {
        let mut verdicts = Vec::with_capacity(batch.len());
        for (origin, judged) in batch {
            let (is_ca, verdict) = judged.ok_or_else(|| Error::WrongKind {
                file: origin.to_string(),
                found: Some("a certificate request, which has no path yet".into()),
                wanted: "a certificate",
                help: "`polc explain --cert` takes requests",
            })?;
            if files.is_leaf(&origin, is_ca) {
                verdicts.push(PathVerdict { file: origin.file, index: origin.index, ..verdict });
            }
        }
        sink(verdicts)
    })
}

/// Only of a path that is valid but for revocation: on another, a signature may be bad.
fn statuses(pool: &Pool<'_>, judged: &JudgedPath<'_>, crls: &Crls) -> Vec<RevocationStatus> {
    let cause = judged.verdict.likely().err().map(|it| it.cause());
    if !crls.are_checked() || !matches!(cause, None | Some(Cause::Revoked | Cause::NoCrl)) {
        return Vec::new();
    }
    let status =
        |pair: &[&Certificate]| crls.record(pair[1], pool.status(pair[1], pair[0], judged.path[0]));
    judged.path.windows(2).map(status).collect()
}

fn verdict(
    judged: JudgedPath<'_>,
    names: &HashMap<&[u8], Arc<str>>,
    options: &VerifyOptions,
) -> PathVerdict {
    let (JudgedPath { path, verdict, warnings }, validator) = (judged, options.validator);
    let (likely, mut doubt) = verdict.into_parts();
    // Another CA cannot mend a fault of the leaf itself.
    if options.unreadable > 0 && likely.as_ref().is_err_and(|it| !it.lies_in_leaf(path.len())) {
        doubt.get_or_insert(Doubt::UnreadableInput);
    }
    let cause = likely.as_ref().err().map(|refusal| refusal.cause());
    if matches!(cause, Some(Cause::Revoked | Cause::NoCrl)) && validator.name != RFC5280.name {
        doubt = Some(Doubt::Revocation);
    }
    let (reason, mappings) = match likely.map_err(|refusal| refusal.worded(validator)) {
        Ok(acceptance) => ("the path is valid".into(), acceptance.policies),
        Err(rejection) => {
            let place = rejection.source.and_then(|source| {
                Some(format!(
                    " ({} of `{}`)",
                    source.place.extension.label(),
                    path.get(source.link)?.subject()
                ))
            });
            (rejection.reason + &place.unwrap_or_default(), Vec::new())
        }
    };
    let name = |certificate: &&Certificate| {
        let subject = certificate.subject();
        names.get(subject.der()).cloned().unwrap_or_else(|| subject.to_string().into())
    };
    PathVerdict {
        file: String::new(),
        index: None,
        accepted: cause.is_none(),
        valid: cause.is_none(),
        answer: Judgement::new(cause.is_none(), doubt.as_ref()),
        unknown: doubt.as_ref().map(Doubt::code),
        reason: mention_doubt(reason, doubt.as_ref(), validator),
        cause,
        code: cause.map(Cause::code),
        help: match doubt {
            Some(Doubt::Signature(_)) => {
                Some("verify it with a program that knows this algorithm, such as OpenSSL")
            }
            _ => cause.map(Cause::advice),
        },
        evidence: evidence(validator, doubt.as_ref()),
        path: path.iter().map(name).collect(),
        policies: mappings.iter().map(|trace| trace.policy.to_string()).collect(),
        mappings,
        warnings,
        revocation: Vec::new(),
    }
}
