//! Extension values as short lines of text.

use crate::tlv::{self, Element};
use crate::{Extension, GeneralName, PolicyInformation, Qualifier, Value, oids, printable};

impl GeneralName {
    /// The name for a message, with an SRVName or SmtpUTF8Mailbox as text. Unlike the `Display`
    /// form, it cannot always be parsed again.
    pub fn describe(&self) -> String {
        other_name_as_text(self).unwrap_or_else(|| self.to_string())
    }
}

/// `None` unless the value has the string type that RFC 4985 or RFC 9598 gives it.
fn other_name_as_text(name: &GeneralName) -> Option<String> {
    let GeneralName::Other(oid, der) = name else { return None };
    let element = Element::whole(der).ok()?;
    let text = str::from_utf8(element.contents).ok().filter(|text| !text.is_empty())?;
    let is_text = match element.tag {
        tlv::IA5_STRING => *oid == oids::SRV_NAME && text.is_ascii(),
        tlv::UTF8_STRING => *oid == oids::SMTP_UTF8_MAILBOX,
        _ => false,
    };
    is_text.then(|| format!("{} {}", oid.label(), printable(text)))
}

impl Extension {
    /// One line for each item of the value, safe to show.
    pub fn describe(&self) -> Vec<String> {
        match self.value() {
            Ok(value) => describe(value),
            Err(error) => vec![format!("malformed: {error}")],
        }
    }
}

fn describe(value: &Value) -> Vec<String> {
    let counted = |name: &str, count: Option<u64>| count.map(|count| format!("{name} {count}"));
    match value {
        Value::BasicConstraints(value) => {
            let kind = if value.is_ca { "CA" } else { "not a CA" };
            [kind.into()].into_iter().chain(counted("path length", value.path_length)).collect()
        }
        Value::KeyUsage(usage) => vec![usage.to_string()],
        Value::Purposes(list) => list.iter().map(|oid| oid.label()).collect(),
        Value::NameConstraints(constraints) => constraints
            .subtrees()
            .map(|(side, _, subtree)| format!("{side} {}", subtree.base.describe()))
            .collect(),
        Value::Policies(list) => list.iter().map(policy).collect(),
        Value::Mappings(list) => list
            .iter()
            .map(|item| format!("{} counts as {}", item.subject.label(), item.issuer.label()))
            .collect(),
        Value::PolicyConstraints(counts) => {
            counted("requireExplicitPolicy", counts.require_explicit)
                .into_iter()
                .chain(counted("inhibitPolicyMapping", counts.inhibit_mapping))
                .collect()
        }
        Value::SkipCerts(count) => vec![format!("skipCerts {count}")],
        Value::Names(names) => names.iter().map(GeneralName::describe).collect(),
        Value::DistributionPoints(points) => {
            points.iter().flat_map(|point| &point.full_name).map(GeneralName::value).collect()
        }
        Value::Access(list) => list
            .iter()
            .map(|item| format!("{} {}", item.method.label(), item.location.value()))
            .collect(),
        Value::CrossCertPoints(value) => {
            value.points.iter().flatten().map(GeneralName::value).collect()
        }
        Value::KeyId(id) => vec![hex::encode_upper(id)],
        Value::AuthorityKeyId(id) => id.key_id.iter().map(hex::encode_upper).collect(),
        Value::TemplateName(name) => {
            name.text().iter().map(|name| printable(name).into()).collect()
        }
        Value::Opaque(der) => vec![format!("{} bytes of DER", der.len())],
    }
}

fn policy(policy: &PolicyInformation) -> String {
    let qualifier = |qualifier: &Qualifier| match qualifier {
        Qualifier::Cps(uri) => format!(" <{}>", uri.text().unwrap_or_default()),
        Qualifier::Notice { text, .. } => {
            format!(" \"{}\"", text.as_ref().and_then(|text| text.text()).unwrap_or_default())
        }
        Qualifier::Other(kind, _) => format!(" (qualifier {kind})"),
    };
    let qualifiers: String = policy.qualifiers.iter().map(qualifier).collect();
    policy.oid.label() + &printable(&qualifiers)
}
