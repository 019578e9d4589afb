//! Inputs in unusual wrappers, and parts of a file that must not be passed over.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::support::pki::{Ca, ceremony};
use crate::support::{Run, utf16};

const SIGN: &str = "build Policy.inf --issuer ca.key -o cross.crt --force";

fn body(pem: &str) -> String {
    pem.lines().filter(|line| !line.starts_with('-')).flat_map(|line| [line, "\r\n"]).collect()
}

#[test]
fn no_certificate_is_signed_in_place_of_an_unread_one() {
    let (dir, _) = ceremony("");
    Ca::new("Other").save(&dir, "other");
    let (meant, other) = (dir.text("partner.crt"), dir.text("other.crt"));
    let typographic = meant.replace("-----", "\u{2014}\u{2013}");
    for file in [
        format!("{typographic}{other}").into_bytes(),
        utf16(&format!("{other}{typographic}"), u16::to_le_bytes),
        format!("{}{other}", body(&meant)).into_bytes(),
        format!("{other}{}", meant.replace("BEGIN", "begin").replace("END", "end")).into_bytes(),
        [other.as_bytes(), dir.certificate("partner.crt").der()].concat(),
    ] {
        dir.write("two.pem", file)
            .polc(&format!("{SIGN} --subject two.pem"))
            .exits(2)
            .says("(damaged)");
    }
    assert!(!dir.path("cross.crt").exists());
}

#[test]
fn base64_is_found_among_the_prompts_of_a_console() {
    let (dir, _) = ceremony("");
    let log = format!(
        "r1#enroll\r\nIt follows:\r\n\r\n{}quit\r\n---End---\r\n",
        body(&dir.text("partner.crt"))
    );
    dir.write("console.txt", &log).polc(&format!("{SIGN} --subject console.txt")).ok();
    assert_eq!(dir.certificate("cross.crt").subject(), dir.certificate("partner.crt").subject());
    dir.write("console.txt", log.repeat(2)).polc(&format!("{SIGN} --subject console.txt")).exits(2);
}

#[test]
#[ignore = "needs keytool"]
fn java_stores_give_their_certificates() {
    let (dir, _) = ceremony("");
    for kind in ["JKS", "JCEKS", "PKCS12"] {
        let store = format!("-keystore {kind} -storetype {kind} -storepass changeit");
        dir.run(&format!("keytool -importcert -noprompt -file partner.crt -alias a {store}")).ok();
        dir.polc(&format!("{SIGN} --subject {kind}")).ok();
        assert_eq!(
            dir.certificate("cross.crt").subject(),
            dir.certificate("partner.crt").subject()
        );
        let bytes = dir.read(kind);
        dir.write("cut", &bytes[..bytes.len() - 30])
            .polc(&format!("{SIGN} --subject cut"))
            .exits(2);
        dir.run(&format!(
            "keytool -genkeypair -keyalg EC -dname CN=Keyed -keypass changeit {store}"
        ))
        .ok();
        let listed = if kind == "PKCS12" { "take a key" } else { "CN=Keyed" };
        dir.polc(&format!("{SIGN} --subject {kind}")).exits(2).says(listed);
    }
}

#[test]
fn force_replaces_only_what_polc_could_have_written() {
    let (dir, partner) = ceremony("");
    let secret =
        format!("data:\n  tls.key: {}\n", BASE64_STANDARD.encode(partner.key.serialize_pem()));
    let json = format!(r#"{{"key": "{}"}}"#, BASE64_STANDARD.encode(partner.key.serialize_der()));
    for foreign in
        [json.into_bytes(), b"SQLite format 3\0\x10\0\x01\x01".to_vec(), secret.into_bytes()]
    {
        dir.write("cross.crt", &foreign).polc(SIGN).exits(2).says("could have written");
        assert_eq!(dir.read("cross.crt"), foreign);
    }
    dir.write("cross.crt", "").polc(SIGN).ok();
    dir.write("cross.crt", body(&dir.text("partner.crt"))).polc(SIGN).ok();
    dir.write("cross.crt", utf16(&dir.text("Policy.inf"), u16::to_le_bytes)).polc(SIGN).ok();
    for command in [
        "build Policy.inf --format der",
        "build Policy.inf --format pem",
        "build Policy.inf --format openssl",
        "build Policy.inf --issuer ca.key --format der",
        "build Policy.inf --issuer ca.key --format json",
        "build Policy.inf --issuer ca.key --format pkcs7",
        "build Policy.inf --issuer ca.key --format cross-pair",
        "prepare Policy.inf --issuer-cert ca.crt",
        "request Policy.inf --cmc",
        "crl --prepare --issuer-cert ca.crt --first",
        "explain Policy.inf --format html",
        "map --anchor ca.crt --untrusted partner.crt --format html",
        "explain Policy.inf --format json",
        "completions bash",
        "explain Policy.inf",
    ] {
        dir.polc(&format!("{command} -o out --force")).ok();
    }
}

#[test]
fn a_file_given_as_stdin_is_not_replaced() {
    let (dir, _) = ceremony("");
    let before = dir.read("partner.crt");
    let mut command = dir.command("polc decompile - -o partner.crt --force");
    Run::of(&mut command, &before).exits(2).says("stdin");
    assert_eq!(dir.read("partner.crt"), before);
}

#[test]
fn an_extension_file_needs_the_subject_that_the_policy_names() {
    let (dir, _) = ceremony("");
    std::fs::remove_file(dir.path("partner.crt")).unwrap();
    dir.polc("build Policy.inf --format openssl").exits(2).says("partner.crt");
}

#[test]
fn a_new_root_is_told_from_a_renewal() {
    let (dir, _) = ceremony("");
    dir.polc(&format!("{SIGN} --self-signed")).ok().says("(a renewal)");
    let renamed = dir.polc(&format!("{SIGN} --self-signed --subject-name CN=Another"));
    renamed.ok().says("(a new root)").says("is no renewal");
}

#[test]
fn a_template_oid_has_a_major_version_and_is_not_sent_as_a_name() {
    let (dir, _) = ceremony("");
    dir.polc("request Policy.inf --cmc --template 1.2.3.4 -o cross.der").ok().says("1.2.3.4");
    let request = dir.read("cross.der");
    let holds = |part: &[u8]| request.windows(part.len()).any(|window| window == part);
    assert!(holds(&[0x30, 8, 6, 3, 0x2a, 3, 4, 2, 1, 0]));
    assert!(!holds(b"CertificateTemplate"));
}
