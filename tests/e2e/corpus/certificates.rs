use polc_model::oids;

use super::real_certificates;
use crate::support::pki::ceremony;
use crate::support::{Dir, names};

#[test]
#[ignore = "needs the corpus"]
fn every_real_ca_can_be_cross_certified_unchanged() {
    let (dir, _) = ceremony(&names("DNS = example.com"));
    for real in real_certificates() {
        dir.write("partner.crt", real.der());
        dir.polc("build Policy.inf --issuer ca.key --days 30 -o cross.crt --force").ok();
        let cross = dir.certificate("cross.crt");
        assert_eq!(cross.subject().der(), real.subject().der());
        assert_eq!(cross.public_key().der(), real.public_key().der());
        assert!(
            real.extensions().key_id().is_none_or(|id| cross.extensions().key_id() == Some(id))
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn every_real_ca_round_trips_with_its_constraints_in_named_sections() {
    let dir = Dir::new();
    for real in real_certificates() {
        let policy =
            crate::decompile::assert_round_trip(dir.write("real.der", real.der()), "real.der");
        for (oid, section) in [
            (&oids::NAME_CONSTRAINTS, "[NameConstraintsExtension]"),
            (&oids::POLICY_MAPPINGS, "[PolicyMappingsExtension]"),
            (&oids::POLICY_CONSTRAINTS, "[PolicyConstraintsExtension]"),
        ] {
            assert_eq!(policy.contains(section), real.extensions().get(oid).is_some(), "{policy}");
        }
        dir.polc("diff Back.inf real.der").ok();
    }
}
