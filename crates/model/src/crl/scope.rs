//! Which certificates a CRL is for, and where a certificate's CRL is (RFC 5280 5.2.5 and 4.2.1.13).

use crate::tlv::{self, DecodeError, Element, Reader, constructed, primitive};
use crate::{DistributionPoint, Dn, GeneralName};

/// A set of revocation reasons, with a bit for each of ReasonFlags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reasons(pub u16);

impl Reasons {
    /// The first flag is unused.
    pub const ALL: Self = Self(0x7f80);

    /// From the contents of the BIT STRING. Without one, all reasons are meant.
    pub fn of(flags: Option<&[u8]>) -> Self {
        let Some(flags) = flags else { return Self::ALL };
        let byte = |at| flags.get(at).copied().unwrap_or(0);
        Self(u16::from_be_bytes([byte(1), byte(2)]) & Self::ALL.0)
    }
}

impl Default for Reasons {
    fn default() -> Self {
        Self::ALL
    }
}

/// An issuing distribution point. The default is that of a CRL without one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CrlScope {
    /// The distribution point, with a relative name made whole. Empty if it names none.
    pub names: Vec<GeneralName>,
    /// onlyContainsUserCerts.
    pub only_end_entities: bool,
    /// onlyContainsCACerts.
    pub only_cas: bool,
    /// onlySomeReasons.
    pub reasons: Reasons,
    /// indirectCRL.
    pub is_indirect: bool,
    /// onlyContainsAttributeCerts.
    pub only_attribute_certificates: bool,
}

impl CrlScope {
    pub(super) fn decode(der: &[u8], issuer: &Dn) -> tlv::Result<Self> {
        Element::whole(der)?.fields(|fields| {
            let flag = |fields: &mut Reader<'_>, number| {
                Ok::<_, DecodeError>(
                    fields.optional(primitive(number))?.map(Element::boolean).transpose()?
                        == Some(true),
                )
            };
            let mut names = Vec::new();
            if let Some(name) = fields.optional(constructed(0))? {
                // A point with only its name has the same encoding.
                let point =
                    DistributionPoint::decode(Element::whole(&tlv::sequence([name.bytes]))?)?;
                names = point_names(&point, issuer);
                if names.is_empty() {
                    return Err(DecodeError::Invalid("issuing distribution point"));
                }
            }
            Ok(Self {
                names,
                only_end_entities: flag(fields, 1)?,
                only_cas: flag(fields, 2)?,
                reasons: Reasons::of(fields.optional(primitive(3))?.map(|it| it.contents)),
                is_indirect: flag(fields, 4)?,
                only_attribute_certificates: flag(fields, 5)?,
            })
        })
    }
}

/// The point's cRLIssuer. `None` if it has none, and empty if that cannot be read.
pub fn point_issuers(point: &DistributionPoint) -> Option<Vec<GeneralName>> {
    let list = tlv::encode(tlv::SEQUENCE, point.crl_issuer.as_ref()?);
    Some(Element::whole(&list).and_then(|it| it.each(GeneralName::decode)).unwrap_or_default())
}

/// The point's names. A relative one is put below `crl_issuer`.
pub fn point_names(point: &DistributionPoint, crl_issuer: &Dn) -> Vec<GeneralName> {
    let Some(relative) = &point.relative_name else { return point.full_name.clone() };
    let whole = Element::whole(crl_issuer.der()).and_then(|above| {
        let der = tlv::sequence([above.contents, &tlv::encode(tlv::SET, relative)]);
        Dn::decode(Element::whole(&der)?)
    });
    Vec::from_iter(whole.map(GeneralName::Directory))
}
