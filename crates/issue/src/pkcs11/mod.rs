//! A key in an HSM or a smart card, through PKCS#11.

mod uri;

use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as Cryptoki, RvError};
use cryptoki::mechanism::rsa::{PkcsMgfType, PkcsPssParams};
use cryptoki::mechanism::{Mechanism, MechanismType};
use cryptoki::object::{Attribute, AttributeType, KeyType, ObjectClass, ObjectHandle};
use cryptoki::session::{Session, UserType};
use cryptoki::slot::{Slot, TokenInfo};
use cryptoki::types::AuthPin;
use polc_model::tlv::{self, Element};
use polc_model::{Certificate, Hash, PublicKey, SignatureAlgorithm};
pub use uri::Pkcs11Uri;

use crate::signing::ecdsa_der;
use crate::{Error, Signer, digest};

impl From<Cryptoki> for Error {
    fn from(error: Cryptoki) -> Self {
        match error {
            Cryptoki::Pkcs11(
                RvError::PinIncorrect | RvError::PinInvalid | RvError::PinLenRange,
                _,
            ) => Self::WrongPin,
            Cryptoki::Pkcs11(code, function) => {
                Self::Token(format!("{function:?} failed with {code:?}"))
            }
            other => Self::Token(other.to_string()),
        }
    }
}

/// A session with the one token that a URI names, before logging in.
pub struct Token {
    session: Session,
    info: TokenInfo,
    /// The attributes by which the URI picks its object.
    selector: Vec<Attribute>,
}

fn is_named(uri: &Pkcs11Uri, slot: Slot, info: &TokenInfo) -> bool {
    let slot_id = slot.id().to_string();
    let own = [
        ("token", info.label()),
        ("manufacturer", info.manufacturer_id()),
        ("serial", info.serial_number()),
        ("model", info.model()),
        ("slot-id", &slot_id),
    ];
    own.iter().all(|(name, value)| uri.get(name).is_none_or(|wanted| wanted == value.as_bytes()))
}

impl Token {
    pub fn open(uri: &Pkcs11Uri) -> Result<Self, Error> {
        let why = |error: Cryptoki| {
            if uri.module.is_absolute() && !uri.module.exists() {
                "there is no such file".into()
            } else {
                error.to_string()
            }
        };
        let module = Pkcs11::new(&uri.module).map_err(|error| Error::Module {
            path: uri.module.display().to_string(),
            why: why(error),
        })?;
        module.initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK))?;
        let slots = module.get_slots_with_initialized_token()?.into_iter();
        let mut tokens = slots
            .map(|slot| Ok((slot, module.get_token_info(slot)?)))
            .collect::<Result<Vec<_>, Error>>()?;
        let labels: Vec<_> = tokens.iter().map(|(_, info)| format!("`{}`", info.label())).collect();
        tokens.retain(|(slot, info)| is_named(uri, *slot, info));
        // With several, a PIN could be tried against the wrong one.
        let [(slot, info)] = <[_; 1]>::try_from(tokens).map_err(|tokens| Error::NoSingleMatch {
            count: tokens.len(),
            what: format!(
                "tokens (the module has {})",
                if labels.is_empty() { "none".into() } else { labels.join(", ") }
            ),
        })?;
        let label = uri.get("object").map(|label| Attribute::Label(label.to_vec()));
        let selector =
            label.into_iter().chain(uri.get("id").map(|id| Attribute::Id(id.to_vec()))).collect();
        Ok(Self { session: module.open_ro_session(slot)?, info, selector })
    }

    fn find(&self, class: ObjectClass) -> Result<Vec<ObjectHandle>, Error> {
        Ok(self.session.find_objects(&[&[Attribute::Class(class)], &self.selector[..]].concat())?)
    }

    /// The certificates that have the key's label and ID. Reading them takes no PIN.
    pub fn certificates(&self) -> Result<Vec<Certificate>, Error> {
        let values = self
            .find(ObjectClass::CERTIFICATE)?
            .into_iter()
            .map(|object| self.session.get_attributes(object, &[AttributeType::Value]));
        let certificate = |value| {
            if let Attribute::Value(der) = value { Certificate::from_der(der).ok() } else { None }
        };
        Ok(values
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .flatten()
            .filter_map(certificate)
            .collect())
    }

    /// False for a token with a PIN pad of its own, or without a PIN.
    pub fn needs_pin(&self) -> bool {
        self.info.login_required() && !self.info.protected_authentication_path()
    }

    /// Logs in, once: it takes the token, so that a wrong PIN cannot be tried again.
    pub fn log_in(self, pin: Option<&str>) -> Result<TokenKey, Error> {
        if self.info.user_pin_locked() {
            return Err(Error::Token("its PIN is locked".into()));
        }
        if pin == Some("") {
            return Err(Error::EmptyPin);
        }
        if self.info.login_required() {
            self.session.login(UserType::User, pin.map(AuthPin::from).as_ref())?;
        }
        let keys = self.find(ObjectClass::PRIVATE_KEY)?;
        let [handle] = keys[..] else {
            return Err(Error::NoSingleMatch {
                count: keys.len(),
                what: "private keys in the token".into(),
            });
        };
        Ok(TokenKey { public_key: self.public_key(handle), token: self, handle })
    }

    fn public_key(&self, private: ObjectHandle) -> Option<PublicKey> {
        let read =
            |object, types: &[AttributeType]| self.session.get_attributes(object, types).ok();
        if read(private, &[AttributeType::KeyType])? == [Attribute::KeyType(KeyType::RSA)] {
            let parts = read(private, &[AttributeType::Modulus, AttributeType::PublicExponent])?;
            let [Attribute::Modulus(modulus), Attribute::PublicExponent(exponent)] = &parts[..]
            else {
                return None;
            };
            return PublicKey::rsa(modulus, exponent).ok();
        }
        let [public] = self.find(ObjectClass::PUBLIC_KEY).ok()?[..] else { return None };
        let parts = read(public, &[AttributeType::EcParams, AttributeType::EcPoint])?;
        let [Attribute::EcParams(curve), Attribute::EcPoint(point)] = &parts[..] else {
            return None;
        };
        PublicKey::ec(curve, Element::whole(point).ok()?.contents).ok()
    }
}

