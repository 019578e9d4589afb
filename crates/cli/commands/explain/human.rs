//! `explain` for the terminal.

use polc_eval::{Effect, FormSummary, Line, Openness, Scope, Summary, Topic, ValidatorGroup};
use polc_model::Form;

use super::Case;
use super::answers::{Certificates, NameAnswer};
use super::overview::{EFFECTS, LOGON_EVIDENCE, LOGON_HEADING, assumption, exclusion, sections};
use crate::console::{BOLD, DIM, GREEN, RED, YELLOW, paint, plain, wrap};
use crate::failure::Result;
use crate::output::Destination;

/// Items of a list that are shown without `--all`.
const MAX_ITEMS: usize = 5;
/// With no more files than this, the certificates that pass are listed too.
const FEW_FILES: usize = 20;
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

fn shortened(case: &Case<'_>, mut items: Vec<String>) -> Vec<String> {
    if !case.args.all && items.len() > MAX_ITEMS + 1 {
        let more = items.split_off(MAX_ITEMS).len();
        items.push(paint(DIM, format!("and {more} more; --all lists them")));
    }
    items
}

pub fn form_heading(form: &Form) -> String {
    let name = form.to_string();
    name[..1].to_uppercase() + &name[1..]
}

fn form(case: &Case<'_>, summary: &FormSummary) -> String {
    let list = |scopes: &[Scope], lead: fn(usize, &Scope) -> &'static str| {
        let line = |(index, scope): (usize, &Scope)| {
            located(
                format!("{} {}", lead(index, scope), scope.words()),
                case.locate(Some(&scope.source)),
            )
        };
        shortened(case, scopes.iter().enumerate().map(line).collect())
    };
    let lines = match summary.openness {
        Openness::Closed => vec![located(
            "none is allowed".into(),
            case.locate(summary.excluded.first().map(|scope| &scope.source)),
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

fn sentence(case: &Case<'_>, line: &Line) -> String {
    let text = if line.is_open {
        paint(YELLOW.effects(Default::default()), &line.text)
    } else {
        plain(&line.text)
    };
    located(text, case.locate(line.source.as_ref()))
}

fn topics(case: &Case<'_>, topics: &[Topic]) -> String {
    topics.iter().map(|topic| row(topic.heading, &sentence(case, &topic.line))).collect()
}

fn paragraph(text: &str) -> String {
    wrap(text, "  ", 4).replace('\u{a0}', " ")
}

fn validator_group(case: &Case<'_>, summary: &Summary, group: &ValidatorGroup) -> String {
    let chosen = case.args.validator.name;
    let names = group
        .validators
        .iter()
        .map(|it| if it.name == chosen { format!("{chosen} *") } else { it.name.into() });
    let evidence = paint(DIM, format!("({})", group.validators[0].evidence));
    let clause = |effect: &Effect| {
        let found: Vec<_> =
            group.findings.iter().filter(|it| it.0 == *effect).map(|it| plain(&it.1)).collect();
        (!found.is_empty()).then(|| format!("{} {}", effect.words(), found.join("; ")))
    };
    let mut lines: Vec<_> = EFFECTS.iter().filter_map(clause).collect();
    if lines.is_empty() {
        lines.push(summary.validators.no_findings().into());
    }
    let lines: String = lines.iter().map(|line| wrap(line, "    ", 6)).collect();
    paragraph(&format!("{} {evidence}", names.collect::<Vec<_>>().join(", "))) + &lines
}

pub fn overview(case: &Case<'_>, summary: &Summary) -> String {
    let heading = |text: &str| format!("\n{}\n", paint(BOLD, text));
    let mut text = paint(BOLD, case.title()) + "\n" + &heading("Verdict");
    text += &topics(case, &summary.verdict);
    text += &heading("Names");
    text.extend(summary.names.iter().map(|names| form(case, names)));
    text.extend(summary.unbound_names.iter().map(|line| paragraph(&sentence(case, line))));
    for (index, (title, lines)) in sections(case, summary).iter().enumerate() {
        text += &if title.is_empty() { String::new() } else { heading(title) };
        let lines: Vec<_> = lines.iter().map(|line| sentence(case, line)).collect();
        let lines = if index == 0 { shortened(case, lines) } else { lines };
        text.extend(lines.iter().map(|line| paragraph(line)));
    }
    text += &heading(&format!("{LOGON_HEADING} ({LOGON_EVIDENCE})"));
    text += &paragraph(&sentence(case, &summary.logon.answer));
    text += &topics(case, &summary.logon.topics);
    text += &heading("Validators");
    let validators = &summary.validators;
    text.extend(validators.shared.iter().map(|gap| paragraph(&plain(gap))));
    text.extend(validators.groups.iter().map(|group| validator_group(case, summary, group)));
    text + "\n" + &wrap(&paint(DIM, assumption(case)), "", 0)
}

fn verdict(accepted: bool, evidence: &str) -> String {
    let word = if accepted { "accepted" } else { "rejected" };
    match (evidence, accepted) {
        ("unknown", _) => paint(YELLOW, format!("unknown, probably {word}")),
        (_, true) => paint(GREEN, word),
        (_, false) => paint(RED, word),
    }
}

fn name(case: &Case<'_>, answer: &NameAnswer) -> String {
    let mut text = format!(
        "{}  {}: {}\n",
        verdict(answer.accepted, &answer.evidence),
        answer.read_as,
        plain(&answer.reason)
    );
    if let Some((input, line)) = case.policy.zip(answer.line) {
        text += &format!(
            "          {} {}\n",
            paint(DIM, format!("{}:{line}:", crate::input::display(&input.path))),
            case.quote(line).unwrap_or_default()
        );
    } else if let Some(location) = &answer.location {
        text += &format!("          {}\n", paint(DIM, location));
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
    text
}

pub fn answers(
    case: &Case<'_>,
    names: &[NameAnswer],
    certificates: &mut Certificates,
    out: &mut Destination,
) -> Result<()> {
    let text: String = names.iter().map(|answer| name(case, answer)).collect();
    if case.args.cert.is_empty() {
        return out.last_text(&text);
    }
    out.text(&text)?;
    let is_few = certificates.survey.file_count() <= FEW_FILES;
    certificates.run(case, |batch| {
        let lists_all = case.args.all || (is_few && batch.len() <= FEW_FILES);
        let shown = batch.into_iter().filter(|(_, answer)| lists_all || !answer.is_plain);
        let line = |(origin, answer): (_, super::answers::CertificateAnswer)| {
            let reason = located(plain(answer.reason), answer.location).replace('\u{a0}', " ");
            format!("{}  {origin}: {reason}\n", verdict(answer.accepted, &answer.evidence))
        };
        out.text(&shown.map(line).collect::<String>())
    })?;
    let causes: String = certificates
        .rejected
        .iter()
        .map(|(cause, count)| format!("  {count:>6}  {cause}\n"))
        .collect();
    out.last_text(&format!("\n{}\n{causes}", paint(BOLD, certificates.totals())))
}
