//! Chooses the signature algorithm from the signing key, the flags and the policy.

use polc_check::Policy;
use polc_model::{Curve, Hash, KeyKind, PublicKey, SignatureAlgorithm};

use crate::signature::{VERIFIABLE_RSA_BITS, require_verifiable};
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
    policy: Option<&Policy>,
) -> Result<SignatureAlgorithm, Error> {
    let wrong = |option| Err(Error::WrongOption { option, key: key.clone() });
    let settings = policy.map(Policy::settings);
    let asked =
        preferences.hash.or(settings.and_then(|it| it.hash.as_ref()).map(|hash| hash.value));
    let hash = |default| strong_hash(asked.unwrap_or(default));
    let pss = |hash: Hash| SignatureAlgorithm::RsaPss { hash, salt_len: hash.output_len() };
    refuse_weak_key(key.rsa_bits())?;
    match key {
        _ if key.rsa_bits().is_some_and(|bits| !VERIFIABLE_RSA_BITS.contains(&bits)) => {
            Err(Error::UnsupportedKey(key.clone()))
        }
        KeyKind::Rsa { .. } if preferences.pss || settings.is_some_and(|it| it.pss.is_some()) => {
            hash(Hash::Sha256).map(pss)
        }
        KeyKind::Rsa { .. } => hash(Hash::Sha256).map(SignatureAlgorithm::RsaPkcs1),
        KeyKind::RsaPss { hash: None, .. } => hash(Hash::Sha256).map(pss),
        KeyKind::RsaPss { hash: Some(bound), .. } => match asked {
            Some(asked) if asked != *bound && strong_hash(*bound).is_ok() => wrong("this hash"),
            _ => Ok(pss(*bound)),
        },
        KeyKind::Other(_) => Err(Error::UnsupportedKey(key.clone())),
        _ if preferences.pss => wrong("--pss"),
        KeyKind::Ec(curve) => hash(natural_hash(*curve)).map(SignatureAlgorithm::Ecdsa),
        _ if preferences.hash.is_some() => wrong("--hash"),
        KeyKind::Ed25519 => Ok(SignatureAlgorithm::Ed25519),
        KeyKind::MlDsa(level) => Ok(SignatureAlgorithm::MlDsa(*level)),
    }
}

/// Lengthens the salt to the key's minimum (RFC 4055 3.3), and refuses a key whose signature polc
/// could not verify afterwards, so that nobody holds a ceremony in vain.
pub(crate) fn fit(
    mut algorithm: SignatureAlgorithm,
    key: &PublicKey,
) -> Result<SignatureAlgorithm, Error> {
    if let Some(limits) = key.pss_parameters()? {
        // RFC 8017 9.1.1, step 3.
        let room = key.kind().rsa_bits().unwrap_or_default().saturating_sub(1).div_ceil(8);
        if limits.hash != limits.mask_hash
            || strong_hash(limits.hash).is_err()
            || limits.hash.output_len() + limits.salt_len + 2 > room
        {
            return Err(Error::UnusablePssKey(limits));
        }
        if let SignatureAlgorithm::RsaPss { salt_len, .. } = &mut algorithm {
            *salt_len = limits.salt_len.max(*salt_len);
        }
    }
    require_verifiable(key, &algorithm).map(|()| algorithm)
}

/// RFC 5480 4: the hash of the curve's own strength.
pub(crate) fn natural_hash(curve: Curve) -> Hash {
    match curve {
        Curve::P256 => Hash::Sha256,
        Curve::P384 => Hash::Sha384,
        Curve::P521 => Hash::Sha512,
    }
}
