//! Compares each validator's table with the real program, on random chains.
//!
//! - `POLC_TABLES_SEED` chooses the chains, and `POLC_TABLES_CHAINS` how many each program gets.
//! - `POLC_TABLES_CACHE` names a folder that keeps the programs' replies, for work on the tables.
//!   Empty it after a change to the generator.

mod chains;
mod chrome;
pub mod dice;
mod drafts;
pub mod encode;
mod rustls;

use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use chains::{Chains, Sample};
use polc::{Case, Docket, Program, Reply, Validator};
use polc_model::{oids, tlv};

const TIME_FOR_A_CHAIN: Duration = Duration::from_secs(60);

pub fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect(name))
}

/// Whether the program has a way to be asked about this chain.
fn can_judge(name: &str, case: &Case) -> bool {
    let has_host = || case.purpose == oids::SERVER_AUTH && chrome::host(&case.leaf).is_some();
    match name {
        "chrome" => has_host(),
        "pyca" | "rustls" => case.purpose != oids::EMAIL_PROTECTION,
        _ => true,
    }
}

fn read_reply(line: &str) -> Reply {
    match line.split_once(' ').unwrap_or((line, "")) {
        ("accepted", _) => Reply::Accepted,
        ("unsupported", _) => Reply::Unsupported,
        ("rejected", why) => Reply::Rejected(why.into()),
        (_, why) => Reply::Failed(why.into()),
    }
}

pub fn write_reply(reply: &Reply) -> String {
    match reply {
        Reply::Accepted => "accepted\n".into(),
        Reply::Unsupported => "unsupported\n".into(),
        Reply::Rejected(why) => format!("rejected {why}\n"),
        Reply::Failed(why) => format!("failed {why}\n"),
    }
}

/// A program's version, and its replies.
type Replies = (String, Vec<Reply>);

pub fn ask_program(name: &str, cases: &[Case]) -> Replies {
    let program = Program::find(Validator::find(name).unwrap()).unwrap();
    let replies = program.ask(&Docket::new(cases).unwrap(), TIME_FOR_A_CHAIN, &|| {});
    (program.version, replies)
}

fn ask(name: &str, samples: &[&Sample]) -> Replies {
    let cases: Vec<_> = samples.iter().map(|sample| sample.case.clone()).collect();
    match name {
        "chrome" => chrome::ask(samples),
        "rustls" => ("rustls-webpki".into(), cases.iter().map(rustls::ask).collect()),
        _ => ask_program(name, &cases),
    }
}

/// What `ask` gives, from the cache if there is one.
pub fn ask_or_recall(key: &str, ask: impl Fn() -> Replies) -> Replies {
    let Some(folder) = env::var_os("POLC_TABLES_CACHE") else { return ask() };
    let file = Path::new(&folder).join(format!("{key}.txt"));
    if !file.exists() {
        let (version, replies) = ask();
        fs::write(&file, version + "\n" + &String::from_iter(replies.iter().map(write_reply)))
            .unwrap();
    }
    let text = fs::read_to_string(file).unwrap();
    let (version, replies) = text.split_once('\n').unwrap();
    (version.into(), replies.lines().map(read_reply).collect())
}

fn compare(name: &str) {
    let (seed, count) =
        (setting("POLC_TABLES_SEED", 1), setting("POLC_TABLES_CHAINS", 100) as usize);
    let mut chains = Chains::new(seed);
    let drawn = std::iter::repeat_with(|| chains.draw());
    let samples: Vec<_> = drawn.filter(|it| can_judge(name, &it.case)).take(count).collect();
    let (version, replies) =
        ask_or_recall(&format!("{name}-{seed}-{count}"), || ask(name, &Vec::from_iter(&samples)));
    assert_eq!(replies.len(), count);

    let validator = Validator::find(name).unwrap();
    let (mut judged, mut accepted, mut misses, mut report) = (0, 0, 0, String::new());
    let mut unknown = 0;
    for (number, (sample, reply)) in samples.iter().zip(&replies).enumerate() {
        let is_accepted = match reply {
            Reply::Accepted => true,
            Reply::Rejected(_) => false,
            Reply::Unsupported | Reply::Failed(_) => continue,
        };
        judged += 1;
        accepted += usize::from(is_accepted);
        let predicted = sample.case.predicted_by(validator);
        unknown += usize::from(predicted.is_none());
        if predicted == Some(!is_accepted) {
            misses += 1;
            report += &format!("{name} {number}: {}    {}\n", write_reply(reply), sample.about);
        }
    }
    let share = |part: usize| 100.0 * part as f64 / judged as f64;
    println!(
        "{report}{name} ({version}), seed {seed}: {judged} judged, {:.0}% accepted, {unknown} unknown, {misses} missed, {:.1}% right",
        share(accepted),
        share(judged - misses - unknown)
    );
    assert!(judged * 4 >= count * 3, "{name} gave too few verdicts: {:?}", replies.last());
    assert!((15.0..85.0).contains(&share(accepted)), "the chains are too one-sided for {name}");
    // 99% is the aim. A short run may have two misses, which say little about the rate.
    assert!(misses <= (judged / 100).max(2), "the table of {name} misses too often");
    assert!(unknown <= (judged / 25).max(4), "the table of {name} knows too little");
}

#[test]
#[ignore = "runs the real validators"]
fn critical_extensions_that_are_no_constraints_are_predicted() {
    let url = tlv::encode(0x86, b"http://crl.invalid/ca.crl");
    let points = tlv::sequence([tlv::sequence([tlv::wrap(0xa0, [tlv::wrap(0xa0, [url])])])]);
    let (chains, mut samples, mut misses) = (Chains::new(1), Vec::new(), Vec::new());
    for (id, value) in [("2.5.29.31", &points[..]), ("1.3.6.1.5.5.7.48.1.5", &[5, 0])] {
        samples.extend([false, true].map(|critical| chains.with_extension(id, critical, value)));
    }
    for validator in
        polc_eval::VALIDATORS.iter().filter(|it| it.evidence == polc_eval::Evidence::Measured)
    {
        let (_, replies) = ask(validator.name, &Vec::from_iter(&samples));
        assert!(matches!(replies[0], Reply::Accepted), "{}: {:?}", validator.name, replies[0]);
        for (sample, reply) in samples.iter().zip(&replies) {
            if sample.case.predicted_by(validator) != Some(matches!(reply, Reply::Accepted)) {
                misses.push(format!("{} {}: {reply:?}", validator.name, sample.about));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

macro_rules! compare {
    ($($test:ident: $name:literal,)*) => {$(
        #[test]
        #[ignore = "runs the real validator"]
        fn $test() {
            compare($name);
        }
    )*};
}

compare! {
    openssl_is_predicted: "openssl",
    openssl_with_policies_is_predicted: "openssl-policy",
    gnutls_is_predicted: "gnutls",
    nss_is_predicted: "nss",
    go_is_predicted: "go",
    java_is_predicted: "java",
    pyca_is_predicted: "pyca",
    rustls_is_predicted: "rustls",
    chrome_is_predicted: "chrome",
    mbedtls_is_predicted: "mbedtls",
}
