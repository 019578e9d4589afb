use proptest::prelude::*;

use crate::support::pki::ceremony;
use crate::support::{Dir, column, names, policies, random, statement};

fn pair(old: &str, new: &str) -> Dir {
    let dir = Dir::new();
    dir.policy("Old.inf", old).policy("New.inf", new);
    dir
}

#[track_caller]
fn assert_wider(old: &str, new: &str, witness: &str) {
    let dir = pair(old, new);
    dir.polc("diff Old.inf New.inf --deny-wider")
        .exits(1)
        .says("wider:")
        .says(&format!("now accepts {witness}"));
    dir.polc("diff New.inf Old.inf")
        .exits(1)
        .says("narrower:")
        .says(&format!("now rejects {witness}"));
    dir.polc("diff New.inf Old.inf --deny-wider").ok();
}

#[test]
fn order_and_spelling_do_not_count() {
    let old = names(
        "DNS = x.com | Email = x.com | IPAddress = 10.0.0.0/8 | DirectoryName = \"O=X\" | !URL = .y.com",
    );
    let new = names(
        "!URL = http://.Y.com | IPAddress = 10.128.0.0/9 | DirectoryName = \"O=X\" | IPAddress = 10.0.0.0,255.128.0.0 | Email = @X.com | DNS = a.x.com | DNS = X.COM | !DNS = y.com",
    );
    let (dir, _) = ceremony(&(new + "[NameConstraintsExtension]\nCritical = Yes"));
    dir.policy("Old.inf", &old).polc("diff Old.inf Policy.inf").ok().says("same:");
    dir.polc("build Policy.inf --issuer ca.key --dialect windows -o cross.crt").ok();
    // RFC 5280 sees no change, but OpenSSL does not apply an excluded URI that has a scheme.
    let result = dir.polc("diff Old.inf cross.crt --format json").exits(1).json();
    assert_eq!(result["changes"], serde_json::json!([]));
    assert_eq!(result["relation"], "wider");
}

#[test]
fn each_area_has_a_direction_and_a_witness() {
    assert_wider(&names("DNS = x.com | !DNS = pay.x.com"), &names("DNS = x.com"), "dns:pay.x.com");
    assert_wider(&names("DNS = .x.com"), &names("DNS = x.com"), "dns:x.com");
    assert_wider(
        &names("DNS = x.com | UPN = @x.com"),
        &names("DNS = x.com"),
        "upn:user@other.example",
    );
    assert_wider(
        &policies(&["2.999.1"]),
        &policies(&["2.5.29.32.0"]),
        "policies that are not listed",
    );
    let mapped = policies(&["2.999.1"]) + "[PolicyMappingsExtension]\n2.999.1 = 2.999.2\n";
    assert_wider(&mapped, &format!("{mapped}2.999.1 = 2.999.3"), "their policy 2.999.3 as our");
    assert_wider("[BasicConstraintsExtension]\nPathLength = 0", "", "a CA at depth 1");
    let inhibit = |count| format!("[PolicyConstraintsExtension]\nInhibitPolicyMapping = {count}");
    assert_wider(&inhibit(0), &inhibit(1), "a policy mapped by a CA at depth 1");
    assert_wider(
        &inhibit(0),
        &(inhibit(0) + "\nCritical = No"),
        "chains in a validator that does not know policyConstraints",
    );
    let mail = statement("ApplicationPolicyStatementExtension", &["1.3.6.1.5.5.7.3.4"]);
    assert_wider(
        &mail,
        &format!("{mail}[Extensions]\n2.5.29.37 ="),
        "every other purpose, such as Server Authentication, outside Windows",
    );
    assert_wider("[NewRequest]\nKeyUsage = 6", "", "the CA's key for digitalSignature");
}

#[test]
fn a_swap_is_incomparable_and_a_new_location_is_no_change() {
    let result = pair(&names("DNS = x.com"), &names("DNS = y.com"))
        .polc("diff Old.inf New.inf --format json --deny-wider")
        .exits(1)
        .json();
    assert_eq!(result["relation"], "incomparable");
    assert_eq!(column::<String>(&result["changes"], "witness"), ["dns:x.com", "dns:y.com"]);
    pair("", "[CRLDistributionPoint]\nURL = http://x.com/a.crl")
        .polc("diff Old.inf New.inf")
        .ok()
        .says("cRLDistributionPoints now has http://x.com/a.crl");
}

