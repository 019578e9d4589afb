//! The words of a map, which every format shares.

use polc::{Grant, Map, MappedCa, NameGrant};

use super::withdrawal;
use crate::console::{counted, shortened};

/// How a CA stands out. The first that applies is its standing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    New,
    CutOff,
    Anchor,
    Unconstrained,
    Constrained,
    Unknown,
    Revoked,
    Untrusted,
}

impl Standing {
    pub const ALL: [Self; 8] = [
        Self::Anchor,
        Self::New,
        Self::Unconstrained,
        Self::Constrained,
        Self::CutOff,
        Self::Revoked,
        Self::Untrusted,
        Self::Unknown,
    ];

    pub fn of(ca: &MappedCa) -> Self {
        match ca.trusted {
            _ if ca.new == Some(true) => Self::New,
            _ if ca.cut_off == Some(true) => Self::CutOff,
            Some(true) if ca.anchor => Self::Anchor,
            Some(true) if ca.unconstrained => Self::Unconstrained,
            Some(true) => Self::Constrained,
            Some(false) if ca.revoked => Self::Revoked,
            Some(false) => Self::Untrusted,
            None => Self::Unknown,
        }
    }

    /// Its words, a sign that does without colour, its fill and its line.
    pub fn look(self) -> (&'static str, &'static str, &'static str, &'static str) {
        match self {
            Self::New => ("newly trusted", "+", "#ffd8d3", "#cf222e"),
            Self::CutOff => ("cut off", "\u{2212}", "#eee3ff", "#8250df"),
            Self::Anchor => ("trust anchor", "\u{25c6}", "#ddf4ff", "#0969da"),
            Self::Unconstrained => ("no name constraints", "!", "#fff1b8", "#9a6700"),
            Self::Constrained => ("some name constraints", "", "#dafbe1", "#1a7f37"),
            Self::Unknown => ("unknown", "?", "#ffffff", "#57606a"),
            Self::Revoked => ("revoked", "\u{2298}", "#f0f1f3", "#cf222e"),
            Self::Untrusted => ("not trusted", "\u{d7}", "#f0f1f3", "#6e7781"),
        }
    }

    pub fn words(self) -> &'static str {
        self.look().0
    }
}

pub fn examples(examples: &[polc::DomainExample]) -> String {
    examples.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(", ")
}

pub fn incomplete(why: &str) -> String {
    format!("the map is not complete, because {why}. A CA may be trusted for more than is shown")
}

/// What a change allows a CA. One that was trusted before may have had open forms all along.
pub fn gains(ca: &MappedCa) -> String {
    let mut open = Vec::new();
    for form in ca.grants.iter().flat_map(|grant| grant.names.iter()).filter(|it| it.is_open()) {
        if !open.contains(&form.form.as_str()) {
            open.push(form.form.as_str());
        }
    }
    let gains = ca.gains.join("; ");
    if ca.new == Some(true) || open.is_empty() {
        return gains;
    }
    format!("{gains}. In all, these forms are left open: {}", open.join(", "))
}

pub fn without_effect(why: &str) -> String {
    format!("the certificate of --with would have no effect, because {why}")
}

pub fn totals(map: &Map) -> String {
    let trusted = map.cas.iter().filter(|ca| ca.trusted == Some(true));
    let open = trusted.clone().filter(|ca| ca.unconstrained && !ca.anchor).count();
    let least = if map.complete { "" } else { "At least " };
    format!(
        "{least}{} of {} trusted, {open} of them with no name constraints (not counting trust anchors).",
        trusted.count(),
        counted(map.cas.len(), "CA")
    )
}

pub fn method(map: &Map) -> String {
    let names = if map.validator == polc_eval::RFC5280.name {
        " A real program may let in more: ask with --name and --as."
    } else {
        " The lists of names are by RFC 5280; --name gives this validator's verdict."
    };
    let hosts = if map.asks_for_hosts {
        " A host that is only in a common name is left open: no DNS constraint covers it."
    } else {
        ""
    };
    let crls = withdrawal::coverage(map);
    format!("At {}, by {}. {crls}{names}{hosts}", map.at, map.validator)
}

pub fn path(map: &Map, grant: &Grant) -> String {
    grant.via.iter().map(|at| map.cas[*at].label.as_str()).collect::<Vec<_>>().join(" > ")
}

fn list(items: &[String], most: usize) -> String {
    shortened(items.to_vec(), most, |more| format!("and {more} more")).join("; ")
}

fn form(grant: &NameGrant, most: usize) -> String {
    let except = || list(&grant.excluded, most);
    let what = match grant.excluded.is_empty() {
        _ if grant.is_closed() => "none".into(),
        _ if grant.is_open() => format!("any but {}", except()),
        true => format!("only {}", list(&grant.permitted, most)),
        false => format!("only {}; but not {}", list(&grant.permitted, most), except()),
    };
    format!("{}: {what}", grant.form)
}

/// Headings with their values. A list has at most `most` items, or one more.
pub fn rows(grant: &Grant, most: usize) -> Vec<(&'static str, String)> {
    let (open, limited): (Vec<_>, Vec<_>) =
        grant.names.iter().partition(|it| it.is_open() && it.excluded.is_empty());
    let mut rows: Vec<_> = limited.iter().map(|it| ("", form(it, most))).collect();
    let open: Vec<_> = open.iter().map(|it| it.form.as_str()).collect();
    rows.extend((rows.is_empty()).then(|| ("", "any".into())));
    rows.extend(
        (!limited.is_empty() && !open.is_empty())
            .then(|| ("", format!("OPEN: {}", open.join(", ")))),
    );
    rows[0].0 = "names";
    let policies = if grant.policies.is_empty() {
        "none of ours".into()
    } else {
        list(&grant.policy_labels, most)
    };
    let required = if grant.policy_required { "one is required" } else { "none is required" };
    rows.push(("policies", format!("{policies} ({required})")));
    rows.push((
        "purposes",
        match &grant.purposes {
            None => "any".into(),
            Some(purposes) if purposes.is_empty() => "none".into(),
            Some(_) => list(&grant.purpose_labels, most),
        },
    ));
    let depth = match grant.depth {
        None => "any number of further CAs".into(),
        Some(0) => "no further CA".into(),
        Some(count) => counted(count as usize, "further CA"),
    };
    let until =
        grant.until.as_ref().map(|time| format!(", until {}", &time[..10])).unwrap_or_default();
    rows.push(("depth", depth + &until));
    rows
}
