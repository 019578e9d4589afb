//! What real validators accept under the new extensions and reject under the old.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};

use polc_model::{Extensions, GeneralName, oids};
use rayon::prelude::*;

use super::selection::Selection;
use crate::judge::names::is_reserved;
use crate::judge::{Reason, Refusal};
use crate::{Evidence, Preview, Probe, RFC5280, VALIDATORS, Validator};

/// More examples than this for one validator tell a reviewer nothing new.
const MAX_EXAMPLES: usize = 4;

/// A chain that some validators accept under the new extensions and reject under the old.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gain {
    /// The validators for which this is an example. Each is measured.
    pub validators: Vec<&'static Validator>,
    /// The chain below the CA.
    pub probe: Probe,
    /// Why the first of the validators rejects it under the old extensions.
    pub old_reason: String,
}

/// How much of a long list of name constraints is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// Some entries of each kind, when the new is already known to be wider.
    Examples,
    /// Also each entry that could let something new through, until one does.
    EveryEntry,
}

pub(super) fn find(old: &Extensions, new: &Extensions, effort: Effort) -> Vec<Gain> {
    if old == new || !new.is_ca() {
        return Vec::new();
    }
    let (wholes, selection) = (Sides::new(old, new), Selection::new(old, new));
    let mut found = selection.excerpts(effort).map(|[old, new]| {
        let excerpts = Sides::new(&old, &new);
        let (mut probes, mut of_old) =
            rayon::join(|| excerpts.new.probes_against(&old), || excerpts.old.probes_against(&new));
        probes.append(&mut of_old);
        probes.retain(|probe| !probe.name.iter().chain(&probe.target).any(is_reserved));
        // The plainest example of a change comes first.
        probes.sort_by_key(|probe| (probe.ploy.is_some(), probe.disguise.is_some()));
        grouped(&wholes, &excerpts, &Probes::new(&probes))
    });
    found.find(|gains| !gains.is_empty()).unwrap_or_default()
}

fn grouped(wholes: &Sides<'_>, excerpts: &Sides<'_>, probes: &Probes<'_>) -> Vec<Gain> {
    let mut measured = VALIDATORS.to_vec();
    measured.retain(|it| it.evidence == Evidence::Measured && it.knows_name_constraints());
    let examples_of = |validator| {
        let passed = vec![OnceCell::new(); probes.all.len()];
        (validator, Contrast { validator, wholes, excerpts, probes, passed }.examples())
    };
    let mut gains = BTreeMap::new();
    for (validator, examples) in measured.into_par_iter().map(examples_of).collect::<Vec<_>>() {
        for (position, probe, refusal) in examples {
            let (key, old_reason) =
                ((position, probe.leaf.extensions.to_der()), refusal.reason.words(validator));
            let gain =
                gains.entry(key).or_insert(Gain { validators: Vec::new(), probe, old_reason });
            gain.validators.push(validator);
        }
    }
    gains.into_values().collect()
}

fn is_plain(probe: &Probe) -> bool {
    probe.disguise.is_none() && probe.ploy.is_none()
}

struct Probes<'p> {
    all: &'p [Probe],
    /// Positions in `all`.
    by_target: HashMap<&'p Option<GeneralName>, Vec<usize>>,
}

impl<'p> Probes<'p> {
    fn new(all: &'p [Probe]) -> Self {
        let mut by_target = HashMap::<_, Vec<_>>::new();
        for (position, probe) in all.iter().enumerate() {
            by_target.entry(&probe.target).or_default().push(position);
        }
        Self { all, by_target }
    }

    /// Those that stand for the same name as `probe`, with their positions.
    fn for_target_of<'s>(&'s self, probe: &'s Probe) -> impl Iterator<Item = (usize, &'s Probe)> {
        self.by_target.get(&probe.target).into_iter().flatten().map(|at| (*at, &self.all[*at]))
    }
}

struct Sides<'a> {
    old: Preview<'a>,
    new: Preview<'a>,
}

