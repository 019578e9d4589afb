//! Bytes to text and back, in the encodings that editors and PowerShell save.

use std::str::FromStr;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why bytes cannot be read as text.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EncodingError {
    /// The encoding is not known.
    #[error("`{0}` is not a known encoding; try a name like windows-1251 or a code page like 932")]
    Unknown(String),
    /// The bytes are not valid in the named encoding.
    #[error("the file is not valid {0}")]
    Invalid(&'static str),
    /// The text holds a NUL character.
    #[error("the file holds NUL bytes: it is binary, or was appended to in another encoding")]
    Nul,
}

/// An encoding named by the user, as a label (`shift_jis`) or a Windows number (`932`, `cp932`).
#[derive(Clone, Copy, Debug)]
pub struct CodePage(&'static Encoding);

impl FromStr for CodePage {
    type Err = EncodingError;

    fn from_str(label: &str) -> Result<Self, EncodingError> {
        let number = label.to_lowercase().trim_start_matches("cp").parse().ok();
        Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| codepage::to_encoding_no_replacement(number?))
            .map(Self)
            .ok_or_else(|| EncodingError::Unknown(label.to_owned()))
    }
}

/// Decoded text that remembers how it was saved.
#[derive(Clone, Debug)]
pub struct Text {
    text: String,
    encoding: &'static Encoding,
    has_bom: bool,
    guessed: bool,
}

impl Text {
    /// A byte-order mark decides; then `code_page`; then the content.
    pub fn decode(bytes: &[u8], code_page: Option<CodePage>) -> Result<Self, EncodingError> {
        let (encoding, bom_len) = Encoding::for_bom(bytes).unwrap_or_else(|| {
            let named = code_page.map(|page| page.0);
            let utf8_or_ansi = || if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
            (unmarked_utf16(bytes).or(named).unwrap_or_else(utf8_or_ansi), 0)
        });
        let text = encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[bom_len..])
            .ok_or(EncodingError::Invalid(encoding.name()))?;
        if text.trim_end_matches('\0').contains('\0') {
            return Err(EncodingError::Nul);
        }
        let guessed = encoding == WINDOWS_1252 && code_page.is_none();
        Ok(Self { text: text.into_owned(), encoding, has_bom: bom_len > 0, guessed })
    }

    /// The decoded text.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether Windows-1252 was assumed because nothing named the code page.
    pub fn code_page_was_guessed(&self) -> bool {
        self.guessed
    }

    /// Whether `bytes` hold this text, in its own encoding or in the one that they suggest.
    #[doc(hidden)]
    pub fn is_saved_as(&self, bytes: &[u8]) -> bool {
        let holds = |page| Self::decode(bytes, page).is_ok_and(|saved| saved.text == self.text);
        holds(Some(CodePage(self.encoding))) || holds(None)
    }

    /// Other text, to be saved the way that this was.
    pub fn with_text(&self, text: String) -> Self {
        Self { text, ..*self }
    }

    /// The bytes to save, or `None` if the encoding lacks one of the characters.
    pub fn encode(&self) -> Option<Vec<u8>> {
        let text = [if self.has_bom { "\u{feff}" } else { "" }, &self.text].concat();
        if self.encoding == UTF_16LE {
            return Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        }
        if self.encoding == UTF_16BE {
            return Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        let (bytes, _, lossy) = self.encoding.encode(&text);
        (!lossy).then(|| bytes.into_owned())
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self { text, encoding: UTF_8, has_bom: false, guessed: false }
    }
}

/// Whether some line of a file, in whatever encoding, begins with `[`.
pub fn has_sections(bytes: &[u8]) -> bool {
    let is_visible = |byte: &&u8| byte.is_ascii_graphic();
    let mut lines = bytes.split(|byte| b"\r\n".contains(byte));
    lines.any(|line| line.iter().find(is_visible) == Some(&b'['))
}

/// INF syntax is ASCII, so in UTF-16 one half of many code units is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let ascii_in = |half: usize| {
        bytes.chunks_exact(2).filter(|unit| unit[half] != 0 && unit[1 - half] == 0).count()
    };
    let (little, big) = (ascii_in(0), ascii_in(1));
    let is_utf16 = little.max(big) > 1 && little.max(big) * 20 >= bytes.len();
    // Single-byte text with a UTF-16 tail still has its own line ends.
    let has_narrow_lines = bytes.windows(3).any(|run| run[..2] == *b"\r\n" && run[2] != 0);
    (is_utf16 && !has_narrow_lines).then_some(if little >= big { UTF_16LE } else { UTF_16BE })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_reads_the_same_and_is_written_back_unchanged() {
        let forms: [&[u8]; 7] = [
            b"[a]\xc3\xa9",
            b"\xef\xbb\xbf[a]\xc3\xa9",
            b"[a]\xe9",
            b"\xff\xfe[\0a\0]\0\xe9\0",
            b"\xfe\xff\0[\0a\0]\0\xe9",
            b"[\0a\0]\0\xe9\0",
            b"\0[\0a\0]\0\xe9",
        ];
        for bytes in forms {
            let text = Text::decode(bytes, None).unwrap();
            assert_eq!(text.as_str(), "[a]é");
            assert_eq!(text.encode().unwrap(), bytes);
        }
    }

    #[test]
    fn a_named_code_page_replaces_the_guess() {
        for label in ["windows-1251", "1251", "CP1251"] {
            let text = Text::decode(b"\xc4\xe0", Some(label.parse().unwrap())).unwrap();
            assert_eq!(text.as_str(), "Да");
            assert!(!text.code_page_was_guessed());
        }
    }

    #[test]
    fn utf16_appended_to_ansi_is_refused() {
        let mixed = b"[Version]\r\n[a]\r\nD\0N\0S\0=\0x\0\r\0\n\0";
        assert!(matches!(Text::decode(mixed, None), Err(EncodingError::Nul)));
    }
}
