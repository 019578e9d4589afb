//! Damaged and hostile input.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, Run, column, invariants, names, policies, random, repository};

#[test]
fn control_and_direction_characters_from_a_certificate_are_shown_escaped() {
    const HOSTILE: &str = "a\u{1b}[2J\u{202e}\u{9b}\rb";
    let (dir, _) = ceremony(&names("DNS = x.com | UPN = @x.com"));
    let partner = Ca::new(HOSTILE).with(|params| {
        let permitted_subtrees = vec![rcgen::GeneralSubtree::DnsName("a\u{1b}[2J.com".into())];
        params.name_constraints =
            Some(rcgen::NameConstraints { permitted_subtrees, excluded_subtrees: Vec::new() });
    });
    let partner = partner.save(&dir, "partner");
    let leaf = Leaf::new(&[&format!("cn:{HOSTILE}"), &format!("upn:{HOSTILE}@y.com")]);
    dir.write("leaf.crt", leaf.issued_by(&partner));
    for command in [
        "build Policy.inf --issuer ca.key -o cross.crt",
        "check partner.crt",
        "check partner.crt --format short",
        "explain partner.crt",
        "explain partner.crt --format html",
        "explain Policy.inf --cert leaf.crt",
        "explain Policy.inf --cert leaf.crt --format json",
        "verify leaf.crt --anchor ca.crt --untrusted cross.crt",
        "verify leaf.crt --anchor ca.crt --format json",
        "decompile partner.crt",
    ] {
        // With colour on, nothing strips escape sequences on the way out.
        let mut command = dir.command(&format!("polc {command}"));
        let run = Run::of(command.env("CLICOLOR_FORCE", "1"), b"").says("\\u{1b}");
        ["\u{1b}[2J", "\u{202e}", "\u{9b}", "\r"].iter().fold(run, |run, raw| run.never_says(raw));
    }
}

#[test]
fn an_unreadable_file_in_a_folder_is_reported_and_the_rest_are_judged() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    let leaf = Leaf::new(&["dns:x.com"]).issued_by(&partner);
    dir.write("issued/a.crt", &leaf)
        .write("issued/b.crt", &leaf[..200])
        .write("issued/c.crt", &leaf);
    for (command, list) in [
        ("explain Policy.inf --cert issued", "certificates"),
        ("verify issued --anchor partner.crt", "results"),
    ] {
        let result = dir.polc(&format!("{command} --format json")).exits(2).says("damaged").json();
        assert_eq!(result[list].as_array().unwrap().len(), 2);
        assert!(column::<String>(&result["unreadable"], "file")[0].ends_with("b.crt"));
    }
}

#[test]
fn a_waived_malformed_name_list_switches_off_no_other_rule_and_passes_no_constraint() {
    let malformed = "[Polc]\nAllow = malformed-extension\n[Extensions]\n2.5.29.17 = {hex}cc00\n";
    let (dir, partner) = ceremony(&(names("DNS = x.com") + malformed));
    dir.polc("explain Policy.inf --name x.com").ok();
    dir.write(
        "leaf.crt",
        Leaf::new(&[]).extension(&[2, 5, 29, 17], vec![0xcc, 0]).issued_by(&partner),
    );
    dir.polc("verify leaf.crt --anchor partner.crt").exits(1).says("subjectAltName is malformed");
    dir.policy("Policy.inf", &format!("{malformed}[Polc.Expect]\nReject = dns:y.com"));
    dir.polc("build Policy.inf").exits(1).says("expectation-failed");
}

#[test]
fn a_block_that_has_lost_its_first_line_is_not_passed_over() {
    let (dir, partner) = ceremony("");
    let leaf = Leaf::new(&[]).issued_by(&partner);
    for copies in [1, 1000] {
        dir.write("all.pem", leaf.repeat(copies) + leaf.split_once('\n').unwrap().1);
        dir.polc("explain Policy.inf --cert all.pem").exits(2).says("BEGIN or END line is missing");
    }
}

/// OpenSSL rejects this name too, as inside the excluded subtree.
#[test]
fn an_empty_rdn_does_not_get_a_name_round_an_exclusion() {
    let dir = Dir::with_policy(&names("!DirectoryName = O=Evil"));
    let name = "30113100310d300b060355040a13044576696c";
    let alt_names = hex::decode(format!("3015a413{name}")).unwrap();
    dir.write(
        "leaf.crt",
        Leaf::new(&[]).extension(&[2, 5, 29, 17], alt_names).issued_by(&Ca::new("A")),
    );
    dir.polc("explain Policy.inf --cert leaf.crt").exits(1).says("excluded by dn:O=Evil");
}

#[test]
fn json_holds_what_was_asked_with_direction_characters_escaped() {
    let run = Dir::with_policy("").polc("explain Policy.inf --format json --name dn:CN=é\u{202e}");
    assert_eq!(run.never_says("\u{202e}").json()["names"][0]["name"], "dn:CN=é\u{202e}");
}

/// Each edit overwrites a stretch of `sample`, which may be empty, with a piece.
pub fn damage(mut sample: Vec<u8>, edits: &[(Index, usize, Vec<u8>)]) -> Vec<u8> {
    for (at, length, piece) in edits {
        let start = at.index(sample.len());
        sample.splice(start..(start + length).min(sample.len()), piece.iter().copied());
    }
    sample
}

fn punctuation() -> impl Strategy<Value = &'static str> + Clone {
    select(
        &[
            "\"", "%", ";", ",", "=", "[", "]", "\\\n", "\n", "\r", "+", "#", " ", "é", "“",
            "\u{a0}",
        ][..],
    )
}

fn template() -> impl Strategy<Value = Vec<u8>> {
    let files =
        walkdir::WalkDir::new(repository().join("policies")).min_depth(1).sort_by_file_name();
    select(
        files
            .into_iter()
            .map(|file| std::fs::read(file.unwrap().path()).unwrap())
            .collect::<Vec<_>>(),
    )
}

fn cross_certificate() -> Vec<u8> {
    let constraints = "DNS = x.com | UPN = @x.com | !IPAddress = 10.0.0.0/8 | DirectoryName = O=X";
    let mapping = "Notice = Hello\n[PolicyMappingsExtension]\n2.999.1 = 2.999.2";
    let (dir, _) = ceremony(&(names(constraints) + &policies(&["2.999.1"]) + mapping));
    let fixed = "--serial 1 --not-before 2040-01-01 --days 1";
    dir.polc(&format!("build Policy.inf --issuer ca.key {fixed} -o cross.der")).ok();
    dir.read("cross.der")
}

proptest! {
    #![proptest_config(random::seeded(100))]

    #[test]
    fn a_damaged_policy_keeps_the_invariants(
        sample in template(),
        edits in prop::collection::vec((any::<Index>(), 0..30usize, punctuation().prop_map(Vec::from)), 1..6),
    ) {
        invariants::policy_file(&damage(sample, &edits));
    }

    #[test]
    fn a_damaged_certificate_keeps_the_invariants(
        sample in Just(cross_certificate()),
        edits in prop::collection::vec((any::<Index>(), Just(1), prop::collection::vec(any::<u8>(), 1)), 1..3),
    ) {
        invariants::certificate_file(&damage(sample, &edits));
    }

    #[test]
    fn a_damaged_directory_name_keeps_the_invariants(
        edits in prop::collection::vec((any::<Index>(), 0..3usize, punctuation().prop_map(Vec::from)), 1..4),
    ) {
        invariants::directory_name(&damage(b"CN=\"a, b\"+OU=#0c0141, O=Example Ltd, DC=com".into(), &edits));
    }
}
