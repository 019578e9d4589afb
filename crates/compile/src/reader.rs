//! Reads typed values from a document, and reports what is wrong with them.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::str::FromStr;

use polc_finding::{Finding, Severity, Span, closest, rules};
use polc_inf::{Document, Entry, Field, Section, Unresolved};
use polc_model::{Dn, Oid};

use crate::schema::{self, Schema};
use crate::variables::{Content, has_variable};
use crate::{PERMITTED, Spanned, unread};

rules! {
    INVALID_VALUE = Fatal "invalid-value", "policy file format" {
        what: "A value is not of the kind that its key takes.",
        why: "polc does not guess at what a constraint was meant to be.",
        fix: "correct the value",
        policy: ["[BasicConstraintsExtension]", "-PathLength = zero", "+PathLength = 0"],
    }
    CONFLICTING_VALUES = Fatal "conflicting-values", "policy file format" {
        what: "One setting or extension is given twice, differently.",
        why: "Which of them Windows uses is not documented, and the other would be lost.",
        fix: "keep one of them",
        policy: ["[BasicConstraintsExtension]", "PathLength = 0", "-PathLength = 1"],
    }
    MISSING_SECTION = Fatal "missing-section", "policy file format" {
        what: "`Include`, `Exclude` or `Policies` names a section that the file does not have.",
        why: "The certificate would lack the constraints or the policy meant to be in it.",
        fix: "add the section, or correct the name",
        policy: ["[NameConstraintsExtension]", "-Include = Partner", "+Include = Permitted", "[Permitted]", "DNS = example.com"],
    }
    UNDEFINED_TOKEN = Fatal "undefined-token", "INF syntax" {
        what: "A `%token%`, or a CA variable such as `%3` in a URL, has no value.",
        why: "It would go into the certificate as it stands, or leave a name empty, which means every name.",
        fix: "give it a value in [Strings] or with --set TOKEN=VALUE",
        policy: [PERMITTED, "DNS = %Domain%", "+[Strings]", "+Domain = example.com"],
    }
    UNEXPANDED_VARIABLE = Fatal "unexpanded-variable", "policy file format" {
        what: "A value still holds a script variable or a placeholder, such as `$Domain` or `<host>`.",
        why: "The file is a template that was never filled in.",
        fix: "put the real value here, or use a %token% and give it with --set",
        policy: [PERMITTED, "-DNS = $DomainName", "+DNS = example.com"],
    }
    UNQUOTED_COMMA = Warning "unquoted-comma", "INF syntax" {
        what: "A directory name, a notice or a URL has commas and no quotes.",
        why: "polc reads the whole line, but Windows splits it at each comma, and fails or loses the rest.",
        fix: "put the value in double quotes",
        policy: [PERMITTED, "-DirectoryName = DC=example, DC=com", "+DirectoryName = \"DC=example, DC=com\""],
    }
    COMMENT_CUTS_VALUE = Warning "comment-cuts-value", "INF syntax" {
        what: "A `;` in the middle of an unquoted value, or between two values, starts a comment. In a directory name this is an error.",
        why: "The rest of the value is lost, and a shorter name permits more.",
        fix: "quote the value, give each name its own line, or put a space before a real comment; in a permitted list, this lets the names after the `;` through",
        policy: [PERMITTED, "-DNS = example.com;example.net", "+DNS = example.com", "+DNS = example.net"],
    }
    UNDOCUMENTED_SPELLING = Warning "undocumented-spelling", "policy file format" {
        what: "A key or a value is spelt in a way that polc understands, but that is not documented for Windows.",
        why: "Windows may ignore the line, or refuse the file.",
        fix: "use the documented spelling",
        policy: ["[Extensions]", "-2.5.29.19 = \"{text}ca=1&pathlen=0\"", "+2.5.29.19 = \"{text}ca=1&pathlength=0\""],
    }
}

pub(crate) type Text = Spanned<String>;

