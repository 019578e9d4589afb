//! Where real validators give a probe another verdict than is meant.

use std::collections::HashSet;

use polc_model::{Extensions, GeneralName, Part, Place, Side, oids};

use super::excerpt::Excerpt;
use super::{Disguise, Probe};
use crate::chain::{Chain, Top};
use crate::{Cause, Effect, Evidence, PathCertificate, Preview, Rejection, VALIDATORS, Validator};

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

/// Which departures to look for.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    All,
    Main,
}

impl Preview<'_> {
    /// For each of `validators` in turn, from [`Preview::probes`] alone. The CAs above play no part.
    pub fn departures(&self, validators: &[&'static Validator]) -> Vec<Departure> {
        self.find_departures(validators, Scope::All)
    }

    /// [`Preview::departures`] without those of [`Effect::Unknown`], and with disguises only of
    /// excluded names. It is much faster.
    pub fn main_departures(&self, validators: &[&'static Validator]) -> Vec<Departure> {
        self.find_departures(validators, Scope::Main)
    }

    /// The measured validators that reject some ordinary certificates which RFC 5280 accepts.
    pub fn stricter_validators(&self) -> Vec<&'static Validator> {
        let mut measured = VALIDATORS.to_vec();
        measured.retain(|validator| validator.evidence == Evidence::Measured);
        let mut departures = self.main_departures(&measured);
        departures.retain(|it| match it.effect {
            Effect::RejectsGood => {
                it.probe.disguise.is_none() && it.place.extension != oids::BASIC_CONSTRAINTS
            }
            other => other == Effect::RejectsEverything,
        });
        departures.dedup_by_key(|it| it.validator.name);
        departures.into_iter().map(|it| it.validator).collect()
    }

    fn find_departures(&self, validators: &[&'static Validator], scope: Scope) -> Vec<Departure> {
        let excerpt = Excerpt::new(self.own().extensions);
        let mut probes = excerpt.probes(self.own().extensions);
        probes.retain(|probe| scope == Scope::All || is_main(probe));
        let of_one = |validator: &&'static Validator| {
            let ca = PathCertificate::unnamed(&excerpt.extensions, validator);
            departures_of(&ca, Top::anchor_if(self.is_own_anchor()), &probes, scope)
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

fn is_main(probe: &Probe) -> bool {
    let is_exclusion = |place: &Place| matches!(place.part, Part::Subtree(Side::Excluded, _));
    probe.disguise.is_none() || probe.place.as_ref().is_some_and(is_exclusion)
}

fn departures_of(
    ca: &PathCertificate<'_>,
    top: Top,
    probes: &[Probe],
    scope: Scope,
) -> Vec<Departure> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    for probe in probes {
        let departure = probe.with_links(&[ca], |cas, leaf, inputs| {
            let judge = |model| Chain { cas, top, model }.judge(leaf, inputs).err();
            let rejection = judge(ca.validator.model());
            let likely = compare(probe, rejection.as_ref());
            if likely.is_none() && (scope == Scope::Main || probe.intended.is_none()) {
                return None;
            }
            let doubt =
                ca.validator.first_doubt(|model| judge(model).is_some() != rejection.is_some());
            match (doubt, scope) {
                (None, _) => likely,
                (Some(_), Scope::Main) => None,
                (Some(_), Scope::All) => Some((
                    Effect::Unknown,
                    place_in_doubt(probe, rejection.as_ref(), ca.extensions)?,
                )),
            }
        });
        let Some((effect, place)) = departure else { continue };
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

/// The constraint of the probed CA that rejected the probe.
fn blamed(rejection: Option<&Rejection>) -> Option<Place> {
    let source = rejection?.source.as_ref().filter(|source| source.link == 0)?;
    Some(source.place.clone())
}

/// How a verdict departs from what is meant, if no doubt would reverse it.
fn compare(probe: &Probe, rejection: Option<&Rejection>) -> Option<(Effect, Place)> {
    if rejection.is_some_and(|it| it.cause == Cause::Extension) {
        return Some((Effect::RejectsEverything, blamed(rejection)?));
    }
    match (probe.intended?, rejection) {
        _ if probe.name.as_ref().is_some_and(is_reserved) => None,
        (false, None) => Some((Effect::NotEnforced, probe.place.clone()?)),

        (true, Some(_)) => Some((Effect::RejectsGood, blamed(rejection)?)),
        _ => None,
    }
}

/// Permitting only `invalid` (RFC 6761 6.4) closes a form, so no real certificate has such a name.
fn is_reserved(name: &GeneralName) -> bool {
    let value = name.value().to_ascii_lowercase();
    value.trim_end_matches('/').rsplit(['.', '@', '/']).next() == Some("invalid")
}

/// The constraint that an unknown verdict concerns. `None` if no verdict is meant.
fn place_in_doubt(
    probe: &Probe,
    rejection: Option<&Rejection>,
    extensions: &Extensions,
) -> Option<Place> {
    probe.intended?;
    let of_form = || probe.name.as_ref().map(|name| first_entry_for(name, extensions));
    probe.place.clone().or_else(|| blamed(rejection)).or_else(of_form)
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
        _ if *oid == oids::BASIC_CONSTRAINTS && effect == Effect::RejectsGood => {
            "the path length, after the CA has changed its key".into()
        }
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
    let is_of_family = |base: &GeneralName| match base {
        // A range is an address and a mask.
        GeneralName::Ip(range) => range.is_empty() || range.len() == 2 * address.len(),
        _ => false,
    };
    let is_listed =
        extensions.name_constraints()?.subtrees().any(|entry| is_of_family(&entry.2.base));
    (!is_listed).then_some(if address.len() == 4 { "IPv4" } else { "IPv6" })
}

fn has_any_purpose(extensions: &Extensions) -> bool {
    extensions.purposes().is_some_and(|list| list.contains(&oids::ANY_PURPOSE))
}

#[cfg(test)]
mod tests {
    use polc_model::Value;

    use super::*;
    use crate::RFC5280;
    use crate::testing::{constraints, critical};

    #[test]
    fn the_main_departures_are_the_same_as_among_all() {
        let list =
            constraints(&["dns:.x.com", "upn:@x.com", "ip:10.0.0.0/8"], &["uri:x.com", "dn:O=A"]);
        let extension = critical(&oids::NAME_CONSTRAINTS, Value::NameConstraints(list));
        let extensions = Extensions::from_iter([extension]);
        let preview = Preview::new(&extensions, None, &[], &RFC5280);
        let brief = |it: Departure| (it.validator.name, it.effect, it.subject, it.probe.about);
        let (main, others): (Vec<_>, Vec<_>) = preview
            .departures(VALIDATORS)
            .into_iter()
            .partition(|it| it.effect != Effect::Unknown && is_main(&it.probe));
        assert!(!main.is_empty() && !others.is_empty());
        assert_eq!(
            Vec::from_iter(preview.main_departures(VALIDATORS).into_iter().map(brief)),
            Vec::from_iter(main.into_iter().map(brief))
        );
    }
}
