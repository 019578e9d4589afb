//! Applies the constraints of a chain: RFC 5280 6.1 without signatures and dates.

use std::net::Ipv6Addr;

use polc_model::{Extension, GeneralName, Oid, Part, Qualifier, oids, tlv};

use crate::demands::{self, Standing};
use crate::names::{judge_at, presented_names, unmergeable};
use crate::path_certificate::Role;
use crate::policy_graph::{Countdown, PolicyGraph};
use crate::validators::{Quirk, ValidatorModel};
use crate::{
    Behaviour, Cause, Evidence, PathCertificate, PolicyTrace, Purposes, Rejection, Source,
};

/// What the relying party asks of a path (RFC 5280 6.1.1).
#[derive(Clone, Debug, Default)]
pub struct ValidationInputs {
    /// Empty for anyPolicy.
    pub policies: Vec<Oid>,
    /// Whether the path must be valid for one of `policies` (initial-explicit-policy).
    pub explicit_policy: bool,
    /// Whether policy mapping is forbidden (initial-policy-mapping-inhibit).
    pub inhibit_mapping: bool,
    /// Whether anyPolicy in a certificate is ignored (initial-any-policy-inhibit).
    pub inhibit_any: bool,
    /// The extended key usage that the path must allow, if any.
    pub purpose: Option<Oid>,
}

/// A validator's verdict on the constraints of one path.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The user-constrained policy set, or the first reason to reject.
    pub result: Result<Vec<PolicyTrace>, Rejection>,
    /// Something unknown about the validator that would reverse the result.
    pub doubt: Option<&'static Behaviour>,
}

/// What the topmost CA of a chain is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Top {
    TrustAnchor,
    /// A CA whose issuer is not given.
    Intermediate,
}

impl Top {
    pub fn anchor_if(is_anchor: bool) -> Self {
        if is_anchor { Self::TrustAnchor } else { Self::Intermediate }
    }
}

/// The CAs above a certificate, from the top. The first may be a trust anchor.
#[derive(Clone, Copy)]
pub(crate) struct Chain<'c, 'a> {
    pub cas: &'c [&'c PathCertificate<'a>],
    pub top: Top,
    pub model: ValidatorModel,
}

