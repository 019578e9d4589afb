//! Where real validators give a probe another verdict than is meant.

use std::collections::HashSet;

use polc_model::{Extensions, GeneralName, Part, Place, oids};

use super::excerpt::Excerpt;
use super::{Disguise, Probe};
use crate::chain::evaluate;
use crate::{Cause, Effect, Evaluation, PathCertificate, Preview, Validator};

/// One way in which a validator departs from what a CA's constraints mean.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Departure {
    /// Who departs.
    pub validator: &'static Validator,
    /// In which direction.
    pub effect: Effect,
    /// The constraint that it concerns.
    pub place: Place,
    /// That constraint in words: "the permitted UPNs", "the excluded DNS names (as a wildcard)".
    pub subject: String,
    /// The first probe that shows it.
    pub probe: Probe,
}

impl Preview<'_> {
    /// For each of `validators` in turn, from [`Preview::probes`] alone. The CAs above play no part.
    pub fn departures(&self, validators: &[&'static Validator]) -> Vec<Departure> {
        let excerpt = Excerpt::new(self.own().extensions);
        let probes = excerpt.probes(self.own().extensions);
        let of_one = |validator: &&'static Validator| {
            let ca = PathCertificate::unnamed(&excerpt.extensions, validator);
            departures_of(&ca, self.is_own_anchor(), &probes)
        };
        let mut all: Vec<_> = validators.iter().flat_map(of_one).collect();
        for departure in &mut all {
            departure.place = excerpt.place_in_whole(&departure.place);
            departure.probe.place =
                departure.probe.place.as_ref().map(|it| excerpt.place_in_whole(it));
        }
        all
    }
}

fn departures_of(ca: &PathCertificate<'_>, is_anchor: bool, probes: &[Probe]) -> Vec<Departure> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    for probe in probes {
        let got =
            probe.with_links(&[ca], |cas, leaf, wanted| evaluate(cas, is_anchor, leaf, wanted));
        let Some((effect, place)) = compare(probe, got, ca.extensions) else { continue };
        let plain = subject(&place, probe, effect, ca.extensions);
        let subject = match probe.disguise {
            // If the plain name gets past, its disguises add nothing.
            Some(_) if seen.contains(&(effect, plain.clone())) => continue,
            _ if effect == Effect::RejectsEverything => plain,
            Some(Disguise::CommonName) => "DNS constraints on a common name".into(),
            Some(Disguise::ServiceName) => "DNS constraints on an SRVName".into(),
            Some(Disguise::SubjectEmail) => "e-mail constraints on the subject's address".into(),
            Some(Disguise::Utf8Mailbox) => "e-mail constraints on an SmtpUTF8Mailbox".into(),
            Some(disguise) => format!("{plain} ({disguise})"),
            None => plain,
        };
        if seen.insert((effect, subject.clone())) {
            found.push(Departure {
                validator: ca.validator,
                effect,
                place,
                subject,
                probe: probe.clone(),
            });
        }
        if effect == Effect::RejectsEverything {
            break;
        }
    }
    found
}

fn compare(probe: &Probe, got: Evaluation, extensions: &Extensions) -> Option<(Effect, Place)> {
    let rejection = got.result.err();
    let blamed =
        rejection.as_ref().and_then(|it| it.source.as_ref()).filter(|source| source.link == 0);
    let blamed = blamed.map(|source| source.place.clone());
    if rejection.as_ref().is_some_and(|it| it.cause == Cause::Extension) && got.doubt.is_none() {
        return Some((Effect::RejectsEverything, blamed?));
    }
    match (probe.intended?, rejection.is_none()) {
        _ if got.doubt.is_some() => {
            let whole = || probe.name.as_ref().map(|name| first_entry_for(name, extensions));
            Some((Effect::Unknown, probe.place.clone().or(blamed).or_else(whole)?))
        }
        (false, true) => Some((Effect::NotEnforced, probe.place.clone()?)),
        (true, false) => Some((Effect::RejectsGood, blamed?)),
        _ => None,
    }
}

fn subject(place: &Place, probe: &Probe, effect: Effect, extensions: &Extensions) -> String {
    let oid = &place.extension;
    let entry = extensions.name_constraints().and_then(|list| list.get(place.part));
    match (place.part, entry) {
        (Part::Subtree(side, _), Some(subtree)) => match unlisted_family(probe, extensions) {
            Some(family) if effect == Effect::NotEnforced => {
                format!("a limit on {family} addresses")
            }
            _ => format!("the {side} {}", subtree.base.form()),
        },
        (Part::Critical, _) => format!("the critical {}", oid.label()),
        _ if *oid == oids::NAME_CONSTRAINTS => "name forms that are not listed".into(),
        (Part::RequireExplicit, _) => "the required policy".into(),
        (Part::InhibitMapping, _) => "the limit on policy mapping".into(),
        _ if *oid == oids::BASIC_CONSTRAINTS => "the path length".into(),
        _ if *oid == oids::INHIBIT_ANY_POLICY && !extensions.is_critical(oid) => {
            "the non-critical inhibitAnyPolicy".into()
        }
        _ if effect == Effect::RejectsGood && has_any_purpose(extensions) => {
            "anyExtendedKeyUsage".into()
        }
        _ if *oid == oids::EXTENDED_KEY_USAGE || *oid == oids::APPLICATION_POLICIES => {
            "the purposes".into()
        }
        _ => oid.label(),
    }
}

/// The first entry of the name's form, or else the extension as a whole.
fn first_entry_for(name: &GeneralName, extensions: &Extensions) -> Place {
    let mut entries = extensions.name_constraints().into_iter().flat_map(|list| list.subtrees());
    let entry = entries.find(|(_, _, subtree)| subtree.base.form() == name.form());
    Place::new(
        &oids::NAME_CONSTRAINTS,
        entry.map_or(Part::Whole, |(side, at, _)| Part::Subtree(side, at)),
    )
}

/// The family of the probe's address, if no entry is of that family.
fn unlisted_family(probe: &Probe, extensions: &Extensions) -> Option<&'static str> {
    let Some(GeneralName::Ip(address)) = &probe.name else { return None };
    let is_of_family = |base: &GeneralName| matches!(base, GeneralName::Ip(range) if range.is_empty() || range.len() == 2 * address.len());
    let is_listed =
        extensions.name_constraints()?.subtrees().any(|entry| is_of_family(&entry.2.base));
    (!is_listed).then_some(if address.len() == 4 { "IPv4" } else { "IPv6" })
}

fn has_any_purpose(extensions: &Extensions) -> bool {
    extensions.purposes().is_some_and(|list| list.contains(&oids::ANY_PURPOSE))
}
