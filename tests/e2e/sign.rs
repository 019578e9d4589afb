//! `polc build --issuer`, with CAs that rcgen makes.

use polc_model::{KeyUsage, oids};
use rcgen::{BasicConstraints, IsCa, KeyIdMethod, date_time_ymd};

use crate::support::pki::{Ca, ceremony};
use crate::support::{Dir, names, utf16};

const SIGN: &str = "build Policy.inf --issuer ca.key -o cross.crt";

/// Runs a signing that must fail, and checks that it leaves the folder as it was.
#[track_caller]
pub fn fails_cleanly(dir: &Dir, arguments: &str, code: i32, cause: &str) {
    let before = dir.snapshot();
    let run = dir.polc(arguments).exits(code).says(cause);
    assert_eq!(run.stdout, "");
    assert!(dir.snapshot() == before, "{arguments} changed a file");
}

#[test]
fn the_demo_leaves_a_folder_in_which_the_main_command_works() {
    let dir = Dir::new();
    dir.polc("demo .").ok().says("Signed a cross-certificate");
    let run = dir.polc("build Policy.inf --issuer ca.key").ok().never_says("warning");
    dir.write("again.crt", run.stdout);
    assert_eq!(
        dir.certificate("again.crt").subject(),
        dir.certificate("contoso-root.cer").subject()
    );
    fails_cleanly(&dir, "demo .", 2, "exists already");
    dir.polc("demo").ok().says("Wrote polc-demo:");
    dir.polc("demo").ok().says("Wrote polc-demo-2:");
}

#[test]
fn names_keys_and_identifiers_are_copied_and_the_ca_defaults_added() {
    let (dir, _) = ceremony(&names("DNS = x.com"));
    let with_id = |id: &[u8]| {
        let id = id.to_vec();
        move |params: &mut rcgen::CertificateParams| {
            params.key_identifier_method = KeyIdMethod::PreSpecified(id)
        }
    };
    Ca::new("Our Root").with(with_id(&[0xaa, 0xbb])).save(&dir, "ca");
    Ca::new("Partner").with(with_id(&[1, 2, 3, 4])).save(&dir, "partner");
    dir.polc(&format!("{SIGN} --serial 0x80 --not-before 2040-01-01 --days 10")).ok();

    let (cross, partner) = (dir.certificate("cross.crt"), dir.certificate("partner.crt"));
    assert_eq!((cross.subject(), cross.public_key()), (partner.subject(), partner.public_key()));
    assert_eq!(&cross.tbs().issuer, dir.certificate("ca.crt").subject());
    assert_eq!(cross.tbs().serial, [0, 0x80]);
    assert_eq!(cross.tbs().not_after.to_string(), "2040-01-11T00:00:00Z");
    let extensions = cross.extensions();
    assert_eq!(extensions.key_id().unwrap(), [1, 2, 3, 4]);
    assert_eq!(
        extensions.get(&oids::AUTHORITY_KEY_ID).unwrap().der(),
        [0x30, 4, 0x80, 2, 0xaa, 0xbb]
    );
    assert_eq!(extensions.key_usage(), Some(&KeyUsage(0x86)));
    assert!(
        extensions.is_ca()
            && extensions.is_critical(&oids::BASIC_CONSTRAINTS)
            && extensions.is_critical(&oids::KEY_USAGE)
    );
}

#[test]
fn a_request_is_certified_only_if_its_signature_holds() {
    let (dir, partner) = ceremony("");
    let mut params = rcgen::CertificateParams::default();
    params.distinguished_name = partner.params.distinguished_name;
    let mut request = params.serialize_request(&partner.key).unwrap().der().to_vec();
    dir.write("partner.csr", &request).polc(&format!("{SIGN} --subject partner.csr")).ok();
    assert_eq!(dir.certificate("cross.crt").subject().to_string(), "CN=Partner Root");
    *request.last_mut().unwrap() ^= 1;
    dir.write("partner.csr", request);
    fails_cleanly(
        &dir,
        &format!("{SIGN} --force --subject partner.csr"),
        2,
        "the signature does not verify",
    );
}

