//! Requests that Windows made.

use polc_model::{CertificateOrRequest, Contents};

use super::corpus;
use crate::support::Dir;

#[test]
#[ignore = "needs the corpus and openssl"]
fn each_wrapped_request_gives_the_key_that_openssl_finds_inside() {
    let dir = Dir::new();
    for name in [
        "cmc-certreq-policy-body-one-signer",
        "cmc-two-signers-2006",
        "cmc-new-2006",
        "cmc-renewal-2006",
        "pkcs7-agent-signed-2006",
    ] {
        let bytes = std::fs::read(corpus(&format!("windows/{name}.der"))).unwrap();
        let [CertificateOrRequest::Request(request)] = &Contents::read(&bytes).unwrap().items[..]
        else {
            panic!("{name}")
        };
        assert_eq!(polc_issue::verify_request(request).unwrap(), polc_issue::Possession::Proved);
        dir.write("inner.der", request.signed().der());
        let key =
            dir.run("openssl req -inform DER -in inner.der -noout -pubkey -verify").ok().stdout;
        assert_eq!(key, polc_model::to_pem("PUBLIC KEY", request.info().public_key.der()));

        // The last byte belongs to a signer's signature.
        let mut changed = bytes.clone();
        *changed.last_mut().unwrap() ^= 1;
        dir.write("changed.der", changed)
            .polc("decompile changed.der")
            .exits(2)
            .says("does not verify");
    }
}
