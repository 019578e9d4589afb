//! The first pass: what the certificates under one CA need, with its subordinate CAs followed.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicBool, Ordering};

use polc_eval::subtree_key;
use polc_model::{Certificate, CertificateOrRequest, Dn, GeneralName, Time, oids};

use super::needs::OwnSpace;
use super::tally::Tally;
use crate::{CertificateScan, Error, Result};

/// As many as `explain --cert` follows.
const MAX_SUBORDINATES: usize = 5_000;

/// Equal for directory names that match.
type NameKey = Option<Vec<u8>>;

fn key(name: &Dn) -> NameKey {
    subtree_key(&GeneralName::Directory(name.clone()))
}

/// Which certificates are looked at.
pub(super) struct Selection<'a> {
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

pub(super) struct Estate {
    pub tally: Tally,
    pub cas: Vec<Certificate>,
    /// For each issuer's name as it is encoded: the CAs from below the subject down to it. `None`
    /// if it is not below the subject.
    pub depths: HashMap<Vec<u8>, Option<u64>>,
    pub expired: usize,
    /// Whether some certificate has something that is never granted.
    pub has_refusals: bool,
}

fn who(item: &CertificateOrRequest) -> String {
    let alt_name = || item.extensions().alt_names()?.first().map(GeneralName::value);
    item.subject()
        .values(&oids::COMMON_NAME)
        .last()
        .or_else(alt_name)
        .unwrap_or_else(|| item.subject().to_string())
}

/// Breadth first, from the subject or else from every issuer whose own certificate is not there.
fn depths_by_name(cas: &[Certificate], subject: Option<&Dn>) -> HashMap<NameKey, u64> {
    let links: Vec<_> = cas
        .iter()
        .map(|ca| (key(&ca.tbs().issuer), key(ca.subject())))
        .filter(|(a, b)| a != b)
        .collect();
    let mut below = HashMap::<_, Vec<_>>::new();
    links.iter().for_each(|(issuer, subject)| below.entry(issuer).or_default().push(subject));
    let certified: std::collections::HashSet<_> =
        links.iter().map(|(_, subject)| subject).collect();
    let mut level: Vec<_> = match subject {
        Some(subject) => vec![key(subject)],
        None => {
            below.keys().filter(|it| !certified.contains(*it)).map(|it| (*it).clone()).collect()
        }
    };
    let (mut depths, mut depth) = (HashMap::new(), 0);
    while !level.is_empty() {
        level.retain(|name| *depths.entry(name.clone()).or_insert(depth) == depth);
        level.sort();
        level.dedup();
        level = level
            .iter()
            .flat_map(|name| below.get(name))
            .flatten()
            .map(|it| (*it).clone())
            .collect();
        depth += 1;
    }
    depths
}

impl Estate {
    pub fn survey(
        scan: &mut CertificateScan,
        selection: &Selection<'_>,
        own: &OwnSpace,
    ) -> Result<Self> {
        let (mut by_issuer, mut cas, mut expired) =
            (BTreeMap::<_, (Option<Dn>, Tally)>::new(), Vec::new(), 0);
        let has_refusals = AtomicBool::new(false);
        let read = |item: CertificateOrRequest| {
            let is_expired = selection.is_expired(&item);
            let needs = (!is_expired && !selection.is_top(&item)).then(|| own.needs_of(&item));
            let needs = needs.and_then(|needs| {
                needs.inspect_err(|_| has_refusals.store(true, Ordering::Relaxed)).ok()
            });
            let tally = needs.map(|needs| Tally::of(needs, who(&item))).unwrap_or_default();
            let issuer = item.certificate().map(|it| it.tbs().issuer.clone());
            (
                is_expired,
                issuer,
                tally,
                item.into_certificate().filter(Certificate::is_ca).map(Box::new),
            )
        };
        scan.run(read, |batch| {
            for (_, (is_expired, issuer, tally, ca)) in batch {
                expired += usize::from(is_expired);
                cas.extend(ca.filter(|_| cas.len() < MAX_SUBORDINATES).map(|ca| *ca));
                let encoded = issuer.as_ref().map(|it| it.der().to_vec()).unwrap_or_default();
                by_issuer.entry(encoded).or_insert((issuer, Tally::default())).1.add(tally);
            }
            Ok::<_, Error>(())
        })?;

        let subject = selection.subject.map(CertificateOrRequest::subject);
        let by_name = depths_by_name(&cas, subject);
        let (tally, has_refusals) = (Tally::default(), has_refusals.into_inner());
        let mut estate = Self { tally, cas, depths: HashMap::new(), expired, has_refusals };
        for (encoded, (issuer, mut tally)) in by_issuer {
            let found = issuer.as_ref().and_then(|it| by_name.get(&key(it)).copied());
            let depth = found.or((subject.is_none() || issuer.is_none()).then_some(0));
            estate.depths.insert(encoded, depth);
            if let Some(depth) = depth.filter(|_| tally.certificates > 0) {
                tally.depth = match (tally.depth, issuer) {
                    ((0, _), Some(issuer)) => (
                        depth,
                        issuer
                            .values(&oids::COMMON_NAME)
                            .last()
                            .unwrap_or_else(|| issuer.to_string()),
                    ),
                    ((own, who), _) => (depth + own, who),
                };
                estate.tally.add(tally);
            }
        }
        Ok(estate)
    }
}
