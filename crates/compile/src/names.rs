//! Names and URLs as they are written, to the bytes of the chosen dialect.

use std::net::IpAddr;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use polc_finding::rules;
use polc_model::{Asn1String, GeneralName, IpRange, Mailbox, Oid, UriParts, tlv, to_a_labels};

use crate::compiler::Compiler;
use crate::extension_set::REWRITTEN;
use crate::reader::{Text, UNDEFINED_TOKEN};
use crate::{Dialect, PERMITTED};

rules! {
    URI_CONSTRAINT_PATH = Fatal "uri-constraint-path", "RFC 5280 4.2.1.10" {
        what: "A URI constraint has a path, a port or a user name.",
        why: "Only the host can be constrained. Dropping the rest would permit more than is written.",
        fix: "write the host alone",
        policy: [PERMITTED, "-URL = https://example.com/partners", "+URL = example.com"],
    }
}

/// The key that introduces a name, in a section or in `{text}`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NameKey {
    Dns,
    Email,
    Upn,
    Url,
    DirectoryName,
    IpAddress,
    OtherName,
    RegisteredId,
}

impl NameKey {
    pub fn parse(key: &str) -> Option<Self> {
        Some(match key.to_lowercase().replace(' ', "").as_str() {
            "dns" => Self::Dns,
            "email" => Self::Email,
            "upn" => Self::Upn,
            "url" | "uri" => Self::Url,
            "directoryname" | "dn" => Self::DirectoryName,
            "ipaddress" => Self::IpAddress,
            "othername" => Self::OtherName,
            "registeredid" => Self::RegisteredId,
            _ => return None,
        })
    }
}

pub(crate) fn decode_hex(text: &str) -> Result<Vec<u8>, String> {
    hex::decode(text.replace(|c: char| c.is_whitespace() || c == ':', ""))
        .map_err(|_| "the value is not pairs of hex digits".into())
}

pub(crate) fn decode_base64(text: &str) -> Result<Vec<u8>, String> {
    BASE64_STANDARD
        .decode(text.replace(char::is_whitespace, ""))
        .map_err(|_| "the value is not base64".into())
}

/// What follows `{tag}` at the start of `text`, in any case.
pub(crate) fn after_tag<'a>(text: &'a str, tag: &str) -> Option<&'a str> {
    let (head, rest) = text.trim_start().split_at_checked(tag.len())?;
    head.eq_ignore_ascii_case(tag).then_some(rest)
}

/// The DER of an otherName's value, from certreq's tags.
pub(crate) fn other_name_value(text: &str) -> Result<Vec<u8>, String> {
    let bytes = |text| after_tag(text, "{hex}").map_or_else(|| decode_base64(text), decode_hex);
    let der = if text.trim().is_empty() {
        Asn1String::new(tlv::UTF8_STRING, "").to_der()
    } else if let Some(text) = after_tag(text, "{utf8}") {
        Asn1String::new(tlv::UTF8_STRING, text).to_der()
    } else if let Some(octets) = after_tag(text, "{octet}") {
        tlv::encode(tlv::OCTET_STRING, &bytes(octets)?)
    } else if let Some(der) = after_tag(text, "{asn}") {
        bytes(der)?
    } else {
        decode_hex(after_tag(text, "{hex}").ok_or("the value has no tag")?)?
    };
    tlv::check_structure(&der).map_err(|error| format!("the value is not DER: {error}"))?;
    Ok(der)
}

fn other_name(text: &str) -> Result<GeneralName, String> {
    let (oid, value) = text.split_at(text.find([',', '=', '{']).unwrap_or(text.len()));
    let oid: Oid = oid.trim().parse().map_err(|error| format!("{error}"))?;
    Ok(GeneralName::other(oid, other_name_value(value.trim_start_matches([',', '=']))?))
}

/// `text` with its domain in A-labels. What else it holds must be ASCII already.
pub(crate) fn ascii_domain(key: NameKey, text: &str) -> Result<String, String> {
    let domain = match key {
        NameKey::Email => Mailbox::split(text).map_or(text, |mailbox| mailbox.domain),
        NameKey::Url => UriParts::split(text).map_or(text, |parts| parts.host),
        _ => text,
    };
    let labels = to_a_labels(domain).map_err(|error| error.to_string())?;
    let converted = match text.rfind(domain) {
        Some(at) => [&text[..at], &labels, &text[at + domain.len()..]].concat(),
        None => text.to_owned(),
    };
    if !converted.is_ascii() {
        return Err(format!("`{text}` must be ASCII outside its domain"));
    }
    Ok(converted)
}

/// RFC 5280's spelling of a domain constraint. It is never empty unless `text` is.
fn standard_spelling(key: NameKey, text: &str) -> &str {
    let bare = match key {
        NameKey::Email => text.strip_prefix('@').filter(|host| !host.starts_with('.')),
        NameKey::Url => UriParts::split(text).map(|parts| parts.host),
        _ => None,
    };
    let bare = bare.unwrap_or(text);
    let bare = bare.strip_suffix('.').unwrap_or(bare);
    if bare.contains(char::is_alphanumeric) { bare } else { text }
}

/// The CA variable that starts `text`, such as the `3` of `%3%8`, unless it is a percent-escape.
fn ca_variable(text: &str) -> Option<&str> {
    match text.as_bytes() {
        [b'1', b'0'..=b'4', ..] => Some(&text[..2]),
        [b'2'..=b'9', next, ..] if next.is_ascii_hexdigit() => None,
        [b'1'..=b'9', ..] => Some(&text[..1]),
        _ => None,
    }
}

