//! Assembles the body of a CMC request for a cross-certificate, as `certreq -policy` does.

use polc_model::{
    Asn1String, CertificateOrRequest, CmcBody, Extension, Extensions, Hash, Oid, Period,
    RequestInfo, RequestedValidity, Time, oids, tlv,
};

use crate::algorithm::strong_hash;
use crate::signing::envelope;
use crate::{Draft, Error, digest};

const DEFAULT_TEMPLATE: &str = "CrossCA";

/// Everything that goes into the body of a CMC request.
#[derive(Clone, Copy, Debug)]
pub struct CmcDraft<'a> {
    draft: Draft<'a>,
    present: &'a CertificateOrRequest,
    template: Option<&'a str>,
}

impl<'a> CmcDraft<'a> {
    /// `present` is the certificate or request that gave the subject of `draft`. `template` is a
    /// name or an OID, and overrides the policy's.
    pub fn new(
        draft: Draft<'a>,
        present: &'a CertificateOrRequest,
        template: Option<&'a str>,
    ) -> Self {
        Self { draft, present, template }
    }

    /// The PKIData, for a request that is made at `now`.
    pub fn to_der(&self, now: Time) -> Result<Vec<u8>, Error> {
        let (template, extensions) = self.template_and_extensions();
        let mut attributes = Vec::new();
        // The attribute takes a name. An OID goes in the extension alone.
        if template.parse::<Oid>().is_err() || !extensions.templates().contains(&template) {
            attributes.push(("CertificateTemplate", template));
        }
        attributes.extend(self.validity_attributes(now)?);
        let pkcs10 = match self.present {
            CertificateOrRequest::Request(request) if request.null_signature_hash().is_none() => {
                request.signed().der().to_vec()
            }
            _ => self.null_signed(&extensions)?,
        };
        Ok(CmcBody::encode(&pkcs10, &extensions, &attributes))
    }

    /// MS-WCCE 2.2.2.6.5. The extensions go inside too, where AD CS is documented to read them.
    fn null_signed(&self, extensions: &Extensions) -> Result<Vec<u8>, Error> {
        let Draft { policy, subject, preferences, .. } = self.draft;
        let asked = preferences.hash.or(policy.settings().hash.as_ref().map(|hash| hash.value));
        let hash = strong_hash(asked.unwrap_or(Hash::Sha256))?;
        let info = RequestInfo {
            subject: subject.name.clone(),
            public_key: subject.public_key().clone(),
            extensions: extensions.clone(),
        };
        let body = info.to_der();
        Ok(envelope(&body, &hash.to_der(), &digest(hash, &body)))
    }

    fn template_and_extensions(&self) -> (String, Extensions) {
        let (policy, mut extensions) = (self.draft.policy, self.draft.subject_extensions());
        let in_extensions = extensions.templates().into_iter().next();
        let in_file = policy.settings().template().map(str::to_owned).or(in_extensions);
        if let (None, Some(template)) = (self.template, in_file) {
            return (template, extensions);
        }
        // The CA refuses a request whose template names disagree.
        let is_template =
            |it: &&Extension| [&oids::TEMPLATE_NAME, &oids::TEMPLATE].contains(&it.oid());
        extensions = extensions.iter().filter(|it| !is_template(it)).cloned().collect();
        let template = self.template.unwrap_or(DEFAULT_TEMPLATE);
        if self.template.is_some() || policy.is_silent_on(&oids::TEMPLATE_NAME) {
            extensions.push(template_extension(template));
        }
        (template.to_owned(), extensions)
    }

    fn validity_attributes(&self, now: Time) -> Result<Vec<(&'static str, String)>, Error> {
        use RequestedValidity::{For, Until};
        let (asked, settings) = (self.draft.preferences, self.draft.policy.settings());
        let validity = (asked.not_after.map(Until))
            .or(asked.days.map(Period::Days).map(For))
            .or(settings.not_after.map(Until))
            .or(settings.validity.map(For));
        let issuer_end = self.draft.issuer.map(|issuer| issuer.tbs().not_after);
        // As in a certificate, a validity that the user gives may outlast the subject's own.
        let subject_end = self.draft.subject.not_after.filter(|_| validity.is_none());
        for (whose, end) in [("issuer", issuer_end), ("subject", subject_end)] {
            if let Some(end) = end.filter(|end| *end <= now) {
                return Err(Error::Expired { whose, end });
            }
        }
        let Some(validity) = validity else { return Ok(Vec::new()) };
        let end = validity.end(now).ok_or(Error::ValidityOverflow)?;
        validity.to_attributes().ok_or(Error::Expired { whose: "request", end })
    }
}

fn template_extension(template: &str) -> Extension {
    let (oid, der) = match template.parse::<Oid>() {
        // MS-WCCE 2.2.2.7.7.2: the major version follows the OID.
        Ok(oid) => (&oids::TEMPLATE, tlv::sequence([oid.to_der(), tlv::unsigned(tlv::INTEGER, 0)])),
        Err(_) => (&oids::TEMPLATE_NAME, Asn1String::new(tlv::BMP_STRING, template).to_der()),
    };
    Extension::new(oid.clone(), false, der)
}
