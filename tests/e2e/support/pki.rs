//! CAs and certificates made by rcgen, so that they do not depend on polc's own encoder.

use rcgen::{
    BasicConstraints, CertificateParams, DistinguishedName, DnType, IsCa, Issuer, KeyPair,
    KeyUsagePurpose, date_time_ymd,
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

/// A folder with `ca.key`, `ca.crt`, `partner.crt` and a `Policy.inf` that names the partner.
pub fn ceremony(sections: &str) -> (Dir, Ca) {
    let dir = Dir::with_policy(&format!("[Polc]\nSubject = partner.crt\n{sections}"));
    Ca::new("Our Root").save(&dir, "ca");
    let partner = Ca::new("Partner Root").save(&dir, "partner");
    (dir, partner)
}
