//! RFC 5280 6.1, step by step.
//!
//! No step knows a validator. Each call on `self.model` is a point at which a validator may depart
//! from the standard, and `departures` documents them all.
//!
//! The RFC goes through the certificates and applies every step to each. Here each step goes
//! through the certificates, which gives the same verdict. It goes from the bottom where it can,
//! so that a refusal blames as little of the path as possible.

mod shortcuts;

use std::cell::LazyCell;

use polc_model::{Certificate, GeneralName, Oid, Part, Time, oids};

use super::departures::{Standing, has_unreadable_basic_constraints};
use super::names::{self, presented_names};
use super::path_certificate::Role;
use super::policy_graph::{Countdown, PolicyGraph};
use super::validators::ValidatorModel;
use super::{Acceptance, CertificateFault, Chain, End, Question, Reason, Refusal, Source, Top};
use crate::{PathCertificate, PolicyTrace, Purposes, Validator};

/// One chain under one model of a validator.
#[derive(Clone, Copy)]
pub(crate) struct Validation<'c, 'a> {
    pub chain: Chain<'c, 'a>,
    pub model: ValidatorModel,
    /// Whether extensions that polc cannot read, or does not model, are taken as harmless.
    pub(super) overlooks_unread: bool,
}

impl<'c, 'a> Validation<'c, 'a> {
    pub fn new(chain: Chain<'c, 'a>, validator: &'static Validator, question: Question) -> Self {
        Self { chain, model: validator.model().asked(question), overlooks_unread: false }
    }

    pub fn under(self, model: ValidatorModel) -> Self {
        Self { model: model.asked(self.model.question()), ..self }
    }

    pub(super) fn overlooking_the_unread(self) -> Self {
        Self { overlooks_unread: true, ..self }
    }

    /// The search has checked the signatures and the issuers' names: 6.1.3 (a) (1) and (4).
    pub fn run(self) -> Result<Acceptance, Refusal> {
        if let End::Name(name) = self.chain.end {
            return names::check_alone(self, name);
        }
        self.check_certificates()?; // 6.1.3 (a) (2), 6.1.4 (k) and (n)
        self.check_extensions()?; // 6.1.4 (o), 6.1.5 (f)
        self.depth_left()?; // 6.1.4 (l) and (m)
        self.check_names()?; // 6.1.3 (b) and (c), 6.1.4 (g)
        self.check_purpose()?; // 4.2.1.12
        let policies = self.check_policies()?; // 6.1.3 (d) to (f), the rest of 6.1.4 and 6.1.5
        Ok(Acceptance { policies, name: None })
    }

    pub(super) fn leaf(self) -> Option<&'c PathCertificate<'c>> {
        if let End::Leaf(leaf) = self.chain.end { Some(leaf) } else { None }
    }

