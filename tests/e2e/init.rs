use polc_compile::Template;
use polc_model::Qualifier;
use rcgen::{CustomExtension, DnType, SanType};

use crate::sign::fails_cleanly;
use crate::support::pki::{Ca, ceremony, policy_list};
use crate::support::{Dir, VERSION, policies, repository, utf16};

const VALUES: [(&str, &str); 11] = [
    ("RootDN", "CN=Root, O=Northwind, C=US"),
    ("Domain", "contoso.com"),
    ("PartnerDomain", "contoso.com"),
    ("OurDomain", "nwtraders.com"),
    ("SubjectDN", "O=Contoso, C=US"),
    ("PartnerDN", "O=Contoso, C=US"),
    ("OurDN", "O=Northwind, C=US"),
    ("OurPolicyOID", "2.25.1"),
    ("PartnerPolicyOID", "2.25.2"),
    ("CrlUrl", "http://pki.nwtraders.com/ca.crl"),
    ("IssuerCertUrl", "http://pki.nwtraders.com/ca.cer"),
];

/// Writes `Policy.inf` from a built-in template, with or without its optional values.
pub fn init(dir: &Dir, name: &str, with_optional: bool) {
    let text = std::fs::read_to_string(repository().join(format!("policies/{name}.inf"))).unwrap();
    let template = Template::parse(&text);
    let is_wanted = |key: &str| {
        template
            .parameters()
            .iter()
            .any(|parameter| parameter.name == key && (parameter.is_required || with_optional))
    };
    let flags: String = VALUES
        .iter()
        .filter(|(key, _)| is_wanted(key))
        .map(|(key, value)| format!(" --set '{key}={value}'"))
        .collect();
    dir.polc(&format!("init {name} -o Policy.inf --force{flags}")).ok();
}

/// The programs that the top of `Policy.inf` says it is for.
pub fn works_in(dir: &Dir) -> Vec<String> {
    let text = dir.text("Policy.inf");
    let list = text.lines().take(5).find_map(|line| line.strip_prefix("; Works in: "));
    list.unwrap().split(", ").map(String::from).collect()
}

#[track_caller]
fn fit_changes_nothing(dir: &Dir) {
    let run = dir.polc(&format!("fit Policy.inf --for {}", works_in(dir).join(","))).ok();
    assert_eq!(run.stdout, dir.text("Policy.inf"));
}

#[test]
fn each_template_and_the_demo_fit_the_programs_that_they_name() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    fit_changes_nothing(&dir);
    for (name, _) in polc::TEMPLATES {
        for with_optional in [false, true] {
            init(&dir, name, with_optional);
            fit_changes_nothing(&dir);
        }
    }
}

#[test]
fn every_template_is_listed_and_filled_in_checks_without_a_warning_and_builds() {
    let dir = Dir::new();
    for file in
        std::fs::read_dir(repository().join("policies")).unwrap().map(|entry| entry.unwrap().path())
    {
        let name = file.file_stem().unwrap().to_str().unwrap();
        dir.polc("init").ok().says(name);
        for with_optional in [false, true] {
            init(&dir, name, with_optional);
            dir.polc("check Policy.inf --deny-warnings").ok();
            assert!(!dir.polc("build Policy.inf --format json").ok().extensions().is_empty());
            let text = dir.text("Policy.inf");
            assert!(
                text.is_ascii()
                    && text.contains("[Polc.Expect]")
                    && !(with_optional && text.contains("\n;? ")),
                "{text}"
            );
        }
    }
}

