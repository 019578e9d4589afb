//! The output of `certutil -view`. Its labels are translated, but its column names are not.

use super::START_BYTES;
use super::lines::{Encoding, Lines};

/// The column of a CA's database that holds the issued certificate.
pub(super) const CERTIFICATE_COLUMN: &str = "RawCertificate";

/// Whether the table of columns, which comes before the rows, lists the certificate.
pub(super) fn has_certificate_column(lines: Lines<&[u8]>) -> bool {
    let mut head = lines.until_error().take_while(|line| !line.contains("-----BEGIN "));
    head.any(|line| is_underline(&line))
        && head.any(|line| line.split_whitespace().next() == Some(CERTIFICATE_COLUMN))
}

/// Whether the text begins as a table does: in certutil's own layout, or as CSV in quotes.
pub(crate) fn is_table(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(START_BYTES)];
    let lines = Lines::new(start, Encoding::of(start)).until_error();
    let head: Vec<_> =
        lines.filter(|line| !line.is_empty() && !line.starts_with('#')).take(4).collect();
    head.first().is_some_and(|line| line.starts_with('"') && line.ends_with('"'))
        || head.iter().any(|line| is_underline(line))
}

/// Whether certutil has reported a failure. The words are translated, but its name and the form of
/// an HRESULT are not.
pub(super) fn reports_failure(text: &str) -> bool {
    let is_failure = |word: &str| {
        word.len() == 10
            && word.strip_prefix("0x").is_some_and(|hex| {
                u32::from_str_radix(hex, 16).is_ok_and(|code| code >= 0x8000_0000)
            })
    };
    text.lines().any(|line| {
        line.get(..8).is_some_and(|start| start.eq_ignore_ascii_case("CertUtil"))
            && line.split(|c: char| !c.is_ascii_alphanumeric()).any(is_failure)
    })
}

/// The dashes under the headings of a table.
fn is_underline(line: &str) -> bool {
    line.chars().all(|c| c == '-' || c == ' ') && line.split_whitespace().count() > 1
}
