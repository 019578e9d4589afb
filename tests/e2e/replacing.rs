//! What `--force` may not replace, and what is left when a run fails halfway.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::support::pki::{Ca, ceremony};
use crate::support::utf16;

const SIGN: &str = "build Policy.inf --issuer ca.key --force";

#[test]
fn a_private_key_is_never_replaced_whatever_its_name_or_form() {
    let (dir, partner) = ceremony("");
    let (pem, der) = (partner.key.serialize_pem(), partner.key.serialize_der());
    let armoured = polc_model::to_pem("CERTIFICATE", &der);
    let forms = [
        (dir.text("partner.crt") + &pem).into_bytes(),
        utf16(&pem, u16::to_le_bytes),
        BASE64_STANDARD.encode(&der).into_bytes(),
        armoured.into_bytes(),
        der,
        b"\xfe\xed\xfe\xed a Java key store".to_vec(),
    ];
    for form in forms {
        let before = dir.write("old.crt", form).snapshot();
        for command in [SIGN, "decompile partner.crt --force", "explain Policy.inf --force"] {
            dir.polc(&format!("{command} -o old.crt")).exits(2).says("holds a private key");
        }
        dir.polc(&format!("{SIGN} -o new.crt --record old.crt")).exits(2);
        assert_eq!(dir.snapshot(), before);
    }
}

#[test]
fn nothing_that_the_run_reads_or_the_policy_names_is_replaced() {
    let (dir, _) = ceremony("");
    dir.write("polc.ini", "[OIDs]").write("issued/a.crt", dir.text("partner.crt"));
    dir.write("ca.cer", dir.text("ca.crt")).write("elsewhere.crt", dir.text("ca.crt"));
    Ca::new("Third").save(&dir, "third");
    let before = dir.snapshot();
    for line in [
        "build Policy.inf --force -o polc.ini",
        "decompile partner.crt --force -o polc.ini",
        "build Policy.inf --force -o partner.crt",
        "explain Policy.inf --force -o issued/../partner.crt",
        "explain Policy.inf --cert issued --force -o issued/a.crt",
        "explain Policy.inf --under ca.crt#1 --force -o ca.crt",
        &format!("{SIGN} --subject third.crt -o partner.crt"),
        &format!("{SIGN} -o ca.cer"),
        &format!("{SIGN} --issuer-cert elsewhere.crt -o ca.crt"),
    ] {
        dir.polc(line).exits(2).says("cannot write");
    }
    assert_eq!(dir.snapshot(), before);
}

#[test]
fn a_folder_in_the_way_leaves_the_old_record() {
    let (dir, _) = ceremony("");
    let before = dir.write("r.json", "old").write("taken/a", "").snapshot();
    for output in ["missing/", "missing/.", "taken", "missing/x.crt"] {
        dir.polc(&format!("{SIGN} --record r.json -o {output}")).exits(2);
    }
    assert_eq!(dir.snapshot(), before);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_leaves_the_old_files() {
    let (dir, _) = ceremony("");
    let before = dir.write("r.json", "old").write("x.crt", "old").snapshot();
    let full = std::fs::File::create("/dev/full").unwrap();
    let run = dir.command(&format!("polc {SIGN} --record r.json")).stdout(full).output().unwrap();
    assert_eq!(run.status.code(), Some(2));
    let polc = env!("CARGO_BIN_EXE_polc");
    let limited =
        format!("trap '' XFSZ; ulimit -f 1; exec '{polc}' {SIGN} --record r.json -o x.crt");
    dir.run(&format!("sh -c {}", shell_words::quote(&limited))).exits(2).says("cannot write");
    assert_eq!(dir.snapshot(), before);
}

#[test]
#[cfg(target_os = "linux")]
fn a_kill_between_the_record_and_the_certificate_loses_nothing() {
    use std::io::Write;
    use std::os::fd::OwnedFd;
    let (dir, _) = ceremony("");
    dir.write("r.json", "old");
    // With its stdout full, polc waits just after it has replaced the record.
    let (mut writer, _reader) = std::os::unix::net::UnixStream::pair().unwrap();
    writer.set_nonblocking(true).unwrap();
    while writer.write(&[0; 4096]).is_ok() {}
    writer.set_nonblocking(false).unwrap();
    let mut command = dir.command(&format!("polc {SIGN} --record r.json"));
    let mut child = command.stdout(OwnedFd::from(writer)).spawn().unwrap();
    while dir.text("r.json") == "old" {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(dir.text("r.json.polc-old"), "old");
    dir.polc(&format!("{SIGN} --record r.json"))
        .exits(2)
        .says("interrupted")
        .says("r.json.polc-old");
}

#[test]
fn secrets_in_text_and_a_database_are_not_replaced() {
    let (dir, partner) = ceremony("");
    let share = BASE64_STANDARD.encode(Vec::from_iter((0..33u8).map(|it| it.wrapping_mul(97))));
    let forms = [
        hex::encode(partner.key.serialize_der()),
        format!("{{\"unseal_keys_b64\": [\"{share}\"]}}"),
        format!("Unseal Key 1: {share}\n"),
        "R\t300101000000Z\t260101000000Z\t1000\tunknown\t/CN=Old\n".into(),
    ];
    for form in forms {
        dir.write("old", &form)
            .polc("decompile partner.crt -o old --force")
            .exits(2)
            .says("delete the file yourself");
        assert_eq!(dir.text("old"), form);
    }
}

#[test]
fn only_a_newer_crl_replaces_a_crl() {
    let (dir, _) = ceremony("");
    for file in ["live.crl", "live.pem"] {
        dir.polc(&format!("crl --issuer ca.key --first -o {file}")).ok();
        dir.polc(&format!("explain Policy.inf -o {file} --force")).exits(2).says("holds a CRL");
        dir.polc(&format!("crl --issuer ca.key --first -o new.crl --record {file} --force"))
            .exits(2);
    }
}
