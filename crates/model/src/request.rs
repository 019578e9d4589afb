use std::collections::HashSet;

use crate::oids::oid;
use crate::tlv::{self, Element, constructed};
use crate::{
    Asn1String, Dn, Extension, Extensions, Hash, Oid, PublicKey, SignatureAlgorithm, Signed,
    Wrapper,
};

static EXTENSION_REQUEST: Oid = oid!("1.2.840.113549.1.9.14");
/// The attribute that older Windows versions use for the same purpose.
static MICROSOFT_EXTENSION_REQUEST: Oid = oid!("1.3.6.1.4.1.311.2.1.14");

static NAME_VALUE_PAIR: Oid = oid!("1.3.6.1.4.1.311.13.2.1");

/// The part of a PKCS#10 request that is signed (RFC 2986 4.1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RequestInfo {
    /// The subject's name.
    pub subject: Dn,
    /// The subject's key.
    pub public_key: PublicKey,
    /// The extensions asked for.
    pub extensions: Extensions,
}

impl RequestInfo {
    /// Reads a CertificationRequestInfo.
    pub fn from_der(der: &[u8]) -> tlv::Result<Self> {
        let requested = |attribute: Element<'_>| {
            attribute.fields(|fields| {
                let oid = Oid::decode(fields.any()?)?;
                let values = fields.next(tlv::SET)?;
                if oid != EXTENSION_REQUEST && oid != MICROSOFT_EXTENSION_REQUEST {
                    return Ok(Vec::new());
                }
                values.each(Extensions::decode)
            })
        };
        Element::whole(der)?.fields(|fields| {
            fields.next(tlv::INTEGER)?;
            let subject = Dn::decode(fields.any()?)?;
            let public_key = PublicKey::from_der(fields.any()?.bytes)?;
            let attributes = fields.optional(constructed(0))?;
            let lists = attributes.map(|list| list.each(requested)).transpose()?;
            let extensions = merged(lists.into_iter().flatten().flatten());
            Ok(Self { subject, public_key, extensions })
        })
    }

    /// The CertificationRequestInfo.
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

/// A request may have both attributes. What they agree on counts once; where they differ, the
/// extension is there twice, which the rules report.
fn merged(lists: impl Iterator<Item = Extensions>) -> Extensions {
    let (mut merged, mut earlier) = (Extensions::default(), HashSet::new());
    let identity = |it: &Extension| (it.oid().clone(), it.critical, it.der().to_vec());
    for list in lists {
        let new = list.iter().filter(|extension| !earlier.contains(&identity(extension)));
        new.for_each(|extension| merged.push(extension.clone()));
        earlier.extend(list.iter().map(identity));
    }
    merged
}

/// A PKCS#10 request, bare or taken from inside PKCS#7 or CMC.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    signed: Signed,
    info: RequestInfo,
    pub(crate) wrappers: Vec<Wrapper>,
}

impl Request {
    /// Reads a PKCS#10 request. Its signature is not checked.
    pub fn from_der(der: Vec<u8>) -> tlv::Result<Self> {
        let signed = Signed::from_der(der)?;
        Ok(Self { info: RequestInfo::from_der(signed.body())?, signed, wrappers: Vec::new() })
    }

    /// The signed bytes and their signature.
    pub fn signed(&self) -> &Signed {
        &self.signed
    }

    /// What is asked for, with the extensions that a CMC wrapper adds.
    pub fn info(&self) -> &RequestInfo {
        &self.info
    }

    /// The envelopes that it came in, from the inside.
    pub fn wrappers(&self) -> &[Wrapper] {
        &self.wrappers
    }

    /// The attributes with which the PKCS#10 request itself steers AD CS (MS-WCCE 2.2.2.7.10).
    pub fn name_value_pairs(&self) -> tlv::Result<Vec<(String, String)>> {
        let text = |string: Element<'_>| Asn1String::decode(string).text().unwrap_or_default();
        let pair = |pair: Element<'_>| pair.fields(|it| Ok((text(it.any()?), text(it.any()?))));
        let pairs = |attribute: Element<'_>| {
            let (oid, values) = attribute.fields(|it| Ok((Oid::decode(it.any()?)?, it.any()?)))?;
            if oid == NAME_VALUE_PAIR { values.each(pair) } else { Ok(Vec::new()) }
        };
        let fields = Element::whole(self.signed.body())?.each(Ok)?;
        let attributes = fields.into_iter().find(|field| field.tag == constructed(0));
        Ok(attributes.map(|list| list.each(pairs)).transpose()?.unwrap_or_default().concat())
    }

    /// The hash that stands in for its signature, if it is null-signed (MS-WCCE 2.2.2.6.5).
    pub fn null_signature_hash(&self) -> Option<Hash> {
        match self.signed.algorithm() {
            SignatureAlgorithm::Unsupported(oid) => crate::signed_data::hash_named(oid),
            _ => None,
        }
    }

    /// RFC 5272 6.5.2: what a wrapper adds replaces the request's extension of the same type.
    pub(crate) fn override_extensions(&mut self, added: &Extensions) {
        let replaced: HashSet<_> = added.iter().map(Extension::oid).collect();
        let kept = self.info.extensions.iter().filter(|own| !replaced.contains(own.oid()));
        self.info.extensions = kept.chain(added.iter()).cloned().collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Value, oids};

    #[test]
    fn both_extension_attributes_count() {
        let skip = Extension::encode(&oids::INHIBIT_ANY_POLICY, true, &Value::SkipCerts(0));
        let id = Extension::encode(&oids::SUBJECT_KEY_ID, false, &Value::KeyId(vec![1]));
        let both = Extensions::from_iter([skip.clone(), id]);
        let attribute = |oid: &Oid, list: &Extensions| {
            tlv::sequence([oid.to_der(), tlv::encode(tlv::SET, &list.to_der())])
        };
        let attributes = [
            attribute(&EXTENSION_REQUEST, &Extensions::from_iter([skip])),
            attribute(&MICROSOFT_EXTENSION_REQUEST, &both),
        ];
        let der = tlv::sequence([
            &tlv::unsigned(tlv::INTEGER, 0),
            Dn::empty().der(),
            PublicKey::rsa(&[0x80; 256], &[3]).unwrap().der(),
            &tlv::wrap(constructed(0), attributes),
        ]);
        assert_eq!(RequestInfo::from_der(&der).unwrap().extensions, both);
    }
}
