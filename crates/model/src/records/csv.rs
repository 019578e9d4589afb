//! What PowerShell's `Export-Csv` makes of the rows that PSPKI reads from a CA's database.
//!
//! A general CSV reader would let one lost quote swallow the rows after it. Here they are found again.

use std::io::{self, BufRead};

use super::Part;
use super::certutil::CERTIFICATE_COLUMN;
use super::lines::Lines;
use crate::ReadError;

/// `-UseCulture` gives a semicolon where the comma is the decimal mark.
const DELIMITERS: [char; 3] = [',', ';', '\t'];

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    delimiter: char,
    columns: usize,
    certificate_column: usize,
}

impl Header {
    /// `None` unless the first row names the column of certificates.
    pub fn read(lines: &mut Lines<impl BufRead>) -> Option<Self> {
        let mut lines = std::iter::from_fn(|| lines.next_line().ok().flatten());
        let line = lines.find(|line| !line.is_empty() && !line.starts_with('#'))?;
        DELIMITERS.into_iter().find_map(|delimiter| {
            let certificate_column = fields(&line, delimiter)
                .position(|name| name.eq_ignore_ascii_case(CERTIFICATE_COLUMN))?;
            Some(Self { delimiter, columns: fields(&line, delimiter).count(), certificate_column })
        })
    }

    pub fn next_value(self, lines: &mut Lines<impl BufRead>) -> io::Result<Option<Part>> {
        while let Some(row) = self.next_row(lines)? {
            if let Some(fault) = lines.oversize() {
                return Ok(Some(fault));
            } else if row.trim().is_empty() {
                continue;
            } else if has_odd_quotes(&row) || fields(&row, self.delimiter).count() != self.columns {
                return Ok(Some(Part::Damaged(ReadError::CsvRow)));
            }
            let value = fields(&row, self.delimiter).nth(self.certificate_column);
            return Ok(Some(match value.unwrap_or_default() {
                // A request that is pending or was denied.
                "" | "EMPTY" => continue,
                pem if pem.starts_with("-----BEGIN ") => Part::Pem(pem.into()),
                size if is_placeholder(size) => Part::Damaged(ReadError::TableWithoutCertificates),
                base64 => Part::Value(base64.into()),
            }));
        }
        Ok(None)
    }

    fn next_row(self, lines: &mut Lines<impl BufRead>) -> io::Result<Option<String>> {
        let Some(mut row) = lines.next_line()? else { return Ok(None) };
        // The closing quote may be in the part of a line that was dropped.
        let mut is_in_quotes = has_odd_quotes(&row) && lines.oversize().is_none();
        while is_in_quotes
            && let Some(line) = lines.continuation(|line| !self.opens_a_field(line))?
        {
            is_in_quotes ^= has_odd_quotes(&line);
            lines.append(&mut row, "\n");
            lines.append(&mut row, &line);
        }
        Ok(Some(row))
    }

    /// Inside quotes, a quote is followed only by another, by the delimiter or by the line's end.
    fn opens_a_field(self, line: &str) -> bool {
        line.strip_prefix('"')
            .is_some_and(|rest| rest.starts_with(|c| c != '"' && c != self.delimiter))
    }
}

fn has_odd_quotes(text: &str) -> bool {
    !text.matches('"').count().is_multiple_of(2)
}

/// certutil writes a size, such as `1657 Bytes`, and PowerShell the name of a type.
fn is_placeholder(value: &str) -> bool {
    value == "System.Byte[]"
        || value.split_once(' ').is_some_and(|(size, _)| size.parse::<u32>().is_ok())
}

fn fields(row: &str, delimiter: char) -> impl Iterator<Item = &str> {
    let mut is_in_quotes = false;
    let is_boundary = move |c: char| {
        is_in_quotes ^= c == '"';
        c == delimiter && !is_in_quotes
    };
    row.split(is_boundary).map(|field| field.trim().trim_matches('"').trim())
}
