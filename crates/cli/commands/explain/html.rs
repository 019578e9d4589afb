//! `explain` as one page without scripts or links. maud escapes every value.

use std::collections::BTreeSet;

use maud::{Markup, html};
use polc::model::Oid;
use polc::{CertificateTotals, CertificateVerdict, Explanation, Judgement, NameVerdict};
use polc_eval::{FormSummary, Line, Openness, Scope, Source, Summary, Topic, Trust, Validator};

use super::approval::{self, Tested};
use super::overview::{
    EFFECTS, LOGON_EVIDENCE, LOGON_HEADING, asks_about_logon, exclusion, form_heading, no_gap,
    sections, totals_sentence, trial_advice,
};
use crate::console::plain;

/// The certificates that were judged.
pub struct Tried<'a> {
    /// The first of the rejected ones, then the first of the others.
    pub verdicts: &'a [CertificateVerdict],
    pub totals: &'a CertificateTotals,
    pub unreadable: usize,
}

impl Tried<'_> {
    fn outcome(&self) -> Tested {
        let mut text = totals_sentence(self.totals);
        if self.unreadable > 0 {
            text += &format!(" {} more could not be read.", self.unreadable);
        }
        let has_passed = self.totals.answer == polc::Answer::Yes;
        Tested { heading: "Existing certificates", text, has_passed }
    }
}

/// Keeps the page small enough to attach. JSON has everything.
pub const MAX_ROWS: usize = 1000;
const MAX_MAPPINGS_DRAWN: usize = 60;

/// A page that loads nothing and runs nothing.
pub fn document(title: &str, body: Markup) -> String {
    crate::html::page(title, include_str!("page.css"), None, html! { h1 { (title) } (body) })
}

/// The approver's page, then the details. Without `lists_all`, only for the decision's validators.
pub fn page(
    explanation: &Explanation,
    overview: &Summary,
    names: &[NameVerdict],
    tried: Option<Tried<'_>>,
    trial: Option<(Tested, Markup)>,
    lists_all: bool,
) -> String {
    let decision = explanation.decision();
    let (tested, trial) = trial.unzip();
    let tested = tested.or_else(|| tried.as_ref().map(Tried::outcome));
    let is_shown = |validator: &Validator| {
        lists_all || decision.validators.iter().any(|it| it.validator == validator.name)
    };
    let mut left_open = overview.verdict.clone();
    left_open.retain(|topic| topic.key == "left_open");
    let details = html! {
        h1 { "Details" }
        p.quiet { (explanation.assumption()) }
        (approval::continued(&decision))
        @if let Some(trial) = trial { (trial) }
        h2 { "Names" }
        div.forms { @for summary in &overview.names { (name_space(explanation, summary)) } }
        (topics(explanation, &left_open))
        ul.notes { @for line in &overview.unbound_names { (sentence(explanation, line)) } }
        @for (index, (heading, lines)) in sections(explanation, overview).iter().enumerate() {
            @if !heading.is_empty() { h2 { (heading) } }
            @if index == 0 { (mapping_diagram(explanation, &overview.trust)) }
            ul { @for line in lines.iter().take(MAX_ROWS) { (sentence(explanation, line)) } }
        }
        @if asks_about_logon(explanation) {
            h2 { (LOGON_HEADING) " " small.quiet { (LOGON_EVIDENCE) } }
            (cited(explanation, &overview.logon.answer))
            (topics(explanation, &overview.logon.topics))
        }
        h2 { "Validators" }
        (validator_table(overview, &is_shown))
        @if let Some(advice) = trial_advice(explanation, overview, &is_shown) { p { (advice) } }
        @if !lists_all { p.quiet { "With --all, this report shows every validator." } }
        @if !names.is_empty() {
            h2 { "Names tried" }
            table { @for name in names { (verdict_row(name.answer, &name.read_as, &name.reason, &name.location)) } }
        }
        @if let Some(tried) = &tried { (certificate_table(tried)) }
        footer.quiet {
            "polc " (env!("CARGO_PKG_VERSION")) ". Verdicts are by " (explanation.validator().version) "."
        }
    };
    let body = html! { (approval::page(explanation, overview, &decision, tested.as_ref())) section.details { (details) } };
    document(&explanation.title(), body)
}

fn location(location: &Option<String>) -> Markup {
    html! { @if let Some(location) = location { " " small.quiet { (location) } } }
}

