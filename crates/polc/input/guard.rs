//! The one place that decides whether a path may be replaced.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use zeroize::Zeroizing;

use super::replaceable::Existing;
use super::{MAX_CERTIFICATE_BYTES, as_store, display, is_stdin};
use crate::{Config, Error, Files, Result, sha256};

/// What the user has allowed to be replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Replace {
    /// No file.
    Nothing,
    /// `--force`: a file that is no input, holds no key, and is of a kind that polc writes.
    Output,
    /// `check --fix`, which edits the policy that it read.
    Input,
    /// `crl --force`: what `--force` replaces, or a CRL, once [`crate::permit_replacing_crl`] has allowed that.
    Crl,
}

impl Replace {
    /// [`Replace::Output`] or [`Replace::Nothing`].
    pub fn if_forced(force: bool) -> Self {
        if force { Self::Output } else { Self::Nothing }
    }
}

impl Files {
    /// Where a replaced file is kept until every file of a run has its name.
    pub fn backup_path(path: &Path) -> PathBuf {
        path.with_added_extension("polc-old")
    }

    /// Whether a result may be written to `path`.
    pub fn permit_writing(&self, path: &Path, replace: Replace) -> Result<()> {
        const OTHER_NAME: &str = "choose another name";
        const NOT_OURS: &str = "choose another name, or delete the file yourself; --force replaces only what polc could have written";
        let refuse =
            |why: &str, help| Err(Error::Protected { file: display(path), why: why.into(), help });
        let names_folder =
            path.to_string_lossy().trim_end_matches('.').ends_with(std::path::is_separator);
        let (existing, backup) = (fs::metadata(path).ok(), Self::backup_path(path));
        if cfg!(windows) && as_store(path).is_some() {
            return refuse(
                "polc never changes a certificate store",
                "name a file, and then import it",
            );
        }
        if names_folder
            || is_windows_device(path)
            || existing.as_ref().is_some_and(|metadata| !metadata.is_file())
        {
            return refuse("it is a folder or a device", "name a file, or `-` for stdout");
        }
        if backup.symlink_metadata().is_ok() {
            let why = format!(
                "an earlier run was interrupted, and left the old version as {}",
                display(&backup)
            );
            return refuse(&why, "keep the version that you need, then move or delete that file");
        }
        if path.symlink_metadata().is_err() {
            return Ok(());
        }
        if replace != Replace::Input && self.is_input(path) {
            return refuse("it is one of this command's inputs", OTHER_NAME);
        }
        if path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(Config::FILE_NAME)) {
            return refuse("it holds polc's settings", OTHER_NAME);
        }
        let contents = existing.as_ref().map(|_| read_start(path));
        if let (Some(Ok(bytes)), Some(stdin)) = (&contents, self.stdin_sha256.get())
            && sha256(bytes) == *stdin
        {
            return refuse("it holds what this command read from stdin", OTHER_NAME);
        }
        match contents.map(|read| read.map(|bytes| Existing::of(&bytes))) {
            Some(Ok(Existing::PrivateKey)) => refuse(
                "it holds a private key",
                "choose another name; --force never replaces a key",
            ),
            Some(Ok(Existing::SignedCrl)) if replace == Replace::Output => {
                refuse("it holds a CRL", "choose another name; only a newer CRL replaces one")
            }
            Some(Ok(Existing::OtherBinary)) if replace != Replace::Input => {
                refuse("it holds data of a kind that polc does not write", NOT_OURS)
            }
            Some(Ok(Existing::EncodedData)) if replace != Replace::Input => refuse(
                "it holds base64 or hex that polc did not write, which may be a key",
                NOT_OURS,
            ),
            _ if replace == Replace::Nothing => Err(Error::Exists { file: display(path) }),
            Some(Err(error)) => {
                let why = format!("polc cannot read it to make sure that it is not a key: {error}");
                refuse(&why, "choose another name, or close the program that has it open")
            }
            _ if existing.is_some_and(|it| it.permissions().readonly()) => {
                refuse("it is read-only", OTHER_NAME)
            }
            _ => Ok(()),
        }
    }

    fn is_input(&self, path: &Path) -> bool {
        let (Ok(handle), Ok(real)) = (same_file::Handle::from_path(path), path.canonicalize())
        else {
            return false;
        };
        let inputs = self.inputs.lock().unwrap_or_else(PoisonError::into_inner);
        inputs.iter().any(|input| match fs::metadata(input) {
            _ if is_stdin(input) => same_file::Handle::stdin().is_ok_and(|it| it == handle),
            Ok(found) if found.is_dir() => {
                input.canonicalize().is_ok_and(|it| real.starts_with(it))
            }
            // Opening a pipe a second time would block.
            Ok(found) if found.is_file() => {
                same_file::Handle::from_path(input).is_ok_and(|it| it == handle)
            }
            _ => false,
        })
    }
}

/// `NUL`, `CON` and the like, which Windows finds in every folder.
fn is_windows_device(path: &Path) -> bool {
    let is_device = |full: PathBuf| full.to_string_lossy().starts_with(r"\\.\");
    cfg!(windows) && std::path::absolute(path).is_ok_and(is_device)
}

fn read_start(path: &Path) -> std::io::Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(Vec::new());
    File::open(path)?.take(MAX_CERTIFICATE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
