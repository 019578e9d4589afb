//! Policy processing (RFC 5280 6.1) on the graph of RFC 9618, whose size is linear in the input.

use std::collections::{BTreeMap, BTreeSet};

use polc_model::oids::{self, ANY_POLICY};
use polc_model::{Extensions, Mapping, Oid, Part};

use crate::judge::validators::{Quirk, ValidatorModel};
use crate::judge::{Reason, Refusal, Shortfall};
use crate::{PathCertificate, Source, ValidationInputs};

/// From Apple's source.
const MANY_MAPPINGS: usize = 10;

/// A policy that a path is valid for, and the mappings that lead from it to the leaf's.
#[derive(Clone, Debug)]
pub struct PolicyTrace {
    /// The policy, as the top of the path names it.
    pub policy: Oid,
    /// The mappings, from the top.
    pub steps: Vec<MappingStep>,
}

/// One policy mapping on a path.
#[derive(Clone, Debug)]
pub struct MappingStep {
    /// The position of the certificate that maps, counted from the top.
    pub link: usize,
    /// The policy that it maps to (subjectDomainPolicy).
    pub to: Oid,
}

#[derive(Clone, Debug)]
struct Node<'a> {
    /// In the level above.
    parents: Vec<&'a Oid>,
    /// What the next certificate must assert to continue this policy.
    expected: Vec<&'a Oid>,
}

type Level<'a> = BTreeMap<&'a Oid, Node<'a>>;

/// Certificates left before a restriction begins, and the constraint that set the count.
#[derive(Clone, Debug, Default)]
pub(crate) struct Countdown {
    pub left: Option<u64>,
    pub source: Option<Source>,
}

impl Countdown {
    fn starting_at_zero(condition: bool) -> Self {
        Self { left: condition.then_some(0), source: None }
    }

    pub fn has_run_out(&self) -> bool {
        self.left == Some(0)
    }

    pub fn step(&mut self) {
        self.left = self.left.map(|left| left.saturating_sub(1));
    }

    pub fn limit(&mut self, count: Option<u64>, link: usize, extension: &Oid, part: Part) {
        if count.is_some_and(|count| self.left.is_none_or(|left| count < left)) {
            *self = Self { left: count, source: Some(Source::new(link, extension, part)) };
        }
    }
}

/// The state between two certificates.
#[derive(Clone, Debug)]
pub(crate) struct PolicyGraph<'a> {
    /// The first is the root. Branches that end early are not pruned, but are never reached from
    /// the last level, which is where every answer starts.
    levels: Vec<Level<'a>>,
    /// The position in the chain of the certificate that made the second level.
    first_link: usize,
    pub explicit: Countdown,
    pub mapping: Countdown,
    pub any: Countdown,
    /// The first certificate at which no policy was left, and an inhibition that had a part in it.
    ended_at: Option<usize>,
    inhibited_by: Option<Source>,
    model: ValidatorModel,
}

impl<'a> PolicyGraph<'a> {
    pub fn new(wanted: &ValidationInputs, first_link: usize, model: ValidatorModel) -> Self {
        let root = Node { parents: Vec::new(), expected: vec![&ANY_POLICY] };
        Self {
            levels: vec![Level::from([(&ANY_POLICY, root)])],
            first_link,
            explicit: Countdown::starting_at_zero(wanted.explicit_policy),
            mapping: Countdown::starting_at_zero(wanted.inhibit_mapping),
            any: Countdown::starting_at_zero(wanted.inhibit_any),
            ended_at: None,
            inhibited_by: None,
            model,
        }
    }

    fn position(&self) -> usize {
        self.first_link + self.levels.len() - 2
    }

