use rcgen::{CustomExtension, DnType};

use crate::support::pki::{Ca, ceremony, policy_list};
use crate::support::{Dir, VERSION, column, names, policies, utf16};

#[test]
fn a_sound_ordinary_policy_gives_no_warning() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    dir.polc("check Policy.inf --issuer-cert ca.crt --deny-warnings")
        .ok()
        .says("0 errors, 0 warnings");
    dir.polc("check ca.crt issued/orders.crt --deny-warnings").ok();
    // A certificate does not carry its policy's waiver.
    dir.polc("check cross.crt --allow name-constraints-not-critical --deny-warnings").ok();
    dir.policy(
        "Carved.inf",
        &names("DNS = x.com | Email = @x.com | Email = .x.com | !DNS = hr.x.com"),
    );
    assert_eq!(dir.faults("Carved.inf"), [""; 0]);
}

#[test]
fn a_long_list_gives_one_finding_for_one_cause() {
    let lines: Vec<_> = (0..300).map(|number| format!("DNS = .host{number}.example.com")).collect();
    let dir = Dir::with_policy(&names(&lines.join(" | ")));
    assert_eq!(dir.faults("Policy.inf"), ["warning[leading-dot-dns]"]);
    dir.polc("check Policy.inf").ok().says("(and 299 more like it)");
    dir.polc("check Policy.inf --deny-warnings").exits(1);
}

#[test]
fn a_form_is_no_hole_if_the_purposes_have_no_use_for_it() {
    let sections = names("!DNS = x.com");
    assert_eq!(Dir::with_policy(&sections).faults("Policy.inf"), ["warning[form-left-open]"]);
    let servers_only =
        Dir::with_policy(&(sections + "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1"));
    assert_eq!(servers_only.faults("Policy.inf"), [""; 0]);
}

#[test]
fn naming_a_validator_makes_its_rejections_errors_in_build_too() {
    let dir = Dir::with_policy(&names("DirectoryName = \"O=X\""));
    assert!(dir.findings("Policy.inf").contains(&"note[other-validators]".into()));
    dir.polc("check Policy.inf --for openssl,windows").ok();
    dir.polc("check Policy.inf --for openssl,go").exits(1).says("go would reject");
    dir.write("polc.ini", "[Validators]\nFor = go");
    dir.polc("build Policy.inf").exits(1).says("go would reject");
    dir.polc("check Policy.inf --for nss").ok();
}

#[test]
fn the_two_certificates_show_a_backwards_mapping_and_our_open_names() {
    let (dir, _) = ceremony(
        &(policies(&["2.999.2"])
            + "[PolicyMappingsExtension]\n2.999.2 = 2.999.1\n[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0"),
    );
    assert_eq!(dir.faults("Policy.inf"), [""; 0]);
    let with = |organisation: &str, policy| {
        Ca::new("Root").with(|params| {
            params.distinguished_name.push(DnType::OrganizationName, organisation);
            params
                .custom_extensions
                .push(CustomExtension::from_oid_content(&[2, 5, 29, 32], policy_list(policy)));
        })
    };
    with("Ours", "2.999.1").save(&dir, "ca");
    with("Theirs", "2.999.2").save(&dir, "partner");
    assert_eq!(
        dir.faults("Policy.inf --issuer-cert ca.crt"),
        ["warning[exceeds-issuer]", "warning[mapping-backwards]", "warning[own-names-open]"]
    );
}

#[test]
fn the_issuers_purposes_and_depth_bound_the_policy() {
    let usage = |length, purpose| {
        format!(
            "[BasicConstraintsExtension]\nPathLength = {length}\n[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.{purpose}"
        )
    };
    let (dir, _) = ceremony(&usage(1, 1));
    dir.polc("build Policy.inf --issuer ca.key -o sub.crt").ok();
    dir.policy("Below.inf", &usage(1, 3))
        .polc("check Below.inf --issuer-cert sub.crt")
        .says("leaves only 0")
        .says("does not have the purpose Code Signing");
    assert_eq!(
        dir.policy("Below.inf", &usage(0, 1)).faults("Below.inf --issuer-cert sub.crt"),
        [""; 0]
    );
}

