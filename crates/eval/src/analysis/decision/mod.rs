//! The answer to an approver's two questions: will their certificates work, and can they pose as us?

mod above;
mod objection;
mod standing;
mod uses;
mod ways_in;

pub use objection::{Objection, Weight, listed};
use polc_model::{Form, GeneralName, oids};
pub use standing::{Standing, Works};
pub(crate) use uses::Uses;
pub use ways_in::WayIn;

use super::ours::{Ours, Ownership};
use super::partner::OwnUse;
use crate::judge::names::is_reserved;
use crate::{Evidence, Openness, Preview, RFC5280, Scope, VALIDATORS, Validator, same_name};

/// What a decision is made for.
#[derive(Clone, Copy)]
pub struct Circumstances<'c> {
    /// As given, or as guessed.
    pub ours: &'c Ours,
    /// Whose CA it is.
    pub ownership: Ownership,
    /// The validators that the user named. With none, Windows is shown.
    pub named: &'c [&'static Validator],
}

/// Why not to sign, or on what conditions.
#[derive(Clone, Debug)]
pub struct Decision {
    /// The worst first.
    pub objections: Vec<Objection>,
    /// One for each validator that matters.
    pub standings: Vec<Standing>,
}

impl Preview<'_> {
    /// `has_errors` says that a rule refuses the policy.
    #[doc(hidden)]
    pub fn decide(&self, circumstances: Circumstances<'_>, has_errors: bool) -> Decision {
        let Circumstances { ours, ownership, named } = circumstances;
        let mut objections = Vec::from_iter(has_errors.then_some(Objection::HasErrors));
        objections.extend(self.standard_objections(ours, ownership));
        let points = self.own().extensions.value(&oids::CRL_DISTRIBUTION_POINTS);
        if points.is_none() && !self.is_own_anchor() {
            objections.push(Objection::NoCrlUrl);
        }
        objections.extend(self.needed_but_closed().map(Objection::NothingLeft));
        let windows = Vec::from_iter(VALIDATORS.iter().copied().find(|it| it.name == "windows"));
        let shown = if named.is_empty() { &windows } else { named };
        let standings = self.standings(shown, circumstances);
        // What the policy itself grants needs no second mention for each validator.
        let is_granted = objections
            .iter()
            .any(|it| matches!(it, Objection::GrantsOurNames(_) | Objection::GrantsAnyName(_)));
        for standing in &standings {
            objections.extend(standing.objections(!named.is_empty(), is_granted));
        }
        let mut objections = objection::merged(objections);
        objections.sort_by_key(Objection::rank);
        Decision { objections, standings }
    }

    /// A form that is closed, although nearly every certificate for a listed purpose has it.
    fn needed_but_closed(&self) -> Option<Form> {
        let listed = self.trust().purposes.allowed.unwrap_or_default();
        let is_needed = |form: &Form| match form {
            Form::Dns => listed.contains_key(&oids::SERVER_AUTH),
            Form::Email => listed.contains_key(&oids::EMAIL_PROTECTION),
            other => *other == Form::Directory,
        };
        let closed = self.names().into_iter().filter(|it| it.openness == Openness::Closed);
        closed.map(|it| it.form).find(is_needed)
    }

    /// The part of the decision that needs no survey of validators, so it is quick.
    #[doc(hidden)]
    pub fn standard_objections(&self, ours: &Ours, ownership: Ownership) -> Vec<Objection> {
        let standard = self.seen_by(&RFC5280);
        let mut objections = Vec::from_iter(standard.obstacle().map(Objection::NoValidChain));
        if ownership == Ownership::Partner {
            let uses = Uses::of(&self.trust());
            if objections.is_empty() {
                objections.extend(standard.names_granted(ours, &uses));
            }
            objections.extend(standard.own_use_objections(ours, &uses));
        }
        objections
    }

    /// What a partner would get of our names, whether or not a chain through it is valid.
    #[doc(hidden)]
    pub fn trespasses(&self, ours: &Ours) -> Vec<Objection> {
        let uses = Uses::of(&self.trust());
        [self.names_granted(ours, &uses), self.own_use_objections(ours, &uses)].concat()
    }

    /// A list of permitted directory names is held to those that our domains imply, too. Without
    /// such a list, they are only a condition.
    fn to_guard(&self, ours: &Ours) -> Ours {
        let lists = self.cas().into_iter().filter_map(|ca| ca.extensions.name_constraints());
        match lists.flat_map(|list| &list.permitted).any(|it| it.base.form() == Form::Directory) {
            true => ours.with_implied_directories(),
            false => ours.clone(),
        }
    }

    /// A name of ours in each form that the policy itself lets in.
    pub(crate) fn our_names_let_in(&self, ours: &Ours) -> Vec<GeneralName> {
        let lists: Vec<_> =
            self.cas().iter().filter_map(|ca| ca.extensions.name_constraints()).collect();
        let mut found = Vec::<GeneralName>::new();
        let has_wildcard_permit =
            lists.iter().flat_map(|it| &it.permitted).any(|it| it.base.value().starts_with("*."));
        let mut names = ours.samples(&lists);
        // The entry `*.x.com` is malformed, but lets in the wildcard that is spelt like it.
        names.extend(
            lists
                .iter()
                .flat_map(|it| &it.permitted)
                .map(|it| it.base.clone())
                .filter(|it| has_wildcard_permit && it.form() == Form::Dns && ours.contains(it)),
        );
        for name in names {
            if found.iter().all(|it| it.form() != name.form())
                && self.cas().iter().all(|ca| ca.may_let_in(&name))
            {
                found.push(name);
            }
        }
        found
    }

    fn names_granted(&self, ours: &Ours, uses: &Uses) -> Vec<Objection> {
        let summaries = self.names();
        let is_limited = |form: &Form| {
            summaries.iter().any(|it| it.form == *form && it.openness != Openness::Open)
        };
        let (mut used, mut idle, mut objections) = (Vec::new(), Vec::new(), Vec::new());
        let let_in = self.our_names_let_in(&self.to_guard(ours));
        let is_directory = |name: &GeneralName| name.form() == Form::Directory;
        if uses.includes(&Form::Directory) && !let_in.iter().any(is_directory) {
            let implied = self.our_names_let_in(&ours.with_implied_directories());
            objections.extend(implied.into_iter().find(is_directory).map(Objection::DirectoryOpen));
        }
        for name in let_in {
            match name.form() {
                // No standard purpose goes by a URI, so only a permitted one is meant to be used.
                Form::Uri if !is_limited(&Form::Uri) && uses.includes(&Form::Uri) => {
                    objections.push(Objection::UrisOpen(name))
                }
                form if uses.includes(&form) => used.push(name),
                Form::Upn => objections.push(Objection::LogonInDoubt(name)),
                _ => idle.push(name),
            }
        }
        objections.extend((!used.is_empty()).then_some(Objection::GrantsOurNames(used)));
        objections.extend((!idle.is_empty()).then_some(Objection::GrantsIdleNames(idle)));
        if !ours.names().iter().any(|it| matches!(it, super::ours::OurName::Domain(_))) {
            // Whatever our domains are, a form without any limit lets them in.
            let is_free = |form: &Form| {
                summaries.iter().any(|it| {
                    it.form == *form
                        && it.openness == Openness::Open
                        && !it.excluded.iter().any(Scope::is_usable)
                })
            };
            let free: Vec<_> = [Form::Dns, Form::Email, Form::Upn]
                .into_iter()
                .filter(|it| is_free(it) && uses.includes(it))
                .collect();
            if is_free(&Form::Upn) && !uses.includes(&Form::Upn) {
                objections
                    .push(Objection::LogonInDoubt(GeneralName::Upn("anyone@our.domain".into())));
            }
            objections.push(if free.is_empty() {
                Objection::OursUnknown
            } else {
                Objection::GrantsAnyName(free)
            });
        }
        objections
    }

    fn own_use_objections(&self, ours: &Ours, uses: &Uses) -> Vec<Objection> {
        let (own, ours, mut objections) = (self.own(), ours.with_implied_directories(), Vec::new());
        let issuer = own.issued.map(|it| &it.tbs().issuer);
        let has_issuers_name =
            own.is_self_issued || issuer.is_some_and(|it| same_name(it, own.subject));
        if has_issuers_name && !self.is_own_anchor() {
            objections.push(Objection::TakesOurName);
        }
        let subject = (!own.subject.is_empty() && !has_issuers_name)
            .then(|| OwnUse::Name(GeneralName::Directory(own.subject.clone())));
        for own_use in super::partner::own_uses(Some(own.subject), own.extensions, false)
            .into_iter()
            .chain(subject)
        {
            match own_use {
                OwnUse::Name(name) if ours.contains(&name) && !is_reserved(&name) => {
                    objections
                        .push(Objection::NamedAsUs { is_used: uses.includes(&name.form()), name });
                }
                OwnUse::OcspResponder => objections.push(Objection::SignsOcsp),
                _ => {}
            }
        }
        objections
    }

    /// What each validator makes of this CA.
    #[doc(hidden)]
    pub fn standings(
        &self,
        validators: &[&'static Validator],
        circumstances: Circumstances<'_>,
    ) -> Vec<Standing> {
        let mut real = validators.to_vec();
        real.retain(|it| it.evidence != Evidence::Specified);
        let survey = self.survey(&real, super::explain::SurveyScope::All);
        real.iter()
            .map(|validator| Standing::new(self, validator, &survey, circumstances))
            .collect()
    }
}
