//! The verdicts on certificates that exist.

use polc_eval::internal::{Appraisal, CertifiedCa, Descent, Doubt, Verdict};
use polc_eval::{Cause, Preview, RFC5280, Rejection, Subordinates, ValidationInputs, Validator};
use polc_issue::Signatures;
use polc_model::{Certificate, CertificateOrRequest, Oid};

use super::remedy::{FOR_LOST_PURPOSE, remedy};
use super::{CertificateTotals, CertificateVerdict};
use crate::estate::{CrlCheck, Standing};
use crate::evidence::{evidence, mention_doubt};
use crate::{Answer, CertificateScan, Error, Explanation, Judgement, Origin};

/// Bounds the memory of the first pass. No real PKI has as many CAs.
const MAX_SUBORDINATES: usize = 5_000;

/// What it takes to follow certificates up to the CA that is explained.
pub(crate) struct Hierarchy {
    cas: Vec<Certificate>,
    /// The identifier that the CA's new certificate has, or will have.
    key_id: Option<Vec<u8>>,
    signatures: Signatures,
}

impl Explanation {
    /// Whose verdicts [`Explanation::certificates`] gives. A certificate must work in each.
    pub fn certificate_validators(&self) -> Vec<&'static Validator> {
        let named = self.named_validators();
        if self.options.judges_for_named && !named.is_empty() {
            let mut seen = std::collections::HashSet::new();
            named.iter().copied().filter(|it| seen.insert(it.name)).collect()
        } else {
            vec![self.validator()]
        }
    }

    pub(crate) fn hierarchy(&self, scan: &mut CertificateScan) -> crate::Result<Hierarchy> {
        let cas = if self.subject().is_some() { subordinate_cas(scan)? } else { Vec::new() };
        let key_id = match (self.policy(), self.certified()) {
            (Some(document), subject) => polc_issue::new_key_id(&document.policy, subject),
            (None, Some(request)) if request.certificate().is_none() => {
                Some(polc_issue::key_id_for(request.extensions(), request.public_key()))
            }
            (None, _) => self.extensions.key_id().map(<[u8]>::to_vec),
        };
        Ok(Hierarchy { cas, key_id, signatures: Signatures::default() })
    }

    pub(crate) fn subordinates<'a>(&'a self, hierarchy: &'a Hierarchy) -> Subordinates<'a> {
        let ca = CertifiedCa {
            key_id: hierarchy.key_id.as_deref(),
            key: self.certified().map(|it| (it.public_key(), &hierarchy.signatures as _)),
            issued: self.issued(),
        };
        self.preview().subordinates_of(&hierarchy.cas, ca)
    }

    /// The certificate that is explained, unless it is only planned.
    pub(super) fn issued(&self) -> Option<&Certificate> {
        if self.policy.is_some() { None } else { self.certified()?.certificate() }
    }

    /// Judges every certificate of `scan`, and hands the verdicts to `sink` in input order. With a
    /// `purpose`, each must be good for that.
    pub fn certificates<E: From<Error>>(
        &self,
        scan: &mut CertificateScan,
        purpose: Option<&Oid>,
        sink: impl FnMut(Vec<CertificateVerdict>) -> Result<(), E>,
    ) -> Result<CertificateTotals, E> {
        let (hierarchy, crls) = (self.hierarchy(scan)?, &self.options.crls);
        let cas = match (crls.are_checked(), self.subject()) {
            (false, _) => Vec::new(),
            (true, Some(_)) => hierarchy.cas.clone(),
            (true, None) => subordinate_cas(scan)?,
        };
        let chain: Vec<_> = match self.issued() {
            Some(issued) => self.options.above.iter().chain([issued]).collect(),
            None => Vec::new(),
        };
        crls.below(self.certified(), &chain, &cas, |check| {
            self.judge_all(scan, purpose, hierarchy, check, sink)
        })
    }

    fn judge_all<E: From<Error>>(
        &self,
        scan: &mut CertificateScan,
        purpose: Option<&Oid>,
        mut hierarchy: Hierarchy,
        crls: &CrlCheck<'_>,
        mut sink: impl FnMut(Vec<CertificateVerdict>) -> Result<(), E>,
    ) -> Result<CertificateTotals, E> {
        let (ours, validators) = (self.ours(), self.certificate_validators());
        let guards_ours = !ours.names().is_empty() && self.relation() == crate::Ownership::Partner;
        let may_lack_a_ca =
            !scan.unreadable().is_empty() || hierarchy.cas.len() == MAX_SUBORDINATES;
        // No path leads through a revoked certificate, however much that allows.
        hierarchy.cas.retain(|ca| !crls.standing(Some(ca)).is_revoked());
        let previews: Vec<_> = validators.iter().map(|it| self.preview().seen_by(it)).collect();
        let subordinates = self.subordinates(&hierarchy);
        let inputs = ValidationInputs { purpose: purpose.cloned(), ..ValidationInputs::default() };
        let judge_as = |item: &CertificateOrRequest, preview: &Preview<'_>, validator| {
            let mut appraisal = preview.appraise(item, &subordinates, &inputs);
            if let Verdict::No(refusal) = &appraisal.verdict
                && may_lack_a_ca
                && appraisal.descent != Descent::Below(0)
            {
                appraisal.verdict = Verdict::Unknown(Doubt::UnreadableInput, Err(refusal.clone()));
            }
            if appraisal.verdict.likely().is_ok() && guards_ours {
                let names = polc_eval::constrained_names(item);
                let own = names.iter().find(|it| ours.contains(it));
                appraisal.notes.extend(own.map(|it| format!("it has a name of ours, {it}")));
            }
            self.certificate(preview, validator, item, appraisal)
        };
        let names_validators = self.options.judges_for_named && !self.named_validators().is_empty();
        let judge = |item: CertificateOrRequest| {
            let of =
                |at: usize| (validators[at].name, judge_as(&item, &previews[at], validators[at]));
            let Standing { statuses, rejection } = crls.standing(item.certificate());
            let verdict = match rejection {
                Some(rejection) => rejected_by_crls(&item, rejection),
                None if names_validators => {
                    CertificateVerdict::worst(of(0), (1..validators.len()).map(of).collect())
                }
                None => of(0).1,
            };
            CertificateVerdict { revocation: statuses, ..verdict }
        };
        let mut totals = CertificateTotals::new(&validators);
        totals.revocation = self.options.crls.are_checked().then(Default::default);
        let mut all = Judgement::Yes;
        scan.run(judge, |batch| {
            let placed = |(origin, it)| CertificateVerdict { origin, ..it };
            let batch: Vec<_> = batch.into_iter().map(placed).collect();
            for verdict in &batch {
                totals.count(verdict);
                if !verdict.is_revoked() {
                    all = all.and(verdict.answer.or_likely_yes(verdict.accepted));
                }
            }
            sink(batch)
        })?;
        // Files that hold no certificate at all are no evidence that the policy fits.
        let found_none =
            scan.file_count() > 0 && totals.accepted + totals.rejected + totals.revoked == 0;
        totals.answer = if found_none { Answer::Incomplete } else { scan.answer_with(all) };
        Ok(totals)
    }

    fn certificate(
        &self,
        preview: &Preview<'_>,
        validator: &'static Validator,
        item: &CertificateOrRequest,
        appraisal: Appraisal,
    ) -> CertificateVerdict {
        let Appraisal { verdict, lost_purposes, mut notes, .. } = appraisal;
        let doubt = verdict.doubt();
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
            rejected_by: rejection.map(|_| validator.name).into_iter().collect(),
            remedy: match verdict.likely() {
                Err(refusal) => Some(remedy(refusal, item, self.options.above.len())),
                Ok(_) => (!lost_purposes.is_empty()).then_some(FOR_LOST_PURPOSE),
            },
            revocation: Vec::new(),
            location: self.locate(source),
        }
    }
}

fn rejected_by_crls(item: &CertificateOrRequest, rejection: Rejection) -> CertificateVerdict {
    let Rejection { cause, reason, .. } = rejection;
    CertificateVerdict {
        origin: Origin { file: String::new(), index: None },
        subject: item.subject().to_string(),
        accepted: false,
        is_plain: false,
        answer: Judgement::No,
        unknown: None,
        reason,
        cause: Some(cause),
        code: Some(cause.code()),
        evidence: evidence(&RFC5280, None),
        line: None,
        policies: Vec::new(),
        rejected_by: Vec::new(),
        remedy: (cause == Cause::NoCrl).then_some(
            "give a current CRL with --crl, and the certificate of the CA that signs it",
        ),
        revocation: Vec::new(),
        location: None,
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
