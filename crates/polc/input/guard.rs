//! The one place that decides whether a path may be replaced.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use polc_model::{Bundle, FileKind, ascii_text};
use zeroize::Zeroizing;

use super::{MAX_CERTIFICATE_BYTES, as_store, display};
use crate::{Config, Error, Files, Result};

/// What the user has allowed to be replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Replace {
    /// No file.
    Nothing,
    /// `--force`: a file that is no input and holds no key.
    Output,
    /// `check --fix`, which edits the policy that it read.
    Input,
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
        match existing.as_ref().map(|_| holds_private_key(path)) {
            Some(Ok(true)) => refuse(
                "it holds a private key",
                "choose another name; --force never replaces a key",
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

fn holds_private_key(path: &Path) -> std::io::Result<bool> {
    // Java's JKS and JCEKS, Microsoft's PVK, and the key blobs of CryptoAPI and CNG.
    const MAGIC: [&[u8]; 8] = [
        b"\xfe\xed\xfe\xed",
        b"\xce\xce\xce\xce",
        b"\x1e\xf1\xb5\xb0",
        b"\x07\x02\0\0",
        b"RSA2",
        b"RSA3",
        b"ECS2",
        b"ECS4",
    ];
    // PEM, OpenSSH and OpenPGP; PuTTY; .NET's XML.
    const MARKS: [&str; 4] =
        ["PRIVATE KEY-----", "PRIVATE KEY BLOCK", "PuTTY-User-Key-File", "<InverseQ>"];
    let mut bytes = Zeroizing::new(Vec::new());
    File::open(path)?.take(MAX_CERTIFICATE_BYTES).read_to_end(&mut bytes)?;
    let text = ascii_text(&bytes);
    let is_jwk = text.contains("\"kty\"") && text.contains("\"d\"");
    Ok(is_jwk
        || MAGIC.iter().any(|magic| bytes.starts_with(magic))
        || MARKS.iter().any(|mark| text.contains(mark))
        || matches!(Bundle::read(&bytes).other, Some(FileKind::PrivateKey | FileKind::Pkcs12)))
}
