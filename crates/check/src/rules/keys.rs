//! The subject's public key.

use polc_finding::rules;
use polc_model::{KeyKind, KeyUsage, Part, PublicKey, oids};

use crate::key_material::{RsaKey, is_on_curve};
use crate::review::RuleRun;

rules! {
    INVALID_KEY = Error "invalid-key", "RFC 8017 3.1, RFC 5480 2.2" {
        what: "The subject's RSA key has an exponent that is even or below 3, or its EC key is not a point on its curve.",
        why: "With the exponent 1, anybody can sign as this CA. The other keys cannot sign at all.",
        fix: "ask the subject to generate a new key",
        certificate: ["-RSA exponent: 1", "+RSA exponent: 65537"],
    }
    USAGE_FOR_KEY = Error "key-usage-for-key", "RFC 3279 2.3.1, RFC 4055 1.2, RFC 8813, RFC 9295" {
        what: "The key usage has a bit that this type of key cannot have.",
        why: "The key cannot do what the certificate says, and strict validators refuse the certificate.",
        fix: "remove the bit; a CA needs only KeyUsage = 0x86 (digitalSignature, keyCertSign, cRLSign)",
        certificate: ["key: ECDSA P-256", "-keyUsage: keyCertSign, keyEncipherment", "+keyUsage: keyCertSign"],
    }
}

const SIGNING: KeyUsage = KeyUsage(0xc6);
/// keyEncipherment and dataEncipherment.
const ENCIPHERMENT: KeyUsage = KeyUsage(0x30);
/// keyAgreement, encipherOnly and decipherOnly.
const AGREEMENT: KeyUsage = KeyUsage(0x8009);

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(key) = review.subject_key() else { return };
    invalid_key(review, key);
    key_usage_for_key(review, key.kind());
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
        _ => return,
    };
    review.report(INVALID_KEY.report(format!("the subject's {} key {fault}", key.kind())));
}

fn key_usage_for_key(review: &mut RuleRun<'_>, kind: &KeyKind) {
    let Some((usage, possible)) = review.extensions.key_usage().zip(possible_usage(kind)) else {
        return;
    };
    let impossible = usage.without(possible);
    if impossible.intersects(SIGNING | ENCIPHERMENT | AGREEMENT) {
        let message = format!("the subject's {kind} key cannot be used for {impossible}");
        review.report_at(&oids::KEY_USAGE, Part::Whole, USAGE_FOR_KEY.report(message));
    }
}

fn possible_usage(kind: &KeyKind) -> Option<KeyUsage> {
    Some(match kind {
        KeyKind::Rsa { .. } => SIGNING | ENCIPHERMENT,
        KeyKind::Ec(_) => SIGNING | AGREEMENT,
        KeyKind::RsaPss { .. } | KeyKind::Ed25519 | KeyKind::MlDsa(_) => SIGNING,
        KeyKind::Other(oid) => match oid.to_string().as_str() {
            // Ed448 and DSA.
            "1.3.101.113" | "1.2.840.10040.4.1" => SIGNING,
            // X25519 and X448.
            "1.3.101.110" | "1.3.101.111" => AGREEMENT,
            // ML-KEM.
            dotted if dotted.starts_with("2.16.840.1.101.3.4.4.") => KeyUsage::KEY_ENCIPHERMENT,
            _ => return None,
        },
    })
}
