//! Finds the CRLs in files and folders.

use std::path::{Path, PathBuf};

use polc_model::crl::{Crl, MAX_CRL_BYTES};

use super::folder::{Listing, has_extension, skipped_note};
use crate::input::{as_store, expand_wildcards};
use crate::revocation::{any_crls, no_crl, some_crls};
use crate::{Crls, Event, Files, Result, display};

impl Files {
    /// Every CRL in these files and folders. One that is damaged is an error.
    pub fn crls(&self, paths: &[PathBuf]) -> Result<Crls> {
        let (mut found, mut skipped) = (Vec::new(), Vec::new());
        for path in &expand_wildcards(paths) {
            if as_store(path).is_some() {
                return Err(no_crl(path, Some("a store, of which polc reads only certificates")));
            } else if !path.is_dir() {
                found.push((display(path), some_crls(path, self.read_crl_file(path)?)?));
                continue;
            }
            self.protect(path);
            let Listing { files, unlisted } = self.files_in(path);
            if let Some((_, error)) = unlisted.into_iter().next() {
                return Err(error);
            }
            let before = found.len();
            for file in files {
                match self.crls_in_folder(&file)? {
                    crls if crls.is_empty() => skipped.push(display(&file)),
                    crls => found.push((display(&file), crls)),
                }
            }
            if found.len() == before {
                return Err(no_crl(path, Some("a folder without CRLs")));
            }
        }
        skipped_note("a CRL", &skipped).inspect(|it| (self.observer)(Event::Note(it)));
        Ok(Crls::of_files(found))
    }

    pub(crate) fn read_crl_file(&self, path: &Path) -> Result<Vec<u8>> {
        self.read_at_most(path, MAX_CRL_BYTES as u64)
    }

    /// A failed download may leave an empty file or a web page under the CRL's name.
    fn crls_in_folder(&self, file: &Path) -> Result<Vec<Crl>> {
        let read = if has_extension(file, &["crl", "arl"]) { some_crls } else { any_crls };
        read(file, self.read_crl_file(file)?)
    }
}
