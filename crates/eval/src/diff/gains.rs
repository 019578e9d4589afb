//! What real validators accept under the new extensions and reject under the old.

use std::collections::{BTreeMap, HashSet};

use polc_model::{Extensions, GeneralName, oids};

use super::selection::Selection;
use crate::{Evidence, Preview, Probe, RFC5280, Rejection, VALIDATORS, Validator};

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
    let measured = VALIDATORS.iter().filter(|it| it.evidence == Evidence::Measured);
    let judges: Vec<_> = measured.map(|validator| Judge::new(old, new, validator)).collect();
    let selection = Selection::new(old, new);
    let mut found = selection.excerpts(effort).map(|[old, new]| {
        let against = |own, other| Preview::new(own, None, &[], &RFC5280).probes_against(other);
        let mut probes = [against(&new, &old), against(&old, &new)].concat();
        // The plainest example of a change comes first.
        probes.sort_by_key(|probe| probe.disguise.is_some());
        grouped(&judges, &probes)
    });
    found.find(|gains| !gains.is_empty()).unwrap_or_default()
}

fn grouped(judges: &[Judge<'_>], probes: &[Probe]) -> Vec<Gain> {
    let mut gains = BTreeMap::new();
    for judge in judges {
        for (position, probe, old_reason) in judge.examples(probes) {
            let key = (position, probe.leaf.extensions.to_der());
            let gain =
                gains.entry(key).or_insert(Gain { validators: Vec::new(), probe, old_reason });
            gain.validators.push(judge.validator);
        }
    }
    gains.into_values().collect()
}

/// One validator, with the whole of the old and the new extensions.
struct Judge<'a> {
    validator: &'static Validator,
    old: Preview<'a>,
    new: Preview<'a>,
    was_ca: bool,
}

impl<'a> Judge<'a> {
    fn new(old: &'a Extensions, new: &'a Extensions, validator: &'static Validator) -> Self {
        let preview = |extensions| Preview::new(extensions, None, &[], validator);
        Self { validator, old: preview(old), new: preview(new), was_ca: old.is_ca() }
    }

    fn accepts(&self, probe: &Probe) -> bool {
        self.new.judge_probe(probe).result.is_ok()
    }

    fn old_rejection(&self, probe: &Probe) -> Option<Rejection> {
        match self.was_ca {
            true => self.old.judge_probe(probe).result.err(),
            false => Some(Rejection::new(crate::Cause::NotACa, "it is not a CA", 0)),
        }
    }

    /// One for each old constraint that no longer holds, with its position in `probes` and the old reason.
    fn examples(&self, probes: &[Probe]) -> Vec<(usize, Probe, String)> {
        let base =
            probes.iter().find(|it| it.leaf.extensions.alt_names().is_some() && self.accepts(it));
        let mut reasons = HashSet::new();
        let gained = probes.iter().enumerate().filter_map(|(position, probe)| {
            let rebased;
            let probe = if self.accepts(probe) {
                probe
            } else {
                rebased = with_alt_name_of(probe, base?).filter(|it| self.accepts(it))?;
                &rebased
            };
            let rejection = self.old_rejection(probe)?;
            let reason = (rejection.cause, rejection.source.map(|source| source.place));
            reasons.insert(reason).then(|| (position, probe.clone(), rejection.reason))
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
