//! `polc build` without a key. Expected bytes are from OpenSSL 3.0, or derived from the ASN.1.

use crate::support::{Dir, Run, VERSION, names, policies, statement, utf16};

#[track_caller]
fn build(sections: &str, flags: &str) -> Vec<(String, bool, String)> {
    Dir::with_policy(sections)
        .polc(&format!("build Policy.inf --format json {flags}"))
        .ok()
        .extensions()
}

#[track_caller]
fn der(sections: &str, flags: &str) -> String {
    build(sections, flags).remove(0).2
}

#[track_caller]
fn refused(sections: &str) -> Run {
    let run = Dir::with_policy(sections).polc("build Policy.inf --allow all").exits(1);
    assert_eq!(run.stdout, "");
    run
}

#[test]
fn each_name_form_lands_on_its_own_side() {
    let upn = "a01e060a2b060104018237140203a0100c0e406d6963726f736f66742e636f6d";
    for (line, name) in [
        ("DNS = example.com", "820b6578616d706c652e636f6d"),
        ("Email = .x.com", "81062e782e636f6d"),
        ("UPN = @microsoft.com", upn),
        ("URL = x.com", "8605782e636f6d"),
        ("DirectoryName = \"O=Ex\"", "a40f300d310b3009060355040a13024578"),
        ("IPAddress = 192.0.2.0, 255.255.255.0", "8708c0000200ffffff00"),
        ("IPAddress = 2001:db8::/32", &format!("872020010db8{0}ffffffff{0}", "00".repeat(12))),
        ("OtherName = 2.999.5, {utf8}a", "a00a0603883705a0030c0161"),
        ("OtherName = 2.999.5, {octet}{hex}00 01", "a00b0603883705a00404020001"),
        ("RegisteredId = 2.999.5", "8803883705"),
    ] {
        let length = name.len() / 2;
        let expected =
            |side| format!("30{:02x}{side}{:02x}30{length:02x}{name}", length + 4, length + 2);
        assert_eq!(der(&names(line), ""), expected("a0"), "{line}");
        assert_eq!(der(&names(&format!("!{line}")), ""), expected("a1"), "{line}");
    }
}

#[test]
fn repeated_keys_and_sections_keep_their_order() {
    let sections = names("DNS = b.example | Email = x.com") + "[permitted]\ndns = a.example";
    assert_eq!(
        der(&sections, ""),
        "3025a023300b8209622e6578616d706c6530078105782e636f6d300b8209612e6578616d706c65"
    );
}

#[test]
fn the_dialect_chooses_the_bytes() {
    let windows = "--dialect windows --allow all";
    for (written, standard, as_written) in [
        ("!Email = @x.com", "!Email = x.com", "300ca10a3008810640782e636f6d"),
        ("!URI = http://.x.com", "!URL = .x.com", "3013a111300f860d687474703a2f2f2e782e636f6d"),
        ("!IPAddress =", "!IPAddress = 0.0.0.0/0 | !IPAddress = ::/0", "3006a10430028700"),
        ("DNS = \"\" | !URL = a.b", "!URL = a.b", "300fa00430028200a10730058603612e62"),
    ] {
        assert_eq!(der(&names(written), ""), der(&names(standard), ""));
        assert_eq!(der(&names(written), windows), as_written);
    }
    assert_eq!(der(&names("!DNS = \"\""), ""), "3006a10430028200");
    assert_eq!(
        der(&names("DNS = bücher.example"), ""),
        der(&names("DNS = xn--bcher-kva.example"), "")
    );
}

#[test]
fn a_rewrite_never_turns_a_name_into_the_empty_one() {
    for line in ["Email = @", "DNS = .", "URL = http://"] {
        Dir::with_policy(&names(line)).polc("build Policy.inf").exits(1).says("constraint-syntax");
    }
    refused(&(names("DNS = %Domain% | Email = x.com") + "[Strings]\nDomain ="))
        .says("%Domain% has no value");
}

#[test]
fn omitted_criticality_follows_the_profile_or_windows() {
    let sections = names("DNS = x.com")
        + &policies(&["2.999.1"])
        + "[PolicyMappingsExtension]\n2.999.1 = 2.999.2\n[PolicyConstraintsExtension]\n\
           RequireExplicitPolicy = 0\n[BasicConstraintsExtension]";
    let critical = |flags| build(&sections, flags).into_iter().map(|row| row.1).collect::<Vec<_>>();
    assert_eq!(critical(""), [true, false, true, true, true]);
    assert_eq!(critical("--dialect windows --allow all"), [false, false, false, false, true]);
}

