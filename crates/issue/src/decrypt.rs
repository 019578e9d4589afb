//! Private keys under a password.

use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeDecrypt, KeyIvInit};
use der::Decode;
use md5::{Digest, Md5};
use pkcs8::pkcs5::EncryptionScheme;
use pkcs8::pkcs5::pbes2::Kdf;
use pkcs12::kdf::{Pkcs12KeyType, derive_key_utf8};
use polc_model::Oid;
use polc_model::tlv::{self, Element};
use zeroize::Zeroizing;

use crate::Error;

type Plain = Result<Zeroizing<Vec<u8>>, Error>;
type Decrypt = fn(&[u8], &[u8], &[u8]) -> Plain;

/// Several times what is recommended for any hash, and about a second's work.
const MAX_ITERATIONS: u64 = 5_000_000;
const MAX_SCRYPT_BYTES: u64 = 256 << 20;
const ITERATION_LIMIT: Error = Error::TooCostly("5,000,000 iterations");
/// pbeWithSHAAnd3-KeyTripleDES-CBC (RFC 7292 appendix C), which older tools use for PKCS#8 too.
const PKCS12_TRIPLE_DES: &str = "1.2.840.113549.1.12.1.3";

fn decrypt_cbc<Cipher: KeyIvInit + BlockModeDecrypt>(key: &[u8], iv: &[u8], data: &[u8]) -> Plain {
    let cipher = Cipher::new_from_slices(key, iv).map_err(|_| Error::UnreadableKey)?;
    let mut buffer = Zeroizing::new(data.to_vec());
    let length =
        cipher.decrypt_padded::<Pkcs7>(&mut buffer).map_err(|_| Error::WrongPassword)?.len();
    buffer.truncate(length);
    Ok(buffer)
}

/// Decrypts an EncryptedPrivateKeyInfo. `None` if `der` is not one.
pub(crate) fn pkcs8(der: &[u8], password: Option<&str>) -> Option<Plain> {
    let parts = Element::whole(der).and_then(|info| {
        info.fields(|fields| Ok((fields.next(tlv::SEQUENCE)?, fields.next(tlv::OCTET_STRING)?)))
    });
    let (algorithm, data) = parts.ok()?;
    let is_triple_des = algorithm
        .reader()
        .any()
        .and_then(Oid::decode)
        .is_ok_and(|oid| oid.to_string() == PKCS12_TRIPLE_DES);
    Some(if is_triple_des {
        pkcs12_triple_des(algorithm, data.contents, password)
    } else {
        pbes2(algorithm.bytes, data.contents, password)
    })
}

fn pbes2(algorithm: &[u8], data: &[u8], password: Option<&str>) -> Plain {
    let scheme = EncryptionScheme::from_der(algorithm).map_err(|_| Error::UnknownEncryption)?;
    match &scheme.pbes2().ok_or(Error::UnknownEncryption)?.kdf {
        Kdf::Pbkdf2(kdf) if u64::from(kdf.iteration_count) > MAX_ITERATIONS => {
            return Err(ITERATION_LIMIT);
        }
        Kdf::Scrypt(kdf) => {
            let factors = [kdf.cost_parameter, kdf.block_size.into(), kdf.parallelization.into()];
            if factors.into_iter().fold(128, u64::saturating_mul) > MAX_SCRYPT_BYTES {
                return Err(Error::TooCostly("256 MiB of scrypt work"));
            }
        }
        _ => {}
    }
    scheme.decrypt(password.ok_or(Error::PasswordNeeded)?, data).map(Zeroizing::new).map_err(
        |error| match error {
            pkcs8::pkcs5::Error::DecryptFailed | pkcs8::pkcs5::Error::EncryptFailed => {
                Error::WrongPassword
            }
            _ => Error::UnknownEncryption,
        },
    )
}

fn pkcs12_triple_des(algorithm: Element<'_>, data: &[u8], password: Option<&str>) -> Plain {
    let parameters = algorithm.fields(|fields| fields.any().and(fields.any()))?;
    let (salt, iterations) = parameters.fields(|fields| {
        Ok((fields.next(tlv::OCTET_STRING)?.contents, fields.next(tlv::INTEGER)?.unsigned()?))
    })?;
    let iterations = i32::try_from(iterations)
        .ok()
        .filter(|_| iterations <= MAX_ITERATIONS)
        .ok_or(ITERATION_LIMIT)?;
    let password = password.ok_or(Error::PasswordNeeded)?;
    let derive = |kind, length| {
        derive_key_utf8::<sha1::Sha1>(password, salt, kind, iterations, length)
            .map(Zeroizing::new)
            .map_err(|_| Error::WrongPassword)
    };
    decrypt_cbc::<cbc::Decryptor<des::TdesEde3>>(
        &derive(Pkcs12KeyType::EncryptionKey, 24)?,
        &derive(Pkcs12KeyType::Iv, 8)?,
        data,
    )
}

/// OpenSSL's traditional PEM encryption. `dek_info` is the header: `AES-256-CBC,<hex IV>`.
pub(crate) fn traditional(dek_info: &str, data: &[u8], password: Option<&str>) -> Plain {
    let (cipher, iv) = dek_info.split_once(',').ok_or(Error::UnreadableKey)?;
    let iv = hex::decode(iv.trim()).map_err(|_| Error::UnreadableKey)?;
    let (length, decrypt): (usize, Decrypt) = match cipher.trim().to_uppercase().as_str() {
        "AES-128-CBC" => (16, decrypt_cbc::<cbc::Decryptor<aes::Aes128>>),
        "AES-192-CBC" => (24, decrypt_cbc::<cbc::Decryptor<aes::Aes192>>),
        "AES-256-CBC" => (32, decrypt_cbc::<cbc::Decryptor<aes::Aes256>>),
        "DES-EDE3-CBC" => (24, decrypt_cbc::<cbc::Decryptor<des::TdesEde3>>),
        _ => return Err(Error::UnknownEncryption),
    };
    // EVP_BytesToKey with MD5 and one round, salted with the start of the IV.
    let (password, salt) =
        (password.ok_or(Error::PasswordNeeded)?, iv.get(..8).ok_or(Error::UnreadableKey)?);
    let mut key = Zeroizing::new(Vec::with_capacity(32));
    while key.len() < length {
        let block = Md5::new()
            .chain_update(&key[key.len().saturating_sub(16)..])
            .chain_update(password)
            .chain_update(salt)
            .finalize();
        key.extend_from_slice(&block);
    }
    decrypt(&key[..length], &iv, data)
}
