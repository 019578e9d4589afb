//! `polc crl`, and `polc check` on a CRL.

use std::collections::BTreeSet;

use polc_model::crl::{Crl, CrlReason, oids, read_crls};
use polc_model::{Extension, Extensions, Oid, Time, tlv};
use rcgen::{CrlDistributionPoint, KeyUsagePurpose, SigningKey};

use crate::support::pki::Ca;
use crate::support::{Dir, column};

const URL: &str = "http://example.com/ca.crl";
const RENEW: &str = "crl --issuer ca.key --previous old.crl";

/// `ca.key` and `ca.crt`, which has signed `1.crt` to `3.crt` with those serial numbers.
fn scene() -> (Dir, Ca) {
    let dir = Dir::new();
    let ca = Ca::new("Our Root").save(&dir, "ca");
    for serial in 1..=3 {
        let partner = Ca::new(&format!("Partner {serial}")).with(|it| {
            it.serial_number = Some(serial.into());
            it.crl_distribution_points = vec![CrlDistributionPoint { uris: vec![URL.into()] }];
        });
        dir.write(&format!("{serial}.crt"), ca.certify(&partner));
    }
    (dir, ca)
}

fn time(text: &str) -> Vec<u8> {
    text.parse::<Time>().unwrap().to_der()
}

fn extension(oid: &Oid, critical: bool, der: &[u8]) -> Extension {
    Extension::new(oid.clone(), critical, der.to_vec())
}

fn number(value: u8) -> Extension {
    extension(&oids::CRL_NUMBER, false, &[2, 1, value])
}

fn scope(fields: &[u8]) -> Extension {
    extension(&oids::ISSUING_DISTRIBUTION_POINT, true, &tlv::sequence([fields]))
}

/// A CRL from another program, with `(serial, reason)` entries, for the first 30 days of 2021.
fn foreign(dir: &Dir, ca: &Ca, entries: &[(u8, u8)], extensions: &[Extension]) -> Vec<u8> {
    let entry = |(serial, reason): &(u8, u8)| {
        let reason =
            Extensions::from_iter([extension(&oids::REASON_CODE, false, &[10, 1, *reason])]);
        tlv::sequence([vec![2, 1, *serial], time("2020-06-01"), reason.to_der()])
    };
    let algorithm = dir.certificate("ca.crt").tbs().algorithm_der.clone();
    let list = Extensions::from_iter(extensions.iter().cloned()).to_der();
    let tbs = tlv::sequence([
        vec![2, 1, 1],
        algorithm.clone(),
        dir.certificate("ca.crt").subject().der().to_vec(),
        time("2021-01-01"),
        time("2021-01-31"),
        tlv::sequence(entries.iter().map(entry)),
        if extensions.is_empty() { Vec::new() } else { tlv::encode(tlv::constructed(0), &list) },
    ]);
    let signature = tlv::bit_string(&ca.key.sign(&tbs).unwrap());
    tlv::sequence([tbs, algorithm, signature])
}

fn read(dir: &Dir, name: &str) -> Crl {
    read_crls(dir.read(name)).unwrap().remove(0)
}

fn listed(crl: &Crl) -> Vec<(u8, Option<u8>)> {
    crl.entries().map(|it| (it.serial[0], it.reason().map(|CrlReason(code)| code))).collect()
}

#[track_caller]
fn refuses(dir: &Dir, arguments: &str, code: i32, text: &str) {
    let before = dir.snapshot();
    dir.polc(arguments).exits(code).says(text);
    assert!(dir.snapshot() == before, "{arguments}");
}

