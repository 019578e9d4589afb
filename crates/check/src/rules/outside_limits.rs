//! What AD CS and Chrome's root program ask beyond the standards.

use polc_compile::Dialect;
use polc_finding::{Severity, rules};
use polc_model::{Certificate, Part, oids};

use super::party::subject_name;
use crate::review::{RuleRun, Stage};

rules! {
    TOO_LARGE_FOR_ADCS = Warning "too-large-for-adcs", "MS-CSRA, the Request and Extension tables" {
        what: "An extension has more than 4,096 bytes, or the certificate more than 16,384. If nothing shows that AD CS is used, this is a note.",
        why: "The database of an AD CS CA has no room for it, so the CA fails with 0xc80005e2.",
        fix: "list fewer names, divide them between several certificates, or sign with `polc build` and do not import the certificate into AD CS",
        certificate: ["-nameConstraints: 200 DNS names, 6,000 bytes", "+nameConstraints: 100 DNS names, 3,000 bytes"],
    }
    CHROME_ROOT_PROGRAM = Note "chrome-root-program", "Chrome Root Program Policy 1.8" {
        what: "Under a `cabf-tls` profile, a subordinate CA for TLS servers has other purposes too, or is valid for more than three years.",
        why: "Below a root in Chrome's store, a new CA may have only Server Authentication from 2026-06-15. Three years is that program's advice.",
        fix: "if the root is in Chrome's store, list only Server Authentication, and sign for three years or less",
        policy: ["[Polc]\nProfile = cabf-tls", "[EnhancedKeyUsageExtension]", "OID = 1.3.6.1.5.5.7.3.1", "-OID = 1.3.6.1.5.5.7.3.2"],
    }
}

const MAX_EXTENSION_BYTES: usize = 4096;
const MAX_CERTIFICATE_BYTES: usize = 16384;
/// The version, serial number, validity, two algorithms and the headers around them.
const FIXED_BYTES: usize = 110;
/// Only AD CS writes the CA Version extension.
const CA_VERSION: &str = "1.3.6.1.4.1.311.21.1";
const THREE_YEARS_IN_DAYS: i64 = 3 * 365 + 1;

pub(super) fn check(review: &mut RuleRun<'_>) {
    too_large_for_adcs(review);
    if review.profile().is_for_tls_subordinates() && review.is_ca() && !review.is_self_signed() {
        chrome_root_program(review);
    }
}

fn too_large_for_adcs(review: &mut RuleRun<'_>) {
    if matches!(review.stage, Stage::Issued(_)) {
        return;
    }
    let is_adcs =
        |ca: &Certificate| ca.extensions().iter().any(|it| it.oid().to_string() == CA_VERSION);
    let is_for_adcs = review.requester.is_some()
        || review.options.dialect.is_some_and(|it| it != Dialect::Rfc5280)
        || review.parties.issuer.is_some_and(is_adcs);
    let severity = if is_for_adcs { Severity::Warning } else { Severity::Note };
    let too_large = |what: String, limit: usize| {
        TOO_LARGE_FOR_ADCS
            .report(format!("{what} bytes, and AD CS stores at most {limit}"))
            .severity(severity)
    };
    for extension in review.extensions.iter().filter(|it| it.der().len() > MAX_EXTENSION_BYTES) {
        let what = format!("{} has {}", extension.oid().label(), extension.der().len());
        review.report_at(extension.oid(), Part::Whole, too_large(what, MAX_EXTENSION_BYTES));
    }
    let size = certificate_size(review);
    if size > MAX_CERTIFICATE_BYTES {
        let what = format!("the certificate would have about {size}");
        review.report(too_large(what, MAX_CERTIFICATE_BYTES).apart());
    }
}

/// From the parts that are known. A signature is about as long as the key that makes it.
fn certificate_size(review: &RuleRun<'_>) -> usize {
    let issuer = review.parties.issuer;
    let names = [review.subject_name().or(subject_name(review)), issuer.map(Certificate::subject)];
    let keys = [review.subject_key(), issuer.map(Certificate::public_key)];
    FIXED_BYTES
        + review.extensions.to_der().len()
        + names.iter().flatten().map(|name| name.der().len()).sum::<usize>()
        + keys.iter().flatten().map(|key| key.der().len()).sum::<usize>()
}

fn chrome_root_program(review: &mut RuleRun<'_>) {
    let purposes = review.extensions.purposes().unwrap_or(std::slice::from_ref(&oids::ANY_PURPOSE));
    if !purposes.contains(&oids::SERVER_AUTH) && !purposes.contains(&oids::ANY_PURPOSE) {
        return;
    }
    if let Some(other) = purposes.iter().find(|it| **it != oids::SERVER_AUTH) {
        let message = format!(
            "this CA allows {}; from 2026-06-15, Chrome's root program wants only Server Authentication",
            other.label()
        );
        let finding = CHROME_ROOT_PROGRAM.report(message);
        review.report_at(&oids::EXTENDED_KEY_USAGE, Part::Whole, finding);
    }
    let days = review.tbs().map(|tbs| tbs.not_before.whole_days_until(tbs.not_after));
    if let Some(days) = days.filter(|days| *days > THREE_YEARS_IN_DAYS) {
        let message = format!(
            "this CA is valid for {days} days; Chrome's root program advises three years at most"
        );
        review.report(CHROME_ROOT_PROGRAM.report(message).apart());
    }
}
