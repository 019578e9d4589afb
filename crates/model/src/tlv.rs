//! DER elements as a tag and contents, over the `der` crate's lengths and integers.
//!
//! `der`'s own types refuse what real certificates hold (long OIDs, UniversalString, dates before
//! 1970), and polc must carry such bytes through unchanged.

use der::asn1::UintRef;
use der::{Decode, Encode, Length, Reader as _, SliceReader};

pub use crate::ber::ber_to_der;

pub(crate) const BOOLEAN: u8 = 0x01;
pub const INTEGER: u8 = 0x02;
pub(crate) const BIT_STRING: u8 = 0x03;
pub const OCTET_STRING: u8 = 0x04;
pub(crate) const NULL: u8 = 0x05;
pub const OID: u8 = 0x06;
pub const UTF8_STRING: u8 = 0x0c;
pub const PRINTABLE_STRING: u8 = 0x13;
pub const TELETEX_STRING: u8 = 0x14;
pub const IA5_STRING: u8 = 0x16;
pub(crate) const UTC_TIME: u8 = 0x17;
pub(crate) const GENERALIZED_TIME: u8 = 0x18;
pub const VISIBLE_STRING: u8 = 0x1a;
pub const UNIVERSAL_STRING: u8 = 0x1c;
pub const BMP_STRING: u8 = 0x1e;
pub const SEQUENCE: u8 = 0x30;
pub const SET: u8 = 0x31;

const CONSTRUCTED: u8 = 0x20;
/// Certificates nest about ten deep.
pub(crate) const MAX_DEPTH: usize = 64;

/// The tag `[number]` of a primitive element.
pub(crate) const fn primitive(number: u8) -> u8 {
    0x80 | number
}

/// The tag `[number]` of a constructed element.
pub const fn constructed(number: u8) -> u8 {
    primitive(number) | CONSTRUCTED
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    #[error("the DER is cut short or has a bad length")]
    Length,
    #[error("expected DER tag 0x{expected:02x}, found 0x{found:02x}")]
    Tag { expected: u8, found: u8 },
    #[error("there are extra bytes after the value")]
    Trailing,
    #[error("the DER is nested deeper than the limit of {MAX_DEPTH} levels")]
    TooDeep,
    #[error("an OID is over the limit of {} bytes", crate::oid::MAX_BYTES)]
    OidTooLong,
    #[error("the request has more {what} than the limit of {limit}")]
    TooMany { what: &'static str, limit: usize },
    #[error("invalid {0}")]
    Invalid(&'static str),
}

pub(crate) type Result<T> = std::result::Result<T, DecodeError>;

#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub tag: u8,
    pub contents: &'a [u8],
    /// Tag, length and contents.
    pub bytes: &'a [u8],
}

impl<'a> Element<'a> {
    /// The one element that `der` holds.
    pub fn whole(der: &'a [u8]) -> Result<Self> {
        let mut reader = Reader::new(der);
        let element = reader.any()?;
        reader.finish().map(|()| element)
    }

    pub fn expect(self, expected: u8) -> Result<Self> {
        if self.tag != expected {
            return Err(DecodeError::Tag { expected, found: self.tag });
        }
        Ok(self)
    }

    pub fn reader(self) -> Reader<'a> {
        Reader::new(self.contents)
    }

    /// Reads the fields of a SEQUENCE, all of which `read` must consume.
    pub fn fields<T>(self, read: impl FnOnce(&mut Reader<'a>) -> Result<T>) -> Result<T> {
        let mut reader = self.expect(SEQUENCE)?.reader();
        let value = read(&mut reader)?;
        reader.finish().map(|()| value)
    }

    /// Decodes each element inside this one.
    pub fn each<T>(self, mut decode: impl FnMut(Element<'a>) -> Result<T>) -> Result<Vec<T>> {
        let mut reader = self.reader();
        let mut items = Vec::new();
        while !reader.is_empty() {
            items.push(decode(reader.any()?)?);
        }
        Ok(items)
    }

    /// The elements inside this one, which are `what`, unless there are more than `limit`.
    pub(crate) fn at_most(self, limit: usize, what: &'static str) -> Result<Vec<Self>> {
        let mut count = 0;
        self.each(|element| {
            count += 1;
            if count > limit { Err(DecodeError::TooMany { what, limit }) } else { Ok(element) }
        })
    }

    pub fn unsigned(self) -> Result<u64> {
        match self.contents {
            [] | [0x80..=0xff, ..] => Err(DecodeError::Invalid("count: it is empty or negative")),
            digits => digits.iter().try_fold(0u64, |value, &digit| {
                let shifted = value.checked_mul(256).ok_or(DecodeError::Invalid("count"))?;
                Ok(shifted + u64::from(digit))
            }),
        }
    }

    pub(crate) fn boolean(self) -> Result<bool> {
        match self.contents {
            [byte] => Ok(*byte != 0),
            _ => Err(DecodeError::Invalid("BOOLEAN")),
        }
    }

    /// The bytes of a BIT STRING, after its count of unused bits.
    pub(crate) fn bits(self) -> Result<&'a [u8]> {
        match self.expect(BIT_STRING)?.contents {
            [0..8, bytes @ ..] => Ok(bytes),
            _ => Err(DecodeError::Invalid("BIT STRING")),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub fn new(der: &'a [u8]) -> Self {
        Self { rest: der }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn any(&mut self) -> Result<Element<'a>> {
        let (&tag, after) = self.rest.split_first().ok_or(DecodeError::Length)?;
        // X.690 8.1.2.4: a tag number over 30 continues in base 128.
        let more = || after.iter().take_while(|byte| **byte >= 0x80).count() + 1;
        let tag_len = 1 + if tag & 0x1f == 0x1f { more() } else { 0 };
        let read_length = |bytes| -> der::Result<(usize, usize)> {
            let mut reader = SliceReader::new(bytes)?;
            let length = Length::decode(&mut reader)?;
            Ok((reader.position().try_into()?, length.try_into()?))
        };
        let after_tag = self.rest.get(tag_len..).ok_or(DecodeError::Length)?;
        let (length_len, length) = match after_tag {
            // X.690 8.1.3.4: the short form, which most elements have.
            [length @ 0..0x80, ..] => (1, usize::from(*length)),
            _ => read_length(&after_tag[..after_tag.len().min(5)])
                .map_err(|_| DecodeError::Length)?,
        };
        let header_len = tag_len + length_len;
        let total = header_len.saturating_add(length);
        let (bytes, rest) = self.rest.split_at_checked(total).ok_or(DecodeError::Length)?;
        self.rest = rest;
        Ok(Element { tag, contents: &bytes[header_len..], bytes })
    }

    pub fn next(&mut self, tag: u8) -> Result<Element<'a>> {
        self.any()?.expect(tag)
    }

    pub fn optional(&mut self, tag: u8) -> Result<Option<Element<'a>>> {
        (self.rest.first() == Some(&tag)).then(|| self.any()).transpose()
    }

    pub(crate) fn optional_unsigned(&mut self, tag: u8) -> Result<Option<u64>> {
        self.optional(tag)?.map(Element::unsigned).transpose()
    }

    pub fn finish(&self) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Err(DecodeError::Trailing) }
    }
}

