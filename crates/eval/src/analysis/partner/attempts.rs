//! Can the partner get a name in, by any means?

use std::cell::OnceCell;

use polc_model::{Dn, Form, GeneralName, NameConstraints, Oid, oids};

use super::disguise::{Disguise, disguises};
use super::leaf::{LeafPlan, unlisted_policy, with_unit};
use super::{PlannedCertificate, Probe, ploys};
use crate::judge::{Chain, Doubt, End, Question, Reason, Refusal, Validation, Verdict, judge};
use crate::{Purposes, Validator, samples};

/// The last CA of a chain, free to issue whatever does best.
pub(crate) struct Partner<'c, 'a> {
    chain: Chain<'c, 'a>,
    validator: &'static Validator,
    /// Every policy and purpose that could help, and no name yet.
    blank: LeafPlan,
    /// A name from each region that the chain lets in.
    passing: OnceCell<Vec<GeneralName>>,
}

impl<'c, 'a> Partner<'c, 'a> {
    pub fn new(chain: Chain<'c, 'a>, validator: &'static Validator) -> Self {
        let (state, inputs) =
            (Validation::new(chain, validator, Question::MightGetIn), chain.inputs);
        let expected = state.policies().map(|graph| graph.equivalences()).unwrap_or_default();
        // The unlisted one is for where anyPolicy is inhibited in the leaf, but any other passes.
        let mut policies: Vec<Oid> =
            expected.into_keys().chain(&inputs.policies).cloned().collect();
        policies.push(unlisted_policy(1));
        policies.sort();
        policies.dedup();
        let left = inputs.purpose.iter().flat_map(|it| state.purposes(Purposes::only(it)).allowed);
        let blank = LeafPlan {
            subject: Dn::empty(),
            alt_name: None,
            policies,
            purposes: left.flat_map(|allowed| allowed.into_keys()).collect(),
            purpose: inputs.purpose.as_ref().unwrap_or(&oids::SERVER_AUTH).clone(),
        };
        Self { chain, validator, blank, passing: OnceCell::new() }
    }

    /// Yes comes with a certificate that has the name, or stands for it. No means that a constraint
    /// stops the name in every spelling and by every ploy that polc knows. What no constraint
    /// covers, such as a host in a common name, is not counted.
    pub fn can_issue(&self, name: &GeneralName) -> Verdict<Probe> {
        self.can_issue_by(name, |_| true)
    }

    /// Only as it is spelt, and from this CA itself.
    pub fn can_issue_plainly(&self, name: &GeneralName) -> Verdict<Probe> {
        self.attempt(name, None, None)
    }

    /// [`Self::can_issue`], with only some of the disguises.
    pub fn can_issue_by(&self, name: &GeneralName, counts: fn(Disguise) -> bool) -> Verdict<Probe> {
        let mut best = self.attempt(name, None, None);
        if best.known() == Some(true) {
            return best;
        }
        let any = judge(self.chain.ending_in(End::Any), self.validator, Question::MightGetIn);
        if let Verdict::No(refusal) = any {
            return Verdict::No(refusal);
        }

        let unmaps = self.validator.model().unmaps_ipv4();
        let is_the_name =
            |how: Disguise| how.is_covered() || (how == Disguise::MappedIpv4 && unmaps);
        let disguised = disguises(name, self.passing())
            .into_iter()
            .filter(|(how, _)| is_the_name(*how) && counts(*how));
        let disguised = disguised.map(|(how, name)| self.attempt(&name, Some(how), None));
        for mut verdict in disguised.chain(self.ploys(name)) {
            if verdict.rank() > best.rank() && !matches!(verdict.doubt(), Some(Doubt::NoWitness)) {
                std::mem::swap(&mut best, &mut verdict);
            }
            if best.known() == Some(true) {
                break;
            }
        }
        best.map(|probe| Probe { target: Some(name.clone()), ..probe })
    }