#[test]
fn a_uri_without_a_host_can_be_the_only_witness() {
    let any_host = "[Extensions]\n2.5.29.30 = {hex}3006a00430028600";
    assert_wider(any_host, "", "uri:urn:example:a");
}

#[test]
fn another_partner_is_pointed_out() {
    let (dir, _) = ceremony("");
    dir.policy("New.inf", "[Polc]\nSubject = ca.crt");
    dir.polc("diff Policy.inf New.inf").says("different subjects").says("is now `CN=Our Root`");
    dir.polc("diff Policy.inf partner.crt").never_says("different subjects");
}

#[test]
fn an_end_entity_is_the_same_as_its_decompiled_policy() {
    let (dir, partner) = ceremony("");
    dir.write("leaf.crt", crate::support::pki::Leaf::new(&["dns:x.com"]).issued_by(&partner));
    dir.polc("decompile leaf.crt -o Leaf.inf").ok();
    dir.polc("diff leaf.crt Leaf.inf").ok();
}

#[test]
fn an_exclusion_that_cannot_be_processed_excludes_nothing() {
    assert_wider_by_rfc(&names("!DNS = x.com"), &names("!DNS = *.x.com"), "dns:x.com");
    // x.com is excluded in both, but with a maximum of 1 in the second.
    let bounded = "[Extensions]\n2.5.29.30 = {hex}300ea10c300a8205782e636f6d810101";
    assert_wider_by_rfc(&names("!DNS = x.com"), bounded, "dns:x.com");
    pair(bounded, bounded).polc("diff Old.inf New.inf").ok().says("same:");
}

#[track_caller]
fn assert_wider_by_rfc(old: &str, new: &str, witness: &str) {
    let run = pair(old, new).polc("diff Old.inf New.inf --deny-wider");
    run.exits(1).says("wider:").says(&format!("now accepts {witness}"));
}

#[test]
fn what_only_some_validators_now_accept_fails_the_gate() {
    let old = names("!Email = @x.com");
    let in_windows_spelling =
        format!("{old}[NameConstraintsExtension]\nCritical = Yes\n[Polc]\nDialect = windows");
    for (new, relation, validator) in [
        (names("!Email = \"\""), "incomparable", "openssl"),
        (in_windows_spelling, "wider", "gnutls"),
    ] {
        let dir = pair(&old, &new);
        dir.polc("diff Old.inf New.inf --deny-wider").exits(1).says("in some validators");
        let result = dir.polc("diff Old.inf New.inf --format json").json();
        assert_eq!(result["relation"], relation);
        let gain = &result["newly_accepted"][0];
        assert_eq!(gain["witness"], "email:user@x.com");
        assert!(gain["validators"].as_array().unwrap().contains(&validator.into()), "{gain}");
    }
}

#[test]
fn one_opening_among_many_harmless_changes_is_found() {
    let subdomains: String = (0..40).map(|n| format!("!Email = a@h{n}.x.com | ")).collect();
    let rest = "!Email = .x.com | !Email = @y.com";
    let dialect = "[Polc]\nDialect = windows";
    let old = names(&format!("{subdomains}!Email = a@y.com | {rest}")) + dialect;
    let dir = pair(&old, &(names(rest) + dialect));
    dir.polc("diff Old.inf New.inf --deny-wider").exits(1).says("gnutls").says("email:a@y.com");
}

#[test]
fn a_new_policy_stands_for_what_is_built_from_it() {
    let (dir, _) = ceremony("[NewRequest]\nKeyUsage = 6");
    dir.polc("build Policy.inf --issuer ca.key -o cross.crt").ok();
    dir.policy("Open.inf", "");
    dir.polc("diff cross.crt Open.inf --deny-wider").exits(1).says("digitalSignature");
    dir.polc("diff Open.inf cross.crt").ok();
}

#[test]
fn a_ca_that_lets_nothing_through_is_narrower_than_any_that_works() {
    for broken in [
        "[NewRequest]\nKeyUsage = 2",
        "[Extensions]\n2.5.29.19 = {hex}3000",
        "[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0",
        "[Extensions]\n2.999.7 = {hex}0500\nCritical = 2.999.7",
    ] {
        assert_wider_by_rfc(broken, &names("DNS = x.com"), "certificates from this CA");
    }
}

