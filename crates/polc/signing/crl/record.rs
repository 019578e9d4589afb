//! What a new CRL says, and the JSON record of its ceremony.

use polc_eval::internal::{crl_points, crl_urls};
use polc_issue::crl_draft::renewal_time;
use polc_model::crl::{Crl, CrlNumber, oids};
use polc_model::{Certificate, GeneralName, Time, printable};
use schemars::JsonSchema;
use serde::Serialize;

use crate::signing::record::{InputRecord, OutputRecord, RECORD_VERSION};
use crate::{Diagnostic, ExtensionRecord, Report, Sourced, Waiver, as_text, optional_text, sha256};

/// What a new CRL says. Its text is safe to show.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CrlSummary {
    /// Who signs it.
    pub issuer: String,
    /// In decimal; or, above 128 bits, in hex after `0x`.
    pub crl_number: Option<String>,
    /// When it begins.
    #[serde(serialize_with = "as_text")]
    #[schemars(with = "String")]
    pub this_update: Time,
    /// When it ends.
    #[serde(serialize_with = "optional_text")]
    #[schemars(with = "Option<String>")]
    pub next_update: Option<Time>,
    /// By when the next one should be published.
    #[serde(serialize_with = "optional_text")]
    #[schemars(with = "Option<String>")]
    pub renew_by: Option<Time>,
    /// How many entries it has, old and new.
    pub entries: usize,
    /// The certificates that this run was asked to revoke.
    pub revoked: Vec<RevokedCertificate>,
    /// Where clients look for it, as far as the CRL and those certificates say.
    pub publish_at: Vec<String>,
    /// The signature algorithm.
    pub algorithm: String,
    /// The CRL's own extensions.
    pub extensions: Vec<ExtensionRecord>,
    /// The digest of the bytes to be signed.
    pub tbs_sha256: String,
}

/// A certificate, with the entry that the new CRL has for it. That may be an older one.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RevokedCertificate {
    /// Whose it is.
    pub subject: String,
    /// In hex.
    pub serial: String,
    /// Since when it is revoked.
    #[serde(serialize_with = "optional_text")]
    #[schemars(with = "Option<String>")]
    pub date: Option<Time>,
    /// As RFC 5280 5.3.1 names it.
    pub reason: String,
}

fn number_text(number: &CrlNumber) -> String {
    let add = |sum: u128, digit: &u8| Some(sum.checked_mul(256)? + u128::from(*digit));
    let small = number.digits().iter().try_fold(0, add);
    small.map_or_else(|| format!("0x{}", hex::encode_upper(number.digits())), |it| it.to_string())
}

fn places(crl: &Crl, revoked: &[Sourced<Certificate>]) -> Vec<String> {
    let mut urls = Vec::new();
    for name in &crl.scope.names {
        if let GeneralName::Uri(url) = name {
            urls.push(url.clone());
        }
    }
    // A certificate's other points may be for CRLs of another scope.
    if urls.is_empty() {
        let points = revoked.iter().map(|it| crl_points(&it.value, &oids::CRL_DISTRIBUTION_POINTS));
        // What is at a point with a cRLIssuer is that issuer's CRL, and must not be replaced.
        let own: Vec<_> = points.flatten().filter(|it| it.crl_issuer.is_none()).cloned().collect();
        urls.extend(crl_urls(&own));
    }
    urls.sort();
    urls.dedup();
    urls.iter().map(|url| printable(url).into()).collect()
}

impl CrlSummary {
    pub(super) fn new(crl: &Crl, revoked: &[Sourced<Certificate>]) -> Self {
        let describe = |certificate: &Sourced<Certificate>| {
            let tbs = certificate.value.tbs();
            let (entry, _) = crl.find(&tbs.serial).next()?;
            Some(RevokedCertificate {
                subject: tbs.subject.to_string(),
                serial: tbs.serial_hex(),
                date: entry.date(),
                reason: entry.reason().map_or("unspecified".into(), |it| it.to_string()),
            })
        };
        Self {
            issuer: crl.issuer.to_string(),
            crl_number: crl.number.as_ref().map(number_text),
            this_update: crl.this_update,
            next_update: crl.next_update,
            renew_by: crl.next_update.map(|end| renewal_time(crl.this_update, end)),
            entries: crl.count(),
            revoked: revoked.iter().filter_map(describe).collect(),
            publish_at: places(crl, revoked),
            algorithm: crl.signed().algorithm().to_string(),
            extensions: ExtensionRecord::list(&crl.extensions),
            tbs_sha256: sha256(crl.signed().body()),
        }
    }
}

/// What went into a CRL and what came out: the file of `--record`.
#[derive(Serialize, JsonSchema)]
pub struct CrlRecord<'a> {
    record_version: u32,
    version: &'static str,
    command: &'static str,
    time: String,
    inputs: Vec<InputRecord>,
    #[serde(flatten)]
    summary: CrlSummary,
    #[serde(skip_serializing_if = "Option::is_none")]
    waivers: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    findings: Option<Vec<Diagnostic<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    crl_sha256: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<OutputRecord>,
}

impl<'a> CrlRecord<'a> {
    pub(super) fn new(
        command: &'static str,
        now: Time,
        inputs: Vec<InputRecord>,
        summary: CrlSummary,
    ) -> Self {
        Self {
            record_version: RECORD_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            command,
            time: now.to_string(),
            inputs,
            summary,
            waivers: None,
            findings: None,
            crl_sha256: None,
            output: None,
        }
    }

    pub(super) fn with_review(self, waivers: &[Waiver], report: &'a Report<'a>) -> Self {
        let waivers = Some(waivers.iter().map(ToString::to_string).collect());
        Self { waivers, findings: Some(report.diagnostics().collect()), ..self }
    }

    /// Adds the digest of the signed CRL.
    pub fn with_crl(self, crl: &Crl) -> Self {
        Self { crl_sha256: Some(sha256(crl.signed().der())), ..self }
    }

    /// Adds the digest of what was written. `file` is `None` for stdout.
    pub fn with_output(self, file: Option<String>, bytes: &[u8]) -> Self {
        Self { output: Some(OutputRecord { file, sha256: sha256(bytes) }), ..self }
    }
}
