//! Past each limit of docs/limits.md, the refusal names it. On Linux, polc runs with its memory
//! and its processor time capped, so that a limit that comes too late ends it.

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{Oid, tlv};

use crate::support::invariants::unsigned_cmc;
use crate::support::pki::{Ca, Leaf, ceremony};
use crate::support::{Dir, Run, VERSION, names, policies};

fn capped(dir: &Dir, arguments: &str) -> Run {
    capped_at(1_000_000, dir, arguments)
}

fn capped_at(kibibytes: usize, dir: &Dir, arguments: &str) -> Run {
    if !cfg!(target_os = "linux") {
        return dir.polc(arguments);
    }
    let polc = shell_words::quote(env!("CARGO_BIN_EXE_polc"));
    let caps = format!("ulimit -d {kibibytes} && ulimit -t 120 && export RAYON_NUM_THREADS=2");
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
fn files_of_crls() {
    let (dir, partner) = ceremony("");
    let mut leaf = Leaf::new(&[]);
    leaf.0.serial_number = Some(7.into());
    dir.write("leaf.crt", leaf.issued_by(&partner));
    let verify = || capped_at(97_000, &dir, "verify leaf.crt --anchor partner.crt --crl a.crl");
    std::fs::File::create(dir.path("a.crl")).unwrap().set_len(4 << 30).unwrap();
    verify().exits(2).says("limit of 250 MiB");
    dir.write("a.crl", [0x30, 0x80].repeat(1_000_000));
    verify().exits(2).says("limit of 64");
    let small = partner.current_crl(1, &[7]);
    dir.write("a.crl", small.repeat(100_001));
    verify().exits(2).says("more CRLs than the limit of 100000");

    // A million entries of 35 bytes, in less than 100 MB.
    let large = partner.amended(&small, |fields| {
        let mut entries = Vec::new();
        for serial in (1 << 120..).take(1_000_000).map(u128::to_be_bytes) {
            entries.extend_from_slice(b"\x30\x21\x02\x10");
            entries.extend_from_slice(&serial);
            entries.extend_from_slice(b"\x17\x0d200101000000Z");
        }
        entries.extend_from_slice(tlv::Element::whole(&fields[5]).unwrap().contents);
        fields[5] = tlv::encode(tlv::SEQUENCE, &entries);
    });
    for file in [polc_model::to_pem("X509 CRL", &large).into(), large] {
        dir.write("a.crl", file);
        verify().exits(1).says("revoked");
    }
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
fn the_parts_of_a_wrapped_request() {
    let (dir, number) = (Dir::new(), |n| tlv::unsigned(tlv::INTEGER, n));
    let key = rcgen::KeyPair::generate().unwrap();
    let pkcs10 = rcgen::CertificateParams::default().serialize_request(&key).unwrap();
    let read = |request: Vec<u8>| capped(dir.write("a.req", request), "decompile a.req");

    // RFC 5272 3.2.1 and 6.5.2.
    let request = tlv::wrap(tlv::constructed(0), [&number(1)[..], pkcs10.der()]);
    let extension = tlv::sequence([oid("2.999.1"), tlv::encode(tlv::OCTET_STRING, &[5, 0])]);
    let value = tlv::sequence([number(0), tlv::sequence([number(1)]), tlv::sequence([extension])]);
    let cmc = |controls: usize, values: usize, requests: usize, nested: usize| {
        let values = tlv::encode(tlv::SET, &value.repeat(values));
        let control = tlv::sequence([number(2), oid("1.3.6.1.5.5.7.7.8"), values]);
        let nested = [tlv::SEQUENCE, 0].repeat(nested);
        let lists = [control.repeat(controls), request.repeat(requests), nested, Vec::new()];
        unsigned_cmc(&tlv::sequence(lists.map(|list| tlv::sequence([list]))))
    };
    read(cmc(64, 64, 1, 0)).ok().says("2.999.1");
    read(cmc(100_000, 1, 1, 0)).exits(2).says("more controls than the limit of 64");
    read(cmc(1, 100_000, 1, 0)).exits(2).says("values in a control than the limit of 64");
    read(cmc(64, 64, 10_000, 0)).exits(2).says("more than one request");
    read(cmc(1, 1, 1, 1_000_000)).exits(2).says("nested messages than the limit of 64");

    // RFC 5652 5.1.
    let wrap = |content: &[u8], signers: usize| {
        let typed = |id, inner| tlv::sequence([oid(id), tlv::wrap(tlv::constructed(0), [inner])]);
        let content = typed("1.2.840.113549.1.7.1", tlv::encode(tlv::OCTET_STRING, content));
        let set = |count| tlv::encode(tlv::SET, &[tlv::SEQUENCE, 0].repeat(count));
        typed("1.2.840.113549.1.7.2", tlv::sequence([number(1), set(0), content, set(signers)]))
    };
    let wrapped = |times| (0..times).fold(pkcs10.der().to_vec(), |inner, _| wrap(&inner, 0));
    read(wrapped(4)).ok();
    read(wrapped(5)).exits(2).says("more wrappers than the limit of 4");
    read(wrapped(2000)).exits(2).says("more wrappers than the limit of 4");
    read(wrap(pkcs10.der(), 100_000)).exits(2).says("more signers than the limit of 64");
}

#[test]
fn one_entry_of_an_export() {
    const LENGTH: usize = 65 << 20;
    let (dir, _) = ceremony("");
    let root = dir.certificate("ca.crt");
    let (der, base64) = (root.der(), BASE64_STANDARD.encode(root.der()));
    let is_passed_over = |name: &str, contents: Vec<u8>| {
        capped(dir.write(name, contents), &format!("verify {name} --anchor ca.crt"))
            .exits(2)
            .says("limit of 64 MiB")
            .says("#2");
    };
    let (one_line, lines) = ("A".repeat(LENGTH), ("A".repeat(1 << 20) + "\n ").repeat(65));
    for large in [one_line, lines] {
        let ldif = format!("dn: CN=A\ncACertificate:: {large}\ncACertificate:: {base64}\n");
        is_passed_over("a.ldif", ldif.into());
        is_passed_over("a.csv", format!("RawCertificate\n\"{large}\"\n{base64}\n").into());
    }
    // MS-OSHARED 2.3.2.5.
    let head = |length: usize| [0x20, 1, length as u32].map(u32::to_le_bytes).concat();
    let start = b"\0\0\0\0CERT".to_vec();
    let rest = [vec![0; LENGTH], head(der.len()), der.into(), vec![0; 12]].concat();
    is_passed_over("a.sst", [start.clone(), head(LENGTH), rest].concat());
    dir.write("a.sst", [start, head(u32::MAX as usize), der.into()].concat());
    capped(&dir, "check a.sst").exits(2).says("cut short");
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
    verify(&cas[63]).exits(2).says("limit of 64 certificates");
}

#[test]
fn signature_checks_for_one_leaf() {
    let dir = Dir::new();
    let root = Ca::new("Root").save(&dir, "ca");
    dir.write("cas.pem", (0..1100).map(|_| root.certify(&Ca::new("Sub"))).collect::<String>());
    dir.write("leaf.crt", Leaf::new(&[]).issued_by(&Ca::new("Sub")));
    capped(&dir, "verify leaf.crt --anchor ca.crt --untrusted cas.pem")
        .exits(2)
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
