//! Faults that people have reported in public, one test for each, named for what must hold.
//! Those about key identifiers, names and key types in signing are in `sign` and `interop`.

use polc_model::{Certificate, tlv};
use rcgen::{BasicConstraints, DnType, DnValue, IsCa, date_time_ymd};

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, VERSION, column, names, policies, statement};

const SIGN: &str = "build Policy.inf --issuer ca.key -o cross.crt --force";
const VERIFY: &str = "verify leaf.crt --anchor ca.crt --untrusted cross.crt";

fn constrained(lines: &str) -> Dir {
    Dir::with_policy(&names(lines))
}

#[track_caller]
fn der(dir: &Dir) -> String {
    dir.polc("build Policy.inf --format json").ok().extensions().remove(0).2
}

#[test]
fn no_empty_entry_is_added_and_one_in_a_certificate_is_reported() {
    assert_eq!(der(&constrained("DNS = example.com")), "3011a00f300d820b6578616d706c652e636f6d");
    let (dir, _) = ceremony(&names("DNS = example.com | IPAddress ="));
    dir.polc(&format!("{SIGN} --dialect windows --allow all")).ok();
    dir.polc("check cross.crt").exits(1).says("error[windows-spelling]: ip:\"\"");
    dir.polc("explain cross.crt --all")
        .ok()
        .says("nothing works in")
        .says("rejects every certificate, because of");
}

#[test]
fn no_default_is_accepted_and_adds_nothing() {
    assert_eq!(
        der(&constrained("UPN = @example.com | NoDefault = TRUE")),
        der(&constrained("UPN = @example.com"))
    );
}

#[test]
fn a_hash_comment_and_a_curly_quote_are_reported_at_that_character_with_a_fix() {
    let dir = Dir::new();
    dir.write(
        "Policy.inf",
        format!("{} #x\n{}Notice=”hi”", VERSION.trim_end(), policies(&["2.25.1"])),
    );
    let found = &dir.polc("check Policy.inf --format json").json()["diagnostics"];
    assert_eq!(
        (column::<usize>(found, "column"), column::<bool>(found, "fixable")),
        (vec![28, 8], vec![true, true])
    );
}

#[test]
fn https_is_a_warning_for_a_crl_and_not_for_a_policy() {
    assert_eq!(
        Dir::with_policy("[CRLDistributionPoint]\nURL=https://x.com/a.crl").faults("Policy.inf"),
        ["warning[url-needs-tls]"]
    );
    assert_eq!(
        Dir::with_policy(&(policies(&["2.25.1"]) + "URL=https://x.com/cps")).faults("Policy.inf"),
        [""; 0]
    );
}

#[test]
fn the_manuals_dummy_oid_leads_to_an_enterprise_number() {
    Dir::with_policy(&policies(&["1.2.3.4.1455.67.89.5"]))
        .polc("check Policy.inf")
        .says("warning[placeholder-oid]")
        .says("1.3.6.1.4.1.PEN");
}

#[test]
fn a_misspelt_section_gives_no_unconstrained_certificate() {
    let (dir, _) = ceremony("[NameConstraintExtension]\nInclude = P\n[P]\nDNS = x.com");
    crate::sign::fails_cleanly(
        &dir,
        &format!("{SIGN} --allow all"),
        1,
        "did you mean [NameConstraintsExtension]?",
    );
}

#[test]
fn the_samples_pss_setting_gets_a_note() {
    assert_eq!(
        Dir::with_policy("[Certsrv_Server]\nAlternateSignatureAlgorithm=1").findings("Policy.inf"),
        ["note[pss-compatibility]"]
    );
}

#[test]
fn a_policy_that_the_parent_ca_left_out_shows_in_the_comparison() {
    let (dir, _) = ceremony(&policies(&["2.999.1"]));
    dir.polc("diff Policy.inf partner.crt")
        .exits(1)
        .says("now rejects the policy P2.999.1 (2.999.1)");
}

#[test]
fn a_uri_constraint_survives_decompiling() {
    let (dir, _) = ceremony(&names("URL=.example.com"));
    dir.polc(SIGN).ok();
    assert!(
        crate::decompile::assert_round_trip(&dir, "cross.crt").contains("\nURL = .example.com\n")
    );
}

#[test]
fn a_list_of_purposes_without_ocsp_signing_says_so() {
    let dir =
        Dir::with_policy(&statement("ApplicationPolicyStatementExtension", &["1.3.6.1.5.5.7.3.1"]));
    dir.polc("explain Policy.inf --all").says("OCSP Signing is not allowed");
}

#[test]
fn a_directory_name_is_tagged_explicitly_and_shown_in_its_order() {
    assert_eq!(
        der(&constrained("DirectoryName=\"O=Ex\"")),
        "3015a0133011a40f300d310b3009060355040a13024578"
    );
    constrained("DirectoryName=\"O=X,C=US\"")
        .polc("explain Policy.inf --all")
        .says("O=X, C=US and below (encoded as /C=US/O=X)");
}