#[test]
fn each_template_mentions_the_open_forms_and_the_validators_that_reject_everything() {
    let dir = Dir::new();
    let forms = [
        ("dns", "DNS names"),
        ("email", "e-mail addresses"),
        ("upn", "UPNs"),
        ("uri", "URIs"),
        ("ip", "IP addresses"),
        ("dn", "directory names"),
    ];
    for file in std::fs::read_dir(repository().join("policies")).unwrap() {
        let path = file.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        for with_optional in [false, true] {
            init(&dir, name, with_optional);
            let text = dir.text("Policy.inf");
            let lines = text.lines().filter_map(|line| line.strip_prefix("; "));
            let comments = lines.map(str::trim).collect::<Vec<_>>().join(" ");
            let left_open =
                comments.split("Left open:").nth(1).unwrap().split(". ").next().unwrap();
            let json = dir.polc("explain Policy.inf --format json").ok().json();
            for form in json["summary"]["forms"].as_array().unwrap() {
                let Some((_, words)) = forms.iter().find(|it| form["form"] == it.0) else {
                    continue;
                };
                assert!(form["state"] != "open" || left_open.contains(words), "{name}: {words}");
            }
            for validator in json["summary"]["validators"].as_array().unwrap() {
                let who = validator["name"].as_str().unwrap();
                let is_said = comments
                    .split(" - ")
                    .any(|it| it.contains("every certificate") && it.contains(who));
                assert!(validator["rejects_everything"][0].is_null() || is_said, "{name}: {who}");
            }
        }
    }
}

#[test]
fn a_contact_address_proposes_no_domain_and_an_own_ca_is_no_partner() {
    let dir = Dir::new();
    let ca = Ca::new("Root").with(|params| {
        params.distinguished_name.push(DnType::OrganizationName, "Tailspin");
        params.subject_alt_names =
            vec![SanType::Rfc822Name("pki@mail.example".try_into().unwrap())];
    });
    ca.save(&dir, "root");
    fails_cleanly(&dir, "init private-root --subject root.crt", 2, "needs values for Domain");
    dir.polc("init issuing-ca --issuer-cert root.crt --set Domain=example.com -o P.inf")
        .ok()
        .never_says("the partner");
}

#[test]
fn without_a_terminal_the_missing_values_are_named() {
    let dir = Dir::new();
    fails_cleanly(
        &dir,
        "init partner-cross --set OurDomain=x.com -o P.inf",
        2,
        "needs values for PartnerDomain, PartnerDN --set PartnerDomain=",
    );
    fails_cleanly(&dir, "init private-root --set Domain=", 2, "needs values for Domain");
    fails_cleanly(
        &dir,
        "init private-root --set Domian=x.com",
        2,
        "no parameter `Domian`; it has Domain",
    );
    fails_cleanly(&dir, "init private-rot", 2, "did you mean `private-root`?");
    let half = "init partner-cross --set OurDomain=a.com --set PartnerDomain=b.com --set PartnerDN=O=B --set OurPolicyOID=2.25.1";
    fails_cleanly(&dir, half, 2, "needs values for PartnerPolicyOID");
    fails_cleanly(
        &dir,
        "init private-root --set 'Domain=*.x.com' -o P.inf",
        1,
        "nothing was written",
    );
}

#[test]
fn the_two_certificates_propose_the_values_and_the_policy_finds_its_subject() {
    let (dir, _) = ceremony("");
    for (stem, organisation, domain, policy) in [
        ("ca", "Northwind", "nwtraders.com", "2.25.1"),
        ("partner", "Contoso, Inc.", "contoso.com", "2.25.2"),
    ] {
        let ca = Ca::new("").with(|params| {
            params.distinguished_name = rcgen::DistinguishedName::new();
            params.distinguished_name.push(DnType::OrganizationName, organisation);
            params.distinguished_name.push(DnType::CommonName, "Root");
            params.subject_alt_names = vec![
                SanType::Rfc822Name("pki@mail.example".try_into().unwrap()),
                SanType::DnsName(domain.try_into().unwrap()),
            ];
            params.custom_extensions =
                vec![CustomExtension::from_oid_content(&[2, 5, 29, 32], policy_list(policy))];
        });
        ca.save(&dir, stem);
    }
    dir.write("review/notes", "")
        .polc("init partner-cross --subject partner.crt --issuer-cert ca.crt -o review/P.inf")
        .ok()
        .says("proposed: OurDomain = nwtraders.com");
    dir.polc("build review/P.inf --issuer ca.key")
        .ok()
        .never_says("warning")
        .says("2.25.2 counts as 2.25.1");
    assert_eq!(
        dir.accepts(
            "review/P.inf",
            &["dn:CN=a, O=\"Contoso, Inc.\"", "a.contoso.com", "dn:O=Northwind"]
        ),
        [true, true, false]
    );
}

