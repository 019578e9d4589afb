//! Which certificates are below a CA, and whether a validator finds its new certificate from them.

use std::collections::HashSet;
use std::panic::RefUnwindSafe;

use polc_model::{Certificate, Dn, PublicKey};

use super::Preview;
use crate::judge::path::{CaIndex, Search, SignatureCheck, is_root};
use crate::judge::path_certificate::may_have_signed;
use crate::judge::validators::ValidatorModel;
use crate::judge::{Acceptance, Mismatch, Verdict};
use crate::{PathCertificate, same_name};

/// The partner's own subordinate CAs and rollover certificates, by their names.
pub struct Subordinates<'a> {
    /// Paths end at those that the partner's CA has issued itself.
    pub(super) index: CaIndex<'a>,
    /// The name of the CA that is being certified.
    pub(super) name: &'a Dn,
    ca: CertifiedCa<'a>,
}

/// What is known of the CA's new certificate, besides its name and its constraints.
#[derive(Clone, Copy, Default)]
pub struct CertifiedCa<'a> {
    /// Its subject key identifier.
    pub key_id: Option<&'a [u8]>,
    /// Its key. With it, another key is told from another identifier of the same key.
    pub key: Option<(&'a PublicKey, &'a (dyn SignatureCheck + RefUnwindSafe))>,
    /// The certificate, if it exists. One that is only planned will have a new serial number.
    pub issued: Option<&'a Certificate>,
}

fn authority_key_id(certificate: &Certificate) -> Option<&[u8]> {
    certificate.extensions().authority_key_id()?.key_id.as_deref()
}

impl CertifiedCa<'_> {
    fn has_issued(&self, certificate: &Certificate, name: &Dn) -> bool {
        if !same_name(&certificate.tbs().issuer, name) {
            return false;
        }
        // Equal identifiers settle it, which spares a large estate its signature checks.
        let is_named = self.key_id.is_some() && authority_key_id(certificate) == self.key_id;
        match self.key {
            Some((key, signatures))
                if !is_named && signatures.can_check(certificate.signed(), key) =>
            {
                signatures.check(certificate.signed(), key).is_ok()
            }
            _ => may_have_signed(self.key_id, certificate),
        }
    }
}

impl Subordinates<'_> {
    /// The fewest CAs between the partner's and the certificate, self-issued ones not counted.
    /// `None` if names and key identifiers lead no way there.
    #[doc(hidden)]
    pub fn depth_of(&self, certificate: &Certificate) -> Option<usize> {
        if self.is_direct(certificate) {
            return Some(0);
        }
        let any = |_: &[&PathCertificate<'_>]| Verdict::Yes(Acceptance::default());
        let (above, verdict) = Search::by_names(&self.index, certificate, &any, 0).run();
        let counted = above.iter().filter(|at| !self.index.nodes[**at].link.is_self_issued);
        verdict.likely().is_ok().then(|| counted.count())
    }

    /// Whether the CA's key has issued it.
    pub(super) fn is_direct(&self, certificate: &Certificate) -> bool {
        self.ca.has_issued(certificate, self.name)
    }

    /// Key identifiers tell a subordinate's keys apart, and signatures only where one is missing.
    pub(super) fn has_signed(&self, parent: &Certificate, child: &Certificate) -> bool {
        let (key_id, key) = (parent.extensions().key_id(), parent.public_key());
        match self.ca.key {
            Some((_, signatures))
                if key_id.and(authority_key_id(child)).is_none()
                    && signatures.can_check(child.signed(), key) =>
            {
                signatures.check(child.signed(), key).is_ok()
            }
            _ => may_have_signed(key_id, child),
        }
    }

    /// Whether its issuers lead to the CA's name, whatever key is meant.
    pub(super) fn leads_to_name(&self, certificate: &Certificate) -> bool {
        let (mut waiting, mut seen) = (vec![certificate], HashSet::new());
        while let Some(child) = waiting.pop() {
            if same_name(&child.tbs().issuer, self.name) {
                return true;
            }
            for at in self.index.named_as_issuer_of(child) {
                let parent = self.index.nodes[*at].certificate;
                if !seen.contains(at) && self.has_signed(parent, child) {
                    seen.insert(*at);
                    waiting.push(parent);
                }
            }
        }
        false
    }

    /// The first issuer that `model` passes over, from the CA down through `path`.
    pub(super) fn passed_over(
        &self,
        path: &[&Certificate],
        model: ValidatorModel,
    ) -> Option<(Dn, Mismatch)> {
        let CertifiedCa { key_id, issued, .. } = self.ca;
        let own = model.passes_over_ca(path.first()?, self.name, key_id, issued);
        own.map(|why| (self.name.clone(), why)).or_else(|| {
            path.windows(2).find_map(|pair| {
                model.passes_over(pair[1], pair[0]).map(|why| (pair[0].subject().clone(), why))
            })
        })
    }
}

impl<'a> Preview<'a> {
    /// `key_id` is this CA's subject key identifier, if that is known.
    pub fn subordinates(
        &self,
        cas: &'a [Certificate],
        key_id: Option<&'a [u8]>,
    ) -> Subordinates<'a> {
        self.subordinates_of(cas, CertifiedCa { key_id, ..CertifiedCa::default() })
    }

    /// [`Preview::subordinates`], where more is known of this CA.
    #[doc(hidden)]
    pub fn subordinates_of(&self, cas: &'a [Certificate], ca: CertifiedCa<'a>) -> Subordinates<'a> {
        let name = self.own().subject;
        let cas = cas.iter().filter(|it| !is_root(it)).map(|it| (it, ca.has_issued(it, name)));
        Subordinates { index: CaIndex::new(cas, None), name, ca }
    }
}
