//! Issuance and application policies, with their mappings and constraints.

use std::collections::HashMap;

use polc_finding::{Severity, rules};
use polc_model::{
    Asn1String, Mapping, Oid, Part, PolicyConstraints, PolicyInformation, Qualifier, Value, oids,
    tlv,
};
use unicode_normalization::UnicodeNormalization;

use super::EMPTY_SECTION;
use crate::compiler::Compiler;
use crate::extension_set::REWRITTEN;
use crate::reader::{Block, Text};
use crate::schema::{self, Schema};
use crate::{Dialect, Spanned, unread};

rules! {
    IGNORED_BY_WINDOWS = Note "ignored-by-windows", "policy file format" {
        what: "The file uses `[InhibitAnyPolicyExtension]`, which only polc reads.",
        why: "If Windows builds from this file, the certificate will lack the extension.",
        fix: "for Windows, write it in [Extensions], as 2.5.29.54 = \"{hex}02 01 00\"",
        policy: ["-[InhibitAnyPolicyExtension]", "-SkipCerts = 0", "+[Extensions]", "+2.5.29.54 = \"{hex}02 01 00\"", "+Critical = 2.5.29.54"],
    }
}

/// A policy as it is written, before its qualifiers are encoded.
pub(crate) struct Written {
    pub oid: Spanned<Oid>,
    pub qualifiers: Vec<(QualifierKey, Text)>,
}

#[derive(Clone, Copy)]
pub(crate) enum QualifierKey {
    Url,
    Notice,
}

impl<'a> Compiler<'a> {
    pub(super) fn policies(&mut self, schema: &'static Schema, extension: &Oid) {
        let Some(block) = self.filled_block(schema) else { return };
        let references: Vec<_> = block.all("Policies").flat_map(|e| self.reader.list(e)).collect();
        let mut seen = HashMap::new();
        let mut written = Vec::new();
        for reference in references {
            if let Some(first) = seen.insert(reference.value.to_lowercase(), reference.span) {
                let finding =
                    unread::UNUSED.report(format!("`{}` is listed twice", reference.value));
                let finding = finding.at(reference.span).label(first, "listed here already");
                self.reader.report(finding.help("list it once; it is encoded once"));
            } else if let Some(section) = self.reader.follow(&reference, &schema::POLICY) {
                written.extend(self.policy_section(&section));
            }
        }
        if !self.lost_all(&written) {
            let value = self.encode_policies(extension, written);
            self.emit(extension, &block, &value);
        }
    }

    fn policy_section(&mut self, section: &Block<'a>) -> Option<Written> {
        let name = section.name;
        if section.entries.is_empty() {
            let finding =
                EMPTY_SECTION.report(format!("[{}] has no OID, so it is left out", name.text));
            return self.reader.fail(finding.at(name.span).severity(Severity::Warning));
        }
        let mut qualifiers: Vec<(QualifierKey, Text)> = Vec::new();
        for entry in section.entries.iter().filter(|entry| !entry.key.is("OID")) {
            let Some(text) = self.reader.phrase(entry, &entry.fields) else { continue };
            match qualifiers.last_mut() {
                _ if entry.key.is("URL") => qualifiers.push((QualifierKey::Url, text)),
                _ if entry.key.is("Notice") => qualifiers.push((QualifierKey::Notice, text)),
                Some((_, previous)) => previous.value += &text.value,
                None => self.nothing_to_continue(entry),
            }
        }
        if section.all("OID").next().is_none() {
            let message = format!("the policy [{}] has no OID", name.text);
            return self.reader.invalid(name.span, message, "add `OID = ...`");
        }
        let oid = self.reader.setting(section, "OID", |reader, entry| {
            reader.single(entry).and_then(|text| reader.oid(&text))
        })?;
        self.policy_names.push((oid.value.clone(), name.text.clone()));
        Some(Written { oid, qualifiers })
    }

    pub fn encode_policies(&mut self, extension: &Oid, written: Vec<Written>) -> Value {
        let mut policies = Vec::new();
        for (index, Written { oid, qualifiers }) in written.into_iter().enumerate() {
            self.origins.set(extension, Part::Item(index), oid.span);
            let mut policy = PolicyInformation::from(oid.value);
            for (key, text) in qualifiers {
                let Some(qualifier) = self.qualifier(key, &text) else { continue };
                let part = Part::Qualifier(index, policy.qualifiers.len());
                self.origins.set(extension, part, text.span);
                policy.qualifiers.push(qualifier);
            }
            policies.push(policy);
        }
        Value::Policies(policies)
    }

