//! The signing key, in a file or a token. It is opened only when that is needed, and only once.

use std::path::{Path, PathBuf};

use polc_issue::{Error, KeyRing, Pkcs11Uri, Signer, Token};
use polc_model::{Certificate, Contents, PublicKey};
use zeroize::Zeroizing;

use super::cast::Loaded;
use super::{password, sha256};
use crate::console::{self};
use crate::failure::{Failure, Result};
use crate::input::{self, MAX_CERTIFICATE_BYTES, display};

const MAX_KEY_BYTES: u64 = 1 << 20;

enum State {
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

enum Passwords<'a> {
    /// A dry run reads a key only if it has no password.
    Never,
    /// From this file, if one is named.
    Obtain(Option<&'a Path>),
}

pub struct Key<'a> {
    /// `None` unless it is a file.
    path: Option<PathBuf>,
    /// The N of `FILE#N`, counted from 1.
    position: Option<usize>,
    /// The files beside it that may hold its certificate.
    beside: Vec<PathBuf>,
    /// The key of the certificate that was found.
    certified: Option<PublicKey>,
    passwords: Passwords<'a>,
    state: State,
}

fn as_uri(argument: &Path) -> Option<&str> {
    argument.to_str().filter(|text| Pkcs11Uri::is_one(text))
}

/// A damaged file counts too. One that holds only something else, such as a request, does not.
fn may_hold_certificate(path: &Path) -> bool {
    let holds_other = |contents: Contents| {
        (contents.other.is_some() || !contents.items.is_empty())
            && contents.items.iter().all(|item| item.certificate().is_none())
    };
    path.is_file()
        && !input::read(path, MAX_CERTIFICATE_BYTES)
            .is_ok_and(|bytes| Contents::read(&bytes).is_ok_and(holds_other))
}

impl<'a> Key<'a> {
    fn new(file: Option<&Path>, passwords: Passwords<'a>) -> Self {
        let (path, position) = file.map(input::split_position).unzip();
        let beside = path.iter().flat_map(|path| {
            let others = ["crt", "cer", "pem", "der"].map(|ending| path.with_extension(ending));
            others.into_iter().filter(move |other| other != path && may_hold_certificate(other))
        });
        let (beside, position) = (beside.collect(), position.flatten());
        Self { path, position, beside, certified: None, passwords, state: State::OutOfReach }
    }

    /// Reads the file or loads the module, but decrypts nothing and does not log in.
    pub fn locate(argument: &'a Path, password_file: Option<&'a Path>) -> Result<Self> {
        let uri = as_uri(argument);
        let key = Self::new(uri.is_none().then_some(argument), Passwords::Obtain(password_file));
        let state = match uri {
            Some(uri) => State::Token(Box::new(Token::open(&uri.parse()?)?)),
            None => key.read_file()?,
        };
        Ok(Self { state, ..key })
    }

    /// A key that will not sign, and need not exist. Its file name still leads to its certificate.
    pub fn out_of_reach(argument: Option<&'a Path>) -> Self {
        let key = Self::new(argument.filter(|path| as_uri(path).is_none()), Passwords::Never);
        let is_file = key.path.as_deref().is_some_and(Path::is_file);
        let state = is_file.then(|| key.read_file().ok()).flatten().unwrap_or(State::OutOfReach);
        Self { state, ..key }
    }

    fn read_file(&self) -> Result<State> {
        let Some(path) = &self.path else { return Ok(State::OutOfReach) };
        Ok(State::File(Zeroizing::new(input::read(path, MAX_KEY_BYTES)?)))
    }

    /// Never the URI, which is the user's to keep or to show.
    pub fn name(&self) -> String {
        let position = self.position.map(|position| format!("#{position}")).unwrap_or_default();
        self.path.as_deref().map_or("the key in the token".into(), |path| display(path) + &position)
    }

