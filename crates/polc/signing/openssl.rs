//! A policy as an extension file for `openssl x509 -extfile`.

use polc_model::{CertificateOrRequest, Extension, oids};

use crate::PolicyDocument;

/// Every extension that polc itself would sign, as OpenSSL adds no key usage of its own.
/// `subject` supplies the key identifier that the subject's certificates point at.
pub fn openssl_extensions(
    policy: &PolicyDocument,
    subject: Option<&CertificateOrRequest>,
) -> String {
    let policy = &policy.policy;
    let mut text: String = policy.ca_extensions().iter().map(entry).collect();
    if policy.is_silent_on(&oids::SUBJECT_KEY_ID) {
        let present = subject.and_then(|subject| subject.extensions().key_id());
        text += &format!(
            "subjectKeyIdentifier = {}\n",
            present.map_or("hash".into(), hex::encode_upper)
        );
    }
    if policy.is_silent_on(&oids::AUTHORITY_KEY_ID) {
        text += "authorityKeyIdentifier = keyid\n";
    }
    text
}

/// Only digits are written, so no text from the policy can act as configuration.
fn entry(extension: &Extension) -> String {
    let critical = if extension.critical { "critical," } else { "" };
    let (oid, der) = (extension.oid(), hex::encode_upper(extension.der()));
    format!("# {}\n{oid} = {critical}DER:{der}\n", oid.label())
}
