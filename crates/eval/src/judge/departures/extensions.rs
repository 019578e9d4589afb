//! Which extensions a validator reads, and which it processes: RFC 5280 6.1.4 (o) and 6.1.5 (f).

use polc_model::{Extension, Extensions, Oid, Part, Qualifier, oids, tlv};

use super::Standing;
use crate::PathCertificate;
use crate::judge::validators::{Holder, Quirk, ValidatorModel};
use crate::judge::{Doubt, Question, Reason, Refusal, Source, Validation};

/// The arcs of X.509, PKIX and Netscape, of whose extensions validators know more than polc models.
const WELL_KNOWN_ARCS: [&str; 3] = ["2.5.29", "1.3.6.1.5.5.7.1", "2.16.840.1.113730.1"];

pub(crate) fn is_well_known(extension: &Oid) -> bool {
    WELL_KNOWN_ARCS.iter().any(|arc| arc.parse().is_ok_and(|arc| extension.starts_with(&arc)))
}

/// Such a certificate may be a CA's to a program that reads more than DER.
pub(crate) fn has_unreadable_basic_constraints(extensions: &Extensions) -> bool {
    extensions.get(&oids::BASIC_CONSTRAINTS).is_some_and(|it| it.value().is_err())
}

impl Holder {
    pub(super) fn includes(self, standing: Standing) -> bool {
        match self {
            Self::Every => true,
            Self::BelowAnchor => standing != Standing::Anchor,
            Self::Cas => standing != Standing::Leaf,
            Self::Intermediates => standing == Standing::Intermediate,
            Self::Leaf => standing == Standing::Leaf,
        }
    }
}

/// RFC 5280 4.2: an extension that is recognised must be processed, and no reader could process
/// one that does not even begin with a universal tag. Microsoft's own need not be recognised.
fn is_garbage(extension: &Extension) -> bool {
    !extension.oid().starts_with(&oids::MICROSOFT)
        && extension.der().first().is_none_or(|tag| *tag > tlv::SET)
}

fn malformed(extension: &Extension) -> Option<Reason> {
    Some(Reason::Malformed(extension.oid().clone(), extension.value().err()?.clone()))
}

/// The first of the extensions that matter which is malformed, or is there twice.
fn first_unreadable(
    extensions: &Extensions,
    matters: impl Fn(&Extension) -> bool,
) -> Option<Reason> {
    extensions.iter().filter(|it| matters(it)).find_map(|extension| {
        let is_first =
            extensions.get(extension.oid()).is_some_and(|it| std::ptr::eq(it, extension));
        malformed(extension)
            .or_else(|| (!is_first).then(|| Reason::Repeated(extension.oid().clone())))
    })
}

/// What real validators often tolerate, and RFC 5280 does not.
fn breach_of_syntax(extensions: &Extensions) -> Option<(Reason, &'static Oid)> {
    // 4.2.1.10: the extension is not empty, and neither is a list in it.
    let has_empty_list = extensions.get(&oids::NAME_CONSTRAINTS).is_some_and(|extension| {
        let lists = tlv::Element::whole(extension.der()).and_then(|whole| whole.each(Ok));
        lists.is_ok_and(|lists| lists.is_empty() || lists.iter().any(|it| it.contents.is_empty()))
    });
    if has_empty_list {
        return Some((Reason::EmptyNameList, &oids::NAME_CONSTRAINTS));
    }
    // 4.2.1.4: a critical extension must be understood, "including the optional qualifier".
    let mut qualifiers = extensions.policies()?.iter().flat_map(|policy| &policy.qualifiers);
    (extensions.is_critical(&oids::CERTIFICATE_POLICIES)
        && qualifiers.any(|it| matches!(it, Qualifier::Other(..))))
    .then_some((Reason::UnknownQualifier, &oids::CERTIFICATE_POLICIES))
}

impl ValidatorModel {
    /// Refuses a certificate with an extension that it cannot read, or a critical one that it does
    /// not process. An anchor is trusted as it is, but a constraint of its own must be readable.
    pub(in crate::judge) fn reads_extensions(
        self,
        path: Validation<'_, '_>,
        position: usize,
        link: &PathCertificate<'_>,
    ) -> Result<(), Refusal> {
        let (standing, extensions) = (path.standing(position), link.extensions);
        if !path.overlooks_unread
            && let Some(reason) = self.unreadable(extensions, standing)
        {
            return Err(Refusal::new(reason, position).blaming(position));
        }
        if self.fails_closed()
            && self.question() == Question::IsValid
            && let Some((reason, oid)) = breach_of_syntax(extensions)
        {
            return Err(Refusal::by(reason, Source::new(position, oid, Part::Whole)));
        }
        if standing == Standing::Anchor && !self.has(Quirk::AnchorExtensionsChecked) {
            return Ok(());
        }
        let is_refused = |it: &&Extension| {
            it.critical
                && !self.processes(it, extensions)
                && !(path.overlooks_unread && self.may_know(it.oid()))
        };
        let refusal = |oid: &Oid| {
            let source = Source::new(position, oid, Part::Critical);
            Refusal::by(Reason::UnprocessedCritical(oid.clone()), source)
        };
        if let Some(extension) = extensions.iter().find(is_refused) {
            return Err(refusal(extension.oid()));
        }
        if standing == Standing::Intermediate {
            self.takes_subtrees(path, position, extensions)?;
        }
        if self.refuses_qualifiers(path, position, extensions) {
            return Err(Refusal { topmost: 0, ..refusal(&oids::CERTIFICATE_POLICIES) });
        }
        Ok(())
    }

