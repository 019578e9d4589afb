//! What CRLs say of the certificates that a CA has issued, whether or not their paths are valid.

use std::collections::{HashMap, VecDeque};

use polc_model::{Certificate, CertificateOrRequest, Dn};

use super::{Asked, Ca, CrlFault, Status, UnusedCrl, listing, oids, scope};
use crate::judge::names::chaining_key;
use crate::judge::path::{Pool, Signature, is_root};
use crate::judge::path_certificate::may_have_signed;
use crate::judge::{Reason, Refusal};

/// Of the keys that have the name of a certificate's issuer, those with its key identifier first.
const MAX_KEYS_TRIED: usize = 64;

/// From the top down.
pub type Statuses<'a> = Vec<(&'a Certificate, Status)>;

/// A name with a key, which may have several certificates.
struct Issuer<'a> {
    ca: Ca<'a>,
    key_id: Option<&'a [u8]>,
    /// Its best certificate, and that one's issuer. The top has neither.
    certificate: Option<(&'a Certificate, Status)>,
    parent: Option<usize>,
    is_placed: bool,
}

/// A CA and the CAs below it, each on its best path: one without a revoked certificate, if any.
pub struct Estate<'a> {
    pool: &'a Pool<'a>,
    /// The top comes first, if it is known.
    issuers: Vec<Issuer<'a>>,
    has_top: bool,
    by_name: HashMap<Vec<u8>, Vec<usize>>,
    above: Statuses<'a>,
}

/// Lower is better.
fn rank(status: &Status) -> usize {
    if status.revoked.is_some() { 2 } else { usize::from(!status.is_covered) }
}

