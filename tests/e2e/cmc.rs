//! `request --cmc`, and `diff` of its request with the certificate.

use polc_model::{CertificateOrRequest, CmcBody, Contents, Request, oids, tlv};
use rcgen::{CustomExtension, DnType, ExtendedKeyUsagePurpose, KeyIdMethod, date_time_ymd};

use crate::support::pki::{Ca, ceremony, policy_list};
use crate::support::{Dir, names, policies};

const REQUEST: &str = "request Policy.inf --cmc --force -o cross.req";

fn signer() -> Ca {
    let purpose = ExtendedKeyUsagePurpose::Other(vec![1, 3, 6, 1, 4, 1, 311, 10, 3, 10]);
    Ca::new("Signer")
        .with(|it| (it.is_ca, it.extended_key_usages) = (rcgen::IsCa::NoCa, vec![purpose]))
}

/// Writes `partner.csr`, which asks for these extensions.
fn save_request(dir: &Dir, extensions: &[(&[u64], Vec<u8>)]) {
    let mut params = rcgen::CertificateParams::default();
    let custom =
        |(oid, der): &(&[u64], Vec<u8>)| CustomExtension::from_oid_content(oid, der.clone());
    params.custom_extensions = extensions.iter().map(custom).collect();
    let request = params.serialize_request(&rcgen::KeyPair::generate().unwrap()).unwrap();
    dir.write("partner.csr", request.der());
}

fn written(dir: &Dir) -> (Request, CmcBody) {
    let item = Contents::read(&dir.read("cross.req")).unwrap().items.remove(0);
    let CertificateOrRequest::Request(request) = item else { panic!("not a request") };
    let body = CmcBody::from_der(&request.wrappers()[0].content).unwrap();
    (*request, body)
}

#[test]
fn each_shape_has_its_signers() {
    let (dir, _) = ceremony("");
    signer().save(&dir, "signer");
    save_request(&dir, &[]);
    for (flags, are_real) in [
        ("--signer signer.key", &[false, true][..]),
        ("", &[false]),
        ("--subject partner.csr --signer signer.key", &[true]),
        ("--subject partner.csr", &[false]),
    ] {
        dir.polc(&format!("{REQUEST} {flags}")).ok().never_says("warning");
        let (request, body) = written(&dir);
        let signers = request.wrappers()[0].signers.iter();
        assert_eq!(signers.map(|it| it.algorithm.is_some()).collect::<Vec<_>>(), are_real);
        assert_eq!(body.pkcs10.signed().der() == dir.read("partner.csr"), flags.contains("csr"));
        assert_eq!(body.attribute("CertificateTemplate"), Some("CrossCA"));
    }
}

#[test]
fn the_flag_replaces_the_files_template_everywhere() {
    let (dir, _) = ceremony("[RequestAttributes]\nCertificateTemplate = 2.999.7");
    dir.polc(REQUEST).ok().says("Template 2.999.7").never_says("warning");
    dir.polc(&format!("{REQUEST} --template 'A&RequesterName=B'")).ok().says("template-conflict");
    let (request, body) = written(&dir);
    assert_eq!(body.attributes, [("CertificateTemplate".into(), "A&RequesterName=B".into())]);
    assert!(request.info().extensions.get(&oids::TEMPLATE).is_none());
    dir.polc(&format!("{REQUEST} --template ' '")).exits(2).says("cannot be empty");
}

#[test]
fn what_the_partners_request_adds_is_reported() {
    let (dir, _) = ceremony("");
    let command = format!("{REQUEST} --subject partner.csr");
    save_request(&dir, &[(&[2, 5, 29, 32], policy_list("2.999.1"))]);
    dir.polc(&command).exits(1).says("adds certificatePolicies");
    assert!(!dir.path("cross.req").exists());
    dir.policy("Policy.inf", &policies(&["2.999.2"]));
    dir.polc(&command).ok().says("has another certificatePolicies");
    assert_eq!(written(&dir).0.info().extensions.policies().unwrap()[0].oid.to_string(), "2.999.2");

    let name = tlv::encode(tlv::BMP_STRING, b"\0S\0u\0b\0C\0A");
    save_request(&dir, &[(&[1, 3, 6, 1, 4, 1, 311, 20, 2], name)]);
    dir.polc(&command).ok().says("names the template `SubCA`");
}

