//! `[NameConstraintsExtension]` and the lists that it names.

use std::collections::HashSet;

use polc_finding::{Severity, Span, has_errors, rules};
use polc_inf::{Entry, Field};
use polc_model::{Form, GeneralName, NameConstraints, Part, Side, Subtree, Value, oids};

use super::EMPTY_SECTION;
use crate::compiler::Compiler;
use crate::extension_set::REWRITTEN;
use crate::names::NameKey;
use crate::reader::{INVALID_VALUE, Text, number};
use crate::slips::sides;
use crate::slips::values::zero_address;
use crate::{Dialect, PERMITTED, schema};

rules! {
    NO_NAME_CONSTRAINTS = Fatal "no-name-constraints", "RFC 5280 4.2.1.10" {
        what: "The file asks for name constraints, but no name is limited.",
        why: "An empty extension is forbidden, and leaving it out gives an unconstrained certificate.",
        fix: "permit or exclude a name, or delete the section",
        policy: [PERMITTED, "-DNS = \"\"", "+DNS = example.com"],
    }
    EMPTY_PERMIT = Warning "empty-permit", "policy file format" {
        what: "A permitted list has a key with nothing after its `=`, or an empty value beside other names of the same form.",
        why: "An empty value permits every name of its form, whatever else is listed.",
        fix: "fill in the name or delete the line; write \"\" alone if every name is meant",
        policy: [PERMITTED, "Email = example.com", "DNS = example.com", "-DNS = \"\""],
    }
}

pub(crate) struct Listed {
    pub side: Side,
    pub subtree: Subtree,
    pub span: Span,
}

