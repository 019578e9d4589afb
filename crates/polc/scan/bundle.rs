//! Reads a PEM file of any size a batch of blocks at a time.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use polc_model::{Bundle, CertificateOrRequest};
use rayon::prelude::*;

use super::{BATCH, Origin};
use crate::input::{MAX_CERTIFICATE_BYTES, cannot_read, checked};
use crate::{Error, display};

pub(super) fn is_pem_bundle(start: &[u8]) -> bool {
    polc_model::ascii_text(start).matches("-----END ").count() > 1
}

/// The next PEM block with the text before it. Empty at the end of the file.
fn next_block(reader: &mut impl BufRead) -> std::io::Result<Vec<u8>> {
    let (mut block, mut reader) = (Vec::new(), reader.take(MAX_CERTIFICATE_BYTES));
    loop {
        let start = block.len();
        let is_at_end = reader.read_until(b'\n', &mut block)? == 0;
        let line = &block[start..];
        if is_at_end || (line.contains(&b'-') && polc_model::ascii_text(line).contains("-----END "))
        {
            return Ok(block);
        }
    }
}

pub(super) fn stream_bundle<T: Send, E: From<Error>>(
    path: &Path,
    work: &(impl Fn(CertificateOrRequest) -> T + Sync),
    sink: &mut impl FnMut(Vec<(Origin, T)>) -> Result<(), E>,
    fail: &mut impl FnMut(Option<usize>, Error),
) -> Result<(), E> {
    let mut reader = BufReader::with_capacity(
        1 << 16,
        File::open(path).map_err(|error| cannot_read(path, error))?,
    );
    let (file, mut count) = (display(path), 0);
    let mut next_batch = || -> std::io::Result<Vec<Vec<u8>>> {
        let blocks = std::iter::repeat_with(|| next_block(&mut reader));
        let mut room = MAX_CERTIFICATE_BYTES as usize / 4;
        let mut batch = Vec::new();
        for block in blocks.take(BATCH) {
            let block = block?;
            room = room.saturating_sub(block.len());
            let is_last = block.is_empty() || room == 0;
            batch.extend((!block.is_empty()).then_some(block));
            if is_last {
                break;
            }
        }
        Ok(batch)
    };
    let mut blocks = next_batch().map_err(|error| cannot_read(path, error))?;
    while !blocks.is_empty() {
        let read = |block: &Vec<u8>| {
            let entries = Bundle::read(block).entries.into_iter();
            entries.map(|entry| checked(entry, String::new).map(work)).collect::<Vec<_>>()
        };
        let (next, results) =
            rayon::join(&mut next_batch, || blocks.par_iter().map(read).collect::<Vec<_>>());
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
        blocks = next.map_err(|error| cannot_read(path, error))?;
    }
    Ok(())
}
