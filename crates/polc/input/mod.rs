//! What the user gives: policies, certificates and settings, as bytes or as files.

mod config;
mod document;
mod entries;
mod files;
mod guard;
mod name;
mod replaceable;
mod wildcards;

use std::path::{Path, PathBuf};

pub use config::Config;
pub(crate) use document::wrong_kind;
pub use document::{Input, PolicyDocument, ReadOptions};
pub use entries::{Entries, Entry, SourceFile, Sourced};
pub(crate) use entries::{checked, describe_certificate, read_bundle};
pub(crate) use files::cannot_read;
pub use files::{Event, Files};
pub use guard::Replace;
#[doc(hidden)]
pub use name::read_name;
pub use polc_check::Policy;
pub use polc_compile::{Dialect, Expectation, Settings, Spanned};
pub use polc_eval::{OurName, Ownership, Situation};
pub use polc_finding::{LineIndex, Position, Span};
pub use polc_inf::{CodePage, EncodingError, Text};
#[doc(hidden)]
pub use wildcards::expand_wildcards;

pub use crate::scan::{CertificateScan, Origin, Unreadable};

/// For a file that is read whole. A PEM bundle that is scanned is streamed instead.
pub(crate) const MAX_CERTIFICATE_BYTES: u64 = 64 << 20;
/// For a key, a password, a signature and `polc.ini`.
pub(crate) const MAX_SMALL_FILE_BYTES: u64 = 1 << 20;

/// Whether the path is `-`.
#[doc(hidden)]
pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// The path, if it is of the form `Cert:\...` and no file really has that name.
pub(crate) fn as_store(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| polc_issue::StorePath::is_one(text) && !path.exists())
}

/// A path as text that is safe to show.
#[doc(hidden)]
pub fn display(path: &Path) -> String {
    if is_stdin(path) {
        "<stdin>".into()
    } else {
        polc_model::printable(&without_pin(&path.to_string_lossy())).into()
    }
}

/// A `pkcs11:` URI may be given where a file is wanted, and may hold a PIN (RFC 7512 2.3).
#[doc(hidden)]
pub fn without_pin(word: &str) -> String {
    const PIN: &str = "pin-value=";
    match word.to_ascii_lowercase().find(PIN) {
        Some(at) => format!("{}...", &word[..at + PIN.len()]),
        None => word.to_owned(),
    }
}

/// Splits `FILE#N`, unless a file really has that name.
#[doc(hidden)]
pub fn split_position(path: &Path) -> (PathBuf, Option<usize>) {
    let parts = path.to_str().and_then(|text| text.rsplit_once('#'));
    let parts = parts.and_then(|(file, number)| Some((file, number.parse().ok()?)));
    match parts {
        Some((file, position)) if path.symlink_metadata().is_err() => (file.into(), Some(position)),
        _ => (path.to_owned(), None),
    }
}