    /// Every certificate with its position, from the bottom.
    fn upwards(self) -> impl Iterator<Item = (usize, &'c PathCertificate<'c>)> {
        let cas = self.chain.cas.iter().copied().enumerate().rev();
        let leaf = self.leaf().map(|leaf| (self.chain.cas.len(), leaf));
        leaf.into_iter().chain(cas.map(|(position, ca)| (position, ca as &PathCertificate<'c>)))
    }

    pub(super) fn standing(self, position: usize) -> Standing {
        match position {
            _ if position == self.chain.cas.len() => Standing::Leaf,
            0 if self.chain.top == Top::TrustAnchor => Standing::Anchor,
            _ => Standing::Intermediate,
        }
    }

    /// The CAs whose constraints bind, each with its position.
    pub fn binding(self) -> impl DoubleEndedIterator<Item = (usize, &'c PathCertificate<'a>)> {
        let skips_anchor = self.chain.top == Top::TrustAnchor && !self.model.anchor_binds();
        self.chain.cas.iter().copied().enumerate().skip(skips_anchor.into())
    }

    fn check_certificates(self) -> Result<(), Refusal> {
        self.upwards().try_for_each(|(position, it)| self.check_certificate(position, it))
    }

    /// What one certificate must be, whatever its path.
    pub fn check_certificate(
        self,
        position: usize,
        link: &PathCertificate<'_>,
    ) -> Result<(), Refusal> {
        if self.standing(position) == Standing::Anchor && !self.model.anchor_binds() {
            return Ok(());
        }
        if let Some((issued, at)) = link.issued.zip(self.chain.at) {
            let Some(fault) = self.fault_of_issued(position, issued, at) else { return Ok(()) };
            return Err(Refusal::new(
                Reason::Certificate(issued.subject().clone(), fault),
                position,
            ));
        }
        let refuse =
            |reason, oid| Err(Refusal::by(reason, Source::new(position, oid, Part::Whole)));
        if self.standing(position) == Standing::Leaf {
            Ok(())
        } else if link.extensions.forbids_signing_certificates() && self.model.needs_key_cert_sign()
        {
            refuse(Reason::LacksKeyCertSign, &oids::KEY_USAGE)
        } else if link.extensions.basic_constraints().is_some_and(|it| !it.is_ca) {
            refuse(Reason::DeniesBeingCa, &oids::BASIC_CONSTRAINTS)
        } else {
            Ok(())
        }
    }

    fn fault_of_issued(
        self,
        position: usize,
        issued: &Certificate,
        at: Time,
    ) -> Option<CertificateFault> {
        let (standing, extensions) = (self.standing(position), issued.extensions());
        if let Some(fault) = CertificateFault::of_validity(issued, at)
            && (standing != Standing::Anchor || self.model.anchor_expires())
        {
            return Some(fault);
        }
        // An anchor need not say that it is a CA, but one that denies it issues nothing. Basic
        // constraints that cannot be read are refused with the other extensions.
        let is_ca = extensions.is_ca()
            || has_unreadable_basic_constraints(extensions)
            || (standing == Standing::Anchor && extensions.basic_constraints().is_none());
        if position > 0 && !issued.algorithms_agree() {
            Some(CertificateFault::TwoAlgorithms)
        } else if standing == Standing::Leaf {
            self.model.demand_on_leaf(issued, self.chain.inputs.purpose.as_ref())
        } else if !is_ca {
            Some(CertificateFault::NotACa)
        } else if extensions.forbids_signing_certificates() && self.model.needs_key_cert_sign() {
            Some(CertificateFault::LacksKeyCertSign)
        } else {
            self.model.demand_on_ca(issued, standing)
        }
    }

    fn check_extensions(self) -> Result<(), Refusal> {
        self.model.demand_on_names(self)?;
        self.upwards().try_for_each(|(position, link)| {
            self.model.parses_names(position, link)?;
            self.model.reads_extensions(self, position, link)?;
            self.model.reads_name_constraints(self.standing(position), position, link)
        })
    }

    /// How many more CAs may follow.
    pub fn depth_left(self) -> Result<Countdown, Refusal> {
        let mut depth = Countdown::default();
        for (position, ca) in self.binding() {
            if self.standing(position) == Standing::Anchor {
                if !self.model.anchor_limits_depth() {
                    continue;
                }
            } else if !self.model.exempts_as_self_issued(ca) {
                if let (true, Some(source)) = (depth.has_run_out(), &depth.source) {
                    return Err(Refusal::by(Reason::TooManyCas, source.clone()).blaming(position));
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

    fn check_names(self) -> Result<(), Refusal> {
        // A leaf's names are checked against this list anyway.
        if self.leaf().is_none() {
            self.model.merged_name_constraints(self, self.chain.cas.len())?;
        }
        self.upwards().try_for_each(|(position, link)| match self.standing(position) {
            Standing::Leaf => self.check_names_of(position, link, Role::Leaf),
            _ if self.model.exempts_as_self_issued(link) || !self.model.checks_names_of_cas() => {
                Ok(())
            }
            _ => self.check_names_of(position, link, Role::Ca),
        })
    }

    /// Holds the names of the certificate at `position` to every CA above it.
    fn check_names_of(
        self,
        position: usize,
        link: &PathCertificate<'_>,
        role: Role,
    ) -> Result<(), Refusal> {
        let purpose = self.chain.inputs.purpose.as_ref();
        let names = LazyCell::new(|| presented_names(link, role, purpose, self.model));
        let end = position + usize::from(self.model.constrains_own_names());
        let blame =
            |refusal: Refusal| if role == Role::Ca { refusal.blaming(position) } else { refusal };
        let merged = self.model.merged_name_constraints(self, end)?;
        let is_merged = |name: &GeneralName| merged.as_ref().is_some_and(|it| it.decides(name));
        if let Some(merged) = &merged
            && let Some(refusal) =
                names.iter().filter(|it| is_merged(it)).find_map(|it| merged.refusal(it))
        {
            return Err(blame(refusal));
        }
        for (at, ca) in self.binding().rev() {
            if at >= end || ca.extensions.name_constraints().is_none() {
                continue;
            }
            let mut unmerged = names.iter().filter(|it| !is_merged(it));
            if let Some(refusal) = unmerged.find_map(|it| names::refusal_at(ca, at, it, self.model))
            {
                return Err(blame(refusal));
            }
        }
        Ok(())
    }

    /// What the CAs leave of `purposes`.
    pub fn purposes(self, mut purposes: Purposes) -> Purposes {
        for (position, ca) in self.binding() {
            if self.standing(position) != Standing::Anchor || self.model.anchor_limits_purposes() {
                purposes.add(ca, position, Role::Ca, self.model);
            }
        }
        purposes
    }

    fn check_purpose(self) -> Result<(), Refusal> {
        let Some(purpose) = &self.chain.inputs.purpose else { return Ok(()) };
        if !self.plainly_allows(purpose) {
            self.purpose_is_left(purpose)?;
        }
        self.model.demand_for_purpose(self, purpose)
    }

    fn purpose_is_left(self, purpose: &Oid) -> Result<(), Refusal> {
        let mut left = self.purposes(Purposes::only(purpose));
        if let Some(leaf) = self.leaf() {
            left.add(leaf, self.chain.cas.len(), Role::Leaf, self.model);
        }
        if left.is_empty() {
            return Err(Refusal::of_chain(Reason::Purpose(purpose.clone()), left.source));
        }
        Ok(())
    }

    /// The state of policy processing below the last CA.
    pub fn policies(self) -> Result<PolicyGraph<'a>, Refusal> {
        let skips_anchor =
            self.chain.top == Top::TrustAnchor && !self.model.anchor_limits_policies();
        let first = usize::from(skips_anchor);
        let mut graph = PolicyGraph::new(self.chain.inputs, first, self.model);
        for (position, ca) in self.chain.cas.iter().enumerate().skip(first) {
            graph.add_ca(ca, self.standing(position) == Standing::Anchor)?;
        }
        Ok(graph)
    }

    fn check_policies(self) -> Result<Vec<PolicyTrace>, Refusal> {
        if !self.model.processes_policies() || self.policies_play_no_part() {
            return Ok(Vec::new());
        }
        self.process_policies()
    }

    fn process_policies(self) -> Result<Vec<PolicyTrace>, Refusal> {
        let (graph, wanted) = (self.policies()?, &self.chain.inputs.policies);
        match self.leaf() {
            Some(leaf) => graph.finish(leaf.extensions, wanted),
            None => graph.can_finish(wanted).map(|()| Vec::new()),
        }
    }
}

impl CertificateFault {
    /// RFC 5280 6.1.3 (a) (2)
    pub(crate) fn of_validity(certificate: &Certificate, at: Time) -> Option<Self> {
        let tbs = certificate.tbs();
        if at < tbs.not_before {
            return Some(Self::NotYetValid(tbs.not_before));
        }
        (at > tbs.not_after).then_some(Self::Expired(tbs.not_after))
    }
}

#[cfg(test)]
mod tests;
