//! The path validation of rustls, which is the crate rustls-webpki.

use std::time::{Duration, SystemTime};

use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1, UnparsedPublicKey};
use polc::{Case, Reply};
use polc_model::oids;
use rustls_pki_types::{
    AlgorithmIdentifier, CertificateDer, InvalidSignature, SignatureVerificationAlgorithm,
    UnixTime, alg_id,
};
use webpki::{EndEntityCert, KeyUsage};

/// The one algorithm that the generated CAs sign with.
#[derive(Debug)]
struct EcdsaP256;

impl SignatureVerificationAlgorithm for EcdsaP256 {
    fn verify_signature(
        &self,
        key: &[u8],
        message: &[u8],
        signature: &[u8],
    ) -> Result<(), InvalidSignature> {
        let key = UnparsedPublicKey::new(&ECDSA_P256_SHA256_ASN1, key);
        key.verify(message, signature).map_err(|_| InvalidSignature)
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        alg_id::ECDSA_P256
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        alg_id::ECDSA_SHA256
    }
}

fn verify(case: &Case, now: Duration) -> Result<(), webpki::Error> {
    let [root, leaf] = [&case.root, &case.leaf].map(|it| CertificateDer::from(it.der()));
    let cas: Vec<_> = case.cas.iter().map(|it| CertificateDer::from(it.der())).collect();
    let is_server = case.purpose == oids::SERVER_AUTH;
    let usage = if is_server { KeyUsage::server_auth() } else { KeyUsage::client_auth() };
    let (anchors, now) =
        ([webpki::anchor_from_trusted_cert(&root)?], UnixTime::since_unix_epoch(now));
    let leaf = EndEntityCert::try_from(&leaf)?;
    leaf.verify_for_usage(&[&EcdsaP256], &anchors, &cas, now, usage, None, None).map(drop)
}

pub fn ask(case: &Case) -> Reply {
    match verify(case, SystemTime::UNIX_EPOCH.elapsed().unwrap()) {
        Ok(()) => Reply::Accepted,
        Err(error) => Reply::Rejected(format!("{error:?}")),
    }
}
