//! Extensions that point at something else: CRLs, issuers and keys.

use crate::tlv::{self, Element, constructed, primitive};
use crate::{GeneralName, Oid};

fn names(tag: u8, names: &[GeneralName]) -> Vec<u8> {
    tlv::wrap(tag, names.iter().map(GeneralName::to_der))
}

/// RFC 5280 4.2.1.13. The rarely used fields are kept as their contents octets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DistributionPoint {
    /// The names under which the CRL is found.
    pub full_name: Vec<GeneralName>,
    /// nameRelativeToCRLIssuer, not decoded.
    pub relative_name: Option<Vec<u8>>,
    /// The revocation reasons covered, not decoded.
    pub reasons: Option<Vec<u8>>,
    /// cRLIssuer, not decoded.
    pub crl_issuer: Option<Vec<u8>>,
}

impl DistributionPoint {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let mut point = Self::default();
            if let Some(name) = fields.optional(constructed(0))? {
                let name = Element::whole(name.contents)?;
                if name.tag == constructed(1) {
                    point.relative_name = Some(name.contents.to_vec());
                } else {
                    point.full_name = name.expect(constructed(0))?.each(GeneralName::decode)?;
                }
            }
            point.reasons = fields.optional(primitive(1))?.map(|item| item.contents.to_vec());
            point.crl_issuer = fields.optional(constructed(2))?.map(|item| item.contents.to_vec());
            Ok(point)
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        let tagged = |tag, field: &Option<Vec<u8>>| field.as_ref().map(|c| tlv::encode(tag, c));
        let name = (!self.full_name.is_empty())
            .then(|| names(constructed(0), &self.full_name))
            .or_else(|| tagged(constructed(1), &self.relative_name));
        let fields = [
            tagged(constructed(0), &name),
            tagged(primitive(1), &self.reasons),
            tagged(constructed(2), &self.crl_issuer),
        ];
        tlv::sequence(fields.into_iter().flatten())
    }
}

/// RFC 5280 4.2.2.1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessDescription {
    /// What is found there, such as OCSP or CA issuers.
    pub method: Oid,
    /// Where it is found.
    pub location: GeneralName,
}

impl AccessDescription {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let method = Oid::decode(fields.any()?)?;
            Ok(Self { method, location: GeneralName::decode(fields.any()?)? })
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        tlv::sequence([self.method.to_der(), self.location.to_der()])
    }
}

/// Where Windows fetches cross-certificates, and every how many seconds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CrossCertPoints {
    /// The seconds between downloads.
    pub sync_delta: Option<u64>,
    /// The names of each distribution point.
    pub points: Vec<Vec<GeneralName>>,
}

impl CrossCertPoints {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let sync_delta = fields.optional_unsigned(tlv::INTEGER)?;
            let point = |point: Element<'_>| point.expect(tlv::SEQUENCE)?.each(GeneralName::decode);
            Ok(Self { sync_delta, points: fields.next(tlv::SEQUENCE)?.each(point)? })
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        let sync_delta = self.sync_delta.map(|seconds| tlv::unsigned(tlv::INTEGER, seconds));
        let points = tlv::sequence(self.points.iter().map(|point| names(tlv::SEQUENCE, point)));
        tlv::sequence(sync_delta.into_iter().chain([points]))
    }
}

/// RFC 5280 4.2.1.1. `issuer` and `serial` identify the issuer's own certificate.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AuthorityKeyId {
    /// The identifier of the issuer's key.
    pub key_id: Option<Vec<u8>>,
    /// The issuer of the issuer's certificate.
    pub issuer: Option<Vec<GeneralName>>,
    /// The serial number of the issuer's certificate.
    pub serial: Option<Vec<u8>>,
}

impl AuthorityKeyId {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let key_id = fields.optional(primitive(0))?.map(|item| item.contents.to_vec());
            let issuer = fields.optional(constructed(1))?;
            let issuer = issuer.map(|names| names.each(GeneralName::decode)).transpose()?;
            let serial = fields.optional(primitive(2))?.map(|item| item.contents.to_vec());
            Ok(Self { key_id, issuer, serial })
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        let fields = [
            self.key_id.as_ref().map(|id| tlv::encode(primitive(0), id)),
            self.issuer.as_ref().map(|issuer| names(constructed(1), issuer)),
            self.serial.as_ref().map(|serial| tlv::encode(primitive(2), serial)),
        ];
        tlv::sequence(fields.into_iter().flatten())
    }
}
