use crate::tlv::{self, DecodeError, Element};
use crate::{
    AccessDescription, Asn1String, AuthorityKeyId, BasicConstraints, CrossCertPoints,
    DistributionPoint, GeneralName, KeyUsage, Mapping, NameConstraints, Oid, PolicyConstraints,
    PolicyInformation, Side, oids,
};

/// What an extension says. Microsoft's application policy extensions share the standard shapes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// basicConstraints.
    BasicConstraints(BasicConstraints),
    /// keyUsage.
    KeyUsage(KeyUsage),
    /// extendedKeyUsage.
    Purposes(Vec<Oid>),
    /// nameConstraints.
    NameConstraints(NameConstraints),
    /// certificatePolicies, or application policies.
    Policies(Vec<PolicyInformation>),
    /// policyMappings, or application policy mappings.
    Mappings(Vec<Mapping>),
    /// policyConstraints, or application policy constraints.
    PolicyConstraints(PolicyConstraints),
    /// inhibitAnyPolicy.
    SkipCerts(u64),
    /// subjectAltName or issuerAltName.
    Names(Vec<GeneralName>),
    /// cRLDistributionPoints or freshestCRL.
    DistributionPoints(Vec<DistributionPoint>),
    /// authorityInfoAccess or subjectInfoAccess.
    Access(Vec<AccessDescription>),
    /// Microsoft's cross-certificate distribution points.
    CrossCertPoints(CrossCertPoints),
    /// subjectKeyIdentifier.
    KeyId(Vec<u8>),
    /// authorityKeyIdentifier.
    AuthorityKeyId(AuthorityKeyId),
    /// Microsoft's certificate template name.
    TemplateName(Asn1String),
    /// An extension whose syntax polc does not know.
    Opaque(Vec<u8>),
}

impl Value {
    fn decode(oid: &Oid, der: &[u8]) -> tlv::Result<Self> {
        use oids::*;
        let is = |known: &[&Oid]| known.contains(&oid);
        let whole = || Element::whole(der);
        let list = || whole()?.expect(tlv::SEQUENCE);
        Ok(if is(&[&BASIC_CONSTRAINTS]) {
            Self::BasicConstraints(BasicConstraints::decode(whole()?)?)
        } else if is(&[&KEY_USAGE]) {
            Self::KeyUsage(KeyUsage::decode(whole()?)?)
        } else if is(&[&EXTENDED_KEY_USAGE]) {
            Self::Purposes(list()?.each(Oid::decode)?)
        } else if is(&[&NAME_CONSTRAINTS]) {
            Self::NameConstraints(NameConstraints::decode(whole()?)?)
        } else if is(&[&CERTIFICATE_POLICIES, &APPLICATION_POLICIES]) {
            Self::Policies(list()?.each(PolicyInformation::decode)?)
        } else if is(&[&POLICY_MAPPINGS, &APPLICATION_MAPPINGS]) {
            Self::Mappings(list()?.each(Mapping::decode)?)
        } else if is(&[&POLICY_CONSTRAINTS, &APPLICATION_CONSTRAINTS]) {
            Self::PolicyConstraints(PolicyConstraints::decode(whole()?)?)
        } else if is(&[&INHIBIT_ANY_POLICY]) {
            Self::SkipCerts(whole()?.expect(tlv::INTEGER)?.unsigned()?)
        } else if is(&[&SUBJECT_ALT_NAME, &ISSUER_ALT_NAME]) {
            Self::Names(list()?.each(GeneralName::decode)?)
        } else if is(&[&CRL_DISTRIBUTION_POINTS, &FRESHEST_CRL]) {
            Self::DistributionPoints(list()?.each(DistributionPoint::decode)?)
        } else if is(&[&AUTHORITY_INFO_ACCESS, &SUBJECT_INFO_ACCESS]) {
            Self::Access(list()?.each(AccessDescription::decode)?)
        } else if is(&[&CROSS_CERT_POINTS]) {
            Self::CrossCertPoints(CrossCertPoints::decode(whole()?)?)
        } else if is(&[&SUBJECT_KEY_ID]) {
            Self::KeyId(whole()?.expect(tlv::OCTET_STRING)?.contents.to_vec())
        } else if is(&[&AUTHORITY_KEY_ID]) {
            Self::AuthorityKeyId(AuthorityKeyId::decode(whole()?)?)
        } else if is(&[&TEMPLATE_NAME]) {
            Self::TemplateName(Asn1String::decode(whole()?))
        } else {
            tlv::check_structure(der)?;
            Self::Opaque(der.to_vec())
        })
    }

