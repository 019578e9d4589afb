//! Verifies the RSA signatures that aws-lc-rs does not offer: PSS with any salt length, the rarer
//! hashes, and old short keys (RFC 8017 8.1.2 and 8.2.2).
//!
//! Every number here is public, so nothing needs constant time. A padding is never parsed: the
//! right one is built, and compared whole.

use num_bigint::BigUint;
use polc_model::tlv::{self, Element};
use polc_model::{Hash, SignatureAlgorithm};

use crate::digest;

/// As in AWS-LC. It bounds the work that a key can ask for.
const MAX_EXPONENT_BITS: u64 = 33;

pub(crate) struct RsaKey {
    modulus: BigUint,
    exponent: BigUint,
}

impl RsaKey {
    /// Reads an RSAPublicKey (RFC 8017 A.1.1). `None` if it cannot be one (3.1).
    pub fn from_der(der: &[u8]) -> Option<Self> {
        let positive = |number: Element<'_>| match number.contents {
            [0..0x80, ..] => Some(BigUint::from_bytes_be(number.contents)),
            _ => None,
        };
        let numbers = Element::whole(der)
            .and_then(|key| key.fields(|it| Ok([it.next(tlv::INTEGER)?, it.next(tlv::INTEGER)?])));
        let [modulus, exponent] = numbers.ok()?.map(positive);
        let (modulus, exponent) = (modulus?, exponent?);
        let is_sound =
            modulus.bit(0) && exponent.bit(0) && (2..=MAX_EXPONENT_BITS).contains(&exponent.bits());
        is_sound.then_some(Self { modulus, exponent })
    }

    pub fn verifies(
        &self,
        algorithm: &SignatureAlgorithm,
        message: &[u8],
        signature: &[u8],
    ) -> bool {
        let (bits, number) = (self.modulus.bits() as usize, BigUint::from_bytes_be(signature));
        if signature.len() != bits.div_ceil(8) || number >= self.modulus {
            return false;
        }
        let signed = number.modpow(&self.exponent, &self.modulus);
        let expected = match *algorithm {
            SignatureAlgorithm::RsaPkcs1(hash) => encode_pkcs1(hash, message, signature.len()),
            SignatureAlgorithm::RsaPss { hash, salt_len } => {
                let pss = Pss { hash, bits: bits - 1 };
                pss.salt_in(&signed, salt_len).and_then(|salt| pss.encode(message, &salt))
            }
            _ => None,
        };
        expected.is_some_and(|expected| BigUint::from_bytes_be(&expected) == signed)
    }
}

/// RFC 8017 9.2.
fn encode_pkcs1(hash: Hash, message: &[u8], length: usize) -> Option<Vec<u8>> {
    let info =
        tlv::sequence([hash.to_der(), tlv::encode(tlv::OCTET_STRING, &digest(hash, message))]);
    let padding = length.checked_sub(info.len() + 3).filter(|bytes| *bytes >= 8)?;
    Some([vec![0, 1], vec![0xff; padding], vec![0], info].concat())
}

/// RFC 8017 9.1, with MGF1 on the same hash.
struct Pss {
    hash: Hash,
    /// emBits.
    bits: usize,
}

impl Pss {
    const TRAILER: u8 = 0xbc;

    /// The length of DB, which is padding, the byte 1 and the salt.
    fn block_length(&self) -> Option<usize> {
        self.bits.div_ceil(8).checked_sub(digest(self.hash, &[]).len() + 1)
    }

    /// The bytes that stand where the salt belongs.
    fn salt_in(&self, signed: &BigUint, salt_len: usize) -> Option<Vec<u8>> {
        let digits = signed.to_bytes_be();
        let zeros = vec![0; self.bits.div_ceil(8).checked_sub(digits.len())?];
        let mut encoded = [zeros, digits].concat();
        encoded.pop();
        let (block, seed) = encoded.split_at_mut_checked(self.block_length()?)?;
        self.mask(block, seed);
        Some(block[block.len().checked_sub(salt_len)?..].to_vec())
    }

