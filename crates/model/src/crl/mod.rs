//! Certificate revocation lists (RFC 5280 5). The entries stay as bytes, because there may be millions.

mod entries;
pub(crate) mod file;
pub mod oids;
mod scope;
mod text;

use entries::Entries;
pub use entries::{CrlEntry, CrlReason};
pub use file::{MAX_CRL_BYTES, read_crls};
pub use scope::{CrlScope, Reasons, point_issuers, point_names};

use crate::tlv::{self, DecodeError, Element, constructed};
use crate::{Dn, Extensions, GeneralName, Oid, Signed, Time};

/// The critical extensions that polc can process in a CRL.
static KNOWN: [&Oid; 6] = [
    &oids::AUTHORITY_KEY_ID,
    &oids::ISSUER_ALT_NAME,
    &oids::CRL_NUMBER,
    &oids::DELTA_CRL_INDICATOR,
    &oids::ISSUING_DISTRIBUTION_POINT,
    &oids::FRESHEST_CRL,
];

/// RFC 5280 5.2.3. It may have 20 bytes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CrlNumber {
    /// It comes first, so that numbers compare by their size.
    length: usize,
    digits: Vec<u8>,
}

impl CrlNumber {
    /// From a big-endian magnitude.
    pub fn new(big_endian: &[u8]) -> Self {
        let digits: Vec<_> = big_endian.iter().copied().skip_while(|it| *it == 0).collect();
        Self { length: digits.len(), digits }
    }

    fn decode(der: &[u8]) -> tlv::Result<Self> {
        match Element::whole(der)?.expect(tlv::INTEGER)?.contents {
            [] | [0x80..=0xff, ..] => Err(DecodeError::Invalid("CRL number")),
            digits => Ok(Self::new(digits)),
        }
    }

    /// Big-endian, and empty for 0.
    pub fn digits(&self) -> &[u8] {
        &self.digits
    }
}

/// A CRL, with the bytes that it was read from.
#[derive(Debug)]
pub struct Crl {
    signed: Signed,
    /// 1 or 2.
    pub version: u64,
    /// RFC 5280 5.1.1.2: the algorithm inside the signed part is the same as the one outside.
    pub algorithms_agree: bool,
    /// Who signs it.
    pub issuer: Dn,
    /// When it was made.
    pub this_update: Time,
    /// By when the next one will be out.
    pub next_update: Option<Time>,
    /// Whether both times have the type and form that RFC 5280 5.1.2.4 prescribes.
    pub times_are_canonical: bool,
    /// Its own extensions, in order.
    pub extensions: Extensions,
    /// cRLNumber.
    pub number: Option<CrlNumber>,
    /// In a delta CRL, the number of the oldest complete CRL that it can update.
    pub base_number: Option<CrlNumber>,
    /// From its issuing distribution point.
    pub scope: CrlScope,
    entries: Entries,
}

fn is_time(reader: &tlv::Reader<'_>) -> bool {
    matches!(reader.rest().first(), Some(&(tlv::UTC_TIME | tlv::GENERALIZED_TIME)))
}