    /// The DER, without the OCTET STRING around it.
    pub fn to_der(&self) -> Vec<u8> {
        match self {
            Self::BasicConstraints(value) => value.to_der(),
            Self::KeyUsage(value) => value.to_der(),
            Self::Purposes(list) => tlv::sequence(list.iter().map(Oid::to_der)),
            Self::NameConstraints(value) => value.to_der(),
            Self::Policies(list) => tlv::sequence(list.iter().map(PolicyInformation::to_der)),
            Self::Mappings(list) => tlv::sequence(list.iter().map(Mapping::to_der)),
            Self::PolicyConstraints(value) => value.to_der(),
            Self::SkipCerts(count) => tlv::unsigned(tlv::INTEGER, *count),
            Self::Names(list) => tlv::sequence(list.iter().map(GeneralName::to_der)),
            Self::DistributionPoints(list) => {
                tlv::sequence(list.iter().map(DistributionPoint::to_der))
            }
            Self::Access(list) => tlv::sequence(list.iter().map(AccessDescription::to_der)),
            Self::CrossCertPoints(value) => value.to_der(),
            Self::KeyId(id) => tlv::encode(tlv::OCTET_STRING, id),
            Self::AuthorityKeyId(value) => value.to_der(),
            Self::TemplateName(name) => name.to_der(),
            Self::Opaque(der) => der.clone(),
        }
    }
}

/// An extension's bytes and their meaning.
///
/// The meaning is always decoded from the bytes, so that what is checked is what is signed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extension {
    /// Whether a validator that does not know the extension must reject the certificate.
    pub critical: bool,
    oid: Oid,
    der: Vec<u8>,
    value: Result<Value, DecodeError>,
}

impl Extension {
    /// From the DER of the value, which is kept even if it does not decode.
    pub fn new(oid: Oid, critical: bool, der: Vec<u8>) -> Self {
        Self { value: Value::decode(&oid, &der), oid, critical, der }
    }

    /// From a value, which is encoded.
    pub fn encode(oid: &Oid, critical: bool, value: &Value) -> Self {
        Self::new(oid.clone(), critical, value.to_der())
    }

    /// The extension's identifier.
    pub fn oid(&self) -> &Oid {
        &self.oid
    }

    /// The value's DER, without the OCTET STRING around it.
    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// What the bytes say, or why they do not decode.
    pub fn value(&self) -> Result<&Value, &DecodeError> {
        self.value.as_ref()
    }

    /// Whether this is one of the extensions that limit what a CA's certificates are good for.
    pub fn is_constraint(&self) -> bool {
        use oids::*;
        [
            &BASIC_CONSTRAINTS,
            &KEY_USAGE,
            &EXTENDED_KEY_USAGE,
            &NAME_CONSTRAINTS,
            &CERTIFICATE_POLICIES,
            &POLICY_MAPPINGS,
            &POLICY_CONSTRAINTS,
            &INHIBIT_ANY_POLICY,
            &APPLICATION_POLICIES,
            &APPLICATION_MAPPINGS,
            &APPLICATION_CONSTRAINTS,
        ]
        .contains(&&self.oid)
    }

    fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.fields(|fields| {
            let oid = Oid::decode(fields.any()?)?;
            let critical = fields.optional(tlv::BOOLEAN)?.map(Element::boolean).transpose()?;
            let der = fields.next(tlv::OCTET_STRING)?.contents.to_vec();
            Ok(Self::new(oid, critical.unwrap_or(false), der))
        })
    }

    fn to_der(&self) -> Vec<u8> {
        let critical = if self.critical { tlv::encode(tlv::BOOLEAN, &[0xff]) } else { Vec::new() };
        tlv::sequence([self.oid.to_der(), critical, tlv::encode(tlv::OCTET_STRING, &self.der)])
    }
}

/// Extensions in their order. The typed getters treat one that does not decode as absent, so
/// whoever relies on them first asks [`Extensions::unreadable_constraint`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extensions(Vec<Extension>);

macro_rules! getters {
    ($($name:ident -> $type:ty = $oid:ident as $variant:ident,)+) => {$(
        /// The value of that extension, if it is present and decodes.
        pub fn $name(&self) -> Option<&$type> {
            match self.value(&oids::$oid)? {
                Value::$variant(value) => Some(value),
                _ => None,
            }
        }
    )+};
}

