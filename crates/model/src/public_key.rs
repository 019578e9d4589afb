use std::fmt;

use crate::algorithm::{ED25519, RSA_PSS};
use crate::oids::oid;
use crate::tlv::{self, DecodeError, Element};
use crate::{Hash, MlDsa, Oid, PssParameters};

static RSA: Oid = oid!("1.2.840.113549.1.1.1");
static EC: Oid = oid!("1.2.840.10045.2.1");
static CURVES: [(Oid, Curve); 3] = [
    (oid!("1.2.840.10045.3.1.7"), Curve::P256),
    (oid!("1.3.132.0.34"), Curve::P384),
    (oid!("1.3.132.0.35"), Curve::P521),
];
/// Algorithms and curves that polc can name, but cannot sign with.
static OTHERS: [(Oid, &str); 16] = [
    (oid!("1.3.101.113"), "Ed448"),
    (oid!("1.2.840.10045.2.1"), "ECDSA with explicit curve parameters"),
    (oid!("1.2.840.10040.4.1"), "DSA"),
    (oid!("1.2.840.10045.3.1.1"), "ECDSA P-192"),
    (oid!("1.3.132.0.33"), "ECDSA P-224"),
    (oid!("1.3.132.0.10"), "ECDSA secp256k1"),
    (oid!("1.3.36.3.3.2.8.1.1.5"), "ECDSA brainpoolP224r1"),
    (oid!("1.3.36.3.3.2.8.1.1.7"), "ECDSA brainpoolP256r1"),
    (oid!("1.3.36.3.3.2.8.1.1.8"), "ECDSA brainpoolP256t1"),
    (oid!("1.3.36.3.3.2.8.1.1.9"), "ECDSA brainpoolP320r1"),
    (oid!("1.3.36.3.3.2.8.1.1.11"), "ECDSA brainpoolP384r1"),
    (oid!("1.3.36.3.3.2.8.1.1.12"), "ECDSA brainpoolP384t1"),
    (oid!("1.3.36.3.3.2.8.1.1.13"), "ECDSA brainpoolP512r1"),
    (oid!("1.2.156.10197.1.301"), "SM2"),
    (oid!("1.3.101.110"), "X25519"),
    (oid!("1.3.101.111"), "X448"),
];

/// A named elliptic curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curve {
    /// NIST P-256.
    P256,
    /// NIST P-384.
    P384,
    /// NIST P-521.
    P521,
}

/// The algorithm and size of a public key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum KeyKind {
    /// An RSA key.
    Rsa {
        /// The size of the modulus.
        bits: usize,
    },
    /// An RSA key that may sign with PSS only, and perhaps with one hash only (RFC 4055 1.2).
    RsaPss {
        /// The size of the modulus.
        bits: usize,
        /// The hash that the key's parameters name.
        hash: Option<Hash>,
    },
    /// An elliptic-curve key.
    Ec(Curve),
    /// An Ed25519 key.
    Ed25519,
    /// An ML-DSA key.
    MlDsa(MlDsa),
    /// Another algorithm or curve. It can be certified, but polc cannot sign with it.
    Other(Oid),
}

impl KeyKind {
    /// The size of the modulus, for an RSA key.
    pub fn rsa_bits(&self) -> Option<usize> {
        match self {
            Self::Rsa { bits } | Self::RsaPss { bits, .. } => Some(*bits),
            _ => None,
        }
    }
}

impl fmt::Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rsa { bits } => write!(f, "RSA {bits}"),
            Self::RsaPss { bits, .. } => write!(f, "RSA-PSS {bits}"),
            Self::Ec(Curve::P256) => f.write_str("ECDSA P-256"),
            Self::Ec(Curve::P384) => f.write_str("ECDSA P-384"),
            Self::Ec(Curve::P521) => f.write_str("ECDSA P-521"),
            Self::Ed25519 => f.write_str("Ed25519"),
            Self::MlDsa(level) => level.fmt(f),
            Self::Other(oid) => match OTHERS.iter().find(|(known, _)| known == oid) {
                Some((_, name)) => f.write_str(name),
                None => oid.fmt(f),
            },
        }
    }
}

