//! Certificates, requests and signatures inside the JSON that CA and key services return.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

/// In order of preference. A chain has another name in each service, and is not read.
const CERTIFICATE_FIELDS: [&str; 4] = ["certificate", "pemCertificate", "pem_certificate", "crt"];
const REQUEST_FIELDS: [&str; 3] = ["csr", "pemCsr", "pem_csr"];
/// Azure Key Vault says `value` or `result`, and the others `signature`.
const SIGNATURE_FIELDS: [&str; 3] = ["signature", "value", "result"];

/// The values stay unparsed, so that no copy is made of a private key among them.
type Object<'a> = BTreeMap<String, &'a RawValue>;

/// Whether the bytes begin as a JSON object does, in UTF-8 or UTF-16.
pub(crate) fn starts_like_object(bytes: &[u8]) -> bool {
    bytes.iter().filter(|byte| byte.is_ascii_graphic()).take(2).eq(b"{\"")
}

/// The PEM of the certificate and of the request, of those that there are.
pub(crate) fn items(json: &str) -> Vec<String> {
    field(json, &CERTIFICATE_FIELDS).into_iter().chain(field(json, &REQUEST_FIELDS)).collect()
}

/// The signature in a key service's answer, without the `vault:v1:` that Transit puts before it.
/// Any other text is returned as it is.
pub fn signature(text: &str) -> String {
    let text = field(text, &SIGNATURE_FIELDS).unwrap_or_else(|| text.to_owned());
    // `jq` without `-r` leaves the quotes.
    let text = text.trim().trim_matches('"');
    let versioned = text.strip_prefix("vault:v").and_then(|rest| rest.split_once(':'));
    versioned.map_or(text, |(_, signature)| signature).to_owned()
}

fn field(json: &str, names: &[&str]) -> Option<String> {
    let outer: Object<'_> = serde_json::from_str(json).ok()?;
    // Vault wraps each answer in `data`.
    let data = outer.get("data").and_then(|data| serde_json::from_str(data.get()).ok());
    let object: Object<'_> = data.unwrap_or(outer);
    names.iter().find_map(|name| {
        let (_, value) = object.iter().find(|(key, _)| key.eq_ignore_ascii_case(name))?;
        serde_json::from_str::<String>(value.get()).ok().filter(|text| !text.is_empty())
    })
}
