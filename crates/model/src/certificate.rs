use std::ops::Range;

use crate::tlv::{self, Element, constructed, primitive};
use crate::{Dn, Extensions, PublicKey, SignatureAlgorithm, Time};

/// The envelope of a certificate or a request: a body, an algorithm and a signature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signed {
    der: Vec<u8>,
    body: Range<usize>,
    algorithm_len: usize,
    signature_len: usize,
    algorithm: SignatureAlgorithm,
}

impl Signed {
    pub(crate) fn from_der(der: Vec<u8>) -> tlv::Result<Self> {
        let whole = Element::whole(&der)?;
        let start = der.len() - whole.contents.len();
        let (body, algorithm, signature) = whole
            .fields(|fields| Ok((fields.next(tlv::SEQUENCE)?, fields.any()?, fields.any()?)))?;
        Ok(Self {
            body: start..start + body.bytes.len(),
            algorithm_len: algorithm.bytes.len(),
            signature_len: signature.bits()?.len(),
            algorithm: SignatureAlgorithm::decode(algorithm)?,
            der,
        })
    }

    /// The whole encoding, signature included.
    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// The bytes that the signature covers.
    pub fn body(&self) -> &[u8] {
        &self.der[self.body.clone()]
    }

    /// The algorithm named beside the signature.
    pub fn algorithm(&self) -> &SignatureAlgorithm {
        &self.algorithm
    }

    /// That algorithm as it is encoded.
    pub(crate) fn algorithm_der(&self) -> &[u8] {
        &self.der[self.body.end..][..self.algorithm_len]
    }

    /// The signature value.
    pub fn signature(&self) -> &[u8] {
        &self.der[self.der.len() - self.signature_len..]
    }
}

/// The part of a certificate that is signed (RFC 5280 4.1.2).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tbs {
    /// 1, 2 or 3.
    pub version: u64,
    /// The contents of the INTEGER, so in two's complement.
    pub serial: Vec<u8>,
    /// The signature algorithm named inside the signed part.
    pub algorithm: SignatureAlgorithm,
    /// That AlgorithmIdentifier as it is encoded.
    pub algorithm_der: Vec<u8>,
    /// The issuer's name.
    pub issuer: Dn,
    /// The start of validity.
    pub not_before: Time,
    /// The end of validity.
    pub not_after: Time,
    /// Whether both times have the type and form that RFC 5280 4.1.2.5 prescribes.
    pub times_are_canonical: bool,
    /// The subject's name.
    pub subject: Dn,
    /// The subject's key.
    pub public_key: PublicKey,
    /// Whether an issuer or subject unique identifier is present.
    pub has_unique_ids: bool,
    /// The extensions, in order.
    pub extensions: Extensions,
}

impl Tbs {
    /// Reads a TBSCertificate.
    pub fn from_der(der: &[u8]) -> tlv::Result<Self> {
        Element::whole(der)?.fields(|fields| {
            let version = match fields.optional(constructed(0))? {
                Some(version) => Element::whole(version.contents)?.unsigned()?.saturating_add(1),
                None => 1,
            };
            let serial = fields.next(tlv::INTEGER)?.contents.to_vec();
            let algorithm = fields.any()?;
            let issuer = Dn::decode(fields.any()?)?;
            let (from, to) = fields.any()?.fields(|times| Ok((times.any()?, times.any()?)))?;
            let (not_before, not_after) = (Time::decode(from)?, Time::decode(to)?);
            let subject = Dn::decode(fields.any()?)?;
            let public_key = PublicKey::from_der(fields.any()?.bytes)?;
            let unique_ids = [fields.optional(primitive(1))?, fields.optional(primitive(2))?];
            let extensions = match fields.optional(constructed(3))? {
                Some(list) => Extensions::decode(Element::whole(list.contents)?)?,
                None => Extensions::default(),
            };
            Ok(Self {
                version,
                serial,
                algorithm: SignatureAlgorithm::decode(algorithm)?,
                algorithm_der: algorithm.bytes.to_vec(),
                issuer,
                not_before,
                not_after,
                times_are_canonical: not_before.is_canonical_in(from)
                    && not_after.is_canonical_in(to),
                subject,
                public_key,
                has_unique_ids: unique_ids.iter().any(Option::is_some),
                extensions,
            })
        })
    }

    /// The serial number as people write it, without a sign byte.
    pub fn serial_hex(&self) -> String {
        match &self.serial[..] {
            [0, digits @ ..] if !digits.is_empty() => hex::encode_upper(digits),
            digits => hex::encode_upper(digits),
        }
    }
}

/// An X.509 certificate, with the bytes that it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate {
    signed: Signed,
    tbs: Tbs,
}

impl Certificate {
    /// Reads a certificate. Its signature is not checked.
    pub fn from_der(der: Vec<u8>) -> tlv::Result<Self> {
        let signed = Signed::from_der(der)?;
        Ok(Self { tbs: Tbs::from_der(signed.body())?, signed })
    }

    /// The whole encoding.
    pub fn der(&self) -> &[u8] {
        self.signed.der()
    }

    /// The signed bytes and their signature.
    pub fn signed(&self) -> &Signed {
        &self.signed
    }

    /// The fields of the signed part.
    pub fn tbs(&self) -> &Tbs {
        &self.tbs
    }

    /// The subject's name.
    pub fn subject(&self) -> &Dn {
        &self.tbs.subject
    }

    /// The subject's key.
    pub fn public_key(&self) -> &PublicKey {
        &self.tbs.public_key
    }

    /// The extensions, in order.
    pub fn extensions(&self) -> &Extensions {
        &self.tbs.extensions
    }

    /// A version 1 root has no extensions in which to say so, and counts as one.
    pub fn is_ca(&self) -> bool {
        self.extensions().is_ca() || (self.tbs.version == 1 && self.tbs.subject == self.tbs.issuer)
    }

    /// RFC 5280 4.1.1.2: the algorithm inside the signed part is the same as the one outside.
    pub fn algorithms_agree(&self) -> bool {
        self.signed.algorithm_der() == self.tbs.algorithm_der
    }
}
