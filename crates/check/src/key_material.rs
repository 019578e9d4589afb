//! The numbers inside keys and signatures, as far as rules need them.

use aws_lc_rs::signature::{self as lc, ParsedPublicKey, UnparsedPublicKey, VerificationAlgorithm};
use num_bigint::{BigInt, BigUint};
use polc_model::tlv::{self, Element};
use polc_model::{Certificate, Curve, Hash, KeyKind, PublicKey, SignatureAlgorithm};

/// Above this size, the search for close primes would take too long.
const MAX_FACTORED_BITS: u64 = 16384;

pub(crate) struct RsaKey {
    modulus: BigUint,
    /// Zero if it is encoded as a negative number.
    pub exponent: BigUint,
}

/// The contents of the two INTEGERs of an RSA key or an ECDSA signature.
fn integer_pair(der: &[u8]) -> Option<[&[u8]; 2]> {
    let pair =
        Element::whole(der).ok()?.fields(|it| Ok([it.next(tlv::INTEGER)?, it.next(tlv::INTEGER)?]));
    Some(pair.ok()?.map(|integer| integer.contents))
}

impl RsaKey {
    pub fn of(key: &PublicKey) -> Option<Self> {
        key.kind().rsa_bits()?;
        let [modulus, exponent] = integer_pair(key.key())?;
        let exponent = BigInt::from_signed_bytes_be(exponent).to_biguint().unwrap_or_default();
        Some(Self { modulus: BigUint::from_bytes_be(modulus), exponent })
    }

    /// RFC 8017 3.1.
    pub fn has_valid_exponent(&self) -> bool {
        self.exponent.bit(0) && self.exponent.bits() > 1 && self.exponent < self.modulus
    }

    pub fn exponent_text(&self) -> String {
        match self.exponent.bits() {
            0 => "an exponent of 0 or less".into(),
            1..=64 => format!("the exponent {}", self.exponent),
            bits => format!("an exponent of {bits} bits"),
        }
    }

    /// NIST SP 800-89 5.3.3.
    pub fn small_factor(&self) -> Option<u32> {
        (2..752).find(|factor| &self.modulus % factor == BigUint::ZERO)
    }

    /// Fermat's method: n = a² - b² gives the factors a - b and a + b.
    pub fn has_close_primes(&self) -> bool {
        if self.modulus.bits() > MAX_FACTORED_BITS {
            return false;
        }
        let root = self.modulus.sqrt();
        let squares = (0..=100_u32).map(|step| (&root + step).pow(2));
        let mut differences = squares.filter(|it| *it >= self.modulus).map(|it| it - &self.modulus);
        differences.any(|difference| difference.sqrt().pow(2) == difference)
    }
}

pub(crate) fn is_on_curve(curve: Curve, point: &[u8]) -> bool {
    let algorithm = match curve {
        Curve::P256 => &lc::ECDSA_P256_SHA256_ASN1,
        Curve::P384 => &lc::ECDSA_P384_SHA384_ASN1,
        Curve::P521 => &lc::ECDSA_P521_SHA512_ASN1,
    };
    // RFC 5480 2.2 allows the compressed and the uncompressed form.
    matches!(point, [2..=4, ..]) && ParsedPublicKey::new(algorithm, point).is_ok()
}

/// The curve that made an ECDSA signature, by the size of its two numbers.
pub(crate) fn curve_of_signature(signature: &[u8]) -> Option<Curve> {
    let [r, s] = integer_pair(signature)?.map(|number| BigUint::from_bytes_be(number).bits());
    match r.max(s) {
        225..=256 => Some(Curve::P256),
        353..=384 => Some(Curve::P384),
        490..=521 => Some(Curve::P521),
        _ => None,
    }
}

/// RFC 5280 3.2. Where the signature cannot be checked here, equal names are enough.
pub(crate) fn is_self_signed(certificate: &Certificate) -> bool {
    use Hash::{Sha1, Sha256, Sha384, Sha512};
    use SignatureAlgorithm::{Ecdsa, Ed25519, RsaPkcs1, RsaPss};

    let (tbs, signed) = (certificate.tbs(), certificate.signed());
    if tbs.issuer != tbs.subject {
        return false;
    }
    let kind = tbs.public_key.kind();
    let is_usual_rsa = kind.rsa_bits().is_some_and(|bits| (2048..=8192).contains(&bits));
    let verifier: &'static dyn VerificationAlgorithm = match (kind, &tbs.algorithm) {
        (_, RsaPkcs1(Sha1)) if is_usual_rsa => &lc::RSA_PKCS1_2048_8192_SHA1_FOR_LEGACY_USE_ONLY,
        (_, RsaPkcs1(Sha256)) if is_usual_rsa => &lc::RSA_PKCS1_2048_8192_SHA256,
        (_, RsaPkcs1(Sha384)) if is_usual_rsa => &lc::RSA_PKCS1_2048_8192_SHA384,
        (_, RsaPkcs1(Sha512)) if is_usual_rsa => &lc::RSA_PKCS1_2048_8192_SHA512,
        (_, RsaPss { hash: Sha256, salt_len: 32 }) if is_usual_rsa => &lc::RSA_PSS_2048_8192_SHA256,
        (_, RsaPss { hash: Sha384, salt_len: 48 }) if is_usual_rsa => &lc::RSA_PSS_2048_8192_SHA384,
        (_, RsaPss { hash: Sha512, salt_len: 64 }) if is_usual_rsa => &lc::RSA_PSS_2048_8192_SHA512,
        (KeyKind::Ec(Curve::P256), Ecdsa(Sha256)) => &lc::ECDSA_P256_SHA256_ASN1,
        (KeyKind::Ec(Curve::P256), Ecdsa(Sha384)) => &lc::ECDSA_P256_SHA384_ASN1,
        (KeyKind::Ec(Curve::P256), Ecdsa(Sha512)) => &lc::ECDSA_P256_SHA512_ASN1,
        (KeyKind::Ec(Curve::P384), Ecdsa(Sha256)) => &lc::ECDSA_P384_SHA256_ASN1,
        (KeyKind::Ec(Curve::P384), Ecdsa(Sha384)) => &lc::ECDSA_P384_SHA384_ASN1,
        (KeyKind::Ec(Curve::P384), Ecdsa(Sha512)) => &lc::ECDSA_P384_SHA512_ASN1,
        (KeyKind::Ec(Curve::P521), Ecdsa(Sha256)) => &lc::ECDSA_P521_SHA256_ASN1,
        (KeyKind::Ec(Curve::P521), Ecdsa(Sha384)) => &lc::ECDSA_P521_SHA384_ASN1,
        (KeyKind::Ec(Curve::P521), Ecdsa(Sha512)) => &lc::ECDSA_P521_SHA512_ASN1,
        (KeyKind::Ed25519, Ed25519) => &lc::ED25519,
        (_, RsaPkcs1(_) | RsaPss { .. }) => return kind.rsa_bits().is_some(),
        (_, Ecdsa(_)) => return matches!(kind, KeyKind::Ec(_) | KeyKind::Other(_)),
        (_, Ed25519) => return false,
        _ => return true,
    };
    UnparsedPublicKey::new(verifier, tbs.public_key.key())
        .verify(signed.body(), signed.signature())
        .is_ok()
}
