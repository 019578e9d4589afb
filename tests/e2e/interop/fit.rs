//! Seeded policies are fitted, signed, and put before the real programs.

use std::time::Duration;

use polc::{Case, Docket, Program, Reply, Validator};
use polc_model::{Oid, oids};
use proptest::prelude::*;
use proptest::sample::subsequence;
use rcgen::{DnType, ExtendedKeyUsagePurpose as Purpose};

use crate::support::pki::{Leaf, ceremony};
use crate::support::random::seeded;
use crate::support::{Dir, names};

const ENTRIES: [&str; 10] = [
    "DNS = .x.org",
    "Email = x.com",
    "UPN = @x.com",
    "URL = .x.com",
    "DirectoryName = \"O=X\"",
    "IPAddress = 192.0.2.0/24",
    "!DNS = pay.x.com",
    "!Email = nw.com",
    "!UPN = @nw.com",
    "!DirectoryName = \"O=NW\"",
];
const PROGRAMS: [&str; 5] = ["openssl", "java", "go", "gnutls", "nss"];
const PURPOSES: &str = "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\nOID = 1.3.6.1.5.5.7.3.2\nOID = 1.3.6.1.5.5.7.3.4\n";

/// The subject's organisation, the names, the purpose, and whether the certificate is the partner's own.
fn leaves() -> [(&'static str, &'static [&'static str], Purpose, &'static Oid, bool); 8] {
    let (server, client, email) = (&oids::SERVER_AUTH, &oids::CLIENT_AUTH, &oids::EMAIL_PROTECTION);
    [
        ("X", &["dns:a.x.com"], Purpose::ServerAuth, server, true),
        ("X", &["email:u@x.com"], Purpose::EmailProtection, email, true),
        ("X", &["dns:a.x.com"], Purpose::ClientAuth, client, true),
        ("X", &["dns:a.x.com", "upn:u@x.com"], Purpose::ClientAuth, client, true),
        ("X", &["dns:www.nw.com"], Purpose::ServerAuth, server, false),
        ("X", &["email:u@nw.com"], Purpose::EmailProtection, email, false),
        ("X", &["dns:a.x.com", "upn:u@nw.com"], Purpose::ClientAuth, client, false),
        ("NW", &["dns:a.x.com"], Purpose::ClientAuth, client, false),
    ]
}

/// The policy with the changes of one reason taken back, if they only added or commented out lines.
fn undone(fitted: &str, reason: &str) -> String {
    let line = |line: &str| match line.strip_suffix(reason) {
        Some(own) if own.starts_with(';') => own[1..].to_owned(),
        Some(own) if own.starts_with("Critical") => "Critical = True".into(),
        Some(own) if own.starts_with("Exclude") => own.into(),
        Some(_) => String::new(),
        None => line.into(),
    };
    fitted.lines().map(|it| line(it) + "\n").collect()
}

fn each_change_is_needed(dir: &Dir, flags: &str, account: &serde_json::Value) {
    let (original, fitted) = (dir.text("Policy.inf"), dir.text("Fitted.inf"));
    for change in account["changes"].as_array().unwrap() {
        let text = undone(&fitted, &format!(" ; fit: {}", change["why"].as_str().unwrap()));
        dir.write("Undone.inf", &text);
        let again = dir.polc(&format!("fit Undone.inf {flags}"));
        let is_spelling = change["what"].as_str().unwrap().contains("spelling");
        let left_alone = !again.output().contains("would accept")
            && again.output().contains("\"changes\": []")
            && again.output().contains("\"fits\": true");
        assert!(is_spelling || !left_alone, "{original}\n{text}");
    }
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { max_shrink_iters: 0, ..seeded(8) })]

    #[test]
    #[ignore = "needs openssl, java, go, certtool and vfychain"]
    fn the_real_programs_do_what_fit_says(
        entries in subsequence(ENTRIES.to_vec(), 1..5),
        programs in subsequence(PROGRAMS.to_vec(), 1..4),
    ) {
        let constraints = names(&[&["DNS = x.com"], &entries[..]].concat().join(" | "));
        let (dir, partner) = ceremony(&format!("Ours = nw.com, \"O=NW\"\n{constraints}{PURPOSES}"));
        for (at, (organisation, alt_names, purpose, ..)) in leaves().into_iter().enumerate() {
            let mut leaf = Leaf::new(alt_names).purposes(&[purpose]);
            leaf.0.distinguished_name = rcgen::DistinguishedName::new();
            let printable = rcgen::DnValue::PrintableString(organisation.try_into().unwrap());
            leaf.0.distinguished_name.push(DnType::OrganizationName, printable);
            leaf.0.distinguished_name.push(DnType::CommonName, "Test Leaf");
            dir.write(&format!("{at}.crt"), leaf.issued_by(&partner));
        }
        let flags = format!("--for {} --cert 0.crt 1.crt 2.crt 3.crt --format json", programs.join(","));
        let account = dir.polc(&format!("fit Policy.inf {flags} -o Fitted.inf")).ok().json();
        dir.polc(&format!("build Fitted.inf --for {} --issuer ca.key -o cross.crt", programs.join(","))).ok();

        let case = |(at, leaf): (usize, (_, _, _, &Oid, _))| Case {
            root: dir.certificate("ca.crt"),
            cas: vec![dir.certificate("cross.crt")],
            leaf: dir.certificate(&format!("{at}.crt")),
            purpose: leaf.3.clone(),
        };
        let cases: Vec<_> = leaves().into_iter().enumerate().map(case).collect();
        let (folder, fitted) = (Docket::new(&cases).unwrap(), dir.text("Fitted.inf"));
        for name in &programs {
            let program = Program::find(Validator::find(name).unwrap()).unwrap();
            let replies = program.ask(&folder, Duration::from_secs(60), &|| ());
            for (at, (reply, (_, alt_names, .., is_theirs))) in replies.iter().zip(leaves()).enumerate() {
                let is_listed = account["would_stop_working"].to_string().contains(&format!("{at}.crt"));
                let form = if at == 7 { "dn" } else { alt_names.last().unwrap().split(':').next().unwrap() };
                let mut left = account["beyond_certificates"].as_array().unwrap().iter().map(|it| it["problem"].to_string());
                let is_admitted = left.any(|it| it.contains(name) && it.contains(&format!("would accept {form}:")));
                let is_as_said = match reply {
                    Reply::Accepted => is_theirs || is_admitted,
                    Reply::Rejected(_) => !is_theirs || is_listed,
                    Reply::Unsupported => true,
                    Reply::Failed(_) => false,
                };
                prop_assert!(is_as_said, "{name}, {at}.crt: {reply:?}\n{fitted}\n{account:#}");
            }
        }
        each_change_is_needed(&dir, &flags, &account);
    }
}
