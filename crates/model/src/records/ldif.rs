//! Certificates and CRLs in a directory's export (RFC 2849), as ldifde and ldapsearch write it.

use std::io::{self, BufRead};

use super::Part;
use super::lines::Lines;
use crate::bundle::decode_base64;
use crate::crl::Crl;
use crate::crl::file::is_padding;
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

const CRL_ATTRIBUTES: [&str; 6] = [
    "authorityrevocationlist",
    "certificaterevocationlist",
    "deltarevocationlist",
    "2.5.4.38",
    "2.5.4.39",
    "2.5.4.53",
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

fn unfolded_line(lines: &mut Lines<impl BufRead>) -> io::Result<Option<String>> {
    let Some(mut line) = lines.next_line()? else { return Ok(None) };
    while let Some(more) = lines.continuation(|next| next.starts_with(' '))? {
        lines.append(&mut line, &more[1..]);
    }
    Ok(Some(line))
}

pub(super) fn next_value(lines: &mut Lines<impl BufRead>) -> io::Result<Option<Part>> {
    while let Some(line) = unfolded_line(lines)? {
        if let Some(part) = lines.oversize().or_else(|| certificate_value(line.trim())) {
            return Ok(Some(part));
        }
    }
    Ok(None)
}

pub(super) fn next_crl(
    lines: &mut Lines<impl BufRead>,
) -> io::Result<Option<Result<Vec<u8>, ReadError>>> {
    while let Some(line) = unfolded_line(lines)? {
        if let Some(Part::Damaged(error)) = lines.oversize() {
            return Ok(Some(Err(error)));
        } else if let Some(value) = crl_value(line.trim()).transpose() {
            return Ok(Some(value));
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

/// The name in lower case, and what follows its colon. `None` for a sound line without one.
fn attribute(line: &str) -> Result<Option<(String, &str)>, ReadError> {
    match search_result(line) {
        None | Some(0) => {}
        // timeLimitExceeded, sizeLimitExceeded and adminLimitExceeded
        Some(3 | 4 | 11) => return Err(ReadError::SearchLimit),
        Some(_) => return Err(ReadError::ExportFailed),
    }
    if line.is_empty() || line == "-" || line.starts_with('#') {
        return Ok(None);
    }
    let (description, value) = line.split_once(':').ok_or(ReadError::LdifLine)?;
    // Options such as `;binary` follow the name.
    Ok(description.split(';').next().map(|name| (name.trim().to_ascii_lowercase(), value)))
}

/// `None` for a sound line that holds something else.
fn crl_value(line: &str) -> Result<Option<Vec<u8>>, ReadError> {
    let Some((name, value)) = attribute(line)? else { return Ok(None) };
    let der = || value.strip_prefix(':').and_then(decode_base64);
    if !CRL_ATTRIBUTES.contains(&name.as_str()) {
        // Only such a name is looked into, so that no password or key is decoded.
        let is_alike = ["revoc", "list", "crl"].iter().any(|part| name.contains(part));
        let der = if is_alike { der() } else { None };
        return Ok(der.filter(|der| Crl::from_der(der.clone()).is_ok()));
    }
    match der() {
        // Active Directory fills a required attribute that has no value with one such byte.
        Some(der) if !der.is_empty() => Ok((!is_padding(&der)).then_some(der)),
        None if value.is_empty() => Ok(None),
        None if value.starts_with('<') => Err(ReadError::LdifUrl),
        _ => Err(ReadError::NotACrl),
    }
}

/// `None` for a sound line that holds something else.
fn certificate_value(line: &str) -> Option<Part> {
    let (name, value) = match attribute(line) {
        Ok(attribute) => attribute?,
        Err(error) => return Some(Part::Damaged(error)),
    };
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
