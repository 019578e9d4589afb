//! Files of CRLs. Any damage fails the whole file: a lost CRL would hide a revocation.

use std::ops::Range;

use super::{Crl, text};
use crate::bundle::starts_like_der;
use crate::container::SIGNED_DATA;
use crate::tlv::{self, DecodeError, Element, constructed};
use crate::{Bundle, Certificate, FileKind, ReadError, RecordFormat, ber};

/// The largest public CRLs have about 100 MB.
pub const MAX_CRL_BYTES: usize = 250 << 20;
/// In one file. A small CRL takes several times its size in memory.
pub(crate) const MAX_CRLS: usize = 100_000;
pub(crate) const TOO_MANY_CRLS: DecodeError =
    DecodeError::TooMany { what: "CRLs", limit: MAX_CRLS };

/// Every CRL in the file, which may hold none. One that is damaged fails the whole file.
pub fn read_crls(mut bytes: Vec<u8>) -> Result<Vec<Crl>, ReadError> {
    let mut places = Vec::new();
    if starts_like_der(&bytes) {
        find(&bytes, 0..bytes.len(), &mut places).map_err(ReadError::Crl)?;
    } else if let Some(crls) = RecordFormat::of_export(&bytes).and_then(|it| it.crls(&bytes)) {
        return crls;
    } else {
        for block in text::decode_in_place(&mut bytes)? {
            let before = places.len();
            find(&bytes, block.der, &mut places).map_err(ReadError::Crl)?;
            if block.is_labelled_crl && places.len() == before {
                return Err(ReadError::NotACrl);
            }
        }
    }
    let read = |der| Crl::from_der(der).map_err(ReadError::Crl);
    cut_out(bytes, &places).into_iter().map(read).collect()
}

/// The largest part keeps the file's memory, and only the others are copied.
fn cut_out(mut bytes: Vec<u8>, places: &[Range<usize>]) -> Vec<Vec<u8>> {
    let Some(largest) = (0..places.len()).max_by_key(|at| places[*at].len()) else {
        return Vec::new();
    };
    let copy =
        |at: usize| if at == largest { Vec::new() } else { bytes[places[at].clone()].into() };
    let mut parts: Vec<_> = (0..places.len()).map(copy).collect();
    bytes.truncate(places[largest].end);
    bytes.drain(..places[largest].start);
    // The allocator may copy to shrink, which is not worth the quarter that base64 leaves.
    if bytes.len() < bytes.capacity() / 2 {
        bytes.shrink_to_fit();
    }
    parts[largest] = bytes;
    parts
}

/// Adds the place of each CRL in `file[within]`, which is DER or BER.
fn find(file: &[u8], within: Range<usize>, places: &mut Vec<Range<usize>>) -> tlv::Result<()> {
    let mut add = |crl: Element<'_>| {
        let start = crl.bytes.as_ptr().addr() - file.as_ptr().addr();
        places.push(start..start + crl.bytes.len());
        if places.len() > MAX_CRLS { Err(TOO_MANY_CRLS) } else { Ok(()) }
    };
    let der = &file[within];
    let mut rest = der;
    while !is_padding(rest) {
        let (element, after) = ber::split(rest)?;
        let (first, content) = ber::split(element.expect(tlv::SEQUENCE)?.contents)?;
        let is_alone = rest.len() == der.len() && is_padding(after);
        if first.tag == tlv::OID && first.contents == SIGNED_DATA.as_bytes() {
            each_in_pkcs7(content, &mut add)?;
        } else if has_a_time(first) || !is_something_else(element, is_alone) {
            add(element)?;
        }
        rest = after;
    }
    Ok(())
}

pub(crate) fn is_padding(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| *byte == 0 || byte.is_ascii_whitespace())
}

/// Only a CRL has one among the first fields of its signed part.
fn has_a_time(signed_part: Element<'_>) -> bool {
    let mut fields = signed_part.reader();
    let mut tags = std::iter::from_fn(|| fields.any().ok()).take(5).map(|it| it.tag);
    tags.any(|tag| matches!(tag, tlv::UTC_TIME | tlv::GENERALIZED_TIME))
}

/// Among other elements, only a sound certificate is passed over. Anything else may be a damaged CRL.
fn is_something_else(element: Element<'_>, is_alone: bool) -> bool {
    /// No key, request or certificate is as large.
    const MAX_BYTES: usize = 1 << 20;
    if element.bytes.len() > MAX_BYTES {
        return false;
    } else if !is_alone {
        return Certificate::from_der(element.bytes.to_vec()).is_ok();
    }
    let Bundle { entries, other, .. } = Bundle::read(element.bytes);
    match other {
        Some(kind) => kind != FileKind::Crl,
        None => !entries.is_empty() && entries.iter().all(Result::is_ok),
    }
}

/// RFC 5652 5.1. `content` is what follows the content type.
fn each_in_pkcs7(
    content: &[u8],
    add: &mut impl FnMut(Element<'_>) -> tlv::Result<()>,
) -> tlv::Result<()> {
    let mut fields = ber::split(ber::split(content)?.0.contents)?.0.contents;
    let mut next_if = |tag: u8| {
        if fields.first() != Some(&tag) {
            return Ok(None);
        }
        let (field, rest) = ber::split(fields)?;
        fields = rest;
        Ok::<_, DecodeError>(Some(field.contents))
    };
    let head = [next_if(tlv::INTEGER)?, next_if(tlv::SET)?, next_if(tlv::SEQUENCE)?];
    let (_certificates, crls) = (next_if(constructed(0))?, next_if(constructed(1))?);
    if head.contains(&None) || next_if(tlv::SET)?.is_none() || !fields.is_empty() {
        return Err(DecodeError::Invalid("PKCS#7 structure"));
    }
    let mut crls = crls.unwrap_or_default();
    while !crls.is_empty() {
        let (choice, rest) = ber::split(crls)?;
        // 10.2.1: another format, such as an OCSP response.
        if choice.tag != constructed(1) || choice.contents.first() != Some(&tlv::OID) {
            add(choice)?;
        }
        crls = rest;
    }
    Ok(())
}
