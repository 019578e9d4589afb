//! Writes files whole or not at all, and never over one that the user did not offer.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::console;
use crate::failure::{Failure, Result};
use crate::input::{display, is_stdin};

/// A place for a result, proved writable before the work begins.
pub enum Destination {
    Stdout,
    /// `staged` is made at the first write, so that Ctrl+C at a prompt leaves nothing behind.
    File {
        path: PathBuf,
        staged: Option<NamedTempFile>,
        replace: bool,
    },
}

fn cannot_write(path: &Path, why: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot write {}: {why}", display(path)))
}

fn exists_already(path: &Path) -> Failure {
    Failure::new(format!("{} exists already", display(path)))
        .help("choose another name, or pass --force to replace it")
}

impl Destination {
    /// `inputs` are the files that the command reads, which even `force` does not replace.
    pub fn open(path: Option<&Path>, force: bool, inputs: &[&Path]) -> Result<Self> {
        let Some(path) = path.filter(|path| !is_stdin(path)) else { return Ok(Self::Stdout) };
        if inputs.iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false)) {
            return Err(cannot_write(path, "it is one of this command's inputs")
                .help("choose another name"));
        }
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Err(cannot_write(path, "it is a folder or a device")
                .help("name a file, or `-` for stdout"));
        }
        if path.symlink_metadata().is_ok() && !force {
            return Err(exists_already(path));
        }
        if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
            return Err(cannot_write(path, "it is read-only"));
        }
        // Replacing a link's target leaves the link in place.
        let path = if path.is_symlink() {
            fs::canonicalize(path).unwrap_or(path.into())
        } else {
            path.into()
        };
        drop(stage(&path)?);
        Ok(Self::File { path, staged: None, replace: force })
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
        let plain = anstream::adapter::strip_str(text).to_string();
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
        Ok(existing) => staged.as_file().set_permissions(existing.permissions()).map(|()| staged),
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

/// Writes several results. Every file's bytes are on disk before any file takes its name.
pub fn write_all(results: Vec<(Destination, &[u8])>) -> Result<()> {
    let (mut files, mut printed) = (Vec::new(), Vec::new());
    for (destination, bytes) in results {
        match destination {
            Destination::Stdout => printed.extend(bytes),
            Destination::File { path, staged, replace } => {
                let staged = append(&path, staged, bytes)?;
                staged.as_file().sync_data().map_err(|error| cannot_write(&path, error))?;
                files.push((path, staged, replace));
            }
        }
    }
    let mut created = Vec::new();
    let named = files.into_iter().try_for_each(|(path, staged, replace)| {
        let is_new = !path.exists();
        let persisted =
            if replace { staged.persist(&path) } else { staged.persist_noclobber(&path) };
        persisted.map_err(|failed| match failed.error.kind() {
            io::ErrorKind::AlreadyExists => exists_already(&path),
            _ => cannot_write(&path, failed.error),
        })?;
        created.extend(is_new.then_some(path));
        Ok(())
    });
    // Last, because what has gone to stdout cannot be taken back.
    let written = named
        .and_then(|()| if printed.is_empty() { Ok(()) } else { console::write_bytes(&printed) });
    if written.is_err() {
        created.into_iter().for_each(|path| drop(fs::remove_file(path)));
    }
    written
}
