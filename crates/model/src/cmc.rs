//! The body of a CMC request (RFC 5272 3.2.1), as AD CS and certreq write it.

use crate::oids::oid;
use crate::signed_data::requests_in;
use crate::tlv::{self, DecodeError, Element, constructed};
use crate::{Extensions, Oid, ReadError, Request};

pub(crate) static PKI_DATA: Oid = oid!("1.3.6.1.5.5.7.12.2");
static ADD_EXTENSIONS: Oid = oid!("1.3.6.1.5.5.7.7.8");

/// The requests in a PKIData, each with the extensions that its controls add.
pub(crate) fn requests(pki_data: &[u8], depth: usize) -> Result<Vec<Request>, ReadError> {
    let mut fields = Element::whole(pki_data)?.reader();
    let controls = fields.next(tlv::SEQUENCE)?.each(Ok)?;
    let mut parts = fields.next(tlv::SEQUENCE)?.each(tagged_request)?;
    // An agent may wrap a whole signed request, rather than its PKCS#10.
    for nested in fields.next(tlv::SEQUENCE)?.each(Ok)? {
        let (id, content) = nested.fields(|it| Ok((it.any()?.unsigned()?, it.any()?)))?;
        parts.extend(requests_in(content.bytes, depth)?.into_iter().map(|request| (id, request)));
    }
    if parts.is_empty() {
        return Err(DecodeError::Invalid("CMC request: there is no PKCS#10 request in it").into());
    }
    for control in controls {
        for (targets, extensions) in added_extensions(control)? {
            let aimed_at = parts.iter_mut().filter(|(id, _)| targets.contains(id));
            aimed_at.for_each(|(_, request)| request.override_extensions(&extensions));
        }
    }
    Ok(parts.into_iter().map(|(_, request)| request).collect())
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

/// RFC 5272 6.5.2: lists of extensions, each with the body parts that it is for.
fn added_extensions(control: Element<'_>) -> tlv::Result<Vec<(Vec<u64>, Extensions)>> {
    let (kind, values) = control.fields(|fields| {
        fields.next(tlv::INTEGER)?;
        Ok((Oid::decode(fields.any()?)?, fields.next(tlv::SET)?))
    })?;
    if kind != ADD_EXTENSIONS {
        return Ok(Vec::new());
    }
    values.each(|value| {
        value.fields(|fields| {
            // 0 is this PKIData; another number is a nested one, all of whose requests are meant.
            let pki_data = fields.next(tlv::INTEGER)?.unsigned()?;
            let requests = fields.next(tlv::SEQUENCE)?.each(Element::unsigned)?;
            let targets = if pki_data == 0 { requests } else { vec![pki_data] };
            Ok((targets, Extensions::decode(fields.any()?)?))
        })
    })
}
