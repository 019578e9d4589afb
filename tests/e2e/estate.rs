//! `explain --cert` and `trial --cert`: what would stop working, and in which validator.

use polc_model::tlv;
use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, ServerAuth};
use serde_json::{Value, json};

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, column, names};

fn verdict(dir: &Dir, arguments: &str) -> Value {
    dir.polc(&format!("explain {arguments} --format json")).json()["certificates"][0].clone()
}

/// A leaf whose authority key identifier holds only this serial number, and an issuer's name.
pub fn naming_serial(mut leaf: Leaf, issuer: &polc_model::Dn, serial: &[u8]) -> Leaf {
    let element = |tag: u8, body: &[u8]| [&[tag, u8::try_from(body.len()).unwrap()], body].concat();
    leaf.0.use_authority_key_identifier_extension = false;
    let id = tlv::sequence([element(0xa1, &element(0xa4, issuer.der())), element(0x82, serial)]);
    leaf.extension(&[2, 5, 29, 35], id)
}

#[test]
fn the_named_validators_decide_unless_one_is_asked_for() {
    let (dir, partner) = ceremony(&format!("For = openssl, go\n{}", names("DNS = x.com")));
    let user = Leaf::new(&["cn:john.smith", "email:j@x.com"]).purposes(&[ClientAuth]);
    dir.write("user.crt", user.issued_by(&partner));
    let run = dir.polc("explain Policy.inf --cert user.crt").exits(1);
    run.says("in openssl:").says("go 0, openssl 1").says("another common name");
    assert_eq!(verdict(&dir, "Policy.inf --cert user.crt")["rejected_by"], json!(["openssl"]));
    dir.polc("explain Policy.inf --cert user.crt --for go").ok();
    dir.polc("explain Policy.inf --cert user.crt --as rfc5280").ok();
}

#[test]
fn what_is_below_another_key_stops_working() {
    let (dir, _) = ceremony(&names("DNS = x.com"));
    let (old, sub) = (Ca::new("Partner Root"), Ca::new("Sub"));
    let mut bare = Leaf::new(&["dns:a.x.com"]);
    bare.0.use_authority_key_identifier_extension = false;
    dir.write("issued/bare.crt", bare.issued_by(&old)).write("issued/sub.crt", old.certify(&sub));
    dir.write("issued/leaf.crt", Leaf::new(&["dns:a.x.com"]).issued_by(&sub));
    let run = dir.polc("explain Policy.inf --cert issued").exits(1);
    run.says("3 would stop working").says("For 3 certificates: certify that key");
    assert_eq!(verdict(&dir, "Policy.inf --cert issued/leaf.crt")["unknown"], "issuer-not-found");
}

#[test]
fn a_serial_number_finds_only_the_certificate_that_has_it() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    let present = dir.certificate("partner.crt");
    let leaf = naming_serial(Leaf::new(&["dns:x.com"]), present.subject(), &present.tbs().serial);
    dir.write("leaf.crt", leaf.issued_by(&partner));
    dir.polc("explain partner.crt --cert leaf.crt --as openssl").ok();
    dir.polc("explain Policy.inf --cert leaf.crt --as openssl").exits(1).says("do not revoke");
    dir.polc("explain Policy.inf --cert leaf.crt --as java").ok();
    dir.polc("explain Policy.inf --cert leaf.crt").ok().says("it fails in openssl");
}

#[test]
fn another_identifier_of_the_same_key_is_not_another_key() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    dir.write("leaf.crt", Leaf::new(&["dns:x.com"]).issued_by(&partner));
    let request = rcgen::CertificateParams::default();
    let mut request = Ca { params: request, key: partner.key };
    request.params.distinguished_name = partner.params.distinguished_name;
    dir.write(
        "partner.csr",
        request.params.serialize_request(&request.key).unwrap().pem().unwrap(),
    );
    let asked = "Policy.inf --subject partner.csr --cert leaf.crt --for openssl,gnutls,nss,go,java";
    let verdict = verdict(&dir, asked);
    assert_eq!(verdict["rejected_by"], json!(["openssl", "gnutls", "nss"]));
    assert!(verdict["remedy"].as_str().unwrap().contains("present certificate"));
    let build = "build Policy.inf --issuer-cert ca.crt --issuer ca.key";
    dir.polc(&format!("{build} --subject partner.csr -o new.crt")).ok().says("key-id-not-copied");
    dir.polc(&format!("{build} -o same.crt")).ok().never_says("key-id-not-copied");
    dir.polc("diff same.crt new.crt").says("key identifier");
}

#[test]
fn a_limit_above_is_not_blamed_on_the_policy() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    let issuer = Ca::new("Policy CA").with(|params| {
        let excluded_subtrees = vec![rcgen::GeneralSubtree::DnsName("a.x.com".into())];
        params.name_constraints =
            Some(rcgen::NameConstraints { permitted_subtrees: Vec::new(), excluded_subtrees });
    });
    dir.write("issuer.crt", Ca::new("Top").certify(&issuer));
    dir.write("leaf.crt", Leaf::new(&["dns:a.x.com"]).issued_by(&partner));
    let run = dir.polc("explain Policy.inf --cert leaf.crt --under issuer.crt --for java");
    run.exits(1).says("the limit is in a CA above");
}

#[test]
fn a_certificate_without_purposes_is_judged_by_its_names() {
    let (dir, partner) = ceremony("[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\n");
    dir.write("ann.crt", Leaf::new(&["email:ann@x.com"]).issued_by(&partner));
    dir.write("www.crt", Leaf::new(&["dns:x.com"]).issued_by(&partner));
    assert_eq!(verdict(&dir, "Policy.inf --cert ann.crt")["code"], "purpose-not-allowed");
    dir.polc("explain Policy.inf --cert www.crt").ok();
}

#[test]
fn a_trial_copies_one_certificate_of_each_shape_with_its_cas() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    let sub = Ca::new("Sub CA");
    dir.write("issued/sub.crt", partner.certify(&sub));
    for (file, name) in [("a", "dns:a.x.com"), ("b", "dns:b.x.com"), ("c", "dns:c.y.com")] {
        let leaf = Leaf::new(&[name]).purposes(&[ServerAuth]);
        dir.write(&format!("issued/{file}.crt"), leaf.issued_by(&sub));
    }
    let json =
        dir.polc("trial Policy.inf --cert issued --for chrome --keep kept --format json").json();
    let is_copy = |it: &&Value| it["about"].as_str().unwrap().starts_with("a copy of");
    let copies: Value =
        json["probes"].as_array().unwrap().iter().filter(is_copy).cloned().collect();
    assert_eq!(column::<bool>(&copies, "intended"), [true, false]);
    assert!(column::<String>(&copies, "about")[0].ends_with("a.crt, for 1 more like it"));
    let folder = copies[0]["folder"].as_str().unwrap().rsplit(['/', '\\']).next().unwrap();
    let (copy, own) =
        (dir.certificate(&format!("kept/{folder}/leaf.pem")), dir.certificate("issued/a.crt"));
    assert_eq!((copy.subject(), &copy.tbs().issuer), (own.subject(), &own.tbs().issuer));
    assert_eq!(copy.extensions().alt_names(), own.extensions().alt_names());
    dir.polc("trial Policy.inf --cert issued/sub.crt").exits(2).says("no certificate to try");
}
