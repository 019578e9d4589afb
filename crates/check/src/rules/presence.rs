//! Which extensions the profile wants, and which of them critical.

use polc_finding::{Severity, rules};
use polc_model::{Extension, Oid, Part, oids};

use super::PERMITTED;
use crate::profiles::{Keyword, Row};
use crate::review::{RuleRun, Stage};

rules! {
    MISSING_EXTENSION = Error "missing-extension", "the profile" {
        what: "An extension that the profile requires is missing. Where it only recommends one, this is a warning.",
        why: "The certificate does not conform, and some validators will not chain through it.",
        fix: "add the extension's section to the policy",
        policy: ["[Extensions]", "-2.5.29.15 =", "+2.5.29.15 = \"{hex}03 02 01 06\""],
    }
    UNWANTED_EXTENSION = Error "unwanted-extension", "the profile" {
        what: "The profile forbids this extension. Where it only discourages it, this is a warning.",
        why: "The certificate does not conform.",
        fix: "choose another profile, or delete the extension's section: this lets what it forbids through",
        policy: ["[Polc]", "Profile = fpki-common", "-[EnhancedKeyUsageExtension]", "-OID = 1.3.6.1.5.5.7.3.2"],
    }
    NAME_CONSTRAINTS_NOT_CRITICAL = Error "name-constraints-not-critical", "RFC 5280 4.2.1.10" {
        what: "Name constraints are not critical. Under the CA/Browser Forum profiles this is a warning.",
        why: "A validator may then ignore the entries that it does not understand, or all of them.",
        fix: "write `Critical = True`",
        policy: ["[NameConstraintsExtension]", "-Critical = False", "+Critical = True", PERMITTED, "DNS = example.com"],
    }
    MUST_BE_CRITICAL = Error "must-be-critical", "the profile" {
        what: "An extension that must be critical is not.",
        why: "A validator that does not know it would ignore it.",
        fix: "write `Critical = True`; in [Extensions], add the OID to `Critical`",
        policy: ["[PolicyConstraintsExtension]", "InhibitPolicyMapping = 0", "-Critical = False", "+Critical = True"],
    }
    SHOULD_BE_CRITICAL = Warning "should-be-critical", "the profile" {
        what: "An extension that should be critical is not.",
        why: "A validator that does not know it would ignore it.",
        fix: "write `Critical = True`; in [Extensions], add the OID to `Critical`",
        policy: ["[Extensions]", "2.5.29.15 = \"{hex}03 02 01 06\"", "-Critical =", "+Critical = 2.5.29.15"],
    }
    MUST_NOT_BE_CRITICAL = Error "must-not-be-critical", "the profile" {
        what: "An extension that must not be critical is.",
        why: "Validators that do not process it reject every chain through this certificate.",
        fix: "write `Critical = False`; this lets the chain through in validators that do not know the extension",
        policy: ["[AuthorityInformationAccess]", "URL = http://pki.example.com/ca.cer", "-Critical = True"],
    }
    SHOULD_NOT_BE_CRITICAL = Warning "should-not-be-critical", "the profile" {
        what: "An extension that should not be critical is.",
        why: "Validators that do not process it reject every chain through this certificate.",
        fix: "write `Critical = False`; this lets the chain through in validators that do not know the extension",
        policy: ["[CRLDistributionPoint]", "URL = http://pki.example.com/ca.crl", "-Critical = True"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let profile = review.profile();
    for (document, row) in profile.all_rows() {
        let source = format!("{document} {}", row.section);
        match review.extensions.get(row.oid) {
            Some(extension) => {
                unwanted_extension(review, extension, row.present, &source);
                criticality(review, extension, row.critical, &source);
            }
            None => missing_extension(review, row, &source),
        }
    }
    for extension in review.extensions.iter().filter(|extension| !profile.lists(extension.oid())) {
        let (present, critical) = profile.unlisted;
        unwanted_extension(review, extension, present, profile.document);
        criticality(review, extension, critical, profile.document);
    }
}

fn is_added_by_signing(oid: &Oid) -> bool {
    [&oids::BASIC_CONSTRAINTS, &oids::KEY_USAGE, &oids::SUBJECT_KEY_ID, &oids::AUTHORITY_KEY_ID]
        .contains(&oid)
}

fn missing_extension(review: &mut RuleRun<'_>, row: &Row, source: &str) {
    let (severity, verb) = match row.present {
        Keyword::Must => (Severity::Error, "requires"),
        Keyword::Should => (Severity::Warning, "recommends"),
        _ => return,
    };
    let comes_later = matches!(review.stage, Stage::Policy)
        && is_added_by_signing(row.oid)
        && review.policy.is_none_or(|policy| policy.is_silent_on(row.oid));
    // RFC 5280 4.2.1.1: a self-signed certificate needs no authority key identifier.
    let is_exempt = *row.oid == oids::AUTHORITY_KEY_ID
        && row.present == Keyword::Must
        && review.is_self_signed();
    if review.is_ca() && review.is_complete() && !comes_later && !is_exempt {
        let finding = MISSING_EXTENSION.report(format!("{source} {verb} {}", row.oid.label()));
        let finding = match polc_compile::schema::section_for(row.oid) {
            Some(section) => finding.help(format!("add [{}] to the policy", section.name)),
            None => finding.help(format!("give {} a value in [Extensions]", row.oid)),
        };
        review.report_at(row.oid, Part::Whole, finding.severity(severity).apart());
    }
}

fn unwanted_extension(
    review: &mut RuleRun<'_>,
    extension: &Extension,
    present: Keyword,
    source: &str,
) {
    let (oid, label) = (extension.oid(), extension.oid().label());
    let unwanted = match present {
        Keyword::MustNot => Some((Severity::Error, "forbids")),
        Keyword::ShouldNot => Some((Severity::Warning, "discourages")),
        _ => None,
    };
    if let Some((severity, verb)) = unwanted {
        let finding = UNWANTED_EXTENSION.report(format!("{source} {verb} {label}"));
        review.report_at(oid, Part::Whole, finding.severity(severity).apart());
    }
}

/// The five rules on the critical flag, which differ only in the profile's keyword.
fn criticality(review: &mut RuleRun<'_>, extension: &Extension, critical: Keyword, source: &str) {
    let (oid, label) = (extension.oid(), extension.oid().label());
    // RFC 5280 4.2.1.9: an end entity's basicConstraints may be critical or not.
    // RFC 5280 4.2.1.6: subjectAltName must be critical if the subject is empty.
    let is_exempt = (*oid == oids::BASIC_CONSTRAINTS && !review.is_ca())
        || (*oid == oids::SUBJECT_ALT_NAME
            && review.tbs().is_some_and(|tbs| tbs.subject.is_empty()));
    let rule = match (critical, extension.critical) {
        _ if is_exempt => return,
        (Keyword::Must, false) => &MUST_BE_CRITICAL,
        (Keyword::Should, false) => &SHOULD_BE_CRITICAL,
        (Keyword::MustNot, true) => &MUST_NOT_BE_CRITICAL,
        (Keyword::ShouldNot, true) => &SHOULD_NOT_BE_CRITICAL,
        _ => return,
    };
    let named = if *oid == oids::NAME_CONSTRAINTS { &NAME_CONSTRAINTS_NOT_CRITICAL } else { rule };
    let finding = named.report(format!("{label} {} be critical ({source})", critical.word()));
    review.report_at(oid, Part::Critical, finding.severity(rule.severity).apart());
}
