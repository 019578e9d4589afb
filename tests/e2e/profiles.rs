//! Each profile: a policy that conforms, and what one change to it breaks.

use polc_model::{PublicKey, tlv};
use rcgen::{CustomExtension, DnType, KeyPair};

use crate::support::pki::{Ca, Leaf, ceremony};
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
            ("DNS = x.com", "DNS = corp.local", "in the public DNS; found dns:corp.local"),
            ("DNS = x.com", "DNS = 8.8.in-addr.arpa", "ends in in-addr.arpa"),
            ("DNS = x.com", "DNS = x.com\nIPAddress = 10.0.0.0/8", "reserved address"),
            ("DNS = x.com", "DNS = x.com\nIPAddress = 0.0.0.0/0", "reserved address"),
            (ISSUERS, &format!("{ISSUERS}URL = http://pki.example.com/ca.p7c\n"), "no URL twice"),
            ("pki.example.com/ca.crl", "pki.corp/ca.crl", "internal host name"),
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

#[test]
fn a_profile_that_is_chosen_by_name_is_for_cas_only() {
    let (dir, partner) = ceremony("");
    dir.write("leaf.crt", Leaf::new(&["dns:www.example.com"]).issued_by(&partner));
    dir.polc("check leaf.crt").ok();
    for profile in polc_check::PROFILES {
        dir.polc(&format!("check leaf.crt --profile {}", profile.name))
            .exits(1)
            .says("ca-required");
    }
}

/// `partner.crt` with another key. Its signature no longer fits, which a subject's need not.
fn replace_key(dir: &Dir, key: &PublicKey) {
    let certificate = dir.certificate("partner.crt");
    let parts = |der| tlv::Element::whole(der).unwrap().each(|it| Ok(it.bytes)).unwrap();
    let swap = |field| if field == certificate.public_key().der() { key.der() } else { field };
    let tbs = tlv::sequence(parts(certificate.signed().body()).into_iter().map(swap));
    let outer = parts(certificate.der());
    dir.write("partner.crt", tlv::sequence([&tbs, outer[1], outer[2]]));
}

#[test]
fn a_key_that_cannot_be_a_key_is_an_error_under_every_profile() {
    let (dir, _) = ceremony("");
    let p256 = "1.2.840.10045.3.1.7".parse::<polc_model::Oid>().unwrap().to_der();
    let rsa = |exponent: &[u8]| PublicKey::rsa(&[0xc1; 256], exponent).unwrap();
    for key in [rsa(&[1]), rsa(&[1, 0, 0]), PublicKey::ec(&p256, &[4; 65]).unwrap()] {
        replace_key(&dir, &key);
        dir.polc("check partner.crt").exits(1).says("invalid-key");
        dir.polc("build Policy.inf --issuer ca.key").exits(1).says("invalid-key");
        for profile in polc_check::PROFILES {
            dir.polc(&format!("check Policy.inf --subject partner.crt --profile {}", profile.name))
                .exits(1)
                .says("invalid-key");
        }
    }
}

#[test]
fn cabf_profiles_judge_the_size_of_the_modulus() {
    let (dir, _) = ceremony("");
    replace_key(&dir, &PublicKey::rsa(&[0x0d; 257], &[1, 0, 1]).unwrap());
    dir.polc("check partner.crt").ok();
    for profile in ["cabf-tls", "cabf-smime"] {
        dir.polc(&format!("check partner.crt --profile {profile}")).exits(1).says("RSA 2052");
    }
}

fn organisation(name: &str) -> Ca {
    Ca::new("").with(|params| {
        params.distinguished_name = rcgen::DistinguishedName::new();
        let us = rcgen::DnValue::PrintableString("US".try_into().unwrap());
        params.distinguished_name.push(DnType::CountryName, us);
        params.distinguished_name.push(DnType::OrganizationName, name);
        params.distinguished_name.push(DnType::CommonName, format!("{name} CA"));
    })
}

