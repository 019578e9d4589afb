//! Works out who signs and who is certified.

use std::path::{Path, PathBuf};

use polc_check::Parties;
use polc_issue::Subject;
use polc_model::{Certificate, Dn, Item, PublicKey};

use super::{CertificateArgs, Key, sha256};
use crate::console;
use crate::failure::{Failure, Result};
use crate::input::{self, Entries, PolicyInput, display};

/// A certificate or a request, and where it came from.
pub struct Loaded<T> {
    pub value: T,
    /// The file and its SHA-256. `None` for one stored with a key, whose file is not to be hashed.
    pub file: Option<(PathBuf, String)>,
    /// The other certificates that were found with it.
    pub companions: Vec<Certificate>,
}

impl<T> Loaded<T> {
    pub fn stored_with_key(value: T) -> Self {
        Self { value, file: None, companions: Vec::new() }
    }

    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(|(path, _)| path.as_path())
    }

    fn from_file(value: T, path: &Path, bytes: &[u8]) -> Self {
        Self { file: Some((path.to_owned(), sha256(bytes))), ..Self::stored_with_key(value) }
    }

    fn source(&self, key: &Key<'_>) -> String {
        self.path().map_or_else(|| key.name(), display)
    }
}

impl Loaded<Certificate> {
    pub fn certificates(path: &Path) -> Result<Vec<Self>> {
        let (entries, bytes) = Entries::read(path)?;
        let file = Some((path.to_owned(), sha256(&bytes)));
        let loaded = |value| Self { file: file.clone(), ..Self::stored_with_key(value) };
        Ok(entries.certificates()?.into_iter().map(loaded).collect())
    }

    /// The one certificate that `path` holds or picks.
    pub fn certificate(path: &Path) -> Result<Self> {
        let (entries, bytes) = Entries::read(path)?;
        Ok(Self::from_file(entries.one_certificate()?, path, &bytes))
    }

    /// It and those of its companions that stand above it.
    pub fn chain(&self) -> Vec<&Certificate> {
        let mut chain = vec![&self.value];
        while let Some(next) = self
            .companions
            .iter()
            .find(|ca| !chain.contains(ca) && *ca.subject() == chain[chain.len() - 1].tbs().issuer)
        {
            chain.push(next);
        }
        chain
    }

    fn into_item(self) -> Loaded<Item> {
        Loaded {
            value: Item::Certificate(Box::new(self.value)),
            file: self.file,
            companions: self.companions,
        }
    }
}

/// The files that the two parties came from, as the summary shows them.
pub struct Sources {
    pub subject: String,
    pub issuer: String,
}

pub struct Cast {
    pub sources: Sources,
    /// `None` if the subject signs for itself.
    pub issuer: Option<Loaded<Certificate>>,
    pub subject: Subject,
    /// The subject's present certificate, or its request.
    pub present: Option<Loaded<Item>>,
    /// The certificate file of a key that signs for itself.
    also_read: Option<PathBuf>,
}

impl Cast {
    pub fn find(args: &CertificateArgs, input: &PolicyInput, key: &mut Key<'_>) -> Result<Self> {
        if args.self_signed {
            return Self::alone(
                args.issuer_cert.as_deref(),
                args.subject_name.as_ref(),
                input,
                key,
            );
        }
        let issuer = key
            .find_certificate(args.issuer_cert.as_deref())?
            .ok_or_else(|| key.no_certificate())?;
        let path = args
            .subject
            .clone()
            .or_else(|| input.subject_path())
            .map_or_else(ask_for_subject, Ok)?;
        let (entries, bytes) = Entries::read(&path)?;
        let present = Loaded::from_file(entries.one()?, &path, &bytes);
        let mut subject = Subject::of(&present.value)
            .map_err(|error| input::bad_request(error).about(display(&path)))?;
        if let Some(name) = &args.subject_name {
            subject.name = input.policy.settings().new_subject_name(name);
        }
        key.paths().for_each(crate::output::protect);
        let sources = Sources { subject: display(&path), issuer: issuer.source(key) };
        Ok(Self { sources, issuer: Some(issuer), subject, present: Some(present), also_read: None })
    }

    /// For a root or a request: a renewal if the key has a certificate and no other name is asked
    /// for, else a new CA.
    pub fn alone(
        certificate: Option<&Path>,
        name: Option<&Dn>,
        input: &PolicyInput,
        key: &mut Key<'_>,
    ) -> Result<Self> {
        // A certificate named by a flag overrides the file, as flags do.
        let in_file =
            input.policy.settings().subject_name.as_ref().filter(|_| certificate.is_none());
        let name = name.or(in_file.map(|name| &name.value));
        let name = name.map(|name| input.policy.settings().new_subject_name(name));
        let found = key.find_certificate(certificate)?;
        key.paths().for_each(crate::output::protect);
        let also_read = found.as_ref().and_then(Loaded::path).map(Path::to_owned);
        let (subject, present) = match (found, name.as_ref()) {
            (Some(found), _)
                if name
                    .as_ref()
                    .is_none_or(|name| name.to_string() == found.value.subject().to_string()) =>
            {
                let present = found.into_item();
                (Subject::of(&present.value)?, Some(present))
            }
            (Some(found), Some(name)) if certificate.is_some() => {
                (Subject::new(name.clone(), found.value.public_key().clone()), None)
            }
            (_, Some(name)) => {
                let unknown = || {
                    Failure::new("the key's public half cannot be read")
                        .help("give a certificate that has it")
                };
                (
                    Subject::new(
                        name.clone(),
                        key.signer()?.public_key().ok_or_else(unknown)?.clone(),
                    ),
                    None,
                )
            }
            (_, None) => {
                return Err(Failure::new(
                    "a new CA needs a name, and the key has no certificate to take one from",
                )
                .help("pass --subject-name \"CN=Example CA\", or put Subject in [NewRequest]"));
            }
        };
        let file = also_read.as_deref().filter(|_| present.is_some() || certificate.is_some());
        let source = file.map_or_else(|| key.name(), display);
        let sources = Sources { subject: source.clone(), issuer: source };
        Ok(Self { sources, issuer: None, subject, present, also_read })
    }

    pub fn parties(&self) -> Parties<'_> {
        Parties {
            issuer: self.issuer.as_ref().map(|issuer| &issuer.value),
            subject: self.present.as_ref().map(|present| &present.value),
        }
    }

    /// The key that must make the signature.
    pub fn signing_key(&self) -> &PublicKey {
        self.issuer.as_ref().map_or(self.subject.public_key(), |issuer| issuer.value.public_key())
    }

    /// The file that the signing key's certificate is in.
    pub fn signers_file(&self) -> Option<&Path> {
        self.issuer.as_ref().and_then(Loaded::path).or(self.also_read.as_deref())
    }
}

fn ask_for_subject() -> Result<PathBuf> {
    let answer = console::ask("File with the certificate or request of the CA to certify");
    // Explorer's "Copy as path" adds quotes.
    answer.filter(|path| !path.is_empty()).map(|path| path.trim_matches('"').into()).ok_or_else(|| {
        Failure::new("there is no CA to certify")
            .help("pass --subject CERT or --subject CSR, put `Subject = FILE` in [Polc], or pass --self-signed for a root")
    })
}
