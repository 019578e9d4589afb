//! Signs approved bytes, and checks the result before anyone sees it.

use polc_check::Approved;
use polc_model::{Certificate, PublicKey, SignatureAlgorithm, Tbs, tlv};

use crate::{Error, verify};

/// A private key, wherever it is kept.
pub trait Signer {
    /// `None` if the key's store does not reveal it.
    fn public_key(&self) -> Option<&PublicKey>;

    /// The signature as X.509 carries it.
    fn sign(&self, algorithm: &SignatureAlgorithm, message: &[u8]) -> Result<Vec<u8>, Error>;
}

pub(crate) fn envelope(body: &[u8], algorithm: &[u8], signature: &[u8]) -> Vec<u8> {
    tlv::sequence([body, algorithm, &tlv::bit_string(signature)])
}

/// Signs with `signer`, which must be the private half of `expected`.
pub fn sign(
    approved: &Approved<Tbs>,
    signer: &dyn Signer,
    expected: &PublicKey,
) -> Result<Certificate, Error> {
    if signer.public_key().is_some_and(|key| !key.is_same_key(expected)) {
        return Err(Error::KeyMismatch);
    }
    let tbs = approved.decoded();
    let signature = signer.sign(&tbs.algorithm, approved.der())?;
    let certificate =
        Certificate::from_der(envelope(approved.der(), &tbs.algorithm_der, &signature))?;
    match verify(certificate.signed(), expected) {
        Err(Error::BadSignature) if signer.public_key().is_none() => Err(Error::KeyMismatch),
        verified => verified.map(|()| certificate),
    }
}
