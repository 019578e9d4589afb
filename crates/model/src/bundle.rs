//! Files of certificates and requests, told apart by content: PEM, DER, base64, PKCS#7, and
//! what Windows exports.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::container::SIGNED_DATA;
use crate::java_store::JavaStore;
use crate::loose_base64::{count_unread, has_der_inside, values_in_console};
use crate::records::{Part, RecordFormat, is_table};
use crate::signed_data::{Payload, SignedData};
use crate::tlv::{self, DecodeError, Element, Reader};
use crate::{
    Certificate, CertificateOrRequest, FileKind, ReadError, Request, ascii_text, ber, service_json,
};

/// AD CS wraps a request twice at most: once for its key, and once for an agent.
const MAX_WRAPPERS: usize = 4;

/// Every entry of a file. A damaged one keeps its position, and does not hide the others.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Bundle {
    /// In file order.
    pub entries: Vec<Result<CertificateOrRequest, ReadError>>,
    /// Something else that the file holds.
    pub other: Option<FileKind>,
    /// Whether the certificates are only those that a signer attached to a message.
    pub is_signed_message: bool,
    wrappers: usize,
}

/// What becomes of the PEM blocks that hold requests.
#[derive(Clone, Copy, PartialEq)]
enum Requests {
    Read,
    Skip,
}

impl Bundle {
    /// Reads every certificate and request in `bytes`. Unrecognised bytes give no entries.
    pub fn read(bytes: &[u8]) -> Self {
        Self::read_inside(bytes, 0)
    }

    pub(crate) fn read_inside(bytes: &[u8], wrappers: usize) -> Self {
        let mut bundle = Self { wrappers, ..Self::default() };
        if wrappers > MAX_WRAPPERS {
            let fault = DecodeError::TooMany { what: "wrappers", limit: MAX_WRAPPERS };
            bundle.entries.push(Err(fault.into()));
        } else if starts_like_der(bytes) {
            bundle.add_der(bytes);
        } else if let Some((pems, has_key)) = items_in_json(bytes) {
            pems.iter().for_each(|pem| bundle.add_text(pem));
            bundle.drop_answered_request();
            if has_key {
                bundle.other = Some(FileKind::PrivateKey);
            }
        } else if let Some(store) = JavaStore::read(bytes) {
            bundle.add_java_store(store);
        } else if let Some(format) = RecordFormat::of_export(bytes) {
            // Bytes in memory cannot fail to be read.
            format.records(bytes).map_while(Result::ok).for_each(|it| bundle.add_part(&it.0));
            if bundle.entries.is_empty() {
                bundle.other.get_or_insert(FileKind::EmptyExport);
            }
        } else {
            bundle.add_text(&ascii_text(bytes));
            if !bundle.entries.is_empty() {
                bundle.note_der_inside(bytes);
            } else if bundle.other.is_none() && is_table(bytes) {
                bundle.other = Some(FileKind::Table);
            }
        }
        bundle
    }

    /// A service may return the request beside its certificate. One for another key stays, so that
    /// the user has to choose.
    fn drop_answered_request(&mut self) {
        if let [Ok(first), .., Ok(last)] = &self.entries[..]
            && first.certificate().is_some()
            && last.certificate().is_none()
            && first.public_key().is_same_key(last.public_key())
        {
            self.entries.pop();
        }
    }

    pub(crate) fn of_part(part: &Part) -> Self {
        let mut bundle = Self::default();
        bundle.add_part(part);
        bundle
    }

    fn add_part(&mut self, part: &Part) {
        match part {
            Part::Pem(bytes) => {
                self.add_pem(&ascii_text(bytes), Requests::Read);
                self.note_der_inside(bytes);
            }
            Part::DatabaseRow(bytes) => self.add_pem(&ascii_text(bytes), Requests::Skip),
            Part::Certificate(der) => self.add_certificate(der),
            Part::Value(base64) => self.add_value(base64),
            Part::Damaged(error) => self.entries.push(Err(error.clone())),
        }
    }

    fn add_java_store(&mut self, store: JavaStore<'_>) {
        store.certificates.iter().for_each(|der| self.add_certificate(der));
        self.entries.extend(store.fault.map(Err));
        if store.has_key {
            self.other = Some(FileKind::PrivateKey);
        } else if self.entries.is_empty() {
            self.other = Some(FileKind::EmptyExport);
        }
    }

