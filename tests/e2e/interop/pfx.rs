//! PFX files from each common writer, and files with several keys.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::keys::{SIGN, VERIFY, python, two_roots};
use super::{Openssl, P256, RSA};
use crate::sign::fails_cleanly;
use crate::support::{Dir, utf16};

const EXPORT: &str = "openssl pkcs12 -export -inkey ca.key -in ca.crt -name ca";

fn signs_only_with_its_password(dir: &Dir, file: &str) {
    let sign = format!("{SIGN} --issuer {file}");
    fails_cleanly(dir, &sign, 2, "is needed");
    fails_cleanly(dir, &format!("{sign} --password-file wrong"), 2, "the password is wrong");
    dir.polc(&format!("{sign} --password-file right")).ok().never_says("secret");
    dir.run(VERIFY).ok();
}

fn with_passwords(key: &str) -> Dir {
    let dir = two_roots(key, "");
    dir.write("right", "secret12").write("wrong", "hunter2");
    dir.run(&format!("{EXPORT} -passout file:right -out openssl.p12")).ok();
    dir
}

#[test]
#[ignore = "needs openssl, NSS, certtool and keytool"]
fn each_writers_file_signs() {
    let dir = with_passwords(RSA);
    dir.run("certutil -N -d sql:. --empty-password").ok();
    dir.run("pk12util -i openssl.p12 -d sql:. -w right").ok();
    let certtool = "certtool --to-p12 --load-privkey ca.key --load-certificate ca.crt --p12-name ca --password secret12";
    let keytool = "keytool -importkeystore -srckeystore openssl.p12 -srcstorepass secret12 -deststorepass secret12 -deststoretype pkcs12";
    for (file, writer) in [
        ("nss.p12", "pk12util -d sql:. -n ca -w right -o".to_owned()),
        ("gnutls.txt", format!("{certtool} --outfile")),
        ("gnutls.p12", format!("{certtool} --outder --pkcs-cipher 3des-pkcs12 --outfile")),
        ("java.p12", format!("{keytool} -destkeystore")),
        ("no-mac.p12", format!("{EXPORT} -passout file:right -nomac -out")),
        (
            "plain.p12",
            format!("{EXPORT} -passout file:right -keypbe NONE -certpbe NONE -macalg sha512 -out"),
        ),
        (
            "old.p12",
            format!(
                "{EXPORT} -passout file:right -legacy -keypbe PBE-SHA1-2DES -certpbe PBE-SHA1-RC2-128 -nomaciter -out"
            ),
        ),
    ] {
        dir.run(&format!("{writer} {file}")).ok();
        signs_only_with_its_password(&dir, file);
    }
    assert_eq!(dir.read("nss.p12")[..2], [0x30, 0x80], "NSS writes BER");

    // An empty password, and none at all, give different keys.
    let certtool = certtool.replace("--password secret12", "--pkcs-cipher 3des-pkcs12");
    for password in ["--empty-password", "--null-password"] {
        dir.run(&format!("{certtool} {password} --outfile open.txt")).ok();
        dir.polc(&format!("{SIGN} --issuer open.txt")).ok();
        dir.run(VERIFY).ok();
    }
}

#[test]
#[ignore = "needs openssl"]
fn armour_is_removed_and_damage_is_named() {
    let dir = with_passwords(P256);
    let der = dir.read("openssl.p12");
    let armoured = polc_model::to_pem("CERTIFICATE", &der).replace('\n', "\r\n");
    let wide = utf16(&format!("\u{feff}{armoured}"), u16::to_le_bytes);
    for bytes in [armoured.into_bytes(), wide, BASE64_STANDARD.encode(&der).into_bytes()] {
        signs_only_with_its_password(dir.write("key.txt", bytes), "key.txt");
    }
    dir.write("cut.p12", &der[..der.len() - 9]);
    fails_cleanly(&dir, &format!("{SIGN} --issuer cut.p12"), 2, "the PFX file is damaged");
}

