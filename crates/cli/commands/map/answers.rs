//! The answers of a map for the terminal, and what stands out when nothing is asked.

use polc::{Map, MappedCa, MappedDomain, MappedName};

use super::sections::{Section, heading};
use super::words::{self, Standing};
use crate::console::{counted, wrap};

/// More trust anchors than this are only counted in a short answer.
const FEW_ANCHORS: usize = 10;

/// One CA's answer to "who can issue?".
struct Reply<'a> {
    ca: &'a MappedCa,
    accepted: Option<bool>,
    needs_trick: bool,
    details: String,
}

/// The CAs that are shown, in the order of the tree.
pub struct View<'a> {
    pub map: &'a Map,
    pub cas: Vec<&'a MappedCa>,
    /// Whether an answer names only the few that differ from the many.
    pub is_short: bool,
}

impl<'a> View<'a> {
    fn for_name(&self, ca: &'a MappedCa, name: &MappedName) -> Reply<'a> {
        let witness = name.witness.clone().filter(|_| name.accepted == Some(true));
        let needs_trick = witness.is_some();
        let how = match name.path {
            Some(_) if ca.anchor => None,
            Some(path) => Some(words::path(self.map, &ca.grants[path])),
            None => Some(name.reason.clone()),
        };
        let details = Vec::from_iter(how.into_iter().chain(witness)).join("\n");
        Reply { ca, accepted: name.accepted, needs_trick, details }
    }

    fn for_domain(&self, ca: &'a MappedCa, domain: &MappedDomain) -> Reply<'a> {
        let mut lines = Vec::new();
        for examples in domain.examples.chunk_by(|a, b| a.path == b.path) {
            lines.push(format!("such as {}", words::examples(examples)));
            if !ca.anchor {
                lines.push(format!("by {}", words::path(self.map, &ca.grants[examples[0].path])));
            }
        }
        lines.extend(ca.trusted.is_none().then(|| ca.reason.clone()));
        Reply { ca, accepted: domain.accepted, needs_trick: false, details: lines.join("\n") }
    }

    fn who_can(
        &self,
        question: &str,
        reply: impl Fn(&'a MappedCa) -> Reply<'a>,
    ) -> Vec<Section<'a>> {
        let replies: Vec<_> = self.cas.iter().map(|ca| reply(ca)).collect();
        let those = |is_one: &dyn Fn(&Reply<'_>) -> bool| -> Vec<_> {
            replies.iter().filter(|it| is_one(it)).map(|it| (it.ca, it.details.clone())).collect()
        };
        let mut able = those(&|it| it.accepted == Some(true));
        let unable = those(&|it| it.accepted == Some(false) && it.ca.trusted != Some(false));
        let unknown = those(&|it| it.accepted.is_none());
        let untrusted = replies.len() - able.len() - unable.len() - unknown.len();
        let anchors = able.iter().filter(|(ca, _)| ca.anchor).count();

        let mut counts = format!("{} can", counted(able.len(), "CA"));
        counts.extend(
            (anchors > 0).then(|| format!(", including {}", counted(anchors, "trust anchor"))),
        );
        counts += ".";
        for (count, text) in [
            (
                unable.len() + untrusted,
                format!(" {} cannot.", counted(unable.len() + untrusted, "CA")),
            ),
            (untrusted, format!(" Of those, {untrusted} cannot issue anything that is trusted.")),
            (unknown.len(), format!(" For {}, it is unknown.", counted(unknown.len(), "CA"))),
        ] {
            counts.extend((count > 0).then_some(text));
        }
        let mut lists = Vec::new();
        if !self.is_short {
            lists.extend([("These can:", able), ("These are trusted, but not for this:", unable)]);
        } else if able.len() - anchors > unable.len() {
            lists.push(("Of the trusted CAs, only these cannot:", unable));
            lists.push(("These can, but not with the plain name:", those(&|it| it.needs_trick)));
        } else if anchors > FEW_ANCHORS {
            able.retain(|(ca, _)| !ca.anchor);
            lists.push(("Besides trust anchors, only these can:", able));
        } else {
            lists.push(("Only these can:", able));
        }
        lists.push(("Unknown:", unknown));
        lists.retain(|(_, entries)| !entries.is_empty());
        let lists =
            lists.into_iter().map(|(lead, entries)| Section::new(format!("{lead}\n"), entries));
        [Section::text(heading(question) + &wrap(&counts, "", 0))]
            .into_iter()
            .chain(lists)
            .collect()
    }

    /// The CAs for which there are details. `None` if there is none.
    fn section(
        &self,
        title: &str,
        rest: &'static str,
        details: impl Fn(&MappedCa) -> Option<String>,
    ) -> Option<Section<'a>> {
        let entries: Vec<_> = self.cas.iter().filter_map(|ca| Some((*ca, details(ca)?))).collect();
        let lead = heading(&format!("{title}: {}", counted(entries.len(), "CA")));
        (!entries.is_empty()).then_some(Section { lead, entries, rest })
    }

    fn changes(&self) -> Vec<Section<'a>> {
        let is = |flag: Option<bool>| flag == Some(true);
        let newly = |ca: &MappedCa| {
            format!(
                "for {}\nby the path {}",
                ca.gains.join("; "),
                words::path(self.map, &ca.grants[0])
            )
        };
        let sections = [
            self.section("Newly trusted", "--all", |ca| is(ca.new).then(|| newly(ca))),
            self.section("Trusted for more", "--all", |ca| {
                (!is(ca.new) && !ca.gains.is_empty()).then(|| words::gains(ca))
            }),
            self.section("Cut off", "--all", |ca| is(ca.cut_off).then(|| ca.reason.clone())),
            self.section("Trusted for less", "--all", |ca| {
                if is(ca.cut_off) { None } else { ca.loss.clone() }
            }),
        ];
        let mut sections: Vec<_> = sections.into_iter().flatten().collect();
        let last = match self.cas.iter().filter(|ca| !ca.change_known).count() {
            0 if !sections.is_empty() => return sections,
            0 if self.cas.len() < self.map.cas.len() => {
                "Nothing would change for the CAs that match.".into()
            }
            0 => "Nothing would change.".into(),
            unknown => format!("What would change is unknown for {}.", counted(unknown, "CA")),
        };
        sections.push(Section::text(heading(&last)));
        sections
    }