#[test]
fn real_purposes_beside_well_known_ones_are_not_taken_for_typos() {
    let purposes = |oid: &str| {
        Dir::with_policy(&format!("[EnhancedKeyUsageExtension]\nOID = {oid}")).faults("Policy.inf")
    };
    for oid in
        ["1.3.6.1.5.5.7.3.21", "1.3.6.1.5.5.7.3.36", "1.3.6.1.4.1.311.10.3.13", "1.3.6.1.5.5.8.2.2"]
    {
        assert_eq!(purposes(oid), [""; 0], "{oid}");
    }
    for oid in ["1.3.6.1.5.5.7.31", "1.3.6.1.5.7.3.1", "1.3.6.1.5.5.7.1", "2.5.29.32.0"] {
        assert_eq!(purposes(oid), ["warning[mistyped-oid]"], "{oid}");
    }
}

const PASTED: &str = "; Zoë's policy\r\n[ NameConstraintsExtension ]  # names\r\nInclude\u{a0}= P\r\n\r\n[P]\r\nDNS = my–corp.com ; ours\r\n\
                      DirectoryName = O=Zoë, C=FR\r\nUPN = \"@x.com\r\nURL = “.x.com”\r\n";
const CLEAN: &str = "; Zoë's policy\r\n[Version]\r\nSignature = \"$Windows NT$\"\r\n\r\n[NameConstraintsExtension]  ; names\r\nInclude = P\r\n\r\n[P]\r\n\
                     DNS = my-corp.com ; ours\r\nDirectoryName = \"O=Zoë, C=FR\"\r\nUPN = \"@x.com\"\r\nURL = \".x.com\"\r\n";

#[test]
fn pasted_text_builds_as_the_clean_file_and_fix_keeps_how_it_was_saved() {
    let ansi = |c: char| match c {
        '–' => 0x96,
        '“' => 0x93,
        '”' => 0x94,
        _ => c as u8,
    };
    type Encoding<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let encodings: [Encoding<'_>; 3] =
        [&|text| text.into(), &|text| text.chars().map(ansi).collect(), &|text| {
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)
        }];
    let dir = Dir::new();
    let clean = dir.write("Clean.inf", CLEAN).polc("build Clean.inf").ok().stdout;
    for encode in encodings {
        assert_eq!(
            dir.write("Policy.inf", encode(PASTED)).polc("build Policy.inf").ok().stdout,
            clean
        );
        dir.polc("check Policy.inf --fix --deny-warnings").ok().says("fixed Policy.inf");
        assert_eq!(dir.read("Policy.inf"), encode(CLEAN));
    }
}

#[test]
fn fix_leaves_guesses_to_a_person() {
    let dir = Dir::with_policy(&names("DSN = x.com | Email = @x.com"));
    let before = dir.snapshot();
    dir.polc("check Policy.inf --fix").exits(1);
    assert!(dir.snapshot() == before);
}

#[test]
fn a_file_of_the_wrong_kind_is_named_for_what_it_is() {
    let (dir, _) = ceremony("");
    let key = dir.text("ca.key");
    dir.write(
        "driver.inf",
        format!("{VERSION}Class = Net\nClassGuid = {{4d36e972}}\n[Manufacturer]"),
    )
    .write("both.inf", format!("{VERSION}{key}"))
    .write("secret.txt", "hunter2")
    .write("empty.inf", "");
    dir.polc("check driver.inf").exits(2).says("driver.inf is a driver INF");
    dir.polc("check empty.inf").exits(2).says("empty.inf is empty");
    dir.polc("check secret.txt").exits(2).never_says("hunter2");
    for file in ["ca.key", "both.inf"] {
        dir.polc(&format!("check {file}"))
            .exits(2)
            .says("is a private key")
            .never_says(key.lines().nth(1).unwrap());
    }
    dir.polc("build ca.crt").exits(2).says("is a certificate, not a policy file");
    dir.polc("build Policy.inf --issuer ca.crt")
        .exits(2)
        .says("this is a certificate, not a private key");
    dir.polc("build Policy.inf --issuer ca.key --subject Policy.inf")
        .exits(2)
        .says("is an INF or INI file, not a certificate");
    dir.polc("check missing.inf Policy.inf")
        .exits(2)
        .says("no such file")
        .says("Checked Policy.inf");
}

#[test]
fn each_format_gives_the_same_place() {
    let dir = Dir::new();
    dir.policy("my policy.inf", &names("DirectoryName = \"O=Zoë\", x | !DNS = a..b"));
    let check = |format| dir.polc(&format!("check 'my policy.inf' --format {format}")).exits(1);
    check("short").says("my policy.inf:10:7: error[dns-constraint-syntax]: dns:a..b");
    let diagnostics = &check("json").json()["diagnostics"];
    assert_eq!(
        column::<usize>(diagnostics, "line")
            .pop()
            .zip(column::<usize>(diagnostics, "column").pop()),
        Some((10, 7))
    );

    let sarif = check("sarif").json();
    let result = sarif["runs"][0]["results"].as_array().unwrap().last().unwrap();
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        (&sarif["version"], &result["level"], &result["ruleId"]),
        (&"2.1.0".into(), &"error".into(), &"dns-constraint-syntax".into())
    );
    assert_eq!(
        (&place["artifactLocation"]["uri"], &place["region"]["startLine"]),
        (&"my%20policy.inf".into(), &10.into())
    );
}

