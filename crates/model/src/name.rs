use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use crate::text::{latin1, latin1_bytes};
use crate::tlv::{self, DecodeError, Element, constructed, primitive};
use crate::{Asn1String, Dn, IpRange, Oid, ParseError, oids, printable, to_a_labels};

/// A name, or the base of a constraint (RFC 5280 4.2.1.6). It may be malformed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum GeneralName {
    /// dNSName.
    Dns(String),
    /// rfc822Name.
    Email(String),
    /// Microsoft's otherName, as a UTF8String.
    Upn(String),
    /// uniformResourceIdentifier.
    Uri(String),
    /// An address, or as a constraint an address and its mask.
    Ip(Vec<u8>),
    /// directoryName.
    Directory(Dn),
    /// A type and the DER of its value.
    Other(Oid, Vec<u8>),
    /// registeredID.
    RegisteredId(Oid),
    /// x400Address, not decoded.
    X400(Vec<u8>),
    /// ediPartyName, not decoded.
    Edi(Vec<u8>),
}

/// The kinds of name that are constrained apart from each other.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    /// dNSName.
    Dns,
    /// rfc822Name.
    Email,
    /// Microsoft's user principal name, an otherName.
    Upn,
    /// uniformResourceIdentifier.
    Uri,
    /// iPAddress.
    Ip,
    /// directoryName.
    Directory,
    /// An otherName of this type.
    Other(Oid),
    /// registeredID.
    RegisteredId,
    /// x400Address.
    X400,
    /// ediPartyName.
    Edi,
}

impl Form {
    /// The forms that certificates commonly carry.
    pub const COMMON: [Form; 6] =
        [Self::Dns, Self::Email, Self::Upn, Self::Uri, Self::Ip, Self::Directory];

    /// What stands before the `:` when a name is written.
    pub fn prefix(&self) -> &'static str {
        match self {
            Self::Dns => "dns",
            Self::Email => "email",
            Self::Upn => "upn",
            Self::Uri => "uri",
            Self::Ip => "ip",
            Self::Directory => "dn",
            Self::Other(_) => "other",
            Self::RegisteredId => "rid",
            Self::X400 => "x400",
            Self::Edi => "edi",
        }
    }
}

impl fmt::Display for Form {
    /// In the plural, to read within a sentence.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Dns => "DNS names",
            Self::Email => "e-mail addresses",
            Self::Upn => "UPNs",
            Self::Uri => "URIs",
            Self::Ip => "IP addresses",
            Self::Directory => "directory names",
            Self::Other(oid) => return write!(f, "other names of type {}", oid.label()),
            Self::RegisteredId => "registered IDs",
            Self::X400 => "X.400 addresses",
            Self::Edi => "EDI party names",
        })
    }
}

impl GeneralName {
    /// An otherName, which is a [`GeneralName::Upn`] if that is its type.
    pub fn other(oid: Oid, value: Vec<u8>) -> Self {
        let string = Element::whole(&value).ok().filter(|string| string.tag == tlv::UTF8_STRING);
        match string.map(|string| str::from_utf8(string.contents)) {
            Some(Ok(text)) if oid == oids::UPN => Self::Upn(text.to_owned()),
            _ => Self::Other(oid, value),
        }
    }

    /// The iPAddress name of one address.
    pub fn ip(address: IpAddr) -> Self {
        Self::Ip(crate::name_syntax::octets(address))
    }

    /// The form of this name.
    pub fn form(&self) -> Form {
        match self {
            Self::Dns(_) => Form::Dns,
            Self::Email(_) => Form::Email,
            Self::Upn(_) => Form::Upn,
            Self::Uri(_) => Form::Uri,
            Self::Ip(_) => Form::Ip,
            Self::Directory(_) => Form::Directory,
            Self::Other(oid, _) if *oid == oids::UPN => Form::Upn,
            Self::Other(oid, _) => Form::Other(oid.clone()),
            Self::RegisteredId(_) => Form::RegisteredId,
            Self::X400(_) => Form::X400,
            Self::Edi(_) => Form::Edi,
        }
    }

