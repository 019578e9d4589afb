//! Whether basic constraints, key usage and purposes agree with each other.

use polc_finding::rules;
use polc_model::{KeyUsage, Part, oids};

use super::PERMITTED;
use crate::review::{RuleRun, Stage};

rules! {
    PATH_LENGTH_WITHOUT_CA = Error "path-length-without-ca", "RFC 5280 4.2.1.9" {
        what: "A path length is given for a certificate that is not a CA's.",
        why: "It has no meaning there, and some validators refuse the certificate.",
        fix: "remove the path length, or make it a CA: this lets the certificates that it issues through",
        policy: ["[Extensions]", "-2.5.29.19 = \"{text}ca=0&pathlength=0\"", "+2.5.29.19 = \"{text}ca=1&pathlength=0\""],
    }
    CA_CANNOT_SIGN = Error "ca-cannot-sign", "RFC 5280 4.2.1.3, 4.2.1.9" {
        what: "A CA's key usage lacks keyCertSign.",
        why: "No certificate that the CA issues will validate.",
        fix: "use KeyUsage = 0x86 (digitalSignature, keyCertSign, cRLSign); this lets the certificates and CRLs that it signs through",
        policy: ["[BasicConstraintsExtension]", "[NewRequest]", "-KeyUsage = 0xf0", "+KeyUsage = 0x86"],
    }
    CA_CANNOT_SIGN_CRLS = Warning "ca-cannot-sign-crls", "RFC 5280 4.2.1.3, 6.3.3" {
        what: "A policy gives a CA keyCertSign, but not cRLSign.",
        why: "The CA's own CRLs are then refused, so a program that requires CRLs rejects its certificates.",
        fix: "use KeyUsage = 0x86, unless another key signs the CRLs; this lets the CRLs that it signs through",
        policy: ["[BasicConstraintsExtension]", "[NewRequest]", "-KeyUsage = 0x04", "+KeyUsage = 0x86"],
    }
    NOT_A_CA = Error "not-a-ca", "RFC 5280 4.2.1.3, 4.2.1.10" {
        what: "A certificate that is not a CA's has keyCertSign, or an extension that only a CA may have.",
        why: "It cannot issue certificates, so the constraints have no effect.",
        fix: "remove what is meant for a CA, or make it one in [BasicConstraintsExtension]: this lets the certificates that it issues through",
        policy: [PERMITTED, "DNS = example.com", "[BasicConstraintsExtension]", "-IsCA = False"],
    }
    KEY_AGREEMENT_BITS = Error "key-agreement-bits", "RFC 5280 4.2.1.3" {
        what: "encipherOnly or decipherOnly is set without keyAgreement, or both are set.",
        why: "Their meaning is then undefined.",
        fix: "clear these bits",
        policy: ["[NewRequest]", "-KeyUsage = 0x87", "+KeyUsage = 0x86"],
    }
    ANY_PURPOSE_CRITICAL = Warning "any-purpose-critical", "RFC 5280 4.2.1.12" {
        what: "An EKU that holds anyExtendedKeyUsage is critical.",
        why: "It limits nothing, yet makes validators that do not process EKU reject the chain.",
        fix: "write `Critical = False`, or delete the section; this lets the chain through in validators that do not know the extension",
        policy: ["[EnhancedKeyUsageExtension]", "OID = 2.5.29.37.0", "-Critical = True"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    if !review.is_ca() {
        path_length_without_ca(review);
        not_a_ca(review);
    }
    ca_cannot_sign(review);
    ca_cannot_sign_crls(review);
    key_agreement_bits(review);
    any_purpose_critical(review);
}

fn path_length_without_ca(review: &mut RuleRun<'_>) {
    let extensions = review.extensions;
    if extensions.path_length().is_some() {
        let finding = PATH_LENGTH_WITHOUT_CA.report("a path length is given, but this is not a CA");
        review.report_at(&oids::BASIC_CONSTRAINTS, Part::Count, finding);
    }
}

fn not_a_ca(review: &mut RuleRun<'_>) {
    let extensions = review.extensions;
    if extensions.key_usage().is_some_and(|usage| usage.contains(KeyUsage::KEY_CERT_SIGN)) {
        if review.policy.is_some_and(|policy| policy.is_silent_on(&oids::KEY_USAGE)) {
            let finding = NOT_A_CA
                .report("this is not a CA, and the policy states no key usage; polc's default is a CA's")
                .help("state one in [NewRequest], such as KeyUsage = 0x80 (digitalSignature)");
            review.report_at(&oids::BASIC_CONSTRAINTS, Part::Whole, finding);
        } else {
            let finding =
                NOT_A_CA.report("keyCertSign is set, but basicConstraints does not say CA");
            review.report_at(&oids::KEY_USAGE, Part::Whole, finding);
        }
    }
    let ca_only = [
        &oids::NAME_CONSTRAINTS,
        &oids::POLICY_MAPPINGS,
        &oids::POLICY_CONSTRAINTS,
        &oids::INHIBIT_ANY_POLICY,
    ];
    for oid in ca_only.into_iter().filter(|oid| extensions.get(oid).is_some()) {
        let finding = NOT_A_CA.report(format!("{} belongs in a CA certificate only", oid.label()));
        review.report_at(oid, Part::Whole, finding);
    }
}

fn ca_cannot_sign(review: &mut RuleRun<'_>) {
    let Some(&usage) = review.extensions.key_usage() else { return };
    // A policy without basicConstraints may be for an end entity, so wait until it is signed.
    let is_ca =
        review.extensions.is_ca() || (review.is_ca() && !matches!(review.stage, Stage::Policy));
    if is_ca && !usage.contains(KeyUsage::KEY_CERT_SIGN) && usage.0 != 0 {
        let finding =
            CA_CANNOT_SIGN.report(format!("this CA's key usage ({usage}) lacks keyCertSign"));
        review.report_at(&oids::KEY_USAGE, Part::Whole, finding);
    }
}

fn ca_cannot_sign_crls(review: &mut RuleRun<'_>) {
    let Some(&usage) = review.extensions.key_usage() else { return };
    let signs_only_certificates =
        usage.contains(KeyUsage::KEY_CERT_SIGN) && !usage.contains(KeyUsage::CRL_SIGN);
    if review.policy.is_some() && review.is_ca() && signs_only_certificates {
        let finding =
            CA_CANNOT_SIGN_CRLS.report(format!("this CA's key usage ({usage}) lacks cRLSign"));
        review.report_at(&oids::KEY_USAGE, Part::Whole, finding);
    }
}

fn key_agreement_bits(review: &mut RuleRun<'_>) {
    let Some(&usage) = review.extensions.key_usage() else { return };
    let only = KeyUsage::ENCIPHER_ONLY | KeyUsage::DECIPHER_ONLY;
    if usage.contains(only) || (usage.intersects(only) && !usage.contains(KeyUsage::KEY_AGREEMENT))
    {
        let finding =
            KEY_AGREEMENT_BITS.report(format!("the key usage {usage} has no defined meaning"));
        review.report_at(&oids::KEY_USAGE, Part::Whole, finding);
    }
}

fn any_purpose_critical(review: &mut RuleRun<'_>) {
    let extensions = review.extensions;
    let allows_any = extensions.purposes().is_some_and(|list| list.contains(&oids::ANY_PURPOSE));
    if allows_any && extensions.is_critical(&oids::EXTENDED_KEY_USAGE) {
        let finding =
            ANY_PURPOSE_CRITICAL.report("an EKU with anyExtendedKeyUsage should not be critical");
        review.report_at(&oids::EXTENDED_KEY_USAGE, Part::Critical, finding);
    }
}
