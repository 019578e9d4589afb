//! `polc init --from`.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use rcgen::ExtendedKeyUsagePurpose::{
    self as Purpose, ClientAuth, CodeSigning, EmailProtection, OcspSigning, ServerAuth,
};
use rcgen::{DistinguishedName, DnType, date_time_ymd};

use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, Run, column, random};

pub const PARTIES: &str = "--subject partner.crt --issuer-cert ours.crt";

fn named(parts: &[(DnType, &str)]) -> DistinguishedName {
    let mut name = DistinguishedName::new();
    parts.iter().for_each(|(kind, value)| name.push(kind.clone(), *value));
    name
}

pub fn leaf(names: &[&str], purposes: &[Purpose]) -> Leaf {
    let mut leaf = Leaf::new(names).purposes(purposes);
    leaf.0.distinguished_name =
        named(&[(DnType::OrganizationName, "Contoso"), (DnType::CommonName, "A holder")]);
    leaf
}

/// Our CA, whose domain is nwtraders.com, and the partner's with these certificates in `issued`.
pub fn estate(leaves: &[Leaf]) -> (Dir, Ca) {
    let dir = Dir::new();
    let ours = Ca::new("Ours").with(|it| {
        it.distinguished_name =
            named(&[(DnType::OrganizationName, "Northwind"), (DnType::CommonName, "Ours")]);
        it.subject_alt_names = vec![rcgen::SanType::DnsName("nwtraders.com".try_into().unwrap())];
    });
    ours.save(&dir, "ours");
    let partner = Ca::new("Partner").save(&dir, "partner");
    for (number, leaf) in leaves.iter().enumerate() {
        dir.write(&format!("issued/{number:03}.crt"), leaf.issued_by(&partner));
    }
    (dir, partner)
}

pub fn propose(dir: &Dir, flags: &str) -> Run {
    dir.polc(&format!("init --from issued {flags} -o Policy.inf --force"))
}

pub fn verdicts(dir: &Dir, policy: &str, folder: &str) -> Vec<bool> {
    column(
        &dir.polc(&format!("explain {policy} --cert {folder} --format json")).json()["certificates"],
        "accepted",
    )
}

fn any_name() -> impl Strategy<Value = String> {
    let domains = vec![
        "contoso.com",
        "eu.contoso.com",
        "contoso.co.uk",
        "shop.github.io",
        "github.io",
        "gmail.com",
        "nwtraders.com",
        "bad..name",
        "corp.local",
    ];
    let leads = vec![
        "dns:",
        "dns:www.",
        "dns:*.",
        "email:ann@",
        "email:bob@",
        "upn:ann@",
        "upn:Bob@",
        "uri:https://",
        "uri:https://app.",
    ];
    let others = vec![
        "ip:10.1.2.3",
        "ip:10.1.2.4",
        "ip:8.8.8.8",
        "ip:8.8.8.9",
        "ip:2001:db8::1",
        "uri:urn:x:y",
    ];
    prop_oneof![5 => (select(leads), select(domains)).prop_map(|(lead, domain)| format!("{lead}{domain}")), 1 => select(others).prop_map(String::from)]
}

proptest! {
    #![proptest_config(random::seeded(2))]

    #[test]
    fn every_certificate_passes_or_is_listed_and_every_entry_is_needed(
        planned in prop::collection::vec((prop::collection::vec(any_name(), 1..3), subsequence(vec![ServerAuth, ClientAuth, EmailProtection, OcspSigning], 0..3)), 14),
        flags in select(vec![PARTIES, "--subject partner.crt", ""]),
    ) {
        let leaves: Vec<_> = planned.iter().map(|(names, purposes)| leaf(&Vec::from_iter(names.iter().map(String::as_str)), purposes)).collect();
        let (dir, _) = estate(&leaves);
        let listed = propose(&dir, flags).ok().stderr;
        let (text, before) = (dir.text("Policy.inf"), verdicts(&dir, "Policy.inf", "issued"));
        for (number, is_accepted) in before.iter().enumerate() {
            prop_assert!(*is_accepted || listed.contains(&format!("{number:03}.crt")), "{number}\n{listed}\n{text}");
        }
        let permitted = text.split("[Permitted]").nth(1).unwrap().split("\n[").next().unwrap();
        // The list of a form must not become empty, as that would open it.
        let text = &text[..text.find("[Polc.Expect]").unwrap()];
        for line in permitted.lines().filter(|line| line.contains(" certificate") && !line.contains("invalid")) {
            let other = match line.split(' ').next().unwrap() {
                "IPAddress" => "IPAddress = 198.51.100.0/24".into(),
                "DirectoryName" => "DirectoryName = O=Other".into(),
                key => format!("{key} = other.test"),
            };
            dir.write("Less.inf", text.replace(line, &other));
            prop_assert_ne!(verdicts(&dir, "Less.inf", "issued"), before.clone(), "{}", line);
        }
    }
}

