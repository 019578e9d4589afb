//! ASN.1 strings, and text that is safe to show.

use std::borrow::Cow;

use crate::tlv::{self, Element};

/// Escapes control and direction characters, which could forge or reorder a terminal's output.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let escape = |c: char| if is_unsafe(c) { c.escape_unicode().to_string() } else { c.into() };
    Cow::Owned(text.chars().map(escape).collect())
}

/// One character for each byte, so that a faulty IA5String still has its bytes.
pub(crate) fn latin1(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => text.to_owned(),
        _ => bytes.iter().copied().map(char::from).collect(),
    }
}

pub(crate) fn latin1_bytes(text: &str) -> Cow<'_, [u8]> {
    if text.is_ascii() {
        return text.as_bytes().into();
    }
    text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect()
}

/// A value that is normally one of ASN.1's string types, with its tag and bytes kept.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Asn1String {
    /// The ASN.1 tag, which gives the string type.
    pub tag: u8,
    /// The contents octets.
    pub bytes: Vec<u8>,
}

impl Asn1String {
    /// Encodes `text` as the string type `tag`.
    pub fn new(tag: u8, text: &str) -> Self {
        let bytes = match tag {
            tlv::BMP_STRING => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.as_bytes().to_vec(),
        };
        Self { tag, bytes }
    }

    /// Keeps the tag and contents of an element.
    #[doc(hidden)]
    pub fn decode(element: Element<'_>) -> Self {
        Self { tag: element.tag, bytes: element.contents.to_vec() }
    }

    /// The encoding, with tag and length.
    pub fn to_der(&self) -> Vec<u8> {
        tlv::encode(self.tag, &self.bytes)
    }

    /// `None` if this is no string, or is not valid in its type's encoding.
    pub fn text(&self) -> Option<String> {
        const NUMERIC_STRING: u8 = 0x12;
        match self.tag {
            tlv::UTF8_STRING => String::from_utf8(self.bytes.clone()).ok(),
            NUMERIC_STRING
            | tlv::PRINTABLE_STRING
            | tlv::TELETEX_STRING
            | tlv::IA5_STRING
            | tlv::VISIBLE_STRING => Some(latin1(&self.bytes)),
            tlv::BMP_STRING => {
                let (units, []) = self.bytes.as_chunks() else { return None };
                char::decode_utf16(units.iter().copied().map(u16::from_be_bytes))
                    .map(Result::ok)
                    .collect()
            }
            tlv::UNIVERSAL_STRING => {
                let (units, []) = self.bytes.as_chunks() else { return None };
                units.iter().map(|unit| char::from_u32(u32::from_be_bytes(*unit))).collect()
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::printable;

    #[test]
    fn escapes_and_direction_overrides_become_visible() {
        assert_eq!(printable("é\x1b[2J\u{202e}\n"), "é\\u{1b}[2J\\u{202e}\\u{a}");
    }
}
