//! A private key held in memory.

use aws_lc_rs::digest::Digest;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{self as aws, EcdsaKeyPair, RsaEncoding, RsaKeyPair};
use polc_model::tlv::{self, Element};
use polc_model::{Curve, Hash, KeyKind, PublicKey, SignatureAlgorithm, to_pem};
use rcgen::{KeyPair, PublicKeyData, SigningKey};
use zeroize::{Zeroize, Zeroizing};

use crate::algorithm::{natural_hash, refuse_weak_key};
use crate::signature::digest_algorithm;
use crate::{Error, Signer, digest};

/// A private key held in memory.
pub struct FileKey {
    pair: KeyPair,
    public_key: PublicKey,
}

impl Drop for FileKey {
    fn drop(&mut self) {
        self.pair.zeroize();
    }
}

impl FileKey {
    /// A new ECDSA key.
    pub fn generate() -> Result<Self, Error> {
        Self::new(KeyPair::generate().map_err(|_| Error::Backend)?)
    }

    /// The curve that every validator has, and the quickest.
    pub(crate) fn generate_p256() -> Result<Self, Error> {
        Self::new(
            KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).map_err(|_| Error::Backend)?,
        )
    }

    /// Reads PKCS#8, PKCS#1 or SEC1.
    pub(crate) fn from_der(der: &[u8]) -> Result<Self, Error> {
        let rsa = rsa_private_key(der);
        if let Some(public) = rsa.and_then(public_half) {
            refuse_weak_key(public.kind().rsa_bits())?;
        }
        // The bare RSA key serves whether PKCS#8 labels it rsaEncryption or RSASSA-PSS.
        let pair = KeyPair::try_from(rsa.unwrap_or(der)).map_err(|_| Error::UnreadableKey)?;
        let mut key = Self::new(pair)?;
        if let Some(labelled) = rsa_public_key(der) {
            key.public_key = labelled;
        }
        Ok(key)
    }

    fn new(pair: KeyPair) -> Result<Self, Error> {
        Ok(Self { public_key: PublicKey::from_der(&pair.subject_public_key_info())?, pair })
    }

    /// Unencrypted PKCS#8, for a key from [`FileKey::generate`].
    pub fn to_pem(&self) -> Zeroizing<String> {
        Zeroizing::new(to_pem("PRIVATE KEY", self.pair.serialized_der()))
    }

    fn sign_rsa(
        &self,
        padding: &'static dyn RsaEncoding,
        message: &[u8],
    ) -> Result<Vec<u8>, Error> {
        let key =
            RsaKeyPair::from_der(self.pair.serialized_der()).map_err(|_| Error::UnreadableKey)?;
        let mut signature = vec![0; key.public_modulus_len()];
        key.sign(padding, &SystemRandom::new(), message, &mut signature)?;
        Ok(signature)
    }

    fn sign_ecdsa(&self, curve: Curve, hash: Hash, message: &[u8]) -> Result<Vec<u8>, Error> {
        let algorithm = match curve {
            Curve::P256 => &aws::ECDSA_P256_SHA256_ASN1_SIGNING,
            Curve::P384 => &aws::ECDSA_P384_SHA384_ASN1_SIGNING,
            Curve::P521 => &aws::ECDSA_P521_SHA512_ASN1_SIGNING,
        };
        // FIPS 186-5 6.4.1 signs the digest's leftmost bits as a number. So a longer digest is
        // cut to the size that AWS-LC takes for this curve, and a shorter one led with zeros.
        let (mut hashed, size) = (digest(hash, message), natural_hash(curve).output_len());
        hashed.truncate(size);
        let number = [vec![0; size - hashed.len()], hashed].concat();
        let number = Digest::import_less_safe(&number, digest_algorithm(natural_hash(curve)))?;
        let key = EcdsaKeyPair::from_private_key_der(algorithm, self.pair.serialized_der());
        Ok(key.map_err(|_| Error::UnreadableKey)?.sign_digest(&number)?.as_ref().to_vec())
    }
}

impl Signer for FileKey {
    fn public_key(&self) -> Option<&PublicKey> {
        Some(&self.public_key)
    }

    /// rcgen signs with the key's usual algorithm; the others go to AWS-LC, which it wraps.
    fn sign(&self, algorithm: &SignatureAlgorithm, message: &[u8]) -> Result<Vec<u8>, Error> {
        use SignatureAlgorithm::{Ecdsa, RsaPkcs1, RsaPss};
        match (self.public_key.kind(), algorithm) {
            (_, RsaPss { hash, salt_len }) if *salt_len != hash.output_len() => {
                Err(Error::SaltLength(*salt_len))
            }
            (_, RsaPkcs1(Hash::Sha384)) => self.sign_rsa(&aws::RSA_PKCS1_SHA384, message),
            (_, RsaPkcs1(Hash::Sha512)) => self.sign_rsa(&aws::RSA_PKCS1_SHA512, message),
            (_, RsaPss { hash: Hash::Sha256, .. }) => self.sign_rsa(&aws::RSA_PSS_SHA256, message),
            (_, RsaPss { hash: Hash::Sha384, .. }) => self.sign_rsa(&aws::RSA_PSS_SHA384, message),
            (_, RsaPss { hash: Hash::Sha512, .. }) => self.sign_rsa(&aws::RSA_PSS_SHA512, message),
            (KeyKind::Ec(curve), Ecdsa(hash)) if *hash != natural_hash(*curve) => {
                self.sign_ecdsa(*curve, *hash, message)
            }
            _ => self.pair.sign(message).map_err(|_| Error::Backend),
        }
    }
}

/// The algorithm and the key of a PKCS#8 PrivateKeyInfo.
fn pkcs8_fields(der: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut fields = Element::whole(der).ok()?.reader();
    let algorithm = fields.next(tlv::INTEGER).and(fields.next(tlv::SEQUENCE)).ok()?;
    Some((algorithm.bytes, fields.next(tlv::OCTET_STRING).ok()?.contents))
}

/// The PKCS#1 RSAPrivateKey that `der` is, or that it wraps as PKCS#8.
fn rsa_private_key(der: &[u8]) -> Option<&[u8]> {
    let key = pkcs8_fields(der).map_or(der, |(_, key)| key);
    public_half(key).map(|_| key)
}

/// The public half of an RSA key of any size. An RSA-PSS key keeps its type and its parameters.
pub(crate) fn rsa_public_key(der: &[u8]) -> Option<PublicKey> {
    let plain = public_half(rsa_private_key(der)?)?;
    let labelled = pkcs8_fields(der).and_then(|(algorithm, _)| {
        PublicKey::from_der(&tlv::sequence([algorithm, &tlv::bit_string(plain.key())])).ok()
    });
    Some(labelled.filter(|key| matches!(key.kind(), KeyKind::RsaPss { .. })).unwrap_or(plain))
}

fn public_half(pkcs1: &[u8]) -> Option<PublicKey> {
    let mut fields = Element::whole(pkcs1).ok()?.expect(tlv::SEQUENCE).ok()?.reader();
    let [_version, modulus, exponent] = [(); 3].map(|()| fields.next(tlv::INTEGER).ok());
    PublicKey::rsa(modulus?.contents, exponent?.contents).ok()
}