#[test]
fn the_windows_notice_matches_a_certificate_from_ad_cs() {
    let sections = policies(&["1.2.3.4.1455.67.89.5"])
        + "Notice=\"Legal Policy Statement\"\nURL=http://pki.af.lan/pki/cps.txt";
    let expected = "3075307306082a03048b2f4359053067303a06082b06010505070202302e1e2c\
        004c006500670061006c00200050006f006c006900630079002000530074006100740065006d0065006e0074\
        302906082b06010505070201161d687474703a2f2f706b692e61662e6c616e2f706b692f6370732e747874";
    assert_eq!(
        build(&sections, "--dialect windows --allow all"),
        [("2.5.29.32".into(), false, expected.into())]
    );
}

#[test]
fn mappings_keep_every_pair_with_the_issuers_policy_first() {
    let sections = "[PolicyMappingsExtension]\n2.999.1 = 2.999.2\n2.999.1 = 2.999.3\n".to_owned()
        + &policies(&["2.999.1"]);
    assert_eq!(der(&sections, ""), "3018300a06038837010603883702300a06038837010603883703");
}

#[test]
fn application_policies_get_an_eku_unless_the_file_decides() {
    let sections = statement("ApplicationPolicyStatementExtension", &["1.3.6.1.5.5.7.3.4"]);
    let rows = build(&sections, "");
    assert_eq!(
        rows[0],
        ("1.3.6.1.4.1.311.21.10".into(), false, "300c300a06082b06010505070304".into())
    );
    assert_eq!(rows[1], ("2.5.29.37".into(), false, "300a06082b06010505070304".into()));
    assert_eq!(build(&sections, "--dialect windows").len(), 1);
    assert_eq!(build(&(sections + "[Extensions]\n2.5.29.37 ="), "").len(), 1);
}

#[test]
fn the_smaller_sections() {
    for (sections, oid, expected) in [
        ("[BasicConstraintsExtension]\nPathLength = 0x02", "2.5.29.19", "30060101ff020102"),
        ("[PolicyConstraintsExtension]\nInhibitPolicyMapping = 200", "2.5.29.36", "3004810200c8"),
        (
            "[ApplicationPolicyConstraintsExtension]\nRequireExplicitPolicy = 6",
            "1.3.6.1.4.1.311.21.12",
            "3003800106",
        ),
        (
            "[ApplicationPolicyMappingsExtension]\n2.999.1 = 2.999.2",
            "1.3.6.1.4.1.311.21.11",
            "300c300a06038837010603883702",
        ),
        ("[InhibitAnyPolicyExtension]\nSkipCerts = 0", "2.5.29.54", "020100"),
        (
            "[RequestAttributes]\nCertificateTemplate = SubCA",
            "1.3.6.1.4.1.311.20.2",
            "1e0a00530075006200430041",
        ),
        ("[NewRequest]\nKeyUsage = CERT_KEY_CERT_SIGN_KEY_USAGE | 2", "2.5.29.15", "03020106"),
        (
            "[CRLDistributionPoint]\nURL = http://a.b/c",
            "2.5.29.31",
            "30143012a010a00e860c687474703a2f2f612e622f63",
        ),
        (
            "[AuthorityInformationAccess]\nURL = http://a.b/c",
            "1.3.6.1.5.5.7.1.1",
            "301a301806082b06010505073002860c687474703a2f2f612e622f63",
        ),
        (
            "[CrossCertificateDistributionPointsExtension]\nSyncDeltaTime = 60\nURL = http://a.b/c",
            "1.3.6.1.4.1.311.10.9.1",
            "301502013c3010300e860c687474703a2f2f612e622f63",
        ),
    ] {
        let row = build(sections, "").remove(0);
        assert_eq!((row.0.as_str(), row.2.as_str()), (oid, expected));
    }
}

#[test]
fn ca_variables_need_values_and_percent_escapes_do_not() {
    let crl = |url| format!("[CRLDistributionPoint]\nURL = {url}");
    let written = crl("http://%1/a%20b/%3%8.crl");
    assert_eq!(
        der(&written, "--set 1=a.b --set '%3=My CA' --set 8="),
        der(&crl("http://a.b/a%20b/My%20CA.crl"), "")
    );
    refused(&written).says("%1 stands for the server's DNS name").says("--set 1=VALUE");
}

#[test]
fn raw_extensions_give_the_same_model_as_sections() {
    let section = build(&names("DNS = x.com | !IPAddress = 10.0.0.0,255.0.0.0"), "");
    let text = "[Extensions]\n2.5.29.30 = \"{text}\"\n_continue_ = \"SubTree=Include&DNS = x.com&\"\n\
                _continue_ = \"SubTree=Exclude&IPAddress=10.0.0.0,255.0.0.0&\"\nCritical = 2.5.29.30";
    assert_eq!(build(text, ""), section);
    assert_eq!(
        build(&format!("[Extensions]\n2.5.29.30 = {{critical}}{{hex}}{}", section[0].2), ""),
        section
    );
    assert_eq!(der("[Extensions]\n2.5.29.15 = AwIBBg==", ""), "03020106");
    let wildcard = "[Extensions]\n2.5.29.30 = {hex}30 09 a0 07 30 05 82 03 2a 2e 78";
    Dir::with_policy(wildcard).polc("build Policy.inf").exits(1).says("dns:*.x is not valid");
}

