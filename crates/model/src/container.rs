//! Files of certificates and requests, told apart by content: PEM, DER, base64 and PKCS#7.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::oids::oid;
use crate::tlv::{self, DecodeError, Element, Reader, constructed};
use crate::{Certificate, Dn, Extensions, Oid, PublicKey, Request};

static DATA: Oid = oid!("1.2.840.113549.1.7.1");
static SIGNED_DATA: Oid = oid!("1.2.840.113549.1.7.2");

/// A certificate or a request: either has a subject, a key and extensions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Certificate(Box<Certificate>),
    Request(Box<Request>),
}

impl Item {
    pub fn subject(&self) -> &Dn {
        match self {
            Self::Certificate(certificate) => certificate.subject(),
            Self::Request(request) => &request.info().subject,
        }
    }

    pub fn public_key(&self) -> &PublicKey {
        match self {
            Self::Certificate(certificate) => certificate.public_key(),
            Self::Request(request) => &request.info().public_key,
        }
    }

    pub fn extensions(&self) -> &Extensions {
        match self {
            Self::Certificate(certificate) => certificate.extensions(),
            Self::Request(request) => &request.info().extensions,
        }
    }

    pub fn certificate(&self) -> Option<&Certificate> {
        match self {
            Self::Certificate(certificate) => Some(certificate),
            Self::Request(_) => None,
        }
    }

    pub fn into_certificate(self) -> Option<Certificate> {
        match self {
            Self::Certificate(certificate) => Some(*certificate),
            Self::Request(_) => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error("a PEM block is damaged: its base64 is not valid, or its BEGIN or END line is missing")]
    Pem,
    #[error("the certificate or request is damaged: {0}")]
    Der(#[from] DecodeError),
}

/// Something that is recognised, and is neither a certificate nor a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    PrivateKey,
    PublicKey,
    Crl,
    Pkcs12,
    Extensions,
    Unsigned,
    EmptyPkcs7,
}

impl std::fmt::Display for FileKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::PrivateKey => "a private key",
            Self::PublicKey => "a public key",
            Self::Crl => "a certificate revocation list",
            Self::Pkcs12 => "a PKCS#12 (PFX) file",
            Self::Extensions => "a list of extensions",
            Self::Unsigned => "an unsigned certificate",
            Self::EmptyPkcs7 => "a PKCS#7 file without certificates",
        })
    }
}

/// What a file turned out to hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Contents {
    pub items: Vec<Item>,
    pub other: Option<FileKind>,
}

impl Contents {
    /// Reads every certificate and request in `bytes`. Unrecognised bytes give empty contents.
    pub fn read(bytes: &[u8]) -> Result<Self, ReadError> {
        let mut contents = Self::default();
        if starts_like_der(bytes) {
            contents.add_der(bytes)?;
            return Ok(contents);
        }
        let text = ascii_text(bytes);
        if text.contains("-----") {
            contents.add_pem(&text)?;
        } else if let Some(der) = decode_base64(&text).filter(|der| starts_like_der(der)) {
            contents.add_der(&der)?;
        }
        Ok(contents)
    }

    fn add_pem(&mut self, text: &str) -> Result<(), ReadError> {
        for (number, block) in text.split("-----BEGIN ").enumerate() {
            // An END too many is a block that has lost its BEGIN.
            if block.matches("-----END ").count() > number.min(1) {
                return Err(ReadError::Pem);
            } else if number == 0 {
                continue;
            }
            let (label, rest) = block.split_once("-----").ok_or(ReadError::Pem)?;
            // A key's base64 is never decoded here, so that no copy of it is left about.
            if label.contains("PRIVATE KEY") {
                self.other = Some(FileKind::PrivateKey);
            } else if label.contains("PUBLIC KEY") {
                self.other.get_or_insert(FileKind::PublicKey);
            } else if label.contains("CRL") {
                self.other.get_or_insert(FileKind::Crl);
            } else if ["CERTIFICATE", "PKCS", "CMS"].iter().any(|kind| label.contains(kind)) {
                let (body, _) = rest.split_once("-----END ").ok_or(ReadError::Pem)?;
                let der = decode_base64(body).ok_or(ReadError::Pem)?;
                // OpenSSL puts its trust settings after the certificate.
                let is_trusted = label.starts_with("TRUSTED");
                self.add_der(if is_trusted { Reader::new(&der).any()?.bytes } else { &der })?;
            }
        }
        Ok(())
    }

    fn add_der(&mut self, mut der: &[u8]) -> Result<(), ReadError> {
        while der.iter().any(|byte| *byte != 0 && !byte.is_ascii_whitespace()) {
            let (element, rest) = crate::ber::split(der)?;
            self.add_element(element)?;
            der = rest;
        }
        Ok(())
    }

