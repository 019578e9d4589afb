//! Protected keys, each algorithm, and signing by others.

use super::{Openssl, P256, RSA};
use crate::sign::fails_cleanly;
use crate::support::{Dir, Run, names, policies, utf16};

pub(super) const SIGN: &str = "build Policy.inf --subject partner.crt -o cross.crt --force";
pub(super) const VERIFY: &str = "openssl verify -trusted ca.crt cross.crt";
const PASSWORD: &str = "pass wörd #1";

pub(super) fn two_roots(key: &str, sections: &str) -> Dir {
    let dir = Dir::with_policy(sections);
    dir.root("ca", "/CN=Ours", key, "");
    dir.root("partner", "/CN=Theirs", P256, "");
    dir
}

pub(super) fn python(dir: &Dir, code: &str) {
    dir.run(&format!("python3 -c {}", shell_words::quote(code))).ok();
}

#[test]
#[ignore = "needs openssl"]
fn every_protected_form_signs_with_its_password_and_only_with_that() {
    let conversions = [
        "pkcs8 -topk8 -in ca.key",
        "pkcs8 -topk8 -in ca.key -outform DER -v2 aes-128-cbc -v2prf hmacWithSHA1",
        "pkcs8 -topk8 -in ca.key -v2 des3",
        "pkcs8 -topk8 -in ca.key -scrypt",
        "pkcs8 -topk8 -in ca.key -v1 PBE-SHA1-3DES",
        "pkey -traditional -in ca.key -aes256",
        "pkey -traditional -in ca.key -aes128",
        "pkey -traditional -in ca.key -des3",
        "pkcs12 -export -inkey ca.key -in ca.crt -certfile partner.crt",
        "pkcs12 -export -inkey ca.key -in ca.crt -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1 -LMK -keysig -CSP Microsoft",
        "pkcs12 -export -inkey ca.key -in ca.crt -legacy",
    ];
    for key in [RSA, P256] {
        let dir = two_roots(key, "");
        dir.write("right", format!("{PASSWORD}\n")).write("wrong", "hunter2");
        for conversion in conversions {
            dir.run(&format!("openssl {conversion} -passout file:right -out locked")).ok();
            let sign = format!(
                "{SIGN} --issuer locked{}",
                if conversion.starts_with("pkcs12") { "" } else { " --issuer-cert ca.crt" }
            );
            fails_cleanly(&dir, &sign, 2, "the password for locked is needed");
            fails_cleanly(
                &dir,
                &format!("{sign} --password-file wrong"),
                2,
                "the password is wrong",
            );
            dir.polc(&format!("{sign} --password-file right")).ok().never_says(PASSWORD);
            dir.run(VERIFY).ok();
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_password_comes_from_the_environment_or_from_a_file_however_it_was_saved() {
    let dir = two_roots(P256, "");
    dir.run(&format!(
        "openssl pkcs12 -export -inkey ca.key -in ca.crt -passout 'pass:{PASSWORD}' -out ca.pfx"
    ))
    .ok();
    Run::of(
        dir.command(&format!("polc {SIGN} --issuer ca.pfx")).env("POLC_PASSWORD", PASSWORD),
        b"",
    )
    .ok();
    let line = format!("\u{feff}{PASSWORD}\r\n");
    for bytes in [
        line.clone().into_bytes(),
        utf16(&line, u16::to_le_bytes),
        PASSWORD.chars().map(|c| c as u8).collect(),
    ] {
        dir.write("password", bytes)
            .polc(&format!("{SIGN} --issuer ca.pfx --password-file password"))
            .ok();
    }
    dir.run("openssl pkcs12 -export -inkey ca.key -in ca.crt -passout pass: -out open.pfx").ok();
    dir.polc(&format!("{SIGN} --issuer open.pfx")).ok();
}

#[test]
#[ignore = "needs openssl"]
fn each_hash_and_padding_verifies() {
    let curves =
        ["P-256", "P-384", "P-521"].map(|curve| format!("ec -pkeyopt ec_paramgen_curve:{curve}"));
    for (key, option) in [(RSA, ""), (RSA, "--pss")]
        .into_iter()
        .chain(curves.iter().map(|curve| (curve.as_str(), "")))
    {
        let dir = two_roots(key, "");
        for bits in [256, 384, 512] {
            dir.polc(&format!("{SIGN} --issuer ca.key --hash sha{bits} {option}"))
                .ok()
                .says(&format!("with SHA-{bits}"));
            dir.run(VERIFY).ok();
            if option == "--pss" {
                dir.run("openssl x509 -in cross.crt -noout -text")
                    .says(&format!("Salt Length: {:#x}", bits / 8));
            }
        }
    }
    let dir = two_roots(RSA, "[Certsrv_Server]\nAlternateSignatureAlgorithm = 1");
    dir.polc(&format!("{SIGN} --issuer ca.key")).ok();
    dir.run("openssl x509 -in cross.crt -noout -text").says("rsassaPss");
    fails_cleanly(
        &two_roots("rsa:1024", ""),
        &format!("{SIGN} --issuer ca.key --allow all"),
        2,
        "RSA 1024",
    );
}

/// With 1025 bits, the PSS encoding is a byte shorter than the signature (RFC 8017 8.1.1).
#[test]
#[ignore = "needs openssl"]
fn rare_rsa_signatures_verify_until_a_bit_is_changed() {
    let pss = |salt| format!("-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:{salt}");
    for key in ["1024", "1025", "1031", "2048", "2047 -pkeyopt rsa_keygen_pubexp:3"] {
        let dir = two_roots(&format!("rsa:{key}"), "");
        for hash in ["sha1", "sha224", "sha256", "sha384", "sha512"] {
            for padding in [String::new(), pss("0"), pss("21"), pss("max")] {
                let signer = format!("-CA ca.crt -CAkey ca.key -{hash} {padding}");
                dir.run(&format!("openssl x509 -in partner.crt {signer} -outform DER -out a.der"))
                    .ok();
                dir.polc("verify a.der --anchor ca.crt").ok();
                let mut changed = dir.read("a.der");
                let name = changed.windows(6).position(|it| it == b"Theirs").unwrap();
                changed[name] ^= 1;
                dir.write("a.der", changed);
                dir.polc("verify a.der --anchor ca.crt --format json").exits(1).says("signature");
            }
        }
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_sha1_signature_is_verified_with_a_warning() {
    let dir = two_roots(RSA, "");
    dir.run("openssl x509 -in partner.crt -CA ca.crt -CAkey ca.key -sha1 -out old.crt").ok();
    dir.polc("verify old.crt --anchor ca.crt")
        .ok()
        .says("warning: `CN=Theirs` is signed with SHA-1");
}

#[test]
#[ignore = "needs Python with pyca/cryptography"]
fn ml_dsa_issuers_and_subjects_verify_in_pyca() {
    let dir = Dir::with_policy("");
    for (ours, theirs) in [(44, 87), (65, 44), (87, 65)] {
        python(
            &dir,
            &format!(
                "from cryptography.hazmat.primitives.asymmetric import mldsa\nfrom cryptography.hazmat.primitives.serialization import *\n\
             for name, kind in [('ca', mldsa.MLDSA{ours}PrivateKey), ('partner', mldsa.MLDSA{theirs}PrivateKey)]:\n \
             open(name + '.key', 'wb').write(kind.generate().private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))"
            ),
        );
        for name in ["ca", "partner"] {
            std::fs::remove_file(dir.path(&format!("{name}.crt"))).ok();
            dir.polc(&format!("build Policy.inf --issuer {name}.key --self-signed --subject-name CN={name} -o {name}.crt")).ok();
        }
        dir.polc("request Policy.inf --key partner.key -o partner.csr --force").ok();
        dir.polc("build Policy.inf --issuer ca.key --subject partner.csr -o cross.crt --force")
            .ok()
            .says(&format!("Signature ML-DSA-{ours}"));
        dir.polc("verify cross.crt --anchor ca.crt").ok();
        python(
            &dir,
            "from cryptography.x509 import load_pem_x509_certificate as load\n\
             ca, cross = (load(open(name, 'rb').read()) for name in ['ca.crt', 'cross.crt'])\n\
             ca.public_key().verify(cross.signature, cross.tbs_certificate_bytes)",
        );
    }
}

#[test]
#[ignore = "needs openssl"]
fn openssl_makes_the_detached_signature() {
    for (key, option, signing) in [
        (RSA, "", "dgst -sha256 -sign ca.key -out cross.sig cross.tbs"),
        (
            RSA,
            "--pss",
            "pkeyutl -sign -inkey ca.key -in digest -out cross.sig -pkeyopt digest:sha256 -pkeyopt rsa_padding_mode:pss -pkeyopt rsa_pss_saltlen:digest",
        ),
        (P256, "", "pkeyutl -sign -inkey ca.key -in digest -out cross.sig"),
        ("ed25519", "", "pkeyutl -sign -inkey ca.key -rawin -in cross.tbs -out cross.sig"),
    ] {
        let dir = two_roots(key, "");
        let digest = dir.polc(&format!("prepare Policy.inf --issuer-cert ca.crt --subject partner.crt -o cross.tbs {option}")).ok().stdout;
        dir.write("digest", hex::decode(digest.trim()).unwrap())
            .run(&format!("openssl {signing}"))
            .ok();
        dir.polc("assemble cross.tbs --signature cross.sig --issuer-cert ca.crt -o cross.p7b").ok();
        dir.run("openssl pkcs7 -inform DER -in cross.p7b -print_certs -out cross.crt").ok();
        dir.run(VERIFY).ok();
        assert_eq!(dir.text("cross.crt").matches("BEGIN CERTIFICATE").count(), 2);
    }
}

#[test]
#[ignore = "needs openssl"]
fn openssl_signs_the_same_bytes_from_a_request_or_an_extension_file() {
    let sections = names("DNS = x.com | UPN = @x.com")
        + &policies(&["2.25.329800735698586629295641978511506172918"])
        + "Notice = \"a $b # c\"\n[BasicConstraintsExtension]";
    let dir = two_roots(P256, &sections);
    dir.polc("request Policy.inf --key partner.key -o sub.csr").ok();
    dir.run("openssl req -in sub.csr -verify -noout").ok().says("verify OK");
    dir.polc("build Policy.inf -o extensions.cnf").ok();
    for source in ["-copy_extensions copy", "-extfile extensions.cnf"] {
        dir.run(&format!(
            "openssl x509 -req -in sub.csr -CA ca.crt -CAkey ca.key {source} -out cross.crt"
        ))
        .ok();
        let issued = dir.certificate("cross.crt");
        for (oid, critical, der) in dir.polc("build Policy.inf --format json").extensions() {
            let extension = issued.extensions().get(&oid.parse().unwrap()).unwrap();
            assert_eq!((extension.critical, hex::encode(extension.der())), (critical, der));
        }
        dir.polc("diff Policy.inf cross.crt").ok();
    }
}

#[test]
#[ignore = "needs openssl"]
fn costly_password_hashing_is_refused_by_name() {
    let dir = two_roots(P256, "");
    dir.run(
        "openssl pkcs8 -topk8 -in ca.key -outform DER -iter 65536 -passout pass:x -out key.der",
    )
    .ok();
    // The same file with 0x7f0000 iterations, which OpenSSL would take long to write.
    let costly = hex::encode(dir.read("key.der")).replacen("0203010000", "02037f0000", 1);
    dir.write("key.der", hex::decode(costly).unwrap()).write("password", "x");
    fails_cleanly(
        &dir,
        &format!("{SIGN} --issuer key.der --issuer-cert ca.crt --password-file password"),
        2,
        "limit of 5,000,000 iterations",
    );
    dir.run(
        "openssl pkcs12 -export -inkey ca.key -in ca.crt -iter 1000001 -passout pass:x -out ca.pfx",
    )
    .ok();
    fails_cleanly(
        &dir,
        &format!("{SIGN} --issuer ca.pfx --password-file password"),
        2,
        "limit of 1,000,000 iterations",
    );
}

fn pss_key(hash: &str, mask_hash: &str, salt: usize) -> String {
    let limits = [format!("md:{hash}"), format!("mgf1_md:{mask_hash}"), format!("saltlen:{salt}")];
    let options = limits.map(|limit| format!("-pkeyopt rsa_pss_keygen_{limit}")).join(" ");
    format!("rsa-pss -pkeyopt rsa_keygen_bits:2048 {options}")
}

const PREPARE: &str = "prepare Policy.inf --issuer-cert ca.crt --subject partner.crt -o cross.tbs";

#[test]
#[ignore = "needs openssl"]
fn a_pss_key_signs_within_its_parameters_and_a_new_root_keeps_them() {
    let dir = two_roots(&pss_key("sha384", "sha384", 20), "");
    dir.polc(&format!("{SIGN} --issuer ca.key")).ok().says("RSA-PSS with SHA-384");
    dir.run(VERIFY).ok();
    dir.write("new.key", dir.read("ca.key"));
    dir.polc("build Policy.inf --issuer new.key --self-signed --subject-name CN=New -o new.crt")
        .ok();
    assert_eq!(dir.certificate("new.crt").public_key(), dir.certificate("ca.crt").public_key());
    dir.run("openssl verify -check_ss_sig -trusted new.crt new.crt").ok();
}

#[test]
#[ignore = "needs openssl"]
fn a_longer_salt_is_prepared_and_a_key_file_refuses_it() {
    let dir = two_roots(&pss_key("sha256", "sha256", 64), "");
    fails_cleanly(&dir, &format!("{SIGN} --issuer ca.key"), 2, "salt of 64 bytes");
    dir.polc(PREPARE).ok();
    dir.run("openssl dgst -sha256 -sign ca.key -out cross.sig cross.tbs").ok();
    dir.polc("assemble cross.tbs --signature cross.sig --issuer-cert ca.crt -o cross.crt").ok();
    dir.run(VERIFY).ok();
    dir.polc("verify cross.crt --anchor ca.crt").ok();
}

#[test]
#[ignore = "needs openssl"]
fn a_signature_that_breaks_the_keys_parameters_is_rejected() {
    for (mask_hash, salt) in [("sha256", 64), ("sha1", 32)] {
        let dir = two_roots(&pss_key("sha256", mask_hash, salt), "");
        // The same key as plain RSA, which has no parameters to obey.
        dir.run("openssl rsa -in ca.key -traditional -out bare.key").ok();
        dir.write("bare.key", dir.text("bare.key").replace("RSA-PSS", "RSA"));
        dir.run("openssl req -x509 -key bare.key -subj /CN=Ours -days 3650 -out bare.crt").ok();
        dir.polc(&format!("{SIGN} --issuer bare.key --pss")).ok();
        dir.run(VERIFY).exits(2);
        dir.polc("verify cross.crt --anchor ca.crt").exits(1).says("RFC 4055 3.3");
    }
}

#[test]
#[ignore = "needs openssl"]
fn an_issuer_whose_signature_could_not_be_checked_is_refused_at_once() {
    let dir = two_roots(&pss_key("sha256", "sha1", 32), "");
    for command in [PREPARE, &format!("{SIGN} --issuer ca.key")] {
        fails_cleanly(&dir, command, 2, "MGF1 with SHA-1");
    }
    // Only the size and the exponent matter, so the modulus need not be a product of primes.
    for (bytes, exponent, cause) in
        [(2048, &[1, 0, 1][..], "RSA 16384"), (256, &[1; 9], "cannot check")]
    {
        let key = polc_model::PublicKey::rsa(&vec![0xc3; bytes], exponent).unwrap();
        dir.write("public.pem", polc_model::to_pem("PUBLIC KEY", key.der()));
        dir.run("openssl x509 -new -subj /CN=Ours -force_pubkey public.pem -key partner.key -out ca.crt").ok();
        fails_cleanly(&dir, &format!("{PREPARE} --allow all"), 2, cause);
    }
}

#[test]
#[ignore = "needs openssl"]
fn brainpool_requests_and_certificates_are_verified() {
    let dir = two_roots(P256, "");
    let sign = format!("{SIGN} --issuer ca.key").replace("partner.crt", "partner.csr");
    for curve in ["P256r1", "P256t1", "P384r1", "P384t1"] {
        let key = format!("ec -pkeyopt ec_paramgen_curve:brainpool{curve}");
        dir.root("partner", "/CN=Theirs", &key, "");
        for hash in ["sha1", "sha224", "sha256", "sha384", "sha512"] {
            dir.run(&format!("openssl req -new -key partner.key -subj /CN=Theirs -{hash} -outform DER -out partner.csr")).ok();
            dir.polc(&sign).ok().says(curve);
        }
        let mut request = dir.read("partner.csr");
        *request.last_mut().unwrap() ^= 1;
        dir.write("partner.csr", request).polc(&sign).exits(2).says("does not verify");

        dir.leaf("partner", "/CN=Leaf", "subjectAltName = DNS:x.com");
        dir.polc("verify leaf.crt --anchor ca.crt --untrusted cross.crt").ok();
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_request_that_cannot_be_checked_is_refused_by_its_key_type() {
    let dir = two_roots(P256, "");
    for (key, name) in
        [("ed448", "Ed448"), ("ec -pkeyopt ec_paramgen_curve:brainpoolP512r1", "brainpoolP512r1")]
    {
        dir.root("partner", "/CN=Theirs", key, "");
        dir.run("openssl req -new -key partner.key -subj /CN=Theirs -out partner.csr").ok();
        let sign = format!("{SIGN} --issuer ca.key");
        fails_cleanly(&dir, &sign.replace("partner.crt", "partner.csr"), 2, name);
        dir.polc(&sign).ok().says(name);
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_dry_run_of_a_new_root_reads_only_a_key_without_a_password() {
    let dir = two_roots(P256, "");
    dir.write("plain.key", dir.read("ca.key")).write("password", "x");
    dir.run("openssl pkcs8 -topk8 -in ca.key -passout file:password -out locked.key").ok();
    let root = "build Policy.inf --self-signed --subject-name CN=New --serial 1 --not-before 2027-01-01 --not-after 2037-01-01";
    let shown = dir.polc(&format!("{root} --issuer plain.key --dry-run --format json")).ok().json();
    dir.polc(&format!("{root} --issuer plain.key -o new.crt")).ok();
    let signed =
        polc_issue::digest(polc_model::Hash::Sha256, dir.certificate("new.crt").signed().body());
    assert_eq!(shown["tbs_sha256"], hex::encode(signed));
    let locked = format!("{root} --issuer locked.key --password-file password --dry-run");
    fails_cleanly(&dir, &locked, 2, "needs the new CA's public key");
}