    fn qualifier(&mut self, key: QualifierKey, text: &Text) -> Option<Qualifier> {
        let notice = match (key, self.dialect) {
            (QualifierKey::Url, _) => {
                return Some(Qualifier::Cps(Asn1String::new(
                    tlv::IA5_STRING,
                    &self.location(text)?,
                )));
            }
            (QualifierKey::Notice, Dialect::Windows) => {
                if text.value.contains(|c: char| c.len_utf16() > 1) {
                    let message = "a BMPString cannot hold this notice's characters";
                    return self.reader.invalid(text.span, message, "use the rfc5280 dialect");
                }
                Asn1String::new(tlv::BMP_STRING, &text.value)
            }
            (QualifierKey::Notice, Dialect::Rfc5280) => {
                let composed: String = text.value.nfc().collect();
                if composed != text.value {
                    let message = "the notice is encoded in Unicode normalisation form C";
                    self.reader.report(REWRITTEN.report(message).at(text.span));
                }
                Asn1String::new(tlv::UTF8_STRING, &composed)
            }
        };
        Some(Qualifier::Notice { reference: None, text: Some(notice) })
    }

    pub(super) fn mappings(&mut self, schema: &'static Schema, extension: &Oid) {
        let block = self.reader.open_block(schema.name);
        let Some(block) = block.and_then(|block| self.require_entries(block)) else { return };
        let mut pairs = Vec::new();
        for entry in block.entries.iter().filter(|entry| !entry.key.is("Critical")) {
            if entry.key.text.starts_with(char::is_alphabetic) {
                let finding = unread::unknown_key(entry, schema).map(|finding| match finding.fix {
                    Some(_) => finding,
                    None => finding.help("write `our OID = their OID`, or check the header above"),
                });
                self.reader.findings.extend(finding);
                continue;
            }
            pairs.extend(self.reader.field(&entry.key).zip(self.reader.single(entry)));
        }
        if let Some(value) = self.encode_mappings(extension, &pairs) {
            self.emit(extension, &block, &value);
        }
    }

    pub fn encode_mappings(&mut self, extension: &Oid, pairs: &[(Text, Text)]) -> Option<Value> {
        let mut mappings = Vec::new();
        for (ours, theirs) in pairs {
            if let Some((issuer, subject)) = self.reader.oid(ours).zip(self.reader.oid(theirs)) {
                self.origins.set(extension, Part::Item(mappings.len()), ours.span.to(theirs.span));
                mappings.push(Mapping { issuer: issuer.value, subject: subject.value });
            }
        }
        (!self.lost_all(&mappings)).then_some(Value::Mappings(mappings))
    }

    /// A count, with its origin recorded.
    pub(super) fn count(
        &mut self,
        block: &Block<'a>,
        key: &'static str,
        (extension, part): (&Oid, Part),
    ) -> Option<u64> {
        let count = self.reader.count(block, key)?;
        self.origins.set(extension, part, count.span);
        Some(count.value.into())
    }

    pub(super) fn policy_constraints(&mut self, schema: &'static Schema, extension: &Oid) {
        let Some(block) = self.filled_block(schema) else { return };
        let require =
            self.count(&block, "RequireExplicitPolicy", (extension, Part::RequireExplicit));
        let inhibit = self.count(&block, "InhibitPolicyMapping", (extension, Part::InhibitMapping));
        if !self.lost_all(require.or(inhibit).as_slice()) {
            let counts = PolicyConstraints { require_explicit: require, inhibit_mapping: inhibit };
            self.emit(extension, &block, &Value::PolicyConstraints(counts));
        }
    }

    pub(super) fn inhibit_any_policy(&mut self) {
        let Some(block) = self.filled_block(&schema::INHIBIT_ANY_POLICY) else { return };
        let (extension, span) = (&oids::INHIBIT_ANY_POLICY, block.name.span);
        match self.count(&block, "SkipCerts", (extension, Part::Count)) {
            Some(count) => {
                self.emit(extension, &block, &Value::SkipCerts(count));
                let der = hex::encode(Value::SkipCerts(count).to_der());
                let help =
                    format!("for Windows, write 2.5.29.54 = \"{{hex}}{der}\" in [Extensions]");
                let finding = IGNORED_BY_WINDOWS.report("Windows ignores this section");
                self.reader.report(finding.at(span).help(help));
            }
            None if block.all("SkipCerts").next().is_none() => {
                self.reader.invalid::<()>(span, "the section has no count", "add `SkipCerts = 0`");
            }
            None => {}
        }
    }
}