    fn add_element(&mut self, element: Element<'_>) -> Result<(), ReadError> {
        let (first, rest) = crate::ber::split(element.expect(tlv::SEQUENCE)?.contents)?;
        let mut inner = first.reader();
        let tags = [(); 4].map(|()| inner.any().ok().map(|field| field.tag));
        match (first.tag, tags) {
            (tlv::OID, _) if first.contents == SIGNED_DATA.as_bytes() => self.add_pkcs7(rest)?,
            (tlv::INTEGER, _) if first.contents == [3] => self.other = Some(FileKind::Pkcs12),
            (tlv::INTEGER, _) => self.other = Some(FileKind::PrivateKey),
            (_, [Some(tlv::OID), ..]) if rest.first() == Some(&tlv::BIT_STRING) => {
                self.other = Some(FileKind::PublicKey);
            }
            (_, [Some(tlv::OID), ..]) if rest.first() == Some(&tlv::OCTET_STRING) => {
                self.other = Some(FileKind::PrivateKey);
            }
            (_, [Some(tlv::OID), ..]) => self.other = Some(FileKind::Extensions),
            (0xa0, [Some(tlv::INTEGER), ..]) => self.other = Some(FileKind::Unsigned),
            // RFC 4523 2.3: a crossCertificatePair.
            (0xa0 | 0xa1, _) => {
                for half in element.each(Ok)? {
                    self.add_certificate(half.contents)?;
                }
            }
            (_, [_, _, _, Some(tlv::UTC_TIME | tlv::GENERALIZED_TIME)]) => {
                self.other = Some(FileKind::Crl);
            }
            (_, [Some(tlv::INTEGER), _, _, None | Some(0xa0)]) => {
                let request = Request::from_der(element.bytes.to_vec())?;
                self.items.push(Item::Request(Box::new(request)));
            }
            _ => self.add_certificate(element.bytes)?,
        }
        Ok(())
    }

    fn add_certificate(&mut self, der: &[u8]) -> tlv::Result<()> {
        self.items.push(Item::Certificate(Box::new(Certificate::from_der(der.to_vec())?)));
        Ok(())
    }

    /// RFC 5652 5.1. `content` is what follows the content type.
    fn add_pkcs7(&mut self, content: &[u8]) -> tlv::Result<()> {
        let (explicit, _) = crate::ber::split(content)?;
        let mut fields = crate::ber::split(explicit.contents)?.0.contents;
        self.other.get_or_insert(FileKind::EmptyPkcs7);
        while !fields.is_empty() {
            let (field, rest) = crate::ber::split(fields)?;
            if field.tag == constructed(0) {
                for choice in field.each(Ok)?.iter().filter(|choice| choice.tag == tlv::SEQUENCE) {
                    self.add_certificate(choice.bytes)?;
                }
            }
            fields = rest;
        }
        Ok(())
    }
}

/// Text that begins with `0` does not go on with a long-form length or a binary tag.
fn starts_like_der(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [tlv::SEQUENCE, 0x80..=0x84, ..] | [tlv::SEQUENCE, _, tlv::INTEGER | tlv::OID, ..]
    ) || matches!(bytes, [tlv::SEQUENCE, _, tlv::SEQUENCE, _, tlv::INTEGER | tlv::OID, ..])
}

/// The ASCII in `bytes`, which PowerShell's `>` may have saved as UTF-16, with or without a mark.
pub fn ascii_text(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() && !bytes.contains(&0) => Cow::Borrowed(text),
        _ => {
            bytes.iter().filter(|byte| (1..0x80).contains(*byte)).map(|b| char::from(*b)).collect()
        }
    }
}

fn decode_base64(text: &str) -> Option<Vec<u8>> {
    // Blanks other than line ends are rare, and slower to look for.
    let mut compact = String::with_capacity(text.len());
    compact.extend(text.lines());
    let without_blanks =
        |_| BASE64_STANDARD.decode(String::from_iter(compact.split_ascii_whitespace()));
    BASE64_STANDARD.decode(&compact).or_else(without_blanks).ok()
}

pub fn to_pem(label: &str, der: &[u8]) -> String {
    let config = pem::EncodeConfig::new().set_line_ending(pem::LineEnding::LF);
    pem::encode_config(&pem::Pem::new(label, der), config)
}

/// A PKCS#7 file that holds only certificates (RFC 5652 5.2).
pub fn certificates_to_pkcs7(certificates: &[&Certificate]) -> Vec<u8> {
    let signed_data = tlv::sequence([
        tlv::unsigned(tlv::INTEGER, 1),
        tlv::encode(tlv::SET, &[]),
        tlv::sequence([DATA.to_der()]),
        tlv::wrap(constructed(0), certificates.iter().map(|certificate| certificate.der())),
        tlv::encode(tlv::SET, &[]),
    ]);
    tlv::sequence([SIGNED_DATA.to_der(), tlv::encode(constructed(0), &signed_data)])
}

/// A directory's crossCertificatePair (RFC 4523 2.3), for the entry of `issued_to`'s subject.
pub fn certificate_pair(issued_to: &Certificate, issued_by: Option<&Certificate>) -> Vec<u8> {
    let halves = (0..).zip([issued_to].into_iter().chain(issued_by));
    tlv::sequence(halves.map(|(number, half)| tlv::encode(constructed(number), half.der())))
}
