//! Each profile: a policy that conforms, and what one change to it breaks.

use crate::support::pki::ceremony;
use crate::support::{Dir, names, policies};

const CRL: &str = "[CRLDistributionPoint]\nURL = http://pki.example.com/ca.crl\n";
const ISSUERS: &str = "[AuthorityInformationAccess]\nURL = http://pki.example.com/ca.p7c\n";

fn purposes(arcs: &[u8]) -> String {
    arcs.iter()
        .map(|arc| format!("[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.{arc}\n"))
        .collect()
}

/// Each case replaces some text, and names what the error must then say.
#[track_caller]
fn assert_profile(profile: &str, sections: &str, cases: &[(&str, &str, &str)]) {
    let sections = format!("[Polc]\nProfile = {profile}\n{CRL}{ISSUERS}{sections}");
    let dir = Dir::with_policy(&sections);
    assert_eq!(dir.faults("Policy.inf"), [""; 0]);
    let everywhere = [
        (CRL, "", "requires cRLDistributionPoints"),
        ("http://pki.example.com/ca.crl", "ldap://pki.example.com/ca", "http"),
    ];
    for (from, to, message) in cases.iter().chain(&everywhere) {
        assert!(sections.contains(from), "{from}");
        dir.policy("Policy.inf", &sections.replace(from, to))
            .polc("check Policy.inf")
            .exits(1)
            .says(message);
    }
}

#[test]
fn cabf_tls() {
    assert_profile(
        "cabf-tls",
        &(purposes(&[1, 2]) + &policies(&["2.23.140.1.2.2"])),
        &[
            ("3.2\n", "3.4\n", "found Secure Email"),
            ("OID = 1.3.6.1.5.5.7.3.2", "OID = 2.5.29.37.0", "Any Purpose has nothing else"),
            ("OID = 1.3.6.1.5.5.7.3.2", "Critical = Yes", "extendedKeyUsage must not be critical"),
            ("OID = 2.23.140.1.2.2", "OID = 2.999.1", "is asserted from 2.23.140.1.1"),
            (
                "OID = 2.23.140.1.2.2",
                "OID = 2.23.140.1.2.2\nNotice = hello",
                "policies have no Notice",
            ),
            (
                "[Polc]",
                "[NewRequest]\nKeyUsage = 0x84\n[Polc]",
                "the key usage has keyCertSign, cRLSign",
            ),
        ],
    );
}

#[test]
fn cabf_tls_constrained() {
    let constraints = names(
        "DNS = x.com | DirectoryName = \"O=X, C=US\" | !IPAddress = 0.0.0.0/0 | !IPAddress = ::/0",
    );
    assert_profile(
        "cabf-tls-constrained",
        &(purposes(&[1]) + &policies(&["2.23.140.1.2.2"]) + &constraints),
        &[
            ("IPAddress = ::/0", "", "no exclusion of IPv6"),
            ("DNS = x.com", "", "no exclusion of DNS"),
            ("DirectoryName = \"O=X, C=US\"", "", "there are permitted directory names"),
            ("DNS = x.com", "DNS = x.com\nEmail = x.com", "found email:x.com"),
            ("7.3.1", "7.3.2", "the EKU has Server Authentication"),
            (&constraints, "", "requires nameConstraints"),
        ],
    );
}

#[test]
fn cabf_smime() {
    assert_profile(
        "cabf-smime",
        &(purposes(&[4])
            + &policies(&["2.23.140.1.5.3.2"])
            + &names("Email = x.com | DirectoryName = \"O=X, C=US\"")),
        &[
            ("Email = x.com", "Email = u@x.com", "never a mailbox"),
            ("DirectoryName = \"O=X, C=US\"", "", "has permitted directory names"),
            ("7.3.4", "7.3.4\nOID = 1.3.6.1.5.5.7.3.1", "found Server Authentication"),
        ],
    );
}

fn federal() -> String {
    policies(&["2.16.840.1.101.3.2.1.3.6"])
        + "[PolicyMappingsExtension]\n2.16.840.1.101.3.2.1.3.6 = 2.999.1\n[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0\n\
           InhibitPolicyMapping = 0\n[InhibitAnyPolicyExtension]\nSkipCerts = 0\n[BasicConstraintsExtension]\nPathLength = 0\n"
}

#[test]
fn fpki_bridge() {
    assert_profile(
        "fpki-bridge",
        &federal(),
        &[
            ("= 2.999.1", "= 2.999.1\nCritical = True", "policyMappings must not be critical"),
            ("RequireExplicitPolicy = 0", "RequireExplicitPolicy = 1", "at most 0; found 1"),
            ("SkipCerts = 0", "SkipCerts = 1", "inhibitAnyPolicy is at most 0"),
            ("ca.p7c", "ca.cer", ".p7c file"),
            ("3.6 = 2.999.1", "3.7 = 2.999.1", "mapped from is asserted"),
        ],
    );
}

#[test]
fn fpki_common() {
    assert_profile(
        "fpki-common",
        &federal(),
        &[
            ("InhibitPolicyMapping = 0", "", "both RequireExplicitPolicy and InhibitPolicyMapping"),
            ("PathLength = 0", "PathLength = 1", "subjectInfoAccess is present"),
            ("[Polc]", &(purposes(&[2]) + "[Polc]"), "forbids extendedKeyUsage"),
            ("2.16.840.1.101.3.2.1.3.6", "2.999.6", "is asserted from"),
        ],
    );
}

#[test]
fn default_criticality_follows_the_profile() {
    let dir = Dir::with_policy(&format!("{CRL}{ISSUERS}{}", federal()));
    let critical = |profile| {
        let rows = dir
            .polc(&format!("build Policy.inf --format json --profile {profile}"))
            .ok()
            .extensions();
        rows.into_iter().filter(|row| row.1).map(|row| row.0).collect::<Vec<_>>()
    };
    assert_eq!(critical("rfc5280"), ["2.5.29.33", "2.5.29.36", "2.5.29.54", "2.5.29.19"]);
    assert_eq!(critical("fpki-bridge"), ["2.5.29.19"]);
}

#[test]
fn rules_on_what_signing_supplies_wait_for_it() {
    let (dir, _) =
        ceremony(&format!("Profile = fpki-common\nDays = 7306\n{CRL}{ISSUERS}{}", federal()));
    dir.polc("check Policy.inf")
        .ok()
        .says("`polc profiles fpki-common` lists the requirements that no program can check");
    dir.polc("build Policy.inf --issuer ca.key").exits(1).says("at most 7305 days");
    dir.polc("build Policy.inf --issuer ca.key --days 7305").ok();
}
