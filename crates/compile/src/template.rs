//! Any policy file as a template, whose parameters are its `[Strings]`.
//!
//! A run of lines that begin with `;?` is optional: it is turned on when its tokens have values.

use std::collections::HashSet;

use polc_finding::{Edit, Fix, LineIndex, Span, apply_fixes};
use polc_inf::{Document, Entry, Unresolved, quote};
use polc_model::{CertificateOrRequest, Dn, Form, GeneralName, Mailbox, check_host, oids};

use crate::schema;

const OPTIONAL: &str = ";?";

/// A value that a template asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// The name of its token.
    pub name: String,
    /// The comment on its line.
    pub about: String,
    /// Empty if it has none.
    pub value: String,
    /// Whether a line that is always on uses it.
    pub is_required: bool,
    /// Where its value is written. `None` for a token that `[Strings]` lacks.
    span: Option<Span>,
    is_changed: bool,
}

/// A policy file with values left for the user to give.
#[derive(Clone, Debug)]
pub struct Template<'a> {
    text: &'a str,
    parameters: Vec<Parameter>,
    /// Each run of optional lines.
    blocks: Vec<Vec<Span>>,
    /// The keys of `[Polc]`, and where their values are.
    settings: Vec<(String, Span)>,
    /// Where the last line of `[Polc]` ends.
    settings_end: Option<Span>,
    /// The entries of the lists of excluded names.
    exclusions: Vec<Span>,
    /// Further entries for those lists.
    added_exclusions: Vec<Edit>,
}

fn line_break(text: &str) -> &'static str {
    if text.contains("\r\n") { "\r\n" } else { "\n" }
}

/// An empty span at the end of the line on which `span` ends.
fn end_of_line(text: &str, span: Span) -> Span {
    let rest = &text[span.end..];
    let end = span.end + rest.find(['\r', '\n']).unwrap_or(rest.len());
    Span::new(end, end)
}

fn value_span(entry: &Entry) -> Option<Span> {
    Some(entry.fields.first()?.span.to(entry.fields.last()?.span))
}

impl<'a> Template<'a> {
    /// Reads a template.
    pub fn parse(text: &'a str) -> Self {
        let document = Document::parse(text, &[], schema::wording);
        let used: HashSet<_> = document.token_uses.iter().map(|token| &token.name).collect();
        let defined = document.entries(schema::STRINGS.name).filter_map(|entry| {
            Some(Parameter {
                name: entry.key.text.clone(),
                about: entry.comment.map_or("", |comment| comment.of(text)[1..].trim()).into(),
                value: entry
                    .fields
                    .iter()
                    .map(|field| field.text.replace("%%", "%"))
                    .collect::<Vec<_>>()
                    .join(","),
                is_required: used.contains(&entry.key.text.to_lowercase()),
                span: Some(value_span(entry)?),
                is_changed: false,
            })
        });
        let entries = document.sections.iter().flat_map(|section| &section.entries);
        let fields = entries.flat_map(|entry| entry.fields.iter().chain([&entry.key]));
        let undefined = fields.filter_map(|field| match field.unresolved.as_deref()? {
            Unresolved::Undefined(name) => Some(Parameter {
                name: name.clone(),
                about: String::new(),
                value: String::new(),
                is_required: true,
                span: None,
                is_changed: false,
            }),
            Unresolved::Empty(_) => None,
        });
        let mut seen = HashSet::new();
        let parameters = defined
            .chain(undefined)
            .filter(|parameter| seen.insert(parameter.name.to_lowercase()))
            .collect();

        let index = LineIndex::new(text);
        let lines: Vec<_> = (1..).map_while(|number| index.line(number)).collect();
        let blocks = lines
            .split(|line| !line.of(text).starts_with(OPTIONAL))
            .filter(|run| !run.is_empty())
            .map(<[Span]>::to_vec)
            .collect();
        let setting = |entry: &Entry| Some((entry.key.text.clone(), value_span(entry)?));
        let settings = document.entries(schema::POLC.name).filter_map(setting).collect();
        let settings_end =
            document.entries(schema::POLC.name).last().map(|entry| end_of_line(text, entry.span));
        let lists = document.entries(schema::NAME_CONSTRAINTS.name);
        let lists = lists.filter(|entry| entry.key.text.eq_ignore_ascii_case("Exclude"));
        let excluded =
            lists.flat_map(|it| &it.fields).flat_map(|list| document.entries(&list.text));
        let exclusions = excluded.map(|entry| entry.span).collect();
        Self {
            text,
            parameters,
            blocks,
            settings,
            settings_end,
            exclusions,
            added_exclusions: Vec::new(),
        }
    }

