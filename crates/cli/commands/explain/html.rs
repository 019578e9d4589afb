//! `explain` as one page without scripts or links. maud escapes every value.

use std::collections::BTreeSet;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use polc_eval::{FormSummary, Line, Openness, Scope, Source, Summary, Topic, Trust};
use polc_model::{Hash, Oid};

use super::Case;
use super::answers::{Certificates, NameAnswer};
use super::human::form_heading;
use super::overview::{EFFECTS, LOGON_EVIDENCE, LOGON_HEADING, assumption, exclusion, sections};
use crate::console::plain;
use crate::failure::Result;

/// Keeps the page small enough to attach. JSON has everything.
const MAX_ROWS: usize = 1000;
const MAX_MAPPINGS_DRAWN: usize = 60;

pub fn page(
    case: &Case<'_>,
    overview: &Summary,
    names: &[NameAnswer],
    certificates: &mut Certificates,
) -> Result<String> {
    let certificate_table = certificate_table(case, certificates)?;
    let digest =
        case.policy.map(|input| hex::encode(polc_issue::digest(Hash::Sha256, &input.bytes)));
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (case.title()) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (case.title()) }
                p.quiet { (assumption(case)) }
                h2 { "Verdict" }
                div.verdict { (topics(case, &overview.verdict)) }
                h2 { "Names" }
                div.forms { @for summary in &overview.names { (name_space(case, summary)) } }
                ul.notes { @for line in &overview.unbound_names { (sentence(case, line)) } }
                @for (index, (heading, lines)) in sections(case, overview).iter().enumerate() {
                    @if !heading.is_empty() { h2 { (heading) } }
                    @if index == 0 { (mapping_diagram(case, &overview.trust)) }
                    ul { @for line in lines.iter().take(MAX_ROWS) { (sentence(case, line)) } }
                }
                h2 { (LOGON_HEADING) " " small.quiet { (LOGON_EVIDENCE) } }
                ul { (sentence(case, &overview.logon.answer)) }
                (topics(case, &overview.logon.topics))
                h2 { "Validators" }
                (validator_table(overview))
                @if !names.is_empty() {
                    h2 { "Names tried" }
                    table { @for name in names { (verdict_row(name.accepted, &name.read_as, &name.reason, &name.location)) } }
                }
                (certificate_table)
                footer.quiet {
                    "polc " (env!("CARGO_PKG_VERSION")) ". Verdicts are by " (case.args.validator.version) "."
                    @if let Some(digest) = digest { br; "SHA-256 of the policy file: " code { (digest) } }
                }
            }
        }
    };
    Ok(page.into_string() + "\n")
}

fn location(location: &Option<String>) -> Markup {
    html! { @if let Some(location) = location { " " small.quiet { (location) } } }
}

/// The line of the policy that a constraint is on, with its text; or else the CA that it is in.
fn citation(case: &Case<'_>, source: Option<&Source>) -> Markup {
    match case.line(source).and_then(|line| Some((line, case.quote(line)?))) {
        Some((line, text)) => {
            html! { span.cited { span.quiet { "line " (line) " " } code { (text) } } }
        }
        None => location(&case.locate(source)),
    }
}

fn cited(case: &Case<'_>, line: &Line) -> Markup {
    html! { div.said { span.open[line.is_open] { (plain(&line.text)) } (citation(case, line.source.as_ref())) } }
}

fn sentence(case: &Case<'_>, line: &Line) -> Markup {
    html! { li { (cited(case, line)) } }
}

fn topics(case: &Case<'_>, topics: &[Topic]) -> Markup {
    html! { dl { @for topic in topics { dt { (topic.heading) } dd { (cited(case, &topic.line)) } } } }
}

/// The outer box is every name of the form. Permits are boxes in it, and exclusions holes in those.
fn name_space(case: &Case<'_>, summary: &FormSummary) -> Markup {
    let (permitted, excluded) = (&summary.permitted, &summary.excluded);
    let hidden = permitted.len().saturating_sub(MAX_ROWS) + excluded.len().saturating_sub(MAX_ROWS);
    let permitted = &permitted[..permitted.len().min(MAX_ROWS)];
    let parent = |hole: &Scope| permitted.iter().position(|permit| permit.contains(hole));
    let holes: Vec<_> = excluded.iter().take(MAX_ROWS).map(|hole| (parent(hole), hole)).collect();
    let label = |scope: &Scope| html! { (scope.words()) (citation(case, Some(&scope.source))) };
    let holes_in = |permit: Option<usize>| {
        html! { @for (_, hole) in holes.iter().filter(|(parent, _)| *parent == permit) { div.excluded { b { (exclusion(hole)) " " } (label(hole)) } } }
    };
    let (class, rest) = match summary.openness {
        Openness::Open if !excluded.iter().any(Scope::is_usable) => {
            ("space wide", "Open: any name passes")
        }
        Openness::Open => ("space wide", "Open: any other name passes"),
        Openness::Limited => ("space", "Any other name is rejected"),
        Openness::Closed => ("space", "No name passes"),
    };
    html! {
        section class=(class) {
            h3 { (form_heading(&summary.form)) }
            @for (index, permit) in permitted.iter().enumerate() {
                div.permitted { b { "permitted: " } (label(permit)) (holes_in(Some(index))) }
            }
            (holes_in(None))
            @if hidden > 0 { p { "and " (hidden) " more entries" } }
            p { (rest) }
        }
    }
}

