//! The library, used as another program would use it.

use std::process::Command;

use polc::Error;
use polc::input::{Entries, PolicyDocument, ReadOptions};
use polc::model::Time;
use polc::signing::{Ceremony, SigningError, SigningKey, sha256};

use crate::support::pki::Ca;
use crate::support::{Dir, Run, names};

const POLICY: &str = "[BasicConstraintsExtension]\nPathLength = 0\n";

fn parties(issuer: Ca) -> Dir {
    let dir = Dir::with_policy(&(POLICY.to_owned() + &names("DNS = contoso.com")));
    issuer.save(&dir, "ca");
    Ca::new("Contoso").save(&dir, "partner");
    dir
}

fn sign_at(dir: &Dir, now: Time) -> polc::Result<polc::model::Certificate> {
    let entries = |name: &str| Entries::from_bytes(name, &dir.read(name));
    let policy =
        PolicyDocument::from_bytes("Policy.inf", dir.read("Policy.inf"), &ReadOptions::default())?;
    let (issuer, subject) = (entries("ca.crt")?.one_certificate()?, entries("partner.crt")?.one()?);
    let ceremony = Ceremony::cross_certify(&policy, issuer, subject)?.at(now);
    ceremony.review()?.approved()?.sign(&mut SigningKey::from_bytes("ca.key", dir.read("ca.key")))
}

#[test]
fn the_example_signs_what_the_command_line_signs() {
    let dir = parties(Ca::new("Northwind"));
    // `cargo test` builds the examples beside the binary, unless it is given `--test`.
    let example = std::path::Path::new(env!("CARGO_BIN_EXE_polc"))
        .with_file_name("examples")
        .join("cross_certify");
    let mut command = Command::new(example);
    command.args(["Policy.inf", "ca.key", "ca.crt", "partner.crt"]).current_dir(dir.path(""));
    dir.write("example.crt", Run::of(&mut command, b"").ok().stdout);
    dir.polc("build Policy.inf --issuer ca.key --subject partner.crt -o cross.crt").ok();
    let [ours, theirs] = ["example.crt", "cross.crt"].map(|name| dir.certificate(name));
    assert_eq!(ours.subject(), theirs.subject());
    assert_eq!(ours.extensions(), theirs.extensions());
}

#[test]
fn the_callers_clock_dates_the_certificate_and_judges_the_issuer() {
    let dir = parties(Ca::new("Northwind"));
    let issuer = dir.certificate("ca.crt").tbs().clone();
    assert_eq!(sign_at(&dir, issuer.not_before).unwrap().tbs().not_before, issuer.not_before);
    let too_late = "9000-01-01".parse().unwrap();
    assert!(issuer.not_after < too_late);
    assert!(matches!(sign_at(&dir, too_late), Err(Error::Signing(SigningError::Expired { .. }))));
}

#[test]
fn an_issuer_that_is_no_ca_cannot_sign() {
    let dir = parties(Ca::new("Northwind").with(|params| params.is_ca = rcgen::IsCa::ExplicitNoCa));
    assert!(matches!(sign_at(&dir, Time::now()), Err(Error::Refused { .. })));
}

#[test]
fn a_record_has_the_digest_of_what_was_compiled() {
    let dir = parties(Ca::new("Northwind"));
    let entries = |name: &str| Entries::from_bytes(name, &dir.read(name)).unwrap();
    let recorded = |policy: &PolicyDocument| {
        let issuer = entries("ca.crt").one_certificate().unwrap();
        let ceremony =
            Ceremony::cross_certify(policy, issuer, entries("partner.crt").one().unwrap()).unwrap();
        let approved = ceremony.review().unwrap().approved().unwrap();
        serde_json::to_value(approved.record("build")).unwrap()["inputs"][0]["sha256"].clone()
    };
    let read = |bytes: &[u8]| {
        PolicyDocument::from_bytes("Policy.inf", bytes.into(), &ReadOptions::default()).unwrap()
    };
    let text = dir.text("Policy.inf");
    let narrow: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let wide = format!("; {}\n{text}", "x".repeat(999)).replace("contoso.com", "com").into_bytes();
    assert_eq!(recorded(&read(&narrow)), sha256(&narrow));

    let mut other_bytes = read(&narrow);
    other_bytes.bytes.clone_from(&wide);
    assert_eq!(recorded(&other_bytes), sha256(&narrow));

    let mut other_policy = read(&narrow);
    other_policy.policy = read(&wide).policy;
    assert_eq!(recorded(&other_policy), sha256(&wide));

    let edited = |bytes: &[u8]| {
        PolicyDocument::from_text(
            "Policy.inf".as_ref(),
            bytes.into(),
            text.clone().into(),
            &Default::default(),
        )
    };
    assert_eq!(recorded(&edited(&narrow)), sha256(&narrow));
    assert_eq!(recorded(&edited(&wide)), sha256(text.as_bytes()));
}
