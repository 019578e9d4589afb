use super::{Openssl, P256};
use crate::init::init;
use crate::support::Dir;

const THEIRS: &str = "/C=US/O=Contoso/CN=Leaf";
const POLICIES: &str = "-policy_check -policy 2.5.29.32.0";

/// A template, OpenSSL's options, a leaf's extensions that pass, and a change to them that must not.
type Case<'a> = (&'a str, &'a str, &'a str, &'a [(&'a str, &'a str)]);

const CASES: [Case<'static>; 8] = [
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
