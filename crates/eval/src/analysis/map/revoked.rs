//! What the CRLs say of the certificates that the search comes to.

use std::collections::BTreeMap;
use std::sync::PoisonError;

use polc_model::Certificate;

use super::graph::Graph;
use super::ids::CertificateId;
use crate::judge::revocation::{Status, may_sign_crls};
use crate::judge::{Reason, Refusal};

impl<'a> Graph<'a> {
    /// Why the CRLs end `path` at its last certificate.
    pub fn refusal_by_crls(&self, path: &[CertificateId]) -> Option<Refusal> {
        let revocation = &self.pool.revocation;
        let &[.., issuer, last] = path else { return None };
        if !revocation.is_checked() {
            return None;
        }
        let [own, signer, anchor] = [last, issuer, path[0]].map(|at| self.node(at).certificate);
        let mut statuses = self.statuses.lock().unwrap_or_else(PoisonError::into_inner);
        let status = statuses
            .entry([last, issuer, path[0]])
            .or_insert_with(|| self.pool.status(own, signer, anchor));
        let reason = match status.revoked {
            Some(listing) => Reason::Revoked(own.subject().clone(), listing),
            None if revocation.is_required && !status.is_covered => {
                Reason::NoCurrentCrl(own.subject().clone())
            }
            None => return None,
        };
        Some(Refusal::new(reason, 0))
    }

    /// Whether the same CRLs count below two paths to one CA (RFC 5280 6.3.3 (f)).
    pub fn have_same_crls(&self, own: &[CertificateId], other: &[CertificateId]) -> bool {
        let traits = |path: &[CertificateId]| {
            (self.ca_of[path[0]], may_sign_crls(self.node(path[path.len() - 1]).certificate))
        };
        !self.pool.revocation.is_checked() || traits(own) == traits(other)
    }

    /// Each certificate that was checked. Where its paths differ, one that lets it pass counts,
    /// and of those the least certain.
    pub fn checked(&self) -> Vec<(&'a Certificate, Status)> {
        let is_required = self.pool.revocation.is_required;
        let rank = |it: &Status| (it.revoked.is_some(), it.is_covered != is_required);
        let mut chosen = BTreeMap::<_, Status>::new();
        let mut statuses = self.statuses.lock().unwrap_or_else(PoisonError::into_inner);
        for ([at, ..], status) in std::mem::take(&mut *statuses) {
            if chosen.get(&at).is_none_or(|old| rank(&status) < rank(old)) {
                chosen.insert(at, status);
            }
        }
        chosen.into_iter().map(|(at, status)| (self.node(at).certificate, status)).collect()
    }
}
