//! The names that must stay out, and the ways in which they get in.

use std::collections::HashSet;

use polc_eval::internal::{WayIn, is_reserved};
use polc_eval::{Preview, Validator, samples};
use polc_model::{Extensions, Form, GeneralName, Oid, Part};

use super::Demands;

/// Why a name must stay out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Stake {
    /// It is ours. It is tried in every spelling, and kept out even if the original lets it in.
    Ours,
    /// It may be ours. It is never let in, but stays as it is if the original lets it in.
    MaybeOurs,
    /// It is a third party's.
    Stranger,
}

/// A name that gets past a validator.
#[derive(Clone)]
pub(super) struct Leak {
    pub validator: &'static Validator,
    pub stake: Stake,
    pub way: WayIn,
}

/// What two leaks of one kind have in common.
pub(super) type LeakKind = (&'static str, Stake, Form, Oid, bool);

impl Leak {
    /// A name that got in as it is spelt got in by every other way too.
    pub fn is_among(&self, kinds: &HashSet<LeakKind>, validator: &Validator) -> bool {
        let (name, stake, form, purpose, is_plain) = self.kind_in(validator);
        [is_plain, true]
            .into_iter()
            .any(|it| kinds.contains(&(name, stake, form.clone(), purpose.clone(), it)))
    }

    pub fn kind_in(&self, validator: &Validator) -> LeakKind {
        let WayIn { name, purpose, is_plain, .. } = &self.way;
        (validator.name, self.stake, name.form(), purpose.clone(), *is_plain)
    }
}

/// Names that the original keeps out, besides those of `Ours`.
pub(super) struct Guarded(Vec<(Stake, Vec<GeneralName>)>);

impl Guarded {
    pub fn new(original: &Extensions, preview: &Preview<'_>, demands: &Demands<'_>) -> Self {
        let lists = Vec::from_iter(original.name_constraints());
        // Writing `.x.com` in the standard way lets in x.com, which is the same party's.
        let is_apex = |name: &GeneralName| {
            let below = GeneralName::Dns(format!(".{}", name.value()));
            name.form() == Form::Dns
                && lists.iter().flat_map(|it| &it.permitted).any(|it| it.base == below)
        };
        // The levers work on a whole form or on its exclusions, so one name of each kind will do.
        let forbidden = |names: Vec<GeneralName>| {
            let mut seen = HashSet::new();
            let is_new = |name: &GeneralName| {
                let verdict = preview.judge_name(name);
                let side = verdict.source.as_ref().map(|it| match it.place.part {
                    Part::Subtree(side, _) => Some(side),
                    _ => None,
                });
                let family = if let GeneralName::Ip(bytes) = name { bytes.len() } else { 0 };
                !verdict.accepted && seen.insert((name.form(), side, family))
            };
            names.into_iter().filter(|it| !is_reserved(it)).filter(is_new).collect::<Vec<_>>()
        };
        let implied = forbidden(demands.ours.with_implied_directories().samples(&lists));
        let others = samples(&lists).into_iter().map(|it| it.name).filter(|it| !is_apex(it));
        let knows_ours =
            demands.is_own || (!demands.ours.names().is_empty() && !demands.ours.is_guess());
        let stake = if knows_ours { Stake::Stranger } else { Stake::MaybeOurs };
        Self(vec![(Stake::MaybeOurs, implied), (stake, forbidden(others.collect()))])
    }

    /// A name of this form that the original keeps out.
    pub fn example(&self, form: &Form) -> Option<&GeneralName> {
        self.0.iter().flat_map(|it| &it.1).find(|it| it.form() == *form)
    }

    /// What gets past one validator, or may.
    pub fn leaks(
        &self,
        preview: &Preview<'_>,
        validator: &'static Validator,
        demands: &Demands<'_>,
    ) -> Vec<Leak> {
        let seen = preview.seen_by(validator);
        let ours = seen.ways_in(demands.ours).into_iter().map(|way| (Stake::Ours, way));
        let others = self.0.iter().flat_map(|(stake, names)| {
            seen.plain_ways_in(names).into_iter().map(|way| (*stake, way))
        });
        ours.chain(others).map(|(stake, way)| Leak { validator, stake, way }).collect()
    }
}
