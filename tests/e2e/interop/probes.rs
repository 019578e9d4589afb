//! Random policies' probes as real certificates, before OpenSSL and GnuTLS.

use polc_eval::{Disguise, Preview, Probe, RFC5280, Validator};
use polc_issue::TestPki;
use polc_model::{Certificate, Extensions, Part, oids, to_pem};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::{Dir, Run, names, pki, random};

const PROGRAMS: [&str; 2] = ["openssl", "gnutls"];

/// A policy that has been signed, in a folder with its `Policy.inf`.
struct Signed {
    dir: Dir,
    extensions: Extensions,
    pki: TestPki,
}

impl Signed {
    /// `None` if the policy has a fault that cannot be waived.
    fn new(lines: &[String], limits: &str) -> Option<Self> {
        let (dir, _) = pki::ceremony(&(names(&lines.join(" | ")) + limits));
        if dir.polc("build Policy.inf --issuer ca.key -o cross.crt --allow all").code != 0 {
            return None;
        }
        let extensions = dir.certificate("cross.crt").extensions().clone();
        Some(Self { pki: TestPki::new(&extensions).unwrap(), dir, extensions })
    }

    fn preview(&self, validator: &'static Validator) -> Preview<'_> {
        Preview::new(&self.extensions, None, &[], validator)
    }

    /// `None` if the program cannot be asked for the probe's purpose.
    fn is_accepted_by(&self, program: &str, probe: &Probe) -> Option<bool> {
        let chain = self.pki.issue(probe).unwrap();
        let pem = |certificate: &Certificate| to_pem("CERTIFICATE", certificate.der());
        let path = pem(&chain.leaf) + &chain.cas.iter().map(pem).collect::<String>();
        self.dir.write("root.pem", pem(&chain.root)).write("path.pem", &path);
        let line = if program == "openssl" {
            let purposes = [
                (&oids::SERVER_AUTH, "sslserver"),
                (&oids::CLIENT_AUTH, "sslclient"),
                (&oids::EMAIL_PROTECTION, "smimesign"),
            ];
            let (_, purpose) = purposes.into_iter().find(|(oid, _)| **oid == probe.purpose)?;
            format!(
                "openssl verify -purpose {purpose} -trusted root.pem -untrusted path.pem path.pem"
            )
        } else {
            format!(
                "certtool --verify --load-ca-certificate root.pem --verify-purpose {} --infile path.pem",
                probe.purpose
            )
        };
        let Run { code, .. } = self.dir.run(&line);
        Some(code == 0)
    }

    /// Whether an entry under `not_enforced` warns of this probe.
    fn warns_of(&self, entry: &str, probe: &Probe) -> bool {
        let Some(place) = &probe.place else { return false };
        let subtree = self.extensions.name_constraints().and_then(|list| list.get(place.part));
        let (Part::Subtree(side, _), Some(subtree)) = (place.part, subtree) else {
            return entry.contains(match &place.extension {
                oid if *oid == oids::BASIC_CONSTRAINTS => "path length",
                oid if *oid == oids::EXTENDED_KEY_USAGE || *oid == oids::APPLICATION_POLICIES => {
                    "purposes"
                }
                _ => "polic",
            });
        };
        let plain = format!("the {side} {}", subtree.base.form());
        entry == plain
            || match probe.disguise {
                Some(Disguise::CommonName) => entry.contains("common name"),
                Some(Disguise::ServiceName) => entry.contains("SRVName"),
                Some(Disguise::SubjectEmail) => entry.contains("subject's address"),
                Some(Disguise::Utf8Mailbox) => entry.contains("SmtpUTF8Mailbox"),
                Some(disguise) => entry == format!("{plain} ({disguise})"),
                None => entry.contains("IPv") && plain.contains("IP addresses"),
            }
    }
}

/// The same values on every run. `POLC_TEST_ROUNDS` multiplies their number.
fn drawn<T>(strategy: impl Strategy<Value = T>, count: usize) -> Vec<T> {
    let rounds = random::rounds() as usize;
    let mut runner = TestRunner::new(random::seeded(1));
    (0..count * rounds).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

fn lines() -> impl Strategy<Value = Vec<String>> {
    prop::collection::vec(random::any_line(), 1..5)
}

#[test]
#[ignore = "needs openssl and certtool"]
fn nothing_gets_in_that_the_summary_keeps_out() {
    let (mut faults, mut kept_out, mut let_in) = (Vec::new(), 0, 0);
    for (lines, limits) in drawn((lines(), random::other_limits()), 30) {
        let Some(signed) = Signed::new(&lines, &limits) else { continue };
        let json = signed.dir.polc("explain cross.crt --format json").json();
        let probes = signed.preview(&RFC5280).probes();
        for program in PROGRAMS {
            let mut rows = json["summary"]["validators"].as_array().unwrap().iter();
            let row = rows.find(|row| row["name"] == program).unwrap();
            let rejects_all = !row["rejects_everything"].as_array().unwrap().is_empty();
            let entries = row["not_enforced"].as_array().unwrap();
            for probe in probes.iter().filter(|it| rejects_all || it.intended == Some(false)) {
                match signed.is_accepted_by(program, probe) {
                    None => {}
                    Some(false) => kept_out += 1,
                    Some(true)
                        if entries
                            .iter()
                            .any(|it| signed.warns_of(it.as_str().unwrap(), probe)) =>
                    {
                        let_in += 1
                    }
                    Some(true) => faults.push(format!(
                        "{program} accepts {} under {lines:?} {limits:?}",
                        probe.about
                    )),
                }
            }
        }
    }
    println!("{kept_out} kept out, {let_in} let in with a warning");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(kept_out > 100 && let_in > 20);
}

#[test]
#[ignore = "needs openssl and certtool"]
fn nothing_new_gets_in_after_a_change_that_is_not_wider() {
    let (mut faults, mut passed, mut compared) = (Vec::new(), 0, 0);
    let changes = (lines(), random::other_limits(), random::any_line(), 0..3);
    for (before, limits, line, change) in drawn(changes, 30) {
        let after = match change {
            0 => [&before[..], &[line]].concat(),
            1 => [&[line], &before[..]].concat(),
            _ => [&[line], &before[1..]].concat(),
        };
        let Some((old, new)) = Signed::new(&before, &limits).zip(Signed::new(&after, &limits))
        else {
            continue;
        };
        new.dir.write("Old.inf", old.dir.read("Policy.inf"));
        if new.dir.polc("diff Old.inf Policy.inf --deny-wider").code != 0 {
            continue;
        }
        passed += 1;
        let probes = [&old, &new].map(|it| it.preview(&RFC5280).probes()).concat();
        for (program, probe) in
            PROGRAMS.iter().flat_map(|it| probes.iter().map(move |probe| (it, probe)))
        {
            if new.is_accepted_by(program, probe) == Some(true) {
                compared += 1;
                if old.is_accepted_by(program, probe) == Some(false) {
                    faults.push(format!(
                        "{program} now accepts {}: {before:?} to {after:?} {limits:?}",
                        probe.about
                    ));
                }
            }
        }
    }
    println!("{passed} changes passed, {compared} accepted probes compared");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(passed > 3 && compared > 50);
}