impl Crl {
    /// Reads a CRL, and checks the structure of every entry. Its signature is not checked.
    pub fn from_der(der: Vec<u8>) -> tlv::Result<Self> {
        if der.len() > MAX_CRL_BYTES {
            return Err(DecodeError::Invalid("CRL: it is larger than the limit"));
        }
        let signed = Signed::from_der(der)?;
        let mut fields = Element::whole(signed.body())?.reader();
        let version = fields.optional_unsigned(tlv::INTEGER)?.map_or(1, |it| it.saturating_add(1));
        let algorithms_agree = fields.next(tlv::SEQUENCE)?.bytes == signed.algorithm_der();
        let issuer = Dn::decode(fields.any()?)?;
        let (from, to) = (fields.any()?, is_time(&fields).then(|| fields.any()).transpose()?);
        let (this_update, next_update) = (Time::decode(from)?, to.map(Time::decode).transpose()?);
        let list = fields.optional(tlv::SEQUENCE)?.map(|it| it.contents);
        let end = signed.body().len() - fields.rest().len();
        let entries = Entries::check(list, end)?;
        let extensions = match fields.optional(constructed(0))? {
            Some(list) => Extensions::decode(Element::whole(list.contents)?)?,
            None => Extensions::default(),
        };
        fields.finish()?;
        for oid in KNOWN {
            let mut all = extensions.iter().filter(|it| it.oid() == oid);
            all.next().map(|it| it.value().map_err(Clone::clone)).transpose()?;
            if all.next().is_some() {
                return Err(DecodeError::Invalid("CRL: it has an extension twice"));
            }
        }
        let number = |oid| extensions.get(oid).map(|it| CrlNumber::decode(it.der())).transpose();
        let scope = extensions.get(&oids::ISSUING_DISTRIBUTION_POINT);
        Ok(Self {
            times_are_canonical: this_update.is_canonical_in(from)
                && next_update.zip(to).is_none_or(|(time, element)| time.is_canonical_in(element)),
            number: number(&oids::CRL_NUMBER)?,
            base_number: number(&oids::DELTA_CRL_INDICATOR)?,
            scope: scope
                .map(|it| CrlScope::decode(it.der(), &issuer))
                .transpose()?
                .unwrap_or_default(),

            version,
            algorithms_agree,
            issuer,
            this_update,
            next_update,
            extensions,
            entries,
            signed,
        })
    }

    /// The signed bytes and their signature.
    pub fn signed(&self) -> &Signed {
        &self.signed
    }

    /// A critical extension, of the CRL or of any entry, that polc cannot process. By RFC 5280 5.2
    /// and 5.3, such a CRL shows nothing.
    pub fn unknown_critical(&self) -> Option<&Oid> {
        let own = self.extensions.iter().find(|it| it.critical && !KNOWN.contains(&it.oid()));
        // 5.3.3 defines certificateIssuer only for an indirect CRL.
        let is_misplaced = self.entries.names_issuers() && !self.scope.is_indirect;
        let misplaced = is_misplaced.then_some(&oids::CERTIFICATE_ISSUER);
        own.map(|it| it.oid()).or(self.entries.unknown_critical.as_ref()).or(misplaced)
    }

    /// False if its BIT STRING has unused bits. Such a signature is bad, whatever its bytes.
    pub fn has_whole_signature(&self) -> bool {
        let der = self.signed.der();
        der[der.len() - self.signed.signature().len() - 1] == 0
    }

    /// How many entries it has.
    pub fn count(&self) -> usize {
        self.entries.count()
    }

    /// Whether it has a list of entries with nothing in it, which RFC 5280 5.1.2.6 forbids.
    pub fn has_empty_list(&self) -> bool {
        self.entries.is_present && self.entries.count() == 0
    }

    /// All entries as they are encoded, one after another.
    pub fn entry_bytes(&self) -> &[u8] {
        &self.signed.body()[self.entries.range.clone()]
    }

    /// Each entry, in order.
    pub fn entries(&self) -> impl Iterator<Item = CrlEntry<'_>> {
        entries::each(self.entry_bytes()).map(|it| it.1)
    }

    /// The entries for a serial number. Each comes with the names of its certificate's issuer, unless
    /// that is the CRL's issuer (RFC 5280 5.3.3).
    pub fn find<'c>(
        &'c self,
        serial: &'c [u8],
    ) -> impl Iterator<Item = (CrlEntry<'c>, Option<&'c [GeneralName]>)> {
        self.entries.places(serial).filter_map(move |at| {
            let (_, entry) = entries::each(&self.entry_bytes()[at..]).next()?;
            entry.has_serial(serial).then(|| (entry, self.entries.issuer_at(at)))
        })
    }
}
