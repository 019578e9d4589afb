//! Private keys, and the parts of a PFX, under a password.

use cbc::Decryptor;
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeDecrypt, InnerIvInit, KeyIvInit};
use der::Decode;
use md5::{Digest, Md5};
use pkcs8::pkcs5::EncryptionScheme;
use pkcs8::pkcs5::pbes2::Kdf;
use pkcs12::kdf::Pkcs12KeyType;
use polc_model::Hash;
use polc_model::tlv::{self, Element};
use zeroize::Zeroizing;

use crate::Error;
use crate::password::{Password, Secret, identifier, pkcs12_key};

type Plain = Result<Secret, Error>;
type Decrypt = fn(&[u8], &[u8], &[u8]) -> Plain;

const MAX_SCRYPT_BYTES: u64 = 256 << 20;
const PBES2: &str = "1.2.840.113549.1.5.13";

/// The CBC ciphers of PBES2 and of traditional PEM: OID, OpenSSL's name, and key length.
const CIPHERS: [(&str, &str, usize, Decrypt); 4] = [
    ("2.16.840.1.101.3.4.1.2", "AES-128-CBC", 16, decrypt_cbc::<Decryptor<aes::Aes128>>),
    ("2.16.840.1.101.3.4.1.22", "AES-192-CBC", 24, decrypt_cbc::<Decryptor<aes::Aes192>>),
    ("2.16.840.1.101.3.4.1.42", "AES-256-CBC", 32, decrypt_cbc::<Decryptor<aes::Aes256>>),
    ("1.2.840.113549.3.7", "DES-EDE3-CBC", 24, decrypt_cbc::<Decryptor<des::TdesEde3>>),
];

/// The CBC schemes of RFC 7292 appendix C, which older tools use for PKCS#8 too, and key lengths.
const PKCS12_SCHEMES: [(&str, usize, Decrypt); 4] = [
    ("1.2.840.113549.1.12.1.3", 24, decrypt_cbc::<Decryptor<des::TdesEde3>>),
    ("1.2.840.113549.1.12.1.4", 16, decrypt_cbc::<Decryptor<des::TdesEde2>>),
    ("1.2.840.113549.1.12.1.5", 16, decrypt_rc2),
    ("1.2.840.113549.1.12.1.6", 5, decrypt_rc2),
];

fn decrypt_cbc<Cipher: KeyIvInit + BlockModeDecrypt>(key: &[u8], iv: &[u8], data: &[u8]) -> Plain {
    run(Cipher::new_from_slices(key, iv).map_err(|_| Error::UnreadableKey)?, data)
}

/// RC2 has keys of any length, and PKCS#12 uses every bit of them.
fn decrypt_rc2(key: &[u8], iv: &[u8], data: &[u8]) -> Plain {
    let cipher = rc2::Rc2::new_with_eff_key_len(key, key.len() * 8);
    run(Decryptor::inner_iv_slice_init(cipher, iv).map_err(|_| Error::UnreadableKey)?, data)
}

fn run(cipher: impl BlockModeDecrypt, data: &[u8]) -> Plain {
    let mut buffer = Zeroizing::new(data.to_vec());
    as_der(cipher.decrypt_padded::<Pkcs7>(&mut buffer).map_err(|_| Error::WrongPassword)?)
}

/// A wrong password gives valid padding about once in 256 tries, but hardly ever a SEQUENCE too.
fn as_der(plain: &[u8]) -> Plain {
    let der = tlv::ber_to_der(plain).map(Zeroizing::new).ok();
    der.filter(|der| der.first() == Some(&tlv::SEQUENCE)).ok_or(Error::WrongPassword)
}

/// The algorithm and the data of an EncryptedPrivateKeyInfo. `None` if `der` is not one.
pub(crate) fn encrypted_key(der: &[u8]) -> Option<(Element<'_>, &[u8])> {
    let parts = Element::whole(der).ok()?.fields(|fields| {
        Ok((fields.next(tlv::SEQUENCE)?, fields.next(tlv::OCTET_STRING)?.contents))
    });
    parts.ok()
}