    /// Whether this is the empty name, which as a constraint stands for its whole form.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Dns(text) | Self::Email(text) | Self::Upn(text) | Self::Uri(text) => {
                text.is_empty()
            }
            Self::Ip(bytes) | Self::X400(bytes) | Self::Edi(bytes) => bytes.is_empty(),
            Self::Directory(name) => name.is_empty(),
            Self::Other(_, value) => matches!(value[..], [] | [_, 0]),
            Self::RegisteredId(_) => false,
        }
    }

    /// The name without its form, safe to show.
    pub fn value(&self) -> String {
        match self {
            Self::Dns(text) | Self::Email(text) | Self::Upn(text) | Self::Uri(text) => {
                printable(text).into_owned()
            }
            Self::Ip(bytes) => crate::name_syntax::address(bytes)
                .map(|address| address.to_string())
                .or_else(|| IpRange::from_bytes(bytes).map(|range| range.to_string()))
                .unwrap_or_else(|| hex::encode(bytes)),
            Self::Directory(name) => name.to_string(),
            Self::Other(oid, value) => format!("{oid}=#{}", hex::encode(value)),
            Self::RegisteredId(oid) => oid.to_string(),
            Self::X400(bytes) | Self::Edi(bytes) => format!("#{}", hex::encode(bytes)),
        }
    }

    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        let contents = element.contents;
        Ok(match element.tag {
            0xa0 => {
                let mut fields = element.reader();
                let oid = Oid::decode(fields.any()?)?;
                let value = fields.next(constructed(0))?.contents.to_vec();
                fields.finish()?;
                Self::other(oid, value)
            }
            0x81 => Self::Email(latin1(contents)),
            0x82 => Self::Dns(latin1(contents)),
            0xa3 => Self::X400(contents.to_vec()),
            0xa4 => Self::Directory(Dn::decode(Element::whole(contents)?)?),
            0xa5 => Self::Edi(contents.to_vec()),
            0x86 => Self::Uri(latin1(contents)),
            0x87 => Self::Ip(contents.to_vec()),
            0x88 => Self::RegisteredId(Oid::from_contents(contents)?),
            _ => return Err(DecodeError::Invalid("GeneralName")),
        })
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        let other = |oid: &Oid, value: &[u8]| {
            tlv::wrap(constructed(0), [oid.to_der(), tlv::encode(constructed(0), value)])
        };
        match self {
            Self::Upn(text) => other(&oids::UPN, &Asn1String::new(tlv::UTF8_STRING, text).to_der()),
            Self::Other(oid, value) => other(oid, value),
            Self::Email(text) => tlv::encode(primitive(1), &latin1_bytes(text)),
            Self::Dns(text) => tlv::encode(primitive(2), &latin1_bytes(text)),
            Self::X400(contents) => tlv::encode(constructed(3), contents),
            Self::Directory(name) => tlv::encode(constructed(4), name.der()),
            Self::Edi(contents) => tlv::encode(constructed(5), contents),
            Self::Uri(text) => tlv::encode(primitive(6), &latin1_bytes(text)),
            Self::Ip(bytes) => tlv::encode(primitive(7), bytes),
            Self::RegisteredId(oid) => tlv::encode(primitive(8), oid.as_bytes()),
        }
    }
}

impl fmt::Display for GeneralName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = if self.is_empty() && !matches!(self, Self::Other(..)) {
            "\"\"".into()
        } else {
            self.value()
        };
        write!(f, "{}:{value}", self.form().prefix())
    }
}

fn inferred_form(text: &str) -> &'static str {
    match text {
        _ if text.parse::<IpAddr>().is_ok() => "ip",
        _ if text.contains("://") => "uri",
        _ if text.contains('=') && text.parse::<Dn>().is_ok() => "dn",
        _ if text.contains('@') => "email",
        _ => "dns",
    }
}

impl FromStr for GeneralName {
    type Err = ParseError;

    /// Reads `form:value`, or infers the form. International domains become A-labels, as they
    /// would be in a certificate.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        const PREFIXES: [&str; 9] =
            ["dns", "email", "upn", "uri", "url", "ip", "dn", "other", "rid"];
        let prefixed = text.split_once(':').and_then(|(prefix, value)| {
            Some((*PREFIXES.iter().find(|known| known.eq_ignore_ascii_case(prefix))?, value))
        });
        let (form, value) = prefixed.unwrap_or((inferred_form(text), text));
        let ascii = |domain: &str| to_a_labels(domain).unwrap_or_else(|_| domain.to_owned());
        let invalid = |what| ParseError::new(format!("`{}` is not {what}", printable(value)));
        Ok(match form {
            "email" => Self::Email(match value.rsplit_once('@') {
                Some((local, domain)) => format!("{local}@{}", ascii(domain)),
                None => value.to_owned(),
            }),
            "upn" => Self::Upn(value.to_owned()),
            "uri" | "url" => Self::Uri(match crate::UriParts::split(value) {
                Some(parts) => value.replacen(parts.host, &ascii(parts.host), 1),
                None => value.to_owned(),
            }),
            "ip" => Self::ip(value.parse().map_err(|_| invalid("an IP address"))?),
            "dn" => Self::Directory(value.parse()?),
            "rid" => Self::RegisteredId(value.parse()?),
            "other" => {
                let parts = value.split_once("=#");
                let parts = parts.and_then(|(oid, der)| Some((oid, hex::decode(der).ok()?)));
                let (oid, der) = parts.ok_or_else(|| invalid("of the form OID=#hex"))?;
                Self::other(oid.parse()?, der)
            }
            _ => Self::Dns(ascii(value)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_form_is_named_or_inferred() {
        for (text, shown) in [
            ("www.x.com", "dns:www.x.com"),
            ("DNS:bücher.example", "dns:xn--bcher-kva.example"),
            ("u@x.com", "email:u@x.com"),
            ("upn:u@x.com", "upn:u@x.com"),
            ("2001:db8::1", "ip:2001:db8::1"),
            ("https://u@x.com/?a=b", "uri:https://u@x.com/?a=b"),
            ("E=u@x.com,O=X", "dn:E=u@x.com, O=X"),
        ] {
            assert_eq!(text.parse::<GeneralName>().unwrap().to_string(), shown);
        }
    }
}
