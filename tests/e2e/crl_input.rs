//! `--crl`: the files that it reads, and what `verify`, `explain --cert` and `init --from` make of them.

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{Oid, tlv, to_pem};

use crate::support::invariants::crl_file;
use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, Run, column, names, utf16};

const URL: &str = "http://crl.example.com/partner.crl";

fn leaf(ca: &Ca, serial: u64, host: &str) -> String {
    let mut leaf = Leaf::new(&[&format!("dns:{host}")])
        .purposes(&[rcgen::ExtendedKeyUsagePurpose::ServerAuth]);
    leaf.0.serial_number = Some(serial.into());
    leaf.0.crl_distribution_points = vec![rcgen::CrlDistributionPoint { uris: vec![URL.into()] }];
    leaf.issued_by(ca)
}

/// The partner has issued `leaf.crt`, with the serial number 7.
fn one_leaf() -> (Dir, Ca) {
    let (dir, partner) = ceremony("");
    dir.write("leaf.crt", leaf(&partner, 7, "www.example.com"));
    (dir, partner)
}

fn verify(dir: &Dir, rest: &str) -> Run {
    dir.polc(&format!("verify leaf.crt --anchor partner.crt {rest}"))
}

/// Each format, with two CRLs in it.
fn formats(first: &[u8], second: &[u8]) -> Vec<Vec<u8>> {
    let (both, base64) = ([first, second].concat(), |der: &[u8]| BASE64_STANDARD.encode(der));
    let pem = to_pem("X509 CRL", first) + &to_pem("X509 CRL", second);
    // RFC 5652 5.1.
    let (oid, empty) = (|it: &str| it.parse::<Oid>().unwrap().to_der(), vec![tlv::SET, 0]);
    let data = tlv::sequence([oid("1.2.840.113549.1.7.1")]);
    let signed =
        tlv::sequence([vec![2, 1, 1], empty.clone(), data, tlv::encode(0xa1, &both), empty]);
    let pkcs7 = tlv::sequence([oid("1.2.840.113549.1.7.2"), tlv::encode(0xa0, &signed)]);
    // MS-OSHARED 2.3.2.5.
    let element =
        |der: &[u8]| [&[0x21, 1, der.len() as u32].map(u32::to_le_bytes).concat(), der].concat();
    let ldif = |name: &str| {
        format!(
            "dn: CN=A\nauthorityRevocationList:: AA==\ncertificateRevocationList:: {}\n{name}::\n {}\n",
            base64(first),
            base64(second)
        )
    };
    vec![
        utf16(&pem.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&base64(&both), u16::to_be_bytes),
        format!("\u{feff}{pem}").into(),
        pem.replace("X509 CRL", "CERTIFICATE").into(),
        base64(&both).into(),
        to_pem("PKCS7", &pkcs7).into(),
        [b"\0\0\0\0CERT".to_vec(), element(first), element(second), vec![0; 12]].concat(),
        ldif("certificateRevocationList;binary").into(),
        ldif("AUTHORITYREVOCATIONLIST").into(),
        utf16(&ldif("deltaRevocationList"), u16::to_le_bytes),
        pkcs7,
        both,
    ]
}

#[test]
fn every_format_is_read_whole_or_not_at_all() {
    let (dir, partner) = one_leaf();
    for file in formats(&partner.current_crl(1, &[]), &partner.current_crl(2, &[7])) {
        crl_file(&file);
        verify(dir.write("list", &file), "--crl list").exits(1).says("revoked");
        verify(dir.write("list", &file[..file.len() - 40]), "--crl list").exits(2).says("list: ");
    }
}

