use std::process::Command;

use super::{Openssl, P256, RSA};
use crate::support::{Dir, Run};

/// Where Debian's package puts it, unless `SOFTHSM2_MODULE` says otherwise.
const MODULE: &str = "/usr/lib/softhsm/libsofthsm2.so";

fn softhsm() -> String {
    std::env::var("SOFTHSM2_MODULE").unwrap_or(MODULE.into())
}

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

    fn command(&self, line: &str, pin: &str) -> Command {
        let mut command = self.0.command(line);
        command.env("SOFTHSM2_CONF", self.0.path("softhsm2.conf")).env("POLC_PASSWORD", pin);
        command
    }

    fn run(&self, line: &str, pin: &str) -> Run {
        Run::of(&mut self.command(line, pin), b"")
    }

    fn build(&self, module: &str, selector: &str, options: &str, pin: &str) -> Command {
        let issuer = format!("--issuer 'pkcs11:{selector}?module-path={module}'");
        self.command(&format!("polc build Policy.inf {issuer} -o cross.crt {options}"), pin)
    }

    fn sign(&self, selector: &str, options: &str, pin: &str) -> Run {
        Run::of(&mut self.build(&softhsm(), selector, options, pin), b"")
    }

    fn pkcs11_tool(&self, options: &str) {
        let login = format!("--module {} --token-label 'Root CA' --login --pin s3cret", softhsm());
        self.run(&format!("pkcs11-tool {login} {options}"), "").ok();
    }

    fn verify(&self, anchor: &str) {
        self.0.run(&format!("openssl verify -check_ss_sig -trusted {anchor}.crt cross.crt")).ok();
    }
}

/// SoftHSM behind `hsm_wrapper.c`.
struct Wrapped(Hsm);

impl Wrapped {
    fn new() -> Self {
        let hsm = Hsm::new();
        let flags = hsm.0.run("pkg-config --cflags p11-kit-1").ok().stdout;
        let cc = format!("cc -Wall -Wextra -Werror -shared -fPIC -pthread {}", flags.trim());
        hsm.0.write("wrapper.c", include_str!("hsm_wrapper.c"));
        hsm.0.run(&format!("{cc} -o wrapper.so wrapper.c -ldl")).ok();
        Self(hsm)
    }

    fn sign(&self, quirk: &str, selector: &str, options: &str, pin: &str) -> Run {
        let module = self.0.0.write("calls.log", "").path("wrapper.so").display().to_string();
        let mut command = self.0.build(&module, selector, &format!("--force {options}"), pin);
        Run::of(command.env("SOFTHSM2_MODULE", softhsm()).env("TOKEN_QUIRK", quirk), b"")
    }