/// Decrypts `data`, which holds one ASN.1 value, by the scheme that `algorithm` names.
pub(crate) fn decrypt(algorithm: Element<'_>, data: &[u8], password: Password<'_>) -> Plain {
    let (oid, mut rest) = identifier(algorithm)?;
    if oid == PBES2 {
        return pbes2(algorithm, rest.any()?, data, password);
    }
    let scheme = PKCS12_SCHEMES.iter().find(|(known, ..)| *known == oid);
    let (_, length, decrypt) = scheme.ok_or(Error::UnknownEncryption)?;
    let (salt, count) = rest.any()?.fields(|fields| {
        Ok((fields.next(tlv::OCTET_STRING)?.contents, fields.next(tlv::INTEGER)?.unsigned()?))
    })?;
    let iterations = password.iterations(count)?;
    password.try_pkcs12_forms(|form| {
        let derive = |kind, length| pkcs12_key(Hash::Sha1, form, (salt, iterations), kind, length);
        decrypt(
            &derive(Pkcs12KeyType::EncryptionKey, *length)?,
            &derive(Pkcs12KeyType::Iv, 8)?,
            data,
        )
    })
}

/// RFC 8018 6.2. The `pkcs5` crate takes no salt over 32 bytes, so it gets only the rarer forms.
fn pbes2(
    algorithm: Element<'_>,
    parameters: Element<'_>,
    data: &[u8],
    password: Password<'_>,
) -> Plain {
    let (kdf, cipher) = parameters.fields(|fields| Ok((fields.any()?, fields.any()?)))?;
    let (oid, mut iv) = identifier(cipher)?;
    if let Some((.., length, decrypt)) = CIPHERS.iter().find(|(known, ..)| *known == oid)
        && let Some(pbkdf2) = password.pbkdf2(kdf)?
    {
        let key = pbkdf2.derive(password.text()?, *length);
        return decrypt(&key, iv.next(tlv::OCTET_STRING)?.contents, data);
    }
    let scheme =
        EncryptionScheme::from_der(algorithm.bytes).map_err(|_| Error::UnknownEncryption)?;
    match &scheme.pbes2().ok_or(Error::UnknownEncryption)?.kdf {
        Kdf::Pbkdf2(kdf) => {
            password.iterations(kdf.iteration_count.into())?;
        }
        Kdf::Scrypt(kdf) => {
            let factors = [kdf.cost_parameter, kdf.block_size.into(), kdf.parallelization.into()];
            if factors.into_iter().fold(128, u64::saturating_mul) > MAX_SCRYPT_BYTES {
                return Err(Error::TooCostly("256 MiB of scrypt work"));
            }
        }
        _ => {}
    }
    match scheme.decrypt(password.text()?, data) {
        Ok(plain) => as_der(&Zeroizing::new(plain)),
        Err(pkcs8::pkcs5::Error::DecryptFailed | pkcs8::pkcs5::Error::EncryptFailed) => {
            Err(Error::WrongPassword)
        }
        Err(_) => Err(Error::UnknownEncryption),
    }
}

/// OpenSSL's traditional PEM encryption. `dek_info` is the header: `AES-256-CBC,<hex IV>`.
pub(crate) fn traditional(dek_info: &str, data: &[u8], password: Option<&str>) -> Plain {
    let (cipher, iv) = dek_info.split_once(',').ok_or(Error::UnreadableKey)?;
    let iv = hex::decode(iv.trim()).map_err(|_| Error::UnreadableKey)?;
    let cipher = CIPHERS.iter().find(|(_, name, ..)| name.eq_ignore_ascii_case(cipher.trim()));
    let &(.., length, decrypt) = cipher.ok_or(Error::UnknownEncryption)?;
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