#[test]
fn a_damaged_crl_beside_a_sound_one_is_an_error() {
    let (dir, partner) = one_leaf();
    let (sound, newer) = (partner.current_crl(1, &[]), partner.current_crl(2, &[7]));
    let pem = to_pem("X509 CRL", &newer);
    let bad_entry = partner.amended(&newer, |it| it[5] = tlv::sequence([tlv::sequence([[5, 0]])]));
    for damaged in [
        pem.replace("-----BEGIN X509 CRL-----", ""),
        pem.replace("-----END X509 CRL-----", ""),
        pem.replace("-----BEGIN X509 CRL-----", "").replace("-----END X509 CRL-----", ""),
        "-----BEG".into(),
        to_pem("X509 CRL", &bad_entry),
        to_pem("X509 CRL", dir.certificate("leaf.crt").der()),
    ] {
        dir.write("list", to_pem("X509 CRL", &sound) + &damaged);
        verify(&dir, "--crl list").exits(2).says("list: ").never_says("not revoked");
    }
}

#[test]
fn a_folder_may_hold_other_files_but_no_damaged_crl() {
    let (dir, partner) = one_leaf();
    std::fs::create_dir(dir.path("crls")).unwrap();
    dir.write("crls/notes.txt", "From the partner").write("crls/ca.crt", dir.read("ca.crt"));
    verify(&dir, "--crl crls").exits(2).says("a folder without CRLs");
    let crl = partner.current_crl(1, &[]);
    verify(dir.write("crls/a", &crl), "--crl crls").ok().says("not revoked").says("skipped");
    for (name, damaged) in [("b.CRL", &b""[..]), ("b.crl", b"<html>404"), ("b", &crl[..100])] {
        let name = format!("crls/{name}");
        verify(dir.write(&name, damaged), "--crl crls").exits(2).never_says("not revoked");
        std::fs::remove_file(dir.path(&name)).unwrap();
    }
}

#[test]
fn a_stale_or_badly_signed_crl_shows_nothing() {
    let (dir, partner) = one_leaf();
    let forged = Ca::new("Partner Root").current_crl(1, &[7]);
    for (crl, why) in [(partner.crl_until(2021, 1, &[7]), "stale"), (forged, "signature is bad")] {
        dir.write("a.crl", crl);
        verify(&dir, "--crl a.crl").ok().says("not used: a.crl").says(why).says(URL).says("0 of 1");
        verify(&dir, "--crl a.crl --require-crl").exits(1).says("no current CRL");
    }
}

#[test]
fn the_newest_crl_and_its_delta_decide() {
    let (dir, partner) = one_leaf();
    dir.write("1.crl", partner.current_crl(1, &[7])).write("2.crl", partner.current_crl(2, &[]));
    dir.write("delta.crl", partner.delta_crl(2, 3, &[7]));
    verify(&dir, "--crl 1.crl").exits(1);
    for order in ["1.crl 2.crl", "2.crl 1.crl"] {
        verify(&dir, &format!("--crl {order} --require-crl")).ok().says("not revoked, by 2.crl");
    }
    verify(&dir, "--crl 2.crl delta.crl").exits(1).says("revoked");
    verify(&dir, "--crl delta.crl").ok().says("no complete CRL");
}

/// The partner has revoked one leaf, and the certificate of a CA with another.
fn estate() -> (Dir, Ca, Ca) {
    let (dir, partner) = ceremony(&names("DNS = example.com"));
    let sub = Ca::new("Sub").with(|it| it.serial_number = Some(3.into()));
    let issued = [
        leaf(&partner, 1, "www.example.com"),
        leaf(&partner, 2, "revoked.example.net"),
        partner.certify(&sub),
        leaf(&sub, 1, "below.example.org"),
    ];
    dir.write("issued.pem", issued.concat()).write("a.crl", partner.current_crl(1, &[2, 3]));
    (dir, partner, sub)
}

