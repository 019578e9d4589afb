//! `map` on the Federal PKI, and on generated meshes.

use std::path::Path;

use rcgen::{
    BasicConstraints, CertificateParams, CustomExtension, GeneralSubtree, IsCa, Issuer, KeyPair,
    NameConstraints, PKCS_ECDSA_P256_SHA256, PKCS_ECDSA_P384_SHA384, SignatureAlgorithm,
};

use crate::fixtures::params;
use crate::floors;
use crate::measure::{Bench, milliseconds};

const MESHES: [(usize, &str, &SignatureAlgorithm); 3] = [
    (1_000, "P-384", &PKCS_ECDSA_P384_SHA384),
    (10_000, "P-384", &PKCS_ECDSA_P384_SHA384),
    (10_000, "P-256", &PKCS_ECDSA_P256_SHA256),
];
/// certificatePolicies with anyPolicy.
const ANY_POLICY: [u8; 10] = [0x30, 8, 0x30, 6, 6, 4, 0x55, 0x1d, 0x20, 0];

/// A tree in which each CA has four below it. Every third CA is limited to a domain. Every fifth
/// certifies its issuer in return, and every tenth has a second issuer.
fn write(bench: &Bench, size: usize, algorithm: &'static SignatureAlgorithm) {
    let ca_params = |number: usize| -> CertificateParams {
        let mut params = params(&format!("CA {number}"), Vec::new());
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.custom_extensions =
            vec![CustomExtension::from_oid_content(&[2, 5, 29, 32], ANY_POLICY.into())];
        params
    };
    let cas: Vec<_> = (0..size)
        .map(|number| Issuer::new(ca_params(number), KeyPair::generate_for(algorithm).unwrap()))
        .collect();
    let certify = |issuer: usize, subject: usize| {
        let mut params = ca_params(subject);
        let domains = ["example.com".into(), format!("ca{subject}.example.org")];
        params.name_constraints = (subject % 3 == 1).then(|| NameConstraints {
            permitted_subtrees: domains.map(GeneralSubtree::DnsName).into(),
            excluded_subtrees: vec![GeneralSubtree::DnsName(format!("ca{issuer}.example.com"))],
        });
        params.signed_by(cas[subject].key(), &cas[issuer]).unwrap().pem()
    };
    let mut bundle = String::new();
    for number in 1..size {
        let issuer = (number - 1) / 4;
        bundle += &certify(issuer, number);
        bundle.extend((number % 5 == 0).then(|| certify(number, issuer)));
        bundle.extend((number % 10 == 0).then(|| certify(number * 7919 % (issuer + 1), number)));
    }
    bench.write(&format!("root-{size}.crt"), certify(0, 0));
    bench.write(&format!("mesh-{size}.pem"), bundle);
}

fn federal_pki(bench: &Bench) -> Option<String> {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let corpus = std::env::var_os("POLC_CORPUS").map_or_else(default, Into::into);
    let bundle =
        std::fs::read(corpus.join("certs/CACertificatesValidatingToFederalCommonPolicyG2.p7b"))
            .ok()?;
    let mut items = polc::model::Contents::read(&bundle)
        .ok()?
        .items
        .into_iter()
        .filter_map(|it| it.into_certificate());
    bench.write(
        "fpki.der",
        items
            .find(|it| {
                *it.subject() == it.tbs().issuer
                    && it.subject().to_string().contains("Federal Common")
            })?
            .der(),
    );
    bench.write("fpki.p7b", bundle);
    Some("polc map --anchor fpki.der --untrusted fpki.p7b --at 2024-10-15".into())
}

pub fn map(bench: &Bench) {
    println!("\n| `map` | Time | Memory | The signatures alone | Result |\n|---|---|---|---|---|");
    if let Some(command) = federal_pki(bench) {
        let ([time], memory) = (bench.medians(5, [&command]), bench.usage(&command).megabytes);
        let time = milliseconds(time);
        println!("| The Federal PKI, 146 certificates | {time} | {memory:.0} MB | | |");
    }
    for (size, curve, algorithm) in MESHES {
        write(bench, size, algorithm);
        let (root, bundle) = (format!("root-{size}.crt"), format!("mesh-{size}.pem"));
        let command = format!(
            "polc map --anchor {root} --untrusted {bundle} --name www.example.com --format json"
        );
        let floor = floors::of_mesh(&bench.path(&root), &bench.path(&bundle));
        let times @ [own, floor] = bench.beside_floor(5, &command, floor);
        let ([time, alone], memory) = (times.map(milliseconds), bench.usage(&command).megabytes);
        println!(
            "| {},000 CAs, {curve} | {time} | {memory:.0} MB | {alone} | {:.1} of its time |",
            size / 1000,
            own / floor
        );
    }
}