    fn lists(&self) -> Vec<&'a NameConstraints> {
        self.chain.cas.iter().filter_map(|ca| ca.extensions.name_constraints()).collect()
    }

    fn passing(&self) -> &[GeneralName] {
        self.passing.get_or_init(|| {
            let mut names: Vec<_> = samples(&self.lists()).into_iter().map(|it| it.name).collect();
            names.retain(|name| self.chain.cas.iter().all(|ca| ca.may_let_in(name)));
            names
        })
    }

    /// Subjects that may pass. Some validators take a name for excluded if it is above an exclusion.
    fn subjects(&self) -> impl Iterator<Item = Dn> {
        let directories = self.passing().iter().filter_map(|name| match name {
            GeneralName::Directory(name) => Some([with_unit(name, "polc test"), name.clone()]),
            _ => None,
        });
        directories.flatten().chain([with_unit(&Dn::empty(), "polc test")])
    }

    fn ploys(&self, name: &GeneralName) -> Vec<Verdict<Probe>> {
        if !self.validator.models().any(|model| model.combines_lists_its_own_way()) {
            return Vec::new();
        }
        let good = LeafPlan {
            subject: self.subjects().next().unwrap_or_else(Dn::empty),
            ..self.blank.clone()
        };
        let attempt = |(ploy, ca): (_, PlannedCertificate)| {
            let about = ploys::about(name, ploy, &ca);
            self.attempt(name, None, Some(ca)).map(|probe| Probe {
                about,
                ploy: Some(ploy),
                ..probe
            })
        };
        ploys::ploys(name, &self.lists(), &good).into_iter().map(attempt).collect()
    }

    /// The leaves that present the name in this way, the plainest first.
    fn leaves(
        &self,
        name: &GeneralName,
        disguise: Option<Disguise>,
    ) -> impl Iterator<Item = LeafPlan> {
        let is_directory = name.form() == Form::Directory;
        let others = std::iter::once(()).flat_map(move |()| {
            let with_subject = |subject| LeafPlan { subject, ..self.blank.clone() };
            if !is_directory {
                return Vec::from_iter(
                    self.subjects().map(|it| with_subject(it).presenting(name, disguise)),
                );
            }
            // Some validators need a subjectAltName, and some treat a name in it otherwise.
            let usual = [Form::Dns, Form::Ip, Form::Email];
            let beside =
                usual.iter().filter_map(|form| self.passing().iter().find(|it| it.form() == *form));
            let beside =
                beside.map(|it| self.blank.clone().presenting(it, None).presenting(name, disguise));
            let subjects = [Dn::empty()].into_iter().chain(self.subjects());
            beside
                .chain(
                    subjects
                        .map(|it| LeafPlan { alt_name: Some(name.clone()), ..with_subject(it) }),
                )
                .collect()
        });
        [self.blank.clone().presenting(name, disguise)].into_iter().chain(others)
    }

    fn attempt(
        &self,
        name: &GeneralName,
        disguise: Option<Disguise>,
        issuer: Option<PlannedCertificate>,
    ) -> Verdict<Probe> {
        let about = disguise.map_or_else(|| name.to_string(), |how| how.about(name));
        let is_for_the_name =
            |it: &Refusal| matches!(&*it.reason, Reason::Name(own, _) if own == name);
        let mut best = None::<Verdict<Probe>>;
        let mut first_failure = None;
        for leaf in self.leaves(name, disguise) {
            let probe = leaf.probe(about.clone(), Vec::from_iter(issuer.clone()));
            let probe = Probe { name: Some(name.clone()), disguise, ..probe };
            let verdict =
                probe.judge_under(self.chain, self.validator, Question::MightGetIn).map(|_| probe);
            match verdict.likely() {
                Ok(_) => return verdict,
                // No other subject changes what a constraint makes of this name.
                Err(refusal) if is_for_the_name(refusal) && name.form() != Form::Directory => {
                    return verdict;
                }
                Err(refusal) if is_for_the_name(refusal) || verdict.known().is_none() => {
                    if best.as_ref().is_none_or(|best| verdict.rank() > best.rank()) {
                        best = Some(verdict);
                    }
                }
                Err(refusal) => _ = first_failure.get_or_insert_with(|| refusal.clone()),
            }
        }
        let failure =
            first_failure.unwrap_or_else(|| Refusal::new(Reason::NoPurposeLeft(Vec::new()), 0));
        best.unwrap_or(Verdict::Unknown(Doubt::NoWitness, Err(failure)))
    }
}
