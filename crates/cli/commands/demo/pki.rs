//! The demo's throwaway CAs and certificates, made by the same code as real ones.

use polc::model::{Certificate, CertificateOrRequest, Request, to_pem};
use polc::{Ceremony, PolicyDocument, ReadOptions, SigningKey};
use polc_issue::FileKey;
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};

pub struct Holder {
    /// In PEM.
    pub key: Zeroizing<String>,
    certificate: Certificate,
}

impl Holder {
    pub fn root(name: &str) -> Result<Self> {
        Self::issue(name, "[Polc]\nDays = 3650", None)
    }

    /// A TLS server's certificate under one policy.
    pub fn server(&self, name: &str, host: &str, policy: &str) -> Result<Self> {
        let sections = format!(
            "[Polc]\nDays = 365\n[BasicConstraintsExtension]\nIsCA = False\n[NewRequest]\nKeyUsage = 0x80\n\
             [Extensions]\n2.5.29.17 = {{text}}DNS={host}\n2.5.29.32 = {{text}}OID={policy}\n\
             2.5.29.37 = {{text}}1.3.6.1.5.5.7.3.1"
        );
        Self::issue(&format!("CN={host}, {name}"), &sections, Some(self))
    }

    fn issue(name: &str, sections: &str, issuer: Option<&Self>) -> Result<Self> {
        let policy = PolicyDocument::from_bytes("demo", sections.into(), &ReadOptions::default())?;
        let key = FileKey::generate().map_err(polc::Error::from)?.to_pem();
        let open = |key: &str| SigningKey::from_bytes("demo", key.into());
        let (mut own_key, name) = (open(&key), name.parse().map_err(Failure::new)?);
        let own = Ceremony::self_signed(&policy, &mut own_key, None, Some(&name))?;
        let certificate = match issuer {
            None => own.review()?.approved()?.sign(&mut own_key)?,
            Some(issuer) => {
                let request: Request = own.review_request()?.approved()?.sign(&mut own_key)?;
                let subject = CertificateOrRequest::Request(Box::new(request)).into();
                let ceremony =
                    Ceremony::cross_certify(&policy, issuer.certificate.clone().into(), subject)?;
                ceremony.review()?.approved()?.sign(&mut open(&issuer.key))?
            }
        };
        Ok(Self { key, certificate })
    }

    pub fn pem(&self) -> String {
        to_pem("CERTIFICATE", self.certificate.der())
    }
}
