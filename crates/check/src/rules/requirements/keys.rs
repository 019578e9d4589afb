//! Requirements on the subject's key and on the signature's algorithm.

use num_bigint::BigUint;
use polc_model::{Curve, Hash, KeyKind, PublicKey, SignatureAlgorithm, tlv};

use super::{Breach, field_breach};
use crate::key_material::{self, RsaKey};
use crate::profiles::requirement::{KeyTest, NewerAlgorithms};
use crate::review::{RuleRun, Stage};

// The AlgorithmIdentifiers that section 7.1.3 of the Baseline Requirements allows, in hex.
const KEYS: [&str; 4] = [
    "300d06092a864886f70d0101010500",
    "301306072a8648ce3d020106082a8648ce3d030107",
    "301006072a8648ce3d020106052b81040022",
    "301006072a8648ce3d020106052b81040023",
];
/// Ed25519, Ed448 and the three sizes of ML-DSA, for keys and signatures alike.
const NEWER: [&str; 5] = [
    "300506032b6570",
    "300506032b6571",
    "300b0609608648016503040311",
    "300b0609608648016503040312",
    "300b0609608648016503040313",
];

pub(super) fn run(test: &KeyTest, review: &RuleRun<'_>) -> Option<Breach> {
    let key = review.subject_key()?;
    let (kind, rsa) = (key.kind(), || RsaKey::of(key));
    let algorithm = || review.tbs().map(|tbs| &tbs.algorithm);
    let (fails, found) = match test {
        KeyTest::Sizes { rsa: (min, max), allows_p521, allows_others } => {
            let is_allowed = match kind {
                KeyKind::Rsa { bits } => (min..=max).contains(&bits),
                KeyKind::Ec(curve) => *allows_p521 || *curve != Curve::P521,
                _ => *allows_others,
            };
            (!is_allowed, kind.to_string())
        }
        KeyTest::RsaBitsFrom(min, day) => {
            // A certificate does not record when it was signed.
            let signed = match review.stage {
                Stage::Issued(certificate) => certificate.tbs().not_before,
                _ => review.now,
            };
            (kind.rsa_bits()? < *min && signed >= day.parse().ok()?, kind.to_string())
        }
        KeyTest::WholeBytes => (kind.rsa_bits()? % 8 != 0, kind.to_string()),
        KeyTest::OddExponent => (!rsa()?.has_valid_exponent(), rsa()?.exponent_text()),
        KeyTest::LargeExponent => {
            let exponent = rsa()?.exponent;
            (exponent < BigUint::from(65537_u32) || exponent.bits() > 256, rsa()?.exponent_text())
        }
        KeyTest::NoSmallFactors => (true, format!("the factor {}", rsa()?.small_factor()?)),
        KeyTest::DistantPrimes => {
            (rsa()?.has_close_primes(), "a modulus that is easy to factor".into())
        }
        KeyTest::KeyEncoding(newer) => {
            let der = key_algorithm(key)?;
            (
                !KEYS.contains(&hex::encode(der).as_str()) && !is_allowed_newer(der, *newer),
                format!("{kind}, as {}", hex::encode(der)),
            )
        }
        KeyTest::SignatureEncoding(newer) => {
            let der = &review.tbs()?.algorithm_der;
            let is_allowed =
                signature_encodings().any(|it| it == *der) || is_allowed_newer(der, *newer);
            (!is_allowed, format!("{}, as {}", algorithm()?, hex::encode(der)))
        }
        KeyTest::HashFitsCurve => {
            let SignatureAlgorithm::Ecdsa(hash) = algorithm()? else { return None };
            let curve = signing_curve(review)?;
            let fitting = match curve {
                Curve::P256 => Hash::Sha256,
                Curve::P384 => Hash::Sha384,
                Curve::P521 => Hash::Sha512,
            };
            (*hash != fitting, format!("{} with {hash}", KeyKind::Ec(curve)))
        }
        KeyTest::StrongHash => {
            let algorithm = algorithm()?;
            let is_weak = matches!(algorithm.hash(), Some(Hash::Sha1 | Hash::Sha224))
                || matches!(algorithm, SignatureAlgorithm::Unsupported(_));
            (is_weak, algorithm.to_string())
        }
    };
    fails.then(|| field_breach(found))
}

fn key_algorithm(key: &PublicKey) -> Option<&[u8]> {
    Some(tlv::Element::whole(key.der()).ok()?.reader().any().ok()?.bytes)
}

fn is_allowed_newer(der: &[u8], newer: NewerAlgorithms) -> bool {
    newer == NewerAlgorithms::Allowed && NEWER.contains(&hex::encode(der).as_str())
}

/// The encodings of 7.1.3.2.1 and 7.1.3.2.2, which are the ones that polc writes.
fn signature_encodings() -> impl Iterator<Item = Vec<u8>> {
    [Hash::Sha256, Hash::Sha384, Hash::Sha512].into_iter().flat_map(|hash| {
        let pss = SignatureAlgorithm::RsaPss { hash, salt_len: hash.output_len() };
        [SignatureAlgorithm::RsaPkcs1(hash), pss, SignatureAlgorithm::Ecdsa(hash)]
            .map(|it| it.to_der())
    })
}

fn signing_curve(review: &RuleRun<'_>) -> Option<Curve> {
    let key = match (review.stage, review.parties.issuer) {
        (Stage::Issued(certificate), _) => {
            return key_material::curve_of_signature(certificate.signed().signature());
        }
        (_, Some(issuer)) => issuer.public_key(),
        (_, None) => review.subject_key()?,
    };
    if let KeyKind::Ec(curve) = key.kind() { Some(*curve) } else { None }
}