#[test]
fn cabf_tls_judges_the_signature_and_warns_of_an_unrestricted_stranger() {
    let any =
        "[EnhancedKeyUsageExtension]\nOID = 2.5.29.37.0\n".to_owned() + &policies(&["2.5.29.32.0"]);
    let (dir, _) = ceremony(&format!("Profile = cabf-tls\n{CRL}{ISSUERS}{any}"));
    organisation("Contoso").save(&dir, "partner");
    let issuer = |name, algorithm| {
        Ca { key: KeyPair::generate_for(algorithm).unwrap(), ..organisation(name) }.save(&dir, "ca")
    };
    let build = |more: &str| dir.polc(&format!("build Policy.inf --issuer ca.key {more}"));
    issuer("Northwind", &rcgen::PKCS_ECDSA_P384_SHA384);
    build("").ok().says("warning[profile-purposes]").says("TLS BR 7.1.2.2.3");
    build("--hash sha256").exits(1).says("TLS BR 7.1.3.2.2");
    build("--hash sha256 --allow profile-fields -o cross.crt").ok();
    dir.polc("check cross.crt --profile cabf-tls").exits(1).says("TLS BR 7.1.3.2.2");
    issuer("CONTOSO", &rcgen::PKCS_ECDSA_P384_SHA384);
    build("").ok().never_says("7.1.2.2.3");
    issuer("Northwind", &rcgen::PKCS_ED25519);
    build("").exits(1).says("TLS BR 7.1.3.2");
}

#[test]
fn a_root_has_profiles_of_its_own() {
    let dir = Dir::with_policy("");
    dir.write("root.key", KeyPair::generate().unwrap().serialize_pem());
    let build = |more: &str| {
        dir.polc(&format!("build Policy.inf --issuer root.key --self-signed --subject-name 'CN=Root, O=X, C=GB' {more}"))
    };
    build("--profile cabf-smime-root").ok().never_says("warning");
    build("--profile cabf-tls-root --days 2922").ok().never_says("warning");
    for days in [2921, 9133] {
        build(&format!("--profile cabf-tls-root --days {days}")).exits(1).says("7.1.2.1.1");
    }
}

#[test]
fn only_a_self_signed_certificate_needs_no_authority_key_identifier() {
    let dir = Dir::new();
    let root =
        || Ca::new("Root").with(|params| params.use_authority_key_identifier_extension = false);
    dir.write("rollover.crt", root().save(&dir, "old").certify(&root()));
    dir.polc("check old.crt").ok();
    dir.polc("check rollover.crt").exits(1).says("requires authorityKeyIdentifier");
}

#[test]
fn rfc_5280_limits_key_usage_attribute_lengths_and_uri_constraints() {
    let (dir, _) = ceremony("[NewRequest]\nKeyUsage = 0xa6");
    dir.polc("build Policy.inf --issuer ca.key").exits(1).says("key-usage-for-key");
    dir.policy("Policy.inf", &names("URL = intranet"))
        .polc("check Policy.inf")
        .exits(1)
        .says("uri-constraint-syntax");
    for (length, status) in [(128, 0), (129, 1)] {
        Ca::new("CA")
            .with(|it| it.distinguished_name.push(DnType::LocalityName, "é".repeat(length)))
            .save(&dir, "long");
        dir.polc("check long.crt").exits(status);
    }
}

#[test]
fn a_new_name_in_openssls_order_is_a_warning() {
    let dir = Dir::with_policy("");
    dir.write("new.key", KeyPair::generate().unwrap().serialize_pem());
    for command in ["build Policy.inf --self-signed --issuer", "request Policy.inf --key"] {
        let run = |name| dir.polc(&format!("{command} new.key --subject-name '{name}'")).ok();
        run("C=US, O=Example, CN=Sub")
            .says("warning[directory-name-order]")
            .says("CN=Sub, O=Example, C=US");
        run("CN=Sub, O=Example, C=US").never_says("directory-name-order");
    }
}

#[test]
fn a_renewal_with_the_same_key_says_what_changes() {
    let dir = Dir::with_policy("");
    let version = CustomExtension::from_oid_content(&[1, 3, 6, 1, 4, 1, 311, 21, 1], vec![2, 1, 0]);
    Ca::new("Root").with(|params| params.custom_extensions.push(version)).save(&dir, "ca");
    let renew = "build Policy.inf --issuer ca.key --self-signed";
    dir.polc(renew).ok().says("notBefore moves from 2020-01-01").says("renewal-drops-ca-version");
    let start = dir.certificate("ca.crt").tbs().not_before;
    dir.polc(&format!("{renew} --not-before '{start}' --not-after 2090-01-01"))
        .ok()
        .never_says("notBefore moves");
}
