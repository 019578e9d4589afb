//! Goes through files, bundles and folders of certificates: on all cores, in bounded memory, and
//! with the results in input order.

mod bundle;
mod crls;
mod folder;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use bundle::stream_bundle;
use polc_model::{Certificate, CertificateOrRequest, Contents, RecordFormat};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

use crate::input::{MAX_CERTIFICATE_BYTES, as_store, cannot_read, expand_wildcards};
use crate::{Answer, Entries, Error, Event, Files, Result, display, is_stdin, split_position};

/// Files, or blocks of a bundle, handled between two rounds of output.
const BATCH: usize = 1024;
/// A larger file is cut into records, if its format has them.
const WHOLE_FILE_BYTES: u64 = 256 << 10;
const CERTIFICATE_EXTENSIONS: [&str; 12] =
    ["pem", "crt", "cer", "cert", "der", "p7b", "p7c", "csr", "req", "sst", "ldif", "ldf"];

/// Where a certificate came from.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Origin {
    /// Safe to show.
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

/// A file, or an entry of one, that could not be read.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Unreadable {
    /// Which one.
    #[serde(flatten)]
    pub origin: Origin,
    /// Why. It names the file.
    pub reason: String,
    /// The user named this file itself, rather than its folder.
    #[serde(skip)]
    is_named: bool,
}

struct Listed {
    path: PathBuf,
    /// The `N` of `FILE#N`.
    position: Option<usize>,
    is_named: bool,
    /// For stdin, a Windows store, and a file that the caller has in memory.
    bytes: Option<Box<[u8]>>,
}

enum FileContents<T> {
    Items(Vec<(Option<usize>, Result<T>)>),
    Large(RecordFormat),
    /// Something in a folder that is plainly no certificate.
    Skipped,
    Unreadable(Error),
}

/// Any number of certificates and requests: in files, bundles, folders or memory.
pub struct CertificateScan {
    files: Vec<Listed>,
    unreadable: Vec<Unreadable>,
    /// How many of those are folders that could not be listed.
    unlistable: usize,
    skipped: Vec<String>,
    observer: fn(Event<'_>),
}

impl Default for CertificateScan {
    /// Of nothing.
    fn default() -> Self {
        Self {
            files: Vec::new(),
            unreadable: Vec::new(),
            unlistable: 0,
            skipped: Vec::new(),
            observer: |_| {},
        }
    }
}

impl Files {
    /// Lists the files under `paths`. They are read when the scan runs.
    pub fn scan(&self, paths: &[PathBuf]) -> Result<CertificateScan> {
        let mut scan = CertificateScan { observer: self.observer, ..CertificateScan::default() };
        let inspect = |path: &PathBuf| {
            let (path, position) = split_position(path);
            let is_on_disk = !is_stdin(&path) && as_store(&path).is_none();
            let is_folder = is_on_disk.then(|| path.metadata().map(|file| file.is_dir()));
            (Listed { path, position, is_named: true, bytes: None }, is_folder)
        };
        for (listed, is_folder) in
            expand_wildcards(paths).par_iter().map(inspect).collect::<Vec<_>>()
        {
            self.protect(&listed.path);
            match is_folder.transpose().map_err(|error| cannot_read(&listed.path, error))? {
                Some(true) => scan.add_folder(self.files_in(&listed.path)),
                Some(false) => scan.files.push(listed),
                None => scan
                    .files
                    .push(Listed { bytes: Some(self.read(&listed.path)?.into()), ..listed }),
            }
        }
        Ok(scan)
    }

    /// Every certificate under `paths`, for use as CAs. What cannot be read is warned of.
    pub fn certificates(&self, paths: &[PathBuf]) -> Result<Vec<Certificate>> {
        self.certificates_and_faults(paths).map(|(certificates, _)| certificates)
    }

    /// The same, with the number of files and entries that could not be read.
    pub fn certificates_and_faults(&self, paths: &[PathBuf]) -> Result<(Vec<Certificate>, usize)> {
        self.certificates_from(paths, |_, _| {})
    }

