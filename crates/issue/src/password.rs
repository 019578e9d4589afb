//! Derives keys from a password, within limits on the work that a file may ask for.

use std::num::NonZeroU32;

use aws_lc_rs::pbkdf2;
use pkcs12::kdf::{Pkcs12KeyType, derive_key};
use polc_model::tlv::{self, Element, Reader};
use polc_model::{DecodeError, Hash, Oid};
use zeroize::Zeroizing;

use crate::Error;

pub(crate) type Secret = Zeroizing<Vec<u8>>;

const PBKDF2: &str = "1.2.840.113549.1.5.12";

/// The OID that begins a SEQUENCE, such as an AlgorithmIdentifier, and the fields after it.
pub(crate) fn identifier(sequence: Element<'_>) -> Result<(String, Reader<'_>), DecodeError> {
    let mut fields = sequence.expect(tlv::SEQUENCE)?.reader();
    Ok((Oid::decode(fields.any()?)?.to_string(), fields))
}

/// The hash of an hmacWith... algorithm (RFC 8018 B.1).
pub(crate) fn hmac_hash(algorithm: Element<'_>) -> Result<Option<Hash>, DecodeError> {
    Ok(match identifier(algorithm)?.0.strip_prefix("1.2.840.113549.2.") {
        Some("7") => Some(Hash::Sha1),
        Some("8") => Some(Hash::Sha224),
        Some("9") => Some(Hash::Sha256),
        Some("10") => Some(Hash::Sha384),
        Some("11") => Some(Hash::Sha512),
        _ => None,
    })
}

#[derive(Clone, Copy)]
pub(crate) struct Password<'a> {
    text: Option<&'a str>,
    /// The most iterations for one key, and that limit in words.
    limit: (u32, &'static str),
}

impl<'a> Password<'a> {
    /// The limit is several times what is recommended for any hash, and about a second's work.
    pub fn of_key(text: Option<&'a str>) -> Self {
        Self { text, limit: (5_000_000, "5,000,000 iterations") }
    }

    /// A PFX derives several keys, so each gets less.
    pub fn of_pfx(text: &'a str) -> Self {
        Self { text: Some(text), limit: (1_000_000, "1,000,000 iterations in a PFX") }
    }

    pub fn text(self) -> Result<&'a str, Error> {
        self.text.ok_or(Error::PasswordNeeded)
    }

    pub fn iterations(self, count: u64) -> Result<NonZeroU32, Error> {
        let (most, in_words) = self.limit;
        let count = u32::try_from(count).ok().filter(|count| *count <= most);
        NonZeroU32::new(count.ok_or(Error::TooCostly(in_words))?)
            .ok_or(DecodeError::Invalid("iteration count").into())
    }

    /// Tries each way in which writers turn a password into bytes for RFC 7292 appendix B.
    pub fn try_pkcs12_forms<T>(
        self,
        attempt: impl Fn(&[u8]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let text = self.text()?;
        let standard: Secret =
            Zeroizing::new(text.encode_utf16().chain([0]).flat_map(u16::to_be_bytes).collect());
        match attempt(&standard) {
            // No password at all, as opposed to an empty one.
            Err(Error::WrongPassword) if text.is_empty() => attempt(&[]),
            // OpenSSL before 1.1.0 took each byte of UTF-8 for a character.
            Err(Error::WrongPassword) if !text.is_ascii() => {
                let widened = text.bytes().chain([0]).flat_map(|byte| [0, byte]);
                attempt(&Secret::new(widened.collect()))
            }
            result => result,
        }
    }

    /// Reads PBKDF2's parameters (RFC 8018 A.2). `None` for another function, or a rare hash.
    pub fn pbkdf2(self, algorithm: Element<'_>) -> Result<Option<Pbkdf2<'_>>, Error> {
        let (oid, mut rest) = identifier(algorithm)?;
        if oid != PBKDF2 {
            return Ok(None);
        }
        let mut fields = rest.next(tlv::SEQUENCE)?.reader();
        let salt = fields.next(tlv::OCTET_STRING)?.contents;
        let iterations = self.iterations(fields.next(tlv::INTEGER)?.unsigned()?)?;
        let key_length = fields.optional(tlv::INTEGER)?.map(Element::unsigned).transpose()?;
        let function =
            match fields.optional(tlv::SEQUENCE)?.map_or(Ok(Some(Hash::Sha1)), hmac_hash)? {
                Some(Hash::Sha1) => pbkdf2::PBKDF2_HMAC_SHA1,
                Some(Hash::Sha256) => pbkdf2::PBKDF2_HMAC_SHA256,
                Some(Hash::Sha384) => pbkdf2::PBKDF2_HMAC_SHA384,
                Some(Hash::Sha512) => pbkdf2::PBKDF2_HMAC_SHA512,
                Some(Hash::Sha224) | None => return Ok(None),
            };
        Ok(Some(Pbkdf2 { function, salt, iterations, key_length }))
    }
}

pub(crate) struct Pbkdf2<'a> {
    function: pbkdf2::Algorithm,
    salt: &'a [u8],
    iterations: NonZeroU32,
    pub key_length: Option<u64>,
}

impl Pbkdf2<'_> {
    pub fn derive(&self, password: &str, length: usize) -> Secret {
        let mut key = Zeroizing::new(vec![0; length]);
        pbkdf2::derive(self.function, self.iterations, self.salt, password.as_bytes(), &mut key);
        key
    }
}

/// RFC 7292 appendix B.2.
pub(crate) fn pkcs12_key(
    hash: Hash,
    password: &[u8],
    (salt, iterations): (&[u8], NonZeroU32),
    kind: Pkcs12KeyType,
    length: usize,
) -> Result<Secret, Error> {
    let derive = match hash {
        Hash::Sha1 => derive_key::<sha1::Sha1>,
        Hash::Sha224 => derive_key::<sha2::Sha224>,
        Hash::Sha256 => derive_key::<sha2::Sha256>,
        Hash::Sha384 => derive_key::<sha2::Sha384>,
        Hash::Sha512 => derive_key::<sha2::Sha512>,
    };
    let key = derive(password, salt, kind, iterations.get().cast_signed(), length);
    key.map(Zeroizing::new).map_err(|_| Error::Backend)
}
