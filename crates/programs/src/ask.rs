//! How each validator is called, and how its answer is read.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use polc_model::{Certificate, Oid, oids, printable};
use rayon::prelude::*;

use crate::case::{Case, CaseFolder, Reply};
use crate::find::{Driver, Kind, NssTools, Program, offline};
use crate::process::{self, Fault, Finished, program_in};

/// After this many, the program is taken to hang on everything.
const MAX_TIMEOUTS: usize = 3;
/// Go compiles its library the first time.
const DRIVER_START_TIME: Duration = Duration::from_secs(180);
const MAX_REASON_CHARACTERS: usize = 300;

type Asked = Result<Reply, Fault>;

impl Program {
    /// One reply for each case. `limit` is the time for one chain; `done` is called after each.
    pub fn ask(
        &self,
        cases: &CaseFolder<'_>,
        limit: Duration,
        done: &(dyn Fn() + Sync),
    ) -> Vec<Reply> {
        let each = |ask: &(dyn Fn(&Case, &Path) -> Asked + Sync)| one_by_one(cases, ask, done);
        let for_all = |fault: Fault| vec![Reply::Failed(fault.to_string()); cases.all().len()];
        let all_at_once = |asked: Result<Vec<Reply>, Fault>| {
            let replies = asked.unwrap_or_else(for_all);
            replies.iter().for_each(|_| done());
            replies
        };
        match &self.kind {
            Kind::Openssl(path) => each(&|case, folder| openssl(path, &[], case, folder, limit)),
            Kind::OpensslWithPolicies(path) => {
                let options = ["-policy_check", "-policy", "2.5.29.32.0"];
                each(&|case, folder| openssl(path, &options, case, folder, limit))
            }
            Kind::Gnutls(path) => each(&|case, folder| gnutls(path, case, folder, limit)),
            Kind::Nss(tools) => nss_databases(tools, cases, limit).map_or_else(for_all, |all| {
                each(&|case, folder| nss(tools, &all[case.root.der()], case, folder, limit))
            }),
            Kind::Driver(path, driver) => all_at_once(interpret(path, driver, cases, limit)),
            Kind::Mbedtls(compiler) => all_at_once(mbedtls(compiler, cases, limit)),
            Kind::Windows => each(&|case, _| windows(case)),
            Kind::Command(words) => each(&|_, folder| command(words, folder, limit)),
        }
    }
}

fn one_by_one(
    cases: &CaseFolder<'_>,
    ask: &(dyn Fn(&Case, &Path) -> Asked + Sync),
    done: &(dyn Fn() + Sync),
) -> Vec<Reply> {
    let timeouts = AtomicUsize::new(0);
    let reply = |(at, case)| {
        if timeouts.load(Relaxed) >= MAX_TIMEOUTS {
            return Reply::Failed("it was not asked, after it had hung several times".into());
        }
        let asked = ask(case, &cases.folder_of(at));
        timeouts.fetch_add(matches!(asked, Err(Fault::TimedOut(_))).into(), Relaxed);
        done();
        asked.unwrap_or_else(|fault| Reply::Failed(fault.to_string()))
    };
    cases.all().par_iter().enumerate().map(reply).collect()
}

fn shortened(text: &str) -> String {
    printable(&text.chars().take(MAX_REASON_CHARACTERS).collect::<String>()).into()
}

/// By the exit status. The reason is the first line with `mark` in it, or else the last line.
fn by_status(finished: &Finished, mark: &str) -> Reply {
    if finished.code == 0 {
        return Reply::Accepted;
    }
    let marked = finished.lines().find(|line| !mark.is_empty() && line.contains(mark));
    let line = marked.or_else(|| finished.lines().next_back());
    Reply::Rejected(line.map_or_else(|| format!("exit status {}", finished.code), shortened))
}

/// A program's word for the purpose, from its words for servers, clients, e-mail and code.
fn word_for<'w>(purpose: &Oid, words: &[&'w str]) -> Option<&'w str> {
    let known =
        [&oids::SERVER_AUTH, &oids::CLIENT_AUTH, &oids::EMAIL_PROTECTION, &oids::CODE_SIGNING];
    known.iter().zip(words).find(|(oid, _)| **oid == purpose).map(|(_, word)| *word)
}

fn openssl(path: &Path, options: &[&str], case: &Case, folder: &Path, limit: Duration) -> Asked {
    let Some(purpose) = word_for(&case.purpose, &["sslserver", "sslclient", "smimesign"]) else {
        return Ok(Reply::Unsupported);
    };
    let mut command = Command::new(path);
    command.current_dir(folder).args(["verify", "-purpose", purpose]).args(options);
    command.args(["-trusted", "root.pem", "-untrusted", "chain.pem", "leaf.pem"]);
    Ok(by_status(&process::run(&mut command, limit)?, " depth lookup"))
}

fn gnutls(path: &Path, case: &Case, folder: &Path, limit: Duration) -> Asked {
    fs::write(folder.join("path.pem"), case.path_pem())?;
    let mut command = Command::new(path);
    command.current_dir(folder).args(["--verify", "--load-ca-certificate", "root.pem"]);
    command.args(["--infile", "path.pem", "--verify-purpose", &case.purpose.to_string()]);
    Ok(match by_status(&process::run(&mut command, limit)?, "Chain verification output") {
        Reply::Rejected(line) => {
            Reply::Rejected(line.rsplit("NOT trusted. ").next().unwrap_or_default().into())
        }
        other => other,
    })
}

