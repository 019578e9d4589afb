//! Whether a file that is in the way is of a kind that polc writes.

use polc_inf::Text;
use polc_model::loose_base64::{decode, encoded_words};
use polc_model::tlv::{self, Element};
use polc_model::{Bundle, FileKind, ascii_text};
use zeroize::Zeroizing;

use super::document::has_known_section;

/// What a file holds, as far as replacing it goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Existing {
    /// Certificates, requests, a policy, a report or nothing.
    LikeOutput,
    /// It may be the only record of what was revoked.
    SignedCrl,
    PrivateKey,
    /// Binary data of another kind, such as a database.
    OtherBinary,
    /// Text with base64 in it that is no certificate, request or CRL.
    EncodedData,
}

impl Existing {
    pub fn of(bytes: &[u8]) -> Self {
        let (text, bundle) = (ascii_text(bytes), Bundle::read(bytes));
        if is_unsigned_crl(bytes) {
            Self::LikeOutput
        } else if holds_private_key(bytes, &text, &bundle) {
            Self::PrivateKey
        } else if bundle.other == Some(FileKind::Crl) && !has_known_section(bytes) {
            Self::SignedCrl
        } else if !is_text(bytes) {
            if is_der_output(bytes, &bundle) { Self::LikeOutput } else { Self::OtherBinary }
        } else if is_ca_database(&text) {
            Self::OtherBinary
        } else if has_foreign_base64(bytes, &text, &bundle) || has_bare_secret(bytes, &text) {
            Self::EncodedData
        } else {
            Self::LikeOutput
        }
    }
}

fn holds_private_key(bytes: &[u8], text: &str, bundle: &Bundle) -> bool {
    // Java's JKS and JCEKS, Microsoft's PVK, and the key blobs of CryptoAPI and CNG.
    const MAGIC: [&[u8]; 8] = [
        b"\xfe\xed\xfe\xed",
        b"\xce\xce\xce\xce",
        b"\x1e\xf1\xb5\xb0",
        b"\x07\x02\0\0",
        b"RSA2",
        b"RSA3",
        b"ECS2",
        b"ECS4",
    ];
    // PEM and OpenSSH; OpenPGP; PuTTY; .NET's XML; `openssl pkey -text`; age.
    const MARKS: [&str; 6] = [
        "PRIVATE KEY-----",
        "PRIVATE KEY BLOCK",
        "PuTTY-User-Key-File",
        "<InverseQ>",
        "Private-Key:",
        "AGE-SECRET-KEY-",
    ];
    let is_jwk = text.contains("\"kty\"") && text.contains("\"d\"");
    let is_trust_store = bundle.other.is_none() && is_whole(bundle);
    is_jwk
        || (MAGIC.iter().any(|magic| bytes.starts_with(magic)) && !is_trust_store)
        || MARKS.iter().any(|mark| text.contains(mark))
        || matches!(bundle.other, Some(FileKind::PrivateKey | FileKind::Pkcs12))
}

/// Whether something was recognised, and nothing is damaged or unread.
fn is_whole(bundle: &Bundle) -> bool {
    use FileKind::{Crl, EmptyPkcs7, Extensions, Unsigned};
    let is_other_output = matches!(bundle.other, Some(Crl | EmptyPkcs7 | Extensions | Unsigned));
    bundle.entries.iter().all(Result::is_ok) && (is_other_output || !bundle.entries.is_empty())
}

fn is_der_output(bytes: &[u8], bundle: &Bundle) -> bool {
    let is_empty_list = bytes == [tlv::SEQUENCE, 0];
    is_empty_list || (bytes.first() == Some(&tlv::SEQUENCE) && is_whole(bundle))
}

/// What `crl --prepare` writes (RFC 5280 5.1). Like a key, it begins with a version.
fn is_unsigned_crl(bytes: &[u8]) -> bool {
    let fields = Element::whole(bytes).and_then(|whole| whole.each(|field| Ok(field.tag)));
    // A PKCS#12 file has the same first three fields, and no fourth.
    const TIMES: [u8; 2] = [0x17, 0x18];
    fields.is_ok_and(|tags| matches!(&tags[..], [tlv::INTEGER, tlv::SEQUENCE, tlv::SEQUENCE, time, ..] if TIMES.contains(time)))
}

