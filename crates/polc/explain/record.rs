//! A summary as JSON has it.

use polc_eval::{
    Effect, FormSummary, Purposes, Route, Scope, Summary, ThirdCa, Topic, VALIDATORS, Validator,
};
use polc_model::Oid;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Explanation;
use crate::subtrees::{Subtrees, state};

/// What the CA is trusted for: the `summary` of `explain --format json`.
#[derive(Serialize, JsonSchema)]
pub struct SummaryRecord {
    /// The names, form by form.
    forms: Vec<FormRecord>,
    /// Which policies of ours each of theirs counts as.
    policies: Vec<PolicyRecord>,
    /// Whether any other policy counts as itself.
    any_policy: bool,
    /// After how many further certificates a policy is required. Null is never.
    require_explicit_policy: Option<u64>,
    /// After how many further certificates mapping stops. Null is never.
    inhibit_policy_mapping: Option<u64>,
    /// After how many further certificates anyPolicy stops counting. Null is never.
    inhibit_any_policy: Option<u64>,
    /// How many more CAs may follow. Null is any number.
    path_length: Option<u64>,
    /// The OIDs that the extended key usage allows. Null is every purpose.
    purposes: Option<Vec<String>>,
    /// The same for Windows, which reads the application policies first.
    windows_purposes: Option<Vec<String>>,
    third_ca: ThirdCaRecord,
    /// Where each real program departs from the policy.
    validators: Vec<ValidatorRecord>,
    /// The summary in words: trusted, left_open, logon, not_enforced and will_not_work.
    verdict: Vec<TopicRecord>,
    logon: LogonRecord,
}

#[derive(Serialize, JsonSchema)]
struct FormRecord {
    /// The same as `form_code`.
    form: &'static str,
    /// open, limited or closed.
    state: &'static str,
    #[serde(flatten)]
    subtrees: Subtrees,
    /// `permitted_names`, with their lines.
    permitted: Vec<ScopeRecord>,
    /// The exclusions with their lines, also malformed ones. One with a minimum or maximum is left out.
    excluded: Vec<ScopeRecord>,
}

#[derive(Serialize, JsonSchema)]
struct ScopeRecord {
    /// As in `dns:example.com`.
    name: String,
    /// Whether a name can be compared with it.
    usable: bool,
    /// Its line in the policy.
    line: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyEquivalence")]
struct PolicyRecord {
    theirs: String,
    ours: Vec<String>,
}

/// What a further CA gets, if this CA certifies one.
#[derive(Serialize, JsonSchema)]
struct ThirdCaRecord {
    /// Whether the path length allows one.
    may_follow: bool,
    /// If this CA maps the further CA's policy to its own.
    by_mapping: RouteRecord,
    /// If the further CA states this CA's policy.
    by_partner_policy: RouteRecord,
}

#[derive(Default, Serialize, JsonSchema)]
struct RouteRecord {
    accepted: bool,
    /// The policies of ours that its certificates count as having.
    policies: Vec<String>,
}

/// The lists are in words.
#[derive(Serialize, JsonSchema)]
struct ValidatorRecord {
    name: &'static str,
    version: &'static str,
    /// measured, documented or unknown.
    evidence: String,
    /// Why it accepts no certificate of this CA.
    rejects_everything: Vec<String>,
    /// What it accepts, although the policy forbids it.
    not_enforced: Vec<String>,
    /// What it rejects, although the policy allows it.
    rejects_good: Vec<String>,
    /// Where its verdict is not known.
    unknown: Vec<String>,
    /// Forbidden names that pass because no constraint covers them.
    left_open: Vec<String>,
    /// How many test certificates polc held to its model of the program.
    tests: usize,
    /// The command that settles what is unknown.
    trial: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct TopicRecord {
    topic: &'static str,
    text: String,
    /// Whether it tells of something that is not limited.
    open: bool,
    /// The line of the policy that decides.
    line: Option<usize>,
}

/// Whether the CA's certificates could log on to Windows as one of our accounts.
#[derive(Serialize, JsonSchema)]
struct LogonRecord {
    /// names_open: a logon purpose is allowed, and UPNs or DNS names are open. names_limited: one is
    /// allowed, and both are limited. no_logon_purpose: none is allowed, and no UPN or DNS name of ours
    /// is known to pass. unknown: none is allowed, but one of ours may pass. Or no_valid_chain.
    exposure: &'static str,
    /// In words.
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
            state: state(summary.openness),
            subtrees: Subtrees::of(summary),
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