pub struct TokenKey {
    token: Token,
    handle: ObjectHandle,
    public_key: Option<PublicKey>,
}

impl TokenKey {
    /// The certificates that have the key's label and ID. Some tokens show them only after login.
    pub fn certificates(&self) -> Result<Vec<Certificate>, Error> {
        self.token.certificates()
    }
}

impl Signer for TokenKey {
    fn public_key(&self) -> Option<&PublicKey> {
        self.public_key.as_ref()
    }

    /// Hashes here and uses the raw mechanisms, which every token has.
    fn sign(&self, algorithm: &SignatureAlgorithm, message: &[u8]) -> Result<Vec<u8>, Error> {
        let sign =
            |mechanism, data: &[u8]| match self.token.session.sign(&mechanism, self.handle, data) {
                Err(Cryptoki::Pkcs11(RvError::KeyTypeInconsistent, _)) => Err(Error::KeyMismatch),
                signed => Ok(signed?),
            };
        match *algorithm {
            SignatureAlgorithm::RsaPkcs1(hash) => sign(
                Mechanism::RsaPkcs,
                &tlv::sequence([
                    hash.to_der(),
                    tlv::encode(tlv::OCTET_STRING, &digest(hash, message)),
                ]),
            ),
            SignatureAlgorithm::RsaPss { hash, .. } => {
                let (hash_alg, mgf, salt_len) = match hash {
                    Hash::Sha256 => (MechanismType::SHA256, PkcsMgfType::MGF1_SHA256, 32),
                    Hash::Sha384 => (MechanismType::SHA384, PkcsMgfType::MGF1_SHA384, 48),
                    Hash::Sha512 => (MechanismType::SHA512, PkcsMgfType::MGF1_SHA512, 64),
                    Hash::Sha1 | Hash::Sha224 => return Err(Error::WeakHash(hash)),
                };
                let s_len = std::ffi::c_ulong::into(salt_len);
                sign(
                    Mechanism::RsaPkcsPss(PkcsPssParams { hash_alg, mgf, s_len }),
                    &digest(hash, message),
                )
            }
            SignatureAlgorithm::Ecdsa(hash) => {
                sign(Mechanism::Ecdsa, &digest(hash, message)).map(|raw| ecdsa_der(&raw))
            }
            _ => Err(Error::Token(format!(
                "polc signs with RSA and ECDSA keys in a token, not with {algorithm}"
            ))),
        }
    }
}
