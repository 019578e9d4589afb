//! Whether a certificate is revoked, by RFC 5280 6.3.

mod estate;
pub(crate) mod scope;
mod status;

use std::collections::HashMap;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

pub use estate::Estate;
use polc_model::crl::{Crl, CrlReason, Reasons, oids, point_issuers};
use polc_model::{Certificate, Dn, GeneralName, KeyUsage, PublicKey, Value};
pub use status::{CrlFault, Listing, Status, UnusedCrl};

use super::names::chaining_key;
use super::path::{Pool, Search, Signature};
use super::{Acceptance, Chain, End, Question, Reason, Refusal, Top, Verdict, judge};
use crate::{PathCertificate, ValidationInputs, same_name};

/// A CRL's signer may need a CRL with another signer, and so on. Real PKIs stop at two.
const MAX_NESTED_SIGNERS: usize = 4;

/// Answers by a position and a key.
type Memo<T> = RwLock<HashMap<(usize, Vec<u8>), T>>;

/// The CRLs that were given.
#[derive(Default)]
pub struct Revocation<'a> {
    crls: &'a [Crl],
    pub(crate) is_required: bool,
    by_issuer: HashMap<Vec<u8>, Vec<usize>>,
    /// By CRL and key. Only one thread hashes a large CRL, while the others wait.
    signatures: Memo<Arc<OnceLock<Signature>>>,
    /// Whether a node has a valid path, by the node and the anchor's key.
    signers: Memo<bool>,
}

impl<'a> Revocation<'a> {
    /// With `is_required`, a certificate that no current CRL covers is invalid.
    pub fn new(crls: &'a [Crl], is_required: bool) -> Self {
        let mut by_issuer = HashMap::<_, Vec<_>>::new();
        for (at, crl) in crls.iter().enumerate() {
            by_issuer.entry(chaining_key(&crl.issuer)).or_default().push(at);
        }
        Self { crls, is_required, by_issuer, ..Self::default() }
    }

    /// Whether there is anything to check.
    pub fn is_checked(&self) -> bool {
        self.is_required || !self.crls.is_empty()
    }

    /// Those from the certificate's issuer, and from each CRL issuer that it names.
    fn candidates(&self, certificate: &Certificate) -> Vec<usize> {
        let others = scope::points(certificate, &oids::CRL_DISTRIBUTION_POINTS).iter();
        let others = others.filter_map(point_issuers).flatten().filter_map(|it| match it {
            GeneralName::Directory(name) => Some(chaining_key(&name)),
            _ => None,
        });
        let keys = others.chain([chaining_key(&certificate.tbs().issuer)]);
        let mut all: Vec<_> =
            keys.filter_map(|it| self.by_issuer.get(&it)).flatten().copied().collect();
        // The newest first.
        all.sort_by_key(|at| {
            std::cmp::Reverse((&self.crls[*at].number, self.crls[*at].this_update, *at))
        });
        all.dedup();
        all
    }
}

/// As much of a CA as revocation needs. It may have no certificate yet.
#[derive(Clone, Copy)]
struct Ca<'q> {
    name: &'q Dn,
    key: &'q PublicKey,
    may_sign_crls: bool,
}

impl<'q> Ca<'q> {
    fn of(certificate: &'q Certificate) -> Self {
        let (name, key) = (certificate.subject(), certificate.public_key());
        Self { name, key, may_sign_crls: may_sign_crls(certificate) }
    }
}

/// A certificate in its place in a path.
#[derive(Clone, Copy)]
struct Asked<'q> {
    certificate: &'q Certificate,
    issuer: Ca<'q>,
    anchor: Ca<'q>,
    /// The CRL signers whose own paths are being checked. One may cover its own certificate.
    pending: &'q [usize],
}

/// RFC 5280 6.3.3 (f).
pub fn may_sign_crls(certificate: &Certificate) -> bool {
    match certificate.extensions().get(&oids::KEY_USAGE).map(|it| it.value()) {
        None => true,
        Some(Ok(Value::KeyUsage(usage))) => usage.contains(KeyUsage::CRL_SIGN),
        Some(_) => false,
    }
}

fn is_same_ca(a: &Certificate, b: Ca<'_>) -> bool {
    a.public_key() == b.key && same_name(a.subject(), b.name)
}

/// The entry for this certificate, with its reason.
fn listing(crl: &Crl, at: usize, certificate: &Certificate) -> Option<Listing> {
    let tbs = certificate.tbs();
    let is_issuer = |name: &Dn| same_name(name, &tbs.issuer);
    let found = crl.find(&tbs.serial).filter(|(_, issuer)| match issuer {
        Some(names) => {
            names.iter().any(|it| matches!(it, GeneralName::Directory(name) if is_issuer(name)))
        }
        None => is_issuer(&crl.issuer),
    });
    let found =
        found.map(|(entry, _)| Listing { crl: at, date: entry.date(), reason: entry.reason() });
    // Of two entries for one certificate, the one that revokes counts.
    found.min_by_key(|it| it.reason == Some(CrlReason::REMOVE_FROM_CRL))
}

