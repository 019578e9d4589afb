//! Turns what the search found into the records of a map.

use std::collections::HashMap;
use std::sync::Arc;

use polc_eval::internal::{Doubt, Ours};
use polc_eval::{Allowance, Cause, Distrust, FormSummary, MeshCa, MeshPath, Scope};
use polc_model::{GeneralName, Oid, oids, printable};

use super::certificates::Catalogue;
use super::{
    DomainExample, Grant, MapOptions, MappedCa, MappedDomain, MappedName, NameGrant, words,
};
use crate::subtrees::{Subtrees, state};
use crate::{Judgement, VerifyOptions, sha256};

pub(super) struct Writer<'a> {
    pub mesh: &'a VerifyOptions,
    pub options: &'a MapOptions,
    pub domains: &'a [String],
    pub ours: &'a Ours,
    /// Why the search may have missed a path to any CA.
    pub cut_short: Option<Doubt>,
    pub has_change: bool,
    pub catalogue: Catalogue<'a>,
    pub subjects: Vec<Arc<str>>,
    pub labels: Vec<String>,
    /// By the address of the summary, which many paths share.
    pub name_grants: HashMap<Option<*const FormSummary>, Arc<[NameGrant]>>,
}

/// One of the three answers, in each of the ways in which a record gives it.
struct Finding<'d> {
    known: Option<bool>,
    answer: Judgement,
    doubt: Option<&'d Doubt>,
}

fn name_grant(summary: &FormSummary) -> NameGrant {
    let words = |scopes: &[Scope]| -> Vec<String> {
        let words = |scope: &Scope| match &scope.base {
            GeneralName::Directory(name) if !name.is_empty() => format!("{name} and below"),
            _ => printable(&scope.words()).into(),
        };
        scopes.iter().map(words).collect()
    };
    let usable: Vec<_> = summary.excluded.iter().filter(|it| it.is_usable()).cloned().collect();
    NameGrant {
        form: summary.form.to_string(),
        state: state(summary.openness),
        subtrees: Subtrees::of(summary),
        openness: summary.openness,
        permitted: words(&summary.permitted),
        excluded: words(&usable),
    }
}

/// Why a CA has no path.
fn cause(ca: &MeshCa<'_>) -> Option<Cause> {
    ca.distrust.as_ref().map(|distrust| match distrust {
        Distrust::Refused(refusal, _) => refusal.cause(),
        _ => Cause::NoIssuer,
    })
}

impl Finding<'_> {
    /// Only a no that is certain has a code.
    fn code(&self, cause: Option<Cause>) -> Option<&'static str> {
        if self.answer == Judgement::No { cause.map(Cause::code) } else { None }
    }
}

