//! For each name form: what is permitted, what is excluded, and what is left open.

use std::collections::{BTreeSet, HashSet};

use polc_model::{Form, GeneralName, NameConstraints, Part, Side, oids};

use super::Preview;
use crate::judge::names::{KeyIndex, classify, is_processable, is_reserved, meant_key};
use crate::judge::validators::{Kind, Spelling};
use crate::{Source, samples};

/// How far the names of one form are limited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Openness {
    /// Any name of the form passes, but for the exclusions.
    Open,
    /// Only the permitted names pass.
    Limited,
    /// No name of the form passes.
    Closed,
}

/// An entry that has an effect.
#[derive(Clone, Debug)]
pub struct Scope {
    /// The name in the constraint.
    pub base: GeneralName,
    /// Where the entry is.
    pub source: Source,
}

/// What a chain's name constraints leave of one form of name.
#[derive(Clone, Debug)]
pub struct FormSummary {
    /// The form of name.
    pub form: Form,
    /// How far it is limited.
    pub openness: Openness,
    /// Without those that an exclusion, or a CA above, takes away.
    pub permitted: Vec<Scope>,
    /// The exclusions that have an effect.
    pub excluded: Vec<Scope>,
}

impl Scope {
    /// The names that it covers: "x.com and below".
    pub fn words(&self) -> String {
        let value = self.base.value();
        let host = value.split_once("://").map_or(&*value, |(_, host)| host);
        let below = host.strip_prefix('.');
        match (classify(&self.base), below) {
            ((_, Spelling::Empty), _) => "all".into(),
            ((_, Spelling::Malformed | Spelling::GappedMask), _) => format!("{value} (malformed)"),
            ((Kind::Dns, _), None) => format!("{value} and below"),
            ((Kind::Dn, _), _) => match &self.base {
                GeneralName::Directory(name) if name.rdns().len() > 1 => {
                    format!("{value} and below (encoded as {})", name.root_first())
                }
                _ => format!("{value} and below"),
            },
            ((Kind::Dns | Kind::Uri, _), Some(parent)) => format!("hosts below {parent}"),
            ((Kind::Email | Kind::Upn, _), Some(parent)) => {
                format!("anyone at hosts below {parent}")
            }
            ((Kind::Email | Kind::Upn, Spelling::Plain | Spelling::AtHost), _) => {
                format!("anyone at {}", value.trim_start_matches('@'))
            }
            ((Kind::Uri, _), None) => format!("the host {host}"),
            _ => value,
        }
    }

    /// Whether it can be processed. An exclusion that cannot is taken to exclude nothing.
    pub fn is_usable(&self) -> bool {
        meant_key(&self.base).is_some()
    }

    /// Whether `other` lies wholly inside it.
    pub fn contains(&self, other: &Self) -> bool {
        meant_key(&self.base)
            .zip(meant_key(&other.base))
            .is_some_and(|(own, other)| other.starts_with(&own))
    }
}

struct Indexed<'a> {
    position: usize,
    constraints: &'a NameConstraints,
    permitted: KeyIndex,
    excluded: KeyIndex,
    limited: HashSet<Form>,
}

impl Indexed<'_> {
    fn lets_through(&self, base: &GeneralName) -> bool {
        let Some(key) = meant_key(base) else { return true };
        self.excluded.covering(&key).next().is_none()
            && (!self.limited.contains(&base.form())
                || self.permitted.covering(&key).next().is_some())
    }
}

impl Preview<'_> {
    /// The common forms, then any other that is constrained, by RFC 5280.
    pub fn names(&self) -> Vec<FormSummary> {
        let index = |position: usize| {
            let constraints = self.links[position].extensions.name_constraints()?;
            Some(Indexed {
                position,
                constraints,
                permitted: KeyIndex::of_side(constraints, Side::Permitted),
                excluded: (constraints.excluded.iter().zip(0..))
                    .filter(|(it, _)| is_processable(it))
                    .filter_map(|(it, at)| Some((meant_key(&it.base)?, at)))
                    .collect(),
                limited: constraints.permitted.iter().map(|subtree| subtree.base.form()).collect(),
            })
        };
        let lists: Vec<_> = (0..self.links.len()).filter_map(index).collect();
        let mut passing = samples(&lists.iter().map(|list| list.constraints).collect::<Vec<_>>());
        let forms: BTreeSet<_> =
            passing.iter().map(|sample| sample.name.form()).chain(Form::COMMON).collect();
        passing.retain(|sample| {
            !is_reserved(&sample.name)
                && self.links.iter().all(|link| link.may_let_in(&sample.name))
        });
        let left: HashSet<_> = passing.iter().map(|sample| sample.name.form()).collect();

        let summary = |form: Form| {
            (
                form.clone(),
                FormSummary {
                    form,
                    openness: Openness::Open,
                    permitted: Vec::new(),
                    excluded: Vec::new(),
                },
            )
        };
        let mut summaries: std::collections::BTreeMap<_, _> =
            forms.into_iter().map(summary).collect();
        let mut seen = HashSet::new();
        for list in lists.iter().rev() {
            for (side, at, subtree) in list.constraints.subtrees() {
                let Some(summary) = summaries.get_mut(&subtree.base.form()) else { continue };
                // An exclusion with a minimum or maximum is listed with what the constraints do not reach.
                let is_effective = match side {
                    Side::Excluded => !subtree.is_bounded() || meant_key(&subtree.base).is_none(),
                    Side::Permitted => lists.iter().all(|list| list.lets_through(&subtree.base)),
                };
                if is_effective
                    && meant_key(&subtree.base).is_none_or(|key| seen.insert((side, key)))
                {
                    let source = Source::new(
                        list.position,
                        &oids::NAME_CONSTRAINTS,
                        Part::Subtree(side, at),
                    );
                    let scopes = if side == Side::Permitted {
                        &mut summary.permitted
                    } else {
                        &mut summary.excluded
                    };
                    scopes.push(Scope { base: subtree.base.clone(), source });
                }
            }
        }
        for summary in summaries.values_mut() {
            // Some validators match a malformed permit letter by letter, so it closes nothing.
            let is_in_doubt = summary.permitted.iter().any(|scope| !scope.is_usable());
            let has_only_unusable = summary.permitted.is_empty()
                && !lists.iter().any(|list| list.limited.contains(&summary.form))
                && !summary.excluded.iter().any(Scope::is_usable);
            if !left.contains(&summary.form) && !is_in_doubt && !has_only_unusable {
                summary.openness = Openness::Closed;
            } else if summary.permitted.iter().any(|scope| scope.base.is_empty()) {
                summary.permitted.clear();
            } else if !summary.permitted.is_empty() {
                summary.openness = Openness::Limited;
            }
        }
        summaries.into_values().collect()
    }
}
