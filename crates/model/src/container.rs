//! What a file of certificates can hold, and the containers that polc writes.

use std::borrow::Cow;

use crate::oids::oid;
use crate::tlv::{self, DecodeError, constructed};
use crate::{Bundle, Certificate, Dn, Extensions, Oid, PublicKey, Request};

pub(crate) static DATA: Oid = oid!("1.2.840.113549.1.7.1");
pub(crate) static SIGNED_DATA: Oid = oid!("1.2.840.113549.1.7.2");

/// A certificate or a request: either has a subject, a key and extensions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CertificateOrRequest {
    /// An X.509 certificate.
    Certificate(Box<Certificate>),
    /// A certificate request.
    Request(Box<Request>),
}

impl CertificateOrRequest {
    /// The subject's name.
    pub fn subject(&self) -> &Dn {
        match self {
            Self::Certificate(certificate) => certificate.subject(),
            Self::Request(request) => &request.info().subject,
        }
    }

    /// The subject's key.
    pub fn public_key(&self) -> &PublicKey {
        match self {
            Self::Certificate(certificate) => certificate.public_key(),
            Self::Request(request) => &request.info().public_key,
        }
    }

    /// The extensions that it has or asks for.
    pub fn extensions(&self) -> &Extensions {
        match self {
            Self::Certificate(certificate) => certificate.extensions(),
            Self::Request(request) => &request.info().extensions,
        }
    }

    /// The certificate, unless this is a request.
    pub fn certificate(&self) -> Option<&Certificate> {
        match self {
            Self::Certificate(certificate) => Some(certificate),
            Self::Request(_) => None,
        }
    }

    /// Takes the certificate, unless this is a request.
    pub fn into_certificate(self) -> Option<Certificate> {
        match self {
            Self::Certificate(certificate) => Some(*certificate),
            Self::Request(_) => None,
        }
    }
}

/// Why a file of certificates or requests cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The PEM text is damaged.
    #[error("a PEM block is damaged: its base64 is not valid, or its BEGIN or END line is missing")]
    Pem,
    /// The DER is damaged.
    #[error("the certificate or request is damaged: {0}")]
    Der(#[from] DecodeError),
    /// A PEM block is labelled as a certificate, and holds something else.
    #[error("a CERTIFICATE block holds {0}, not a certificate")]
    NotACertificate(FileKind),
    /// A serialized store (`.sst`) or a Java store is cut short, or the head of an element is wrong.
    #[error("the certificate store is cut short or damaged here, so certificates may be missing")]
    Store,
    /// A line of LDIF is neither an attribute nor the continuation of one.
    #[error("an LDIF line has no attribute name; a continued line must begin with one space")]
    LdifLine,
    /// An LDIF value is given as a URL.
    #[error("this LDIF value is a URL (`:<`), which polc never opens; export the value itself")]
    LdifUrl,
    /// A row of CSV does not match the header.
    #[error("a CSV row is damaged: a quote is missing, or its columns do not match the header")]
    CsvRow,
    /// A table has no column of certificates, or has their size or type in place of their bytes.
    #[error(
        "the table does not hold the certificates themselves; on the CA, run `certutil -view -restrict \"Disposition=20\" -out RawCertificate > issued.txt`, without `csv`"
    )]
    TableWithoutCertificates,
    /// An LDIF attribute or a CSV column for certificates holds something else.
    #[error("this value is not a certificate in base64")]
    ExportedValue,
    /// The program that wrote an export has reported a failure in it.
    #[error(
        "the export holds an error message of the program that wrote it, so certificates may be missing; export them again"
    )]
    ExportFailed,
    /// A directory stopped a search at its limit on size or time.
    #[error(
        "the directory stopped the search at its limit, so certificates are missing; export them in pages, as `ldapsearch -E pr=1000/noprompt` does"
    )]
    SearchLimit,
    /// One LDIF attribute, CSV row or element of a store is too large to be a certificate.
    #[error(
        "this entry is over the limit of {} MiB, so it was not read; export only the certificates",
        crate::records::MAX_RECORD_BYTES >> 20
    )]
    RecordTooLarge,
    /// The DER of a CRL, or of what holds it, is damaged.
    #[error("the CRL is damaged: {0}")]
    Crl(DecodeError),
    /// A PEM block or an LDIF attribute for CRLs holds something else.
    #[error("a block or value that is labelled as a CRL does not hold one in base64")]
    NotACrl,
    /// Part of a text file looks like a certificate or a request, and is in no PEM block.
    #[error(
        "this part looks like a certificate or request, but is cut short or not in a PEM block; its BEGIN and END lines need five plain hyphens on each side"
    )]
    Unread,
    /// A JCEKS store has a secret key, whose end cannot be found.
    #[error(
        "the Java store has a secret key here, and nothing after it was read; export the certificates with `keytool -list -rfc`"
    )]
    JavaSecretKey,
}

/// Something that is recognised, and is neither a certificate nor a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A private key.
    PrivateKey,
    /// A public key.
    PublicKey,
    /// A certificate revocation list.
    Crl,
    /// A PKCS#12 (PFX) file.
    Pkcs12,
    /// A bare list of extensions.
    Extensions,
    /// The part to be signed, without a signature.
    Unsigned,
    /// A PKCS#7 file with no certificates.
    EmptyPkcs7,
    /// A store, an LDIF file or an export of a CA's database, with no certificates.
    EmptyExport,
    /// A table with no column of certificates, such as certutil's CSV.
    Table,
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
            Self::EmptyExport => "an export without certificates",
            Self::Table => "a table without the certificates themselves",
            Self::EmptyPkcs7 => "a PKCS#7 file without certificates",
        })
    }
}

/// What a file turned out to hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Contents {
    /// The certificates and requests.
    pub items: Vec<CertificateOrRequest>,
    /// Another kind of thing that the file holds.
    pub other: Option<FileKind>,
}

impl Contents {
    /// Reads every certificate and request in `bytes`, and fails at the first damaged one, which
    /// [`Bundle`] does not. Unrecognised bytes give empty contents.
    pub fn read(bytes: &[u8]) -> Result<Self, ReadError> {
        let Bundle { entries, other, .. } = Bundle::read(bytes);
        // `certutil -encode` labels whatever it is given as a certificate.
        if let [Err(ReadError::NotACertificate(_))] = entries[..] {
            return Ok(Self { items: Vec::new(), other });
        }
        Ok(Self { items: entries.into_iter().collect::<Result<_, _>>()?, other })
    }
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

/// Wraps `der` in a PEM block with this label.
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
