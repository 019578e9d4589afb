//! The subject's public key.

use polc_finding::{Severity, rules};
use polc_model::tlv::Element;
use polc_model::{KeyKind, KeyUsage, Oid, Part, PublicKey, oids};

use crate::key_material::{RsaKey, is_on_curve};
use crate::review::RuleRun;

rules! {
    INVALID_KEY = Error "invalid-key", "RFC 8017 3.1, RFC 5480 2.2, RFC 8410 3, RFC 9881" {
        what: "The subject's RSA key has an exponent that is even or below 3, its EC key is not a point on its curve, or its EdDSA, ML-DSA or SLH-DSA key has parameters or the wrong size.",
        why: "With the exponent 1, anybody can sign as this CA. The other keys cannot sign at all.",
        fix: "ask the subject to generate a new key",
        certificate: ["-RSA exponent: 1", "+RSA exponent: 65537"],
    }
    USAGE_FOR_KEY = Error "key-usage-for-key", "RFC 3279 2.3.1, RFC 4055 1.2, RFC 8813, RFC 9295, RFC 9881" {
        what: "The key usage has a bit that this type of key cannot have. Encipherment with the RSA key of a CA is a warning.",
        why: "The key cannot do what the certificate says, and strict validators refuse the certificate.",
        fix: "remove the bit; a CA needs only KeyUsage = 0x86 (digitalSignature, keyCertSign, cRLSign)",
        certificate: ["key: ECDSA P-256", "-keyUsage: keyCertSign, keyEncipherment", "+keyUsage: keyCertSign"],
    }
}

const SIGNING: KeyUsage = KeyUsage(0xc6);
/// keyCertSign and cRLSign.
const ISSUING: KeyUsage = KeyUsage(0x06);
/// keyEncipherment and dataEncipherment.
const ENCIPHERMENT: KeyUsage = KeyUsage(0x30);
/// keyAgreement, encipherOnly and decipherOnly.
const AGREEMENT: KeyUsage = KeyUsage(0x8009);

const RSA: &str = "1.2.840.113549.1.1.1";
const RSA_PSS: &str = "1.2.840.113549.1.1.10";
const DSA: &str = "1.2.840.10040.4.1";
const EC: &str = "1.2.840.10045.2.1";
const X25519: &str = "1.3.101.110";
const X448: &str = "1.3.101.111";
const ED25519: &str = "1.3.101.112";
const ED448: &str = "1.3.101.113";
const ML_KEM_ARC: &str = "2.16.840.1.101.3.4.4.";

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(key) = review.subject_key() else { return };
    invalid_key(review, key);
    key_usage_for_key(review, key);
}

fn invalid_key(review: &mut RuleRun<'_>, key: &PublicKey) {
    let fault = match (key.kind(), RsaKey::of(key)) {
        (KeyKind::Ec(curve), _) if !is_on_curve(*curve, key.key()) => {
            "is not a point on its curve".into()
        }
        (_, Some(rsa)) if !rsa.has_valid_exponent() => {
            format!(
                "has {}; it must be odd, at least 3, and below the modulus",
                rsa.exponent_text()
            )
        }
        (kind, None) if kind.rsa_bits().is_some() => "is not a modulus and an exponent".into(),
        _ => match fixed_size_fault(key) {
            Some(fault) => fault,
            None => return,
        },
    };
    review.report(INVALID_KEY.report(format!("the subject's {} key {fault}", key.kind())));
}

/// RFC 8410 3, RFC 9881 2 and 4, RFC 9909: a key of one size, and no parameters.
fn fixed_size_fault(key: &PublicKey) -> Option<String> {
    let (algorithm, has_parameters) = algorithm_of(key)?;
    let size = match (algorithm.as_str(), nist_signature(&algorithm)) {
        (ED25519 | X25519, _) => 32,
        (ED448, _) => 57,
        (X448, _) => 56,
        (_, Some(17 | 32)) => 1312,
        (_, Some(18 | 33)) => 1952,
        (_, Some(19 | 34)) => 2592,
        (_, Some(20 | 21 | 26 | 27)) => 32,
        (_, Some(22 | 23 | 28 | 29)) => 48,
        (_, Some(24 | 25 | 30 | 31)) => 64,
        _ => return None,
    };
    if has_parameters {
        return Some("has parameters, which its algorithm forbids".into());
    }
    (key.key().len() != size)
        .then(|| format!("has {} bytes, and must have {size}", key.key().len()))
}

/// The key's algorithm as a dotted OID, and whether parameters follow it.
fn algorithm_of(key: &PublicKey) -> Option<(String, bool)> {
    let mut fields = Element::whole(key.der()).ok()?.reader().any().ok()?.reader();
    let oid = Oid::decode(fields.any().ok()?).ok()?;
    Some((oid.to_string(), fields.any().is_ok()))
}

/// The last arc: 17 to 19 are ML-DSA, 20 to 31 SLH-DSA, 32 to 34 HashML-DSA, 35 to 46 HashSLH-DSA.
fn nist_signature(algorithm: &str) -> Option<u8> {
    algorithm.strip_prefix("2.16.840.1.101.3.4.3.")?.parse().ok()
}

fn key_usage_for_key(review: &mut RuleRun<'_>, key: &PublicKey) {
    let Some((usage, possible)) = review.extensions.key_usage().zip(possible_usage(key)) else {
        return;
    };
    let (kind, impossible) = (key.kind(), usage.without(possible));
    let finding = if impossible.intersects(SIGNING | ENCIPHERMENT | AGREEMENT) {
        USAGE_FOR_KEY.report(format!("the subject's {kind} key cannot be used for {impossible}"))
    } else if usage.intersects(ISSUING) && usage.intersects(ENCIPHERMENT) {
        let message =
            format!("a CA's {kind} key should not also be used for {}", usage.without(SIGNING));
        USAGE_FOR_KEY.report(message).severity(Severity::Warning)
    } else {
        return;
    };
    review.report_at(&oids::KEY_USAGE, Part::Whole, finding);
}

fn possible_usage(key: &PublicKey) -> Option<KeyUsage> {
    let (algorithm, _) = algorithm_of(key)?;
    Some(match (algorithm.as_str(), nist_signature(&algorithm)) {
        (RSA, _) => SIGNING | ENCIPHERMENT,
        (EC, _) => SIGNING | AGREEMENT,
        (RSA_PSS | DSA | ED25519 | ED448, _) | (_, Some(17..=31 | 35..=46)) => SIGNING,
        // RFC 9881 forbids HashML-DSA for certificates and CRLs.
        (_, Some(32..=34)) => SIGNING.without(ISSUING),
        (X25519 | X448, _) => AGREEMENT,
        _ if algorithm.starts_with(ML_KEM_ARC) => KeyUsage::KEY_ENCIPHERMENT,
        _ => return None,
    })
}