#[test]
fn a_failed_expectation_stops_check_and_build_whatever_is_waived() {
    let expecting = |lines| Dir::with_policy(&(names("DNS = x.com") + "[Polc.Expect]\n" + lines));
    expecting("Accept = dns:a.x.com\nReject = y.com\nAccept = dn:CN=a, O=b")
        .polc("check Policy.inf")
        .ok();
    for (lines, why) in [
        ("Reject = upn:admin@y.com", "should be rejected, but nothing limits UPNs"),
        ("Accept = y.com", "should be accepted, but is not permitted"),
        ("Reject = dsn:y.com", "is malformed"),
    ] {
        expecting(lines).polc("check Policy.inf").exits(1).says(why);
        assert_eq!(expecting(lines).polc("build Policy.inf --allow all").exits(1).stdout, "");
    }
}

#[test]
fn a_rule_has_a_page() {
    insta::assert_snapshot!(Dir::new().polc("rules dead-permit").ok().stdout);
    Dir::new().polc("rules dead-permits").exits(2).says("did you mean `dead-permit`?");
}

#[test]
fn a_line_that_constrains_nothing_where_it_stands_is_reported() {
    for (sections, finding) in [
        (
            "[Properties]\n2.5.29.30 = \"{text}SubTree=Include&DNS=a.com\"".into(),
            "error[unknown-key]",
        ),
        ("[Properties]\nPathLength = 0".into(), "error[unknown-key]"),
        ("[RequestAttributes]\nCertificateUsage = 1.3.6.1.5.5.7.3.1".into(), "warning[unused]"),
        (names("DNS = a.com") + "[NameConstraintsExtension]\nExclude =", "warning[empty-section]"),
        (names("DirectoryName = \"CN=*, O=A\""), "warning[directory-name-value]"),
        (names("DirectoryName = \"O=A, C=USA\""), "warning[directory-name-value]"),
    ] {
        assert_eq!(Dir::with_policy(&sections).faults("Policy.inf"), [finding], "{sections}");
    }
    assert!(
        Dir::with_policy("[Properties]\n11 = \"{text}Our CA\"").findings("Policy.inf").is_empty()
    );
}

#[test]
fn a_permit_for_a_corner_of_our_own_names_is_found() {
    let dir = Dir::new();
    dir.polc("demo cas").ok();
    let theirs = names("DNS = x.com | Email = x.com | UPN = @x.com | DirectoryName = O=X");
    let check = "check Policy.inf --issuer-cert cas/ca.crt";
    dir.policy("Policy.inf", &theirs).polc(check).never_says("own-names-open");
    for (line, witness) in [
        ("DNS = dc1.NWtraders.com", "own dns:dc1."),
        ("Email = .mail.nwtraders.com", "mail.nwtraders.com"),
        ("UPN = @corp.nwtraders.com", "own upn:user@corp."),
        ("UPN = administrator@nwtraders.com", "own upn:administrator@"),
        ("DirectoryName = \"CN=Users, DC=nwtraders, DC=com\"", "CN=Users"),
    ] {
        dir.policy("Policy.inf", &(theirs.clone() + line))
            .polc(check)
            .says("own-names-open")
            .says(witness);
    }
}

#[test]
fn a_quotation_inside_curly_quotes_is_kept_whole() {
    let notice = |text: &str| {
        let dir = Dir::with_policy(&format!("{}Notice = {text}", policies(&["2.999.1"])));
        dir.polc("build Policy.inf --format json").ok().extensions()
    };
    assert_eq!(notice("“He said “no”, twice”"), notice("\"He said “no”, twice\""));
}

#[test]
fn a_named_validator_that_rejects_gets_the_choices_with_their_cost() {
    let dir = Dir::new();
    dir.policy("Policy.inf", &crate::support::names("DNS = example.com\nUPN = @example.com"));
    dir.polc("check Policy.inf").ok().says("go and apple would reject every certificate");
    dir.polc("check Policy.inf --for go")
        .exits(1)
        .says("Critical = False")
        .says("this lets all UPNs");
    dir.polc("check Policy.inf --for windows-2003").exits(1).says("list each name form");
}
