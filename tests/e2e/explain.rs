use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, CodeSigning, ServerAuth};

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, column, names, policies, statement, utf16};

#[test]
fn a_wildcard_must_lie_inside_a_permit_and_need_only_touch_an_exclusion() {
    for (lines, accepted) in [
        ("DNS = x.com", true),
        ("DNS = .x.com", true),
        ("DNS = a.x.com", false),
        ("!DNS = a.x.com", false),
        ("!DNS = b.a.x.com", true),
        ("!DNS = .a.x.com", true),
    ] {
        assert_eq!(
            Dir::with_policy(&names(lines)).accepts("Policy.inf", &["*.x.com"]),
            [accepted],
            "{lines}"
        );
    }
}

#[test]
fn a_malformed_name_never_passes() {
    let malformed = [
        "dns:a..b",
        "dns:x.com.",
        "dns:a*.x.com",
        "dns:",
        "email:x.com",
        "email:a@b@x.com",
        "upn:@x.com",
        "uri:x.com",
        "uri:http://a\\@x.com/",
    ];
    assert_eq!(Dir::with_policy("").accepts("Policy.inf", &malformed), [false; 9]);
}

#[test]
fn no_spelling_gets_round_an_exclusion() {
    let dir = Dir::with_policy(&names(
        "!DNS = bücher.example | !Email = ceo@x.com | !UPN = admin@x.com | !URL = x.com | !DirectoryName = \"O=Acme Ltd\"",
    ));
    let disguised = [
        "BÜCHER.example",
        "a.XN--BCHER-KVA.example",
        "email:\"ceo\"@X.COM",
        "upn:ADMIN@x.com",
        "https://good.com@X.com:8443/",
        "https://192.0.2.1/",
        "uri:urn:x:y",
        "dn:CN=a, O=ＡＣＭＥ   ltd",
    ];
    assert_eq!(dir.accepts("Policy.inf", &disguised), [false; 8]);
}

#[test]
fn a_verdict_points_at_its_line() {
    let dir = Dir::with_policy(&names("DNS = x.com | !DNS = a.x.com"));
    dir.polc("explain Policy.inf --name b.a.x.com").exits(1).says("Policy.inf:10: DNS = a.x.com");
    dir.polc("explain Policy.inf --name x.com").ok().says("Policy.inf:6: DNS = x.com");
}

#[test]
fn the_summary_says_what_is_left_open_or_closed() {
    let dir = Dir::with_policy(&names(
        "DNS = x.com | IPAddress = 10.0.0.0/8 | !IPAddress = 10.0.0.0/9 | !IPAddress = 10.128.0.0/9 | !Email = \"\"",
    ));
    let forms = &dir.polc("explain Policy.inf --format json").json()["summary"]["forms"];
    assert_eq!(
        column::<String>(forms, "state"),
        ["limited", "closed", "open", "open", "closed", "open"]
    );
}

#[test]
fn the_cas_above_narrow_names_policies_depth_and_purposes() {
    let above = names("DNS = a.x.com | DNS = y.com")
        + &policies(&["2.999.1"])
        + "[PolicyMappingsExtension]\n2.999.1 = 2.999.2\n[BasicConstraintsExtension]\nPathLength = 2\n[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.2";
    let (dir, _) = ceremony(&above);
    dir.polc("build Policy.inf --issuer ca.key -o above.crt").ok();
    dir.policy(
        "Below.inf",
        &(names("DNS = x.com")
            + &policies(&["2.999.2", "2.999.7"])
            + "[PolicyMappingsExtension]\n2.999.2 = 2.999.3"),
    );
    let summary = &dir
        .polc("explain Below.inf --under above.crt --under ca.crt --format json")
        .ok()
        .json()["summary"];
    assert_eq!(column::<String>(&summary["forms"][0]["permitted"], "name"), ["dns:a.x.com"]);
    assert_eq!(
        summary["policies"],
        serde_json::json!([{ "theirs": "2.999.3", "ours": ["2.999.1"] }])
    );
    assert_eq!(
        (&summary["path_length"], &summary["purposes"][0]),
        (&1.into(), &"1.3.6.1.5.5.7.3.2".into())
    );
    dir.polc("explain Below.inf --under above.crt --under ca.crt --all")
        .says("up to the root `CN=Our Root`.");
}

