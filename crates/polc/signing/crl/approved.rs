//! The bytes of a CRL that have passed every rule, and their signing, here or elsewhere.

use std::path::Path;

use polc_check::Approved;
use polc_check::crl::unsigned_crl;
use polc_issue::Signer;
use polc_model::crl::Crl;
use polc_model::{Certificate, Time};

use super::{CrlCeremony, CrlRecord, CrlRefusal, CrlSummary, refuse};
use crate::signing::record::InputRecord;
use crate::{Error, Report, Result, SigningKey, Sourced, display};

/// A CRL in which no rule found an error. Only [`CrlCeremony::review`] makes one.
pub struct ApprovedCrl<'a> {
    ceremony: &'a CrlCeremony,
    approved: Approved<Crl>,
    report: Report<'static>,
}

impl<'a> ApprovedCrl<'a> {
    pub(super) fn new(
        ceremony: &'a CrlCeremony,
        approved: Approved<Crl>,
        report: Report<'static>,
    ) -> Self {
        Self { ceremony, approved, report }
    }

    /// What would be signed, with an empty signature.
    pub fn tbs(&self) -> &Crl {
        self.approved.decoded()
    }

    /// The TBSCertList, for a key that is elsewhere; see [`PreparedCrl`].
    pub fn der(&self) -> &[u8] {
        self.approved.der()
    }

    /// Signs, reads the result back and verifies it. A password is asked for now, if one is needed.
    pub fn sign(&self, key: &mut SigningKey<'_>) -> Result<Crl> {
        let (issuer, name) = (&self.ceremony.issuer, key.name());
        let files = issuer.file_name().map_or(name.clone(), |file| format!("{name} and {file}"));
        let expected = issuer.value.public_key();
        polc_issue::sign_crl(&self.approved, key.signer_for(expected)?, expected)
            .map_err(|cause| Error::Key { key: files, cause })
    }

    /// The same with a key that you keep yourself, as in a cloud service.
    pub fn sign_with(&self, signer: &dyn Signer) -> Result<Crl> {
        Ok(polc_issue::sign_crl(&self.approved, signer, self.ceremony.issuer.value.public_key())?)
    }

    /// What it says, where to publish it, and by when to sign the next.
    pub fn summary(&self) -> CrlSummary {
        CrlSummary::new(self.tbs(), &self.ceremony.revoked)
    }

    /// The record of the inputs and the findings. `command` says what was run.
    pub fn record(&self, command: &'static str) -> CrlRecord<'_> {
        let CrlCeremony { issuer, previous, delta, revoked, waivers, now, .. } = self.ceremony;
        let mut inputs = vec![InputRecord::of_party("issuer", issuer, issuer.value.der())];
        for (role, file) in [("previous", previous), ("delta", delta)] {
            inputs.extend(file.iter().map(|file| InputRecord {
                role,
                file: Some(file.name.clone()),
                sha256: Some(file.sha256.clone()),
                der_sha256: Some(crate::sha256(file.crl.signed().der())),
            }));
        }
        inputs.extend(revoked.iter().map(|it| InputRecord::of_party("revoke", it, it.value.der())));
        CrlRecord::new(command, *now, inputs, self.summary()).with_review(waivers, &self.report)
    }
}

/// The bytes that `polc crl --prepare` wrote, with the certificate of the CA that is to sign them.
pub struct PreparedCrl {
    file: String,
    tbs: Crl,
    issuer: Sourced<Certificate>,
}

impl PreparedCrl {
    /// `None` if `der` is not a TBSCertList. It fails if that is for another CA to sign.
    pub fn from_bytes(
        path: impl AsRef<Path>,
        der: &[u8],
        issuer: &Sourced<Certificate>,
    ) -> Result<Option<Self>> {
        let Ok(tbs) = unsigned_crl(der) else { return Ok(None) };
        let (file, own) = (display(path.as_ref()), issuer.value.subject());
        if tbs.issuer != *own {
            let (found, own) = (tbs.issuer.to_string(), own.to_string());
            return refuse(&file, CrlRefusal::PreparedForAnother { found, own });
        }
        Ok(Some(Self { file, tbs, issuer: issuer.clone() }))
    }

    /// What is to be signed, with an empty signature.
    pub fn tbs(&self) -> &Crl {
        &self.tbs
    }

    /// What it says, and by when to sign the next.
    pub fn summary(&self) -> CrlSummary {
        CrlSummary::new(&self.tbs, &[])
    }

    /// As [`crate::assemble`] does for a certificate.
    pub fn assemble(&self, signature: &[u8]) -> Result<Crl> {
        Ok(polc_issue::assemble_crl(&self.tbs, signature, self.issuer.value.public_key())?)
    }

    /// The record of the inputs, of which `signature` is read from `signature_path`.
    pub fn record(&self, signature_path: &Path, signature: &[u8]) -> CrlRecord<'_> {
        let inputs = vec![
            InputRecord::of_file("tbs", self.file.clone(), self.tbs.signed().body()),
            InputRecord::of_file("signature", display(signature_path), signature),
            InputRecord::of_party("issuer", &self.issuer, self.issuer.value.der()),
        ];
        CrlRecord::new("assemble", Time::now(), inputs, self.summary())
    }
}