/// For each root, a new database that trusts it alone, as an argument for `-d`.
fn nss_databases<'a>(
    tools: &NssTools,
    cases: &'a CaseFolder<'_>,
    limit: Duration,
) -> Result<HashMap<&'a [u8], String>, Fault> {
    let mut databases = HashMap::new();
    for (at, case) in cases.all().iter().enumerate() {
        if databases.contains_key(case.root.der()) {
            continue;
        }
        let steps: [&[&str]; 2] = [
            &["-N", "--empty-password"],
            &["-A", "-n", "root", "-t", "CT,C,C", "-a", "-i", "root.pem"],
        ];
        for step in steps {
            let mut command = Command::new(&tools.certutil);
            command.current_dir(cases.folder_of(at)).args(step).args(["-d", "sql:."]);
            if let Reply::Rejected(why) = by_status(&process::run(&mut command, limit)?, "") {
                return Err(Fault::NotStarted(std::io::Error::other(why)));
            }
        }
        databases.insert(case.root.der(), format!("sql:../{at}"));
    }
    Ok(databases)
}

fn nss(tools: &NssTools, database: &str, case: &Case, folder: &Path, limit: Duration) -> Asked {
    let Some(usage) = word_for(&case.purpose, &["1", "0", "4", "6"]) else {
        return Ok(Reply::Unsupported);
    };
    // Without -f, it fetches nothing.
    let mut command = Command::new(&tools.vfychain);
    command.current_dir(folder).args(["-d", database, "-u", usage, "-pp"]);
    for (number, certificate) in case.path().enumerate() {
        let file = format!("{number}.der");
        fs::write(folder.join(&file), certificate.der())?;
        command.arg(file);
    }
    Ok(by_status(&process::run(&mut command, limit)?, "ERROR"))
}

fn interpret(
    path: &Path,
    driver: &Driver,
    cases: &CaseFolder<'_>,
    limit: Duration,
) -> Result<Vec<Reply>, Fault> {
    fs::write(cases.path().join(driver.file), driver.source)?;
    let mut command = offline(path);
    // If Go is ended, it does not remove what it was building.
    command.env("GOTMPDIR", cases.path()).args(driver.arguments).arg(driver.file);
    drive(command, cases, limit)
}

fn mbedtls(compiler: &Path, cases: &CaseFolder<'_>, limit: Duration) -> Result<Vec<Reply>, Fault> {
    fs::write(cases.path().join("verify.c"), include_str!("drivers/verify.c"))?;
    let program = program_in(cases.path(), "verify");
    let mut command = Command::new(compiler);
    command.current_dir(cases.path()).env("TMPDIR", cases.path()).arg("-o").arg(&program);
    command.args(["verify.c", "-lmbedx509", "-lmbedcrypto"]);
    match by_status(&process::run(&mut command, DRIVER_START_TIME)?, "error") {
        Reply::Rejected(why) => Err(Fault::NotStarted(std::io::Error::other(why))),
        _ => drive(Command::new(program), cases, limit),
    }
}

/// Runs a driver on the list of all cases.
fn drive(
    mut command: Command,
    cases: &CaseFolder<'_>,
    limit: Duration,
) -> Result<Vec<Reply>, Fault> {
    let line = |(at, case): (usize, &Case)| format!("{at} {}\n", case.purpose);
    fs::write(
        cases.path().join("cases"),
        cases.all().iter().enumerate().map(line).collect::<String>(),
    )?;
    command.current_dir(cases.path()).arg("cases");
    let finished = process::run(&mut command, DRIVER_START_TIME + limit)?;
    let reply = |line: &str| match line.split_once(' ').unwrap_or((line, "")) {
        ("accepted", "") => Some(Reply::Accepted),
        ("unsupported", "") => Some(Reply::Unsupported),
        ("rejected", why) => Some(Reply::Rejected(shortened(why))),
        _ => None,
    };
    let mut replies: Vec<_> = finished.stdout.lines().filter_map(reply).collect();
    let last_words = finished.stderr.lines().rfind(|line| !line.trim().is_empty());
    let why = format!("it stopped early: {}", shortened(last_words.unwrap_or("no message")));
    replies.resize(cases.all().len(), Reply::Failed(why));
    Ok(replies)
}

fn windows(case: &Case) -> Asked {
    let cas: Vec<_> = case.cas.iter().map(Certificate::der).collect();
    let faults =
        polc_windows::validate(case.root.der(), &cas, case.leaf.der(), &case.purpose.to_string())?;
    Ok(if faults.is_empty() { Reply::Accepted } else { Reply::Rejected(faults.join(", ")) })
}

fn command(words: &[String], folder: &Path, limit: Duration) -> Asked {
    let filled = |word: &String| {
        ["root", "chain", "leaf"].iter().fold(word.clone(), |word, name| {
            let file: PathBuf = folder.join(format!("{name}.pem"));
            word.replace(&format!("{{{name}}}"), &file.to_string_lossy())
        })
    };
    let mut command = Command::new(&words[0]);
    let finished = process::run(command.args(words[1..].iter().map(filled)), limit)?;
    // The temporary folder's name would make every reason another.
    Ok(match by_status(&finished, "") {
        Reply::Rejected(why) => Reply::Rejected(why.replace(&*folder.to_string_lossy(), ".")),
        other => other,
    })
}
