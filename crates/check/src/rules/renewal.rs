//! A CA's new certificate for the key that it has now.

use polc_eval::{Diff, same_name};
use polc_finding::rules;
use polc_model::{CertificateOrRequest, Oid, Tbs, oids};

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
    LOOSER_CERTIFICATE_REMAINS = Warning "looser-certificate-remains", "RFC 5280 6.1" {
        what: "The CA already has a certificate from this issuer, for the same key. That one allows more than the new one, and has not expired.",
        why: "A validator needs only one valid path. Whoever sends the old certificate avoids the new constraints.",
        fix: "first run `polc explain NEW --cert ISSUED --as openssl`: a certificate that names the old one by its serial number stops working without it. Then install the new certificate, revoke the old one with `polc crl`, or in AD CS, and publish the CRL",
        certificate: ["new certificate: DNS = example.net", "-present certificate: no name constraints", "+present certificate: DNS = example.net"],
    }
    KEY_ID_NOT_COPIED = Note "key-id-not-copied", "RFC 5280 4.2.1.2" {
        what: "The subject's request has no key identifier, so polc makes one from the key.",
        why: "If the CA has issued certificates under another identifier, OpenSSL, GnuTLS and NSS do not find the new certificate from them.",
        fix: "if the CA has issued certificates with this key, ask for its present certificate and give that as the subject",
        certificate: ["-subject: a request without a key identifier", "+subject: the CA's present certificate"],
    }
    LOCATION_DROPPED = Warning "renewal-drops-location", "RFC 5280 4.2.1.13, 4.2.2.1" {
        what: "The CA already has a certificate from this issuer, with the location of a CRL or of the issuer's certificate. The new one has no such location.",
        why: "Clients cannot then check whether the CA is revoked, or find its issuer. Windows may refuse the CA's certificates for that.",
        fix: "add the URLs in [CRLDistributionPoint] and [AuthorityInformationAccess]; `polc decompile` of the present certificate shows them",
        certificate: ["present CRL: http://example.com/ca.crl", "-no CRL", "+CRL: http://example.com/ca.crl"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Stage::Signing(new) = review.stage else { return };
    key_id_not_copied(review, new);
    let Some(present) = review.parties.subject.and_then(CertificateOrRequest::certificate) else {
        return;
    };
    let present = present.tbs();
    if !present.public_key.is_same_key(&new.public_key) {
        return;
    }
    if review.is_self_signed() {
        renewal_moves_start(review, present, new);
        renewal_drops_ca_version(review, present, new);
    } else if same_name(&present.issuer, &new.issuer) {
        looser_certificate_remains(review, present, new);
        renewal_drops_location(review, present, new);
    }
}

fn key_id_not_copied(review: &mut RuleRun<'_>, new: &Tbs) {
    let Some(subject @ CertificateOrRequest::Request(_)) = review.parties.subject else { return };
    let is_made_up = subject.extensions().key_id().is_none()
        && new.extensions.key_id().is_some()
        && review.policy.is_none_or(|it| it.is_silent_on(&oids::SUBJECT_KEY_ID));
    if is_made_up && !review.is_self_signed() {
        review.report(KEY_ID_NOT_COPIED.report(
            "the request has no key identifier, and the one that polc makes may not be the CA's own",
        ));
    }
}

fn looser_certificate_remains(review: &mut RuleRun<'_>, present: &Tbs, new: &Tbs) {
    if present.not_after <= review.now {
        return;
    }
    let changes = Diff::new(&present.extensions, &new.extensions, &Oid::label).changes;
    if changes.iter().any(|it| !it.is_wider && it.area != "criticality") {
        review.report(LOOSER_CERTIFICATE_REMAINS.report(format!(
            "the CA's present certificate (serial {}) allows more, and is valid until {} unless it is revoked",
            present.serial_hex(),
            present.not_after
        )));
    }
}

fn renewal_drops_location(review: &mut RuleRun<'_>, present: &Tbs, new: &Tbs) {
    for oid in [&oids::CRL_DISTRIBUTION_POINTS, &oids::AUTHORITY_INFO_ACCESS] {
        if present.extensions.get(oid).is_some() && new.extensions.get(oid).is_none() {
            let name = oid.label();
            review
                .report(LOCATION_DROPPED.report(format!(
                    "the present certificate has {name}, and the new one has not"
                )));
        }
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
