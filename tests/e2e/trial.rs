//! `polc trial`, with stand-ins for a validator. The real ones are in `interop`.

use serde_json::Value;

use crate::support::{Dir, column, names};

fn policy() -> Dir {
    let expectations = "[Polc.Expect]\nAccept = dns:shop.x.com\nReject = dns:y.org\n";
    Dir::with_policy(&(names("DNS = x.com | !DNS = pay.x.com") + expectations))
}

/// polc's own `verify`, as the program under trial.
fn with_verify(dir: &Dir, untrusted: &str) -> crate::support::Run {
    let line =
        format!("'{}' verify {{leaf}} --anchor {{root}} {untrusted}", env!("CARGO_BIN_EXE_polc"));
    dir.polc(&format!("trial Policy.inf --format json --command {}", shell_words::quote(&line)))
}

fn probe<'a>(json: &'a Value, about: &str) -> &'a Value {
    json["probes"].as_array().unwrap().iter().find(|it| it["about"] == about).unwrap()
}

#[test]
fn a_command_is_judged_against_the_intention() {
    let json = with_verify(&policy(), "--untrusted {chain}").json();
    for (about, intended, accepted) in [
        ("dns:shop.x.com", true, true),
        ("dns:y.org", false, false),
        ("dns:pay.x.com", false, false),
    ] {
        let probe = probe(&json, about);
        assert_eq!(
            (&probe["intended"], &probe["results"][0]["accepted"]),
            (&intended.into(), &accepted.into()),
            "{about}"
        );
        assert_eq!(
            (&probe["purpose"], &probe["results"][0]["predicted"]),
            (&"server".into(), &Value::Null)
        );
    }
}

#[test]
fn a_program_that_rejects_everything_enforces_nothing() {
    let json = with_verify(&policy(), "").exits(2).says("even without constraints").json();
    assert!(
        json["probes"].as_array().unwrap().iter().all(|it| it["results"][0]["accepted"].is_null())
    );
}

#[test]
#[cfg(unix)]
fn a_crash_or_a_hang_is_no_verdict() {
    let dir = policy();
    for (command, reason) in
        [("sh -c 'kill -9 $$'", "it crashed"), ("sleep 60", "did not end within 1 s")]
    {
        let run = dir.polc(&format!(
            "trial Policy.inf --timeout 1 --command {}",
            shell_words::quote(command)
        ));
        run.exits(2).says(reason).says(" 0 as intended");
    }
}

#[test]
#[cfg(unix)]
fn no_shell_reads_the_command() {
    let dir = policy();
    dir.polc("trial Policy.inf --command 'echo {leaf} ; touch x > y $(touch z)'")
        .exits(1)
        .says("Got in");
    assert_eq!(dir.snapshot().len(), 1);
}

#[test]
fn what_cannot_run_is_named() {
    let dir = policy();
    dir.polc("trial Policy.inf --for windows-2003").exits(2).says("use --command, or --keep");
    dir.polc("trial Policy.inf --command no-such-program").exits(2).says("could not be started");
    dir.polc("trial Policy.inf --command '\"a' --keep kept").exits(2).says("a quote is not closed");
    dir.polc("trial Policy.inf --name ip:1.2").exits(2).says("is not an IP address");
    assert!(!dir.path("kept").exists());
}

#[test]
fn kept_chains_have_the_policys_bytes_and_no_key() {
    let dir = policy();
    let json = dir.polc("trial Policy.inf --for rfc5280 --keep kept --format json").json();
    let (folders, index) =
        (column::<String>(&json["probes"], "folder"), dir.text("kept/index.csv"));
    assert_eq!(index.lines().count(), folders.len() + 1);
    assert_eq!(dir.snapshot().len(), 3 * folders.len() + 2);
    assert!(index.contains("002-dns-y-org,reject,server,"), "{index}");
    assert!(
        dir.snapshot().iter().all(|(_, bytes)| !String::from_utf8_lossy(bytes).contains("PRIVATE"))
    );

    let ca = dir.certificate("kept/001-dns-shop-x-com/chain.pem");
    for (oid, critical, der) in dir.polc("build Policy.inf --format json").extensions() {
        let issued = ca.extensions().get(&oid.parse().unwrap()).unwrap();
        assert_eq!((issued.critical, hex::encode(issued.der())), (critical, der));
    }
    assert!(ca.subject().to_string().contains("test"));
    assert_eq!(ca.tbs().not_before.whole_days_until(ca.tbs().not_after), 7);

    let before = dir.snapshot();
    dir.polc("trial Policy.inf --keep kept").exits(2).says("is not an empty folder");
    assert_eq!(dir.snapshot(), before);
}

#[test]
fn an_unknown_verdict_names_the_trial_that_settles_it() {
    let dir = Dir::with_policy(&names("DNS = .x.com"));
    dir.polc("explain Policy.inf --all")
        .says("run `polc trial Policy.inf --for windows` on Windows");
    dir.polc("explain Policy.inf --as windows --name x.com")
        .says("polc trial Policy.inf --name dns:x.com --for windows");
}

