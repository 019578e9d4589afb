//! The way to the file system.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use polc_issue::StorePath;
use polc_model::{Certificate, CertificateOrRequest};
use zeroize::Zeroizing;

use super::{
    MAX_CERTIFICATE_BYTES, MAX_SMALL_FILE_BYTES, as_store, display, is_stdin, split_position,
};
use crate::{Config, Entries, Error, Input, PolicyDocument, ReadOptions, Result, Sourced};

/// Something that the user should hear of while files are being read.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An input is doubtful or partly damaged, and the work goes on.
    Warning(&'a str),
    /// Something was left aside.
    Note(&'a str),
    /// A scan has come this far.
    Progress {
        /// The files that are done.
        done: usize,
        /// All its files.
        files: usize,
        /// The certificates so far.
        certificates: usize,
    },
    /// The scan has ended.
    Done,
}

/// Reads the files that the user names, and remembers them, so that no output replaces one.
///
/// A path may be `-` for stdin. One that names certificates may end in `#N` to pick the Nth.
/// On Windows it may be a store, as in `Cert:\LocalMachine\CA`.
///
/// Its methods for keys, folders, templates and outputs are beside the types that they give.
pub struct Files {
    /// Every file and folder that was read, or that a policy names.
    pub(super) inputs: Mutex<Vec<PathBuf>>,
    /// The SHA-256 of what came through stdin. A pipe does not tell which file that was.
    pub(super) stdin_sha256: OnceLock<String>,
    pub(crate) observer: fn(Event<'_>),
}

impl Default for Files {
    /// Events are dropped.
    fn default() -> Self {
        Self::new(|_| {})
    }
}

pub(crate) fn cannot_read(path: &Path, cause: io::Error) -> Error {
    let file = display(path);
    match cause.kind() {
        io::ErrorKind::NotFound => Error::NoSuchFile { file },
        // What Windows says of a wildcard that was not expanded.
        io::ErrorKind::InvalidFilename if cfg!(windows) => Error::NoSuchFile { file },
        _ if path.is_dir() => Error::IsFolder { file },
        _ => Error::Unreadable { file, cause },
    }
}

impl Files {
    /// `observer` hears of each [`Event`].
    pub const fn new(observer: fn(Event<'_>)) -> Self {
        Self { inputs: Mutex::new(Vec::new()), stdin_sha256: OnceLock::new(), observer }
    }

    pub(crate) fn warn(&self, text: &str) {
        (self.observer)(Event::Warning(text));
    }

    /// Keeps a file, or every file in a folder, from being replaced.
    pub fn protect(&self, input: &Path) {
        let mut inputs = self.inputs.lock().unwrap_or_else(PoisonError::into_inner);
        // An editor's session reads the same few files over and over.
        if !inputs.iter().rev().take(16).any(|known| known == input) {
            inputs.push(input.to_owned());
        }
    }

    pub(crate) fn read_at_most(&self, path: &Path, limit: u64) -> Result<Vec<u8>> {
        self.protect(path);
        let mut bytes = Vec::with_capacity(4096);
        let read = if is_stdin(path) {
            io::stdin().take(limit + 1).read_to_end(&mut bytes)
        } else {
            let file = File::open(path).map_err(|error| cannot_read(path, error))?;
            let length = file.metadata().map_or(0, |it| it.len());
            if length > limit {
                return Err(Error::TooLarge { file: display(path), limit });
            }
            // A buffer that grows takes up to twice the size.
            bytes.reserve_exact(usize::try_from(length).unwrap_or_default());
            file.take(limit + 1).read_to_end(&mut bytes)
        };
        read.map_err(|error| cannot_read(path, error))?;
        if bytes.len() as u64 > limit {
            return Err(Error::TooLarge { file: display(path), limit });
        }
        if is_stdin(path) && !bytes.is_empty() {
            self.stdin_sha256.get_or_init(|| crate::sha256(&bytes));
        }
        Ok(bytes)
    }

    /// A file of at most 64 MiB, or the certificates of a Windows store as PEM.
    pub fn read(&self, path: &Path) -> Result<Vec<u8>> {
        if let Some(store) = as_store(path) {
            let pem = store.parse().and_then(|store: StorePath| store.read());
            return Ok(pem.map_err(|cause| Error::Store { store: display(path), cause })?.into());
        }
        self.read_at_most(path, MAX_CERTIFICATE_BYTES)
    }

    /// A key, a password or a signature, of at most 1 MiB.
    pub fn read_small(&self, path: &Path) -> Result<Zeroizing<Vec<u8>>> {
        self.read_at_most(path, MAX_SMALL_FILE_BYTES).map(Zeroizing::new)
    }

    /// The nearest `polc.ini` beside or above `file`, or else no settings.
    pub fn config(&self, file: &Path) -> Result<Config> {
        let file = file.canonicalize().or_else(|_| std::path::absolute(file)).unwrap_or_default();
        let mut candidates = file.ancestors().skip(1).map(|folder| folder.join(Config::FILE_NAME));
        match candidates.find(|path| path.is_file()) {
            Some(path) => Config::from_bytes(&path, &self.read_small(&path)?),
            None => Ok(Config::default()),
        }
    }

    /// A policy file, or a file of certificates and requests, under its `polc.ini`.
    pub fn input(&self, path: &Path, options: &ReadOptions) -> Result<Input> {
        let (file, position) = split_position(path);
        let bytes = self.read(&file)?;
        if position.is_some() {
            return Ok(Input::Items(
                Entries::from_bytes(&file, &bytes)?.of_subjects()?.pick(position)?,
            ));
        }
        let input = Input::from_bytes(path, bytes, &options.with_config(&self.config(path)?))?;
        if let Some(subject) = input.policy().and_then(PolicyDocument::subject_path) {
            self.protect(&split_position(&subject).0);
        }
        Ok(input)
    }

    /// A policy file, under its `polc.ini`.
    pub fn policy(&self, path: &Path, options: &ReadOptions) -> Result<PolicyDocument> {
        self.input(path, options)?.into_policy()
    }

    /// The certificates and requests of a file.
    pub fn entries(&self, path: &Path) -> Result<Entries> {
        let (file, position) = split_position(path);
        let bytes = self.read(&file)?;
        Ok(Entries::from_bytes(&file, &bytes)?.pick(position)?.read_from(path, &bytes))
    }

    /// The one certificate or request that `path` holds or picks.
    pub fn item(&self, path: &Path) -> Result<Sourced<CertificateOrRequest>> {
        let item = self.entries(path)?.one()?;
        if matches!(&item.value, CertificateOrRequest::Request(request) if request.null_signature_hash().is_some())
        {
            let file = display(path);
            self.warn(&format!(
                "{file} is not signed by the key that it asks for; confirm that key with its owner"
            ));
        }
        Ok(item)
    }

    /// The one certificate that `path` holds or picks.
    pub fn certificate(&self, path: &Path) -> Result<Sourced<Certificate>> {
        self.entries(path)?.one_certificate()
    }

    /// The CA to be certified, for calls that can do without: `named`, or else the file that the
    /// policy names, if that is there. A policy under review often comes without it.
    pub fn subject(
        &self,
        policy: &PolicyDocument,
        named: Option<&Path>,
    ) -> Result<Option<CertificateOrRequest>> {
        let in_policy = || policy.subject_path().filter(|path| split_position(path).0.is_file());
        let path = named.map(Path::to_owned).or_else(in_policy);
        path.map(|path| Ok(self.item(&path)?.value)).transpose()
    }
}
