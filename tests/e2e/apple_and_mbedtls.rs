//! Verdicts from the source of Apple's trustd, from BetterTLS's run on Windows, and from Mbed TLS.

use crate::support::names;
use crate::support::pki::{Leaf, ceremony};

/// Whether a leaf with these names is valid under the policy. `None` if that is unknown.
fn verdict(validator: &str, policy: &str, leaf: &[&str]) -> Option<bool> {
    let (dir, partner) = ceremony(policy);
    dir.polc("build Policy.inf --issuer ca.key -o cas.pem --allow name-constraints-not-critical")
        .ok();
    dir.write("leaf.crt", Leaf::new(leaf).issued_by(&partner));
    let verify = "verify leaf.crt --anchor ca.crt --untrusted cas.pem --purpose server";
    let json = dir.polc(&format!("{verify} --as {validator} --format json")).json();
    let result = &json["results"][0];
    result["unknown"].is_null().then(|| result["valid"].as_bool().unwrap())
}

fn non_critical(entries: &str) -> String {
    let section = "[NameConstraintsExtension]";
    names(entries).replace(section, &format!("{section}\nCritical = False"))
}

#[test]
fn a_critical_upn_constraint_rejects_every_chain_on_apple() {
    let entries = "DNS = x.com\nUPN = @x.com";
    for name in ["apple", "macOS", "ios"] {
        assert_eq!(verdict(name, &names(entries), &["dns:a.x.com"]), Some(false));
    }
    assert_eq!(verdict("apple", &non_critical(entries), &["dns:a.x.com"]), Some(true));
    assert_eq!(verdict("apple", &non_critical(entries), &["dns:a.y.com"]), Some(false));
}

#[test]
fn apple_refuses_1024_subtrees() {
    let policy = |count| names(&String::from_iter((0..count).map(|n| format!("DNS = x{n}.com\n"))));
    assert_eq!(verdict("apple", &policy(1023), &["dns:x1.com"]), Some(true));
    assert_eq!(verdict("apple", &policy(1024), &["dns:x1.com"]), Some(false));
}

#[test]
fn windows_checks_a_common_name_and_apple_does_not() {
    let policy = names("DNS = x.com");
    for common_name in ["cn:a.y.com", "cn:192.0.2.1"] {
        assert_eq!(verdict("windows", &policy, &[common_name]), Some(false));
        assert_eq!(verdict("apple", &policy, &[common_name]), Some(true));
    }
    assert_eq!(verdict("windows", &policy, &["cn:intranet"]), None);
}

#[test]
fn windows_and_apple_enforce_ip_constraints() {
    let policy = names("IPAddress = 192.0.2.0,255.255.255.0");
    for name in ["windows", "apple"] {
        assert_eq!(verdict(name, &policy, &["dns:x.com", "ip:192.0.2.1"]), Some(true));
        assert_eq!(verdict(name, &policy, &["dns:x.com", "ip:198.51.100.1"]), Some(false));
    }
}

#[test]
fn mbedtls_refuses_name_constraints_or_ignores_them() {
    assert_eq!(verdict("mbedtls", &names("DNS = x.com"), &["dns:a.x.com"]), Some(false));
    assert_eq!(verdict("mbedtls", &non_critical("DNS = x.com"), &["dns:a.y.com"]), Some(true));
}

#[test]
fn a_further_ca_may_widen_the_permitted_names_on_apple() {
    let explain = |more: &str| {
        let dir = crate::support::Dir::with_policy(&(names("DNS = x.com") + more));
        dir.polc("explain Policy.inf --all")
    };
    let doubt = "the permitted DNS names (from a further CA that permits it)";
    explain("").says(doubt);
    // No path length counts a self-issued CA (RFC 5280 6.1.4 (l)).
    explain("[BasicConstraintsExtension]\nPathLength = 0\n").says(doubt);
}
