use rcgen::date_time_ymd;

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, column, names, policies};

const VERIFY: &str = "verify leaf.crt --anchor ca.crt --untrusted cas.pem";

fn path(dir: &Dir) -> Vec<String> {
    column::<Vec<String>>(
        &dir.polc(&format!("{VERIFY} --format json")).ok().json()["results"],
        "path",
    )
    .remove(0)
}

#[test]
fn a_longer_path_is_taken_when_the_short_one_is_constrained() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    let (root, bridge) = (Ca::new("Our Root").save(&dir, "ca"), Ca::new("Bridge"));
    let direct = dir.polc("build Policy.inf --issuer ca.key").ok().stdout;
    dir.write("leaf.crt", Leaf::new(&["dns:y.com"]).issued_by(&partner));
    dir.write("cas.pem", &direct)
        .polc(VERIFY)
        .exits(1)
        .says("nameConstraints of `CN=Partner Root`")
        .says("Revocation was not checked");
    let loops = partner.certify(&bridge) + &bridge.certify(&root) + &dir.text("partner.crt");
    dir.write("cas.pem", direct + &loops + &root.certify(&bridge) + &bridge.certify(&partner));
    assert_eq!(path(&dir), ["CN=Our Root", "CN=Bridge", "CN=Partner Root", "CN=Test Leaf"]);
}

#[test]
fn a_rollover_does_not_count_against_the_path_length() {
    let (dir, old) = ceremony("[BasicConstraintsExtension]\nPathLength = 0");
    let new = Ca::new("Partner Root");
    dir.write(
        "cas.pem",
        dir.polc("build Policy.inf --issuer ca.key").ok().stdout
            + &old.certify(&new)
            + &new.certify(&old),
    );
    dir.write("leaf.crt", Leaf::new(&[]).issued_by(&new));
    assert_eq!(path(&dir).len(), 4);
}

#[test]
fn each_fault_is_named() {
    let dir = Dir::new();
    let (root, sub) = (Ca::new("Root").save(&dir, "ca"), Ca::new("Sub"));
    dir.write("leaf.crt", Leaf::new(&[]).issued_by(&sub));
    let refused =
        |cas: String, why: &str| drop(dir.write("cas.pem", cas).polc(VERIFY).exits(1).says(why));
    refused(root.certify(&Ca::new("Other")), "no certificate was given for the issuer `CN=Sub`");
    refused(sub.certify(&sub), "the path ends at `CN=Sub`, which is not a trust anchor");
    refused(Ca::new("Root").certify(&sub), "`CN=Sub` was issued by another key of `CN=Root`");
    let sub = sub.with(|params| params.not_after = date_time_ymd(2021, 1, 1));
    refused(root.certify(&sub), "`CN=Sub` expired at 2021-01-01");
    dir.polc(&format!("{VERIFY} --at 2020-06-01")).ok();
}

#[test]
fn a_file_with_a_leaf_and_its_chain_is_one_result() {
    let dir = Dir::new();
    let (root, sub) = (Ca::new("Root").save(&dir, "ca"), Ca::new("Sub"));
    dir.write("chain.pem", Leaf::new(&[]).issued_by(&sub) + &root.certify(&sub));
    dir.polc("verify chain.pem --anchor ca.crt").ok().says("1 of 1 valid");
    dir.polc("verify missing.pem --anchor ca.crt").exits(2).says("no such file");
    dir.polc("verify chain.pem --anchor ca.key").exits(2).says("is a private key");
}

#[test]
fn a_dense_mesh_ends_at_the_limit_or_with_its_one_valid_path() {
    let (dir, entry) = ceremony(&names("DNS = x.com"));
    let mut mesh: Vec<_> = (1..14).map(|number| Ca::new(&format!("CA {number}"))).collect();
    mesh.push(entry);
    let pairs = mesh.iter().flat_map(|a| mesh.iter().map(move |b| a.certify(b)));
    dir.write(
        "cas.pem",
        pairs.collect::<String>() + &dir.polc("build Policy.inf --issuer ca.key").stdout,
    );
    dir.write("leaf.crt", Leaf::new(&["dns:x.com"]).issued_by(&mesh[0]));
    assert_eq!(path(&dir).len(), 4);
    dir.write("leaf.crt", Leaf::new(&["dns:y.com"]).issued_by(&mesh[0]));
    dir.polc(VERIFY).exits(2).says("within the limit of").says("dns:y.com is not permitted");
}