    /// Empty if nothing was asked.
    pub fn answers(&self) -> Vec<Section<'a>> {
        let Some(first) = self.cas.first() else { return Vec::new() };
        let mut sections = Vec::new();
        if let Some(ours) = &first.ours {
            let question = format!("Who can issue for our names ({})?", ours.domain);
            sections.extend(
                self.who_can(&question, |ca| self.for_domain(ca, ca.ours.as_ref().unwrap_or(ours))),
            );
        }
        if self.map.has_change {
            sections.extend(self.changes());
        }
        for (at, name) in first.names.iter().enumerate() {
            let question = format!("Who can issue for {}?", name.name);
            sections.extend(self.who_can(&question, |ca| self.for_name(ca, &ca.names[at])));
        }
        for (at, domain) in first.domains.iter().enumerate() {
            let question = format!("Who can issue for at least one name in {}?", domain.domain);
            sections.extend(self.who_can(&question, |ca| self.for_domain(ca, &ca.domains[at])));
        }
        sections
    }

    /// Constraints that are in vain, those on names first.
    pub fn in_vain(&self) -> Vec<Section<'a>> {
        let section = |(title, is_for_names): (&str, bool)| {
            self.section(title, "--show warned", |ca| {
                ca.undone.clone().filter(|_| ca.is_undone_for_names == is_for_names)
            })
        };
        let kinds = [
            ("Warning: another path avoids their name constraints", true),
            ("Another path avoids their other limits", false),
        ];
        kinds.into_iter().filter_map(section).collect()
    }

    /// What the tree would show: the rarer of the constrained and the unconstrained, and the doubts.
    pub fn exceptions(&self) -> Vec<Section<'a>> {
        let of = |standing, title, rest| {
            self.section(title, rest, |ca| {
                (Standing::of(ca) == standing).then(|| match ca.grants.first() {
                    Some(grant) => words::path(self.map, grant),
                    None => ca.reason.clone(),
                })
            })
        };
        let sides = [
            of(Standing::Unconstrained, "With no name constraints", "--show unconstrained"),
            of(Standing::Constrained, "With name constraints", "--show constrained"),
        ];
        let rarer =
            sides.into_iter().min_by_key(|it| it.as_ref().map(|it| it.entries.len())).flatten();
        let expired = self.section("Expired trust anchors", "--show warned", |ca| {
            ca.anchor_expired.then(String::new)
        });
        [rarer, of(Standing::Unknown, "Unknown whether trusted", "--show unknown"), expired]
            .into_iter()
            .flatten()
            .collect()
    }
}