impl Compiler<'_> {
    pub(super) fn name_constraints(&mut self) {
        let findings_before = self.reader.findings.len();
        let Some(block) = self.reader.block(&schema::NAME_CONSTRAINTS) else { return };
        let mut listed = Vec::new();
        for (key, side) in [("Include", Side::Permitted), ("Exclude", Side::Excluded)] {
            let is_blank = |field: &Field| field.text.is_empty() && field.unresolved.is_none();
            for entry in block.all(key).filter(|entry| entry.fields.iter().all(is_blank)) {
                let finding =
                    EMPTY_SECTION.report(format!("`{key}` names no section, so it limits no name"));
                let finding = finding.at(entry.span).help("name the section, or delete the line");
                self.reader.report(finding.severity(Severity::Warning));
            }
            let mut seen = HashSet::new();
            let references: Vec<_> = block.all(key).flat_map(|e| self.reader.list(e)).collect();
            for reference in references.iter().filter(|name| seen.insert(name.value.to_lowercase()))
            {
                self.reader.findings.extend(sides::check(reference, side));
                self.name_list(reference, side, &mut listed);
            }
        }
        match self.assemble_constraints(listed, block.name.span, findings_before) {
            Some(value) => self.emit(&oids::NAME_CONSTRAINTS, &block, &value),
            None => drop(self.reader.flag(&block, "Critical")),
        }
    }

    fn name_list(&mut self, reference: &Text, side: Side, listed: &mut Vec<Listed>) {
        let findings_before = self.reader.findings.len();
        let Some(list) = self.reader.follow(reference, &schema::NAME_LIST) else { return };
        self.reader.flag(&list, "NoDefault");
        let named = list.entries.iter().filter_map(|e| Some((NameKey::parse(&e.key.text)?, *e)));
        let named: Vec<_> = named.collect();
        if named.is_empty() && self.reader.findings.len() == findings_before {
            let message = format!("[{}] is empty, so it limits no name", list.name.text);
            self.reader.report(
                EMPTY_SECTION.report(message).at(list.name.span).severity(Severity::Warning),
            );
        }
        listed.extend(named.into_iter().filter_map(|(key, entry)| self.listed(key, entry, side)));
    }

    fn listed(&mut self, key: NameKey, entry: &Entry, side: Side) -> Option<Listed> {
        let (name, bounds) = split_bounds(key, &entry.fields);
        let text = match key {
            NameKey::DirectoryName => self.reader.phrase(entry, name),
            _ => self.reader.joined(entry, name),
        }?;
        let bounds: Option<Vec<_>> = bounds
            .iter()
            .map(
                |field| {
                    if field.text.is_empty() { Some(None) } else { number(&field.text).map(Some) }
                },
            )
            .collect();
        let Some(bounds) = bounds.filter(|bounds| bounds.len() <= 2) else {
            let finding = INVALID_VALUE.report(format!("`{}` takes one name", entry.key.text));
            return self
                .reader
                .fail(finding.at(entry.span).help("give each name a line of its own"));
        };
        if text.value.is_empty() && matches!(key, NameKey::OtherName | NameKey::RegisteredId) {
            return self.empty_without_encoding(side, entry.span);
        }
        let bound = |index: usize| bounds.get(index).copied().flatten().map(u64::from);
        let base = self.constraint(key, &text)?;
        let is_blank = text.span.start == text.span.end;
        let span = if is_blank { entry.span } else { text.span };
        if is_blank {
            self.blank_name(&base, side, span);
        }
        let subtree = Subtree { base, minimum: bound(0).unwrap_or(0), maximum: bound(1) };
        Some(Listed { side, subtree, span })
    }

    /// Reports a key with nothing after its `=`, where that opens the form.
    pub fn blank_name(&mut self, base: &GeneralName, side: Side, span: Span) {
        if side == Side::Permitted {
            let message = format!("with no value, this permits all {}", base.form());
            self.reader.report(EMPTY_PERMIT.report(message).at(span));
        }
    }

    fn empty_without_encoding(&mut self, side: Side, span: Span) -> Option<Listed> {
        if side == Side::Excluded {
            let message = "this form has no empty name, so it cannot be excluded as a whole";
            return self.reader.invalid(span, message, "give the OID to exclude");
        }
        let message = "this form has no empty name, so the line is left out";
        let help = "a form that is not listed is open already";
        self.reader.fail(REWRITTEN.report(message).at(span).help(help))
    }

    /// The extension's value, with empty values spelt as the dialect has them.
    pub fn assemble_constraints(
        &mut self,
        mut listed: Vec<Listed>,
        span: Span,
        findings_before: usize,
    ) -> Option<Value> {
        let open_forms = self.open_forms(&listed);
        if self.dialect == Dialect::Rfc5280 {
            listed.retain(|item| {
                item.side == Side::Excluded || !open_forms.contains(&item.subtree.base.form())
            });
        }
        let mut constraints = NameConstraints::default();
        for Listed { side, subtree, span } in listed {
            if side == Side::Excluded {
                self.reader.findings.extend(zero_address(&subtree.base, span));
            }
            let subtrees = match &subtree.base {
                GeneralName::Ip(bytes) if bytes.is_empty() && self.dialect == Dialect::Rfc5280 => {
                    let message = "the empty range is encoded as 0.0.0.0/0 and ::/0";
                    self.reader.report(REWRITTEN.report(message).at(span));
                    let all = |len| Subtree { base: GeneralName::Ip(vec![0; len]), ..subtree };
                    vec![all(8), all(32)]
                }
                _ => vec![subtree],
            };
            for subtree in subtrees {
                let list = constraints.side_mut(side);
                self.origins.set(&oids::NAME_CONSTRAINTS, Part::Subtree(side, list.len()), span);
                list.push(subtree);
            }
        }
        if constraints.subtrees().next().is_some() {
            return Some(Value::NameConstraints(constraints));
        }
        if !has_errors(&self.reader.findings[findings_before..]) {
            self.reader.report(
                NO_NAME_CONSTRAINTS.report("these name constraints limit no name").at(span),
            );
        }
        None
    }

    /// The forms that an empty value permits as a whole.
    fn open_forms(&mut self, listed: &[Listed]) -> HashSet<Form> {
        let permitted = || listed.iter().filter(|item| item.side == Side::Permitted);
        let limited: HashSet<_> = permitted()
            .filter(|item| !item.subtree.base.is_empty())
            .map(|item| item.subtree.base.form())
            .collect();
        let mut open = HashSet::new();
        for item in
            permitted().filter(|item| item.subtree.base.is_empty() && !item.subtree.is_bounded())
        {
            let form = item.subtree.base.form();
            if limited.contains(&form) {
                let message = format!("this permits all {form}, whatever else is listed");
                self.reader.report(EMPTY_PERMIT.report(message).at(item.span));
            } else if self.dialect == Dialect::Rfc5280 {
                let message = format!("this permits all {form}, so the form is left out");
                self.reader.report(REWRITTEN.report(message).at(item.span));
            }
            open.insert(form);
        }
        open
    }
}

/// Parts the fields of the name itself from the minimum and maximum that may follow it.
fn split_bounds(key: NameKey, fields: &[Field]) -> (&[Field], &[Field]) {
    let name_len = match key {
        NameKey::IpAddress if !fields[0].text.contains(['/', ',']) => 2,
        NameKey::OtherName if !fields[0].text.contains('{') => 2,
        NameKey::DirectoryName => {
            let is_bound = |field: &Field| field.text.is_empty() || number(&field.text).is_some();
            fields.iter().rposition(|field| !is_bound(field)).map_or(1, |last| last + 1)
        }
        _ => 1,
    };
    fields.split_at(name_len.min(fields.len()))
}