#[test]
fn the_built_in_trial_asks_every_open_question() {
    let json = Dir::new().polc("trial --open-questions --for rfc5280 --format json").json();
    let asked: Vec<_> = json["probes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["question"]["text"].clone())
        .collect();
    let doubts = polc::Validator::find("windows").unwrap().doubts();
    assert_eq!(asked, Vec::from_iter(doubts.map(|doubt| Value::from(doubt.to_string()))));
}

fn verify_command() -> String {
    let polc = env!("CARGO_BIN_EXE_polc");
    let line = format!("'{polc}' verify {{leaf}} --anchor {{root}} --untrusted {{chain}}");
    format!("--command {}", shell_words::quote(&line))
}

#[test]
fn a_path_length_beyond_the_probes_is_not_tested() {
    let trial = |length: u8, options: &str| {
        let dir =
            Dir::with_policy(&format!("[BasicConstraintsExtension]\nPathLength = {length}\n"));
        dir.polc(&format!("trial Policy.inf {} {options}", verify_command()))
    };
    trial(3, "").ok().never_says("Not tested");
    trial(4, "").exits(2).says("Not tested").says("the path length (line");
    let gaps = &trial(4, "--format json").exits(2).json()["not_tested"];
    assert_eq!(column::<String>(gaps, "constraint"), ["path_length"]);
    assert_eq!(column::<String>(gaps, "cause"), ["no_probe"]);
}

#[test]
#[cfg(unix)]
fn a_constraint_without_a_verdict_is_not_tested() {
    let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = 0\n");
    // It refuses every longer chain, with or without constraints.
    dir.write("short.sh", "test $(grep -c BEGIN \"$1\") = 1");
    let json =
        dir.polc("trial Policy.inf --command 'sh short.sh {chain}' --format json").exits(2).json();
    assert_eq!(column::<String>(&json["not_tested"], "cause"), ["no_verdict"], "{json}");
}

#[test]
#[cfg(unix)]
fn what_got_in_outranks_what_was_not_tested() {
    let dir =
        Dir::with_policy(&(names("DNS = x.com") + "[BasicConstraintsExtension]\nPathLength = 9\n"));
    dir.polc("trial Policy.inf --command true").exits(1).says("Got in").says("Not tested");
    dir.polc("trial Policy.inf --command true --for rfc5280").exits(2);
}

#[test]
#[cfg(unix)]
fn kept_chains_are_not_a_test() {
    let dir = policy();
    let mut command = dir.command("polc trial Policy.inf --keep kept");
    crate::support::Run::of(command.env("PATH", ""), b"")
        .exits(2)
        .says("the excluded DNS names (line")
        .says("no validator gave a verdict");
    assert!(dir.path("kept/index.csv").exists());
}

#[test]
fn a_policy_with_an_error_is_not_tested() {
    let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = many\n");
    dir.polc(&format!("trial Policy.inf {}", verify_command())).exits(2).says("PathLength");
}

#[test]
#[cfg(unix)]
fn a_time_out_or_a_signal_leaves_no_process_and_no_folder() {
    use std::io::{BufRead, BufReader, Read};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    for (timeout, signal) in [(1, None), (3600, Some(2)), (3600, Some(15))] {
        let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = 0\n");
        std::fs::create_dir(dir.path("tmp")).unwrap();
        // Each child holds the pipe open, and says so if it lives to its natural end.
        dir.write("wrapper.sh", "(echo started; sleep 60; echo survived) >&3 & wait");
        let script = format!(
            "exec \"$0\" trial Policy.inf -o out.json --timeout {timeout} --command 'sh wrapper.sh' 3>&1 2>/dev/null"
        );
        let mut polc = Command::new("sh");
        polc.args(["-c", &script, env!("CARGO_BIN_EXE_polc")]).current_dir(dir.path(""));
        let mut polc = polc.env("TMPDIR", dir.path("tmp")).stdout(Stdio::piped()).spawn().unwrap();
        let (mut pipe, mut said) = (BufReader::new(polc.stdout.take().unwrap()), String::new());
        pipe.read_line(&mut said).unwrap();
        if let Some(signal) = signal {
            let kill = format!("kill -{signal} {}", polc.id());
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        }
        pipe.read_to_string(&mut said).unwrap();
        assert_eq!(polc.wait().unwrap().signal(), signal);
        assert!(said.contains("started") && !said.contains("survived"), "{said}");
        assert_eq!(std::fs::read_dir(dir.path("tmp")).unwrap().count(), 0);
        assert_eq!(dir.snapshot().len(), if signal.is_some() { 2 } else { 3 });
    }
}

#[test]
fn a_name_that_the_constraint_does_not_cover_is_left_open() {
    let dir = Dir::with_policy(&names("DNS = x.com"));
    let trial =
        |options: &str| dir.polc(&format!("trial Policy.inf {} {options}", verify_command()));
    trial("").ok().says("Left open").never_says("Got in");
    let json = trial("--format json").ok().json();
    // RFC 5280 4.2.1.10 holds only a dNSName to a DNS entry.
    for about in ["dns:other.example only in the common name", "dns:other.example as an SRVName"] {
        let probe = probe(&json, about);
        assert!(probe["left_open"] == true && probe["intended"].is_null(), "{probe}");
        assert_eq!(probe["results"][0]["accepted"], true);
    }
    assert_eq!(json["validators"][0]["got_in"], 0);
}

#[cfg(unix)]
#[test]
fn tests_with_one_cause_are_one_entry() {
    let dir = Dir::with_policy(&names("DNS = x.com | !DNS = a.x.com | !DNS = b.x.com"));
    let trial = |flag: &str| dir.polc(&format!("trial Policy.inf --command true {flag}")).exits(1);
    let short = trial("").says("tests of the excluded DNS names, such as").stdout;
    let all = trial("--all").says("dns:a.x.com").says("dns:b.x.com").never_says("tests of").stdout;
    assert!(short.lines().count() < all.lines().count());
}
