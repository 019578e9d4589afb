//! Every polc command in the README and the manual is run, or at least parsed.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rcgen::{KeyPair, SigningKey};

use super::run_page;
use crate::support::{Dir, repository};

/// A command with one of these needs Windows (which includes wildcards), a token, or the programs that `trial` runs.
const NEEDS_MORE_THAN_FILES: [&str; 5] = ["Cert:", " $", "*", "pkcs11:", "polc trial"];

const THREADS: usize = 4;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Example {
    /// A command that the reader can type as it is.
    Whole(String),
    /// The beginning of a command, or one with placeholders, in a sentence.
    Mention(String),
}

fn pages() -> Vec<PathBuf> {
    let manual = std::fs::read_dir(repository().join("docs")).unwrap();
    let manual = manual.map(|entry| entry.unwrap().path());
    let manual = manual.filter(|path| path.extension().is_some_and(|it| it == "md"));
    manual.chain([repository().join("README.md")]).collect()
}

/// The line as `polc ARGUMENTS`, if it starts polc. What follows a pipe is left out.
fn polc_command(line: &str) -> Option<String> {
    let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
    let line = line.replace("\\|", "|").replace("cargo run --", "polc").replace("~/", "home/");
    let (program, arguments) = line.split(" | ").next()?.split_once(' ')?;
    (program == "polc" || program.ends_with("polc.exe")).then(|| format!("polc {arguments}"))
}

fn in_sentence(command: String) -> Example {
    let is_placeholder = |word: &str| word.bytes().take_while(u8::is_ascii_uppercase).count() > 2;
    let names_a_file = command.contains('.') && !command.contains("...");
    if names_a_file && !command.split(' ').any(is_placeholder) {
        Example::Whole(command)
    } else {
        Example::Mention(command)
    }
}

/// The commands of a page, except the `$` lines of console blocks, which `run_page` runs.
fn examples(page: &str) -> Vec<Example> {
    let mut found = Vec::new();
    for (index, part) in page.replace(" \\\n", " ").split("```").enumerate() {
        if index % 2 == 0 {
            let spans = part.split('`').skip(1).step_by(2);
            found.extend(spans.filter_map(polc_command).map(in_sentence));
        } else if !part.starts_with("text") {
            found.extend(part.lines().filter_map(polc_command).map(Example::Whole));
        }
    }
    found
}

/// The demo's folder, with a file for each further name that the pages use.
fn files_of_the_manual() -> Dir {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    for (original, copies) in [
        ("ca.crt", &["ca.cer", "root.crt"][..]),
        ("contoso-root.cer", &["partner.cer"]),
        ("cross.crt", &["issued.crt", "issuing.crt", "issued.json", "cas/cross.crt"]),
        ("issued/orders.crt", &["user.crt", "server.cer"]),
    ] {
        for copy in copies {
            dir.write(copy, dir.read(original));
        }
    }
    dir.policy("CAPolicy.inf", "[BasicConstraintsExtension]\nPathLength = 0")
        .write("Ours.inf", std::fs::read(repository().join("policies/private-root.inf")).unwrap())
        .write("issuing.key", KeyPair::generate().unwrap().serialize_pem())
        .write("home.key", KeyPair::generate().unwrap().serialize_pem());
    dir.polc("request Policy.inf --cmc -o cross.req").ok();
    dir.polc("request CAPolicy.inf --key issuing.key --subject-name CN=Issuing -o issuing.req")
        .ok();
    dir.write("proxy.req", dir.read("issuing.req"));
    dir.polc("init tls-inspection --subject proxy.req --ours nwtraders.com -o Proxy.inf").ok();
    dir.polc("init home-root --set RootDN=CN=Home --set Domain=home.arpa -o Home.inf").ok();
    dir.polc("prepare Policy.inf --issuer-cert root.crt -o cross.tbs").ok();
    dir.polc("crl --issuer ca.key --first -o ca-1.crl").ok();
    dir.polc("crl --issuer ca.key --previous ca-1.crl --revoke cross.crt -o ca-2.crl").ok();
    let key = KeyPair::from_pem(&dir.text("ca.key")).unwrap();
    dir.write("cross.sig", key.sign(&dir.read("cross.tbs")).unwrap());
    dir
}

/// What went wrong with the example, if anything did.
fn fault(example: &Example, files: &Dir) -> Option<String> {
    let dir = Dir::new();
    let (run, works) = match example {
        Example::Mention(command) => {
            let run = dir.run(&format!("{} --help", command.replace(" RULE", " dead-permit")));
            let works = run.code == 0;
            (run, works)
        }
        // In an empty folder, such a command stops soon after its arguments are parsed.
        Example::Whole(command) if NEEDS_MORE_THAN_FILES.iter().any(|it| command.contains(it)) => {
            let run = dir.run(command);
            let works = run.code <= 2 && !run.stderr.contains("try '--help'");
            (run, works)
        }
        Example::Whole(command) => {
            let output = command.split(' ').skip_while(|word| *word != "-o").nth(1);
            for (path, contents) in files.snapshot() {
                let name = path.strip_prefix(files.path("")).unwrap().to_str().unwrap();
                if Some(name) != output {
                    dir.write(name, contents);
                }
            }
            let run = dir.run(command);
            let works = run.code < 2 && output.is_none_or(|name| dir.path(name).exists());
            (run, works)
        }
    };
    (!works).then(|| format!("{}\n{}", run.command, run.output()))
}

#[test]
fn every_command_in_the_manual_runs() {
    let texts = pages().into_iter().map(|page| std::fs::read_to_string(page).unwrap());
    let all: BTreeSet<_> = texts.flat_map(|text| examples(&text)).collect();
    assert!(all.iter().filter(|it| matches!(it, Example::Whole(_))).count() > 40);
    let files = files_of_the_manual();
    let faults: Vec<_> = std::thread::scope(|scope| {
        let (all, files) = (&all, &files);
        let share = move |first| {
            let examples = all.iter().skip(first).step_by(THREADS);
            scope.spawn(move || examples.filter_map(|it| fault(it, files)).collect::<Vec<_>>())
        };
        let threads: Vec<_> = (0..THREADS).map(share).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_wrong_command_is_noticed() {
    let page = "Use `polc check --fixx` or `polc check Missing.inf`.\n\
        ```powershell\npolc trial Policy.inf --for nobody\npolc diff Policy.inf\n```";
    let (found, files) = (examples(page), Dir::with_policy(""));
    assert_eq!(found.iter().filter_map(|example| fault(example, &files)).count(), 4);
}

#[test]
fn the_pages_show_real_output() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    let readme = std::fs::read_to_string(crate::support::repository().join("README.md")).unwrap();
    dir.write("Partner.inf", readme.split("```ini\n").nth(1).unwrap().split("```").next().unwrap());
    // The walk-through begins in an empty folder, and has a test of its own.
    for page in pages().iter().filter(|page| !page.ends_with("walkthrough.md")) {
        if std::fs::read_to_string(page).unwrap().contains("```console") {
            run_page(&dir, page);
        }
    }
}
