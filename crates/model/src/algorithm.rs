use std::fmt;
use std::str::FromStr;

use crate::oids::oid;
use crate::tlv::{self, Element, constructed};
use crate::{Oid, ParseError, printable};

/// A hash algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hash {
    /// SHA-1.
    Sha1,
    /// SHA-224.
    Sha224,
    /// SHA-256.
    Sha256,
    /// SHA-384.
    Sha384,
    /// SHA-512.
    Sha512,
}

impl Hash {
    const ALL: [Self; 5] = [Self::Sha1, Self::Sha224, Self::Sha256, Self::Sha384, Self::Sha512];

    /// In bytes.
    pub fn output_len(self) -> usize {
        [20, 28, 32, 48, 64][self as usize]
    }

    /// The AlgorithmIdentifier, with the NULL parameter that RFC 4055 2.1 prescribes.
    pub fn to_der(self) -> Vec<u8> {
        tlv::sequence([HASHES[self as usize].to_der(), tlv::encode(tlv::NULL, &[])])
    }

    fn find(table: &[Oid; 5], oid: &Oid) -> Option<Self> {
        table.iter().position(|known| known == oid).map(|index| Self::ALL[index])
    }

    /// Reads an AlgorithmIdentifier. `None` if it does not name one of these hashes.
    pub fn decode(der: &[u8]) -> Option<Self> {
        Self::find(&HASHES, &Oid::decode(Element::whole(der).ok()?.reader().any().ok()?).ok()?)
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512"][*self as usize])
    }
}

impl FromStr for Hash {
    type Err = ParseError;

    /// Reads `sha256`, `SHA-256`, and Windows' `RSASHA256`.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let bare = |name: &str| name.to_uppercase().replace(['-', '_'], "");
        let wanted = bare(text);
        let matches = |hash: &Self| bare(&hash.to_string()) == wanted.trim_start_matches("RSA");
        Self::ALL.into_iter().find(matches).ok_or_else(|| {
            ParseError::new(format!("`{}` is not sha256, sha384 or sha512", printable(text)))
        })
    }
}

/// The parameter sets of FIPS 204.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MlDsa {
    /// ML-DSA-44.
    Level44,
    /// ML-DSA-65.
    Level65,
    /// ML-DSA-87.
    Level87,
}

impl MlDsa {
    pub(crate) fn find(oid: &Oid) -> Option<Self> {
        let index = ML_DSA.iter().position(|known| known == oid)?;
        Some([Self::Level44, Self::Level65, Self::Level87][index])
    }
}

impl fmt::Display for MlDsa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["ML-DSA-44", "ML-DSA-65", "ML-DSA-87"][*self as usize])
    }
}

// Each table is in the order of its enum.
static HASHES: [Oid; 5] = [
    oid!("1.3.14.3.2.26"),
    oid!("2.16.840.1.101.3.4.2.4"),
    oid!("2.16.840.1.101.3.4.2.1"),
    oid!("2.16.840.1.101.3.4.2.2"),
    oid!("2.16.840.1.101.3.4.2.3"),
];
static RSA_PKCS1: [Oid; 5] = [
    oid!("1.2.840.113549.1.1.5"),
    oid!("1.2.840.113549.1.1.14"),
    oid!("1.2.840.113549.1.1.11"),
    oid!("1.2.840.113549.1.1.12"),
    oid!("1.2.840.113549.1.1.13"),
];
static ECDSA: [Oid; 5] = [
    oid!("1.2.840.10045.4.1"),
    oid!("1.2.840.10045.4.3.1"),
    oid!("1.2.840.10045.4.3.2"),
    oid!("1.2.840.10045.4.3.3"),
    oid!("1.2.840.10045.4.3.4"),
];
static ML_DSA: [Oid; 3] = [
    oid!("2.16.840.1.101.3.4.3.17"),
    oid!("2.16.840.1.101.3.4.3.18"),
    oid!("2.16.840.1.101.3.4.3.19"),
];
pub(crate) static RSA_PSS: Oid = oid!("1.2.840.113549.1.1.10");
pub(crate) static ED25519: Oid = oid!("1.3.101.112");
static ED448: Oid = oid!("1.3.101.113");
static MGF1: Oid = oid!("1.2.840.113549.1.1.8");
/// What `AlternateSignatureAlgorithm = 1` makes of ECDSA: the hash is a parameter.
static ECDSA_WITH_SPECIFIED: Oid = oid!("1.2.840.10045.4.3");

/// RSASSA-PSS-params (RFC 4055 3.1). In a key, they limit the signatures that it may make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PssParameters {
    /// The hash of the message.
    pub hash: Hash,
    /// The hash that MGF1 uses.
    pub mask_hash: Hash,
    /// In bytes. In a key, this is the minimum.
    pub salt_len: usize,
}

impl PssParameters {
    /// The defaults are SHA-1 and a salt of 20 bytes. The trailer field can only be 1.
    pub(crate) fn decode(der: &[u8]) -> Option<Self> {
        let explicit = Element::whole(der).ok()?.fields(|fields| {
            let mut field = |number| fields.optional(constructed(number));
            Ok([field(0)?, field(1)?, field(2)?, field(3)?])
        });
        let [hash, mask, salt, trailer] = explicit.ok()?.map(|field| Some(field?.contents));
        let number = |der| Element::whole(der).ok()?.unsigned().ok();
        let hash = hash.map_or(Some(Hash::Sha1), Hash::decode)?;
        let mask_hash = mask.map_or(Some(Hash::Sha1), |mask| {
            Hash::decode(Element::whole(mask).ok()?.contents.strip_prefix(&MGF1.to_der()[..])?)
        })?;
        let salt_len = u16::try_from(salt.map_or(Some(20), number)?).ok()?.into();
        (trailer.map_or(Some(1), number)? == 1).then_some(Self { hash, mask_hash, salt_len })
    }

