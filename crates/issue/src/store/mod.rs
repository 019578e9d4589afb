//! Certificates and keys in the Windows certificate store.

mod key;
mod path;

use std::io::ErrorKind;

pub use key::StoreKey;
pub use path::StorePath;
use polc_model::{Hash, to_pem};
use polc_windows::StoredCertificate;

use crate::{Error, digest};

fn fault(why: impl Into<String>, help: &'static str) -> Error {
    Error::Store { why: why.into(), help, choices: Vec::new() }
}

fn thumbprint_of(stored: &StoredCertificate) -> Vec<u8> {
    digest(Hash::Sha1, stored.der())
}

impl StorePath {
    /// The whole store, in the order of the thumbprints, so that `#N` does not change between runs.
    fn open(&self) -> Result<Vec<StoredCertificate>, Error> {
        let opened = polc_windows::certificates(self.location, &self.store);
        let mut all = opened.map_err(|error| match error.kind() {
            ErrorKind::Unsupported => fault(
                "only Windows has certificate stores",
                "run polc.exe on the computer that has the store, or name a file",
            ),
            ErrorKind::NotFound => fault(
                "there is no such store",
                "Personal is called My, Intermediate Certification Authorities CA, and Trusted Root Certification Authorities Root",
            ),
            _ => fault(format!("cannot open the store: {error}"), "check that this account may read it"),
        })?;
        all.sort_by_cached_key(thumbprint_of);
        // A user's store also shows the computer's certificates, so one may be there twice.
        all.dedup_by(|later, kept| later.der() == kept.der() && !later.has_key());
        Ok(all)
    }

    fn names(&self, stored: &StoredCertificate) -> bool {
        self.thumbprint.as_ref().is_none_or(|wanted| *wanted == thumbprint_of(stored))
    }

    /// The certificates that it names, as a PEM bundle. There is at least one.
    pub fn read(&self) -> Result<String, Error> {
        let mut named = self.open()?;
        named.retain(|stored| self.names(stored));
        named.dedup_by(|a, b| a.der() == b.der());
        if named.is_empty() {
            let why =
                if self.thumbprint.is_some() { NO_SUCH_THUMBPRINT } else { "the store is empty" };
            return Err(fault(why, CHECK_THE_STORE));
        }
        Ok(named.iter().map(|stored| to_pem("CERTIFICATE", stored.der())).collect())
    }
}

const NO_SUCH_THUMBPRINT: &str = "the store has no certificate with this thumbprint";
const CHECK_THE_STORE: &str =
    "LocalMachine and CurrentUser have different stores; in PowerShell, Get-ChildItem lists one";
