//! Reads the keys and certificates of a PKCS#12 file (RFC 7292), in BER or DER.

use aws_lc_rs::hmac;
use pkcs12::kdf::Pkcs12KeyType;
use polc_model::tlv::{self, Element, constructed};
use polc_model::{Certificate, DecodeError, Hash};
use zeroize::Zeroizing;

use crate::Error;
use crate::decrypt::{decrypt, encrypted_key};
use crate::password::{Password, Secret, hmac_hash, identifier, pkcs12_key};

const DATA: &str = "1.2.840.113549.1.7.1";
const ENCRYPTED_DATA: &str = "1.2.840.113549.1.7.6";
const PBMAC1: &str = "1.2.840.113549.1.5.14";
const KEY_BAG: &str = "1.2.840.113549.1.12.10.1.1";
const SHROUDED_KEY_BAG: &str = "1.2.840.113549.1.12.10.1.2";
const CERTIFICATE_BAG: &str = "1.2.840.113549.1.12.10.1.3";
const NESTED_BAGS: &str = "1.2.840.113549.1.12.10.1.6";
const X509_CERTIFICATE: &str = "1.2.840.113549.1.9.22.1";

/// Each encrypted part has its own password hashing.
const MAX_ENCRYPTED_PARTS: usize = 100;

/// What a PFX holds, in the order of the file.
#[derive(Default)]
pub(crate) struct Pfx {
    /// As PKCS#8.
    pub keys: Vec<Secret>,
    pub certificates: Vec<Certificate>,
    encrypted_parts: usize,
}

impl Pfx {
    /// Without a `password`, the empty one is tried.
    pub fn read(ber: &[u8], password: Option<&str>) -> Result<Self, Error> {
        Self::open(ber, Password::of_pfx(password.unwrap_or_default())).map_err(|error| match error
        {
            Error::WrongPassword if password.is_none() => Error::PasswordNeeded,
            Error::Der(error) => Error::DamagedPfx(error),
            other => other,
        })
    }

    fn open(ber: &[u8], password: Password<'_>) -> Result<Self, Error> {
        let der = Zeroizing::new(tlv::ber_to_der(ber)?);
        let (content, mac) = Element::whole(&der)?.fields(|fields| {
            fields.next(tlv::INTEGER)?;
            Ok((fields.any()?, fields.optional(tlv::SEQUENCE)?))
        })?;
        let (content_type, content) = typed_value(content)?;
        if content_type != DATA {
            return Err(Error::UnknownEncryption);
        }
        let safes = content.expect(tlv::OCTET_STRING)?.contents;
        if let Some(mac) = mac {
            check_mac(mac, safes, password)?;
        }
        let mut pfx = Self::default();
        match pfx.add_safes(safes, password) {
            Err(Error::WrongPassword) if mac.is_some() => Err(Error::SecondPassword),
            added => added.map(|()| pfx),
        }
    }

    fn add_safes(&mut self, ber: &[u8], password: Password<'_>) -> Result<(), Error> {
        let der = Zeroizing::new(tlv::ber_to_der(ber)?);
        for (content_type, content) in Element::whole(&der)?.each(typed_value)? {
            let bags = match content_type.as_str() {
                DATA => {
                    Zeroizing::new(tlv::ber_to_der(content.expect(tlv::OCTET_STRING)?.contents)?)
                }
                ENCRYPTED_DATA => {
                    let (algorithm, data) = encrypted_content(content)?;
                    self.decrypt(algorithm, &data, password)?
                }
                _ => return Err(Error::UnknownEncryption),
            };
            self.add_bags(Element::whole(&bags)?, password)?;
        }
        Ok(())
    }

    /// `ber_to_der` has limited the depth.
    fn add_bags(&mut self, bags: Element<'_>, password: Password<'_>) -> Result<(), Error> {
        for (bag_type, value) in bags.each(typed_value)? {
            match bag_type.as_str() {
                KEY_BAG => self.keys.push(Zeroizing::new(value.bytes.to_vec())),
                SHROUDED_KEY_BAG => {
                    let (algorithm, data) =
                        encrypted_key(value.bytes).ok_or(DecodeError::Invalid("encrypted key"))?;
                    let key = self.decrypt(algorithm, data, password)?;
                    self.keys.push(key);
                }
                CERTIFICATE_BAG => {
                    let (certificate_type, der) = typed_value(value)?;
                    if certificate_type == X509_CERTIFICATE {
                        self.certificates.push(Certificate::from_der(der.contents.to_vec())?);
                    }
                }
                NESTED_BAGS => self.add_bags(value, password)?,
                // Revocation lists and secrets play no part in signing.
                _ => {}
            }
        }
        Ok(())
    }

