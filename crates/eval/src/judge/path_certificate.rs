use std::sync::{LazyLock, OnceLock};

use polc_model::{Certificate, CertificateOrRequest, Dn, Extensions};

use crate::judge::names::{Matcher, same_name};
use crate::judge::validators::ValidatorModel;
use crate::{VALIDATORS, Validator};

type Slots<T> = OnceLock<Box<[T]>>;

/// Where a certificate stands in its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Ca,
    Leaf,
}

/// One certificate of a chain, real or only planned, as one validator sees it.
#[derive(Debug)]
pub struct PathCertificate<'a> {
    pub(crate) subject: &'a Dn,
    pub(crate) extensions: &'a Extensions,
    pub(crate) is_self_issued: bool,
    pub(crate) validator: &'static Validator,
    /// `None` if it is only planned.
    pub(crate) issued: Option<&'a Certificate>,
    /// By validator, then by model. Each is built when it is first needed.
    matchers: Slots<Slots<OnceLock<Matcher>>>,
}

impl<'a> PathCertificate<'a> {
    /// A certificate with this subject and these extensions, which is not self-issued.
    pub fn new(subject: &'a Dn, extensions: &'a Extensions, validator: &'static Validator) -> Self {
        Self {
            subject,
            extensions,
            is_self_issued: false,
            validator,
            issued: None,
            matchers: OnceLock::new(),
        }
    }

    /// A CA whose name is not known yet.
    pub fn unnamed(extensions: &'a Extensions, validator: &'static Validator) -> Self {
        static NO_NAME: LazyLock<Dn> = LazyLock::new(Dn::empty);
        Self::new(&NO_NAME, extensions, validator)
    }

    /// A certificate that exists.
    pub fn of_certificate(certificate: &'a Certificate, validator: &'static Validator) -> Self {
        // Only a CA's being self-issued has any effect, and comparing names is costly.
        let is_self_issued =
            certificate.is_ca() && same_name(certificate.subject(), &certificate.tbs().issuer);
        Self {
            is_self_issued,
            issued: Some(certificate),
            ..Self::new(certificate.subject(), certificate.extensions(), validator)
        }
    }

    pub(crate) fn of_item(item: &'a CertificateOrRequest, validator: &'static Validator) -> Self {
        match item.certificate() {
            Some(certificate) => Self::of_certificate(certificate, validator),
            None => Self::new(item.subject(), item.extensions(), validator),
        }
    }

    /// The same certificate, as another validator sees it.
    pub(crate) fn seen_by(&self, validator: &'static Validator) -> Self {
        Self {
            is_self_issued: self.is_self_issued,
            issued: self.issued,
            ..Self::new(self.subject, self.extensions, validator)
        }
    }

    /// `None` if it has no name constraints.
    pub(crate) fn matcher(&self, model: ValidatorModel) -> Option<&Matcher> {
        let constraints = self.extensions.name_constraints()?;
        let by_validator =
            self.matchers.get_or_init(|| VALIDATORS.iter().map(|_| Slots::new()).collect());
        let (validator, own, count) = model.place();
        let all =
            by_validator[validator].get_or_init(|| (0..count).map(|_| OnceLock::new()).collect());
        let critical = self.extensions.is_critical(&polc_model::oids::NAME_CONSTRAINTS);
        Some(all[own].get_or_init(|| Matcher::new(constraints, critical, model)))
    }
}

/// Whether a key with this identifier may have signed `certificate`.
pub(crate) fn may_have_signed(key_id: Option<&[u8]>, certificate: &Certificate) -> bool {
    let wanted = certificate.extensions().authority_key_id().and_then(|id| id.key_id.as_deref());
    wanted.zip(key_id).is_none_or(|(wanted, has)| wanted == has)
}
