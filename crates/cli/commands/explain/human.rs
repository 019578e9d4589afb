//! `explain` for the terminal.

use polc::{CertificateTotals, CertificateVerdict, Explanation, Judgement, NameVerdict, display};
use polc_eval::{Effect, FormSummary, Line, Openness, Scope, Summary, Topic, ValidatorGroup};

use super::overview::{
    EFFECTS, LOGON_EVIDENCE, LOGON_HEADING, asks_about_logon, exclusion, form_heading, no_gap,
    sections, totals_sentence, trial_advice,
};
use crate::console::{BOLD, DIM, GREEN, RED, YELLOW, paint, plain, wrap};

pub struct View<'a> {
    pub explanation: &'a Explanation,
    pub lists_all: bool,
}

/// Items of a list that are shown without `--all`.
const MAX_ITEMS: usize = 5;
const COLUMN: usize = 18;

fn located(text: String, location: Option<String>) -> String {
    match location {
        // A no-break space keeps "line 7" together while wrapping.
        Some(location) => format!(
            "{text} {}",
            paint(DIM, format!("({})", location.replace("line ", "line\u{a0}")))
        ),
        None => text,
    }
}

fn row(heading: &str, text: &str) -> String {
    wrap(text, &format!("  {heading:<width$} ", width = COLUMN - 1), COLUMN + 2)
        .replace('\u{a0}', " ")
}

fn shortened(view: &View<'_>, items: Vec<String>) -> Vec<String> {
    let most = if view.lists_all { usize::MAX } else { MAX_ITEMS };
    crate::console::shortened(items, most, |more| {
        paint(DIM, format!("and {more} more; --all lists them"))
    })
}

fn form(view: &View<'_>, summary: &FormSummary) -> String {
    let list = |scopes: &[Scope], lead: fn(usize, &Scope) -> &'static str| {
        let line = |(index, scope): (usize, &Scope)| {
            located(
                format!("{} {}", lead(index, scope), scope.words()),
                view.explanation.locate(Some(&scope.source)),
            )
        };
        shortened(view, scopes.iter().enumerate().map(line).collect())
    };
    let lines = match summary.openness {
        Openness::Closed => vec![located(
            "none is allowed".into(),
            view.explanation.locate(summary.excluded.first().map(|scope| &scope.source)),
        )],
        Openness::Open => [
            vec![paint(YELLOW, "OPEN: any name passes")],
            list(&summary.excluded, |_, scope| exclusion(scope)),
        ]
        .concat(),
        Openness::Limited => [
            list(&summary.permitted, |index, _| if index == 0 { "only" } else { "or" }),
            list(&summary.excluded, |_, scope| exclusion(scope)),
        ]
        .concat(),
    };
    let heading = form_heading(&summary.form);
    lines
        .iter()
        .enumerate()
        .map(|(index, line)| row(if index == 0 { &heading } else { "" }, line))
        .collect()
}

fn sentence(view: &View<'_>, line: &Line) -> String {
    let text = if line.is_open {
        paint(YELLOW.effects(Default::default()), &line.text)
    } else {
        plain(&line.text)
    };
    located(text, view.explanation.locate(line.source.as_ref()))
}

fn topics(view: &View<'_>, topics: &[Topic]) -> String {
    topics.iter().map(|topic| row(topic.heading, &sentence(view, &topic.line))).collect()
}

fn paragraph(text: &str) -> String {
    wrap(text, "  ", 4).replace('\u{a0}', " ")
}

fn validator_group(view: &View<'_>, summary: &Summary, group: &ValidatorGroup) -> String {
    let chosen = view.explanation.validator().name;
    let names = group
        .validators
        .iter()
        .map(|it| if it.name == chosen { format!("{chosen} *") } else { it.name.into() });
    let evidence = paint(DIM, format!("({})", summary.validators.evidence_of(group.validators[0])));
    let clause = |effect: &Effect| {
        let found: Vec<_> =
            group.findings.iter().filter(|it| it.0 == *effect).map(|it| plain(&it.1)).collect();
        (!found.is_empty()).then(|| format!("{} {}", effect.words(), found.join("; ")))
    };
    let mut lines: Vec<_> = EFFECTS.iter().filter_map(clause).collect();
    if lines.is_empty() {
        lines.push(no_gap(summary));
    }
    let lines: String = lines.iter().map(|line| wrap(line, "    ", 6)).collect();
    paragraph(&format!("{} {evidence}", names.collect::<Vec<_>>().join(", "))) + &lines
}

