//! The policies and certificates to measure on. Every key is RSA-2048.

use rayon::prelude::*;
use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, ExtendedKeyUsagePurpose, IsCa,
    Issuer, KeyPair, KeyUsagePurpose, PKCS_RSA_SHA256,
};

use crate::measure::Bench;

pub struct Partner(Issuer<'static, KeyPair>);

fn key() -> KeyPair {
    KeyPair::generate_for(&PKCS_RSA_SHA256).unwrap()
}

pub fn params(common_name: &str, hosts: Vec<String>) -> CertificateParams {
    let mut params = CertificateParams::new(hosts).unwrap();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, common_name);
    params.use_authority_key_identifier_extension = true;
    params
}

fn domain(number: usize) -> String {
    format!("unit{number}.example.com")
}

/// Writes the key, the public key and the certificate of `ca` and of `partner`.
pub fn cas(bench: &Bench) -> Partner {
    let [_, partner] = ["ca", "partner"].map(|name| {
        let (mut params, key) = (params(name, Vec::new()), key());
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
        bench.write(&format!("{name}.key"), key.serialize_pem());
        bench.write(&format!("{name}.pub"), key.public_key_pem());
        bench.write(&format!("{name}.crt"), params.self_signed(&key).unwrap().pem());
        Issuer::new(params, key)
    });
    Partner(partner)
}

impl Partner {
    /// A CRL in DER that lists none of the leaves. Each entry has 35 bytes.
    pub fn crl(&self, entries: usize) -> Vec<u8> {
        let entry = |number: usize| {
            // An odd factor scatters the numbers, as a CA's random ones are.
            let scattered =
                (number as u128).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
            rcgen::RevokedCertParams {
                serial_number: (scattered >> 2 | 1 << 126).to_be_bytes().to_vec().into(),
                revocation_time: rcgen::date_time_ymd(2020, 1, 1),
                reason_code: None,
                invalidity_date: None,
            }
        };
        let params = rcgen::CertificateRevocationListParams {
            this_update: rcgen::date_time_ymd(2020, 1, 1),
            next_update: rcgen::date_time_ymd(2099, 1, 1),
            crl_number: 1.into(),
            issuing_distribution_point: None,
            revoked_certs: (0..entries).map(entry).collect(),
            key_identifier_method: rcgen::KeyIdMethod::Sha256,
        };
        params.signed_by(&self.0).unwrap().der().to_vec()
    }

    /// Writes `count` leaves to `folder`, and again to `folder.pem`. Each has three DNS names,
    /// spread over the first `domains`.
    pub fn issue(&self, bench: &Bench, folder: &str, count: usize, domains: usize) {
        std::fs::create_dir(bench.path(folder)).unwrap();
        let key = key();
        let leaf = |number: usize| {
            let host = |n| format!("host{number}.{}", domain((number * 3 + n) % domains));
            let mut params = params(&host(0), (0..3).map(host).collect());
            params.serial_number = Some((number as u64 + 1).into());
            params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
            let pem = params.signed_by(&key, &self.0).unwrap().pem();
            bench.write(&format!("{folder}/{number:06}.crt"), &pem);
            pem
        };
        let bundle: String = (0..count).into_par_iter().map(leaf).collect();
        bench.write(&format!("{folder}.pem"), bundle);
    }
}

pub fn dns_entry(number: usize) -> String {
    format!("DNS = {}\n", domain(number))
}

pub fn mixed_entry(number: usize) -> String {
    match number % 5 {
        0 => dns_entry(number),
        1 => format!("Email = @{}\n", domain(number)),
        2 => format!("UPN = @{}\n", domain(number)),
        3 => format!("IPAddress = 10.{}.{}.0/24\n", number / 256, number % 256),
        _ => format!("DirectoryName = \"OU=Unit {number}, DC=example, DC=com\"\n"),
    }
}

pub fn policy(size: usize, entry: fn(usize) -> String) -> String {
    let head = "[Version]\nSignature = \"$Windows NT$\"\n\
                [NameConstraintsExtension]\nInclude = Permitted\n[Permitted]\n";
    head.to_owned() + &(0..size).map(entry).collect::<String>()
}

/// The same certificate as `policy(size, dns_entry)` gives.
pub fn certtool_template(size: usize) -> String {
    let head = "cn = partner\nca\nsigning_key\ncert_signing_key\ncrl_signing_key\n\
                expiration_days = 365\n";
    let entry = |number| format!("nc_permit_dns = {}\n", domain(number));
    head.to_owned() + &(0..size).map(entry).collect::<String>()
}