impl Extensions {
    getters! {
        basic_constraints -> BasicConstraints = BASIC_CONSTRAINTS as BasicConstraints,
        key_usage -> KeyUsage = KEY_USAGE as KeyUsage,
        purposes -> [Oid] = EXTENDED_KEY_USAGE as Purposes,
        name_constraints -> NameConstraints = NAME_CONSTRAINTS as NameConstraints,
        policies -> [PolicyInformation] = CERTIFICATE_POLICIES as Policies,
        mappings -> [Mapping] = POLICY_MAPPINGS as Mappings,
        policy_constraints -> PolicyConstraints = POLICY_CONSTRAINTS as PolicyConstraints,
        inhibit_any_policy -> u64 = INHIBIT_ANY_POLICY as SkipCerts,
        application_policies -> [PolicyInformation] = APPLICATION_POLICIES as Policies,
        application_mappings -> [Mapping] = APPLICATION_MAPPINGS as Mappings,
        application_constraints -> PolicyConstraints = APPLICATION_CONSTRAINTS as PolicyConstraints,
        alt_names -> [GeneralName] = SUBJECT_ALT_NAME as Names,
        crl_points -> [DistributionPoint] = CRL_DISTRIBUTION_POINTS as DistributionPoints,
        authority_access -> [AccessDescription] = AUTHORITY_INFO_ACCESS as Access,
        subject_access -> [AccessDescription] = SUBJECT_INFO_ACCESS as Access,
        key_id -> [u8] = SUBJECT_KEY_ID as KeyId,
        authority_key_id -> AuthorityKeyId = AUTHORITY_KEY_ID as AuthorityKeyId,
    }

    /// The extensions, in order.
    pub fn iter(&self) -> std::slice::Iter<'_, Extension> {
        self.0.iter()
    }

    /// Whether there are no extensions.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds an extension at the end.
    pub fn push(&mut self, extension: Extension) {
        self.0.push(extension);
    }

    /// The extension with this OID.
    pub fn get(&self, oid: &Oid) -> Option<&Extension> {
        self.iter().find(|extension| extension.oid == *oid)
    }

    /// The value of the extension with this OID, if it decodes.
    pub fn value(&self, oid: &Oid) -> Option<&Value> {
        self.get(oid)?.value().ok()
    }

    /// Whether the extension with this OID is present and critical.
    pub fn is_critical(&self, oid: &Oid) -> bool {
        self.get(oid).is_some_and(|extension| extension.critical)
    }

    /// Whether basicConstraints says that the subject is a CA.
    pub fn is_ca(&self) -> bool {
        self.basic_constraints().is_some_and(|constraints| constraints.is_ca)
    }

    /// RFC 5280 6.1.4 (n). Without a key usage, nothing is forbidden.
    pub fn forbids_signing_certificates(&self) -> bool {
        self.key_usage().is_some_and(|usage| !usage.contains(KeyUsage::KEY_CERT_SIGN))
    }

    /// The pathLenConstraint of basicConstraints.
    pub fn path_length(&self) -> Option<u64> {
        self.basic_constraints()?.path_length
    }

    /// Says why, if a constraint is malformed or is there twice.
    pub fn unreadable_constraint(&self) -> Option<String> {
        self.unreadable(Extension::is_constraint)
    }

    /// The same for the subjectAltName.
    pub fn unreadable_names(&self) -> Option<String> {
        self.unreadable(|extension| extension.oid == oids::SUBJECT_ALT_NAME)
    }

    fn unreadable(&self, matters: impl Fn(&Extension) -> bool) -> Option<String> {
        let mut seen = Vec::new();
        for extension in self.iter().filter(|extension| matters(extension)) {
            if let Err(error) = extension.value() {
                return Some(format!("{} is malformed: {error}", extension.oid.label()));
            }
            if seen.contains(&&extension.oid) {
                return Some(format!("{} is there twice", extension.oid.label()));
            }
            seen.push(&extension.oid);
        }
        None
    }

    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        element.expect(tlv::SEQUENCE)?.each(Extension::decode).map(Self)
    }

    /// One `Extensions` sequence (RFC 5280 4.1).
    pub fn to_der(&self) -> Vec<u8> {
        tlv::sequence(self.iter().map(Extension::to_der))
    }
}

impl FromIterator<Extension> for Extensions {
    fn from_iter<I: IntoIterator<Item = Extension>>(extensions: I) -> Self {
        Self(extensions.into_iter().collect())
    }
}

/// A part of an extension's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// The extension as a whole.
    Whole,
    /// Its critical flag.
    Critical,
    /// The name constraint at this index on this side.
    Subtree(Side, usize),
    /// The nth policy, mapping, purpose, name or location.
    Item(usize),
    /// A policy, and the nth of its qualifiers.
    Qualifier(usize, usize),
    /// The path length, or the count of inhibitAnyPolicy.
    Count,
    /// requireExplicitPolicy.
    RequireExplicit,
    /// inhibitPolicyMapping.
    InhibitMapping,
}

/// Names a value within the extensions, so that a verdict can be traced to a line of the source.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The extension's OID.
    pub extension: Oid,
    /// The part within it.
    pub part: Part,
}

impl Place {
    /// That part of that extension.
    pub fn new(extension: &Oid, part: Part) -> Self {
        Self { extension: extension.clone(), part }
    }
}
