//! `polc map` with CRLs, and `--cut-off`.

use rcgen::date_time_ymd;
use serde_json::json;

use crate::support::mesh::{Terms, crl};
use crate::support::pki::Ca;
use crate::support::{Dir, column};

const MAP: &str = "map --anchor root.crt --untrusted cas";

/// Root certifies Partner tightly, and loosely through Bridge. Partner certifies Sub.
fn mesh() -> (Dir, [Ca; 3]) {
    let dir = Dir::new();
    let ca = |name, serial: u64| Ca::new(name).with(|it| it.serial_number = Some(serial.into()));
    let (root, bridge) = (ca("Root", 1).save(&dir, "root"), ca("Bridge", 2));
    let partner = ca("Partner", 3).save(&dir, "partner");
    let tight = Terms { permitted: vec!["x.com"], ..Terms::default() };
    dir.write("cas/bridge.crt", root.certify(&bridge))
        .write("cas/far.crt", bridge.certify(&partner))
        .write("cas/near.crt", tight.certify(&root, &partner))
        .write("cas/sub.crt", partner.certify(&ca("Sub", 4)));
    (dir, [root, bridge, partner])
}

#[test]
fn a_revoked_certificate_carries_no_trust() {
    let (dir, [root, bridge, _]) = mesh();
    dir.write("root.crl", crl(&root, &["03"])).write("bridge.crl", crl(&bridge, &["03"]));
    let trusted = |flags: &str| {
        column::<bool>(&dir.polc(&format!("{MAP} {flags} --format json")).json()["cas"], "trusted")
    };
    assert_eq!(trusted("--crl root.crl"), [true; 4]);
    assert_eq!(trusted("--crl root.crl --require-crl"), [true, true, false, false]);
    assert_eq!(trusted("--crl root.crl bridge.crl"), [true, true, false, false]);
    dir.polc(&format!("{MAP} --crl root.crl bridge.crl")).ok().says("Partner (revoked)");
    dir.write("forged.crl", crl(&Ca::new("Bridge"), &[]));
    for format in ["human", "html", "dot", "svg"] {
        dir.polc(&format!("{MAP} --crl root.crl forged.crl --format {format}"))
            .says("Current CRLs cover 2 of 4 certificates")
            .says("forged.crl");
    }
    dir.polc(&format!("{MAP} --crl root.crl bridge.crl --cut-off partner.crt"))
        .ok()
        .says("nothing to revoke");
}

#[test]
fn each_step_names_its_certificate() {
    let (dir, _) = mesh();
    let json = dir.polc(&format!("{MAP} --format json")).ok().json();
    let steps = &json["cas"][3]["grants"][0]["certificates"];
    assert_eq!(column::<String>(steps, "serial"), ["01", "03", "04"]);
    assert_eq!(steps[1]["sha256"], polc::sha256(dir.certificate("cas/near.crt").der()));
    dir.polc(MAP).says("`CN=Bridge` must revoke").says("far.crt (serial 03");
    dir.write("both.pem", dir.text("cas/far.crt") + &dir.text("cas/near.crt"));
    dir.polc(&format!("{MAP} --without both.pem")).ok().says("Cut off: 2 CAs");
    dir.polc(&format!("{MAP} --without cas")).ok().says("Cut off: 3 CAs");
}

#[test]
fn cutting_off_lists_every_way_in() {
    let (dir, [root, _, partner]) = mesh();
    let line = format!("{MAP} --cut-off partner.crt --format json");
    let json = dir.polc(&line).ok().json();
    assert_eq!(column::<String>(&json["revoke"], "issuer"), ["CN=Root", "CN=Bridge"]);
    assert_eq!(column::<bool>(&json["revoke"], "by_anchor"), [true, false]);
    assert_eq!(column::<String>(&json["revoke_instead"], "serial"), ["02", "03"]);
    assert_eq!(json["also_lost"], json!([3]));
    dir.polc(&format!("{MAP} --cut-off partner.crt")).ok().says("revoke 2 certificates");

    let alone = dir.polc("map --anchor root.crt --cut-off cas/near.crt --format json").ok().json();
    assert_eq!(column::<String>(&alone["revoke"], "serial"), ["03"]);

    let serial = |it: &mut rcgen::CertificateParams, serial: u64| {
        it.serial_number = Some(serial.into());
    };
    let later = partner.with(|it| it.not_before = date_time_ymd(2090, 1, 1));
    let later = later.with(|it| serial(it, 5));
    dir.write("cas/w.crt", root.certify(&later));
    let renamed = Ca { key: later.key, ..Ca::new("Renamed") }.with(|it| serial(it, 6));
    dir.write("cas/x.crt", root.certify(&renamed));
    dir.write("cas/y.crt", root.certify(&Ca::new("Partner").with(|it| serial(it, 7))));
    let json = dir.polc(&line).ok().json();
    assert_eq!(column::<String>(&json["revoke"], "serial"), ["03", "05", "06", "07", "03"]);

    dir.polc(&format!("{MAP} --cut-off root.crt")).exits(1).says("no CRL ends that");
    let damaged = "-----BEGIN CERTIFICATE-----\nMAA=\n-----END CERTIFICATE-----\n";
    dir.write("cas/z.crt", damaged);
    assert_eq!(dir.polc(&line).exits(2).json()["revoke_suffices"], json!(null));
}
