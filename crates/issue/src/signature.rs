//! Digests, and the verification of signatures.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, PoisonError, RwLock};

use aws_lc_rs::signature::{self as aws, ParsedPublicKey, VerificationAlgorithm};
use polc_eval::SignatureCheck;
use polc_model::{Curve, Hash, KeyKind, PublicKey, SignatureAlgorithm, Signed};

use crate::Error;
use crate::brainpool::BrainpoolKey;
use crate::rare_rsa::RsaKey;

pub(crate) const VERIFIABLE_RSA_BITS: RangeInclusive<usize> = 1024..=8192;

pub(crate) fn digest_algorithm(hash: Hash) -> &'static aws_lc_rs::digest::Algorithm {
    use aws_lc_rs::digest::*;
    match hash {
        Hash::Sha1 => &SHA1_FOR_LEGACY_USE_ONLY,
        Hash::Sha224 => &SHA224,
        Hash::Sha256 => &SHA256,
        Hash::Sha384 => &SHA384,
        Hash::Sha512 => &SHA512,
    }
}

/// The hash of `message`.
pub fn digest(hash: Hash, message: &[u8]) -> Vec<u8> {
    aws_lc_rs::digest::digest(digest_algorithm(hash), message).as_ref().to_vec()
}

/// Checks that `key` made the signature of a certificate or a request.
pub fn verify(signed: &Signed, key: &PublicKey) -> Result<(), Error> {
    verify_bytes(key, signed.algorithm(), signed.body(), signed.signature())
}

/// Checks that `key` made `signature` over `message`.
pub(crate) fn verify_bytes(
    key: &PublicKey,
    algorithm: &SignatureAlgorithm,
    message: &[u8],
    signature: &[u8],
) -> Result<(), Error> {
    Verifier::new(key, algorithm)?.verify(message, signature)
}

/// Fails if no such signature from `key` could pass [`verify`].
pub(crate) fn require_verifiable(
    key: &PublicKey,
    algorithm: &SignatureAlgorithm,
) -> Result<(), Error> {
    Verifier::new(key, algorithm).map(drop)
}

/// Checks signatures for path validation, and prepares each CA's key only once.
#[derive(Default)]
pub struct Signatures(RwLock<HashMap<KeyAndAlgorithm, Arc<Verifier>>>);

type KeyAndAlgorithm = (Vec<u8>, SignatureAlgorithm);

impl SignatureCheck for Signatures {
    fn check(&self, signed: &Signed, key: &PublicKey) -> Result<(), String> {
        let id = (key.der().to_vec(), signed.algorithm().clone());
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&id).cloned();
        let verifier = known.map_or_else(
            || {
                let verifier = Arc::new(Verifier::new(key, signed.algorithm())?);
                self.0.write().unwrap_or_else(PoisonError::into_inner).insert(id, verifier.clone());
                Ok(verifier)
            },
            Ok,
        );
        verifier
            .and_then(|verifier| verifier.verify(signed.body(), signed.signature()))
            .map_err(|error| error.to_string())
    }

    fn can_check(&self, signed: &Signed, key: &PublicKey) -> bool {
        use SignatureAlgorithm::{Ecdsa, RsaPkcs1, RsaPss};
        // A key of one family makes no signature of another, whatever its size or curve.
        let is_of_another_family = match signed.algorithm() {
            RsaPkcs1(_) | RsaPss { .. } => matches!(key.kind(), KeyKind::Ec(_)),
            Ecdsa(_) => key.kind().rsa_bits().is_some(),
            _ => false,
        };
        is_of_another_family
            || !matches!(Verifier::new(key, signed.algorithm()), Err(Error::CannotVerify { .. }))
    }
}

/// A public key, prepared for one algorithm.
enum Verifier {
    AwsLc(ParsedPublicKey),
    RareRsa(RsaKey, SignatureAlgorithm),
    Brainpool(BrainpoolKey, Hash),
}

