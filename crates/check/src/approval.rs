use polc_finding::{Finding, has_errors};
use polc_model::{Certificate, CmcBody, DecodeError, RequestInfo, Tbs, Time};

use crate::review::{Enrolment, Stage};
use crate::{Parties, Policy};

/// Bytes in which no rule found an error, and what they were decoded to for checking.
#[derive(Clone, Debug)]
pub struct Approved<T> {
    der: Vec<u8>,
    decoded: T,
}

impl<T> Approved<T> {
    /// The bytes that were checked.
    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// What the bytes decode to.
    pub fn decoded(&self) -> &T {
        &self.decoded
    }
}

/// The result of checking bytes that are about to be signed.
#[derive(Clone, Debug)]
pub struct Decision<T> {
    /// Every error, warning and note.
    pub findings: Vec<Finding>,
    /// `None` if there is an error among the findings.
    pub approved: Option<Approved<T>>,
}

impl<T> Decision<T> {
    pub(crate) fn new(findings: Vec<Finding>, der: Vec<u8>, decoded: T) -> Self {
        Self { approved: (!has_errors(&findings)).then_some(Approved { der, decoded }), findings }
    }
}

impl Policy {
    /// Checks the exact bytes of a certificate. That they state this policy, and that `parties` are
    /// the real ones, is up to the caller; `polc::Ceremony` guarantees both.
    pub fn approve(
        &self,
        der: Vec<u8>,
        parties: Parties<'_>,
    ) -> Result<Decision<Tbs>, DecodeError> {
        self.approve_at(der, parties, Time::now())
    }

    /// The same, with `now` for the present moment.
    #[doc(hidden)]
    pub fn approve_at(
        &self,
        der: Vec<u8>,
        parties: Parties<'_>,
        now: Time,
    ) -> Result<Decision<Tbs>, DecodeError> {
        let tbs = Tbs::from_der(&der)?;
        let mut review = self.review(&tbs.extensions, Stage::Signing(&tbs), parties);
        review.now = now;
        let findings = review.run();
        Ok(Decision::new(findings, der, tbs))
    }

    /// Like [`Policy::approve`], for the signed part of a PKCS#10 request.
    pub fn approve_request(
        &self,
        der: Vec<u8>,
        parties: Parties<'_>,
    ) -> Result<Decision<RequestInfo>, DecodeError> {
        let info = RequestInfo::from_der(&der)?;
        let mut review = self.review(&info.extensions, Stage::Policy, parties);
        review.requester = Some((&info.subject, &info.public_key));
        let findings = review.run();
        Ok(Decision::new(findings, der, info))
    }

    /// Like [`Policy::approve`], for the PKIData of a CMC request that `signer` is to sign at `now`.
    /// The rules see all that the CA is asked for, with the extensions of the request inside.
    pub fn approve_cmc(
        &self,
        der: Vec<u8>,
        parties: Parties<'_>,
        signer: Option<&Certificate>,
        now: Time,
    ) -> Result<Decision<CmcBody>, DecodeError> {
        let body = CmcBody::from_der(&der)?;
        let (info, inner_attributes) = (&body.requested, &body.pkcs10.name_value_pairs()?);
        let mut review = self.review(&info.extensions, Stage::Policy, parties);
        review.requester = Some((&info.subject, &info.public_key));
        review.enrolment = Some(Enrolment { body: &body, inner_attributes, signer });
        review.now = now;
        let findings = review.run();
        Ok(Decision::new(findings, der, body))
    }
}
