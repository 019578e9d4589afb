//! Assembles the bytes to be signed. Names and keys are copied, never rebuilt.

use std::str::FromStr;

use der::Encode;
use polc_check::Policy;
use polc_model::{
    AuthorityKeyId, Certificate, CertificateOrRequest, Dn, Extension, Extensions, Hash, PublicKey,
    RequestInfo, SignatureAlgorithm, Time, Value, oids, tlv,
};
use x509_cert::certificate::{Rfc5280, Version};
use x509_cert::serial_number::SerialNumber;
use x509_cert::time::Validity;

use crate::{Error, algorithm, digest, to_x509_cert_extension, validity, verify_request};

/// The CA to be certified.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The name to certify.
    pub name: Dn,
    public_key: PublicKey,
    key_id: Vec<u8>,
    pub(crate) not_after: Option<Time>,
}

impl Subject {
    /// From a name and a key alone.
    pub fn new(name: Dn, public_key: PublicKey) -> Self {
        Self { name, key_id: key_id_of(&public_key), public_key, not_after: None }
    }

    /// From its present certificate, or from its request, whose signature is checked.
    pub fn of(item: &CertificateOrRequest) -> Result<Self, Error> {
        if let CertificateOrRequest::Request(request) = item {
            verify_request(request)?;
        }
        Ok(Self {
            name: item.subject().clone(),
            public_key: item.public_key().clone(),
            key_id: key_id_for(item.extensions(), item.public_key()),
            not_after: item.certificate().map(|certificate| certificate.tbs().not_after),
        })
    }

    /// The key to certify.
    pub fn public_key(&self) -> &PublicKey {
        &self.public_key
    }
}

/// A positive serial number of at most 20 bytes (RFC 5280 4.1.2.2).
#[derive(Clone, Debug)]
pub struct Serial(SerialNumber<Rfc5280>);

impl Serial {
    fn new(magnitude: &[u8]) -> Option<Self> {
        let is_positive = magnitude.iter().any(|byte| *byte != 0);
        let fits = tlv::magnitude(tlv::INTEGER, magnitude).len() <= 2 + 20;
        SerialNumber::new(magnitude).ok().filter(|_| is_positive && fits).map(Self)
    }

    /// The top bit is cleared for the sign, and the next one set to keep the length.
    fn from_random(mut bytes: [u8; 20]) -> Option<Self> {
        bytes[0] = bytes[0] & 0x7f | 0x40;
        Self::new(&bytes)
    }

    pub(crate) fn random() -> Result<Self, Error> {
        let mut bytes = [0; 20];
        aws_lc_rs::rand::fill(&mut bytes)?;
        Self::from_random(bytes).ok_or(Error::Backend)
    }
}

impl FromStr for Serial {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.to_lowercase().trim_start_matches("0x").replace([':', ' '], "");
        let bytes = hex::decode(format!("{}{digits}", "0".repeat(digits.len() % 2)));
        bytes
            .ok()
            .and_then(|bytes| Self::new(&bytes))
            .ok_or("a serial is a hex number above 0 and below 2^159")
    }
}

/// The user's choices, which override the policy's.
#[derive(Clone, Debug, Default)]
pub struct Preferences {
    /// The start of validity.
    pub not_before: Option<Time>,
    /// The end of validity.
    pub not_after: Option<Time>,
    /// The length of validity, in days.
    pub days: Option<u32>,
    /// The serial number; random if `None`.
    pub serial: Option<Serial>,
    /// The hash to sign with.
    pub hash: Option<Hash>,
    /// Whether an RSA key signs with RSASSA-PSS.
    pub pss: bool,
}

/// Everything that goes into a certificate or request before it is signed.
#[derive(Clone, Copy, Debug)]
pub struct Draft<'a> {
    /// The policy that gives the extensions.
    pub policy: &'a Policy,
    /// The CA to be certified.
    pub subject: &'a Subject,
    /// `None` for a self-signed certificate.
    pub issuer: Option<&'a Certificate>,
    /// The user's choices.
    pub preferences: &'a Preferences,
}

