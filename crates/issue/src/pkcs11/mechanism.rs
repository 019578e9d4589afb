//! The PKCS#11 mechanisms for a signature algorithm.

use cryptoki::mechanism::rsa::{PkcsMgfType, PkcsPssParams};
use cryptoki::mechanism::{Mechanism, MechanismType};
use polc_model::{Curve, Hash, SignatureAlgorithm, tlv};

use crate::{Error, digest};

fn unsupported(algorithm: &SignatureAlgorithm) -> Error {
    Error::Token(format!("polc signs with RSA and ECDSA keys in a token, not with {algorithm}"))
}

fn pss(hash: Hash, salt_len: usize) -> Result<PkcsPssParams, Error> {
    let (hash_alg, mgf) = match hash {
        Hash::Sha256 => (MechanismType::SHA256, PkcsMgfType::MGF1_SHA256),
        Hash::Sha384 => (MechanismType::SHA384, PkcsMgfType::MGF1_SHA384),
        Hash::Sha512 => (MechanismType::SHA512, PkcsMgfType::MGF1_SHA512),
        Hash::Sha1 | Hash::Sha224 => return Err(Error::WeakHash(hash)),
    };
    Ok(PkcsPssParams { hash_alg, mgf, s_len: salt_len.try_into()? })
}

/// The mechanism that signs a digest, which nearly every token has, and its input.
pub(super) fn raw(
    algorithm: &SignatureAlgorithm,
    curve: Option<Curve>,
    message: &[u8],
) -> Result<(Mechanism<'static>, Vec<u8>), Error> {
    Ok(match *algorithm {
        SignatureAlgorithm::RsaPkcs1(hash) => {
            let digest = tlv::encode(tlv::OCTET_STRING, &digest(hash, message));
            (Mechanism::RsaPkcs, tlv::sequence([hash.to_der(), digest]))
        }
        SignatureAlgorithm::RsaPss { hash, salt_len } => {
            (Mechanism::RsaPkcsPss(pss(hash, salt_len)?), digest(hash, message))
        }
        SignatureAlgorithm::Ecdsa(hash) => {
            // ECDSA uses only as many bits as the curve has (SEC 1 4.1.3). Some tokens refuse more.
            let mut digest = digest(hash, message);
            match curve {
                Some(Curve::P256) => digest.truncate(32),
                Some(Curve::P384) => digest.truncate(48),
                Some(Curve::P521) | None => {}
            }
            (Mechanism::Ecdsa, digest)
        }
        _ => return Err(unsupported(algorithm)),
    })
}

/// The mechanism that hashes the message in the token, and so can take it in several calls.
pub(super) fn hashing(algorithm: &SignatureAlgorithm) -> Result<Mechanism<'static>, Error> {
    let (hash, [sha256, sha384, sha512]) = match *algorithm {
        SignatureAlgorithm::RsaPkcs1(hash) => {
            (hash, [Mechanism::Sha256RsaPkcs, Mechanism::Sha384RsaPkcs, Mechanism::Sha512RsaPkcs])
        }
        SignatureAlgorithm::RsaPss { hash, salt_len } => {
            let parameters = pss(hash, salt_len)?;
            let mechanisms = [
                Mechanism::Sha256RsaPkcsPss(parameters),
                Mechanism::Sha384RsaPkcsPss(parameters),
                Mechanism::Sha512RsaPkcsPss(parameters),
            ];
            (hash, mechanisms)
        }
        SignatureAlgorithm::Ecdsa(hash) => {
            (hash, [Mechanism::EcdsaSha256, Mechanism::EcdsaSha384, Mechanism::EcdsaSha512])
        }
        _ => return Err(unsupported(algorithm)),
    };
    match hash {
        Hash::Sha256 => Ok(sha256),
        Hash::Sha384 => Ok(sha384),
        Hash::Sha512 => Ok(sha512),
        Hash::Sha1 | Hash::Sha224 => Err(Error::WeakHash(hash)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pss_has_the_salt_length_of_the_algorithm() {
        let algorithm = SignatureAlgorithm::RsaPss { hash: Hash::Sha384, salt_len: 20 };
        let (Mechanism::RsaPkcsPss(raw), Mechanism::Sha384RsaPkcsPss(hashing)) =
            (raw(&algorithm, None, b"").unwrap().0, hashing(&algorithm).unwrap())
        else {
            panic!("not the PSS mechanisms");
        };
        assert_eq!((*raw.s_len, *hashing.s_len), (20, 20));
    }
}