#[test]
fn the_signer_is_checked() {
    let (dir, _) = ceremony("");
    signer().save(&dir, "signer");
    signer().with(|it| it.not_after = date_time_ymd(2021, 1, 1)).save(&dir, "old");
    dir.polc(&format!("{REQUEST} --signer old.key")).exits(1).says("expired at 2021");
    let mismatch = format!("{REQUEST} --signer ca.key --signer-cert signer.crt");
    dir.polc(&mismatch).exits(2).says("does not belong").says("--signer-cert");
    assert!(!dir.path("cross.req").exists());
    dir.polc(&format!("{REQUEST} --signer ca.key")).ok().says("lacks the purpose Qualified");
}

#[test]
fn the_checks_of_build_apply() {
    let (dir, _) = ceremony(&names("DNS = *.example.com"));
    dir.polc(REQUEST).exits(1).says("dns-constraint-syntax");
    let (dir, _) = ceremony("[Extensions]\n2.5.29.14 = {hex}040101");
    dir.polc(REQUEST).ok().says("identity-changed");
    signer().save(&dir, "leaf");
    dir.polc(&format!("{REQUEST} --issuer-cert leaf.crt")).exits(1).says("issuer-cannot-sign");
    Ca::new("Old").with(|it| it.not_after = date_time_ymd(2021, 1, 1)).save(&dir, "old");
    dir.polc(&format!("{REQUEST} --subject old.crt")).exits(2).says("ends at 2021");
    dir.polc("request Policy.inf").exits(2).says("--key");
    dir.polc(&format!("{REQUEST} --key ca.key")).exits(2);
}

#[test]
fn what_the_ca_may_change_is_said_before_and_shown_after() {
    let (dir, _) = ceremony(
        "Days = 400\n[BasicConstraintsExtension]\nPathLength = 0\n\
         [Extensions]\n2.5.29.54 = {hex}020100\nCritical = 2.5.29.54",
    );
    Ca::new("Partner")
        .with(|it| it.distinguished_name.push(DnType::CountryName, "US"))
        .save(&dir, "partner");
    let run =
        dir.polc(REQUEST).ok().says("may replace path length 0").says("may drop inhibitAnyPolicy");
    run.says("may change the order").says("validity of 400 days");

    dir.polc("build Policy.inf --issuer ca.key -o kept.crt").ok();
    dir.polc("diff cross.req kept.crt").ok().never_says("asks for a validity");
    dir.policy("Less.inf", "");
    dir.polc("build Less.inf --issuer ca.key --subject partner.crt --days 30 -o less.crt").ok();
    dir.polc("diff cross.req less.crt").exits(1).says("wider").says("the certificate ends earlier");
}

#[test]
fn a_changed_identity_fails_the_comparison_with_a_request() {
    let (dir, partner) = ceremony("");
    dir.polc(REQUEST).ok();
    dir.polc("build Policy.inf --issuer ca.key -o kept.crt").ok();
    dir.polc("build Policy.inf --issuer ca.key --subject-name CN=Other -o name.crt").ok();
    let partner = partner.with(|it| it.key_identifier_method = KeyIdMethod::PreSpecified(vec![7]));
    partner.save(&dir, "renamed");
    dir.polc("build Policy.inf --issuer ca.key --subject renamed.crt -o id.crt").ok();
    for (file, change) in [("name.crt", "is now `CN=Other`"), ("id.crt", "identifier is now 07")] {
        for flag in ["", "--deny-wider"] {
            dir.polc(&format!("diff cross.req {file} {flag}")).exits(1).says(change);
            dir.polc(&format!("diff kept.crt {file} {flag}")).ok();
        }
    }
}
