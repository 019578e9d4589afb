//! Chooses the signature algorithm from the signing key, the flags and the policy.

use polc_check::Policy;
use polc_model::{Curve, Hash, KeyKind, SignatureAlgorithm};

use crate::{Error, Preferences};

const MIN_RSA_BITS: usize = 2048;

pub(crate) fn refuse_weak_key(rsa_bits: Option<usize>) -> Result<(), Error> {
    rsa_bits.filter(|bits| *bits < MIN_RSA_BITS).map_or(Ok(()), |bits| Err(Error::WeakKey(bits)))
}

pub(crate) fn strong_hash(hash: Hash) -> Result<Hash, Error> {
    match hash {
        Hash::Sha1 | Hash::Sha224 => Err(Error::WeakHash(hash)),
        Hash::Sha256 | Hash::Sha384 | Hash::Sha512 => Ok(hash),
    }
}

/// A flag that does not fit the key is an error. A setting in the file that does not is passed
/// over, as one CAPolicy.inf serves CAs with keys of any type.
pub(crate) fn choose(
    key: &KeyKind,
    preferences: &Preferences,
    policy: &Policy,
) -> Result<SignatureAlgorithm, Error> {
    let wrong = |option| Err(Error::WrongOption { option, key: key.clone() });
    let settings = policy.settings();
    let asked = preferences.hash.or(settings.hash.as_ref().map(|hash| hash.value));
    let hash = |default| strong_hash(asked.unwrap_or(default));
    let pss = |hash: Hash| SignatureAlgorithm::RsaPss { hash, salt_len: hash.output_len() };
    refuse_weak_key(key.rsa_bits())?;
    match key {
        KeyKind::Rsa { .. } if preferences.pss || settings.pss.is_some() => {
            hash(Hash::Sha256).map(pss)
        }
        KeyKind::Rsa { .. } => hash(Hash::Sha256).map(SignatureAlgorithm::RsaPkcs1),
        KeyKind::RsaPss { hash: bound, .. } => match hash(bound.unwrap_or(Hash::Sha256))? {
            hash if bound.is_some_and(|bound| bound != hash) => wrong("this hash"),
            hash => Ok(pss(hash)),
        },
        KeyKind::Other(_) => Err(Error::UnsupportedKey(key.clone())),
        _ if preferences.pss => wrong("--pss"),
        KeyKind::Ec(curve) => hash(natural_hash(*curve)).map(SignatureAlgorithm::Ecdsa),
        _ if preferences.hash.is_some() => wrong("--hash"),
        KeyKind::Ed25519 => Ok(SignatureAlgorithm::Ed25519),
        KeyKind::MlDsa(level) => Ok(SignatureAlgorithm::MlDsa(*level)),
    }
}

/// RFC 5480 4: the hash of the curve's own strength.
pub(crate) fn natural_hash(curve: Curve) -> Hash {
    match curve {
        Curve::P256 => Hash::Sha256,
        Curve::P384 => Hash::Sha384,
        Curve::P521 => Hash::Sha512,
    }
}