fn mapping_diagram(case: &Case<'_>, trust: &Trust) -> Markup {
    const ROW: usize = 40;
    let pairs = trust
        .equivalences
        .iter()
        .flat_map(|item| item.ours.iter().map(move |ours| (&item.theirs, ours)));
    let pairs: Vec<_> = pairs.take(MAX_MAPPINGS_DRAWN).collect();
    let theirs: BTreeSet<_> = pairs.iter().map(|pair| pair.0).collect();
    let ours: BTreeSet<_> = pairs.iter().map(|pair| pair.1).collect();
    let middle = |column: &BTreeSet<&Oid>, oid: &Oid| {
        ROW + 14 + ROW * column.iter().position(|other| *other == oid).unwrap_or(0)
    };
    let column = |x: usize, heading: &str, oids: &BTreeSet<&Oid>| {
        html! {
            text.heading x=(x) y="20" { (heading) }
            @for oid in oids {
                @let label = case.config.label(oid);
                rect x=(x) y=(middle(oids, oid) - 15) width="380" height="30" rx="5" {}
                text x=(x + 10) y=(middle(oids, oid) + 5) textLength=[(label.len() > 52).then_some(360)] lengthAdjust="spacingAndGlyphs" { (label) }
            }
        }
    };
    html! {
        @if !pairs.is_empty() {
            svg viewBox=(format!("0 0 920 {}", ROW + ROW * theirs.len().max(ours.len()))) role="img" aria-label="Their policies, and ours that they count as" {
                (column(1, "Their policy", &theirs))
                (column(539, "counts as ours", &ours))
                @for (from, to) in &pairs {
                    @let (start, end) = (middle(&theirs, from), middle(&ours, to));
                    path d=(format!("M381 {start} C460 {start} 460 {end} 537 {end} m-8 -5 l8 5 l-8 5")) {}
                }
            }
        }
    }
}

fn validator_table(overview: &Summary) -> Markup {
    let headings = [
        "Rejects everything, because of",
        "Does not enforce, besides any gap above",
        "Rejects good certificates, because of",
        "Unknown",
    ];
    html! {
        ul { @for gap in &overview.validators.shared { li.open { (plain(gap)) } } }
        table.validators {
            tr { th { "Validator" } @for heading in headings { th { (heading) } } }
            @for group in &overview.validators.groups {
                tr {
                    td { @for validator in &group.validators {
                        div { b { (validator.name) } " " small.quiet { (validator.version.replace('`', "")) "; " (validator.evidence) } }
                    } }
                    @if group.findings.is_empty() {
                        td.good colspan="4" { (overview.validators.no_findings()) }
                    } @else {
                        @for (effect, class) in EFFECTS.iter().zip(["bad", "bad", "caution", ""]) {
                            @let found: Vec<_> = group.findings.iter().filter(|it| it.0 == *effect).collect();
                            td class=[(!found.is_empty()).then_some(class)] { @for (_, what) in found { p { (plain(what)) } } }
                        }
                    }
                }
            }
        }
    }
}

fn verdict_row(accepted: bool, what: &str, reason: &str, place: &Option<String>) -> Markup {
    html! {
        tr {
            @if accepted { td.good { "accepted" } } @else { td.bad { "rejected" } }
            td { code { (what) } }
            td { (plain(reason)) (location(place)) }
        }
    }
}

fn certificate_table(case: &Case<'_>, certificates: &mut Certificates) -> Result<Markup> {
    let (mut rejected, mut accepted) = (Vec::new(), Vec::new());
    certificates.run(case, |batch| {
        for (origin, answer) in batch {
            let rows = if answer.accepted { &mut accepted } else { &mut rejected };
            if rows.len() < MAX_ROWS {
                rows.push(verdict_row(
                    answer.accepted,
                    &origin.to_string(),
                    &answer.reason,
                    &answer.location,
                ));
            }
        }
        Ok(())
    })?;
    let hidden =
        certificates.accepted + certificates.rejected_count() - rejected.len() - accepted.len();
    Ok(html! {
        @if !case.args.cert.is_empty() {
            h2 { "Certificates tried" }
            p { (certificates.totals()) }
            ul {
                @for (cause, count) in &certificates.rejected { li { (cause) ": " (count) } }
                @if !certificates.survey.unreadable.is_empty() { li.open { "unreadable: " (certificates.survey.unreadable.len()) } }
            }
            table { @for row in rejected.iter().chain(&accepted) { (row) } }
            @if hidden > 0 { p { "and " (hidden) " more; --format json lists them all" } }
        }
    })
}
