//! The calls into Windows, behind safe functions. No other crate of polc may use `unsafe`.
//!
//! On other systems the same items exist, and opening a store fails with
//! [`std::io::ErrorKind::Unsupported`].

#![deny(missing_docs)]

#[cfg(windows)]
mod access_list;
#[cfg(windows)]
mod chain_engine;
#[cfg(not(windows))]
mod elsewhere;
#[cfg(windows)]
mod job;
#[cfg(windows)]
mod key;
#[cfg(windows)]
mod store;
mod system;

#[cfg(not(windows))]
pub use elsewhere::{StoredCertificate, certificates, copy_access_list, validate};
pub use system::{System, system};
#[cfg(windows)]
pub use {
    access_list::copy_access_list,
    chain_engine::validate,
    job::Job,
    store::{StoredCertificate, certificates},
};

/// Whose certificate stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// The user's, as in certmgr.msc.
    CurrentUser,
    /// The computer's, as in certlm.msc.
    LocalMachine,
}

/// The hash that made a digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hash {
    /// SHA-256.
    Sha256,
    /// SHA-384.
    Sha384,
    /// SHA-512.
    Sha512,
}

/// How a digest is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// RSA with the padding of PKCS#1 v1.5.
    Pkcs1(Hash),
    /// RSA-PSS, with a salt of this many bytes.
    Pss(Hash, u32),
    /// ECDSA. The signature is `r || s`.
    Ecdsa,
}

/// Turns the `BOOL` of a call that has just returned into its error.
#[cfg(windows)]
fn succeeded(result: windows_sys::core::BOOL) -> std::io::Result<()> {
    if result == 0 { Err(std::io::Error::last_os_error()) } else { Ok(()) }
}

/// UTF-16 with a NUL at its end.
#[cfg(windows)]
fn wide(text: &std::ffi::OsStr) -> Vec<u16> {
    std::os::windows::ffi::OsStrExt::encode_wide(text).chain([0]).collect()
}
