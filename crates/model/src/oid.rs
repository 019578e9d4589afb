use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;

use crate::tlv::{self, DecodeError, Element};
use crate::{ParseError, oids, printable};

/// Active Directory's forest OIDs, the longest in common use, take about 45.
pub(crate) const MAX_BYTES: usize = 256;

/// An object identifier with arcs of any size, such as `2.25.<uuid>`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Oid(Octets);

/// With its length, so many bytes fill the room that a pointer to them would need.
const MAX_SHORT_BYTES: usize = 22;

/// Every step of a validation looks up extensions by OID. Short ones compare in a few instructions.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Octets {
    /// Padded with zeros.
    Short { padded: [u8; MAX_SHORT_BYTES], length: u8 },
    /// Only what does not fit, so that equal OIDs have the same variant.
    Long(Box<[u8]>),
}

impl Ord for Oid {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_bytes().cmp(other.as_bytes())
    }
}

impl PartialOrd for Oid {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Oid {
    /// For at most [`MAX_SHORT_BYTES`].
    pub(crate) const fn from_short(contents: &[u8]) -> Self {
        let mut padded = [0; MAX_SHORT_BYTES];
        padded.split_at_mut(contents.len()).0.copy_from_slice(contents);
        Self(Octets::Short { padded, length: contents.len() as u8 })
    }

    pub(crate) fn from_contents(contents: &[u8]) -> tlv::Result<Self> {
        if contents.len() > MAX_BYTES {
            return Err(DecodeError::OidTooLong);
        }
        // X.690 8.19.2: an arc has no leading zero digit, so equal OIDs have equal bytes.
        let is_padded = contents.split_inclusive(|byte| *byte < 0x80).any(|arc| arc[0] == 0x80);
        if is_padded || contents.last().is_none_or(|byte| *byte >= 0x80) {
            return Err(DecodeError::Invalid("OID"));
        }
        if contents.len() <= MAX_SHORT_BYTES {
            return Ok(Self::from_short(contents));
        }
        Ok(Self(Octets::Long(contents.into())))
    }

    /// Reads an OBJECT IDENTIFIER element.
    #[doc(hidden)]
    pub fn decode(element: Element<'_>) -> tlv::Result<Self> {
        Self::from_contents(element.expect(tlv::OID)?.contents)
    }

    /// The contents octets.
    pub fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            Octets::Short { padded, length } => &padded[..usize::from(*length)],
            Octets::Long(contents) => contents,
        }
    }

    /// The encoding, with tag and length.
    pub fn to_der(&self) -> Vec<u8> {
        tlv::encode(tlv::OID, self.as_bytes())
    }

    /// Whether this is `arc` or lies under it.
    pub fn starts_with(&self, arc: &Oid) -> bool {
        self.as_bytes().starts_with(arc.as_bytes())
    }

    /// The name if it is well known, else the digits.
    pub fn label(&self) -> String {
        oids::name(self).map_or_else(|| self.to_string(), str::to_owned)
    }
}

impl FromStr for Oid {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let too_long = || ParseError::new(DecodeError::OidTooLong.to_string());
        let invalid = |why| ParseError::new(format!("`{}` is not an OID: {why}", printable(text)));
        if text.len() > 4 * MAX_BYTES {
            return Err(too_long());
        }
        let number = |arc: &str| {
            let digits = arc.bytes().all(|byte| byte.is_ascii_digit());
            digits.then(|| BigUint::parse_bytes(arc.as_bytes(), 10)).flatten()
        };
        let arcs: Option<Vec<BigUint>> = text.split('.').map(number).collect();
        let Some([first, second, rest @ ..]) = arcs.as_deref() else {
            return Err(invalid("it must be two or more numbers joined by dots"));
        };
        if *first > 2u8.into() {
            return Err(invalid("the first number must be 0, 1 or 2"));
        }
        if *first < 2u8.into() && *second > 39u8.into() {
            return Err(invalid("after 0 or 1, the second number must be below 40"));
        }
        let mut contents = Vec::new();
        for arc in [&(first * 40u8 + second)].into_iter().chain(rest) {
            let mut digits = arc.to_radix_be(128);
            digits.iter_mut().rev().skip(1).for_each(|digit| *digit |= 0x80);
            contents.extend(digits);
        }
        Self::from_contents(&contents).map_err(|_| too_long())
    }
}

impl fmt::Display for Oid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, digits) in self.as_bytes().split_inclusive(|byte| *byte < 0x80).enumerate() {
            // Nine digits of seven bits fit a machine word, which prints far faster.
            if index > 0 && digits.len() <= 9 {
                let arc = digits.iter().fold(0, |arc, digit| arc << 7 | u64::from(digit & 0x7f));
                write!(f, ".{arc}")?;
                continue;
            }
            let arc = digits.iter().fold(BigUint::ZERO, |arc, digit| arc * 128u8 + (digit & 0x7f));
            if index > 0 {
                write!(f, ".{arc}")?;
            } else {
                let first = (&arc / 40u8).min(2u8.into());
                write!(f, "{first}.{}", arc - &first * 40u8)?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Oid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_arcs_have_the_bytes_that_openssl_gives() {
        for (text, der) in [
            ("2.999.1", "0603883701"),
            ("1.2.840.113549", "06062a864886f70d"),
            (
                "2.25.329800735698586629295641978511506172918",
                "06146983f09da7ebcfdee0c7a1a7b2c0948cc8f9d776",
            ),
        ] {
            let oid: Oid = text.parse().unwrap();
            assert_eq!(hex::encode(oid.to_der()), der);
            assert_eq!(oid.to_string(), text);
        }
    }

    #[test]
    fn short_and_long_ones_compare_as_their_bytes_do() {
        let texts =
            (19..25).flat_map(|arcs| [".0", ".1"].map(|it| format!("1.2{}", it.repeat(arcs))));
        let all: Vec<Oid> = texts.map(|text| text.parse().unwrap()).collect();
        for a in &all {
            for b in &all {
                assert_eq!(a.cmp(b), a.to_string().cmp(&b.to_string()));
                assert_eq!(a == b, a.to_string() == b.to_string());
            }
        }
    }

    #[test]
    fn what_is_no_oid_is_refused() {
        let long = format!("1.2{}", ".1".repeat(MAX_BYTES));
        for text in ["", "1", "3.1", "1.40", "1..2", "1.2.", "1.+2", "1.2_0", "OID: 1.2", &long] {
            assert!(text.parse::<Oid>().is_err(), "{text}");
        }
    }
}
