//! The first pass: what the certificates under one CA need, with its subordinate CAs followed.

use std::collections::{BTreeMap, HashMap};

use polc_eval::subtree_key;
use polc_model::{Certificate, CertificateOrRequest, Dn, GeneralName, Time, oids};

use crate::needs::OwnSpace;
use crate::tally::Tally;

/// As many as `explain --cert` follows.
const MAX_SUBORDINATES: usize = 5_000;

/// Equal for directory names that match.
type NameKey = Option<Vec<u8>>;

fn key(name: &Dn) -> NameKey {
    subtree_key(&GeneralName::Directory(name.clone()))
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

/// What one certificate adds to a survey.
pub struct Observation {
    is_expired: bool,
    is_refused: bool,
    /// A request has none.
    issuer: Option<Dn>,
    tally: Tally,
    ca: Option<Box<Certificate>>,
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
        let issuer = item.certificate().map(|it| it.tbs().issuer.clone());
        let ca = item.into_certificate().filter(Certificate::is_ca).map(Box::new);
        Self { is_expired, is_refused, issuer, tally, ca }
    }
}

/// Observations, added up for each issuer until all the CAs are known.
#[derive(Default)]
pub struct Survey {
    /// By the issuer's name as it is encoded.
    by_issuer: BTreeMap<Vec<u8>, (Option<Dn>, Tally)>,
    cas: Vec<Certificate>,
    expired: usize,
    has_refusals: bool,
}

impl Survey {
    pub fn add(&mut self, observation: Observation) {
        let Observation { is_expired, is_refused, issuer, tally, ca } = observation;
        self.expired += usize::from(is_expired);
        self.has_refusals |= is_refused;
        if self.cas.len() < MAX_SUBORDINATES {
            self.cas.extend(ca.map(|ca| *ca));
        }
        let encoded = issuer.as_ref().map(|it| it.der().to_vec()).unwrap_or_default();
        self.by_issuer.entry(encoded).or_insert((issuer, Tally::default())).1.add(tally);
    }

    pub fn finish(self, selection: &Selection<'_>) -> Inventory {
        let Self { by_issuer, cas, expired, has_refusals } = self;
        let subject = selection.subject.map(CertificateOrRequest::subject);
        let by_name = depths_by_name(&cas, subject);
        let (mut total, mut depths) = (Tally::default(), HashMap::new());
        for (encoded, (issuer, mut tally)) in by_issuer {
            let found = issuer.as_ref().and_then(|it| by_name.get(&key(it)).copied());
            let depth = found.or((subject.is_none() || issuer.is_none()).then_some(0));
            depths.insert(encoded, depth);
            if let Some(depth) = depth
                && tally.certificates > 0
            {
                tally.depth = match (tally.depth, issuer) {
                    ((0, _), Some(issuer)) => {
                        let common_name = issuer.values(&oids::COMMON_NAME).last();
                        (depth, common_name.unwrap_or_else(|| issuer.to_string()))
                    }
                    ((own, who), _) => (depth + own, who),
                };
                total.add(tally);
            }
        }
        Inventory { tally: total, cas, depths, expired, has_refusals }
    }
}
