use std::sync::Arc;

use crate::tlv::{self, Element};
use crate::{Asn1String, Oid, check_host, oids};

/// One `type=value` of a distinguished name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Attribute {
    /// The attribute type.
    pub oid: Oid,
    /// The attribute value.
    pub value: Asn1String,
}

impl Attribute {
    fn to_der(&self) -> Vec<u8> {
        tlv::sequence([self.oid.to_der(), self.value.to_der()])
    }
}

/// A distinguished name, with the bytes that it was read from.
///
/// It is encoded root first, and parsed and shown leaf first, as on Windows. Equality is of
/// bytes; `polc-eval` compares meaning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dn(Arc<Parts>);

/// Shared, as a name is copied into every probe, and into every verdict on it.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Parts {
    der: Vec<u8>,
    rdns: Vec<Vec<Attribute>>,
}

impl Dn {
    /// `rdns` run root first.
    pub fn new(mut rdns: Vec<Vec<Attribute>>) -> Self {
        // X.690 11.6: the members of a SET OF are in the order of their encodings.
        rdns.iter_mut().for_each(|rdn| rdn.sort_by_cached_key(Attribute::to_der));
        let set = |rdn: &Vec<Attribute>| tlv::wrap(tlv::SET, rdn.iter().map(Attribute::to_der));
        Self(Arc::new(Parts { der: tlv::sequence(rdns.iter().map(set)), rdns }))
    }

    /// The name with no attributes.
    pub fn empty() -> Self {
        Self::new(Vec::new())
    }

    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        let attribute = |element: Element<'_>| {
            element.fields(|fields| {
                let oid = Oid::decode(fields.any()?)?;
                Ok(Attribute { oid, value: Asn1String::decode(fields.any()?) })
            })
        };
        let rdns = element.expect(tlv::SEQUENCE)?.each(|rdn| rdn.expect(tlv::SET)?.each(attribute));
        // An empty RDN is malformed, and would hide the rest of the name from an exclusion.
        let rdns = rdns?.into_iter().filter(|rdn| !rdn.is_empty()).collect();
        Ok(Self(Arc::new(Parts { der: element.bytes.to_vec(), rdns })))
    }

    /// The encoding of the name.
    pub fn der(&self) -> &[u8] {
        &self.0.der
    }

    /// Root first.
    pub fn rdns(&self) -> &[Vec<Attribute>] {
        &self.0.rdns
    }

    /// Whether the name has no parts.
    pub fn is_empty(&self) -> bool {
        self.0.rdns.is_empty()
    }

    /// Every attribute, in encoded order.
    pub fn attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.0.rdns.iter().flatten()
    }

    /// The domain that its DC attributes spell, in lower case, if they spell a registrable one.
    pub fn domain(&self) -> Option<String> {
        let mut labels: Vec<_> = self.values(&oids::DOMAIN_COMPONENT).collect();
        labels.reverse();
        Some(labels.join(".").to_lowercase())
            .filter(|domain| labels.len() > 1 && check_host(domain).is_ok())
    }

    /// The top of the name, down to its last DC or else its first O: the part that names whose it is.
    pub fn organisation(&self) -> Option<Self> {
        let has = |oid: &'static Oid| {
            move |rdn: &Vec<Attribute>| rdn.iter().any(|attribute| attribute.oid == *oid)
        };
        let by_domain = self
            .rdns()
            .iter()
            .rposition(has(&oids::DOMAIN_COMPONENT))
            .filter(|_| self.domain().is_some());
        let last = by_domain.or_else(|| self.0.rdns.iter().position(has(&oids::ORGANIZATION)))?;
        Some(Self::new(self.0.rdns[..=last].to_vec()))
    }

    /// The text of each attribute of this type, root first.
    pub fn values<'a>(&'a self, oid: &'a Oid) -> impl Iterator<Item = String> + 'a {
        self.attributes().filter(move |item| item.oid == *oid).filter_map(|item| item.value.text())
    }
}
