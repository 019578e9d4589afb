//! Sign or not: for our names, and for the programs that we run.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::{Value, json};

use crate::support::pki::{Ca, Leaf};
use crate::support::random::seeded;
use crate::support::{Dir, column, names};

const OURS: &str = "[Polc]\nOurs = us.com, \"O=Us, C=US\", 10.1.0.0/16\n";
const CRL: &str = "[CRLDistributionPoint]\nURL = http://pki.us.com/root.crl\n";
const THEIRS: &str = "DNS = them.com\nEmail = @them.com\nUPN = @them.com\nURL = .them.com\n\
                      DirectoryName = \"O=Them, C=US\"\nIPAddress = 10.2.0.0/16\nIPAddress = fd02::/16\n";

fn decision(dir: &Dir, more: &str) -> Value {
    dir.polc(&format!("explain Policy.inf --format json {more}")).json()["decision"].clone()
}

fn codes(decision: &Value) -> Vec<String> {
    column(&decision["reasons"], "code")
}

fn purposes(arcs: &[u8]) -> String {
    let lines: String = arcs.iter().map(|arc| format!("OID = 1.3.6.1.5.5.7.3.{arc}\n")).collect();
    if arcs.is_empty() { String::new() } else { format!("[EnhancedKeyUsageExtension]\n{lines}") }
}

#[test]
fn a_tight_policy_has_no_objection_and_a_missing_crl_is_a_condition() {
    let tight = format!(
        "{OURS}{}\n",
        names(
            "DNS = them.com\nEmail = @them.com\nUPN = @them.com\nURL = .them.com\nDirectoryName = \"O=Them\""
        )
    );
    let tight = tight.replace(", \"O=Us, C=US\", 10.1.0.0/16", "");
    assert_eq!(decision(&Dir::with_policy(&format!("{tight}{CRL}")), "")["answer"], "no-objection");
    let dir = Dir::with_policy(&tight);
    assert_eq!(codes(&decision(&dir, "")), ["no-crl-url"]);
    dir.polc("explain Policy.inf --deny-risk").ok().says("Sign only on these conditions");
}

#[test]
fn a_named_validator_in_which_nothing_works_bars_signing() {
    let dir = Dir::with_policy(&format!("{OURS}{CRL}{}", names(THEIRS)));
    assert_ne!(decision(&dir, "")["answer"], "do-not-sign");
    let decided = decision(&dir, "--for openssl,go");
    assert_eq!(
        (&decided["answer"], &codes(&decided)[0]),
        (&json!("do-not-sign"), &"nothing-works".into())
    );
    assert_eq!(column::<Option<bool>>(&decided["validators"], "works"), [None, Some(false)]);
}

#[test]
fn only_our_own_word_makes_a_ca_ours() {
    let dir = Dir::with_policy(OURS);
    dir.polc("explain Policy.inf").ok().says("Do not sign");
    dir.polc("explain Policy.inf --deny-risk").exits(1);
    dir.polc("explain Policy.inf --deny-risk --relation own").ok().never_says("pose as us");
}

#[test]
fn our_names_come_from_flags_the_policy_and_polc_ini() {
    let dir = Dir::with_policy("[Polc]\nOurs = a.com\nOurs = DC=a, DC=com\nFor = go");
    dir.write(
        "polc.ini",
        "[Polc]\r\nOurs = b.com ; mail\r\nours = \"O=B, C=US\"\r\n[Validators]\r\nFor = java",
    );
    let decided = decision(&dir, "--ours c.com");
    assert_eq!(decided["ours"], json!(["c.com", "b.com", "O=B, C=US", "a.com", "DC=a, DC=com"]));
    assert_eq!(column::<String>(&decided["validators"], "validator"), ["go"]);
    dir.policy("Policy.inf", "[Polc]\nOurs = a b.com")
        .polc("check Policy.inf")
        .exits(1)
        .says("is not a domain");
}

#[test]
fn our_domain_implies_its_directory_name() {
    let with = |lines| {
        Dir::with_policy(&format!("[Polc]\nOurs = us.com\n{CRL}{}{}", purposes(&[3]), names(lines)))
    };
    assert_eq!(
        decision(&with("DirectoryName = \"CN=Users, DC=us, DC=com\""), "")["answer"],
        "do-not-sign"
    );
    assert!(codes(&decision(&with("DNS = them.com"), "")).contains(&"directory-names-open".into()));
}

#[test]
fn a_semicolon_does_not_drop_names_of_ours_in_silence() {
    Dir::with_policy("[Polc]\nOurs = a.com; b.com")
        .polc("check Policy.inf")
        .exits(1)
        .says("with commas");
    Dir::with_policy("[Polc]\nRelation = own\nOurs = a.com ; our mail, since 2020.")
        .polc("check Policy.inf")
        .ok();
}

