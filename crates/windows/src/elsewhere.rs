//! A system that is not Windows has no stores, and keeps its permissions in the file's mode.

use std::convert::Infallible;
use std::io;
use std::path::Path;

use crate::{Location, Scheme};

/// A certificate in a store. Only Windows has any.
pub struct StoredCertificate(Infallible);

impl StoredCertificate {
    /// Its encoding.
    pub fn der(&self) -> &[u8] {
        match self.0 {}
    }

    /// Whether the store links it to a private key.
    pub fn has_key(&self) -> bool {
        match self.0 {}
    }

    /// Signs a digest with its private key.
    pub fn sign(&self, _: Scheme, _: &[u8]) -> io::Result<Vec<u8>> {
        match self.0 {}
    }
}

/// Every certificate of a system store. Only Windows has any.
pub fn certificates(_: Location, _: &str) -> io::Result<Vec<StoredCertificate>> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Gives a file the access control list of another. Only Windows needs this.
pub fn copy_access_list(_: &Path, _: &Path) -> io::Result<()> {
    Ok(())
}

/// The faults that the system's chain engine finds. Only Windows has one.
pub fn validate(_: &[u8], _: &[&[u8]], _: &[u8], _: &str) -> io::Result<Vec<String>> {
    Err(io::ErrorKind::Unsupported.into())
}