    /// Refuses a CA with a name constraint that makes it reject every chain.
    pub(in crate::judge) fn reads_name_constraints(
        self,
        standing: Standing,
        position: usize,
        ca: &PathCertificate<'_>,
    ) -> Result<(), Refusal> {
        if standing == Standing::Leaf || (standing == Standing::Anchor && !self.anchor_binds()) {
            return Ok(());
        }
        let part = ca.matcher(self).and_then(|matcher| matcher.refusal);
        let entry = part.and_then(|part| ca.extensions.name_constraints()?.get(part));
        let Some((part, entry)) = part.zip(entry) else { return Ok(()) };
        let source = Source::new(position, &oids::NAME_CONSTRAINTS, part);
        Err(Refusal::by(Reason::UnprocessedEntry(entry.base.clone()), source))
    }

    fn unreadable(self, extensions: &Extensions, standing: Standing) -> Option<Reason> {
        let is_trusted_as_it_is =
            standing == Standing::Anchor && !self.has(Quirk::AnchorExtensionsChecked);
        if !self.has(Quirk::IgnoresMalformed) || extensions.iter().all(|it| it.value().is_ok()) {
            return first_unreadable(extensions, |it| {
                it.is_constraint() || (*it.oid() == oids::SUBJECT_ALT_NAME && !is_trusted_as_it_is)
            });
        }
        let is_read = |extension: &&Extension| {
            let parses = |row| match row {
                Quirk::Parses(holder, list) => {
                    holder.includes(standing) && list.contains(&extension.oid())
                }
                _ => false,
            };
            (extension.critical && standing != Standing::Anchor) || self.rows().any(parses)
        };
        extensions.iter().filter(is_read).find_map(malformed)
    }

    fn processes(self, extension: &Extension, all: &Extensions) -> bool {
        let oid = extension.oid();
        if *oid == oids::APPLICATION_POLICIES && self.has(Quirk::PurposesExcuseApplicationPolicies)
        {
            return all.purposes().is_some();
        }
        if oid.starts_with(&oids::MICROSOFT) {
            return extension.is_constraint() && self.has(Quirk::ApplicationPolicies);
        }
        if *oid == oids::CERTIFICATE_POLICIES && self.has(Quirk::RejectsCriticalPolicies) {
            return all.policies().unwrap_or_default().iter().all(|it| it.oid == oids::ANY_POLICY);
        }
        let others =
            [&oids::SUBJECT_ALT_NAME, &oids::CRL_DISTRIBUTION_POINTS, &oids::OCSP_NO_CHECK];
        (extension.is_constraint() || others.contains(&oid)) && !self.rejects_critical(oid)
    }

    /// Java looks at policy qualifiers only while a policy may still be left.
    fn refuses_qualifiers(
        self,
        path: Validation<'_, '_>,
        position: usize,
        own: &Extensions,
    ) -> bool {
        let mut policies = own.policies().unwrap_or_default().iter();
        self.has(Quirk::RejectsCriticalQualifiers)
            && own.is_critical(&oids::CERTIFICATE_POLICIES)
            && policies.any(|it| !it.qualifiers.is_empty() && it.oid != oids::ANY_POLICY)
            && !path.binding().any(|(at, ca)| at < position && ca.extensions.policies().is_none())
    }

    /// Whether a critical extension that the table does not process may be processed after all.
    fn may_know(self, oid: &Oid) -> bool {
        match self.evidence() {
            crate::Evidence::Specified => self.question() == Question::MightGetIn,
            crate::Evidence::Documented | crate::Evidence::Measured => {
                let is_own =
                    self.has(Quirk::ApplicationPolicies) && oid.starts_with(&oids::MICROSOFT);
                let is_in_table = self.rejects_critical(oid) || *oid == oids::CERTIFICATE_POLICIES;
                is_own || (!is_in_table && is_well_known(oid))
            }
        }
    }
}

impl Validation<'_, '_> {
    /// The doubt, if a refusal rests only on what polc cannot read or does not model.
    pub(in crate::judge) fn doubt_in(self, refusal: &Refusal) -> Option<Doubt> {
        // RFC 5280 4.2: a critical extension that cannot be processed is plainly not valid. But nearly
        // every program reads basic constraints that are not quite DER.
        let is_plainly_invalid = |oid: &Oid| {
            let at_fault =
                refusal.culprit.and_then(|at| self.chain.cas.get(at).map(|ca| ca.extensions));
            let at_fault = at_fault.or(self.leaf().map(|leaf| leaf.extensions));
            self.model.fails_closed()
                && self.model.question() == Question::IsValid
                && *oid != oids::BASIC_CONSTRAINTS
                && at_fault
                    .and_then(|it| it.get(oid))
                    .is_some_and(|it| it.critical || is_garbage(it))
        };
        match &*refusal.reason {
            Reason::Malformed(oid, _) if is_plainly_invalid(oid) => None,
            Reason::Repeated(_)
                if self.model.fails_closed() && self.model.question() == Question::IsValid =>
            {
                None
            }
            Reason::Malformed(oid, _) | Reason::Repeated(oid) => {
                Some(Doubt::UnreadableExtension(oid.clone()))
            }
            Reason::UnprocessedCritical(oid) if self.model.may_know(oid) => {
                Some(Doubt::UnmodelledExtension(oid.clone()))
            }
            _ => None,
        }
    }
}
