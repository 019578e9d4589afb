//! `map`: everyone whom the trust anchors let in, and for what.

mod planned;
mod questions;
mod record;

use std::collections::HashMap;
use std::sync::Arc;

use planned::AsIfSigned;
pub use planned::PlannedCross;
use polc_eval::{Allowance, FormSummary, MeshCa, MeshChange, MeshPath, Openness, Pool, Scope};
use polc_model::{Certificate, GeneralName, Oid, oids, printable};
use questions::Questions;
pub use record::{DomainExample, Grant, Map, MappedCa, MappedDomain, MappedName, NameGrant};

use crate::{Config, Error, Result, VerifyOptions, sha256};

/// The questions that are put to a mesh.
#[derive(Default)]
#[non_exhaustive]
pub struct MapOptions {
    /// Who can issue for these? They are written as for `explain --name`.
    pub names: Vec<String>,
    /// Who can issue for any name in these domains? Only RFC 5280 can be asked.
    pub domains: Vec<String>,
    /// What would change if this were signed?
    pub with: Option<PlannedCross>,
    /// What would change if these were gone?
    pub without: Vec<Certificate>,
    /// How many of the mesh's certificates could not be read. Any makes the map incomplete.
    pub unreadable: usize,
    /// Names for OIDs.
    pub config: Config,
}

/// Maps the anchors and the untrusted CAs of `mesh`. Revocation is not checked.
pub fn map(mesh: &VerifyOptions, options: &MapOptions) -> Result<Map> {
    let questions = Questions::read(options, mesh.validator)?;
    let is_in_mesh = |gone: &&Certificate| {
        mesh.anchors.iter().chain(&mesh.untrusted).any(|it| it.der() == gone.der())
    };
    if let Some(stranger) = options.without.iter().find(|gone| !is_in_mesh(gone)) {
        return Err(Error::NotInMesh { subject: stranger.subject().clone() });
    }
    let planned = options.with.as_ref();
    let added = Vec::from_iter(planned.map(|it| it.certificate.clone()));
    let enlarged =
        planned.map(|it| [&mesh.untrusted[..], std::slice::from_ref(&it.issuer), &added].concat());
    let signatures = AsIfSigned { planned, real: Default::default() };
    let untrusted = enlarged.as_ref().unwrap_or(&mesh.untrusted);
    let pool =
        Pool::new(&mesh.anchors, untrusted, &signatures, mesh.validator, (mesh.at, &mesh.inputs));
    let change = MeshChange { added: &added, removed: &options.without };
    let found = pool.map(&questions.names, &questions.domains, change);

    let unread = (options.unreadable > 0).then(|| "some certificates could not be read".to_owned());
    let incomplete_because = found.limit.map(|limit| limit.to_string()).or(unread);
    let mut writer = Writer {
        mesh,
        options,
        domains: &questions.domains,
        is_complete: incomplete_because.is_none(),
        subjects: found.cas.iter().map(|ca| ca.certificate.subject().to_string().into()).collect(),
        labels: labels(&found.cas),
        name_grants: HashMap::new(),
    };
    Ok(Map {
        complete: incomplete_because.is_none(),
        incomplete_because,
        validator: mesh.validator.name,
        at: mesh.at.to_string(),
        revocation_checked: false,
        cas: found.cas.iter().enumerate().map(|(at, ca)| writer.ca(at, ca)).collect(),
        links: found.links,
        warnings: questions.warnings(),
        has_change: planned.is_some() || !options.without.is_empty(),
    })
}

fn short_name(certificate: &Certificate) -> String {
    let subject = certificate.subject();
    let name = subject
        .values(&oids::COMMON_NAME)
        .last()
        .or_else(|| subject.values(&oids::ORGANIZATIONAL_UNIT).last());
    name.map_or_else(|| subject.to_string(), |name| printable(&name).into())
}

fn labels(cas: &[MeshCa<'_>]) -> Vec<String> {
    let names: Vec<_> = cas.iter().map(|ca| short_name(ca.certificate)).collect();
    let mut counts = HashMap::<_, usize>::new();
    names.iter().for_each(|name| *counts.entry(name).or_default() += 1);
    let label = |(name, ca): (&String, &MeshCa<'_>)| match counts[name] {
        1 => name.clone(),
        _ => format!("{name} [{}]", &sha256(ca.certificate.public_key().der())[..6]),
    };
    names.iter().zip(cas).map(label).collect()
}

struct Writer<'a> {
    mesh: &'a VerifyOptions,
    options: &'a MapOptions,
    domains: &'a [String],
    is_complete: bool,
    subjects: Vec<Arc<str>>,
    labels: Vec<String>,
    /// By the address of the summary, which many paths share.
    name_grants: HashMap<Option<*const FormSummary>, Arc<[NameGrant]>>,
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
    let state = match summary.openness {
        Openness::Open => "open",
        Openness::Limited => "limited",
        Openness::Closed => "closed",
    };
    NameGrant {
        form: summary.form.to_string(),
        state,
        permitted: words(&summary.permitted),
        excluded: words(&usable),
    }
}

