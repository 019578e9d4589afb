//! One chain on disk, and what a validator says of it.

use std::path::{Path, PathBuf};
use std::{fs, io};

use polc_model::{Certificate, Oid, to_pem};

/// A chain to be validated for a purpose.
#[derive(Clone)]
pub struct Case {
    /// The trust anchor.
    pub root: Certificate,
    /// As a TLS server sends them, from the leaf's issuer upwards.
    pub cas: Vec<Certificate>,
    /// The end entity.
    pub leaf: Certificate,
    /// What it is to be good for.
    pub purpose: Oid,
}

/// What a real validator said.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// The chain is valid.
    Accepted,
    /// With the validator's own reason.
    Rejected(String),
    /// It cannot be asked about this purpose.
    Unsupported,
    /// It crashed, hung or could not be started.
    Failed(String),
}

fn pem<'a>(certificates: impl IntoIterator<Item = &'a Certificate>) -> String {
    certificates.into_iter().map(|it| to_pem("CERTIFICATE", it.der())).collect()
}

impl Case {
    /// Makes `folder`, with `root.pem`, `chain.pem` and `leaf.pem`.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        // Most programs refuse an empty file, and none minds being given the root again.
        let chain = if self.cas.is_empty() { pem([&self.root]) } else { pem(&self.cas) };
        fs::create_dir(folder)?;
        fs::write(folder.join("root.pem"), pem([&self.root]))?;
        fs::write(folder.join("chain.pem"), chain)?;
        fs::write(folder.join("leaf.pem"), pem([&self.leaf]))
    }

    /// The leaf, then the CAs.
    pub(super) fn path(&self) -> impl Iterator<Item = &Certificate> {
        [&self.leaf].into_iter().chain(&self.cas)
    }

    pub(super) fn path_pem(&self) -> String {
        pem(self.path())
    }
}

/// Cases in a temporary folder, each in a subfolder that is named by its number.
pub struct Docket<'a> {
    pub(super) cases: &'a [Case],
    folder: tempfile::TempDir,
}

impl<'a> Docket<'a> {
    /// The folder goes when this is dropped.
    pub fn new(cases: &'a [Case]) -> io::Result<Self> {
        let docket =
            Self { cases, folder: tempfile::Builder::new().prefix("polc-trial-").tempdir()? };
        cases.iter().enumerate().try_for_each(|(at, case)| case.write(&docket.folder_of(at)))?;
        Ok(docket)
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Where the files of a case are.
    pub fn folder_of(&self, case: usize) -> PathBuf {
        self.folder().join(case.to_string())
    }
}
