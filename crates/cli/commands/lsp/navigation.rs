//! Completion, hover and go to definition.

use lsp_types::{
    CompletionItem, CompletionItemKind as Kind, CompletionTextEdit, Hover, HoverContents, Location,
    MarkupContent, MarkupKind, TextEdit,
};
use polc_compile::schema::{self, Schema};
use polc_finding::Span;
use polc_inf::{Entry, Field, Section};
use polc_model::{Oid, oids};
use serde_json::{Value, json};

use super::buffer::Buffer;

fn section_at(buffer: &Buffer, offset: usize) -> Option<&Section> {
    buffer.document.sections.iter().rfind(|section| section.name.span.start <= offset)
}

fn field_at(section: &Section, offset: usize) -> Option<(&Entry, &Field)> {
    let entry = section.entries.iter().find(|entry| entry.span.touches(offset))?;
    Some((
        entry,
        [&entry.key].into_iter().chain(&entry.fields).find(|field| field.span.touches(offset))?,
    ))
}

/// The `[Strings]` entry of the `%token%` under the cursor.
fn token_at<'a>(buffer: &'a Buffer, field: &Field, offset: usize) -> Option<&'a Entry> {
    let written = field.span.of(buffer.text());
    let marks: Vec<_> = written.match_indices('%').map(|(at, _)| at).collect();
    let around = marks
        .windows(2)
        .filter(|pair| (pair[0]..=pair[1] + 1).contains(&(offset - field.span.start)));
    around.map(|pair| &written[pair[0] + 1..pair[1]]).find_map(|name| {
        buffer.document.entries(schema::STRINGS.name).find(|entry| entry.key.is(name))
    })
}

pub fn definition(buffer: &Buffer, offset: usize) -> Option<Location> {
    let (entry, field) = field_at(section_at(buffer, offset)?, offset)?;
    let section = || {
        schema::referenced_by(&entry.key.text)?;
        buffer
            .document
            .sections
            .iter()
            .find(|section| section.name.is(&field.text))
            .map(|section| section.name.span)
    };
    Some(
        buffer.location(
            token_at(buffer, field, offset).map(|token| token.key.span).or_else(section)?,
        ),
    )
}

pub fn hover(buffer: &Buffer, offset: usize) -> Option<Hover> {
    let section = section_at(buffer, offset)?;
    let schema = schema::of(&buffer.document, &section.name.text);
    let (span, text) = if section.name.span.touches(offset) {
        (section.name.span, schema?.about.to_owned())
    } else {
        let (entry, field) = field_at(section, offset)?;
        let token = token_at(buffer, field, offset).map(|token| {
            format!(
                "{} = {}",
                token.key.text,
                token.fields.iter().map(|field| field.text.as_str()).collect::<Vec<_>>().join(",")
            )
        });
        let oid = || {
            field
                .text
                .parse::<Oid>()
                .ok()
                .map(|oid| buffer.config.label(&oid))
                .filter(|label| *label != field.text)
        };
        (
            field.span,
            token.or_else(oid).or_else(|| Some(schema?.key(&entry.key.text)?.about.into()))?,
        )
    };
    // Plain text, since some of it comes from the file.
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::PlainText, value: text }),
        range: Some(buffer.range(span)),
    })
}

/// What to insert, its kind, and a description.
type Offer = (String, Kind, String);

