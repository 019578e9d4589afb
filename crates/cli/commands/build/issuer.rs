//! Finds the signing CA's certificate, and opens its key only when that is needed.

use std::path::{Path, PathBuf};

use polc_issue::{KeyFile, Signer};
use polc_model::{Certificate, Contents, Item};
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};
use crate::input::{self, display};

const MAX_KEY_BYTES: u64 = 1 << 20;

pub struct IssuerKey<'a> {
    path: &'a Path,
    bytes: Zeroizing<Vec<u8>>,
    opened: Option<KeyFile>,
}

/// A certificate, and the file that it was in.
pub struct Found {
    pub certificate: Certificate,
    pub path: PathBuf,
}

impl<'a> IssuerKey<'a> {
    pub fn read(path: &'a Path) -> Result<Self> {
        Ok(Self { path, bytes: Zeroizing::new(input::read(path, MAX_KEY_BYTES)?), opened: None })
    }

    pub fn name(&self) -> String {
        display(self.path)
    }

    pub fn signer(&mut self) -> Result<&dyn Signer> {
        let opened = match self.opened.take() {
            Some(opened) => opened,
            None => KeyFile::read(&self.bytes)
                .map_err(|error| Failure::from(error).about(self.name()))?,
        };
        Ok(&self.opened.insert(opened).key)
    }

    /// `named`, else a certificate inside the key file, else one beside it.
    pub fn find_certificate(&mut self, named: Option<&Path>) -> Result<Option<Found>> {
        let found_in = |path: &Path, certificates: Vec<Certificate>| -> Vec<Found> {
            certificates
                .into_iter()
                .map(|certificate| Found { certificate, path: path.to_owned() })
                .collect()
        };
        let mut candidates = match named {
            Some(path) => found_in(path, input::certificates(path)?),
            None => {
                let inside = Contents::read(&self.bytes).unwrap_or_default().items;
                found_in(self.path, inside.into_iter().filter_map(Item::into_certificate).collect())
            }
        };
        if candidates.is_empty() {
            let beside =
                ["crt", "cer", "pem", "der"].map(|extension| self.path.with_extension(extension));
            let readable =
                beside.iter().filter_map(|path| Some((path, input::certificates(path).ok()?)));
            candidates =
                readable.flat_map(|(path, certificates)| found_in(path, certificates)).collect();
        }
        candidates.dedup_by(|a, b| a.certificate == b.certificate);
        if candidates.len() > 1 { self.choose(candidates).map(Some) } else { Ok(candidates.pop()) }
    }

    /// Of a chain, the key's own certificate; of its renewals, the one that lasts longest.
    fn choose(&mut self, mut candidates: Vec<Found>) -> Result<Found> {
        let (name, path) = (self.name(), display(&candidates[0].path));
        let ambiguous = || {
            Failure::new(format!(
                "{path} holds several certificates, and polc cannot tell which is the issuer's"
            ))
            .help("name a file with only that one, using --issuer-cert")
        };
        let key = self.signer()?.public_key().ok_or_else(ambiguous)?;
        candidates.retain(|found| found.certificate.public_key().is_same_key(key));
        if candidates
            .windows(2)
            .any(|pair| pair[0].certificate.subject() != pair[1].certificate.subject())
        {
            return Err(ambiguous());
        }
        let latest = candidates.into_iter().max_by_key(|found| found.certificate.tbs().not_after);
        latest.ok_or_else(|| {
            Failure::from(polc_issue::Error::KeyMismatch).about(format!("{name} and {path}"))
        })
    }

    pub fn no_certificate(&mut self) -> Failure {
        // A wrong file is the likelier mistake, and the better thing to report.
        if let Err(failure) = self.signer() {
            return failure;
        }
        let beside = display(&self.path.with_extension("crt"));
        Failure::new(format!("found no certificate for the key {}", self.name()))
            .help(format!("name it with --issuer-cert, or save it as {beside}"))
    }
}
