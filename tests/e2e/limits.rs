//! Past each limit of docs/limits.md, the refusal names it. On Linux, polc runs with its memory
//! and its processor time capped, so that a limit that comes too late ends it.

use polc_model::{Oid, tlv};

use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, Run, VERSION, names, policies};

fn capped(dir: &Dir, arguments: &str) -> Run {
    if !cfg!(target_os = "linux") {
        return dir.polc(arguments);
    }
    let polc = shell_words::quote(env!("CARGO_BIN_EXE_polc"));
    let caps = "ulimit -d 1000000 && ulimit -t 120 && export RAYON_NUM_THREADS=2";
    dir.run(&format!("sh -c {}", shell_words::quote(&format!("{caps} && exec {polc} {arguments}"))))
}

fn oid(text: &str) -> Vec<u8> {
    text.parse::<Oid>().unwrap().to_der()
}

#[test]
fn file_sizes() {
    let (dir, _) = ceremony("");
    dir.write("large.inf", VERSION.to_owned() + &"; a comment line\n".repeat(1 << 20));
    capped(&dir, "check large.inf").exits(2).says("limit of 16 MiB");
    std::fs::File::create(dir.path("large.crt")).unwrap().set_len(4 << 30).unwrap();
    for command in ["check", "decompile", "explain Policy.inf --cert", "verify --anchor ca.crt"] {
        capped(&dir, &format!("{command} large.crt")).exits(2).says("limit of 64 MiB");
    }
    capped(&dir, "build Policy.inf --issuer large.crt").exits(2).says("limit of 1 MiB");
}

#[test]
fn values_and_their_expansion() {
    let dir = Dir::with_policy(&format!("[Strings]\na = {}", ",".repeat(2_000_000)));
    capped(&dir, "check Policy.inf").exits(1).says("limit of 500000");
    let notice =
        format!("Notice = {}\n[Strings]\na = {}", "%a%".repeat(100_000), "x".repeat(100_000));
    dir.policy("Policy.inf", &(policies(&["2.999.1"]) + &notice));
    capped(&dir, "build Policy.inf").exits(1).says("limit of 64 MiB");
}

#[test]
fn the_length_of_an_oid() {
    for arcs in [".1".repeat(300), format!(".{}", "9".repeat(1_000_000))] {
        let dir = Dir::with_policy(&format!("[EnhancedKeyUsageExtension]\nOID = 2.999{arcs}"));
        capped(&dir, "build Policy.inf").exits(1).says("limit of 256 bytes");
    }
}

#[test]
fn nesting() {
    let dir = Dir::new();
    dir.write("deep.p7b", [0x30, 0x80].repeat(1_000_000));
    capped(&dir, "check deep.p7b").exits(2).says("limit of 64");
    let nested = (0..2000).fold(Vec::new(), |inner, _| tlv::sequence([inner]));
    dir.policy("Policy.inf", &format!("[Extensions]\n2.999.1 = {{hex}}{}", hex::encode(nested)));
    capped(&dir, "build Policy.inf").exits(1).says("limit of 64");
}

#[test]
fn the_length_of_a_path() {
    let dir = Dir::new();
    let mut cas = vec![Ca::new("Root").save(&dir, "ca")];
    cas.extend((1..70).map(|depth| Ca::new(&format!("CA {depth}"))));
    dir.write("cas.pem", cas.windows(2).map(|pair| pair[0].certify(&pair[1])).collect::<String>());
    let verify = |issuer: &Ca| {
        dir.write("leaf.crt", Leaf::new(&[]).issued_by(issuer));
        capped(&dir, "verify leaf.crt --anchor ca.crt --untrusted cas.pem")
    };
    verify(&cas[62]).ok();
    verify(&cas[63]).exits(1).says("limit of 64 certificates");
}

#[test]
fn signature_checks_for_one_leaf() {
    let dir = Dir::new();
    let root = Ca::new("Root").save(&dir, "ca");
    dir.write("cas.pem", (0..1100).map(|_| root.certify(&Ca::new("Sub"))).collect::<String>());
    dir.write("leaf.crt", Leaf::new(&[]).issued_by(&Ca::new("Sub")));
    capped(&dir, "verify leaf.crt --anchor ca.crt --untrusted cas.pem")
        .exits(1)
        .says("limit of 1000 signature checks");
}

#[test]
fn subordinates_to_follow() {
    let (dir, partner) = ceremony("");
    dir.write("cas.pem", partner.certify(&Ca::new("Sub")).repeat(5001));
    capped(&dir, "explain Policy.inf --cert cas.pem").ok().says("limit of 5000").says("Of 5001");
}

#[test]
fn the_cost_of_hashing_a_password() {
    let (dir, _) = ceremony("");
    let (bytes, number) =
        (tlv::encode(tlv::OCTET_STRING, &[7; 16]), |n| tlv::unsigned(tlv::INTEGER, n));
    let refused = |key: Vec<u8>, limit: &str| {
        dir.write("ca.key", key).write("password", "x");
        capped(&dir, "build Policy.inf --issuer ca.key --password-file password")
            .exits(2)
            .says(limit);
    };
    // RFC 8018 A.2 and A.4, RFC 7914 7, RFC 7292 4 and C.
    let algorithm = |id, parameters: &[&[u8]]| tlv::sequence([oid(id), tlv::sequence(parameters)]);
    let encrypted = |algorithm: Vec<u8>| tlv::sequence([&algorithm, &bytes]);
    let aes = tlv::sequence([&oid("2.16.840.1.101.3.4.1.42"), &bytes]);
    let pbes2 = |kdf: Vec<u8>| encrypted(algorithm("1.2.840.113549.1.5.13", &[&kdf, &aes]));
    let rounds = number(90_000_000);
    refused(pbes2(algorithm("1.2.840.113549.1.5.12", &[&bytes, &rounds])), "5,000,000 iterations");
    refused(
        encrypted(algorithm("1.2.840.113549.1.12.1.3", &[&bytes, &rounds])),
        "5,000,000 iterations",
    );
    let scrypt = [&bytes[..], &number(1 << 24), &number(8), &number(1)];
    refused(pbes2(algorithm("1.3.6.1.4.1.11591.4.11", &scrypt)), "256 MiB");

    let no_bags = tlv::encode(tlv::OCTET_STRING, &[tlv::SEQUENCE, 0]);
    let safe =
        tlv::sequence([oid("1.2.840.113549.1.7.1"), tlv::encode(tlv::constructed(0), &no_bags)]);
    let digest = tlv::sequence([polc_model::Hash::Sha256.to_der(), bytes.clone()]);
    refused(
        tlv::sequence([number(3), safe, tlv::sequence([&digest, &bytes, &rounds])]),
        "1,000,000 iterations",
    );
}

#[test]
fn a_long_list_is_well_within_them() {
    let lines: Vec<_> = (0..20_000).map(|number| format!("DNS = d{number}.example.com")).collect();
    let dir = Dir::with_policy(&names(&lines.join(" | ")));
    capped(&dir, "explain Policy.inf --name d19999.example.com").ok();
}