#[test]
fn what_was_meant_to_constrain_is_never_dropped() {
    refused("[NameConstraintExtension]\nInclude = P\n[P]\nDNS = x.com")
        .says("did you mean [NameConstraintsExtension]?")
        .says("1 error");
    refused("[Names]\nInclude = P\n[P]\nDNS = x.com")
        .says("did you mean [NameConstraintsExtension]?");
    refused("[ExtendedKeyUsage]\nOID = 1.3.6.1.5.5.7.3.1")
        .says("did you mean [EnhancedKeyUsageExtension]?");
    refused("[Mapping]\n2.999.1 = 2.999.2").says("did you mean [PolicyMappingsExtension]?");
    refused(&names("DSN = x.com")).says("did you mean `DNS`?");
    refused(&names("DNS = a.com, b.com")).says("a line of its own");
    refused(&names("DNS")).says("`Key = value`");
    refused(&names("DirectoryName = OU=a; DC=com")).says("cuts the name short");
    refused("[NameConstraintsExtension]\nInclude = Permited\n[Permitted]\nDNS = x.com")
        .says("did you mean `Permitted`?");
    refused("[Excluded]\nURL = .x.com").says("nothing refers to the names in [Excluded]");
    refused("[Certsrv_Server]\nPathLength = 0").says("belongs in [BasicConstraintsExtension]");
    refused("[RequestAttributes]\n;[NameConstraintsExtension]\nInclude = P")
        .says("is a header missing?");
    refused("[BasicConstraintsExtension]\nPathLength = 0\n[Extensions]\n2.5.29.19 =")
        .says("given twice");
    refused("[NameConstraintsExtension]\nCritical = True").says("limit no name");
}

#[test]
fn one_run_reports_every_error() {
    let sections = names("DSN = x.com | IPAddress = 10.0.0.0 | DNS = a..b")
        + "[BasicConstraintsExtension]\nPathLength = -1";
    let run = Dir::with_policy(&sections).polc("build Policy.inf").exits(1).says("4 errors");
    insta::assert_snapshot!(run.stderr);
}

#[test]
fn a_waiver_is_reported_and_can_live_in_the_file() {
    let sections = names("DNS = x.com") + "[NameConstraintsExtension]\nCritical = No\n";
    let dir = Dir::with_policy(&sections);
    dir.polc("build Policy.inf").exits(1);
    dir.polc("build Policy.inf --allow name-constraints-not-critical")
        .ok()
        .says("waived[name-constraints-not-critical]");
    dir.polc("build Policy.inf --allow name-constraint-not-critical").exits(2).says("did you mean");
    dir.policy("Policy.inf", &(sections + "[Polc]\nAllow = name-constraints-not-critical"));
    dir.polc("build Policy.inf").ok().says("waived");
}

#[test]
fn every_way_of_saving_gives_the_same_bytes() {
    let text = format!("{VERSION}{}Notice = \"é\"\n", policies(&["2.999.1"]));
    let forms = [
        text.clone().into_bytes(),
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.chars().map(|c| c as u8).collect(),
        text.replace('é', "e\u{301}").into_bytes(),
        text.to_uppercase().replace('É', "é").into_bytes(),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
    ];
    let dir = Dir::new();
    for bytes in forms {
        let run = Run::of(&mut dir.command("polc build - --format json"), &bytes).ok();
        assert_eq!(
            run.extensions()[0].2,
            "301b301906038837013012301006082b0601050507020230040c02c3a9"
        );
    }
}

#[test]
fn decomposed_accents_and_a_quoted_list_read_as_they_are_meant() {
    let clean = names("DirectoryName = \"O=Zoë\"")
        + "[PolicyStatementExtension]\nPolicies = Règle, B\n[Règle]\nOID = 2.999.1\n[B]\nOID = 2.999.2";
    assert_eq!(
        build(&clean.replace('ë', "e\u{308}").replace('è', "e\u{300}"), ""),
        build(&clean, "")
    );
    assert_eq!(build(&clean.replace("Règle, B", "\"Règle, B\""), ""), build(&clean, ""));
}

#[test]
fn a_forgotten_permitted_value_is_a_warning() {
    assert_eq!(
        Dir::with_policy(&names("DNS = x.com | Email =")).faults("Policy.inf"),
        ["warning[empty-permit]"]
    );
    assert_eq!(
        Dir::with_policy(&names("DNS = x.com | Email = \"\"")).faults("Policy.inf"),
        [""; 0]
    );
}

#[test]
fn der_output_is_one_extensions_sequence() {
    let dir = Dir::with_policy("[BasicConstraintsExtension]");
    dir.polc("build Policy.inf -o ext.der").ok();
    assert_eq!(hex::encode(dir.read("ext.der")), "3011300f0603551d130101ff040530030101ff");
}