impl Verifier {
    pub fn new(key: &PublicKey, algorithm: &SignatureAlgorithm) -> Result<Self, Error> {
        let cannot =
            || Error::CannotVerify { algorithm: algorithm.clone(), key: key.kind().clone() };
        // An unsupported algorithm may be PSS with two hashes, which the key may well allow.
        if let Some(limits) = key.pss_parameters()?
            && !matches!(algorithm, SignatureAlgorithm::Unsupported(_))
            && !limits.allow(algorithm)
        {
            return Err(Error::BreaksPssParameters(limits));
        }
        if let Some(algorithm) = aws_lc_algorithm(key.kind(), algorithm) {
            return ParsedPublicKey::new(algorithm, key.key())
                .map(Self::AwsLc)
                .map_err(|_| cannot());
        }
        match (key.kind(), algorithm) {
            (
                KeyKind::Rsa { bits },
                SignatureAlgorithm::RsaPkcs1(_) | SignatureAlgorithm::RsaPss { .. },
            )
            | (KeyKind::RsaPss { bits, .. }, SignatureAlgorithm::RsaPss { .. })
                if VERIFIABLE_RSA_BITS.contains(bits) =>
            {
                let key = RsaKey::from_der(key.key()).ok_or_else(cannot)?;
                Ok(Self::RareRsa(key, algorithm.clone()))
            }
            (KeyKind::Other(curve), SignatureAlgorithm::Ecdsa(hash)) => {
                let key = BrainpoolKey::new(curve, key.key()).ok_or_else(cannot)?;
                Ok(Self::Brainpool(key, *hash))
            }
            _ => Err(cannot()),
        }
    }

    pub fn verify(&self, message: &[u8], signature: &[u8]) -> Result<(), Error> {
        let is_valid = match self {
            Self::AwsLc(key) => key.verify_sig(message, signature).is_ok(),
            Self::RareRsa(key, algorithm) => key.verifies(algorithm, message, signature),
            Self::Brainpool(key, hash) => key.verifies(*hash, message, signature),
        };
        if is_valid { Ok(()) } else { Err(Error::BadSignature) }
    }
}

fn aws_lc_algorithm(
    key: &KeyKind,
    algorithm: &SignatureAlgorithm,
) -> Option<&'static dyn VerificationAlgorithm> {
    use Hash::*;
    use SignatureAlgorithm::*;
    Some(match (key, algorithm) {
        (KeyKind::Rsa { bits: 2048..=8192 }, RsaPkcs1(hash)) => match hash {
            Sha1 => &aws::RSA_PKCS1_2048_8192_SHA1_FOR_LEGACY_USE_ONLY,
            Sha224 => return None,
            Sha256 => &aws::RSA_PKCS1_2048_8192_SHA256,
            Sha384 => &aws::RSA_PKCS1_2048_8192_SHA384,
            Sha512 => &aws::RSA_PKCS1_2048_8192_SHA512,
        },
        (_, RsaPss { hash, salt_len }) if matches!(key.rsa_bits(), Some(2048..=8192)) => {
            match (hash, salt_len) {
                (Sha256, 32) => &aws::RSA_PSS_2048_8192_SHA256,
                (Sha384, 48) => &aws::RSA_PSS_2048_8192_SHA384,
                (Sha512, 64) => &aws::RSA_PSS_2048_8192_SHA512,
                _ => return None,
            }
        }
        (KeyKind::Ec(curve), Ecdsa(hash)) => match (curve, hash) {
            (Curve::P256, Sha1) => &aws::ECDSA_P256_SHA1_ASN1,
            (Curve::P256, Sha256) => &aws::ECDSA_P256_SHA256_ASN1,
            (Curve::P256, Sha384) => &aws::ECDSA_P256_SHA384_ASN1,
            (Curve::P256, Sha512) => &aws::ECDSA_P256_SHA512_ASN1,
            (Curve::P384, Sha256) => &aws::ECDSA_P384_SHA256_ASN1,
            (Curve::P384, Sha384) => &aws::ECDSA_P384_SHA384_ASN1,
            (Curve::P384, Sha512) => &aws::ECDSA_P384_SHA512_ASN1,
            (Curve::P521, Sha1) => &aws::ECDSA_P521_SHA1_ASN1,
            (Curve::P521, Sha224) => &aws::ECDSA_P521_SHA224_ASN1,
            (Curve::P521, Sha256) => &aws::ECDSA_P521_SHA256_ASN1,
            (Curve::P521, Sha384) => &aws::ECDSA_P521_SHA384_ASN1,
            (Curve::P521, Sha512) => &aws::ECDSA_P521_SHA512_ASN1,
            _ => return None,
        },
        (KeyKind::Other(curve), Ecdsa(Sha256)) if curve.to_string() == SECP256K1 => {
            &aws::ECDSA_P256K1_SHA256_ASN1
        }
        (KeyKind::Ed25519, Ed25519) => &aws::ED25519,
        (KeyKind::MlDsa(level), SignatureAlgorithm::MlDsa(signed_at)) if level == signed_at => {
            match level {
                polc_model::MlDsa::Level44 => &aws::ML_DSA_44,
                polc_model::MlDsa::Level65 => &aws::ML_DSA_65,
                polc_model::MlDsa::Level87 => &aws::ML_DSA_87,
            }
        }
        _ => return None,
    })
}

const SECP256K1: &str = "1.3.132.0.10";
