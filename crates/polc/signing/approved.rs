//! Bytes that have passed every rule, and their signing.

use polc_check::Approved;
use polc_issue::Signer;
use polc_model::{Certificate, Request, RequestInfo, SignatureAlgorithm, Tbs};

use crate::{Ceremony, CeremonyRecord, Error, Report, Result, SigningKey, Sourced};

/// A certificate in which no rule found an error. Only [`Ceremony::review`] makes one.
pub struct ApprovedCertificate<'a> {
    ceremony: &'a Ceremony<'a>,
    approved: Approved<Tbs>,
    report: Report<'a>,
}

impl<'a> ApprovedCertificate<'a> {
    pub(super) fn new(
        ceremony: &'a Ceremony<'a>,
        approved: Approved<Tbs>,
        report: Report<'a>,
    ) -> Self {
        Self { ceremony, approved, report }
    }

    /// What would be signed.
    pub fn tbs(&self) -> &Tbs {
        self.approved.decoded()
    }

    /// The TBSCertificate, for a key that is elsewhere; see [`crate::assemble`].
    pub fn der(&self) -> &[u8] {
        self.approved.der()
    }

    /// Signs, reads the result back and verifies it. A password is asked for now, if one is needed.
    pub fn sign(&self, key: &mut SigningKey<'_>) -> Result<Certificate> {
        let files = [Some(key.name()), self.ceremony.issuer_file()];
        let files = files.into_iter().flatten().collect::<Vec<_>>().join(" and ");
        let expected = self.ceremony.signing_key();
        polc_issue::sign(&self.approved, key.signer_for(expected)?, expected)
            .map_err(|cause| Error::Key { key: files, cause })
    }

    /// The same with a key that you keep yourself, as in a cloud service.
    pub fn sign_with(&self, signer: &dyn Signer) -> Result<Certificate> {
        Ok(polc_issue::sign(&self.approved, signer, self.ceremony.signing_key())?)
    }

    /// The issuer's certificate and those above it that came with it, from the bottom.
    pub fn issuers(&self) -> Vec<&Certificate> {
        self.ceremony.issuer.as_ref().map(Sourced::chain).unwrap_or_default()
    }

    /// The record of the inputs and the findings. `command` says what was run.
    pub fn record(&self, command: &'static str) -> CeremonyRecord<'_> {
        CeremonyRecord::new(command, self.tbs(), self.der(), self.ceremony.now)
            .with_policy(self.ceremony, &self.report)
    }
}

/// A request in which no rule found an error. Only [`Ceremony::review_request`] makes one.
pub struct ApprovedRequest {
    approved: Approved<RequestInfo>,
    algorithm: SignatureAlgorithm,
}

impl ApprovedRequest {
    pub(super) fn new(approved: Approved<RequestInfo>, algorithm: SignatureAlgorithm) -> Self {
        Self { approved, algorithm }
    }

    /// Signs with the subject's own key, reads the result back and verifies it.
    pub fn sign(&self, key: &mut SigningKey<'_>) -> Result<Request> {
        let name = key.name();
        let signer = key.signer_for(&self.approved.decoded().public_key)?;
        polc_issue::sign_request(&self.approved, &self.algorithm, signer)
            .map_err(|cause| Error::Key { key: name, cause })
    }
}
