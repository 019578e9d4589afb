//! `explain` as JSON. The certificates are written as they are judged, one to a line.

use polc_eval::{
    Effect, Openness, Purposes, Route, Scope, Summary, ThirdCa, Topic, VALIDATORS, Validator,
};
use polc_model::Oid;
use serde::Serialize;
use serde_json::{Value, json};

use super::Case;
use super::answers::{CertificateAnswer, Certificates, NameAnswer};

use crate::console::to_json;
use crate::failure::{Failure, Result};
use crate::output::Destination;
use crate::survey::Origin;

#[derive(Serialize)]
struct Entry {
    #[serde(flatten)]
    origin: Origin,
    #[serde(flatten)]
    answer: CertificateAnswer,
}

fn dotted<'a>(oids: impl IntoIterator<Item = &'a Oid>) -> Vec<String> {
    oids.into_iter().map(Oid::to_string).collect()
}

fn third_ca(third_ca: &ThirdCa) -> Value {
    let route = |route: &Route| match route {
        Route::Rejected(_) => json!({ "accepted": false, "policies": [] }),
        Route::Accepted(policies) => json!({ "accepted": true, "policies": dotted(policies) }),
    };
    let stopped = Route::Rejected(None);
    let (may_follow, mapped, adopted) = match third_ca {
        ThirdCa::Stopped(_) => (false, &stopped, &stopped),
        ThirdCa::Follows { mapped, adopted } => (true, mapped, adopted),
    };
    json!({ "may_follow": may_follow, "by_mapping": route(mapped), "by_partner_policy": route(adopted) })
}

fn topics(case: &Case<'_>, topics: &[Topic]) -> Vec<Value> {
    let entry = |Topic { key, line, .. }: &Topic| json!({ "topic": key, "text": line.text, "open": line.is_open, "line": case.line(line.source.as_ref()) });
    topics.iter().map(entry).collect()
}

fn validator(summary: &Summary, validator: &Validator) -> Value {
    let subjects = |effect| summary.validators.subjects(validator, effect);
    json!({
        "name": validator.name,
        "version": validator.version,
        "evidence": validator.evidence.to_string(),
        "rejects_everything": subjects(Effect::RejectsEverything),
        "not_enforced": subjects(Effect::NotEnforced),
        "rejects_good": subjects(Effect::RejectsGood),
        "unknown": subjects(Effect::Unknown),
    })
}

fn summary(case: &Case<'_>, overview: &Summary) -> Value {
    let scopes = |scopes: &[Scope]| -> Vec<Value> {
        scopes.iter().map(|scope| json!({ "name": scope.base.to_string(), "usable": scope.is_usable(), "line": case.line(Some(&scope.source)) })).collect()
    };
    let forms = overview.names.iter().map(|summary| {
        let state = match summary.openness {
            Openness::Open => "open",
            Openness::Limited => "limited",
            Openness::Closed => "closed",
        };
        json!({ "form": summary.form.prefix(), "state": state, "permitted": scopes(&summary.permitted), "excluded": scopes(&summary.excluded) })
    });
    let logon = json!({
        "exposure": overview.logon.exposure.key(),
        "answer": overview.logon.answer.text,
        "evidence": "documented",
        "topics": topics(case, &overview.logon.topics),
    });
    let trust = &overview.trust;
    let policies = trust
        .equivalences
        .iter()
        .map(|item| json!({ "theirs": item.theirs.to_string(), "ours": dotted(&item.ours) }));
    let purposes =
        |purposes: &Purposes| purposes.allowed.as_ref().map(|allowed| dotted(allowed.keys()));
    json!({
        "forms": forms.collect::<Vec<_>>(),
        "policies": policies.collect::<Vec<_>>(),
        "any_policy": trust.accepts_any_policy,
        "require_explicit_policy": trust.require_explicit.count,
        "inhibit_policy_mapping": trust.inhibit_mapping.count,
        "inhibit_any_policy": trust.inhibit_any.count,
        "path_length": trust.path_length.count,
        "purposes": purposes(&trust.purposes),
        "windows_purposes": purposes(&trust.windows_purposes),
        "third_ca": third_ca(&overview.third_ca),
        "validators": VALIDATORS[1..].iter().map(|it| validator(overview, it)).collect::<Vec<_>>(),
        "verdict": topics(case, &overview.verdict),
        "logon": logon,
    })
}

pub fn write(
    case: &Case<'_>,
    overview: &Summary,
    names: &[NameAnswer],
    certificates: &mut Certificates,
    out: &mut Destination,
) -> Result<()> {
    let head = to_json(
        &json!({ "validator": case.args.validator.name, "summary": summary(case, overview), "names": names }),
    )?;
    let mut pending =
        format!("{},\n  \"certificates\": [", head.strip_suffix("\n}\n").unwrap_or(&head));
    let mut separator = "\n    ";
    certificates.run(case, |batch| {
        for (origin, answer) in batch {
            pending += std::mem::replace(&mut separator, ",\n    ");
            pending += &serde_json::to_string(&Entry { origin, answer }).map_err(Failure::new)?;
        }
        out.text(&std::mem::take(&mut pending))
    })?;
    let causes: serde_json::Map<_, _> = certificates
        .rejected
        .iter()
        .map(|(cause, count)| (cause.to_string(), json!(count)))
        .collect();
    let totals = json!({ "accepted": certificates.accepted, "rejected": certificates.rejected_count(), "causes": causes });
    let unreadable = json!(certificates.survey.unreadable);
    out.last_text(&format!(
        "{pending}\n  ],\n  \"totals\": {totals},\n  \"unreadable\": {unreadable}\n}}\n"
    ))
}
