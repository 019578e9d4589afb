//! Certificates and keys in the store. Wine opens every stored key through a CSP.

use std::sync::{Mutex, MutexGuard, PoisonError};

use polc_model::tlv::Element;

use crate::fixture;
use crate::support::pki::{Ca, ceremony};
use crate::support::{Dir, names};

/// Wine imports every key into the same container, so the tests take turns.
static CONTAINER: Mutex<()> = Mutex::new(());

/// Writes `root.key`. Wine damages a key on import if one of its CRT numbers begins with a zero byte.
fn key_that_wine_imports(dir: &Dir) {
    loop {
        dir.run("openssl genrsa -out root.key 2048").ok();
        dir.run("openssl rsa -in root.key -traditional -outform DER -out root.der").ok();
        let der = dir.read("root.der");
        // RFC 8017 A.1.2: they are the last three.
        let numbers = Element::whole(&der).unwrap().each(|it| Ok(it.contents)).unwrap();
        let length = |number: &[u8]| number.iter().skip_while(|byte| **byte == 0).count();
        if numbers[6..].iter().all(|number| length(number) == 128) {
            return;
        }
    }
}

/// A ceremony whose CA, `root.crt`, has its key only in the store. `ca.crt` is there without a key.
fn imported(location_and_store: &str) -> (Dir, MutexGuard<'static, ()>) {
    let turn = CONTAINER.lock().unwrap_or_else(PoisonError::into_inner);
    let (dir, _) = ceremony(&names("DNS = example.com"));
    let usage = "-addext keyUsage=critical,keyCertSign,cRLSign";
    key_that_wine_imports(&dir);
    let files = "-key root.key -out root.crt";
    dir.run(&format!("openssl req -x509 -days 9000 -subj /CN=Stored {usage} {files}")).ok();
    let files = "-inkey root.key -in root.crt -out root.pfx";
    dir.run(&format!("openssl pkcs12 -export -passout pass:test {files}")).ok();
    dir.write("ca.der", dir.certificate("ca.crt").der());
    dir.run(&fixture(&format!("import root.pfx ca.der {location_and_store}"))).ok();
    for file in ["root.key", "root.der", "root.pfx"] {
        std::fs::remove_file(dir.path(file)).unwrap();
    }
    (dir, turn)
}

fn thumbprint(dir: &Dir, file: &str) -> String {
    let run = dir.run(&format!("openssl x509 -noout -fingerprint -sha1 -in {file}")).ok();
    run.stdout.trim().split_once('=').unwrap().1.replace(':', "")
}

#[test]
fn openssl_accepts_what_a_stored_key_signs() {
    let (dir, _turn) = imported("user My");
    let plain = thumbprint(&dir, "root.crt");
    let bytes: Vec<_> = (0..20).map(|byte| plain[2 * byte..][..2].to_lowercase()).collect();
    for (issuer, hash) in [
        (format!(r"Cert:\CurrentUser\My\{plain}"), "sha256"),
        (format!("cert:\\currentuser\\MY\\\u{200e}{}", bytes.join(" ")), "sha384"),
        (format!("CERT:/CurrentUser/My/{plain}"), "sha512"),
    ] {
        dir.polc(&format!("build Policy.inf --issuer '{issuer}' --hash {hash} -o {hash}.crt")).ok();
        dir.run(&format!("openssl verify -CAfile root.crt {hash}.crt")).ok();
        dir.run(&format!("openssl x509 -text -in {hash}.crt")).says(&format!("{hash}WithRSA"));
    }
    let build = format!(r"build Policy.inf --issuer 'Cert:\CurrentUser\My\{plain}'");
    dir.polc(&format!("{build} --dry-run")).ok().says("CN=Stored");
    dir.polc(&format!("{build} --pss -o pss.crt")).exits(2).says("a legacy CSP has no RSA-PSS");
    assert!(!dir.path("pss.crt").exists());
}

#[test]
fn a_miss_lists_the_certificates_that_have_keys() {
    let (dir, _turn) = imported("machine Misses");
    let (with_key, without) = (thumbprint(&dir, "root.crt"), thumbprint(&dir, "ca.crt"));
    for (end, why) in [
        ("0".repeat(40), "no certificate with this thumbprint"),
        (String::new(), "a key is named by the thumbprint"),
        (without, "no private key for it"),
    ] {
        let run =
            dir.polc(&format!(r"build Policy.inf --issuer 'Cert:\LocalMachine\Misses\{end}'"));
        run.exits(2).says(why).says(&format!("{with_key} CN=Stored")).never_says("Our Root");
    }
    // The second run shows that the first did not create the store.
    for _ in 0..2 {
        dir.polc(r"check 'Cert:\LocalMachine\Absent'").exits(2).says("there is no such store");
    }
}

#[test]
fn a_store_is_read_wherever_certificates_are() {
    let (dir, _turn) = imported("machine Partners");
    let store = r"Cert:\LocalMachine\Partners";
    let one = format!(r"{store}\{}", thumbprint(&dir, "ca.crt"));
    dir.polc("build Policy.inf --issuer ca.key -o cross.crt").ok();
    dir.polc(&format!("verify cross.crt --anchor '{store}'")).ok();
    dir.polc(&format!("verify cross.crt --anchor '{one}'")).ok();
    dir.polc(&format!("check Policy.inf --issuer-cert '{one}'")).ok();
    dir.polc(&format!("diff '{one}' ca.crt")).ok();
    dir.polc(&format!("decompile '{store}'")).exits(2).says("holds 2 certificates");
    dir.polc(&format!("decompile '{store}#2'")).ok();

    Ca::new("Stranger").save(&dir, "stranger");
    dir.polc(&format!("verify stranger.crt --anchor '{store}'")).exits(1);
}
