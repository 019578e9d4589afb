//! A summary as JSON has it.

use polc_eval::{
    Effect, FormSummary, Openness, Purposes, Route, Scope, Summary, ThirdCa, Topic, VALIDATORS,
    Validator,
};
use polc_model::Oid;
use serde::Serialize;

use crate::Explanation;

/// Serialise it to get the `summary` of `explain --format json`.
#[derive(Serialize)]
pub struct SummaryRecord {
    forms: Vec<FormRecord>,
    policies: Vec<PolicyRecord>,
    any_policy: bool,
    require_explicit_policy: Option<u64>,
    inhibit_policy_mapping: Option<u64>,
    inhibit_any_policy: Option<u64>,
    path_length: Option<u64>,
    purposes: Option<Vec<String>>,
    windows_purposes: Option<Vec<String>>,
    third_ca: ThirdCaRecord,
    validators: Vec<ValidatorRecord>,
    verdict: Vec<TopicRecord>,
    logon: LogonRecord,
}

#[derive(Serialize)]
struct FormRecord {
    form: &'static str,
    state: &'static str,
    permitted: Vec<ScopeRecord>,
    excluded: Vec<ScopeRecord>,
}

#[derive(Serialize)]
struct ScopeRecord {
    name: String,
    usable: bool,
    line: Option<usize>,
}

#[derive(Serialize)]
struct PolicyRecord {
    theirs: String,
    ours: Vec<String>,
}

#[derive(Serialize)]
struct ThirdCaRecord {
    may_follow: bool,
    by_mapping: RouteRecord,
    by_partner_policy: RouteRecord,
}

#[derive(Default, Serialize)]
struct RouteRecord {
    accepted: bool,
    policies: Vec<String>,
}

#[derive(Serialize)]
struct ValidatorRecord {
    name: &'static str,
    version: &'static str,
    evidence: String,
    rejects_everything: Vec<String>,
    not_enforced: Vec<String>,
    rejects_good: Vec<String>,
    unknown: Vec<String>,
    /// Forbidden names that pass because no constraint covers them.
    left_open: Vec<String>,
    tests: usize,
    /// The command that settles what is unknown.
    trial: Option<String>,
}

#[derive(Serialize)]
struct TopicRecord {
    topic: &'static str,
    text: String,
    open: bool,
    line: Option<usize>,
}

#[derive(Serialize)]
struct LogonRecord {
    exposure: &'static str,
    answer: String,
    evidence: &'static str,
    topics: Vec<TopicRecord>,
}

impl Explanation {
    /// `summary`, which is this explanation's, with the policy's line numbers.
    pub fn record(&self, summary: &Summary) -> SummaryRecord {
        let trust = &summary.trust;
        let purposes =
            |purposes: &Purposes| purposes.allowed.as_ref().map(|allowed| dotted(allowed.keys()));
        let policy = |it: &polc_eval::Equivalence| PolicyRecord {
            theirs: it.theirs.to_string(),
            ours: dotted(&it.ours),
        };
        SummaryRecord {
            forms: summary.names.iter().map(|form| self.form(form)).collect(),
            policies: trust.equivalences.iter().map(policy).collect(),
            any_policy: trust.accepts_any_policy,
            require_explicit_policy: trust.require_explicit.count,
            inhibit_policy_mapping: trust.inhibit_mapping.count,
            inhibit_any_policy: trust.inhibit_any.count,
            path_length: trust.path_length.count,
            purposes: purposes(&trust.purposes),
            windows_purposes: purposes(&trust.windows_purposes),
            third_ca: third_ca(&summary.third_ca),
            validators: VALIDATORS[1..].iter().map(|it| validator(self, summary, it)).collect(),
            verdict: self.topics(&summary.verdict),
            logon: LogonRecord {
                exposure: summary.logon.exposure.key(),
                answer: summary.logon.answer.text.clone(),
                evidence: "documented",
                topics: self.topics(&summary.logon.topics),
            },
        }
    }

    fn form(&self, summary: &FormSummary) -> FormRecord {
        let scope = |it: &Scope| ScopeRecord {
            name: it.base.to_string(),
            usable: it.is_usable(),
            line: self.line(Some(&it.source)),
        };
        FormRecord {
            form: summary.form.prefix(),
            state: match summary.openness {
                Openness::Open => "open",
                Openness::Limited => "limited",
                Openness::Closed => "closed",
            },
            permitted: summary.permitted.iter().map(scope).collect(),
            excluded: summary.excluded.iter().map(scope).collect(),
        }
    }

    fn topics(&self, topics: &[Topic]) -> Vec<TopicRecord> {
        let record = |Topic { key, line, .. }: &Topic| TopicRecord {
            topic: key,
            text: line.text.clone(),
            open: line.is_open,
            line: self.line(line.source.as_ref()),
        };
        topics.iter().map(record).collect()
    }
}

fn dotted<'a>(oids: impl IntoIterator<Item = &'a Oid>) -> Vec<String> {
    oids.into_iter().map(Oid::to_string).collect()
}

fn third_ca(third_ca: &ThirdCa) -> ThirdCaRecord {
    let route = |route: &Route| match route {
        Route::Rejected(_) => RouteRecord::default(),
        Route::Accepted(policies) => RouteRecord { accepted: true, policies: dotted(policies) },
    };
    let (may_follow, by_mapping, by_partner_policy) = match third_ca {
        ThirdCa::Stopped(_) => (false, RouteRecord::default(), RouteRecord::default()),
        ThirdCa::Follows { mapped, adopted } => (true, route(mapped), route(adopted)),
    };
    ThirdCaRecord { may_follow, by_mapping, by_partner_policy }
}

fn validator(
    explanation: &Explanation,
    summary: &Summary,
    validator: &Validator,
) -> ValidatorRecord {
    let subjects = |effect| -> Vec<String> {
        summary.validators.subjects(validator, effect).into_iter().map(String::from).collect()
    };
    ValidatorRecord {
        name: validator.name,
        version: validator.version,
        evidence: validator
            .evidence_for(Some(&summary.validators.purpose))
            .map_or("unknown".into(), |it| it.to_string()),
        rejects_everything: subjects(Effect::RejectsEverything),
        not_enforced: subjects(Effect::NotEnforced),
        rejects_good: subjects(Effect::RejectsGood),
        unknown: subjects(Effect::Unknown),
        left_open: summary.validators.left_open(validator).into_iter().map(String::from).collect(),
        tests: summary.validators.tests,
        trial: (!subjects(Effect::Unknown).is_empty())
            .then(|| explanation.trial_command(validator, None)),
    }
}
