//! A scratch folder in which to run commands.

pub mod crls;
pub mod invariants;
pub mod mesh;
pub mod pki;
pub mod random;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const VERSION: &str = "[Version]\nSignature = \"$Windows NT$\"\n";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Name constraints from lines separated by ` | `. A line that begins with `!` is excluded.
pub fn names(lines: &str) -> String {
    let (excluded, permitted): (Vec<_>, Vec<_>) =
        lines.split(" | ").partition(|line| line.starts_with('!'));
    let section = |key: &str, name: &str, lines: Vec<&str>| {
        let lines: String =
            lines.iter().map(|line| format!("{}\n", line.trim_start_matches('!'))).collect();
        if lines.is_empty() {
            lines
        } else {
            format!("[NameConstraintsExtension]\n{key} = {name}\n[{name}]\n{lines}")
        }
    };
    section("Include", "Permitted", permitted) + &section("Exclude", "Excluded", excluded)
}

/// A policy statement, or an application policy statement, with a section for each OID.
pub fn statement(section: &str, oids: &[&str]) -> String {
    let policy = |oid: &&str| format!("[{section}]\nPolicies = P{oid}\n[P{oid}]\nOID = {oid}\n");
    oids.iter().map(policy).collect()
}

pub fn policies(oids: &[&str]) -> String {
    statement("PolicyStatementExtension", oids)
}

/// The binary under test: polc.exe under Wine if `POLC_EXE` names it, as in `.ci/wine`.
fn polc_command() -> Command {
    let Some(exe) = std::env::var_os("POLC_EXE") else {
        return Command::new(env!("CARGO_BIN_EXE_polc"));
    };
    let mut wine = Command::new(std::env::var_os("WINELOADER").unwrap_or("wine".into()));
    wine.arg(exe);
    wine
}

pub struct Dir(tempfile::TempDir);

impl Dir {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder whose `Policy.inf` has these sections.
    pub fn with_policy(sections: &str) -> Self {
        let dir = Self::new();
        dir.policy("Policy.inf", sections);
        dir
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn policy(&self, name: &str, sections: &str) -> &Self {
        self.write(name, format!("{VERSION}{sections}\n"))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn certificate(&self, name: &str) -> polc_model::Certificate {
        let item = polc_model::Contents::read(&self.read(name)).unwrap().items.remove(0);
        item.into_certificate().unwrap()
    }

    /// Every file with its contents, to show that a failed command changed nothing.
    pub fn snapshot(&self) -> Vec<(PathBuf, Vec<u8>)> {
        let files = walkdir::WalkDir::new(self.0.path()).sort_by_file_name().into_iter();
        let files = files.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file());
        files.map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
    }

    /// `line` is split as a shell would. Its first word is the program.
    pub fn command(&self, line: &str) -> Command {
        let words = shell_words::split(line).unwrap();
        let mut command = if words[0] == "polc" { polc_command() } else { Command::new(&words[0]) };
        command.args(&words[1..]).current_dir(self.0.path());
        command.env_remove("POLC_PASSWORD").env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line), b"")
    }

    pub fn polc(&self, arguments: &str) -> Run {
        self.run(&format!("polc {arguments}"))
    }
}

#[derive(Debug)]
pub struct Run {
    pub command: String,
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, stdin: &[u8]) -> Self {
        let spawned =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = spawned.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        child.stdin.take().unwrap().write_all(stdin).unwrap();
        let output = child.wait_with_output().unwrap();
        Self {
            command: format!("{command:?}"),
            code: output.status.code().unwrap(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}\n{}{}", self.command, self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    pub fn output(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }

    /// Ignores how the text is wrapped.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let words = self.output().split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(
            words.contains(text),
            "`{text}` is missing from {}\n{}",
            self.command,
            self.output()
        );
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        assert!(
            !self.output().contains(text),
            "`{text}` is in {}\n{}",
            self.command,
            self.output()
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("{}\n{}", self.command, self.output()))
    }

    /// The `oid`, `critical` and `der` of each extension in `build --format json`.
    #[track_caller]
    pub fn extensions(&self) -> Vec<(String, bool, String)> {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let row = |item: &Value| (text(&item["oid"]), item["critical"] == true, text(&item["der"]));
        self.json()["extensions"].as_array().unwrap().iter().map(row).collect()
    }
}

/// The values of `key` in each object of the list.
pub fn column<T: serde::de::DeserializeOwned>(list: &Value, key: &str) -> Vec<T> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|row| serde_json::from_value(row[key].clone()).unwrap())
        .collect()
}

impl Dir {
    /// What `check` reports, as `severity[rule]`.
    #[track_caller]
    pub fn findings(&self, arguments: &str) -> Vec<String> {
        let diagnostics =
            &self.polc(&format!("check {arguments} --format json")).json()["diagnostics"];
        let severities = column::<String>(diagnostics, "severity").into_iter();
        severities
            .zip(column::<String>(diagnostics, "rule"))
            .map(|(severity, rule)| format!("{severity}[{rule}]"))
            .collect()
    }

    /// The same without notes.
    #[track_caller]
    pub fn faults(&self, arguments: &str) -> Vec<String> {
        self.findings(arguments)
            .into_iter()
            .filter(|finding| !finding.starts_with("note"))
            .collect()
    }

    /// Whether `explain` accepts each name. `subject` is the file with any flags.
    #[track_caller]
    pub fn accepts<S: AsRef<str>>(&self, subject: &str, names: &[S]) -> Vec<bool> {
        let flags: String = names
            .iter()
            .map(|name| format!(" --name {}", shell_words::quote(name.as_ref())))
            .collect();
        column(
            &self.polc(&format!("explain {subject} --format json{flags}")).json()["names"],
            "accepted",
        )
    }
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}
