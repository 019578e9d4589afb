//! What `explain --cert --for` lists of an Active Directory estate, against the real validators.

use std::collections::BTreeSet;
use std::time::Duration;

use polc_eval::Validator;
use polc_model::{Certificate, oids};
use polc_programs::{Case, CaseFolder, Program, Reply};
use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, EmailProtection, ServerAuth};

use crate::estate::naming_serial;
use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, column};

const VALIDATORS: [&str; 3] = ["openssl", "java", "go"];
const KINDS: usize = 13;

const POLICY: &str = "[Polc]\nSubject = partner.crt\n\
    [EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\nOID = 1.3.6.1.5.5.7.3.2\nOID = 1.3.6.1.5.5.7.3.4\n\
    [NameConstraintsExtension]\nInclude = Permitted\nExclude = Excluded\n\
    [Permitted]\nDNS = fabrikam.com\nEmail = @fabrikam.com\n\
    [Excluded]\nDNS = lab.fabrikam.com\n";

/// Users, computers and servers, as the usual templates and their administrators name them.
fn end_entity(number: usize, issuer: &Certificate) -> Leaf {
    let user = |name: String, domain: &str| {
        let [upn, email] = ["upn", "email"].map(|form| format!("{form}:u{number}@{domain}"));
        Leaf::new(&[&format!("cn:{name}"), &upn, &email]).purposes(&[ClientAuth, EmailProtection])
    };
    let host = |name: &str, hosts: &[&str]| {
        let names =
            [format!("cn:{name}")].into_iter().chain(hosts.iter().map(|it| format!("dns:{it}")));
        let names: Vec<_> = names.collect();
        Leaf::new(&Vec::from_iter(names.iter().map(String::as_str)))
            .purposes(&[ServerAuth, ClientAuth])
    };
    let (short, full) = (format!("PC{number}"), format!("pc{number}.corp.fabrikam.com"));
    match number % KINDS {
        0 => user(format!("Anna Berg {number}"), "fabrikam.com"),
        1 => user(format!("anna{number}"), "fabrikam.com"),
        2 => user(format!("john.smith{number}"), "fabrikam.com"),
        3 => user(format!("Müller, Jörg ({number})"), "fabrikam.com"),
        4 => user(format!("Guest User {number}"), "fabrikam.local"),
        5 => host(&full, &[&full]),
        6 => host(&short, &[&full]),
        7 => host(&full, &[&full, &short]),
        8 => host(&format!("intranet{number}.fabrikam.local"), &[]),
        9 => host("Lab Server", &[&format!("s{number}.lab.fabrikam.com")]),
        10 => host("Payments Server", &[&format!("s{number}.pay.fabrikam.com")]),
        11 => host("*.web.fabrikam.com", &["*.web.fabrikam.com"]),
        _ => naming_serial(host(&full, &[&full]), &issuer.tbs().issuer, &issuer.tbs().serial),
    }
}

