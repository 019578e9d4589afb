use proptest::prelude::*;

use super::{Openssl, P256};
use crate::support::{Dir, random};

/// The subject and the extension with which OpenSSL puts exactly this name into a leaf.
fn leaf_for(name: &str) -> (String, String) {
    match name.split_once(':').unwrap() {
        ("dn", name) => (
            name.rsplit(", ").map(|rdn| format!("/{rdn}")).collect(),
            "basicConstraints = CA:false".into(),
        ),
        ("email", value) => ("/".into(), format!("subjectAltName = critical, email:{value}")),
        (form, value) => {
            ("/".into(), format!("subjectAltName = critical, {}:{value}", form.to_uppercase()))
        }
    }
}

proptest! {
    #![proptest_config(random::seeded(40))]

    #[test]
    #[ignore = "needs openssl"]
    fn explain_and_verify_agree_with_openssl(sections in random::name_constraints(), names in prop::collection::vec(random::name(), 12)) {
        let dir = Dir::with_policy(&sections);
        dir.root("ca", "/CN=Ours", P256, "");
        dir.root("partner", "/CN=Theirs", P256, "");
        dir.polc("build Policy.inf --issuer ca.key --subject partner.crt -o cross.crt --allow all").ok();
        for (name, predicted) in names.iter().zip(dir.accepts("Policy.inf", &names)) {
            let (subject, extension) = leaf_for(name);
            dir.leaf("partner", &subject, &extension);
            let openssl = dir.verify_leaf("");
            prop_assert!(openssl.code == 0 || openssl.output().contains("subtree violation"), "{}", openssl.output());
            prop_assert_eq!(predicted, openssl.code == 0, "{}", name);
            prop_assert_eq!(predicted, dir.polc("verify leaf.crt --anchor ca.crt --untrusted cross.crt").code == 0, "{}", name);
        }
    }
}