impl Writer<'_> {
    /// A "no" from a search that was cut short is no answer.
    fn finding<'d>(&'d self, is_yes: bool, doubt: Option<&'d Doubt>) -> Finding<'d> {
        let doubt = if is_yes { None } else { doubt.or(self.cut_short.as_ref()) };
        let known = doubt.is_none().then_some(is_yes);
        Finding { known, answer: Judgement::new(is_yes, doubt), doubt }
    }

    fn why(&self, doubt: &Doubt) -> String {
        printable(&doubt.words(self.mesh.validator)).into()
    }

    fn reason(&self, ca: &MeshCa<'_>) -> String {
        match (&ca.distrust, &ca.doubt) {
            (Some(_), _) if self.cut_short.is_some() => {
                "no path was found, but the map is not complete".into()
            }
            (Some(distrust), _) => {
                printable(&words::distrust(distrust, self.mesh.validator)).into()
            }
            (None, Some(doubt)) if ca.paths.is_empty() => self.why(doubt),
            _ if ca.is_anchor => "it is a trust anchor".into(),
            _ => "it has a valid path".into(),
        }
    }

    fn warnings(&self, ca: &MeshCa<'_>, undone: Option<String>) -> Vec<String> {
        let mut warnings = Vec::from_iter(undone);
        warnings.extend(ca.anchor_expired.map(|end| format!("this trust anchor expired at {end}")));
        if let Some(doubt) = &ca.doubt
            && !ca.paths.is_empty()
        {
            warnings.push(format!("another path may allow it more: {}", self.why(doubt)));
        }
        warnings
    }

    pub fn ca(&mut self, at: usize, ca: &MeshCa<'_>) -> MappedCa {
        let grants = ca.paths.iter().map(|path| self.grant(path)).collect();
        let loose = ca.undone.as_ref().and_then(|it| ca.paths[it.loose].certificates[1..].last());
        let undone_by = loose.map(|it| self.catalogue.record(it));
        let (config, reason) = (&self.options.config, self.reason(ca));
        let now = self.finding(!ca.paths.is_empty(), ca.doubt.as_ref());
        let before = self.finding(ca.was_trusted, ca.earlier_doubt.as_ref());
        let has_change = self.has_change;
        let became = |from: Option<bool>, to: Option<bool>| match (from, to) {
            _ if !has_change => Some(false),
            (Some(true), _) | (_, Some(false)) => Some(false),
            (Some(false), Some(true)) => Some(true),
            _ => None,
        };
        let (gains, (losses, loss)) = match self.cut_short {
            None => (words::gains(ca, config), words::losses(ca, config)),
            Some(_) => Default::default(),
        };
        let is_certain =
            self.cut_short.is_none() && ca.doubt.is_none() && ca.earlier_doubt.is_none();
        let undone = ca
            .undone
            .as_ref()
            .map(|undone| words::undone(undone, ca, config) + &words::remedy(undone_by.as_deref()));
        let subjects =
            |path: &MeshPath<'_>| path.cas.iter().map(|at| self.subjects[*at].clone()).collect();
        MappedCa {
            subject: self.subjects[at].clone(),
            key_sha256: sha256(ca.certificate.public_key().der()),
            anchor: ca.is_anchor,
            anchor_expired: ca.anchor_expired.is_some(),
            trusted: now.known,
            answer: now.answer,
            unknown: now.doubt.or(ca.doubt.as_ref()).map(Doubt::code),
            code: now.code(cause(ca)),
            new: became(before.known, now.known),
            cut_off: became(now.known, before.known),
            change_known: !has_change || is_certain,
            unconstrained: ca.paths.iter().any(|path| path.names.is_none()),
            paths: ca.paths.iter().map(subjects).collect(),
            warnings: self.warnings(ca, undone.clone()),
            undone,
            undone_by,
            revoked: cause(ca) == Some(Cause::Revoked) && now.known == Some(false),
            gains,
            losses,
            loss,
            names: (0..self.options.names.len()).map(|at| self.name(at, ca, &reason)).collect(),
            domains: self
                .domains
                .iter()
                .zip(&ca.domains)
                .map(|(name, found)| self.domain(name.clone(), found))
                .collect(),
            ours: ca
                .domains
                .get(self.domains.len())
                .map(|found| self.domain(self.ours.to_string(), found)),
            is_undone_for_names: ca
                .undone
                .as_ref()
                .is_some_and(|it| matches!(it.witness, Allowance::Name(_))),
            grants,
            label: self.labels[at].clone(),
            reason,
        }
    }

    fn name(&self, at: usize, ca: &MeshCa<'_>, untrusted: &str) -> MappedName {
        let (judged, validator) = (ca.names.get(at), self.mesh.validator);
        let is_accepted = judged.is_some_and(|it| it.verdict.known() == Some(true));
        let doubt = judged.and_then(|it| it.verdict.doubt());
        let (finding, likely) =
            (self.finding(is_accepted, doubt), judged.map(|it| it.verdict.likely()));
        let witness = likely.and_then(Result::ok).and_then(words::witness);
        let reason = match (likely, &witness) {
            (Some(Ok(_)), Some(witness)) => format!("a path accepts it {witness}"),
            (Some(Ok(_)), None) => "a path accepts it".into(),
            _ if self.cut_short.is_some() => {
                "no path that was found accepts it, but the map is not complete".into()
            }
            (Some(Err(refusal)), _) => refusal.reason.words(validator),
            (None, _) => untrusted.to_owned(),
        };
        MappedName {
            name: printable(&self.options.names[at]).into(),
            accepted: finding.known,
            answer: finding.answer,
            unknown: finding.doubt.map(Doubt::code),
            code: finding.code(likely.map_or(cause(ca), |it| it.err().map(|why| why.cause()))),
            witness,
            path: judged.filter(|_| is_accepted).map(|it| it.path),
            reason: printable(&crate::evidence::mention_doubt(reason, doubt, validator)).into(),
            evidence: crate::evidence::evidence(validator, finding.doubt),
        }
    }

    fn domain(&self, domain: String, found: &polc_eval::DomainAnswer) -> MappedDomain {
        let example = |it: &polc_eval::DomainExample| DomainExample {
            name: printable(&it.name.to_string()).into(),
            path: it.path,
        };
        let finding = self.finding(!found.examples.is_empty(), found.doubt.as_ref());
        MappedDomain {
            domain,
            accepted: finding.known,
            answer: finding.answer,
            unknown: finding.doubt.map(Doubt::code),
            examples: found.examples.iter().map(example).collect(),
        }
    }

    fn grant(&mut self, path: &MeshPath<'_>) -> Grant {
        let certificates = self.catalogue.records(&path.certificates);
        let summaries = path.names.as_deref();
        let names = self.name_grants.entry(summaries.map(<[_]>::as_ptr));
        let names = names
            .or_insert_with(|| summaries.unwrap_or_default().iter().map(name_grant).collect())
            .clone();
        let any = path.has_any_policy.then_some(&oids::ANY_POLICY);
        let policies: Vec<_> = any.into_iter().chain(&path.policies).collect();
        let label = |oid: &Oid| self.options.config.label(oid);
        Grant {
            via: path.cas.clone(),
            certificates,
            names,
            policies: policies.iter().map(ToString::to_string).collect(),
            policy_required: path.is_policy_required,
            purposes: path.purposes.as_ref().map(|list| list.iter().map(Oid::to_string).collect()),
            depth: path.depth,
            until: path.until.map(|time| time.to_string()),
            policy_labels: policies.into_iter().map(label).collect(),
            purpose_labels: path.purposes.iter().flatten().map(label).collect(),
        }
    }
}
