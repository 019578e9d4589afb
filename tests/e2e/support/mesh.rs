//! Random meshes of CAs, with loops, rollover, mappings and constraints.

use polc_model::{Oid, tlv};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use rcgen::{
    BasicConstraints, CustomExtension, ExtendedKeyUsagePurpose as Purpose, GeneralSubtree, IsCa,
    NameConstraints, date_time_ymd,
};

use super::pki::Ca;

pub const POLICIES: [&str; 4] = ["2.999.1", "2.999.2", "2.999.3", "2.5.29.32.0"];
const DOMAINS: [&str; 4] = ["x.com", "a.x.com", "b.x.com", "y.org"];

/// What one CA writes into its certificate for another.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    pub permitted: Vec<&'static str>,
    pub excluded: Vec<String>,
    pub policies: Vec<&'static str>,
    pub mappings: Vec<(&'static str, &'static str)>,
    /// Path length, requireExplicitPolicy, inhibitPolicyMapping and inhibitAnyPolicy.
    pub counts: [Option<u8>; 4],
    pub purpose: Option<Purpose>,
    pub last_year: Option<i32>,
}

fn oid(text: &str) -> Vec<u8> {
    text.parse::<Oid>().unwrap().to_der()
}

pub fn policy_list(policies: &[&str]) -> Vec<u8> {
    tlv::sequence(policies.iter().map(|it| tlv::sequence([oid(it)])))
}

impl Terms {
    pub fn certify(&self, issuer: &Ca, subject: &Ca) -> String {
        let [path_length, require, inhibit_mapping, inhibit_any] = self.counts;
        let mut params = subject.params.clone();
        params.is_ca = IsCa::Ca(
            path_length.map_or(BasicConstraints::Unconstrained, BasicConstraints::Constrained),
        );
        params.extended_key_usages = self.purpose.iter().cloned().collect();
        params.not_after = date_time_ymd(self.last_year.unwrap_or(2099), 1, 1);
        params.name_constraints = Some(NameConstraints {
            permitted_subtrees: self
                .permitted
                .iter()
                .map(|it| GeneralSubtree::DnsName((*it).into()))
                .collect(),
            excluded_subtrees: self.excluded.iter().cloned().map(GeneralSubtree::DnsName).collect(),
        });
        let count = |tag, count: Option<u8>| count.map(|it| tlv::unsigned(tag, it.into()));
        let pairs =
            self.mappings.iter().map(|(ours, theirs)| tlv::sequence([oid(ours), oid(theirs)]));
        let counts = tlv::sequence(
            [count(0x80, require), count(0x81, inhibit_mapping)].into_iter().flatten(),
        );
        let extensions = [
            (32, policy_list(&self.policies)),
            (33, tlv::sequence(pairs)),
            (36, counts),
            (54, count(2, inhibit_any).unwrap_or_default()),
        ];
        let stated = extensions.into_iter().filter(|(_, der)| der.len() > 2);
        params.custom_extensions.extend(
            stated.map(|(arc, der)| CustomExtension::from_oid_content(&[2, 5, 29, arc], der)),
        );
        params
            .signed_by(&subject.key, &rcgen::Issuer::from_params(&issuer.params, &issuer.key))
            .unwrap()
            .pem()
    }
}

pub fn terms() -> impl Strategy<Value = Terms> {
    let rarely =
        |most| prop_oneof![3 => Just(Vec::new()), 1 => subsequence(DOMAINS.to_vec(), 1..=most)];
    let count = || prop::option::weighted(0.15, 0..3u8);
    let mappings = prop::collection::vec((select(&POLICIES[..3]), select(&POLICIES[..3])), 0..3);
    let purpose =
        prop::option::weighted(0.15, select(vec![Purpose::ServerAuth, Purpose::ClientAuth]));
    let year = select(vec![2021, 2070, 2080, 2090, 2099, 2099, 2099, 2099]);
    (
        rarely(2),
        rarely(1),
        subsequence(POLICIES.to_vec(), 1..4),
        mappings,
        [count(), count(), count(), count()],
        purpose,
        year,
    )
        .prop_map(|(permitted, excluded, policies, mappings, counts, purpose, year)| Terms {
            permitted,
            excluded: excluded.into_iter().map(String::from).collect(),
            policies,
            mappings,
            counts,
            purpose,
            last_year: Some(year),
        })
}

/// The CA's CRL, current until 2098, that lists these serials in hex.
pub fn crl(ca: &Ca, serials: &[&str]) -> String {
    let entry = |serial: &&str| rcgen::RevokedCertParams {
        serial_number: hex::decode(serial).unwrap().into(),
        revocation_time: date_time_ymd(2020, 1, 1),
        reason_code: None,
        invalidity_date: None,
    };
    let params = rcgen::CertificateRevocationListParams {
        this_update: date_time_ymd(2020, 1, 1),
        next_update: date_time_ymd(2098, 1, 1),
        crl_number: 1.into(),
        issuing_distribution_point: None,
        revoked_certs: serials.iter().map(entry).collect(),
        key_identifier_method: rcgen::KeyIdMethod::Sha256,
    };
    params.signed_by(&rcgen::Issuer::from_params(&ca.params, &ca.key)).unwrap().pem().unwrap()
}