    /// The same. `found` is told where each came from.
    pub fn certificates_from(
        &self,
        paths: &[PathBuf],
        mut found: impl FnMut(&Certificate, Origin),
    ) -> Result<(Vec<Certificate>, usize)> {
        let (mut scan, mut certificates) = (self.scan(paths)?, Vec::new());
        scan.run(CertificateOrRequest::into_certificate, |batch| {
            for (origin, certificate) in batch {
                certificates.extend(certificate.inspect(|it| found(it, origin)));
            }
            Ok::<_, Error>(())
        })?;
        // One damaged entry of a bundle does not stop the rest.
        let is_fatal = |file: &&Unreadable| file.is_named && file.origin.index.is_none();
        if let Some(file) = scan.unreadable.iter().find(is_fatal) {
            return Err(Error::NoCertificates { reason: file.reason.clone() });
        }
        scan.unreadable.iter().for_each(|file| self.warn(&file.reason));
        scan.skipped_note().inspect(|note| (self.observer)(Event::Note(note)));
        Ok((certificates, scan.unreadable.len()))
    }
}

impl CertificateScan {
    /// The certificates and requests in `bytes`. `path` only names the file.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: Vec<u8>) -> Self {
        let listed = Listed {
            path: path.as_ref().into(),
            position: None,
            is_named: true,
            bytes: Some(bytes.into()),
        };
        Self { files: vec![listed], ..Self::default() }
    }

    fn add_folder(&mut self, folder::Listing { files, unlisted }: folder::Listing) {
        self.unlistable += unlisted.len();
        self.unreadable.extend(unlisted.into_iter().map(|(path, error)| Unreadable {
            origin: Origin { file: display(&path), index: None },
            reason: error.to_string(),
            is_named: false,
        }));
        let listed = |path| Listed { path, position: None, is_named: false, bytes: None };
        self.files.extend(files.into_iter().map(listed));
    }

    pub(crate) fn warn(&self, text: &str) {
        (self.observer)(Event::Warning(text));
    }

    /// How many files it covers.
    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// Runs `work` on every certificate and request, on all cores, and hands the results to `sink`
    /// in batches, in input order. What cannot be read is noted in [`Self::unreadable`].
    pub fn run<T: Send, E: From<Error>>(
        &mut self,
        work: impl Fn(CertificateOrRequest) -> T + Sync,
        mut sink: impl FnMut(Vec<(Origin, T)>) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let (observer, total, mut certificates) = (self.observer, self.files.len(), 0);
        let (mut unreadable, mut skipped) = (Vec::new(), Vec::new());
        let load = |files: &[Listed]| -> Vec<_> {
            files.par_iter().map(|file| (display(&file.path), file.load(&work))).collect()
        };
        let mut deliver = |round: usize,
                           files: &[Listed],
                           loaded: Vec<(String, FileContents<T>)>| {
            let mut sink = |batch: Vec<(Origin, T)>| {
                certificates += batch.len();
                sink(batch).inspect(|()| {
                    observer(Event::Progress { done: round * BATCH, files: total, certificates })
                })
            };
            let mut batch = Vec::with_capacity(files.len());
            for (file, (name, loaded)) in files.iter().zip(loaded) {
                let origin = |index| Origin { file: name.clone(), index };
                let mut fail = |index, error: Error| {
                    let (origin, reason) = (origin(index), error.to_string());
                    unreadable.push(Unreadable { origin, reason, is_named: file.is_named });
                };
                match loaded {
                    FileContents::Items(items) => {
                        for (index, item) in items {
                            match item {
                                Ok(item) => batch.push((origin(index), item)),
                                Err(error) => fail(index, error),
                            }
                        }
                    }
                    FileContents::Large(format) => {
                        sink(std::mem::take(&mut batch))?;
                        stream_bundle(&file.path, format, &work, &mut sink, &mut fail)?;
                    }
                    FileContents::Skipped => skipped.push(name),
                    FileContents::Unreadable(error) => fail(None, error),
                }
            }
            sink(batch)
        };
        let mut batches = self.files.chunks(BATCH).enumerate().peekable();
        let mut loaded = batches.peek().map(|(_, files)| load(files)).unwrap_or_default();
        while let Some((round, files)) = batches.next() {
            let ready = std::mem::take(&mut loaded);
            // The cores go on to the next batch while this thread hands one over.
            rayon::in_place_scope(|scope| {
                if let Some((_, next)) = batches.peek() {
                    scope.spawn(|_| loaded = load(next));
                }
                deliver(round, files, ready)
            })?;
        }
        observer(Event::Done);
        // A second run meets the same files again.
        self.unreadable.truncate(self.unlistable);
        self.unreadable.append(&mut unreadable);
        self.skipped = skipped;
        Ok(())
    }

