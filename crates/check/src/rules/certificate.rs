//! The fields of a certificate outside its extensions. A policy file has none until it is signed.

use polc_finding::{Severity, rules};
use polc_model::{Hash, SignatureAlgorithm, Tbs, oids};

use super::name_constraints::backwards;
use crate::attributes;
use crate::review::{RuleRun, Stage};

rules! {
    VERSION = Error "certificate-version", "RFC 5280 4.1.2.1, 4.1.2.8" {
        what: "A certificate is not version 3, or has unique identifiers.",
        why: "Without version 3 it cannot carry constraints, or even say that it is a CA.",
        fix: "have the certificate issued again",
        certificate: ["-version: 1", "+version: 3"],
    }
    SERIAL = Error "serial-number", "RFC 5280 4.1.2.2" {
        what: "The serial number is zero, negative, padded, or longer than 20 bytes.",
        why: "Strict parsers refuse the certificate.",
        fix: "use a positive number below 2^159, or leave --serial out for a random one",
        certificate: ["-serial: 00", "+serial: 4F1C9A0D6E2B7785C3A1"],
    }
    ALGORITHM_MISMATCH = Error "algorithm-mismatch", "RFC 5280 4.1.1.2" {
        what: "The signature algorithm inside the signed part differs from the one outside.",
        why: "Validators reject the certificate.",
        fix: "have the certificate issued again",
        certificate: ["inside: sha256WithRSAEncryption", "-outside: sha384WithRSAEncryption", "+outside: sha256WithRSAEncryption"],
    }
    VALIDITY = Error "validity", "RFC 5280 4.1.2.5" {
        what: "The validity ends before it begins, or a time has the wrong type or form.",
        why: "The certificate is never valid, or strict parsers refuse it.",
        fix: "choose an end after the start",
        certificate: ["notBefore: 2030-01-01", "-notAfter: 2029-01-01", "+notAfter: 2031-01-01"],
    }
    EMPTY_NAME = Error "empty-name", "RFC 5280 4.1.2.4, 4.1.2.6" {
        what: "The issuer's name is empty, or a CA's subject name is; or an empty subject has no critical subjectAltName.",
        why: "Validators need these names to build a chain.",
        fix: "give the CA a name with --subject-name",
        certificate: ["-subject: (empty)", "+subject: CN=Example CA"],
    }
    NAME_ATTRIBUTE = Error "name-attribute", "RFC 5280 4.1.2.4, 4.1.2.6, appendix A" {
        what: "An attribute of the subject has the wrong length or string type, is repeated within an RDN, or is an e-mail address that the subjectAltName lacks. For a name that polc must copy, this is a note, unless a request has a value that is too long.",
        why: "Strict parsers refuse the certificate.",
        fix: "correct the name: C has two letters, and CN, O and OU have at most 64 characters",
        certificate: ["-subject: CN=Example CA, C=USA", "+subject: CN=Example CA, C=US"],
    }
    KEY_IDENTIFIER = Error "authority-key-id", "RFC 5280 4.2.1.1" {
        what: "The authority key identifier has no key identifier, has half of its issuer and serial pair, or is not the issuer's.",
        why: "Validators use it to find the issuer, and several give up if it does not match.",
        fix: "let polc copy it from the issuer's certificate",
        certificate: ["issuer's subjectKeyIdentifier: AABB", "-authorityKeyIdentifier: CCDD", "+authorityKeyIdentifier: AABB"],
    }
    WEAK_ALGORITHM = Warning "weak-algorithm", "NIST SP 800-131A" {
        what: "The signature uses SHA-1 or an algorithm that polc does not know, or the key is RSA under 2048 bits.",
        why: "It can be forged, and current validators reject it.",
        fix: "use SHA-256 or better, and RSA of 2048 bits or more",
        policy: ["[NewRequest]", "-HashAlgorithm = SHA1", "+HashAlgorithm = SHA256"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    name_attribute(review);
    directory_name_order(review);
    if let Some(tbs) = review.tbs() {
        certificate_version(review, tbs);
        serial_number(review, tbs);
        algorithm_mismatch(review);
        validity(review, tbs);
        empty_name(review, tbs);
        authority_key_id(review);
    }
    weak_algorithm(review);
}

fn certificate_version(review: &mut RuleRun<'_>, tbs: &Tbs) {
    if tbs.version != 3 {
        review.report(VERSION.report(format!("the certificate is version {}", tbs.version)));
    }
    if tbs.has_unique_ids {
        review.report(VERSION.report("the certificate has unique identifiers"));
    }
}

fn serial_number(review: &mut RuleRun<'_>, tbs: &Tbs) {
    if matches!(tbs.serial[..], [] | [0] | [0x80..=0xff, ..] | [0, 0..0x80, ..])
        || tbs.serial.len() > 20
    {
        let message = format!(
            "the serial number {} is not a positive number of at most 20 bytes",
            tbs.serial_hex()
        );
        review.report(SERIAL.report(message));
    }
}

fn algorithm_mismatch(review: &mut RuleRun<'_>) {
    if matches!(review.stage, Stage::Issued(certificate) if !certificate.algorithms_agree()) {
        review.report(ALGORITHM_MISMATCH.report("the two signature algorithms differ"));
    }
}

fn validity(review: &mut RuleRun<'_>, tbs: &Tbs) {
    if tbs.not_after < tbs.not_before {
        review.report(
            VALIDITY.report(format!("the validity ends at {}, before it begins", tbs.not_after)),
        );
    }
    if !tbs.times_are_canonical {
        let finding = VALIDITY.report(
            "a time is not UTCTime through 2049 and GeneralizedTime after, \
             in whole seconds and without a time zone",
        );
        review.report(finding.help("have the certificate issued again"));
    }
}

fn empty_name(review: &mut RuleRun<'_>, tbs: &Tbs) {
    let needs_subject = review.is_ca() || !tbs.extensions.is_critical(&oids::SUBJECT_ALT_NAME);
    if tbs.issuer.is_empty() {
        review.report(EMPTY_NAME.report("the issuer's name is empty"));
    }
    if tbs.subject.is_empty() && needs_subject {
        review.report(EMPTY_NAME.report("the subject's name is empty"));
    }
}

fn name_attribute(review: &mut RuleRun<'_>) {
    let Some(name) = review.subject_name() else { return };
    // A cross-certificate chains only if it has the subject's name byte for byte, faults and all.
    let severity = if review.is_name_copied() { Severity::Note } else { Severity::Error };
    let in_subject =
        |fault: &str| NAME_ATTRIBUTE.report(format!("in the subject `{name}`, {fault}"));
    // A CA that has only a request can still choose a shorter name.
    let is_requested = review.parties.subject.is_some_and(|it| it.certificate().is_none());
    if is_requested && let Some((key, max)) = attributes::too_long(name) {
        review.report(in_subject(&format!("{key} has more than {max} characters")));
    } else if let Some(fault) = attributes::fault(name) {
        review.report(in_subject(&fault).severity(severity));
    } else if attributes::has_long_postal_code(name) {
        let finding = in_subject("PostalCode has more than 16 characters, which zlint refuses");
        let severity = if review.is_name_copied() { Severity::Note } else { Severity::Warning };
        review.report(finding.help("shorten it if you can; X.520 allows 40").severity(severity));
    }
    // The CA that answers a request may still add the address.
    let address = review.tbs().and_then(|tbs| attributes::unlisted_address(name, &tbs.extensions));
    if let Some(address) = address {
        let finding = NAME_ATTRIBUTE
            .report(format!("the subject has {address}, which the subjectAltName lacks"));
        let help =
            "leave E out of the name, or add 2.5.29.17 = \"{text}Email=...\" to [Extensions]";
        review.report(finding.help(help).severity(severity));
    }
}

/// A name that is copied from the subject must stay as it is, so only a new one is reported.
fn directory_name_order(review: &mut RuleRun<'_>) {
    let Some((policy, name)) = review.policy.zip(review.subject_name()) else { return };
    if let Some(finding) = backwards(name).filter(|_| !review.is_name_copied()) {
        let in_file = policy.settings().subject_name.as_ref().filter(|it| it.value == *name);
        review.report(finding.at(in_file.map(|it| it.span)));
    }
}

fn authority_key_id(review: &mut RuleRun<'_>) {
    let Some(id) = review.extensions.authority_key_id() else { return };
    let issuers = review.parties.issuer.and_then(|issuer| issuer.extensions().key_id());
    let fault = match &id.key_id {
        None => "has no key identifier",
        Some(_) if id.issuer.is_some() != id.serial.is_some() => {
            "has only one of issuer and serial number"
        }
        Some(own) if issuers.is_some_and(|issuers| issuers != own) => {
            "is not the issuer's subject key identifier"
        }
        Some(_) => return,
    };
    review.report(KEY_IDENTIFIER.report(format!("the authority key identifier {fault}")));
}

fn weak_algorithm(review: &mut RuleRun<'_>) {
    let Some(tbs) = review.tbs() else {
        let hash = review.policy.and_then(|policy| policy.settings().hash.as_ref());
        if let Some(hash) = hash.filter(|hash| matches!(hash.value, Hash::Sha1 | Hash::Sha224)) {
            review.report(
                WEAK_ALGORITHM
                    .report(format!("polc does not sign with {}", hash.value))
                    .at(hash.span),
            );
        }
        return;
    };
    let is_weak = tbs.algorithm.hash() == Some(Hash::Sha1)
        || matches!(tbs.algorithm, SignatureAlgorithm::Unsupported(_));
    // Nothing rests on a root's signature over itself.
    if is_weak && tbs.issuer != tbs.subject {
        review.report(
            WEAK_ALGORITHM.report(format!("the certificate is signed with {}", tbs.algorithm)),
        );
    }
    if tbs.public_key.kind().rsa_bits().is_some_and(|bits| bits < 2048) {
        review.report(
            WEAK_ALGORITHM.report(format!("the subject's key is {}", tbs.public_key.kind())),
        );
    }
}
