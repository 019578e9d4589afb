//! Plans certificates that are acceptable in every way but the one that is being tried.

use std::collections::HashSet;

use polc_model::{
    Dn, Extension, Extensions, Form, GeneralName, Mailbox, NameConstraints, Oid, Part, Place, Side,
    Value, oids,
};

use super::disguise::{self, Disguise};
use super::leaf::{LeafPlan, unlisted_policy, with_unit};
use super::{PlannedCertificate, Probe, ploys};
use crate::judge::names::is_reserved;
use crate::judge::{Chain, Question, Top};
use crate::{Cause, PathCertificate, Preview, RFC5280, Trust, samples};

/// The purposes that every validator can be asked for.
pub(super) static COMMON_PURPOSES: [&Oid; 4] =
    [&oids::SERVER_AUTH, &oids::CLIENT_AUTH, &oids::EMAIL_PROTECTION, &oids::CODE_SIGNING];

/// The extensions as their author means them: none is unknown, and application policies limit the
/// purposes in every validator.
pub(super) fn as_meant(extensions: &Extensions) -> Extensions {
    let non_critical = |mut extension: Extension| {
        extension.critical = false;
        extension
    };
    let constraints = extensions.iter().filter(|extension| extension.is_constraint());
    let mut meant: Extensions = constraints.cloned().map(non_critical).collect();
    if let (Some(policies), None) = (extensions.application_policies(), extensions.purposes()) {
        let purposes: Vec<_> = policies.iter().map(|it| it.oid.clone()).collect();
        if !purposes.contains(&oids::ANY_APPLICATION_POLICY) {
            meant.push(Extension::encode(
                &oids::EXTENDED_KEY_USAGE,
                false,
                &Value::Purposes(purposes),
            ));
        }
    }
    meant
}

pub(super) fn distinct(names: &[GeneralName]) -> impl Iterator<Item = &GeneralName> {
    let mut seen = HashSet::new();
    names.iter().filter(move |name| seen.insert(*name))
}

pub(super) struct Planner<'a> {
    link: PathCertificate<'a>,
    pub trust: Trust,
    /// A leaf that is meant to pass, if any can.
    pub good: LeafPlan,
    /// A name from each region that is meant to pass.
    passing: Vec<GeneralName>,
    /// The names that malformed exclusions were meant for.
    guessed: Vec<(GeneralName, Part)>,
}

impl<'a> Planner<'a> {
    /// `meant` comes from [`as_meant`].
    pub fn new(meant: &'a Extensions) -> Self {
        let link = PathCertificate::unnamed(meant, &RFC5280);
        let trust = Preview::new(meant, None, &[], &RFC5280).trust();
        let lists: Vec<_> = meant.name_constraints().into_iter().collect();
        let mut passing: Vec<_> = samples(&lists).into_iter().map(|sample| sample.name).collect();
        passing.retain(|name| link.accepts(name));
        let first =
            |form: Form| passing.iter().find(|it| it.form() == form && !is_reserved(it)).cloned();
        let subject = match first(Form::Directory) {
            Some(GeneralName::Directory(name)) => marked_as_test(&name, &link),
            _ => Dn::empty(),
        };
        let theirs = trust.equivalences.first().map(|item| item.theirs.clone());
        let purpose = allowed_purpose(&trust, link.extensions, &oids::SERVER_AUTH);
        let good = LeafPlan {
            subject,
            alt_name: [Form::Dns, Form::Email, Form::Ip, Form::Uri].into_iter().find_map(first),
            policies: Vec::from_iter(
                theirs.or_else(|| trust.accepts_any_policy.then(|| unlisted_policy(1))),
            ),
            purposes: vec![purpose.clone()],
            purpose,
        };
        let excluded = lists.iter().flat_map(|list| list.excluded.iter().enumerate());
        let guessed = excluded.filter_map(|(at, subtree)| {
            Some((disguise::guessed_target(subtree)?, Part::Subtree(Side::Excluded, at)))
        });
        Self { guessed: guessed.collect(), link, trust, good, passing }
    }

    /// Each name, and after one that is meant to be rejected, its disguises.
    pub fn name_probes(&self, names: &[GeneralName]) -> Vec<Probe> {
        let mut probes = Vec::new();
        for name in distinct(names) {
            let plain = self.name_probe(name);
            let disguised =
                if self.is_forbidden(&plain) { self.disguises_of(name) } else { Vec::new() };
            let disguised: Vec<_> =
                disguised.into_iter().map(|it| it.forbidden_like(&plain)).collect();
            probes.push(plain);
            probes.extend(disguised);
        }
        let mut seen = HashSet::new();
        probes.retain(|probe| seen.insert((probe.name.clone(), probe.disguise)));
        probes
    }

    fn is_forbidden(&self, probe: &Probe) -> bool {
        probe.intended == Some(false)
            && probe.disguise.is_none()
            && probe
                .name
                .as_ref()
                .is_some_and(|name| !self.link.accepts(name) && !is_reserved(name))
    }

    /// The ploys against `whole`, for the first of the forbidden names of each kind in `probes`.
    pub fn ploy_probes(&self, probes: &[Probe], whole: &NameConstraints) -> Vec<Probe> {
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        for plain in probes.iter().filter(|probe| self.is_forbidden(probe)) {
            let Some(name) = &plain.name else { continue };
            let family = if let GeneralName::Ip(address) = name { address.len() } else { 0 };
            let side =
                plain.place.as_ref().map(|it| matches!(it.part, Part::Subtree(Side::Excluded, _)));
            if seen.insert((name.form(), family, side)) {
                found.extend(
                    self.ploys_of(name, whole).into_iter().map(|it| it.forbidden_like(plain)),
                );
            }
        }
        found
    }