    /// The files that belong to it, none of which may be overwritten.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let password_file = match self.passwords {
            Passwords::Obtain(file) => file,
            Passwords::Never => None,
        };
        self.path.iter().chain(&self.beside).map(PathBuf::as_path).chain(password_file)
    }

    fn failure(&self, error: Error) -> Failure {
        Failure::from(error).about(self.name())
    }

    /// `None` if that takes a password, and this run uses none.
    fn decrypt(&self, bytes: &[u8]) -> Result<Option<KeyRing>> {
        let ring = match (KeyRing::read(bytes, None), &self.passwords) {
            (Err(Error::PasswordNeeded), Passwords::Never) => return Ok(None),
            (Err(Error::PasswordNeeded), Passwords::Obtain(file)) => {
                let password = password::obtain(*file, &format!("password for {}", self.name()))?;
                KeyRing::read(bytes, Some(&password))
            }
            (read, _) => read,
        };
        let ring = ring.map_err(|error| self.failure(error))?;
        let count = ring.public_keys().len();
        match self.position.filter(|position| !(1..=count).contains(position)) {
            Some(position) => Err(self.failure(Error::NoSuchKey { position, count })),
            None => Ok(Some(ring)),
        }
    }

    /// Decrypts the file, or logs in to the token.
    fn unlock(&mut self) -> Result<()> {
        self.state = match (std::mem::replace(&mut self.state, State::OutOfReach), &self.passwords)
        {
            (State::File(bytes), _) => self.decrypt(&bytes)?.map_or(State::OutOfReach, State::Ring),
            (State::Token(token), Passwords::Obtain(file)) => {
                let pin = token.needs_pin().then(|| password::obtain(*file, "PIN of the token"));
                let key = token.log_in(pin.transpose()?.as_ref().map(|pin| pin.as_str()))?;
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
            (None, Some(key)) => ring.index_of(key).ok_or_else(|| self.failure(Error::KeyMismatch)),
            (None, None) => Err(self.several_keys(ring)),
        }
    }

    pub fn signer(&mut self) -> Result<&dyn Signer> {
        self.unlock()?;
        self.state = match std::mem::replace(&mut self.state, State::OutOfReach) {
            State::Ring(ring) => {
                let (index, certificates) = (self.index_in(&ring)?, ring.certificates().to_vec());
                let key = ring.into_key(index).map_err(|error| self.failure(error))?;
                State::Open { signer: Box::new(key), certificates }
            }
            other => other,
        };
        match &self.state {
            State::Open { signer, .. } => Ok(signer.as_ref()),
            _ => Err(self.no_public_key()),
        }
    }

    /// Why a run that does not sign cannot make a new CA.
    fn no_public_key(&self) -> Failure {
        let is_missing =
            self.path.as_deref().is_some_and(|path| !path.exists() && !input::is_stdin(path));
        is_missing.then(|| self.read_file().err()).flatten().unwrap_or_else(|| {
            Failure::new("polc needs the new CA's public key, but this run opens no token and no key that has a password")
                .help("pass --issuer-cert with any certificate for that key; a dry run can also read a key file that has no password")
        })
    }

    fn stored_certificates(&mut self) -> Result<Vec<Certificate>> {
        let visible = match &self.state {
            // Some tokens show their certificates only after login.
            State::Token(token) => Some(token.certificates()?).filter(|found| !found.is_empty()),
            State::File(bytes) => KeyRing::certificates_in_the_clear(bytes),
            State::OutOfReach => Some(Vec::new()),
            State::Ring(_) | State::Open { .. } => None,
        };
        if let Some(certificates) = visible {
            return Ok(certificates);
        }
        self.unlock()?;
        Ok(match &self.state {
            State::Ring(ring) => ring.certificates().to_vec(),
            State::Open { certificates, .. } => certificates.clone(),
            _ => {
                let line = "is not opened, and the real run may use a certificate inside it; give both runs the same --issuer-cert";
                console::warn(format!("{} {line}", self.name()));
                Vec::new()
            }
        })
    }

    /// The certificates stored with the key, else those in the files beside it.
    fn nearby_certificates(&mut self) -> Result<Vec<Loaded<Certificate>>> {
        let stored: Vec<_> =
            self.stored_certificates()?.into_iter().map(Loaded::stored_with_key).collect();
        let beside = || -> Vec<_> {
            self.beside
                .iter()
                .flat_map(|path| Loaded::certificates(path).unwrap_or_default())
                .collect()
        };
        let ring = match &self.state {
            State::Ring(ring) if ring.public_keys().len() > 1 => ring,
            _ => return Ok(if stored.is_empty() { beside() } else { stored }),
        };
        let has_own = |found: &Vec<Loaded<Certificate>>| {
            found.iter().any(|found| self.may_mean(ring, found.value.public_key()))
        };
        match self.position {
            Some(_) if has_own(&stored) => Ok(stored),
            Some(_) => Ok(Some(beside()).filter(has_own).unwrap_or_default()),
            // The certificates inside do not say which key the user means.
            None => Some(beside()).filter(has_own).ok_or_else(|| self.several_keys(ring)),
        }
    }

    fn may_mean(&self, ring: &KeyRing, key: &PublicKey) -> bool {
        ring.index_of(key).is_some_and(|index| self.position.is_none_or(|n| n == index + 1))
    }

    /// The key's certificate: in `named`, else stored with the key, else in a file beside it.
    pub fn find_certificate(
        &mut self,
        named: Option<&Path>,
    ) -> Result<Option<Loaded<Certificate>>> {
        let mut candidates = match named {
            Some(path) => Loaded::certificates(path)?,
            None => self.nearby_certificates()?,
        };
        candidates.dedup_by(|a, b| a.value == b.value);
        let found =
            if candidates.len() > 1 { Some(self.choose(candidates)?) } else { candidates.pop() };
        self.certified = found.as_ref().map(|found| found.value.public_key().clone());
        Ok(found)
    }

    /// Of a chain, the key's own certificate; of its renewals, the one that lasts longest.
    fn choose(&mut self, mut candidates: Vec<Loaded<Certificate>>) -> Result<Loaded<Certificate>> {
        let name = self.name();
        let unclear =
            |why| Failure::new(why).help("name a file with only one, using --issuer-cert");
        let ambiguous = || unclear(format!("several certificates could be those of {name}"));
        self.unlock()?;
        match &self.state {
            State::OutOfReach => {
                // For a bundle, this fails with the numbered list of its certificates.
                for path in candidates.iter().filter_map(Loaded::path) {
                    input::Entries::read(path)?.0.one_certificate()?;
                }
                return Err(unclear(
                    "without the key, polc cannot tell which certificate is the issuer's".into(),
                ));
            }
            State::Ring(ring) => {
                // The certificate of another of the CA's keys is no part of this key's chain.
                candidates.retain(|found| {
                    let key = found.value.public_key();
                    self.may_mean(ring, key) || ring.index_of(key).is_none()
                });
                let mut keys = candidates
                    .iter()
                    .map(|found| found.value.public_key())
                    .filter(|key| self.may_mean(ring, key));
                let first = keys.next().ok_or_else(|| self.failure(Error::KeyMismatch))?.clone();
                if keys.any(|key| !key.is_same_key(&first)) {
                    return Err(self.several_keys(ring));
                }
                self.certified = Some(first);
            }
            _ => {}
        }
        let key = self.signer()?.public_key().ok_or_else(ambiguous)?;
        let (own, others): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|found| found.value.public_key().is_same_key(key));
        if own.windows(2).any(|pair| pair[0].value.subject() != pair[1].value.subject()) {
            return Err(ambiguous());
        }
        let latest = own
            .into_iter()
            .max_by_key(|found| found.value.tbs().not_after)
            .ok_or_else(|| self.failure(Error::KeyMismatch))?;
        Ok(Loaded { companions: others.into_iter().map(|other| other.value).collect(), ..latest })
    }

    /// Lists the keys, and asks for one.
    fn several_keys(&self, ring: &KeyRing) -> Failure {
        let name = self.name();
        let mut list = Vec::new();
        for (number, key) in (1..).zip(ring.public_keys()) {
            let lines =
                key.map_or(vec!["a key that polc cannot read".into()], |key| describe(key, ring));
            let mut label = format!("#{number}");
            list.extend(
                lines.iter().map(|line| format!("{:<3} {line}", std::mem::take(&mut label))),
            );
        }
        Failure::new(format!("{name} holds {} private keys", ring.public_keys().len())).listing(list).help(format!(
            "choose one by its number, as in \"{name}#2\", or name its certificate with --issuer-cert (in a request, --subject)"
        ))
    }

    pub fn no_certificate(&self) -> Failure {
        // A wrong file is the likelier mistake, and the better thing to report.
        if let (State::File(bytes), Passwords::Obtain(_)) = (&self.state, &self.passwords)
            && let Err(error @ (Error::NotAKey(_) | Error::UnreadableKey)) =
                KeyRing::read(bytes, None).and_then(|ring| ring.into_key(0))
        {
            return self.failure(error);
        }
        let beside = self
            .path
            .as_ref()
            .map(|path| format!(", or save it as {}", display(&path.with_extension("crt"))))
            .unwrap_or_default();
        Failure::new("found no certificate for the signing key")
            .help(format!("name it with --issuer-cert{beside}"))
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