/// The line of the policy that a constraint is on, with its text; or else the CA that it is in.
fn citation(explanation: &Explanation, source: Option<&Source>) -> Markup {
    match explanation.line(source).and_then(|line| Some((line, explanation.quote(line)?))) {
        Some((line, text)) => {
            html! { span.cited { span.quiet { "line " (line) " " } code { (text) } } }
        }
        None => location(&explanation.locate(source)),
    }
}

fn cited(explanation: &Explanation, line: &Line) -> Markup {
    html! { div.said { span.open[line.is_open] { (plain(&line.text)) } (citation(explanation, line.source.as_ref())) } }
}

fn sentence(explanation: &Explanation, line: &Line) -> Markup {
    html! { li { (cited(explanation, line)) } }
}

fn topics(explanation: &Explanation, topics: &[Topic]) -> Markup {
    html! { dl { @for topic in topics { dt { (topic.heading) } dd { (cited(explanation, &topic.line)) } } } }
}

/// The outer box is every name of the form. Permits are boxes in it, and exclusions holes in those.
fn name_space(explanation: &Explanation, summary: &FormSummary) -> Markup {
    let (permitted, excluded) = (&summary.permitted, &summary.excluded);
    let hidden = permitted.len().saturating_sub(MAX_ROWS) + excluded.len().saturating_sub(MAX_ROWS);
    let permitted = &permitted[..permitted.len().min(MAX_ROWS)];
    let parent = |hole: &Scope| permitted.iter().position(|permit| permit.contains(hole));
    let holes: Vec<_> = excluded.iter().take(MAX_ROWS).map(|hole| (parent(hole), hole)).collect();
    let label =
        |scope: &Scope| html! { (scope.words()) (citation(explanation, Some(&scope.source))) };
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

fn mapping_diagram(explanation: &Explanation, trust: &Trust) -> Markup {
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
                @let label = explanation.config().label(oid);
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

fn validator_table(overview: &Summary, is_shown: &dyn Fn(&Validator) -> bool) -> Markup {
    let mut groups = overview.validators.groups.clone();
    groups.iter_mut().for_each(|group| group.validators.retain(|it| is_shown(it)));
    groups.retain(|group| !group.validators.is_empty());
    let headings = [
        "Rejects everything, because of",
        "Does not enforce",
        "Rejects good certificates, because of",
        "Unknown",
    ];
    html! {
        ul { @for gap in overview.validators.shared_among(is_shown) { li.open { (plain(gap)) } } }
        table.validators {
            tr { th { "Validator" } @for heading in headings { th { (heading) } } }
            @for group in &groups {
                tr {
                    td { @for validator in &group.validators {
                        div { b { (validator.name) } " " small.quiet { (validator.version.replace('`', "")) "; " (overview.validators.evidence_of(validator)) } }
                    } }
                    @if group.findings.is_empty() {
                        td.good colspan="4" { (no_gap(overview)) }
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

fn verdict_row(answer: Judgement, what: &str, reason: &str, place: &Option<String>) -> Markup {
    html! {
        tr {
            @match answer {
                Judgement::Yes => td.good { "accepted" },
                Judgement::No => td.bad { "rejected" },
                Judgement::Unknown => td.caution { "unknown" },
            }
            td { code { (what) } }
            td { (plain(reason)) (location(place)) }
        }
    }
}

fn certificate_table(Tried { verdicts, totals, unreadable }: &Tried<'_>) -> Markup {
    let hidden = totals.accepted + totals.rejected + totals.revoked - verdicts.len();
    html! {
        h2 { "Certificates tried" }
        p { (totals_sentence(totals)) }
        ul {
            @for (cause, count) in &totals.causes { li { (cause) ": " (count) } }
            @for (remedy, count) in &totals.remedies { li { "for " (count) ": " (remedy) } }
            @if *unreadable > 0 { li.open { "unreadable: " (unreadable) } }
        }
        @if let Some(crls) = &totals.revocation {
            p { (crate::revocation::coverage_sentence(crls)) }
            ul {
                @for (label, lines) in crate::revocation::gaps(crls) {
                    @for line in lines { li.open { (label) " " (line) } }
                }
            }
        }
        table {
            @for it in *verdicts {
                @if it.is_revoked() {
                    tr { td.caution { "revoked" } td { code { (it.origin) } } td { (plain(&it.reason)) } }
                } @else {
                    (verdict_row(it.answer, &it.origin.to_string(), &it.reason, &it.location))
                }
            }
        }
        @if hidden > 0 { p { "and " (hidden) " more; --format json lists them all" } }
    }
}
