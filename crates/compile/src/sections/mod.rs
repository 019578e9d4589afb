//! One module for each family of sections that state extensions.

mod locations;
pub(crate) mod name_constraints;
pub(crate) mod policies;
mod raw;
mod usage;

use polc_finding::{Severity, rules};
use polc_model::oids;

use crate::compiler::Compiler;
use crate::reader::Block;
use crate::schema::Schema;
use crate::{Settings, schema};

rules! {
    EMPTY_SECTION = Note "empty-section", "policy file format" {
        what: "A section has no entries, so it adds nothing. For `Include`, `Exclude`, `Policies`, and a section of purposes or policy constraints, this is a warning.",
        why: "An empty list does not forbid everything: it leaves everything open.",
        fix: "fill the section in, or delete it",
        policy: ["[EnhancedKeyUsageExtension]", "+OID = 1.3.6.1.5.5.7.3.2"],
    }
}

/// The sections without whose extension a CA may do more.
static OPEN_IF_EMPTY: [&Schema; 5] = [
    &schema::PURPOSES,
    &schema::APPLICATION_POLICIES,
    &schema::POLICY_CONSTRAINTS,
    &schema::APPLICATION_CONSTRAINTS,
    &schema::INHIBIT_ANY_POLICY,
];

pub(crate) fn compile(compiler: &mut Compiler<'_>, settings: &Settings) {
    compiler.name_constraints();
    compiler.policies(&schema::POLICIES, &oids::CERTIFICATE_POLICIES);
    compiler.policies(&schema::OLD_POLICIES, &oids::CERTIFICATE_POLICIES);
    compiler.policies(&schema::APPLICATION_POLICIES, &oids::APPLICATION_POLICIES);
    compiler.mappings(&schema::MAPPINGS, &oids::POLICY_MAPPINGS);
    compiler.mappings(&schema::APPLICATION_MAPPINGS, &oids::APPLICATION_MAPPINGS);
    compiler.policy_constraints(&schema::POLICY_CONSTRAINTS, &oids::POLICY_CONSTRAINTS);
    compiler.policy_constraints(&schema::APPLICATION_CONSTRAINTS, &oids::APPLICATION_CONSTRAINTS);
    compiler.inhibit_any_policy();
    compiler.basic_constraints();
    compiler.purposes();
    compiler.locations();
    compiler.raw_extensions();
    compiler.request_extensions(settings);
}

impl<'a> Compiler<'a> {
    /// The section, if it is there and has something in it.
    fn filled_block(&mut self, schema: &'static Schema) -> Option<Block<'a>> {
        let block = self.reader.block(schema)?;
        self.require_entries(block)
    }

    fn require_entries(&mut self, block: Block<'a>) -> Option<Block<'a>> {
        if self.reader.document.entries(&block.name.text).next().is_none() {
            let (effect, severity) = if OPEN_IF_EMPTY.iter().any(|it| block.name.is(it.name)) {
                ("it limits nothing", Severity::Warning)
            } else {
                ("no extension is added", Severity::Note)
            };
            let finding =
                EMPTY_SECTION.report(format!("[{}] is empty, so {effect}", block.name.text));
            return self.reader.fail(finding.at(block.name.span).severity(severity));
        }
        Some(block)
    }

    /// Whether a list is empty only because its lines were refused, which is reported already.
    fn lost_all<T>(&self, list: &[T]) -> bool {
        list.is_empty() && polc_finding::has_errors(&self.reader.findings)
    }
}
