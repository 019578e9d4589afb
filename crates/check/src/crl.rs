//! Runs the rules over a CRL, issued or about to be signed.

use polc_eval::SignatureCheck;
use polc_finding::Finding;
use polc_model::crl::Crl;
use polc_model::tlv::{self, Element};
use polc_model::{Certificate, DecodeError, Time};

use crate::rules::{crl_change, crl_profile};
use crate::{Decision, Waiver};

/// What a CRL that is about to be signed was made from.
#[derive(Clone, Copy)]
pub struct CrlChange<'a> {
    /// The CA that signs.
    pub issuer: &'a Certificate,
    /// `None` for the CA's first CRL.
    pub previous: Option<&'a Crl>,
    /// Whether the entries of a delta CRL were taken in.
    pub has_delta: bool,
    /// The certificates that it is to revoke.
    pub revoked: &'a [&'a Certificate],
}

/// Reads a TBSCertList, as a CRL whose signature is empty.
pub fn unsigned_crl(tbs: &[u8]) -> Result<Crl, DecodeError> {
    let mut fields = Element::whole(tbs)?.reader();
    fields.optional(tlv::INTEGER)?;
    Crl::from_der(tlv::sequence([tbs, fields.next(tlv::SEQUENCE)?.bytes, &tlv::bit_string(&[])]))
}

/// Checks an issued CRL, and with `issuer` its signature too.
pub fn check_crl(
    crl: &Crl,
    issuer: Option<(&Certificate, &dyn SignatureCheck)>,
    allow: &[Waiver],
    now: Time,
) -> Vec<Finding> {
    let mut findings = crl_profile::check(crl, now);
    if let Some((issuer, signatures)) = issuer {
        findings.extend(crl_profile::check_signer(crl, issuer, signatures));
    }
    Waiver::apply(allow, &mut findings);
    findings
}

/// Checks the exact bytes of a TBSCertList. That they follow from `change` is up to the caller.
pub fn approve_crl(
    der: Vec<u8>,
    change: CrlChange<'_>,
    allow: &[Waiver],
    now: Time,
) -> Result<Decision<Crl>, DecodeError> {
    let crl = unsigned_crl(&der)?;
    let mut findings = crl_profile::check(&crl, now);
    findings.extend(crl_change::check(&crl, change));
    Waiver::apply(allow, &mut findings);
    Ok(Decision::new(findings, der, crl))
}
