//! Signs approved bytes, and checks the result before anyone sees it.

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_check::Approved;
use polc_model::crl::Crl;
use polc_model::{
    Certificate, PublicKey, Request, RequestInfo, SignatureAlgorithm, Signed, Tbs, ascii_text, tlv,
};

use crate::algorithm::{fit, refuse_weak_key, strong_hash};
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

/// An ECDSA signature in DER, from the two halves `r || s` that tokens and some services give.
pub(crate) fn ecdsa_der(raw: &[u8]) -> Vec<u8> {
    let (r, s) = raw.split_at(raw.len() / 2);
    tlv::sequence([r, s].map(|half| tlv::magnitude(tlv::INTEGER, half)))
}

/// The bytes to sign, and how the signature must be made.
struct ToBeSigned<'a> {
    body: &'a [u8],
    algorithm: &'a SignatureAlgorithm,
    /// The key that must verify the signature.
    expected: &'a PublicKey,
}

/// Signs the body, reads the result back with `parse`, and verifies what was read.
fn seal<T>(
    unsigned: ToBeSigned<'_>,
    signer: &dyn Signer,
    parse: fn(Vec<u8>) -> Result<T, polc_model::DecodeError>,
    signed: fn(&T) -> &Signed,
) -> Result<T, Error> {
    let ToBeSigned { body, algorithm, expected } = unsigned;
    if signer.public_key().is_some_and(|key| !key.is_same_key(expected)) {
        return Err(Error::KeyMismatch);
    }
    // The key is not used for a signature that would be thrown away.
    fit(algorithm.clone(), expected)?;
    let result = parse(envelope(body, &algorithm.to_der(), &signer.sign(algorithm, body)?))?;
    match verify(signed(&result), expected) {
        Err(Error::BadSignature) if signer.public_key().is_none() => Err(Error::KeyMismatch),
        verified => verified.map(|()| result),
    }
}

/// Signs a certificate with `signer`, which must be the private half of `expected`.
pub fn sign(
    approved: &Approved<Tbs>,
    signer: &dyn Signer,
    expected: &PublicKey,
) -> Result<Certificate, Error> {
    let algorithm = &approved.decoded().algorithm;
    let unsigned = ToBeSigned { body: approved.der(), algorithm, expected };
    seal(unsigned, signer, Certificate::from_der, Certificate::signed)
}

/// The same for a CRL.
pub fn sign_crl(
    approved: &Approved<Crl>,
    signer: &dyn Signer,
    expected: &PublicKey,
) -> Result<Crl, Error> {
    let algorithm = approved.decoded().signed().algorithm();
    let unsigned = ToBeSigned { body: approved.der(), algorithm, expected };
    seal(unsigned, signer, Crl::from_der, Crl::signed)
}

/// Signs a PKCS#10 request with the key that it names.
pub fn sign_request(
    approved: &Approved<RequestInfo>,
    algorithm: &SignatureAlgorithm,
    signer: &dyn Signer,
) -> Result<Request, Error> {
    let expected = &approved.decoded().public_key;
    let unsigned = ToBeSigned { body: approved.der(), algorithm, expected };
    seal(unsigned, signer, Request::from_der, Request::signed)
}

/// Puts a TBSCertificate together with a signature that was made elsewhere, if that verifies.
/// The signature may be binary, base64 or hex, and for ECDSA either DER or `r || s`.
pub fn assemble(tbs_der: &[u8], signature: &[u8], key: &PublicKey) -> Result<Certificate, Error> {
    let tbs = Tbs::from_der(tbs_der)?;
    let unsigned = ToBeSigned { body: tbs_der, algorithm: &tbs.algorithm, expected: key };
    attach(unsigned, &tbs.algorithm_der, signature, Certificate::from_der, Certificate::signed)
}

/// The same for the signed part of `tbs`.
pub fn assemble_crl(tbs: &Crl, signature: &[u8], key: &PublicKey) -> Result<Crl, Error> {
    let (body, algorithm) = (tbs.signed().body(), tbs.signed().algorithm());
    let mut fields = tlv::Element::whole(tbs.signed().der())?.reader();
    let (_, algorithm_der) = (fields.any()?, fields.any()?.bytes);
    let unsigned = ToBeSigned { body, algorithm, expected: key };
    attach(unsigned, algorithm_der, signature, Crl::from_der, Crl::signed)
}

/// Tries each way to read `signature`, and takes the one that verifies.
fn attach<T>(
    unsigned: ToBeSigned<'_>,
    algorithm_der: &[u8],
    signature: &[u8],
    parse: fn(Vec<u8>) -> Result<T, polc_model::DecodeError>,
    signed: fn(&T) -> &Signed,
) -> Result<T, Error> {
    let ToBeSigned { body, algorithm, expected: key } = unsigned;
    algorithm.hash().map(strong_hash).transpose()?;
    refuse_weak_key(key.kind().rsa_bits())?;
    // `openssl dgst -hex` writes `RSA-SHA2-256(file)= ` first.
    let text = polc_model::service_json::signature(&ascii_text(signature));
    let text = text.rsplit(")= ").next().unwrap_or_default().replace(char::is_whitespace, "");
    let base64 = text.trim_end_matches('=').replace('-', "+").replace('_', "/");
    let padded = format!("{base64}{}", "=".repeat(base64.len().next_multiple_of(4) - base64.len()));
    let mut readings: Vec<_> =
        [Some(signature.to_vec()), hex::decode(&text).ok(), BASE64_STANDARD.decode(padded).ok()]
            .into_iter()
            .flatten()
            .collect();
    if matches!(algorithm, SignatureAlgorithm::Ecdsa(_)) {
        readings.extend(
            readings
                .iter()
                .filter(|raw| raw.len() > 1)
                .map(|raw| ecdsa_der(raw))
                .collect::<Vec<_>>(),
        );
    }
    for reading in readings {
        let result = parse(envelope(body, algorithm_der, &reading))?;
        match verify(signed(&result), key) {
            Err(Error::BadSignature) => {}
            verified => return verified.map(|()| result),
        }
    }
    Err(Error::BadSignature)
}
