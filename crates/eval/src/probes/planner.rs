//! Plans certificates that are acceptable in every way but the one that is being tried.

use std::collections::HashSet;

use polc_model::{
    Asn1String, Attribute, Dn, Extension, Extensions, Form, GeneralName, KeyUsage, Mailbox, Oid,
    Part, Place, PolicyInformation, Side, Value, oids, tlv,
};

use super::disguise::{self, Disguise};
use super::{PlannedCertificate, Probe};
use crate::chain::{Top, evaluate};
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
    let application = extensions.application_policies().filter(|_| extensions.purposes().is_none());
    let purposes = application.map(|list| list.iter().map(|it| it.oid.clone()).collect::<Vec<_>>());
    if let Some(purposes) = purposes.filter(|list| !list.contains(&oids::ANY_APPLICATION_POLICY)) {
        meant.push(Extension::encode(&oids::EXTENDED_KEY_USAGE, false, &Value::Purposes(purposes)));
    }
    meant
}

pub(super) fn distinct(names: &[GeneralName]) -> impl Iterator<Item = &GeneralName> {
    let mut seen = HashSet::new();
    names.iter().filter(move |name| seen.insert(*name))
}

/// What goes into a leaf.
#[derive(Clone)]
pub(super) struct LeafPlan {
    pub subject: Dn,
    pub alt_name: Option<GeneralName>,
    pub policies: Vec<Oid>,
    pub purpose: Oid,
}

pub(super) struct Planner<'a> {
    link: PathCertificate<'a>,
    pub trust: Trust,
    /// A leaf that is meant to pass, if any can.
    pub good: LeafPlan,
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
        let first = |form: Form| passing.iter().find(|name| name.form() == form).cloned();
        let subject = match first(Form::Directory) {
            Some(GeneralName::Directory(name)) => marked_as_test(&name, &link),
            _ => Dn::empty(),
        };
        let theirs = trust.equivalences.first().map(|item| item.theirs.clone());
        let good = LeafPlan {
            subject,
            alt_name: [Form::Dns, Form::Email, Form::Ip, Form::Uri].into_iter().find_map(first),
            policies: theirs
                .or_else(|| trust.accepts_any_policy.then(|| unlisted_policy(1)))
                .into_iter()
                .collect(),
            purpose: allowed_purpose(&trust, &oids::SERVER_AUTH),
        };
        let excluded = lists.iter().flat_map(|list| list.excluded.iter().enumerate());
        let guessed = excluded.filter_map(|(at, subtree)| {
            Some((disguise::guessed_target(&subtree.base)?, Part::Subtree(Side::Excluded, at)))
        });
        Self { guessed: guessed.collect(), link, trust, good }
    }

    pub fn name_probes(&self, names: &[GeneralName]) -> Vec<Probe> {
        let mut probes = Vec::new();
        for name in distinct(names) {
            let plain = self.name_probe(name);
            let is_forbidden = plain.intended == Some(false)
                && plain.disguise.is_none()
                && !self.link.accepts(name);
            let place = plain.place.clone();
            probes.push(plain);
            if is_forbidden {
                // The name is forbidden however it is dressed, even where RFC 5280 does not see it.
                let forbidden =
                    |probe| Probe { intended: Some(false), place: place.clone(), ..probe };
                probes.extend(self.disguises_of(name).into_iter().map(forbidden));
            }
        }
        let mut seen = HashSet::new();
        probes.retain(|probe| seen.insert((probe.name.clone(), probe.disguise)));
        probes
    }

    pub fn name_probe(&self, name: &GeneralName) -> Probe {
        let mut probe = self.presenting(name, None);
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
        let changed = |(how, disguised): &(Disguise, GeneralName)| {
            disguised != name || !matches!(how, Disguise::OtherCase | Disguise::OtherStringType)
        };
        let all = disguise::disguises(name).into_iter().filter(changed);
        all.map(|(how, name)| self.presenting(&name, Some(how))).collect()
    }

    fn presenting(&self, name: &GeneralName, disguise: Option<Disguise>) -> Probe {
        let usual = match name.form() {
            Form::Email => &oids::EMAIL_PROTECTION,
            Form::Upn => &oids::CLIENT_AUTH,
            _ => &oids::SERVER_AUTH,
        };
        let mut plan =
            LeafPlan { purpose: allowed_purpose(&self.trust, usual), ..self.good.clone() };
        let with = |oid, tag| with_attribute(&self.good.subject, oid, tag, &name.value());
        match (disguise::alt_name(name, disguise), name) {
            (Some(alt_name), _) => plan.alt_name = Some(alt_name),
            (None, GeneralName::Directory(subject)) => {
                plan.subject = marked_as_test(subject, &self.link)
            }
            (None, GeneralName::Email(_)) => {
                plan.subject = with(&oids::EMAIL_ADDRESS, tlv::IA5_STRING);
                plan.alt_name.take_if(|other| other.form() == Form::Email);
            }
            (None, _) => {
                plan.subject = with(&oids::COMMON_NAME, tlv::UTF8_STRING);
                plan.alt_name = None;
            }
        }
        let about = disguise.map_or_else(|| name.to_string(), |how| format!("{name} {how}"));
        Probe { name: Some(name.clone()), disguise, ..self.probe(about, Vec::new(), &plan) }
    }

    /// A probe that is meant to get RFC 5280's verdict.
    pub fn probe(&self, about: String, cas: Vec<PlannedCertificate>, plan: &LeafPlan) -> Probe {
        let (leaf, purpose) = (plan.certificate(), plan.purpose.clone());
        let mut probe = Probe {
            about,
            cas,
            leaf,
            purpose,
            intended: Some(true),
            place: None,
            name: None,
            disguise: None,
        };
        let judged = probe.with_links(&[&self.link], |cas, leaf, wanted| {
            evaluate(cas, Top::Intermediate, leaf, wanted)
        });
        if let Err(rejection) = judged.result {
            probe.intended = (rejection.cause != Cause::NameUnmatchable).then_some(false);
            probe.place = rejection.source.filter(|source| source.link == 0).map(|it| it.place);
        }
        probe
    }
}