#[test]
fn three_quarters_of_an_estate_provide_for_the_rest() {
    let one = |number: usize| match number % 5 {
        0 => leaf(
            &[
                &format!("dns:web{number}.unit{}.contoso.com", number % 7),
                &format!("ip:10.{}.0.{number}", number % 3),
            ],
            &[ServerAuth],
        ),
        1 => leaf(&[&format!("dns:*.app{number}.contoso.co.uk")], &[ServerAuth, ClientAuth]),
        2 => leaf(
            &[
                &format!("email:user{number}@contoso.com"),
                &format!("upn:u{number}@corp.contoso.com"),
            ],
            &[ClientAuth, EmailProtection],
        ),
        3 => leaf(&[&format!("uri:https://service{number}.contoso.com/id")], &[ClientAuth]),
        _ => leaf(&[&format!("dns:pc{number}.corp.local")], &[ClientAuth]).policy("2.999.7"),
    };
    let (dir, partner) = estate(&Vec::from_iter((0..150).map(one)));
    dir.write(
        "later.pem",
        (150..200).map(|number| one(number).issued_by(&partner)).collect::<String>(),
    );
    propose(&dir, PARTIES).ok().never_says("not granted:");
    assert_eq!(verdicts(&dir, "Policy.inf", "later.pem"), [true; 50]);
    let text = dir.text("Policy.inf");
    assert!(
        text.lines().count() <= 100
            && text.contains("30 certificates, such as web0.unit0.contoso.com"),
        "{text}"
    );
    assert_eq!(
        dir.accepts(
            "Policy.inf",
            &["other.co.uk", "other.local", "u@mail.contoso.com", "ip:10.0.1.1", "ip:fd00::1"]
        ),
        [false; 5]
    );
    assert_eq!(dir.faults("Policy.inf --issuer-cert ours.crt"), [""; 0]);
}

#[test]
fn strangers_names_stay_out_and_unused_forms_are_closed() {
    let names = [
        "dns:shop.azurewebsites.net",
        "email:ann@gmail.com",
        "email:bob@gmail.com",
        "email:lone@fabrikam.com",
    ];
    let (dir, _) = estate(&names.map(|name| leaf(&[name], &[ServerAuth])));
    propose(&dir, "").ok();
    assert_eq!(dir.accepts("Policy.inf", &names), [true; 4]);
    let others = [
        "x.azurewebsites.net",
        "eve@gmail.com",
        "eve@fabrikam.com",
        "upn:a@x.com",
        "uri:https://x.com/",
        "ip:10.0.0.1",
    ];
    assert_eq!(dir.accepts("Policy.inf", &others), [false; 6]);
}

#[test]
fn what_is_never_granted_is_listed_with_its_certificate() {
    let leaves = [
        leaf(&["dns:www.contoso.com"], &[ServerAuth]),
        leaf(&["dns:www.fabrikam.com", "dns:PAY.nwtraders.com"], &[CodeSigning]),
        leaf(&["dns:a..b"], &[ServerAuth]),
        leaf(&["dns:ocsp.contoso.com"], &[OcspSigning]),
        leaf(&["dns:*.co.uk"], &[ServerAuth]),
    ];
    let (dir, _) = estate(&leaves);
    dir.write(
        "issued/stray.crt",
        leaf(&["dns:stray.org"], &[ServerAuth]).issued_by(&Ca::new("Stranger")),
    );
    let holder = ".crt (CN=A holder, O=Contoso):";
    propose(&dir, PARTIES)
        .ok()
        .says(&format!("001{holder} dns:PAY.nwtraders.com is one of our own names"))
        .says(&format!("002{holder} dns:a..b is malformed"))
        .says(&format!("003{holder} OCSP Signing is never granted"))
        .says(&format!("004{holder} dns:*.co.uk is a public suffix"))
        .says(&format!("stray{holder} its issuer `CN=Stranger` is not the subject"));
    assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [true, false, false, false, false, false]);
    assert_eq!(dir.accepts("Policy.inf", &["www.fabrikam.com"]), [false]);
}

