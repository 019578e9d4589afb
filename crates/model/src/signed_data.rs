//! CMS SignedData (RFC 5652 5), which holds certificates, a message, or a certificate request.
//!
//! The reader is tolerant and keeps bytes, which the `cms` crate does not: real files use BER,
//! hold certificates that a strict parser refuses, and list them in an order that a DER SET loses.

use crate::container::DATA;
use crate::oids::oid;
use crate::tlv::{self, DecodeError, Element, constructed, primitive};
use crate::{
    Bundle, Certificate, CertificateOrRequest, Dn, Hash, Oid, ReadError, Request,
    SignatureAlgorithm, ber, cmc,
};

static PKI_RESPONSE: Oid = oid!("1.3.6.1.5.5.7.12.3");
static MESSAGE_DIGEST: Oid = oid!("1.2.840.113549.1.9.4");
static RSA_ENCRYPTION: Oid = oid!("1.2.840.113549.1.1.1");
static EC_PUBLIC_KEY: Oid = oid!("1.2.840.10045.2.1");
static NO_SIGNATURE: Oid = oid!("1.3.6.1.5.5.7.6.2");

/// Of each kind in a wrapper, where certreq writes a handful. Each signer costs a pass over the content.
pub(crate) const MAX_PARTS: usize = 64;
pub(crate) const SEVERAL_REQUESTS: DecodeError =
    DecodeError::Invalid("wrapper: it holds more than one request");

/// The PKCS#7 or CMC envelope around a request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wrapper {
    /// The bytes that the signers vouch for.
    pub content: Vec<u8>,
    /// The signers' certificates. None of them is the request's subject.
    pub certificates: Vec<Certificate>,
    /// Those who signed it.
    pub signers: Vec<WrapperSigner>,
}

/// One SignerInfo (RFC 5652 5.3).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WrapperSigner {
    /// The issuer and serial number of its certificate, unless it goes by `key_id`.
    pub certificate: Option<(Dn, Vec<u8>)>,
    /// Its subject key identifier, unless it goes by `certificate`.
    pub key_id: Option<Vec<u8>>,
    /// `None` for a hash that polc does not know.
    pub hash: Option<Hash>,
    /// The signed attributes as the SET that is signed in place of the content.
    pub attributes: Option<Vec<u8>>,
    /// The digest of the content, from those attributes.
    pub content_digest: Option<Vec<u8>>,
    /// `None` for a no-signature signer, whose value is only a hash (RFC 5272 appendix C.1).
    pub algorithm: Option<SignatureAlgorithm>,
    /// The signature, or that hash.
    pub signature: Vec<u8>,
}

pub(crate) enum Payload {
    Requests(Vec<Request>),
    /// Something else that was signed, or a detached signature.
    Message,
    Certificates,
}

pub(crate) struct SignedData<'a> {
    content_type: Oid,
    content: Option<Vec<u8>>,
    pub certificates: Vec<&'a [u8]>,
    signers: Vec<Element<'a>>,
}

impl<'a> SignedData<'a> {
    /// `explicit` is the `[0]` that follows the content type.
    pub fn decode(explicit: &'a [u8]) -> tlv::Result<Self> {
        let invalid = || DecodeError::Invalid("PKCS#7 structure");
        let fields = ber::children(ber::split(ber::split(explicit)?.0.contents)?.0)?;
        let [_version, _hashes, encapsulated, rest @ ..] = &fields[..] else {
            return Err(invalid());
        };
        let (content_type, content) = ber::split(encapsulated.contents)?;
        let content = (!content.is_empty()).then(|| {
            let der = tlv::ber_to_der(ber::split(content)?.0.contents)?;
            Ok::<_, DecodeError>(Element::whole(&der)?.contents.to_vec())
        });
        let list = |tag: u8| match rest.iter().find(|field| field.tag == tag) {
            Some(field) => ber::children(*field),
            None => Ok(Vec::new()),
        };
        // RFC 5652 10.2.2: the tagged choices are attribute certificates and obsolete forms.
        let certificates = list(constructed(0))?.into_iter().filter(|it| it.tag & 0xfc != 0xa0);
        Ok(Self {
            content_type: Oid::decode(content_type)?,
            content: content.transpose()?,
            certificates: certificates.map(|certificate| certificate.bytes).collect(),
            signers: list(tlv::SET)?,
        })
    }

