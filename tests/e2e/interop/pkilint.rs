//! pkilint as a second opinion on RFC 5280 and the Baseline Requirements.

mod cabf;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::corpus::real_certificates;
use crate::support::pki::ceremony;
use crate::support::{Dir, column, repository};

/// pkilint's errors in a certificate: the code, and where and what.
fn errors(dir: &Dir, file: &str) -> Vec<(String, String)> {
    errors_of(dir, "lint_pkix_cert lint", file)
}

fn errors_of(dir: &Dir, linter: &str, file: &str) -> Vec<(String, String)> {
    let report = dir.run(&format!("{linter} -s ERROR -f JSON {file}")).json();
    let of_node = |result: &Value| {
        let findings = result["finding_descriptions"].as_array().unwrap().iter();
        findings
            .map(|finding| {
                (
                    finding["code"].as_str().unwrap().to_owned(),
                    format!("{} {}", result["node_path"], finding["message"]),
                )
            })
            .collect::<Vec<_>>()
    };
    report["results"].as_array().unwrap().iter().flat_map(of_node).collect()
}

#[test]
#[ignore = "needs pkilint"]
fn pkilint_finds_no_error_in_what_the_examples_build() {
    let (dir, _) = ceremony("");
    let files = walkdir::WalkDir::new(repository().join("examples"))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let examples =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "inf"));
    for path in examples.chain([repository().join("crates/cli/commands/demo/Policy.inf")]) {
        dir.polc(&format!(
            "build '{}' --issuer ca.key --subject partner.crt -o cross.crt --force",
            path.display()
        ))
        .ok();
        let mut found = errors(&dir, "cross.crt");
        if std::fs::read_to_string(&path).unwrap().contains("Allow = name-constraints-not-critical")
        {
            found.retain(|it| it.0 != "pkix.certificate_name_constraints_extension_not_critical");
        }
        assert_eq!(found, [], "{}", path.display());
    }
}

/// Each of pkilint's codes on the corpus, and the rules of which polc must then report one.
const COUNTERPARTS: [(&str, &[&str]); 8] = [
    ("pkix.invalid_domain_name_syntax", &["leading-dot-dns", "top-level-domain"]),
    (
        "pkix.invalid_email_address_syntax",
        &["windows-spelling", "top-level-domain", "exclusion-ignored"],
    ),
    ("pkix.invalid_uri_syntax", &["url-syntax", "url-short-host"]),
    ("pkix.ip_address_name_constraint_invalid_cidr", &["ip-constraint-syntax"]),
    ("pkix.rfc5280_certificate_policies_invalid_explicit_text_encoding", &["notice-form"]),
    (
        "pkix.certificate_name_constraints_extension_not_critical",
        &["name-constraints-not-critical"],
    ),
    ("pkix.certificate_serial_number_out_of_range", &["serial-number"]),
    ("itu.invalid_asn1_syntax", &["qualifier-syntax", "subtree-bounds"]),
];

#[test]
#[ignore = "needs pkilint and the corpus"]
fn polc_reports_whatever_pkilint_calls_an_error_in_real_certificates() {
    let (dir, mut met) = (Dir::new(), BTreeSet::new());
    for certificate in real_certificates() {
        dir.write("real.der", certificate.der());
        let reported = column::<String>(
            &dir.polc("check real.der --for openssl,gnutls,nss,java --format json").json()["diagnostics"],
            "rule",
        );
        for (code, place) in errors(&dir, "real.der") {
            let rules = COUNTERPARTS
                .iter()
                .find(|(known, _)| *known == code)
                .map_or(&[][..], |(_, rules)| rules);
            assert!(
                rules.iter().any(|rule| reported.contains(&(*rule).into())),
                "{}: {code} at {place}",
                certificate.subject()
            );
            met.insert(code);
        }
    }
    assert_eq!(met.len(), COUNTERPARTS.len());
}