    /// What the last run could not read.
    pub fn unreadable(&self) -> &[Unreadable] {
        &self.unreadable
    }

    /// A line on the files in folders that were plainly something else, if there were any.
    pub fn skipped_note(&self) -> Option<String> {
        folder::skipped_note("a certificate", &self.skipped)
    }

    /// Folds what could not be read into an answer. A named file always counts, and one in a
    /// folder only if all the rest passed.
    pub fn answer(&self, all_passed: bool) -> Answer {
        let has_named = self.unreadable.iter().any(|file| file.is_named);
        if has_named || (all_passed && !self.unreadable.is_empty()) {
            return Answer::Incomplete;
        }
        Answer::yes_if(all_passed)
    }

    /// The same for three answers.
    pub(crate) fn answer_with(&self, all: crate::Judgement) -> Answer {
        self.answer(all != crate::Judgement::No).max(all.into())
    }
}

impl Listed {
    fn load<T>(&self, work: impl Fn(CertificateOrRequest) -> T) -> FileContents<T> {
        let path = &self.path;
        let mut bytes = Vec::with_capacity(4096);
        if let Some(in_memory) = &self.bytes {
            bytes.extend_from_slice(in_memory);
        } else {
            let read = File::open(path).and_then(|mut opened| {
                opened.by_ref().take(WHOLE_FILE_BYTES).read_to_end(&mut bytes)?;
                let has_more = bytes.len() as u64 == WHOLE_FILE_BYTES;
                let can_stream =
                    has_more && self.position.is_none() && opened.metadata()?.is_file();
                let format = can_stream.then(|| RecordFormat::of(&bytes)).flatten();
                if has_more && format.is_none() {
                    opened.take(MAX_CERTIFICATE_BYTES).read_to_end(&mut bytes)?;
                }
                Ok(format)
            });
            match read {
                Ok(Some(format)) => return FileContents::Large(format),
                Ok(None) if bytes.len() as u64 > MAX_CERTIFICATE_BYTES => {
                    return FileContents::Unreadable(Error::TooLarge {
                        file: display(path),
                        limit: MAX_CERTIFICATE_BYTES,
                    });
                }
                Ok(None) => {}
                Err(error) => return FileContents::Unreadable(cannot_read(path, error)),
            }
        }
        match Entries::from_bytes(path, &bytes).and_then(|entries| entries.pick(self.position)) {
            Ok(entries) => FileContents::Items(
                entries
                    .list
                    .into_iter()
                    .map(|entry| (entry.position, entry.item.map(&work)))
                    .collect(),
            ),
            Err(_) if !self.is_named && is_something_else(path, &bytes) => FileContents::Skipped,
            Err(error) => FileContents::Unreadable(error),
        }
    }
}

fn is_something_else(path: &Path, bytes: &[u8]) -> bool {
    let is_named_as_one = folder::has_extension(path, &CERTIFICATE_EXTENSIONS);
    Contents::read(bytes).is_ok_and(|contents| contents.other.is_some() || !is_named_as_one)
}
