//! Other programs read polc's CRLs, and reject what it revoked.

use super::{Openssl, P256, RSA};
use crate::support::Dir;

/// `good.pem` lists nothing, `bad.pem` lists `cross.crt`, and `partner.pem` is the partner's CRL.
fn revoked(key: &str, flags: &str) -> Dir {
    let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = 0");
    let usage = "-addext keyUsage=critical,keyCertSign,cRLSign";
    dir.root("ca", "/CN=Ours", key, usage);
    dir.root("partner", "/CN=Theirs", P256, usage);
    dir.leaf("partner", "/CN=Leaf", "subjectAltName = DNS:example.com");
    for arguments in [
        "build Policy.inf --issuer ca.key --subject partner.crt -o cross.crt",
        "crl --issuer partner.key --first -o partner.pem",
        &format!("crl --issuer ca.key --first {flags} -o good.pem"),
        &format!(
            "crl --issuer ca.key --previous good.pem --revoke cross.crt --reason superseded {flags} -o first.crl"
        ),
        &format!("crl --issuer ca.key --previous first.crl {flags} -o bad.pem"),
    ] {
        dir.polc(arguments).ok();
    }
    dir
}

#[test]
#[ignore = "needs openssl, certtool and java"]
fn openssl_gnutls_and_java_reject_what_polc_revoked() {
    for (key, flags) in [(P256, ""), (RSA, ""), (RSA, "--pss"), ("ed25519", "")] {
        let dir = revoked(key, flags);
        dir.write("CheckRevoked.java", include_str!("CheckRevoked.java"))
            .write("chain.pem", dir.text("leaf.crt") + &dir.text("cross.crt"));
        let openssl =
            |crl| dir.verify_leaf(&format!("-crl_check_all -CRLfile partner.pem -CRLfile {crl}"));
        let gnutls = |crl| {
            dir.run(&format!(
                "certtool --verify --load-ca-certificate ca.crt --load-crl {crl} --infile chain.pem"
            ))
        };
        let java = |crl| dir.run(&format!("java CheckRevoked.java partner.pem {crl}"));
        openssl("good.pem").ok();
        openssl("bad.pem").exits(2).says("certificate revoked");
        gnutls("good.pem").ok();
        gnutls("bad.pem").exits(1).says("revoked");
        java("good.pem").ok();
        java("bad.pem").exits(1).says("REVOKED");
    }
}

#[test]
#[ignore = "needs openssl and pkilint"]
fn pkilint_finds_no_error_in_a_crl() {
    let dir = revoked(RSA, "");
    for crl in ["good.pem", "first.crl"] {
        // Its exit status is the number of findings.
        dir.run(&format!("lint_crl lint -t CRL -p PKIX -s WARNING {crl}")).ok();
    }
}

#[test]
#[ignore = "needs openssl"]
fn the_manuals_openssl_command_proves_the_revocation() {
    let page =
        std::fs::read_to_string(crate::support::repository().join("docs/revoke.md")).unwrap();
    let proof = page.lines().find(|line| line.starts_with("openssl verify")).unwrap();
    let dir = revoked(P256, "");
    dir.write("ca-2.crl", dir.read("good.pem")).run(proof).ok().says("OK");
    dir.write("ca-2.crl", dir.read("first.crl")).run(proof).exits(2).says("error 23");
    // The two commands that mislead.
    dir.verify_leaf("-crl_check_all -CRLfile good.pem").exits(2).says("error 3 ");
    dir.verify_leaf("-crl_check -CRLfile partner.pem -CRLfile bad.pem").ok();
}
