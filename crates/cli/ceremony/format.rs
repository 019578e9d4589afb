//! The forms in which extensions and certificates are written.

use polc::model::{Certificate, Extensions, certificate_pair, certificates_to_pkcs7, to_pem};
use polc::services::Service;
use polc::{ExtensionRecord, PolicyDocument};
use schemars::JsonSchema;
use serde::Serialize;

use crate::failure::Result;
use crate::files::FILES;
use crate::json::Document;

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
    /// An X.500 crossCertificatePair, in DER. Active Directory takes a bare certificate: use der
    CrossPair,
    /// The body of a call to AWS Private CA
    Aws,
    /// The body of a call to Google CA Service
    Google,
    /// The body of a call to the PKI engine of OpenBao or Vault
    #[value(alias = "openbao")]
    Vault,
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

    pub fn service(self) -> Option<Service> {
        match self {
            Self::Aws => Some(Service::Aws),
            Self::Google => Some(Service::Google),
            Self::Vault => Some(Service::Vault),
            _ => None,
        }
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Der | Self::Pkcs7 | Self::CrossPair)
    }

    pub fn extensions(self, policy: &PolicyDocument, extensions: &Extensions) -> Result<Vec<u8>> {
        Ok(match self {
            Self::Pem => to_pem("EXTENSIONS", &extensions.to_der()).into(),
            Self::Der | Self::Pkcs7 | Self::CrossPair => extensions.to_der(),
            Self::Json | Self::Aws | Self::Google | Self::Vault => json(None, extensions)?,
            Self::Openssl => {
                // Without the subject that it names, the key identifier could be another.
                let subject = FILES.subject(policy, policy.subject_path().as_deref())?;
                polc::openssl_extensions(policy, subject.as_ref()).into()
            }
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
            Self::Json | Self::Aws | Self::Google | Self::Vault => {
                json(Some(pem), certificate.extensions())?
            }
        })
    }
}

#[derive(Serialize, JsonSchema)]
pub struct BuildJson {
    /// In PEM, if one was signed.
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate: Option<String>,
    extensions: Vec<ExtensionRecord>,
}

fn json(certificate: Option<String>, extensions: &Extensions) -> Result<Vec<u8>> {
    let extensions = ExtensionRecord::list(extensions);
    Ok(Document::Build(BuildJson { certificate, extensions }).text()?.into())
}
