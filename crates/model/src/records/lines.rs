//! The lines of a text file in any encoding, as ASCII.

use std::io::{self, BufRead, Read};

use super::{MAX_RECORD_BYTES, Part};
use crate::ReadError;

#[derive(Clone, Copy, Debug)]
pub(super) enum Encoding {
    /// UTF-8 or a code page.
    Bytes,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    pub fn of(start: &[u8]) -> Self {
        match start {
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Self::Utf16Le,
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => Self::Utf16Be,
            _ => Self::Bytes,
        }
    }

    /// Any other character becomes `?`. Half of a UTF-16 letter may look like a quote or a line end.
    fn ascii(self, bytes: &[u8]) -> String {
        let ascii =
            |unit: u16| u8::try_from(unit).ok().filter(u8::is_ascii).map_or('?', char::from);
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let units = bytes.as_chunks().0.iter().map(|pair| unit(*pair));
            units.filter(|unit| *unit != 0xfeff).map(ascii).collect()
        };
        match self {
            Self::Utf16Le => utf16(u16::from_le_bytes),
            Self::Utf16Be => utf16(u16::from_be_bytes),
            Self::Bytes => {
                let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
                match str::from_utf8(bytes) {
                    Ok(text) if text.is_ascii() => text.into(),
                    _ => bytes.iter().map(|byte| ascii(u16::from(*byte))).collect(),
                }
            }
        }
    }

    fn line_feed(self) -> &'static [u8] {
        match self {
            Self::Bytes => b"\n",
            Self::Utf16Le => b"\n\0",
            Self::Utf16Be => b"\0\n",
        }
    }
}

struct Line {
    text: String,
    is_cut: bool,
}

pub(super) struct Lines<R> {
    file: R,
    encoding: Encoding,
    /// A line that was read and is still to be given.
    ahead: Option<Line>,
    /// Whether some of the current record was dropped, for its size.
    is_cut: bool,
}

impl<R: BufRead> Lines<R> {
    pub fn new(file: R, encoding: Encoding) -> Self {
        Self { file, encoding, ahead: None, is_cut: false }
    }

    /// The first line of a record, without its line end.
    pub fn next_line(&mut self) -> io::Result<Option<String>> {
        let line = self.read_line()?;
        self.is_cut = line.as_ref().is_some_and(|line| line.is_cut);
        Ok(line.map(|line| line.text))
    }

    /// The next line, if it continues the record.
    pub fn continuation(
        &mut self,
        continues: impl FnOnce(&str) -> bool,
    ) -> io::Result<Option<String>> {
        self.ahead = self.read_line()?;
        let line = self.ahead.take_if(|line| continues(&line.text));
        self.is_cut |= line.as_ref().is_some_and(|line| line.is_cut);
        Ok(line.map(|line| line.text))
    }

    /// Adds `text` to the record, if there is room for it.
    pub fn append(&mut self, record: &mut String, text: &str) {
        self.is_cut |= (record.len() + text.len()) as u64 > MAX_RECORD_BYTES;
        if !self.is_cut {
            *record += text;
        }
    }

    /// The fault of the current record, if it was too large to hold.
    pub fn oversize(&self) -> Option<Part> {
        self.is_cut.then_some(Part::Damaged(ReadError::RecordTooLarge))
    }

    fn read_line(&mut self) -> io::Result<Option<Line>> {
        if self.ahead.is_some() {
            return Ok(self.ahead.take());
        }
        let line_feed = self.encoding.line_feed();
        let has_more =
            |bytes: &[u8]| bytes.len() as u64 == MAX_RECORD_BYTES && !bytes.ends_with(line_feed);
        let bytes = self.read_to_line_feed()?;
        let is_cut = has_more(&bytes);
        while is_cut && has_more(&self.read_to_line_feed()?) {}
        let mut text = self.encoding.ascii(&bytes);
        text.truncate(text.trim_end_matches(['\r', '\n']).len());
        Ok((!bytes.is_empty()).then_some(Line { text, is_cut }))
    }

    fn read_to_line_feed(&mut self) -> io::Result<Vec<u8>> {
        let (mut bytes, line_feed) = (Vec::new(), self.encoding.line_feed());
        let mut file = self.file.by_ref().take(MAX_RECORD_BYTES);
        while !bytes.ends_with(line_feed) && file.read_until(b'\n', &mut bytes)? > 0 {
            if !bytes.len().is_multiple_of(line_feed.len()) {
                file.by_ref().take(1).read_to_end(&mut bytes)?;
            }
        }
        Ok(bytes)
    }

    /// For bytes in memory, which cannot fail to be read.
    pub fn until_error(mut self) -> impl Iterator<Item = String> {
        std::iter::from_fn(move || self.next_line().ok().flatten())
    }
}
