//! Which constraints a trial puts to the test, and which it does not.

use std::fmt;

use polc_eval::Probe;
use polc_model::{Extensions, Form, Part, Place, Side, oids};
use schemars::JsonSchema;
use serde::Serialize;

use super::Trial;

/// Something that a trial has to test before it can say that the policy holds.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Constraint {
    /// The entries of one form in one list. A few of them stand for all.
    Names(Side, Form),
    PathLength,
    Purposes,
    RequireExplicitPolicy,
    InhibitPolicyMapping,
    InhibitAnyPolicy,
    /// A name of `--name` or `[Polc.Expect]`, or an open question.
    Asked(String),
}

/// A constraint, and the probes that it is meant to reject.
pub(super) struct Coverage {
    pub constraint: Constraint,
    pub line: Option<usize>,
    /// Positions in the plan.
    pub probes: Vec<usize>,
}

/// A constraint of which the trial shows nothing.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NotTested {
    /// The constraint in words, safe to show.
    pub about: String,
    /// Its kind: `permitted_names`, `excluded_names`, `path_length`, `purposes`,
    /// `require_explicit_policy`, `inhibit_policy_mapping`, `inhibit_any_policy` or `asked`.
    pub constraint: &'static str,
    /// Its first line in the policy.
    pub line: Option<usize>,
    /// Why it was not tested.
    pub cause: NotTestedCause,
    /// Those that ran, and gave no verdict on it.
    pub validators: Vec<&'static str>,
}

/// Why a constraint was not tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NotTestedCause {
    /// None of the test certificates is rejected because of it.
    NoProbe,
    /// No validator gave any verdict.
    NoValidator,
    /// Some validators gave no verdict on any certificate that it is meant to reject.
    NoVerdict,
}

impl Constraint {
    pub(super) fn at(place: &Place, extensions: &Extensions) -> Option<Self> {
        let oid = &place.extension;
        Some(match place.part {
            Part::Subtree(side, _) => {
                Self::Names(side, extensions.name_constraints()?.get(place.part)?.base.form())
            }
            Part::RequireExplicit => Self::RequireExplicitPolicy,
            Part::InhibitMapping => Self::InhibitPolicyMapping,
            _ if *oid == oids::BASIC_CONSTRAINTS => Self::PathLength,
            _ if *oid == oids::INHIBIT_ANY_POLICY => Self::InhibitAnyPolicy,
            _ if *oid == oids::EXTENDED_KEY_USAGE => Self::Purposes,
            _ if *oid == oids::APPLICATION_POLICIES => Self::Purposes,
            _ => return None,
        })
    }

    fn code(&self) -> &'static str {
        match self {
            Self::Names(Side::Permitted, _) => "permitted_names",
            Self::Names(Side::Excluded, _) => "excluded_names",
            Self::PathLength => "path_length",
            Self::Purposes => "purposes",
            Self::RequireExplicitPolicy => "require_explicit_policy",
            Self::InhibitPolicyMapping => "inhibit_policy_mapping",
            Self::InhibitAnyPolicy => "inhibit_any_policy",
            Self::Asked(_) => "asked",
        }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Names(side, form) => return write!(f, "the {side} {form}"),
            Self::PathLength => "the path length",
            Self::Purposes => "the purposes",
            Self::RequireExplicitPolicy => "the required policy",
            Self::InhibitPolicyMapping => "the limit on policy mapping",
            Self::InhibitAnyPolicy => "the limit on anyPolicy",
            Self::Asked(about) => about,
        })
    }
}

/// Whether the probes of a form show that its permitted entries forbid nothing, as `DNS = ""` does.
fn permits_all(form: &Form, probes: &[&Probe]) -> bool {
    let is_plain_name = |probe: &&&Probe| {
        probe.disguise.is_none() && probe.name.as_ref().is_some_and(|it| it.form() == *form)
    };
    let is_exclusion = |place: &Place| matches!(place.part, Part::Subtree(Side::Excluded, _));
    let mut of_form = probes.iter().filter(is_plain_name).peekable();
    of_form.peek().is_some()
        && of_form
            .all(|it| it.intended == Some(true) || it.place.as_ref().is_some_and(is_exclusion))
}