#[test]
fn issued_certificates_are_judged_in_order_with_totals_by_cause() {
    let sections = names("DNS = x.com | !DNS = a.x.com")
        + &policies(&["2.999.1"])
        + "[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0\n[BasicConstraintsExtension]\nPathLength = 0\n\
           [EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1";
    let (dir, partner) = ceremony(&sections);
    let good = |name| Leaf::new(&[name]).policy("2.999.1");
    let sub = Ca::new("Sub");
    let request = good("dns:y.com").0;
    let request = rcgen::CertificateParams::new(["y.com".to_owned()]).map(|mut params| {
        params.distinguished_name = request.distinguished_name;
        params
    });
    dir.write(
        "in/1.pem",
        good("dns:x.com").purposes(&[ServerAuth, ClientAuth]).issued_by(&partner),
    )
    .write(
        "in/2.pem",
        good("dns:a.x.com").issued_by(&partner) + &Leaf::new(&["dns:x.com"]).issued_by(&partner),
    )
    .write("in/3.pem", good("dns:x.com").purposes(&[CodeSigning]).issued_by(&partner))
    .write("in/4.csr", request.unwrap().serialize_request(&sub.key).unwrap().pem().unwrap())
    .write("in/5.pem", good("dns:x.com").issued_by(&sub))
    .write("in/6.crt", "-----BEGIN CERTIFICATE-----\nMAA=")
    .write("in/more/7.pem", partner.certify(&sub))
    .write("in/notes.txt", "hello");
    let run = dir
        .polc("explain Policy.inf --cert in --format json")
        .exits(1)
        .says("unreadable: in")
        .says("skipped what is not a certificate");
    let result = run.json();
    let causes: Vec<_> = column::<Option<String>>(&result["certificates"], "cause")
        .into_iter()
        .map(Option::unwrap_or_default)
        .collect();
    assert_eq!(
        causes,
        [
            "",
            "name excluded",
            "no accepted policy",
            "purpose not allowed",
            "name not permitted",
            "path too long",
            "no accepted policy"
        ]
    );
    assert_eq!(result["totals"]["causes"]["no accepted policy"], 2);
    run.says("can no longer be used for Client Authentication");
}

#[test]
fn a_large_bundle_is_read_in_pieces_and_in_order() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    let [good, bad] = ["dns:x.com", "dns:y.com"].map(|name| Leaf::new(&[name]).issued_by(&partner));
    let bundle = (good.repeat(1499) + &bad).repeat(2);
    for bytes in [bundle.clone().into_bytes(), utf16(&bundle, u16::to_le_bytes)] {
        let run = dir.write("all.pem", bytes).polc("explain Policy.inf --cert all.pem").exits(1);
        run.says("rejected all.pem #1500: dns:y.com")
            .says("#3000")
            .says("Of 3000 certificates, 2998 would work");
    }
}

#[test]
fn a_common_name_is_not_a_dns_name_but_earns_a_note() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    dir.write("leaf.crt", Leaf::new(&["cn:host.y.com"]).issued_by(&partner));
    dir.polc("explain Policy.inf --cert leaf.crt").ok().says("check its common name `host.y.com`");
    dir.polc("explain Policy.inf --cert leaf.crt --as openssl").exits(1);
}

#[test]
fn the_validator_table_shows_each_kind_of_disagreement() {
    let dir = Dir::with_policy(
        &(names("!Email = @x.com")
            + &statement("ApplicationPolicyStatementExtension", &["1.3.6.1.5.5.7.3.4"])),
    );
    dir.polc("explain Policy.inf --all").ok().says("Validators");
    let run = dir.polc("explain Policy.inf --dialect windows --format json").json();
    let of = |name: &str| {
        run["summary"]["validators"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["name"] == name)
            .unwrap()
    };
    let gaps = of("nss")["not_enforced"].as_array().unwrap();
    assert!(
        gaps.contains(&"the excluded e-mail addresses".into())
            && gaps.contains(&"the purposes".into())
    );
    assert_eq!(of("go")["rejects_everything"][0], "the excluded e-mail addresses");
    dir.polc("explain Policy.inf --dialect windows --all")
        .says("the excluded e-mail addresses (example: ")
        .says("rejects good certificates, because of the excluded e-mail addresses");
}

#[test]
fn oids_are_named_by_polc_ini_their_section_or_the_registry() {
    let dir = Dir::new();
    dir.policy(
        "a/b/Policy.inf",
        &(policies(&["2.999.1", "2.23.140.1.2.1"])
            + "[PolicyMappingsExtension]\n2.999.1 = 2.999.2"),
    );
    dir.write("polc.ini", utf16("\u{feff}[oids]\r\n2.999.2 = Großauftrag\r\n", u16::to_le_bytes));
    dir.polc("explain a/b/Policy.inf --all")
        .says("Their Großauftrag (2.999.2) counts as our P2.999.1 (2.999.1)")
        .says("CA/B Forum Domain Validated");
    dir.write("polc.ini", "[Validator]\nFor = go")
        .polc("explain a/b/Policy.inf")
        .exits(2)
        .says("[Validators]");
}