#[test]
fn rare_and_expired_certificates_are_the_users_decision() {
    let mut leaves = Vec::from_iter((0..6).map(|_| leaf(&["dns:www.contoso.com"], &[ServerAuth])));
    leaves.extend([
        leaf(&["dns:lab.example.org"], &[ServerAuth]),
        leaf(&["dns:old.example.net"], &[ServerAuth]),
    ]);
    leaves[7].0.not_after = date_time_ymd(2021, 1, 1);
    let (dir, _) = estate(&leaves);
    let passing = || dir.accepts("Policy.inf", &["lab.example.org", "old.example.net"]);
    propose(&dir, "").ok().says("1 expired certificate left out");
    assert_eq!(passing(), [true, false]);
    assert!(
        dir.text("Policy.inf").split_once("; Rare").unwrap().1.contains("DNS = lab.example.org")
    );
    propose(&dir, "--include-expired").ok();
    assert_eq!(passing(), [true, true]);
    propose(&dir, "--min-count 2")
        .ok()
        .says("006.crt (CN=A holder, O=Contoso): dns:lab.example.org is not permitted");
    assert_eq!(passing(), [false, false]);
}

#[test]
fn subordinates_give_the_path_length_and_their_names_count() {
    let (dir, partner) = estate(&[]);
    let [upper, lower] = ["Upper", "Lower"].map(|name| {
        Ca::new(name).with(|it| {
            it.distinguished_name =
                named(&[(DnType::OrganizationName, "Contoso PKI"), (DnType::CommonName, name)])
        })
    });
    let issued = leaf(&["dns:www.contoso.com"], &[ServerAuth]).issued_by(&lower);
    dir.write(
        "issued/all.pem",
        issued + &upper.certify(&lower) + &partner.certify(&upper) + &partner.certify(&partner),
    );
    for flags in [PARTIES, ""] {
        propose(&dir, flags).ok().never_says("not granted:");
        assert_eq!(
            dir.polc("explain Policy.inf --format json").json()["summary"]["path_length"],
            2
        );
        assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [true; 4]);
    }
}

#[test]
fn any_certificate_of_a_subordinate_serves_in_any_order_of_files() {
    let (dir, partner) = estate(&[]);
    let subordinate = Ca::new("Sub");
    let free = partner.certify(&subordinate);
    let subordinate = subordinate.with(|it| {
        it.name_constraints = Some(rcgen::NameConstraints {
            permitted_subtrees: vec![rcgen::GeneralSubtree::DnsName("a.contoso.com".into())],
            excluded_subtrees: Vec::new(),
        })
    });
    let limited = partner.certify(&subordinate);
    let issued = leaf(&["dns:b.contoso.com"], &[ServerAuth]).issued_by(&subordinate);
    let policies = [(&free, &limited), (&limited, &free)].map(|(first, second)| {
        dir.write("issued/1.crt", first)
            .write("issued/2.crt", second)
            .write("issued/3.crt", &issued);
        propose(&dir, PARTIES).ok().never_says("not granted:");
        dir.text("Policy.inf")
    });
    assert_eq!(policies[0], policies[1]);
    assert!(policies[0].contains("PathLength = 1"), "{}", policies[0]);
}

#[test]
fn a_subordinates_name_with_another_key_is_not_below_the_subject() {
    let (dir, partner) = estate(&[leaf(&["dns:www.contoso.com"], &[ServerAuth])]);
    let mut stranger = leaf(&["dns:www.fabrikam.com"], &[ServerAuth]);
    stranger.0.use_authority_key_identifier_extension = true;
    dir.write("issued/sub.crt", partner.certify(&Ca::new("Sub")));
    dir.write("issued/stranger.crt", stranger.issued_by(&Ca::new("Sub")));
    propose(&dir, PARTIES).says("no certificate shows it to be below the subject");
    assert!(!dir.text("Policy.inf").contains("fabrikam"));
}

