//! The JSON record of a ceremony. It holds nothing that is derived from a key or a password.

use std::collections::BTreeMap;

use polc_model::{Certificate, CertificateOrRequest, Extensions, Tbs, Time, oids};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Ceremony, Diagnostic, Report, Sourced, sha256};

pub(super) const RECORD_VERSION: u32 = 1;

/// What went into a ceremony and what came out: the file of `--record`.
#[derive(Serialize, JsonSchema)]
pub struct CeremonyRecord<'a> {
    /// The version of the file format: 1.
    record_version: u32,
    /// That of polc.
    version: &'static str,
    command: &'static str,
    time: String,
    inputs: Vec<InputRecord>,
    subject: String,
    issuer: String,
    /// Of the subject's SubjectPublicKeyInfo.
    key_sha256: String,
    serial: String,
    not_before: String,
    not_after: String,
    algorithm: String,
    extensions: Vec<ExtensionRecord>,
    /// Of the bytes to be signed.
    tbs_sha256: String,
    #[serde(flatten)]
    policy: Option<PolicyRecord<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate_sha256: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<OutputRecord>,
}

/// A file that was read. Key files are not hashed.
#[derive(Serialize, JsonSchema)]
pub(super) struct InputRecord {
    pub role: &'static str,
    pub file: Option<String>,
    /// Of the file.
    pub sha256: Option<String>,
    /// Of the certificate or request in it.
    pub der_sha256: Option<String>,
}

impl InputRecord {
    pub fn of_file(role: &'static str, file: String, bytes: &[u8]) -> Self {
        Self { role, file: Some(file), sha256: Some(sha256(bytes)), der_sha256: None }
    }

    pub fn of_party<T>(role: &'static str, party: &Sourced<T>, der: &[u8]) -> Self {
        Self {
            role,
            file: party.file_name(),
            sha256: party.file.as_ref().map(|file| file.sha256.clone()),
            der_sha256: Some(sha256(der)),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyReading")]
struct PolicyRecord<'a> {
    profile: &'static str,
    dialect: &'static str,
    tokens: BTreeMap<&'a str, &'a str>,
    waivers: Vec<String>,
    findings: Vec<Diagnostic<'a>>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct OutputRecord {
    pub file: Option<String>,
    pub sha256: String,
}

/// An extension as JSON has it: `oid`, `name`, `critical`, and `der` in hex.
#[derive(Serialize, JsonSchema)]
pub struct ExtensionRecord {
    oid: String,
    name: Option<&'static str>,
    critical: bool,
    der: String,
}

impl ExtensionRecord {
    /// One for each extension, in their order.
    pub fn list(extensions: &Extensions) -> Vec<Self> {
        let record = |extension: &polc_model::Extension| Self {
            oid: extension.oid().to_string(),
            name: oids::name(extension.oid()),
            critical: extension.critical,
            der: hex::encode(extension.der()),
        };
        extensions.iter().map(record).collect()
    }
}

impl<'a> CeremonyRecord<'a> {
    pub(super) fn new(command: &'static str, tbs: &Tbs, tbs_der: &[u8], now: Time) -> Self {
        Self {
            record_version: RECORD_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            command,
            time: now.to_string(),
            inputs: Vec::new(),
            subject: tbs.subject.to_string(),
            issuer: tbs.issuer.to_string(),
            key_sha256: sha256(tbs.public_key.der()),
            serial: tbs.serial_hex(),
            not_before: tbs.not_before.to_string(),
            not_after: tbs.not_after.to_string(),
            algorithm: tbs.algorithm.to_string(),
            extensions: ExtensionRecord::list(&tbs.extensions),
            tbs_sha256: sha256(tbs_der),
            policy: None,
            certificate_sha256: None,
            output: None,
        }
    }

    pub(super) fn with_file(mut self, role: &'static str, file: String, bytes: &[u8]) -> Self {
        self.inputs.push(InputRecord::of_file(role, file, bytes));
        self
    }

    pub(super) fn with_party<T>(
        mut self,
        role: &'static str,
        party: &Sourced<T>,
        der: &[u8],
    ) -> Self {
        self.inputs.push(InputRecord::of_party(role, party, der));
        self
    }

    pub(super) fn with_policy(self, ceremony: &'a Ceremony<'a>, report: &'a Report<'a>) -> Self {
        let compiled = ceremony.policy.compiled_bytes();
        let mut record = self.with_file("policy", report.file.clone(), &compiled);
        if let Some(issuer) = &ceremony.issuer {
            record = record.with_party("issuer", issuer, issuer.value.der());
        }
        if let Some(present) = &ceremony.present {
            let der = match &present.value {
                CertificateOrRequest::Certificate(certificate) => certificate.der(),
                CertificateOrRequest::Request(request) => request.signed().der(),
            };
            record = record.with_party("subject", present, der);
        }
        let policy = &ceremony.policy.policy;
        record.policy = Some(PolicyRecord {
            profile: policy.profile().name,
            dialect: policy.dialect().name(),
            tokens: policy
                .tokens()
                .iter()
                .map(|(name, value)| (name.as_str(), value.as_str()))
                .collect(),
            waivers: policy.waivers().iter().map(ToString::to_string).collect(),
            findings: report.diagnostics().collect(),
        });
        record
    }

    /// Adds the digest of the signed certificate.
    pub fn with_certificate(self, certificate: &Certificate) -> Self {
        Self { certificate_sha256: Some(sha256(certificate.der())), ..self }
    }

    /// Adds the digest of what was written. `file` is `None` for stdout.
    pub fn with_output(self, file: Option<String>, bytes: &[u8]) -> Self {
        Self { output: Some(OutputRecord { file, sha256: sha256(bytes) }), ..self }
    }
}
