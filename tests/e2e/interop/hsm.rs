use super::{Openssl, P256, RSA};
use crate::support::{Dir, Run};

/// Where Debian's package puts it, unless `SOFTHSM2_MODULE` says otherwise.
const MODULE: &str = "/usr/lib/softhsm/libsofthsm2.so";

struct Hsm(Dir);

impl Hsm {
    /// A token in a temporary folder, with the keys `rsa` and `ec`, whose certificates are beside it.
    fn new() -> Self {
        let hsm = Self(Dir::with_policy("[Polc]\nSubject = partner.crt"));
        let dir = &hsm.0;
        dir.write("tokens/.keep", "").write(
            "softhsm2.conf",
            format!("directories.tokendir = {}\n", dir.path("tokens").display()),
        );
        hsm.run(
            "softhsm2-util --init-token --free --label 'Root CA' --so-pin 9999 --pin s3cret",
            "",
        )
        .ok();
        for (id, (name, key)) in [("rsa", RSA), ("ec", P256)].into_iter().enumerate() {
            dir.root(name, "/CN=Ours", key, "");
            hsm.run(&format!("softhsm2-util --import {name}.key --token 'Root CA' --label {name} --id 0{id} --pin s3cret"), "").ok();
        }
        dir.root("partner", "/CN=Theirs", P256, "");
        hsm
    }

    fn run(&self, line: &str, pin: &str) -> Run {
        Run::of(
            self.0
                .command(line)
                .env("SOFTHSM2_CONF", self.0.path("softhsm2.conf"))
                .env("POLC_PASSWORD", pin),
            b"",
        )
    }

    fn sign(&self, selector: &str, options: &str, pin: &str) -> Run {
        let module = std::env::var("SOFTHSM2_MODULE").unwrap_or(MODULE.into());
        self.run(&format!("polc build Policy.inf --issuer 'pkcs11:{selector}?module-path={module}' -o cross.crt {options}"), pin)
    }
}

#[test]
#[ignore = "needs softhsm2 and openssl"]
fn rsa_and_ecdsa_keys_in_a_token_sign() {
    let hsm = Hsm::new();
    for (name, options) in [
        ("rsa", ""),
        ("rsa", "--pss --hash sha384"),
        ("ec", ""),
        ("ec", "--hash sha512"),
        ("ec", "--self-signed"),
    ] {
        hsm.sign(
            &format!("token=Root%20CA;object={name}"),
            &format!("--issuer-cert {name}.crt --force {options}"),
            "s3cret",
        )
        .ok()
        .never_says("s3cret");
        let anchor = if options == "--self-signed" { "cross" } else { name };
        hsm.0.run(&format!("openssl verify -check_ss_sig -trusted {anchor}.crt cross.crt")).ok();
    }
    hsm.sign("id=%01", "--self-signed --subject-name CN=New --force", "s3cret").ok();
    assert_eq!(
        hsm.0.certificate("cross.crt").public_key(),
        hsm.0.certificate("ec.crt").public_key()
    );
}

#[test]
#[ignore = "needs softhsm2 and openssl"]
fn each_failure_of_a_token_is_named_and_leaves_no_file() {
    let hsm = Hsm::new();
    hsm.sign("object=ec", "--issuer-cert ec.crt", "").exits(2).says("so it was not tried");
    for (selector, certificate, pin, cause) in [
        ("object=ec", "ec", "hunter2", "the PIN is wrong; it was tried once"),
        ("token=Other;object=ec", "ec", "s3cret", "matches 0 tokens (the module has `Root CA`)"),
        ("object=other", "ec", "s3cret", "matches 0 private keys"),
        ("token=Root%20CA", "ec", "s3cret", "matches 2 private keys"),
        ("object=ec", "partner", "s3cret", "does not belong to the certificate"),
        ("object=rsa", "ec", "s3cret", "does not belong to the certificate"),
    ] {
        hsm.sign(selector, &format!("--issuer-cert {certificate}.crt"), pin)
            .exits(2)
            .says(cause)
            .never_says(pin);
        assert!(
            hsm.0.snapshot().iter().all(|(path, _)| !path.ends_with("cross.crt")
                && !path.to_string_lossy().contains(".polc-"))
        );
    }
}
