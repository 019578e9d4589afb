//! `polc init --from`, on what Active Directory, Intune and Kubernetes issue.

use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, CodeSigning, EmailProtection, ServerAuth};
use rcgen::{DnType, GeneralSubtree, NameConstraints};

use crate::propose::{PARTIES, estate, leaf, propose, verdicts};
use crate::support::pki::{Ca, Leaf};

fn web(host: &str) -> Leaf {
    leaf(&[&format!("dns:{host}")], &[ServerAuth])
}

fn limited(ca: Ca, permitted: &[&str], excluded: &[&str]) -> Ca {
    let list =
        |hosts: &[&str]| hosts.iter().map(|it| GeneralSubtree::DnsName((*it).into())).collect();
    let (permitted_subtrees, excluded_subtrees) = (list(permitted), list(excluded));
    ca.with(|it| {
        it.name_constraints = Some(NameConstraints { permitted_subtrees, excluded_subtrees })
    })
}

#[test]
fn what_a_subordinate_forbids_adds_nothing() {
    let (dir, partner) = estate(&[web("www.contoso.com")]);
    let sub = limited(Ca::new("Sub"), &["contoso.com"], &[]);
    dir.write("issued/sub.crt", partner.certify(&sub));
    dir.write("issued/stray.crt", leaf(&["dns:shop.example.org"], &[CodeSigning]).issued_by(&sub));
    for flags in [PARTIES, ""] {
        propose(&dir, flags).ok().says("not granted: issued").says("stray.crt");
        let text = dir.text("Policy.inf");
        assert!(!text.contains("example.org") && !text.contains("Code Signing"), "{text}");
    }
}

#[test]
fn nothing_counts_through_a_reverse_cross_certificate() {
    let (dir, partner) = estate(&[web("www.contoso.com")]);
    let ours = Ca::new("Ours").save(&dir, "ours");
    dir.write("issued/reverse.crt", partner.certify(&ours));
    dir.write("issued/mine.crt", web("shop.example.org").issued_by(&ours));
    propose(&dir, PARTIES).ok().says("certifies our own CA").says("a CA that is not granted");
    let text = dir.text("Policy.inf");
    assert!(!text.contains("example.org") && text.contains("PathLength = 0"), "{text}");
}

#[test]
fn the_issuers_own_limits_count() {
    let (dir, _) = estate(&[web("www.contoso.com"), web("shop.example.org")]);
    limited(Ca::new("Ours"), &[], &["example.org"]).save(&dir, "ours");
    propose(&dir, PARTIES)
        .ok()
        .says("001.crt")
        .says("in the issuer's certificate")
        .never_says("000.crt");
    assert!(!dir.text("Policy.inf").contains("example.org"));

    // policyConstraints, with requireExplicitPolicy 0
    let required =
        rcgen::CustomExtension::from_oid_content(&[2, 5, 29, 36], vec![0x30, 3, 0x80, 1, 0]);
    let issuer = Ca::new("Ours").with(|it| it.custom_extensions.push(required));
    dir.write("ours.crt", Ca::new("Root").certify(&issuer));
    propose(&dir, PARTIES).says("000.crt").says("it needs a policy that the issuer has");
}

#[test]
fn hosts_get_only_the_domain_that_they_share() {
    let hosts = ["shop.hoster.example", "a.eu.contoso.com", "b.eu.contoso.com"];
    let mut leaves = Vec::from(hosts.map(web));
    leaves.extend([
        web("SHOP.hoster.example"),
        leaf(&["uri:https://id.hoster.example/"], &[ClientAuth]),
    ]);
    let (dir, _) = estate(&leaves);
    propose(&dir, "").ok();
    assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [true; 5]);
    let others = [
        "c.eu.contoso.com",
        "www.contoso.com",
        "x.hoster.example",
        "uri:https://x.hoster.example/",
    ];
    assert_eq!(dir.accepts("Policy.inf", &others), [true, false, false, false]);
}

#[test]
fn one_mailbox_and_one_certificate_count_once() {
    let spellings = ["ann@contoso.com", "Ann@Contoso.com"];
    let (dir, _) = estate(
        &spellings.map(|it| leaf(&[&format!("email:{it}"), &format!("upn:{it}")], &[ClientAuth])),
    );
    dir.write("issued/copy.crt", dir.text("issued/000.crt"));
    propose(&dir, "").ok().says("Proposed from 2 certificates.");
    assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [true; 3]);
    assert_eq!(
        dir.accepts("Policy.inf", &["email:bob@contoso.com", "upn:bob@contoso.com"]),
        [false; 2]
    );
}

#[test]
fn a_short_name_that_is_a_top_level_domain_gets_a_line_to_turn_on() {
    let (dir, _) = estate(&[
        leaf(&["dns:dc1.corp.contoso.com", "dns:CORP"], &[ClientAuth]),
        leaf(&["dns:kubernetes", "dns:kubernetes.default.svc", "dns:localhost"], &[ServerAuth]),
    ]);
    propose(&dir, "")
        .ok()
        .says("every name that ends in .corp")
        .says("001.crt")
        .never_says("public suffix");
    assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [false; 2]);
    dir.write("Policy.inf", dir.text("Policy.inf").replace("\n; DNS = ", "\nDNS = "));
    assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [true; 2]);
}

