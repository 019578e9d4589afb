//! The body of a CMC request (RFC 5272 3.2.1), as AD CS and certreq write it.

use std::collections::HashSet;

use crate::oids::oid;
use crate::signed_data::{MAX_PARTS, SEVERAL_REQUESTS, requests_in};
use crate::tlv::{self, DecodeError, Element, constructed};
use crate::{
    Extension, Extensions, Oid, ReadError, Request, RequestInfo, RequestedValidity, Value,
    cmc_attributes, oids,
};

pub(crate) static PKI_DATA: Oid = oid!("1.3.6.1.5.5.7.12.2");
static ADD_EXTENSIONS: Oid = oid!("1.3.6.1.5.5.7.7.8");

static REG_INFO: Oid = oid!("1.3.6.1.5.5.7.7.18");

/// The body part number of the one PKCS#10 request. The controls count on from it.
const REQUEST_PART: u64 = 1;

/// A PKIData with one PKCS#10 request, which is the only kind that AD CS takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CmcBody {
    /// The request inside, with only its own extensions.
    pub pkcs10: Request,
    /// The extensions that the controls add to it.
    pub added: Extensions,
    /// The request attributes, such as `CertificateTemplate`, as names and values.
    pub attributes: Vec<(String, String)>,
    /// What the CA is asked for: the request's extensions, overridden by the added ones.
    pub requested: RequestInfo,
}

impl CmcBody {
    /// The PKIData as `certreq -policy` lays it out.
    pub fn encode(pkcs10: &[u8], added: &Extensions, attributes: &[(&str, String)]) -> Vec<u8> {
        let number = |value| tlv::unsigned(tlv::INTEGER, value);
        let control = |part, kind: &Oid, value: &[u8]| {
            tlv::sequence([number(part), kind.to_der(), tlv::encode(tlv::SET, value)])
        };
        let targets = tlv::sequence([number(REQUEST_PART)]);
        let extensions = tlv::sequence([number(0), targets, added.to_der()]);
        let pairs = tlv::encode(tlv::OCTET_STRING, cmc_attributes::join(attributes).as_bytes());
        let mut controls = vec![control(REQUEST_PART + 1, &ADD_EXTENSIONS, &extensions)];
        if !attributes.is_empty() {
            controls.push(control(REQUEST_PART + 2, &REG_INFO, &pairs));
        }
        let request = tlv::wrap(constructed(0), [&number(REQUEST_PART), pkcs10]);
        let none = tlv::encode(tlv::SEQUENCE, &[]);
        tlv::sequence([tlv::sequence(controls), tlv::sequence([request]), none.clone(), none])
    }

    /// Reads a PKIData. No signature is checked.
    pub fn from_der(pki_data: &[u8]) -> tlv::Result<Self> {
        let mut fields = Element::whole(pki_data)?.reader();
        let controls = fields.next(tlv::SEQUENCE)?.at_most(MAX_PARTS, "controls")?;
        let parts = fields.next(tlv::SEQUENCE)?.each(tagged_request)?;
        let [(part, pkcs10)] = <[_; 1]>::try_from(parts)
            .map_err(|_| DecodeError::Invalid("CMC request: it must hold one PKCS#10 request"))?;
        let added = added_to(part, &controls)?;
        let mut attributes = Vec::new();
        for control in controls {
            for text in control_values(control, &REG_INFO)? {
                attributes.extend(cmc_attributes::split(&String::from_utf8_lossy(text.contents)));
            }
        }
        let mut merged = pkcs10.clone();
        merged.override_extensions(&added);
        Ok(Self { requested: merged.info().clone(), pkcs10, added, attributes })
    }

    /// The value of a request attribute. Letter case, blanks and hyphens do not count in its name.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found =
            self.attributes.iter().find(|(own, _)| cmc_attributes::is_same_attribute(own, name));
        found.map(|(_, value)| value.as_str())
    }

    /// The template that is asked for: by name in an attribute, or else in an added extension.
    pub fn template(&self) -> Option<String> {
        let named = self.attribute("CertificateTemplate").map(str::to_owned);
        named.or_else(|| self.added.templates().into_iter().next())
    }

    /// The validity that the attributes ask for.
    pub fn validity(&self) -> Option<RequestedValidity> {
        RequestedValidity::of(self)
    }
}

impl Extensions {
    /// The AD CS templates that these extensions name: first by name, then by OID.
    pub fn templates(&self) -> Vec<String> {
        let by_name = match self.value(&oids::TEMPLATE_NAME) {
            Some(Value::TemplateName(name)) => name.text(),
            _ => None,
        };
        by_name.into_iter().chain(self.template_oid().map(|oid| oid.to_string())).collect()
    }

    /// MS-WCCE 2.2.2.7.7.2.
    fn template_oid(&self) -> Option<Oid> {
        let value = Element::whole(self.get(&oids::TEMPLATE)?.der()).ok()?;
        Oid::decode(value.reader().any().ok()?).ok()
    }
}

