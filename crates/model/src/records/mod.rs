//! Cuts a file of many certificates into records, so that it need not be in memory at once.

mod certutil;
mod csv;
mod ldif;
mod lines;
mod sst;

use std::io::{self, BufRead, Read};

pub(crate) use certutil::is_table;
use lines::{Encoding, Lines};

use crate::crl::Crl;
use crate::crl::file::{MAX_CRLS, TOO_MANY_CRLS};
use crate::{Bundle, ReadError, ascii_text};

/// No record is held in memory beyond this size, whatever length the file claims for it.
pub(crate) const MAX_RECORD_BYTES: u64 = 64 << 20;
/// A format is recognised by this much of the file.
const START_BYTES: usize = 256 << 10;

/// A format that holds its certificates one after another.
#[derive(Clone, Copy, Debug)]
pub struct RecordFormat(Format);

#[derive(Clone, Copy, Debug)]
enum Format {
    Pem,
    CertutilView,
    Store,
    Ldif(Encoding),
    Csv(Encoding, csv::Header),
}

/// A part of a file that can be read without the rest.
#[derive(Debug)]
pub struct Record(pub(crate) Part);

#[derive(Debug)]
pub(crate) enum Part {
    /// A PEM block with the text before it.
    Pem(Vec<u8>),
    /// The same from a CA's database, where a request only accompanies its certificate.
    DatabaseRow(Vec<u8>),
    /// DER that must be a certificate.
    Certificate(Vec<u8>),
    /// Base64 that must be a certificate, a pair of them, or PKCS#7.
    Value(String),
    Damaged(ReadError),
}

impl Record {
    /// How many bytes it holds.
    pub fn size(&self) -> usize {
        match &self.0 {
            Part::Pem(bytes) | Part::DatabaseRow(bytes) | Part::Certificate(bytes) => bytes.len(),
            Part::Value(text) => text.len(),
            Part::Damaged(_) => 0,
        }
    }

    /// Its certificates and requests.
    pub fn read(&self) -> Bundle {
        Bundle::of_part(&self.0)
    }
}

impl RecordFormat {
    /// The format of a file that begins with `start`: an export from Windows, or several PEM blocks.
    pub fn of(start: &[u8]) -> Option<Self> {
        if crate::service_json::starts_like_object(start) {
            return None;
        }
        let is_pem = || ascii_text(start).matches("-----END ").count() > 1;
        Self::of_export(start).or_else(|| is_pem().then_some(Self(Format::Pem)))
    }

    pub(crate) fn of_export(start: &[u8]) -> Option<Self> {
        if start.starts_with(sst::HEADER) {
            return Some(Self(Format::Store));
        } else if start.starts_with(b"-----BEGIN ") {
            return None;
        }
        let start = &start[..start.len().min(START_BYTES)];
        let encoding = Encoding::of(start);
        let lines = || Lines::new(start, encoding);
        let format = csv::Header::read(&mut lines())
            .map(|header| Format::Csv(encoding, header))
            .or_else(|| ldif::is_ldif(lines()).then_some(Format::Ldif(encoding)))
            .or_else(|| certutil::has_certificate_column(lines()).then_some(Format::CertutilView));
        format.map(Self)
    }

    /// The CRLs of a store or of LDIF. `None` for another format.
    pub(crate) fn crls(self, file: &[u8]) -> Option<Result<Vec<Crl>, ReadError>> {
        let mut next: Box<dyn FnMut() -> io::Result<_>> = match self.0 {
            Format::Store => {
                let mut store = sst::Store::new(file);
                Box::new(move || store.next_crl())
            }
            Format::Ldif(encoding) => {
                let mut lines = Lines::new(file, encoding);
                Box::new(move || ldif::next_crl(&mut lines))
            }
            _ => return None,
        };
        let read = |(at, der): (usize, Result<_, ReadError>)| match at {
            MAX_CRLS => Err(ReadError::Crl(TOO_MANY_CRLS)),
            _ => Crl::from_der(der?).map_err(ReadError::Crl),
        };
        // Bytes in memory cannot fail to be read.
        Some(std::iter::from_fn(|| next().ok().flatten()).enumerate().map(read).collect())
    }

    /// The records of `file`, which is read from its first byte.
    pub fn records<'a>(
        self,
        mut file: impl BufRead + Send + 'a,
    ) -> impl Iterator<Item = io::Result<Record>> + Send + 'a {
        let mut next: Box<dyn FnMut() -> io::Result<Option<Part>> + Send + 'a> = match self.0 {
            Format::Pem => Box::new(move || Ok(next_block(&mut file)?.map(Part::Pem))),
            Format::CertutilView => {
                let mut has_failed = false;
                Box::new(move || match next_block(&mut file)? {
                    Some(row) => {
                        has_failed |= certutil::reports_failure(&ascii_text(&row));
                        Ok(Some(Part::DatabaseRow(row)))
                    }
                    None => Ok(std::mem::take(&mut has_failed)
                        .then_some(Part::Damaged(ReadError::ExportFailed))),
                })
            }
            Format::Store => {
                let mut store = sst::Store::new(file);
                Box::new(move || store.next_certificate())
            }
            Format::Ldif(encoding) => {
                let mut lines = Lines::new(file, encoding);
                Box::new(move || ldif::next_value(&mut lines))
            }
            Format::Csv(encoding, header) => {
                let mut lines = Lines::new(file, encoding);
                csv::Header::read(&mut lines);
                Box::new(move || header.next_value(&mut lines))
            }
        };
        std::iter::from_fn(move || next().map(|part| part.map(Record)).transpose()).fuse()
    }
}

/// The next PEM block with the text before it.
fn next_block(file: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut block, mut file) = (Vec::new(), file.take(MAX_RECORD_BYTES));
    loop {
        let start = block.len();
        let is_at_end = file.read_until(b'\n', &mut block)? == 0;
        let line = &block[start..];
        if is_at_end || (line.contains(&b'-') && ascii_text(line).contains("-----END ")) {
            return Ok(Some(block).filter(|block| !block.is_empty()));
        }
    }
}
