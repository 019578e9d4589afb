//! The demo's throwaway CAs and certificates, made by the same code as real ones.

use polc_check::{Options, Parties, Policy};
use polc_issue::{Draft, FileKey, Preferences, Signer, Subject};
use polc_model::{Certificate, to_pem};

use crate::failure::{Failure, Result};

pub struct Holder {
    pub key: FileKey,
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
        let failed = || Failure::new(format!("cannot make the demo's certificate for {name}"));
        let key = FileKey::generate()?;
        let subject = Subject::new(
            name.parse().map_err(Failure::new)?,
            key.public_key().ok_or_else(failed)?.clone(),
        );
        let policy = Policy::load(&sections.to_owned().into(), &Options::default());
        let (signer, issuer) =
            (issuer.map_or(&key, |issuer| &issuer.key), issuer.map(|issuer| &issuer.certificate));
        let draft = Draft {
            policy: &policy,
            subject: &subject,
            issuer,
            preferences: &Preferences::default(),
        };
        let approved = policy
            .approve(draft.to_der()?, Parties { issuer, subject: None })?
            .approved
            .ok_or_else(failed)?;
        let certificate = polc_issue::sign(&approved, signer, draft.signing_key())?;
        Ok(Self { key, certificate })
    }

    pub fn pem(&self) -> String {
        to_pem("CERTIFICATE", self.certificate.der())
    }
}