impl<'a> Pool<'a> {
    /// Has every path checked against these CRLs.
    #[doc(hidden)]
    pub fn with_revocation(mut self, revocation: Revocation<'a>) -> Self {
        self.revocation = revocation;
        self
    }

    /// What the CRLs say of a certificate that `issuer` has signed, in a path from `anchor`.
    #[doc(hidden)]
    pub fn status(
        &self,
        certificate: &Certificate,
        issuer: &Certificate,
        anchor: &Certificate,
    ) -> Status {
        let (issuer, anchor) = (Ca::of(issuer), Ca::of(anchor));
        self.status_of(Asked { certificate, issuer, anchor, pending: &[] })
    }

    /// The verdict on a path, with revocation taken into account.
    pub(crate) fn unless_revoked(
        &self,
        verdict: Verdict<Acceptance>,
        cas: &[&PathCertificate<'_>],
        leaf: &Certificate,
        pending: &[usize],
    ) -> Verdict<Acceptance> {
        if !self.revocation.is_checked() || verdict.likely().is_err() {
            return verdict;
        }
        let path: Vec<_> = cas.iter().filter_map(|it| it.issued).chain([leaf]).collect();
        let mut uncovered = None;
        for pair in path.windows(2) {
            let status = self.status_of(Asked {
                certificate: pair[1],
                issuer: Ca::of(pair[0]),
                anchor: Ca::of(path[0]),
                pending,
            });
            let subject = pair[1].subject().clone();
            // Which CRLs count depends on the anchor, so no other path is ruled out.
            if let Some(listing) = status.revoked {
                return Verdict::No(Refusal::new(Reason::Revoked(subject, listing), 0));
            } else if self.revocation.is_required && !status.is_covered {
                uncovered.get_or_insert(Refusal::new(Reason::NoCurrentCrl(subject), 0));
            }
        }
        uncovered.map_or(verdict, Verdict::No)
    }

    /// RFC 5280 6.3.3. It goes on after all reasons are covered, since any CRL in scope can revoke.
    fn status_of(&self, asked: Asked<'_>) -> Status {
        let (crls, certificate) = (self.revocation.crls, asked.certificate);
        let (deltas, complete): (Vec<_>, Vec<_>) = self
            .revocation
            .candidates(certificate)
            .into_iter()
            .partition(|at| crls[*at].base_number.is_some());
        let (mut status, mut covered) = (Status::default(), 0);
        let (mut used, mut missing_deltas) = (Vec::<(usize, &PublicKey)>::new(), Vec::new());
        let unused = |at: usize, fault| UnusedCrl {
            crl: at,
            fault,
            lists_it: listing(&crls[at], at, certificate).is_some(),
        };
        let mut idle_deltas: Vec<_> = deltas.iter().map(|at| (*at, CrlFault::NoBase)).collect();
        for at in complete {
            let crl = &crls[at];
            let usable = scope::reasons_covered(crl, certificate)
                .and_then(|it| Ok((it, self.signer_of(at, asked)?)));
            let (reasons, key) = match usable {
                Ok(found) => found,
                Err(fault) => {
                    status.unused.push(unused(at, fault));
                    continue;
                }
            };
            if used.iter().any(|(newer, own)| *own == key && scope::replaces(&crls[*newer], crl)) {
                status.unused.push(unused(at, CrlFault::Superseded));
                continue;
            }
            let mut delta = None;
            for (other, fault) in
                idle_deltas.iter_mut().filter(|it| scope::updates(&crls[it.0], crl))
            {
                match self
                    .check_crl_signature(*other, key)
                    .and_then(|()| self.check_dates(&crls[*other]))
                {
                    Ok(()) if delta.is_none() => delta = Some(*other),
                    other => *fault = other.err().unwrap_or(CrlFault::Superseded),
                }
            }
            // 6.3.3 (a): a current delta brings a complete CRL up to date.
            match self.check_dates(crl) {
                Err(CrlFault::Stale(_)) if delta.is_some() => {}
                Err(fault) => {
                    status.unused.push(unused(at, fault));
                    continue;
                }
                Ok(()) => {}
            }
            used.push((at, key));
            status.used.extend([at].into_iter().chain(delta));
            covered |= reasons.0;
            if delta.is_none() {
                missing_deltas.extend(scope::urls_of_deltas(crl, certificate));
            }
            let is_final = |it: Listing| {
                !matches!(it.reason, Some(CrlReason::CERTIFICATE_HOLD | CrlReason::REMOVE_FROM_CRL))
            };
            status.is_plainly_revoked |= key == asked.issuer.key
                && !crl.scope.is_indirect
                && listing(crl, at, certificate).is_some_and(is_final);
            let found =
                delta.into_iter().chain([at]).find_map(|it| listing(&crls[it], it, certificate));
            status.revoked =
                status.revoked.or(found.filter(|it| it.reason != Some(CrlReason::REMOVE_FROM_CRL)));
        }
        idle_deltas.retain(|it| !status.used.contains(&it.0));
        // One that is older than the complete CRL has nothing to add.
        idle_deltas.retain(|(delta, _)| {
            !used.iter().any(|(at, _)| {
                scope::is_same(&crls[*at], &crls[*delta]) && crls[*at].number >= crls[*delta].number
            })
        });
        status.unused.extend(idle_deltas.into_iter().map(|(at, fault)| unused(at, fault)));
        status.is_covered = covered == Reasons::ALL.0 || status.revoked.is_some();
        status.missing_urls = match status.is_covered {
            true => missing_deltas,
            false => scope::urls(scope::points(certificate, &oids::CRL_DISTRIBUTION_POINTS)),
        };
        status
    }

    fn check_dates(&self, crl: &Crl) -> Result<(), CrlFault> {
        match crl.next_update {
            _ if crl.this_update > self.at => Err(CrlFault::NotYetIssued(crl.this_update)),
            Some(end) if end < self.at => Err(CrlFault::Stale(end)),
            _ => Ok(()),
        }
    }

    fn check_crl_signature(&self, at: usize, key: &PublicKey) -> Result<(), CrlFault> {
        let (crl, cache) = (&self.revocation.crls[at], &self.revocation.signatures);
        let id = (at, key.der().to_vec());
        let known = cache.read().unwrap_or_else(PoisonError::into_inner).get(&id).cloned();
        let cell = known.unwrap_or_else(|| {
            Arc::clone(cache.write().unwrap_or_else(PoisonError::into_inner).entry(id).or_default())
        });
        match (cell.get_or_init(|| self.signature_by(crl.signed(), key)), crl.unknown_critical()) {
            (Signature::Unchecked(_), _) => Err(CrlFault::SignatureUnchecked),
            (Signature::Good, None) if crl.algorithms_agree && crl.has_whole_signature() => Ok(()),
            (Signature::Good, Some(oid)) => Err(CrlFault::UnknownCritical(oid.clone())),
            _ => Err(CrlFault::BadSignature),
        }
    }

    /// 6.3.3 (f) and (g): the key that signed the CRL, if that may sign CRLs under the same anchor.
    fn signer_of<'q>(&'q self, at: usize, asked: Asked<'q>) -> Result<&'q PublicKey, CrlFault> {
        let (crl, own_key) = (&self.revocation.crls[at], asked.issuer.key);
        let mut fault = CrlFault::NoSigner;
        if same_name(&crl.issuer, asked.issuer.name) {
            match self.check_crl_signature(at, own_key) {
                Ok(()) if asked.issuer.may_sign_crls => return Ok(own_key),
                other => fault = other.err().unwrap_or(CrlFault::SignerLacksCrlSign),
            }
        }
        for &node in self.index.named(&crl.issuer) {
            let signer = self.index.nodes[node].certificate;
            match self.check_crl_signature(at, signer.public_key()) {
                Err(CrlFault::BadSignature) if fault != CrlFault::NoSigner => {}
                Err(other) => fault = other,
                // AD CS has one CRL for each of its keys, although they do not say so.
                Ok(())
                    if signer.public_key() != own_key
                        && crl.extensions.get(&oids::CA_VERSION).is_some() =>
                {
                    return Err(CrlFault::ForAnotherKey);
                }
                Ok(()) if !may_sign_crls(signer) => fault = CrlFault::SignerLacksCrlSign,
                Ok(()) if self.has_path(node, asked) => return Ok(signer.public_key()),
                Ok(()) => fault = CrlFault::SignerNotTrusted,
            }
        }
        Err(fault)
    }

    fn has_path(&self, node: usize, asked: Asked<'_>) -> bool {
        let (signer, cache) = (self.index.nodes[node].certificate, &self.revocation.signers);
        let id = (node, [asked.anchor.name.der(), asked.anchor.key.der()].concat());
        if let Some(known) = cache.read().unwrap_or_else(PoisonError::into_inner).get(&id) {
            return *known;
        } else if is_same_ca(signer, asked.anchor) || asked.pending.contains(&node) {
            return true;
        } else if asked.pending.len() >= MAX_NESTED_SIGNERS {
            return false;
        }
        let (link, inputs) =
            (PathCertificate::of_certificate(signer, &crate::RFC5280), ValidationInputs::default());
        let pending = [asked.pending, &[node]].concat();
        let judge_path = |cas: &[&PathCertificate<'_>]| {
            if !cas.first().and_then(|it| it.issued).is_some_and(|it| is_same_ca(it, asked.anchor))
            {
                return Verdict::No(Refusal::new(
                    Reason::EndsBelowNoAnchor(signer.subject().clone()),
                    0,
                ));
            }
            let chain = Chain {
                cas,
                top: Top::TrustAnchor,
                end: End::Leaf(&link),
                inputs: &inputs,
                at: Some(self.at),
            };
            self.unless_revoked(
                judge(chain, &crate::RFC5280, Question::IsValid),
                cas,
                signer,
                &pending,
            )
        };
        let is_valid = Search::in_pool(self, signer, &judge_path).run().1.likely().is_ok();
        // An answer that rests on another signer's being valid holds only for now.
        if asked.pending.is_empty() {
            cache.write().unwrap_or_else(PoisonError::into_inner).insert(id, is_valid);
        }
        is_valid
    }
}