#[test]
#[ignore = "needs openssl and Python with pyca/cryptography"]
fn pycas_file_signs_and_so_does_one_with_pbmac1() {
    let dir = with_passwords(P256);
    // OpenSSL writes PBMAC1 only from 3.4, so this adds RFC 9579's MacData to a file that has none.
    dir.run(&format!("{EXPORT} -passout file:right -nomac -out no-mac.p12")).ok();
    python(
        &dir,
        "import hashlib, hmac
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, pkcs12
key, ca, _ = pkcs12.load_key_and_certificates(open('openssl.p12', 'rb').read(), b'secret12')
locked = BestAvailableEncryption(b'secret12')
open('pyca.p12', 'wb').write(pkcs12.serialize_key_and_certificates(b'ca', key, ca, None, locked))
def der(tag: int, *parts: bytes) -> bytes:
    body = b''.join(parts)
    size = (len(body).bit_length() + 7) // 8
    return bytes([tag, *([0x80 + size] if len(body) > 127 else [])]) + len(body).to_bytes(size, 'big') + body
def rsadsi(arcs: list[int], parameters: bytes = b'\\x05\\x00') -> bytes:
    return der(0x30, der(6, bytes.fromhex('2a864886f70d') + bytes(arcs)), parameters)
fields, salt = open('no-mac.p12', 'rb').read()[4:], bytes(range(40))
mac = hmac.digest(hashlib.pbkdf2_hmac('sha512', b'secret12', salt, 2048, 32), fields[26:], 'sha256')
kdf = rsadsi([1, 5, 12], der(0x30, der(4, salt), der(2, b'\\x08\\x00'), der(2, b'\\x20'), rsadsi([2, 11])))
digest = der(0x30, rsadsi([1, 5, 14], der(0x30, kdf, rsadsi([2, 9]))), der(4, mac))
open('pbmac1.p12', 'wb').write(der(0x30, fields, der(0x30, digest, der(4, b'unused'), der(2, b'\\x01'))))",
    );
    signs_only_with_its_password(&dir, "pyca.p12");
    signs_only_with_its_password(&dir, "pbmac1.p12");
}

#[test]
#[ignore = "needs openssl and keytool"]
fn of_several_keys_the_certificate_or_the_number_picks_one() {
    let dir = with_passwords(P256);
    dir.root("old", "/CN=Ours", "rsa:1024", "");
    dir.run("openssl pkcs12 -export -inkey old.key -in old.crt -name old -passout file:right -out both.p12").ok();
    dir.run("keytool -importkeystore -srckeystore openssl.p12 -srcstorepass secret12 -destkeystore both.p12 -deststorepass secret12").ok();
    let parts = ["old.key", "ca.crt", "ca.key", "old.crt", "ca.key"];
    dir.write("both.txt", parts.map(|name| dir.text(name)).concat());
    dir.run("openssl pkey -in ca.key -pubout -outform DER -out public.der").ok();
    let digest = dir.run("openssl dgst -sha256 -r public.der").ok().stdout;

    let sign = |key: &str| format!("{SIGN} --password-file right --issuer {key}");
    for file in ["both.p12", "both.txt"] {
        fails_cleanly(&dir, &sign(file), 2, "holds 2 private keys");
        dir.polc(&sign(file)).says("#2 CN=Ours, valid from").says(&digest[..64]);
        fails_cleanly(&dir, &sign(&format!("{file}#1 --allow all")), 2, "RSA 1024");
        fails_cleanly(&dir, &sign(&format!("{file}#3")), 2, "there is no key number 3");
        fails_cleanly(
            &dir,
            &sign(&format!("{file} --issuer-cert partner.crt --allow all")),
            2,
            "does not belong",
        );
        for choice in ["#2", " --issuer-cert ca.crt"] {
            dir.polc(&sign(&format!("{file}{choice}"))).ok();
            dir.run(VERIFY).ok();
        }
    }
    dir.write("both.cer", dir.read("ca.crt")).polc(&sign("both.p12")).ok();
    dir.run(VERIFY).ok();
    // This run does not read both.cer, which still belongs to the key.
    let onto_it = sign("both.p12 --issuer-cert ca.crt").replace("cross.crt", "both.cer");
    fails_cleanly(&dir, &onto_it, 2, "both.cer");
}

#[test]
#[ignore = "needs openssl"]
fn force_never_replaces_a_real_pfx() {
    let (dir, _) = crate::support::pki::ceremony("");
    for options in ["-in ca.crt", "-nocerts", "-in ca.crt -nomac"] {
        dir.run(&format!(
            "openssl pkcs12 -export -inkey ca.key {options} -passout pass:x -out backup"
        ))
        .ok();
        let before = dir.read("backup");
        dir.polc("decompile partner.crt -o backup --force").exits(2).says("private key");
        assert_eq!(dir.read("backup"), before);
    }
}
