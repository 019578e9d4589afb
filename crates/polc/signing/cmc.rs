//! The ceremony that asks AD CS for a cross-certificate, in place of `certreq -policy` and `-sign`.

use polc_check::{Approved, Parties};
use polc_issue::{CmcDraft, CmcSigner, Draft, Preferences, Subject};
use polc_model::{Certificate, CertificateOrRequest, CmcBody, SignatureAlgorithm, Time};

use super::ceremony::identity_of;
use crate::{Error, PolicyDocument, Report, Result, Review, SigningKey, Sourced};

/// A policy, the CA to certify, and the person who asks AD CS for its cross-certificate.
///
/// It gives the guarantee of [`crate::Ceremony`]: only [`CmcCeremony::review`] makes an
/// [`ApprovedCmcRequest`], and other bytes cannot be put into one.
///
/// ```compile_fail,E0451
/// fn forge(real: polc::ApprovedCmcRequest<'_>, other: polc_check::Approved<polc::model::CmcBody>) {
///     let _ = polc::ApprovedCmcRequest { approved: other, ..real };
/// }
/// ```
pub struct CmcCeremony<'a> {
    policy: &'a PolicyDocument,
    subject: Subject,
    present: Sourced<CertificateOrRequest>,
    issuer: Option<Certificate>,
    signer: Option<Sourced<Certificate>>,
    template: Option<String>,
    preferences: Preferences,
    now: Time,
}

impl<'a> CmcCeremony<'a> {
    /// Asks for the name and key of `subject`. A request's signature is checked.
    pub fn new(policy: &'a PolicyDocument, subject: Sourced<CertificateOrRequest>) -> Result<Self> {
        Ok(Self {
            policy,
            subject: identity_of(&subject)?,
            present: subject,
            issuer: None,
            signer: None,
            template: None,
            preferences: Preferences::default(),
            now: Time::now(),
        })
    }

    /// Names the CA that will issue, so that the rules on the issuer run too.
    pub fn with_issuer(self, issuer: Certificate) -> Self {
        Self { issuer: Some(issuer), ..self }
    }

    /// Names the certificate whose key will sign the request.
    pub fn with_signer(self, signer: Sourced<Certificate>) -> Self {
        Self { signer: Some(signer), ..self }
    }

    /// Sets the template, by name or OID. Without it, that is the policy's, or else CrossCA.
    pub fn with_template(self, template: &str) -> Result<Self> {
        let template = template.trim();
        if template.is_empty() || template.contains(char::is_control) {
            return Err(Error::BadTemplateName);
        }
        Ok(Self { template: Some(template.into()), ..self })
    }

    /// Sets the end of validity and the algorithm. The CA chooses the serial number and the start.
    pub fn with_preferences(self, preferences: Preferences) -> Self {
        Self { preferences, ..self }
    }

    /// Takes `now` for the present moment, in place of the system's clock.
    pub fn at(self, now: Time) -> Self {
        Self { now, ..self }
    }

    /// Drafts the body of the request, and runs every rule on its exact bytes.
    pub fn review(&self) -> Result<Review<'a, ApprovedCmcRequest<'_>>> {
        let (policy, issuer) = (&self.policy.policy, self.issuer.as_ref());
        let draft =
            Draft { policy, subject: &self.subject, issuer, preferences: &self.preferences };
        let der =
            CmcDraft::new(draft, &self.present.value, self.template.as_deref()).to_der(self.now)?;

        let certificate = self.signer.as_ref().map(|signer| &signer.value);
        // The algorithm suits the key that signs, which here is not the issuer's.
        let algorithm = certificate.map(|_| Draft { issuer: certificate, ..draft }.algorithm());
        let signer = self.signer.as_ref().zip(algorithm.transpose()?);

        let parties = Parties { issuer, subject: Some(&self.present.value) };
        let decision = policy.approve_cmc(der, parties, certificate, self.now);
        let decision = decision.map_err(polc_issue::Error::from)?;
        let approved = decision.approved.map(|approved| ApprovedCmcRequest { approved, signer });
        Ok(Review::new(Report::of_policy(self.policy, decision.findings), approved))
    }
}

/// A CMC request in which no rule found an error. Only [`CmcCeremony::review`] makes one.
pub struct ApprovedCmcRequest<'a> {
    approved: Approved<CmcBody>,
    signer: Option<(&'a Sourced<Certificate>, SignatureAlgorithm)>,
}

impl ApprovedCmcRequest<'_> {
    /// What would be signed.
    pub fn body(&self) -> &CmcBody {
        self.approved.decoded()
    }

    /// The signer's certificate and the algorithm, if the ceremony has a signer.
    pub fn signer(&self) -> Option<(&Certificate, &SignatureAlgorithm)> {
        self.signer.as_ref().map(|(certificate, algorithm)| (&certificate.value, algorithm))
    }

    /// The request in DER, read back and verified. `key` belongs to the ceremony's signer. If the
    /// ceremony has none, pass `None`: the request is then for `certreq -sign`.
    pub fn sign(&self, key: Option<&mut SigningKey<'_>>) -> Result<Vec<u8>> {
        let ((certificate, algorithm), key) = match (&self.signer, key) {
            (None, None) => return Ok(polc_issue::sign_cmc(&self.approved, None)?),
            (Some(signer), Some(key)) => (signer, key),
            _ => return Err(Error::IncompleteSigner),
        };
        let files: Vec<_> = std::iter::once(key.name()).chain(certificate.file_name()).collect();
        let key = key.signer_for(certificate.value.public_key())?;
        let signer = CmcSigner::new(key, &certificate.value, algorithm);
        polc_issue::sign_cmc(&self.approved, Some(&signer))
            .map_err(|cause| Error::Key { key: files.join(" and "), cause })
    }
}
