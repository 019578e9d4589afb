//! The revoked certificates of a CRL (RFC 5280 5.1.2.6 and 5.3).

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use super::oids;
use crate::tlv::{self, DecodeError, Element, Reader};
use crate::{Extensions, GeneralName, Oid, Time};

/// RFC 5280 5.3.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CrlReason(pub u8);

impl CrlReason {
    /// The certificate is suspended, and may be valid again.
    pub const CERTIFICATE_HOLD: Self = Self(6);
    /// In a delta CRL: the certificate is no longer on hold.
    pub const REMOVE_FROM_CRL: Self = Self(8);
    /// Each reason with its name.
    pub const NAMES: [(Self, &str); 10] = [
        (Self(0), "unspecified"),
        (Self(1), "keyCompromise"),
        (Self(2), "cACompromise"),
        (Self(3), "affiliationChanged"),
        (Self(4), "superseded"),
        (Self(5), "cessationOfOperation"),
        (Self::CERTIFICATE_HOLD, "certificateHold"),
        (Self::REMOVE_FROM_CRL, "removeFromCRL"),
        (Self(9), "privilegeWithdrawn"),
        (Self(10), "aACompromise"),
    ];
}

impl fmt::Display for CrlReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMES.iter().find(|it| it.0 == *self) {
            Some((_, name)) => f.write_str(name),
            None => write!(f, "reason {}", self.0),
        }
    }
}

/// One revoked certificate.
#[derive(Clone, Copy, Debug)]
pub struct CrlEntry<'a> {
    /// The whole entry as it is encoded.
    pub der: &'a [u8],
    /// The contents of the INTEGER, so in two's complement.
    pub serial: &'a [u8],
    date: Element<'a>,
    extensions: Option<Element<'a>>,
}

/// Without the padding that some CAs add, so that equal numbers have equal bytes.
fn minimal(mut integer: &[u8]) -> &[u8] {
    while let [0, 0..=0x7f, ..] | [0xff, 0x80..=0xff, ..] = integer {
        integer = &integer[1..];
    }
    integer
}

impl<'a> CrlEntry<'a> {
    fn decode(element: Element<'a>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let (serial, date) = (fields.next(tlv::INTEGER)?.contents, fields.any()?);
            if serial.is_empty() || ![tlv::UTC_TIME, tlv::GENERALIZED_TIME].contains(&date.tag) {
                return Err(DecodeError::Invalid("CRL entry"));
            }
            Ok(Self {
                der: element.bytes,
                serial,
                date,
                extensions: fields.optional(tlv::SEQUENCE)?,
            })
        })
    }

    /// Whether it is for this serial number, which is in two's complement.
    pub fn has_serial(&self, serial: &[u8]) -> bool {
        minimal(self.serial) == minimal(serial)
    }

    /// `None` if that is not a date. The certificate is revoked all the same.
    pub fn date(&self) -> Option<Time> {
        Time::decode(self.date).ok()
    }

    /// Its extensions, in order.
    pub fn extensions(&self) -> Extensions {
        self.extensions.and_then(|it| Extensions::decode(it).ok()).unwrap_or_default()
    }

    /// `None` if it gives none.
    pub fn reason(&self) -> Option<CrlReason> {
        self.extensions().get(&oids::REASON_CODE).and_then(|it| reason_in(it.der()).ok())
    }
}

fn reason_in(value: &[u8]) -> tlv::Result<CrlReason> {
    const ENUMERATED: u8 = 0x0a;
    match value {
        [ENUMERATED, 1, code] => Ok(CrlReason(*code)),
        _ => Err(DecodeError::Invalid("reason code")),
    }
}

/// Each entry of a list that was checked, with its place in it.
pub(super) fn each(list: &[u8]) -> impl Iterator<Item = (usize, CrlEntry<'_>)> {
    let mut reader = Reader::new(list);
    std::iter::from_fn(move || {
        let at = list.len() - reader.rest().len();
        Some((at, reader.any().and_then(CrlEntry::decode).ok()?))
    })
}

/// What one pass over the entries shows.
#[derive(Debug, Default)]
pub(super) struct Entries {
    /// Where they are in the signed part.
    pub range: Range<usize>,
    pub is_present: bool,
    /// For each entry, the hash of its serial number and then its place, sorted.
    index: Vec<u64>,
    pub unknown_critical: Option<Oid>,
    /// From which place on the entries are of which issuer.
    issuers: Vec<(usize, Vec<GeneralName>)>,
    /// It has a random key, so that no CRL can make every search slow.
    hasher: RandomState,
}

impl Entries {
    /// `end` is where the list ends in the signed part.
    pub fn check(list: Option<&[u8]>, end: usize) -> tlv::Result<Self> {
        let (is_present, list) = (list.is_some(), list.unwrap_or_default());
        let mut entries = Self { range: end - list.len()..end, is_present, ..Self::default() };
        let mut reader = Reader::new(list);
        while !reader.is_empty() {
            let at = list.len() - reader.rest().len();
            let entry = CrlEntry::decode(reader.any()?)?;
            let mut extensions = Reader::new(entry.extensions.map_or(&[], |it| it.contents));
            while !extensions.is_empty() {
                entries.check_extension(extensions.any()?, at)?;
            }
            // A place fits 32 bits, by the limit on a CRL's size.
            entries.index.push(u64::from(entries.hash(entry.serial)) << 32 | at as u64);
        }
        entries.index.sort_unstable();
        Ok(entries)
    }

    fn check_extension(&mut self, extension: Element<'_>, at: usize) -> tlv::Result<()> {
        let (oid, is_critical, value) = extension.fields(|fields| {
            let oid = fields.next(tlv::OID)?;
            let critical = fields.optional(tlv::BOOLEAN)?.map(Element::boolean).transpose()?;
            Ok((oid, critical == Some(true), fields.next(tlv::OCTET_STRING)?.contents))
        })?;
        let is = |known: &Oid| oid.contents == known.as_bytes();
        if is(&oids::REASON_CODE) {
            reason_in(value)?;
        } else if is(&oids::CERTIFICATE_ISSUER) {
            let names = Element::whole(value)?.expect(tlv::SEQUENCE)?.each(GeneralName::decode)?;
            if self.issuers.last().is_none_or(|it| it.1 != names) {
                self.issuers.push((at, names));
            }
        } else if is_critical && !is(&oids::INVALIDITY_DATE) && self.unknown_critical.is_none() {
            self.unknown_critical = Some(Oid::decode(oid)?);
        }
        Ok(())
    }

    fn hash(&self, serial: &[u8]) -> u32 {
        self.hasher.hash_one(minimal(serial)) as u32
    }

    pub fn count(&self) -> usize {
        self.index.len()
    }

    /// The places of the entries that may have this serial number.
    pub fn places(&self, serial: &[u8]) -> impl Iterator<Item = usize> + use<'_> {
        let hash = u64::from(self.hash(serial));
        let from_first = &self.index[self.index.partition_point(|it| it >> 32 < hash)..];
        from_first.iter().take_while(move |it| *it >> 32 == hash).map(|it| *it as u32 as usize)
    }

    pub fn names_issuers(&self) -> bool {
        !self.issuers.is_empty()
    }

    pub fn issuer_at(&self, at: usize) -> Option<&[GeneralName]> {
        let earlier = &self.issuers[..self.issuers.partition_point(|it| it.0 <= at)];
        earlier.last().map(|it| &it.1[..])
    }
}