#[test]
fn exclusions_alone_build_and_two_empty_lists_do_not() {
    assert_eq!(der(&constrained("!DNS=example.com")), "3011a10f300d820b6578616d706c652e636f6d");
    Dir::with_policy("[NameConstraintsExtension]\nInclude=P\nExclude=X\n[P]\n[X]")
        .polc("build Policy.inf")
        .exits(1);
}

#[test]
fn a_whole_form_can_be_excluded() {
    let dir = constrained("!DNS=\"\"");
    assert_eq!(der(&dir), "3006a10430028200");
    dir.polc("explain Policy.inf --all").says("DNS names none is allowed");
}

#[test]
fn malformed_constraints_are_errors() {
    for (line, advice) in [
        ("IPAddress=10.0.0.0,255.0.255.0", "has gaps"),
        ("URL=https://example.com/x", "write `example.com`"),
        ("DNS=*.example.com", "write `example.com`"),
        ("DNS=a..b", "empty label"),
    ] {
        constrained(line).polc("build Policy.inf").exits(1).says(advice);
    }
}

#[test]
fn a_leading_dot_leaves_out_the_name_itself_and_is_not_needed_for_subdomains() {
    let asked = ["example.com", "a.b.example.com", "badexample.com"];
    assert_eq!(constrained("DNS=.example.com").faults("Policy.inf"), ["warning[leading-dot-dns]"]);
    assert_eq!(constrained("DNS=.example.com").accepts("Policy.inf", &asked), [false, true, false]);
    assert_eq!(constrained("DNS=example.com").accepts("Policy.inf", &asked), [true, true, false]);
}

#[test]
fn a_permit_under_an_exclusion_of_everything_is_dead_and_both_lines_are_shown() {
    let dir = constrained("IPAddress=10.0.0.0/8 | !IPAddress=0.0.0.0/0");
    dir.polc("check Policy.inf")
        .says("warning[dead-permit]")
        .says("IPAddress=10.0.0.0/8")
        .says("this exclusion wins");
}

#[test]
fn forms_that_are_not_listed_are_open_and_need_not_be_present() {
    let forms = &constrained("DNS=example.com").polc("explain Policy.inf --format json").json()["summary"]
        ["forms"];
    assert_eq!(
        column::<String>(forms, "state"),
        ["limited", "open", "open", "open", "open", "open"]
    );
    let (dir, partner) = ceremony(&names("DNS=example.com | Email=example.com"));
    dir.write("leaf.crt", Leaf::new(&["dns:example.com"]).issued_by(&partner))
        .polc("explain Policy.inf --cert leaf.crt")
        .ok();
}

#[test]
fn wildcards_and_addresses_do_not_slip_past() {
    constrained("!DNS=foo.example.com")
        .polc("explain Policy.inf --name '*.example.com'")
        .exits(1)
        .says("validators differ");
    constrained("DNS=a.example.com").polc("explain Policy.inf --name '*.example.com'").exits(1);
    constrained("!URL=bad.example.com")
        .polc("explain Policy.inf --name https://192.0.2.1/a")
        .exits(1);
}

#[test]
fn a_bare_host_in_the_common_name_passes_with_a_note() {
    let (dir, partner) = ceremony(&names("DNS=.example.com"));
    dir.write("leaf.crt", Leaf::new(&["cn:host"]).issued_by(&partner));
    dir.polc("explain Policy.inf --cert leaf.crt").ok().says("common name `host`");
}

#[test]
fn upn_and_directory_constraints_name_the_validators_that_fail_on_them() {
    let upn = constrained("!UPN=@microsoft.com");
    assert_eq!(
        der(&upn),
        "3024a1223020a01e060a2b060104018237140203a0100c0e406d6963726f736f66742e636f6d"
    );
    upn.polc("check Policy.inf")
        .says("go and apple would reject every certificate under this CA")
        .says("openssl, java, pyca, rustls and chrome would reject some good certificates");
    upn.polc("check Policy.inf --for go").says("because of the excluded UPNs");
    constrained("DirectoryName=\"O=X\"")
        .polc("check Policy.inf")
        .ok()
        .says("go, pyca and rustls would reject every certificate under this CA");
}

#[test]
fn a_policy_outside_the_issuers_names_leaves_none() {
    let (dir, _) = ceremony(&names("DNS=example.net"));
    dir.polc(&format!("{SIGN} --self-signed")).ok();
    dir.policy("Sub.inf", &names("DNS=example.org"));
    dir.polc("build Sub.inf --issuer ca.key --issuer-cert cross.crt --subject partner.crt")
        .ok()
        .says("no DNS names are left");
}

