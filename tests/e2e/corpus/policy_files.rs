use polc_model::Certificate;

use super::files;
use crate::support::Dir;

/// The files that are really broken, by number, and what the error must say.
const BROKEN: [(&str, &str); 15] = [
    ("001", "there is no section [NameConstraintsExcluded]"),
    ("005", "did you mean [Extensions]?"),
    ("006", "`DNS = $DomainName&` holds a variable"),
    ("014", "an `&` is missing"),
    ("027", "there is no section [InternalUseOnly]"),
    ("028", "there is no section [InternalPolicy]"),
    ("029", "`<EnterpriseArc>.1.1` holds a variable or a placeholder"),
    ("030", "$httpCRLPath/pki/cps.html` holds a variable"),
    ("033", "lacks keyCertSign"),
    ("035", "keyUsage is malformed"),
    ("036", "an `&` is missing in `ca=0pathlength=0`"),
    ("054", "basicConstraints is given twice"),
    ("055", "holds a variable"),
    ("069", "`$($param.CpsText)` holds a variable"),
    // Windows signs these, but RFC 5280 forbids what they ask for.
    ("046 048 049 051", "a path length is given, but this is not a CA"),
];

#[test]
#[ignore = "needs the corpus"]
fn every_policy_file_builds_or_names_its_fault() {
    let dir = Dir::new();
    for path in files("inf", &["inf"]) {
        let number = &path.file_name().unwrap().to_str().unwrap()[..3];
        let run = dir.polc(&format!("build '{}'", path.display()));
        match BROKEN.iter().find(|(numbers, _)| numbers.contains(number)) {
            Some((_, cause)) => run.exits(1).says(cause),
            None => run.ok(),
        };
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_windows_dialect_gives_certreqs_bytes() {
    let dir = Dir::new();
    for path in files("inf", &["der"]) {
        let made_by_certreq = Certificate::from_der(std::fs::read(&path).unwrap()).unwrap();
        let inf = path.to_str().unwrap().replace(".certreq.der", ".inf");
        let built = dir
            .polc(&format!("build '{inf}' --dialect windows --allow all --format json"))
            .ok()
            .extensions();
        assert!(built.len() >= 3);
        for (oid, critical, der) in built {
            let expected = made_by_certreq.extensions().get(&oid.parse().unwrap()).unwrap();
            assert_eq!(
                (critical, der),
                (expected.critical, hex::encode(expected.der())),
                "{oid} in {inf}"
            );
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn ordinary_files_give_few_findings_about_slips() {
    /// What 0.1.0, which did not look for slips, finds in these files.
    const BEFORE: usize = 88;
    let dir = Dir::new();
    let count = |path: &std::path::PathBuf| dir.findings(&format!("'{}'", path.display())).len();
    let found: usize = files("inf", &["inf"]).iter().map(count).sum();
    assert!(found * 10 < BEFORE * 11, "{found} findings");
}

/// Each line of `released.txt` has a file's number, and a hash of the extensions that 0.1.0 gave.
#[test]
#[ignore = "needs the corpus"]
fn the_bytes_are_those_of_the_first_release() {
    let (dir, all) = (Dir::new(), files("inf", &["inf"]));
    for (number, hash) in include_str!("released.txt").lines().filter_map(|it| it.split_once(' ')) {
        let is_it = |path: &&std::path::PathBuf| {
            path.file_name().unwrap().to_str().unwrap().starts_with(number)
        };
        let path = all.iter().find(is_it).unwrap();
        let built =
            dir.polc(&format!("build '{}' --format json", path.display())).ok().extensions();
        let text: String =
            built.iter().map(|(oid, critical, der)| format!("{oid} {critical} {der}\n")).collect();
        assert!(polc::sha256(text.as_bytes()).starts_with(hash), "{} gave\n{text}", path.display());
    }
}
