//! Bodies for CA services, and their answers. `interop/services.rs` has the real programs.

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use polc_model::tlv::Element;
use rcgen::{KeyPair, SigningKey};
use serde_json::json;

use crate::support::pki::ceremony;
use crate::support::{Dir, names, utf16};

pub const LAST_CA: &str = "[BasicConstraintsExtension]\nPathLength = 0\n";

/// A ceremony's folder, with the policy's own request, and one that has only the CA defaults.
pub fn with_requests(sections: &str) -> Dir {
    let (dir, _) = ceremony(sections);
    dir.write("sub.key", KeyPair::generate().unwrap().serialize_pem()).policy("Empty.inf", "");
    dir.polc("request Empty.inf --key sub.key --subject-name 'CN=Sub CA, O=X, C=US' -o bare.req")
        .ok();
    dir.polc("request Policy.inf --key sub.key --subject-name 'CN=Sub, DC=x, DC=com' -o own.req");
    dir
}

#[test]
fn a_service_that_would_lose_something_gets_no_body() {
    let excluding = names("DNS = x.com | !DNS = a.x.com") + LAST_CA;
    for (sections, arguments, reason, route) in [
        (&*excluding, "vault --subject bare.req", "nameConstraints", "polc request"),
        (LAST_CA, "vault", "needs a request", "Transit"),
        (LAST_CA, "aws", "needs a request", "AWS KMS"),
        ("", "aws --subject bare.req", "unlimited path length", "PathLength"),
        (LAST_CA, "aws --subject bare.req --subject-name CN=Other", "other bytes", "polc prepare"),
        (LAST_CA, "vault --subject bare.req --not-before 2090-01-01", "start", "polc prepare"),
        ("[Extensions]\n1.2.3.4294967296 = BQA=\n", "google", "4294967296", "Cloud KMS"),
    ] {
        let dir = with_requests(sections);
        let run = dir.polc(&format!("build Policy.inf -o body.json --format {arguments}"));
        run.exits(1).says(reason).says(route);
        assert!(!dir.path("body.json").exists());
    }
}

#[test]
fn what_a_request_has_beyond_the_policy_is_not_copied() {
    let dir = with_requests(&names("DNS = wider.com"));
    dir.policy("Narrow.inf", &names("DNS = a.wider.com"));
    dir.polc("build Narrow.inf --subject own.req --format vault").exits(1).says("would copy");
}

#[test]
fn each_body_has_the_path_length_and_the_constraints() {
    let dir = with_requests(&(names("DNS = x.com") + LAST_CA));
    let body = |service: &str| {
        let flags = format!("--subject bare.req --not-after 2090-01-01 --format {service}");
        let run = dir.polc(&format!("build Policy.inf {flags}")).ok();
        run.says("--issuer-cert").says("polc diff Policy.inf issued.json --issued").json()
    };
    let (aws, google, vault) = (body("aws"), body("google"), body("vault"));
    assert!(aws["TemplateArn"].as_str().unwrap().ends_with("_PathLen0_APIPassthrough/V1"));
    assert_eq!(aws["Validity"]["Value"], 3_786_912_000_u64);
    let der = BASE64_STANDARD.encode(b"\x30\x0b\xa0\x09\x30\x07\x82\x05x.com");
    assert_eq!(
        aws["ApiPassthrough"]["Extensions"]["CustomExtensions"],
        json!([{ "ObjectIdentifier": "2.5.29.30", "Value": der, "Critical": true }])
    );
    let config = &google["config"]["x509Config"];
    assert_eq!(config["caOptions"], json!({ "isCa": true, "maxIssuerPathLength": 0 }));
    assert_eq!(
        config["nameConstraints"],
        json!({ "critical": true, "permittedDnsNames": ["x.com"] })
    );
    assert_eq!(vault["max_path_length"], 0);
    assert_eq!(vault["permitted_dns_domains"], json!(["x.com"]));
}

#[test]
fn a_body_is_checked_as_a_certificate_is() {
    let dir = with_requests(LAST_CA);
    let build = |flags: &str| dir.polc(&format!("build Policy.inf --format google {flags}"));
    build("--not-before 2040-01-01 --not-after 2039-01-01").exits(1);
    build("--issuer-cert ca.crt").ok().never_says("were not run");
    build("--serial 01").exits(2).says("--serial");
    build("--issuer ca.key").exits(2);
}

#[test]
fn the_printed_check_finds_a_changed_name() {
    let (dir, _) = ceremony(LAST_CA);
    let check = "check issued.json --subject partner.crt";
    dir.polc("build Policy.inf --format google").ok().says(check);
    dir.polc("build Policy.inf --issuer ca.key --subject-name CN=Other -o issued.json").ok();
    dir.polc(check).says("identity-changed");
}