/// A SubjectPublicKeyInfo of any algorithm, with the bytes that it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey {
    der: Vec<u8>,
    key_len: usize,
    kind: KeyKind,
}

impl PublicKey {
    /// Reads a SubjectPublicKeyInfo.
    pub fn from_der(der: &[u8]) -> tlv::Result<Self> {
        Element::whole(der)?.fields(|fields| {
            let mut algorithm = fields.next(tlv::SEQUENCE)?.reader();
            let oid = Oid::decode(algorithm.any()?)?;
            let key = fields.any()?.bits()?;
            let kind = kind(&oid, algorithm.rest(), key).unwrap_or(KeyKind::Other(oid));
            Ok(Self { der: der.to_vec(), key_len: key.len(), kind })
        })
    }

    /// An RSA key from its big-endian numbers.
    pub fn rsa(modulus: &[u8], exponent: &[u8]) -> tlv::Result<Self> {
        let key = tlv::sequence([modulus, exponent].map(|n| tlv::magnitude(tlv::INTEGER, n)));
        Self::assemble(&RSA, &tlv::encode(tlv::NULL, &[]), &key)
    }

    /// `curve` is the DER of the curve's OID.
    pub fn ec(curve: &[u8], point: &[u8]) -> tlv::Result<Self> {
        Self::assemble(&EC, curve, point)
    }

    fn assemble(oid: &Oid, parameters: &[u8], key: &[u8]) -> tlv::Result<Self> {
        let algorithm = tlv::sequence([&oid.to_der(), parameters]);
        Self::from_der(&tlv::sequence([algorithm, tlv::bit_string(key)]))
    }

    /// The SubjectPublicKeyInfo.
    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// The subjectPublicKey, which ends the structure.
    pub fn key(&self) -> &[u8] {
        &self.der[self.der.len() - self.key_len..]
    }

    /// Its algorithm and size.
    pub fn kind(&self) -> &KeyKind {
        &self.kind
    }

    /// The limits that an RSA-PSS key sets on its signatures. `None` if the key sets none.
    pub fn pss_parameters(&self) -> tlv::Result<Option<PssParameters>> {
        if !matches!(self.kind, KeyKind::RsaPss { .. }) {
            return Ok(None);
        }
        let mut algorithm = Element::whole(&self.der)?.reader().any()?.reader();
        algorithm.any()?;
        match algorithm.rest() {
            [] | [tlv::NULL, 0] => Ok(None),
            der => PssParameters::decode(der)
                .map(Some)
                .ok_or(DecodeError::Invalid("or unknown RSA-PSS parameters in the key")),
        }
    }

    /// Whether both are one key, even if one has its point compressed (SEC 1 2.3.3).
    pub fn is_same_key(&self, other: &Self) -> bool {
        let compressed = |key: &Self| match (&key.kind, key.key()) {
            (KeyKind::Ec(_), [4, point @ .., last]) => {
                [&[2 + (last & 1)], &point[..point.len().div_ceil(2)]].concat()
            }
            (_, bytes) => bytes.to_vec(),
        };
        compressed(self) == compressed(other)
    }
}

fn kind(oid: &Oid, parameters: &[u8], key: &[u8]) -> Option<KeyKind> {
    let bits = || {
        let modulus = Element::whole(key).ok()?.reader().next(tlv::INTEGER).ok()?.contents;
        let first = modulus.iter().position(|byte| *byte != 0)?;
        Some((modulus.len() - first) * 8 - modulus[first].leading_zeros() as usize)
    };
    Some(if *oid == RSA {
        KeyKind::Rsa { bits: bits()? }
    } else if *oid == RSA_PSS {
        let hash = PssParameters::decode(parameters).map(|pss| pss.hash);
        KeyKind::RsaPss { bits: bits()?, hash }
    } else if *oid == EC {
        let curve = Oid::decode(Element::whole(parameters).ok()?).ok()?;
        let known = CURVES.iter().find(|(oid, _)| *oid == curve);
        known.map_or(KeyKind::Other(curve), |(_, curve)| KeyKind::Ec(*curve))
    } else if *oid == ED25519 {
        KeyKind::Ed25519
    } else {
        KeyKind::MlDsa(MlDsa::find(oid)?)
    })
}