#[test]
fn a_count_that_changes_no_verdict_has_no_witness() {
    let explicit = |count| {
        policies(&["2.999.1"])
            + &format!("[PolicyConstraintsExtension]\nRequireExplicitPolicy = {count}\n")
    };
    pair(&explicit(0), &explicit(1)).polc("diff Old.inf New.inf").ok().says("no effect");
    assert_wider(&explicit(1), &explicit(2), "a certificate without an accepted policy at depth 1");
    let last = |count| explicit(count) + "[BasicConstraintsExtension]\nPathLength = 0";
    pair(&last(2), &last(3)).polc("diff Old.inf New.inf").ok().says("no effect");
}

#[test]
fn a_longer_validity_is_listed_and_passes() {
    let dir = pair("[Polc]\nDays = 30", "[Polc]\nDays = 90");
    dir.polc("diff Old.inf New.inf").ok().says("the validity is longer: 90 days instead of 30");
    dir.polc("diff New.inf Old.inf").ok().never_says("validity");
}

proptest! {
    #![proptest_config(random::seeded(10))]

    #[test]
    fn witnesses_are_real_and_no_difference_goes_unreported(
        shared in random::name_constraints(),
        extra in prop::array::uniform2(prop_oneof![Just(String::new()), random::name_constraints()]),
        others in prop::collection::vec(random::name(), 40),
    ) {
        let dir = pair(&(shared.clone() + &extra[0]), &(shared + &extra[1]));
        let changes = &dir.polc("diff Old.inf New.inf --format json").json()["changes"];
        let gained: Vec<_> = column::<String>(changes, "direction").iter().map(|direction| direction == "wider").collect();
        let asked = [column::<String>(changes, "witness"), others].concat();
        let verdicts: Vec<_> = dir.accepts("Old.inf", &asked).into_iter().zip(dir.accepts("New.inf", &asked)).collect();
        for (index, (before, after)) in verdicts.into_iter().enumerate() {
            match gained.get(index) {
                Some(is_gained) => prop_assert_eq!((before, after), (!is_gained, *is_gained), "{}", asked[index]),
                None => prop_assert!(before == after || gained.contains(&after), "{}", asked[index]),
            }
        }
    }
}

#[test]
fn the_strict_gate_fails_on_what_a_reviewer_must_see() {
    let base = "[Polc]\nOurs = x.com, y.org\nFor = openssl, go\n[CRLDistributionPoint]\nURL = http://x.com/a.crl\n\
        [RequestAttributes]\nValidityPeriod = Years\nValidityPeriodUnits = 2\n\
        [Polc.Expect]\nReject = dns:www.x.com\n\
        [Extensions]\n; OCSP at http://x.com, and caIssuers at http://y.org\n\
        1.3.6.1.5.5.7.1.1 = {hex}3034\
        301806082b06010505073001860c687474703a2f2f782e636f6d\
        301806082b06010505073002860c687474703a2f2f792e6f7267\n";
    for (from, to, codes) in [
        ("Units = 2", "Units = 1", &[][..]),
        ("x.com, y.org", "y.org, z.net, X.com", &[]),
        ("Units = 2", "Units = 3", &["longer-lifetime"]),
        ("ValidityPeriod = Years\nValidityPeriodUnits = 2", "", &["longer-lifetime"]),
        ("a.crl", "b.crl", &["lost-crl-url", "new-crl-url"]),
        (
            "URL = http://x.com/a",
            "URL = http://p.net/a.crl\nURL = http://x.com/a",
            &["new-crl-url"],
        ),
        ("URL = http://x.com/a.crl", "", &["lost-crl-url"]),
        ("782e636f6d", "702e6e6574", &["lost-ocsp-url", "new-ocsp-url"]),
        ("792e6f7267", "702e6e6574", &["lost-issuer-url", "new-issuer-url"]),
        ("Reject = dns:www.x.com", "", &["lost-reject"]),
        ("Reject = dns:www.x.com", "Accept = dns:www.x.com", &["lost-reject"]),
        ("dns:www.x.com", "dns:WWW.x.com\nReject = dns:y.org", &[]),
        ("x.com, y.org", "a.x.com, y.org", &["less-ours"]),
        ("openssl, go", "go", &["less-for"]),
        ("[Polc]", "[Polc]\nAllow = all", &["new-waiver"]),
        ("[Polc]", "[Polc]\nRelation = own", &["relation-own"]),
        ("[Polc]", "[Polc]\nSubject = other.crt", &["other-subject"]),
    ] {
        let dir = pair(base, &base.replace(from, to));
        let run = dir.polc("diff Old.inf New.inf --strict --for go --format json");
        let json = run.exits(i32::from(!codes.is_empty())).json();
        assert_eq!(column::<String>(&json["strict"], "code"), codes, "{to}");
    }
}