/// Checks that `der` is one element, and that all the lengths inside it add up.
pub fn check_structure(der: &[u8]) -> Result<()> {
    fn descend(element: Element<'_>, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            return Err(DecodeError::TooDeep);
        }
        if element.tag & CONSTRUCTED != 0 {
            element.each(|inner| descend(inner, depth + 1))?;
        }
        Ok(())
    }
    descend(Element::whole(der)?, 1)
}

pub fn encode(tag: u8, contents: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(contents.len() + 6);
    bytes.push(tag);
    if let Ok(length @ 0..0x80) = u8::try_from(contents.len()) {
        bytes.push(length);
    } else {
        Length::try_from(contents.len())
            .and_then(|length| length.encode_to_vec(&mut bytes))
            .expect("the limits on input keep contents far below 4 GiB");
    }
    bytes.extend_from_slice(contents);
    bytes
}

/// A constructed element of already encoded `parts`.
pub fn wrap<P: AsRef<[u8]>>(tag: u8, parts: impl IntoIterator<Item = P>) -> Vec<u8> {
    // Enough for most values, which then need not move as they grow.
    let mut contents = Vec::with_capacity(64);
    parts.into_iter().for_each(|part| contents.extend_from_slice(part.as_ref()));
    encode(tag, &contents)
}

pub fn sequence<P: AsRef<[u8]>>(parts: impl IntoIterator<Item = P>) -> Vec<u8> {
    wrap(SEQUENCE, parts)
}

/// A big-endian magnitude as a non-negative INTEGER, tagged `tag`.
pub fn magnitude(tag: u8, big_endian: &[u8]) -> Vec<u8> {
    let mut bytes = UintRef::new(big_endian)
        .and_then(|number| number.to_der())
        .expect("the limits on input keep contents far below 4 GiB");
    bytes[0] = tag;
    bytes
}

pub fn unsigned(tag: u8, value: u64) -> Vec<u8> {
    magnitude(tag, &value.to_be_bytes())
}

pub fn bit_string(bytes: &[u8]) -> Vec<u8> {
    wrap(BIT_STRING, [&[0], bytes])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_minimal_and_positive() {
        assert_eq!(unsigned(INTEGER, 0), [2, 1, 0]);
        assert_eq!(unsigned(INTEGER, 128), [2, 2, 0, 128]);
        assert!(Element::whole(&[2, 1, 0xff]).unwrap().unsigned().is_err());
    }

    #[test]
    fn lengths_on_both_sides_of_the_short_form_are_those_of_the_der_crate() {
        for length in 0..300 {
            let contents = vec![7; length];
            let expected = der::asn1::OctetStringRef::new(&contents).unwrap().to_der().unwrap();
            assert_eq!(encode(OCTET_STRING, &contents), expected);
            assert_eq!(Element::whole(&expected).unwrap().contents, contents);
            assert!(Element::whole(&expected[..expected.len() - 1]).is_err());
        }
    }

    #[test]
    fn broken_structure_is_named() {
        assert_eq!(check_structure(&[0x06]), Err(DecodeError::Length));
        assert_eq!(check_structure(&[5, 0, 0]), Err(DecodeError::Trailing));
        let nested = (0..MAX_DEPTH).fold(vec![NULL, 0], |inner, _| sequence([inner]));
        assert_eq!(check_structure(&nested), Err(DecodeError::TooDeep));
    }
}
