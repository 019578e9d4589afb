//! The same flags mean the same in every command.

use crate::support::{Dir, names};
use crate::terminal::commands;

/// With the folder of `polc demo` as the working directory.
fn demo() -> Dir {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    dir
}

#[test]
fn every_command_keeps_the_conventions() {
    let dir = Dir::new();
    dir.polc("man pages").ok();
    let pages = std::fs::read_dir(dir.path("pages")).unwrap().count();
    assert_eq!(commands().len() + 1, pages, "`polc --help` lists each command once");

    for name in commands() {
        let name = name.as_str();
        dir.polc(&format!("{name} --no-such-flag")).exits(2);
        let help = dir.polc(&format!("{name} --help")).ok().stdout;
        let flags: Vec<_> = (help.lines())
            .filter(|line| line.starts_with("      --") || line.starts_with("  -"))
            .filter_map(|line| line[line.find("--")?..].split("  ").next())
            .collect();
        let flag = |long: &str| flags.iter().find(|it| it.split(' ').next() == Some(long));
        let has = |long| flag(long).is_some();

        // These write a folder, or speak a protocol.
        if !["demo", "man", "lsp"].contains(&name) {
            assert!(help.contains("-o, --output <OUT>") && has("--force"), "{name}");
        }
        // These make one kind of file, and answer no question.
        let makers =
            ["demo", "man", "lsp", "completions", "schema", "init", "decompile", "prepare"];
        assert!(has("--format") || makers.contains(&name), "{name}");
        // The language server gets its text from the editor.
        if (has("--set") || has("--with")) && name != "lsp" {
            assert!(has("--encoding") && has("--dialect"), "{name}");
        }
        let words = Vec::from_iter(help.split_whitespace()).join(" ");
        let meaning = "--for <VALIDATOR> The programs that must accept the certificates.";
        assert_eq!(has("--for"), words.contains(meaning), "{name}");
        assert!(!has("--issuer") && !words.contains("--issuer "), "{name}");
        assert_eq!(has("--issuer-key"), ["build", "crl"].contains(&name), "{name}");
        for usage in &flags {
            let takes_files = usage.contains("<PATH>")
                || ["--anchor ", "--under ", "--revoke "].iter().any(|it| usage.starts_with(it));
            // What follows these in `verify` is a LEAF.
            let precedes_leaf = name == "verify" && !usage.starts_with("--crl ");
            assert!(!takes_files || precedes_leaf || usage.ends_with("..."), "{name} {usage}");
        }
    }
}

#[test]
fn a_file_gets_what_stdout_would_and_is_replaced_only_by_force() {
    for line in [
        "check Policy.inf",
        "diff Policy.inf ca.crt",
        "verify issued --anchor ca.crt --untrusted cross.crt --at 2020-01-01",
        "rules",
        "profiles",
        "validators",
    ] {
        let dir = demo();
        let printed = dir.polc(line);
        assert_eq!(dir.polc(&format!("{line} -o out.txt")).exits(printed.code).stdout, "");
        assert_eq!(dir.text("out.txt"), printed.stdout, "{line}");
        dir.polc(&format!("{line} -o out.txt")).exits(2).says("exists already");
        dir.polc(&format!("{line} -o out.txt --force")).exits(printed.code);
        if line.contains(' ') {
            dir.polc(&format!("{line} -o ca.key --force")).exits(2);
            dir.polc(&format!("{line} -o out.json")).exits(printed.code);
            assert_eq!(dir.text("out.json"), dir.polc(&format!("{line} --format json")).stdout);
        }
    }
    let dir = demo();
    dir.polc("check Policy.inf -o Policy.inf --force").exits(2).says("inputs");
    dir.polc("explain Policy.inf -o x.svg").exits(2).says("cannot write SVG");
    assert!(!dir.path("x.svg").exists());
}

#[test]
fn a_flag_takes_several_files_and_leaves_the_operand_alone() {
    let dir = demo();
    let (a, b) = ("issued/orders.crt", "cross.crt");
    let repeated = dir.polc(&format!("explain Policy.inf --cert {a} --cert {b}")).says(a).stdout;
    for line in [
        format!("explain Policy.inf --cert {a} {b}"),
        format!("explain --cert {a} --cert {b} Policy.inf"),
        format!("explain --cert {a} Policy.inf --cert {b}"),
    ] {
        assert_eq!(dir.polc(&line).stdout, repeated, "{line}");
    }
    dir.polc("explain --under ca.crt Policy.inf").ok();
    dir.polc("explain cross.crt --under ca.crt cross.crt ca.crt").ok();
    dir.polc("explain --cert issued").exits(2).says("<FILE|CERT>");

    let slip = dir.polc(&format!("verify {a} --anchor ca.crt --untrusted {b} {b}"));
    slip.ok().says("2 of 2 valid").says("cross.crt is verified as a LEAF");
    dir.polc(&format!("verify --anchor ca.crt --untrusted {b} {a} {b}")).ok().never_says("LEAF");
    dir.polc(&format!("verify --anchor ca.crt --untrusted {b} {b}")).ok().never_says("LEAF");
    dir.polc(&format!("verify --anchor ca.crt --untrusted {b} issued {a}")).never_says("LEAF");
    dir.write("cas/cross.crt", dir.read(b));
    for stray in [b, "cas"] {
        let slip = dir.polc(&format!("verify --anchor ca.crt --untrusted {b} {stray} {a}"));
        slip.ok().says("2 of 2 valid").says(&format!("as in `--untrusted {stray}`"));
    }
    dir.polc(&format!("verify --untrusted {b} --anchor ca.crt {b} {a}"))
        .says("`--anchor cross.crt`");

    dir.polc("crl --issuer-key ca.key --first -o ca.crl").ok();
    dir.polc(&format!("verify --anchor ca.crt --crl ca.crl {b}")).ok().says("1 of 1 valid");
}

