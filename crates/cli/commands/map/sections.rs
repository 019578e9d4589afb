//! Lists of CAs that shrink to fit a number of lines.

use polc::MappedCa;

use crate::console::{BOLD, paint, wrap};

/// Some text, and the CAs that it introduces, each with its details.
pub struct Section<'a> {
    pub lead: String,
    pub entries: Vec<(&'a MappedCa, String)>,
    /// The flag that lists what is left out.
    pub rest: &'static str,
}

pub fn heading(text: &str) -> String {
    format!("\n{}", wrap(&paint(BOLD, text), "", 0))
}

impl<'a> Section<'a> {
    pub fn new(lead: String, entries: Vec<(&'a MappedCa, String)>) -> Self {
        Self { lead, entries, rest: "--all" }
    }

    pub fn text(lead: String) -> Self {
        Self::new(lead, Vec::new())
    }

    pub fn in_full(&self) -> String {
        let entry = |(ca, details): &(&MappedCa, String)| {
            let standing = if ca.anchor { ", a trust anchor" } else { "" };
            let details: String = details.lines().map(|it| wrap(it, "      ", 8)).collect();
            format!("  {}{standing}\n{details}", paint(BOLD, &ca.label))
        };
        self.lead.clone() + &self.entries.iter().map(entry).collect::<String>()
    }

    /// With details if they fit; or else as many names as fit.
    fn within(&self, most: usize) -> String {
        let full = self.in_full();
        if self.entries.is_empty() || full.lines().count() <= most {
            return full;
        }
        let room = most.saturating_sub(self.lead.lines().count() + 1);
        let mut lines = Vec::<String>::new();
        let mut named = 0;
        for (ca, _) in &self.entries {
            let is_full = lines.len() == room;
            let fits = |line: &str| line.chars().count() + ca.label.chars().count() + 2 <= 100;
            match lines.last_mut() {
                Some(line) if self.entries.len() > room && fits(line) => {
                    *line += &format!("; {}", ca.label)
                }
                _ if is_full => break,
                _ => lines.push(format!("  {}", ca.label)),
            }
            named += 1;
        }
        lines.push(match self.entries.len() - named {
            0 => format!("  ({} gives the details)", self.rest),
            more if named == 0 => format!("  ({} lists the {more})", self.rest),
            more => format!("  and {more} more; {} lists them", self.rest),
        });
        format!("{}{}\n", self.lead, lines.join("\n"))
    }
}

/// Each section has an equal share of the lines, and leaves to the longer ones what it does not need.
pub fn fit(sections: &[Section<'_>], mut lines: usize) -> String {
    let mut order: Vec<_> = (0..sections.len()).collect();
    order.sort_by_key(|at| sections[*at].entries.len());
    let mut texts = vec![String::new(); sections.len()];
    for (done, at) in order.into_iter().enumerate() {
        texts[at] = sections[at].within(lines / (sections.len() - done));
        lines = lines.saturating_sub(texts[at].lines().count());
    }
    texts.concat()
}
