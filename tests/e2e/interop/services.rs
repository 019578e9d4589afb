//! Bodies before a real OpenBao, and before the client libraries of AWS and Google.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::P256;
use crate::services::{LAST_CA, with_requests};
use crate::support::random::{name_constraints, other_limits, rounds, seeded};
use crate::support::{Dir, Run, names, policies};

/// A development server on loopback, which keeps all in memory.
struct OpenBao {
    server: Child,
    address: String,
}

impl OpenBao {
    fn start(dir: &Dir) -> Self {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let flags = "-dev -dev-no-store-token -dev-root-token-id=test";
        let mut command = dir.command(&format!("bao server {flags} -dev-listen-address={address}"));
        let server = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let bao = Self { server, address };
        for _ in 0..600 {
            // The last thing that it does is to mount `secret/`.
            if TcpStream::connect(&bao.address).is_ok()
                && bao.run(dir, "secrets list").stdout.contains("secret/")
            {
                return bao;
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        panic!("OpenBao did not start");
    }

    fn run(&self, dir: &Dir, arguments: &str) -> Run {
        let mut command = dir.command(&format!("bao {arguments}"));
        command.env("BAO_ADDR", format!("http://{}", self.address)).env("BAO_TOKEN", "test");
        Run::of(&mut command, b"")
    }
}

impl Drop for OpenBao {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn seeded_policies(count: u32) -> Vec<String> {
    let purposes =
        "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.2\nOID = 1.3.6.1.5.5.7.3.1\n";
    let mut all = vec![
        LAST_CA.to_owned(),
        names("DNS = x.com | DNS = .x.org") + purposes + LAST_CA,
        names("DNS = x.com") + &policies(&["2.999.1"]) + LAST_CA,
        names("DNS = x.com | UPN = @x.com")
            + "[Extensions]\n2.5.29.15 = AwIBBg==\nCritical = 2.5.29.15\n"
            + LAST_CA,
    ];
    let strategy = (name_constraints(), other_limits()).prop_map(|(names, other)| names + &other);
    let mut runner = TestRunner::new(seeded(count));
    all.extend((0..count * rounds()).map(|_| strategy.new_tree(&mut runner).unwrap().current()));
    all
}

#[test]
#[ignore = "needs bao and openssl"]
fn openbao_issues_the_same_or_polc_refuses() {
    let home = Dir::new();
    let bao = OpenBao::start(&home);
    bao.run(&home, "secrets enable -max-lease-ttl=87600h pki").ok();
    let root = "pki/root/generate/internal common_name=Root key_type=ec ttl=87000h";
    let root = bao.run(&home, &format!("write -field=certificate {root}")).ok().stdout;
    let generate =
        "pki/intermediate/generate/internal common_name=ca.x.com organization=X key_type=ec";
    let generated = bao.run(&home, &format!("write -format=json {generate}")).ok().stdout;

    let (mut copied, mut rebuilt, mut refused) = (0, 0, 0);
    for sections in seeded_policies(20) {
        let dir = with_requests(&sections);
        dir.policy("Policy.inf", &sections).write("bao.crt", &root).write("bao.json", &generated);
        dir.run(&format!(
            "openssl req -new -nodes -newkey {P256} -keyout o.key -subj /CN=Sub/O=X -out o.req"
        ))
        .ok();
        let requests = ["own.req", "bare.req", "o.req", "bao.json"];
        for request in requests.into_iter().filter(|it| dir.path(it).exists()) {
            let parties = format!("--subject {request} --issuer-cert bao.crt");
            let run = dir.polc(&format!("build Policy.inf {parties} --format vault"));
            if run.code != 0 {
                assert_eq!(run.exits(1).stdout, "");
                refused += 1;
                continue;
            }
            *(if run.json()["use_csr_values"] == true { &mut copied } else { &mut rebuilt }) += 1;
            dir.write("body.json", &run.stdout);
            let answer = bao.run(&dir, "write -format=json pki/root/sign-intermediate @body.json");
            dir.write("issued.json", answer.ok().never_says("unrecognized").stdout);
            dir.polc("diff Policy.inf issued.json --issued").ok().says("same");

            dir.polc(&format!("prepare Policy.inf {parties} -o expected.tbs --force")).ok();
            let expected = polc_model::Tbs::from_der(&dir.read("expected.tbs")).unwrap();
            let issued = polc::Entries::from_bytes("issued", &dir.read("issued.json")).unwrap();
            let issued = issued.one_certificate().unwrap().value;
            assert_eq!(issued.subject(), &expected.subject);
            assert_eq!(issued.extensions().iter().len(), expected.extensions.iter().len());
            for wanted in expected.extensions.iter() {
                let found = issued.extensions().get(wanted.oid()).unwrap();
                assert_eq!(found.critical, wanted.critical, "{sections}");
                // The engine puts named purposes in its own order.
                let is_reordered = *wanted.oid() == polc_model::oids::EXTENDED_KEY_USAGE;
                assert!(is_reordered || found.der() == wanted.der(), "{sections}");
            }
        }
    }
    println!("{copied} copied, {rebuilt} rebuilt, {refused} refused");
    assert!(copied > 10 && rebuilt > 1 && refused > 10);
}

#[test]
#[ignore = "needs bao and openssl"]
fn the_printed_steps_get_the_crl_url_and_the_name_from_openbao() {
    let (url, purpose) = ("http://x.com/a.crl", "OID = 1.3.6.1.5.5.7.3.1");
    let dir = Dir::with_policy(&format!(
        "{LAST_CA}[CRLDistributionPoint]\nURL = {url}\n[EnhancedKeyUsageExtension]\n{purpose}"
    ));
    let bao = OpenBao::start(&dir);
    bao.run(&dir, "secrets enable -max-lease-ttl=87600h pki").ok();
    bao.run(&dir, "write pki/root/generate/internal common_name=Root key_type=ec ttl=87000h").ok();
    let build = |mask: &str| {
        dir.write("req.cnf", format!("[req]\ndistinguished_name = dn\nstring_mask = {mask}\n[dn]"));
        let key = format!("-nodes -newkey {P256} -keyout o.key");
        dir.run(&format!("openssl req -new -config req.cnf {key} -subj /CN=Sub -out o.req")).ok();
        dir.polc("build Policy.inf --subject o.req --days 3000 --format vault -o body.json")
    };
    build("utf8only").exits(1).says("MASK:0x2002");
    let printed = build("MASK:0x2002").ok().stderr;
    let check = printed.lines().map(str::trim).find(|it| it.starts_with("polc diff")).unwrap();
    let issue = || {
        let answer = bao.run(&dir, "write -format=json pki/root/sign-intermediate @body.json");
        dir.write("issued.json", answer.ok().stdout).run(check)
    };
    issue().exits(1).says("is gone").never_says("same");
    let urls = format!("crl_distribution_points={url} issuing_certificates=http://x.com/ca.crt");
    bao.run(&dir, &format!("write pki/config/urls {urls}")).ok();
    issue().ok().says("same");
}

#[test]
#[ignore = "needs bao and openssl"]
fn a_transit_key_signs_through_prepare_and_assemble() {
    let dir = with_requests(&(names("DNS = x.com | !DNS = a.x.com") + LAST_CA));
    let bao = OpenBao::start(&dir);
    bao.run(&dir, "secrets enable transit").ok();
    for kind in ["ecdsa-p256", "rsa-2048"] {
        let key =
            bao.run(&dir, &format!("write -format=json transit/keys/{kind} type={kind}")).ok();
        dir.write("transit.pub", key.json()["data"]["keys"]["1"]["public_key"].as_str().unwrap());
        dir.write("ca.cnf", "basicConstraints = critical, CA:TRUE\nkeyUsage = keyCertSign");
        dir.run("openssl x509 -new -subj /CN=Transit -key ca.key -force_pubkey transit.pub -days 3650 -extfile ca.cnf -out transit.crt").ok();
        dir.polc("prepare Policy.inf --issuer-cert transit.crt --hash sha256 -o cross.tbs --force")
            .ok();
        dir.run("openssl base64 -A -in cross.tbs -out cross.b64").ok();
        let sign =
            format!("transit/sign/{kind}/sha2-256 input=@cross.b64 signature_algorithm=pkcs1v15");
        dir.write("cross.sig", bao.run(&dir, &format!("write -format=json {sign}")).ok().stdout);
        dir.polc("assemble cross.tbs --signature cross.sig --issuer-cert transit.crt -o cross.crt --force").ok();
        dir.run("openssl verify -partial_chain -trusted transit.crt cross.crt").ok();
        dir.polc("diff Policy.inf cross.crt").ok();
    }
}

#[test]
#[ignore = "needs botocore and google-cloud-private-ca"]
fn the_cloud_libraries_accept_the_bodies() {
    let home = Dir::new();
    home.write("validate_body.py", include_str!("validate_body.py"));
    for service in ["aws", "google"] {
        let mut files = Vec::new();
        for (number, sections) in seeded_policies(20).iter().enumerate() {
            let start = if number % 2 == 0 { "--not-before 2026-01-01" } else { "" };
            let flags =
                format!("--subject bare.req --issuer-cert ca.crt {start} --format {service}");
            let run = with_requests(sections).polc(&format!("build Policy.inf {flags}"));
            if run.code == 0 {
                files.push(format!("{number}.json"));
                home.write(&format!("{number}.json"), run.stdout);
            } else {
                run.exits(1);
            }
        }
        println!("{service}: {} bodies", files.len());
        assert!(files.len() > 8);
        home.run(&format!("python3 validate_body.py {service} {}", files.join(" "))).ok();
        home.write("wrong.json", r#"{"Unknown": 1}"#);
        home.run(&format!("python3 validate_body.py {service} wrong.json")).exits(1);
    }
}
