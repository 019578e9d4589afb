//! The signing key, in a file, a token or the Windows store. It is opened only when that is
//! needed, and only once.

use std::path::Path;

use polc_issue::{Error as KeyError, KeyRing, Pkcs11Uri, Signer, StoreKey, Token};
use polc_model::{Certificate, Contents, PublicKey};
use zeroize::Zeroizing;

use crate::input::as_store;
use crate::{
    Entries, Error, Event, Files, Result, Sourced, display, is_stdin, sha256, split_position,
};

/// Gives a password or a PIN. Its argument reads as in "enter the password for ca.key".
type Passwords<'a> = Box<dyn Fn(&str) -> Result<Zeroizing<String>> + 'a>;

pub(super) enum State {
    /// For a dry run, or a key that is elsewhere.
    OutOfReach,
    File(Zeroizing<Vec<u8>>),
    /// A decrypted file, from which no key has been taken yet.
    Ring(KeyRing),
    Token(Box<Token>),
    Open {
        signer: Box<dyn Signer>,
        certificates: Vec<Certificate>,
    },
}

/// A CA's private key. It signs only what a [`crate::Ceremony`] has approved.
pub struct SigningKey<'a> {
    /// Never a token's URI, which is the user's to keep or to show.
    name: String,
    /// The N of `FILE#N`, counted from 1.
    pub(super) position: Option<usize>,
    /// The certificates in the files beside it.
    pub(super) beside: Vec<Sourced<Certificate>>,
    /// The first of those files, whether or not it exists.
    pub(super) expected_certificate: Option<String>,
    /// The key of the certificate that was found.
    pub(super) certified: Option<PublicKey>,
    /// `None` in a dry run, which reads a key only if it has no password.
    pub(super) passwords: Option<Passwords<'a>>,
    /// Why a dry run could not read the file.
    missing: Option<Error>,
    pub(super) observer: fn(Event<'_>),
    pub(super) state: State,
}

fn as_uri(argument: &Path) -> Option<&str> {
    argument.to_str().filter(|text| Pkcs11Uri::is_one(text))
}

impl Files {
    /// The key in a file, behind a `pkcs11:` URI, or at `Cert:\LocalMachine\My\THUMBPRINT`. Nothing
    /// is decrypted yet, and nobody logs in.
    pub fn key<'a>(&self, argument: &Path) -> Result<SigningKey<'a>> {
        if let Some(path) = as_store(argument) {
            return self.key_in_store(path);
        }
        let (mut key, state) = match as_uri(argument) {
            Some(uri) => (self.key_at(None), State::Token(Box::new(Token::open(&uri.parse()?)?))),
            None => (
                self.key_at(Some(argument)),
                State::File(self.read_small(&split_position(argument).0)?),
            ),
        };
        key.state = state;
        Ok(key.with_passwords(no_password))
    }

    /// A key that will not sign, and need not exist. Its file name still leads to its certificate.
    pub fn key_for_dry_run<'a>(&self, argument: Option<&Path>) -> SigningKey<'a> {
        if let Some(path) = argument.and_then(as_store) {
            return self.key_in_store(path).unwrap_or_else(|error| {
                self.warn(&error.to_string());
                SigningKey { missing: Some(error), ..self.key_named(display(path.as_ref())) }
            });
        }
        let argument = argument.filter(|path| as_uri(path).is_none());
        let mut key = self.key_at(argument);
        // Reading a pipe would block, or use up what the real run needs.
        let file = argument.map(|path| split_position(path).0);
        if let Some(file) =
            file.filter(|file| file.is_file() || (!file.exists() && !is_stdin(file)))
        {
            match self.read_small(&file) {
                Ok(bytes) => key.state = State::File(bytes),
                Err(error) => key.missing = Some(error),
            }
        }
        key
    }

    fn key_named<'a>(&self, name: String) -> SigningKey<'a> {
        SigningKey { observer: self.observer, ..SigningKey::named(name) }
    }

    fn key_in_store<'a>(&self, path: &str) -> Result<SigningKey<'a>> {
        let mut key = self.key_named(display(path.as_ref()));
        let found = path.parse().and_then(|path| StoreKey::find(&path));
        let found = found.map_err(|cause| key.error(cause))?;
        let certificates = vec![found.certificate().clone()];
        key.state = State::Open { signer: Box::new(found), certificates };
        Ok(key)
    }

    fn key_at<'a>(&self, argument: Option<&Path>) -> SigningKey<'a> {
        let mut key = self.key_named("the key in the token".into());
        let Some(argument) = argument else { return key };
        let (path, position) = split_position(argument);
        let beside = ["crt", "cer", "pem", "der"].map(|ending| path.with_extension(ending));
        (key.name, key.position) = (display(argument), position);
        key.expected_certificate = Some(display(&beside[0]));
        for other in beside.iter().filter(|other| **other != path && may_hold_certificate(other)) {
            let found = self.entries(other).and_then(Entries::certificates);
            key.beside.extend(found.into_iter().flat_map(|(certificates, _)| certificates));
        }
        key
    }
}

/// A damaged file counts too. One that holds only something else, such as a request, does not, and
/// may be replaced.
fn may_hold_certificate(path: &Path) -> bool {
    let holds_other = |contents: Contents| {
        (contents.other.is_some() || !contents.items.is_empty())
            && contents.items.iter().all(|item| item.certificate().is_none())
    };
    path.is_file()
        && !Files::default()
            .read(path)
            .is_ok_and(|bytes| Contents::read(&bytes).is_ok_and(holds_other))
}

