//! A signature that was made elsewhere, over the bytes of an approved certificate.

use std::path::Path;

use polc_model::{Certificate, Tbs, Time};

use crate::{CeremonyRecord, Error, Result, Sourced, display};

/// The bytes that `polc prepare` wrote, with the certificate of the CA that is to sign them.
pub struct PreparedCertificate {
    file: String,
    der: Vec<u8>,
    tbs: Tbs,
    issuer: Sourced<Certificate>,
}

impl PreparedCertificate {
    /// Fails unless `der` is a TBSCertificate for `issuer` to sign. `path` only names the file.
    pub fn from_bytes(
        path: impl AsRef<Path>,
        der: Vec<u8>,
        issuer: Sourced<Certificate>,
    ) -> Result<Self> {
        let file = display(path.as_ref());
        let Ok(tbs) = Tbs::from_der(&der) else {
            let (wanted, help) =
                ("a certificate waiting to be signed", "give the file that `polc prepare` wrote");
            return Err(Error::WrongKind { file, found: None, wanted, help });
        };
        let prepared = Self { file, der, tbs, issuer };
        let (prepared_for, given) = (&prepared.tbs.issuer, prepared.issuer.value.subject());
        if prepared_for != given && !prepared.is_self_signed() {
            return Err(Error::WrongIssuer {
                prepared_for: prepared_for.clone(),
                given: given.clone(),
            });
        }
        Ok(prepared)
    }

    /// A root that takes a new name keeps its key.
    fn is_self_signed(&self) -> bool {
        self.tbs.issuer == self.tbs.subject
            && self.tbs.public_key == *self.issuer.value.public_key()
    }

    /// What is to be signed.
    pub fn tbs(&self) -> &Tbs {
        &self.tbs
    }

    /// Its bytes.
    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// The issuer's certificate and those above it that came with it, from the bottom.
    pub fn issuers(&self) -> Vec<&Certificate> {
        if self.is_self_signed() { Vec::new() } else { self.issuer.chain() }
    }

    /// The record of the inputs, of which `signature` is read from `signature_path`.
    pub fn record(&self, signature_path: &Path, signature: &[u8]) -> CeremonyRecord<'_> {
        CeremonyRecord::new("assemble", &self.tbs, &self.der, Time::now())
            .with_file("tbs", self.file.clone(), &self.der)
            .with_file("signature", display(signature_path), signature)
            .with_party("issuer", &self.issuer, self.issuer.value.der())
    }
}

/// Puts the bytes together with their signature, if that verifies. The rules are not run again.
///
/// The signature may be binary, base64 or hex; for ECDSA, either DER or its two halves joined.
pub fn assemble(prepared: &PreparedCertificate, signature: &[u8]) -> Result<Certificate> {
    Ok(polc_issue::assemble(&prepared.der, signature, prepared.issuer.value.public_key())?)
}