    fn decrypt(
        &mut self,
        algorithm: Element<'_>,
        data: &[u8],
        password: Password<'_>,
    ) -> Result<Secret, Error> {
        self.encrypted_parts += 1;
        if self.encrypted_parts > MAX_ENCRYPTED_PARTS {
            return Err(Error::TooCostly("100 encrypted parts in a PFX"));
        }
        decrypt(algorithm, data, password)
    }
}

/// A ContentInfo, a SafeBag or a CertBag: an OID, and a value under an explicit `[0]`.
fn typed_value(element: Element<'_>) -> Result<(String, Element<'_>), DecodeError> {
    let (oid, mut rest) = identifier(element)?;
    Ok((oid, Element::whole(rest.next(constructed(0))?.contents)?))
}

/// The algorithm and the data of an EncryptedData (RFC 5652 8).
fn encrypted_content(element: Element<'_>) -> Result<(Element<'_>, Vec<u8>), DecodeError> {
    let mut fields = element.expect(tlv::SEQUENCE)?.reader();
    fields.next(tlv::INTEGER)?;
    let (_, mut info) = identifier(fields.any()?)?;
    let (algorithm, data) = (info.any()?, info.any()?);
    // BER may cut the string in pieces, which its implicit tag hides from `ber_to_der`.
    let is_cut = data.tag == constructed(0);
    let pieces = if is_cut { data.each(|piece| Ok(piece.contents))? } else { vec![data.contents] };
    Ok((algorithm, pieces.concat()))
}

/// RFC 7292 section 4, or RFC 9579.
fn check_mac(mac_data: Element<'_>, message: &[u8], password: Password<'_>) -> Result<(), Error> {
    let mut fields = mac_data.reader();
    let (algorithm, mac) = fields
        .any()?
        .fields(|digest| Ok((digest.any()?, digest.next(tlv::OCTET_STRING)?.contents)))?;
    let verify = |hash, key: Secret| {
        hmac::verify(&hmac::Key::new(hmac_algorithm(hash), &key), message, mac)
            .map_err(|_| Error::WrongPassword)
    };
    let (oid, mut parameters) = identifier(algorithm)?;
    if oid == PBMAC1 {
        let (kdf, scheme) = parameters.any()?.fields(|both| Ok((both.any()?, both.any()?)))?;
        let kdf = password.pbkdf2(kdf)?.ok_or(Error::UnknownEncryption)?;
        let hash = hmac_hash(scheme)?.ok_or(Error::UnknownEncryption)?;
        // The length must be stated, and a short key could be guessed (RFC 9579 5 and 9).
        let length = kdf.key_length.filter(|length| (20..=128).contains(length));
        let length = length.ok_or(DecodeError::Invalid("PBMAC1 key length"))?;
        return verify(hash, kdf.derive(password.text()?, length as usize));
    }
    let hash = Hash::decode(algorithm.bytes).ok_or(Error::UnknownEncryption)?;
    let salt = fields.next(tlv::OCTET_STRING)?.contents;
    let count = fields.optional(tlv::INTEGER)?.map_or(Ok(1), Element::unsigned)?;
    let work = (salt, password.iterations(count)?);
    password.try_pkcs12_forms(|form| {
        verify(hash, pkcs12_key(hash, form, work, Pkcs12KeyType::Mac, hash.output_len())?)
    })
}

fn hmac_algorithm(hash: Hash) -> hmac::Algorithm {
    match hash {
        Hash::Sha1 => hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY,
        Hash::Sha224 => hmac::HMAC_SHA224,
        Hash::Sha256 => hmac::HMAC_SHA256,
        Hash::Sha384 => hmac::HMAC_SHA384,
        Hash::Sha512 => hmac::HMAC_SHA512,
    }
}