#[test]
fn the_html_page_stands_alone_and_escapes_its_input() {
    let sections = names("DirectoryName = \"O=</div>&<1 onload>\"") + &policies(&["2.999.1"]);
    let dir = Dir::with_policy(&sections.replace("</div>", "</ div>").replace("<1", "<!--"));
    dir.write("polc.ini", "[OIDs]\n2.999.1 = <script>alert(1)</script>");
    dir.polc("explain Policy.inf --name '<img src=x>' -o page.html").exits(1);
    let page = dir.text("page.html");
    assert!(
        page.contains("<svg")
            && page.contains("&lt;script&gt;")
            && page.contains("&lt;/ div&gt;&amp;&lt;!--")
    );
    for forbidden in ["<script", "<img", "<!--", "href=", "url("] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}

#[test]
fn a_policy_that_is_not_understood_is_not_explained() {
    let run =
        Dir::with_policy(&names("DSN = x.com")).polc("explain Policy.inf --name y.com").exits(1);
    assert_eq!(run.stdout, "");
}

#[test]
fn a_partners_other_key_is_followed_through_its_rollover_or_else_pointed_out() {
    let (dir, old) = ceremony(&names("DNS = x.com"));
    let new = Ca::new("Partner Root").with(|params| {
        let excluded_subtrees = vec![rcgen::GeneralSubtree::DnsName("a.x.com".into())];
        params.name_constraints =
            Some(rcgen::NameConstraints { permitted_subtrees: Vec::new(), excluded_subtrees });
    });
    dir.write("issued/leaf.crt", Leaf::new(&["dns:a.x.com"]).issued_by(&new));
    dir.polc("explain Policy.inf --cert issued").exits(1).says("another key of this CA");
    dir.write("issued/rollover.crt", old.certify(&new));
    dir.polc("explain Policy.inf --cert issued").exits(1).says("excluded by dns:a.x.com");
}

#[test]
fn the_cas_above_must_be_the_chain() {
    let (dir, _) = ceremony(&names("DNS = x.com"));
    dir.polc("build Policy.inf --issuer ca.key -o cross.crt").ok();
    Ca::new("Other").save(&dir, "other");
    Ca::new("Our Root").save(&dir, "namesake");
    for line in [
        "explain cross.crt --under other.crt",
        "explain cross.crt --under namesake.crt",
        "explain cross.crt --under ca.crt other.crt",
        "explain ca.crt --under other.crt",
        "explain Policy.inf --under cross.crt other.crt",
        "fit Policy.inf --for go --under ca.crt other.crt",
    ] {
        assert_eq!(dir.polc(line).exits(2).says("must be one chain").stdout, "", "{line}");
    }
    let under = |cas: &str| dir.polc(&format!("explain cross.crt --all --under {cas}")).ok().stdout;
    assert_eq!(under("cross.crt ca.crt ca.crt"), under("ca.crt"));
}

#[test]
fn a_ca_through_which_nothing_validates_is_pointed_out() {
    let (dir, partner) = ceremony(&names("Email = x.com"));
    Ca::new("Top")
        .with(|params| params.key_usages = vec![rcgen::KeyUsagePurpose::CrlSign])
        .save(&dir, "top");
    dir.write("leaf.crt", Leaf::new(&[]).issued_by(&partner));
    dir.polc("explain Policy.inf --under top.crt --name a.com")
        .says("no chain through this CA is valid");
    dir.polc("explain Policy.inf --under top.crt --cert leaf.crt")
        .exits(1)
        .says("lacks keyCertSign");
    dir.polc("explain Policy.inf --under leaf.crt").exits(2).says("--under takes CAs");
    dir.polc("explain Policy.inf --name dn:E=a@y.com").says("fails, for its email:a@y.com");
}

const EKU: &str = "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.";

#[test]
fn logon_depends_on_purposes_upns_and_dns_names() {
    for (sections, exposure) in [
        (names("DNS = x.com"), "names_open"),
        (names("UPN = @x.com"), "names_open"),
        (names("DNS = x.com | UPN = @x.com"), "names_limited"),
        (format!("{EKU}2"), "names_open"),
        (format!("{EKU}4"), "unknown"),
        (names("DNS = x.com | UPN = @x.com") + &format!("{EKU}4"), "no_logon_purpose"),
    ] {
        let run = Dir::with_policy(&sections).polc("explain Policy.inf --format json").json();
        assert_eq!(run["summary"]["logon"]["exposure"], exposure, "{sections}");
    }
    Dir::with_policy(&names("URL = x.com"))
        .polc("explain Policy.inf --all")
        .says("own certificates with a SID URI are rejected");
}

