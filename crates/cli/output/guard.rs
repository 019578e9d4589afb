//! The one place that decides whether a path may be replaced.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use polc_model::{Bundle, FileKind, ascii_text};
use zeroize::Zeroizing;

use super::{backup_path, cannot_write, exists_already};
use crate::failure::Result;
use crate::input::{MAX_CERTIFICATE_BYTES, display};

/// Every file and folder that this run has read, or that its policy names.
static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// What the user has allowed to be replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Replace {
    Nothing,
    /// `--force`.
    Output,
    /// `check --fix`, which edits the policy that it read.
    Input,
}

impl Replace {
    pub fn if_forced(force: bool) -> Self {
        if force { Self::Output } else { Self::Nothing }
    }
}

/// Keeps a file, or every file in a folder, from being replaced by this run.
pub fn protect(input: &Path) {
    let mut inputs = INPUTS.lock().unwrap_or_else(PoisonError::into_inner);
    // An editor's session reads the same few files over and over.
    if !inputs.iter().rev().take(16).any(|known| known == input) {
        inputs.push(input.to_owned());
    }
}

pub(super) fn permit(path: &Path, replace: Replace) -> Result<()> {
    let refuse = |why: &str, help: &str| Err(cannot_write(path, why).help(help));
    let text = path.to_string_lossy();
    let names_folder = text.trim_end_matches('.').ends_with(std::path::is_separator);
    let existing = fs::metadata(path).ok();
    if names_folder || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return refuse("it is a folder or a device", "name a file, or `-` for stdout");
    }
    if path.symlink_metadata().is_err() {
        return Ok(());
    }
    if replace != Replace::Input && is_input(path) {
        return refuse("it is one of this command's inputs", "choose another name");
    }
    if path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(crate::config::FILE_NAME)) {
        return refuse("it holds polc's settings", "choose another name");
    }
    match existing.as_ref().map(|_| holds_private_key(path)) {
        Some(Ok(true)) => {
            return refuse(
                "it holds a private key",
                "choose another name; --force never replaces a key",
            );
        }
        Some(Err(error)) if replace != Replace::Nothing => {
            let why = format!("polc cannot read it to make sure that it is not a key: {error}");
            return refuse(&why, "choose another name, or close the program that has it open");
        }
        _ if replace == Replace::Nothing => return Err(exists_already(path)),
        _ => {}
    }
    if existing.is_some_and(|metadata| metadata.permissions().readonly()) {
        return refuse("it is read-only", "choose another name");
    }
    Ok(())
}

/// A run that was killed between two of its files leaves the earlier version of one behind.
pub(super) fn refuse_leftover(path: &Path) -> Result<()> {
    let backup = backup_path(path);
    if backup.symlink_metadata().is_err() {
        return Ok(());
    }
    let why =
        format!("an earlier run was interrupted, and left the old version as {}", display(&backup));
    Err(cannot_write(path, why)
        .help("keep the version that you need, then move or delete that file"))
}

fn is_input(path: &Path) -> bool {
    let (Ok(handle), Ok(real)) = (same_file::Handle::from_path(path), path.canonicalize()) else {
        return false;
    };
    let inputs = INPUTS.lock().unwrap_or_else(PoisonError::into_inner);
    inputs.iter().any(|input| match fs::metadata(input) {
        Ok(found) if found.is_dir() => input.canonicalize().is_ok_and(|it| real.starts_with(it)),
        // Opening a pipe a second time would block.
        Ok(found) if found.is_file() => {
            same_file::Handle::from_path(input).is_ok_and(|it| it == handle)
        }
        _ => false,
    })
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
