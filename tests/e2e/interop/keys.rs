//! Protected keys, each algorithm, and signing by others.

use super::{Openssl, P256, RSA};
use crate::sign::fails_cleanly;
use crate::support::{Dir, Run, names, policies, utf16};

const SIGN: &str = "build Policy.inf --subject partner.crt -o cross.crt --force";
const VERIFY: &str = "openssl verify -trusted ca.crt cross.crt";
const PASSWORD: &str = "pass wörd #1";

fn two_roots(key: &str, sections: &str) -> Dir {
    let dir = Dir::with_policy(sections);
    dir.root("ca", "/CN=Ours", key, "");
    dir.root("partner", "/CN=Theirs", P256, "");
    dir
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
    let python = |code: String| dir.run(&format!("python3 -c {}", shell_words::quote(&code))).ok();
    for (ours, theirs) in [(44, 87), (65, 44), (87, 65)] {
        python(format!(
            "from cryptography.hazmat.primitives.asymmetric import mldsa\nfrom cryptography.hazmat.primitives.serialization import *\n\
             for name, kind in [('ca', mldsa.MLDSA{ours}PrivateKey), ('partner', mldsa.MLDSA{theirs}PrivateKey)]:\n \
             open(name + '.key', 'wb').write(kind.generate().private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))"
        ));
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
            "from cryptography.x509 import load_pem_x509_certificate as load\n\
             ca, cross = (load(open(name, 'rb').read()) for name in ['ca.crt', 'cross.crt'])\n\
             ca.public_key().verify(cross.signature, cross.tbs_certificate_bytes)"
                .into(),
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