#[test]
fn the_demo_fits_a_screen() {
    let dir = Dir::new();
    let demo = dir.polc("demo .").ok().output();
    let explained = dir.polc("explain Policy.inf").ok().output();
    for (text, most) in [(demo, 70), (explained, 40)] {
        let rows: usize = text.lines().map(|line| line.chars().count().div_ceil(100).max(1)).sum();
        assert!(rows <= most, "{rows} rows:\n{text}");
    }
}

/// A permitted entry, a name of ours that it covers by RFC 5280, and the arcs of the purposes that use it.
const GRANTS: [(&str, &str, &[u8]); 12] = [
    ("DNS = us.com", "dns:us.com", &[1, 2]),
    ("DNS = a.b.US.com", "dns:a.b.us.com", &[1, 2]),
    ("DNS = com", "dns:www.us.com", &[1, 2]),
    ("Email = ceo@us.com", "email:ceo@us.com", &[2, 4]),
    ("Email = .us.com", "email:u@a.us.com", &[2, 4]),
    ("UPN = @corp.us.com", "upn:u@corp.us.com", &[2]),
    ("UPN = .com", "upn:u@us.com", &[2]),
    ("URL = api.us.com", "uri:https://api.us.com/", &[1, 2]),
    ("DirectoryName = \"OU=IT, O=us, C=US\"", "dn:OU=IT, O=Us, C=US", &[2, 3]),
    ("DirectoryName = \"C=US\"", "dn:O=Us, C=US", &[2, 3]),
    ("IPAddress = 10.1.2.3/32", "ip:10.1.2.3", &[1, 2]),
    ("IPAddress = 10.0.0.0/8", "ip:10.1.0.1", &[1, 2]),
];

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn no_name_of_ours_in_a_policy_is_granted_in_silence(
        grants in subsequence(GRANTS.to_vec(), 0..3),
        arcs in subsequence(vec![1u8, 2, 3, 4], 0..3),
    ) {
        let lines: String = grants.iter().map(|it| format!("{}\n", it.0)).collect();
        let dir = Dir::with_policy(&format!("{OURS}{CRL}{}{}", purposes(&arcs), names(&format!("{THEIRS}{lines}"))));
        let decided = decision(&dir, "");
        let is_used = grants.iter().any(|it| arcs.is_empty() || it.2.iter().any(|arc| arcs.contains(arc)));
        prop_assert_eq!(decided["answer"] == "do-not-sign", is_used, "{}", decided);
        let says_so = ["grants-our-names", "logon-unknown", "our-name-in-unused-form"];
        prop_assert_eq!(codes(&decided).iter().any(|it| says_so.contains(&it.as_str())), !grants.is_empty());
    }

    #[test]
    fn no_name_of_ours_in_the_subject_or_its_certificates_is_granted_in_silence(
        ours in select(vec!["dns:a.us.com", "dns:*.us.com", "email:u@us.com", "upn:u@corp.us.com", "ip:10.1.2.3"]),
        common_name in select(vec!["login.us.com", "*.us.com", "US.COM"]),
    ) {
        let dir = Dir::with_policy(&format!("{OURS}{CRL}{}", names(THEIRS)));
        Ca::new(common_name).save(&dir, "lookalike");
        let decided = decision(&dir, "--subject lookalike.crt");
        prop_assert_eq!(&codes(&decided)[0], "ca-named-as-us");
        prop_assert_eq!(&decided["answer"], "do-not-sign");

        let partner = Ca::new("Partner").save(&dir, "partner");
        dir.write("issued/theirs.crt", Leaf::new(&["dns:www.them.com"]).issued_by(&partner));
        dir.write("issued/ours.crt", Leaf::new(&[ours]).issued_by(&partner));
        dir.polc("init --from issued --subject partner.crt --ours us.com --ours 10.1.0.0/16 -o New.inf").says("ours.crt");
        dir.polc(&format!("explain New.inf --name {ours}")).exits(1);
        dir.policy("Policy.inf", OURS).polc("explain Policy.inf --cert issued").says("a name of ours");
    }
}

#[test]
fn the_policy_of_a_root_is_judged_as_its_certificate_will_be() {
    let dir = Dir::new();
    dir.write("home.key", rcgen::KeyPair::generate().unwrap().serialize_pem());
    dir.polc("init home-root --set RootDN=CN=Home --set Domain=home.arpa -o Home.inf").ok();
    dir.write("Home.inf", dir.text("Home.inf").replace("PathLength = 1", "PathLength = 0"));
    dir.polc("build Home.inf --issuer-key home.key --self-signed -o home.crt").ok();
    let decision = |input: &str| {
        let line = format!("explain {input} --relation own --for openssl,java --format json");
        dir.polc(&line).ok().json()["decision"].take()
    };
    assert_eq!(decision("Home.inf --self-signed"), decision("home.crt"));
    assert_ne!(decision("Home.inf"), decision("home.crt"));
    dir.polc("explain Home.inf").says("for a root, add --self-signed");
}