/// The entries of a section, merged over its repeats.
pub(crate) struct Block<'a> {
    pub name: &'a Field,
    pub entries: Vec<&'a Entry>,
}

impl<'a> Block<'a> {
    pub fn all(&self, key: &'static str) -> impl Iterator<Item = &'a Entry> {
        self.entries.iter().copied().filter(move |entry| entry.key.is(key))
    }
}

pub(crate) struct Reader<'a> {
    pub source: &'a str,
    pub document: &'a Document,
    pub findings: Vec<Finding>,
    sections: HashMap<String, Vec<&'a Section>>,
    /// The sections, in lower case, that a key has named.
    pub referenced: HashSet<String>,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a str, document: &'a Document) -> Self {
        let mut sections = HashMap::<_, Vec<_>>::new();
        for section in &document.sections {
            sections.entry(section.name.text.to_lowercase()).or_default().push(section);
        }
        Self { source, document, findings: Vec::new(), sections, referenced: HashSet::new() }
    }

    pub fn report(&mut self, finding: Finding) {
        self.findings.push(finding);
    }

    /// Reports `finding` and yields no value.
    pub fn fail<T>(&mut self, finding: Finding) -> Option<T> {
        self.report(finding);
        None
    }

    pub fn invalid<T>(&mut self, span: Span, message: impl Display, help: &str) -> Option<T> {
        self.fail(INVALID_VALUE.report(message.to_string()).at(span).help(help))
    }

    /// A section whose keys are not fixed.
    pub fn open_block(&mut self, name: &str) -> Option<Block<'a>> {
        let sections = self.sections.get(&name.to_lowercase())?;
        let name = &sections.first()?.name;
        let entries = sections.iter().flat_map(|section| &section.entries);
        let (entries, lone_words): (Vec<_>, Vec<_>) = entries.partition(|e| !e.fields.is_empty());
        self.findings.extend(lone_words.into_iter().map(unread::no_value));
        Some(Block { name, entries })
    }

    pub fn block(&mut self, schema: &'static Schema) -> Option<Block<'a>> {
        self.block_as(schema.name, schema)
    }

    fn block_as(&mut self, name: &str, schema: &'static Schema) -> Option<Block<'a>> {
        let mut block = self.open_block(name)?;
        block.entries.retain(|entry| {
            let is_known = schema.key(&entry.key.text).is_some();
            if !is_known {
                self.findings.extend(unread::unknown_key(entry, schema));
            }
            is_known
        });
        Some(block)
    }

    /// The section that `reference` names.
    pub fn follow(&mut self, reference: &Text, schema: &'static Schema) -> Option<Block<'a>> {
        let name = &reference.value;
        if let Some(fixed) = schema::fixed(name) {
            let message = format!("[{}] has a meaning of its own", fixed.name);
            return self.invalid(reference.span, message, "give the section another name");
        }
        self.referenced.insert(name.to_lowercase());
        if let Some(block) = self.block_as(name, schema) {
            return Some(block);
        }
        let finding = MISSING_SECTION.report(format!("there is no section [{name}]"));
        let names = self.document.sections.iter().map(|section| section.name.text.as_str());
        // The search is over every section, so it is not repeated for a flood of faults.
        let near = (self.findings.len() < 100).then(|| closest(name, names.take(1000))).flatten();
        self.fail(match near {
            Some(near) => finding
                .at(reference.span)
                .help(format!("did you mean `{near}`?"))
                .suggest(reference.span, near),
            None => finding.at(reference.span).help(format!("add [{name}], or remove this name")),
        })
    }

    /// The text of a field, unless it was never filled in.
    pub fn field(&mut self, field: &Field) -> Option<Text> {
        self.filled_in(field, Content::Value)
    }

    fn filled_in(&mut self, field: &Field, content: Content) -> Option<Text> {
        let token = match field.unresolved.as_deref() {
            Some(Unresolved::Undefined(token)) => Some((token, "is not defined")),
            Some(Unresolved::Empty(token)) if !field.text.contains(char::is_alphanumeric) => {
                Some((token, "has no value"))
            }
            _ => None,
        };
        if let Some((token, fault)) = token {
            return self.fail(unusable_token(token, fault, field.span));
        }
        if has_variable(&field.text, content) {
            let message = format!("`{}` holds a variable or a placeholder", field.text);
            return self.fail(UNEXPANDED_VARIABLE.report(message).at(field.span));
        }
        Some(Text { value: field.text.clone(), span: field.span })
    }

    /// The fields of a comma-separated list, without empty ones.
    pub fn list(&mut self, entry: &Entry) -> Vec<Text> {
        self.check_comment(entry);
        // What follows a variable may be part of it, cut at a comma.
        let fields = entry.fields.iter().map_while(|field| self.field(field));
        let fields: Vec<_> = fields.collect();
        for text in fields.iter().filter(|text| {
            text.value.contains(',') && !entry.key.is("Allow") && !entry.key.is("For")
        }) {
            let finding =
                UNDOCUMENTED_SPELLING.report("Windows takes a quoted list for a single item");
            self.report(finding.at(text.span).help("remove the quotes"));
        }
        let items = |text: &Text| {
            text.value
                .split(',')
                .map(|item| Text { value: item.trim().into(), span: text.span })
                .collect::<Vec<_>>()
        };
        fields.iter().flat_map(items).filter(|text| !text.value.is_empty()).collect()
    }

    /// `fields` of `entry` as one value, with the commas between them.
    pub fn joined(&mut self, entry: &Entry, fields: &[Field]) -> Option<Text> {
        self.check_comment(entry);
        let content = if entry.key.is("Notice") { Content::Prose } else { Content::Value };
        let mut whole = self.filled_in(fields.first()?, content)?;
        for field in &fields[1..] {
            let gap = Span::new(whole.span.end, field.span.start).of(self.source);
            whole.value += if gap.trim() == "," && gap.is_ascii() { gap } else { ", " };
            whole.value += &self.filled_in(field, content)?.value;
            whole.span = whole.span.to(field.span);
        }
        Some(whole)
    }

    /// A value that may hold commas, which Windows needs quoted.
    pub fn phrase(&mut self, entry: &Entry, fields: &[Field]) -> Option<Text> {
        let text = self.joined(entry, fields)?;
        if fields.len() > 1 {
            let finding = UNQUOTED_COMMA.report("Windows splits this value at its commas");
            let written = text.span.of(self.source);
            self.report(
                if written
                    .contains(|c: char| "\"“”„".contains(c) || (c.is_whitespace() && c != ' '))
                {
                    finding.at(text.span)
                } else {
                    finding.at(text.span).safe_fix(text.span, format!("\"{written}\""))
                },
            );
        }
        Some(text)
    }

    /// The value of a key that takes one field.
    pub fn single(&mut self, entry: &Entry) -> Option<Text> {
        if let Some(extra) = entry.fields.iter().skip(1).find(|field| !field.text.is_empty()) {
            let message = format!("`{}` takes one value", entry.key.text);
            return self.invalid(extra.span, message, "give each value a line of its own");
        }
        self.joined(entry, entry.fields.get(..1)?)
    }

    fn check_comment(&mut self, entry: &Entry) {
        let (Some(comment), Some(last)) = (entry.comment, entry.fields.last()) else { return };
        let lost = &comment.of(self.source)[1..];
        let is_name = entry.key.is("DirectoryName") || entry.key.is("Subject");
        if last.quoted || last.text.is_empty() {
            return;
        }
        if is_name && lost.contains('=') && lost.parse::<Dn>().is_ok() {
            let message = "this `;` starts a comment, which cuts the name short";
            self.invalid::<()>(comment, message, "put the whole name in double quotes");
        } else if comment.start == last.span.end && lost.starts_with(|c: char| !c.is_whitespace()) {
            self.report(
                COMMENT_CUTS_VALUE.report(format!("`{lost}` is read as a comment")).at(comment),
            );
        }
    }

    /// The value of a key that may be given once, or repeated with the same value.
    pub fn setting<T: PartialEq>(
        &mut self,
        block: &Block<'a>,
        key: &'static str,
        read: impl Fn(&mut Self, &Entry) -> Option<Spanned<T>>,
    ) -> Option<Spanned<T>> {
        let mut first: Option<Spanned<T>> = None;
        for entry in block.all(key) {
            match (read(self, entry), &first) {
                (Some(again), Some(first)) if again.value != first.value => self.report(
                    CONFLICTING_VALUES
                        .report(format!("`{key}` is given twice, with different values"))
                        .at(again.span)
                        .label(first.span, "first given here"),
                ),
                (value, None) => first = value,
                _ => {}
            }
        }
        first
    }

    pub fn parse<T: FromStr<Err: Display>>(
        &mut self,
        text: &Text,
        help: &str,
    ) -> Option<Spanned<T>> {
        match text.value.parse() {
            Ok(value) => Some(Spanned { value, span: text.span }),
            Err(error) => self.invalid(text.span, error, help),
        }
    }

    pub fn oid(&mut self, text: &Text) -> Option<Spanned<Oid>> {
        let trimmed = Text { value: text.value.trim().to_owned(), span: text.span };
        self.parse(&trimmed, "write only the numbers, as in 1.3.6.1.5.5.7.3.1")
    }

    pub fn dn(&mut self, text: &Text) -> Option<Spanned<Dn>> {
        const HELP: &str =
            "write it leaf first and in quotes, as in \"OU=Sales, DC=example, DC=com\"";
        let name: Spanned<Dn> = self.parse(text, HELP)?;
        if text.value.contains("=#") {
            let message = format!(
                "polc reads this as `{}`; nothing says that Windows can read it",
                name.value
            );
            let finding = UNDOCUMENTED_SPELLING.report(message).at(text.span);
            self.report(
                finding.severity(Severity::Note).help("for certreq, write the values as text"),
            );
        }
        Some(name)
    }

    pub fn number(&mut self, text: &Text) -> Option<Spanned<u32>> {
        match number(&text.value) {
            Some(value) => Some(Spanned { value, span: text.span }),
            None => {
                let message = format!("`{}` is not a count", text.value);
                self.invalid(text.span, message, "write a whole number from 0 to 4294967295")
            }
        }
    }

    pub fn boolean(&mut self, text: &Text) -> Option<Spanned<bool>> {
        let value = match text.value.trim().to_lowercase().as_str() {
            "true" | "yes" | "1" => true,
            "false" | "no" | "0" => false,
            _ => {
                let message = format!("`{}` is neither true nor false", text.value);
                return self.invalid(text.span, message, "write True or False");
            }
        };
        Some(Spanned { value, span: text.span })
    }

    pub fn flag(&mut self, block: &Block<'a>, key: &'static str) -> Option<Spanned<bool>> {
        self.setting(block, key, |reader, entry| {
            reader.single(entry).and_then(|t| reader.boolean(&t))
        })
    }

    pub fn count(&mut self, block: &Block<'a>, key: &'static str) -> Option<Spanned<u32>> {
        self.setting(block, key, |reader, entry| {
            reader.single(entry).and_then(|t| reader.number(&t))
        })
    }
}

pub(crate) fn unusable_token(token: &str, fault: &str, span: Span) -> Finding {
    let help = format!("set `{token}` in [Strings], or pass --set {token}=VALUE");
    UNDEFINED_TOKEN.report(format!("the token %{token}% {fault}")).at(span).help(help)
}

/// Decimal, or hex after `0x`.
pub(crate) fn number(text: &str) -> Option<u32> {
    let text = text.trim().to_lowercase();
    match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}
