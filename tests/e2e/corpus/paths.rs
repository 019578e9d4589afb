use std::collections::BTreeSet;

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{CertificateOrRequest, Contents};
use serde_json::Value;

use super::corpus;
use crate::support::Dir;

#[test]
#[ignore = "needs the corpus"]
fn pkits_verdicts_and_policy_sets_are_nists() {
    let dir = Dir::new();
    let cases = std::fs::read_to_string(corpus("pkits/cases.tsv")).unwrap();
    let file = |name: &str| format!("'{}'", corpus(&format!("pkits/certs/{name}.crt")).display());
    assert_eq!(cases.lines().count(), 1 + 175);
    for row in cases.lines().skip(1) {
        let [test, valid, initial, explicit, mapping, any, expected, path] =
            row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        let path: Vec<_> = path.split(',').map(file).collect();
        let mut line = format!(
            "verify {} --anchor {} --at 2020-01-01 --policy {initial} --format json",
            path[path.len() - 1],
            path[0]
        );
        path[1..path.len() - 1].iter().for_each(|ca| line += &format!(" --untrusted {ca}"));
        let flags = [
            (explicit, " --explicit-policy"),
            (mapping, " --inhibit-mapping"),
            (any, " --inhibit-any"),
        ];
        line.extend(flags.iter().filter(|(value, _)| *value == "1").map(|(_, flag)| *flag));

        let result = &dir.polc(&line).json()["results"][0];
        assert_eq!(result["valid"], valid == "1", "{test}: {}", result["reason"]);
        let policies: BTreeSet<_> = result["policies"]
            .as_array()
            .unwrap()
            .iter()
            .map(|oid| oid.as_str().unwrap())
            .collect();
        assert_eq!(policies, expected.split(',').filter(|oid| !oid.is_empty()).collect(), "{test}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn pkits_revocation_verdicts_are_nists() {
    let dir = Dir::new();
    let cases = std::fs::read_to_string(corpus("pkits/revocation.tsv")).unwrap();
    let files = |names: &str, folder: &str, extension: &str| {
        let file = |name| corpus(&format!("pkits/{folder}/{name}.{extension}"));
        Vec::from_iter(names.split(',').map(|name| format!("'{}'", file(name).display())))
    };
    assert_eq!(cases.lines().count(), 1 + 71);
    let mut wrong = Vec::new();
    for row in cases.lines().skip(1) {
        let [test, valid, certificates, crls] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let (path, crls) =
            (files(certificates, "certs", "crt"), files(crls, "crls", "crl").join(" "));
        let (anchor, leaf) = (&path[0], &path[path.len() - 1]);
        let mut line = format!(
            "verify {leaf} --anchor {anchor} --at 2020-01-01 --require-crl --format json --crl {crls}"
        );
        path[1..path.len() - 1].iter().for_each(|ca| line += &format!(" --untrusted {ca}"));
        let result = &dir.polc(&line).json()["results"][0];
        if result["valid"] != (valid == "1") {
            wrong.push(format!("{test}: {result}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// Measured verdicts that polc does not predict: the chain, the validator and the reason.
const MISSES: &[(&str, &str, &str)] = &[];

#[test]
#[ignore = "needs the corpus"]
fn each_validator_is_predicted_as_measured() {
    let dir = Dir::new();
    let mut misses = Vec::new();
    let chains = std::fs::read_to_string(corpus("validators/chains.jsonl")).unwrap();
    assert!(chains.lines().count() >= 517);
    for line in chains.lines() {
        let chain: Value = serde_json::from_str(line).unwrap();
        let path: Vec<_> = chain["path"]
            .as_array()
            .unwrap()
            .iter()
            .map(|der| BASE64_STANDARD.decode(der.as_str().unwrap()).unwrap())
            .collect();
        dir.write("root", &path[0])
            .write("cas", path[..path.len() - 1].concat())
            .write("leaf", &path[path.len() - 1]);
        for (validator, verdict) in chain["verdicts"].as_object().unwrap() {
            let run = dir.polc(&format!("verify leaf --anchor root --untrusted cas --at 2027-01-01 --purpose server --as {validator}"));
            // Java's updates differ on a few chains. The likelier verdict is that of the corpus.
            let is_likely = validator == "java"
                && run.code == 2
                && run.output().contains("17.0.21")
                && run.output().contains("probably valid") == (verdict == "accept");
            if run.code != i32::from(verdict != "accept") && !is_likely {
                eprintln!(
                    "{} {validator} should {verdict}: {} | {}\n{}",
                    chain["id"],
                    chain["constraint"],
                    chain["leaf"],
                    run.output()
                );
                misses.push(format!("{} {validator}", chain["id"].as_str().unwrap()));
            }
        }
    }
    assert_eq!(
        misses,
        MISSES.iter().map(|(id, validator, _)| format!("{id} {validator}")).collect::<Vec<_>>()
    );
}

#[test]
#[ignore = "needs the corpus"]
fn a_path_is_found_across_the_federal_bridge() {
    let bundle = corpus("certs/CACertificatesValidatingToFederalCommonPolicyG2.p7b");
    let all: Vec<_> = Contents::read(&std::fs::read(&bundle).unwrap())
        .unwrap()
        .items
        .into_iter()
        .filter_map(CertificateOrRequest::into_certificate)
        .collect();
    let named = |name: &str| {
        all.iter().find(|ca| ca.subject().to_string().starts_with(name)).unwrap().der()
    };
    let dir = Dir::new();
    dir.write("common.crt", named("CN=Federal Common Policy CA G2"))
        .write("dod.crt", named("CN=DoD Root CA 3"));
    dir.polc(&format!(
        "verify dod.crt --anchor common.crt --untrusted '{}' --at 2024-10-15",
        bundle.display()
    ))
    .ok()
    .says("2. CN=Federal Bridge CA G4")
    .says("3. CN=DoD Interoperability Root CA 2")
    .says("policy Common Policy (2.16.840.1.101.3.2.1.3.6) mapped by certificate 2 to FBCA Medium");
}