#[test]
fn the_key_has_two_spellings() {
    let dir = demo();
    for flag in ["--issuer", "--issuer-key"] {
        dir.polc(&format!("build Policy.inf {flag} ca.key")).ok().says("BEGIN CERTIFICATE");
        dir.polc(&format!("crl {flag} ca.key --first --format pem")).ok().says("BEGIN X509 CRL");
    }
    dir.polc("check ca.key").exits(2).says("only --issuer-key and --key");
    dir.polc("build Policy.inf --issuer ca.key --format aws").exits(2).says("--issuer-key has no");
}

#[test]
fn map_reads_a_policy_in_its_code_page() {
    let dir = demo();
    dir.policy("Ansi.inf", &names("DNS = x.#"));
    let text = dir.text("Ansi.inf");
    let (before, after) = text.split_once('#').unwrap();
    // The Russian top-level domain, in Windows-1251.
    dir.write("Ansi.inf", [before.as_bytes(), b"\xf0\xf4", after.as_bytes()].concat());
    let map = "map --anchor ca.crt --with Ansi.inf --subject cross.crt --format json";
    dir.polc(&format!("{map} --encoding windows-1251 --dialect rfc5280")).says("x.xn--p1ai");
}

#[test]
fn polc_ini_gives_for_its_default() {
    let dir = demo();
    let plain = dir.polc("decompile cross.crt").ok().stdout;
    let for_windows = dir.polc("decompile cross.crt --for windows").ok().stdout;
    assert_ne!(plain, for_windows);
    dir.write("polc.ini", "[Validators]\nFor = windows\n");
    assert_eq!(dir.polc("decompile cross.crt").stdout, for_windows);
    assert_eq!(dir.polc("decompile cross.crt --for openssl").stdout, plain);

    dir.write("polc.ini", "[Validators]\nFor = go\n");
    let trial = |flags: &str| {
        let mut trial = dir.command(&format!("polc trial Policy.inf {flags}"));
        crate::support::Run::of(trial.env("PATH", ""), b"").exits(2)
    };
    trial("").says("go could not be run");
    dir.write("Policy.inf", dir.text("Policy.inf").replace("[Polc]", "[Polc]\nFor = java"));
    trial("").says("java could not be run").never_says("go could not be run");
    trial("--for go").says("go could not be run").never_says("java could not be run");
}

#[test]
fn a_flag_without_effect_says_so() {
    let dir = demo();
    dir.polc("crl --issuer-key ca.key --first -o ca.crl").ok();
    for (line, flag) in [
        ("diff Policy.inf Policy.inf", "--for go"),
        ("diff Policy.inf Policy.inf", "--ours x.com"),
        ("diff Policy.inf Policy.inf", "--relation own"),
        ("diff Policy.inf Policy.inf", "--allow all"),
        ("decompile cross.crt", "--for go"),
        ("check ca.crl", "--for go"),
        ("init", "--for go"),
        ("explain cross.crt", "--subject ca.crt"),
    ] {
        let plain = dir.polc(line).ok().never_says("no effect").stdout;
        let warning = format!("{} has no effect", flag.split_once(' ').unwrap().0);
        assert_eq!(dir.polc(&format!("{line} {flag}")).ok().says(&warning).stdout, plain);
    }
    dir.polc("diff Policy.inf Policy.inf --profile cabf-tls").ok().says("diff runs no rules");
}

#[test]
fn a_usage_mistake_exits_2_and_writes_nothing() {
    let dir = demo();
    let before = dir.snapshot();
    for command in ["explain Policy.inf", "trial Policy.inf", "map --anchor ca.crt"] {
        for name in ["ip:1.2", "dn:O", "dsn:x.com", "''"] {
            let run = dir.polc(&format!("{command} --name {name}")).exits(2).says("--name: ");
            assert_eq!(run.stdout, "");
        }
    }
    for line in [
        "fit Policy.inf --for go --under issued/orders.crt -o New.inf",
        "check Policy.inf -o out.html",
        "diff Policy.inf cross.crt -o out.svg",
        "verify cross.crt --anchor ca.crt -o out.html",
    ] {
        dir.polc(line).exits(2).says("help:");
    }
    assert!(dir.snapshot() == before);
}

#[test]
fn the_help_lists_the_commands_in_the_order_of_use() {
    let listed = commands();
    let place = |name: &str| listed.iter().position(|it| it == name).unwrap();
    assert!(["init", "check", "build", "verify"].map(place).is_sorted(), "{listed:?}");
}

#[test]
fn init_without_a_template_lists_them_and_says_that_it_writes_nothing() {
    let dir = Dir::new();
    dir.polc("init -o New.inf").ok().says("partner-cross").says("no policy is written");
    assert!(!dir.path("New.inf").exists());
}
