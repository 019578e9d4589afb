//! The certificates that a partner plans.

use std::sync::LazyLock;

use polc_model::{
    Asn1String, Attribute, BasicConstraints, Dn, Extension, Extensions, Form, GeneralName,
    KeyUsage, Oid, PolicyInformation, Value, oids, tlv,
};

use super::disguise::{self, Disguise};
use super::{PlannedCertificate, Probe};

/// What goes into a leaf.
#[derive(Clone)]
pub(super) struct LeafPlan {
    pub subject: Dn,
    pub alt_name: Option<GeneralName>,
    pub policies: Vec<Oid>,
    /// Its EKU. With none, it has no such extension.
    pub purposes: Vec<Oid>,
    /// What it is validated for.
    pub purpose: Oid,
}

impl LeafPlan {
    pub fn for_purpose(&self, purpose: &Oid) -> Self {
        Self { purposes: vec![purpose.clone()], purpose: purpose.clone(), ..self.clone() }
    }

    /// The same leaf with `name` where that belongs, or where the disguise puts it.
    pub fn presenting(mut self, name: &GeneralName, disguise: Option<Disguise>) -> Self {
        let with = |oid, tag| with_attribute(&self.subject, oid, tag, &name.value());
        match (disguise::alt_name(name, disguise), name) {
            (Some(alt_name), _) => self.alt_name = Some(alt_name),
            (None, GeneralName::Directory(subject)) => self.subject = subject.clone(),
            (None, GeneralName::Email(_)) => {
                self.subject = with(&oids::EMAIL_ADDRESS, tlv::IA5_STRING);
                let is_alone = disguise == Some(Disguise::SubjectEmail);
                self.alt_name.take_if(|other| is_alone || other.form() == Form::Email);
            }
            (None, _) => {
                self.subject = with(&oids::COMMON_NAME, tlv::UTF8_STRING);
                self.alt_name = None;
            }
        }
        self
    }

    /// With no verdict intended yet.
    pub fn probe(&self, about: String, cas: Vec<PlannedCertificate>) -> Probe {
        Probe {
            about,
            cas,
            leaf: self.certificate(),
            purpose: self.purpose.clone(),
            intended: None,
            place: None,
            name: None,
            disguise: None,
            is_left_open: false,
            target: None,
            ploy: None,
        }
    }

    fn certificate(&self) -> PlannedCertificate {
        let usage = Value::KeyUsage(KeyUsage::DIGITAL_SIGNATURE);
        let mut extensions =
            Extensions::from_iter([Extension::encode(&oids::KEY_USAGE, true, &usage)]);
        if !self.purposes.is_empty() {
            let purposes = Value::Purposes(self.purposes.clone());
            extensions.push(Extension::encode(&oids::EXTENDED_KEY_USAGE, false, &purposes));
        }
        if let Some(name) = &self.alt_name {
            // RFC 5280 4.2.1.6
            let (is_critical, names) = (self.subject.is_empty(), Value::Names(vec![name.clone()]));
            extensions.push(Extension::encode(&oids::SUBJECT_ALT_NAME, is_critical, &names));
        }
        asserting(&self.policies).into_iter().for_each(|it| extensions.push(it));
        PlannedCertificate { subject: Some(self.subject.clone()), extensions }
    }

    /// A CA that could issue this leaf. `number` tells it from others, and `None` is self-issued.
    pub fn issuer(&self, number: Option<u64>, more: Option<Extension>) -> PlannedCertificate {
        let is_ca = Value::BasicConstraints(BasicConstraints { is_ca: true, path_length: None });
        let extensions = [
            Extension::encode(&oids::BASIC_CONSTRAINTS, true, &is_ca),
            Extension::encode(&oids::KEY_USAGE, true, &Value::KeyUsage(KeyUsage::CA_DEFAULT)),
        ];
        PlannedCertificate {
            subject: number.map(|number| with_unit(&self.subject, &format!("further CA {number}"))),
            extensions: extensions
                .into_iter()
                .chain(asserting(&self.policies))
                .chain(more)
                .collect(),
        }
    }
}

pub(crate) fn asserting(policies: &[Oid]) -> Option<Extension> {
    let value = Value::Policies(policies.iter().cloned().map(PolicyInformation::from).collect());
    (!policies.is_empty()).then(|| Extension::encode(&oids::CERTIFICATE_POLICIES, false, &value))
}

/// The first or the second from RFC 5612's enterprise number for documentation.
pub(super) fn unlisted_policy(number: usize) -> Oid {
    static POLICIES: LazyLock<[Oid; 2]> = LazyLock::new(|| {
        let texts = ["1.3.6.1.4.1.32473.5280.1", "1.3.6.1.4.1.32473.5280.2"];
        texts.map(|text| text.parse().unwrap_or_else(|_| oids::ANY_POLICY.clone()))
    });
    POLICIES[number - 1].clone()
}

fn with_attribute(name: &Dn, oid: &Oid, tag: u8, text: &str) -> Dn {
    let attribute = Attribute { oid: oid.clone(), value: Asn1String::new(tag, text) };
    Dn::new(name.rdns().iter().cloned().chain([vec![attribute]]).collect())
}

/// A name below `name`. It gets no CN, which GnuTLS and NSS would check as a host name.
pub(super) fn with_unit(name: &Dn, unit: &str) -> Dn {
    with_attribute(name, &oids::ORGANIZATIONAL_UNIT, tlv::UTF8_STRING, unit)
}