fn no_password(what: &str) -> Result<Zeroizing<String>> {
    Err(Error::NoPassword { what: what.into() })
}

impl<'a> SigningKey<'a> {
    fn named(name: String) -> Self {
        Self {
            name,
            position: None,
            beside: Vec::new(),
            expected_certificate: None,
            certified: None,
            passwords: None,
            missing: None,
            observer: |_| {},
            state: State::OutOfReach,
        }
    }

    /// PKCS#8, PKCS#1, SEC1 or PKCS#12, as PEM or DER. `path` only names the file.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: Vec<u8>) -> Self {
        let state = State::File(Zeroizing::new(bytes));
        Self { state, ..Self::named(display(path.as_ref())) }.with_passwords(no_password)
    }

    /// `obtain` is called at most once, when a password or a PIN is needed. Its argument reads as
    /// in "enter the password for ca.key".
    pub fn with_passwords(self, obtain: impl Fn(&str) -> Result<Zeroizing<String>> + 'a) -> Self {
        Self { passwords: Some(Box::new(obtain)), ..self }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        self.name.clone()
    }

    pub(super) fn error(&self, cause: KeyError) -> Error {
        Error::Key { key: self.name(), cause }
    }

    /// `None` if that takes a password, and this run uses none.
    fn decrypt(&self, bytes: &[u8]) -> Result<Option<KeyRing>> {
        let ring = match (KeyRing::read(bytes, None), &self.passwords) {
            (Err(KeyError::PasswordNeeded), None) => return Ok(None),
            (Err(KeyError::PasswordNeeded), Some(obtain)) => {
                KeyRing::read(bytes, Some(&obtain(&format!("password for {}", self.name))?))
            }
            (read, _) => read,
        };
        let ring = ring.map_err(|error| self.error(error))?;
        let count = ring.public_keys().len();
        match self.position.filter(|position| !(1..=count).contains(position)) {
            Some(position) => Err(self.error(KeyError::NoSuchKey { position, count })),
            None => Ok(Some(ring)),
        }
    }

    /// Decrypts the file, or logs in to the token.
    pub(super) fn unlock(&mut self) -> Result<()> {
        self.state = match (std::mem::replace(&mut self.state, State::OutOfReach), &self.passwords)
        {
            (State::File(bytes), _) => self.decrypt(&bytes)?.map_or(State::OutOfReach, State::Ring),
            (State::Token(token), Some(obtain)) => {
                let pin = token.needs_pin().then(|| obtain("PIN of the token")).transpose()?;
                let key = token.log_in(pin.as_ref().map(|pin| pin.as_str()))?;
                // They may not be needed, so a token that cannot list them can still sign.
                let certificates = key.certificates().unwrap_or_default();
                State::Open { signer: Box::new(key), certificates }
            }
            (other, _) => other,
        };
        Ok(())
    }

    /// Which key of `ring` is meant.
    fn index_in(&self, ring: &KeyRing) -> Result<usize> {
        match (self.position, &self.certified) {
            (Some(position), _) => Ok(position - 1),
            _ if ring.public_keys().len() == 1 => Ok(0),
            (None, Some(key)) => {
                ring.index_of(key).ok_or_else(|| self.error(KeyError::KeyMismatch))
            }
            (None, None) => Err(self.several_keys(ring)),
        }
    }

    /// Of a file with several keys, it takes the private half of `expected`.
    pub(crate) fn signer_for(&mut self, expected: &PublicKey) -> Result<&dyn Signer> {
        self.certified = Some(expected.clone());
        self.signer()
    }

    pub(crate) fn signer(&mut self) -> Result<&dyn Signer> {
        self.unlock()?;
        self.state = match std::mem::replace(&mut self.state, State::OutOfReach) {
            State::Ring(ring) => {
                let (index, certificates) = (self.index_in(&ring)?, ring.certificates().to_vec());
                let key = ring.into_key(index).map_err(|error| self.error(error))?;
                State::Open { signer: Box::new(key), certificates }
            }
            other => other,
        };
        match &self.state {
            State::Open { signer, .. } => Ok(signer.as_ref()),
            _ => Err(self.missing.take().unwrap_or(Error::KeyNotOpened)),
        }
    }

    /// Lists the keys, and asks for one.
    pub(super) fn several_keys(&self, ring: &KeyRing) -> Error {
        let mut choices = Vec::new();
        for (number, key) in (1..).zip(ring.public_keys()) {
            let lines =
                key.map_or(vec!["a key that polc cannot read".into()], |key| describe(key, ring));
            let margins =
                [format!("#{number:<2}")].into_iter().chain(std::iter::repeat("   ".into()));
            choices.extend(margins.zip(lines).map(|(margin, line)| format!("{margin} {line}")));
        }
        Error::SeveralKeys { key: self.name(), count: ring.public_keys().len(), choices }
    }
}

/// A line for each certificate of `key` in `ring`, and one for the key itself.
fn describe(key: &PublicKey, ring: &KeyRing) -> Vec<String> {
    let own = ring.certificates().iter().filter(|found| found.public_key().is_same_key(key));
    let mut lines: Vec<_> = own
        .map(Certificate::tbs)
        .map(|tbs| format!("{}, valid from {} to {}", tbs.subject, tbs.not_before, tbs.not_after))
        .collect();
    if lines.is_empty() {
        lines.push("no certificate in this file".into());
    }
    lines.push(format!("{}, key SHA-256 {}", key.kind(), sha256(key.der())));
    lines
}
