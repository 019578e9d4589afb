use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::support::pki::ceremony;
use crate::support::{Dir, names, policies, random, statement};

/// Decompiles to `Back.inf`, builds that without flags, and compares. Gives the policy's text.
#[track_caller]
pub fn assert_round_trip(dir: &Dir, certificate: &str) -> String {
    dir.polc(&format!("decompile {certificate} -o Back.inf --force")).ok();
    let original = dir.certificate(certificate);
    let rows = original.extensions().iter().map(|extension| {
        (extension.oid().to_string(), extension.critical, hex::encode(extension.der()))
    });
    let expected: Vec<_> =
        rows.filter(|row| !["2.5.29.14", "2.5.29.35"].contains(&row.0.as_str())).collect();
    assert_eq!(
        dir.polc("build Back.inf --format json").ok().extensions(),
        expected,
        "{}",
        dir.text("Back.inf")
    );
    dir.text("Back.inf")
}

#[track_caller]
fn round_trip(sections: &str, flags: &str) -> String {
    let (dir, _) = ceremony(sections);
    dir.polc(&format!("build Policy.inf --issuer ca.key -o cross.crt --allow all {flags}")).ok();
    assert_round_trip(&dir, "cross.crt")
}

#[test]
fn the_dialect_and_the_waivers_are_recorded() {
    let text = round_trip(
        &(names("Email = @x.com | DNS = \"\"") + &policies(&["2.999.1"]) + "Notice = hello"),
        "--dialect windows",
    );
    insta::assert_snapshot!(text.split_once("\n\n").unwrap().1);
}

#[test]
fn what_no_section_can_say_is_raw_with_its_meaning_in_a_comment() {
    let notice = "3018301606032b0601300f300d06082b060105050702020101";
    let ocsp = "301a301806082b06010505073001860c687474703a2f2f612e622f63";
    let text = round_trip(
        &format!(
            "[Extensions]\n1.3.6.1.5.5.7.1.1 = {{hex}}{ocsp}\n2.999.7 = {{hex}}\n2.999.8 = {{critical}}{{hex}}{notice}"
        ),
        "",
    );
    assert!(
        text.contains("; authorityInfoAccess: ocsp http://a.b/c\n1.3.6.1.5.5.7.1.1 = "),
        "{text}"
    );
}

#[test]
fn text_from_a_certificate_stays_text() {
    let notice = "Notice = \"a \"\"b\"\"; 5%% of %%x%% \\\"\nURL = \"http://x.com/a%%20b,c;d\"";
    assert!(round_trip(&(policies(&["2.999.1"]) + notice), "").contains(notice));
    let injected = hex::encode("x\n[Extensions]\n2.999.9 = BQA=");
    let text = round_trip(
        &names(&format!("DirectoryName = O=#0c1d{injected} | DirectoryName = O=#0c022441")),
        "",
    );
    assert!(text.contains("[Permitted]") && !text.contains("\n2.999.9"), "{text}");
}

fn other_sections() -> impl Strategy<Value = String> {
    let sections = vec![
        policies(&["2.999.1", "2.5.29.32.0"]) + "Notice = \"Zoë's\"\nURL = \"http://x.com/a b\"\n",
        statement("ApplicationPolicyStatementExtension", &["1.3.6.1.5.5.7.3.4"]),
        "[PolicyMappingsExtension]\n2.999.1 = 2.999.2\nCritical = No\n".into(),
        "[PolicyConstraintsExtension]\nInhibitPolicyMapping = 300\n".into(),
        "[ApplicationPolicyConstraintsExtension]\nRequireExplicitPolicy = 0\n".into(),
        "[InhibitAnyPolicyExtension]\nSkipCerts = 1\n".into(),
        "[BasicConstraintsExtension]\nPathLength = 2\n".into(),
        "[RequestAttributes]\nCertificateTemplate = \"Cross CA\"\n".into(),
        "[CRLDistributionPoint]\nURL = \"ldap:///CN=a,DC=b?x\"\nURL = http://x.com/a.crl\n".into(),
        "[CrossCertificateDistributionPointsExtension]\nURL = http://x.com/\nSyncDeltaTime = 9\n"
            .into(),
        names(
            "!UPN = @x.com | !OtherName = 2.999.5, {octet}AAE= | !RegisteredId = 2.999.6 | !DNS = y.com, 1, 2 | !IPAddress =",
        ),
    ];
    subsequence(sections, 0..6).prop_shuffle().prop_map(|sections| sections.concat())
}

proptest! {
    #![proptest_config(random::seeded(15))]

    #[test]
    fn build_decompile_build_is_stable(constraints in random::name_constraints(), more in other_sections(), is_windows: bool) {
        let text = round_trip(&(more + &constraints), if is_windows { "--dialect windows" } else { "" });
        prop_assert!(text.contains("[NameConstraintsExtension]"), "{}", text);
    }
}
