//! Dry runs, records, detached signatures, requests and output forms.

use polc_model::{CertificateOrRequest, Contents, Hash, oids, tlv};
use rcgen::SigningKey;

use crate::sign::fails_cleanly;
use crate::support::pki::{Ca, ceremony};
use crate::support::{Dir, column, names};

const FIXED: &str = "--serial 1234 --not-before 2040-01-01 --not-after 2041-01-01";

fn sha256(bytes: &[u8]) -> String {
    hex::encode(polc_issue::digest(Hash::Sha256, bytes))
}

#[test]
fn a_dry_run_needs_no_key_writes_nothing_and_gives_the_digest_of_the_real_thing() {
    let lines: Vec<_> = (1..=9).map(|number| format!("DNS = host{number}.example.com")).collect();
    let (dir, _) = ceremony(&names(&lines.join(" | ")));
    dir.polc(&format!("build Policy.inf --issuer ca.key {FIXED} -o cross.crt")).ok();
    let digest = sha256(dir.certificate("cross.crt").signed().body());

    dir.write("ca.key", "not a key at all");
    let before = dir.snapshot();
    for issuer in [
        "--issuer ca.key",
        "--issuer-cert ca.crt",
        "--issuer-cert ca.crt --issuer pkcs11:?module-path=missing.so",
    ] {
        dir.polc(&format!(
            "build Policy.inf {issuer} {FIXED} --dry-run -o new.crt --record r.json"
        ))
        .ok()
        .says(&digest)
        .says("host9.example.com");
    }
    assert!(dir.snapshot() == before);
    assert_eq!(
        dir.polc(&format!("build Policy.inf --issuer ca.key {FIXED} --dry-run --format json"))
            .json()["tbs_sha256"],
        digest
    );
    dir.polc("build Policy.inf --issuer ca.key --dry-run").ok().says("unless you give --serial");
}

#[test]
fn the_record_has_the_digests_the_findings_and_the_waivers() {
    let (dir, _) = ceremony(&names("DNS = .x.com"));
    dir.polc("build Policy.inf --issuer ca.key --allow leading-dot-dns -o cross.crt --record record.json").ok();
    let record: serde_json::Value = serde_json::from_slice(&dir.read("record.json")).unwrap();
    assert_eq!(
        column::<String>(&record["inputs"], "sha256"),
        ["Policy.inf", "ca.crt", "partner.crt"].map(|file| sha256(&dir.read(file)))
    );
    assert_eq!(record["output"]["sha256"], sha256(&dir.read("cross.crt")));
    assert_eq!(
        (&record["version"], &record["profile"], &record["waivers"][0]),
        (&env!("CARGO_PKG_VERSION").into(), &"rfc5280".into(), &"leading-dot-dns".into())
    );
    assert!(column::<bool>(&record["findings"], "waived").contains(&true));
    assert!(!dir.text("record.json").contains(&sha256(&dir.read("ca.key"))));
}

#[test]
fn a_certificate_and_its_record_are_written_both_or_not_at_all() {
    let (dir, _) = ceremony("");
    let sign = "build Policy.inf --issuer ca.key";
    dir.write("old.crt", "old").write("folder/file", "");
    fails_cleanly(
        &dir,
        &format!("{sign} -o new.crt --record missing/r.json"),
        2,
        "its folder does not exist",
    );
    fails_cleanly(&dir, &format!("{sign} -o old.crt --force --record folder"), 2, "it is a folder");
    fails_cleanly(&dir, &format!("{sign} -o old.crt/new.crt --record r.json"), 2, "cannot write");
    fails_cleanly(&dir, &format!("{sign} --record old.crt"), 2, "exists already");
    fails_cleanly(&dir, &format!("{sign} -o new.crt --record ./new.crt"), 2, "the same place");
}

#[test]
fn a_detached_signature_is_verified_before_the_certificate_is_assembled() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    let root = Ca::new("Our Root").save(&dir, "ca");
    std::fs::remove_file(dir.path("ca.key")).unwrap();
    let digest = dir.polc("prepare Policy.inf --issuer-cert ca.crt -o cross.tbs").ok().stdout;
    let tbs = dir.read("cross.tbs");
    assert_eq!(digest.trim(), hex::encode(polc_issue::digest(Hash::Sha384, &tbs)));

    let assemble =
        "assemble cross.tbs --signature cross.sig --issuer-cert ca.crt -o cross.crt --force";
    for wrong in
        [partner.key.sign(&tbs).unwrap(), root.key.sign(b"other bytes").unwrap(), Vec::new()]
    {
        fails_cleanly(dir.write("cross.sig", wrong), assemble, 2, "the signature does not verify");
    }
    let der = root.key.sign(&tbs).unwrap();
    let half = |integer: tlv::Element<'_>| {
        Ok([&[0; 48], integer.contents].concat()[integer.contents.len()..].to_vec())
    };
    let joined = tlv::Element::whole(&der).unwrap().each(half).unwrap().concat();
    let base64url = base64::Engine::encode(&base64::prelude::BASE64_URL_SAFE_NO_PAD, &joined);
    for right in [der.clone(), hex::encode(&der).into(), joined, base64url.into()] {
        dir.write("cross.sig", right).polc(assemble).ok();
        assert_eq!(dir.certificate("cross.crt").signed().body(), tbs);
        dir.polc("verify cross.crt --anchor ca.crt").ok();
    }
    fails_cleanly(
        &dir,
        &assemble.replace("ca.crt", "partner.crt"),
        2,
        "was prepared for `CN=Our Root`",
    );
    fails_cleanly(
        dir.policy("Policy.inf", &names("DNS = a..b")),
        "prepare Policy.inf --issuer-cert ca.crt -o bad.tbs",
        1,
        "empty label",
    );
}