#[test]
fn a_policy_that_the_issuer_lacks_is_listed_and_not_mapped() {
    let (dir, _) = estate(
        &["2.999.1", "2.999.2"]
            .map(|policy| leaf(&["dns:contoso.com"], &[ServerAuth]).policy(policy)),
    );
    let policies = rcgen::CustomExtension::from_oid_content(
        &[2, 5, 29, 32],
        crate::support::pki::policy_list("2.999.1"),
    );
    Ca::new("Ours").with(|it| it.custom_extensions.push(policies)).save(&dir, "ours");
    propose(&dir, PARTIES)
        .ok()
        .says("the policy 2.999.2 is in 1 of the certificates, but not in the issuer's");
    let policies = &dir.polc("explain Policy.inf --format json").json()["summary"]["policies"];
    assert_eq!(column::<String>(policies, "theirs"), ["2.999.1"]);
}

#[test]
fn the_profile_and_the_validators_are_honoured() {
    let web = |host: &str| leaf(&[host], &[ServerAuth]).policy("2.23.140.1.2.2");
    let (dir, _) = estate(&[web("dns:www.contoso.com"), web("dns:pc.corp.local")]);
    for validator in ["go", "pyca", "gnutls", "java", "openssl", "windows"] {
        propose(&dir, &format!("{PARTIES} --for {validator}")).ok();
        dir.polc(&format!("check Policy.inf --for {validator}")).ok();
        assert_eq!(
            verdicts(&dir, &format!("Policy.inf --as {validator}"), "issued"),
            [true; 2],
            "{validator}"
        );
    }
    propose(&dir, "--profile cabf-tls-constrained --set CrlUrl=http://example.com/ca.crl")
        .ok()
        .says("dns:pc.corp.local is left out");
    dir.polc("check Policy.inf").ok().says("cabf-tls-constrained");
    assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [true, false]);
}

#[test]
fn text_from_a_certificate_stays_a_value_or_a_comment() {
    for text in [
        "x\"\r\n[Extensions]\n2.5.29.54 = \"{hex}020100\" ; \\",
        "%Domain% 100%",
        "a;b, O=c\\",
        "\u{1b}[2J\u{202e}M\u{fc}ller",
    ] {
        let mut odd = leaf(&["dns:contoso.com"], &[ServerAuth]);
        odd.0.distinguished_name =
            named(&[(DnType::OrganizationName, text), (DnType::CommonName, text)]);
        let (dir, _) = estate(&[odd, leaf(&["dns:contoso.com"], &[ServerAuth])]);
        let run = propose(&dir, "").ok().never_says("\u{1b}");
        assert_eq!(dir.polc("build Policy.inf --format json").ok().extensions().len(), 3, "{text}");
        assert!(
            verdicts(&dir, "Policy.inf", "issued")[0] || run.stderr.contains("000.crt"),
            "{text}"
        );
        assert_eq!(dir.accepts("Policy.inf", &["dn:O=Other"]), [false]);
    }
}

#[test]
fn the_next_computer_works_if_several_have_no_organisation() {
    let computer = |number| {
        let host = format!("pc{number}.contoso.com");
        let mut leaf = leaf(&[&format!("dns:{host}")], &[ClientAuth]);
        leaf.0.distinguished_name = named(&[(DnType::CommonName, &host)]);
        leaf
    };
    for (computers, remark, next_works) in [(1, "will not work", false), (3, "left open", true)] {
        let servers = (0..9).map(|_| leaf(&["dns:www.contoso.com"], &[ServerAuth]));
        let (dir, partner) = estate(&Vec::from_iter((0..computers).map(computer).chain(servers)));
        propose(&dir, PARTIES).ok().says(remark);
        dir.write("next.crt", computer(9).issued_by(&partner));
        assert_eq!(verdicts(&dir, "Policy.inf", "next.crt"), [next_works]);
    }
}

/// OpenSSL gives error 51 for a UPN under a UPN constraint.
#[test]
fn a_count_by_rfc_5280_comes_with_the_programs_that_accept_fewer() {
    let (dir, _) = estate(&[leaf(&["upn:ann@contoso.com"], &[ClientAuth])]);
    let note = "may reject certificates that RFC 5280 accepts here: openssl";
    propose(&dir, "").ok().says(note);
    dir.polc("explain Policy.inf --cert issued").ok().says(note);
    dir.polc("explain Policy.inf --cert issued --as openssl").exits(1).never_says(note);
}

#[test]
fn nothing_is_written_without_a_certificate() {
    let (dir, _) = estate(&[]);
    dir.write("issued/notes.txt", "nothing");
    propose(&dir, "").exits(2).says("there is no certificate to propose a policy from");
    assert!(!dir.path("Policy.inf").exists());
}