#[test]
fn the_first_page_tells_of_the_certificates_that_would_fail() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    let totals = dir.polc("explain Policy.inf --cert issued --format json").json()["totals"].take();
    let page = dir.polc("explain Policy.inf --cert issued --format html").exits(1).stdout;
    let first = page.split_once("<h1>Details").unwrap().0;
    assert!(first.contains(&format!("{} would stop working", totals["rejected"])), "{first}");
}

#[test]
fn a_form_that_a_program_rejects_for_an_unusable_exclusion_does_not_work() {
    // OpenSSL 3.0 gives error 49 for every DNS name under this CA.
    let dir = Dir::with_policy(&crate::support::names("!DNS = x.com, 0, 0"));
    let run = dir.polc("explain Policy.inf --for openssl --allow all --format json");
    assert_eq!(run.json()["decision"]["validators"][0]["works_in_words"], "only some");
}

#[test]
fn the_example_of_posing_is_a_name_that_the_purposes_use() {
    // Java ignores the constraints of a trust anchor.
    let servers = "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1";
    let dir = Dir::with_policy(&format!("{}\n{servers}", crate::support::names("DNS = x.com")));
    dir.polc("explain Policy.inf --self-signed --for java --ours us.example")
        .says("pose as us with dns:");
}

#[test]
fn no_gap_of_a_named_program_hides_behind_another() {
    let dir = Dir::new();
    let values = "--set PartnerDomain=x.com --set OurDN=O=Us --set PathLength=1 --set CrlUrl=http://a.test/c";
    dir.polc(&format!(
        "init partner-web-mail --ours us.example --ours O=Us {values} -o Policy.inf"
    ))
    .ok();
    // Go checks neither directory names nor UPNs. In Java, a further CA can cancel a permitted list.
    dir.polc("explain Policy.inf --for go")
        .says("In go, this CA can get past")
        .says("directory names");
    dir.polc("explain Policy.inf --for java").says("can get past the permitted DNS names");
    dir.write(
        "Policy.inf",
        dir.text("Policy.inf").replace("UPN = @invalid", "UPN = @invalid\nURL = none.invalid"),
    );
    dir.polc("explain Policy.inf --for java").says("with uri:").says("with dn:");
}

#[test]
fn a_policy_that_build_refuses_is_not_to_be_signed() {
    let dir = Dir::with_policy(&crate::support::names("DNS = x.com | UPN = @x.com"));
    dir.polc("build Policy.inf --for openssl --relation own").exits(1);
    dir.polc("explain Policy.inf --for openssl --relation own").says("Decision: Do not sign");
}

#[test]
fn a_fault_of_the_signing_ca_counts() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    let purpose = |oid: &str| format!("[EnhancedKeyUsageExtension]\nOID = {oid}");
    dir.policy("Own.inf", &format!("[Polc]\nRelation = own\n{}", purpose("1.3.6.1.5.5.7.3.1")));
    let decision = |above: &str, dates: &str| {
        dir.policy("Above.inf", above);
        let files = "--issuer-key ca.key --subject contoso-root.cer -o above.crt --force";
        dir.polc(&format!("build Above.inf {files} --allow all {dates}")).ok();
        dir.polc("explain Own.inf --for openssl --under above.crt ca.crt --format json").json()["decision"].take()
    };
    assert_eq!(decision(&purpose("1.3.6.1.5.5.7.3.1"), "")["validators"][0]["works"], true);
    // `openssl verify -purpose sslserver` gives error 26 under both.
    for other in ["1.3.6.1.5.5.7.3.2", "2.5.29.37.0"] {
        let decided = decision(&purpose(other), "");
        assert_eq!(decided["validators"][0]["works"], false, "{other}");
        assert_eq!(decided["answer"], "do-not-sign", "{other}");
        dir.polc("fit Own.inf --for openssl --under above.crt ca.crt")
            .exits(1)
            .says("No policy fits");
    }
    let expired = decision("", "--not-before 2020-01-01 --not-after 2021-01-01");
    assert_eq!(
        [&expired["answer"], &expired["reasons"][0]["code"]],
        ["do-not-sign", "issuer-expired"]
    );
    dir.polc("explain above.crt --relation own").says("This certificate expired");
}