    /// 9.1.1.
    fn encode(&self, message: &[u8], salt: &[u8]) -> Option<Vec<u8>> {
        let seed = digest(self.hash, &[&[0; 8], &digest(self.hash, message)[..], salt].concat());
        let padding = vec![0; self.block_length()?.checked_sub(salt.len() + 1)?];
        let mut block = [&padding[..], &[1], salt].concat();
        self.mask(&mut block, &seed);
        block[0] &= 0xff >> (self.bits.next_multiple_of(8) - self.bits);
        Some([block, seed, vec![Self::TRAILER]].concat())
    }

    /// B.2.1. A second call takes the mask off again.
    fn mask(&self, block: &mut [u8], seed: &[u8]) {
        let mask = (0u32..)
            .flat_map(|counter| digest(self.hash, &[seed, &counter.to_be_bytes()].concat()));
        block.iter_mut().zip(mask).for_each(|(byte, mask)| *byte ^= mask);
    }
}

#[cfg(test)]
mod tests {
    use aws_lc_rs::rsa::{KeyPair, KeySize};
    use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA384, RSA_PSS_SHA256, RsaEncoding};

    use super::*;

    #[test]
    fn accepts_what_aws_lc_signed_and_nothing_near_it() {
        let pair = KeyPair::generate(KeySize::Rsa2048).unwrap();
        let key = RsaKey::from_der(pair.public_key().as_ref()).unwrap();
        let pss = |hash, salt_len| SignatureAlgorithm::RsaPss { hash, salt_len };
        let cases: [(&dyn RsaEncoding, _); 2] = [
            (&RSA_PKCS1_SHA384, SignatureAlgorithm::RsaPkcs1(Hash::Sha384)),
            (&RSA_PSS_SHA256, pss(Hash::Sha256, 32)),
        ];
        let salts = [0, 31, 33, 222, 223, usize::MAX].map(|length| pss(Hash::Sha256, length));
        let others = [pss(Hash::Sha384, 32), SignatureAlgorithm::RsaPkcs1(Hash::Sha256)];
        for (encoding, algorithm) in cases {
            let mut signature = vec![0; 256];
            let random = aws_lc_rs::rand::SystemRandom::new();
            pair.sign(encoding, &random, b"text", &mut signature).unwrap();
            assert!(key.verifies(&algorithm, b"text", &signature));
            assert!(!key.verifies(&algorithm, b"Text", &signature));
            for other in salts.iter().chain(&others) {
                assert!(!key.verifies(other, b"text", &signature), "{other:?}");
            }
            let number = BigUint::from_bytes_be(&signature);
            let wrong = [
                Vec::new(),
                vec![0; 256],
                [&[0], &signature[..]].concat(),
                (&number + 1u8).to_bytes_be(),
                (&number + &key.modulus).to_bytes_be(),
            ];
            assert!(!wrong.iter().any(|wrong| key.verifies(&algorithm, b"text", wrong)));
        }
    }

    #[test]
    fn refuses_numbers_that_are_no_key() {
        let key = |modulus: &[u8], exponent: &[u8]| {
            let numbers = [modulus, exponent].map(|number| tlv::encode(tlv::INTEGER, number));
            RsaKey::from_der(&tlv::sequence(numbers)).is_some()
        };
        assert!(key(&[0x7f; 129], &[3]) && key(&[0x7f; 129], &[1, 0, 0, 0, 1]));
        for exponent in [&[][..], &[0], &[1], &[4], &[0xff], &[2, 0, 0, 0, 1]] {
            assert!(!key(&[0x7f; 129], exponent), "{exponent:?}");
        }
        assert!(!key(&[0x7e; 129], &[3]) && !key(&[0xff; 129], &[3]));
    }
}