    /// As after `cat a.pem b.der`.
    fn note_der_inside(&mut self, text: &[u8]) {
        if has_der_inside(text) {
            self.entries.push(Err(ReadError::Unread));
        }
    }

    /// A value from a column or an attribute that is meant for certificates.
    fn add_value(&mut self, base64: &str) {
        let mut value = Self { wrappers: self.wrappers, ..Self::default() };
        match decode_base64(base64) {
            // Active Directory fills a required attribute that has no value with a zero byte.
            Some(der) if der.iter().all(|byte| *byte == 0) => return,
            Some(der) if starts_like_der(&der) => value.add_der(&der),
            _ => {}
        }
        if value.entries.is_empty() || value.is_signed_message {
            value.entries = vec![Err(ReadError::ExportedValue)];
        }
        self.entries.append(&mut value.entries);
    }

    fn add_text(&mut self, text: &str) {
        if text.contains("-----BEGIN ") || text.contains("-----END ") {
            return self.add_pem(text, Requests::Read);
        }
        let der = decode_base64(text).or_else(|| decode_base64(smime_body(text)?));
        if let Some(der) = der.filter(|der| starts_like_der(der)) {
            return self.add_der(&der);
        }
        for value in values_in_console(text) {
            match value {
                Ok(der) => self.add_der(&der),
                Err(error) => self.entries.push(Err(error)),
            }
        }
    }

    fn add_pem(&mut self, text: &str, requests: Requests) {
        for (number, block) in text.split("-----BEGIN ").enumerate() {
            if number > 0
                && let Err(error) = self.add_block(block, requests)
            {
                self.entries.push(Err(error));
            }
            // Each END too many is a block that has lost its BEGIN.
            let orphans = block.matches("-----END ").skip(number.min(1));
            self.entries.extend(orphans.map(|_| Err(ReadError::Pem)));
            let outside = match block.rsplit_once("-----END ") {
                Some((_, after)) => after,
                None if number == 0 => block,
                None => "",
            };
            self.entries.extend(vec![Err(ReadError::Unread); count_unread(outside)]);
        }
    }

    /// `block` is what follows `-----BEGIN `.
    fn add_block(&mut self, block: &str, requests: Requests) -> Result<(), ReadError> {
        let (label, rest) = block.split_once("-----").ok_or(ReadError::Pem)?;
        let der = || decode_base64(rest.split_once("-----END ")?.0);
        // A key's base64 is never decoded here, so that no copy of it is left about.
        if label.contains("PRIVATE KEY") {
            self.other = Some(FileKind::PrivateKey);
        } else if label.contains("PUBLIC KEY") {
            self.other.get_or_insert(FileKind::PublicKey);
        } else if label.contains("CRL") {
            self.other.get_or_insert(FileKind::Crl);
        } else if label.contains("REQUEST") && requests == Requests::Skip {
            der().ok_or(ReadError::Pem)?;
        } else if ["CERTIFICATE", "PKCS", "CMS"].iter().any(|kind| label.contains(kind)) {
            let der = der().ok_or(ReadError::Pem)?;
            // OpenSSL puts its trust settings after the certificate.
            let is_trusted = label.starts_with("TRUSTED");
            let der = if is_trusted { Reader::new(&der).any()?.bytes } else { &der };
            let (count, earlier) = (self.entries.len(), self.other.take());
            self.add_der(der);
            let found = self.other;
            self.other = earlier.or(found);
            if self.entries.len() == count && label.contains("CERTIFICATE") {
                return Err(found.map_or(ReadError::Pem, ReadError::NotACertificate));
            }
        } else if der().is_some_and(|der| {
            Request::from_der(der.clone()).is_ok() || Certificate::from_der(der).is_ok()
        }) {
            // A certificate or request whose label is damaged.
            return Err(ReadError::Pem);
        }
        Ok(())
    }

    fn add_der(&mut self, mut der: &[u8]) {
        while der.iter().any(|byte| *byte != 0 && !byte.is_ascii_whitespace()) {
            let (element, rest) = match ber::split(der) {
                Ok(parts) => parts,
                // Without its length, nothing after it can be found.
                Err(error) => return self.entries.push(Err(error.into())),
            };
            if let Err(error) = self.add_element(element) {
                self.entries.push(Err(error));
            }
            der = rest;
        }
    }