fn mapping(from: &str, to: &str, counts: &str) -> String {
    policies(&[from])
        + &format!("[PolicyMappingsExtension]\n{from}={to}\n[PolicyConstraintsExtension]\n{counts}")
}

#[test]
fn an_unmapped_policy_fails_and_the_assumed_anchor_is_named() {
    let (dir, partner) = ceremony(&mapping("2.999.1", "2.999.2", "RequireExplicitPolicy=0"));
    for (policy, code) in [("2.999.2", 0), ("2.999.3", 1)] {
        dir.write("leaf.crt", Leaf::new(&[]).policy(policy).issued_by(&partner))
            .polc("explain Policy.inf --cert leaf.crt")
            .exits(code);
    }
    dir.polc("explain Policy.inf --all").says("Add those certificates with --under");
}

#[test]
fn a_parents_inhibition_stops_a_mapping_and_a_certificates_own_does_not() {
    let (dir, partner) =
        ceremony(&mapping("2.999.1", "2.999.2", "RequireExplicitPolicy=0\nInhibitPolicyMapping=0"));
    dir.polc(SIGN).ok();
    dir.write("leaf.crt", Leaf::new(&[]).policy("2.999.2").issued_by(&partner)).polc(VERIFY).ok();

    Ca::new("Parent").save(&dir, "parent");
    dir.policy(
        "Parent.inf",
        &(policies(&["2.999.1"]) + "[PolicyConstraintsExtension]\nInhibitPolicyMapping=0"),
    );
    dir.polc("build Parent.inf --issuer ca.key --subject parent.crt -o above.crt").ok();
    dir.polc("build Policy.inf --issuer parent.key -o cross.crt --force").ok();
    dir.polc(&format!("{VERIFY} --untrusted above.crt"))
        .exits(1)
        .says("a mapping that it needs is inhibited");
}

#[test]
fn requiring_a_policy_without_asserting_one_is_an_error() {
    Dir::with_policy("[PolicyConstraintsExtension]\nRequireExplicitPolicy=0")
        .polc("build Policy.inf")
        .exits(1)
        .says("no path can validate");
}

#[test]
fn a_repeated_policy_is_an_error_that_shows_both() {
    let dir = Dir::with_policy(
        "[PolicyStatementExtension]\nPolicies=A,B\n[A]\nOID=2.999.1\n[B]\nOID=2.999.1",
    );
    dir.polc("build Policy.inf").exits(1).says("asserted twice").says("first asserted here");
}

#[test]
fn a_uuid_arc_is_encoded_whole() {
    let dir = Dir::with_policy(&policies(&["2.25.329800735698586629295641978511506172918"]));
    assert_eq!(der(&dir), "3018301606146983f09da7ebcfdee0c7a1a7b2c0948cc8f9d776");
}

#[test]
fn non_critical_mappings_are_honoured_and_judged_by_the_profile() {
    let dir = Dir::with_policy(
        &(mapping("2.999.1", "2.999.2", "RequireExplicitPolicy=0")
            + "\n[PolicyMappingsExtension]\nCritical=False"),
    );
    assert!(!dir.polc("build Policy.inf --format json").ok().extensions()[1].1);
    assert_eq!(dir.faults("Policy.inf"), ["warning[should-be-critical]"]);
    dir.polc("check Policy.inf --profile fpki-bridge --format short")
        .never_says("policyMappings must")
        .never_says("should-be-critical");
}

#[test]
fn an_issuers_string_type_survives() {
    let (dir, _) = ceremony("");
    for (value, tag) in [
        (DnValue::PrintableString("CA".try_into().unwrap()), tlv::PRINTABLE_STRING),
        ("CA".into(), tlv::UTF8_STRING),
    ] {
        Ca::new("")
            .with(|params| params.distinguished_name.push(DnType::CommonName, value))
            .save(&dir, "ca");
        dir.polc(SIGN).ok();
        let cross: Certificate = dir.certificate("cross.crt");
        assert_eq!(
            cross.tbs().issuer.der(),
            [0x30, 13, 0x31, 11, 0x30, 9, 6, 3, 0x55, 4, 3, tag, 2, b'C', b'A']
        );
    }
}

#[test]
fn an_issuer_with_no_depth_or_too_little_time_is_never_used_silently() {
    let (dir, _) = ceremony("");
    Ca::new("Root")
        .with(|params| params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0)))
        .save(&dir, "ca");
    dir.polc(SIGN).exits(1).says("path length 0");
    Ca::new("Root").with(|params| params.not_after = date_time_ymd(2040, 1, 31)).save(&dir, "ca");
    dir.polc(&format!("{SIGN} --not-before 2040-01-01 --days 365"))
        .exits(1)
        .says("after the issuer's");
}
