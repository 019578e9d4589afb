//! Writes files whole or not at all, and never over one that the user did not offer.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use polc::{Files, Replace, display, is_stdin};
use tempfile::NamedTempFile;

use crate::console;
use crate::failure::{Code, Failure, Result};
use crate::files::FILES;

/// A place for a result, proved writable before the work begins.
pub enum Destination {
    Stdout,
    /// `staged` is made at the first write, so that Ctrl+C at a prompt leaves nothing behind.
    File {
        path: PathBuf,
        staged: Option<NamedTempFile>,
        replace: Replace,
    },
}

fn cannot_write(path: &Path, why: impl std::fmt::Display) -> Failure {
    Failure::coded(Code::OutputRefused, format!("cannot write {}: {why}", display(path)))
}

impl Destination {
    pub fn open(path: Option<&Path>, replace: Replace) -> Result<Self> {
        let Some(path) = path.filter(|path| !is_stdin(path)) else { return Ok(Self::Stdout) };

        FILES.permit_writing(path, replace)?;
        // Replacing a link's target leaves the link in place.
        let path = if path.is_symlink() {
            fs::canonicalize(path).unwrap_or(path.into())
        } else {
            path.into()
        };
        drop(stage(&path)?);
        Ok(Self::File { path, staged: None, replace })
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Stdout => None,
            Self::File { path, .. } => Some(path),
        }
    }

    /// Neither file need exist yet.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let resolved = |path: &Path| {
            Some((
                std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?,
                path.file_name()?.to_ascii_lowercase(),
            ))
        };
        self.path().map(resolved) == other.path().map(resolved)
    }

    pub fn refuse_binary_on_terminal(&self) -> Result<()> {
        if self.path().is_none() && io::stdout().is_terminal() {
            return Err(Failure::new("this format is binary, and the output is a terminal")
                .help("name a file with -o"));
        }
        Ok(())
    }

    /// Adds part of a result in text. A file gets it without colour.
    pub fn text(&mut self, text: &str) -> Result<()> {
        let Self::File { path, staged, .. } = self else { return console::stream(text) };
        let plain = console::unstyled(text);
        *staged = Some(append(path, staged.take(), plain.as_bytes())?);
        Ok(())
    }

    /// Adds the last part, once the answer is known and a closed pipe can no longer change it.
    pub fn last_text(&mut self, text: &str) -> Result<()> {
        match self.text(text) {
            Err(Failure::ClosedPipe) => Ok(()),
            other => other,
        }
    }

    /// Adds the last text, and gives the file its name.
    pub fn finish(mut self, text: &str) -> Result<()> {
        self.last_text(text)?;
        self.write(&[])
    }

    /// Adds `bytes`, and gives the file its name.
    pub fn write(self, bytes: &[u8]) -> Result<()> {
        write_all(vec![(self, bytes)])
    }
}

/// A temporary file beside `path`, with the permissions of the file that it is to replace.
fn stage(path: &Path) -> Result<NamedTempFile> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened the ordinary way, so that the user's umask decides who may read it.
    let create = |path: &Path| fs::File::options().write(true).create_new(true).open(path);
    let staged = tempfile::Builder::new().prefix(".polc-").make_in(folder, create);
    let staged = staged.and_then(|staged| match fs::metadata(path) {
        Ok(existing) => {
            staged.as_file().set_permissions(existing.permissions())?;
            polc_windows::copy_access_list(path, staged.path()).map(|()| staged)
        }
        Err(_) => Ok(staged),
    });
    staged.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            cannot_write(path, "its folder does not exist").help("create the folder first")
        }
        kind => cannot_write(path, kind).help("choose a folder that you can write to"),
    })
}

fn append(path: &Path, staged: Option<NamedTempFile>, bytes: &[u8]) -> Result<NamedTempFile> {
    let mut staged = staged.map_or_else(|| stage(path), Ok)?;
    staged.as_file_mut().write_all(bytes).map_err(|error| cannot_write(path, error))?;
    Ok(staged)
}

/// A file that has taken its name, and can give it back.
struct Replaced {
    path: PathBuf,
    backup: Option<PathBuf>,
}

impl Replaced {
    fn new(path: PathBuf, staged: NamedTempFile, replace: Replace, is_last: bool) -> Result<Self> {
        // Nothing can fail after the last step, so that one is never undone.
        let backup = (!is_last && path.exists()).then(|| Files::backup_path(&path));
        if let Some(backup) = &backup {
            let kept = fs::hard_link(&path, backup).or_else(|_| fs::copy(&path, backup).map(drop));
            kept.map_err(|error| {
                drop(fs::remove_file(backup));
                cannot_write(backup, error)
            })?;
        }
        let persisted = match replace {
            Replace::Nothing => staged.persist_noclobber(&path),
            _ => staged.persist(&path),
        };
        let replaced = Self { path, backup };
        let Err(failed) = persisted else { return Ok(replaced) };
        replaced.keep();
        Err(match failed.error.kind() {
            io::ErrorKind::AlreadyExists => {
                polc::Error::Exists { file: display(&replaced.path) }.into()
            }
            // Windows does not replace a file that is open.
            _ if cfg!(windows) => cannot_write(&replaced.path, failed.error)
                .help("close the program that has it open, or choose another name"),
            _ => cannot_write(&replaced.path, failed.error),
        })
    }

    fn keep(&self) {
        drop(self.backup.as_ref().map(fs::remove_file));
    }

    fn undo(&self) {
        drop(match &self.backup {
            Some(backup) => fs::rename(backup, &self.path),
            None => fs::remove_file(&self.path),
        });
    }
}

/// Writes all the results or none. Every file's bytes are on disk before any file takes its name.
pub fn write_all(results: Vec<(Destination, &[u8])>) -> Result<()> {
    let (mut files, mut printed) = (Vec::new(), Vec::new());
    for (destination, bytes) in results {
        match destination {
            Destination::Stdout => printed.extend(bytes),
            Destination::File { path, staged, replace } => {
                // The run may have read more since the destination was opened.
                FILES.permit_writing(&path, replace)?;
                let staged = append(&path, staged, bytes)?;
                staged.as_file().sync_data().map_err(|error| cannot_write(&path, error))?;
                files.push((path, staged, replace));
            }
        }
    }
    let steps = files.len() + usize::from(!printed.is_empty());
    let mut done = Vec::new();
    let named = files.into_iter().try_for_each(|(path, staged, replace)| {
        done.push(Replaced::new(path, staged, replace, done.len() + 1 == steps)?);
        Ok(())
    });
    // Last, because what has gone to stdout cannot be taken back.
    let written = named
        .and_then(|()| if printed.is_empty() { Ok(()) } else { console::write_bytes(&printed) });
    done.iter().for_each(if written.is_ok() { Replaced::keep } else { Replaced::undo });
    written
}

/// For a policy that polc has written.
pub fn note_encoding(bytes: &[u8]) {
    if !bytes.is_ascii() && str::from_utf8(bytes).is_ok() {
        console::remark("the policy is UTF-8; for certreq to read its accents, save it as UTF-16");
    }
}
