//! Reads a system certificate store.

use std::io;
use std::ptr::{NonNull, from_ref, null, null_mut};

use windows_sys::Win32::Security::Cryptography::*;
use windows_sys::Win32::System::Console::GetConsoleWindow;

use crate::key::Key;
use crate::{Location, Scheme, succeeded, wide};

/// A certificate in a store.
// It owns one reference to the context, and that keeps the store open.
pub struct StoredCertificate(NonNull<CERT_CONTEXT>);

/// Every certificate of the system store `name`, such as `My`. The store is opened read-only.
pub fn certificates(location: Location, name: &str) -> io::Result<Vec<StoredCertificate>> {
    let location = match location {
        Location::CurrentUser => CERT_SYSTEM_STORE_CURRENT_USER,
        Location::LocalMachine => CERT_SYSTEM_STORE_LOCAL_MACHINE,
    };
    let flags = location | CERT_STORE_READONLY_FLAG | CERT_STORE_OPEN_EXISTING_FLAG;
    let name = wide(name.as_ref());
    // SAFETY: this provider takes a wide string that ends in NUL, and `name` outlives the call.
    let store =
        unsafe { CertOpenStore(CERT_STORE_PROV_SYSTEM_W, 0, 0, flags, name.as_ptr().cast()) };
    if store.is_null() {
        return Err(io::Error::last_os_error());
    }
    let (mut found, mut current) = (Vec::new(), null());
    loop {
        // SAFETY: the store is open, and `current` is null or the last result, which this frees.
        current = unsafe { CertEnumCertificatesInStore(store, current) };
        if current.is_null() {
            break;
        }
        // SAFETY: `current` is valid until the next round.
        let own = unsafe { CertDuplicateCertificateContext(current) };
        found.extend(NonNull::new(own).map(StoredCertificate));
    }
    // SAFETY: the store is closed once. Without flags, its contexts stay valid until they are freed.
    unsafe { CertCloseStore(store, 0) };
    Ok(found)
}

impl StoredCertificate {
    /// Its encoding.
    pub fn der(&self) -> &[u8] {
        // SAFETY: the context and its bytes do not change, and live as long as `self`.
        unsafe {
            let context = self.0.as_ref();
            std::slice::from_raw_parts(context.pbCertEncoded, context.cbCertEncoded as usize)
        }
    }

    /// Whether the store links it to a private key. The key itself is not touched.
    pub fn has_key(&self) -> bool {
        let (property, mut size) = (CERT_KEY_PROV_INFO_PROP_ID, 0);
        // SAFETY: the context is valid, and a null buffer asks only for the size.
        unsafe {
            CertGetCertificateContextProperty(self.0.as_ptr(), property, null_mut(), &mut size) != 0
        }
    }

    /// Signs `digest` with its private key. The provider may ask for a PIN or a card.
    pub fn sign(&self, scheme: Scheme, digest: &[u8]) -> io::Result<Vec<u8>> {
        // CNG also opens the keys of Microsoft's older CSPs, which have no SHA-2 of their own.
        // "Healing" would write to the store.
        let flags = CRYPT_ACQUIRE_PREFER_NCRYPT_KEY_FLAG | CRYPT_ACQUIRE_NO_HEALING;
        // SAFETY: it has no argument, and gives null if there is no console.
        let window = unsafe { GetConsoleWindow() };
        // A provider may refuse to ask for a PIN unless it has a window to own the prompt.
        let (flags, parameters) = if window.is_null() {
            (flags, null())
        } else {
            (flags | CRYPT_ACQUIRE_WINDOW_HANDLE_FLAG, from_ref(&window).cast())
        };
        let (mut handle, mut spec, mut must_free) = (0, 0, 0);
        // SAFETY: the context is valid, `parameters` is null or the address of the window handle
        // that `flags` announces, and the three results point to live variables.
        succeeded(unsafe {
            CryptAcquireCertificatePrivateKey(
                self.0.as_ptr(),
                flags,
                parameters,
                &mut handle,
                &mut spec,
                &mut must_free,
            )
        })?;
        let key = match spec {
            CERT_NCRYPT_KEY_SPEC => Key::Cng(handle),
            _ => Key::Csp { provider: handle, spec },
        };
        let signature = key.sign(scheme, digest);
        if must_free != 0 {
            key.free();
        }
        signature
    }
}

impl Drop for StoredCertificate {
    fn drop(&mut self) {
        // SAFETY: `self` owns this reference, and nothing borrows from it any more.
        unsafe { CertFreeCertificateContext(self.0.as_ptr()) };
    }
}
