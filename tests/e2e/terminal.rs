//! Help, colour, pipes, completions and the man page.

use crate::support::pki::{Leaf, ceremony};
use crate::support::{Dir, Run, names};

pub fn commands() -> Vec<String> {
    let help = Dir::new().polc("--help").ok().stdout;
    let list = help.split_once("Options:").unwrap().0;
    let rows = list.lines().filter(|line| line.starts_with("  ") && !line.starts_with("   "));
    let names = rows.map(|row| row.split_whitespace().next().unwrap().to_owned());
    names.filter(|name| name != "help").collect()
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let dir = Dir::new();
    dir.polc("man pages").ok();
    let scripts = ["bash", "zsh", "fish", "PowerShell"]
        .map(|shell| dir.polc(&format!("completions {shell}")).ok().says("deny-wider").stdout);
    assert!(commands().contains(&"build".into()));
    for name in commands() {
        let help = dir.polc(&format!("{name} --help")).ok().stdout;
        assert!(
            help.split_once("Examples:").unwrap().1.contains(&format!("polc {name}")),
            "{name}"
        );
        assert!(dir.text(&format!("pages/polc-{name}.1")).contains(".TH polc"), "{name}");
        assert!(scripts.iter().all(|script| script.contains(&name)), "{name}");
    }
    assert_eq!(dir.polc("man").ok().stdout, dir.text("pages/polc.1"));
    dir.polc("man pages").exits(2).says("exists already");
}

#[test]
fn no_color_wins() {
    let dir = Dir::with_policy(&names("DSN = x.com"));
    for line in ["polc check Policy.inf", "polc build missing.inf", "polc --help"] {
        let mut command = dir.command(line);
        Run::of(command.env("CLICOLOR_FORCE", "1"), b"").says("\u{1b}[");
        Run::of(command.env("NO_COLOR", "1"), b"").never_says("\u{1b}[");
    }
}

#[test]
fn a_closed_pipe_ends_polc_quietly_and_never_turns_a_no_into_a_yes() {
    let (dir, partner) = ceremony(&names("DNS = x.com"));
    dir.write("leaf.crt", Leaf::new(&["dns:y.com"]).issued_by(&partner));
    for (line, code) in [
        ("rules", 0),
        ("explain Policy.inf", 0),
        ("verify leaf.crt --anchor ca.crt", 1),
        ("explain Policy.inf --cert leaf.crt", 141),
        ("build Policy.inf --issuer ca.key", 141),
        ("completions bash", 141),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = dir.command(&format!("polc {line}")).stdout(writer).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{line}: {stderr}");
        assert!(!["panic", "error", "Signed"].iter().any(|word| stderr.contains(word)), "{stderr}");
    }
}
