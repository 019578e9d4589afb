//! A trial as a section of the HTML report.

use maud::{Markup, html};
use polc::{Answer, ProbeResult, Trial, TriedProbe};

use super::findings::{
    METHOD, NOT_TESTED, WINE, about, groups, is_surprise, not_tested, settles, totals,
};
use crate::commands::explain::Tested;

fn cell(probe: &TriedProbe, result: &ProbeResult) -> Markup {
    let (class, word) = match (result.accepted, probe.intended) {
        (None, _) => ("", "no verdict"),
        (Some(true), Some(false)) => ("bad", "got in"),
        (Some(false), Some(true)) => ("caution", "rejected"),
        (Some(true), None) if probe.left_open => ("caution", "left open"),
        (Some(true), _) => ("good", "accepted"),
        (Some(false), _) => ("good", "rejected"),
    };
    html! {
        td class=(class) {
            @if result.reason.is_empty() { (word) } @else { details { summary { (word) } small { (result.reason) } } }
            @if is_surprise(result) { p { small { "not as polc predicts" } } }
            @if let Some(answer) = settles(probe, result) { p { b { (answer) } } }
        }
    }
}

/// For the approver's page.
pub fn outcome(trial: &Trial) -> Tested {
    let text = match trial.answer() {
        Answer::Yes => "each constraint was tested and held, in every program that ran.",
        Answer::No => {
            "a forbidden certificate got in, or an allowed one was rejected. See the details."
        }
        _ => "not everything could be tested. See the details.",
    };
    Tested { heading: "Trial", text: text.into(), has_passed: trial.answer() == Answer::Yes }
}

pub fn section(trial: &Trial) -> Markup {
    let columns = trial.validators.len() + 1;
    html! {
        h2 { "Trial with real validators" }
        ul {
            @for it in &trial.validators { li { b { (it.validator) } " (" (it.version) "): " (totals(it)) } }
            @for it in &trial.not_tested { li { b { (NOT_TESTED) } ": " (not_tested(it)) } }
            @for it in &trial.not_run { li.quiet { (it.validator) " was not run: " (it.reason) } }
        }
        table.validators {
            tr { th style="width: 34%" { "Test certificate" } @for it in &trial.validators { th { (it.validator) } } }
            @for group in groups(trial, &[]) {
                tr { th colspan=(columns) { (group.heading) } }
                @for probe in group.probes {
                    tr {
                        td { (about(probe)) @if let Some(it) = &probe.question { p { b { "Is it true that " (it.text) "?" } } } }
                        @for result in &probe.results { (cell(probe, result)) }
                    }
                }
            }
        }
        p.quiet { (METHOD) @if trial.validators.iter().any(|it| it.validator == "wine") { " " (WINE) } }
    }
}
