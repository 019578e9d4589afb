//! What real validators ask of a certificate by itself, where that is not what RFC 5280 6.1 asks.

use polc_model::{Certificate, Extension, Extensions, Form, KeyKind, KeyUsage, Oid, oids};

use crate::Cause;
use crate::validators::{Holder, KeyType, Quirk, ValidatorModel};

/// Where a certificate stands, as far as a validator's strictness depends on it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Anchor,
    Intermediate,
    Leaf,
}

impl Standing {
    pub fn of_ca(is_anchor: bool) -> Self {
        if is_anchor { Self::Anchor } else { Self::Intermediate }
    }
}

impl Holder {
    fn includes(self, standing: Standing) -> bool {
        match self {
            Self::Every => true,
            Self::BelowAnchor => standing != Standing::Anchor,
            Self::Cas => standing != Standing::Leaf,
            Self::Intermediates => standing == Standing::Intermediate,
            Self::Leaf => standing == Standing::Leaf,
        }
    }
}

/// Says why, if an extension that the validator reads is malformed or is there twice.
pub(crate) fn unreadable(
    extensions: &Extensions,
    standing: Standing,
    model: ValidatorModel,
) -> Option<String> {
    let strictly =
        |list: &Extensions| list.unreadable_constraint().or_else(|| list.unreadable_names());
    if !model.has(Quirk::IgnoresMalformed) || extensions.iter().all(|it| it.value().is_ok()) {
        return strictly(extensions);
    }
    let is_read = |extension: &Extension| {
        let parses = |row| matches!(row, Quirk::Parses(holder, list) if holder.includes(standing) && list.contains(&extension.oid()));
        (extension.critical && standing != Standing::Anchor) || model.rows().any(parses)
    };
    extensions
        .iter()
        .filter(|it| is_read(it))
        .find_map(|it| Some(format!("{} is malformed: {}", it.oid().label(), it.value().err()?)))
}

/// Why the validator refuses this CA, in words that follow its name.
pub(crate) fn fault_of_ca(
    ca: &Certificate,
    standing: Standing,
    model: ValidatorModel,
) -> Option<(Cause, String)> {
    let extensions = ca.extensions();
    let seems_root = || extensions.authority_key_id().is_none() && *ca.subject() == ca.tbs().issuer;
    if standing != Standing::Anchor && model.has(Quirk::RolloverNeedsKeyId) && seems_root() {
        let fault = format!(
            "is self-issued and lacks an authority key identifier, so {} takes it for a root",
            model.name()
        );
        return Some((Cause::NoIssuer, fault));
    }
    let lacks = match (extensions.key_usage(), extensions.is_critical(&oids::BASIC_CONSTRAINTS)) {
        _ if !model.has(Quirk::StrictCaProfile) => return None,
        (None, _) => "a key usage",
        (_, false) => "critical basic constraints",
        _ => return None,
    };
    Some((Cause::NotACa, format!("lacks {lacks}, which {} requires of a CA", model.name())))
}

/// The same for a leaf.
pub(crate) fn fault_of_leaf(
    leaf: &Certificate,
    purpose: Option<&Oid>,
    model: ValidatorModel,
) -> Option<(Cause, String)> {
    if let Some(purpose) = purpose.filter(|purpose| !key_usage_suits(leaf, purpose, model)) {
        let (name, purpose) = (model.name(), purpose.label());
        return Some((
            Cause::Purpose,
            format!("has a key usage that {name} does not take for {purpose}"),
        ));
    }
    let what = breach_of_profile(leaf, model)?;
    Some((Cause::Extension, format!("{what}, which {} refuses in a leaf", model.name())))
}

fn key_usage_suits(leaf: &Certificate, purpose: &Oid, model: ValidatorModel) -> bool {
    let Some(usage) = leaf.extensions().key_usage() else { return true };
    let is_rsa = matches!(leaf.public_key().kind(), KeyKind::Rsa { .. });
    let own_type = if is_rsa { KeyType::Rsa } else { KeyType::NotRsa };
    model.rows().all(|row| match row {
        Quirk::NeedsUsage(oid, key, bits)
            if oid == purpose && [KeyType::Every, own_type].contains(&key) =>
        {
            usage.intersects(bits)
        }
        _ => true,
    })
}

fn has_usual_name(extensions: &Extensions) -> bool {
    let mut forms = extensions.alt_names().unwrap_or_default().iter().map(|name| name.form());
    forms.any(|form| matches!(form, Form::Dns | Form::Email | Form::Ip | Form::Uri))
}

fn breach_of_profile(leaf: &Certificate, model: ValidatorModel) -> Option<&'static str> {
    let extensions = leaf.extensions();
    let refuses_ca = model.has(Quirk::CaIsNoLeaf)
        || (model.has(Quirk::CaWithPurposesIsNoLeaf) && extensions.purposes().is_some());
    let (is_nameless, is_critical) =
        (leaf.subject().is_empty(), extensions.is_critical(&oids::SUBJECT_ALT_NAME));
    if refuses_ca && leaf.is_ca() {
        Some("says that it is a CA")
    } else if is_nameless && !is_critical && model.has(Quirk::EmptySubjectNeedsCriticalAltName) {
        // RFC 5280 4.2.1.6
        Some("has neither a subject nor a critical subjectAltName")
    } else if is_critical
        && model.has(Quirk::CriticalAltNameMustBeKnown)
        && !has_usual_name(extensions)
    {
        Some("has a critical subjectAltName with only unusual name forms")
    } else if !model.has(Quirk::StrictLeafProfile) {
        None
    } else if extensions.authority_key_id().is_none() {
        Some("lacks an authority key identifier")
    } else if extensions.key_usage().is_some_and(|it| it.contains(KeyUsage::KEY_CERT_SIGN)) {
        Some("has the key usage keyCertSign")
    } else {
        (is_critical && !is_nameless).then_some("has both a subject and a critical subjectAltName")
    }
}
