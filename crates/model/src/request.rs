use crate::oids::oid;
use crate::tlv::{self, Element, constructed};
use crate::{Dn, Extensions, Oid, PublicKey, Signed};

static EXTENSION_REQUEST: Oid = oid!("1.2.840.113549.1.9.14");
/// The attribute that older Windows versions use for the same purpose.
static MICROSOFT_EXTENSION_REQUEST: Oid = oid!("1.3.6.1.4.1.311.2.1.14");

/// The part of a PKCS#10 request that is signed (RFC 2986 4.1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequestInfo {
    pub subject: Dn,
    pub public_key: PublicKey,
    pub extensions: Extensions,
}

impl RequestInfo {
    pub fn from_der(der: &[u8]) -> tlv::Result<Self> {
        let requested = |attribute: Element<'_>| {
            attribute.fields(|fields| {
                let oid = Oid::decode(fields.any()?)?;
                let values = fields.next(tlv::SET)?;
                if oid != EXTENSION_REQUEST && oid != MICROSOFT_EXTENSION_REQUEST {
                    return Ok(None);
                }
                Extensions::decode(Element::whole(values.contents)?).map(Some)
            })
        };
        Element::whole(der)?.fields(|fields| {
            fields.next(tlv::INTEGER)?;
            let subject = Dn::decode(fields.any()?)?;
            let public_key = PublicKey::from_der(fields.any()?.bytes)?;
            let attributes = fields.optional(constructed(0))?;
            let lists = attributes.map(|list| list.each(requested)).transpose()?;
            let extensions = lists.into_iter().flatten().flatten().next().unwrap_or_default();
            Ok(Self { subject, public_key, extensions })
        })
    }

    pub fn to_der(&self) -> Vec<u8> {
        let attribute = (!self.extensions.is_empty()).then(|| {
            let values = tlv::encode(tlv::SET, &self.extensions.to_der());
            tlv::sequence([EXTENSION_REQUEST.to_der(), values])
        });
        tlv::sequence([
            &tlv::unsigned(tlv::INTEGER, 0),
            self.subject.der(),
            self.public_key.der(),
            &tlv::wrap(constructed(0), attribute),
        ])
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    signed: Signed,
    info: RequestInfo,
}

impl Request {
    pub fn from_der(der: Vec<u8>) -> tlv::Result<Self> {
        let signed = Signed::from_der(der)?;
        Ok(Self { info: RequestInfo::from_der(signed.body())?, signed })
    }

    pub fn signed(&self) -> &Signed {
        &self.signed
    }

    pub fn info(&self) -> &RequestInfo {
        &self.info
    }
}
