//! One change at a time to a conforming certificate: if polc still signs, pkilint finds no error.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::errors_of;
use crate::interop::{Openssl, P256, RSA};
use crate::support::random::seeded;
use crate::support::{Dir, repository};

const NAME: &str = "CN=Sub CA, O=Contoso, C=US";
const POLICY: &str = "[BasicConstraintsExtension]\nPathLength = 0\n\
    [NewRequest]\nKeyUsage = 0x86\n\
    [EnhancedKeyUsageExtension]\nOID = <purpose>\n\
    [PolicyStatementExtension]\nPolicies = Reserved\n[Reserved]\nOID = <policy>\n\
    [CRLDistributionPoint]\nURL = http://pki.example.com/ca.crl\n\
    [AuthorityInformationAccess]\nURL = http://pki.example.com/ca.cer\n\
    [NameConstraintsExtension]\nInclude = In\nExclude = Out\n\
    [In]\n<names>\nDirectoryName = \"O=Contoso, C=US\"\nNoDefault = True\n\
    [Out]\nIPAddress = 0.0.0.0/0\nIPAddress = ::/0\n\
    [Extensions]\n";

#[derive(Clone, Debug)]
enum Change {
    None,
    /// Replaces the first text of the policy by the second.
    Policy(&'static str, String),
    Flags(String),
    Name(String),
    SubjectKey(&'static str),
}

/// A text of the policy, and what may replace it. `$` stands for the text itself.
const EDITS: &[(&str, &[&str])] = &[
    ("PathLength = 0", &["", "$\nCritical = No", "IsCA = No"]),
    ("0x86", &["0x06", "0x84", "0x82", "0xc6", "0xa6", "0x8e"]),
    (
        "OID = <purpose>",
        &[
            "OID = 2.5.29.37.0",
            "OID = 1.3.6.1.5.5.7.3.2",
            "$\nCritical = Yes",
            "$\nOID = 2.5.29.37.0",
            "$\nOID = 1.3.6.1.5.5.7.3.3",
            "$\nOID = 1.3.6.1.5.5.7.3.8",
            "$\nOID = 1.3.6.1.5.5.7.3.9",
        ],
    ),
    ("[EnhancedKeyUsageExtension]\nOID = <purpose>", &[""]),
    (
        "<policy>",
        &[
            "2.5.29.32.0",
            "2.999.1",
            "$.1",
            "$\nNotice = Hello",
            "$\nURL = ftp://example.com/cps",
            "$\nURL = http://cps.corp/",
        ],
    ),
    (
        "Policies = Reserved",
        &[
            "$\nCritical = Yes",
            "$, More\n[More]\nOID = 2.23.140.1.2.1",
            "$, More\n[More]\nOID = 2.5.29.32.0",
        ],
    ),
    (
        "http://pki.example.com/ca.crl",
        &[
            "https://pki.example.com/ca.crl",
            "http://pki/ca.crl",
            "http://10.0.0.1/ca.crl",
            "$\nURL = ldap:///CN=CA",
            "$\nCritical = Yes",
        ],
    ),
    (
        "http://pki.example.com/ca.cer",
        &["ldap://pki.example.com/ca", "http://pki.local/ca.cer", "$\nURL = $"],
    ),
    ("Exclude = Out", &["", "$\nCritical = No"]),
    (
        "<names>",
        &[
            "",
            "$\nDNS = .example.com",
            "$\nDNS = com",
            "$\nDNS = corp.local",
            "$\nDNS = a_b.example.com",
            "$\nEmail = corp.local",
            "$\nURL = intranet",
            "$\nURL = .corp.local",
            "$\nIPAddress = 10.0.0.0/8",
            "$\nUPN = .example.com",
        ],
    ),
    (
        "[Out]",
        &["$\nDNS = corp.local", "$\nDNS = local", "$\nDNS = .a.example.com", "$\nEmail = \"\""],
    ),
    (
        "[Extensions]",
        &[
            "$\n2.5.29.14 =",
            "$\n2.5.29.35 =",
            "$\n2.5.29.15 =",
            "$\n2.5.29.19 =",
            "$\n2.5.29.17 = {text}DNS=ca.corp.local",
            "$\n1.3.6.1.4.1.11129.2.4.2 = {hex}04020000",
            "$\n1.3.6.1.4.1.11129.2.4.3 = {hex}0500",
        ],
    ),
];

const NAMES: &[&str] = &[
    "C=US, O=Contoso, CN=Sub CA",
    "CN=Sub CA + O=Contoso, C=US",
    "CN=A, CN=B, O=Contoso, C=US",
    "CN=#1403537562, O=Contoso, C=US",
    "CN=#1e020041, O=Contoso, C=US",
    "CN=Sub CA, O=Contoso, C=UK",
    "CN=Sub CA, O=Contoso, C=us",
    "CN=Sub CA, C=US",
    "O=Contoso, C=US",
    "CN=Sub CA, O=Contoso",
    "CN=Sub CA, OU=PKI, O=Contoso, C=US",
    "CN=Sub CA, O=-, C=US",
    "CN=\"A &amp; B\", O=Contoso, C=US",
    "E=ca@example.com, CN=Sub CA, O=Contoso, C=US",
    "CN=Sub CA, O=Contoso, C=US, DC=corp",
    "2.5.4.97=12345, CN=Sub CA, O=Contoso, C=US",
    "2.5.4.15=Shop, CN=Sub CA, O=Contoso, C=US",
];

fn changes() -> Vec<Change> {
    let edits = EDITS
        .iter()
        .flat_map(|(from, list)| list.iter().map(|to| Change::Policy(from, to.replace('$', from))));
    let flags = [
        "--hash sha256",
        "--hash sha512",
        "--serial 01",
        "--dialect windows",
        "--not-before 2001-01-01",
    ];
    let keys = [
        "rsa:1024",
        "rsa:2052",
        "rsa:2048 -pkeyopt rsa_keygen_pubexp:3",
        "rsa-pss",
        "ed25519",
        "ec -pkeyopt ec_paramgen_curve:P-224",
        "ec -pkeyopt ec_paramgen_curve:P-256 -pkeyopt ec_param_enc:explicit",
        RSA,
    ];
    let mut changes: Vec<_> = edits
        .chain(flags.map(|it| Change::Flags(it.into())))
        .chain(NAMES.iter().map(|it| Change::Name((*it).into())))
        .chain(keys.map(Change::SubjectKey))
        .collect();
    // Seeded: an attribute near its greatest length, at any place in the name.
    let keys =
        prop::sample::select(&["L", "S", "STREET", "PostalCode", "T", "SERIALNUMBER", "G"][..]);
    let lengths = prop::sample::select(&[1, 40, 41, 64, 65, 128, 129][..]);
    let names = (keys, lengths, 0..4_usize).prop_map(|(key, length, place)| {
        let mut parts: Vec<_> = NAME.split(", ").map(String::from).collect();
        parts.insert(place, format!("{key}={}", "a".repeat(length)));
        Change::Name(parts.join(", "))
    });
    let mut runner = TestRunner::new(seeded(1));
    changes.extend((0..12).map(|_| names.new_tree(&mut runner).unwrap().current()));
    changes
}

/// A profile, the policy's own values for it, and the linter.
struct Target {
    profile: &'static str,
    purpose: &'static str,
    policy: &'static str,
    names: &'static str,
    linter: &'static str,
}

impl Target {
    /// pkilint's error codes in the changed certificate, or `None` if polc refuses to sign it.
    fn errors(&self, dir: &Dir, change: &Change) -> Option<BTreeSet<String>> {
        let (mut text, mut flags, mut name, mut subject) = (POLICY.to_owned(), "", NAME, "partner");
        match change {
            Change::None => {}
            Change::Policy(from, to) => {
                assert!(text.contains(from), "{from}");
                text = text.replacen(from, to, 1);
            }
            Change::Flags(more) => flags = more,
            Change::Name(other) => name = other,
            Change::SubjectKey(key) => {
                subject = "other";
                dir.root(subject, "/CN=Other", key, "");
            }
        }
        let text = text
            .replace("<purpose>", self.purpose)
            .replace("<policy>", self.policy)
            .replace("<names>", self.names);
        let _ = std::fs::remove_file(dir.path("new.crt"));
        let run = dir.policy("Policy.inf", &text).polc(&format!(
            "build Policy.inf --profile {} --issuer ca.key --subject {subject}.crt --subject-name '{name}' -o new.crt {flags}",
            self.profile
        ));
        if !dir.path("new.crt").exists() {
            run.exits(1).says("error[");
            return None;
        }
        Some(errors_of(dir, self.linter, "new.crt").into_iter().map(|(code, _)| code).collect())
    }

    /// Returns the errors in the unchanged certificate, which are not held against the changes.
    fn compare(&self) -> BTreeSet<String> {
        let dir = Dir::new();
        dir.root("ca", "/C=US/O=Northwind/CN=Root", "ec -pkeyopt ec_paramgen_curve:P-384", "");
        dir.root("partner", "/CN=Partner", P256, "");
        let manual = std::fs::read_to_string(repository().join("docs/profiles.md")).unwrap();
        let baseline = self.errors(&dir, &Change::None).expect("polc signs the unchanged one");
        let (mut missed, mut signed) = (Vec::new(), 0);
        for change in changes() {
            let Some(errors) = self.errors(&dir, &change) else { continue };
            signed += 1;
            let is_exclusion = matches!(change, Change::Policy("[Out]", _));
            let is_explained = |code: &str| {
                let row = manual.lines().find(|line| line.contains(&format!("`{code}`")));
                let is_for_subscribers = code.starts_with("cabf.smime.");
                is_for_subscribers
                    || row.is_some_and(|row| is_exclusion || !row.contains("*excluded*"))
            };
            let unexplained = errors.difference(&baseline).filter(|code| !is_explained(code));
            missed.extend(unexplained.map(|code| format!("{code}: {change:?}")));
        }
        println!("{}: polc signed {signed} of {} changes", self.profile, changes().len());
        assert!(signed > 0 && missed.is_empty(), "{missed:#?}");
        baseline
    }
}

const TLS: Target = Target {
    profile: "cabf-tls",
    purpose: "1.3.6.1.5.5.7.3.1",
    policy: "2.23.140.1.2.2",
    names: "DNS = example.com",
    linter: "lint_cabf_serverauth_cert lint -t EXTERNAL-SUBSCRIBER-ISSUING-CROSS-CA",
};

#[test]
#[ignore = "needs pkilint and openssl"]
fn polc_refuses_what_pkilint_refuses_in_a_tls_cross_certificate() {
    let allowed_by_the_requirements = "cabf.serverauth.cross_ca.name_constraints_extension_present";
    assert_eq!(TLS.compare(), [allowed_by_the_requirements.to_owned()].into());
}

#[test]
#[ignore = "needs pkilint and openssl"]
fn polc_refuses_what_pkilint_refuses_in_a_constrained_tls_ca() {
    let linter = "lint_cabf_serverauth_cert lint -t EXTERNAL-CONSTRAINED-TLS-CA";
    assert_eq!(
        Target { profile: "cabf-tls-constrained", linter, ..TLS }.compare(),
        BTreeSet::new()
    );
}

/// pkilint's S/MIME linter knows only subscribers, so it objects to every CA certificate.
#[test]
#[ignore = "needs pkilint and openssl"]
fn polc_refuses_what_pkilint_refuses_in_an_smime_ca() {
    let target = Target {
        profile: "cabf-smime",
        purpose: "1.3.6.1.5.5.7.3.4",
        policy: "2.23.140.1.5.2.2",
        names: "Email = example.com",
        linter: "lint_cabf_smime_cert lint -t ORGANIZATION-MULTIPURPOSE",
    };
    let baseline = target.compare();
    assert!(baseline.iter().all(|code| code.starts_with("cabf.smime.")), "{baseline:?}");
}