pub(crate) fn evaluate(
    cas: &[&PathCertificate<'_>],
    top: Top,
    leaf: &PathCertificate<'_>,
    wanted: &ValidationInputs,
) -> Evaluation {
    let judge = |model| Chain { cas, top, model }.judge(leaf, wanted);
    let (result, doubt) = leaf.validator.with_doubt(judge, Result::is_ok);
    Evaluation { result, doubt }
}

/// RFC 5280 6.1.4 (o): a critical extension that is not processed, or one that cannot be read.
pub(crate) fn unusable_extension(
    link: &PathCertificate<'_>,
    position: usize,
    model: ValidatorModel,
) -> Option<Rejection> {
    unusable_as(Standing::Intermediate, link, position, model)
}

fn unusable_as(
    standing: Standing,
    link: &PathCertificate<'_>,
    position: usize,
    model: ValidatorModel,
) -> Option<Rejection> {
    if let Some(fault) = demands::unreadable(link.extensions, standing, model) {
        return Some(Rejection::new(Cause::Extension, fault, position).blaming(position));
    }
    if let Some(rejection) =
        breach_of_syntax(link, position).filter(|_| link.validator.evidence == Evidence::Specified)
    {
        return Some(rejection);
    }
    let is_processed = |extension: &Extension| {
        let oid = extension.oid();
        let has_qualifiers = || {
            let mut policies = link.extensions.policies().unwrap_or_default().iter();
            policies.any(|it| !it.qualifiers.is_empty() && it.oid != oids::ANY_POLICY)
        };
        if *oid == oids::APPLICATION_POLICIES && model.has(Quirk::PurposesExcuseApplicationPolicies)
        {
            return link.extensions.purposes().is_some();
        }
        if oid.starts_with(&oids::MICROSOFT) {
            return extension.is_constraint() && model.has(Quirk::ApplicationPolicies);
        }
        (extension.is_constraint()
            || [&oids::SUBJECT_ALT_NAME, &oids::CRL_DISTRIBUTION_POINTS, &oids::OCSP_NO_CHECK]
                .contains(&oid))
            && !model.rejects_critical(oid)
            && !(*oid == oids::CERTIFICATE_POLICIES
                && model.has(Quirk::RejectsCriticalQualifiers)
                && has_qualifiers())
    };
    let oid = link
        .extensions
        .iter()
        .find(|extension| extension.critical && !is_processed(extension))?
        .oid();
    let reason = format!("{} does not process a critical {}", model.name(), oid.label());
    Some(Rejection::by(Cause::Extension, reason, Source::new(position, oid, Part::Critical)))
}

/// What real validators often tolerate, and RFC 5280 does not.
fn breach_of_syntax(link: &PathCertificate<'_>, position: usize) -> Option<Rejection> {
    let extensions = link.extensions;
    let reject = |reason: &str, oid| {
        Some(Rejection::by(Cause::Extension, reason, Source::new(position, oid, Part::Whole)))
    };
    // 4.2.1.10: the extension is not empty, and neither is a list in it.
    let has_empty_list = extensions.get(&oids::NAME_CONSTRAINTS).is_some_and(|extension| {
        let lists = tlv::Element::whole(extension.der()).and_then(|whole| whole.each(Ok));
        lists.is_ok_and(|lists| lists.is_empty() || lists.iter().any(|it| it.contents.is_empty()))
    });
    if has_empty_list {
        return reject("the name constraints have an empty list", &oids::NAME_CONSTRAINTS);
    }
    // 4.2.1.4: a critical extension must be understood, "including the optional qualifier".
    let policies =
        extensions.policies().filter(|_| extensions.is_critical(&oids::CERTIFICATE_POLICIES))?;
    policies
        .iter()
        .flat_map(|policy| &policy.qualifiers)
        .find(|it| matches!(it, Qualifier::Other(..)))?;
    reject("the critical policies have a qualifier of an unknown kind", &oids::CERTIFICATE_POLICIES)
}

impl<'c, 'a> Chain<'c, 'a> {
    /// The CAs whose constraints bind, each with its position.
    fn binding(self) -> impl DoubleEndedIterator<Item = (usize, &'c PathCertificate<'a>)> {
        let skipped = self.top == Top::TrustAnchor && self.model.has(Quirk::AnchorIsOnlyAKey);
        self.cas.iter().copied().enumerate().skip(skipped.into())
    }

    fn is_anchor(self, position: usize) -> bool {
        self.top == Top::TrustAnchor && position == 0
    }

    pub fn judge(
        self,
        leaf: &PathCertificate<'a>,
        wanted: &ValidationInputs,
    ) -> Result<Vec<PolicyTrace>, Rejection> {
        self.check_leaf(leaf)?;
        self.check_for(Some(leaf), wanted.purpose.as_ref())?;
        if let Some(purpose) = &wanted.purpose {
            let mut purposes = self.purposes(Purposes::only(purpose));
            purposes.add(leaf, self.cas.len(), Role::Leaf, self.model);
            if purposes.is_empty() {
                let reason = format!("the purpose {} is not allowed", purpose.label());
                return Err(Rejection {
                    source: purposes.source,
                    ..Rejection::new(Cause::Purpose, reason, 0)
                });
            }
        }
        if self.model.has(Quirk::IgnoresPolicies) {
            return Ok(Vec::new());
        }
        self.policies(wanted)?.finish(leaf.extensions, &wanted.policies)
    }

    /// The CAs themselves, and the names of each certificate against those above it.
    pub fn check_above(self, leaf: Option<&PathCertificate<'a>>) -> Result<(), Rejection> {
        self.check_for(leaf, None)
    }

    fn check_for(
        self,
        leaf: Option<&PathCertificate<'a>>,
        purpose: Option<&Oid>,
    ) -> Result<(), Rejection> {
        // From the bottom, so that a rejection blames as little of the path as it can.
        let upwards = || self.cas.iter().enumerate().rev();
        upwards().try_for_each(|(position, ca)| self.check_ca(position, ca))?;
        self.depth_left()?;
        if let Some(source) = unmergeable(self.binding(), self.model) {
            let reason =
                format!("{} cannot merge the name constraints of these CAs", self.model.name());
            return Err(Rejection {
                topmost: 0,
                ..Rejection::by(Cause::Extension, reason, source)
            });
        }
        leaf.map_or(Ok(()), |leaf| self.check_names(leaf, self.cas.len(), purpose))?;
        let mut named =
            upwards().filter(|(_, ca)| self.counts(ca) && !self.model.has(Quirk::IgnoresCaNames));
        named.try_for_each(|(position, ca)| self.check_names(ca, position, purpose))
    }

    /// RFC 5280 6.1 exempts a self-issued CA from path lengths and name constraints.
    fn counts(self, ca: &PathCertificate<'_>) -> bool {
        !ca.is_self_issued || self.model.has(Quirk::SelfIssuedCounts)
    }

    /// Java looks at policy qualifiers only while a policy may still be left.
    fn unusable(
        self,
        standing: Standing,
        link: &PathCertificate<'_>,
        position: usize,
    ) -> Option<Rejection> {
        let rejection = unusable_as(standing, link, position, self.model)?;
        let is_for_qualifier = self.model.has(Quirk::RejectsCriticalQualifiers)
            && rejection
                .source
                .as_ref()
                .is_some_and(|it| it.place.extension == oids::CERTIFICATE_POLICIES);
        if !is_for_qualifier {
            return Some(rejection);
        }
        let has_ended =
            self.binding().any(|(at, ca)| at < position && ca.extensions.policies().is_none());
        (!has_ended).then_some(Rejection { topmost: 0, ..rejection })
    }

    fn check_leaf(self, leaf: &PathCertificate<'_>) -> Result<(), Rejection> {
        let (position, validator) = (self.cas.len(), self.model.name());
        let names = leaf.extensions.alt_names();
        let is_mapped = |name: &GeneralName| {
            let GeneralName::Ip(bytes) = name else { return false };
            <[u8; 16]>::try_from(&bytes[..])
                .is_ok_and(|it| Ipv6Addr::from(it).to_ipv4_mapped().is_some())
        };
        let refuse = |what: &str| {
            Err(Rejection::new(
                Cause::Extension,
                format!("{validator} refuses a leaf {what}"),
                position,
            ))
        };
        if names.is_none() && self.model.has(Quirk::RequiresAltName) {
            return refuse("without a subjectAltName");
        }
        if self.model.has(Quirk::RefusesMappedIpv4)
            && names.unwrap_or_default().iter().any(is_mapped)
        {
            return refuse("with an IPv4-mapped IPv6 address");
        }
        let is_directory = |name: &GeneralName| matches!(name, GeneralName::Directory(_));
        let mut constraints = self
            .cas
            .iter()
            .flat_map(|ca| ca.extensions.name_constraints())
            .flat_map(|list| list.subtrees());
        if self.model.has(Quirk::RefusesDirectoryAltName)
            && names.unwrap_or_default().iter().any(is_directory)
            && constraints.any(|(_, _, subtree)| is_directory(&subtree.base))
        {
            let reason = format!(
                "{validator} cannot hold a directory name in a subjectAltName to a constraint"
            );
            return Err(Rejection::new(Cause::NameUnmatchable, reason, 0));
        }
        self.unusable(Standing::Leaf, leaf, position).map_or(Ok(()), Err)
    }

    fn check_ca(self, position: usize, ca: &PathCertificate<'_>) -> Result<(), Rejection> {
        if ca.extensions.forbids_signing_certificates() && !self.model.has(Quirk::IgnoresCaKeyUsage)
        {
            let source = Source::new(position, &oids::KEY_USAGE, Part::Whole);
            return Err(Rejection::by(Cause::NotACa, "a CA's key usage lacks keyCertSign", source));
        }
        // An anchor is trusted as it is, but a constraint of its own that cannot be read fails closed.
        let standing = Standing::of_ca(self.is_anchor(position));
        let is_readable = || match self.model.has(Quirk::IgnoresMalformed) {
            true => demands::unreadable(ca.extensions, standing, self.model).is_none(),
            false => ca.extensions.unreadable_constraint().is_none(),
        };
        let is_exempt = self.is_anchor(position)
            && !self.model.has(Quirk::AnchorExtensionsChecked)
            && is_readable()
            && breach_of_syntax(ca, position)
                .is_none_or(|_| ca.validator.evidence != Evidence::Specified);
        if let Some(rejection) = self.unusable(standing, ca, position).filter(|_| !is_exempt) {
            return Err(rejection);
        }
        if self.is_anchor(position) && self.model.has(Quirk::AnchorIsOnlyAKey) {
            return Ok(());
        }
        let Some(part) = ca.matcher(self.model).and_then(|matcher| matcher.refusal) else {
            return Ok(());
        };
        let entry = ca
            .extensions
            .name_constraints()
            .and_then(|list| list.get(part))
            .map(|subtree| subtree.base.to_string());
        let reason = format!(
            "{} cannot process the constraint {}",
            self.model.name(),
            entry.unwrap_or_default()
        );
        Err(Rejection::by(
            Cause::Extension,
            reason,
            Source::new(position, &oids::NAME_CONSTRAINTS, part),
        ))
    }

    /// How many more CAs may follow (RFC 5280 6.1.4 (l) and (m)).
    pub fn depth_left(self) -> Result<Countdown, Rejection> {
        let mut depth = Countdown::default();
        for (position, ca) in self.binding() {
            if self.is_anchor(position) && self.model.has(Quirk::AnchorLengthIgnored) {
                continue;
            }
            if self.counts(ca) && !self.is_anchor(position) {
                if let Some(source) = depth.source.clone().filter(|_| depth.has_run_out()) {
                    return Err(Rejection::by(
                        Cause::PathLength,
                        "there are more CAs than the path length allows",
                        source,
                    )
                    .blaming(position));
                }
                depth.step();
            }
            depth.limit(
                ca.extensions.path_length(),
                position,
                &oids::BASIC_CONSTRAINTS,
                Part::Count,
            );
        }
        Ok(depth)
    }

    /// Holds the names of the certificate at `position` to every CA above it.
    fn check_names(
        self,
        link: &PathCertificate<'_>,
        position: usize,
        purpose: Option<&Oid>,
    ) -> Result<(), Rejection> {
        let role = if position == self.cas.len() { Role::Leaf } else { Role::Ca };
        let names = std::cell::LazyCell::new(|| presented_names(link, role, purpose, self.model));
        let end = position + usize::from(self.model.has(Quirk::ConstrainsOwnNames));
        let above = self
            .binding()
            .rev()
            .filter(|(at, ca)| *at < end && ca.extensions.name_constraints().is_some());
        for (at, ca) in above {
            for name in names.iter() {
                if let Some(verdict) = judge_at(ca, at, name, self.model) {
                    let reason = format!("{name} is {}", verdict.reason);
                    return Err(Rejection {
                        source: verdict.source,
                        culprit: (position < self.cas.len()).then_some(position),
                        ..Rejection::new(verdict.outcome.cause(), reason, at)
                    });
                }
            }
        }
        Ok(())
    }

    pub fn purposes(self, mut purposes: Purposes) -> Purposes {
        for (position, ca) in self.binding() {
            if !(self.is_anchor(position) && self.model.has(Quirk::AnchorPurposesIgnored)) {
                purposes.add(ca, position, Role::Ca, self.model);
            }
        }
        purposes
    }

    pub fn policies(self, wanted: &ValidationInputs) -> Result<PolicyGraph<'a>, Rejection> {
        let first = usize::from(
            self.top == Top::TrustAnchor && !self.model.has(Quirk::AnchorPoliciesApply),
        );
        let mut graph = PolicyGraph::new(wanted, first, self.model);
        for (position, ca) in self.cas.iter().enumerate().skip(first) {
            graph.add_ca(ca, self.is_anchor(position))?;
        }
        Ok(graph)
    }
}

#[cfg(test)]
mod tests;