/// RFC 5280 4.2.1.2, method 1, for a CA whose certificate has no identifier to copy.
#[doc(hidden)]
pub fn key_id_of(key: &PublicKey) -> Vec<u8> {
    digest(Hash::Sha1, key.key())
}

/// The identifier that a CA's certificates point at: the one in its `extensions`, or else one that
/// is derived from its `key`.
#[doc(hidden)]
pub fn key_id_for(extensions: &Extensions, key: &PublicKey) -> Vec<u8> {
    extensions.key_id().map_or_else(|| key_id_of(key), <[u8]>::to_vec)
}

/// The subject key identifier of the certificate that `policy` gives, if it has one and that is known.
#[doc(hidden)]
pub fn new_key_id(policy: &Policy, subject: Option<&CertificateOrRequest>) -> Option<Vec<u8>> {
    if policy.is_silent_on(&oids::SUBJECT_KEY_ID) {
        subject.map(|it| key_id_for(it.extensions(), it.public_key()))
    } else {
        policy.extensions().key_id().map(<[u8]>::to_vec)
    }
}

impl Draft<'_> {
    /// The key that must make the signature.
    pub fn signing_key(&self) -> &PublicKey {
        self.issuer.map_or(&self.subject.public_key, Certificate::public_key)
    }

    /// The signature algorithm that fits the signing key, the preferences and the policy.
    pub fn algorithm(&self) -> Result<SignatureAlgorithm, Error> {
        let key = self.signing_key();
        algorithm::fit(algorithm::choose(key.kind(), self.preferences, Some(self.policy))?, key)
    }

    /// The signed part of a PKCS#10 request for the same subject and extensions.
    pub fn to_request_der(&self) -> Vec<u8> {
        let (subject, public_key) = (self.subject.name.clone(), self.subject.public_key.clone());
        RequestInfo { subject, public_key, extensions: self.subject_extensions() }.to_der()
    }

    /// The TBSCertificate. With a serial and both dates fixed, it is the same every time.
    pub fn to_der(&self) -> Result<Vec<u8>, Error> {
        let fields = TbsFields {
            algorithm: &self.algorithm()?,
            validity: validity::choose(self, self.issuer.is_none())?,
            serial: self.preferences.serial.clone().map_or_else(Serial::random, Ok)?,
            issuer: self.issuer.map_or(&self.subject.name, Certificate::subject),
            subject: &self.subject.name,
            public_key: &self.subject.public_key,
            extensions: &self.extensions(),
        };
        fields.to_der()
    }

    /// The same with stand-ins for the issuer's name, key identifier and algorithm. It is only for
    /// the rules to read, when another CA will make the certificate.
    #[doc(hidden)]
    pub fn to_der_for_unknown_issuer(&self) -> Result<Vec<u8>, Error> {
        let mut extensions = self.subject_extensions();
        if self.policy.is_silent_on(&oids::AUTHORITY_KEY_ID) {
            let id = AuthorityKeyId { key_id: Some(vec![0; 20]), ..Default::default() };
            let value = Value::AuthorityKeyId(id);
            extensions.push(Extension::encode(&oids::AUTHORITY_KEY_ID, false, &value));
        }
        let fields = TbsFields {
            algorithm: &SignatureAlgorithm::RsaPkcs1(Hash::Sha384),
            validity: validity::choose(self, false)?,
            serial: Serial::random()?,
            issuer: &"CN=The service's CA".parse().map_err(|_| Error::Backend)?,
            subject: &self.subject.name,
            public_key: &self.subject.public_key,
            extensions: &extensions,
        };
        fields.to_der()
    }

    /// The policy's extensions, the CA defaults and the subject key identifier.
    pub(crate) fn subject_extensions(&self) -> Extensions {
        let mut extensions = self.policy.ca_extensions();
        if self.policy.is_silent_on(&oids::SUBJECT_KEY_ID) {
            let id = self.subject.key_id.clone();
            extensions.push(Extension::encode(&oids::SUBJECT_KEY_ID, false, &Value::KeyId(id)));
        }
        extensions
    }

    fn extensions(&self) -> Extensions {
        let mut extensions = self.subject_extensions();
        if self.policy.is_silent_on(&oids::AUTHORITY_KEY_ID) {
            let of_issuer = self.issuer.map_or(&extensions, Certificate::extensions);
            let id = key_id_for(of_issuer, self.signing_key());
            let value =
                Value::AuthorityKeyId(AuthorityKeyId { key_id: Some(id), ..Default::default() });
            extensions.push(Extension::encode(&oids::AUTHORITY_KEY_ID, false, &value));
        }
        extensions
    }
}