/// The request in a PKIData, with the extensions that the controls add.
pub(crate) fn request(pki_data: &[u8], depth: usize) -> Result<Request, ReadError> {
    let mut fields = Element::whole(pki_data)?.reader();
    let controls = fields.next(tlv::SEQUENCE)?.at_most(MAX_PARTS, "controls")?;
    let mut parts = fields.next(tlv::SEQUENCE)?.each(tagged_request)?;
    // An agent may wrap a whole signed request, rather than its PKCS#10.
    for nested in fields.next(tlv::SEQUENCE)?.at_most(MAX_PARTS, "nested messages")? {
        let (id, content) = nested.fields(|it| Ok((it.any()?.unsigned()?, it.any()?)))?;
        parts.extend(requests_in(content.bytes, depth)?.into_iter().map(|request| (id, request)));
    }
    let Some((id, mut request)) = parts.pop() else {
        return Err(DecodeError::Invalid("CMC request: there is no PKCS#10 request in it").into());
    };
    if !parts.is_empty() {
        return Err(SEVERAL_REQUESTS.into());
    }
    request.override_extensions(&added_to(id, &controls)?);
    Ok(request)
}

/// The extensions that the controls add to one body part.
///
/// Where two controls disagree, a CA may take either (RFC 5272 6.5.2). So both are kept, and are
/// reported as any extension that is there twice. An exact repeat is no conflict.
fn added_to(part: u64, controls: &[Element<'_>]) -> tlv::Result<Extensions> {
    let (mut added, mut earlier) = (Extensions::default(), HashSet::new());
    let identity = |it: &Extension| (it.oid().clone(), it.critical, it.der().to_vec());
    for control in controls {
        for (targets, list) in added_extensions(*control)? {
            if !targets.contains(&part) {
                continue;
            }
            for extension in list.iter().filter(|it| !earlier.contains(&identity(it))) {
                added.push(extension.clone());
            }
            earlier.extend(list.iter().map(identity));
        }
    }
    Ok(added)
}

/// A request and its body part number.
fn tagged_request(element: Element<'_>) -> tlv::Result<(u64, Request)> {
    if element.tag != constructed(0) {
        return Err(DecodeError::Invalid("CMC request: polc reads PKCS#10 in it, and not CRMF"));
    }
    let mut fields = element.reader();
    let id = fields.next(tlv::INTEGER)?.unsigned()?;
    Ok((id, Request::from_der(fields.any()?.bytes.to_vec())?))
}

/// The values of a control, or none if it is of another kind.
fn control_values<'a>(control: Element<'a>, wanted: &Oid) -> tlv::Result<Vec<Element<'a>>> {
    let (kind, values) = control.fields(|fields| {
        fields.next(tlv::INTEGER)?;
        Ok((Oid::decode(fields.any()?)?, fields.next(tlv::SET)?))
    })?;
    if kind == *wanted { values.at_most(MAX_PARTS, "values in a control") } else { Ok(Vec::new()) }
}

/// RFC 5272 6.5.2: lists of extensions, each with the body parts that it is for.
fn added_extensions(control: Element<'_>) -> tlv::Result<Vec<(Vec<u64>, Extensions)>> {
    let decode = |value: Element<'_>| {
        value.fields(|fields| {
            // 0 is this PKIData; another number is a nested one, all of whose requests are meant.
            let pki_data = fields.next(tlv::INTEGER)?.unsigned()?;
            let requests = fields.next(tlv::SEQUENCE)?.each(Element::unsigned)?;
            let targets = if pki_data == 0 { requests } else { vec![pki_data] };
            Ok((targets, Extensions::decode(fields.any()?)?))
        })
    };
    control_values(control, &ADD_EXTENSIONS)?.into_iter().map(decode).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Dn, Hash, PublicKey, SignatureAlgorithm};

    /// A PKIData with one control for each count of inhibitAnyPolicy.
    fn pki_data(counts: &[u64]) -> Vec<u8> {
        let number = |value| tlv::unsigned(tlv::INTEGER, value);
        let control = |count: &u64| {
            let value = Value::SkipCerts(*count);
            let list =
                Extensions::from_iter([Extension::encode(&oids::INHIBIT_ANY_POLICY, true, &value)]);
            let added = tlv::sequence([number(0), tlv::sequence([number(1)]), list.to_der()]);
            tlv::sequence([number(2), ADD_EXTENSIONS.to_der(), tlv::encode(tlv::SET, &added)])
        };
        let info = tlv::sequence([
            &number(0),
            Dn::empty().der(),
            PublicKey::rsa(&[0x80; 256], &[3]).unwrap().der(),
            &tlv::encode(constructed(0), &[]),
        ]);
        let algorithm = SignatureAlgorithm::RsaPkcs1(Hash::Sha256).to_der();
        let pkcs10 = tlv::sequence([info, algorithm, tlv::bit_string(&[0])]);
        let request = tlv::wrap(constructed(0), [number(1), pkcs10]);
        let (controls, none) = (tlv::sequence(counts.iter().map(control)), vec![tlv::SEQUENCE, 0]);
        tlv::sequence([controls, tlv::sequence([request]), none.clone(), none])
    }

    #[test]
    fn controls_that_disagree_are_a_conflict_for_both_readers() {
        for (counts, kept) in [(&[0, 0][..], 1), (&[0, 5], 2), (&[5, 0, 5], 2)] {
            let der = pki_data(counts);
            let extensions = CmcBody::from_der(&der).unwrap().requested.extensions;
            assert_eq!(request(&der, 0).unwrap().info().extensions, extensions);
            assert_eq!(extensions.iter().count(), kept);
            assert_eq!(extensions.unreadable_constraint().is_some(), kept > 1);
        }
    }
}