    /// The calls of the last run.
    fn calls(&self) -> String {
        self.0.0.text("calls.log").trim().replace('\n', " ")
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
        hsm.verify(anchor);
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

#[test]
#[ignore = "needs softhsm2 and openssl"]
fn library_and_slot_attributes_select() {
    let hsm = Hsm::new();
    let sign = |more| hsm.sign(&format!("object=ec;{more}"), "--issuer-cert ec.crt", "s3cret");
    let version = hsm.run("softhsm2-util --version", "").ok().stdout;
    let version = version.rsplit_once('.').unwrap().0;
    for (attribute, cause) in [
        ("library-manufacturer=Other", "library-manufacturer is `SoftHSM`"),
        ("library-description=Other", "library-description is `Implementation of PKCS11`"),
        ("library-version=1", &format!("library-version is `{version}`")),
        ("slot-manufacturer=Other", "matches 0 tokens"),
        ("slot-description=Other", "matches 0 tokens"),
        ("slot-id=4294967295", "matches 0 tokens"),
        ("tokn=Other", "did you mean `token`?"),
    ] {
        sign(attribute).exits(2).says(cause).never_says("Other");
    }
    let library = format!("library-manufacturer=SoftHSM;library-version={version}");
    sign(&format!("{library};slot-manufacturer=SoftHSM%20project;x-acme=1")).ok();
    hsm.verify("ec");
}

#[test]
#[ignore = "needs softhsm2, openssl, pkcs11-tool and the p11-kit header"]
fn tokens_with_quirks_sign() {
    let token = Wrapped::new();
    for quirk in ["thread", "foreign-card", "read-write-only", "already-logged-in", "no-login-flag"]
    {
        token.sign(quirk, "object=ec", "--issuer-cert ec.crt", "s3cret").ok();
        token.0.verify("ec");
        assert_eq!(token.calls(), "initialize open login close finalize", "{quirk}");
    }
    token.sign("already-initialized", "object=ec", "--issuer-cert ec.crt", "s3cret").ok();
    assert_eq!(token.calls(), "initialize open login close");
    token
        .sign("foreign-card", "token=Other", "--issuer-cert ec.crt", "s3cret")
        .exits(2)
        .says("an unreadable token in slot 4294967280");
}

#[test]
#[ignore = "needs softhsm2, openssl, pkcs11-tool and the p11-kit header"]
fn the_module_is_finalized_after_a_failure() {
    let token = Wrapped::new();
    for (selector, pin, calls) in [
        ("token=Other", "s3cret", "initialize finalize"),
        ("object=ec", "", "initialize open close finalize"),
        ("object=ec", "hunter2", "initialize open login close finalize"),
        ("object=rsa", "s3cret", "initialize open login close finalize"),
    ] {
        token.sign("thread", selector, "--issuer-cert ec.crt", pin).exits(2);
        assert_eq!(token.calls(), calls, "{selector}");
    }
}

#[test]
#[ignore = "needs softhsm2, openssl, pkcs11-tool and the p11-kit header"]
fn a_long_digest_is_cut_to_the_size_of_the_curve() {
    let token = Wrapped::new();
    let sign = |selector, options: &str, anchor| {
        token.sign("no-truncation", selector, &format!("--hash sha512 {options}"), "s3cret").ok();
        token.0.verify(anchor);
    };
    for curve in ["secp384r1", "secp521r1"] {
        token.0.pkcs11_tool(&format!("--keypairgen --key-type EC:{curve} --label {curve}"));
    }
    sign("object=secp384r1", "--self-signed --subject-name CN=New", "cross");
    sign("object=secp521r1", "--self-signed --subject-name CN=New", "cross");
    token.0.pkcs11_tool("--delete-object --type pubkey --label ec");
    sign("object=ec", "--issuer-cert ec.crt", "ec");
}

#[test]
#[ignore = "needs softhsm2, openssl, pkcs11-tool and the p11-kit header"]
fn a_certificate_that_is_hidden_before_login_is_found() {
    let token = Wrapped::new();
    token.0.0.run("openssl x509 -in ec.crt -outform der -out ec.der").ok();
    token.0.pkcs11_tool("--write-object ec.der --type cert --label ec --id 01");
    token.sign("hidden-objects", "object=ec", "", "s3cret").ok();
    token.0.verify("ec");
    assert_eq!(token.calls(), "initialize open login close finalize");
}

#[test]
#[ignore = "needs softhsm2, openssl, pkcs11-tool and the p11-kit header"]
fn a_key_that_always_authenticates_gets_the_pin_for_the_signature() {
    let token = Wrapped::new();
    for (label, kind) in [("piv-rsa", "rsa:2048"), ("piv-ec", "EC:prime256v1")] {
        token
            .0
            .pkcs11_tool(&format!("--keypairgen --always-auth --key-type {kind} --label {label}"));
    }
    let sign = |quirk, label, options| {
        let options = format!("--self-signed --subject-name CN=New {options}");
        let run = token.sign(quirk, &format!("object={label}"), &options, "s3cret");
        assert_eq!(
            token.calls(),
            "initialize open login signature-login close finalize",
            "{}",
            run.output()
        );
        run.never_says("s3cret")
    };
    for label in ["piv-rsa", "piv-ec"] {
        sign("second-pin", label, "").exits(2).says("the PIN is wrong; it was tried once");
    }
    sign("", "piv-ec", "").exits(2).says("CKA_ALWAYS_AUTHENTICATE").says("ECDSA with SHA-256");
    assert!(!token.0.0.path("cross.crt").exists());
    for (quirk, label, options) in [
        ("", "piv-rsa", ""),
        ("", "piv-rsa", "--hash sha512"),
        ("", "piv-rsa", "--pss --hash sha384"),
        ("hashing-ecdsa", "piv-ec", ""),
        ("early-login", "piv-ec", ""),
    ] {
        sign(quirk, label, options).ok();
        token.0.verify("cross");
    }
}