#[test]
fn in_ones_own_template_a_value_stays_a_value() {
    let (dir, _) = ceremony("");
    let template = format!(
        "\u{feff}{VERSION}[Strings]\nText = ; what to say\n{}Notice = %Text%\nURL = %Url%\n",
        policies(&["2.25.1"])
    );
    dir.write("Own.inf", utf16(&template.replace('\n', "\r\n"), u16::to_le_bytes));
    let value = r#" "Zoë"; 100% of %Url%, [Extensions] \"#;
    let init = |value: &str| {
        format!(
            "init Own.inf --set Url=http://x.com/%41 --set {} -o New.inf",
            shell_words::quote(&format!("Text={value}"))
        )
    };
    fails_cleanly(&dir, &init("a\n[Extensions]"), 2, "has a line break");
    dir.polc(&init(value)).ok();
    assert!(dir.read("New.inf").starts_with(b"\xff\xfe"));

    dir.polc("build New.inf --issuer ca.key --subject partner.crt -o cross.crt").ok();
    let cross = dir.certificate("cross.crt");
    let [Qualifier::Notice { text: Some(text), .. }, Qualifier::Cps(url)] =
        &cross.extensions().policies().unwrap()[0].qualifiers[..]
    else {
        panic!()
    };
    assert_eq!(
        (text.text().unwrap().as_str(), url.text().unwrap().as_str()),
        (value, "http://x.com/%41")
    );
}

#[test]
fn the_flags_are_recorded_and_a_name_in_hex_is_spelt_out() {
    let dir = Dir::new();
    let with_o = |params: &mut rcgen::CertificateParams| {
        params.distinguished_name.push(rcgen::DnType::OrganizationName, "Tailspin")
    };
    crate::support::pki::Ca::new("Root").with(with_o).save(&dir, "partner");
    dir.policy(
        "Ours.inf",
        &(crate::support::names("DirectoryName = %PartnerDN%")
            + "[Strings]\nPartnerDN =\n[Polc]\nDialect = rfc5280"),
    );
    dir.polc(
        "init Ours.inf --subject partner.crt --dialect windows --allow name-constraints-not-critical -o Policy.inf",
    )
    .ok();
    let text = dir.text("Policy.inf");
    for line in [
        "Dialect = \"windows\"",
        "Allow = \"name-constraints-not-critical\"",
        "of: O=Tailspin, CN=Root\nPartnerDN",
    ] {
        assert!(text.contains(line), "{text}");
    }
    assert!(!dir.polc("build Policy.inf --format json").ok().extensions()[0].1);
}

#[test]
fn each_domain_of_ours_is_excluded() {
    for template in
        ["tls-inspection", "partner-web-mail --set PartnerDomain=contoso.com --set OurDN=O=Us"]
    {
        let dir = Dir::new();
        let ours = "--ours harbour.example --ours pay.example --ours shop.harbour.example --ours third.example";
        dir.polc(&format!("init {template} {ours} -o New.inf")).ok().never_says("pose as us");
        let forms = &dir.polc("explain New.inf --format json").json()["summary"]["forms"];
        let excluded = ["dns:harbour.example", "dns:pay.example", "dns:third.example"];
        if template == "tls-inspection" {
            assert_eq!(forms[0]["excluded_names"], serde_json::json!(excluded));
        }
        assert_eq!(dir.text("New.inf").matches("\nDNS = pay.example\n").count(), 1);
    }
}
