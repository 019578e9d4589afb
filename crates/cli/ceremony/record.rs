//! The JSON record of a ceremony. It holds nothing that is derived from a key or a password.

use std::path::Path;

use polc_model::{Certificate, Item, Tbs, Time};
use serde_json::{Value, json};

use super::format::extensions_json;
use super::{Cast, Loaded, sha256};
use crate::args::PolicyArgs;
use crate::input::{PolicyInput, display};
use crate::report::Report;

pub struct Record(Value);

fn input_entry(role: &str, file: Option<(&Path, &str)>, der: Option<&[u8]>) -> Value {
    json!({ "role": role, "file": file.map(|(path, _)| display(path)), "sha256": file.map(|(_, digest)| digest), "der_sha256": der.map(sha256) })
}

impl Record {
    pub fn new(command: &str, tbs: &Tbs, tbs_der: &[u8]) -> Self {
        Self(json!({
            "record_version": 1,
            "version": env!("CARGO_PKG_VERSION"),
            "command": command,
            "time": Time::now().to_string(),
            "inputs": [],
            "subject": tbs.subject.to_string(),
            "issuer": tbs.issuer.to_string(),
            "key_sha256": sha256(tbs.public_key.der()),
            "serial": tbs.serial_hex(),
            "not_before": tbs.not_before.to_string(),
            "not_after": tbs.not_after.to_string(),
            "algorithm": tbs.algorithm.to_string(),
            "extensions": extensions_json(&tbs.extensions),
            "tbs_sha256": sha256(tbs_der),
        }))
    }

    fn with_entry(mut self, entry: Value) -> Self {
        if let Some(inputs) = self.0["inputs"].as_array_mut() {
            inputs.push(entry);
        }
        self
    }

    pub fn with_file(self, role: &str, path: &Path, bytes: &[u8]) -> Self {
        self.with_entry(input_entry(role, Some((path, &sha256(bytes))), None))
    }

    pub fn with_loaded<T>(self, role: &str, loaded: &Loaded<T>, der: &[u8]) -> Self {
        self.with_entry(input_entry(
            role,
            loaded.file.as_ref().map(|(path, digest)| (path.as_path(), digest.as_str())),
            Some(der),
        ))
    }

    pub fn with_policy(
        self,
        input: &PolicyInput,
        args: &PolicyArgs,
        cast: &Cast,
        report: &Report<'_>,
    ) -> Self {
        let mut record = self.with_file("policy", &input.path, &input.bytes);
        if let Some(issuer) = &cast.issuer {
            record = record.with_loaded("issuer", issuer, issuer.value.der());
        }
        if let Some(present) = &cast.present {
            let der = match &present.value {
                Item::Certificate(certificate) => certificate.der(),
                Item::Request(request) => request.signed().der(),
            };
            record = record.with_loaded("subject", present, der);
        }
        let policy = &input.policy;
        record.0["profile"] = policy.profile().name.into();
        record.0["dialect"] = policy.dialect().name().into();
        record.0["tokens"] = args.set.iter().cloned().collect();
        record.0["waivers"] = policy.waivers().iter().map(ToString::to_string).collect();
        record.0["findings"] = json!(report.diagnostics().collect::<Vec<_>>());
        record
    }

    pub fn with_certificate(mut self, certificate: &Certificate) -> Self {
        self.0["certificate_sha256"] = sha256(certificate.der()).into();
        self
    }

    /// `file` is `None` for stdout.
    pub fn with_output(mut self, file: Option<&str>, digest: &str) -> Value {
        self.0["output"] = json!({ "file": file, "sha256": digest });
        self.0
    }

    pub fn into_json(self) -> Value {
        self.0
    }
}
