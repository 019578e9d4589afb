//! Random policies and names, over so few labels that they often meet.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

/// What `POLC_TEST_ROUNDS` multiplies the number of generated cases by.
pub fn rounds() -> u32 {
    std::env::var("POLC_TEST_ROUNDS").map_or(1, |text| text.parse().unwrap())
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases: cases * rounds(),
        rng_seed: RngSeed::Fixed(5280),
        failure_persistence: None,
        max_shrink_iters: 60,
        ..Config::default()
    }
}

fn host() -> impl Strategy<Value = String> {
    let labels = prop::collection::vec(select(&["a.", "B.", "ab."][..]), 0..3);
    (labels, select(&["x.com", "ax.com", "x.org"][..]))
        .prop_map(|(labels, domain)| labels.concat() + domain)
}

fn directory_name() -> impl Strategy<Value = String> {
    let units = prop::collection::vec(select(&["OU=a, ", "OU=B, "][..]), 0..3);
    (units, select(&["O=X, C=US", "O=x, C=US", "O=Y, C=US"][..]))
        .prop_map(|(units, top)| units.concat() + top)
}

fn entry() -> impl Strategy<Value = String> {
    let domain_keys = [
        "DNS = ",
        "DNS = .",
        "Email = ",
        "Email = @",
        "Email = .",
        "Email = u@",
        "URL = ",
        "URL = http://.",
    ];
    let ranges = [
        "10.0.0.0/8",
        "10.0.0.0/9",
        "10.128.0.0,255.128.0.0",
        "10.1.2.3/32",
        "0.0.0.0/0",
        "fd00::/8",
        "fd00:1::/32",
    ];
    prop_oneof![
        6 => (select(domain_keys.to_vec()), host()).prop_map(|(key, host)| format!("{key}{host}")),
        2 => select(ranges.to_vec()).prop_map(|range| format!("IPAddress = {range}")),
        1 => directory_name().prop_map(|name| format!("DirectoryName = \"{name}\"")),
    ]
}

/// The sections of name constraints in the forms that OpenSSL knows.
pub fn name_constraints() -> impl Strategy<Value = String> {
    let line =
        (select(&["", "", "!"][..]), entry()).prop_map(|(side, entry)| format!("{side}{entry}"));
    prop::collection::vec(line, 1..8).prop_map(|lines| super::names(&lines.join(" | ")))
}

/// No `U@`: polc excludes it along with `u@`, and OpenSSL does not.
pub fn name() -> impl Strategy<Value = String> {
    let addresses =
        ["10.0.0.1", "10.1.2.3", "10.200.0.1", "11.0.0.1", "fd00:1::1", "fd01::1", "2001:db8::1"];
    prop_oneof![
        6 => (select(&["dns:", "email:u@", "email:V@", "email:v@", "uri:https://"][..]), host()).prop_map(|(form, host)| format!("{form}{host}")),
        2 => select(addresses.to_vec()).prop_map(|address| format!("ip:{address}")),
        1 => directory_name().prop_map(|name| format!("dn:CN=Leaf, {name}")),
    ]
}

/// Entries as people mistype them, and forms that few validators know.
fn untidy_entry() -> impl Strategy<Value = String> {
    let around_host = [
        ("DNS = *.", ""),
        ("DNS = ", "."),
        ("DNS = ..", ""),
        ("Email = ", "."),
        ("Email = *@", ""),
        ("Email = U@", ""),
        ("URL = https://", "/"),
        ("UPN = @", ""),
        ("UPN = .", ""),
    ];
    let whole = [
        "DNS = \"\"",
        "Email = \"\"",
        "URL = \"\"",
        "UPN = \"\"",
        "DirectoryName = \"\"",
        "IPAddress = 10.1.2.3/8",
        "IPAddress = 10.0.0.0,255.0.255.0",
    ];
    prop_oneof![
        2 => (select(around_host.to_vec()), host()).prop_map(|((before, after), host)| format!("{before}{host}{after}")),
        1 => select(whole.to_vec()).prop_map(str::to_owned),
    ]
}

/// One line for [`super::names`], which may be untidy or malformed.
pub fn any_line() -> impl Strategy<Value = String> {
    (select(&["", "!"][..]), prop_oneof![3 => entry(), 2 => untidy_entry()])
        .prop_map(|(side, entry)| format!("{side}{entry}"))
}

/// Sections that limit depth, purposes and policies, or nothing.
pub fn other_limits() -> impl Strategy<Value = String> {
    let depth = [
        "",
        "[BasicConstraintsExtension]\nPathLength = 0\n",
        "[BasicConstraintsExtension]\nPathLength = 1\n",
    ];
    let purposes = vec![
        String::new(),
        "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\n".into(),
        "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.2\nOID = 1.3.6.1.5.5.7.3.4\n".into(),
        super::statement("ApplicationPolicyStatementExtension", &["1.3.6.1.5.5.7.3.4"]),
    ];
    let required =
        super::policies(&["2.999.1"]) + "[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0\n";
    let policies = vec![
        String::new(),
        String::new(),
        format!("{required}Critical = False\n"),
        format!("{required}Critical = True\n"),
    ];
    (select(depth.to_vec()), select(purposes), select(policies))
        .prop_map(|(depth, purposes, policies)| format!("{depth}{purposes}{policies}"))
}
