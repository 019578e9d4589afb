//! What `polc map` puts first, and what it leaves out.

use rcgen::{GeneralSubtree, IsCa, KeyUsagePurpose, NameConstraints};

use crate::support::Dir;
use crate::support::pki::Ca;

const MAP: &str = "map --anchor root.crt --untrusted cas.pem";

/// A root, with CAs that have no constraints and CAs that each have a domain.
fn mesh(open: usize, limited: usize) -> Dir {
    let (dir, root) = (Dir::new(), Ca::new("Root"));
    let open = (0..open).map(|at| Ca::new(&format!("Open {at}.")));
    let limited = (0..limited).map(|at| {
        let permitted_subtrees = vec![GeneralSubtree::DnsName(format!("d{at}.org"))];
        let list = NameConstraints { permitted_subtrees, excluded_subtrees: Vec::new() };
        Ca::new(&format!("Limited {at}.")).with(|it| it.name_constraints = Some(list))
    });
    let cas: String = open.chain(limited).map(|ca| root.certify(&ca)).collect();
    dir.write("root.crt", root.certify(&root)).write("cas.pem", cas);
    dir
}

#[test]
fn a_large_mesh_names_the_few_that_differ() {
    for (dir, few, count, many) in
        [(mesh(150, 43), "Limited", 43, "Open"), (mesh(3, 150), "Open", 3, "Limited")]
    {
        for question in [
            "",
            "--name x.com",
            "--domain x.com --purpose server",
            "--ours x.com --name y.com --purpose server",
        ] {
            let run = dir.polc(&format!("{MAP} {question}")).ok().never_says(many);
            assert!(run.output().lines().count() <= 100, "{}", run.stdout);
            assert_eq!(run.stdout.starts_with("Who can issue"), !question.is_empty());
            assert!(
                (0..count).all(|at| run.stdout.contains(&format!("{few} {at}."))),
                "{}",
                run.stdout
            );
        }
        dir.polc(&format!("{MAP} --all")).says("Open 2.").says("Limited 42.");
        dir.polc(&format!("{MAP} --show unconstrained")).says("Open 2.").never_says("Limited");
        dir.polc(&format!("{MAP} --match 'limited 7.'")).says("d7.org").never_says("d8.org");
    }
}

#[test]
fn our_names_come_first_in_the_forms_of_the_purpose() {
    let dir = mesh(0, 1);
    dir.write("polc.ini", "[Polc]\nOurs = x.com, 10.0.0.0/8\n");
    let forms = |purpose: &str| {
        let json = dir.polc(&format!("{MAP} --purpose {purpose} --format json")).ok().json();
        let names = crate::support::column::<String>(&json["cas"][1]["ours"]["examples"], "name");
        Vec::from_iter(names.iter().map(|it| it.split(':').next().unwrap().to_owned()))
    };
    // RFC 5280 4.2.1.10: a DNS constraint leaves the other forms open.
    assert_eq!([forms("server"), forms("email")], [["ip"], ["email"]]);
    assert!(dir.polc(MAP).stdout.starts_with("Who can issue for our names (x.com, 10.0.0.0/8)?"));
}

#[test]
fn a_bare_address_is_not_taken_for_e_mail_in_silence() {
    let dir = mesh(1, 0);
    dir.polc(&format!("{MAP} --name a@x.com")).says("--name upn:a@x.com");
    dir.polc(&format!("{MAP} --name email:a@x.com")).never_says("upn:");
    dir.policy("Policy.inf", &crate::support::names("Email = y.org"));
    dir.polc("explain Policy.inf --name a@x.com").says("--name upn:a@x.com");
    dir.polc("explain Policy.inf --name a@y.org").never_says("--name upn:");
}

#[test]
fn a_signer_without_basic_constraints_is_mentioned() {
    let (dir, root) = (Dir::new(), Ca::new("Root"));
    let odd = Ca::new("Odd").with(|it| {
        (it.is_ca, it.key_usages) = (IsCa::NoCa, vec![KeyUsagePurpose::KeyCertSign]);
        it.use_authority_key_identifier_extension = true;
    });
    dir.write("root.crt", root.certify(&root)).write("cas.pem", root.certify(&odd));
    dir.polc(MAP).ok().says("`CN=Odd` has keyCertSign but no basic constraints");
}