#[test]
fn a_request_carries_the_extensions_the_template_and_the_present_identity() {
    let (dir, _) =
        ceremony(&(names("DNS = x.com") + "[RequestAttributes]\nCertificateTemplate = SubCA"));
    dir.polc("request Policy.inf --key partner.key -o sub.req").ok();
    let request = Contents::read(&dir.read("sub.req")).unwrap().items.remove(0);
    assert_eq!(
        hex::encode(request.extensions().get(&oids::TEMPLATE_NAME).unwrap().der()),
        "1e0a00530075006200430041"
    );
    let present = dir.certificate("partner.crt");
    assert_eq!(
        (request.subject(), request.extensions().key_id()),
        (present.subject(), present.extensions().key_id())
    );
    dir.polc("diff Policy.inf sub.req").ok();
    dir.polc("decompile sub.req").ok().says("DNS = x.com");
    fails_cleanly(
        &dir,
        "request Policy.inf --key ca.key --subject partner.crt -o other.req",
        2,
        "does not belong to the certificate",
    );
}

#[test]
fn a_pair_has_the_new_certificate_first_and_the_reverse_one_second() {
    let (dir, partner) = ceremony("");
    let root = Ca::new("Our Root").save(&dir, "ca");
    dir.write("back.crt", partner.certify(&root));
    dir.polc("build Policy.inf --issuer ca.key --format cross-pair --reverse back.crt -o pair.bin")
        .ok();
    let pair = dir.read("pair.bin");
    let halves = tlv::Element::whole(&pair).unwrap().each(Ok).unwrap();
    assert_eq!(
        (halves[0].tag, halves[1].tag, halves[1].contents),
        (0xa0, 0xa1, dir.certificate("back.crt").der())
    );
    let subjects: Vec<_> = Contents::read(&pair)
        .unwrap()
        .items
        .iter()
        .map(CertificateOrRequest::subject)
        .map(ToString::to_string)
        .collect();
    assert_eq!(subjects, ["CN=Partner Root", "CN=Our Root"]);
    fails_cleanly(
        &dir,
        "build Policy.inf --issuer ca.key --format cross-pair --reverse ca.crt -o other.bin",
        2,
        "--reverse must be",
    );
}

#[test]
fn weak_or_unfitting_algorithms_are_refused() {
    let (dir, _) = ceremony("[NewRequest]\nHashAlgorithm = sha1");
    let sign = "build Policy.inf --issuer ca.key -o cross.crt --allow all";
    fails_cleanly(&dir, sign, 2, "does not sign with SHA-1");
    fails_cleanly(&dir, &format!("{sign} --hash sha256 --pss"), 2, "--pss does not apply");
    dir.polc(&format!("{sign} --hash sha256")).ok().says("ECDSA with SHA-256");
}

#[test]
fn a_missing_module_and_a_pin_in_the_uri_are_clear_errors() {
    let (dir, _) = ceremony("");
    let sign =
        |uri: &str| format!("build Policy.inf --issuer '{uri}' --issuer-cert ca.crt -o cross.crt");
    fails_cleanly(
        &dir,
        &sign("pkcs11:object=ca?module-path=./missing.so"),
        2,
        "cannot load the PKCS#11 module ./missing.so",
    );
    fails_cleanly(&dir, &sign("pkcs11:object=ca"), 2, "no module-path");
    Dir::with_policy("")
        .polc(&sign("pkcs11:object=ca?module-path=m.so&pin-value=s3cret"))
        .exits(2)
        .says("--password-file")
        .never_says("s3cret");
}

/// The password comes through a pipe here, and polc is ended while it waits.
#[test]
fn a_ceremony_that_is_interrupted_at_the_password_leaves_nothing_behind() {
    use std::io::Write;
    use std::process::Stdio;

    let (dir, _) = ceremony("");
    let iv = "00".repeat(16);
    let header = format!("KEY-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-256-CBC,{iv}\n\n");
    let key = dir.text("ca.key").replace('\r', "");
    dir.write("ca.key", key.replacen("KEY-----\n", &header, 1));
    let before = dir.snapshot();
    let mut command =
        dir.command("polc build Policy.inf --issuer ca.key --password-file - -o new.crt");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so this returns only once polc is reading the password.
    child.stdin.as_mut().unwrap().write_all(&[b'x'; 1 << 19]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(dir.snapshot() == before);
}

#[test]
fn a_certificate_named_by_a_flag_overrides_the_name_in_the_file() {
    let (dir, _) = ceremony("[NewRequest]\nSubject = \"CN=Another\"");
    dir.polc("request Policy.inf --key partner.key").ok().says("Subject CN=Another");
    dir.polc("request Policy.inf --key partner.key --subject partner.crt")
        .ok()
        .says("Subject CN=Partner Root");
}

#[test]
fn a_record_on_stdout_has_it_to_itself() {
    let (dir, _) = ceremony("");
    let run = dir.polc("prepare Policy.inf --issuer-cert ca.crt -o cross.tbs --record -").ok();
    assert_eq!(run.json()["tbs_sha256"], sha256(&dir.read("cross.tbs")));
}

#[test]
fn a_dry_run_opens_only_a_key_without_a_password() {
    let dir = Dir::with_policy("");
    let dry_run = || {
        dir.polc(
            "build Policy.inf --issuer-key new.key --self-signed --subject-name CN=New --dry-run",
        )
    };
    dir.write("new.key", rcgen::KeyPair::generate().unwrap().serialize_pem());
    dry_run().ok().says("this would be signed");
    let header =
        format!("KEY-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-256-CBC,{}\n\n", "00".repeat(16));
    dir.write("new.key", dir.text("new.key").replace('\r', "").replacen("KEY-----\n", &header, 1));
    dry_run().exits(2).says("no key that has a password");
}
