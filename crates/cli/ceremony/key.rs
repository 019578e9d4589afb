//! The signing key, in a file or a token. It is opened only when that is needed, and only once.

use std::path::Path;

use polc_issue::{Error, KeyFile, Pkcs11Uri, Signer, Token};
use polc_model::{Certificate, Contents, FileKind, Item};
use zeroize::Zeroizing;

use super::cast::Loaded;
use super::password;
use crate::console::{self};
use crate::failure::{Failure, Result};
use crate::input::{self, display};

const MAX_KEY_BYTES: u64 = 1 << 20;

enum State {
    /// For a dry run, or a key that is elsewhere.
    OutOfReach,
    File(Zeroizing<Vec<u8>>),
    Token(Box<Token>),
    Open {
        signer: Box<dyn Signer>,
        certificates: Vec<Certificate>,
    },
}

pub struct Key<'a> {
    /// `None` unless it is a file.
    path: Option<&'a Path>,
    password_file: Option<&'a Path>,
    state: State,
}

fn as_uri(argument: &Path) -> Option<&str> {
    argument.to_str().filter(|text| Pkcs11Uri::is_one(text))
}

impl<'a> Key<'a> {
    /// Reads the file or loads the module, but decrypts nothing and does not log in.
    pub fn locate(argument: &'a Path, password_file: Option<&'a Path>) -> Result<Self> {
        Ok(match as_uri(argument) {
            Some(uri) => Self {
                path: None,
                password_file,
                state: State::Token(Box::new(Token::open(&uri.parse()?)?)),
            },
            None => Self {
                path: Some(argument),
                password_file,
                state: State::File(Zeroizing::new(input::read(argument, MAX_KEY_BYTES)?)),
            },
        })
    }

    /// A key that will not be opened. Its file name still leads to its certificate.
    pub fn out_of_reach(argument: Option<&'a Path>) -> Self {
        Self {
            path: argument.filter(|path| as_uri(path).is_none()),
            password_file: None,
            state: State::OutOfReach,
        }
    }

    /// Never the URI, which is the user's to keep or to show.
    pub fn name(&self) -> String {
        self.path.map_or("the key in the token".into(), display)
    }

    /// The files that it reads.
    pub fn paths(&self) -> impl Iterator<Item = &'a Path> + use<'a> {
        self.path.into_iter().chain(self.password_file)
    }

    fn open(&self, state: State) -> Result<State> {
        let about = |error| Failure::from(error).about(self.name());
        Ok(match state {
            State::OutOfReach => {
                return Err(Failure::new(
                    "without the key, polc cannot tell which certificate is the issuer's",
                )
                .help("name a file with only that one, using --issuer-cert"));
            }
            State::File(bytes) => {
                let file = match KeyFile::read(&bytes, None) {
                    Err(Error::PasswordNeeded) => KeyFile::read(
                        &bytes,
                        Some(&password::obtain(
                            self.password_file,
                            &format!("password for {}", self.name()),
                        )?),
                    ),
                    read => read,
                };
                let KeyFile { key, certificates } = file.map_err(about)?;
                State::Open { signer: Box::new(key), certificates }
            }
            State::Token(token) => {
                let pin = token
                    .needs_pin()
                    .then(|| password::obtain(self.password_file, "PIN of the token"))
                    .transpose()?;
                State::Open {
                    signer: Box::new(token.log_in(pin.as_ref().map(|pin| pin.as_str()))?),
                    certificates: Vec::new(),
                }
            }
            open @ State::Open { .. } => open,
        })
    }

    pub fn signer(&mut self) -> Result<&dyn Signer> {
        let state = std::mem::replace(&mut self.state, State::OutOfReach);
        self.state = self.open(state)?;
        match &self.state {
            State::Open { signer, .. } => Ok(signer.as_ref()),
            _ => Err(Failure::new("the key is not open")),
        }
    }

    fn stored_certificates(&mut self) -> Result<Vec<Certificate>> {
        let in_the_clear = |contents: Contents| {
            contents.items.into_iter().filter_map(Item::into_certificate).collect()
        };
        let contents = match &self.state {
            State::Token(token) => return Ok(token.certificates()?),
            State::Open { certificates, .. } => return Ok(certificates.clone()),
            State::File(bytes) => Contents::read(bytes).unwrap_or_default(),
            State::OutOfReach => {
                let bytes = self
                    .path
                    .filter(|path| path.is_file())
                    .and_then(|path| input::read(path, MAX_KEY_BYTES).ok());
                let contents =
                    Contents::read(&Zeroizing::new(bytes.unwrap_or_default())).unwrap_or_default();
                if contents.other == Some(FileKind::Pkcs12) {
                    let line = "is not opened, and the real run will use the certificate inside it; give both runs the same --issuer-cert";
                    console::warn(format!("{} {line}", self.name()));
                }
                return Ok(in_the_clear(contents));
            }
        };
        if contents.other != Some(FileKind::Pkcs12) {
            return Ok(in_the_clear(contents));
        }
        self.signer()?;
        self.stored_certificates()
    }

    /// The key's certificate: in `named`, else stored with the key, else in a file beside it.
    pub fn find_certificate(
        &mut self,
        named: Option<&Path>,
    ) -> Result<Option<Loaded<Certificate>>> {
        let mut candidates = match named {
            Some(path) => Loaded::certificates(path)?,
            None => self.stored_certificates()?.into_iter().map(Loaded::stored_with_key).collect(),
        };
        if let Some(path) = self.path.filter(|_| candidates.is_empty()) {
            let beside =
                ["crt", "cer", "pem", "der"].map(|extension| path.with_extension(extension));
            candidates = beside
                .iter()
                .filter(|other| *other != path)
                .flat_map(|other| Loaded::certificates(other).unwrap_or_default())
                .collect();
        }
        candidates.dedup_by(|a, b| a.value == b.value);
        if candidates.len() > 1 { self.choose(candidates).map(Some) } else { Ok(candidates.pop()) }
    }

    /// Of a chain, the key's own certificate; of its renewals, the one that lasts longest.
    fn choose(&mut self, candidates: Vec<Loaded<Certificate>>) -> Result<Loaded<Certificate>> {
        let name = self.name();
        let ambiguous = || {
            Failure::new(format!("several certificates could be those of {name}"))
                .help("name a file with only one, using --issuer-cert")
        };
        let key = self.signer()?.public_key().ok_or_else(ambiguous)?;
        let (own, others): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|found| found.value.public_key().is_same_key(key));
        if own.windows(2).any(|pair| pair[0].value.subject() != pair[1].value.subject()) {
            return Err(ambiguous());
        }
        let latest = own
            .into_iter()
            .max_by_key(|found| found.value.tbs().not_after)
            .ok_or_else(|| Failure::from(Error::KeyMismatch).about(&name))?;
        Ok(Loaded { companions: others.into_iter().map(|other| other.value).collect(), ..latest })
    }

    pub fn no_certificate(&self) -> Failure {
        // A wrong file is the likelier mistake, and the better thing to report.
        if let State::File(bytes) = &self.state
            && let Err(error @ (Error::NotAKey(_) | Error::UnreadableKey)) =
                KeyFile::read(bytes, None)
        {
            return Failure::from(error).about(self.name());
        }
        let beside = self
            .path
            .map(|path| format!(", or save it as {}", display(&path.with_extension("crt"))))
            .unwrap_or_default();
        Failure::new("found no certificate for the signing key")
            .help(format!("name it with --issuer-cert{beside}"))
    }
}
