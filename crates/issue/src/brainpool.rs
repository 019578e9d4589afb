//! Verifies ECDSA on the Brainpool curves (RFC 5639), which AWS-LC does not have.

use bp256::{BrainpoolP256r1, BrainpoolP256t1};
use bp384::{BrainpoolP384r1, BrainpoolP384t1};
use ecdsa::signature::hazmat::PrehashVerifier;
use ecdsa::{Signature, VerifyingKey};
use polc_model::{Hash, Oid};

use crate::digest;

// RFC 5639 4.1.
const P256R1: &str = "1.3.36.3.3.2.8.1.1.7";
const P256T1: &str = "1.3.36.3.3.2.8.1.1.8";
const P384R1: &str = "1.3.36.3.3.2.8.1.1.11";
const P384T1: &str = "1.3.36.3.3.2.8.1.1.12";

pub(crate) fn has_curve(curve: &Oid) -> bool {
    [P256R1, P256T1, P384R1, P384T1].contains(&curve.to_string().as_str())
}

pub(crate) enum BrainpoolKey {
    P256r1(VerifyingKey<BrainpoolP256r1>),
    P256t1(VerifyingKey<BrainpoolP256t1>),
    P384r1(VerifyingKey<BrainpoolP384r1>),
    P384t1(VerifyingKey<BrainpoolP384t1>),
}

impl BrainpoolKey {
    /// `None` for any other curve, and for a point that is not on its curve.
    pub fn new(curve: &Oid, point: &[u8]) -> Option<Self> {
        let key = match curve.to_string().as_str() {
            P256R1 => VerifyingKey::from_sec1_bytes(point).map(Self::P256r1),
            P256T1 => VerifyingKey::from_sec1_bytes(point).map(Self::P256t1),
            P384R1 => VerifyingKey::from_sec1_bytes(point).map(Self::P384r1),
            P384T1 => VerifyingKey::from_sec1_bytes(point).map(Self::P384t1),
            _ => return None,
        };
        // RFC 5480 2.2 allows no other form of a point.
        if matches!(point, [2..=4, ..]) { key.ok() } else { None }
    }

    pub fn verifies(&self, hash: Hash, message: &[u8], signature: &[u8]) -> bool {
        let digest = digest(hash, message);
        match self {
            Self::P256r1(key) => accepts(key, &digest, Signature::from_der(signature)),
            Self::P256t1(key) => accepts(key, &digest, Signature::from_der(signature)),
            Self::P384r1(key) => accepts(key, &digest, Signature::from_der(signature)),
            Self::P384t1(key) => accepts(key, &digest, Signature::from_der(signature)),
        }
    }
}

fn accepts<S>(key: &impl PrehashVerifier<S>, digest: &[u8], signature: ecdsa::Result<S>) -> bool {
    signature.is_ok_and(|signature| key.verify_prehash(digest, &signature).is_ok())
}

#[cfg(test)]
mod tests {
    use polc_model::{Certificate, KeyKind, PublicKey, Request, Signed};

    use super::*;
    use crate::signature::verify_bytes;
    use crate::{Error, verify};

    /// For each curve, from `openssl req`: a root with each SHA-2 hash, and a request.
    fn samples() -> Vec<(Signed, PublicKey)> {
        let read = |block: pem::Pem| {
            if block.tag() == "CERTIFICATE" {
                let root = Certificate::from_der(block.into_contents()).unwrap();
                (root.signed().clone(), root.public_key().clone())
            } else {
                let request = Request::from_der(block.into_contents()).unwrap();
                (request.signed().clone(), request.info().public_key.clone())
            }
        };
        let blocks = pem::parse_many(include_str!("brainpool/signed_by_openssl.pem")).unwrap();
        blocks.into_iter().map(read).collect()
    }

    #[test]
    fn accepts_what_openssl_signed_and_nothing_near_it() {
        let samples = samples();
        assert_eq!(samples.len(), 20);
        for (signed, key) in &samples {
            verify(signed, key).unwrap();
            let (body, signature) = (signed.body(), signed.signature());
            let zeros = [0x30, 6, 2, 1, 0, 2, 1, 0];
            let longer = [signature, &[0]].concat();
            for (message, signature) in
                [(&body[1..], signature), (body, &zeros), (body, &longer), (body, &[])]
            {
                let result = verify_bytes(key, signed.algorithm(), message, signature);
                assert!(matches!(result, Err(Error::BadSignature)), "{}", key.kind());
            }
        }
    }

    #[test]
    fn refuses_a_point_that_is_not_on_the_curve() {
        for (_, key) in samples() {
            let KeyKind::Other(curve) = key.kind() else { panic!("{}", key.kind()) };
            let mut point = key.key().to_vec();
            *point.last_mut().unwrap() ^= 1;
            assert!(BrainpoolKey::new(curve, &point).is_none());
            assert!(BrainpoolKey::new(curve, &[0]).is_none());
        }
    }
}
