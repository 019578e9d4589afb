use crate::oids::oid;
use crate::tlv::{self, Element, primitive};
use crate::{Asn1String, Oid};

static CPS: Oid = oid!("1.3.6.1.5.5.7.2.1");
static USER_NOTICE: Oid = oid!("1.3.6.1.5.5.7.2.2");

/// An issuance or application policy (RFC 5280 4.2.1.4).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolicyInformation {
    /// The policy identifier.
    pub oid: Oid,
    /// Its qualifiers.
    pub qualifiers: Vec<Qualifier>,
}

/// A policy qualifier (RFC 5280 4.2.1.4).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Qualifier {
    /// The URI of a certification practice statement.
    Cps(Asn1String),
    /// `reference` is the DER of a noticeRef.
    Notice {
        /// noticeRef, not decoded.
        reference: Option<Vec<u8>>,
        /// explicitText.
        text: Option<Asn1String>,
    },
    /// Another kind, or one of the above whose value is not of its type.
    Other(Oid, Vec<u8>),
}

impl From<Oid> for PolicyInformation {
    fn from(oid: Oid) -> Self {
        Self { oid, qualifiers: Vec::new() }
    }
}

impl PolicyInformation {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let oid = Oid::decode(fields.any()?)?;
            let list = fields.optional(tlv::SEQUENCE)?;
            let qualifiers = list.map(|list| list.each(Qualifier::decode)).transpose()?;
            Ok(Self { oid, qualifiers: qualifiers.unwrap_or_default() })
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        let qualifiers = (!self.qualifiers.is_empty())
            .then(|| tlv::sequence(self.qualifiers.iter().map(Qualifier::to_der)));
        tlv::sequence([self.oid.to_der()].into_iter().chain(qualifiers))
    }
}

impl Qualifier {
    fn decode(element: Element<'_>) -> tlv::Result<Self> {
        let mut fields = element.expect(tlv::SEQUENCE)?.reader();
        let oid = Oid::decode(fields.any()?)?;
        let notice = |value: Element<'_>| {
            value.fields(|fields| {
                let reference = fields.optional(tlv::SEQUENCE)?.map(|item| item.bytes.to_vec());
                let text = (!fields.is_empty()).then(|| fields.any()).transpose()?;
                Ok(Self::Notice { reference, text: text.map(Asn1String::decode) })
            })
        };
        let known = match Element::whole(fields.rest()) {
            Ok(value) if oid == CPS => Some(Self::Cps(Asn1String::decode(value))),
            Ok(value) if oid == USER_NOTICE => notice(value).ok(),
            _ => None,
        };
        Ok(known.unwrap_or_else(|| Self::Other(oid, fields.rest().to_vec())))
    }

    fn to_der(&self) -> Vec<u8> {
        let (oid, value) = match self {
            Self::Cps(uri) => (&CPS, uri.to_der()),
            Self::Notice { reference, text } => {
                let parts = [reference.clone(), text.as_ref().map(Asn1String::to_der)];
                (&USER_NOTICE, tlv::sequence(parts.into_iter().flatten()))
            }
            Self::Other(oid, value) => (oid, value.clone()),
        };
        tlv::sequence([oid.to_der(), value])
    }
}

/// The subject CA's policy `subject` counts as the issuer's policy `issuer` (RFC 5280 4.2.1.5).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mapping {
    /// issuerDomainPolicy.
    pub issuer: Oid,
    /// subjectDomainPolicy.
    pub subject: Oid,
}

impl Mapping {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            Ok(Self { issuer: Oid::decode(fields.any()?)?, subject: Oid::decode(fields.any()?)? })
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        tlv::sequence([self.issuer.to_der(), self.subject.to_der()])
    }
}

/// How many more certificates may follow before each restriction begins (RFC 5280 4.2.1.11).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PolicyConstraints {
    /// requireExplicitPolicy.
    pub require_explicit: Option<u64>,
    /// inhibitPolicyMapping.
    pub inhibit_mapping: Option<u64>,
}

impl PolicyConstraints {
    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            Ok(Self {
                require_explicit: fields.optional_unsigned(primitive(0))?,
                inhibit_mapping: fields.optional_unsigned(primitive(1))?,
            })
        })
    }

    pub(crate) fn to_der(self) -> Vec<u8> {
        let require = self.require_explicit.map(|count| tlv::unsigned(primitive(0), count));
        let inhibit = self.inhibit_mapping.map(|count| tlv::unsigned(primitive(1), count));
        tlv::sequence(require.into_iter().chain(inhibit))
    }
}
