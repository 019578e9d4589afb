//! A map for the terminal: the answers, then the counts, then the tree if it is small.

use polc::{Map, MappedCa};

use super::answers::View;
use super::filter::Filter;
use super::sections::{Section, fit};
use super::tree::Tree;
use super::withdrawal;
use super::words::{self, Standing};
use crate::console::{BOLD, CYAN, DIM, GREEN, RED, YELLOW, counted, paint, wrap};

/// A mesh of so many CAs is always shown whole.
const FEW_CAS: usize = 20;
/// With the warnings that follow, a report then has at most 100 lines.
const MAX_LINES: usize = 92;
/// What an answer leaves to the constraints that are in vain.
const IN_VAIN_LINES: usize = 14;
const MAX_ITEMS: usize = 3;
/// Deeper levels are drawn at this one.
const MAX_LEVELS: usize = 16;

fn title(ca: &MappedCa) -> String {
    let standing = Standing::of(ca);
    let style = match standing {
        Standing::New | Standing::CutOff | Standing::Revoked => RED,
        Standing::Anchor => CYAN,
        Standing::Unconstrained | Standing::Unknown => YELLOW,
        Standing::Constrained => GREEN,
        Standing::Untrusted => DIM,
    };
    format!("{}  {}", paint(BOLD, &ca.label), paint(style, format!("({})", standing.words())))
}

/// Without `has_all_steps`, a CA with one path shows only its own certificate.
fn details(map: &Map, ca: &MappedCa, most: usize, has_all_steps: bool) -> Vec<String> {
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
        let is_whole = has_all_steps || ca.grants.len() > 1;
        let steps = &grant.certificates[if is_whole { 0 } else { grant.certificates.len() - 1 }..];
        for (at, step) in steps.iter().enumerate() {
            lines.push(row((if at == 0 { "through" } else { "" }, withdrawal::step(step))));
        }
    }
    lines.extend((ca.grants.len() > most).then(|| {
        format!("and by {}; --all lists them", counted(ca.grants.len() - most, "more path"))
    }));
    lines
}

fn below_title(map: &Map, ca: &MappedCa, most: Option<usize>, has_all_steps: bool) -> Vec<String> {
    let mut lines = most.map(|most| details(map, ca, most, has_all_steps)).unwrap_or_default();
    lines.extend(ca.grants.is_empty().then(|| ca.reason.clone()));
    // What is in vain has its own section.
    let warnings = ca.warnings.iter().filter(|it| Some(*it) != ca.undone.as_ref());
    lines.extend(warnings.map(|it| format!("{} {it}", paint(YELLOW, "warning:"))));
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
        text.extend(
            below_title(map, ca, most, most == Some(usize::MAX))
                .iter()
                .map(|line| format!("{} {line}\n", bars(open))),
        );
    }
    text
}

/// The CAs that a filter leaves, which form no tree.
fn list(view: &View<'_>, most: usize) -> String {
    let entry = |ca: &&MappedCa| {
        let mut lines = vec![ca.subject.to_string()];
        if let [only] = &ca.grants[..]
            && !ca.anchor
        {
            lines.push(format!("by the path {}", words::path(view.map, only)));
        }
        lines.extend(below_title(view.map, ca, Some(most), true));
        format!("{}\n    {}\n", title(ca), lines.join("\n    "))
    };
    view.cas.iter().map(entry).collect()
}

fn counts(map: &Map) -> String {
    let count = |standing: Standing| {
        let count = map.cas.iter().filter(|ca| Standing::of(ca) == standing).count();
        (count > 0).then(|| format!("{}: {count}", standing.words()))
    };
    let counts: Vec<_> = Standing::ALL.into_iter().filter_map(count).collect();
    format!("\n{}{}", wrap(&words::totals(map), "", 0), wrap(&counts.join("; "), "  ", 2))
}

fn method(map: &Map, most: usize) -> String {
    let crls: String = withdrawal::crls(map).iter().map(|it| it.for_terminal(most)).collect();
    format!("\n{}{crls}", wrap(&words::method(map), "", 0))
}

fn cut_off(map: &Map, most: usize) -> String {
    let Some(cut) = &map.cut_off else { return String::new() };
    let rest = withdrawal::consequences(map, cut);
    withdrawal::to_revoke(cut).for_terminal(usize::MAX)
        + &rest.iter().map(|it| it.for_terminal(most)).collect::<String>()
}

fn whole(view: &View<'_>, filter: &Filter, lists_all: bool) -> String {
    let in_full =
        |sections: &[Section<'_>]| sections.iter().map(Section::in_full).collect::<String>();
    let (map, most) = (view.map, if lists_all { usize::MAX } else { MAX_ITEMS });
    let mut text = cut_off(map, most)
        + &in_full(&view.answers())
        + &counts(map)
        + &in_full(&view.in_vain())
        + "\n";
    if filter.is_set() {
        let matching =
            format!("The filter leaves {} of {}.\n", view.cas.len(), counted(map.cas.len(), "CA"));
        text = matching + &text + &list(view, most);
    } else {
        let has_question =
            map.has_change || map.cas.iter().any(|ca| ca.names.len() + ca.domains.len() > 0);
        text += &tree(map, (lists_all || !has_question).then_some(most));
    }
    text + &method(map, most)
}

fn short(view: &View<'_>) -> String {
    let counts = counts(view.map);
    let end = method(view.map, MAX_ITEMS)
        + "For more, use --show KIND, --match TEXT, --all or -o map.html.\n";
    let first = cut_off(view.map, MAX_ITEMS);
    let room =
        MAX_LINES.saturating_sub([&first, &counts, &end].iter().map(|it| it.lines().count()).sum());
    let (answers, mut notes) = (view.answers(), view.in_vain());
    if answers.is_empty() {
        notes.extend(view.exceptions());
        return first + &counts + &fit(&notes, room) + &end;
    }
    let notes = fit(&notes, IN_VAIN_LINES);
    first + &fit(&answers, room.saturating_sub(notes.lines().count())) + &counts + &notes + &end
}

pub fn report(map: &Map, filter: &Filter, lists_all: bool) -> String {
    let cas = Tree::of(map).order.into_iter().map(|(at, _)| &map.cas[at]);
    let view = View { map, cas: cas.filter(|ca| filter.includes(ca)).collect(), is_short: false };
    let is_whole = lists_all || filter.is_set() || map.cas.len() <= FEW_CAS;
    let text = (is_whole || map.cas.len() < MAX_LINES).then(|| whole(&view, filter, lists_all));
    let text = text.filter(|it| is_whole || it.lines().count() <= MAX_LINES);
    text.unwrap_or_else(|| short(&View { is_short: true, ..view })).trim_start().into()
}