/// As a tree (RFC 5280 before RFC 9618), this chain's policies would have 20^12 nodes.
#[test]
fn mappings_at_every_level_do_not_multiply() {
    let oids: Vec<_> = (1..=20).map(|arc| format!("2.999.{arc}")).collect();
    let mappings: String =
        oids.iter().flat_map(|a| oids.iter().map(move |b| format!("{a} = {b}\n"))).collect();
    let dir = Dir::with_policy(
        &(policies(&oids.iter().map(String::as_str).collect::<Vec<_>>())
            + "[PolicyMappingsExtension]\n"
            + &mappings),
    );
    let (mut issuer, mut last, mut cas) =
        ("ca".to_owned(), Ca::new("Root").save(&dir, "ca"), String::new());
    for subject in (1..=12).map(|level| format!("ca{level}")) {
        last = Ca::new(&subject).save(&dir, &subject);
        cas += &dir
            .polc(&format!("build Policy.inf --issuer {issuer}.key --subject {subject}.crt"))
            .ok()
            .stdout;
        issuer = subject;
    }
    dir.write("cas.pem", cas).write("leaf.crt", Leaf::new(&[]).policy("2.999.7").issued_by(&last));
    let result = dir.polc(&format!("{VERIFY} --explicit-policy --format json")).ok().json();
    assert_eq!(column::<Vec<String>>(&result["results"], "policies")[0], oids);
}

#[test]
fn the_reason_names_the_certificate_at_fault_and_what_to_do() {
    let dir = Dir::new();
    let root = Ca::new("Root").save(&dir, "root");
    let listing = |oid| {
        rcgen::CustomExtension::from_oid_content(
            &[2, 5, 29, 32],
            crate::support::pki::policy_list(oid),
        )
    };
    let middle = Ca::new("Middle").with(|it| it.custom_extensions.push(listing("2.999.2")));
    let issuing = Ca::new("Issuing").with(|it| it.custom_extensions.push(listing("2.999.1")));
    dir.write("cas.pem", root.certify(&middle) + &middle.certify(&issuing));
    dir.write("leaf.crt", Leaf::new(&["dns:x.com"]).policy("2.999.1").issued_by(&issuing));
    let verify = "verify leaf.crt --anchor root.crt --untrusted cas.pem --policy 2.999.1";
    let gap = "the CA `CN=Middle` does not have the policy 2.999.1";
    dir.polc(verify).ok().says(&format!("warning: {gap}"));
    dir.polc(&format!("{verify} --explicit-policy")).exits(1).says(gap).says("help:");

    dir.write("next.crt", Leaf::new(&["dns:x.com"]).issued_by(&Ca::new("Root")));
    dir.polc("verify next.crt --anchor root.crt").exits(1).says("another key of `CN=Root`");
}

#[test]
fn an_empty_subtree_list_or_an_unknown_critical_qualifier_is_invalid() {
    let dir = Dir::new();
    let root = Ca::new("Root").save(&dir, "root");
    let qualified = b"\x30\x10\x30\x0e\x06\x02\x88\x37\x30\x08\x30\x06\x06\x02\x88\x37\x05\x00";
    for (arc, der, why) in [
        (30, &b"\x30\x00"[..], "an empty list"),
        (30, b"\x30\x02\xa0\x00", "an empty list"),
        (32, qualified, "a qualifier of an unknown kind"),
    ] {
        let mut extension =
            rcgen::CustomExtension::from_oid_content(&[2, 5, 29, arc], der.to_vec());
        extension.set_criticality(true);
        let ca = Ca::new("Middle").with(|it| it.custom_extensions.push(extension));
        dir.write("ca.crt", root.certify(&ca))
            .write("leaf.crt", Leaf::new(&["dns:x.com"]).issued_by(&ca));
        dir.polc("verify leaf.crt --anchor root.crt --untrusted ca.crt")
            .exits(1)
            .says(why)
            .says("CN=Middle");
    }
}
