//! The worked examples of Microsoft's article "Understanding Constraints", in its order.

use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, CodeSigning, EmailProtection, ServerAuth};

use crate::support::pki::{Ca, Leaf, ceremony, policy_list};
use crate::support::{Dir, column, names, policies, statement};

const SIGN: &str = "build Policy.inf --issuer ca.key -o cross.crt --force";
const VERIFY: &str = "verify leaf.crt --anchor ca.crt --untrusted cross.crt";

/// Holds for RFC 5280 with standard bytes, and for Windows with its own.
#[track_caller]
fn assert_names(lines: &str, accepted: &[&str], rejected: &[&str]) {
    let dir = Dir::with_policy(&names(lines));
    for flags in ["", "--dialect windows --as windows"] {
        assert_eq!(
            dir.accepts(&format!("Policy.inf {flags}"), accepted),
            vec![true; accepted.len()],
            "{flags}"
        );
        assert_eq!(
            dir.accepts(&format!("Policy.inf {flags}"), rejected),
            vec![false; rejected.len()],
            "{flags}"
        );
    }
}

#[test]
fn path_length_two_reaches_asia_but_not_japan() {
    let (dir, corp) = ceremony("[BasicConstraintsExtension]\nPathLength = 2");
    let [region, asia, japan] = ["Region", "Asia", "Japan"].map(Ca::new);
    dir.polc(SIGN).ok();
    dir.write("cas.pem", corp.certify(&region) + &region.certify(&asia) + &asia.certify(&japan));
    dir.write("leaf.crt", Leaf::new(&[]).issued_by(&asia))
        .polc(&format!("{VERIFY} --untrusted cas.pem"))
        .ok();
    dir.write("leaf.crt", Leaf::new(&[]).issued_by(&japan))
        .polc(&format!("{VERIFY} --untrusted cas.pem"))
        .exits(1)
        .says("path length");
}

#[test]
fn an_exclusion_beats_a_permit() {
    assert_names(
        "DNS = .microsoft.com | !DNS = .subdomain.microsoft.com",
        &["a.microsoft.com"],
        &["a.subdomain.microsoft.com"],
    );
    assert_names(
        "DNS = .example.microsoft.com | !DNS = .microsoft.com",
        &[],
        &["www.example.microsoft.com"],
    );
}

#[test]
fn a_child_cannot_permit_what_its_parent_excludes() {
    let (dir, _) = ceremony(&names("!DNS = .microsoft.com"));
    dir.polc(SIGN).ok();
    dir.policy("Child.inf", &names("DNS = .example.microsoft.com"));
    assert_eq!(dir.accepts("Child.inf", &["a.example.microsoft.com"]), [true]);
    dir.polc("explain Child.inf --under cross.crt --name a.example.microsoft.com")
        .exits(1)
        .says("in `CN=Partner Root`");
}

#[test]
fn every_name_of_a_certificate_must_pass() {
    let lines = "DirectoryName = \"DC=Microsoft, DC=Com\" | email = @microsoft.com | UPN = .microsoft.com | UPN = @microsoft.com";
    let contractor = "dn:CN=user1,OU=Contractors,DC=Microsoft,DC=Com";
    assert_names(lines, &[contractor, "user1@microsoft.com"], &["user1@northwindtraders.com"]);
    let (dir, partner) = ceremony(&names("email = @microsoft.com | UPN = @microsoft.com"));
    dir.write(
        "leaf.crt",
        Leaf::new(&["upn:user1@microsoft.com", "email:user1@northwindtraders.com"])
            .issued_by(&partner),
    );
    dir.polc("explain Policy.inf --cert leaf.crt")
        .exits(1)
        .says("email:user1@northwindtraders.com is not permitted");
}

#[test]
fn the_four_outcomes_and_the_unlisted_form() {
    let dir = Dir::with_policy(&names("DNS = x.com | !DNS = a.x.com"));
    let ask = |flags| {
        dir.polc(&format!("explain Policy.inf --format json {flags} --name x.com --name y.com --name a.x.com --name 192.0.2.1")).json()
    };
    assert_eq!(
        column::<String>(&ask("")["names"], "outcome"),
        ["permitted", "not permitted", "excluded", "not defined"]
    );
    assert_eq!(ask("--as windows")["names"][3]["accepted"], true);
    assert_eq!(ask("--as windows-2003")["names"][3]["accepted"], false);
}

#[test]
fn ia5_ignores_case_and_utf8_is_binary_on_server_2003() {
    let dir = Dir::with_policy(&names("DirectoryName = \"O=Zoë, DC=Com\" | UPN = joe@x.com"));
    let asked = ["dn:O=Zoë, DC=COM", "dn:O=ZOË, DC=Com", "upn:JOE@x.com"];
    assert_eq!(dir.accepts("Policy.inf --as windows-2003", &asked), [true, false, false]);
    assert_eq!(dir.accepts("Policy.inf", &asked), [true, true, true]);
    dir.polc("explain Policy.inf --as windows --name upn:JOE@x.com")
        .says("unknown, probably accepted");
}

