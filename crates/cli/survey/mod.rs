//! Goes through files, bundles and folders of certificates: on all cores, in bounded memory, and
//! with the results in input order.

mod bundle;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use bundle::{is_pem_bundle, stream_bundle};
use indicatif::{ProgressBar, ProgressStyle};
use polc_model::{Contents, Item};
use rayon::prelude::*;
use serde::Serialize;
use walkdir::WalkDir;

use crate::console::{self, YELLOW, paint, plain};
use crate::failure::{Answer, Failure, Result};
use crate::input::{self, MAX_CERTIFICATE_BYTES, cannot_read, display, is_stdin};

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
    file: String,
    reason: String,
    /// The user named this file itself, rather than its folder.
    #[serde(skip)]
    is_named: bool,
}

struct Listed {
    path: PathBuf,
    is_named: bool,
}

enum Loaded<T> {
    Items(Vec<T>),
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
        let are_folders: Vec<_> = paths
            .par_iter()
            .map(|path| (!is_stdin(path)).then(|| path.metadata().map(|file| file.is_dir())))
            .collect();
        for (path, is_folder) in paths.iter().zip(are_folders) {
            match is_folder.transpose().map_err(|error| cannot_read(path, &error))? {
                Some(true) => survey.list_folder(path),
                Some(false) => survey.files.push(Listed { path: path.clone(), is_named: true }),
                None => {
                    survey.stdin = input::read(path, MAX_CERTIFICATE_BYTES)?;
                    survey.files.push(Listed { path: path.clone(), is_named: true });
                }
            }
        }
        Ok(survey)
    }

    fn list_folder(&mut self, folder: &Path) {
        let mut paths = Vec::new();
        for entry in WalkDir::new(folder) {
            match entry {
                // Only plain files: a pipe would block, and a link to a folder could loop.
                Ok(entry) if entry.file_type().is_file() => paths.push(entry.into_path()),
                Ok(entry)
                    if entry.file_type().is_symlink()
                        && entry.path().metadata().is_ok_and(|target| !target.is_file()) => {}
                Ok(entry) if entry.file_type().is_symlink() => paths.push(entry.into_path()),
                Ok(_) => {}
                Err(error) => {
                    let file = display(error.path().unwrap_or(folder));
                    self.unreadable.push(Unreadable {
                        file,
                        reason: error.to_string(),
                        is_named: false,
                    });
                    self.unlistable += 1;
                }
            }
        }
        paths.par_sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        self.files.extend(paths.into_iter().map(|path| Listed { path, is_named: false }));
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
                let mut fail = |failure: Failure| {
                    unreadable.push(Unreadable {
                        file: name.clone(),
                        reason: failure.message().into(),
                        is_named: file.is_named,
                    });
                };
                match loaded {
                    Loaded::Items(items) => {
                        let is_bundle = items.len() > 1;
                        let origin = |index| Origin {
                            file: name.clone(),
                            index: is_bundle.then_some(index),
                        };
                        batch.extend((1..).map(origin).zip(items));
                    }
                    Loaded::Large => {
                        sink(std::mem::take(&mut batch))?;
                        stream_bundle(&file.path, &work, &mut sink, &mut fail, &progress)?;
                    }
                    Loaded::Skipped => skipped.push(name),
                    Loaded::Unreadable(failure) => fail(failure),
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
                let is_stream = has_more && is_pem_bundle(&bytes) && opened.metadata()?.is_file();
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
        match input::parse_items(path, &bytes) {
            Ok(items) => Loaded::Items(items.into_iter().map(work).collect()),
            Err(_) if !file.is_named && is_something_else(path, &bytes) => Loaded::Skipped,
            Err(failure) => Loaded::Unreadable(failure),
        }
    }

    /// Reports what could not be read, and folds that into the command's answer.
    pub fn conclude(&self, all_passed: bool) -> Answer {
        for file in &self.unreadable {
            console::note(&format!("{} {}\n", paint(YELLOW, "unreadable:"), plain(&file.reason)));
        }
        if let Some(first) = self.skipped.first() {
            let others = if self.skipped.len() > 1 {
                format!(" and {} more", self.skipped.len() - 1)
            } else {
                String::new()
            };
            console::remark(format!("skipped what is not a certificate: {first}{others}"));
        }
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
    let is_named_as_one = path
        .extension()
        .is_some_and(|e| CERTIFICATE_EXTENSIONS.iter().any(|known| e.eq_ignore_ascii_case(known)));
    Contents::read(bytes).is_ok_and(|contents| contents.other.is_some() || !is_named_as_one)
}

/// Every certificate under `paths`, for use as CAs. What cannot be read is reported.
pub fn load_certificates(paths: &[PathBuf]) -> Result<Vec<polc_model::Certificate>> {
    let (mut survey, mut certificates) = (Survey::new(paths)?, Vec::new());
    survey.run(Item::into_certificate, |batch| {
        certificates.extend(batch.into_iter().filter_map(|(_, certificate)| certificate));
        Ok(())
    })?;
    if let Some(file) = survey.unreadable.iter().find(|file| file.is_named) {
        return Err(Failure::new(&file.reason));
    }
    survey.conclude(true);
    Ok(certificates)
}
