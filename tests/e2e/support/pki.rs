//! CAs and certificates made by rcgen, so that they do not depend on polc's own encoder.

use polc_model::{Oid, tlv};
use rcgen::{
    BasicConstraints, CertificateParams, CustomExtension, DistinguishedName, DnType,
    ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose, SanType, date_time_ymd,
};

use super::Dir;

pub struct Ca {
    pub params: CertificateParams,
    pub key: KeyPair,
}

fn params(common_name: &str) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, common_name);
    (params.not_before, params.not_after) = (date_time_ymd(2020, 1, 1), date_time_ymd(2099, 1, 1));
    params.use_authority_key_identifier_extension = true;
    params
}

impl Ca {
    pub fn new(common_name: &str) -> Self {
        let mut params = params(common_name);
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
        Self { params, key: KeyPair::generate().unwrap() }
    }

    pub fn with(mut self, change: impl FnOnce(&mut CertificateParams)) -> Self {
        change(&mut self.params);
        self
    }

    /// Writes `STEM.key` and the self-signed `STEM.crt`.
    pub fn save(self, dir: &Dir, stem: &str) -> Self {
        dir.write(&format!("{stem}.key"), self.key.serialize_pem());
        dir.write(&format!("{stem}.crt"), self.params.self_signed(&self.key).unwrap().pem());
        self
    }

    /// This CA's certificate for `other`, with `other`'s own extensions.
    pub fn certify(&self, other: &Self) -> String {
        other
            .params
            .signed_by(&other.key, &Issuer::from_params(&self.params, &self.key))
            .unwrap()
            .pem()
    }
}

/// An end entity's certificate, to be issued.
pub struct Leaf(pub CertificateParams);

impl Leaf {
    /// `names` are written as for `--name`. A `cn:` gives the common name.
    pub fn new(names: &[&str]) -> Self {
        let mut params = params("Test Leaf");
        for (form, value) in names.iter().map(|name| name.split_once(':').unwrap()) {
            let name = match form {
                "dns" => SanType::DnsName(value.try_into().unwrap()),
                "email" => SanType::Rfc822Name(value.try_into().unwrap()),
                "uri" => SanType::URI(value.try_into().unwrap()),
                "ip" => SanType::IpAddress(value.parse().unwrap()),
                "upn" => SanType::OtherName((vec![1, 3, 6, 1, 4, 1, 311, 20, 2, 3], value.into())),
                "cn" => {
                    params.distinguished_name.push(DnType::CommonName, value);
                    continue;
                }
                _ => panic!("unknown form {form}"),
            };
            params.subject_alt_names.push(name);
        }
        Self(params)
    }

    pub fn extension(mut self, oid: &[u64], der: Vec<u8>) -> Self {
        self.0.custom_extensions.push(CustomExtension::from_oid_content(oid, der));
        self
    }

    pub fn policy(self, oid: &str) -> Self {
        self.extension(&[2, 5, 29, 32], policy_list(oid))
    }

    pub fn purposes(mut self, purposes: &[ExtendedKeyUsagePurpose]) -> Self {
        self.0.extended_key_usages = purposes.to_vec();
        self
    }

    pub fn issued_by(&self, ca: &Ca) -> String {
        self.0
            .signed_by(&KeyPair::generate().unwrap(), &Issuer::from_params(&ca.params, &ca.key))
            .unwrap()
            .pem()
    }
}

pub fn policy_list(oid: &str) -> Vec<u8> {
    tlv::sequence([tlv::sequence([oid.parse::<Oid>().unwrap().to_der()])])
}

/// A folder with `ca.key`, `ca.crt`, `partner.crt` and a `Policy.inf` that names the partner.
pub fn ceremony(sections: &str) -> (Dir, Ca) {
    let dir = Dir::with_policy(&format!("[Polc]\nSubject = partner.crt\n{sections}"));
    Ca::new("Our Root").save(&dir, "ca");
    let partner = Ca::new("Partner Root").save(&dir, "partner");
    (dir, partner)
}
