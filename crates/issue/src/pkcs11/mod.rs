//! A key in an HSM or a smart card, through PKCS#11.

mod key;
mod mechanism;
mod module;
mod uri;

use cryptoki::error::{Error as Cryptoki, RvError};
use cryptoki::object::{Attribute, AttributeType, ObjectClass, ObjectHandle};
use cryptoki::session::{Session, UserType};
use cryptoki::slot::TokenInfo;
use cryptoki::types::AuthPin;
pub use key::TokenKey;
use module::Module;
use polc_model::Certificate;
pub use uri::Pkcs11Uri;

use crate::Error;

fn describe(error: &Cryptoki) -> String {
    match error {
        Cryptoki::Pkcs11(code, function) => format!("{function:?} failed with {code:?}"),
        other => other.to_string(),
    }
}

impl From<Cryptoki> for Error {
    fn from(error: Cryptoki) -> Self {
        match error {
            Cryptoki::Pkcs11(
                RvError::PinIncorrect | RvError::PinInvalid | RvError::PinLenRange,
                _,
            ) => Self::WrongPin,
            Cryptoki::Pkcs11(RvError::KeyTypeInconsistent, _) => Self::KeyMismatch,
            other => Self::Token(describe(&other)),
        }
    }
}

/// A session with the one token that a URI names, before logging in.
pub struct Token {
    session: Session,
    info: TokenInfo,
    /// The attributes by which the URI picks its object.
    selector: Vec<Attribute>,
    /// Fields are dropped in order, so the session is closed before the module is finalized.
    _module: Module,
}

impl Token {
    /// Loads the module, which then stays in memory until the process ends.
    pub fn open(uri: &Pkcs11Uri) -> Result<Self, Error> {
        let module = Module::open(&uri.module)?;
        let (slot, info) = module.find_token(uri)?;
        let label = uri.get("object").map(|label| Attribute::Label(label.to_vec()));
        let selector =
            label.into_iter().chain(uri.get("id").map(|id| Attribute::Id(id.to_vec()))).collect();
        Ok(Self { session: module.open_session(slot)?, info, selector, _module: module })
    }

    /// Those of the attributes that the token reveals.
    fn read(&self, object: ObjectHandle, types: &[AttributeType]) -> Vec<Attribute> {
        self.session.get_attributes(object, types).unwrap_or_default()
    }

    fn always_authenticates(&self, key: ObjectHandle) -> bool {
        self.read(key, &[AttributeType::AlwaysAuthenticate])
            == [Attribute::AlwaysAuthenticate(true)]
    }

    fn find(&self, class: ObjectClass) -> Result<Vec<ObjectHandle>, Error> {
        Ok(self.session.find_objects(&[&[Attribute::Class(class)], &self.selector[..]].concat())?)
    }

    /// The certificates that have the key's label and ID. Only those that are visible without a PIN.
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

    /// Some tokens leave `CKF_LOGIN_REQUIRED` unset, and still hide their keys.
    fn needs_login(&self) -> bool {
        self.info.login_required() || {
            let keys = self.find(ObjectClass::PRIVATE_KEY).unwrap_or_default();
            keys.is_empty() || keys.iter().any(|key| self.always_authenticates(*key))
        }
    }

    /// False for a token with a PIN pad of its own, or one that offers the key without a PIN.
    pub fn needs_pin(&self) -> bool {
        !self.info.protected_authentication_path() && self.needs_login()
    }

    fn login(&self, user: UserType, pin: Option<&AuthPin>) -> Result<(), Cryptoki> {
        match self.session.login(user, pin) {
            Err(Cryptoki::Pkcs11(RvError::UserAlreadyLoggedIn, _)) => Ok(()),
            result => result,
        }
    }

    /// Logs in, once: it takes the token, so that a wrong PIN cannot be tried again.
    pub fn log_in(self, pin: Option<&str>) -> Result<TokenKey, Error> {
        if self.info.user_pin_locked() {
            return Err(Error::Token("its PIN is locked".into()));
        }
        if pin == Some("") {
            return Err(Error::EmptyPin);
        }
        let pin = pin.map(AuthPin::from);
        if self.needs_login() {
            match self.login(UserType::User, pin.as_ref()) {
                // The token has no PIN, so the key is simply not there.
                Err(Cryptoki::Pkcs11(
                    RvError::UserPinNotInitialized | RvError::FunctionNotSupported,
                    _,
                )) if !self.info.login_required() => {}
                result => result?,
            }
        }
        let keys = self.find(ObjectClass::PRIVATE_KEY)?;
        let [handle] = keys[..] else {
            return Err(Error::NoSingleMatch {
                count: keys.len(),
                what: "private keys in the token".into(),
            });
        };
        Ok(TokenKey::new(self, handle, pin))
    }
}
