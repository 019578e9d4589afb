//! `[Extensions]`: any extension by its OID.

use std::collections::{HashMap, HashSet};

use polc_finding::Span;
use polc_inf::Entry;
use polc_model::Oid;

use crate::compiler::Compiler;
use crate::names::{after_tag, decode_base64, decode_hex};
use crate::reader::{Text, UNDOCUMENTED_SPELLING};
use crate::text_form::Pieces;
use crate::{Spanned, schema, unread};

/// An `oid = value` line and its continuations. `None` stands for a part that was refused.
struct Raw {
    oid: Option<Spanned<Oid>>,
    pieces: Vec<Option<Text>>,
}

impl Compiler<'_> {
    pub(super) fn raw_extensions(&mut self) {
        let Some(block) = self.reader.open_block(schema::EXTENSIONS.name) else { return };
        let mut lines = Vec::<Raw>::new();
        for entry in block.entries.iter().filter(|entry| !entry.key.is("Critical")) {
            if entry.key.is("_continue_") || entry.key.is("continue") {
                self.continuation(entry, lines.last_mut());
            } else if entry.key.text.starts_with(char::is_alphabetic) {
                self.reader.findings.extend(unread::unknown_key(entry, &schema::EXTENSIONS));
            } else {
                let oid = self.reader.field(&entry.key).and_then(|key| self.reader.oid(&key));
                lines.push(Raw { oid, pieces: vec![self.reader.joined(entry, &entry.fields)] });
            }
        }

        let listed: Vec<_> =
            block.all("Critical").flat_map(|entry| self.reader.list(entry)).collect();
        let listed: Vec<_> = listed.iter().filter_map(|text| self.reader.oid(text)).collect();
        let given: HashSet<_> =
            lines.iter().flat_map(|line| &line.oid).map(|oid| &oid.value).collect();
        for oid in listed.iter().filter(|oid| !given.contains(&oid.value)) {
            let message = format!(
                "{} is not given in [Extensions], so this has no effect",
                oid.value.label()
            );
            let help = "put `Critical = True` in the extension's own section";
            self.reader.report(unread::UNUSED.report(message).at(oid.span).help(help));
        }
        let critical: HashMap<_, _> = listed.into_iter().map(|oid| (oid.value, oid.span)).collect();
        // A Critical line is taken to list them all; without one, the defaults apply.
        let not_listed =
            block.all("Critical").next().map(|e| Spanned { value: false, span: e.span });

        for Raw { oid, pieces } in lines {
            let (Some(oid), Some(pieces)) = (oid, pieces.into_iter().collect()) else { continue };
            let listed = critical.get(&oid.value).map(|span| Spanned { value: true, span: *span });
            self.raw_extension(&oid, Pieces::new(pieces), listed.or(not_listed.clone()));
        }
    }

    fn continuation(&mut self, entry: &Entry, line: Option<&mut Raw>) {
        if entry.key.is("continue") {
            let finding = UNDOCUMENTED_SPELLING.report("this key is spelt `_continue_`");
            self.reader.report(finding.at(entry.key.span).safe_fix(entry.key.span, "_continue_"));
        }
        match line {
            Some(line) => line.pieces.push(self.reader.joined(entry, &entry.fields)),
            None => self.nothing_to_continue(entry),
        }
    }

    pub(super) fn nothing_to_continue(&mut self, entry: &Entry) {
        let help = "put it under the line that it continues";
        self.reader.invalid::<()>(entry.span, "there is no value here to continue", help);
    }

    fn raw_extension(
        &mut self,
        oid: &Spanned<Oid>,
        pieces: Pieces,
        critical: Option<Spanned<bool>>,
    ) {
        let span = oid.span.to(pieces.first_span());
        if pieces.text().trim().is_empty() {
            return self.state(&oid.value, None, None, span);
        }
        let (value, critical) = match after_tag(pieces.text(), "{critical}") {
            Some(value) => (value, Some(Spanned { value: true, span })),
            None => (pieces.text(), critical),
        };
        let der = match after_tag(value, "{text}") {
            Some(text) => {
                self.text_form(&oid.value, &pieces, text, span).map(|value| value.to_der())
            }
            None => self.binary(value, span),
        };
        if der.is_some() {
            self.state(&oid.value, der, critical, span);
        }
    }

    fn binary(&mut self, value: &str, span: Span) -> Option<Vec<u8>> {
        let base64 = || decode_base64(after_tag(value, "{asn}").unwrap_or(value));
        after_tag(value, "{hex}").map_or_else(base64, decode_hex).map(Some).unwrap_or_else(
            |fault| {
                self.reader.invalid(
                    span,
                    fault,
                    "write base64, or begin the value with {hex} or {text}",
                )
            },
        )
    }
}
