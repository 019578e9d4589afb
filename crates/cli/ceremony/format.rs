//! The forms in which extensions and certificates are written.

use polc_check::Policy;
use polc_model::{
    Certificate, Extension, Extensions, Item, certificate_pair, certificates_to_pkcs7, oids, to_pem,
};
use serde_json::{Value, json};

use crate::console::to_json;
use crate::failure::Result;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Pem,
    Der,
    Json,
    /// An extension file for `openssl x509 -extfile`
    Openssl,
    /// The certificate and its issuers, as a DER .p7b file
    #[value(alias = "p7b")]
    Pkcs7,
    /// A directory's crossCertificatePair, in DER
    CrossPair,
}

impl Format {
    pub fn for_extension(extension: &str) -> Self {
        match extension {
            "der" => Self::Der,
            "json" => Self::Json,
            "p7b" | "p7c" => Self::Pkcs7,
            "cnf" => Self::Openssl,
            _ => Self::Pem,
        }
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Der | Self::Pkcs7 | Self::CrossPair)
    }

    pub fn extensions(self, extensions: &Extensions) -> Result<Vec<u8>> {
        Ok(match self {
            Self::Pem => to_pem("EXTENSIONS", &extensions.to_der()).into(),
            Self::Der | Self::Pkcs7 | Self::CrossPair => extensions.to_der(),
            Self::Json => to_json(&json!({ "extensions": extensions_json(extensions) }))?.into(),
            Self::Openssl => extensions.iter().map(openssl_entry).collect::<String>().into(),
        })
    }

    /// `above` are its issuers, and `reverse` the other half of a pair.
    pub fn certificate(
        self,
        certificate: &Certificate,
        above: &[&Certificate],
        reverse: Option<&Certificate>,
    ) -> Result<Vec<u8>> {
        let pem = to_pem("CERTIFICATE", certificate.der());
        Ok(match self {
            Self::Pem | Self::Openssl => pem.into(),
            Self::Der => certificate.der().to_vec(),
            Self::Pkcs7 => certificates_to_pkcs7(&[&[certificate], above].concat()),
            Self::CrossPair => certificate_pair(certificate, reverse),
            Self::Json => {
                to_json(&json!({ "certificate": pem, "extensions": extensions_json(certificate.extensions()) }))?.into()
            }
        })
    }
}

pub fn extensions_json(extensions: &Extensions) -> Vec<Value> {
    let entry = |extension: &Extension| {
        json!({
            "oid": extension.oid().to_string(),
            "name": polc_model::oids::name(extension.oid()),
            "critical": extension.critical,
            "der": hex::encode(extension.der()),
        })
    };
    extensions.iter().map(entry).collect()
}

/// All that `polc build` would put into the certificate, as OpenSSL adds no key usage itself.
pub fn openssl_extensions(policy: &Policy, subject: Option<&Item>) -> String {
    let mut text: String = policy.ca_extensions().iter().map(openssl_entry).collect();
    if policy.is_silent_on(&oids::SUBJECT_KEY_ID) {
        // The subject's certificates point at the identifier that it has now.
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
fn openssl_entry(extension: &Extension) -> String {
    let critical = if extension.critical { "critical," } else { "" };
    let (oid, der) = (extension.oid(), hex::encode_upper(extension.der()));
    format!("# {}\n{oid} = {critical}DER:{der}\n", oid.label())
}