/// The fields of a version 3 TBSCertificate (RFC 5280 4.1).
pub(crate) struct TbsFields<'a> {
    pub serial: Serial,
    pub algorithm: &'a SignatureAlgorithm,
    pub issuer: &'a Dn,
    pub validity: (Time, Time),
    pub subject: &'a Dn,
    pub public_key: &'a PublicKey,
    pub extensions: &'a Extensions,
}

impl TbsFields<'_> {
    /// x509-cert's own TBSCertificate is not used: it would encode names and keys again, and a
    /// name that differs by one byte from the issuer's may not chain.
    pub fn to_der(&self) -> Result<Vec<u8>, Error> {
        let version = Version::V3.to_der().map_err(|_| Error::Backend)?;
        let extensions = (!self.extensions.is_empty()).then(|| extensions_der(self.extensions));
        Ok(tlv::sequence([
            &tlv::encode(tlv::constructed(0), &version),
            &self.serial.0.to_der().map_err(|_| Error::Backend)?,
            &self.algorithm.to_der(),
            self.issuer.der(),
            &validity_der(self.validity.0, self.validity.1),
            self.subject.der(),
            self.public_key.der(),
            &extensions.map(|list| tlv::encode(tlv::constructed(3), &list)).unwrap_or_default(),
        ]))
    }
}

/// x509-cert encodes the dates, unless one is before 1970, which it cannot hold.
fn validity_der(not_before: Time, not_after: Time) -> Vec<u8> {
    let convert = |time: Time| time.to_string().parse::<x509_cert::time::Time>();
    let encode = || Validity::<Rfc5280>::new(convert(not_before)?, convert(not_after)?).to_der();
    encode().unwrap_or_else(|_| tlv::sequence([not_before.to_der(), not_after.to_der()]))
}

/// x509-cert encodes the list, unless it has an OID that x509-cert cannot hold.
fn extensions_der(extensions: &Extensions) -> Vec<u8> {
    let list: Result<Vec<_>, _> = extensions.iter().map(to_x509_cert_extension).collect();
    list.ok().and_then(|list| list.to_der().ok()).unwrap_or_else(|| extensions.to_der())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_random_serial_is_positive_and_twenty_bytes_whatever_the_generator_gives() {
        for byte in [0x00, 0xff] {
            let der = Serial::from_random([byte; 20]).unwrap().0.to_der().unwrap();
            assert_eq!(der[..2], [2, 20]);
            assert!((1..0x80).contains(&der[2]));
        }
    }

    #[test]
    fn a_given_serial_must_fit() {
        assert_eq!("0x8".parse::<Serial>().unwrap().0.to_der().unwrap(), [2, 1, 8]);
        assert_eq!("ff:01".parse::<Serial>().unwrap().0.to_der().unwrap(), [2, 3, 0, 0xff, 1]);
        for text in ["", "0", "xyz", &"ff".repeat(20)] {
            assert!(text.parse::<Serial>().is_err(), "{text}");
        }
    }
}
