use super::{Openssl, P256};
use crate::init::{init, works_in};
use crate::support::{Dir, column};

const THEIRS: &str = "/C=US/O=Contoso/CN=Leaf";
const POLICIES: &str = "-policy_check -policy 2.5.29.32.0";

/// A template, OpenSSL's options, a leaf's extensions that pass, and a change to them that must not.
type Case<'a> = (&'a str, &'a str, &'a str, &'a [(&'a str, &'a str)]);

const CASES: [Case<'static>; 11] = [
    (
        "issuing-ca",
        "",
        "subjectAltName = DNS:a.contoso.com, email:u@contoso.com",
        &[("a.contoso", "a.other"), ("u@contoso", "u@other")],
    ),
    (
        "partner-cross",
        POLICIES,
        "subjectAltName = DNS:a.contoso.com, URI:http://contoso.com/\ncertificatePolicies = 2.25.2",
        &[
            ("a.contoso", "a.nwtraders"),
            ("URI:http://contoso.com/", "IP:10.0.0.1"),
            ("//contoso", "//other"),
            ("2.25.2", "2.25.3"),
        ],
    ),
    (
        "bridge",
        POLICIES,
        "subjectAltName = DNS:a.member.com\ncertificatePolicies = 2.25.2",
        &[("member", "nwtraders"), ("2.25.2", "2.5.29.32.0")],
    ),
    (
        "tls-constrained",
        "-purpose sslserver",
        "subjectAltName = DNS:contoso.com",
        &[("contoso", "other"), ("DNS:contoso.com", "IP:::1")],
    ),
    (
        "smime-constrained",
        "-purpose smimesign",
        "subjectAltName = email:u@a.contoso.com",
        &[("contoso", "other")],
    ),
    (
        "smartcard",
        "-purpose sslclient",
        "subjectAltName = email:u@contoso.com",
        &[("contoso", "other"), ("email:u@", "DNS:")],
    ),
    (
        "code-signing",
        "",
        "extendedKeyUsage = codeSigning",
        &[("codeSigning", "codeSigning\nsubjectAltName = DNS:contoso.com")],
    ),
    (
        "private-root",
        "-purpose sslserver",
        "subjectAltName = DNS:contoso.com",
        &[("contoso", "other"), ("DNS:", "email:u@"), ("DNS:contoso.com", "IP:10.0.0.1")],
    ),
    (
        "partner-web-mail",
        "",
        "subjectAltName = DNS:a.contoso.com, email:u@contoso.com",
        &[("a.contoso", "a.nwtraders"), ("u@contoso", "u@other"), ("DNS:a.contoso.com", "IP:::1")],
    ),
    (
        "tls-inspection",
        "-purpose sslserver",
        "subjectAltName = DNS:a.other.com, IP:192.0.2.1",
        &[("other", "nwtraders"), ("DNS:", "email:u@")],
    ),
    (
        "home-root",
        "-purpose sslserver",
        "subjectAltName = DNS:a.contoso.com, IP:192.168.1.1",
        &[("contoso", "other"), ("192.168.1.1", "192.0.2.1"), ("DNS:", "email:u@")],
    ),
];

#[test]
#[ignore = "needs openssl"]
fn openssl_enforces_every_template() {
    let dir = Dir::new();
    dir.run("openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-384 -out ca.key").ok();
    init(&dir, "root-ca", true);
    dir.polc("build Policy.inf --issuer ca.key --self-signed -o ca.crt").ok().never_says("warning");
    dir.root("partner", "/C=US/O=Contoso/CN=CA", P256, "");
    for (template, options, good, changes) in CASES {
        init(&dir, template, true);
        dir.polc("build Policy.inf --issuer ca.key --subject partner.crt -o cross.crt --force")
            .ok();
        dir.leaf("partner", THEIRS, good);
        dir.verify_leaf(options).ok();
        for (from, to) in changes {
            dir.leaf("partner", THEIRS, &good.replace(from, to));
            dir.verify_leaf(options).exits(2);
        }
        if dir.text("Policy.inf").contains("DirectoryName") {
            dir.leaf("partner", "/C=US/O=Northwind/CN=Leaf", good);
            dir.verify_leaf(options).exits(2).says("subtree violation");
        }
    }
}

/// Each named program that runs here must accept all that the CA itself is meant to issue.
fn the_named_programs_accept_what_is_intended(dir: &Dir, name: &str) {
    let mut programs = works_in(dir);
    programs.retain(|it| it != "windows" && it != "apple");
    if programs.is_empty() {
        return;
    }
    let json =
        dir.polc(&format!("trial Policy.inf --for {} --format json", programs.join(","))).json();
    let is_direct = |probe: &serde_json::Value| !probe["about"].as_str().unwrap().contains(" CA");
    let probes = json["probes"].as_array().unwrap().iter();
    let intended: Vec<_> = probes
        .filter(|it| it["intended"] == true && it["left_open"] == false && is_direct(it))
        .collect();
    assert!(!intended.is_empty(), "{name}");
    for probe in intended {
        let accepted = column::<Option<bool>>(&probe["results"], "accepted");
        assert_eq!(accepted.len(), programs.len(), "{name}: {probe}");
        for (program, accepted) in programs.iter().zip(accepted) {
            // `trial` cannot ask OpenSSL about code signing; the test above does.
            let is_asked = program != "openssl" || probe["purpose"] != "code";
            assert_eq!(accepted, is_asked.then_some(true), "{name}: {probe}");
        }
    }
}

#[test]
#[ignore = "needs openssl, java and go"]
fn each_template_and_the_demo_work_in_the_real_programs_that_they_name() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    the_named_programs_accept_what_is_intended(&dir, "demo");
    for (name, _) in polc::TEMPLATES {
        init(&dir, name, true);
        the_named_programs_accept_what_is_intended(&dir, name);
    }
}