impl<'a> Estate<'a> {
    /// `pool` has the CRLs and the CAs below `top`. `chain` ends in `top`'s own certificate, if that
    /// counts too.
    pub fn new(
        pool: &'a Pool<'a>,
        top: Option<&'a CertificateOrRequest>,
        chain: &[&'a Certificate],
    ) -> Self {
        let (issuers, by_name, above) = Default::default();
        let mut estate = Self { pool, issuers, has_top: top.is_some(), by_name, above };
        if let Some(top) = top {
            // Its new certificate decides what it may sign, and not its present one.
            let ca = Ca { name: top.subject(), key: top.public_key(), may_sign_crls: true };
            estate.add(ca, top.extensions().key_id());
        }
        let cas: Vec<_> = pool.index.nodes.iter().map(|it| it.certificate).collect();
        let subjects: Vec<_> =
            cas.iter().map(|it| estate.add(Ca::of(it), it.extensions().key_id())).collect();
        let (mut issued, mut starts) = (vec![Vec::new(); estate.issuers.len()], Vec::new());
        for (certificate, subject) in cas.into_iter().zip(subjects) {
            match estate.status(certificate) {
                _ if is_root(certificate) => starts.push((subject, None)),
                (Some(issuer), status) => issued[issuer].push((subject, certificate, status)),
                (None, status) => starts.push((subject, Some((certificate, status)))),
            }
        }
        // A CA that is below the top counts only there.
        if estate.has_top {
            estate.place(vec![(0, None)], &issued);
        }
        estate.place(starts, &issued);
        estate.above = estate.statuses_of_chain(chain);
        estate
    }

    fn named(&self, name: &Dn) -> &[usize] {
        self.by_name.get(&chaining_key(name)).map_or(&[], Vec::as_slice)
    }

    fn find(&self, ca: Ca<'_>) -> Option<usize> {
        self.named(ca.name).iter().copied().find(|at| self.issuers[*at].ca.key == ca.key)
    }

    fn add(&mut self, ca: Ca<'a>, key_id: Option<&'a [u8]>) -> usize {
        if let Some(at) = self.find(ca) {
            let known = &mut self.issuers[at];
            known.ca.may_sign_crls |= ca.may_sign_crls;
            known.key_id.take_if(|it| Some(*it) != key_id);
            return at;
        }
        self.by_name.entry(chaining_key(ca.name)).or_default().push(self.issuers.len());
        self.issuers.push(Issuer { ca, key_id, certificate: None, parent: None, is_placed: false });
        self.issuers.len() - 1
    }

    /// Breadth first: over good certificates, then over those not covered, then over revoked ones.
    fn place(
        &mut self,
        starts: Vec<(usize, Option<(&'a Certificate, Status)>)>,
        issued: &[Vec<(usize, &'a Certificate, Status)>],
    ) {
        let mut queues: [VecDeque<_>; 3] = Default::default();
        for (at, certificate) in starts {
            queues[certificate.as_ref().map_or(0, |it| rank(&it.1))].push_back((
                at,
                None,
                certificate,
            ));
        }
        while let Some((at, parent, certificate)) = queues.iter_mut().find_map(VecDeque::pop_front)
        {
            let issuer = &mut self.issuers[at];
            if issuer.is_placed {
                continue;
            }
            (issuer.is_placed, issuer.parent, issuer.certificate) = (true, parent, certificate);
            for (subject, certificate, status) in &issued[at] {
                let own = Some((*certificate, status.clone()));
                queues[rank(status)].push_back((*subject, Some(at), own));
            }
        }
    }

    fn has_signed(&self, ca: Ca<'_>, certificate: &Certificate) -> bool {
        matches!(self.pool.signature_by(certificate.signed(), ca.key), Signature::Good)
    }

    fn status_below(&self, issuer: Ca<'_>, certificate: &Certificate) -> Status {
        let anchor = if self.has_top { self.issuers[0].ca } else { issuer };
        self.pool.status_of(Asked { certificate, issuer, anchor, pending: &[] })
    }

    /// With its issuer, if that is known.
    fn status(&self, certificate: &Certificate) -> (Option<usize>, Status) {
        let named = self.named(&certificate.tbs().issuer);
        let names_its_key =
            certificate.extensions().authority_key_id().is_some_and(|it| it.key_id.is_some());
        // A signature is costly, and is needed only before a certificate is called revoked.
        if let [only] = *named
            && let Issuer { ca, key_id: Some(key_id), .. } = self.issuers[only]
            && self.is_top(only)
            && names_its_key
            && may_have_signed(Some(key_id), certificate)
        {
            let status = self.status_below(ca, certificate);
            if status.revoked.is_none() {
                return (Some(only), status);
            }
        }
        let mut candidates = named.to_vec();
        candidates.sort_by_key(|at| !may_have_signed(self.issuers[*at].key_id, certificate));
        candidates.truncate(MAX_KEYS_TRIED);
        match candidates.into_iter().find(|at| self.has_signed(self.issuers[*at].ca, certificate)) {
            Some(at) => (Some(at), self.status_below(self.issuers[at].ca, certificate)),
            None => (None, self.without_issuer(certificate)),
        }
    }

    fn is_top(&self, at: usize) -> bool {
        self.has_top && at == 0
    }

    fn without_issuer(&self, certificate: &Certificate) -> Status {
        let revocation = &self.pool.revocation;
        let unused = |at: usize| UnusedCrl {
            crl: at,
            fault: CrlFault::NoSigner,
            lists_it: listing(&revocation.crls[at], at, certificate).is_some(),
        };
        Status {
            unused: revocation.candidates(certificate).into_iter().map(unused).collect(),
            missing_urls: scope::urls(scope::points(certificate, &oids::CRL_DISTRIBUTION_POINTS)),
            ..Status::default()
        }
    }

    fn statuses_of_chain(&self, chain: &[&'a Certificate]) -> Statuses<'a> {
        let status = |(at, certificate): (usize, &&'a Certificate)| {
            let mut above = chain[..at].iter().map(|it| Ca::of(it));
            let status = match above.rfind(|it| self.has_signed(*it, certificate)) {
                Some(issuer) => self.status_below(issuer, certificate),
                // Unless a CRL was given for it, nobody has asked about it.
                None => {
                    Some(self.without_issuer(certificate)).filter(|it| !it.unused.is_empty())?
                }
            };
            Some((*certificate, status))
        };
        chain.iter().enumerate().filter(|it| !is_root(it.1)).filter_map(status).collect()
    }

    /// Why such a path is invalid: it has a certificate that is revoked, or lacks a required CRL.
    pub fn refusal(&self, path: &[(&Certificate, Status)]) -> Option<Refusal> {
        let revoked = path
            .iter()
            .find_map(|(it, status)| Some(Reason::Revoked(it.subject().clone(), status.revoked?)));
        let lacking = path.iter().find(|it| self.pool.revocation.is_required && !it.1.is_covered);
        let reason = revoked.or(lacking.map(|it| Reason::NoCurrentCrl(it.0.subject().clone())));
        reason.map(|it| Refusal::new(it, 0))
    }

    /// Each certificate of its best path. Empty for a root, and for the top itself.
    pub fn statuses<'c>(&'c self, certificate: &'c Certificate) -> Statuses<'c> {
        let is_top = || self.find(Ca::of(certificate)).is_some_and(|at| self.is_top(at));
        if certificate.is_ca() && (is_root(certificate) || is_top()) {
            return Vec::new();
        }
        let (mut next, status) = self.status(certificate);
        let mut path = vec![(certificate, status)];
        while let Some(at) = next {
            path.extend(self.issuers[at].certificate.clone());
            if self.is_top(at) {
                path.extend(self.above.iter().rev().cloned());
            }
            next = self.issuers[at].parent;
        }
        path.reverse();
        path
    }
}
