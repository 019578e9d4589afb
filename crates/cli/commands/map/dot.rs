//! A map in Graphviz's language.

use polc::Map;

use super::tree::Tree;
use super::withdrawal;
use super::words::{self, Standing};

/// Graphviz reads both backslashes and HTML entities in a quoted string.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

pub fn graph(map: &Map) -> String {
    let warning = map
        .incomplete_because
        .as_deref()
        .map(|why| format!(" Warning: {}.", words::incomplete(why)));
    let caption = words::method(map) + &warning.unwrap_or_default() + &withdrawal::in_lines(map);
    let mut text = format!(
        "digraph mesh {{\n  rankdir=LR;\n  label={};\n  node [shape=box, style=\"rounded,filled\"];\n",
        quoted(&caption)
    );
    for (at, ca) in map.cas.iter().enumerate() {
        let (standing, _, fill, line) = Standing::of(ca).look();
        let (label, tip) = (quoted(&format!("{} ({standing})", ca.label)), quoted(&ca.subject));
        text += &format!(
            "  ca{at} [label={label}, tooltip={tip}, fillcolor=\"{fill}\", color=\"{line}\"];\n"
        );
    }
    let parents = Tree::of(map).parents;
    for (issuer, subject) in &map.links {
        let style = if parents[*subject] == Some(*issuer) {
            ""
        } else {
            " [style=dashed, constraint=false]"
        };
        text += &format!("  ca{issuer} -> ca{subject}{style};\n");
    }
    text + "}\n"
}
