//! Checks the signatures of a request, and of the PKCS#7 or CMC wrappers around it.

use polc_model::{Certificate, PublicKey, Request, Wrapper, WrapperSigner};

use crate::signature::verify_bytes;
use crate::{Error, digest, verify};

/// Whether a request shows that its sender has the private key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Possession {
    /// The requested key signed it.
    Proved,
    /// It was made from a certificate, as `certreq -policy` does, and has a hash for a signature.
    NotProved,
}

/// Checks the request's own signature, and that of each signer of its wrappers whose key is known.
/// Whether those signers are to be trusted is not checked.
pub fn verify_request(request: &Request) -> Result<Possession, Error> {
    let (signed, key) = (request.signed(), &request.info().public_key);
    // MS-WCCE 2.2.2.6.5: a null signature is valid only inside a wrapper.
    let possession = match request.null_signature_hash() {
        Some(_) if request.wrappers().is_empty() => {
            return Err(Error::RequestWrapper("there is a hash in place of a signature".into()));
        }
        Some(hash) if digest(hash, signed.body()) == signed.signature() => Possession::NotProved,
        Some(_) => return Err(Error::BadSignature),
        None => verify(signed, key).map(|()| Possession::Proved)?,
    };
    for wrapper in request.wrappers() {
        if !wrapper.signers.iter().all(|signer| is_intact(wrapper, signer, request)) {
            let fault = "the signature of the PKCS#7 or CMC wrapper does not verify";
            return Err(Error::RequestWrapper(fault.into()));
        }
    }
    Ok(possession)
}

/// False only if the signer's digest or signature is shown to be wrong.
fn is_intact(wrapper: &Wrapper, signer: &WrapperSigner, request: &Request) -> bool {
    let Some(hash) = signer.hash else { return true };
    let content_digest = Some(digest(hash, &wrapper.content));
    if signer.attributes.is_some() && signer.content_digest != content_digest {
        return false;
    }
    let message = signer.attributes.as_ref().unwrap_or(&wrapper.content);
    let Some(algorithm) = &signer.algorithm else {
        return digest(hash, message) == signer.signature;
    };
    key_of(wrapper, signer, request).is_none_or(|key| {
        !matches!(
            verify_bytes(key, algorithm, message, &signer.signature),
            Err(Error::BadSignature)
        )
    })
}

fn key_of<'a>(
    wrapper: &'a Wrapper,
    signer: &WrapperSigner,
    request: &'a Request,
) -> Option<&'a PublicKey> {
    let is_signers = |certificate: &&Certificate| match &signer.certificate {
        Some((issuer, serial)) => {
            certificate.tbs().issuer == *issuer && certificate.tbs().serial == *serial
        }
        None => certificate.extensions().key_id() == signer.key_id.as_deref(),
    };
    let info = request.info();
    let is_requested_key = signer.key_id.as_deref().is_some_and(|id| {
        info.extensions.key_id() == Some(id) || crate::draft::key_id_of(&info.public_key) == id
    });
    let attached = wrapper.certificates.iter().find(is_signers).map(Certificate::public_key);
    attached.or(is_requested_key.then_some(&info.public_key))
}
