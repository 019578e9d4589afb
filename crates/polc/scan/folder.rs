//! Lists the files under a folder.

use std::path::{Path, PathBuf};

use polc_inf::Text;
use rayon::prelude::*;
use walkdir::WalkDir;

use super::is_something_else;
use crate::input::{expand_wildcards, read_bundle};
use crate::{Error, Event, Files, Result, display};

#[derive(Default)]
pub(super) struct Listing {
    /// In order.
    pub files: Vec<PathBuf>,
    /// The places that could not be listed.
    pub unlisted: Vec<(PathBuf, Error)>,
}

impl Files {
    pub(super) fn files_in(&self, folder: &Path) -> Listing {
        let mut listing = Listing::default();
        for entry in WalkDir::new(folder) {
            match entry {
                // Only plain files: a pipe would block, and a link to a folder could loop.
                Ok(entry) if entry.file_type().is_file() => listing.files.push(entry.into_path()),
                Ok(entry) if entry.file_type().is_symlink() => {
                    if entry.path().metadata().ok().is_none_or(|target| target.is_file()) {
                        self.protect(entry.path());
                        listing.files.push(entry.into_path());
                    }
                }
                Ok(_) => {}
                Err(error) => {
                    let path = error.path().unwrap_or(folder).to_owned();
                    let error = Error::Unreadable { file: display(&path), cause: error.into() };
                    listing.unlisted.push((path, error));
                }
            }
        }
        listing.files.par_sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        listing
    }

    /// `paths`, with each folder replaced by its policy files and certificates. An item is an error
    /// for a place that could not be listed.
    pub fn checkable(&self, paths: &[PathBuf]) -> Result<Vec<Result<PathBuf>>> {
        let (mut all, mut skipped) = (Vec::new(), Vec::new());
        for path in &expand_wildcards(paths) {
            if !path.is_dir() {
                all.push(Ok(path.clone()));
                continue;
            }
            let Listing { files, unlisted } = self.files_in(path);
            let (wanted, others): (Vec<_>, Vec<_>) =
                files.into_iter().partition(|it| self.is_checkable(it));
            if wanted.is_empty() {
                return Err(Error::EmptyFolder { folder: display(path) });
            }
            all.extend(
                unlisted.into_iter().map(|(_, error)| Err(error)).chain(wanted.into_iter().map(Ok)),
            );
            skipped.extend(others.iter().map(|other| display(other)));
        }
        skipped_note("a policy file or a certificate", &skipped)
            .inspect(|it| (self.observer)(Event::Note(it)));
        Ok(all)
    }

    /// A file that cannot be read counts, so that it is reported.
    fn is_checkable(&self, path: &Path) -> bool {
        let Ok(bytes) = self.read(path) else { return true };
        if has_extension(path, &["inf"]) {
            let kind = |text: Text| polc_compile::other_kind_of_file(text.as_str());
            return Text::decode(&bytes, None).ok().and_then(kind).is_none();
        }
        match read_bundle(&bytes) {
            bundle if bundle.entries.is_empty() => !is_something_else(path, &bytes),
            bundle => !bundle.is_signed_message,
        }
    }
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

pub(super) fn skipped_note(wanted: &str, skipped: &[String]) -> Option<String> {
    let (first, rest) = skipped.split_first()?;
    let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
    Some(format!("skipped what is not {wanted}: {first}{more}"))
}
