//! Where real validators give a probe another verdict than is meant.

use std::collections::HashSet;

use polc_model::{Extensions, GeneralName, Part, Place, Side, oids};

use super::concern::Concern;
use crate::analysis::partner::Excerpt;
use crate::judge::names::is_reserved;
use crate::judge::{Chain, Doubt, Question, Refusal, Top, Validation};
use crate::{Cause, Effect, Evidence, PathCertificate, Preview, Probe, VALIDATORS, Validator};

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
pub(crate) enum Scope {
    All,
    Main,
    /// Those of `Main` that reject what is meant to pass.
    Rejections,
    /// Those of `Main` for this validator, and for the others only if one of them rejects everything.
    MainFor(&'static str),
}

/// What the probes of one CA show.
#[derive(Default)]
pub(crate) struct Survey {
    pub departures: Vec<Departure>,
    /// Forbidden names that pass where no constraint covers them.
    pub left_open: Vec<(&'static Validator, Probe)>,
    /// How many probes each validator was given.
    pub tests: usize,
    /// The validators that accept at least one probe which is meant to pass.
    accepting: HashSet<&'static str>,
}

impl Preview<'_> {
    /// For each of `validators` in turn, from [`Preview::probes`] alone. The CAs above play no part.
    pub fn departures(&self, validators: &[&'static Validator]) -> Vec<Departure> {
        self.survey(validators, Scope::All).departures
    }

    /// [`Preview::departures`] without those of [`Effect::Unknown`] or of further CAs with name
    /// constraints, and with disguises only of excluded names. It is much faster.
    pub fn main_departures(&self, validators: &[&'static Validator]) -> Vec<Departure> {
        self.survey(validators, Scope::Main).departures
    }

    /// [`Preview::main_departures`] of the validator `first`. Those of the others are looked for only
    /// if one of them rejects every certificate, which a single probe shows.
    #[doc(hidden)]
    pub fn urgent_departures(
        &self,
        validators: &[&'static Validator],
        first: &'static str,
    ) -> Vec<Departure> {
        self.survey(validators, Scope::MainFor(first)).departures
    }

    /// The measured validators that reject some ordinary certificates which RFC 5280 accepts.
    pub fn stricter_validators(&self) -> Vec<&'static Validator> {
        let mut measured = VALIDATORS.to_vec();
        measured.retain(|it| it.evidence == Evidence::Measured && it.knows_name_constraints());
        let mut departures = self.rejections(&measured);
        departures.dedup_by_key(|it| it.validator.name);
        departures.into_iter().map(|it| it.validator).collect()
    }

    /// Where these validators reject certificates that an honest CA would issue.
    #[doc(hidden)]
    pub fn rejections(&self, validators: &[&'static Validator]) -> Vec<Departure> {
        let mut departures = self.survey(validators, Scope::Rejections).departures;
        departures.retain(|it| match it.effect {
            Effect::RejectsGood => {
                it.probe.disguise.is_none() && it.place.extension != oids::BASIC_CONSTRAINTS
            }
            other => other == Effect::RejectsEverything,
        });
        departures
    }

    pub(crate) fn survey(&self, validators: &[&'static Validator], scope: Scope) -> Survey {
        let excerpt = Excerpt::new(self.own().extensions);
        let ploys_against =
            if scope == Scope::All { excerpt.extensions.name_constraints() } else { None };
        let mut probes = excerpt.probes(self.own().extensions, ploys_against);
        probes.retain(|probe| scope == Scope::All || is_main(probe));
        // An extension that a validator refuses shows in any probe.
        if scope == Scope::Rejections && probes.iter().any(|it| it.intended == Some(true)) {
            probes.retain(|it| it.intended == Some(true) || meets_unusable_exclusion(it));
        }
        let ca = PathCertificate::new(self.own().subject, &excerpt.extensions, self.validator);
        let above = [&ca];
        let chain = Chain::new(&above, Top::anchor_if(self.is_own_anchor()));
        let mut survey = Survey { tests: probes.len(), ..Survey::default() };
        let mut validators = validators.to_vec();
        if let Scope::MainFor(first) = scope
            && !may_reject_everything(chain, &validators, &probes)
        {
            validators.retain(|it| it.name == first);
        }
        validators.iter().for_each(|validator| survey.add(chain, validator, &probes, scope));
        for departure in &mut survey.departures {
            departure.place = excerpt.place_in_whole(&departure.place);
            departure.probe.place =
                departure.probe.place.as_ref().map(|it| excerpt.place_in_whole(it));
        }
        survey
    }
}

fn may_reject_everything(
    chain: Chain<'_, '_>,
    validators: &[&'static Validator],
    probes: &[Probe],
) -> bool {
    let Some(good) = probes.iter().find(|it| it.intended == Some(true)) else { return true };
    let inputs = good.inputs();
    good.with_chain(Chain { inputs: &inputs, ..chain }, |chain| {
        validators.iter().any(|it| Validation::new(chain, it, Question::MightGetIn).run().is_err())
    })
}

fn is_exclusion(place: &Place) -> bool {
    matches!(place.part, Part::Subtree(Side::Excluded, _))
}

fn is_main(probe: &Probe) -> bool {
    probe.ploy.is_none()
        && !probe.is_left_open
        && (probe.disguise.is_none() || probe.place.as_ref().is_some_and(is_exclusion))
}

impl Survey {
    pub fn accepts_some(&self, validator: &Validator) -> bool {
        self.accepting.contains(validator.name)
    }

    fn add(
        &mut self,
        chain: Chain<'_, '_>,
        validator: &'static Validator,
        probes: &[Probe],
        scope: Scope,
    ) {
        let (extensions, mut seen, mut open) =
            (chain.cas[0].extensions, HashSet::new(), HashSet::new());
        for probe in probes {
            let inputs = probe.inputs();
            // Trying every doubt is most of the work, and a doubt only ever takes a known departure away.
            let departs = |chain: Chain<'_, '_>| {
                let result = Validation::new(chain, validator, Question::MightGetIn).run();
                compare(probe, result.as_ref().err()).is_some()
            };
            if scope != Scope::All && !probe.with_chain(Chain { inputs: &inputs, ..chain }, departs)
            {
                continue;
            }
            let verdict = probe.judge_under(
                Chain { inputs: &inputs, ..chain },
                validator,
                Question::MightGetIn,
            );
            let refusal = verdict.likely().err();
            if refusal.is_none() && probe.intended == Some(true) {
                self.accepting.insert(validator.name);
            }
            if probe.is_left_open {
                let may_pass =
                    refusal.is_none() || verdict.doubt().is_some_and(|it| it.behaviour().is_some());
                if may_pass && open.insert(probe.disguise) {
                    self.left_open.push((validator, probe.clone()));
                }
                continue;
            }
            let departure = match (verdict.doubt(), scope) {
                // The summary says for each validator which purposes it was measured for.
                (None | Some(Doubt::Purpose(_)), _) => compare(probe, refusal),
                (Some(_), Scope::Main | Scope::MainFor(_) | Scope::Rejections) => None,
                (Some(_), Scope::All) => {
                    place_in_doubt(probe, refusal, extensions).map(|it| (Effect::Unknown, it))
                }
            };
            let Some((effect, place)) = departure else { continue };
            let concern = Concern::of(&place, probe, effect, extensions);
            // If the plain name gets past, its disguises add nothing.
            if !seen.contains(&(effect, concern.plain())) && seen.insert((effect, concern.clone()))
            {
                let (subject, probe) = (concern.to_string(), probe.clone());
                self.departures.push(Departure { validator, effect, place, subject, probe });
            }
            if effect == Effect::RejectsEverything {
                break;
            }
        }
    }
}

/// The constraint of the probed CA that refused the probe.
fn blamed(refusal: Option<&Refusal>) -> Option<Place> {
    let source = refusal?.source.as_ref().filter(|source| source.link == 0)?;
    Some(source.place.clone())
}

/// An ordinary name beside an exclusion that cannot be processed. The summary takes that to exclude
/// nothing, so a validator that rejects the whole form for it rejects what is shown as allowed.
fn meets_unusable_exclusion(probe: &Probe) -> bool {
    let is_plain = probe.disguise.is_none() && probe.ploy.is_none();
    probe.intended.is_none()
        && is_plain
        && probe.place.as_ref().is_some_and(is_exclusion)
        && probe.name.as_ref().is_some_and(|name| !is_reserved(name))
}

/// How a verdict departs from what is meant.
fn compare(probe: &Probe, refusal: Option<&Refusal>) -> Option<(Effect, Place)> {
    // With a further CA, the fault may lie in how the two are combined.
    if refusal.is_some_and(|it| it.cause() == Cause::Extension) && probe.ploy.is_none() {
        return Some((Effect::RejectsEverything, blamed(refusal)?));
    }
    if meets_unusable_exclusion(probe) && refusal?.cause() == Cause::NameUnmatchable {
        return Some((Effect::RejectsGood, blamed(refusal)?));
    }
    match (probe.intended?, refusal) {
        _ if probe.name.as_ref().is_some_and(is_reserved) => None,
        (false, None) => Some((Effect::NotEnforced, probe.place.clone()?)),
        (true, Some(_)) => Some((Effect::RejectsGood, blamed(refusal)?)),
        _ => None,
    }
}

/// The constraint that an unknown verdict concerns. `None` if no verdict is meant.
fn place_in_doubt(
    probe: &Probe,
    refusal: Option<&Refusal>,
    extensions: &Extensions,
) -> Option<Place> {
    if probe.intended.is_none() || probe.name.as_ref().is_some_and(is_reserved) {
        return None;
    }
    let of_form = || probe.name.as_ref().map(|name| first_entry_for(name, extensions));
    probe.place.clone().or_else(|| blamed(refusal)).or_else(of_form)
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

#[cfg(test)]
mod tests {
    use polc_model::Value;

    use super::*;
    use crate::RFC5280;
    use crate::testing::{constraints, critical};

    #[test]
    fn the_urgent_departures_miss_no_validator_that_rejects_everything() {
        let mut refused = HashSet::new();
        for entry in
            ["dns:x.com", "email:x.com", "upn:@x.com", "uri:.x.com", "dn:O=A", "rid:2.999.1"]
        {
            for list in [constraints(&[entry], &[]), constraints(&["dns:y.com"], &[entry])] {
                let extension = critical(&oids::NAME_CONSTRAINTS, Value::NameConstraints(list));
                let extensions = Extensions::from_iter([extension]);
                let preview = Preview::new(&extensions, None, &[], &RFC5280);
                let usual = Vec::from_iter(VALIDATORS.iter().copied().filter(|it| it.is_usual()));
                let urgent = |all: Vec<Departure>| {
                    let all = all.into_iter().map(|it| (it.validator.name, it.effect, it.subject));
                    Vec::from_iter(
                        all.filter(|it| it.0 == "windows" || it.1 == Effect::RejectsEverything),
                    )
                };
                let expected = urgent(preview.main_departures(&usual));
                assert_eq!(
                    urgent(preview.urgent_departures(&usual, "windows")),
                    expected,
                    "{entry}"
                );
                refused.insert(expected.iter().any(|it| it.1 == Effect::RejectsEverything));
            }
        }
        assert_eq!(refused.len(), 2);
    }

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
