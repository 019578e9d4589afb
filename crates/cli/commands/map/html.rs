//! A map as one page that loads nothing. maud escapes every value, and only polc's script may run.

use maud::{Markup, html};
use polc::{Map, MappedCa};

use super::drawing;
use super::tree::Tree;
use super::withdrawal;
use super::words::{self, Standing};

const TITLE: &str = "Who is trusted, and for what";
const MAX_ITEMS: usize = 200;
/// A longer list in the header starts folded.
const MAX_OPEN_ITEMS: usize = 5;
const MAX_PATHS: usize = 20;

fn badge(standing: Standing, text: &str) -> Markup {
    let (_, sign, fill, line) = standing.look();
    html! { span.badge style=(format!("background:{fill};border-color:{line}")) { b { (sign) } " " (text) } }
}

fn details(map: &Map, at: usize, ca: &MappedCa) -> Markup {
    let standing = Standing::of(ca);
    let paths = || ca.grants.iter().take(MAX_PATHS);
    let routes: Vec<_> = paths()
        .map(|it| it.via.iter().map(usize::to_string).collect::<Vec<_>>().join("-"))
        .collect();
    html! {
        section id=(format!("ca{at}")) tabindex="-1" data-paths=(routes.join(" ")) {
            h2 { (ca.label) }
            p { (badge(standing, standing.words())) @if ca.grants.is_empty() { " because " (ca.reason) } }
            p.quiet { (ca.subject) br; "Key SHA-256: " code { (ca.key_sha256) } }
            @for warning in &ca.warnings { p.warning { "Warning: " (warning) } }
            @if !ca.gains.is_empty() { p.warning { "The change allows it " (words::gains(ca)) "." } }
            @if let Some(loss) = &ca.loss { p.warning { "It " (loss) "." } }
            @if !ca.change_known { p.warning { "What else would change for it is unknown." } }
            @for name in &ca.names {
                p { b { (name.name) ": " } (name.accepted.map_or("unknown", |it| if it { "it can issue" } else { "it cannot issue" })) "; " (name.reason) }
            }
            @for domain in ca.ours.iter().chain(&ca.domains) {
                p {
                    b { "Names in " (domain.domain) ": " }
                    @match domain.accepted {
                        Some(true) => { "it can issue for some, such as " (words::examples(&domain.examples)) }
                        Some(false) => { "it can issue for none" }
                        None => { "unknown" }
                    }
                }
            }
            @for grant in paths() {
                h3 { @for (step, ca) in grant.via.iter().enumerate() { @if step > 0 { " \u{203a} " } a href=(format!("#ca{ca}")) { (map.cas[*ca].label) } } }
                table { @for (heading, value) in words::rows(grant, MAX_ITEMS) { tr { th { (heading) } td { (value) } } } }
                ol { @for step in &grant.certificates { li title=(step.sha256) { (withdrawal::step(step)) } } }
            }
            @if ca.grants.len() > MAX_PATHS { p { "and " (ca.grants.len() - MAX_PATHS) " more paths; --format json lists them" } }
        }
    }
}

fn entry(at: usize, ca: &MappedCa) -> Markup {
    let standing = Standing::of(ca);
    let issues = ca
        .names
        .iter()
        .filter(|it| it.accepted == Some(true))
        .map(|it| format!("can issue for {}", it.name));
    let domains = ca.ours.iter().chain(&ca.domains).filter(|it| it.accepted == Some(true));
    let notes: Vec<_> = [standing.words().to_owned()]
        .into_iter()
        .chain(
            (standing == Standing::New && ca.unconstrained)
                .then(|| Standing::Unconstrained.words().into()),
        )
        .chain(
            (standing != Standing::New && !ca.gains.is_empty()).then(|| "trusted for more".into()),
        )
        .chain(
            (standing != Standing::CutOff && !ca.losses.is_empty())
                .then(|| "trusted for less".into()),
        )
        .chain(ca.undone.is_some().then(|| "a tight path is undone".into()))
        .chain(ca.anchor_expired.then(|| "expired".into()))
        .chain(issues)
        .chain(
            ca.names
                .iter()
                .filter(|it| it.accepted.is_none())
                .map(|it| format!("unknown for {}", it.name)),
        )
        .chain(domains.map(|it| format!("can issue in {}", it.domain)))
        .collect();
    html! { li data-ca=(at) title=(ca.subject) { a href=(format!("#ca{at}")) { (ca.label) } " " (badge(standing, &notes.join(", "))) } }
}

pub fn page(map: &Map) -> String {
    let tree = Tree::of(map);
    let (picture, drawn) = drawing::svg(map, &tree);
    let count = |standing| map.cas.iter().filter(|ca| Standing::of(ca) == standing).count();
    let body = html! {
        header {
            h1 { (TITLE) }
            p { (words::totals(map)) " " span.quiet { (words::method(map)) } }
            @if let Some(why) = &map.incomplete_because { p.warning { "Warning: " (words::incomplete(why)) "." } }
            @if let Some(why) = &map.with_fails_because { p.warning { "Warning: " (words::without_effect(why)) "." } }
            @for passage in withdrawal::all(map) {
                @if passage.items.is_empty() { p { (passage.lead) } } @else {
                    details open[passage.items.len() <= MAX_OPEN_ITEMS] { summary { (passage.lead) } ul { @for item in &passage.items { li { (item) } } } }
                }
            }
            p {
                @for standing in Standing::ALL { @if count(standing) > 0 { (badge(standing, &format!("{}: {}", standing.words(), count(standing)))) " " } }
                span.quiet {
                    "Each CA is to the right of its issuer. A dashed line is a further certificate."
                    @if drawn < map.cas.len() { " Only " (drawn) " CAs are drawn; the list has all." }
                }
            }
        }
        aside {
            label for="search" { "Search by name or by standing " span.quiet { "(press / to come here, and Enter to choose)" } }
            input #search type="search" autocomplete="off";
            p #found .quiet role="status" {}
            ul #list { @for (at, _) in &tree.order { (entry(*at, &map.cas[*at])) } }
            div #details { @for (at, ca) in map.cas.iter().enumerate() { (details(map, at, ca)) } }
        }
        main { (picture) }
    };
    crate::html::page(TITLE, include_str!("page.css"), Some(include_str!("page.js")), body)
}
