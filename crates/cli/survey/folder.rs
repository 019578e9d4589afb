//! Lists the files under a folder.

use std::path::{Path, PathBuf};

use polc_inf::Text;
use polc_model::Bundle;
use rayon::prelude::*;
use walkdir::WalkDir;

use super::is_something_else;
use crate::console;
use crate::failure::{Failure, Result};
use crate::input::{self, MAX_CERTIFICATE_BYTES, display};

/// The files in order, and the places that could not be listed, each with the reason.
pub(super) fn files_in(folder: &Path) -> (Vec<PathBuf>, Vec<(PathBuf, String)>) {
    let (mut paths, mut unlisted) = (Vec::new(), Vec::new());
    for entry in WalkDir::new(folder) {
        match entry {
            // Only plain files: a pipe would block, and a link to a folder could loop.
            Ok(entry) if entry.file_type().is_file() => paths.push(entry.into_path()),
            Ok(entry) if entry.file_type().is_symlink() => {
                if entry.path().metadata().ok().is_none_or(|target| target.is_file()) {
                    crate::output::protect(entry.path());
                    paths.push(entry.into_path());
                }
            }
            Ok(_) => {}
            Err(error) => unlisted.push((error.path().unwrap_or(folder).into(), error.to_string())),
        }
    }
    paths.par_sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    (paths, unlisted)
}

pub(super) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|it| own.eq_ignore_ascii_case(it)))
}

pub(super) fn report_skipped(wanted: &str, skipped: &[String]) {
    match skipped {
        [] => {}
        [only] => console::remark(format!("skipped what is not {wanted}: {only}")),
        [first, rest @ ..] => {
            console::remark(format!(
                "skipped what is not {wanted}: {first} and {} more",
                rest.len()
            ));
        }
    }
}

/// `paths`, with each folder replaced by its policy files and certificates; and what could not be
/// listed.
pub fn checkable_files(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, Vec<Failure>)> {
    let (mut files, mut failures, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let (found, unlisted) = files_in(path);
        failures.extend(unlisted.into_iter().map(|(_, reason)| Failure::new(reason)));
        let (wanted, others): (Vec<_>, Vec<_>) = found.into_iter().partition(|it| is_checkable(it));
        if wanted.is_empty() {
            let message = format!("{} holds no policy file and no certificate", display(path));
            return Err(Failure::new(message).help("in a folder, a policy's name must end in .inf"));
        }
        files.extend(wanted);
        skipped.extend(others.iter().map(|other| display(other)));
    }
    report_skipped("a policy file or a certificate", &skipped);
    Ok((files, failures))
}

/// A file that cannot be read counts, so that it is reported.
fn is_checkable(path: &Path) -> bool {
    let Ok(bytes) = input::read(path, MAX_CERTIFICATE_BYTES) else { return true };
    if has_extension(path, &["inf"]) {
        let kind = |text: Text| polc_compile::other_kind_of_file(text.as_str());
        return Text::decode(&bytes, None).ok().and_then(kind).is_none();
    }
    let bundle = Bundle::read(&bytes);
    let has_entries = !bundle.entries.is_empty() && !bundle.is_signed_message;
    has_entries || (bundle.entries.is_empty() && !is_something_else(path, &bytes))
}
