//! Reads a bundle of any size a batch of records at a time.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use polc_model::{CertificateOrRequest, FileKind, Record, RecordFormat};
use rayon::prelude::*;

use super::{BATCH, Origin};
use crate::input::{MAX_CERTIFICATE_BYTES, cannot_read, checked, wrong_kind};
use crate::{Error, display};

pub(super) fn stream_bundle<T: Send, E: From<Error>>(
    path: &Path,
    format: RecordFormat,
    work: &(impl Fn(CertificateOrRequest) -> T + Sync),
    sink: &mut impl FnMut(Vec<(Origin, T)>) -> Result<(), E>,
    fail: &mut impl FnMut(Option<usize>, Error),
) -> Result<(), E> {
    let opened = File::open(path).map_err(|error| cannot_read(path, error))?;
    let mut unread = format.records(BufReader::with_capacity(1 << 16, opened));
    let (file, mut count) = (display(path), 0);
    let mut next_batch = || -> std::io::Result<Vec<Record>> {
        let mut room = MAX_CERTIFICATE_BYTES as usize / 4;
        let mut batch = Vec::new();
        for record in unread.by_ref().take(BATCH) {
            let record = record?;
            room = room.saturating_sub(record.size());
            batch.push(record);
            if room == 0 {
                break;
            }
        }
        Ok(batch)
    };
    let mut records = next_batch().map_err(|error| cannot_read(path, error))?;
    while !records.is_empty() {
        let read = |record: &Record| {
            let entries = record.read().entries.into_iter();
            entries.map(|entry| checked(entry, String::new).map(work)).collect::<Vec<_>>()
        };
        let (next, results) =
            rayon::join(&mut next_batch, || records.par_iter().map(read).collect::<Vec<_>>());
        let mut batch = Vec::with_capacity(results.len());
        for result in results.into_iter().flatten() {
            count += 1;
            let origin = Origin { file: file.clone(), index: Some(count) };
            match result {
                Ok(item) => batch.push((origin, item)),
                Err(mut error) => {
                    // Its position was not known while it was being read.
                    if let Error::Damaged { file, .. } | Error::BadRequest { file, .. } = &mut error
                    {
                        *file = origin.to_string();
                    }
                    fail(origin.index, error);
                }
            }
        }
        sink(batch)?;
        records = next.map_err(|error| cannot_read(path, error))?;
    }
    if count == 0 {
        fail(None, wrong_kind(path, &[], Some(FileKind::EmptyExport), "a certificate"));
    }
    Ok(())
}