pub fn completion(buffer: &Buffer, offset: usize) -> Value {
    let before = buffer.line_before(offset);
    let schema = section_at(buffer, offset)
        .and_then(|section| schema::of(&buffer.document, &section.name.text));
    let offers: Vec<Offer> = if before.contains(';') {
        Vec::new()
    } else if before.trim_start().starts_with('[') {
        section_names(buffer)
    } else if before.matches('%').count() % 2 == 1 {
        buffer
            .document
            .entries(schema::STRINGS.name)
            .map(|entry| (format!("{}%", entry.key.text), Kind::VARIABLE, String::new()))
            .collect()
    } else {
        match (before.split_once('='), schema) {
            (Some((key, _)), _) => values(buffer, key.trim(), schema),
            (None, Some(schema)) => keys(schema),
            (None, None) => Vec::new(),
        }
    };
    // Editors end a word at a dot, which would double the start of an OID.
    let word = before
        .rsplit(|c: char| c.is_whitespace() || "[=,%\"".contains(c))
        .next()
        .unwrap_or_default();
    let range = buffer.range(Span::new(offset - word.len(), offset));
    let item = |(text, kind, detail): Offer| CompletionItem {
        label: text.trim_end_matches('%').into(),
        kind: Some(kind),
        filter_text: (kind == Kind::CONSTANT).then(|| format!("{text} {detail}")),
        detail: Some(detail),
        text_edit: Some(CompletionTextEdit::Edit(TextEdit::new(range, text))),
        ..CompletionItem::default()
    };
    json!(offers.into_iter().map(item).collect::<Vec<_>>())
}

/// The fixed names, and those that are referred to but not there yet.
fn section_names(buffer: &Buffer) -> Vec<Offer> {
    let sections = &buffer.document.sections;
    let references = sections
        .iter()
        .flat_map(|section| &section.entries)
        .filter_map(|entry| Some((entry, schema::referenced_by(&entry.key.text)?)));
    let named = references.flat_map(|(entry, schema)| {
        entry.fields.iter().map(move |field| (field.text.as_str(), schema.about))
    });
    let missing = named.filter(|(name, _)| {
        !name.is_empty() && !sections.iter().any(|section| section.name.is(name))
    });
    let fixed = schema::SECTIONS.iter().map(|schema| (schema.name, schema.about));
    missing.chain(fixed).map(|(name, about)| (name.into(), Kind::MODULE, about.into())).collect()
}

fn named_oids(tables: &[&[(Oid, &str)]]) -> Vec<Offer> {
    tables
        .iter()
        .copied()
        .flatten()
        .map(|(oid, name)| (oid.to_string(), Kind::CONSTANT, (*name).into()))
        .collect()
}

fn keys(schema: &Schema) -> Vec<Offer> {
    let oids = match schema.name {
        name if name == schema::EXTENSIONS.name => named_oids(&[oids::EXTENSIONS]),
        name if name == schema::MAPPINGS.name => named_oids(&[oids::POLICIES]),
        _ => Vec::new(),
    };
    schema
        .keys
        .iter()
        .map(|key| (key.name.into(), Kind::PROPERTY, key.about.into()))
        .chain(oids)
        .collect()
}

fn values(buffer: &Buffer, key: &str, schema: Option<&Schema>) -> Vec<Offer> {
    let words = |words: &mut dyn Iterator<Item = &str>| {
        words.map(|word| (word.into(), Kind::VALUE, String::new())).collect()
    };
    let is_in = |section: &Schema| schema.is_some_and(|own| own.name == section.name);
    match key.to_lowercase().as_str() {
        "oid" if is_in(&schema::PURPOSES) => named_oids(&[oids::PURPOSES]),
        "oid" => named_oids(&[oids::POLICIES, oids::PURPOSES]),
        "critical" if is_in(&schema::EXTENSIONS) => named_oids(&[oids::EXTENSIONS]),
        "critical" | "empty" | "nodefault" | "isca" => words(&mut ["True", "False"].into_iter()),
        "profile" => words(&mut polc_check::PROFILES.iter().map(|profile| profile.name)),
        "dialect" => words(&mut polc_compile::Dialect::ALL.iter().map(|dialect| dialect.name())),
        "allow" => polc_check::rules()
            .filter(|rule| rule.waivable)
            .map(|rule| (rule.name.into(), Kind::VALUE, rule.what.into()))
            .collect(),
        _ if schema::referenced_by(key).is_some() => words(
            &mut buffer
                .document
                .sections
                .iter()
                .map(|section| section.name.text.as_str())
                .filter(|name| schema::fixed(name).is_none()),
        ),
        _ => Vec::new(),
    }
}