#[test]
fn the_northwind_sample_permits_everything_but_northwind() {
    assert_names(
        "DNS = \"\" | !DNS = .nwtraders.com | !email = @nwtraders.com | !UPN = .nwtraders.com | !UPN = @nwtraders.com | \
         !URI = ftp://.nwtraders.com | !DIRECTORYNAME = \"DC=NWtraders, DC=com\"",
        &["www.contoso.com", "u@contoso.com", "upn:u@contoso.com", "dn:CN=u,DC=contoso,DC=com"],
        &[
            "a.nwtraders.com",
            "u@nwtraders.com",
            "upn:u@nwtraders.com",
            "upn:u@eu.nwtraders.com",
            "http://a.nwtraders.com/",
            "dn:CN=u,DC=nwtraders,DC=com",
        ],
    );
}

#[test]
fn a_directory_name_covers_its_container() {
    let users = "CN=Users,DC=microsoft,DC=com";
    assert_names(
        &format!("DirectoryName = \"{users}\""),
        &[&format!("CN=User One,{users}")],
        &["OU=Marketing,DC=microsoft,DC=com"],
    );
    assert_names(
        &format!("DirectoryName = \"CN=User One,{users}\""),
        &[&format!("CN=User One,{users}")],
        &[&format!("CN=User Two,{users}"), users],
    );
    let controllers = "OU=Domain Controllers, DC=Redmond,DC=Microsoft,DC=Com";
    assert_names(
        &format!("DirectoryName = \"{controllers}\""),
        &[&format!("CN=DC1,{controllers}")],
        &["CN=DC1,OU=Domain Controllers,DC=Microsoft,DC=Com"],
    );
}

#[test]
fn dns_respects_label_boundaries() {
    assert_names(
        "DNS = .example.microsoft.com",
        &["host.example.microsoft.com"],
        &["ourexample.microsoft.com"],
    );
    assert_names(
        "DNS = host.example.microsoft.com",
        &["host.example.microsoft.com"],
        &["other.example.microsoft.com"],
    );
}

#[test]
fn a_uris_scheme_is_ignored() {
    let hosts = [
        "http://www.example.microsoft.com",
        "ftp://west.example.microsoft.com",
        "ldap://east.example.microsoft.com",
    ];
    assert_names("URL = ftp://.example.microsoft.com", &hosts, &["http://example.com"]);
    assert_names(
        "URL = http://www.microsoft.com",
        &["http://www.microsoft.com"],
        &["http://a.www.microsoft.com"],
    );
}

#[test]
fn mailboxes_and_upns_are_constrained_apart() {
    assert_names(
        "email = jsmith@nwtraders.com",
        &["jsmith@nwtraders.com", "upn:other@x.com"],
        &["other@nwtraders.com"],
    );
    assert_names(
        "email = @nwtraders.com",
        &["anyone@nwtraders.com"],
        &["anyone@sub.nwtraders.com"],
    );
    assert_names("UPN = @nwtraders.com", &["upn:u@nwtraders.com"], &["upn:u@sub.nwtraders.com"]);
    assert_names(
        "UPN = @nwtraders.com | UPN = .nwtraders.com",
        &["upn:u@nwtraders.com", "upn:u@sub.nwtraders.com"],
        &["upn:u@x.com"],
    );
}

#[test]
fn an_other_names_oid_alone_allows_any_domain_controller() {
    let dir = Dir::with_policy(&names("DNS = x.com | OtherName = 1.3.6.1.4.1.311.25.1"));
    let guid = format!("other:1.3.6.1.4.1.311.25.1=#0410{}", "ab".repeat(16));
    assert_eq!(dir.accepts("Policy.inf --dialect windows --as windows-2003", &[guid]), [true]);
}

#[test]
fn networks_hosts_and_classless_ranges() {
    assert_names(
        "IPADDRESS = 192.168.3.0,255.255.255.0 | IPADDRESS = 192.168.2.244,255.255.255.255 | IPADDRESS = 172.16.8.0,255.255.248.0",
        &["192.168.3.9", "192.168.2.244", "172.16.8.0", "172.16.15.255"],
        &["192.168.2.245", "172.16.16.0"],
    );
}

const MILLION_DOLLAR: &str = "2.999.1.1";
const BIG_ORDER: &str = "2.999.2.1";
const SPECIAL_SIG: &str = "2.999.3.1";

fn northwind(counts: &str) -> String {
    policies(&[MILLION_DOLLAR])
        + &format!(
            "[PolicyMappingsExtension]\n{MILLION_DOLLAR} = {BIG_ORDER}\n[PolicyConstraintsExtension]\n{counts}"
        )
}

#[test]
fn only_the_mapped_policy_is_accepted() {
    let (dir, contoso) = ceremony(&northwind("RequireExplicitPolicy = 0"));
    dir.polc(SIGN).ok();
    dir.write("leaf.crt", Leaf::new(&[]).policy(BIG_ORDER).issued_by(&contoso));
    dir.polc(VERIFY).ok().says("policy 2.999.1.1 mapped by certificate 2 to 2.999.2.1");
    dir.write("leaf.crt", Leaf::new(&[]).policy("2.999.2.7").issued_by(&contoso))
        .polc(VERIFY)
        .exits(1);
}