/// Where the extensions limit anything but names.
fn limits_beyond_names(extensions: &Extensions) -> Vec<Place> {
    let mut places = Vec::new();
    if extensions.path_length().is_some() {
        places.push(Place::new(&oids::BASIC_CONSTRAINTS, Part::Count));
    }
    if extensions.purposes().is_some_and(|list| !list.contains(&oids::ANY_PURPOSE)) {
        places.push(Place::new(&oids::EXTENDED_KEY_USAGE, Part::Whole));
    }
    let application = extensions.application_policies();
    if application.is_some_and(|list| list.iter().all(|it| it.oid != oids::ANY_APPLICATION_POLICY))
    {
        places.push(Place::new(&oids::APPLICATION_POLICIES, Part::Whole));
    }
    let counts = extensions.policy_constraints().copied().unwrap_or_default();
    // RFC 5280 6.1.5 (a): for a required policy, the leaf counts too.
    let before_required = counts.require_explicit.map(|count| count.saturating_sub(1));
    for (further_cas, oid, part) in [
        (before_required, &oids::POLICY_CONSTRAINTS, Part::RequireExplicit),
        (counts.inhibit_mapping, &oids::POLICY_CONSTRAINTS, Part::InhibitMapping),
        (extensions.inhibit_any_policy().copied(), &oids::INHIBIT_ANY_POLICY, Part::Count),
    ] {
        // A count that outlasts the path length never takes effect.
        if further_cas.is_some_and(|count| count <= extensions.path_length().unwrap_or(u64::MAX)) {
            places.push(Place::new(oid, part));
        }
    }
    places
}

impl Coverage {
    /// Of each constraint that forbids something. `probes` are in the order of the plan.
    pub fn of_all(
        extensions: &Extensions,
        probes: &[&Probe],
        line: impl Fn(&Place) -> Option<usize>,
    ) -> Vec<Self> {
        let rejected_by = |probe: &&Probe| match probe.intended {
            Some(false) => Constraint::at(probe.place.as_ref()?, extensions),
            _ => None,
        };
        let rejected_by: Vec<_> = probes.iter().map(rejected_by).collect();
        let entries = extensions.name_constraints().into_iter().flat_map(|list| list.subtrees());
        let entries = entries
            .map(|(side, at, _)| Place::new(&oids::NAME_CONSTRAINTS, Part::Subtree(side, at)));
        let (mut all, mut seen) = (Vec::new(), Vec::new());
        for place in entries.chain(limits_beyond_names(extensions)) {
            let Some(constraint) = Constraint::at(&place, extensions) else { continue };
            if seen.contains(&constraint) {
                continue;
            }
            seen.push(constraint.clone());
            if matches!(&constraint, Constraint::Names(Side::Permitted, form) if permits_all(form, probes))
            {
                continue;
            }
            let is_its = |at: &usize| rejected_by[*at].as_ref() == Some(&constraint);
            let probes = (0..probes.len()).filter(is_its).collect();
            all.push(Self { constraint, line: line(&place), probes });
        }
        all
    }

    /// `None` if every validator that ran gave a verdict on one of its probes.
    pub fn gap_in(&self, trial: &Trial) -> Option<NotTested> {
        let has_verdict = |at: usize| {
            self.probes.iter().any(|it| trial.probes[*it].results[at].accepted.is_some())
        };
        let silent = trial.ran().filter(|(at, _)| !has_verdict(*at));
        let validators: Vec<_> = silent.map(|(_, it)| it.validator).collect();
        let cause = if self.probes.is_empty() {
            NotTestedCause::NoProbe
        } else if trial.ran().next().is_none() {
            NotTestedCause::NoValidator
        } else if !validators.is_empty() {
            NotTestedCause::NoVerdict
        } else {
            return None;
        };
        Some(NotTested {
            about: self.constraint.to_string(),
            constraint: self.constraint.code(),
            line: self.line,
            cause,
            validators,
        })
    }
}
