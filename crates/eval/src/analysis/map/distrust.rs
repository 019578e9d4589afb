//! Why a CA has no path.

use std::collections::{HashMap, HashSet};

use polc_model::{Certificate, Dn};

use super::ids::{CaId, CertificateId};
use super::report::certificates;
use super::search::Search;
use crate::Cause;
use crate::judge::Refusal;

/// Why a CA is not trusted.
#[derive(Debug)]
pub enum Distrust<'a> {
    /// With the path from the anchor, if the refusal is about one.
    Refused(Refusal, Vec<&'a Certificate>),
    /// The CA of this name has certified it, and is not trusted.
    IssuerUntrusted(&'a Dn),
    /// No certificate of this name has the key that signed it.
    IssuerMissing(&'a Dn),
    /// The change takes its certificate away.
    Removed,
    /// It has only certified itself.
    NotCertified,
}

impl<'a> Search<'_, 'a> {
    /// `issuers` has a certificate of the issuer for each certificate that has one.
    pub(super) fn distrust(
        &self,
        ca: CaId,
        removed: &HashSet<CertificateId>,
        issuers: &HashMap<CertificateId, CertificateId>,
    ) -> Distrust<'a> {
        let graph = self.graph;
        if let Some((path, refusal)) = &self.rejections[ca] {
            return Distrust::Refused(refusal.clone(), certificates(graph, path));
        }
        let own = graph.cas[ca].iter().filter(|at| !removed.contains(at));
        let issuer = own.clone().find_map(|at| issuers.get(at));
        if let Some(refusal) = own.clone().find_map(|at| graph.unlinked.get(at))
            && (issuer.is_none() || refusal.cause() == Cause::NoIssuer)
        {
            return Distrust::Refused(refusal.clone(), Vec::new());
        }
        if let Some(issuer) = issuer {
            return Distrust::IssuerUntrusted(graph.node(*issuer).certificate.subject());
        }
        match own.map(|at| graph.node(*at)).find(|it| it.issuer != it.subject) {
            Some(it) => Distrust::IssuerMissing(&it.certificate.tbs().issuer),
            None if graph.cas[ca].iter().any(|at| removed.contains(at)) => Distrust::Removed,
            None => Distrust::NotCertified,
        }
    }
}