impl LeafPlan {
    fn certificate(&self) -> PlannedCertificate {
        let usage = Value::KeyUsage(KeyUsage::DIGITAL_SIGNATURE);
        let purposes = Value::Purposes(vec![self.purpose.clone()]);
        let alt_names = self.alt_name.iter().map(|name| {
            let is_critical = self.subject.is_empty();
            Extension::encode(
                &oids::SUBJECT_ALT_NAME,
                is_critical,
                &Value::Names(vec![name.clone()]),
            )
        });
        let extensions = [
            Extension::encode(&oids::KEY_USAGE, true, &usage),
            Extension::encode(&oids::EXTENDED_KEY_USAGE, false, &purposes),
        ];
        let extensions = extensions.into_iter().chain(alt_names).chain(asserting(&self.policies));
        PlannedCertificate { subject: Some(self.subject.clone()), extensions: extensions.collect() }
    }
}

pub(super) fn asserting(policies: &[Oid]) -> Option<Extension> {
    let value = Value::Policies(policies.iter().cloned().map(PolicyInformation::from).collect());
    (!policies.is_empty()).then(|| Extension::encode(&oids::CERTIFICATE_POLICIES, false, &value))
}

/// One from RFC 5612's enterprise number for documentation.
pub(super) fn unlisted_policy(number: u8) -> Oid {
    let text = format!("1.3.6.1.4.1.32473.5280.{number}");
    text.parse().unwrap_or_else(|_| oids::ANY_POLICY.clone())
}

/// `usual` if the CA allows it, else one that it does.
pub(super) fn allowed_purpose(trust: &Trust, usual: &Oid) -> Oid {
    let listed = trust.purposes.allowed.iter().flat_map(|allowed| allowed.keys());
    let mut candidates = [usual].into_iter().chain(COMMON_PURPOSES).chain(listed);
    candidates.find(|purpose| trust.purposes.allows(purpose)).unwrap_or(usual).clone()
}

pub(super) fn with_attribute(name: &Dn, oid: &Oid, tag: u8, text: &str) -> Dn {
    let attribute = Attribute { oid: oid.clone(), value: Asn1String::new(tag, text) };
    Dn::new(name.rdns().iter().cloned().chain([vec![attribute]]).collect())
}

/// It has no CN, which GnuTLS and NSS would check as a host name.
fn marked_as_test(name: &Dn, link: &PathCertificate<'_>) -> Dn {
    let marked = with_attribute(name, &oids::ORGANIZATIONAL_UNIT, tlv::UTF8_STRING, "polc test");
    let accepts = |name: &Dn| link.accepts(&GeneralName::Directory(name.clone()));
    if accepts(&marked) == accepts(name) { marked } else { name.clone() }
}
