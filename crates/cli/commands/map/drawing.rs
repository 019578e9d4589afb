//! The mesh as SVG. dagre lays out the tree of shortest paths, and the other links are laid over it.

use std::collections::HashMap;

use dagre::graph::Graph;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir, Ranker};
use maud::{Markup, html};
use polc::Map;

use super::tree::Tree;
use super::withdrawal;
use super::words::Standing;

/// More cannot be read, and take long to lay out.
const MAX_DRAWN: usize = 300;
const WIDTH: f64 = 220.0;
const HEIGHT: f64 = 24.0;
const MARGIN: f64 = 16.0;
const MAX_LABEL_CHARACTERS: usize = 33;

/// The CAs that a change or a name singles out, then those nearest to the anchors; each with the
/// CAs above it.
fn chosen(map: &Map, tree: &Tree) -> Vec<usize> {
    let mut ranked = tree.order.clone();
    ranked.sort_by_key(|(at, depth)| {
        let ca = &map.cas[*at];
        let is_singled_out = !ca.gains.is_empty()
            || !ca.losses.is_empty()
            || ca.names.iter().any(|it| it.accepted == Some(true));
        (!is_singled_out, ca.grants.is_empty(), *depth)
    });
    let (mut is_drawn, mut count) = (vec![false; map.cas.len()], 0);
    for (at, _) in ranked {
        if count >= MAX_DRAWN {
            break;
        }
        for above in std::iter::successors(Some(at), |at| tree.parents[*at]) {
            count += usize::from(!std::mem::replace(&mut is_drawn[above], true));
        }
    }
    tree.order.iter().map(|(at, _)| *at).filter(|at| is_drawn[*at]).collect()
}

/// The middle of each box.
fn lay_out(drawn: &[usize], tree: &Tree) -> HashMap<usize, (f64, f64)> {
    let mut graph = Graph::<NodeLabel, EdgeLabel>::with_options(dagre::graph::GraphOptions {
        directed: true,
        multigraph: true,
        compound: true,
    });
    // dagre puts the last at the top.
    for at in drawn.iter().rev() {
        graph.set_node(
            at.to_string(),
            Some(NodeLabel { width: WIDTH, height: HEIGHT, ..NodeLabel::default() }),
        );
        if let Some(parent) = tree.parents[*at] {
            graph.set_edge(parent.to_string(), at.to_string(), Some(EdgeLabel::default()), None);
        }
    }
    let options = LayoutOptions {
        rankdir: RankDir::LR,
        ranker: Ranker::TightTree,
        nodesep: 6.0,
        edgesep: 2.0,
        ranksep: 36.0,
        marginx: MARGIN,
        marginy: MARGIN,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));
    let middle =
        |at: &usize| graph.node(&at.to_string()).and_then(|it| Some((*at, (it.x?, it.y?))));
    drawn.iter().filter_map(middle).collect()
}

/// The end of a name tells siblings apart as often as its start does.
fn shortened(label: &str) -> String {
    let characters: Vec<_> = label.chars().collect();
    if characters.len() <= MAX_LABEL_CHARACTERS {
        return label.into();
    }
    let tail = MAX_LABEL_CHARACTERS / 2;
    characters[..tail]
        .iter()
        .chain(&['\u{2026}'])
        .chain(&characters[characters.len() - tail..])
        .collect()
}

fn curve((from_x, from_y): (f64, f64), (to_x, to_y): (f64, f64)) -> String {
    let side = if to_x < from_x { -1.0 } else { 1.0 };
    let start = from_x + side * WIDTH / 2.0;
    // Within one column, the link leaves and arrives on the right.
    let (end, pull) = if (to_x - from_x).abs() < 1.0 {
        (start, 24.0)
    } else {
        (to_x - side * WIDTH / 2.0, -side * 18.0)
    };
    format!(
        "M{start:.0} {from_y:.0}C{:.0} {from_y:.0} {:.0} {to_y:.0} {end:.0} {to_y:.0}",
        start + side * 18.0,
        end + pull
    )
}

/// The picture, and how many CAs are in it.
pub fn svg(map: &Map, tree: &Tree) -> (Markup, usize) {
    let drawn = chosen(map, tree);
    let places = lay_out(&drawn, tree);
    let extent = |along: fn(&(f64, f64)) -> f64| places.values().map(along).fold(0.0, f64::max);
    let (width, height) =
        (extent(|it| it.0) + WIDTH / 2.0 + 2.0 * MARGIN, extent(|it| it.1) + HEIGHT / 2.0 + MARGIN);
    let picture = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width.ceil()) height=(height.ceil()) viewBox=(format!("0 0 {width:.0} {height:.0}"))
            style="background:#fff" font-family="system-ui, sans-serif" font-size="11.5" role="group" aria-label="The CAs, each to the right of its issuer" {
            @if map.revocation_checked || map.cut_off.is_some() {
                desc { (withdrawal::coverage(map)) (withdrawal::in_lines(map)) }
            }
            @for (issuer, subject) in &map.links {
                @if let Some((from, to)) = places.get(issuer).zip(places.get(subject)) {
                    @let is_main = tree.parents[*subject] == Some(*issuer);
                    path id=(format!("l{issuer}-{subject}")) d=(curve(*from, *to)) fill="none"
                        stroke=(if is_main { "#57606a" } else { "#afb8c1" }) stroke-dasharray=[(!is_main).then_some("4 3")] {}
                }
            }
            @for (at, (x, y)) in drawn.iter().filter_map(|at| Some((at, places.get(at)?))) {
                @let (ca, left) = (&map.cas[*at], x - WIDTH / 2.0);
                @let (standing, sign, fill, line) = Standing::of(ca).look();
                @let label = shortened(&ca.label);
                a id=(format!("n{at}")) href=(format!("#ca{at}")) aria-label=(format!("{}, {standing}", ca.label)) {
                    title { (ca.subject) " (" (standing) ")" }
                    rect x=(left.round()) y=((y - HEIGHT / 2.0).round()) width=(WIDTH) height=(HEIGHT) rx="5" fill=(fill) stroke=(line) {}
                    text x=((left + 10.0).round()) y=((y + 4.0).round()) fill=(line) font-weight="700" text-anchor="middle" { (sign) }
                    text x=((left + 19.0).round()) y=((y + 4.0).round()) fill="#1c2128"
                        textLength=[(label.chars().count() > 26).then_some(WIDTH - 24.0)] lengthAdjust="spacingAndGlyphs" { (label) }
                }
            }
        }
    };
    (picture, drawn.len())
}
