//! Signing with a key that stays in its Windows provider.

use std::io::{self, ErrorKind};

use polc_model::{Certificate, Hash, PublicKey, SignatureAlgorithm};
use polc_windows::{Scheme, StoredCertificate};

use super::{CHECK_THE_STORE, NO_SUCH_THUMBPRINT, StorePath, fault, thumbprint_of};
use crate::signing::ecdsa_der;
use crate::{Error, Signer, digest};

/// The provider does not have the algorithm.
const NTE_BAD_ALGID: i32 = 0x8009_0008_u32.cast_signed();

/// The private key of a certificate in the Windows store. It is not touched until it signs.
pub struct StoreKey {
    stored: StoredCertificate,
    certificate: Certificate,
}

impl StoreKey {
    /// polc never chooses a key: without a thumbprint, the error lists those of the store.
    pub fn find(path: &StorePath) -> Result<Self, Error> {
        let mut all = path.open()?;
        let is_it = |stored: &StoredCertificate| path.names(stored) && stored.has_key();
        let (why, help) = match all.iter().position(is_it) {
            _ if path.thumbprint.is_none() => (
                "a key is named by the thumbprint of its certificate",
                "add a backslash and the thumbprint to the path",
            ),
            Some(index) => {
                let stored = all.swap_remove(index);
                return Ok(Self {
                    certificate: Certificate::from_der(stored.der().to_vec())?,
                    stored,
                });
            }
            None if all.iter().any(|stored| path.names(stored)) => (
                "the store has this certificate, but no private key for it",
                "look in the store My; if the key is on this computer, `certutil -repairstore` links it to the certificate",
            ),
            None => (NO_SUCH_THUMBPRINT, CHECK_THE_STORE),
        };
        Err(Error::Store { why: why.into(), help, choices: choices(&all) })
    }

    /// The certificate that the thumbprint names.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }
}

/// The CA certificates that have keys. A store without any may be meant for signing requests, so
/// then the other certificates with keys are listed.
fn choices(all: &[StoredCertificate]) -> Vec<String> {
    let read = |stored: &StoredCertificate| {
        Some((thumbprint_of(stored), Certificate::from_der(stored.der().to_vec()).ok()?))
    };
    let (cas, others): (Vec<_>, Vec<_>) = all
        .iter()
        .filter(|stored| stored.has_key())
        .filter_map(read)
        .partition(|(_, certificate)| certificate.is_ca());
    let (heading, listed) = match (cas.is_empty(), others.is_empty()) {
        (false, _) => ("These CA certificates in the store have keys:", cas),
        (true, false) => ("No CA certificate in the store has a key. These others have:", others),
        (true, true) => ("No certificate in the store has a key.", others),
    };
    let lines = listed.iter().map(|(thumbprint, certificate)| {
        let tbs = certificate.tbs();
        format!("{}  {} (until {})", hex::encode_upper(thumbprint), tbs.subject, tbs.not_after)
    });
    std::iter::once(heading.into()).chain(lines).collect()
}

fn windows_hash(hash: Hash) -> Result<polc_windows::Hash, Error> {
    match hash {
        Hash::Sha256 => Ok(polc_windows::Hash::Sha256),
        Hash::Sha384 => Ok(polc_windows::Hash::Sha384),
        Hash::Sha512 => Ok(polc_windows::Hash::Sha512),
        Hash::Sha1 | Hash::Sha224 => Err(Error::WeakHash(hash)),
    }
}

fn refusal(error: &io::Error, algorithm: &SignatureAlgorithm) -> Error {
    if error.kind() == ErrorKind::Unsupported || error.raw_os_error() == Some(NTE_BAD_ALGID) {
        return fault(
            format!("the key's provider cannot sign with {algorithm}"),
            "a legacy CSP has no RSA-PSS, and may have no SHA-2; choose another algorithm, or move the key to a CNG key storage provider",
        );
    }
    // Microsoft's pages list these codes in hex.
    let code = error.raw_os_error().map(|code| format!(" (0x{code:08X})")).unwrap_or_default();
    let text = error.to_string();
    let text = text.split(" (os error").next().unwrap_or_default();
    fault(
        format!("Windows did not sign with the key: {text}{code}"),
        "for a key under LocalMachine, run polc as an administrator; for a card or an HSM, check that it is connected",
    )
}

impl Signer for StoreKey {
    fn public_key(&self) -> Option<&PublicKey> {
        Some(self.certificate.public_key())
    }

    fn sign(&self, algorithm: &SignatureAlgorithm, message: &[u8]) -> Result<Vec<u8>, Error> {
        let (scheme, hash) = match *algorithm {
            SignatureAlgorithm::RsaPkcs1(hash) => (Scheme::Pkcs1(windows_hash(hash)?), hash),
            SignatureAlgorithm::RsaPss { hash, salt_len } => {
                let salt_len = salt_len.try_into().map_err(|_| Error::Backend)?;
                (Scheme::Pss(windows_hash(hash)?, salt_len), hash)
            }
            SignatureAlgorithm::Ecdsa(hash) => (Scheme::Ecdsa, hash),
            _ => {
                return Err(fault(
                    format!("polc signs with RSA and ECDSA keys in a store, not with {algorithm}"),
                    "use `polc prepare`, sign with another tool, then use `polc assemble`",
                ));
            }
        };
        let signed = self.stored.sign(scheme, &digest(hash, message));
        let signature = signed.map_err(|error| refusal(&error, algorithm))?;
        Ok(if scheme == Scheme::Ecdsa { ecdsa_der(&signature) } else { signature })
    }
}
