//! Signing with a key in a token.

use std::cell::Cell;

use cryptoki::error::{Error as Cryptoki, RvError};
use cryptoki::object::{Attribute, AttributeType, KeyType, ObjectClass, ObjectHandle};
use cryptoki::session::UserType;
use cryptoki::types::AuthPin;
use polc_model::tlv::Element;
use polc_model::{Certificate, Curve, KeyKind, PublicKey, SignatureAlgorithm};

use super::{Token, mechanism};
use crate::signing::ecdsa_der;
use crate::{Error, Signer};

/// A private key in a token, after logging in.
pub struct TokenKey {
    token: Token,
    handle: ObjectHandle,
    public_key: Option<PublicKey>,
    /// Only for a key with `CKA_ALWAYS_AUTHENTICATE`.
    signature_login: Option<SignatureLogin>,
}

/// The login that some keys need for each signature.
struct SignatureLogin {
    /// `None` with a PIN pad.
    pin: Option<AuthPin>,
    was_wrong: Cell<bool>,
}

impl SignatureLogin {
    /// A card may have a second PIN for signing. After a wrong one, the token is not asked again.
    fn perform(&self, token: &Token) -> Result<(), Error> {
        if self.was_wrong.get() {
            return Err(Error::WrongPin);
        }
        let result = match token.login(UserType::ContextSpecific, self.pin.as_ref()) {
            // The module takes no such login now. The signature will show whether it needs one.
            Err(Cryptoki::Pkcs11(
                RvError::OperationNotInitialized | RvError::UserTypeInvalid,
                _,
            )) => Ok(()),
            result => result.map_err(Error::from),
        };
        self.was_wrong.set(matches!(result, Err(Error::WrongPin)));
        result
    }
}

fn public_key(token: &Token, private: ObjectHandle) -> Option<PublicKey> {
    if token.read(private, &[AttributeType::KeyType]) == [Attribute::KeyType(KeyType::RSA)] {
        let parts = token.read(private, &[AttributeType::Modulus, AttributeType::PublicExponent]);
        let [Attribute::Modulus(modulus), Attribute::PublicExponent(exponent)] = &parts[..] else {
            return None;
        };
        return PublicKey::rsa(modulus, exponent).ok();
    }
    let [public] = token.find(ObjectClass::PUBLIC_KEY).ok()?[..] else { return None };
    let parts = token.read(public, &[AttributeType::EcParams, AttributeType::EcPoint]);
    let [Attribute::EcParams(curve), Attribute::EcPoint(point)] = &parts[..] else {
        return None;
    };
    PublicKey::ec(curve, Element::whole(point).ok()?.contents).ok()
}

impl TokenKey {
    pub(super) fn new(token: Token, handle: ObjectHandle, pin: Option<AuthPin>) -> Self {
        let signature_login = token
            .always_authenticates(handle)
            .then(|| SignatureLogin { pin, was_wrong: Cell::new(false) });
        Self { public_key: public_key(&token, handle), token, handle, signature_login }
    }

    /// The certificates that have the key's label and ID. Some tokens show them only after login.
    pub fn certificates(&self) -> Result<Vec<Certificate>, Error> {
        self.token.certificates()
    }

    /// A private key names its curve even if the token does not have its public half.
    fn curve(&self) -> Option<Curve> {
        let key = match &self.token.read(self.handle, &[AttributeType::EcParams])[..] {
            [Attribute::EcParams(curve)] => PublicKey::ec(curve, &[]).ok(),
            _ => self.public_key.clone(),
        };
        if let KeyKind::Ec(curve) = key?.kind() { Some(*curve) } else { None }
    }

    /// PKCS#11 wants the login between `C_SignInit` and the signature. `cryptoki` leaves room for
    /// it only in a multi-part signature. `None` if the token cannot make one.
    fn sign_in_parts(
        &self,
        login: &SignatureLogin,
        algorithm: &SignatureAlgorithm,
        message: &[u8],
    ) -> Result<Option<Vec<u8>>, Error> {
        let session = &self.token.session;
        let signed = match session.sign_init(&mechanism::hashing(algorithm)?, self.handle) {
            Ok(()) => {
                login.perform(&self.token)?;
                session.sign_update(message).and_then(|()| session.sign_final())
            }
            Err(error) => Err(error),
        };
        match signed {
            Err(Cryptoki::Pkcs11(
                RvError::MechanismInvalid
                | RvError::FunctionNotSupported
                | RvError::OperationNotInitialized,
                _,
            )) => Ok(None),
            signed => Ok(Some(signed?)),
        }
    }

    /// The signature as PKCS#11 gives it.
    fn signature(&self, algorithm: &SignatureAlgorithm, message: &[u8]) -> Result<Vec<u8>, Error> {
        let (mechanism, input) = mechanism::raw(algorithm, self.curve(), message)?;
        let sign = || self.token.session.sign(&mechanism, self.handle, &input);
        let Some(login) = &self.signature_login else { return Ok(sign()?) };
        if let Some(signature) = self.sign_in_parts(login, algorithm, message)? {
            return Ok(signature);
        }
        // Some modules take the login before `C_SignInit`.
        login.perform(&self.token)?;
        match sign() {
            Err(Cryptoki::Pkcs11(RvError::UserNotLoggedIn, _)) => Err(Error::Token(format!(
                "the key needs the PIN for each signature (CKA_ALWAYS_AUTHENTICATE). polc can give \
                 it only if the module does both the hashing and the signing for {algorithm}, and \
                 this one does not. Sign with the token's own tool, and then use `polc assemble`"
            ))),
            signed => Ok(signed?),
        }
    }
}

impl Signer for TokenKey {
    fn public_key(&self) -> Option<&PublicKey> {
        self.public_key.as_ref()
    }

    fn sign(&self, algorithm: &SignatureAlgorithm, message: &[u8]) -> Result<Vec<u8>, Error> {
        let signature = self.signature(algorithm, message)?;
        Ok(match algorithm {
            SignatureAlgorithm::Ecdsa(_) => ecdsa_der(&signature),
            _ => signature,
        })
    }
}
