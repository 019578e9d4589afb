//! Certificates from raw bytes. Nothing here uses polc's encoders of names or extensions.

use std::net::IpAddr;

use polc_model::tlv::{self, sequence};
use polc_model::{Certificate, Oid};
use rcgen::{KeyPair, PublicKeyData, SigningKey};

pub fn oid(text: &str) -> Vec<u8> {
    text.parse::<Oid>().unwrap().to_der()
}

/// A value's first character may choose its string type: `~` UTF8String, `'` PrintableString,
/// `^` TeletexString, `%` BMPString, `$` UniversalString, `&` IA5String.
fn string(usual_tag: u8, value: &str) -> Vec<u8> {
    let rest = value.get(1..).unwrap_or_default();
    match value.chars().next() {
        Some('~') => tlv::encode(tlv::UTF8_STRING, rest.as_bytes()),
        Some('\'') => tlv::encode(tlv::PRINTABLE_STRING, rest.as_bytes()),
        Some('&') => tlv::encode(tlv::IA5_STRING, rest.as_bytes()),
        Some('^') => tlv::wrap(0x14, rest.chars().map(|c| [c as u8])),
        Some('%') => tlv::wrap(tlv::BMP_STRING, rest.encode_utf16().map(u16::to_be_bytes)),
        Some('$') => tlv::wrap(0x1c, rest.chars().map(|c| u32::from(c).to_be_bytes())),
        _ => tlv::encode(usual_tag, value.as_bytes()),
    }
}

/// From `C=US/O=X+OU=Y`, with the top first. The attributes of an RDN stay in the order given.
pub fn directory_name(text: &str) -> Vec<u8> {
    let attribute = |text: &str| {
        let (kind, value) = text.split_once('=').unwrap();
        let (id, tag) = match kind {
            "C" => ("2.5.4.6", tlv::PRINTABLE_STRING),
            "O" => ("2.5.4.10", tlv::PRINTABLE_STRING),
            "OU" => ("2.5.4.11", tlv::PRINTABLE_STRING),
            "CN" => ("2.5.4.3", tlv::UTF8_STRING),
            "DC" => ("0.9.2342.19200300.100.1.25", tlv::IA5_STRING),
            "E" => ("1.2.840.113549.1.9.1", tlv::IA5_STRING),
            _ => panic!("unknown attribute {kind}"),
        };
        sequence([oid(id), string(tag, value)])
    };
    let rdns = text.split('/').filter(|rdn| !rdn.is_empty());
    sequence(rdns.map(|rdn| tlv::wrap(tlv::SET, rdn.split('+').map(attribute))))
}

/// From `FORM:VALUE`. An IP constraint is an address and a mask, with a comma between them.
pub fn general_name(text: &str) -> Vec<u8> {
    let (form, value) = text.split_once(':').unwrap();
    let other =
        |id, tag| tlv::wrap(0xa0, [oid(id), tlv::wrap(0xa0, [tlv::encode(tag, value.as_bytes())])]);
    let octets = |address: &str| match address.parse().unwrap() {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    };
    match form {
        "email" => tlv::encode(0x81, value.as_bytes()),
        "dns" => tlv::encode(0x82, value.as_bytes()),
        "uri" => tlv::encode(0x86, value.as_bytes()),
        "ip" => tlv::wrap(0x87, value.split_terminator(',').map(octets)),
        "dn" => tlv::encode(0xa4, &directory_name(value)),
        "upn" => other("1.3.6.1.4.1.311.20.2.3", tlv::UTF8_STRING),
        "utf8" => other("1.3.6.1.5.5.7.8.9", tlv::UTF8_STRING),
        "srv" => other("1.3.6.1.5.5.7.8.7", tlv::IA5_STRING),
        "other" => other("2.999.8", tlv::UTF8_STRING),
        "rid" => tlv::encode(0x88, &oid(value)[2..]),
        _ => panic!("unknown form {form}"),
    }
}

/// A certificate without its key and its issuer.
#[derive(Clone, Default)]
pub struct Draft {
    pub subject: String,
    /// Each with its OID and a description.
    extensions: Vec<(&'static str, String, Vec<u8>)>,
}

impl Draft {
    pub fn new(subject: String) -> Self {
        Self { subject, extensions: Vec::new() }
    }

    /// Replaces an extension with the same OID.
    pub fn set(&mut self, id: &'static str, critical: bool, about: String, value: &[u8]) {
        let flag = if critical { vec![1, 1, 0xff] } else { Vec::new() };
        let der = sequence([oid(id), flag, tlv::encode(tlv::OCTET_STRING, value)]);
        self.extensions.retain(|(other, ..)| *other != id);
        self.extensions.push((id, format!("{}{about}", if critical { "!" } else { "" }), der));
    }

    /// A `!` marks a critical extension.
    pub fn describe(&self) -> String {
        let extensions: Vec<_> = self.extensions.iter().map(|(_, about, _)| &about[..]).collect();
        format!("[{}] {}", self.subject, extensions.join(" ").trim())
    }

    /// The issuer's key is on P-256. Without extensions, the certificate is of version 1.
    pub fn sign(&self, serial: u64, key: &KeyPair, issuer: (&str, &KeyPair)) -> Certificate {
        let algorithm = sequence([oid("1.2.840.10045.4.3.2")]);
        let in_v3 = |field| if self.extensions.is_empty() { Vec::new() } else { field };
        let body = sequence([
            in_v3(tlv::wrap(0xa0, [tlv::unsigned(tlv::INTEGER, 2)])),
            tlv::unsigned(tlv::INTEGER, serial),
            algorithm.clone(),
            directory_name(issuer.0),
            sequence([b"200101000000Z", b"491231000000Z"].map(|time| tlv::encode(0x17, time))),
            directory_name(&self.subject),
            key.subject_public_key_info(),
            in_v3(tlv::wrap(0xa3, [sequence(self.extensions.iter().map(|(.., der)| der))])),
        ]);
        let signature = tlv::bit_string(&issuer.1.sign(&body).unwrap());
        Certificate::from_der(sequence([body, algorithm, signature])).unwrap()
    }

    pub fn identify_key(&mut self, key: &KeyPair) {
        self.set("2.5.29.14", false, String::new(), &tlv::encode(tlv::OCTET_STRING, key_id(key)));
    }

    pub fn identify_issuer(&mut self, key: &KeyPair) {
        self.set("2.5.29.35", false, String::new(), &sequence([tlv::encode(0x80, key_id(key))]));
    }
}

fn key_id(key: &KeyPair) -> &[u8] {
    &key.der_bytes()[20..40]
}
