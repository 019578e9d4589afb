//! PEM and bare base64, decoded where they lie, because a CRL may take most of the memory.

use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::file::{MAX_CRLS, TOO_MANY_CRLS};
use crate::ReadError;

const BEGIN: &str = "-----BEGIN ";
const END: &str = "-----END ";
const DASHES: &str = "-----";
/// How the base64 of any SEQUENCE of 128 bytes or more begins.
const LONG_SEQUENCE: &str = "MI";

pub(super) struct Block {
    pub der: Range<usize>,
    pub is_labelled_crl: bool,
}

/// Overwrites each block that may hold a CRL with its DER.
pub(super) fn decode_in_place(bytes: &mut Vec<u8>) -> Result<Vec<Block>, ReadError> {
    // As `ascii_text` does, for UTF-16, a byte order mark and code pages.
    if !bytes.is_ascii() || bytes.contains(&0) {
        bytes.retain(|byte| (1..0x80).contains(byte));
    }
    let mut blocks = blocks(str::from_utf8(bytes).map_err(|_| ReadError::Pem)?)?;
    for block in &mut blocks {
        let length = decode(&mut bytes[block.der.clone()]).ok_or(ReadError::Pem)?;
        block.der.end = block.der.start + length;
    }
    Ok(blocks)
}

/// Each with the place of its base64.
fn blocks(text: &str) -> Result<Vec<Block>, ReadError> {
    if !text.contains(DASHES) && text.trim_start().starts_with(LONG_SEQUENCE) {
        let first_word = text.split_ascii_whitespace().next().unwrap_or_default();
        if is_base64_of_der(first_word) {
            return Ok(vec![Block { der: 0..text.len(), is_labelled_crl: false }]);
        }
    }
    let (mut blocks, mut rest) = (Vec::new(), text);
    while let Some((before, block)) = rest.split_once(BEGIN) {
        let (label, body) = block.split_once(DASHES).ok_or(ReadError::Pem)?;
        let (base64, end) = body.split_once(END).ok_or(ReadError::Pem)?;
        rest =
            end.strip_prefix(label).and_then(|it| it.strip_prefix(DASHES)).ok_or(ReadError::Pem)?;
        if has_remains_of_a_block(before) || base64.contains(DASHES) {
            return Err(ReadError::Pem);
        } else if blocks.len() == MAX_CRLS {
            return Err(ReadError::Crl(TOO_MANY_CRLS));
        }
        // A key is never decoded. `certutil -encode` labels anything as a certificate.
        if !["KEY", "PARAMETERS", "PGP"].iter().any(|kind| label.contains(kind)) {
            let start = text.len() - body.len();
            let is_labelled_crl = label.contains("CRL");
            let der = start..start + base64.len();
            // OpenSSL's trust settings follow the certificate.
            if !label.starts_with("TRUSTED") {
                blocks.push(Block { der, is_labelled_crl });
            }
        }
    }
    let last_line = rest.rsplit('\n').next().unwrap_or_default();
    let ends_in_a_begin = !last_line.is_empty() && BEGIN.starts_with(last_line);
    if has_remains_of_a_block(rest) || (ends_in_a_begin && !blocks.is_empty()) {
        return Err(ReadError::Pem);
    }
    Ok(blocks)
}

fn is_base64_of_der(word: &str) -> bool {
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte);
    word.len() >= 32 && word.starts_with(LONG_SEQUENCE) && word.bytes().take(32).all(is_base64)
}

fn has_remains_of_a_block(between: &str) -> bool {
    between.contains(END)
        || between.contains("CRL-----")
        || between.lines().any(|line| is_base64_of_der(line.trim()))
}

/// The length of the result, which begins where `text` did.
fn decode(text: &mut [u8]) -> Option<usize> {
    const CHUNK: usize = 4096;
    let (mut pending, mut read, mut written) = (Vec::with_capacity(2 * CHUNK), 0, 0);
    let mut decoded = [0; 2 * CHUNK];
    while read < text.len() {
        let chunk = &text[read..text.len().min(read + CHUNK)];
        read += chunk.len();
        chunk.split(u8::is_ascii_whitespace).for_each(|word| pending.extend_from_slice(word));
        let whole = pending.len() / 4 * 4;
        let length = BASE64_STANDARD.decode_slice(&pending[..whole], &mut decoded).ok()?;
        text[written..][..length].copy_from_slice(&decoded[..length]);
        written += length;
        pending.drain(..whole);
    }
    pending.is_empty().then_some(written)
}
