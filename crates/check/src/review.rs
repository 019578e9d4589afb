//! One run of all the rules over a set of extensions.

use polc_eval::Situation;
use polc_finding::{Finding, Severity, Span, fold_repeats};
use polc_model::{
    Certificate, CertificateOrRequest, CmcBody, Dn, Extensions, Oid, Part, Place, PublicKey, Tbs,
    Time,
};

use crate::{Options, Policy, Profile, Waiver, key_material, rules};

/// The certificates on either side of the one in question, as far as they are known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parties<'a> {
    /// The CA that signs. A self-signed certificate has none.
    pub issuer: Option<&'a Certificate>,
    /// The present certificate, or the request, of the CA that is certified.
    pub subject: Option<&'a CertificateOrRequest>,
}

#[derive(Clone, Copy)]
pub(crate) enum Stage<'a> {
    /// A policy file or a request, to which signing will add.
    Policy,
    Signing(&'a Tbs),
    Issued(&'a Certificate),
}

/// A CMC request that is about to be signed.
#[derive(Clone, Copy)]
pub(crate) struct Enrolment<'a> {
    pub body: &'a CmcBody,
    /// The attributes inside its PKCS#10 request.
    pub inner_attributes: &'a [(String, String)],
    pub signer: Option<&'a Certificate>,
}

pub(crate) struct RuleRun<'a> {
    pub extensions: &'a Extensions,
    pub stage: Stage<'a>,
    /// The name and the key of a request, when that is what is checked.
    pub requester: Option<(&'a Dn, &'a PublicKey)>,
    pub enrolment: Option<Enrolment<'a>>,
    pub policy: Option<&'a Policy>,
    pub parties: Parties<'a>,
    pub options: &'a Options,
    pub situation: &'a Situation,
    pub findings: Vec<Finding>,
    /// The moment of signing.
    pub now: Time,
    /// Costly rules may skip what can only be less severe than this.
    pub least_wanted: Severity,
}

/// Checks an issued certificate, or the extensions that a request asks for.
pub fn check_certificate(
    item: &CertificateOrRequest,
    options: &Options,
    parties: Parties<'_>,
) -> Vec<Finding> {
    check_certificate_in(item, options, &Situation::default(), parties)
}

/// The same, for a user who has said which names are ours, or whose CA it is.
#[doc(hidden)]
pub fn check_certificate_in(
    item: &CertificateOrRequest,
    options: &Options,
    situation: &Situation,
    parties: Parties<'_>,
) -> Vec<Finding> {
    let stage = item.certificate().map_or(Stage::Policy, Stage::Issued);
    let extensions = item.extensions();
    let requester = item.certificate().is_none().then(|| (item.subject(), item.public_key()));
    RuleRun {
        extensions,
        stage,
        requester,
        enrolment: None,
        policy: None,
        parties,
        options,
        situation,
        findings: Vec::new(),
        now: Time::now(),
        least_wanted: Severity::Note,
    }
    .run()
}

impl<'a> RuleRun<'a> {
    pub fn run(mut self) -> Vec<Finding> {
        for module in rules::MODULES {
            (module.check)(&mut self);
        }
        Waiver::apply(&self.options.allow, &mut self.findings);
        fold_repeats(self.findings)
    }

    pub fn report(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    pub fn report_at(&mut self, extension: &Oid, part: Part, finding: Finding) {
        self.report(finding.at(self.origin(extension, part)));
    }

    pub fn origin(&self, extension: &Oid, part: Part) -> Option<Span> {
        self.policy?.origin(&Place::new(extension, part))
    }

    pub fn profile(&self) -> &'static Profile {
        self.options.profile.unwrap_or_default()
    }

    pub fn tbs(&self) -> Option<&'a Tbs> {
        match self.stage {
            Stage::Policy => None,
            Stage::Signing(tbs) => Some(tbs),
            Stage::Issued(certificate) => Some(certificate.tbs()),
        }
    }

    /// The name in the certificate or request. A policy has none, as signing may choose another.
    pub fn subject_name(&self) -> Option<&'a Dn> {
        self.tbs().map(|tbs| &tbs.subject).or(self.requester.map(|(name, _)| name))
    }

    /// The key that is certified, or that would be.
    pub fn subject_key(&self) -> Option<&'a PublicKey> {
        let own = self.tbs().map(|tbs| &tbs.public_key).or(self.requester.map(|(_, key)| key));
        own.or(self.parties.subject.map(CertificateOrRequest::public_key))
    }

    /// Whether the name is taken byte for byte from the subject's certificate or request.
    pub fn is_name_copied(&self) -> bool {
        self.policy.is_some()
            && self.parties.subject.is_some_and(|it| Some(it.subject()) == self.subject_name())
    }

    /// RFC 5280 3.2: the issuer has the subject's name, and also its key.
    pub fn is_self_signed(&self) -> bool {
        match self.stage {
            Stage::Policy => false,
            Stage::Signing(tbs) => {
                let is_own =
                    |issuer: &Certificate| issuer.public_key().is_same_key(&tbs.public_key);
                tbs.issuer == tbs.subject && self.parties.issuer.is_none_or(is_own)
            }
            Stage::Issued(certificate) => key_material::is_self_signed(certificate),
        }
    }

    /// A policy that does not mention basicConstraints is a CA's, as signing will make it one.
    pub fn is_ca(&self) -> bool {
        match (self.extensions.basic_constraints(), self.stage) {
            (Some(constraints), _) => constraints.is_ca,
            (None, Stage::Issued(certificate)) => certificate.is_ca(),
            (None, Stage::Policy | Stage::Signing(_)) => true,
        }
    }

    /// Whether the extensions are all that their source means. If not, rules about what is
    /// missing would only repeat the first fault.
    pub fn is_complete(&self) -> bool {
        self.policy.is_none_or(Policy::is_understood)
            && self.extensions.unreadable_constraint().is_none()
    }
}
