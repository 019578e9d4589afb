//! Validates a chain with the system's engine, against one root that is in no store.

use std::ffi::CString;
use std::io;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Security::Cryptography::*;

use crate::succeeded;

/// `CERT_TRUST_STATUS`'s error bits, without `CERT_TRUST_` in their names.
const FAULTS: [(u32, &str); 23] = [
    (0x1, "IS_NOT_TIME_VALID"),
    (0x2, "IS_NOT_TIME_NESTED"),
    (0x4, "IS_REVOKED"),
    (0x8, "IS_NOT_SIGNATURE_VALID"),
    (0x10, "IS_NOT_VALID_FOR_USAGE"),
    (0x20, "IS_UNTRUSTED_ROOT"),
    (0x40, "REVOCATION_STATUS_UNKNOWN"),
    (0x80, "IS_CYCLIC"),
    (0x100, "INVALID_EXTENSION"),
    (0x200, "INVALID_POLICY_CONSTRAINTS"),
    (0x400, "INVALID_BASIC_CONSTRAINTS"),
    (0x800, "INVALID_NAME_CONSTRAINTS"),
    (0x1000, "HAS_NOT_SUPPORTED_NAME_CONSTRAINT"),
    (0x2000, "HAS_NOT_DEFINED_NAME_CONSTRAINT"),
    (0x4000, "HAS_NOT_PERMITTED_NAME_CONSTRAINT"),
    (0x8000, "HAS_EXCLUDED_NAME_CONSTRAINT"),
    (0x1_0000, "IS_PARTIAL_CHAIN"),
    (0x10_0000, "HAS_WEAK_SIGNATURE"),
    (0x20_0000, "HAS_WEAK_HYGIENE"),
    (0x100_0000, "IS_OFFLINE_REVOCATION"),
    (0x200_0000, "NO_ISSUANCE_CHAIN_POLICY"),
    (0x400_0000, "IS_EXPLICIT_DISTRUST"),
    (0x800_0000, "HAS_NOT_SUPPORTED_CRITICAL_EXT"),
];

/// No download of issuers (AIA), of revocation lists or of Microsoft's roots.
const OFFLINE: u32 =
    CERT_CHAIN_CACHE_ONLY_URL_RETRIEVAL | CERT_CHAIN_DISABLE_AUTH_ROOT_AUTO_UPDATE | 0x2000;

/// A store that exists only in memory.
struct MemoryStore(HCERTSTORE);

impl MemoryStore {
    fn holding(certificates: &[&[u8]]) -> io::Result<Self> {
        // SAFETY: this provider takes no parameter.
        let handle = unsafe { CertOpenStore(CERT_STORE_PROV_MEMORY, 0, 0, 0, null()) };
        succeeded((!handle.is_null()).into())?;
        let store = Self(handle);
        for der in certificates {
            let (length, always) = (der.len() as u32, CERT_STORE_ADD_ALWAYS);
            // SAFETY: the store is open, and it copies the `length` bytes of `der`.
            succeeded(unsafe {
                CertAddEncodedCertificateToStore(
                    store.0,
                    X509_ASN_ENCODING,
                    der.as_ptr(),
                    length,
                    always,
                    null_mut(),
                )
            })?;
        }
        Ok(store)
    }
}

impl Drop for MemoryStore {
    fn drop(&mut self) {
        // SAFETY: the store is open, and is closed only here.
        unsafe { CertCloseStore(self.0, 0) };
    }
}

struct Engine(HCERTCHAINENGINE);

impl Engine {
    fn trusting_only(roots: &MemoryStore) -> io::Result<Self> {
        let create = |size: usize| {
            let config = CERT_CHAIN_ENGINE_CONFIG {
                cbSize: size as u32,
                dwFlags: CERT_CHAIN_CACHE_ONLY_URL_RETRIEVAL,
                hExclusiveRoot: roots.0,
                ..Default::default()
            };
            let mut handle = null_mut();
            // SAFETY: `config` has at least `size` bytes, and the engine takes its own reference to the store.
            succeeded(unsafe { CertCreateCertificateChainEngine(&config, &mut handle) })
                .map(|()| Self(handle))
        };
        // Older systems do not know the last field.
        create(size_of::<CERT_CHAIN_ENGINE_CONFIG>())
            .or_else(|_| create(std::mem::offset_of!(CERT_CHAIN_ENGINE_CONFIG, dwExclusiveFlags)))
    }

    fn error_bits(&self, leaf: &MemoryStore, cas: &MemoryStore, purpose: &str) -> io::Result<u32> {
        let purpose = CString::new(purpose)?;
        let mut purposes = [purpose.as_ptr().cast_mut().cast::<u8>()];
        let mut wanted =
            CERT_CHAIN_PARA { cbSize: size_of::<CERT_CHAIN_PARA>() as u32, ..Default::default() };
        wanted.RequestedUsage.Usage =
            CTL_USAGE { cUsageIdentifier: 1, rgpszUsageIdentifier: purposes.as_mut_ptr() };
        let mut chain = null_mut();
        // SAFETY: the stores and the engine are open, and all that `wanted` points to outlives the
        // call. The chain is read only after success, and it and the context are each freed once.
        unsafe {
            let context = CertEnumCertificatesInStore(leaf.0, null());
            succeeded((!context.is_null()).into())?;
            let built = succeeded(CertGetCertificateChain(
                self.0,
                context,
                null(),
                cas.0,
                &wanted,
                OFFLINE,
                null(),
                &mut chain,
            ));
            CertFreeCertificateContext(context);
            built?;
            let bits = (*chain).TrustStatus.dwErrorStatus;
            CertFreeCertificateChain(chain);
            Ok(bits)
        }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // SAFETY: the engine was created, and is freed only here.
        unsafe { CertFreeCertificateChainEngine(self.0) };
    }
}

/// The faults that the chain engine finds, by their names in Windows' headers. None means valid.
/// Revocation is not checked, and nothing is fetched.
pub fn validate(root: &[u8], cas: &[&[u8]], leaf: &[u8], purpose: &str) -> io::Result<Vec<String>> {
    let roots = MemoryStore::holding(&[root])?;
    let (cas, leaf) = (MemoryStore::holding(cas)?, MemoryStore::holding(&[leaf])?);
    let bits = Engine::trusting_only(&roots)?.error_bits(&leaf, &cas, purpose)?;
    let name = |bit: u32| match FAULTS.iter().find(|(known, _)| *known == bit) {
        Some((_, name)) => format!("CERT_TRUST_{name}"),
        None => format!("trust status {bit:#x}"),
    };
    Ok((0..32).map(|at| 1 << at).filter(|bit| bits & bit != 0).map(name).collect())
}
