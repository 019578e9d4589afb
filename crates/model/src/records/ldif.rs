//! Certificates in a directory's export (RFC 2849), as ldifde and ldapsearch write it.

use std::io::{self, BufRead};

use super::Part;
use super::lines::Lines;
use crate::bundle::decode_base64;
use crate::{Certificate, ReadError};

/// RFC 4523 4, by name and by OID.
const ATTRIBUTES: [&str; 6] = [
    "usercertificate",
    "cacertificate",
    "crosscertificatepair",
    "2.5.4.36",
    "2.5.4.37",
    "2.5.4.40",
];

/// A PEM file may have a heading that begins with `dn:` too.
pub(super) fn is_ldif(lines: Lines<&[u8]>) -> bool {
    let is_preamble = |line: &String| {
        line.is_empty() || line.starts_with(['#', ' ']) || line.starts_with("version:")
    };
    let mut lines =
        lines.until_error().map(|line| line.to_ascii_lowercase()).skip_while(is_preamble);
    lines.next().is_some_and(|line| line.starts_with("dn:"))
        && !lines.any(|line| line.starts_with("-----begin "))
}

pub(super) fn next_value(lines: &mut Lines<impl BufRead>) -> io::Result<Option<Part>> {
    while let Some(mut line) = lines.next_line()? {
        while let Some(more) = lines.continuation(|next| next.starts_with(' '))? {
            lines.append(&mut line, &more[1..]);
        }
        if let Some(part) = lines.oversize().or_else(|| certificate_value(line.trim())) {
            return Ok(Some(part));
        }
    }
    Ok(None)
}

/// The result code (RFC 4511 4.1.9) in ldapsearch's `result: 4 Size limit exceeded`, which may be
/// a comment, or in the `Size limit exceeded (4)` that it prints with `-L`.
fn search_result(line: &str) -> Option<u8> {
    if let Some(result) = line.trim_start_matches(['#', ' ']).strip_prefix("result: ") {
        return result.split_once(' ')?.0.parse().ok();
    }
    let (words, code) = line.strip_suffix(')')?.rsplit_once(" (")?;
    if words.contains(':') || (words.starts_with('#') && !words.ends_with("limit exceeded")) {
        return None;
    }
    code.parse().ok()
}

/// `None` for a sound line that holds something else.
fn certificate_value(line: &str) -> Option<Part> {
    match search_result(line) {
        None | Some(0) => {}
        // timeLimitExceeded, sizeLimitExceeded and adminLimitExceeded
        Some(3 | 4 | 11) => return Some(Part::Damaged(ReadError::SearchLimit)),
        Some(_) => return Some(Part::Damaged(ReadError::ExportFailed)),
    }
    if line.is_empty() || line == "-" || line.starts_with('#') {
        return None;
    }
    let Some((description, value)) = line.split_once(':') else {
        return Some(Part::Damaged(ReadError::LdifLine));
    };
    // Options such as `;binary` follow the name.
    let name = description.split(';').next()?.trim().to_ascii_lowercase();
    let base64 = value.strip_prefix(':');
    if !ATTRIBUTES.contains(&name.as_str()) {
        // Only a name with `cert` is looked into, so that no password or key is decoded.
        let der = base64.filter(|_| name.contains("cert")).and_then(decode_base64)?;
        return Certificate::from_der(der.clone()).is_ok().then_some(Part::Certificate(der));
    }
    match base64 {
        Some(base64) => Some(Part::Value(base64.into())),
        None if value.is_empty() => None,
        None if value.starts_with('<') => Some(Part::Damaged(ReadError::LdifUrl)),
        None => Some(Part::Damaged(ReadError::ExportedValue)),
    }
}
