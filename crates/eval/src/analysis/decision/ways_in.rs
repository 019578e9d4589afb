//! The ways in which a CA gets a name past one validator, for a purpose that uses the name.

use std::collections::HashSet;

use polc_model::{Form, GeneralName, Oid};

use super::uses::{Uses, purposes_for};
use crate::analysis::ours::Ours;
use crate::analysis::partner::Partner;
use crate::judge::{Chain, Verdict};
use crate::{Preview, Probe, RFC5280, ValidationInputs};

/// Each region of our names is tried by RFC 5280. Of those that it keeps out, so many of each form
/// are tried in every spelling too.
const MAX_OF_A_FORM: usize = 24;

/// A name that a validator accepts, or may.
#[derive(Clone, Debug)]
pub struct WayIn {
    /// In its plain spelling.
    pub name: GeneralName,
    /// What it is accepted for.
    pub purpose: Oid,
    /// The certificate, in a few words.
    pub about: String,
    /// Whether it needs no other spelling, and no further CA.
    pub is_plain: bool,
    /// False if that is unknown, and rejection is the likelier answer.
    pub is_likely: bool,
}

impl Preview<'_> {
    fn our_names_to_try(&self, ours: &Ours) -> Vec<GeneralName> {
        let (standard, ours) = (self.seen_by(&RFC5280), &self.to_guard(ours));
        let lists: Vec<_> =
            self.cas().iter().filter_map(|ca| ca.extensions.name_constraints()).collect();
        let (mut names, samples) = (standard.our_names_let_in(ours), ours.samples(&lists));
        for form in Form::COMMON {
            names
                .extend(samples.iter().filter(|it| it.form() == form).take(MAX_OF_A_FORM).cloned());
        }
        // No standard purpose goes by a URI, so only a policy that permits some means them to be used.
        if !lists.iter().flat_map(|it| &it.permitted).any(|it| it.base.form() == Form::Uri) {
            names.retain(|name| name.form() != Form::Uri);
        }
        names
    }

    /// A way to get a name of ours in for each form that has one, the worst harm first. If there is
    /// none, the best attempt.
    pub(crate) fn ways_to_pose(&self, ours: &Ours) -> Vec<Verdict<Probe>> {
        let (trust, mut names) = (self.trust(), self.our_names_to_try(ours));
        // A name that an allowed purpose goes by is the worse harm.
        let uses = Uses::of(&trust);
        names.sort_by_cached_key(|name| !uses.includes(&name.form()));
        let allowed = trust.purposes.allowed.unwrap_or_default();
        let (mut found, mut forms, mut best) = (Vec::new(), HashSet::new(), None::<Verdict<Probe>>);
        for name in &names {
            let mut purposes = purposes_for(&name.form(), allowed.keys());
            // A purpose that it was not measured for counts only where the policy itself grants the name.
            let is_granted = self.cas().iter().all(|ca| ca.may_let_in(name));
            purposes.retain(|it| is_granted || self.validator.evidence_for(Some(it)).is_some());
            for purpose in purposes {
                if forms.contains(&name.form()) {
                    break;
                }
                let inputs =
                    ValidationInputs { purpose: Some(purpose), ..ValidationInputs::default() };
                let verdict = self.can_pose_as(name, &inputs);
                if verdict.known() == Some(true) {
                    forms.insert(name.form());
                    found.push(verdict);
                } else if best.as_ref().is_none_or(|best| verdict.rank() > best.rank()) {
                    best = Some(verdict);
                }
            }
        }
        if found.is_empty() { Vec::from_iter(best) } else { found }
    }

    /// One way in for each form of our names and each purpose, by any spelling or further CA.
    #[doc(hidden)]
    pub fn ways_in(&self, ours: &Ours) -> Vec<WayIn> {
        self.ways_by(&self.our_names_to_try(ours), |name, inputs| self.can_pose_as(name, inputs))
    }

    /// The same for these names, each only as it is spelt.
    #[doc(hidden)]
    pub fn plain_ways_in(&self, names: &[GeneralName]) -> Vec<WayIn> {
        let cas = self.cas();
        self.ways_by(names, |name, inputs| {
            Partner::new(Chain { inputs, ..Chain::new(&cas, self.top()) }, self.validator)
                .can_issue_plainly(name)
        })
    }

    /// Whether a way that was found for another CA works for this one too.
    #[doc(hidden)]
    pub fn has_way(&self, way: &WayIn) -> bool {
        if way.is_plain {
            let found = self.plain_ways_in(std::slice::from_ref(&way.name));
            return found.iter().any(|it| it.is_likely && it.purpose == way.purpose);
        }
        let inputs =
            ValidationInputs { purpose: Some(way.purpose.clone()), ..ValidationInputs::default() };
        self.can_pose_as(&way.name, &inputs).likely().is_ok()
    }

    fn ways_by(
        &self,
        names: &[GeneralName],
        attempt: impl Fn(&GeneralName, &ValidationInputs) -> Verdict<Probe>,
    ) -> Vec<WayIn> {
        let (trust, mut ways, mut seen) = (self.trust(), Vec::new(), HashSet::new());
        let lists = [&trust.purposes.allowed, &trust.windows_purposes.allowed];
        for name in names {
            for purpose in
                purposes_for(&name.form(), lists.into_iter().flatten().flat_map(|it| it.keys()))
            {
                if seen.contains(&(name.form(), purpose.clone(), true, true)) {
                    continue;
                }
                let inputs = ValidationInputs {
                    purpose: Some(purpose.clone()),
                    ..ValidationInputs::default()
                };
                let verdict = attempt(name, &inputs);
                let probe = verdict.likely().ok();
                if probe.is_none() && verdict.doubt().is_none_or(|it| it.behaviour().is_none()) {
                    continue;
                }
                let is_plain = probe.is_none_or(|it| it.disguise.is_none() && it.ploy.is_none());
                let is_likely = probe.is_some();
                if seen.insert((name.form(), purpose.clone(), is_plain, is_likely)) {
                    let about =
                        probe.filter(|_| !is_plain).map_or(name.to_string(), |it| it.about.clone());
                    ways.push(WayIn { name: name.clone(), purpose, about, is_plain, is_likely });
                }
            }
        }
        ways
    }
}