impl<'a> Sides<'a> {
    fn new(old: &'a Extensions, new: &'a Extensions) -> Self {
        let [old, new] = [old, new].map(|it| Preview::new(it, None, &[], &RFC5280));
        Self { old, new }
    }
}

/// One validator, under the old and under the new.
struct Contrast<'c, 'a> {
    validator: &'static Validator,
    wholes: &'c Sides<'a>,
    excerpts: &'c Sides<'a>,
    probes: &'c Probes<'c>,
    /// For each probe, once [`Self::passed`] was asked.
    passed: Vec<OnceCell<bool>>,
}

impl Contrast<'_, '_> {
    /// A ploy is made for one list, so it is judged under the excerpt that it was made for.
    fn sides(&self, probe: &Probe) -> &Sides<'_> {
        if probe.ploy.is_some() { self.excerpts } else { self.wholes }
    }

    fn accepts(&self, probe: &Probe) -> bool {
        self.sides(probe).new.likely_refusal(probe, self.validator).is_none()
    }

    fn old_refusal(&self, probe: &Probe) -> Option<Refusal> {
        let old = &self.sides(probe).old;
        match old.own().extensions.is_ca() {
            true => old.likely_refusal(probe, self.validator),
            false => Some(Refusal::new(Reason::DeniesBeingCa, 0)),
        }
    }

    /// Whether the old lets the probe at this position pass.
    fn passed(&self, position: usize) -> bool {
        *self.passed[position]
            .get_or_init(|| self.old_refusal(&self.probes.all[position]).is_none())
    }

    /// A trick gains nothing for a name that the old let in without one.
    fn was_needless(&self, trick: &Probe) -> bool {
        let mut alike = self.probes.for_target_of(trick);
        !is_plain(trick) && alike.any(|(at, other)| is_plain(other) && self.passed(at))
    }

    /// A trick is made to suit one list. It gains nothing if the old list fell to its like.
    fn worked_before(&self, trick: &Probe) -> bool {
        let is_same_trick = |other: &Probe| {
            other.disguise == trick.disguise && other.ploy.is_some() == trick.ploy.is_some()
        };
        let mut alike = self.probes.for_target_of(trick);
        !is_plain(trick) && alike.any(|(at, other)| is_same_trick(other) && self.passed(at))
    }

    /// One for each old constraint that no longer holds, with its position in `probes`.
    fn examples(&self) -> Vec<(usize, Probe, Refusal)> {
        let probes = self.probes.all;
        let base =
            probes.iter().find(|it| it.leaf.extensions.alt_names().is_some() && self.accepts(it));
        let has_ploys = self.validator.model().combines_lists_its_own_way();
        let mut reasons = HashSet::new();
        let tried = probes
            .iter()
            .enumerate()
            .filter(|(_, probe)| (has_ploys || probe.ploy.is_none()) && !self.was_needless(probe));
        let gained = tried.filter_map(|(position, probe)| {
            let rebased;
            let probe = if self.accepts(probe) {
                probe
            } else {
                rebased = with_alt_name_of(probe, base?).filter(|it| self.accepts(it))?;
                &rebased
            };
            let refusal = self.old_refusal(probe)?;
            let reason =
                (refusal.cause(), refusal.source.as_ref().map(|source| source.place.clone()));
            let is_new = !reasons.contains(&reason) && !self.worked_before(probe);
            (is_new && reasons.insert(reason)).then(|| (position, probe.clone(), refusal))
        });
        gained.take(MAX_EXAMPLES).collect()
    }
}

/// A probe that is not about its subjectAltName proves nothing if the validator rejects that name.
/// This is the same probe with a name that the validator accepts.
fn with_alt_name_of(probe: &Probe, base: &Probe) -> Option<Probe> {
    if !matches!(probe.name, None | Some(GeneralName::Directory(_))) {
        return None;
    }
    let others = probe.leaf.extensions.iter().filter(|it| *it.oid() != oids::SUBJECT_ALT_NAME);
    let mut rebased = probe.clone();
    rebased.leaf.extensions =
        others.chain(base.leaf.extensions.get(&oids::SUBJECT_ALT_NAME)).cloned().collect();
    Some(rebased)
}