#[test]
fn the_logon_answer_uses_our_names_and_is_not_asked_of_our_own_ca() {
    let limits = names("DNS = x.com | UPN = @x.com");
    let dir = Dir::with_policy(&limits);
    dir.polc("explain Policy.inf --all --ours x.com")
        .says("Yes, if this CA is in the NTAuth store");
    dir.polc("explain Policy.inf --all --ours y.com")
        .says("No: the policy gives it no UPN or DNS name");
    let dir = Dir::with_policy(&(limits + "\n[Polc]\nRelation = own"));
    for format in ["human", "html"] {
        let run = dir.polc(&format!("explain Policy.inf --all --format {format}")).ok();
        run.never_says("log on as us").never_says("partner");
    }
}

#[test]
fn the_report_begins_with_the_approvers_page_and_keeps_to_the_named_validators() {
    let (dir, _) = ceremony(&names("DNS = x.com"));
    let line = "explain Policy.inf --under ca.crt --ours x.com --for openssl --format html";
    let page = dir.polc(line).stdout;
    let (first, _) = page.split_once("<section class=\"details\">").unwrap();
    let key = polc::sha256(dir.certificate("partner.crt").public_key().der());
    for part in ["CN=Our Root", "CN=Partner Root", &key, "Do not sign", "Signature"] {
        assert!(first.contains(part), "{part}");
    }
    assert!(!page.contains("gnutls"));
    dir.polc(&format!("{line} --all")).says("gnutls");
}

#[test]
fn ocsp_signing_is_a_risk_and_is_never_suggested() {
    Dir::with_policy(&format!("{EKU}9"))
        .polc("explain Policy.inf --all")
        .says("can sign OCSP responses for our certificates");
    Dir::with_policy(&format!("{EKU}1"))
        .polc("explain Policy.inf --all")
        .says("not allowed. Keep it so");
}

#[test]
fn an_exclusion_that_cannot_be_processed_excludes_nothing() {
    let dir = Dir::new();
    let ca = Ca::new("Root").with(|params| {
        let excluded_subtrees = vec![rcgen::GeneralSubtree::DnsName("*.x.com".into())];
        params.name_constraints =
            Some(rcgen::NameConstraints { permitted_subtrees: Vec::new(), excluded_subtrees });
    });
    dir.write("cross.crt", Ca::new("Top").certify(&ca));
    assert_eq!(
        dir.polc("explain cross.crt --format json").json()["summary"]["forms"][0]["state"],
        "open"
    );
    dir.polc("explain cross.crt --name a.x.com")
        .says("accepted dns:a.x.com")
        .says("excludes nothing");
}

#[test]
fn a_self_signed_certificate_is_judged_as_the_anchor() {
    let dir = Dir::new();
    let root = Ca::new("Root").with(|params| {
        let permitted_subtrees = vec![rcgen::GeneralSubtree::DnsName("x.com".into())];
        params.name_constraints =
            Some(rcgen::NameConstraints { permitted_subtrees, excluded_subtrees: Vec::new() });
    });
    root.save(&dir, "root");
    dir.polc("explain root.crt --name y.com").exits(1).says("accepted by: ").says("java");
    assert!(!dir.polc("explain root.crt --all").stdout.contains("enforces all of it"));
}

#[test]
fn a_wildcard_or_short_common_name_is_not_called_within_the_constraints() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    for name in ["cn:*.y.com", "cn:intranet"] {
        dir.write("leaf.crt", Leaf::new(&[name]).issued_by(&partner));
        dir.polc("explain Policy.inf --cert leaf.crt")
            .says("not stopped by")
            .says("do not bind its common name");
    }
}

#[test]
fn an_end_entity_is_not_blamed_for_the_default_key_usage() {
    let policy = "[BasicConstraintsExtension]\nIsCA = False\n";
    let build = |sections: &str| ceremony(sections).0.polc("build Policy.inf --issuer ca.key");
    build(policy).exits(1).says("KeyUsage = 0x80").never_says("keyCertSign is set");
    build(&format!("{policy}[NewRequest]\nKeyUsage = 0x80")).ok();
    build(&format!("{policy}[NewRequest]\nKeyUsage = 0x86")).exits(1).says("keyCertSign is set");
}

#[test]
fn a_dead_end_is_the_verdict() {
    Dir::with_policy("[BasicConstraintsExtension]\nIsCA = False")
        .polc("explain Policy.inf --all")
        .says("Trusted Nothing.");
    Dir::with_policy("[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0")
        .polc("explain Policy.inf --name x.com")
        .says("no chain through this CA is valid");
}

#[test]
fn any_policy_lets_a_third_ca_in_without_mapping() {
    let sections = policies(&["2.5.29.32.0"])
        + "[PolicyConstraintsExtension]\nRequireExplicitPolicy = 0\nInhibitPolicyMapping = 0";
    let run = Dir::with_policy(&sections).polc("explain Policy.inf --format json").json();
    assert_eq!(run["summary"]["third_ca"]["by_mapping"]["accepted"], true);
}
