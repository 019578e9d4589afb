//! Goes through files, bundles and folders of certificates: on all cores, in bounded memory, and
//! with the results in input order.

mod bundle;
mod folder;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use bundle::{is_pem_bundle, stream_bundle};
pub use folder::checkable_files;
use indicatif::{ProgressBar, ProgressStyle};
use polc_model::{Contents, Item};
use rayon::prelude::*;
use serde::Serialize;

use crate::console::{self, YELLOW, paint, plain};
use crate::failure::{Answer, Failure, Result};
use crate::input::{self, Entries, MAX_CERTIFICATE_BYTES, cannot_read, display, is_stdin};

/// Files, or blocks of a bundle, handled between two rounds of output.
const BATCH: usize = 1024;
/// A larger file is cut into blocks, if it is PEM.
const WHOLE_FILE_BYTES: u64 = 256 << 10;
const CERTIFICATE_EXTENSIONS: [&str; 9] =
    ["pem", "crt", "cer", "cert", "der", "p7b", "p7c", "csr", "req"];

/// Where a certificate came from.
#[derive(Clone, Serialize)]
pub struct Origin {
    pub file: String,
    /// From 1, in a file that holds several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<usize>,
}

impl std::fmt::Display for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.file)?;
        self.index.map_or(Ok(()), |index| write!(f, " #{index}"))
    }
}

#[derive(Serialize)]
pub struct Unreadable {
    #[serde(flatten)]
    origin: Origin,
    reason: String,
    /// The user named this file itself, rather than its folder.
    #[serde(skip)]
    is_named: bool,
}

struct Listed {
    path: PathBuf,
    /// The `N` of `FILE#N`.
    position: Option<usize>,
    is_named: bool,
}

enum Loaded<T> {
    Items(Vec<(Option<usize>, Result<T>)>),
    Large,
    /// Something in a folder that is plainly no certificate.
    Skipped,
    Unreadable(Failure),
}

pub struct Survey {
    files: Vec<Listed>,
    stdin: Vec<u8>,
    pub unreadable: Vec<Unreadable>,
    /// How many of those are folders that could not be listed.
    unlistable: usize,
    skipped: Vec<String>,
}

impl Survey {
    pub fn new(paths: &[PathBuf]) -> Result<Self> {
        let mut survey = Self {
            files: Vec::new(),
            stdin: Vec::new(),
            unreadable: Vec::new(),
            unlistable: 0,
            skipped: Vec::new(),
        };
        let inspect = |path: &PathBuf| {
            let (path, position) = input::split_position(path);
            let is_folder = (!is_stdin(&path)).then(|| path.metadata().map(|file| file.is_dir()));
            (Listed { path, position, is_named: true }, is_folder)
        };
        for (listed, is_folder) in paths.par_iter().map(inspect).collect::<Vec<_>>() {
            crate::output::protect(&listed.path);
            match is_folder.transpose().map_err(|error| cannot_read(&listed.path, &error))? {
                Some(true) => survey.list_folder(&listed.path),
                Some(false) => survey.files.push(listed),
                None => {
                    survey.stdin = input::read(&listed.path, MAX_CERTIFICATE_BYTES)?;
                    survey.files.push(listed);
                }
            }
        }
        Ok(survey)
    }

