//! Slips that leave a readable file which constrains less than its author meant.

pub(crate) mod comments;
mod likeness;
pub(crate) mod sides;
pub(crate) mod values;

use std::collections::HashSet;

use polc_finding::{Finding, Severity};

use crate::reader::Reader;
use crate::schema::{self, Schema};

/// The sections with a fixed name whose lines limit what the CA may issue.
static CONSTRAINING: [&Schema; 12] = [
    &schema::NAME_CONSTRAINTS,
    &schema::POLICIES,
    &schema::OLD_POLICIES,
    &schema::MAPPINGS,
    &schema::POLICY_CONSTRAINTS,
    &schema::INHIBIT_ANY_POLICY,
    &schema::APPLICATION_POLICIES,
    &schema::APPLICATION_MAPPINGS,
    &schema::APPLICATION_CONSTRAINTS,
    &schema::BASIC_CONSTRAINTS,
    &schema::PURPOSES,
    &schema::EXTENSIONS,
];

fn is_constraining(section: &str) -> bool {
    CONSTRAINING.iter().any(|schema| schema.name.eq_ignore_ascii_case(section))
}

/// Runs after the other passes, and adds nothing where they have reported the same text.
pub(crate) fn check(reader: &mut Reader<'_>) {
    let mut found = comments::check(reader.source, reader.document);
    found.extend(values::check(reader.source, reader.document));
    let key = |finding: &Finding| {
        finding.span.map(|span| (span.start, finding.severity == Severity::Error))
    };
    let faults = reader.findings.iter().filter(|finding| finding.severity != Severity::Note);
    let reported: HashSet<_> = faults.filter_map(key).collect();
    let is_new = |(start, is_error)| {
        !reported.contains(&(start, true)) && !reported.contains(&(start, is_error))
    };
    reader.findings.extend(found.into_iter().filter(|finding| key(finding).is_none_or(is_new)));
}