#[test]
fn self_signed_makes_a_new_root_or_renews_the_present_one() {
    let (dir, _) = ceremony(
        "[Certsrv_Server]\nRenewalValidityPeriod = Years\nRenewalValidityPeriodUnits = 20",
    );
    dir.polc(&format!("{SIGN} --self-signed --not-before 2030-02-01")).ok();
    let (renewed, old) = (dir.certificate("cross.crt"), dir.certificate("ca.crt"));
    assert_eq!((renewed.subject(), &renewed.tbs().issuer), (old.subject(), old.subject()));
    assert_eq!(renewed.extensions().key_id(), old.extensions().key_id());
    assert_eq!(renewed.tbs().not_after.to_string(), "2050-02-01T00:00:00Z");

    std::fs::remove_file(dir.path("ca.crt")).unwrap();
    fails_cleanly(&dir, "build Policy.inf --issuer ca.key --self-signed", 2, "--subject-name");
    dir.policy("Root.inf", "[NewRequest]\nSubject = \"CN=New, DC=corp, DC=example\"");
    dir.polc("build Root.inf --issuer ca.key --self-signed -o root.crt").ok();
    assert_eq!(dir.certificate("root.crt").tbs().issuer.to_string(), "CN=New, DC=corp, DC=example");
}

#[test]
fn an_unfit_issuer_is_refused_whatever_is_waived() {
    let (dir, _) = ceremony("");
    let sign = format!("{SIGN} --allow all");
    Ca::new("Leaf").with(|params| params.is_ca = IsCa::ExplicitNoCa).save(&dir, "ca");
    fails_cleanly(&dir, &sign, 1, "is not a CA");
    Ca::new("Last")
        .with(|params| params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0)))
        .save(&dir, "ca");
    fails_cleanly(&dir, &sign, 1, "has path length 0");
    Ca::new("Root").save(&dir, "ca");
    fails_cleanly(
        &dir,
        &format!("{sign} --not-after 2099-01-02"),
        1,
        "after the issuer's at 2099-01-01",
    );
    fails_cleanly(
        &dir,
        &format!("{sign} --issuer-cert partner.crt"),
        2,
        "does not belong to the certificate",
    );
}

#[test]
fn the_default_validity_ends_with_the_first_certificate_to_end() {
    let (dir, _) = ceremony("");
    let ending = |year| Ca::new("CA").with(|params| params.not_after = date_time_ymd(year, 1, 1));
    for (issuer, subject) in [(2042, 2043), (2043, 2042)] {
        ending(issuer).save(&dir, "ca");
        ending(subject).save(&dir, "partner");
        dir.polc(&format!("{SIGN} --force --not-before 2040-01-01")).ok();
        assert_eq!(
            dir.certificate("cross.crt").tbs().not_after.to_string(),
            "2042-01-01T00:00:00Z"
        );
    }
    fails_cleanly(
        &dir,
        &format!("{SIGN} --force --not-before 2042-06-01"),
        2,
        "the subject's certificate ends at 2042",
    );
}

#[test]
fn the_issuers_certificate_is_found_inside_the_key_file_or_beside_it() {
    let (dir, _) = ceremony("");
    dir.write("both.pem", dir.text("partner.crt") + &dir.text("ca.key") + &dir.text("ca.crt"));
    dir.polc("build Policy.inf --issuer both.pem")
        .ok()
        .says("Issuer CN=Our Root")
        .never_says("PRIVATE");
    dir.write("ca.der", dir.certificate("ca.crt").der());
    std::fs::remove_file(dir.path("ca.crt")).unwrap();
    dir.polc("build Policy.inf --issuer ca.key").ok().says("Issuer CN=Our Root");
    std::fs::remove_file(dir.path("ca.der")).unwrap();
    fails_cleanly(&dir, SIGN, 2, "--issuer-cert");
}

