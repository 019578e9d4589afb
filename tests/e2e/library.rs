//! The library, used as another program would use it.

use std::process::Command;

use polc::model::Time;
use polc::{Ceremony, Entries, Error, PolicyDocument, ReadOptions, SigningKey};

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
    assert!(matches!(
        sign_at(&dir, too_late),
        Err(Error::Signing(polc_issue::Error::Expired { .. }))
    ));
}

#[test]
fn an_issuer_that_is_no_ca_cannot_sign() {
    let dir = parties(Ca::new("Northwind").with(|params| params.is_ca = rcgen::IsCa::ExplicitNoCa));
    assert!(matches!(sign_at(&dir, Time::now()), Err(Error::Refused { .. })));
}
