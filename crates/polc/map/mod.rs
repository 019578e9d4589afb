//! Everyone whom the trust anchors let in, and for what.

mod certificates;
mod cut_off;
mod planned;
mod questions;
mod record;
mod words;
mod writer;

use std::collections::{BTreeSet, HashMap};

use certificates::Catalogue;
pub use certificates::MappedCertificate;
pub use cut_off::{CutOff, ToRevoke};
use planned::AsIfSigned;
pub use planned::PlannedCross;
use polc_eval::internal::{Doubt, Limit};
use polc_eval::{MapLimit, MeshCa, MeshChange, Pool};
use polc_model::{Certificate, KeyUsage, oids};
use questions::Questions;
pub use record::{DomainExample, Grant, Map, MappedCa, MappedDomain, MappedName, NameGrant};
use words::short_name;
use writer::Writer;

use crate::{Config, Error, Origin, OurName, Result, VerifyOptions, sha256};

/// The questions that are put to a mesh.
#[derive(Default)]
#[non_exhaustive]
pub struct MapOptions {
    /// Who can issue for these? They are written as for `explain --name`.
    pub names: Vec<String>,
    /// Who can issue for any name in these domains? Only RFC 5280 can be asked.
    pub domains: Vec<String>,
    /// Who can issue for any of our names? Those of `config` count too. Only RFC 5280 can be asked.
    pub ours: Vec<OurName>,
    /// What would change if this were signed?
    pub with: Option<PlannedCross>,
    /// What would change if these were gone?
    pub without: Vec<Certificate>,
    /// What must be revoked so that this CA has no path? The map is then the one after that.
    pub cut_off: Option<Certificate>,
    /// Where each certificate came from, by its [`sha256`].
    pub origins: HashMap<String, Origin>,
    /// How many of the mesh's certificates could not be read. Any makes the map incomplete.
    pub unreadable: usize,
    /// Names for OIDs.
    pub config: Config,
}

/// Maps the anchors and the untrusted CAs of `mesh`.
pub fn map(mesh: &VerifyOptions, options: &MapOptions) -> Result<Map> {
    let questions = Questions::read(options, mesh.validator)?;
    let is_in_mesh = |gone: &&Certificate| {
        mesh.anchors.iter().chain(&mesh.untrusted).any(|it| it.der() == gone.der())
    };
    if let Some(stranger) = options.without.iter().find(|gone| !is_in_mesh(gone)) {
        return Err(Error::NotInMesh { subject: stranger.subject().clone() });
    }
    if let Some(ca) = &options.cut_off {
        let is_related = |it: &Certificate| {
            it.public_key().is_same_key(ca.public_key())
                || polc_eval::same_name(it.subject(), ca.subject())
        };
        if !mesh.anchors.iter().chain(&mesh.untrusted).any(is_related) {
            return Err(Error::NotInMesh { subject: ca.subject().clone() });
        }
    }
    let planned = options.with.as_ref();
    let added = Vec::from_iter(planned.map(|it| it.certificate.clone()));
    let enlarged =
        planned.map(|it| [&mesh.untrusted[..], std::slice::from_ref(&it.issuer), &added].concat());
    let signatures = AsIfSigned { planned, real: Default::default() };
    let untrusted = enlarged.as_ref().unwrap_or(&mesh.untrusted);
    let pool =
        Pool::new(&mesh.anchors, untrusted, &signatures, mesh.validator, (mesh.at, &mesh.inputs))
            .with_revocation(mesh.crls.revocation());
    let cut = options.cut_off.as_ref().map(|ca| (ca, pool.cut(ca, &options.without)));
    let mut removed = options.without.clone();
    removed.extend(cut.iter().flat_map(|(_, cut)| &cut.revoke).map(|it| (*it).clone()));
    let has_change = planned.is_some() || !removed.is_empty();
    let change = MeshChange { added: &added, removed: &removed };
    let mut found =
        pool.map_with_ours(&questions.names, &questions.domains, questions.ours.names(), change);
    found.limit = found.limit.or(cut.as_ref().and_then(|(_, cut)| cut.limit));
    let mut catalogue = Catalogue::new(&options.origins, added.first());
    let revocation = catalogue.checked(std::mem::take(&mut found.statuses), &mesh.crls);

    let unread = (options.unreadable > 0).then(|| "some certificates could not be read".to_owned());
    let cut_short = match found.limit {
        Some(MapLimit::Length(count)) => Some(Doubt::Limit(Limit::Length(count))),
        Some(MapLimit::Steps(count) | MapLimit::Paths(count)) => {
            Some(Doubt::Limit(Limit::Steps(count)))
        }
        _ => unread.is_some().then_some(Doubt::UnreadableInput),
    };
    let doubt = found.cas.iter().find_map(|ca| ca.doubt.as_ref());
    let doubt = doubt.map(|it| polc_model::printable(&it.words(mesh.validator)).into_owned());
    let incomplete_because = found.limit.map(|limit| limit.to_string()).or(unread).or(doubt);
    let mut writer = Writer {
        mesh,
        options,
        domains: &questions.domains,
        ours: &questions.ours,
        cut_short,
        has_change,
        catalogue,
        subjects: found.cas.iter().map(|ca| ca.certificate.subject().to_string().into()).collect(),
        labels: labels(&found.cas),
        name_grants: HashMap::new(),
    };
    let cas: Vec<_> = found.cas.iter().enumerate().map(|(at, ca)| writer.ca(at, ca)).collect();
    let cut_off = cut.as_ref().map(|(ca, cut)| {
        CutOff::new((ca, cut), (&found.cas, &cas), options.unreadable == 0, &mut writer.catalogue)
    });
    let with_fails_because = planned.and_then(|planned| {
        let is_issuer = |ca: &MeshCa<'_>| {
            polc_eval::same_name(ca.certificate.subject(), planned.issuer.subject())
                && ca.certificate.public_key().is_same_key(planned.issuer.public_key())
        };
        let Some(issuer) = found.cas.iter().position(is_issuer).map(|at| &cas[at]) else {
            return Some(format!("its issuer `{}` is not a CA", planned.issuer.subject()));
        };
        (issuer.trusted == Some(false))
            .then(|| format!("its issuer `{}` is not trusted: {}", issuer.subject, issuer.reason))
    });
    let not_cas = without_basic_constraints(mesh);
    let mut warnings = questions.warnings(options);
    warnings.extend(words::not_cas(&not_cas));
    Ok(Map {
        not_cas,
        with_fails_because,
        complete: incomplete_because.is_none(),
        incomplete_because,
        validator: mesh.validator.name,
        at: mesh.at.to_string(),
        revocation_checked: mesh.crls.are_checked(),
        revocation,
        cut_off,
        cas,
        links: found.links,
        warnings,
        asks_for_hosts: questions.asks_for_hosts(),
        has_change,
    })
}

/// RFC 5280 6.1.4 (k) makes them no CAs, but they were meant as such.
fn without_basic_constraints(mesh: &VerifyOptions) -> Vec<String> {
    let is_left_out = |it: &&Certificate| {
        it.extensions().key_usage().is_some_and(|usage| usage.contains(KeyUsage::KEY_CERT_SIGN))
            && it.extensions().get(&oids::BASIC_CONSTRAINTS).is_none()
            && !mesh.anchors.iter().any(|anchor| anchor.der() == it.der())
    };
    let subjects = mesh.untrusted.iter().filter(is_left_out).map(|it| it.subject().to_string());
    Vec::from_iter(BTreeSet::from_iter(subjects))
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
