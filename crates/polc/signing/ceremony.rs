//! The one value that binds a policy to its issuer and its subject.

use polc_check::Parties;
use polc_eval::same_name;
use polc_issue::{Draft, Preferences, Subject};
use polc_model::{Certificate, CertificateOrRequest, Dn, PublicKey, Time};

use crate::{
    ApprovedCertificate, ApprovedRequest, Entries, Error, PolicyDocument, Report, Result, Review,
    SigningKey, Sourced,
};

/// A policy, the CA that signs and the CA that is certified.
///
/// [`Ceremony::review`] drafts the certificate from those three and runs every rule on its bytes,
/// the issuer's rules included. Nothing else makes an [`ApprovedCertificate`], and a [`SigningKey`]
/// signs nothing else. So bytes of your own cannot be approved:
///
/// ```compile_fail,E0451
/// fn forge(real: polc::ApprovedCertificate<'_>, other: polc_check::Approved<polc::model::Tbs>) {
///     let _ = polc::ApprovedCertificate { approved: other, ..real };
/// }
/// ```
///
/// Nor can they be signed:
///
/// ```compile_fail,E0624
/// fn sign_anything(key: &mut polc::SigningKey<'_>) {
///     let _ = key.signer();
/// }
/// ```
///
/// And the issuer cannot be left out of the review, or changed after it:
///
/// ```compile_fail,E0616
/// fn skip_the_issuers_rules(mut ceremony: polc::Ceremony<'_>) {
///     ceremony.issuer = None;
/// }
/// ```
///
/// ```compile_fail,E0505
/// fn change_after_review(ceremony: polc::Ceremony<'_>, key: &mut polc::SigningKey<'_>) {
///     let approved = ceremony.review().unwrap().approved().unwrap();
///     let _ = ceremony.with_subject_name(&"CN=Other".parse().unwrap());
///     let _ = approved.sign(key);
/// }
/// ```
pub struct Ceremony<'a> {
    pub(super) policy: &'a PolicyDocument,
    /// `None` if the subject signs for itself.
    pub(super) issuer: Option<Sourced<Certificate>>,
    subject: Subject,
    /// The subject's present certificate, or its request.
    pub(super) present: Option<Sourced<CertificateOrRequest>>,
    /// The certificate that gave a self-signing CA its key, if one did.
    own_file: Option<String>,
    preferences: Preferences,
    pub(super) now: Time,
}

impl<'a> Ceremony<'a> {
    fn new(
        policy: &'a PolicyDocument,
        subject: Subject,
        present: Option<Sourced<CertificateOrRequest>>,
    ) -> Self {
        let (preferences, now) = (Preferences::default(), Time::now());
        Self { policy, issuer: None, subject, present, own_file: None, preferences, now }
    }

    /// `issuer` certifies the name and key of `subject`. A request's signature is checked.
    pub fn cross_certify(
        policy: &'a PolicyDocument,
        issuer: Sourced<Certificate>,
        subject: Sourced<CertificateOrRequest>,
    ) -> Result<Self> {
        let identity = identity_of(&subject)?;
        Ok(Self { issuer: Some(issuer), ..Self::new(policy, identity, Some(subject)) })
    }

    /// A root, or a request for a CA of one's own.
    ///
    /// It is a renewal if the key has a certificate and no other name is asked for, and otherwise a
    /// new CA. `certificate` says where that certificate is, if it is not with the key.
    pub fn self_signed(
        policy: &'a PolicyDocument,
        key: &mut SigningKey<'_>,
        certificate: Option<Entries>,
        name: Option<&Dn>,
    ) -> Result<Self> {
        let (settings, is_named) = (policy.policy.settings(), certificate.is_some());
        // A certificate that the caller names overrides the name in the file, as flags do.
        let in_file = settings.subject_name.as_ref().filter(|_| !is_named).map(|name| &name.value);
        let name = name.or(in_file).map(|name| settings.new_subject_name(name));
        let found = key.find_certificate(certificate)?;
        let own_file = found.as_ref().and_then(Sourced::file_name);
        let is_renewal =
            |found: &Certificate| name.as_ref().is_none_or(|name| same_name(name, found.subject()));
        if let (Some(found), Some(name)) = (&found, &name)
            && !is_renewal(&found.value)
        {
            (key.observer)(crate::Event::Warning(&format!(
                "this makes a new CA, and is no renewal: the key's certificate is for `{}`, and not for `{name}`",
                found.value.subject()
            )));
        }
        let public_key = match found {
            Some(Sourced { value, file, companions }) if is_renewal(&value) => {
                let present = Sourced {
                    value: CertificateOrRequest::Certificate(Box::new(value)),
                    file,
                    companions,
                };
                return Ok(Self {
                    own_file,
                    ..Self::new(policy, Subject::of(&present.value)?, Some(present))
                });
            }
            Some(found) if is_named => found.value.public_key().clone(),
            _ if name.is_none() => return Err(Error::NoSubjectName),
            _ => key.signer()?.public_key().ok_or(Error::NoPublicKey)?.clone(),
        };
        let subject = Subject::new(name.ok_or(Error::NoSubjectName)?, public_key);
        Ok(Self { own_file: own_file.filter(|_| is_named), ..Self::new(policy, subject, None) })
    }

