//! Which certificate a step of a path is, and what the CRLs say of it.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use polc_eval::internal::Status;
use polc_model::Certificate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Coverage, Crls, Origin, RevocationStatus, sha256};

/// One certificate of a mesh.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MappedCertificate {
    /// Whom it certifies.
    pub subject: String,
    /// Who has signed it.
    pub issuer: String,
    /// In hex.
    pub serial: String,
    /// Of the whole certificate, in hex.
    pub sha256: String,
    /// Null if it came from no file.
    pub file: Option<String>,
    /// From 1, in a file that holds several.
    pub index: Option<usize>,
    /// Whether it is the one that is not signed yet. Its serial and its hash will be others.
    pub planned: bool,
    /// Null if it was not held to any CRLs.
    pub revocation: Option<RevocationStatus>,
}

impl MappedCertificate {
    /// What the CRLs say of it.
    pub fn coverage(&self) -> Option<Coverage> {
        self.revocation.as_ref().map(|it| it.status)
    }
}

impl fmt::Display for MappedCertificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.planned {
            return f.write_str("the planned certificate");
        }
        f.write_str(self.file.as_deref().unwrap_or("the certificate"))?;
        self.index.map_or(Ok(()), |index| write!(f, "#{index}"))?;
        write!(f, " (serial {}, SHA-256 {:.16})", self.serial, self.sha256)
    }
}

/// Makes each record once, since many paths share it.
pub(super) struct Catalogue<'a> {
    origins: &'a HashMap<String, Origin>,
    planned: Option<&'a Certificate>,
    records: HashMap<*const Certificate, Arc<MappedCertificate>>,
}

impl<'a> Catalogue<'a> {
    pub fn new(origins: &'a HashMap<String, Origin>, planned: Option<&'a Certificate>) -> Self {
        Self { origins, planned, records: HashMap::new() }
    }

    /// These come before any other record.
    pub fn checked(
        &mut self,
        statuses: Vec<(&Certificate, Status)>,
        crls: &Crls,
    ) -> Vec<Arc<MappedCertificate>> {
        let record = |(it, status)| self.add(it, Some(crls.record(it, status)));
        statuses.into_iter().map(record).collect()
    }

    pub fn record(&mut self, certificate: &Certificate) -> Arc<MappedCertificate> {
        let known = self.records.get(&std::ptr::from_ref(certificate)).cloned();
        known.unwrap_or_else(|| self.add(certificate, None))
    }

    pub fn records(&mut self, certificates: &[&Certificate]) -> Vec<Arc<MappedCertificate>> {
        certificates.iter().map(|it| self.record(it)).collect()
    }

    fn add(
        &mut self,
        certificate: &Certificate,
        revocation: Option<RevocationStatus>,
    ) -> Arc<MappedCertificate> {
        let sha256 = sha256(certificate.der());
        let origin = self.origins.get(&sha256);
        let record = Arc::new(MappedCertificate {
            subject: certificate.subject().to_string(),
            issuer: certificate.tbs().issuer.to_string(),
            serial: certificate.tbs().serial_hex(),
            file: origin.map(|it| it.file.clone()),
            index: origin.and_then(|it| it.index),
            planned: self.planned.is_some_and(|it| it.der() == certificate.der()),
            sha256,
            revocation,
        });
        self.records.insert(certificate, record.clone());
        record
    }
}
