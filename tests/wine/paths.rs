//! Windows' paths and files.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::fixture;
use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, names};

#[test]
fn wildcards_are_expanded_in_paths_and_not_in_names() {
    let dir = Dir::with_policy(&names("DNS = example.com"));
    let ca = Ca::new("Our Root").save(&dir, "ca");
    for file in ["old [1]/a.cer", "old [1]/B.CER", "old [1]/c.pem", "old 1/d.cer"] {
        dir.write(file, Leaf::new(&["dns:www.example.com"]).issued_by(&ca));
    }
    let run = dir.polc(r"verify 'old [1]\*.cer' --anchor 'c?.crt' --format json").ok();
    run.says("a.cer").says("B.CER").never_says("c.pem").never_says("d.cer");
    dir.polc("check *.INF").ok();
    dir.polc("check *.txt").exits(2).says("cannot read *.txt: there is no such file");

    dir.write("file.example.com", "");
    let run = dir.polc("explain Policy.inf --name *.example.com").ok();
    run.says("*.example.com").never_says("file.example.com");
}

#[test]
fn a_path_may_have_a_drive_spaces_and_accents() {
    let (dir, _) = ceremony(&names("DNS = example.com"));
    dir.write("Clés privées/Société 根.key", dir.read("ca.key"));
    dir.write("Clés privées/Société 根.crt", dir.read("ca.crt"));
    let folder = format!("Z:{}", dir.path("Clés privées").display()).replace('/', r"\");
    let files = format!(r"--issuer '{folder}\Société 根.key' -o '{folder}\croisé.crt'");
    dir.polc(&format!("build Policy.inf {files}")).ok();
    dir.run("openssl verify -CAfile ca.crt 'Clés privées/croisé.crt'").ok();
}

#[test]
fn inputs_devices_and_stores_are_not_written_to() {
    let (dir, _) = ceremony(&names("DNS = example.com"));
    let before = dir.snapshot();
    for (output, why) in [
        ("PARTNER.CRT", "one of this command's inputs"),
        ("NUL", "a folder or a device"),
        (r"Cert:\CurrentUser\CA", "never changes a certificate store"),
    ] {
        dir.polc(&format!("build Policy.inf --issuer ca.key --force -o '{output}'"))
            .exits(2)
            .says(why);
    }
    assert_eq!(dir.snapshot(), before);
}

#[test]
fn a_file_that_another_program_holds_is_replaced_only_once_it_is_closed() {
    let (dir, _) = ceremony(&names("DNS = example.com"));
    let before = dir.write("cross.crt", "old").snapshot();
    let mut holder = dir.command(&fixture("hold cross.crt"));
    let mut holder = holder.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let said = BufReader::new(holder.stdout.take().unwrap()).lines().next();
    assert_eq!(said.unwrap().unwrap(), "open");

    let build = "build Policy.inf --issuer ca.key --force -o cross.crt";
    dir.polc(build).exits(2).says("close the program that has it open");
    assert_eq!(dir.snapshot(), before);

    assert!(holder.wait().unwrap().success());
    dir.polc(build).ok();
    dir.run("openssl verify -CAfile ca.crt cross.crt").ok();
}