#[test]
fn the_strict_gate_reads_each_side_in_its_own_folder() {
    let (dir, policy) = (Dir::new(), "[Polc]\nSubject = ca.crt\n");
    let certificate = || {
        let ca = crate::support::pki::Ca::new("Partner");
        ca.certify(&ca)
    };
    let (gate, first) = ("diff old/P.inf new/P.inf --strict", certificate());
    dir.policy("old/P.inf", policy).policy("new/P.inf", policy);
    dir.polc(gate).ok().says("the subjects were not compared");
    dir.write("new/ca.crt", &first).polc(gate).exits(1).says("`ca.crt` of OLD cannot be read");
    dir.write("old/ca.crt", &first).polc(gate).ok().never_says("warning");
    dir.write("new/ca.crt", certificate()).write("old/polc.ini", "[Polc]\nOurs = x.com\n");
    dir.polc(gate).exits(1).says("another key").says("Ours no longer covers `x.com`");
}

#[test]
fn the_strict_gate_fails_for_each_way_to_end_later() {
    let policy = |lines: &str| {
        let section = |line: &str| match line.split(' ').next() {
            Some("Days") => format!("[Polc]\n{line}\n"),
            Some("Renewal") => format!(
                "[Certsrv_Server]\nRenewalValidityPeriod = Years\n{}\n",
                line.replace("Renewal", "RenewalValidityPeriodUnits")
            ),
            _ => format!("[NewRequest]\n{line}\n"),
        };
        lines.split(" | ").map(section).collect::<String>()
    };
    let hours = |count| format!("ValidityPeriod = Hours\nValidityPeriodUnits = {count}");
    // The last column is whether the change back passes.
    for (old, new, back_passes) in [
        ("", "NotBefore = 2090-01-01", false),
        ("NotBefore = 2020-01-01", "", true),
        ("NotBefore = 2090-01-01", "NotBefore = 2091-01-01", true),
        ("Days = 30", "Days = 30 | NotBefore = 2090-01-01", false),
        ("Days = 30 | NotBefore = 2020-01-01", "Days = 30", true),
        ("Days = 30 | NotBefore = 2090-01-01", "Days = 9 | NotBefore = 2090-02-01", false),
        ("NotAfter = 2090-01-01", "Days = 30 | NotBefore = 2090-01-01", false),
        ("NotAfter = 2090-01-01", "NotAfter = 2090-01-02", true),
        ("NotAfter = 2090-01-01", "Days = 30", false),
        ("", "Days = 1826", false),
        ("Renewal = 10", "Renewal = 11", true),
        ("Renewal = 10", "Renewal = 10 | Days = 3000", false),
        (&hours(1), &hours(20), true),
    ] {
        let dir = pair(&policy(old), &policy(new));
        let json = dir.polc("diff Old.inf New.inf --strict --format json").exits(1).json();
        let codes = column::<String>(&json["strict"], "code");
        assert!(codes.iter().all(|it| it == "longer-lifetime"), "{new}: {codes:?}");
        dir.polc("diff New.inf Old.inf --strict").exits(i32::from(!back_passes));
    }
    pair("", &policy("NotBefore = 2090-01-01"))
        .polc("diff Old.inf New.inf")
        .ok()
        .says("~ the validity starts later");
}

#[test]
fn the_end_of_a_certificate_is_held_against_its_policy() {
    let (dir, _) = ceremony("Days = 30");
    let build = |flags: &str| dir.polc(&format!("build Policy.inf --issuer ca.key {flags}")).ok();
    build("-o now.crt");
    build("--not-before 2090-01-01 -o late.crt");
    build("--not-before 2020-01-01 --allow all -o past.crt");
    dir.polc("diff Policy.inf now.crt --strict").ok().never_says("validity");
    dir.polc("diff now.crt Policy.inf --strict").ok().never_says("validity");
    dir.polc("diff Policy.inf past.crt --strict").ok();
    dir.polc("diff Policy.inf late.crt --strict").exits(1).says("ends later: 2090-01-31");
    dir.polc("diff past.crt Policy.inf --strict").exits(1).says("instead of 2020-01-31");

    // The default ends with the subject's certificate, and a stated lifetime does not.
    dir.policy("Old.inf", "[Polc]\nSubject = now.crt");
    dir.policy("New.inf", "[Polc]\nSubject = now.crt\nDays = 90");
    dir.polc("diff Old.inf New.inf --strict").exits(1).says("ends later");
    dir.polc("diff Old.inf Old.inf --strict").ok();
    dir.policy("New.inf", "[Polc]\nSubject = now.crt\nDays = 9");
    dir.polc("diff Old.inf New.inf --strict").ok();
}