    fn add_element(&mut self, element: Element<'_>) -> Result<(), ReadError> {
        let (first, rest) = ber::split(element.expect(tlv::SEQUENCE)?.contents)?;
        let mut inner = first.reader();
        let tags = [(); 4].map(|()| inner.any().ok().map(|field| field.tag));
        match (first.tag, tags) {
            (tlv::OID, _) if first.contents == SIGNED_DATA.as_bytes() => self.add_pkcs7(rest)?,
            (tlv::INTEGER, _) if first.contents == [3] => self.other = Some(FileKind::Pkcs12),
            (tlv::INTEGER, _) => self.other = Some(FileKind::PrivateKey),
            (_, [Some(tlv::OID), ..]) => {
                self.other = Some(match rest.first() {
                    Some(&tlv::BIT_STRING) => FileKind::PublicKey,
                    Some(&tlv::OCTET_STRING) => FileKind::PrivateKey,
                    _ => FileKind::Extensions,
                });
            }
            (0xa0, [Some(tlv::INTEGER), ..]) => self.other = Some(FileKind::Unsigned),
            // RFC 4523 2.3: a crossCertificatePair.
            (0xa0 | 0xa1, _) => {
                element.each(Ok)?.iter().for_each(|half| self.add_certificate(half.contents));
            }
            (_, [_, _, _, Some(tlv::UTC_TIME | tlv::GENERALIZED_TIME)]) => {
                self.other = Some(FileKind::Crl);
            }
            (_, [Some(tlv::INTEGER), _, _, None | Some(0xa0)]) => {
                let request = Request::from_der(element.bytes.to_vec())?;
                self.entries.push(Ok(CertificateOrRequest::Request(Box::new(request))));
            }
            _ => self.add_certificate(element.bytes),
        }
        Ok(())
    }

    fn add_certificate(&mut self, der: &[u8]) {
        let certificate = Certificate::from_der(der.to_vec()).map_err(ReadError::from);
        self.entries.push(
            certificate.map(|certificate| CertificateOrRequest::Certificate(Box::new(certificate))),
        );
    }

    /// `content` is what follows the content type.
    fn add_pkcs7(&mut self, content: &[u8]) -> Result<(), ReadError> {
        let signed_data = SignedData::decode(content)?;
        match signed_data.payload(self.wrappers + 1)? {
            Payload::Requests(requests) => {
                let items = requests
                    .into_iter()
                    .map(|request| CertificateOrRequest::Request(Box::new(request)));
                self.entries.extend(items.map(Ok));
                return Ok(());
            }
            Payload::Message => self.is_signed_message = true,
            Payload::Certificates => {}
        }
        self.other.get_or_insert(FileKind::EmptyPkcs7);
        signed_data.certificates.iter().for_each(|der| self.add_certificate(der));
        Ok(())
    }
}

/// Text that begins with `0` does not go on with a long-form length or a binary tag.
pub(crate) fn starts_like_der(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [tlv::SEQUENCE, 0x80..=0x84, ..] | [tlv::SEQUENCE, _, tlv::INTEGER | tlv::OID, ..]
    ) || matches!(bytes, [tlv::SEQUENCE, _, tlv::SEQUENCE, _, tlv::INTEGER | tlv::OID, ..])
}

/// RFC 8551 3.2: what `openssl cms -sign -nodetach` writes unless it is told otherwise.
fn smime_body(text: &str) -> Option<&str> {
    let (headers, body) = text.split_once("\r\n\r\n").or_else(|| text.split_once("\n\n"))?;
    headers.contains("pkcs7-mime").then_some(body)
}

pub(crate) fn decode_base64(text: &str) -> Option<Vec<u8>> {
    // Blanks other than line ends are rare, and slower to look for.
    let mut compact = String::with_capacity(text.len());
    compact.extend(text.lines());
    let without_blanks =
        |_| BASE64_STANDARD.decode(String::from_iter(compact.split_ascii_whitespace()));
    BASE64_STANDARD.decode(&compact).or_else(without_blanks).ok()
}

/// The PEM in a service's answer, and whether a private key came with it.
fn items_in_json(bytes: &[u8]) -> Option<(Vec<String>, bool)> {
    if !service_json::starts_like_object(bytes) {
        return None;
    }
    let text = ascii_text(bytes);
    let items = service_json::items(&text);
    (!items.is_empty()).then(|| (items, text.contains("PRIVATE KEY")))
}
