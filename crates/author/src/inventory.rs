//! The first pass: what the certificates under one CA need, with its subordinate CAs followed.

use std::collections::{BTreeMap, BTreeSet};

use polc_eval::{Preview, RFC5280, subtree_key};
use polc_model::{Certificate, CertificateOrRequest, Dn, Extensions, GeneralName, Time, oids};

use crate::needs::OwnSpace;
use crate::tally::Tally;

/// As many as `explain --cert` follows.
const MAX_SUBORDINATES: usize = 5_000;

/// An issuer's name as it is encoded, and the identifier of its key. Certificates that have both in
/// common have the same paths.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct IssuerId(Vec<u8>, Option<Vec<u8>>);

impl IssuerId {
    fn of(certificate: &Certificate) -> Self {
        let key_id = certificate.extensions().authority_key_id().and_then(|it| it.key_id.clone());
        Self(certificate.tbs().issuer.der().to_vec(), key_id)
    }
}

/// Which certificates are looked at.
pub struct Selection<'a> {
    pub subject: Option<&'a CertificateOrRequest>,
    /// Those that ended before this are left out.
    pub expiry: Option<Time>,
}

impl Selection<'_> {
    pub fn is_expired(&self, item: &CertificateOrRequest) -> bool {
        item.certificate().zip(self.expiry).is_some_and(|(it, now)| it.tbs().not_after < now)
    }

    /// A root's certificate, or one of the CA itself, which the new certificate stands in for.
    pub fn is_top(&self, item: &CertificateOrRequest) -> bool {
        let is_root = |it: &Certificate| {
            it.is_ca() && *it.subject() == it.tbs().issuer && self.subject.is_none()
        };
        item.certificate().is_some_and(is_root)
            || self.subject.is_some_and(|own| {
                own.subject() == item.subject() && own.public_key() == item.public_key()
            })
    }
}

/// What the certificates at and below the subject need.
pub struct Inventory {
    pub(crate) tally: Tally,
    pub cas: Vec<Certificate>,
    /// The issuers that are not below the subject.
    outsiders: BTreeSet<IssuerId>,
    pub expired: usize,
    /// Whether some certificate has something that is never granted.
    pub has_refusals: bool,
}

impl Inventory {
    /// Whether no certificate shows the issuer of this one to be the subject, or below it.
    pub fn is_outside(&self, certificate: &Certificate) -> bool {
        self.outsiders.contains(&IssuerId::of(certificate))
    }
}

fn who(item: &CertificateOrRequest) -> String {
    let alt_name = || item.extensions().alt_names()?.first().map(GeneralName::value);
    item.subject()
        .values(&oids::COMMON_NAME)
        .last()
        .or_else(alt_name)
        .unwrap_or_else(|| item.subject().to_string())
}

/// The issuers of `cas` that none of `cas` certifies, a CA's certificates for itself aside.
fn top_names(cas: &[Certificate]) -> Vec<&Dn> {
    let key = |name: &Dn| subtree_key(&GeneralName::Directory(name.clone()));
    let (mut issuers, mut subjects) = (BTreeMap::new(), BTreeSet::new());
    for ca in cas {
        let (issuer, subject) = (key(&ca.tbs().issuer), key(ca.subject()));
        if issuer != subject {
            issuers.insert(issuer, &ca.tbs().issuer);
            subjects.insert(subject);
        }
    }
    issuers.into_iter().filter(|(key, _)| !subjects.contains(key)).map(|(_, name)| name).collect()
}

/// For each certificate, the fewest CAs between it and one of `tops`.
fn depths(certificates: &[&Certificate], tops: &[&Dn], cas: &[Certificate]) -> Vec<Option<usize>> {
    let (mut depths, no_constraints) = (vec![None; certificates.len()], Extensions::default());
    for top in tops {
        // The policy is for what the CA has issued with any of its keys.
        let below = Preview::new(&no_constraints, Some(top), &[], &RFC5280).subordinates(cas, None);
        for (depth, certificate) in depths.iter_mut().zip(certificates) {
            *depth = depth.iter().copied().chain(below.depth_of(certificate)).min();
        }
    }
    depths
}

/// What one certificate adds to a survey.
pub struct Observation {
    is_expired: bool,
    is_refused: bool,
    tally: Tally,
    /// `None` for a request.
    certificate: Option<Box<Certificate>>,
}

impl Observation {
    pub fn of(item: CertificateOrRequest, selection: &Selection<'_>, own: &OwnSpace) -> Self {
        let is_expired = selection.is_expired(&item);
        let (mut tally, mut is_refused) = (Tally::default(), false);
        if !is_expired && !selection.is_top(&item) {
            match own.needs_of(&item) {
                Ok(needs) => tally = Tally::of(needs, who(&item)),
                Err(_) => is_refused = true,
            }
        }
        Self { is_expired, is_refused, tally, certificate: item.into_certificate().map(Box::new) }
    }
}

/// The certificates of one issuer.
struct Issued {
    tally: Tally,
    /// Stands for all in the search for a path.
    sample: Box<Certificate>,
}

/// Observations, added up for each issuer until all the CAs are known.
#[derive(Default)]
pub struct Survey {
    by_issuer: BTreeMap<IssuerId, Issued>,
    requests: Tally,
    cas: Vec<Certificate>,
    expired: usize,
    has_refusals: bool,
}

impl Survey {
    pub fn add(&mut self, observation: Observation) {
        let Observation { is_expired, is_refused, tally, certificate } = observation;
        self.expired += usize::from(is_expired);
        self.has_refusals |= is_refused;
        let Some(certificate) = certificate else { return self.requests.add(tally) };
        if certificate.is_ca() && self.cas.len() < MAX_SUBORDINATES {
            self.cas.push((*certificate).clone());
        }
        let id = IssuerId::of(&certificate);
        let Some(issued) = self.by_issuer.get_mut(&id) else {
            self.by_issuer.insert(id, Issued { tally, sample: certificate });
            return;
        };
        issued.tally.add(tally);
        // A CA is barred from its own path, so a leaf is the better sample. The bytes decide the
        // rest, so that the order of the files does not.
        if (certificate.is_ca(), certificate.der()) < (issued.sample.is_ca(), issued.sample.der()) {
            issued.sample = certificate;
        }
    }

    pub fn finish(self, selection: &Selection<'_>) -> Inventory {
        let Self { by_issuer, requests: mut total, cas, expired, has_refusals } = self;
        let tops = selection.subject.map_or_else(|| top_names(&cas), |it| vec![it.subject()]);
        let samples: Vec<_> = by_issuer.values().map(|it| &*it.sample).collect();
        let (depths, mut outsiders) = (depths(&samples, &tops, &cas), BTreeSet::new());
        for ((id, Issued { mut tally, sample }), depth) in by_issuer.into_iter().zip(depths) {
            if depth.is_none() && selection.subject.is_some() {
                outsiders.insert(id);
            } else if tally.certificates > 0 {
                if tally.depth.0 == 0 {
                    let issuer = &sample.tbs().issuer;
                    let common_name = issuer.values(&oids::COMMON_NAME).last();
                    tally.depth.1 = common_name.unwrap_or_else(|| issuer.to_string());
                }
                tally.depth.0 += depth.unwrap_or(0) as u64;
                total.add(tally);
            }
        }
        Inventory { tally: total, cas, outsiders, expired, has_refusals }
    }
}
