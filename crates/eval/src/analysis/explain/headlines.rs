//! The few lines that a reader needs before signing.

use polc_model::oids;

use super::words::{Label, cas, limit, list, open};
use super::{Effect, Line, Openness, Scope, Summary, Topic};
use crate::analysis::ours::Ownership;
use crate::analysis::partner::OwnUse;

pub(super) fn of(
    summary: &Summary,
    own_uses: &[OwnUse],
    ownership: Ownership,
    label: Label<'_>,
) -> Vec<Topic> {
    let topic = |key, heading, line| Topic { key, heading, line };
    if let Some(rejection) = &summary.trust.broken {
        let text = format!(
            "Nothing. No chain through this CA is valid by RFC 5280: {}.",
            rejection.reason
        );
        let mut topics = vec![topic("trusted", "Trusted", limit(text, &rejection.source))];
        topics.extend(not_enforced(summary).map(|it| topic("not_enforced", "Not enforced", it)));
        return topics;
    }
    let mut topics = vec![
        topic("trusted", "Trusted", trusted(summary, label)),
        topic("left_open", "Left open", left_open(summary, own_uses)),
    ];
    if ownership == Ownership::Partner {
        topics.push(topic("logon", "Can log on as us", summary.logon.answer.clone()));
    }
    topics.extend(not_enforced(summary).map(|it| topic("not_enforced", "Not enforced", it)));
    topics.push(topic("will_not_work", "Where it fails", failures(summary)));
    topics
}

fn trusted(summary: &Summary, label: Label<'_>) -> Line {
    let trust = &summary.trust;
    let who = match trust.path_length.count {
        Some(0) => "This CA".into(),
        Some(count) => format!("This CA and a chain of up to {} below it", cas(count)),
        None => "This CA and every CA below it".into(),
    };
    let purposes = match &trust.purposes.allowed {
        _ if trust.purposes.allowed != trust.windows_purposes.allowed => {
            "purposes that differ between Windows and other systems".into()
        }
        None => "any purpose".into(),
        Some(allowed) if allowed.is_empty() => "no purpose".into(),
        Some(allowed) => list(allowed.keys(), label),
    };
    let limited = summary.names.iter().filter(|it| it.openness == Openness::Limited);
    let limited: Vec<_> = limited.map(|it| it.form.to_string()).collect();
    let names = match &limited[..] {
        [] => String::new(),
        forms => format!(" Limited to the lists below: {}.", forms.join(", ")),
    };
    limit(format!("{who}, for {purposes}.{names}"), &None)
}

fn left_open(summary: &Summary, own_uses: &[OwnUse]) -> Line {
    let forms = summary.names.iter().filter(|it| it.openness == Openness::Open);
    let (partly, wholly): (Vec<_>, Vec<_>) =
        forms.partition(|it| it.excluded.iter().any(Scope::is_usable));
    let mut sentences = Vec::new();
    for (forms, end) in [(wholly, ""), (partly, " that are not excluded")] {
        let forms: Vec<_> = forms.iter().map(|it| it.form.to_string()).collect();
        if !forms.is_empty() {
            sentences.push(format!("All {}{end}.", forms.join(", ")));
        }
    }
    sentences.push("Any text in a subject's common name (CN). Rarer types of name, unless the policy lists them.".into());
    if summary.trust.lists(&oids::OCSP_SIGNING) {
        sentences.push("Signing OCSP responses for our certificates.".into());
    }
    let itself = own_uses.iter().filter(|it| **it != OwnUse::OcspResponder);
    sentences.extend(itself.map(|it| format!("This certificate itself can serve as {it}.")));
    open(sentences.join(" "), &None)
}

/// A constraint that is ignored outright is named. One that takes a trick to get past is not.
fn not_enforced(summary: &Summary) -> Option<Line> {
    let ignored = summary.validators.ignored_constraints();
    let mut sentences = Vec::new();
    for (constraints, names) in &ignored {
        let verb = if names.len() == 1 { "does" } else { "do" };
        sentences.push(format!(
            "{} {verb} not enforce {}.",
            names.join(", "),
            constraints.join("; ")
        ));
    }
    let tricked = summary.validators.names_open_to_tricks();
    if !tricked.is_empty() {
        sentences.push(format!(
            "In {}, a forbidden name can pass if it is written in an unusual way or comes from a further CA.",
            tricked.join(", ")
        ));
    }
    (!sentences.is_empty()).then(|| open(sentences.join(" "), &None))
}

fn failures(summary: &Summary) -> Line {
    let sentence = |(effect, words): (Effect, &str)| {
        let names = summary.validators.names_with(effect);
        (!names.is_empty()).then(|| format!("{words} {}.", names.join(", ")))
    };
    let kinds = [
        (Effect::RejectsEverything, "Every certificate fails in"),
        (Effect::RejectsGood, "Some allowed certificates fail in"),
        (Effect::Unknown, "Not every answer is known for"),
    ];
    let sentences: Vec<_> = kinds.into_iter().filter_map(sentence).collect();
    match &sentences[..] {
        [] => limit("No validator is known to reject a good certificate.", &None),
        sentences => limit(sentences.join(" "), &None),
    }
}