    /// Whether a key with these parameters may make such a signature (RFC 4055 3.3).
    pub fn allow(&self, algorithm: &SignatureAlgorithm) -> bool {
        matches!(*algorithm, SignatureAlgorithm::RsaPss { hash, salt_len }
            if hash == self.hash && hash == self.mask_hash && salt_len >= self.salt_len)
    }
}

impl fmt::Display for PssParameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { hash, mask_hash, salt_len } = self;
        write!(f, "{hash}, MGF1 with {mask_hash} and a salt of at least {salt_len} bytes")
    }
}

/// The algorithm of a signature.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SignatureAlgorithm {
    /// RSASSA-PKCS1-v1_5.
    RsaPkcs1(Hash),
    /// With MGF1 over the same hash.
    RsaPss {
        /// The hash of the message and of the mask.
        hash: Hash,
        /// The length of the salt, in bytes.
        salt_len: usize,
    },
    /// ECDSA.
    Ecdsa(Hash),
    /// Ed25519 (RFC 8410).
    Ed25519,
    /// ML-DSA (FIPS 204).
    MlDsa(MlDsa),
    /// An algorithm, or parameters, that polc does not support.
    Unsupported(Oid),
}

impl SignatureAlgorithm {
    /// The hash, where the algorithm names one.
    pub fn hash(&self) -> Option<Hash> {
        match self {
            Self::RsaPkcs1(hash) | Self::RsaPss { hash, .. } | Self::Ecdsa(hash) => Some(*hash),
            Self::Ed25519 | Self::MlDsa(_) | Self::Unsupported(_) => None,
        }
    }

    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        let mut fields = element.expect(tlv::SEQUENCE)?.reader();
        let oid = Oid::decode(fields.any()?)?;
        let known = if oid == RSA_PSS {
            Self::decode_pss(fields.rest())
        } else if oid == ECDSA_WITH_SPECIFIED {
            Hash::decode(fields.rest()).map(Self::Ecdsa)
        } else if oid == ED25519 {
            Some(Self::Ed25519)
        } else {
            Hash::find(&RSA_PKCS1, &oid)
                .map(Self::RsaPkcs1)
                .or_else(|| Hash::find(&ECDSA, &oid).map(Self::Ecdsa))
                .or_else(|| MlDsa::find(&oid).map(Self::MlDsa))
        };
        Ok(known.unwrap_or(Self::Unsupported(oid)))
    }

    fn decode_pss(parameters: &[u8]) -> Option<Self> {
        let PssParameters { hash, mask_hash, salt_len } = PssParameters::decode(parameters)?;
        (hash == mask_hash).then_some(Self::RsaPss { hash, salt_len })
    }

    /// The AlgorithmIdentifier.
    pub fn to_der(&self) -> Vec<u8> {
        let (oid, parameters) = match self {
            Self::RsaPkcs1(hash) => (&RSA_PKCS1[*hash as usize], tlv::encode(tlv::NULL, &[])),
            Self::RsaPss { hash, salt_len } => {
                let mask = tlv::sequence([MGF1.to_der(), hash.to_der()]);
                let fields = [hash.to_der(), mask, tlv::unsigned(tlv::INTEGER, *salt_len as u64)];
                let tagged =
                    (0..).zip(&fields).map(|(n, field)| tlv::encode(constructed(n), field));
                (&RSA_PSS, tlv::sequence(tagged))
            }
            Self::Ecdsa(hash) => (&ECDSA[*hash as usize], Vec::new()),
            Self::Ed25519 => (&ED25519, Vec::new()),
            Self::MlDsa(level) => (&ML_DSA[*level as usize], Vec::new()),
            Self::Unsupported(oid) => (oid, Vec::new()),
        };
        tlv::sequence([oid.to_der(), parameters])
    }
}

impl fmt::Display for SignatureAlgorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RsaPkcs1(hash) => write!(f, "RSA PKCS#1 v1.5 with {hash}"),
            Self::RsaPss { hash, .. } => write!(f, "RSA-PSS with {hash}"),
            Self::Ecdsa(hash) => write!(f, "ECDSA with {hash}"),
            Self::Ed25519 => f.write_str("Ed25519"),
            Self::MlDsa(level) => level.fmt(f),
            Self::Unsupported(oid) if *oid == ED448 => f.write_str("Ed448"),
            Self::Unsupported(oid) => write!(f, "algorithm {oid}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pss_has_the_bytes_that_the_baseline_requirements_prescribe() {
        let expected = "304106092a864886f70d01010a3034a00f300d06096086480165030402010500\
                        a11c301a06092a864886f70d010108300d06096086480165030402010500a203020120";
        let algorithm = SignatureAlgorithm::RsaPss { hash: Hash::Sha256, salt_len: 32 };
        let der = algorithm.to_der();
        assert_eq!(hex::encode(&der), expected);
        assert_eq!(SignatureAlgorithm::decode(Element::whole(&der).unwrap()), Ok(algorithm));
    }
}
