//! Mbed TLS, which loads no certificate with a critical extension that it does not know.

use super::*;

const PARSES: &[&Oid] = &[
    &oids::BASIC_CONSTRAINTS,
    &oids::KEY_USAGE,
    &oids::EXTENDED_KEY_USAGE,
    &oids::SUBJECT_ALT_NAME,
    &oids::CERTIFICATE_POLICIES,
];

pub(super) static MBEDTLS: Validator = Validator {
    lookups: OnceLock::new(),
    name: "mbedtls",
    version: "Mbed TLS 2.28.3, `mbedtls_x509_crt_verify`",
    evidence: Evidence::Measured,
    measured_for: TLS_AND_EMAIL,
    behaviours: &[table![
        RejectsCritical(&oids::NAME_CONSTRAINTS),
        RejectsCritical(&oids::POLICY_MAPPINGS),
        RejectsCritical(&oids::POLICY_CONSTRAINTS),
        RejectsCritical(&oids::INHIBIT_ANY_POLICY),
        RejectsCritical(&oids::CRL_DISTRIBUTION_POINTS),
        RejectsCritical(&oids::OCSP_NO_CHECK),
        RejectsCriticalPolicies,
        IgnoresNameConstraints,
        IgnoresPolicies,
        IgnoresCaPurposes,
        ChainsNames(CaseOnly),
        WalksThroughRoots,
        SelfIssuedCounts,
        AnchorExpires,
        AnchorExtensionsChecked,
        Parses(Holder::Every, PARSES),
        IgnoresMalformed,
    ]],
    doubts: &[],
};