#[test]
fn entries_are_kept_and_the_number_rises() {
    let (dir, _) = scene();
    dir.polc("crl --issuer ca.key --first --days 10 -o a.crl").ok().never_says("warning");
    dir.polc("crl --issuer ca.key --previous a.crl --revoke 1.crt 1.crt --reason key-compromise -o b.pem")
        .ok()
        .says(URL)
        .says("Sign again")
        .never_says("warning");
    dir.polc("crl --issuer ca.key --previous b.pem --revoke 1.crt 2.crt -o c.crl").ok();
    dir.polc("crl --issuer ca.key --previous c.crl -o d.crl --record d.json").ok();

    let crl = Crl::from_der(dir.read("d.crl")).unwrap();
    assert_eq!(listed(&crl), [(1, Some(1)), (2, None)]);
    assert_eq!(crl.number.as_ref().unwrap().digits(), [4]);
    assert_eq!(crl.this_update.whole_days_until(crl.next_update.unwrap()), 10);
    let record: serde_json::Value = serde_json::from_slice(&dir.read("d.json")).unwrap();
    assert_eq!(record["crl_sha256"], polc::sha256(&dir.read("d.crl")));
    assert_eq!(column::<String>(&record["inputs"], "role"), ["issuer", "previous"]);
    dir.polc("check a.crl b.pem d.crl --issuer-cert ca.crt --deny-warnings").ok();
    dir.polc("verify 2.crt --anchor ca.crt --crl d.crl").exits(1).says("revoked");
    dir.polc("verify 3.crt --anchor ca.crt --crl d.crl --require-crl").ok();
}

#[test]
fn what_is_not_this_keys_is_refused() {
    let (dir, _) = scene();
    let twin = Ca::new("Our Root");
    dir.write("twin.crt", twin.certify(&Ca::new("Partner")));
    dir.write("old.crl", foreign(&dir, &twin, &[(9, 1)], &[number(1)]));
    Ca::new("Other").save(&dir, "other");
    let first = "crl --issuer ca.key --first -o new.crl";
    refuses(&dir, &format!("{first} --revoke 1.crt twin.crt"), 2, "has the issuer's name, but");
    refuses(&dir, &format!("{first} --revoke other.crt"), 2, "it is from `CN=Other`");
    refuses(&dir, &format!("{RENEW} -o new.crl"), 2, "has the issuer's name, but");
    refuses(&dir, "crl --issuer other.key --issuer-cert ca.crt --first -o new.crl", 2, "other.key");
    refuses(&dir, "crl --issuer ca.key -o new.crl", 2, "--first");
    refuses(&dir, "crl --issuer ca.key --previous 1.crt -o new.crl", 2, "not a CRL");
}

#[test]
fn a_previous_crl_that_cannot_be_continued_is_refused() {
    let (dir, ca) = scene();
    for (odd, code, text) in [
        (extension(&oids::DELTA_CRL_INDICATOR, true, &[2, 1, 1]), 2, "is a delta CRL"),
        (extension(&"2.999".parse().unwrap(), true, &[5, 0]), 2, "critical extension 2.999"),
        (scope(&[0x84, 1, 0xff]), 2, "indirect"),
        // Only end entities; only keyCompromise; only another URL.
        (scope(&[0x81, 1, 0xff]), 1, "crl-out-of-scope"),
        (scope(&[0x83, 2, 6, 0x40]), 1, "crl-out-of-scope"),
        (scope(b"\xa0\x0c\xa0\x0a\x86\x08http://x"), 1, "crl-out-of-scope"),
    ] {
        dir.write("old.crl", foreign(&dir, &ca, &[(9, 1)], &[number(2), odd]));
        let arguments =
            format!("{RENEW} --revoke 1.crt --reason superseded --allow all -o new.crl");
        refuses(&dir, &arguments, code, text);
    }
}

