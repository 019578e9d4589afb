//! What real validators ask of a certificate by itself, where RFC 5280 6.1 asks nothing.

use std::net::Ipv6Addr;

use polc_model::{Certificate, Form, GeneralName, KeyKind, KeyUsage, Oid, oids};

use super::Standing;
use crate::judge::validators::{KeyType, Quirk, ValidatorModel};
use crate::judge::{CertificateFault, LeafFault, Reason, Refusal, Validation};

/// Measured in OpenSSL 3.0.
const MAX_NAME_CHECKS: usize = 1 << 20;

fn is_mapped_ipv4(name: &GeneralName) -> bool {
    let GeneralName::Ip(bytes) = name else { return false };
    <[u8; 16]>::try_from(&bytes[..]).is_ok_and(|it| Ipv6Addr::from(it).to_ipv4_mapped().is_some())
}

impl ValidatorModel {
    /// Why it refuses this CA.
    pub(in crate::judge) fn demand_on_ca(
        self,
        ca: &Certificate,
        standing: Standing,
    ) -> Option<CertificateFault> {
        let (extensions, is_strict) = (ca.extensions(), self.has(Quirk::StrictCaProfile));
        if standing != Standing::Anchor
            && self.has(Quirk::RolloverNeedsKeyId)
            && extensions.authority_key_id().is_none()
            && *ca.subject() == ca.tbs().issuer
        {
            Some(CertificateFault::TakenForRoot)
        } else if is_strict && extensions.key_usage().is_none() {
            Some(CertificateFault::CaLacksKeyUsage)
        } else if is_strict && !extensions.is_critical(&oids::BASIC_CONSTRAINTS) {
            Some(CertificateFault::CaLacksCriticalBasicConstraints)
        } else {
            None
        }
    }

    /// Why it refuses this leaf.
    pub(in crate::judge) fn demand_on_leaf(
        self,
        leaf: &Certificate,
        purpose: Option<&Oid>,
    ) -> Option<CertificateFault> {
        if let Some(purpose) = purpose.filter(|purpose| !self.takes_key_usage(leaf, purpose)) {
            return Some(CertificateFault::KeyUsageUnsuited(purpose.clone()));
        }
        let extensions = leaf.extensions();
        let refuses_ca = self.has(Quirk::CaIsNoLeaf)
            || (self.has(Quirk::CaWithPurposesIsNoLeaf) && extensions.purposes().is_some());
        let is_nameless = leaf.subject().is_empty();
        let is_critical = extensions.is_critical(&oids::SUBJECT_ALT_NAME);
        let is_usual =
            |it: &GeneralName| matches!(it.form(), Form::Dns | Form::Email | Form::Ip | Form::Uri);
        let has_usual_name = || extensions.alt_names().unwrap_or_default().iter().any(is_usual);
        if refuses_ca && leaf.is_ca() {
            Some(CertificateFault::LeafIsCa)
        } else if is_nameless && !is_critical && self.has(Quirk::EmptySubjectNeedsCriticalAltName) {
            // RFC 5280 4.2.1.6
            Some(CertificateFault::LeafIsNameless)
        } else if is_critical && self.has(Quirk::CriticalAltNameMustBeKnown) && !has_usual_name() {
            Some(CertificateFault::LeafHasOnlyUnusualNames)
        } else if !self.has(Quirk::StrictLeafProfile) {
            None
        } else if extensions.authority_key_id().is_none() {
            Some(CertificateFault::LeafLacksAuthorityKeyId)
        } else if extensions.key_usage().is_some_and(|it| it.contains(KeyUsage::KEY_CERT_SIGN)) {
            Some(CertificateFault::LeafHasKeyCertSign)
        } else {
            (is_critical && !is_nameless)
                .then_some(CertificateFault::LeafHasNeedlessCriticalAltName)
        }
    }

    fn takes_key_usage(self, leaf: &Certificate, purpose: &Oid) -> bool {
        let Some(usage) = leaf.extensions().key_usage() else { return true };
        let is_rsa = matches!(leaf.public_key().kind(), KeyKind::Rsa { .. });
        let own_type = if is_rsa { KeyType::Rsa } else { KeyType::NotRsa };
        self.rows().all(|row| match row {
            Quirk::NeedsUsage(oid, key, bits)
                if oid == purpose && [KeyType::Every, own_type].contains(&key) =>
            {
                usage.intersects(bits)
            }
            _ => true,
        })
    }

    /// Refuses a leaf for the kinds of name that it has, or lacks.
    pub(in crate::judge) fn demand_on_names(self, path: Validation<'_, '_>) -> Result<(), Refusal> {
        let Some(leaf) = path.leaf() else { return Ok(()) };
        let (cas, names) = (path.chain.cas, leaf.extensions.alt_names());
        let refuse = |fault, topmost| Err(Refusal::new(Reason::Leaf(fault), topmost));
        let has = |kind: fn(&GeneralName) -> bool| names.unwrap_or_default().iter().any(kind);
        let is_directory = |name: &GeneralName| matches!(name, GeneralName::Directory(_));
        let lists = cas.iter().flat_map(|ca| ca.extensions.name_constraints());
        let name_count = || names.map_or(0, <[_]>::len) + leaf.subject.attributes().count();
        if names.is_none() && self.has(Quirk::RequiresAltName) {
            refuse(LeafFault::NoAltName, cas.len())
        } else if self.has(Quirk::CapsNameChecks)
            && lists
                .clone()
                .any(|it| name_count() * (it.permitted.len() + it.excluded.len()) > MAX_NAME_CHECKS)
        {
            refuse(LeafFault::TooManyNames, 0)
        } else if self.has(Quirk::RefusesMappedIpv4) && has(is_mapped_ipv4) {
            refuse(LeafFault::MappedIpv4, cas.len())
        } else if self.has(Quirk::RefusesDirectoryAltName)
            && has(is_directory)
            && lists.flat_map(|list| list.subtrees()).any(|(.., it)| is_directory(&it.base))
        {
            refuse(LeafFault::DirectoryAltName, 0)
        } else {
            Ok(())
        }
    }
}
