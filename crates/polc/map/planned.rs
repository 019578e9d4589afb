//! A cross-certificate that nobody has signed yet.

use polc_eval::SignatureCheck;
use polc_issue::{Draft, Preferences, Signatures, Subject};
use polc_model::{Certificate, CertificateOrRequest, PublicKey, Signed, Tbs, Time, tlv};

use crate::{PolicyDocument, Result};

/// The certificate that `build` would make, with no signature.
pub struct PlannedCross {
    pub(super) certificate: Certificate,
    pub(super) issuer: Certificate,
}

impl PlannedCross {
    /// As if it were signed at `at`. It fails if the policy has a line that is not understood.
    pub fn new(
        policy: &PolicyDocument,
        issuer: Certificate,
        subject: &CertificateOrRequest,
        at: Time,
    ) -> Result<Self> {
        policy.require_understood()?;
        let preferences = Preferences { not_before: Some(at), ..Preferences::default() };
        let draft = Draft {
            policy: &policy.policy,
            subject: &Subject::of(subject)?,
            issuer: Some(&issuer),
            preferences: &preferences,
        };
        let tbs = draft.to_der()?;
        let unsigned = |tbs: Tbs, der: &[u8]| {
            Certificate::from_der(tlv::sequence([der, &tbs.algorithm_der, &tlv::bit_string(&[0])]))
        };
        let certificate = Tbs::from_der(&tbs)
            .and_then(|it| unsigned(it, &tbs))
            .map_err(polc_issue::Error::from)?;
        Ok(Self { certificate, issuer })
    }
}

/// Real signatures, and the planned one as if its issuer had made it.
pub(super) struct AsIfSigned<'a> {
    pub planned: Option<&'a PlannedCross>,
    pub real: Signatures,
}

impl SignatureCheck for AsIfSigned<'_> {
    fn check(&self, signed: &Signed, key: &PublicKey) -> std::result::Result<(), String> {
        let is_planned = |it: &PlannedCross| {
            it.certificate.der() == signed.der() && it.issuer.public_key().is_same_key(key)
        };
        if self.planned.is_some_and(is_planned) { Ok(()) } else { self.real.check(signed, key) }
    }

    fn can_check(&self, signed: &Signed, key: &PublicKey) -> bool {
        self.real.can_check(signed, key)
    }
}