    fn last(&self) -> &Level<'a> {
        &self.levels[self.levels.len() - 1]
    }

    /// RFC 5280 6.1.3 (d) and (e).
    fn assert(&mut self, asserted: impl Iterator<Item = &'a Oid>, allows_any: bool) {
        let mut expecting = BTreeMap::<&Oid, Vec<&Oid>>::new();
        for (policy, node) in self.last() {
            node.expected
                .iter()
                .for_each(|expected| expecting.entry(expected).or_default().push(policy));
        }
        let mut level = Level::new();
        let mut add = |policy: &'a Oid, parents: &Vec<&'a Oid>| {
            level
                .entry(policy)
                .or_insert_with(|| Node { parents: parents.clone(), expected: vec![policy] });
        };
        let mut asserts_any = false;
        for policy in asserted {
            if *policy == ANY_POLICY {
                asserts_any = true;
            } else if let Some(parents) = expecting.get(policy).or(expecting.get(&ANY_POLICY)) {
                add(policy, parents);
            }
        }
        if asserts_any && allows_any {
            expecting.iter().for_each(|(policy, parents)| add(policy, parents));
        } else if asserts_any {
            self.inhibited_by = self.any.source.clone();
        }
        self.levels.push(level);
    }

    /// RFC 5280 6.1.4 (b).
    fn map(&mut self, mappings: &'a [Mapping]) {
        let mut mapped = BTreeMap::<&Oid, BTreeSet<&Oid>>::new();
        for mapping in mappings {
            mapped.entry(&mapping.issuer).or_default().insert(&mapping.subject);
        }
        let is_inhibited = self.mapping.has_run_out();
        let Some(level) = self.levels.last_mut() else { return };
        for (policy, expected) in mapped {
            let expected = expected.into_iter().collect();
            if is_inhibited {
                if level.remove(policy).is_some() {
                    self.inhibited_by = self.mapping.source.clone();
                }
            } else if let Some(node) = level.get_mut(policy) {
                node.expected = expected;
            } else if level.contains_key(&ANY_POLICY) {
                level.insert(policy, Node { parents: vec![&ANY_POLICY], expected });
            }
        }
    }

    fn note_end(&mut self) {
        if self.last().is_empty() && self.ended_at.is_none() {
            self.ended_at = Some(self.position());
        }
    }

    fn asserted(extensions: &'a Extensions) -> impl Iterator<Item = &'a Oid> {
        extensions.policies().unwrap_or_default().iter().map(|policy| &policy.oid)
    }

    /// Takes in a CA. An anchor without policies is taken to have them all, as on Windows.
    pub fn add_ca(&mut self, link: &PathCertificate<'a>, is_anchor: bool) -> Result<(), Refusal> {
        let extensions = link.extensions;
        let implied = (is_anchor && extensions.policies().is_none()).then_some(&ANY_POLICY);
        self.assert(
            Self::asserted(extensions).chain(implied),
            !self.any.has_run_out() || link.is_self_issued,
        );
        let position = self.position();
        let are_unread = (self.model.has(Quirk::MappingsUnreadAfterEnd) && self.last().is_empty())
            || (self.model.has(Quirk::MappingsUnreadWithoutPolicies)
                && extensions.policies().is_none())
            || (self.model.has(Quirk::IgnoresManyMappings)
                && extensions.mappings().is_some_and(|it| it.len() >= MANY_MAPPINGS));
        let mappings = extensions.mappings().filter(|_| !are_unread).unwrap_or_default();
        if let Some(at) =
            mappings.iter().position(|m| m.issuer == ANY_POLICY || m.subject == ANY_POLICY)
        {
            let source = Source::new(position, &oids::POLICY_MAPPINGS, Part::Item(at));
            return Err(Refusal::by(Reason::MapsAnyPolicy, source));
        }
        self.map(mappings);
        self.note_end();

        if !link.is_self_issued {
            [&mut self.explicit, &mut self.mapping, &mut self.any]
                .into_iter()
                .for_each(Countdown::step);
        }
        let counts = extensions.policy_constraints().copied().unwrap_or_default();
        let is_later = is_anchor && self.model.has(Quirk::AnchorRequiresPolicyLater);
        let require = counts.require_explicit.map(|count| count.saturating_add(is_later.into()));
        self.explicit.limit(require, position, &oids::POLICY_CONSTRAINTS, Part::RequireExplicit);
        self.mapping.limit(
            counts.inhibit_mapping,
            position,
            &oids::POLICY_CONSTRAINTS,
            Part::InhibitMapping,
        );
        if extensions.is_critical(&oids::INHIBIT_ANY_POLICY)
            || !self.model.has(Quirk::IgnoresNonCriticalInhibitAny)
        {
            self.any.limit(
                extensions.inhibit_any_policy().copied(),
                position,
                &oids::INHIBIT_ANY_POLICY,
                Part::Count,
            );
        }
        Ok(())
    }

    /// Takes in the leaf, and gives the user-constrained policy set (RFC 5280 6.1.5).
    pub fn finish(
        mut self,
        leaf: &'a Extensions,
        wanted: &[Oid],
    ) -> Result<Vec<PolicyTrace>, Refusal> {
        self.assert(Self::asserted(leaf), !self.any.has_run_out());
        self.note_end();
        self.explicit.step();
        let require = leaf
            .policy_constraints()
            .and_then(|counts| counts.require_explicit)
            .filter(|count| *count == 0);
        self.explicit.limit(
            require,
            self.position(),
            &oids::POLICY_CONSTRAINTS,
            Part::RequireExplicit,
        );

        let mut traces = self.traces();
        if !wanted.is_empty() && !wanted.contains(&ANY_POLICY) {
            let has_any = traces.contains_key(&ANY_POLICY);
            let steps = |policy| traces.get(policy).cloned().or_else(|| has_any.then(Vec::new));
            traces = wanted.iter().filter_map(|policy| Some((policy, steps(policy)?))).collect();
        }
        if traces.is_empty() && self.explicit.has_run_out() {
            return Err(
                self.refusal(Shortfall::LeafHas(Self::asserted(leaf).take(3).cloned().collect()))
            );
        }
        Ok(traces
            .into_iter()
            .map(|(policy, steps)| PolicyTrace { policy: policy.clone(), steps })
            .collect())
    }

    /// Whether some leaf would pass [`Self::finish`].
    pub fn can_finish(&self, wanted: &[Oid]) -> Result<(), Refusal> {
        if self.explicit.left.is_none_or(|left| left > 1) {
            return Ok(());
        }
        let equivalences = self.equivalences();
        let is_wanted = |ours: &&Oid| {
            wanted.is_empty()
                || **ours == ANY_POLICY
                || wanted.contains(ours)
                || wanted.contains(&ANY_POLICY)
        };
        if equivalences.values().flatten().any(is_wanted) {
            return Ok(());
        }
        Err(self.refusal(Shortfall::NoneAccepted))
    }

    /// `at_last` is the shortfall if every CA left some policy.
    fn refusal(&self, at_last: Shortfall) -> Refusal {
        let inhibition = self.ended_at.and(self.inhibited_by.as_ref());
        let shortfall = match (self.ended_at, inhibition) {
            (None, _) => Shortfall::NoneAskedFor,
            (_, Some(source)) if source.place.part == Part::InhibitMapping => {
                Shortfall::MappingInhibited
            }
            (_, Some(_)) => Shortfall::AnyPolicyInhibited,
            (Some(end), None) if end < self.position() => Shortfall::EndsAtCa,
            (Some(_), None) => at_last,
        };
        Refusal::of_chain(
            Reason::NoPolicy(shortfall),
            inhibition.or(self.explicit.source.as_ref()).cloned(),
        )
    }

    /// Each policy of the top's domain that reaches the last level, with one way in which it does.
    fn traces(&self) -> BTreeMap<&Oid, Vec<MappingStep>> {
        let mut found = BTreeMap::new();
        let mut reached: BTreeMap<&Oid, Vec<MappingStep>> =
            self.last().keys().map(|policy| (*policy, Vec::new())).collect();
        if reached.contains_key(&ANY_POLICY) {
            found.insert(&ANY_POLICY, Vec::new());
        }
        for (depth, level) in self.levels.iter().enumerate().skip(1).rev() {
            let mut above = BTreeMap::new();
            for (policy, steps) in reached {
                for parent in &level[policy].parents {
                    if **parent == ANY_POLICY && *policy != ANY_POLICY {
                        found.entry(policy).or_insert_with(|| steps.clone());
                    } else {
                        above.entry(*parent).or_insert_with(|| {
                            let step = || MappingStep {
                                link: self.first_link + depth - 2,
                                to: policy.clone(),
                            };
                            (*parent != policy)
                                .then(step)
                                .into_iter()
                                .chain(steps.iter().cloned())
                                .collect()
                        });
                    }
                }
            }
            reached = above;
        }
        found
    }

    /// For each policy that the next certificate may assert, the top's policies that it counts as.
    pub fn equivalences(&self) -> BTreeMap<&'a Oid, BTreeSet<&'a Oid>> {
        let mut origins = BTreeMap::from([(&ANY_POLICY, BTreeSet::from([&ANY_POLICY]))]);
        for level in &self.levels[1..] {
            let of = |policy: &'a Oid, node: &Node<'a>| -> BTreeSet<&'a Oid> {
                let inherited = |parent: &&Oid| {
                    if **parent == ANY_POLICY {
                        vec![policy]
                    } else {
                        origins[parent].iter().copied().collect()
                    }
                };
                node.parents.iter().flat_map(inherited).collect()
            };
            origins = level.iter().map(|(policy, node)| (*policy, of(policy, node))).collect();
        }
        let mut equivalences = BTreeMap::<_, BTreeSet<_>>::new();
        for (policy, node) in self.last() {
            node.expected.iter().for_each(|theirs| {
                equivalences.entry(*theirs).or_default().extend(&origins[policy])
            });
        }
        equivalences
    }
}