pub fn overview(view: &View<'_>, summary: &Summary) -> String {
    let heading = |text: &str| format!("\n{}\n", paint(BOLD, text));
    let mut text = paint(BOLD, view.explanation.title()) + "\n\n";
    text += &super::brief::decision(view.explanation, &view.explanation.decision());
    text += &heading("In short");
    // The decision and the sections below say the rest.
    let mut in_short = summary.verdict.clone();
    in_short.retain(|topic| !["logon", "will_not_work"].contains(&topic.key));
    text += &topics(view, &in_short);
    text += &heading("Names");
    text.extend(summary.names.iter().map(|names| form(view, names)));
    text.extend(summary.unbound_names.iter().map(|line| paragraph(&sentence(view, line))));
    for (index, (title, lines)) in sections(view.explanation, summary).iter().enumerate() {
        text += &if title.is_empty() { String::new() } else { heading(title) };
        let lines: Vec<_> = lines.iter().map(|line| sentence(view, line)).collect();
        let lines = if index == 0 { shortened(view, lines) } else { lines };
        text.extend(lines.iter().map(|line| paragraph(line)));
    }
    if asks_about_logon(view.explanation) {
        text += &heading(&format!("{LOGON_HEADING} ({LOGON_EVIDENCE})"));
        text += &paragraph(&sentence(view, &summary.logon.answer));
        text += &topics(view, &summary.logon.topics);
    }
    text += &heading("Validators");
    let validators = &summary.validators;
    text.extend(validators.shared.iter().map(|gap| paragraph(&plain(gap))));
    text.extend(validators.groups.iter().map(|group| validator_group(view, summary, group)));
    text.extend(
        trial_advice(view.explanation, summary, &|_| true).map(|advice| paragraph(&advice)),
    );
    text + "\n" + &wrap(&paint(DIM, view.explanation.assumption()), "", 0)
}

fn verdict(accepted: bool, answer: Judgement) -> String {
    let word = if accepted { "accepted" } else { "rejected" };
    match (answer, accepted) {
        (Judgement::Unknown, _) => paint(YELLOW, format!("unknown, probably {word}")),
        (_, true) => paint(GREEN, word),
        (_, false) => paint(RED, word),
    }
}

pub fn name(explanation: &Explanation, answer: &NameVerdict) -> String {
    let mut text = format!(
        "{}  {}: {}\n",
        verdict(answer.accepted, answer.answer),
        answer.read_as,
        plain(&answer.reason)
    );
    if let Some((input, line)) = explanation.policy().zip(answer.line) {
        text += &format!(
            "          {} {}\n",
            paint(DIM, format!("{}:{line}:", display(&input.path))),
            explanation.quote(line).unwrap_or_default()
        );
    } else if let Some(location) = &answer.location {
        text += &format!("          {}\n", paint(DIM, location));
    }
    if answer.answer == Judgement::Unknown {
        let command = explanation.trial_command(explanation.validator(), Some(&answer.read_as));
        text += &format!("          {}\n", paint(DIM, format!("to try this name: {command}")));
    }
    if !answer.dissenters.is_empty() {
        text += &format!(
            "          {}\n",
            paint(
                DIM,
                format!(
                    "{} by: {}",
                    if answer.accepted { "rejected" } else { "accepted" },
                    answer.dissenters.join(", ")
                )
            )
        );
    }
    for same in answer.bypasses.chunk_by(|a, b| a.certificate == b.certificate) {
        let names: Vec<_> = same.iter().map(|it| it.validator).collect();
        let line = format!("but it gets in with {}: {}", names.join(", "), same[0].certificate);
        text += &wrap(&paint(YELLOW, line), "          ", 12);
    }
    text
}

pub fn certificate(answer: &CertificateVerdict) -> String {
    let reason = located(plain(&answer.reason), answer.location.clone()).replace('\u{a0}', " ");
    let word = if answer.is_revoked() {
        paint(YELLOW, "revoked ")
    } else {
        verdict(answer.accepted, answer.answer)
    };
    format!("{word}  {}: {reason}\n", answer.origin)
}

pub fn totals(totals: &CertificateTotals) -> String {
    let causes: String =
        totals.causes.iter().map(|(cause, count)| format!("  {count:>6}  {cause}\n")).collect();
    let remedy = |(remedy, count): (&&str, &usize)| {
        wrap(&format!("For {}: {remedy}.", crate::console::counted(*count, "certificate")), "", 2)
    };
    let remedies: String = totals.remedies.iter().map(remedy).collect();
    let crls =
        totals.revocation.as_ref().map(crate::revocation::coverage_in_words).unwrap_or_default();
    format!("\n{}\n{causes}{remedies}{crls}", paint(BOLD, totals_sentence(totals)))
}