    /// `depth` counts the wrappers around its content.
    pub fn payload(&self, depth: usize) -> Result<Payload, ReadError> {
        let mut requests = match &self.content {
            Some(content) if self.content_type == cmc::PKI_DATA => {
                vec![cmc::request(content, depth)?]
            }
            Some(content) if self.content_type == DATA => requests_in(content, depth)?,
            _ => Vec::new(),
        };
        if requests.is_empty() {
            // A CA's response is signed too, and its certificates are what was asked for.
            let is_message = !self.signers.is_empty() && self.content_type != PKI_RESPONSE;
            return Ok(if is_message { Payload::Message } else { Payload::Certificates });
        } else if requests.len() > 1 {
            return Err(SEVERAL_REQUESTS.into());
        } else if self.signers.len() > MAX_PARTS {
            return Err(DecodeError::TooMany { what: "signers", limit: MAX_PARTS }.into());
        }
        let certificates = self.certificates.iter().map(|der| Certificate::from_der(der.to_vec()));
        let signers = self.signers.iter().map(|signer| decode_signer(signer.bytes));
        requests[0].wrappers.push(Wrapper {
            content: self.content.clone().unwrap_or_default(),
            certificates: certificates.collect::<Result<_, _>>()?,
            signers: signers.collect::<Result<_, _>>()?,
        });
        Ok(Payload::Requests(requests))
    }
}

/// The requests in a wrapper's content, which may be DER, PEM or a further wrapper.
pub(crate) fn requests_in(content: &[u8], depth: usize) -> Result<Vec<Request>, ReadError> {
    let request = |entry| match entry {
        Ok(CertificateOrRequest::Request(request)) => Some(Ok(*request)),
        Ok(CertificateOrRequest::Certificate(_)) => None,
        Err(error) => Some(Err(error)),
    };
    Bundle::read_inside(content, depth).entries.into_iter().filter_map(request).collect()
}

pub(crate) fn hash_named(oid: &Oid) -> Option<Hash> {
    let all = [Hash::Sha1, Hash::Sha224, Hash::Sha256, Hash::Sha384, Hash::Sha512];
    all.into_iter().find(|hash| hash.to_der()[2..].starts_with(&oid.to_der()))
}

fn decode_signer(ber: &[u8]) -> tlv::Result<WrapperSigner> {
    let der = tlv::ber_to_der(ber)?;
    let mut fields = Element::whole(&der)?.reader();
    fields.next(tlv::INTEGER)?;
    let key_id = fields.optional(primitive(0))?.map(|id| id.contents.to_vec());
    let issuer_and_serial = |id: Element<'_>| {
        id.fields(|id| Ok((Dn::decode(id.any()?)?, id.next(tlv::INTEGER)?.contents.to_vec())))
    };
    let certificate = key_id.is_none().then(|| issuer_and_serial(fields.any()?)).transpose()?;
    let hash = hash_named(&Oid::decode(fields.next(tlv::SEQUENCE)?.reader().any()?)?);
    let attributes = fields.optional(constructed(0))?;
    let identifier = fields.next(tlv::SEQUENCE)?;
    let kind = Oid::decode(identifier.reader().any()?)?;
    // RFC 3370 3.2: the key's own algorithm may stand for the signature's.
    let algorithm = match hash {
        _ if kind == NO_SIGNATURE => None,
        Some(hash) if kind == RSA_ENCRYPTION => Some(SignatureAlgorithm::RsaPkcs1(hash)),
        Some(hash) if kind == EC_PUBLIC_KEY => Some(SignatureAlgorithm::Ecdsa(hash)),
        _ => Some(SignatureAlgorithm::decode(identifier)?),
    };
    Ok(WrapperSigner {
        certificate,
        key_id,
        hash,
        attributes: attributes.map(|list| tlv::encode(tlv::SET, list.contents)),
        content_digest: attributes.map(message_digest).transpose()?.flatten(),
        algorithm,
        signature: fields.next(tlv::OCTET_STRING)?.contents.to_vec(),
    })
}

fn message_digest(attributes: Element<'_>) -> tlv::Result<Option<Vec<u8>>> {
    let digests = attributes.each(|attribute| {
        let (kind, values) = attribute.fields(|it| Ok((Oid::decode(it.any()?)?, it.any()?)))?;
        (kind == MESSAGE_DIGEST).then(|| Element::whole(values.contents)).transpose()
    })?;
    Ok(digests.into_iter().flatten().next().map(|digest| digest.contents.to_vec()))
}
