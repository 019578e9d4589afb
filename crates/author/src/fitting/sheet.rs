//! Edits whole lines of a policy, and leaves the rest of the file as it is.

use std::cell::RefCell;

use polc_check::Policy;
use polc_compile::PolicyFile;
use polc_finding::Span;
use polc_inf::{Document, Entry, Field, Section};
use polc_model::printable;

const LINE_BREAKS: [char; 2] = ['\r', '\n'];

/// A policy's text, with edits that all have one reason.
pub(super) struct Sheet<'t> {
    text: &'t str,
    pub policy: &'t Policy,
    file: PolicyFile<'t>,
    /// The comment for each changed line.
    remark: String,
    edits: RefCell<Vec<(Span, String)>>,
}

impl<'t> Sheet<'t> {
    pub fn new(text: &'t str, policy: &'t Policy, why: &str) -> Self {
        let file = PolicyFile::parse(text, policy.tokens());
        let remark = format!(" ; fit: {}", printable(why));
        Self { text, policy, file, remark, edits: RefCell::default() }
    }

    pub fn document(&self) -> &Document {
        self.file.document()
    }

    pub fn sections<'s>(&'s self, name: &'s str) -> impl Iterator<Item = &'s Section> {
        self.document().sections.iter().filter(move |it| it.name.is(name))
    }

    /// The entries of `section` that have this key.
    pub fn entries<'s>(
        &'s self,
        section: &'s str,
        key: &'s str,
    ) -> impl Iterator<Item = &'s Entry> {
        self.document().entries(section).filter(move |it| it.key.is(key))
    }

    /// The entry in which `span` begins, and its section.
    pub fn entry_at(&self, span: Span) -> Option<(&Section, &Entry)> {
        let has = |it: &&Entry| (it.span.start..=it.span.end).contains(&span.start);
        self.document().sections.iter().find_map(|it| Some((it, it.entries.iter().find(has)?)))
    }

    pub fn source(&self, span: Span) -> &str {
        span.of(self.text)
    }

    fn line_break(&self) -> &'static str {
        ["\r\n", "\n", "\r"].into_iter().find(|it| self.text.contains(it)).unwrap_or("\n")
    }

    fn line_end(&self, at: usize) -> usize {
        self.text[at..].find(LINE_BREAKS).map_or(self.text.len(), |length| at + length)
    }

    fn insert(&self, at: usize, text: String) {
        self.edits.borrow_mut().push((Span::new(at, at), text));
    }

    /// Turns the lines of `span` into comments.
    pub fn comment_out(&self, span: Span) {
        let first = self.text[..span.start].rfind(LINE_BREAKS).map_or(0, |at| at + 1);
        let begins_line = |at: &usize| {
            self.text[..*at].ends_with(LINE_BREAKS) && !self.text[*at..].starts_with(LINE_BREAKS)
        };
        let further = (span.start + 1..span.end).filter(|at| self.text.is_char_boundary(*at));
        for at in [first].into_iter().chain(further.filter(begins_line)) {
            self.insert(at, ";".into());
        }
        self.insert(self.line_end(span.end), self.remark.clone());
    }

    pub fn comment_out_section(&self, name: &str) {
        for section in self.sections(name) {
            self.comment_out(section.name.span);
            section.entries.iter().for_each(|it| self.comment_out(it.span));
        }
    }

    pub fn replace(&self, span: Span, text: &str) {
        self.edits.borrow_mut().push((span, text.into()));
        self.insert(self.line_end(span.end), self.remark.clone());
    }

    /// Takes some values out of an entry, or the entry if none is left.
    pub fn drop_fields(&self, entry: &Entry, is_dropped: impl Fn(&Field) -> bool) {
        let kept = entry.fields.iter().filter(|it| !is_dropped(it));
        let kept: Vec<_> = kept.map(|it| self.source(it.span)).collect();
        if kept.is_empty() {
            self.comment_out(entry.span);
        } else if kept.len() < entry.fields.len() {
            let key = self.source(entry.key.span);
            self.replace(entry.span, &format!("{key} = {}", kept.join(", ")));
        }
    }

    /// Adds lines at the end of a section, which is made if the file lacks it.
    pub fn add(&self, section: &str, lines: &[String]) {
        let line_break = self.line_break();
        let lines: String =
            lines.iter().map(|line| format!("{line_break}{line}{}", self.remark)).collect();
        match self.sections(section).last() {
            Some(it) => {
                let last = it.entries.last().map_or(it.name.span, |entry| entry.span);
                self.insert(self.line_end(last.end), lines);
            }
            None => {
                let gap = if self.text.ends_with(LINE_BREAKS) { "" } else { line_break };
                let text = format!("{gap}{line_break}[{section}]{lines}{line_break}");
                self.insert(self.text.len(), text);
            }
        }
    }

    /// Gives a key that takes one value this one.
    pub fn set(&self, section: &str, key: &str, value: &str) {
        let line = format!("{key} = {value}");
        let present: Vec<_> = self.entries(section, key).collect();
        present.iter().for_each(|entry| self.replace(entry.span, &line));
        if present.is_empty() {
            self.add(section, &[line]);
        }
    }

    /// A name like `wanted` that no section has.
    pub fn free_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.sections(&name).next().is_some() {
            name += "2";
        }
        name
    }

    /// The edited text. `None` if there is no edit, or if two overlap.
    pub fn finish(self) -> Option<String> {
        let mut edits = self.edits.into_inner();
        // At the end of a line, its own remark goes before the lines that are added after it.
        edits.sort_by_key(|(span, text)| (span.start, span.end, text.starts_with(LINE_BREAKS)));
        edits.dedup();
        let (mut edited, mut done) = (String::new(), 0);
        for (span, text) in &edits {
            edited += self.text.get(done..span.start)?;
            edited += text;
            done = span.end;
        }
        (!edits.is_empty()).then(|| edited + &self.text[done..])
    }
}
