//! The words of a trial's report, for the terminal and for HTML alike.

use polc::{NotTested, NotTestedCause, ProbeResult, Trial, TriedProbe, TriedValidator};

use crate::console::counted;

/// Probes under one heading.
pub struct Group<'a> {
    pub heading: &'static str,
    pub probes: Vec<&'a TriedProbe>,
}

/// Each probe is in one group. What got in comes first, and what did as intended last.
/// The verdicts of the validators in `left_out` do not count.
pub fn groups<'a>(trial: &'a Trial, left_out: &[&str]) -> Vec<Group<'a>> {
    const HEADINGS: [&str; 8] = [
        "Got in, although it is meant to be rejected",
        "Rejected, although it is meant to be accepted",
        "Left open: by the RFCs, the constraint does not cover a name in this place",
        "No verdict is intended, because a name or a constraint is malformed",
        "The names that you asked about",
        "Your certificates",
        "No validator gave a verdict",
        AS_INTENDED,
    ];
    let place = |probe: &TriedProbe| {
        let results = || probe.results.iter().filter(|it| !left_out.contains(&it.validator));
        let has = |verdict| results().any(|it| it.accepted == Some(verdict));
        match probe.intended {
            Some(false) if has(true) => 0,
            Some(true) if has(false) => 1,
            None if probe.left_open && has(true) => 2,
            None if !probe.left_open => 3,
            _ if probe.is_copy => 5,
            _ if probe.was_named => 4,
            _ if !has(true) && !has(false) => 6,
            _ => 7,
        }
    };
    let group = |(at, heading)| Group {
        heading,
        probes: trial.probes.iter().filter(|it| place(it) == at).collect(),
    };
    HEADINGS.into_iter().enumerate().map(group).filter(|group| !group.probes.is_empty()).collect()
}

/// Probes of one constraint, on which the same validators did the unexpected. The order is kept.
pub fn by_cause<'a>(probes: &[&'a TriedProbe], left_out: &[&str]) -> Vec<Vec<&'a TriedProbe>> {
    let cause = |probe: &'a TriedProbe| {
        let news = Some(probe.intended != Some(true));
        let results = probe
            .results
            .iter()
            .filter(|it| it.accepted == news && !left_out.contains(&it.validator));
        Some((probe.topic.as_ref()?, Vec::from_iter(results.map(|it| it.validator))))
    };
    let mut sets = Vec::<Vec<&TriedProbe>>::new();
    for probe in probes {
        let own = cause(probe);
        match sets.iter_mut().find(|set| own.is_some() && cause(set[0]) == own) {
            Some(set) => set.push(probe),
            None => sets.push(vec![probe]),
        }
    }
    sets
}

pub const AS_INTENDED: &str = "As intended";

pub fn about(probe: &TriedProbe) -> String {
    let line = probe.line.map(|line| format!(", line {line}")).unwrap_or_default();
    format!("{} ({}{line})", probe.about, probe.purpose)
}

pub const NOT_TESTED: &str = "Not tested";

pub fn not_tested(gap: &NotTested) -> String {
    let line = gap.line.map(|line| format!(" (line {line})")).unwrap_or_default();
    let why = match gap.cause {
        NotTestedCause::NoProbe => "polc has no test certificate that only this rejects".into(),
        NotTestedCause::NoVerdict => format!("no verdict from {}", gap.validators.join(", ")),
        _ => "no validator gave a verdict".to_owned(),
    };
    format!("{}{line}: {why}", gap.about)
}

/// What a verdict says about an open question.
pub fn settles(probe: &TriedProbe, result: &ProbeResult) -> Option<&'static str> {
    let holds = probe.question.as_ref()?.holds_if_accepted == result.accepted?;
    Some(if holds { "true" } else { "false" })
}

pub fn is_surprise(result: &ProbeResult) -> bool {
    result.accepted.zip(result.predicted).is_some_and(|(accepted, predicted)| accepted != predicted)
}

pub fn totals(validator: &TriedValidator) -> String {
    let parts = [
        (validator.got_in, format!("let in {}", counted(validator.got_in, "bad certificate"))),
        (
            validator.kept_out,
            format!("rejected {}", counted(validator.kept_out, "good certificate")),
        ),
        (1, format!("{} as intended", validator.as_intended)),
        (validator.left_open, format!("{} left open", validator.left_open)),
        (validator.no_verdict, format!("{} without a verdict", validator.no_verdict)),
    ];
    let parts: Vec<_> = parts.into_iter().filter(|(count, _)| *count > 0).map(|it| it.1).collect();
    parts.join("; ")
}

pub const METHOD: &str = "A rejection counts only if the same certificate is accepted under a CA without constraints. \
    \"No verdict\" does not mean that a constraint is enforced.";
pub const WINE: &str = "Wine is not Windows: its verdicts say nothing about Windows.";

/// For each validator that accepts nothing at all, its rejection of a good certificate.
pub fn refusals(trial: &Trial) -> Vec<&ProbeResult> {
    let refusal = |at: usize| {
        let accepts_any = trial.probes.iter().any(|it| it.results[at].accepted == Some(true));
        let mut good =
            trial.probes.iter().filter(|it| it.intended == Some(true)).map(|it| &it.results[at]);
        good.find(|it| it.accepted == Some(false)).filter(|_| !accepts_any)
    };
    (0..trial.validators.len()).filter_map(refusal).collect()
}
