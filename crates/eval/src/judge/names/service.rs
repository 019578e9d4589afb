//! SRVNames, and constraints on them (RFC 4985).

use polc_model::tlv::Element;
use polc_model::{Asn1String, GeneralName, check_host, oids, tlv};

/// `_service.host`, in lower case. A constraint may leave out either part.
#[derive(Default)]
pub(super) struct SrvName {
    service: Option<String>,
    host: Option<String>,
}

pub(super) fn is_srv_name(name: &GeneralName) -> bool {
    matches!(name, GeneralName::Other(oid, _) if *oid == oids::SRV_NAME)
}

impl SrvName {
    /// `None` if it is of another form, or malformed.
    pub fn read(name: &GeneralName) -> Option<Self> {
        let GeneralName::Other(_, value) = name else { return None };
        let element = Element::whole(value).ok().filter(|_| is_srv_name(name))?;
        let text = Asn1String::decode(element).text()?.to_ascii_lowercase();
        check_host(&text).ok()?;
        let (service, host) = match text.split_once('.') {
            _ if !text.starts_with('_') => (None, Some(&*text)),
            Some((service, host)) => (Some(service), Some(host)),
            None => (Some(&*text), None),
        };
        Some(Self { service: service.map(str::to_owned), host: host.map(str::to_owned) })
    }

    /// A name that this constraint covers.
    pub fn example(&self) -> GeneralName {
        let service = self.service.as_deref().unwrap_or("_other");
        let text = format!("{service}.{}", self.host.as_deref().unwrap_or("other.example"));
        GeneralName::Other(oids::SRV_NAME.clone(), Asn1String::new(tlv::IA5_STRING, &text).to_der())
    }

    /// RFC 4985 2: a certificate's name has both parts.
    pub fn is_complete(&self) -> bool {
        self.service.is_some() && self.host.is_some()
    }

    /// RFC 4985 4: the same service, and the same host or one below it.
    pub fn covers(&self, name: &Self) -> bool {
        let covers_host = |base: &String| {
            name.host.as_ref().is_some_and(|host| polc_model::hosts::is_within(host, base))
        };
        (self.service.is_none() || self.service == name.service)
            && self.host.as_ref().is_none_or(covers_host)
    }
}