fn is_text(bytes: &[u8]) -> bool {
    // A report may have colours, and an old policy may end in Ctrl-Z.
    let is_binary = |it: char| it.is_ascii_control() && !"\t\n\x0b\x0c\r\x1a\x1b".contains(it);
    if bytes.contains(&0) {
        return Text::decode(bytes, None).is_ok_and(|text| !text.as_str().contains(is_binary));
    }
    let is_mostly_ascii = || bytes.iter().filter(|byte| !byte.is_ascii()).count() * 5 < bytes.len();
    !bytes.iter().any(|byte| is_binary(char::from(*byte)))
        && (str::from_utf8(bytes).is_ok() || is_mostly_ascii() || has_known_section(bytes))
}

fn has_foreign_base64(bytes: &[u8], text: &str, bundle: &Bundle) -> bool {
    const OWN_LABELS: [&str; 6] =
        ["CERTIFICATE", "NEW CERTIFICATE", "X509 ", "EXTENSIONS", "PKCS7", "CMS"];
    let is_bare_base64 = is_whole(bundle) && !text.contains(['-', ':']);
    // A policy may give an extension in base64, and a page the hash of its script.
    let is_page = text.get(..14).is_some_and(|it| it.eq_ignore_ascii_case("<!doctype html"));
    if is_bare_base64
        || has_known_section(bytes)
        || (is_page && text.contains("Content-Security-Policy"))
    {
        return false;
    }
    let is_json = text.trim_start().starts_with('{');
    text.split("-----BEGIN ").any(|block| {
        let is_own = OWN_LABELS.iter().any(|label| block.starts_with(label));
        let outside = match block.split_once("-----END ") {
            Some((_, after)) if is_own => after,
            _ => block,
        };
        encoded_words(outside).any(|word| !(is_json && is_public_value(word)))
    })
}

/// OpenSSL's index.txt: a status, a tab and a date on each line.
fn is_ca_database(text: &str) -> bool {
    let is_row =
        |line: &str| matches!(line.as_bytes(), [b'V' | b'R' | b'E', b'\t', b'0'..=b'9', ..]);
    text.lines().next().is_some_and(is_row)
}

/// A key in hex, or a 256-bit secret in base64, such as a share that unseals a vault.
fn has_bare_secret(bytes: &[u8], text: &str) -> bool {
    const HEX_OF_128_BITS: usize = 32;
    if has_known_section(bytes) || text.contains("Content-Security-Policy") {
        return false;
    }
    let marks = text.bytes().filter(u8::is_ascii_graphic);
    let (all, hex) =
        (marks.clone().count(), marks.filter(|it| it.is_ascii_hexdigit() || *it == b':').count());
    let is_share = |word: &str| {
        word.len() == 44
            && decode(word)
                .map(Zeroizing::new)
                .is_some_and(|it| Element::whole(&it).is_err() && it.len() >= 32)
    };
    let is_mixed = |word: &&str| {
        word.contains(|it: char| it.is_ascii_digit())
            && word.contains(|it: char| it.is_ascii_uppercase())
            && word.contains(|it: char| it.is_ascii_lowercase())
    };
    let outside_pem =
        text.split("-----BEGIN ").map(|it| it.split_once("-----END ").map_or(it, |it| it.1));
    let mut words =
        outside_pem.flat_map(|it| it.split(|it: char| it.is_whitespace() || "\",".contains(it)));
    (hex >= HEX_OF_128_BITS && hex * 10 >= all * 9) || words.any(|it| is_mixed(&it) && is_share(it))
}

/// The body for a CA service has extensions, a request and a public key in base64.
fn is_public_value(word: &str) -> bool {
    let Some(bytes) = decode(word).map(Zeroizing::new) else { return false };
    (Element::whole(&bytes).is_ok() || bytes.starts_with(b"-----BEGIN "))
        && !holds_private_key(&bytes, &ascii_text(&bytes), &Bundle::read(&bytes))
}
