use super::real_certificates;
use crate::support::names;
use crate::support::pki::ceremony;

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