/// Writes the estate to `issued`. Gives each end entity's file, and its chain up to our root.
fn estate(dir: &Dir) -> Vec<(String, Case)> {
    let root = Ca::new("Contoso Root").save(dir, "root");
    let issuer = Ca::new("Contoso Policy CA").with(|params| {
        let excluded_subtrees = vec![rcgen::GeneralSubtree::DnsName("pay.fabrikam.com".into())];
        params.name_constraints =
            Some(rcgen::NameConstraints { permitted_subtrees: Vec::new(), excluded_subtrees });
    });
    dir.write("issuer.crt", root.certify(&issuer)).write("issuer.key", issuer.key.serialize_pem());
    let partner = Ca::new("Fabrikam Root").save(dir, "partner");
    let [unlinked, linked] = ["old", "older"].map(|stem| Ca::new("Fabrikam Root").save(dir, stem));
    dir.polc("build Policy.inf --issuer-cert issuer.crt --issuer issuer.key -o cross.crt").ok();

    let certify = |stem: &str, parent: &Ca, ca: &Ca| {
        let file = format!("issued/{stem}.crt");
        dir.write(&file, parent.certify(ca)).certificate(&file)
    };
    let link = certify("ca-link", &partner, &linked);
    let [first, renewed, of_unlinked, of_linked] = [(); 4].map(|()| Ca::new("Fabrikam Issuing CA"));
    let default_name = Ca::new("corp-CA01-CA");
    let issuers = [
        (&partner, vec![]),
        (&unlinked, vec![]),
        (&first, vec![certify("ca-first", &partner, &first)]),
        (&renewed, vec![certify("ca-renewed", &partner, &renewed)]),
        (&default_name, vec![certify("ca-default", &partner, &default_name)]),
        (&of_unlinked, vec![certify("ca-of-unlinked", &unlinked, &of_unlinked)]),
        (&of_linked, vec![certify("ca-of-linked", &linked, &of_linked), link]),
    ];
    let [root, present, cross, ours] =
        ["root.crt", "partner.crt", "cross.crt", "issuer.crt"].map(|it| dir.certificate(it));
    let issue = |number: usize| {
        let (ca, between) = &issuers[number % issuers.len()];
        let file = format!("leaf-{number:03}.crt");
        let path = format!("issued/{file}");
        dir.write(&path, end_entity(number, between.first().unwrap_or(&present)).issued_by(ca));
        let cas = [between.clone(), vec![cross.clone(), ours.clone()]].concat();
        let (leaf, purpose) = (dir.certificate(&path), oids::CLIENT_AUTH.clone());
        (file, Case { root: root.clone(), cas, leaf, purpose })
    };
    (0..3 * KINDS * issuers.len()).map(issue).collect()
}

#[test]
#[ignore = "needs openssl, java and go"]
fn the_real_validators_reject_exactly_what_is_listed() {
    let dir = Dir::with_policy(POLICY);
    let (files, cases): (Vec<_>, Vec<_>) = estate(&dir).into_iter().unzip();
    let asked =
        format!("--cert issued --under issuer.crt --under root.crt --for {}", VALIDATORS.join(","));
    let json = dir.polc(&format!("explain Policy.inf {asked} --format json")).exits(1).json();
    let rows = json["certificates"].as_array().unwrap();
    let row = |file: &String| {
        rows.iter().find(|it| it["file"].as_str().unwrap().ends_with(file)).unwrap()
    };
    let (folder, mut by_any) = (CaseFolder::new(&cases).unwrap(), BTreeSet::new());
    for name in VALIDATORS {
        let program = Program::find(Validator::find(name).unwrap()).unwrap();
        let replies = program.ask(&folder, Duration::from_secs(60), &|| {});
        let mut rejected = 0;
        for (file, reply) in files.iter().zip(replies) {
            assert!(matches!(reply, Reply::Accepted | Reply::Rejected(_)), "{name}: {reply:?}");
            let is_listed = row(file)["rejected_by"].as_array().unwrap().contains(&name.into());
            assert_eq!(is_listed, reply != Reply::Accepted, "{name}: {reply:?}, {}", row(file));
            if is_listed {
                rejected += 1;
                by_any.insert(file);
            }
        }
        println!("{name} {}: rejects {rejected} of {}", program.version, files.len());
        assert!(0 < rejected && rejected < files.len());
    }
    println!("{} are rejected by at least one", by_any.len());
    assert_eq!(by_any, files.iter().filter(|it| row(it)["accepted"] == false).collect());

    let trial = "trial Policy.inf --cert issued --for java,go --format json";
    let json = dir.polc(trial).json();
    let is_copy = |it: &&serde_json::Value| it["about"].as_str().unwrap().starts_with("a copy of");
    let copies: Vec<_> = json["probes"].as_array().unwrap().iter().filter(is_copy).collect();
    assert!(copies.len() >= KINDS);
    for copy in copies {
        let of = |key| column::<Option<bool>>(&copy["results"], key);
        assert_eq!(of("accepted"), of("predicted"), "{copy}");
    }
}
