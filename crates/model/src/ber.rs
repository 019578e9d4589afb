//! BER, as the writers of PKCS#7 and PKCS#12 files stream it.

use crate::tlv::{self, DecodeError, Element, MAX_DEPTH, Reader};

const CONSTRUCTED: u8 = 0x20;

/// One element and what follows it. Its length may be indefinite, or longer than it need be.
pub(crate) fn split(bytes: &[u8]) -> tlv::Result<(Element<'_>, &[u8])> {
    split_at_depth(bytes, 1)
}

fn split_at_depth(bytes: &[u8], depth: usize) -> tlv::Result<(Element<'_>, &[u8])> {
    let (header_len, contents_len, trailer_len) = match bytes {
        [_, 0x80, ..] if depth > MAX_DEPTH => return Err(DecodeError::TooDeep),
        [tag, 0x80, inside @ ..] if tag & CONSTRUCTED != 0 => {
            let mut rest = inside;
            while !rest.starts_with(&[0, 0]) {
                rest = split_at_depth(rest, depth + 1)?.1;
            }
            (2, inside.len() - rest.len(), 2)
        }
        [tag, count @ 0x81..=0x84, after @ ..] if tag & 0x1f != 0x1f => {
            let digits = after.get(..usize::from(count & 0x7f)).ok_or(DecodeError::Length)?;
            let length = digits.iter().fold(0, |length, digit| length << 8 | usize::from(*digit));
            (2 + digits.len(), length, 0)
        }
        _ => {
            let mut reader = Reader::new(bytes);
            return Ok((reader.any()?, reader.rest()));
        }
    };
    let total = contents_len.saturating_add(header_len + trailer_len);
    let (whole, rest) = bytes.split_at_checked(total).ok_or(DecodeError::Length)?;
    let contents = &whole[header_len..][..contents_len];
    Ok((Element { tag: bytes[0], contents, bytes: whole }, rest))
}

/// The elements inside a constructed one.
pub(crate) fn children(element: Element<'_>) -> tlv::Result<Vec<Element<'_>>> {
    let (mut children, mut rest) = (Vec::new(), element.contents);
    while !rest.is_empty() {
        let (child, after) = split(rest)?;
        children.push(child);
        rest = after;
    }
    Ok(children)
}

/// The first element of `ber` with definite lengths, and with each OCTET STRING in one piece.
pub fn ber_to_der(ber: &[u8]) -> Result<Vec<u8>, DecodeError> {
    normalise(split(ber)?.0, 1)
}

fn normalise(element: Element<'_>, depth: usize) -> tlv::Result<Vec<u8>> {
    if depth > MAX_DEPTH {
        return Err(DecodeError::TooDeep);
    } else if element.tag & 0x1f == 0x1f {
        return Ok(element.bytes.to_vec());
    } else if element.tag & CONSTRUCTED == 0 {
        return Ok(tlv::encode(element.tag, element.contents));
    }
    let parts = children(element)?.into_iter().map(|child| normalise(child, depth + 1));
    let parts = parts.collect::<tlv::Result<Vec<_>>>()?;
    if element.tag != tlv::OCTET_STRING | CONSTRUCTED {
        return Ok(tlv::wrap(element.tag, parts));
    }
    let pieces = parts.iter().map(|part| Ok(Element::whole(part)?.contents));
    Ok(tlv::wrap(tlv::OCTET_STRING, pieces.collect::<tlv::Result<Vec<_>>>()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streamed_lengths_and_pieces_become_der() {
        let ber = [0x30, 0x80, 0x24, 0x80, 4, 1, 7, 4, 0x81, 1, 8, 0, 0, 0, 0];
        assert_eq!(ber_to_der(&ber).unwrap(), [0x30, 4, 4, 2, 7, 8]);
        assert_eq!(ber_to_der(&ber[..13]), Err(DecodeError::Length));
        assert_eq!(ber_to_der(&[0x30, 0x80].repeat(100)), Err(DecodeError::TooDeep));
    }
}
