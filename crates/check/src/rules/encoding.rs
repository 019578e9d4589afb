//! Whether each extension is a well-formed value of its type.

use std::collections::HashSet;

use polc_finding::rules;
use polc_model::{Extension, Oid, Part, Value};

use crate::review::RuleRun;

rules! {
    MALFORMED_CONSTRAINT = Fatal "malformed-constraint", "RFC 5280 4.2" {
        what: "The bytes of a constraining extension do not decode as that extension.",
        why: "Nobody can say what it permits; validators reject the chain or ignore the constraint.",
        fix: "give the whole DER value, with its tag and length, or use the extension's own section",
        policy: ["[Extensions]", "-2.5.29.15 = \"{hex}06\"", "+2.5.29.15 = \"{hex}03 02 01 06\""],
    }
    MALFORMED_EXTENSION = Error "malformed-extension", "RFC 5280 4.1" {
        what: "The value of another extension is not DER, or is not of its type.",
        why: "Strict parsers refuse the whole certificate.",
        fix: "give the whole DER value, with its tag and length",
        policy: ["[Extensions]", "-2.999.7 = \"{hex}05\"", "+2.999.7 = \"{hex}05 00\""],
    }
    NOT_CANONICAL = Error "not-canonical", "RFC 5280 4.1, X.690 10-11" {
        what: "A value is not encoded as DER requires: it includes a default value, a padded number or an empty list.",
        why: "Strict parsers refuse the whole certificate.",
        fix: "use the extension's own section, or the canonical bytes",
        policy: ["[Extensions]", "-2.5.29.15 = \"{hex}03 02 00 06\"", "+2.5.29.15 = \"{hex}03 02 01 06\""],
    }
    EMPTY_EXTENSION = Error "empty-extension", "RFC 5280 4.2.1.3 to 4.2.2.2" {
        what: "An extension that must hold at least one item holds none.",
        why: "Validators differ on whether that allows everything or nothing.",
        fix: "add an entry, or delete the section",
        policy: ["[PolicyConstraintsExtension]", "+InhibitPolicyMapping = 0", "Critical = True"],
    }
    DUPLICATE_EXTENSION = Error "duplicate-extension", "RFC 5280 4.2" {
        what: "A certificate has the same extension twice.",
        why: "Validators reject it, or each reads a different one.",
        fix: "have the certificate issued again",
        certificate: ["nameConstraints: permitted dns:example.com", "-nameConstraints: permitted dns:example.net"],
    }
    UNKNOWN_CRITICAL = Warning "unknown-critical", "RFC 5280 4.2" {
        what: "An extension that RFC 5280 does not define is critical.",
        why: "Every validator that does not know it must reject all chains through this certificate.",
        fix: "make it non-critical, unless that rejection is what you want; this lets the chain through in validators that do not know the extension",
        policy: ["[Extensions]", "2.999.7 = \"{hex}05 00\"", "-Critical = 2.999.7"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let mut seen = HashSet::new();
    for extension in review.extensions.iter() {
        duplicate_extension(review, extension.oid(), &mut seen);
        malformed_extension(review, extension);
        empty_extension(review, extension);
        not_canonical(review, extension);
        unknown_critical(review, extension);
    }
}

fn duplicate_extension<'a>(review: &mut RuleRun<'_>, oid: &'a Oid, seen: &mut HashSet<&'a Oid>) {
    if !seen.insert(oid) {
        let message = format!("{} is there more than once", oid.label());
        review.report(DUPLICATE_EXTENSION.report(message));
    }
}

/// For a constraint, the rule is `malformed-constraint`, which cannot be waived.
fn malformed_extension(review: &mut RuleRun<'_>, extension: &Extension) {
    let Err(error) = extension.value() else { return };
    let rule = if extension.is_constraint() { &MALFORMED_CONSTRAINT } else { &MALFORMED_EXTENSION };
    let message = format!("{} is malformed: {error}", extension.oid().label());
    review.report_at(extension.oid(), Part::Whole, rule.report(message));
}

fn empty_extension(review: &mut RuleRun<'_>, extension: &Extension) {
    if extension.value().is_ok_and(is_empty) {
        let message = format!("{} is empty", extension.oid().label());
        review.report_at(extension.oid(), Part::Whole, EMPTY_EXTENSION.report(message));
    }
}

fn not_canonical(review: &mut RuleRun<'_>, extension: &Extension) {
    let Ok(value) = extension.value() else { return };
    if !is_empty(value) && value.to_der() != extension.der() {
        let message = format!("{} is not in canonical DER", extension.oid().label());
        review.report_at(extension.oid(), Part::Whole, NOT_CANONICAL.report(message));
    }
}

fn unknown_critical(review: &mut RuleRun<'_>, extension: &Extension) {
    if extension.critical && !is_standard(extension) {
        let label = extension.oid().label();
        let message =
            format!("{label} is critical, so validators that do not know it reject the chain");
        review.report_at(extension.oid(), Part::Critical, UNKNOWN_CRITICAL.report(message));
    }
}

fn is_empty(value: &Value) -> bool {
    match value {
        Value::KeyUsage(usage) => usage.0 == 0,
        Value::Purposes(list) => list.is_empty(),
        Value::NameConstraints(constraints) => constraints.subtrees().next().is_none(),
        Value::Policies(list) => list.is_empty(),
        Value::Mappings(list) => list.is_empty(),
        Value::PolicyConstraints(counts) => *counts == Default::default(),
        Value::Names(list) => list.is_empty(),
        Value::DistributionPoints(list) => list.is_empty(),
        Value::Access(list) => list.is_empty(),
        Value::KeyId(id) => id.is_empty(),
        Value::BasicConstraints(_)
        | Value::SkipCerts(_)
        | Value::CrossCertPoints(_)
        | Value::AuthorityKeyId(_)
        | Value::TemplateName(_)
        | Value::Opaque(_) => false,
    }
}

fn is_standard(extension: &Extension) -> bool {
    let is_decoded = !matches!(extension.value(), Ok(Value::Opaque(_)));
    let dotted = extension.oid().to_string();
    is_decoded && (dotted.starts_with("2.5.29.") || dotted.starts_with("1.3.6.1.5.5.7.1."))
}