#[test]
fn certificates_are_read_by_content() {
    let (dir, _) = ceremony("");
    let (pem, certificate) = (dir.text("partner.crt"), dir.certificate("partner.crt"));
    let bare: String = pem.lines().filter(|line| !line.starts_with('-')).collect();
    let powershell = utf16(&format!("\u{feff}{}", pem.replace('\n', "\r\n")), u16::to_le_bytes);
    let pkcs7 = polc_model::certificates_to_pkcs7(&[&certificate]);
    for bytes in [
        certificate.der().to_vec(),
        bare.into_bytes(),
        powershell,
        pkcs7,
        format!("Subject: é\n{pem}").into_bytes(),
    ] {
        dir.write("partner.crt", bytes)
            .polc("build Policy.inf --issuer ca.key")
            .ok()
            .says("CN=Partner Root");
    }
    dir.write("partner.crt", pem + &dir.text("ca.crt"));
    fails_cleanly(&dir, SIGN, 2, "holds 2 certificates");
}

#[test]
fn the_subjects_own_constraints_are_reported_when_they_are_lost() {
    let (dir, _) = ceremony("");
    let limited = Ca::new("Sub").with(|params| {
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        params.extended_key_usages = vec![rcgen::ExtendedKeyUsagePurpose::ClientAuth];
    });
    dir.write("partner.crt", Ca::new("Theirs").certify(&limited));
    dir.polc(SIGN).ok().says("has path length 0").says("has extendedKeyUsage");
    assert_eq!(dir.certificate("cross.crt").extensions().purposes(), None);
}

#[test]
fn nothing_is_overwritten_without_force_and_no_input_even_with_it() {
    let (dir, _) = ceremony("");
    dir.write("cross.crt", "precious");
    fails_cleanly(&dir, SIGN, 2, "--force");
    fails_cleanly(
        &dir,
        "build Policy.inf --issuer ca.key -o ./ca.key --force",
        2,
        "one of this command's inputs",
    );
    fails_cleanly(
        &dir,
        "build Policy.inf --issuer ca.key -o missing/cross.crt",
        2,
        "its folder does not exist",
    );
    dir.polc(&format!("{SIGN} --force")).ok();
    assert!(dir.text("cross.crt").starts_with("-----BEGIN CERTIFICATE-----"));
}

#[test]
fn without_a_subject_the_choices_are_named() {
    let (dir, _) = ceremony("");
    dir.policy("Policy.inf", "");
    fails_cleanly(&dir, SIGN, 2, "--subject CERT");
    fails_cleanly(&dir, "build Policy.inf --subject partner.crt", 2, "--issuer");
}

#[test]
fn a_constraint_that_is_kept_but_loosened_is_reported_too() {
    let sections = |explicit: &str, skip: u8, purposes: &str| {
        let counts = format!("[PolicyConstraintsExtension]\nInhibitPolicyMapping = 0\n{explicit}");
        let purposes = format!("[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\n{purposes}");
        let policy = crate::support::policies(&["2.999.1"]);
        format!("{policy}{counts}\n[InhibitAnyPolicyExtension]\nSkipCerts = {skip}\n{purposes}")
    };
    let (dir, _) = ceremony(&sections("RequireExplicitPolicy = 0", 0, ""));
    dir.polc("build Policy.inf --issuer ca.key -o old.crt").ok();
    dir.polc("check Policy.inf --subject old.crt").never_says("constraint-dropped");
    dir.policy("Policy.inf", &sections("", 5, "OID = 1.3.6.1.5.5.7.3.2"));
    dir.polc("check Policy.inf --subject old.crt")
        .says("has requireExplicitPolicy 0")
        .says("has inhibitAnyPolicy 0")
        .says("has a list of purposes")
        .never_says("has inhibitPolicyMapping");
}

#[test]
fn a_request_that_says_it_is_no_ca_does_not_become_one() {
    let (dir, _) = ceremony("");
    let server = Ca::new("www.x.com").with(|params| {
        (params.is_ca, params.use_authority_key_identifier_extension) = (IsCa::ExplicitNoCa, false);
    });
    dir.write("server.req", server.params.serialize_request(&server.key).unwrap().der());
    fails_cleanly(
        &dir,
        "build Policy.inf --issuer ca.key --subject server.req",
        1,
        "subject-not-a-ca",
    );
}
