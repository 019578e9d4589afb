//! Holds the certificates that a CA has issued to CRLs, for `explain --cert` and `init --from`.

use polc_eval::internal::Estate;
use polc_eval::{Cause, Pool, RFC5280, Rejection, ValidationInputs};
use polc_issue::Signatures;
use polc_model::{Certificate, CertificateOrRequest, Time};

use crate::{Crls, RevocationStatus};

/// What the CRLs say of one certificate.
#[derive(Default)]
pub(crate) struct Standing {
    /// Of its path, from the top down.
    pub statuses: Vec<RevocationStatus>,
    /// Why it is revoked, or lacks a CRL that is required.
    pub rejection: Option<Rejection>,
}

impl Standing {
    pub fn is_revoked(&self) -> bool {
        self.rejection.as_ref().is_some_and(|it| it.cause == Cause::Revoked)
    }
}

pub(crate) struct CrlCheck<'a> {
    crls: &'a Crls,
    /// `None` if revocation is not checked.
    estate: Option<Estate<'a>>,
}

impl Crls {
    /// Runs `work` with these CRLs, for the CA `top` and the CAs below it. `chain` ends in `top`'s
    /// own certificate, if that counts too.
    pub(crate) fn below<T>(
        &self,
        top: Option<&CertificateOrRequest>,
        chain: &[&Certificate],
        cas: &[Certificate],
        work: impl FnOnce(&CrlCheck<'_>) -> T,
    ) -> T {
        if !self.are_checked() {
            return work(&CrlCheck { crls: self, estate: None });
        }
        let anchor = top.and_then(CertificateOrRequest::certificate).cloned();
        let (signatures, inputs) = (Signatures::default(), ValidationInputs::default());
        let pool = Pool::new(anchor.as_slice(), cas, &signatures, &RFC5280, (Time::now(), &inputs))
            .with_revocation(self.revocation());
        work(&CrlCheck { crls: self, estate: Some(Estate::new(&pool, top, chain)) })
    }
}

impl CrlCheck<'_> {
    /// A request has none.
    pub fn standing(&self, certificate: Option<&Certificate>) -> Standing {
        let Some((estate, certificate)) = self.estate.as_ref().zip(certificate) else {
            return Standing::default();
        };
        let path = estate.statuses(certificate);
        Standing {
            rejection: estate.refusal(&path).map(|it| it.worded(&RFC5280)),
            statuses: path.into_iter().map(|(it, status)| self.crls.record(it, status)).collect(),
        }
    }
}
