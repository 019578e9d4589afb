//! `Ours`, `Relation` and `For` in `check`, `build` and `init`.

use rcgen::ExtendedKeyUsagePurpose::ClientAuth;
use rcgen::{DistinguishedName, DnType};

use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, names};

const PARTIES: &str = "--issuer-cert ours.crt --subject theirs.crt";

fn in_domain(common_name: &str, host: &str) -> Ca {
    Ca::new(common_name).with(|it| {
        it.distinguished_name = DistinguishedName::new();
        it.distinguished_name.push(DnType::OrganizationName, "Example");
        it.distinguished_name.push(DnType::CommonName, common_name);
        it.subject_alt_names = vec![rcgen::SanType::DnsName(host.try_into().unwrap())];
    })
}

/// Two CAs whose names have the same organisation.
fn parties(sections: &str, their_name: &str) -> (Dir, Ca) {
    let dir = Dir::with_policy(sections);
    in_domain("Root", "ca.corp.example.com").save(&dir, "ours");
    let theirs = in_domain(their_name, "ca.example.net").save(&dir, "theirs");
    (dir, theirs)
}

#[test]
fn only_the_users_word_makes_a_ca_ours() {
    let (dir, _) = parties(
        "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\nOID = 1.3.6.1.5.5.7.3.9",
        "login.example.com",
    );
    let check = |flags: &str| dir.polc(&format!("check Policy.inf {PARTIES} {flags}"));
    for rule in ["own-names-open", "partner-signs-ocsp", "ca-named-as-host"] {
        check("").says(rule).says("a guess").says("Relation = own");
        check("--relation own").never_says(rule).never_says("partner");
    }
    dir.polc("check Policy.inf --deny-warnings").ok();
}

#[test]
fn advice_about_a_certificate_names_the_flags() {
    let (dir, _) = parties("", "login.example.com");
    dir.polc("build Policy.inf --issuer ours.key --subject theirs.crt -o cross.crt").ok();
    let check = "check cross.crt --issuer-cert ours.crt";
    dir.polc(check).says("own-names-open").says("`--relation own`").says("--ours");
    dir.polc(&format!("{check} --relation own")).ok().never_says("--relation");
}

#[test]
fn ours_needs_no_issuer_and_covers_addresses() {
    let dir = Dir::with_policy(&names("DNS = example.net | IPAddress = 10.0.0.0/8"));
    dir.polc("check Policy.inf --ours 10.1.0.0/16").says("own-names-open").never_says("a guess");
    dir.polc("check Policy.inf --ours 192.0.2.0/24").never_says("own-names-open");
}

#[test]
fn another_key_under_our_name_must_be_declared() {
    let (dir, _) = parties("", "Root");
    let build =
        |flags: &str| dir.polc(&format!("build Policy.inf --dry-run {PARTIES} {flags}")).ok();
    build("").says("takes-issuer-name").never_says("Decision");
    build("--relation own").never_says("takes-issuer-name").never_says("Decision");
}

#[test]
fn build_gives_the_decision_where_no_rule_has() {
    let dir = Dir::with_policy("");
    Ca::new("Ours").save(&dir, "ours");
    Ca::new("Theirs").save(&dir, "theirs");
    dir.polc(&format!("build Policy.inf --dry-run {PARTIES}")).ok().says("Decision: do not sign.");
}

#[test]
fn logon_without_its_purpose_is_unknown() {
    let dir = Dir::with_policy(
        &(names("Email = example.net") + "\n[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.4"),
    );
    dir.polc("check Policy.inf --ours example.com").ok().says("logon-names-open").says("unknown");
}

#[test]
fn for_chooses_the_validators() {
    let dir = Dir::with_policy(&names(
        "DNS = example.net | DirectoryName = \"O=Other\" | URL = example.net",
    ));
    let findings = dir.findings("Policy.inf");
    assert_eq!(findings.iter().filter(|it| it.contains("other-validators")).count(), 1);
    dir.polc("check Policy.inf").never_says("not-enforced");
    dir.polc("check Policy.inf --for gnutls").says("not-enforced").never_says("rustls");
}

#[test]
fn a_proposal_guards_all_our_names_and_records_them() {
    let (dir, theirs) = parties("", "Other");
    for (file, name) in
        ["dns:a.example.com", "dns:a.example.org", "ip:10.1.2.3", "dns:a.example.net"]
            .into_iter()
            .enumerate()
    {
        dir.write(
            &format!("issued/{file}.crt"),
            Leaf::new(&[name]).purposes(&[ClientAuth]).issued_by(&theirs),
        );
    }
    let init = |flags: &str| {
        dir.polc(&format!("init --from issued {PARTIES} {flags} -o New.inf --force")).ok()
    };
    let accepted =
        || dir.accepts("New.inf", &["dns:a.example.com", "dns:a.example.org", "ip:10.1.2.3"]);
    init("").says("a guess").says("a.example.com is one of our own names");
    assert_eq!(accepted(), [false, true, true]);
    init("--ours example.com --ours example.org --ours 10.1.2.0/28 --for openssl")
        .never_says("a guess");
    assert_eq!(accepted(), [false; 3]);
    assert!(
        ["Ours = example.org", "For = openssl"].iter().all(|it| dir.text("New.inf").contains(it))
    );
    init("--relation own").never_says("not granted");
    assert_eq!(accepted(), [true; 3]);
}

#[test]
fn a_template_takes_our_registered_domain() {
    let (dir, _) = parties("", "Other");
    dir.polc("init partner-cross --issuer-cert ours.crt --set PartnerDomain=example.net --set PartnerDN=O=Other -o New.inf")
        .ok()
        .says("OurDomain = example.com");
    dir.polc("check New.inf").never_says("rewritten");
}
