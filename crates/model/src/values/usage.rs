use std::fmt;
use std::ops::BitOr;

use crate::tlv::{self, Element};

/// RFC 5280 4.2.1.9.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BasicConstraints {
    /// Whether the subject is a CA.
    pub is_ca: bool,
    /// pathLenConstraint.
    pub path_length: Option<u64>,
}

impl BasicConstraints {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let is_ca = fields.optional(tlv::BOOLEAN)?.map(Element::boolean).transpose()?;
            let path_length = fields.optional_unsigned(tlv::INTEGER)?;
            Ok(Self { is_ca: is_ca.unwrap_or(false), path_length })
        })
    }

    pub(crate) fn to_der(self) -> Vec<u8> {
        let is_ca = self.is_ca.then(|| tlv::encode(tlv::BOOLEAN, &[0xff]));
        let path_length = self.path_length.map(|length| tlv::unsigned(tlv::INTEGER, length));
        tlv::sequence(is_ca.into_iter().chain(path_length))
    }
}

/// RFC 5280 4.2.1.3, numbered as on Windows: the first byte is the low one, so a CA's is 0x86.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyUsage(pub u16);

impl KeyUsage {
    /// digitalSignature.
    pub const DIGITAL_SIGNATURE: Self = Self(0x80);
    /// nonRepudiation.
    pub const NON_REPUDIATION: Self = Self(0x40);
    /// keyEncipherment.
    pub const KEY_ENCIPHERMENT: Self = Self(0x20);
    /// keyAgreement.
    pub const KEY_AGREEMENT: Self = Self(0x08);
    /// keyCertSign.
    pub const KEY_CERT_SIGN: Self = Self(0x04);
    /// cRLSign.
    pub const CRL_SIGN: Self = Self(0x02);
    /// encipherOnly.
    pub const ENCIPHER_ONLY: Self = Self(0x01);
    /// decipherOnly.
    pub const DECIPHER_ONLY: Self = Self(0x8000);
    /// What a CA certificate gets unless its policy says otherwise.
    pub const CA_DEFAULT: Self = Self(0x86);

    /// Each bit with its name.
    pub const NAMES: [(Self, &str); 9] = [
        (Self::DIGITAL_SIGNATURE, "digitalSignature"),
        (Self::NON_REPUDIATION, "nonRepudiation"),
        (Self::KEY_ENCIPHERMENT, "keyEncipherment"),
        (Self(0x10), "dataEncipherment"),
        (Self::KEY_AGREEMENT, "keyAgreement"),
        (Self::KEY_CERT_SIGN, "keyCertSign"),
        (Self::CRL_SIGN, "cRLSign"),
        (Self::ENCIPHER_ONLY, "encipherOnly"),
        (Self::DECIPHER_ONLY, "decipherOnly"),
    ];

    /// Whether all of `bits` are set.
    pub fn contains(self, bits: Self) -> bool {
        self.0 & bits.0 == bits.0
    }

    /// Whether any of `bits` is set.
    pub fn intersects(self, bits: Self) -> bool {
        self.0 & bits.0 != 0
    }

    /// The same usage with `bits` cleared.
    pub fn without(self, bits: Self) -> Self {
        Self(self.0 & !bits.0)
    }

    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        let bytes = element.bits()?;
        let byte = |index: usize| bytes.get(index).copied().unwrap_or(0);
        Ok(Self(u16::from_le_bytes([byte(0), byte(1)])))
    }

    /// X.690 11.2.2: trailing zero bits are left out.
    pub(crate) fn to_der(self) -> Vec<u8> {
        let unused = |byte: u8| byte.trailing_zeros() as u8;
        let contents = match self.0.to_le_bytes() {
            [0, 0] => vec![0],
            [first, 0] => vec![unused(first), first],
            [first, second] => vec![unused(second), first, second],
        };
        tlv::encode(tlv::BIT_STRING, &contents)
    }
}

impl BitOr for KeyUsage {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Display for KeyUsage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let set = Self::NAMES.iter().filter(|(bit, _)| self.contains(*bit));
        f.write_str(&set.map(|(_, name)| *name).collect::<Vec<_>>().join(", "))
    }
}
