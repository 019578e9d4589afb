//! Files with several certificates, damaged entries, and folders.

use polc_model::to_pem;

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, column};

const DAMAGED: &str = "-----BEGIN CERTIFICATE-----\nMIIBzz\n-----END CERTIFICATE-----\n";

/// A ceremony whose `chain.pem` has the partner's issuing CA and then its root.
fn with_chain() -> (Dir, Ca) {
    let (dir, partner) = ceremony("");
    let issuing = Ca::new("Partner Issuing");
    dir.write("chain.pem", partner.certify(&issuing) + &dir.text("partner.crt"));
    (dir, issuing)
}

#[test]
fn a_refusal_lists_the_choices_and_a_number_picks_one() {
    let (dir, _) = with_chain();
    let build = |subject| {
        dir.polc(&format!("build Policy.inf --issuer ca.key --subject {subject} -o x.crt"))
    };
    build("chain.pem")
        .exits(2)
        .says("#1 CN=Partner Issuing")
        .says("#2 CN=Partner Root")
        .says("chain.pem#1");
    build("chain.pem#3").exits(2).says("has no entry #3");
    build("chain.pem#0").exits(2).says("has no entry #0");
    build("chain.pem#2").ok().says("from chain.pem#2").says("from ca.crt");
    assert_eq!(dir.certificate("x.crt").public_key(), dir.certificate("partner.crt").public_key());
}

#[test]
fn a_number_works_wherever_one_certificate_is_needed() {
    let (dir, issuing) = with_chain();
    dir.write("leaf.crt", Leaf::new(&["dns:x.com"]).issued_by(&issuing));
    dir.policy("Numbered.inf", "[Polc]\nSubject = chain.pem#1");
    dir.polc("explain Numbered.inf").ok().says("for CN=Partner Issuing");
    dir.polc("explain chain.pem#2").ok().says("CN=Partner Root");
    dir.polc("decompile chain.pem#1").ok().says("Subject: CN=Partner Issuing");
    dir.polc("diff chain.pem#2 partner.crt").ok();
    dir.polc("check Policy.inf --issuer-cert chain.pem#1").ok();
    dir.polc("verify leaf.crt --anchor chain.pem#2 --untrusted chain.pem#1").ok();
    dir.polc("verify leaf.crt --anchor chain.pem#2").exits(1);
    dir.polc("prepare Policy.inf --issuer-cert chain.pem -o x.tbs")
        .exits(2)
        .says("#2 CN=Partner Root");
    dir.polc("prepare Policy.inf --issuer-cert chain.pem#1 -o x.tbs").ok();
}

#[test]
fn a_file_that_is_really_so_named_wins() {
    let (dir, _) = with_chain();
    dir.write("chain.pem#1", dir.text("ca.crt"));
    dir.polc("decompile chain.pem#1").ok().says("Subject: CN=Our Root");
}

#[test]
fn a_damaged_entry_is_named_by_its_position_and_the_rest_go_on() {
    let (dir, issuing) = with_chain();
    dir.write("leaf.crt", Leaf::new(&["dns:x.com"]).issued_by(&issuing));
    let other_der = to_pem("CERTIFICATE", dir.certificate("ca.crt").public_key().der());
    let root = dir.text("ca.crt");
    let no_begin = root.replace("-----BEGIN CERTIFICATE-----", "");
    let no_end = root.replace("-----END CERTIFICATE-----", "");
    for entry in
        [DAMAGED, &other_der, &no_begin, &no_end, &root.replace("CERTIFICATE", "CERTIFCATE")]
    {
        dir.write("mixed.pem", [&root, entry, &dir.text("chain.pem")].concat());
        dir.polc("check mixed.pem").exits(2).says("mixed.pem #2:").says("Checked mixed.pem");
        dir.polc("decompile mixed.pem#3").ok().says("Subject: CN=Partner Issuing");
        dir.polc("decompile mixed.pem#2").exits(2).says("mixed.pem #2:");
        dir.polc("verify leaf.crt --anchor partner.crt --untrusted mixed.pem")
            .ok()
            .says("mixed.pem #2:");
        dir.polc("verify leaf.crt --anchor mixed.pem").ok().says("mixed.pem #2:");
        let answer = dir.polc("explain Policy.inf --cert mixed.pem --format json").exits(2).json();
        assert_eq!(column::<usize>(&answer["certificates"], "index"), [1, 3, 4]);
        assert_eq!(column::<usize>(&answer["unreadable"], "index"), [2]);
    }
}

#[test]
fn check_takes_the_policies_and_certificates_of_a_folder() {
    let (dir, _) = ceremony("");
    dir.policy("more/Broken.INF", "[BasicConstraintsExtension]\nPathLength = many");
    dir.write("more/driver.inf", "[Version]\nDriverVer = 1")
        .write("notes.txt", "[x]")
        .write("empty/a.txt", "a");
    dir.polc("check .").exits(1).says("Broken.INF").says("Checked 4 files").says("and 4 more");
    dir.polc("check empty").exits(2).says("holds no policy file");
    dir.write("more/cut.crt", DAMAGED);
    dir.polc("check more").exits(2).says("cut.crt").says("Broken.INF");
}