const CA_VARIABLES: [&str; 14] = [
    "the server's DNS name",
    "the server's short name",
    "the CA's name",
    "the certificate's renewal suffix",
    "the domain's DN",
    "the configuration container's DN",
    "the CA's shortened name",
    "the CRL's renewal suffix",
    "the delta CRL suffix",
    "the LDAP attribute of the CRL",
    "the LDAP attribute of the CA certificate",
    "the LDAP attribute of user certificates",
    "the LDAP attribute of KRA certificates",
    "the LDAP attribute of cross-certificate pairs",
];

impl Compiler<'_> {
    /// The base of a name constraint. Empty values are the caller's to interpret.
    pub fn constraint(&mut self, key: NameKey, text: &Text) -> Option<GeneralName> {
        match key {
            NameKey::IpAddress if text.value.is_empty() => Some(GeneralName::Ip(Vec::new())),
            NameKey::IpAddress => {
                let help = "write `address,mask` or `address/prefix`, as in 192.0.2.0/24";
                let range = self.reader.parse::<IpRange>(text, help)?;
                Some(GeneralName::Ip(range.value.to_bytes()))
            }
            NameKey::Dns | NameKey::Email | NameKey::Url if self.dialect == Dialect::Rfc5280 => {
                if key == NameKey::Url {
                    self.require_host_only(text)?;
                }
                let value = standard_spelling(key, &text.value).to_owned();
                let name = self.name(key, &Text { value: value.clone(), span: text.span })?;
                if value != text.value {
                    let message = format!("`{}` is encoded as `{value}`", text.value);
                    let help = "this is the form of RFC 5280. How Windows reads it is not documented: test it there, or use `--dialect windows`, whose form other validators ignore or refuse";
                    let finding = REWRITTEN.report(message).at(text.span).help(help);
                    self.reader.report(finding.suggest(text.span, value));
                }
                Some(name)
            }
            _ => self.name(key, text),
        }
    }

    fn require_host_only(&mut self, text: &Text) -> Option<()> {
        let with_scheme = format!("any://{}", text.value);
        let parts = UriParts::split(&text.value).or_else(|| UriParts::split(&with_scheme))?;
        if parts.userinfo.is_none() && parts.port.is_none() && ["", "/"].contains(&parts.rest) {
            return Some(());
        }
        let finding = URI_CONSTRAINT_PATH
            .report(format!("only the host of `{}` can be constrained", text.value))
            .help(format!("write `{}`, which covers every path and port on it; in a permitted list, this lets all of them through", parts.host));
        self.reader.fail(finding.at(text.span).suggest(text.span, parts.host))
    }

    /// A name as it is written, but for A-labels.
    pub fn name(&mut self, key: NameKey, text: &Text) -> Option<GeneralName> {
        Some(match key {
            NameKey::Dns => GeneralName::Dns(self.ascii(key, text)?),
            NameKey::Email => GeneralName::Email(self.ascii(key, text)?),
            NameKey::Url => GeneralName::Uri(self.ascii(key, text)?),
            NameKey::Upn => GeneralName::Upn(text.value.clone()),
            NameKey::RegisteredId => GeneralName::RegisteredId(self.reader.oid(text)?.value),
            NameKey::DirectoryName => GeneralName::Directory(self.reader.dn(text)?.value),
            NameKey::IpAddress => {
                GeneralName::ip(self.reader.parse::<IpAddr>(text, "write one address")?.value)
            }
            NameKey::OtherName => other_name(&text.value).map(Some).unwrap_or_else(|fault| {
                let help = "write `OID, {utf8}text`, or tag the value {octet}, {asn} or {hex}";
                self.reader.invalid(text.span, fault, help)
            })?,
        })
    }

    fn ascii(&mut self, key: NameKey, text: &Text) -> Option<String> {
        let ascii = match ascii_domain(key, &text.value) {
            Ok(ascii) => ascii,
            Err(fault) => return self.reader.invalid(text.span, fault, "retype the name"),
        };
        if ascii != text.value {
            let finding = REWRITTEN.report(format!("`{}` is encoded as `{ascii}`", text.value));
            let help = "certificates hold international domains as A-labels; Windows needs them so";
            self.reader.report(finding.at(text.span).help(help).suggest(text.span, &ascii));
        }
        Some(ascii)
    }

    /// A URL to fetch from, with its CA variables replaced.
    pub fn location(&mut self, text: &Text) -> Option<String> {
        let mut pieces = text.value.split('%');
        let mut url = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let Some(variable) = ca_variable(piece) else {
                url.extend(["%", piece]);
                continue;
            };
            let Some((_, value)) = self.tokens.iter().rfind(|(name, _)| name == variable) else {
                let meaning = CA_VARIABLES[variable.parse::<usize>().ok()? - 1];
                let finding = UNDEFINED_TOKEN
                    .report(format!(
                        "%{variable} stands for {meaning}, which only a Windows CA knows"
                    ))
                    .help(format!("pass --set {variable}=VALUE, or write the URL out"));
                return self.reader.fail(finding.at(text.span));
            };
            url.extend([value, &piece[variable.len()..]]);
        }

        const SPACE: &AsciiSet = &CONTROLS.add(b' ');
        let host = UriParts::split(&url).map_or("", |parts| parts.host);
        let labels = self.ascii(NameKey::Dns, &Text { value: host.to_owned(), span: text.span })?;
        let url = url.replacen(host, &labels, 1);
        let escaped = if self.dialect == Dialect::Rfc5280 { SPACE } else { CONTROLS };
        let encoded = utf8_percent_encode(&url, escaped).to_string();
        if encoded != url {
            self.reader.report(
                REWRITTEN.report(format!("the URL is encoded as `{encoded}`")).at(text.span),
            );
        }
        Some(encoded)
    }
}