#[test]
fn explain_counts_revoked_certificates_apart() {
    let (dir, partner, sub) = estate();
    let explain = |rest: &str| dir.polc(&format!("explain Policy.inf --cert issued.pem {rest}"));
    explain("").exits(1);
    explain("--crl a.crl").ok().says("1 would work and 0 would stop").says("settle 4 of 4");
    explain("--crl a.crl --format html").ok().says("counted apart: 3");
    let json = explain("--crl a.crl --format json").json();
    assert_eq!(json["totals"]["revoked"], 3);
    let codes: Vec<Option<String>> = column(&json["certificates"], "code");
    assert_eq!(codes[1..], vec![Some("revoked".to_owned()); 3]);

    let mut request = rcgen::CertificateParams::default();
    request.distinguished_name = partner.params.distinguished_name.clone();
    dir.write("partner.req", request.serialize_request(&partner.key).unwrap().pem().unwrap());
    explain("--crl a.crl --subject partner.req").says("counted apart: 3");

    // A second certificate of the CA below keeps its leaf alive.
    dir.write("renewed.crt", partner.certify(&sub.with(|it| it.serial_number = Some(4.into()))));
    explain("--cert renewed.crt --crl a.crl")
        .exits(1)
        .says("apart: 2")
        .says("settle 4 of 5")
        .says(URL);
    explain("--cert renewed.crt --crl a.crl --require-crl").exits(1).says("no current CRL");
}

#[test]
fn only_the_key_of_the_issuer_revokes() {
    let (dir, ..) = estate();
    let impostor = Ca::new("Partner Root").save(&dir, "impostor");
    dir.write("forged.crl", impostor.current_crl(1, &[1, 2, 3]));
    dir.polc("explain Policy.inf --cert issued.pem --cert impostor.crt --crl forged.crl")
        .says("not used: forged.crl")
        .never_says("counted apart");
    dir.polc("init --from issued.pem --crl a.crl")
        .says("signer's certificate was not given")
        .says("revoked.example.net");
}

#[test]
fn a_revoked_cross_certificate_takes_all_with_it() {
    let (dir, partner, _) = estate();
    let root = Ca::new("Our Root").save(&dir, "ca");
    dir.write("cross.crt", root.certify(&partner.with(|it| it.serial_number = Some(9.into()))));
    dir.write("ours.crl", root.current_crl(1, &[9]));
    let explain = "explain cross.crt --cert issued.pem --crl ours.crl";
    dir.polc(&format!("{explain} --under ca.crt")).says("0 would work").says("apart: 4");
    dir.polc(explain).says("not used: ours.crl").says("does list one");
}

#[test]
fn a_revoked_certificate_adds_nothing_to_a_proposal() {
    let (dir, ..) = estate();
    let init =
        |rest: &str| dir.polc(&format!("init --from issued.pem --subject partner.crt {rest}"));
    init("").ok().says("revoked.example.net").says("below.example.org");
    init("--crl a.crl --require-crl")
        .ok()
        .says("www.example.com")
        .says("3 revoked certificates left out")
        .says("settle 4 of 4")
        .never_says("example.net")
        .never_says("example.org");
    init("--require-crl").exits(2).says("not granted");
}

#[test]
fn a_crl_replaces_another_only_if_number_and_date_agree() {
    let (dir, partner) = one_leaf();
    dir.write("a.crl", partner.current_crl(1, &[7])).write("b.crl", partner.current_crl(1, &[]));
    for files in ["a.crl b.crl", "b.crl a.crl"] {
        verify(&dir, &format!("--crl {files}")).exits(1).says("revoked");
    }
    verify(&dir, "--as go --crl a.crl").exits(2).says("unknown");
}

#[test]
fn a_signature_with_unused_bits_is_bad() {
    let (dir, partner) = one_leaf();
    let mut der = partner.current_crl(1, &[]);
    let length = polc_model::crl::Crl::from_der(der.clone()).unwrap().signed().signature().len();
    let at = der.len() - length - 1;
    der[at] = 1;
    verify(dir.write("a.crl", der), "--require-crl --crl a.crl")
        .exits(1)
        .says("its signature is bad");
    dir.polc("check a.crl").exits(1).says("whole number of bytes");
}
