//! Measures polc beside other tools, and prints the tables of docs/performance.md.
//! `cargo bench -- verify` runs one part.

mod fixtures;
mod floors;
mod measure;
mod mesh;
mod revocation;

use std::path::Path;

use measure::{Bench, milliseconds};

const NAMES: usize = 500;
const LEAVES: usize = 10_000;
const SURVEYED: usize = 100_000;

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let bench = Bench::new();
    let partner = fixtures::cas(&bench);
    bench.write("names.inf", fixtures::policy(NAMES, fixtures::dns_entry));
    bench.run("polc build names.inf --issuer ca.key --subject partner.crt -o cross.crt");

    println!("| Work | polc | Peer | Result |\n|---|---|---|---|");
    let parts: [(&str, &dyn Fn()); 7] = [
        ("build", &|| build(&bench)),
        ("verify", &|| verify(&bench, &partner)),
        ("check", &|| check(&bench)),
        ("explain", &|| explain(&bench, &partner)),
        ("crl", &|| revocation::large_crl(&bench, &partner)),
        ("growth", &|| growth(&bench)),
        ("map", &|| mesh::map(&bench)),
    ];
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            part();
        }
    }
}

fn row(work: &str, polc: f64, (name, peer): (&str, f64), result: &str) {
    let [polc, peer] = [polc, peer].map(milliseconds);
    println!("| {work} | {polc} | {name} {peer} | {result} |");
}

fn build(bench: &Bench) {
    bench.write("small.inf", fixtures::policy(5, fixtures::dns_entry));
    bench.write("small.cfg", fixtures::certtool_template(5));
    let [polc, peer] = bench.medians(
        201,
        [
            "polc build small.inf --issuer ca.key --subject partner.crt --days 365",
            "certtool --generate-certificate --load-pubkey partner.pub --load-ca-certificate ca.crt \
             --load-ca-privkey ca.key --template small.cfg",
        ],
    );
    let result = format!("{:.2} of its time", polc / peer);
    row("`build`, one cross-certificate", polc, ("certtool", peer), &result);
}

fn verify(bench: &Bench, partner: &fixtures::Partner) {
    partner.issue(bench, "leaves", LEAVES, NAMES);
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers/verify.go");
    bench.write("verify.go", std::fs::read(source).unwrap());
    bench.run("go build -o goverify verify.go");
    let commands = [
        "polc verify leaves --anchor ca.crt --untrusted cross.crt --purpose server",
        "./goverify leaves ca.crt cross.crt",
    ];
    for command in commands {
        assert!(bench.run(command).contains(&format!("{LEAVES} of {LEAVES} valid")), "{command}");
    }
    let [polc, peer] = bench.medians(11, commands);
    let result = format!("{:.1} times as fast", peer / polc);
    row("`verify`, 10,000 leaves", polc, ("Go", peer), &result);
    let (folder, issuer) = (bench.path("leaves"), bench.path("partner.crt"));
    let [polc, floor] = bench.beside_floor(11, commands[0], floors::of_leaves(&folder, &issuer));
    row("The same", polc, ("the floor", floor), &format!("{:.1} of its time", polc / floor));
}

fn check(bench: &Bench) {
    let [polc, peer] =
        bench.medians(21, ["polc check cross.crt", "lint_pkix_cert lint -s ERROR cross.crt"]);
    let result = format!("{:.0} times as fast", peer / polc);
    row("`check`, the cross-certificate", polc, ("pkilint", peer), &result);
}

fn explain(bench: &Bench, partner: &fixtures::Partner) {
    partner.issue(bench, "issued", SURVEYED, NAMES);
    for (source, how) in [("issued", "in a folder"), ("issued.pem", "in one PEM file")] {
        let command = format!("polc explain cross.crt --cert {source} --format json");
        let ([time], usage) = (bench.medians(3, [&command]), bench.usage(&command));
        println!(
            "| `explain --cert`, 100,000 {how} | {}, on {:.1} cores | | {:.0} MB |",
            milliseconds(time),
            usage.cores,
            usage.megabytes
        );
        let verify = format!("polc verify {source} --anchor ca.crt --untrusted cross.crt");
        let ([time], usage) = (bench.medians(1, [&verify]), bench.usage(&verify));
        println!(
            "| `verify`, 100,000 {how} | {} | | {:.0} MB |",
            milliseconds(time),
            usage.megabytes
        );
        let propose = format!("polc init --from {source}");
        let [own, peer] =
            bench.medians(3, [&propose, &format!("polc explain cross.crt --cert {source}")]);
        let result =
            format!("{:.1} of its time, {:.0} MB", own / peer, bench.usage(&propose).megabytes);
        row(&format!("`init --from`, 100,000 {how}"), own, ("`explain --cert`", peer), &result);
    }
}

fn growth(bench: &Bench) {
    const SIZES: [usize; 2] = [5_000, 50_000];
    for size in SIZES {
        bench.write(&format!("{size}.inf"), fixtures::policy(size, fixtures::mixed_entry));
        let fewer = fixtures::policy(size - size / 10, fixtures::mixed_entry);
        bench.write(&format!("{size}-fewer.inf"), fewer);
    }
    println!("\n| Constraints | 5,000 | 50,000 | Growth in time | In memory |");
    println!("|---|---|---|---|---|");
    for (name, arguments) in [
        ("check", "N.inf"),
        ("build", "N.inf --issuer ca.key --subject partner.crt"),
        ("diff", "N.inf N-fewer.inf --deny-wider"),
    ] {
        let [small, large] =
            SIZES.map(|size| format!("polc {name} {}", arguments.replace('N', &size.to_string())));
        let times = bench.medians(7, [&small, &large]);
        let memory = [&small, &large].map(|command| bench.usage(command).megabytes);
        let cell = |at: usize| format!("{}, {:.0} MB", milliseconds(times[at]), memory[at]);
        let (time_growth, memory_growth) = (times[1] / times[0], memory[1] / memory[0]);
        println!(
            "| `{name}` | {} | {} | {time_growth:.1} | {memory_growth:.1} |",
            cell(0),
            cell(1)
        );
    }
}
