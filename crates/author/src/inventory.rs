//! What the certificates under one CA need, with its subordinate CAs followed.

use std::collections::{BTreeMap, BTreeSet};

use polc_model::{Certificate, CertificateOrRequest, Dn, GeneralName, oids};

use crate::hierarchy::{Hierarchy, depths, name_key};
use crate::selection::{Screen, Selection};
use crate::tally::Tally;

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

/// Why nothing that an issuer has issued counts.
enum Outside {
    NotBelowSubject,
    BelowRefusedCa,
}

/// What the certificates at and below the subject need.
pub struct Inventory {
    pub(crate) tally: Tally,
    outsiders: BTreeMap<IssuerId, Outside>,
    /// The subordinate CAs of which no issued certificate was seen.
    pub(crate) unseen: Vec<Dn>,
    pub expired: usize,
    /// Whether some certificate has something that is never granted.
    pub has_refusals: bool,
}

impl Inventory {
    /// Why the certificate does not count, if that is because of its issuer.
    pub fn why_outside(&self, certificate: &Certificate) -> Option<String> {
        let issuer = &certificate.tbs().issuer;
        Some(match self.outsiders.get(&IssuerId::of(certificate))? {
            Outside::NotBelowSubject => format!(
                "its issuer `{issuer}` is not the subject, and no certificate shows it to be below the subject"
            ),
            Outside::BelowRefusedCa => {
                format!(
                    "every path to its issuer `{issuer}` leads through a CA that is not granted"
                )
            }
        })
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

/// What one certificate adds to a survey.
pub struct Observation {
    is_expired: bool,
    is_refused: bool,
    tally: Tally,
    /// `None` for a request.
    certificate: Option<Box<Certificate>>,
}

impl Observation {
    pub fn of(item: CertificateOrRequest, screen: &Screen<'_>) -> Self {
        let selection = screen.selection;
        let is_expired = selection.is_expired(&item);
        let (mut tally, mut is_refused) = (Tally::default(), false);
        if !is_expired && !selection.is_top(&item) {
            match screen.needs_of(&item) {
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

/// Observations, added up for each issuer.
#[derive(Default)]
pub struct Survey {
    by_issuer: BTreeMap<IssuerId, Issued>,
    requests: Tally,
    /// The subordinate CAs that count, each with its issuer.
    subordinates: Vec<(IssuerId, Dn)>,
    expired: usize,
    has_refusals: bool,
}

impl Survey {
    pub fn add(&mut self, observation: Observation) {
        let Observation { is_expired, is_refused, tally, certificate } = observation;
        self.expired += usize::from(is_expired);
        self.has_refusals |= is_refused;
        let Some(certificate) = certificate else { return self.requests.add(tally) };
        if certificate.is_ca() && tally.depth.0 > 0 {
            self.subordinates.push((IssuerId::of(&certificate), certificate.subject().clone()));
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

    pub fn finish(self, hierarchy: &Hierarchy, selection: &Selection<'_>) -> Inventory {
        let Self { by_issuer, requests: mut total, subordinates, expired, has_refusals } = self;
        let tops = hierarchy.tops(selection);
        let samples: Vec<_> = by_issuer.values().map(|it| &*it.sample).collect();
        let mut seen: BTreeSet<_> = samples.iter().map(|it| name_key(&it.tbs().issuer)).collect();
        let granted = depths(&samples, &tops, &hierarchy.granted);
        let any = match hierarchy.all.len() == hierarchy.granted.len() {
            true => granted.clone(),
            false => depths(&samples, &tops, &hierarchy.all),
        };
        let mut outsiders = BTreeMap::new();
        for ((id, Issued { mut tally, sample }), (depth, any_depth)) in
            by_issuer.into_iter().zip(granted.into_iter().zip(any))
        {
            if depth.is_none() && any_depth.is_some() {
                outsiders.insert(id, Outside::BelowRefusedCa);
            } else if depth.is_none() && selection.subject.is_some() {
                outsiders.insert(id, Outside::NotBelowSubject);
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
        let mut unseen = Vec::new();
        for (issuer, name) in subordinates {
            if !outsiders.contains_key(&issuer) && seen.insert(name_key(&name)) {
                unseen.push(name);
            }
        }
        Inventory { tally: total, unseen, outsiders, expired, has_refusals }
    }
}
