use super::{Openssl, P256, RSA};
use crate::support::{Dir, names, policies};

const SIGN: &str = "build Policy.inf --issuer ca.key --subject partner.crt -o cross.crt --force";
const POLICY_CHECK: &str = "-policy_check -policy 2.5.29.32.0";

fn two_forests(sections: &str) -> Dir {
    let dir = Dir::with_policy(sections);
    let id = |id| format!("-addext subjectKeyIdentifier={id} -addext authorityKeyIdentifier=none");
    dir.root("ca", "/DC=com/DC=nwtraders/DC=corp/CN=Root", RSA, &id("AA:BB"));
    dir.root("partner", "/DC=com/DC=contoso/DC=ad/CN=Root", P256, &id("01:02:03:04"));
    dir
}

#[test]
#[ignore = "needs openssl"]
fn openssl_enforces_each_excluded_form() {
    let dir = two_forests(&names(
        "!DNS = nwtraders.com | !Email = @nwtraders.com | !URL = http://.nwtraders.com | \
         !IPAddress = 10.0.0.0,255.0.0.0 | !IPAddress = fd00::/8 | !DirectoryName = \"DC=NWtraders, DC=com\"",
    ));
    let theirs = "/DC=com/DC=contoso/CN=Leaf";
    dir.leaf("partner", theirs, "subjectAltName = DNS:a.contoso.com, email:u@contoso.com, URI:http://a.contoso.com/, IP:192.0.2.1");
    dir.polc(SIGN).ok();
    dir.verify_leaf("").ok();
    for name in [
        "DNS:a.nwtraders.com",
        "email:u@nwtraders.com",
        "URI:https://a.nwtraders.com/",
        "IP:10.1.1.1",
        "IP:fd00::1",
    ] {
        dir.leaf("partner", theirs, &format!("subjectAltName = {name}"));
        dir.verify_leaf("").exits(2).says("excluded subtree violation");
    }
    dir.leaf("partner", "/DC=com/DC=nwtraders/CN=Leaf", "subjectAltName = DNS:a.contoso.com");
    dir.verify_leaf("").exits(2).says("excluded subtree violation");
}

#[test]
#[ignore = "needs openssl"]
fn openssl_follows_mappings_between_oids_of_any_size() {
    let forest = "1.3.6.1.4.1.311.21.8.16735661.14207652.10598210.12731934.15829013.16000123.11234567.12345678.1.402";
    assert_eq!(forest.parse::<polc_model::Oid>().unwrap().as_bytes().len(), 44);
    let (forest, uuid) = (format!("{forest}.1"), "2.25.329800735698586629295641978511506172918");
    let dir = two_forests("");
    for (ours, theirs) in [("2.999.1", &*forest), (&forest, uuid), (uuid, "2.999.1")] {
        let mapping = format!(
            "[PolicyMappingsExtension]\n{ours} = {theirs}\n[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0"
        );
        dir.policy("Policy.inf", &(policies(&[ours]) + &mapping)).polc(SIGN).ok();
        dir.leaf("partner", "/CN=Leaf", &format!("certificatePolicies = {theirs}"));
        dir.verify_leaf(&format!("-policy_check -policy {ours}")).ok();
        dir.leaf("partner", "/CN=Leaf", &format!("certificatePolicies = {theirs}.7"));
        dir.verify_leaf(POLICY_CHECK).exits(2).says("no explicit policy");
        // OpenSSL looks at policies only when it is asked to.
        dir.verify_leaf("").ok();
    }
}

#[test]
#[ignore = "needs openssl"]
fn every_kind_of_key_file_signs_for_every_kind_of_subject() {
    let dir = Dir::with_policy("");
    dir.run("openssl dsaparam -out dsa.param 2048").ok();
    let curve = |name| format!("ec -pkeyopt ec_paramgen_curve:{name}");
    for (issuer, subject) in [
        (RSA, "ed448"),
        (P256, RSA),
        (&curve("P-384"), "dsa:dsa.param"),
        (&curve("P-521"), &curve("brainpoolP256r1")),
        ("ed25519", "rsa-pss"),
        ("rsa-pss", "ed25519"),
    ] {
        dir.root("ca", "/CN=Root", issuer, "");
        dir.root("partner", "/CN=Partner", subject, "");
        dir.leaf("partner", "/CN=Leaf", "subjectAltName = DNS:x.com");
        dir.write("pkcs8.pem", dir.read("ca.key"));
        let has_older_form = !["ed25519", "rsa-pss"].contains(&issuer);
        let conversions = [
            "pkey",
            "pkcs8 -topk8 -nocrypt -outform DER",
            "pkey -traditional",
            "pkey -outform DER",
        ];
        for conversion in &conversions[..if has_older_form { 4 } else { 2 }] {
            dir.run(&format!("openssl {conversion} -in pkcs8.pem -out ca.key")).ok();
            dir.polc(SIGN).ok();
            dir.verify_leaf("").ok();
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn requests_from_openssl_are_verified_whatever_their_pss_salt() {
    let dir = two_forests("");
    for options in
        ["", "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:max", "-sha1", "-sha224"]
    {
        dir.run(&format!("openssl req -new -newkey {RSA} -nodes -keyout sub.key -subj /CN=Sub -out sub.csr {options}")).ok();
        dir.polc("build Policy.inf --issuer ca.key --subject sub.csr -o sub.crt --force").ok();
        dir.run("openssl verify -trusted ca.crt sub.crt").ok();
    }
}
