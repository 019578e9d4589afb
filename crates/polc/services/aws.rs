//! AWS Private CA's `IssueCertificate`, from its API model and its user guide. It was never called.
//!
//! | | |
//! |---|---|
//! | Keeps | the request's name and key; name constraints, as a custom extension; path lengths 0 to 3 |
//! | Rewrites | the CRL URL, from the CA's settings; the key identifier, from the key |
//! | Refuses | a subject without a request; other path lengths; what is over the limits below |
//! | Not established | other custom extensions; whether a key usage that is not the template's is critical |

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{Extension, Hash, KeyUsage, MlDsa, SignatureAlgorithm, Time, oids, to_pem};
use serde_json::{Value, json};

use super::{Account, Caveat, Order, Refusal, flags, usage_names};

const MAX_PATH_LENGTH: u64 = 3;
const MAX_REQUEST_BYTES: usize = 32768;
const MAX_EXTENSIONS: usize = 150;
const MAX_VALUE_CHARACTERS: usize = 4096;
const MAX_OID_CHARACTERS: usize = 64;
const MAX_SECOND_ARC: u8 = 39;

const KEY_USAGES: [&str; 9] = [
    "DigitalSignature",
    "NonRepudiation",
    "KeyEncipherment",
    "DataEncipherment",
    "KeyAgreement",
    "KeyCertSign",
    "CRLSign",
    "EncipherOnly",
    "DecipherOnly",
];

pub(super) fn translate(order: &Order, account: &mut Account) -> (Value, Vec<String>) {
    let tbs = &order.tbs;
    account.note(Caveat::NeverCalled);
    let request = order.request(account).map(|it| to_pem("CERTIFICATE REQUEST", it.signed().der()));
    if request.as_ref().is_some_and(|pem| pem.len() > MAX_REQUEST_BYTES) {
        account.refuse(Refusal::RequestSize(MAX_REQUEST_BYTES));
    }
    if order.key_id() != polc_issue::key_id_of(&tbs.public_key) {
        account.refuse(Refusal::KeyId);
    }
    let path_length = tbs.extensions.path_length();
    if path_length.is_none_or(|length| length > MAX_PATH_LENGTH) {
        account.refuse(Refusal::PathLength(path_length));
    }

    let extensions = passthrough(order, account);
    // Only a blank template leaves the key usage open.
    let blank = if extensions.get("KeyUsage").is_some() { "Blank" } else { "" };
    let template = format!(
        "arn:aws:acm-pca:::template/{blank}SubordinateCACertificate_PathLen{}_APIPassthrough/V1",
        path_length.unwrap_or_default()
    );
    let mut body = json!({
        "Csr": request,
        "TemplateArn": template,
        "Validity": absolute(tbs.not_after),
        "ApiPassthrough": { "Extensions": extensions },
    });
    if order.is_start_stated {
        if tbs.not_before.unix_seconds() < 1 {
            account.refuse(Refusal::Start);
        }
        body["ValidityNotBefore"] = absolute(tbs.not_before);
    }
    let mut unknown = "--certificate-authority-arn CA_ARN".to_owned();
    if order.issuers.is_empty() {
        unknown += " --signing-algorithm ALGORITHM";
    } else if let Some(name) = algorithm_name(&tbs.algorithm) {
        body["SigningAlgorithm"] = name.into();
    } else {
        account.refuse(Refusal::Algorithm(tbs.algorithm.clone()));
    }
    let commands = vec![
        // Without this format, version 2 of the command would take the request's PEM for base64.
        format!("aws acm-pca issue-certificate --cli-input-json \"file://{{body}}\" --cli-binary-format raw-in-base64-out {unknown}"),
        "aws acm-pca get-certificate --certificate-authority-arn CA_ARN --certificate-arn CERTIFICATE_ARN --output json > issued.json".into(),
    ];
    (body, commands)
}

fn passthrough(order: &Order, account: &mut Account) -> Value {
    let (mut fields, mut custom) = (json!({}), Vec::new());
    for extension in order.extensions() {
        let oid = extension.oid();
        if let Ok(polc_model::Value::KeyUsage(usage)) = extension.value() {
            if !extension.critical {
                account.refuse(Refusal::Criticality(oid.clone()));
            } else if *usage != KeyUsage::CA_DEFAULT {
                fields["KeyUsage"] = flags(usage_names(*usage, KEY_USAGES));
                account.note(Caveat::CriticalityUnknown(oid.clone()));
            }
        } else if *oid == oids::CRL_DISTRIBUTION_POINTS && !extension.critical {
            account.note(Caveat::FromSettings(oid.clone()));
        } else {
            custom.push(custom_extension(extension, account));
        }
    }
    if custom.len() > MAX_EXTENSIONS {
        account.refuse(Refusal::ExtensionCount(MAX_EXTENSIONS));
    }
    if !custom.is_empty() {
        fields["CustomExtensions"] = custom.into();
    }
    fields
}

fn custom_extension(extension: &Extension, account: &mut Account) -> Value {
    let oid = extension.oid();
    let (dotted, value) = (oid.to_string(), BASE64_STANDARD.encode(extension.der()));
    let second_arc = dotted.split('.').nth(1).and_then(|arc| arc.parse::<u8>().ok());
    if dotted.len() > MAX_OID_CHARACTERS || second_arc.is_none_or(|arc| arc > MAX_SECOND_ARC) {
        account.refuse(Refusal::Oid(oid.clone()));
    }
    if value.is_empty() {
        account.refuse(Refusal::Drops(oid.clone()));
    } else if value.len() > MAX_VALUE_CHARACTERS {
        account.refuse(Refusal::ExtensionSize(oid.clone()));
    }
    if *oid != oids::NAME_CONSTRAINTS {
        account.note(Caveat::SentRaw(oid.clone()));
    }
    json!({ "ObjectIdentifier": dotted, "Value": value, "Critical": extension.critical })
}

fn absolute(time: Time) -> Value {
    json!({ "Type": "ABSOLUTE", "Value": time.unix_seconds() })
}

fn algorithm_name(algorithm: &SignatureAlgorithm) -> Option<String> {
    let (hash, family) = match algorithm {
        SignatureAlgorithm::RsaPkcs1(hash) => (hash, "RSA"),
        SignatureAlgorithm::RsaPss { hash, .. } => (hash, "RSA_PSS"),
        SignatureAlgorithm::Ecdsa(hash) => (hash, "ECDSA"),
        SignatureAlgorithm::MlDsa(MlDsa::Level44) => return Some("ML_DSA_44".into()),
        SignatureAlgorithm::MlDsa(MlDsa::Level65) => return Some("ML_DSA_65".into()),
        SignatureAlgorithm::MlDsa(MlDsa::Level87) => return Some("ML_DSA_87".into()),
        _ => return None,
    };
    let bits = match hash {
        Hash::Sha256 => 256,
        Hash::Sha384 => 384,
        Hash::Sha512 => 512,
        _ => return None,
    };
    Some(format!("SHA{bits}WITH{family}"))
}
