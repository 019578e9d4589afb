//! Requests that OpenSSL has wrapped in PKCS#7 or CMC.

use polc_model::{Oid, tlv};

use super::{Openssl, P256, RSA};
use crate::support::Dir;

const CMC: &str = "-econtent_type 1.3.6.1.5.5.7.12.2";

/// Our root, the partner's old certificate, and `new.csr` for its next key.
fn renewal() -> Dir {
    let dir = Dir::with_policy("[BasicConstraintsExtension]\nPathLength = 0");
    dir.root("ca", "/CN=Our Root", P256, "");
    dir.root("old", "/CN=Partner", RSA, "");
    dir.run(&format!(
        "openssl req -nodes -newkey {P256} -subj /CN=Partner -keyout new.key -out new.pem"
    ))
    .ok();
    dir.run("openssl req -in new.pem -outform DER -out new.csr").ok();
    dir
}

fn wrap(dir: &Dir, options: &str) {
    dir.run(&format!("openssl cms -sign -signer old.crt -inkey old.key -out wrapped {options}"))
        .ok();
}

/// A PKIData (RFC 5272 3.2.1) whose one control adds a path length of 7.
fn pki_data(request: &[u8]) -> Vec<u8> {
    let oid = |text: &str| text.parse::<Oid>().unwrap().to_der();
    let number = |value| tlv::unsigned(tlv::INTEGER, value);
    let value = tlv::encode(tlv::OCTET_STRING, &[0x30, 6, 1, 1, 0xff, 2, 1, 7]);
    let extensions = tlv::sequence([tlv::sequence([oid("2.5.29.19"), value])]);
    let added = tlv::sequence([number(0), tlv::sequence([number(1)]), extensions]);
    let control =
        tlv::sequence([number(2), oid("1.3.6.1.5.5.7.7.8"), tlv::encode(tlv::SET, &added)]);
    let request = tlv::wrap(tlv::constructed(0), [&number(1), request]);
    tlv::sequence([tlv::sequence([control]), tlv::sequence([request]), vec![0x30, 0, 0x30, 0]])
}

#[test]
#[ignore = "needs openssl"]
fn a_renewal_certifies_the_new_key_and_not_the_signers() {
    let dir = renewal();
    dir.write("body", pki_data(&dir.read("new.csr")));
    dir.run("openssl x509 -req -in new.pem -key new.key -out new.crt").ok();
    dir.leaf("new", "/CN=Server", "");
    dir.run("openssl pkey -in new.key -pubout -outform DER -out new.spki").ok();
    let key_digest = dir.run("openssl dgst -sha256 -r new.spki").ok().stdout[..64].to_owned();
    for options in [
        "-in new.csr -binary -outform DER",
        "-in new.csr -binary -outform DER -stream",
        "-in new.csr -binary -outform PEM -keyid -noattr",
        "-in new.pem",
        &format!("-in body -binary -outform DER {CMC}"),
    ] {
        wrap(&dir, &format!("-nodetach {options}"));
        dir.polc("build Policy.inf --issuer ca.key --subject wrapped -o cross.crt --force")
            .ok()
            .says(&key_digest);
        dir.verify_leaf("").ok();
    }
    dir.polc("decompile wrapped").ok().says("PathLength = 7");
    dir.polc("explain wrapped --all").ok().says("7 CAs");
}

#[test]
#[ignore = "needs openssl"]
fn a_changed_wrapper_or_request_is_refused_by_every_command() {
    let dir = renewal();
    let refused = |why: &str| {
        for line in [
            "build Policy.inf --issuer ca.key --subject wrapped",
            "check wrapped",
            "explain wrapped",
            "decompile wrapped",
            "diff wrapped Policy.inf",
        ] {
            dir.polc(line).exits(2).says(why);
        }
    };
    dir.write("body", pki_data(&dir.read("new.csr")));
    wrap(&dir, &format!("-nodetach -in body -binary -outform DER {CMC}"));
    let mut bytes = dir.read("wrapped");
    let at = bytes.windows(4).position(|run| run == [0xff, 2, 1, 7]).unwrap();
    bytes[at + 3] = 9;
    dir.write("wrapped", bytes);
    refused("wrapper does not verify");

    wrap(&dir, "-in new.csr -binary -outform DER");
    refused("its certificates are the signer's");

    let mut request = dir.read("new.csr");
    *request.last_mut().unwrap() ^= 1;
    dir.write("new.csr", request);
    wrap(&dir, "-nodetach -in new.csr -binary -outform DER");
    refused("the signature does not verify");
}

#[test]
#[ignore = "needs openssl"]
fn the_extension_file_gives_a_certificate_that_check_passes() {
    let dir = renewal();
    dir.polc("build Policy.inf --format openssl -o extensions.cnf").ok();
    dir.run("openssl x509 -req -in new.pem -CA ca.crt -CAkey ca.key -days 1825 -extfile extensions.cnf -out cross.crt").ok();
    dir.polc("check cross.crt --issuer-cert ca.crt --deny-warnings").ok();
    dir.polc("diff Policy.inf cross.crt").ok();
}