    /// Gives the subject another name than it has now.
    pub fn with_subject_name(mut self, name: &Dn) -> Self {
        self.subject.name = self.policy.policy.settings().new_subject_name(name);
        self
    }

    /// Sets the validity, the serial number and the algorithm, which override the policy's.
    pub fn with_preferences(self, preferences: Preferences) -> Self {
        Self { preferences, ..self }
    }

    /// Takes `now` for the present moment, in place of the system's clock.
    pub fn at(self, now: Time) -> Self {
        Self { now, ..self }
    }

    /// Drafts the certificate, and runs every rule on its exact bytes.
    pub fn review(&self) -> Result<Review<'a, ApprovedCertificate<'_>>> {
        let mut preferences = self.preferences.clone();
        let start = preferences.not_before.or(self.policy.policy.settings().not_before);
        preferences.not_before = start.or(Some(self.now));
        let der = self.draft(&preferences).to_der()?;
        let decision = self.policy.policy.approve_at(der, self.parties(), self.now);
        let decision = decision.map_err(polc_issue::Error::from)?;
        let report = Report::of_policy(self.policy, decision.findings);
        let approved = decision
            .approved
            .map(|approved| ApprovedCertificate::new(self, approved, report.clone()));
        Ok(Review::new(report, approved))
    }

    /// The same for a PKCS#10 request, which the subject's own key signs.
    pub fn review_request(&self) -> Result<Review<'a, ApprovedRequest>> {
        if self.subject.name.is_empty() {
            return Err(Error::EmptySubjectName);
        }
        let draft = Draft { issuer: None, ..self.draft(&self.preferences) };
        let algorithm = draft.algorithm()?;
        let decision = self.policy.policy.approve_request(draft.to_request_der(), self.parties());
        let decision = decision.map_err(polc_issue::Error::from)?;
        let approved = decision.approved.map(|approved| ApprovedRequest::new(approved, algorithm));
        Ok(Review::new(Report::of_policy(self.policy, decision.findings), approved))
    }

    /// Whether the subject signs for itself.
    pub fn is_self_signed(&self) -> bool {
        self.issuer.is_none()
    }

    /// Whether it signs for itself, and renews no certificate.
    pub fn is_new_root(&self) -> bool {
        self.is_self_signed() && self.present.is_none()
    }

    /// The file that gave the subject's key. `None` if that is the signing key's own.
    pub fn subject_file(&self) -> Option<String> {
        self.present.as_ref().and_then(Sourced::file_name).or(self.own_file.clone())
    }

    /// The file that gave the issuer's certificate. `None` if that was stored with the key.
    pub fn issuer_file(&self) -> Option<String> {
        self.issuer.as_ref().map_or(self.own_file.clone(), Sourced::file_name)
    }

    fn draft<'d>(&'d self, preferences: &'d Preferences) -> Draft<'d> {
        Draft {
            policy: &self.policy.policy,
            subject: &self.subject,
            issuer: self.parties().issuer,
            preferences,
        }
    }

    fn parties(&self) -> Parties<'_> {
        Parties {
            issuer: self.issuer.as_ref().map(|issuer| &issuer.value),
            subject: self.present.as_ref().map(|present| &present.value),
        }
    }

    /// The key that must make the signature.
    pub(super) fn signing_key(&self) -> &PublicKey {
        self.parties().issuer.map_or(self.subject.public_key(), Certificate::public_key)
    }
}

/// The name and key of the CA to certify. A request's signature is checked.
pub(super) fn identity_of(subject: &Sourced<CertificateOrRequest>) -> Result<Subject> {
    Subject::of(&subject.value).map_err(|cause| Error::BadRequest {
        file: subject.file_name().unwrap_or("the subject".into()),
        cause,
    })
}
