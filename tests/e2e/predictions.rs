//! `verify --as`. The expected verdicts are those of the real programs: see `interop::tables`.

use rcgen::{CustomExtension, ExtendedKeyUsagePurpose, KeyUsagePurpose};

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, names};

const VERIFY: &str = "verify leaf.crt --anchor ca.crt --untrusted cas.pem";

/// The partner, and a folder whose `cas.pem` is a cross-certificate for `x.com`.
fn cross_certified() -> (Dir, Ca) {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    dir.polc("build Policy.inf --issuer ca.key -o cas.pem").ok();
    dir.write("leaf.crt", Leaf::new(&["dns:a.x.com"]).issued_by(&partner));
    (dir, partner)
}

fn is_valid(dir: &Dir, validator: &str, purpose: &str) -> bool {
    let json =
        dir.polc(&format!("{VERIFY} --as {validator} --purpose {purpose} --format json")).json();
    json["results"][0]["valid"].as_bool().unwrap()
}

#[test]
fn a_persons_name_is_taken_for_a_host_only_in_a_server() {
    let (dir, partner) = cross_certified();
    dir.write("leaf.crt", Leaf::new(&["cn:Pat Example"]).issued_by(&partner));
    // NSS goes by the purpose that is asked for, and GnuTLS by the leaf's EKU.
    assert!(is_valid(&dir, "nss", "client") && !is_valid(&dir, "nss", "server"));
    assert!(!is_valid(&dir, "gnutls", "client"));
    let client = Leaf::new(&["cn:Pat Example"]).purposes(&[ExtendedKeyUsagePurpose::ClientAuth]);
    dir.write("leaf.crt", client.issued_by(&partner));
    assert!(is_valid(&dir, "nss", "client") && is_valid(&dir, "gnutls", "client"));
}

#[test]
fn the_partners_root_hides_a_later_cross_certificate_from_openssl() {
    let (dir, _) = cross_certified();
    let (cross, root) = (dir.text("cas.pem"), dir.text("partner.crt"));
    dir.write("cas.pem", format!("{cross}{root}"));
    assert!(is_valid(&dir, "openssl", "server"));
    dir.write("cas.pem", format!("{root}{cross}"));
    dir.polc(&format!("{VERIFY} --as openssl"))
        .exits(1)
        .says("give the cross-certificate before it");
    assert!(["rfc5280", "gnutls", "go", "chrome"].iter().all(|it| is_valid(&dir, it, "server")));
}

#[test]
fn a_malformed_extension_stops_only_those_who_read_it() {
    let (dir, partner) = cross_certified();
    let verdicts = |oid: &[u64]| {
        let mut leaf = Leaf::new(&["dns:a.x.com"]);
        leaf.0.custom_extensions.push(CustomExtension::from_oid_content(oid, vec![5, 0]));
        dir.write("leaf.crt", leaf.issued_by(&partner));
        ["rfc5280", "openssl", "go"].map(|it| is_valid(&dir, it, "server"))
    };
    let (application_policies, policies) = ([1, 3, 6, 1, 4, 1, 311, 21, 10], [2, 5, 29, 32]);
    assert_eq!(verdicts(&application_policies), [false, true, true]);
    assert_eq!(verdicts(&policies), [false, true, false]);
}

#[test]
fn a_leafs_key_usage_is_held_to_the_purpose() {
    let (dir, partner) = cross_certified();
    let mut leaf = Leaf::new(&["dns:a.x.com"]);
    leaf.0.key_usages = vec![KeyUsagePurpose::KeyAgreement];
    dir.write("leaf.crt", leaf.issued_by(&partner));
    let verdicts = |who| ["server", "client", "email"].map(|it| is_valid(&dir, who, it));
    assert_eq!(verdicts("openssl"), [true, true, false]);
    assert_eq!(verdicts("nss"), [true, false, false]);
    assert_eq!(verdicts("go"), [true, true, true]);
}

#[test]
fn only_a_purpose_that_was_run_is_called_measured() {
    let (dir, _) = cross_certified();
    for (validator, purpose, evidence) in [
        ("chrome", "server", "measured"),
        ("chrome", "client", "unknown"),
        ("rustls", "client", "measured"),
        ("pyca", "email", "unknown"),
        ("openssl", "email", "measured"),
        ("openssl", "1.3.6.1.5.5.7.3.3", "unknown"),
    ] {
        let options = format!("--as {validator} --purpose {purpose}");
        let json = dir.polc(&format!("{VERIFY} {options} --format json")).json();
        assert_eq!(json["results"][0]["evidence"], evidence, "{options}");
        let json =
            dir.polc(&format!("explain cas.pem --cert leaf.crt {options} --format json")).json();
        assert_eq!(json["certificates"][0]["evidence"], evidence, "{options}");
    }
    dir.polc(&format!("{VERIFY} --as chrome --purpose client"))
        .says("not measured")
        .never_says("(measured)");
    dir.policy("Time.inf", "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.8\n");
    dir.polc("explain Time.inf --all").says("not measured for").never_says("(measured)");
}

#[test]
fn a_path_length_is_no_error_for_a_validator_that_counts_key_changes() {
    let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = 0\n");
    dir.polc("check Policy.inf --for go,gnutls,rustls --deny-warnings").ok();
    dir.polc("explain Policy.inf --all").says("the path length, after the CA has changed its key");
}
