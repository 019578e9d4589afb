//! A map for the terminal: the tree, then the answers to the questions.

use polc::{Map, MappedCa};

use super::tree::Tree;
use super::words::{self, Standing};
use crate::console::{BOLD, CYAN, DIM, GREEN, RED, YELLOW, counted, paint, wrap};

const MAX_ITEMS: usize = 3;
/// Deeper levels are drawn at this one.
const MAX_LEVELS: usize = 16;

fn heading(text: &str) -> String {
    format!("\n{}\n", paint(BOLD, text))
}

fn title(ca: &MappedCa) -> String {
    let standing = Standing::of(ca);
    let style = match standing {
        Standing::New | Standing::CutOff => RED,
        Standing::Anchor => CYAN,
        Standing::Unconstrained | Standing::Unknown => YELLOW,
        Standing::Constrained => GREEN,
        Standing::Untrusted => DIM,
    };
    format!("{}  {}", paint(BOLD, &ca.label), paint(style, format!("({})", standing.words())))
}

fn details(map: &Map, ca: &MappedCa, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for grant in ca.grants.iter().take(most) {
        lines.extend(
            (ca.grants.len() > 1).then(|| format!("by the path {}", words::path(map, grant))),
        );
        let indent = if ca.grants.len() > 1 { "  " } else { "" };
        let row = |(name, value): (&str, String)| {
            format!("{indent}{} {value}", paint(DIM, format!("{name:<8}")))
        };
        lines.extend(words::rows(grant, most).into_iter().map(row));
    }
    lines.extend((ca.grants.len() > most).then(|| {
        format!("and by {}; --all lists them", counted(ca.grants.len() - most, "more path"))
    }));
    lines
}

fn tree(map: &Map, most: Option<usize>) -> String {
    let (order, mut text) = (Tree::of(map).order, String::new());
    // From the end: whether a later CA hangs at each level, before a higher one begins.
    let (mut is_open, mut stems) = (Vec::<bool>::new(), Vec::new());
    for (_, depth) in order.iter().rev() {
        is_open.resize(depth + 2, false);
        stems.push(is_open[1..].to_vec());
        is_open.truncate(depth + 1);
        is_open[*depth] = true;
    }
    for ((at, depth), open) in order.iter().zip(stems.iter().rev()) {
        let bars = |levels: &[bool]| -> String {
            levels[levels.len().saturating_sub(MAX_LEVELS)..]
                .iter()
                .map(|it| if *it { "|  " } else { "   " })
                .collect()
        };
        let branch = match depth.checked_sub(1) {
            Some(own) => bars(&open[..own]) + if open[own] { "+- " } else { "`- " },
            None => String::new(),
        };
        let ca = &map.cas[*at];
        text += &format!("{branch}{}\n", title(ca));
        let mut lines = most.map(|most| details(map, ca, most)).unwrap_or_default();
        lines.extend(ca.grants.is_empty().then(|| ca.reason.clone()));
        lines.extend(ca.warnings.iter().map(|it| format!("{} {it}", paint(YELLOW, "warning:"))));
        text.extend(lines.iter().map(|line| format!("{} {line}\n", bars(open))));
    }
    text
}

fn who_can_issue(map: &Map, at: usize) -> String {
    let mut text = heading(&format!("Who can issue for {}?", map.cas[0].names[at].name));
    let mut others = 0;
    for (ca, name) in map.cas.iter().map(|ca| (ca, &ca.names[at])) {
        match name.path.map(|path| &ca.grants[path]) {
            Some(_) if ca.anchor => {
                text += &format!("  {}, a trust anchor\n", paint(BOLD, &ca.label))
            }
            Some(grant) => {
                text += &format!(
                    "  {}\n{}",
                    paint(BOLD, &ca.label),
                    wrap(&words::path(map, grant), "      ", 8)
                )
            }
            None if name.accepted.is_none() => {
                text += &format!("  {}, unknown\n", paint(BOLD, &ca.label));
                text += &wrap(&paint(YELLOW, &name.reason), "      ", 8);
            }
            None => others += 1,
        }
        if let (Some(true), Some(witness)) = (name.accepted, &name.witness) {
            text += &wrap(&paint(YELLOW, witness), "      ", 8);
        }
    }
    text + &the_rest(others, 0)
}