#[test]
fn all_issuance_contains_every_policy() {
    let (dir, partner) = ceremony(&policies(&["2.5.29.32.0"]));
    dir.polc(SIGN).ok();
    dir.write("leaf.crt", Leaf::new(&[]).policy(BIG_ORDER).issued_by(&partner));
    dir.polc(&format!("{VERIFY} --policy {BIG_ORDER} --explicit-policy")).ok();
}

/// The article says that 1 keeps Fabrikam out. By RFC 5280 it takes 0.
#[test]
fn inhibit_mapping_one_lets_fabrikam_in_and_zero_does_not() {
    for (count, gets_in) in [(1, true), (0, false)] {
        let (dir, _) = ceremony(&northwind(&format!(
            "RequireExplicitPolicy = 1\nInhibitPolicyMapping = {count}"
        )));
        let fabrikam = Ca::new("Fabrikam").save(&dir, "fabrikam");
        dir.policy(
            "Contoso.inf",
            &(policies(&[BIG_ORDER])
                + &format!("[PolicyMappingsExtension]\n{BIG_ORDER} = {SPECIAL_SIG}")),
        );
        dir.polc(SIGN).ok();
        dir.polc("build Contoso.inf --issuer partner.key --subject fabrikam.crt -o third.crt").ok();
        dir.write("leaf.crt", Leaf::new(&[]).policy(SPECIAL_SIG).issued_by(&fabrikam));
        assert_eq!(dir.polc(&format!("{VERIFY} --untrusted third.crt")).code == 0, gets_in);

        let predicted = &dir.polc("explain Policy.inf --format json").json()["summary"]["third_ca"];
        assert_eq!(predicted["by_mapping"]["accepted"], gets_in);
        assert_eq!(predicted["by_partner_policy"]["policies"][0], MILLION_DOLLAR);
    }
}

/// The article says that a policy is required for three levels. It is required after three.
#[test]
fn require_explicit_policy_counts_the_certificates_before_it_binds() {
    let (dir, partner) = ceremony("[PolicyConstraintsExtension]\nRequireExplicitPolicy = 3");
    let [second, third] = ["Second", "Third"].map(Ca::new);
    dir.polc(&format!("{SIGN} --allow all")).ok();
    dir.write("cas.pem", partner.certify(&second) + &second.certify(&third));
    for (issuer, code) in [(&partner, 0), (&second, 0), (&third, 1)] {
        dir.write("leaf.crt", Leaf::new(&[]).issued_by(issuer))
            .polc(&format!("{VERIFY} --untrusted cas.pem"))
            .exits(code);
    }
    dir.polc("explain Policy.inf --all").says("only with 2 CAs or more between it and this CA");
}

#[test]
fn on_windows_application_policies_replace_the_eku() {
    let purposes = ["1.3.6.1.5.5.7.3.4", "1.3.6.1.5.5.7.3.3", "1.3.6.1.5.5.7.3.2"];
    let (dir, partner) = ceremony(&statement("ApplicationPolicyStatementExtension", &purposes));
    dir.polc(&format!("{SIGN} --dialect windows")).ok();
    let verdict = |leaf: Leaf, flags: &str| {
        dir.write("leaf.crt", leaf.issued_by(&partner)).polc(&format!("{VERIFY} {flags}")).code == 0
    };
    let everything =
        || Leaf::new(&[]).purposes(&[ServerAuth, ClientAuth, CodeSigning, EmailProtection]);
    assert!(verdict(everything(), "--as windows --purpose code"));
    assert!(!verdict(everything(), "--as windows --purpose server"));
    assert!(verdict(everything(), "--as openssl --purpose server"));
    let mail_only =
        || everything().extension(&[1, 3, 6, 1, 4, 1, 311, 21, 10], policy_list(purposes[0]));
    assert!(verdict(mail_only(), "--as windows --purpose email"));
    assert!(!verdict(mail_only(), "--as windows --purpose code"));
}

#[test]
fn a_custom_application_policy_is_mapped() {
    let (dir, partner) = ceremony(
        &(statement("ApplicationPolicyStatementExtension", &["2.999.1.9"])
            + "[ApplicationPolicyMappingsExtension]\n2.999.1.9 = 2.999.2.9\ncritical = true\n\
               [ApplicationPolicyConstraintsExtension]\nRequireExplicitPolicy = 6\nInhibitPolicyMapping = 10"),
    );
    dir.polc(SIGN).ok();
    dir.polc("explain Policy.inf --all")
        .says("On Windows, by application policies: only their 2.999.2.9 as our")
        .says("5 CAs or more");
    dir.write(
        "leaf.crt",
        Leaf::new(&[])
            .extension(&[1, 3, 6, 1, 4, 1, 311, 21, 10], policy_list("2.999.2.9"))
            .issued_by(&partner),
    );
    dir.polc(&format!("{VERIFY} --as windows --purpose 2.999.1.9")).ok().says("this is unknown");
    dir.polc(&format!("{VERIFY} --as openssl")).exits(1).says("critical applicationPolicyMappings");
}