#[test]
fn an_answer_gives_its_certificate_and_not_its_chain() {
    let (dir, _) = ceremony(&(names("DNS = x.com") + LAST_CA));
    dir.polc("build Policy.inf --issuer ca.key -o cross.crt").ok();
    let (cross, root) = (dir.text("cross.crt"), dir.text("ca.crt"));
    for answer in [
        json!({ "data": { "ca_chain": [root], "certificate": cross, "issuing_ca": root } }),
        json!({ "CertificateChain": root, "Certificate": cross }),
        json!({ "pemCsr": "", "pemCertificateChain": [root], "pemCertificate": cross }),
    ] {
        let text = format!("{answer:#}");
        for bytes in [text.clone().into_bytes(), utf16(&text, u16::to_le_bytes)] {
            dir.write("issued.json", bytes).polc("diff Policy.inf issued.json").ok().says("same");
        }
    }
}

#[test]
fn a_request_beside_the_certificate_of_another_key_is_not_passed_over() {
    let (dir, _) = ceremony(LAST_CA);
    let answer = |key: &str| {
        let request = dir.polc(&format!("request Policy.inf --key {key}")).ok().stdout;
        let both = json!({ "pemCsr": request, "pemCertificate": dir.text("partner.crt") });
        dir.write("both.json", both.to_string());
    };
    let build =
        |subject: &str| dir.polc(&format!("build Policy.inf --issuer ca.key --subject {subject}"));
    answer("partner.key");
    build("both.json").ok();
    answer("ca.key");
    build("both.json").exits(2).says("both.json#1");
    build("both.json#1").ok();
}

#[test]
fn a_signature_is_taken_as_each_key_service_returns_it() {
    let (dir, _) = ceremony(LAST_CA);
    dir.polc("prepare Policy.inf --issuer-cert ca.crt -o cross.tbs").ok();
    let key = KeyPair::from_pem(&dir.text("ca.key")).unwrap();
    let der = key.sign(&dir.read("cross.tbs")).unwrap();
    let zeros = vec![0; key.public_key_raw().len() / 2];
    let half = |it: Element<'_>| [&zeros, it.contents].concat()[it.contents.len()..].to_vec();
    let raw = Element::whole(&der).unwrap().each(|it| Ok(half(it))).unwrap().concat();
    let base64 = BASE64_STANDARD.encode(&der);
    let answers = [
        format!("vault:v1:{base64}\n"),
        json!({ "data": { "key_version": 12, "signature": format!("vault:v12:{base64}") } })
            .to_string(),
        json!({ "KeyId": "k", "Signature": base64, "SigningAlgorithm": "ECDSA_SHA_256" })
            .to_string(),
        json!({ "signature": base64, "signatureCrc32c": "1", "name": "k" }).to_string(),
        json!({ "kid": "k", "value": BASE64_URL_SAFE_NO_PAD.encode(raw) }).to_string(),
    ];
    for answer in answers {
        dir.write("cross.sig", answer);
        dir.polc("assemble cross.tbs --signature cross.sig --issuer-cert ca.crt").ok();
    }
}

#[test]
fn the_printed_diff_finds_a_lost_url_and_allows_an_added_one() {
    let url = "[CRLDistributionPoint]\nURL = http://x.com/a.crl\n";
    let (dir, _) = ceremony(LAST_CA);
    dir.write("Url.inf", dir.text("Policy.inf") + "\n" + url);
    dir.polc("build Policy.inf --issuer ca.key -o without.crt").ok();
    dir.polc("build Url.inf --issuer ca.key --days 3000 -o with.crt").ok();
    let lost = dir.polc("diff Url.inf without.crt --issued").exits(1);
    lost.says("the CRL URL http://x.com/a.crl is gone").never_says("same");
    dir.polc("diff Url.inf without.crt").ok();
    dir.polc("diff Url.inf with.crt --issued").ok().says("same");
    dir.polc("diff Policy.inf with.crt --issued").ok().says("same");
    dir.policy("Empty.inf", "").polc("diff Empty.inf with.crt --issued").exits(1).says("narrower");
}

#[test]
fn a_name_that_openbao_cannot_rebuild_is_given_as_the_cause() {
    let dir = with_requests("[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\n");
    let build = |name: &str| {
        let request = "request Empty.inf --key sub.key -o a.req --force";
        dir.polc(&format!("{request} --subject-name '{name}'")).ok();
        dir.polc("build Policy.inf --subject a.req --format vault")
    };
    build("CN=#13024341").ok();
    build("CN=#0c024341")
        .exits(1)
        .says("UTF8String")
        .says("string_mask")
        .never_says("extendedKeyUsage");
    build("CN=CA, DC=com").exits(1).says("only for a name").never_says("string_mask");
}
