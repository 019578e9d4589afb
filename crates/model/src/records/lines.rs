//! The lines of a text file in any encoding, as ASCII.

use std::io::{self, BufRead, Read};

use super::MAX_RECORD_BYTES;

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
                bytes.iter().map(|byte| ascii(u16::from(*byte))).collect()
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

pub(super) struct Lines<R> {
    file: R,
    encoding: Encoding,
    /// A line that was read and is still to be given.
    ahead: Option<String>,
}

impl<R: BufRead> Lines<R> {
    pub fn new(file: R, encoding: Encoding) -> Self {
        Self { file, encoding, ahead: None }
    }

    /// Without its line end.
    pub fn next_line(&mut self) -> io::Result<Option<String>> {
        if self.ahead.is_some() {
            return Ok(self.ahead.take());
        }
        let (mut bytes, line_feed) = (Vec::new(), self.encoding.line_feed());
        let mut file = self.file.by_ref().take(MAX_RECORD_BYTES);
        while !bytes.ends_with(line_feed) && file.read_until(b'\n', &mut bytes)? > 0 {
            if !bytes.len().is_multiple_of(line_feed.len()) {
                file.by_ref().take(1).read_to_end(&mut bytes)?;
            }
        }
        let mut line = self.encoding.ascii(&bytes);
        line.truncate(line.trim_end_matches(['\r', '\n']).len());
        Ok((!bytes.is_empty()).then_some(line))
    }

    /// The next line, if it continues `record` and there is room for it.
    pub fn continuation(
        &mut self,
        record: &str,
        continues: impl FnOnce(&str) -> bool,
    ) -> io::Result<Option<String>> {
        self.ahead = self.next_line()?;
        Ok(self.ahead.take_if(|line| (record.len() as u64) < MAX_RECORD_BYTES && continues(line)))
    }

    /// For bytes in memory, which cannot fail to be read.
    pub fn until_error(mut self) -> impl Iterator<Item = String> {
        std::iter::from_fn(move || self.next_line().ok().flatten())
    }
}