#[test]
fn a_name_that_no_entry_can_permit_leaves_its_form_open_unless_ours_would_get_in() {
    for (name, warning) in [
        ("uri:IntuneDeviceId://5f0c2a9e-1111-4222-8333-444455556666", "URIs are left open"),
        ("uri:ID:Microsoft Endpoint Manager:GUID:5f0c2a9e", "URIs are left open"),
        ("upn:PC17$", "a UPN without a domain"),
    ] {
        let (dir, _) = estate(&[leaf(&[name], &[ClientAuth]), web("www.contoso.com")]);
        propose(&dir, "").ok().says(warning).never_says("000.crt");
        assert_eq!(verdicts(&dir, "Policy.inf", "issued"), [true; 2], "{name}");
        propose(&dir, PARTIES).ok().says("000.crt").says("ours too");
        let ours = ["uri:https://nwtraders.com/", "upn:admin@nwtraders.com"];
        assert_eq!(dir.accepts("Policy.inf", &ours), [false; 2]);
    }
}

#[test]
fn each_ca_of_which_nothing_was_seen_is_named() {
    let (dir, partner) = estate(&[]);
    let [busy, idle] = ["Busy", "Idle"].map(Ca::new);
    let issued = web("www.contoso.com").issued_by(&busy);
    dir.write("issued/all.pem", partner.certify(&busy) + &partner.certify(&idle) + &issued);
    propose(&dir, PARTIES).ok().says("that `CN=Idle` has issued").never_says("`CN=Busy`");
}

#[test]
fn an_earlier_key_and_a_missing_purpose_are_listed_with_the_remedy() {
    let (dir, _) = estate(&[
        web("www.contoso.com"),
        leaf(&["email:ann@contoso.com"], &[]),
        leaf(&["dns:app.contoso.com"], &[]),
    ]);
    dir.write("issued/old.crt", web("old.contoso.com").issued_by(&Ca::new("Partner")));
    propose(&dir, PARTIES)
        .ok()
        .says("001.crt")
        .says("add `OID = 1.3.6.1.5.5.7.3.4`")
        .says("old.crt")
        .says("certify that key of the CA too")
        .never_says("002.crt");
}

/// OpenSSL reads a common name with a dot as a host if there is no DNS name. Go never does.
#[test]
fn the_list_holds_for_each_named_validator() {
    let mut user = leaf(&["email:j@contoso.com"], &[EmailProtection]);
    user.0.distinguished_name.push(DnType::CommonName, "j.nwtraders.com");
    let (dir, _) = estate(&[web("www.contoso.com"), user]);
    propose(&dir, &format!("{PARTIES} --for go,openssl"))
        .says("001.crt (CN=j.nwtraders.com, O=Contoso): in openssl:")
        .says("in openssl, 1 of the 2 certificates would stop")
        .never_says("in go,");
}

#[test]
fn an_export_that_was_cut_short_is_incomplete() {
    let (dir, _) = estate(&[web("www.contoso.com")]);
    let pem = dir.text("issued/000.crt");
    let base64: String = pem.lines().filter(|it| !it.starts_with("-----")).collect();
    let view =
        format!("Schema:\n  Name  Type\n  ----  ----\n  RawCertificate  Binary\n\nRow 1:\n{pem}\n");
    let ldif = format!("dn: cn=web\nuserCertificate;binary:: {base64}\n\n");
    for (export, ending, status) in [
        (&view, "CertUtil: -view command completed successfully.", 0),
        (&view, "CertUtil: -view-Befehl ist fehlgeschlagen: 0x800706ba (WIN32: 1722)", 2),
        (&ldif, "search: 2\nresult: 0 Success", 0),
        (&ldif, "search: 2\nresult: 4 Size limit exceeded", 2),
        (&ldif, "# result: 3 Time limit exceeded", 2),
        (&ldif, "Size limit exceeded (4)", 2),
    ] {
        dir.write("export.txt", format!("{export}{ending}\n"));
        let run = dir.polc("init --from export.txt").exits(status);
        assert_eq!(run.stderr.contains("missing; export them"), status == 2, "{ending}");
    }
}

#[test]
fn the_limit_on_cas_is_stated() {
    let (dir, partner) = estate(&[web("www.contoso.com")]);
    let mut sub = Ca::new("Sub");
    let mut certify = |serial: u64| {
        sub.params.serial_number = Some(serial.into());
        partner.certify(&sub)
    };
    dir.write("issued/cas.pem", (1..=5_001).map(&mut certify).collect::<String>());
    propose(&dir, "--subject partner.crt")
        .exits(2)
        .says("at most 5000 CA certificates, and left out 1 more");
}
