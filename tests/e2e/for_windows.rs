//! `decompile` and `init` with `--for windows`.

use crate::support::pki::{Ca, ceremony};
use crate::support::{Dir, names};

const INHIBIT: &str = "[InhibitAnyPolicyExtension]\nSkipCerts = 0\nCritical = True\n";

#[test]
fn decompile_writes_only_what_certreq_reads_and_builds_back() {
    let sections = names("DNS = x.com | !IPAddress = 10.0.0.0/8");
    let (dir, _) =
        ceremony(&format!("{INHIBIT}{sections}[CRLDistributionPoint]\nURL = http://x.com/a.crl"));
    dir.polc("build Policy.inf --issuer ca.key -o cross.crt").ok();
    let plain = dir.polc("decompile cross.crt -o Plain.inf").ok();
    assert!(dir.text("Plain.inf").contains("[InhibitAnyPolicyExtension]"), "{plain:?}");
    dir.polc("decompile cross.crt --for Windows -o Windows.inf").ok();
    let text = dir.text("Windows.inf");
    for line in
        ["2.5.29.54 = \"{hex}020100\"", "Dialect = windows", "IPAddress = 10.0.0.0, 255.0.0.0"]
    {
        assert!(text.contains(line), "{text}");
    }
    assert!(!text.contains("[InhibitAnyPolicyExtension]"), "{text}");
    assert_eq!(text.matches("Critical = 2.5.29.").count(), 1, "{text}");
    let built = |file| dir.polc(&format!("build {file} --format json")).ok().extensions();
    assert_eq!(built("Windows.inf"), built("Plain.inf"));
}

#[test]
fn decompile_keeps_string_types_without_writing_a_name_in_hex() {
    let (dir, _) = ceremony(&names("DirectoryName = \"O=#0c0141\""));
    dir.polc("build Policy.inf --issuer ca.key -o cross.crt").ok();
    dir.polc("decompile cross.crt --for windows").ok().says("2.5.29.30 = \"{hex}").never_says("=#");
}

#[test]
fn init_respells_a_template_and_keeps_its_extensions() {
    let sections = names("URI = .x.com | DNS = bücher.example | !IPAddress = 10.0.0.0/8");
    let dir =
        Dir::with_policy(&format!("{INHIBIT}{sections}[BasicConstraintsExtension]\nIsCA = True"));
    dir.polc("init Policy.inf --for windows -o Windows.inf").ok();
    dir.polc("init Policy.inf --for windows")
        .says("2.5.29.54 = \"{critical}{hex}020100\"")
        .says("URL = .x.com")
        .says("xn--bcher-kva.example")
        .says("IPAddress = 10.0.0.0, 255.0.0.0")
        .never_says("[InhibitAnyPolicyExtension]")
        .never_says("IsCA");
    let built = |file| dir.polc(&format!("build {file} --format json")).ok().extensions();
    assert_eq!(built("Windows.inf"), built("Policy.inf"));
}

#[test]
fn init_proposes_a_name_as_text_and_refuses_one_in_hex() {
    let dir = Dir::new();
    Ca::new("Our Root").save(&dir, "ca");
    dir.polc("init root-ca --subject ca.crt").ok().says("CN=#0c");
    dir.polc("init root-ca --subject ca.crt --for windows")
        .ok()
        .says("\"CN=Our Root\"")
        .never_says("=#");
    dir.polc("init root-ca --set RootDN=CN=#0c0141 --for windows -o x.inf")
        .exits(2)
        .says("certreq is not");
    assert!(!dir.path("x.inf").exists());
}
