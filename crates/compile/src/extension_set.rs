//! Collects the extensions that sections state, and settles conflicts, criticality and order.

use std::collections::HashMap;

use polc_finding::{Span, rules};
use polc_model::{Extension, Extensions, Oid, Part, Value, oids};

use crate::compiler::Compiler;
use crate::reader::{Block, CONFLICTING_VALUES};
use crate::{Dialect, PERMITTED, Spanned};

rules! {
    REWRITTEN = Note "rewritten", "polc's dialects" {
        what: "polc encoded something other than what is written, with the same meaning.",
        why: "Outside Windows, the written form is ignored or refused.",
        fix: "if Windows must accept the result, see what `polc explain` says of it; `--dialect windows` gives the bytes that Windows would",
        policy: [PERMITTED, "-Email = @example.com", "+Email = example.com"],
    }
}

struct Stated {
    oid: Oid,
    /// `None` removes the extension.
    der: Option<Vec<u8>>,
    critical: Option<bool>,
    span: Span,
}

#[derive(Default)]
pub(crate) struct ExtensionSet {
    stated: Vec<Stated>,
    positions: HashMap<Oid, usize>,
}

impl ExtensionSet {
    fn get(&self, oid: &Oid) -> Option<&Stated> {
        self.positions.get(oid).map(|index| &self.stated[*index])
    }

    pub fn mentions(&self, oid: &Oid) -> bool {
        self.positions.contains_key(oid)
    }
}

impl<'a> Compiler<'a> {
    /// Adds the extension that `block` states, with the block's `Critical`.
    pub fn emit(&mut self, oid: &Oid, block: &Block<'a>, value: &Value) {
        let critical = self.reader.flag(block, "Critical");
        self.state(oid, Some(value.to_der()), critical, block.name.span);
    }

    pub fn state(
        &mut self,
        oid: &Oid,
        der: Option<Vec<u8>>,
        critical: Option<Spanned<bool>>,
        span: Span,
    ) {
        self.origins.set(oid, Part::Whole, span);
        if let Some(critical) = &critical {
            self.origins.set(oid, Part::Critical, critical.span);
        }
        let critical = critical.map(|critical| critical.value);
        let Some(&index) = self.set.positions.get(oid) else {
            self.set.positions.insert(oid.clone(), self.set.stated.len());
            self.set.stated.push(Stated { oid: oid.clone(), der, critical, span });
            return;
        };
        let first = &mut self.set.stated[index];
        if first.der != der || first.critical.zip(critical).is_some_and(|(a, b)| a != b) {
            let finding = CONFLICTING_VALUES
                .report(format!("{} is given twice, with different values", oid.label()))
                .at(span);
            self.reader.findings.push(finding.label(first.span, "also given here"));
        }
        first.critical = first.critical.or(critical);
    }

    /// Only Windows reads application policies, so the same purposes go into an EKU.
    fn add_purposes_for_other_validators(&mut self) {
        let Some(Stated { der: Some(der), span, .. }) = self.set.get(&oids::APPLICATION_POLICIES)
        else {
            return;
        };
        let (extension, span) =
            (Extension::new(oids::APPLICATION_POLICIES.clone(), false, der.clone()), *span);
        let Ok(Value::Policies(policies)) = extension.value() else { return };
        let purposes: Vec<Oid> = policies.iter().map(|policy| policy.oid.clone()).collect();
        // No EKU is the portable way to allow every purpose: some validators refuse the wildcard.
        let allows_all =
            |oid: &Oid| *oid == oids::ANY_PURPOSE || *oid == oids::ANY_APPLICATION_POLICY;
        if purposes.is_empty() || purposes.iter().any(allows_all) {
            return;
        }
        self.state(&oids::EXTENDED_KEY_USAGE, Some(Value::Purposes(purposes).to_der()), None, span);
        let message = "an EKU with the same purposes is added, as only Windows reads these";
        self.reader.report(REWRITTEN.report(message).at(span));
    }

    /// The extensions in file order, and those that the file removes.
    pub fn finish_extensions(&mut self, critical_by_default: &[&Oid]) -> (Extensions, Vec<Oid>) {
        if self.dialect == Dialect::Rfc5280 && !self.set.mentions(&oids::EXTENDED_KEY_USAGE) {
            self.add_purposes_for_other_validators();
        }
        let mut stated = std::mem::take(&mut self.set).stated;
        stated.sort_by_key(|stated| stated.span.start);
        let (mut extensions, mut removed) = (Extensions::default(), Vec::new());
        for Stated { oid, der, critical, .. } in stated {
            let by_default = oid == oids::BASIC_CONSTRAINTS
                || (self.dialect == Dialect::Rfc5280 && critical_by_default.contains(&&oid));
            match der {
                Some(der) => {
                    extensions.push(Extension::new(oid, critical.unwrap_or(by_default), der))
                }
                None => removed.push(oid),
            }
        }
        (extensions, removed)
    }
}
