//! A serialized certificate store, `.sst` (MS-OSHARED 2.3.2.5 and 2.3.9.1).

use std::io::{self, Read};

use super::{MAX_RECORD_BYTES, Part};
use crate::crl::Crl;
use crate::{Certificate, ReadError};

pub(super) const HEADER: &[u8] = b"\0\0\0\0CERT";
const CERTIFICATE_ID: u32 = 0x20;
const CRL_ID: u32 = 0x21;
/// X509_ASN_ENCODING and PKCS_7_ASN_ENCODING.
const ENCODINGS: u32 = 0x0001_0001;

enum Position {
    Header,
    Elements,
    End,
}

pub(super) struct Store<R> {
    file: R,
    position: Position,
}

impl<R: Read> Store<R> {
    pub fn new(file: R) -> Self {
        Self { file, position: Position::Header }
    }

    pub fn next_certificate(&mut self) -> io::Result<Option<Part>> {
        let next = self.next_of(CERTIFICATE_ID, |der| Certificate::from_der(der).is_ok())?;
        Ok(next.map(|it| it.map_or_else(Part::Damaged, Part::Certificate)))
    }

    pub fn next_crl(&mut self) -> io::Result<Option<Result<Vec<u8>, ReadError>>> {
        self.next_of(CRL_ID, |der| Crl::from_der(der).is_ok())
    }

    fn next_of(
        &mut self,
        wanted: u32,
        is_such: fn(Vec<u8>) -> bool,
    ) -> io::Result<Option<Result<Vec<u8>, ReadError>>> {
        match self.position {
            Position::Header => drop(self.read_up_to(HEADER.len() as u64)?),
            Position::Elements => {}
            Position::End => return Ok(None),
        }
        // After a wrong length, no later element can be found.
        self.position = Position::End;
        let damaged = Some(Err(ReadError::Store));
        loop {
            let head = self.read_up_to(12)?;
            let &[id, encoding, length] = head.as_chunks::<4>().0 else { return Ok(damaged) };
            let [id, encoding, length] = [id, encoding, length].map(u32::from_le_bytes);
            let length = u64::from(length);
            if (id, encoding, length) == (0, 0, 0) {
                let rest = self.read_up_to(MAX_RECORD_BYTES)?;
                return Ok(damaged.filter(|_| rest.iter().any(|byte| *byte != 0)));
            } else if encoding & !ENCODINGS != 0 {
                return Ok(damaged);
            } else if length > MAX_RECORD_BYTES {
                if io::copy(&mut self.file.by_ref().take(length), &mut io::sink())? < length {
                    return Ok(damaged);
                }
                self.position = Position::Elements;
                return Ok(Some(Err(ReadError::RecordTooLarge)));
            }
            let value = self.read_up_to(length)?;
            if value.len() as u64 != length {
                return Ok(damaged);
            }
            // The rest are properties and other kinds, unless the id itself is damaged.
            let part = match id {
                _ if id == wanted => Ok(value),
                _ if is_such(value) => Err(ReadError::Store),
                _ => continue,
            };
            self.position = Position::Elements;
            return Ok(Some(part));
        }
    }

    /// Memory grows with the bytes that are there, not with `length`.
    fn read_up_to(&mut self, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file.by_ref().take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}