    /// Repeats each exclusion that uses the parameter, with `domain` in its place.
    #[doc(hidden)]
    pub fn exclude_also(&mut self, parameter: &str, domain: &str) {
        let token = format!("%{parameter}%").to_ascii_lowercase();
        let repeat = |span: &Span| {
            let entry = span.of(self.text);
            let at = entry.to_ascii_lowercase().find(&token)?;
            let (before, after) = (&entry[..at], &entry[at + token.len()..]);
            Some((*span, format!("{}{before}{domain}{after}", line_break(self.text))))
        };
        let repeated: Vec<_> = self.exclusions.iter().filter_map(repeat).collect();
        if let Some((last, _)) = repeated.last() {
            let span = end_of_line(self.text, *last);
            let text: String = repeated.into_iter().map(|(_, line)| line).collect();
            match self.added_exclusions.iter_mut().find(|it| it.span == span) {
                Some(earlier) => earlier.text += &text,
                None => self.added_exclusions.push(Edit { span, text }),
            }
        }
    }

    /// Its first line, if that is a comment.
    pub fn summary(&self) -> &'a str {
        self.text.lines().next().and_then(|line| line.strip_prefix(';')).unwrap_or_default().trim()
    }

    /// The values that it asks for.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// Gives a parameter its value, or says why not.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let Some(position) = self
            .parameters
            .iter()
            .position(|parameter| parameter.name.to_lowercase() == name.to_lowercase())
        else {
            let names: Vec<_> =
                self.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
            return Err(format!(
                "the template has no parameter `{name}`; it has {}",
                if names.is_empty() { "none".into() } else { names.join(", ") }
            ));
        };
        quote(value).ok_or_else(|| format!("the value of {name} has a line break or a control character, which an INF file cannot hold"))?;
        let parameter = &mut self.parameters[position];
        (parameter.value, parameter.is_changed) = (value.to_owned(), true);
        Ok(())
    }

    fn used_in<'s>(&'s self, block: &[Span]) -> impl Iterator<Item = &'s Parameter> + use<'s, 'a> {
        let lines: String = block.iter().map(|line| line.of(self.text).to_lowercase()).collect();
        self.parameters.iter().filter(move |parameter| {
            lines.contains(&format!("%{}%", parameter.name.to_lowercase()))
        })
    }

    /// The parameters that still need a value: the required ones, and those without which one of
    /// the names in `wanted` would have no effect.
    pub fn missing(&self, wanted: &[&str]) -> Vec<&Parameter> {
        let is_wanted = |parameter: &Parameter| {
            !parameter.is_required
                && wanted.iter().any(|name| name.eq_ignore_ascii_case(&parameter.name))
        };
        let begun = self.blocks.iter().filter(|block| {
            self.used_in(block).any(|parameter| is_wanted(parameter) && !parameter.value.is_empty())
        });
        let needed: HashSet<_> =
            begun.flat_map(|block| self.used_in(block)).map(|parameter| &parameter.name).collect();
        let is_needed =
            |parameter: &&Parameter| parameter.is_required || needed.contains(&parameter.name);
        self.parameters
            .iter()
            .filter(is_needed)
            .filter(|parameter| parameter.value.trim().is_empty())
            .collect()
    }

    /// Whether `[Polc]` has a field that is nothing but a parameter with this value.
    fn states(&self, key: &str, value: &str) -> bool {
        let own = self.settings.iter().filter(|(own, _)| own.eq_ignore_ascii_case(key));
        let mut fields = own.flat_map(|(_, span)| span.of(self.text).split(','));
        fields.any(|field| {
            let field = field.trim().trim_matches('"');
            let is_it = |it: &Parameter| field.eq_ignore_ascii_case(&format!("%{}%", it.name));
            self.parameters.iter().any(|it| is_it(it) && it.value == value)
        })
    }

    /// The text with the values in it, and with `settings` in `[Polc]`. They replace the
    /// template's own, but `Allow` adds to it.
    pub fn fill(&self, settings: &[(&str, String)]) -> String {
        let line_end = line_break(self.text);
        let (mut edits, mut appended) = (self.added_exclusions.clone(), Vec::new());
        for parameter in self.parameters.iter().filter(|parameter| parameter.is_changed) {
            let text = quote(&parameter.value).unwrap_or_default();
            // Nobody can review a name in hex.
            let in_hex =
                parameter.value.parse::<Dn>().ok().filter(|_| parameter.value.contains("=#"));
            if let Some((name, span)) = in_hex.zip(parameter.span) {
                let start = self.text[..span.start].rfind(['\r', '\n']).map_or(0, |at| at + 1);
                let text = format!("; The hex keeps the string types of: {name}{line_end}");
                edits.push(Edit { span: Span::new(start, start), text });
            }
            match parameter.span {
                Some(span) => edits.push(Edit { span, text }),
                None => appended.push(format!("[Strings]{line_end}{} = {text}", parameter.name)),
            }
        }
        let complete = self
            .blocks
            .iter()
            .filter(|block| self.used_in(block).all(|parameter| !parameter.value.is_empty()));
        for line in complete.flatten() {
            let mark =
                line.of(self.text).len() - line.of(self.text)[OPTIONAL.len()..].trim_start().len();
            edits
                .push(Edit { span: Span::new(line.start, line.start + mark), text: String::new() });
        }
        let mut added = String::new();
        let new = settings.iter().filter(|(key, value)| !self.states(key, value));
        for (key, text) in new.filter_map(|(key, value)| Some((*key, quote(value)?))) {
            match self.settings.iter().find(|(own, _)| {
                own.eq_ignore_ascii_case(key) && !["Allow", "Ours", "For"].contains(&key)
            }) {
                Some(&(_, span)) => edits.push(Edit { span, text }),
                None => added += &format!("{line_end}{key} = {text}"),
            }
        }
        match self.settings_end {
            _ if added.is_empty() => {}
            Some(span) => edits.push(Edit { span, text: added }),
            None => appended.push(format!("[Polc]{added}")),
        }
        let filled = apply_fixes(self.text, [&Fix { edits, safe: false }]);
        appended.iter().fold(filled, |text, section| {
            format!("{}{line_end}{line_end}{section}{line_end}", text.trim_end())
        })
    }
}