impl Writer<'_> {
    /// A "no" from a search that was cut short is no answer.
    fn certain(&self, answer: bool) -> Option<bool> {
        (answer || self.is_complete).then_some(answer)
    }

    fn ca(&mut self, at: usize, ca: &MeshCa<'_>) -> MappedCa {
        let is_trusted = !ca.paths.is_empty();
        let reason: String = match &ca.rejection {
            Some(_) if !self.is_complete => "no path was found, but the map is not complete".into(),
            Some(rejection) => printable(rejection).into(),
            None if ca.is_anchor => "it is a trust anchor".into(),
            None => "it has a valid path".into(),
        };
        // Each side of a change is certain only where it says yes.
        let became =
            |from: bool, to: bool| if from { Some(false) } else { self.is_complete.then_some(to) };
        let has_change = self.options.with.is_some() || !self.options.without.is_empty();
        let changes = |list: &[Allowance]| {
            list.iter().filter(|_| self.is_complete).map(|it| self.words(it)).collect()
        };
        let (gains, losses) = (changes(&ca.gains), changes(&ca.losses));
        let (new, cut_off) = match has_change {
            true => (became(ca.was_trusted, is_trusted), became(is_trusted, ca.was_trusted)),
            false => (Some(false), Some(false)),
        };
        MappedCa {
            subject: self.subjects[at].clone(),
            key_sha256: sha256(ca.certificate.public_key().der()),
            anchor: ca.is_anchor,
            trusted: self.certain(is_trusted),
            new,
            cut_off,
            unconstrained: ca.paths.iter().any(|path| path.names.is_none()),
            paths: ca
                .paths
                .iter()
                .map(|path| path.cas.iter().map(|at| self.subjects[*at].clone()).collect())
                .collect(),
            undone: ca.undone.as_ref().map(|undone| {
                let loose: Vec<_> =
                    ca.paths[undone.loose].certificates.iter().map(|it| short_name(it)).collect();
                let tight: Vec<_> = undone.tight.iter().map(|it| short_name(it)).collect();
                let other = if loose == tight {
                    "another certificate on the same path".into()
                } else {
                    format!("the path {}", tight.join(" > "))
                };
                format!(
                    "{other} is tighter, but in vain: the path {} allows {}",
                    loose.join(" > "),
                    self.words(&undone.witness)
                )
            }),
            gains,
            losses,
            names: (0..self.options.names.len()).map(|at| self.name(at, ca, &reason)).collect(),
            domains: (0..self.domains.len()).map(|at| self.domain(at, ca)).collect(),
            grants: ca.paths.iter().map(|path| self.grant(path)).collect(),
            label: self.labels[at].clone(),
            reason,
        }
    }

    fn name(&self, at: usize, ca: &MeshCa<'_>, untrusted: &str) -> MappedName {
        let judged = ca.names.get(at);
        let result = judged.map(|it| it.verdict.likely());
        let is_accepted = result.is_some_and(|it| it.is_ok());
        let (doubt, validator) = (judged.and_then(|it| it.verdict.doubt()), self.mesh.validator);
        let reason = match result {
            Some(Ok(_)) => "a path accepts it".into(),
            _ if !self.is_complete => {
                "no path that was found accepts it, but the map is not complete".into()
            }
            Some(Err(rejection)) => printable(&rejection.reason.words(validator)).into(),
            None => untrusted.to_owned(),
        };
        MappedName {
            name: printable(&self.options.names[at]).into(),
            accepted: self.certain(is_accepted),
            path: judged.filter(|_| is_accepted).map(|it| it.path),
            reason: crate::evidence::mention_doubt(reason, doubt, validator),
            evidence: crate::evidence::evidence(validator, doubt),
        }
    }

    fn domain(&self, at: usize, ca: &MeshCa<'_>) -> MappedDomain {
        let example = |it: &polc_eval::DomainExample| DomainExample {
            name: printable(&it.name.to_string()).into(),
            path: it.path,
        };
        MappedDomain {
            domain: self.domains[at].clone(),
            accepted: self.certain(!ca.domains[at].is_empty()),
            examples: ca.domains[at].iter().map(example).collect(),
        }
    }

    fn grant(&mut self, path: &MeshPath<'_>) -> Grant {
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

    fn words(&self, allowance: &Allowance) -> String {
        let label = |oid| self.options.config.label(oid);
        match allowance {
            Allowance::Name(name) => format!("names such as {}", printable(&name.to_string())),
            Allowance::Policy(oid) if *oid == oids::ANY_POLICY => "every policy".into(),
            Allowance::Policy(oid) => format!("our policy {}", label(oid)),
            Allowance::NoPolicy => "certificates without an accepted policy".into(),
            Allowance::Purpose(None) => "every purpose".into(),
            Allowance::Purpose(Some(oid)) => format!("the purpose {}", label(oid)),
            Allowance::Depth(None) => "any number of further CAs".into(),
            Allowance::Depth(Some(0)) => "end entities".into(),
            Allowance::Depth(Some(1)) => "one further CA".into(),
            Allowance::Depth(Some(count)) => format!("{count} further CAs"),
            Allowance::Until(Some(time)) => format!("trust until {time}"),
            Allowance::Until(None) => "trust without an end".into(),
            _ => {
                "a path that may allow other combinations of names, policies and further CAs".into()
            }
        }
    }
}
