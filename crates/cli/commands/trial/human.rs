//! A trial for the terminal.

use std::collections::BTreeMap;

use polc::{ProbeResult, Trial, TriedProbe};

use super::findings::{
    AS_INTENDED, METHOD, NOT_TESTED, WINE, about, by_cause, groups, is_surprise, not_tested,
    refusals, settles, totals,
};
use crate::console::{BOLD, DIM, counted, paint, plain, wrap};

fn heading(text: &str) -> String {
    format!("\n{}\n", paint(BOLD, text))
}

fn name(result: &ProbeResult) -> String {
    format!(
        "{}{}",
        result.validator,
        if is_surprise(result) { " (not as polc predicts)" } else { "" }
    )
}

/// Reasons are given where a rejection is news.
fn verdicts(results: &[&ProbeResult], shows_reasons: bool) -> String {
    let with = |verdict| results.iter().copied().filter(move |it| it.accepted == verdict);
    let list = |lead: &str, verdict| {
        let names: Vec<_> = with(verdict).map(name).collect();
        (!names.is_empty()).then(|| format!("{lead} {}", names.join(", ")))
    };
    let mut parts = Vec::from_iter(list("accepted by", Some(true)));
    if !shows_reasons {
        parts.extend(
            [list("rejected by", Some(false)), list("no verdict from", None)].into_iter().flatten(),
        );
        return wrap(&parts.join("; "), "      ", 8);
    }
    parts.extend(
        with(Some(false)).map(|it| format!("rejected by {}: {}", name(it), plain(&it.reason))),
    );
    parts.extend(list("no verdict from", None));
    parts.iter().map(|part| wrap(part, "      ", 8)).collect()
}

fn questions(trial: &Trial) -> String {
    let mut text = heading("Is it true?");
    for probe in &trial.probes {
        let Some(question) = &probe.question else { continue };
        let answer = |it: &ProbeResult| {
            format!("{}: {}", it.validator, settles(probe, it).unwrap_or("no verdict"))
        };
        let answers: Vec<_> = probe.results.iter().map(answer).collect();
        text += &(wrap(&plain(&question.text), "  ", 4) + &wrap(&answers.join("; "), "      ", 8));
    }
    text
}

/// Probes with one cause. The example is one that polc did not predict, if there is any.
fn entry(set: &[&TriedProbe], left_out: &[&str]) -> String {
    let probe = set.iter().find(|it| it.results.iter().any(is_surprise)).unwrap_or(&set[0]);
    let title = match &probe.topic {
        Some(topic) if set.len() > 1 => {
            format!("{} tests of {topic}, such as {}", set.len(), about(probe))
        }
        _ => about(probe),
    };
    let shows_reasons = probe.was_named || probe.intended == Some(true);
    // Only the unexpected verdict is known to be the same for the whole set.
    let is_shared =
        |it: &ProbeResult| set.len() == 1 || it.accepted == Some(probe.intended != Some(true));
    let results: Vec<_> = probe
        .results
        .iter()
        .filter(|it| !left_out.contains(&it.validator) && is_shared(it))
        .collect();
    let verdicts =
        if results.is_empty() { String::new() } else { verdicts(&results, shows_reasons) };
    wrap(&title, "  ", 4) + &verdicts
}

/// A validator that rejects everything is named once, unless all is listed.
fn departures(trial: &Trial, lists_all: bool) -> String {
    let (mut text, refusals) = (String::new(), refusals(trial));
    let left_out: Vec<_> = refusals.iter().map(|it| it.validator).filter(|_| !lists_all).collect();
    let groups = groups(trial, &left_out);
    let is_shown =
        |heading| lists_all || (heading != AS_INTENDED && left_out.len() < trial.validators.len());
    for group in groups.iter().filter(|group| is_shown(group.heading)) {
        text += &heading(group.heading);
        if lists_all {
            for probe in &group.probes {
                text += &wrap(&about(probe), "  ", 4);
                text += &verdicts(&Vec::from_iter(&probe.results), true);
            }
        } else {
            text.extend(by_cause(&group.probes, &left_out).iter().map(|set| entry(set, &left_out)));
        }
    }
    if !refusals.is_empty() {
        text += &heading("These reject every certificate, the good ones too");
        text.extend(
            refusals
                .iter()
                .map(|it| wrap(&format!("{}: {}", name(it), plain(&it.reason)), "  ", 4)),
        );
    }
    text
}

fn gaps(trial: &Trial) -> String {
    let lines: String = trial.not_tested.iter().map(|it| wrap(&not_tested(it), "  ", 4)).collect();
    if lines.is_empty() { lines } else { heading(NOT_TESTED) + &lines }
}

fn validators(trial: &Trial) -> String {
    let mut text = heading("Validators");
    for (at, validator) in trial.validators.iter().enumerate() {
        text += &format!("  {:<14} {}\n", validator.validator, paint(DIM, &validator.version));
        text += &wrap(&totals(validator), "      ", 8);
        let mut reasons = BTreeMap::<_, usize>::new();
        for result in
            trial.probes.iter().map(|it| &it.results[at]).filter(|it| it.accepted.is_none())
        {
            let is_failure = validator.failed > 0 || validator.no_verdict == trial.probes.len();
            let reason = if is_failure { &result.reason } else { result.general_reason() };
            *reasons.entry(reason).or_default() += 1;
        }
        for (reason, count) in reasons.iter().take(5) {
            text += &wrap(&paint(DIM, format!("no verdict on {count}: {reason}")), "      ", 8);
        }
    }
    let is_absent = |name: &&str| trial.validators.iter().all(|it| it.validator != *name);
    let absent: Vec<_> = trial.not_run.iter().map(|it| it.validator).filter(is_absent).collect();
    if !absent.is_empty() {
        text +=
            &format!("  Not run, because they are not on this computer: {}\n", absent.join(", "));
    }
    text
}

pub fn report(title: &str, trial: &Trial, lists_all: bool) -> String {
    let chains = counted(trial.probes.len(), "test certificate");
    let mut text = paint(BOLD, format!("Trial of {title}: {chains}")) + "\n";
    if trial.validators.is_empty() {
        return text + &gaps(trial) + &validators(trial);
    }
    let has_questions = trial.probes.iter().any(|probe| probe.question.is_some());
    text += &if has_questions { questions(trial) } else { departures(trial, lists_all) };
    text += &(gaps(trial) + &validators(trial) + "\n" + &wrap(&paint(DIM, METHOD), "", 0));
    if !lists_all && !has_questions {
        text += &wrap(&paint(DIM, "--all lists each test certificate."), "", 0);
    }
    if trial.validators.iter().any(|it| it.validator == "wine") {
        text += &format!("{WINE}\n");
    }
    text
}