#[test]
fn the_extensions_of_ad_cs_and_the_scope_carry_over() {
    let (dir, ca) = scene();
    let kept = [extension(&oids::CA_VERSION, false, &[2, 3, 1, 0, 1]), scope(&[0x82, 1, 0xff])];
    let publish = extension(&oids::NEXT_CRL_PUBLISH, false, &time("2021-01-28"));
    let all = [&kept[..], &[number(127), publish]].concat();
    dir.write("old.crl", foreign(&dir, &ca, &[(9, 1), (1, 6), (2, 6)], &all));
    dir.polc(&format!(
        "{RENEW} --revoke 1.crt --reason superseded --this-update 2022-01-01 -o new.crl"
    ))
    .ok()
    .says("-revoke 01 4");
    let crl = read(&dir, "new.crl");
    assert_eq!(listed(&crl), [(9, Some(1)), (1, Some(4)), (2, Some(6))]);
    assert!(crl.entries().all(|it| it.date() == "2020-06-01".parse().ok()));
    let value = |oid| crl.extensions.get(oid).unwrap().der();
    assert!(kept.iter().all(|it| value(it.oid()) == it.der()));
    assert_eq!(value(&oids::CRL_NUMBER), [2, 2, 0, 128]);
    assert_eq!(value(&oids::NEXT_CRL_PUBLISH), time("2022-01-28"));
}

#[test]
fn a_delta_is_taken_in_and_releases_only_a_hold() {
    let (dir, ca) = scene();
    let point = b"\x30\x10\x30\x0e\xa0\x0c\xa0\x0a\x86\x08http://x";
    let base = [number(5), extension(&oids::FRESHEST_CRL, false, point)];
    let delta = |own| [number(own), extension(&oids::DELTA_CRL_INDICATOR, true, &[2, 1, 5])];
    dir.write("old.crl", foreign(&dir, &ca, &[(1, 6), (2, 1), (3, 6)], &base))
        .write("delta.crl", foreign(&dir, &ca, &[(1, 8), (2, 8), (3, 1), (4, 4)], &delta(9)))
        .write("early.crl", foreign(&dir, &ca, &[(4, 4)], &delta(5)));
    dir.polc(&format!("{RENEW} --dry-run")).ok().says("--delta");
    refuses(&dir, &format!("{RENEW} --delta early.crl -o new.crl"), 2, "not a delta CRL that");
    refuses(&dir, &format!("{RENEW} --delta delta.crl --number 9 -o new.crl"), 2, "number");
    dir.polc(&format!("{RENEW} --delta delta.crl -o new.crl")).ok();
    let crl = read(&dir, "new.crl");
    assert_eq!(listed(&crl), [(2, Some(1)), (3, Some(1)), (4, Some(4))]);
    assert_eq!(crl.number.unwrap().digits(), [10]);
    assert_eq!(crl.extensions.get(&oids::FRESHEST_CRL).unwrap().der(), point);
}

#[test]
fn force_replaces_no_crl_that_the_new_one_does_not_follow_from() {
    let (dir, _) = scene();
    dir.polc("crl --issuer ca.key --first -o old.crl").ok();
    dir.polc(&format!("{RENEW} --revoke 1.crt -o live.crl")).ok();
    dir.polc(&format!("{RENEW} --revoke 1.crt -o copy.crl")).ok();
    for arguments in ["crl --issuer ca.key --first", RENEW, &format!("{RENEW} --number 7")] {
        refuses(&dir, &format!("{arguments} -o live.crl --force"), 2, "could be lost");
    }
    refuses(&dir, &format!("{RENEW} -o old.crl --force"), 2, "inputs");
    refuses(&dir, "crl --issuer ca.key --previous copy.crl -o live.crl", 2, "exists already");
    dir.polc("crl --issuer ca.key --previous copy.crl -o live.crl --force").ok();
}

#[test]
fn a_dry_run_a_prepared_file_and_a_signed_crl_have_the_same_bytes() {
    let (dir, ca) = scene();
    let crl = "crl --first --revoke 1.crt --this-update 2040-01-01";
    dir.polc(&format!("{crl} --issuer ca.key -o direct.crl")).ok();
    dir.polc(&format!("{crl} --prepare --issuer-cert ca.crt -o new.tbs")).ok();
    let tbs = dir.read("new.tbs");
    assert_eq!(read(&dir, "direct.crl").signed().body(), tbs);
    dir.write("ca.key", "not a key");
    refuses(&dir, &format!("{crl} --issuer ca.key --dry-run -o x.crl"), 0, &polc::sha256(&tbs));

    let assemble = "assemble new.tbs --signature new.sig --issuer-cert ca.crt";
    dir.write("new.sig", ca.key.sign(b"other bytes").unwrap());
    refuses(&dir, &format!("{assemble} -o new.crl"), 2, "new.sig");
    dir.write("new.sig", hex::encode(ca.key.sign(&tbs).unwrap()));
    refuses(&dir, &format!("{assemble} -o direct.crl --force"), 2, "could be lost");
    dir.polc(&format!("{assemble} -o new.crl --record new.json")).ok();
    assert_eq!(Crl::from_der(dir.read("new.crl")).unwrap().signed().body(), tbs);
}