    pub fn ploys_of(&self, name: &GeneralName, list: &NameConstraints) -> Vec<Probe> {
        let probe = |(ploy, ca): (_, PlannedCertificate)| Probe {
            name: Some(name.clone()),
            target: Some(name.clone()),
            ploy: Some(ploy),
            ..self.leaf_with(name, None).probe(ploys::about(name, ploy, &ca), vec![ca])
        };
        ploys::ploys(name, &[list], &self.good).into_iter().map(probe).collect()
    }

    pub fn name_probe(&self, name: &GeneralName) -> Probe {
        let mut probe = self.presenting(name, name, None);
        if let Some((_, part)) = self.guessed.iter().find(|(target, _)| target == name) {
            (probe.intended, probe.place) =
                (Some(false), Some(Place::new(&oids::NAME_CONSTRAINTS, *part)));
        }
        if self.is_excluded_in_other_case(name, probe.place.as_ref()) {
            probe.disguise = Some(Disguise::OtherCase);
        }
        probe
    }

    /// Whether the exclusion at `place` is of this mailbox, with the local part in another case.
    fn is_excluded_in_other_case(&self, name: &GeneralName, place: Option<&Place>) -> bool {
        let part =
            place.map(|it| it.part).filter(|it| matches!(it, Part::Subtree(Side::Excluded, _)));
        let entry = part.and_then(|part| self.link.extensions.name_constraints()?.get(part));
        let (GeneralName::Email(address), Some(GeneralName::Email(base))) =
            (name, entry.map(|it| &it.base))
        else {
            return false;
        };
        let mailboxes = Mailbox::split(address).zip(Mailbox::split(base));
        mailboxes.is_some_and(|(a, b)| a.local != b.local && a.local.eq_ignore_ascii_case(b.local))
    }

    pub fn disguises_of(&self, name: &GeneralName) -> Vec<Probe> {
        let all = disguise::disguises(name, &self.passing).into_iter();
        let mut probes: Vec<_> =
            all.map(|(how, it)| self.presenting(name, &it, Some(how))).collect();
        // Without another name beside it, this one is the same as the address alone.
        probes.retain(|it| {
            it.disguise != Some(Disguise::SubjectEmailBesideAltName)
                || it.leaf.extensions.alt_names().is_some()
        });
        probes
    }

    fn leaf_with(&self, name: &GeneralName, disguise: Option<Disguise>) -> LeafPlan {
        let usual = match name.form() {
            Form::Email => &oids::EMAIL_PROTECTION,
            Form::Upn => &oids::CLIENT_AUTH,
            _ => &oids::SERVER_AUTH,
        };
        let mut plan = self
            .good
            .for_purpose(&allowed_purpose(&self.trust, self.link.extensions, usual))
            .presenting(name, disguise);
        if name.form() == Form::Directory {
            plan.subject = marked_as_test(&plan.subject, &self.link);
        }
        plan
    }

    /// A probe that stands for `target`, and has it as `name`.
    fn presenting(
        &self,
        target: &GeneralName,
        name: &GeneralName,
        disguise: Option<Disguise>,
    ) -> Probe {
        let about = disguise.map_or_else(|| name.to_string(), |how| how.about(name));
        let probe = self.probe(about, Vec::new(), &self.leaf_with(name, disguise));
        Probe { name: Some(name.clone()), target: Some(target.clone()), disguise, ..probe }
    }

    /// A probe that is meant to get RFC 5280's verdict.
    pub fn probe(&self, about: String, cas: Vec<PlannedCertificate>, plan: &LeafPlan) -> Probe {
        let mut probe = Probe { intended: Some(true), ..plan.probe(about, cas) };
        let above = [&self.link];
        let inputs = probe.inputs();
        let chain = Chain { inputs: &inputs, ..Chain::new(&above, Top::Intermediate) };
        if let Err(refusal) = probe.judge_under(chain, &RFC5280, Question::IsValid).into_parts().0 {
            probe.intended = (refusal.cause() != Cause::NameUnmatchable).then_some(false);
            probe.place = refusal.source.filter(|source| source.link == 0).map(|it| it.place);
        }
        probe
    }
}

impl Probe {
    /// The name of `plain` is forbidden however it is dressed, wherever the constraint covers it.
    fn forbidden_like(self, plain: &Self) -> Self {
        let is_left_open = self.disguise.is_some_and(|how| !how.is_covered());
        Self {
            intended: (!is_left_open).then_some(false),
            is_left_open,
            place: plain.place.clone(),
            ..self
        }
    }
}

/// `usual` if the CA allows it, else one that it does.
pub(super) fn allowed_purpose(trust: &Trust, ca: &Extensions, usual: &Oid) -> Oid {
    // Some validators take anyExtendedKeyUsage for no purpose, so one that is named comes first.
    let is_named = |it: &&Oid| ca.purposes().is_some_and(|list| list.contains(it));
    let named = [usual].into_iter().chain(COMMON_PURPOSES).filter(is_named);
    let listed = trust.purposes.allowed.iter().flat_map(|allowed| allowed.keys());
    let mut candidates = named.chain([usual]).chain(COMMON_PURPOSES).chain(listed);
    candidates.find(|purpose| trust.purposes.allows(purpose)).unwrap_or(usual).clone()
}

fn marked_as_test(name: &Dn, link: &PathCertificate<'_>) -> Dn {
    let marked = with_unit(name, "polc test");
    let accepts = |name: &Dn| link.accepts(&GeneralName::Directory(name.clone()));
    if accepts(&marked) == accepts(name) { marked } else { name.clone() }
}
