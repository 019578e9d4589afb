//! Signs a digest through CNG or through a legacy CSP.

use std::ffi::c_void;
use std::io;
use std::ptr::{from_ref, null, null_mut};

use windows_sys::Win32::Security::Cryptography::*;
use windows_sys::core::{HRESULT, PCWSTR};

use crate::{Hash, Scheme, succeeded};

/// An open handle to a private key.
pub(crate) enum Key {
    Cng(NCRYPT_KEY_HANDLE),
    Csp { provider: usize, spec: CERT_KEY_SPEC },
}

impl Hash {
    fn cng_name(self) -> PCWSTR {
        match self {
            Self::Sha256 => BCRYPT_SHA256_ALGORITHM,
            Self::Sha384 => BCRYPT_SHA384_ALGORITHM,
            Self::Sha512 => BCRYPT_SHA512_ALGORITHM,
        }
    }

    /// With the length of its digest.
    fn csp_id(self) -> (ALG_ID, usize) {
        match self {
            Self::Sha256 => (CALG_SHA_256, 32),
            Self::Sha384 => (CALG_SHA_384, 48),
            Self::Sha512 => (CALG_SHA_512, 64),
        }
    }
}

impl Key {
    pub(crate) fn sign(&self, scheme: Scheme, digest: &[u8]) -> io::Result<Vec<u8>> {
        match (self, scheme) {
            (&Self::Cng(key), _) => sign_with_cng(key, scheme, digest),
            (&Self::Csp { provider, spec }, Scheme::Pkcs1(hash)) => {
                sign_with_csp(provider, spec, hash, digest)
            }
            (Self::Csp { .. }, _) => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    pub(crate) fn free(self) {
        match self {
            // SAFETY: the handle is open, and this takes the only copy of it.
            Self::Cng(key) => unsafe { NCryptFreeObject(key) },
            // SAFETY: as above.
            Self::Csp { provider, .. } => unsafe { CryptReleaseContext(provider, 0) },
        };
    }
}

fn status(result: HRESULT) -> io::Result<()> {
    if result == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(result)) }
}

/// Calls `fill` with a null buffer to learn the size, and then with a buffer of that size.
fn sized(fill: impl Fn(*mut u8, &mut u32) -> io::Result<()>) -> io::Result<Vec<u8>> {
    let mut size = 0;
    fill(null_mut(), &mut size)?;
    let mut bytes = vec![0; size as usize];
    fill(bytes.as_mut_ptr(), &mut size)?;
    bytes.truncate(size as usize);
    Ok(bytes)
}

fn sign_with_cng(key: NCRYPT_KEY_HANDLE, scheme: Scheme, digest: &[u8]) -> io::Result<Vec<u8>> {
    let (pkcs1, pss);
    let (padding, flags): (*const c_void, _) = match scheme {
        Scheme::Pkcs1(hash) => {
            pkcs1 = BCRYPT_PKCS1_PADDING_INFO { pszAlgId: hash.cng_name() };
            (from_ref(&pkcs1).cast(), BCRYPT_PAD_PKCS1)
        }
        Scheme::Pss(hash, salt_len) => {
            pss = BCRYPT_PSS_PADDING_INFO { pszAlgId: hash.cng_name(), cbSalt: salt_len };
            (from_ref(&pss).cast(), BCRYPT_PAD_PSS)
        }
        Scheme::Ecdsa => (null(), 0),
    };
    let length = u32::try_from(digest.len()).map_err(io::Error::other)?;
    sized(|buffer, size| {
        // SAFETY: the key is open, `padding` is the structure that `flags` names and is still
        // alive, and each buffer has the size that is given with it.
        status(unsafe {
            NCryptSignHash(key, padding, digest.as_ptr(), length, buffer, *size, size, flags)
        })
    })
}

fn sign_with_csp(provider: usize, spec: u32, hash: Hash, digest: &[u8]) -> io::Result<Vec<u8>> {
    let (algorithm, length) = hash.csp_id();
    if digest.len() != length {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut object = 0;
    // SAFETY: the provider is open, and the result points to a live variable.
    succeeded(unsafe { CryptCreateHash(provider, algorithm, 0, 0, &mut object) })?;
    // SAFETY: this reads as many bytes as the hash has, which is the length that was checked.
    let filled = succeeded(unsafe { CryptSetHashParam(object, HP_HASHVAL, digest.as_ptr(), 0) });
    let signature = filled.and_then(|()| {
        // SAFETY: the hash object is open, and the buffer is null or has `size` bytes.
        sized(|buffer, size| {
            succeeded(unsafe { CryptSignHashW(object, spec, null(), 0, buffer, size) })
        })
    });
    // SAFETY: the hash object is open, and is not used again.
    unsafe { CryptDestroyHash(object) };
    // CryptoAPI gives the least significant byte first.
    Ok(signature?.into_iter().rev().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An RSA key without a name, which CNG does not store.
    fn temporary_key() -> NCRYPT_KEY_HANDLE {
        let (mut provider, mut key, bits) = (0, 0, 2048_u32.to_le_bytes());
        // SAFETY: each pointer is to a constant or a live variable, and each handle is open.
        unsafe {
            status(NCryptOpenStorageProvider(&mut provider, MS_KEY_STORAGE_PROVIDER, 0)).unwrap();
            status(NCryptCreatePersistedKey(
                provider,
                &mut key,
                BCRYPT_RSA_ALGORITHM,
                null(),
                0,
                0,
            ))
            .unwrap();
            status(NCryptSetProperty(key, NCRYPT_LENGTH_PROPERTY, bits.as_ptr(), 4, 0)).unwrap();
            status(NCryptFinalizeKey(key, 0)).unwrap();
        }
        key
    }

    #[test]
    fn cng_signs_with_the_padding_and_the_hash_that_are_asked_for() {
        for (hash, name, length) in [
            (Hash::Sha256, windows_sys::w!("SHA256"), 32),
            (Hash::Sha384, windows_sys::w!("SHA384"), 48),
            (Hash::Sha512, windows_sys::w!("SHA512"), 64),
        ] {
            // Wine ties a key to the first hash that it uses with PSS.
            let key = temporary_key();
            let digest = vec![7; length as usize];
            // The structure for PKCS#1 is the first field of this one.
            let padding = BCRYPT_PSS_PADDING_INFO { pszAlgId: name, cbSalt: length };
            let verifies = |signature: &[u8], flags| {
                let (padding, size) = (from_ref(&padding).cast(), signature.len() as u32);
                // SAFETY: the key is open, and each buffer has the size that is given with it.
                0 == unsafe {
                    NCryptVerifySignature(
                        key,
                        padding,
                        digest.as_ptr(),
                        length,
                        signature.as_ptr(),
                        size,
                        flags,
                    )
                }
            };
            let pkcs1 = Key::Cng(key).sign(Scheme::Pkcs1(hash), &digest).unwrap();
            let pss = Key::Cng(key).sign(Scheme::Pss(hash, length), &digest).unwrap();
            assert_eq!((pkcs1.len(), pss.len()), (256, 256));
            assert!(verifies(&pkcs1, BCRYPT_PAD_PKCS1), "{hash:?}");
            assert!(!verifies(&pss, BCRYPT_PAD_PKCS1), "{hash:?}");
            assert!(verifies(&pss, BCRYPT_PAD_PSS), "{hash:?}");
            Key::Cng(key).free();
        }
    }
}