    fn list_folder(&mut self, folder: &Path) {
        let (paths, unlisted) = folder::files_in(folder);
        self.unlistable += unlisted.len();
        self.unreadable.extend(unlisted.into_iter().map(|(path, reason)| Unreadable {
            origin: Origin { file: display(&path), index: None },
            reason,
            is_named: false,
        }));
        let listed = |path| Listed { path, position: None, is_named: false };
        self.files.extend(paths.into_iter().map(listed));
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// Runs `work` on every certificate and request, and hands the results to `sink` in batches.
    /// Files that cannot be read are noted in `unreadable`.
    pub fn run<T: Send>(
        &mut self,
        work: impl Fn(Item) -> T + Sync,
        mut sink: impl FnMut(Vec<(Origin, T)>) -> Result<()>,
    ) -> Result<()> {
        let progress = progress_bar(self.files.len());
        let mut sink = |batch: Vec<(Origin, T)>| progress.suspend(|| sink(batch));
        let (mut unreadable, mut skipped) = (Vec::new(), Vec::new());
        for files in self.files.chunks(BATCH) {
            let loaded: Vec<_> = files
                .par_iter()
                .map(|file| (display(&file.path), self.load(file, &work)))
                .collect();
            let mut batch = Vec::with_capacity(files.len());
            for (file, (name, loaded)) in files.iter().zip(loaded) {
                let origin = |index| Origin { file: name.clone(), index };
                let mut fail = |index, failure: Failure| {
                    let reason = failure.message().into();
                    unreadable.push(Unreadable {
                        origin: origin(index),
                        reason,
                        is_named: file.is_named,
                    });
                };
                match loaded {
                    Loaded::Items(items) => {
                        for (index, item) in items {
                            match item {
                                Ok(item) => batch.push((origin(index), item)),
                                Err(failure) => fail(index, failure),
                            }
                        }
                    }
                    Loaded::Large => {
                        sink(std::mem::take(&mut batch))?;
                        stream_bundle(&file.path, &work, &mut sink, &mut fail, &progress)?;
                    }
                    Loaded::Skipped => skipped.push(name),
                    Loaded::Unreadable(failure) => fail(None, failure),
                }
            }
            sink(batch)?;
            progress.inc(files.len() as u64);
        }
        progress.finish_and_clear();
        // A second run meets the same files again.
        self.unreadable.truncate(self.unlistable);
        self.unreadable.append(&mut unreadable);
        self.skipped = skipped;
        Ok(())
    }

    fn load<T>(&self, file: &Listed, work: impl Fn(Item) -> T) -> Loaded<T> {
        let path = &file.path;
        let mut bytes = Vec::with_capacity(4096);
        if is_stdin(path) {
            bytes.clone_from(&self.stdin);
        } else {
            let read = File::open(path).and_then(|mut opened| {
                opened.by_ref().take(WHOLE_FILE_BYTES).read_to_end(&mut bytes)?;
                let has_more = bytes.len() as u64 == WHOLE_FILE_BYTES;
                let is_stream = has_more
                    && file.position.is_none()
                    && is_pem_bundle(&bytes)
                    && opened.metadata()?.is_file();
                if has_more && !is_stream {
                    opened.take(MAX_CERTIFICATE_BYTES).read_to_end(&mut bytes)?;
                }
                Ok(is_stream)
            });
            match read {
                Ok(true) => return Loaded::Large,
                Ok(false) if bytes.len() as u64 > MAX_CERTIFICATE_BYTES => {
                    return Loaded::Unreadable(input::too_large(path, MAX_CERTIFICATE_BYTES));
                }
                Ok(false) => {}
                Err(error) => return Loaded::Unreadable(cannot_read(path, &error)),
            }
        }
        match Entries::parse(path, &bytes).and_then(|entries| entries.pick(file.position)) {
            Ok(entries) => Loaded::Items(
                entries
                    .list
                    .into_iter()
                    .map(|entry| (entry.position, entry.item.map(&work)))
                    .collect(),
            ),
            Err(_) if !file.is_named && is_something_else(path, &bytes) => Loaded::Skipped,
            Err(failure) => Loaded::Unreadable(failure),
        }
    }

    /// Reports what could not be read, and folds that into the command's answer.
    pub fn conclude(&self, all_passed: bool) -> Answer {
        for file in &self.unreadable {
            console::note(&format!("{} {}\n", paint(YELLOW, "unreadable:"), plain(&file.reason)));
        }
        folder::report_skipped("a certificate", &self.skipped);
        match &self.unreadable[..] {
            files
                if files.iter().any(|file| file.is_named) || (all_passed && !files.is_empty()) =>
            {
                Answer::Incomplete
            }
            _ => Answer::yes_if(all_passed),
        }
    }
}

fn progress_bar(files: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} files {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(files as u64).with_style(style)
}

fn is_something_else(path: &Path, bytes: &[u8]) -> bool {
    let is_named_as_one = folder::has_extension(path, &CERTIFICATE_EXTENSIONS);
    Contents::read(bytes).is_ok_and(|contents| contents.other.is_some() || !is_named_as_one)
}

/// Every certificate under `paths`, for use as CAs. What cannot be read is reported.
pub fn load_certificates(paths: &[PathBuf]) -> Result<Vec<polc_model::Certificate>> {
    let (mut survey, mut certificates) = (Survey::new(paths)?, Vec::new());
    survey.run(Item::into_certificate, |batch| {
        certificates.extend(batch.into_iter().filter_map(|(_, certificate)| certificate));
        Ok(())
    })?;
    // One damaged entry of a bundle does not stop the rest.
    let is_fatal = |file: &&Unreadable| file.is_named && file.origin.index.is_none();
    if let Some(file) = survey.unreadable.iter().find(is_fatal) {
        return Err(Failure::new(&file.reason));
    }
    survey.conclude(true);
    Ok(certificates)
}
