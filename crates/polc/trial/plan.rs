//! Which chains a trial consists of.

use polc_eval::internal::is_reserved;
use polc_eval::{OpenQuestion, Probe, Source, Validator};
use polc_issue::{TestChain, TestPki};
use polc_model::{Extensions, Oid, Place};
use polc_programs::Case;

use super::coverage::{Constraint, Coverage};
use super::record::{Question, TriedProbe};
use crate::input::read_name;
use crate::{Explanation, Result};

/// The chains of a trial, signed with throwaway keys that are gone by the time this exists.
#[derive(Default)]
pub struct TrialPlan {
    pub(super) probes: Vec<TriedProbe>,
    pub(super) cases: Vec<Case>,
    /// For each case, the same leaf under a CA without constraints.
    pub(super) controls: Vec<Case>,
    pub(super) coverage: Vec<Coverage>,
}

fn case(TestChain { root, cas, leaf, .. }: TestChain, purpose: &Oid) -> Case {
    Case { root, cas, leaf, purpose: purpose.clone() }
}

pub(super) fn test_pki(ca: &Explanation) -> Result<TestPki> {
    let new = if ca.preview().is_own_anchor() { TestPki::anchored } else { TestPki::new };
    Ok(new(ca.extensions())?)
}

impl TrialPlan {
    /// A chain for each of `names`, for each line of `[Polc.Expect]`, and for each probe of the CA.
    /// Names are written as for [`Explanation::names`].
    pub fn new(ca: &Explanation, names: &[String]) -> Result<Self> {
        let preview = ca.preview();
        let expectations = ca.policy().map_or(&[][..], |it| &it.policy.settings().expectations);
        let mut asked = Vec::new();
        for text in names {
            asked.push((read_name(text)?, None));
        }
        asked.extend(expectations.iter().map(|it| (it.name.clone(), Some(it.accepted))));

        let pki = test_pki(ca)?;
        let (mut plan, mut probes) = (Self::default(), preview.probes());
        // Permitting `invalid` only closes a form: nobody needs such a name to work.
        probes.retain(|it| it.intended != Some(true) || !it.name.as_ref().is_some_and(is_reserved));
        let line = |place: &Place| ca.line(Some(&Source { link: 0, place: place.clone() }));
        let mut named = Vec::new();
        for (name, expected) in asked {
            let Some(mut probe) = preview.name_probes(&[name]).into_iter().next() else { continue };
            probes.retain(|other| other.about != probe.about);
            probe.intended = expected.or(probe.intended);
            let row = plan.add(&pki, &probe)?;
            (row.line, row.was_named) = (probe.place.as_ref().and_then(line), expected.is_none());
            plan.require_last();
            named.push(probe);
        }
        for probe in &probes {
            let row = plan.add(&pki, probe)?;
            row.line = probe.place.as_ref().and_then(line);
            let constraint =
                probe.place.as_ref().and_then(|it| Constraint::at(it, ca.extensions()));
            row.topic = match (constraint, &probe.name) {
                (Some(constraint), _) => Some(constraint.to_string()),
                (None, name) => name.as_ref().map(|it| format!("the {}", it.form())),
            };
        }
        let all: Vec<_> = named.iter().chain(&probes).collect();
        plan.coverage.extend(Coverage::of_all(ca.extensions(), &all, line));
        Ok(plan)
    }

    /// A chain for everything that is unknown about Windows. It needs no policy.
    pub fn open_questions() -> Result<Self> {
        let mut plan = Self::default();
        for question in Validator::find("windows").iter().flat_map(|it| it.open_questions()) {
            let OpenQuestion { doubt, constraints, probe, holds_if_accepted, .. } = question;
            let extensions: Extensions =
                TestPki::ca_extensions().iter().chain(constraints.iter()).cloned().collect();
            plan.add(&TestPki::new(&extensions)?, &probe)?.question =
                Some(Question { text: doubt.to_string(), holds_if_accepted });
            plan.require_last();
        }
        Ok(plan)
    }

    /// The trial is incomplete without a verdict on the probe that was added last.
    pub(super) fn require_last(&mut self) {
        let last = self.probes.len() - 1;
        let constraint = Constraint::Asked(self.probes[last].about.clone());
        self.coverage.push(Coverage { constraint, line: None, probes: vec![last] });
    }

    pub(super) fn add(&mut self, pki: &TestPki, probe: &Probe) -> Result<&mut TriedProbe> {
        let chain = pki.issue(probe)?;
        self.controls.push(case(pki.control(&chain), &probe.purpose));
        self.cases.push(case(chain, &probe.purpose));
        self.probes.push(TriedProbe::new(probe));
        let last = self.probes.len() - 1;
        Ok(&mut self.probes[last])
    }
}