#[test]
fn each_rule_for_crls_has_a_failing_fixture() {
    let (dir, ca) = scene();
    let ad_cs = extension(&oids::CA_VERSION, false, &[2, 1, 0]);
    dir.write("old.crl", foreign(&dir, &ca, &[(9, 1)], &[ad_cs, scope(&[0x81, 1, 0xff])]))
        .write("empty.crl", foreign(&dir, &ca, &[], &[]))
        .write("removal.crl", foreign(&dir, &ca, &[(9, 8)], &[]));
    Ca::new("Our Root")
        .with(|it| it.key_usages = vec![KeyUsagePurpose::KeyCertSign])
        .save(&dir, "twin");
    let first = "crl --issuer ca.key --first";
    let mut seen = BTreeSet::new();
    for (rule, code, arguments) in [
        ("crl-fields", 1, "check empty.crl"),
        ("crl-extensions", 1, "check old.crl"),
        ("crl-entry", 1, "check removal.crl"),
        ("crl-not-current", 0, &format!("{first} --this-update 2021-01-01")),
        ("crl-signer", 1, "check old.crl --issuer-cert twin.crt"),
        ("crl-signer", 1, "crl --issuer twin.key --first --allow all"),
        ("crl-outside-issuer", 1, &format!("{first} --next-update 2099-01-02 --allow all")),
        ("crl-outside-issuer", 1, &format!("{first} --this-update 2019-01-01")),
        ("crl-older-than-previous", 1, &format!("{RENEW} --this-update 2020-12-31")),
        ("crl-out-of-scope", 1, &format!("{RENEW} --revoke 1.crt")),
        ("crl-entry-without-effect", 0, &format!("{first} --revoke ca.crt")),
        ("crl-history", 0, RENEW),
        ("crl-of-ad-cs", 0, RENEW),
    ] {
        dir.polc(arguments).exits(code).says(&format!("[{rule}]"));
        seen.insert(rule);
    }
    let all = polc_check::rules().map(|it| it.name).filter(|it| it.starts_with("crl-"));
    assert_eq!(seen, all.collect());
}

#[test]
fn a_damaged_crl_is_neither_continued_nor_passed() {
    let (dir, ca) = scene();
    let whole = foreign(&dir, &ca, &[(9, 1)], &[number(1)]);
    for length in [0, 40, whole.len() - 1] {
        dir.write("old.crl", &whole[..length]);
        refuses(&dir, &format!("{RENEW} -o new.crl"), 2, "old.crl");
        refuses(&dir, "check old.crl", 2, "old.crl");
    }
}

#[test]
fn the_url_of_another_issuers_crl_is_not_a_place_to_publish() {
    let (dir, _) = scene();
    // One distribution point (RFC 5280 4.2.1.13): http://x/o.crl, with the cRLIssuer CN=O.
    let point =
        "30283026a012a010860e687474703a2f2f782f6f2e63726ca210a40e300c310a300806035504030c014f";
    dir.policy("Indirect.inf", &format!("[Extensions]\n2.5.29.31 = \"{{hex}}{point}\""));
    dir.polc("build Indirect.inf --issuer-key ca.key --subject 1.crt -o indirect.crt").ok();
    let run = dir.polc(
        "crl --issuer-key ca.key --first --revoke indirect.crt 2.crt --dry-run --format json",
    );
    assert_eq!(run.says("crl-entry-without-effect").json()["publish_at"], serde_json::json!([URL]));
}
