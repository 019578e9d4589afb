//! Wraps an approved CMC body in SignedData (RFC 5652 5), and checks the result.

use der::oid::ObjectIdentifier;
use polc_check::Approved;
use polc_model::tlv::{self, constructed};
use polc_model::{
    Asn1String, Attribute, Certificate, CertificateOrRequest, CmcBody, Contents, Dn, Hash,
    SignatureAlgorithm, oids,
};

use crate::signature::verify_bytes;
use crate::{Error, Signer, digest, verify_request};

static SIGNED_DATA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.7.2");
static PKI_DATA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.12.2");
static CONTENT_TYPE: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.3");
static MESSAGE_DIGEST: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.4");
static RSA_ENCRYPTION: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
static NO_SIGNATURE: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.6.1.5.5.7.6.2");

/// With this hash the null signer is shorter than any other, so DER sorts it first, where
/// MS-WCCE 3.1.1.4.3.1.3 needs it.
const NULL_SIGNER_HASH: Hash = Hash::Sha256;

/// The key that signs a CMC request, with its certificate.
pub struct CmcSigner<'a> {
    key: &'a dyn Signer,
    certificate: &'a Certificate,
    algorithm: &'a SignatureAlgorithm,
}

impl<'a> CmcSigner<'a> {
    /// `key` must be the private half of the key in `certificate`.
    pub fn new(
        key: &'a dyn Signer,
        certificate: &'a Certificate,
        algorithm: &'a SignatureAlgorithm,
    ) -> Self {
        Self { key, certificate, algorithm }
    }

    /// RFC 8419 3.1 and RFC 9882 3.3: SHA-512 goes with Ed25519 and ML-DSA.
    fn hash(&self) -> Hash {
        self.algorithm.hash().unwrap_or(Hash::Sha512)
    }

    fn sign(&self, content: &[u8]) -> Result<SignerInfo, Error> {
        let expected = self.certificate.public_key();
        if self.key.public_key().is_some_and(|key| !key.is_same_key(expected)) {
            return Err(Error::KeyMismatch);
        }
        let attributes = signed_attributes(self.hash(), content);
        let message = tlv::encode(tlv::SET, &attributes);
        let signature = self.key.sign(self.algorithm, &message)?;
        match verify_bytes(expected, self.algorithm, &message, &signature) {
            Err(Error::BadSignature) if self.key.public_key().is_none() => Err(Error::KeyMismatch),
            verified => verified,
        }?;
        let algorithm = match self.algorithm {
            // As Windows writes it; RFC 3370 3.2.
            SignatureAlgorithm::RsaPkcs1(_) => with_null_parameter(&RSA_ENCRYPTION),
            other => other.to_der(),
        };
        let tbs = self.certificate.tbs();
        let (issuer, serial) = (tbs.issuer.clone(), tbs.serial.clone());
        Ok(SignerInfo { issuer, serial, hash: self.hash(), attributes, algorithm, signature })
    }
}

/// RFC 5652 5.3, version 1.
struct SignerInfo {
    issuer: Dn,
    serial: Vec<u8>,
    hash: Hash,
    /// The contents of the SET.
    attributes: Vec<u8>,
    algorithm: Vec<u8>,
    signature: Vec<u8>,
}

impl SignerInfo {
    /// RFC 5272 appendix C.1, with the name and the serial number that Windows gives it.
    fn null(content: &[u8]) -> Self {
        let value = Asn1String::new(tlv::PRINTABLE_STRING, "Dummy Signer");
        let attributes = signed_attributes(NULL_SIGNER_HASH, content);
        Self {
            issuer: Dn::new(vec![vec![Attribute { oid: oids::COMMON_NAME.clone(), value }]]),
            serial: vec![0],
            hash: NULL_SIGNER_HASH,
            algorithm: with_null_parameter(&NO_SIGNATURE),
            signature: digest(NULL_SIGNER_HASH, &tlv::encode(tlv::SET, &attributes)),
            attributes,
        }
    }

    fn to_der(&self) -> Vec<u8> {
        tlv::sequence([
            tlv::unsigned(tlv::INTEGER, 1),
            tlv::sequence([self.issuer.der(), &tlv::encode(tlv::INTEGER, &self.serial)]),
            self.hash.to_der(),
            tlv::encode(constructed(0), &self.attributes),
            self.algorithm.clone(),
            tlv::encode(tlv::OCTET_STRING, &self.signature),
        ])
    }
}

/// The whole request in DER, read back and verified. Without `signer`, it has only the null
/// signer, and is ready for `certreq -sign`.
pub fn sign_cmc(
    approved: &Approved<CmcBody>,
    signer: Option<&CmcSigner<'_>>,
) -> Result<Vec<u8>, Error> {
    let content = approved.der();
    let needs_null = signer.is_none() || approved.decoded().pkcs10.null_signature_hash().is_some();
    let null = needs_null.then(|| SignerInfo::null(content));
    let real = signer.map(|signer| signer.sign(content)).transpose()?;
    let signers: Vec<_> = null.into_iter().chain(real).collect();

    let octets = tlv::encode(tlv::OCTET_STRING, content);
    let certificates = signer.map(|signer| tlv::encode(constructed(0), signer.certificate.der()));
    let signed_data = tlv::sequence([
        tlv::unsigned(tlv::INTEGER, 3),
        set_of(signers.iter().map(|signer| signer.hash.to_der())),
        tlv::sequence([oid(&PKI_DATA), tlv::encode(constructed(0), &octets)]),
        certificates.unwrap_or_default(),
        set_of(signers.iter().map(SignerInfo::to_der)),
    ]);
    let der = tlv::sequence([oid(&SIGNED_DATA), tlv::encode(constructed(0), &signed_data)]);
    read_back(&der, approved, &signers)?;
    Ok(der)
}

/// The result must hold the approved bytes and the signers in their order, and must verify.
fn read_back(
    der: &[u8],
    approved: &Approved<CmcBody>,
    signers: &[SignerInfo],
) -> Result<(), Error> {
    let items = Contents::read(der).map_err(|_| Error::Backend)?.items;
    let [CertificateOrRequest::Request(request)] = &items[..] else { return Err(Error::Backend) };
    let [wrapper] = request.wrappers() else { return Err(Error::Backend) };
    let signatures = wrapper.signers.iter().map(|signer| &signer.signature);
    let is_intact = wrapper.content == approved.der()
        && *request.info() == approved.decoded().requested
        && signatures.eq(signers.iter().map(|signer| &signer.signature));
    if is_intact { verify_request(request).map(drop) } else { Err(Error::Backend) }
}

/// The two attributes that Windows signs, in DER's order.
fn signed_attributes(hash: Hash, content: &[u8]) -> Vec<u8> {
    let attribute =
        |kind, value: Vec<u8>| tlv::sequence([oid(kind), tlv::encode(tlv::SET, &value)]);
    let content_digest = tlv::encode(tlv::OCTET_STRING, &digest(hash, content));
    [attribute(&CONTENT_TYPE, oid(&PKI_DATA)), attribute(&MESSAGE_DIGEST, content_digest)].concat()
}

/// X.690 11.6: the members are in the order of their encodings.
fn set_of(members: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    tlv::wrap(tlv::SET, members.collect::<std::collections::BTreeSet<_>>())
}

fn oid(oid: &ObjectIdentifier) -> Vec<u8> {
    tlv::encode(tlv::OID, oid.as_bytes())
}

fn with_null_parameter(algorithm: &ObjectIdentifier) -> Vec<u8> {
    const NULL: [u8; 2] = [5, 0];
    tlv::sequence([oid(algorithm), NULL.to_vec()])
}
