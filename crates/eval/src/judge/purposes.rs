//! What a chain may be used for. RFC 5280 does not say that a CA's EKU limits the certificates
//! below it, but nearly every validator holds that it does, and so does polc.

use std::collections::{BTreeMap, BTreeSet};

use polc_model::{Extensions, Oid, Part, oids};

use crate::judge::path_certificate::Role;
use crate::judge::policy_graph::Countdown;
use crate::judge::validators::{Quirk, ValidatorModel};
use crate::{PathCertificate, Source};

/// The purposes that are left after some certificates of a path.
#[derive(Clone, Debug, Default)]
pub struct Purposes {
    /// Each purpose that a certificate may have, with those of ours that it counts as. `None`
    /// allows every purpose.
    pub allowed: Option<BTreeMap<Oid, BTreeSet<Oid>>>,
    /// The last extension that took a purpose away.
    pub source: Option<Source>,
    pub(crate) explicit: Countdown,
    pub(crate) mapping: Countdown,
}

/// The purposes that an extension lists, or `None` for no limit.
pub(crate) fn listed(
    extensions: &Extensions,
    role: Role,
    model: ValidatorModel,
) -> Option<(&'static Oid, Vec<&Oid>)> {
    let application =
        extensions.application_policies().filter(|_| model.has(Quirk::ApplicationPolicies));
    let (extension, mut list): (_, Vec<_>) = match application {
        Some(policies) => {
            (&oids::APPLICATION_POLICIES, policies.iter().map(|policy| &policy.oid).collect())
        }
        None => model.listed_purposes(extensions, role)?,
    };
    // RFC 5280 4.2.1.12 does not allow an empty list, so it cannot be relied on to limit anything.
    if list.is_empty() && (model.assumes_the_worst() || model.has(Quirk::EmptyPurposesLimitNothing))
    {
        return None;
    }
    let tls = [&oids::SERVER_AUTH, &oids::CLIENT_AUTH];
    if role == Role::Ca
        && model.has(Quirk::TlsPurposesAreOneInCa)
        && tls.iter().any(|it| list.contains(it))
    {
        list.extend(tls);
    }
    let no_wildcard = if role == Role::Leaf {
        Quirk::NoWildcardPurposeInLeaf
    } else {
        Quirk::NoWildcardPurposeInCa
    };
    let is_wildcard = |oid: &&Oid| {
        (**oid == oids::ANY_PURPOSE && !model.has(no_wildcard))
            || (**oid == oids::ANY_APPLICATION_POLICY && model.has(Quirk::ApplicationPolicies))
    };
    (!list.iter().any(is_wildcard)).then_some((extension, list))
}

impl Purposes {
    pub(crate) fn only(purpose: &Oid) -> Self {
        Self {
            allowed: Some([(purpose.clone(), [purpose.clone()].into())].into()),
            ..Self::default()
        }
    }

    /// Whether no purpose is left.
    pub fn is_empty(&self) -> bool {
        self.allowed.as_ref().is_some_and(BTreeMap::is_empty)
    }

    /// Whether a certificate may have this purpose.
    pub fn allows(&self, purpose: &Oid) -> bool {
        self.allowed.as_ref().is_none_or(|allowed| allowed.contains_key(purpose))
    }

    pub(crate) fn add(
        &mut self,
        link: &PathCertificate<'_>,
        position: usize,
        role: Role,
        model: ValidatorModel,
    ) {
        if self.is_empty() || (role == Role::Ca && model.has(Quirk::IgnoresCaPurposes)) {
            return;
        }
        let extensions = link.extensions;
        if let Some((extension, list)) = listed(extensions, role, model) {
            let counts_as = |purpose: &Oid| match &self.allowed {
                Some(allowed) => allowed.get(purpose).cloned(),
                None => Some([purpose.clone()].into()),
            };
            let left: BTreeMap<_, _> =
                list.into_iter().filter_map(|oid| Some((oid.clone(), counts_as(oid)?))).collect();
            if self.allowed.as_ref().is_none_or(|allowed| allowed.len() > left.len()) {
                self.source = Some(Source::new(position, extension, Part::Whole));
            }
            self.allowed = Some(left);
        }
        if model.has(Quirk::ApplicationPolicies) && !model.has(Quirk::IgnoresApplicationMappings) {
            self.add_application_rules(link, position, role);
        }
    }

    /// Windows counts these as it does issuance policies, but apart from them.
    fn add_application_rules(&mut self, link: &PathCertificate<'_>, position: usize, role: Role) {
        let extensions = link.extensions;
        if role == Role::Leaf {
            self.explicit.step();
        }
        if self.explicit.has_run_out()
            && extensions.application_policies().is_none()
            && extensions.purposes().is_none()
        {
            (self.allowed, self.source) = (Some(BTreeMap::new()), self.explicit.source.clone());
        }
        if role == Role::Leaf {
            return;
        }
        if let (Some(allowed), Some(mappings)) =
            (&mut self.allowed, extensions.application_mappings())
        {
            let before = allowed.clone();
            mappings.iter().for_each(|mapping| drop(allowed.remove(&mapping.issuer)));
            for mapping in mappings.iter().filter(|_| !self.mapping.has_run_out()) {
                if let Some(ours) = before.get(&mapping.issuer) {
                    allowed
                        .entry(mapping.subject.clone())
                        .or_default()
                        .extend(ours.iter().cloned());
                }
            }
        }
        if !link.is_self_issued {
            self.explicit.step();
            self.mapping.step();
        }
        let counts = extensions.application_constraints().copied().unwrap_or_default();
        self.explicit.limit(
            counts.require_explicit,
            position,
            &oids::APPLICATION_CONSTRAINTS,
            Part::RequireExplicit,
        );
        self.mapping.limit(
            counts.inhibit_mapping,
            position,
            &oids::APPLICATION_CONSTRAINTS,
            Part::InhibitMapping,
        );
    }
}
