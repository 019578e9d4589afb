//! `polc trial` with the real validators.

use std::net::TcpListener;

use crate::support::{Dir, column, names};

const ALL: &str = "openssl,gnutls,nss,go,java,pyca";

#[test]
#[ignore = "needs every validator"]
fn every_validator_runs_and_nothing_is_fetched() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let places = format!(
        "[AuthorityInformationAccess]\nURL = {url}ca.crt\n[CRLDistributionPoint]\nURL = {url}ca.crl\n"
    );
    let dir = Dir::with_policy(&(names("DNS = x.com | !DNS = pay.x.com") + &places));
    let json = dir.polc(&format!("trial Policy.inf --for {ALL} --format json")).exits(1).json();
    let results = |about: &str| {
        json["probes"].as_array().unwrap().iter().find(|it| it["about"] == about).unwrap()["results"].clone()
    };
    let accepted = |about| column::<bool>(&results(about), "accepted");
    assert_eq!(column::<String>(&results("dns:x.com"), "validator").join(","), ALL);
    assert_eq!(accepted("dns:x.com"), [true; 6]);
    assert_eq!(accepted("dns:pay.x.com"), [false; 6]);
    // Java 17.0.15 accepts this wildcard, and 17.0.21 rejects it.
    let wildcard = accepted("dns:*.x.com as a wildcard");
    assert_eq!((&wildcard[..4], wildcard[5]), (&[true, true, true, false][..], false));
    let rejections = results("dns:pay.x.com");
    assert!(column::<String>(&rejections, "reason")[0].contains("excluded subtree violation"));
    assert!(
        column::<String>(&rejections, "version")
            .iter()
            .all(|it| it.contains(|c: char| c.is_ascii_digit()))
    );

    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}

#[test]
#[ignore = "needs openssl"]
fn a_policy_that_is_enforced_passes_and_the_report_carries_it() {
    let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = 0\n");
    dir.polc("trial Policy.inf --for openssl").ok().never_says("Got in");
    dir.polc("trial Policy.inf --for openssl --name 'dn:O=\"<b>\"' -o report.html").ok();
    let page = dir.text("report.html");
    assert!(page.contains("path length constraint exceeded") && page.contains("&lt;b"), "{page}");
}

#[test]
#[ignore = "needs openssl"]
fn a_template_fails_in_openssl_only_for_a_true_reason() {
    let dir = Dir::new();
    for (template, status, reason) in [
        ("root-ca", 0, "as intended"),
        ("private-root", 0, "Left open"),
        ("tls-constrained", 0, "Left open"),
        ("smime-constrained", 0, "as intended"),
        ("code-signing", 2, "no verdict from openssl"),
        // OpenSSL cannot match a UPN, and checks policies only when it is asked to.
        ("issuing-ca", 1, "unsupported name constraint type"),
        ("smartcard", 1, "unsupported name constraint type"),
        ("partner-cross", 1, "a certificate with no policy"),
        ("bridge", 1, "a certificate with no policy"),
    ] {
        crate::init::init(&dir, template, true);
        let run = dir.polc("trial Policy.inf --for openssl");
        run.exits(status).says(reason).never_says("upn:user@invalid");
    }
}