impl Parameter {
    /// A value from the certificates, going by the parameter's name: `Our...` is the issuer's, and
    /// any other `...Domain`, `...DN` or `...PolicyOID` is the subject's.
    pub fn propose(
        &self,
        subject: Option<&CertificateOrRequest>,
        issuer: Option<&CertificateOrRequest>,
    ) -> Option<String> {
        let name = self.name.to_lowercase();
        let item =
            if name.starts_with("our") || name.starts_with("issuer") { issuer } else { subject }?;
        if name.ends_with("domain") {
            domain_of(item)
        } else if name == "rootdn" {
            Some(item.subject().to_exact_text())
        } else if name.ends_with("dn") {
            Some(item.subject().organisation()?.to_exact_text())
        } else if name.ends_with("policyoid") || name.ends_with("policy") {
            let own = item
                .extensions()
                .policies()?
                .iter()
                .map(|policy| &policy.oid)
                .find(|oid| **oid != oids::ANY_POLICY)?;
            // In a cross-certificate, the CA's own policy is on the right of the mapping.
            let mapped = item
                .extensions()
                .mappings()
                .unwrap_or_default()
                .iter()
                .find(|mapping| mapping.issuer == *own);
            Some(mapped.map_or(own, |mapping| &mapping.subject).to_string())
        } else {
            None
        }
    }
}

/// A contact address is no evidence: its domain may be a mail provider's.
#[doc(hidden)]
pub fn domain_of(item: &CertificateOrRequest) -> Option<String> {
    let extensions = item.extensions();
    let permitted = extensions
        .name_constraints()
        .into_iter()
        .flat_map(|list| &list.permitted)
        .map(|subtree| &subtree.base);
    let hosts =
        extensions.alt_names().unwrap_or_default().iter().filter(|name| name.form() == Form::Dns);
    let is_mailbox = |name: &GeneralName| matches!(name, GeneralName::Email(text) if text.find('@').is_some_and(|at| at > 0));
    let names = permitted.filter(|name| !is_mailbox(name)).chain(hosts);
    let texts =
        names.filter(|name| matches!(name.form(), Form::Dns | Form::Email)).map(GeneralName::value);
    let domain = |text: String| {
        Mailbox::split(&text)
            .map_or(&*text, |mailbox| mailbox.domain)
            .trim_start_matches('.')
            .to_lowercase()
    };
    let mut named = texts.map(domain);
    item.subject()
        .domain()
        .or_else(|| named.find(|domain| domain.contains('.') && check_host(domain).is_ok()))
}
