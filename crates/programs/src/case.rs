//! One chain on disk, and what a validator says of it.

use std::path::{Path, PathBuf};
use std::{fs, io, slice};

use polc_eval::{Pool, ValidationInputs, Validator};
use polc_issue::Signatures;
use polc_model::{Certificate, Oid, Time, to_pem};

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
    /// What `verify --as` says of it. `None` if that is unknown.
    pub fn predicted_by(&self, validator: &'static Validator) -> Option<bool> {
        let inputs =
            ValidationInputs { purpose: Some(self.purpose.clone()), ..ValidationInputs::default() };
        let (signatures, anchors) = (Signatures::default(), slice::from_ref(&self.root));
        let pool = Pool::new(anchors, &self.cas, &signatures, validator, (Time::now(), &inputs));
        let evaluation = pool.verify(&self.leaf).evaluation;
        evaluation.doubt.is_none().then_some(evaluation.result.is_ok())
    }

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
    pub(crate) fn path(&self) -> impl Iterator<Item = &Certificate> {
        [&self.leaf].into_iter().chain(&self.cas)
    }

    pub(crate) fn path_pem(&self) -> String {
        pem(self.path())
    }
}

/// Cases in a temporary folder, each in a subfolder that is named by its number.
pub struct CaseFolder<'a> {
    cases: &'a [Case],
    folder: tempfile::TempDir,
}

impl<'a> CaseFolder<'a> {
    /// The folder goes when this is dropped.
    pub fn new(cases: &'a [Case]) -> io::Result<Self> {
        let new = Self { cases, folder: tempfile::Builder::new().prefix("polc-trial-").tempdir()? };
        cases.iter().enumerate().try_for_each(|(at, case)| case.write(&new.folder_of(at)))?;
        Ok(new)
    }

    /// The cases, in the order of their numbers.
    pub fn all(&self) -> &'a [Case] {
        self.cases
    }

    pub(crate) fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Where the files of a case are.
    pub fn folder_of(&self, case: usize) -> PathBuf {
        self.path().join(case.to_string())
    }
}