fn who_can_issue_in(map: &Map, at: usize) -> String {
    let domain = &map.cas[0].domains[at].domain;
    let mut text = heading(&format!("Who can issue for at least one name in {domain}?"));
    let (able, others): (Vec<_>, Vec<_>) =
        map.cas.iter().partition(|ca| ca.domains[at].accepted == Some(true));
    for ca in able {
        let standing = if ca.anchor { ", a trust anchor" } else { "" };
        text += &format!("  {}{standing}\n", paint(BOLD, &ca.label));
        for examples in ca.domains[at].examples.chunk_by(|a, b| a.path == b.path) {
            text += &wrap(&format!("such as {}", words::examples(examples)), "      ", 8);
            let path = words::path(map, &ca.grants[examples[0].path]);
            text.extend((!ca.anchor).then(|| wrap(&format!("by {path}"), "      ", 8)));
        }
    }
    let unknown = others.iter().filter(|ca| ca.domains[at].accepted.is_none()).count();
    text + &the_rest(others.len() - unknown, unknown)
}

fn the_rest(unable: usize, unknown: usize) -> String {
    let mut text = String::new();
    if unknown > 0 {
        text += &format!("  For {}, it is unknown.\n", counted(unknown, "CA"));
    }
    if unable > 0 {
        text += &format!("  {} cannot.\n", counted(unable, "CA"));
    }
    text
}

fn changes(map: &Map) -> String {
    let is = |flag: Option<bool>| flag == Some(true);
    let (order, mut text) = (Tree::of(map).order, String::new());
    let mut section = |title: &str, lines: &dyn Fn(&MappedCa) -> Option<String>| {
        let entry = |ca: &MappedCa| {
            Some(format!("  {}\n{}", paint(BOLD, &ca.label), wrap(&lines(ca)?, "      ", 6)))
        };
        let entries: Vec<_> = order.iter().map(|(at, _)| &map.cas[*at]).filter_map(entry).collect();
        if !entries.is_empty() {
            text += &(heading(&format!("{title}: {}", counted(entries.len(), "CA")))
                + &entries.concat());
        }
    };
    section("Newly trusted", &|ca| {
        is(ca.new).then(|| {
            format!("for {}\nby the path {}", ca.gains.join("; "), words::path(map, &ca.grants[0]))
        })
    });
    section("Trusted for more", &|ca| {
        (!is(ca.new) && !ca.gains.is_empty()).then(|| words::gains(ca))
    });
    section("Cut off", &|ca| is(ca.cut_off).then(|| ca.reason.clone()));
    section("Trusted for less", &|ca| if is(ca.cut_off) { None } else { ca.loss.clone() });
    match map.cas.iter().filter(|ca| !ca.change_known).count() {
        0 if text.is_empty() => heading("Nothing would change."),
        0 => text,
        unknown => {
            text + &heading(&format!(
                "What would change is unknown for {}.",
                counted(unknown, "CA")
            ))
        }
    }
}

pub fn report(map: &Map, lists_all: bool) -> String {
    let names = map.cas.first().map_or(0, |ca| ca.names.len());
    let domains = map.cas.first().map_or(0, |ca| ca.domains.len());
    let has_question = names + domains > 0 || map.has_change;
    let most = if lists_all { Some(usize::MAX) } else { (!has_question).then_some(MAX_ITEMS) };
    let mut text = tree(map, most);
    text.extend(map.has_change.then(|| changes(map)));
    text.extend((0..names).map(|at| who_can_issue(map, at)));
    text.extend((0..domains).map(|at| who_can_issue_in(map, at)));
    text + "\n" + &wrap(&format!("{} {}", words::totals(map), words::method(map)), "", 0)
}
