//! A root's new certificate for the key that it has now.

use polc_finding::rules;
use polc_model::{CertificateOrRequest, Tbs};

use crate::review::{RuleRun, Stage};

/// The extension in which AD CS counts a CA's certificates and keys.
const CA_VERSION: &str = "1.3.6.1.4.1.311.21.1";

rules! {
    START_MOVES = Note "renewal-moves-start", "RFC 5280 4.1.2.5" {
        what: "A root is renewed with the same key, and the new certificate has another notBefore.",
        why: "A signature that is validated at an earlier time, such as on timestamped code, still needs the old certificate.",
        fix: "to keep the date, pass it with --not-before",
        certificate: ["present notBefore: 2020-01-01", "-notBefore: 2030-01-01", "+notBefore: 2020-01-01"],
    }
    CA_VERSION_DROPPED = Note "renewal-drops-ca-version", "MS-WCCE" {
        what: "A root is renewed with the same key, and the new certificate lacks the CA version extension of the present one.",
        why: "AD CS numbers a CA's certificates and keys in this extension.",
        fix: "if AD CS runs this CA, renew it there, or give 1.3.6.1.4.1.311.21.1 its next value in [Extensions]",
        certificate: ["present CA version: V0.0", "-no CA version", "+CA version: V1.0"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Stage::Signing(new) = review.stage else { return };
    let Some(present) = review.parties.subject.and_then(CertificateOrRequest::certificate) else {
        return;
    };
    if review.is_self_signed() && present.public_key().is_same_key(&new.public_key) {
        renewal_moves_start(review, present.tbs(), new);
        renewal_drops_ca_version(review, present.tbs(), new);
    }
}

fn renewal_moves_start(review: &mut RuleRun<'_>, present: &Tbs, new: &Tbs) {
    let (from, to) = (present.not_before, new.not_before);
    if from != to {
        let finding = START_MOVES.report(format!("notBefore moves from {from} to {to}"));
        review.report(finding.help(format!("to keep the date, pass --not-before \"{from}\"")));
    }
}

fn renewal_drops_ca_version(review: &mut RuleRun<'_>, present: &Tbs, new: &Tbs) {
    let has_it = |tbs: &Tbs| tbs.extensions.iter().any(|it| it.oid().to_string() == CA_VERSION);
    if has_it(present) && !has_it(new) {
        review.report(
            CA_VERSION_DROPPED
                .report("the CA version extension of the present certificate is dropped"),
        );
    }
}