#[test]
fn a_recovered_policy_does_not_lengthen_the_trust_unseen() {
    let (dir, _) = ceremony("Days = 730");
    dir.polc("build Policy.inf --issuer ca.key -o cross.crt").ok();
    let end = dir.certificate("cross.crt").tbs().not_after;
    let line = format!("NotAfter = {end}");
    dir.polc("decompile cross.crt -o Back.inf").ok().says(&line);
    dir.polc("diff cross.crt Back.inf").ok().says("~ the validity was 730 days");
    dir.polc("diff cross.crt Back.inf --strict").exits(1).says("no longer set");

    let added = format!("\n[Polc]\nSubject = partner.crt\n[NewRequest]\n{line}\n");
    dir.write("Back.inf", dir.text("Back.inf") + &added);
    dir.polc("diff cross.crt Back.inf --strict").ok().never_says("validity");
    dir.polc("build Back.inf --issuer ca.key -o again.crt").ok();
    assert_eq!(dir.certificate("again.crt").tbs().not_after, end);
}

#[test]
fn a_root_has_the_renewal_validity_of_its_policy() {
    let (dir, _) = ceremony("");
    let renewal = "RenewalValidityPeriod = Years\nRenewalValidityPeriodUnits = 20";
    dir.policy("Root.inf", &format!("[Certsrv_Server]\n{renewal}"));
    dir.polc("build Root.inf --issuer ca.key --self-signed --subject-name CN=R -o root.crt").ok();
    for files in ["Root.inf root.crt", "root.crt Root.inf"] {
        dir.polc(&format!("diff {files} --strict")).ok().never_says("validity");
    }
}

#[test]
fn the_faults_of_both_sides_are_shown() {
    let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = many");
    dir.policy("Old.inf", "[BasicConstraintsExtension]\nPathLength = few");
    dir.polc("diff Old.inf Policy.inf").exits(1).says("`many`").says("`few`");
    dir.polc("diff Missing.inf Policy.inf").exits(2).says("`many`").says("no such file");
}

#[test]
fn what_was_issued_must_have_the_key_and_no_longer_life() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    dir.policy("Asked.inf", "[Polc]\nDays = 30\n[BasicConstraintsExtension]\nPathLength = 0");
    let check = |flags: &str| {
        dir.polc(&format!("build Asked.inf --issuer-key ca.key {flags} -o got.crt --force")).ok();
        dir.polc("diff Asked.inf got.crt --issued --subject contoso-root.cer")
    };
    check("--subject contoso-root.cer").ok().says("same:");
    check("--subject contoso-root.cer --days 10").ok();
    check("--subject contoso-root.cer --days 31")
        .exits(1)
        .says("31 days instead of 30")
        .never_says("same:");
    check("--subject ca.crt").exits(1).says("another key").never_says("same:");
}

#[test]
fn a_gate_fails_for_another_key_identifier_or_profile() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    let policy = dir.text("Policy.inf");
    dir.write("Other.inf", format!("{policy}\n[Extensions]\n2.5.29.14 = \"{{hex}}04020102\"\n"));
    dir.polc("build Other.inf --issuer-key ca.key --allow all -o other.crt").ok();
    dir.polc("diff Policy.inf cross.crt --issued").ok();
    dir.polc("diff Policy.inf other.crt --issued").exits(1).says("another identifier");
    dir.polc("diff cross.crt other.crt --strict").exits(1).says("another identifier");
    dir.polc("diff Policy.inf Policy.inf --issued").exits(1).says("not a certificate");
    dir.write("Strict.inf", format!("{policy}\n[Polc]\nProfile = fpki-bridge\n"));
    dir.polc("diff Strict.inf Policy.inf --strict").exits(1).says("Profile is no longer");
}
