//! The certificates and requests of one file, by position.

use std::path::{Path, PathBuf};

use polc_issue::verify_request;
use polc_model::{Bundle, Certificate, CertificateOrRequest, FileKind, ReadError};

use super::display;
use super::document::wrong_kind;
use crate::{Error, Result, sha256};

/// A refusal lists this many of a bundle's entries.
const MAX_CHOICES: usize = 50;

/// A file as a ceremony's record names it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceFile {
    /// As it was given, with any `#N`.
    pub path: PathBuf,
    /// Of the whole file, in hex.
    pub sha256: String,
}

/// A certificate or a request, and where it came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sourced<T> {
    /// The certificate or the request.
    pub value: T,
    /// `None` for one from memory, and for one stored with a key, whose file is not to be hashed.
    pub file: Option<SourceFile>,
    /// The other certificates that were found with it.
    pub companions: Vec<Certificate>,
}

impl<T> From<T> for Sourced<T> {
    fn from(value: T) -> Self {
        Self { value, file: None, companions: Vec::new() }
    }
}

impl<T> Sourced<T> {
    /// The name of its file, safe to show.
    pub fn file_name(&self) -> Option<String> {
        self.file.as_ref().map(|file| display(&file.path))
    }
}

/// One place in a file of certificates.
#[derive(Debug)]
#[non_exhaustive]
pub struct Entry {
    /// From 1, in a file that holds several.
    pub position: Option<usize>,
    /// What is there, or why it cannot be used.
    pub item: Result<CertificateOrRequest>,
}

/// The entries of a file: PEM, DER, base64, PKCS#7 or an export from Windows. There is at least one.
#[derive(Debug)]
pub struct Entries {
    path: PathBuf,
    source: Option<SourceFile>,
    pub(crate) list: Vec<Entry>,
    is_signed_message: bool,
}

/// [`Bundle::read`], and also a PKCS#12 trust store, which has to be decrypted.
pub(crate) fn read_bundle(bytes: &[u8]) -> Bundle {
    let mut bundle = Bundle::read(bytes);
    if bundle.other == Some(FileKind::Pkcs12) && bundle.entries.is_empty() {
        let password = std::env::var("POLC_PASSWORD").ok().map(zeroize::Zeroizing::new);
        let password = password.as_ref().map(|text| text.as_str());
        if let Some(certificates) = polc_issue::trust_store::certificates(bytes, password) {
            bundle.other = certificates.is_empty().then_some(FileKind::EmptyExport);
            let entry = |it| Ok(CertificateOrRequest::Certificate(Box::new(it)));
            bundle.entries.extend(certificates.into_iter().map(entry));
        }
    }
    bundle
}

/// A wrapped request is of no use if one of its signatures is wrong.
pub(crate) fn checked(
    entry: std::result::Result<CertificateOrRequest, ReadError>,
    file: impl Fn() -> String,
) -> Result<CertificateOrRequest> {
    match entry.map_err(|cause| Error::Damaged { file: file(), cause })? {
        CertificateOrRequest::Request(request) if !request.wrappers().is_empty() => {
            match verify_request(&request) {
                Ok(_) | Err(polc_issue::Error::CannotVerify { .. }) => {
                    Ok(CertificateOrRequest::Request(request))
                }
                Err(cause) => Err(Error::BadRequest { file: file(), cause }),
            }
        }
        item => Ok(item),
    }
}

pub(crate) fn describe_certificate(certificate: &Certificate) -> String {
    let tbs = certificate.tbs();
    format!("{} (from {}; until {})", tbs.subject, tbs.issuer, tbs.not_after)
}

impl Entries {
    /// Fails if there is no certificate or request in `bytes`. `path` only names the file.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: &[u8]) -> Result<Self> {
        let bundle = read_bundle(bytes);
        if bundle.entries.is_empty() {
            return Err(wrong_kind(path.as_ref(), bytes, bundle.other, "a certificate"));
        }
        Ok(Self::of(path.as_ref(), bundle))
    }

    pub(super) fn of(path: &Path, bundle: Bundle) -> Self {
        let has_several = bundle.entries.len() > 1;
        let entry = |(position, entry)| {
            let position = has_several.then_some(position);
            let name = || crate::Origin { file: display(path), index: position }.to_string();
            Entry { position, item: checked(entry, name) }
        };
        let list = (1..).zip(bundle.entries).map(entry).collect();
        Self {
            path: path.to_owned(),
            source: None,
            list,
            is_signed_message: bundle.is_signed_message,
        }
    }

    pub(super) fn read_from(self, path: &Path, bytes: &[u8]) -> Self {
        Self { source: Some(SourceFile { path: path.to_owned(), sha256: sha256(bytes) }), ..self }
    }

    /// The file's name, safe to show.
    pub fn name(&self) -> String {
        display(&self.path)
    }

    /// In file order.
    pub fn iter(&self) -> std::slice::Iter<'_, Entry> {
        self.list.iter()
    }

    /// Keeps only the entry at `position`, counted from 1, if one is given.
    pub fn pick(mut self, position: Option<usize>) -> Result<Self> {
        let Some(position) = position else { return Ok(self) };
        if !(1..=self.list.len()).contains(&position) {
            return Err(Error::NoSuchEntry {
                file: self.name(),
                position,
                choices: self.choices(),
            });
        }
        self.list = vec![self.list.swap_remove(position - 1)];
        Ok(self)
    }

    /// Refuses the certificates that came with a signature: they are the signer's.
    pub(crate) fn of_subjects(self) -> Result<Self> {
        if self.is_signed_message {
            Err(Error::SignedMessage { file: self.name() })
        } else {
            Ok(self)
        }
    }

    /// The only entry. With several, polc does not guess which is meant.
    pub fn one(self) -> Result<Sourced<CertificateOrRequest>> {
        let mut entries = self.of_subjects()?;
        if let count @ 2.. = entries.list.len() {
            return Err(Error::SeveralEntries {
                file: entries.name(),
                count,
                choices: entries.choices(),
            });
        }
        Ok(Sourced { file: entries.source, ..entries.list.remove(0).item?.into() })
    }

    pub(crate) fn one_with_readable_constraints(self) -> Result<CertificateOrRequest> {
        let (file, item) = (self.name(), self.one()?.value);
        match item.extensions().unreadable_constraint() {
            Some(fault) => Err(Error::UnreadableConstraint { file, fault }),
            None => Ok(item),
        }
    }

    /// The only entry, which must be a certificate.
    pub fn one_certificate(self) -> Result<Sourced<Certificate>> {
        let wrong = self.not_a_certificate();
        let Sourced { value, file, .. } = self.one()?;
        Ok(Sourced { file, ..value.into_certificate().ok_or(wrong)?.into() })
    }

    /// The certificates, of which there must be one, and the faults of the damaged entries.
    pub(crate) fn certificates(self) -> Result<(Vec<Sourced<Certificate>>, Vec<Error>)> {
        let (wrong, mut certificates, mut damaged) =
            (self.not_a_certificate(), Vec::new(), Vec::new());
        let sourced =
            |certificate: Certificate| Sourced { file: self.source.clone(), ..certificate.into() };
        for entry in self.list {
            match entry.item {
                Ok(item) => certificates.extend(item.into_certificate().map(sourced)),
                Err(error) => damaged.push(error),
            }
        }
        if certificates.is_empty() {
            return Err(damaged.into_iter().next().unwrap_or(wrong));
        }
        Ok((certificates, damaged))
    }

    fn not_a_certificate(&self) -> Error {
        Error::WrongKind {
            file: self.name(),
            found: Some("a certificate request".into()),
            wanted: "a certificate",
            help: "give the certificate that the CA was issued",
        }
    }

    pub(crate) fn choices(&self) -> Vec<String> {
        let choice = |(position, entry): (usize, &Entry)| match &entry.item {
            Ok(CertificateOrRequest::Certificate(certificate)) => {
                format!("#{position}  {}", describe_certificate(certificate))
            }
            Ok(request) => format!("#{position}  {} (a request)", request.subject()),
            Err(_) => format!("#{position}  (damaged)"),
        };
        let mut choices: Vec<_> = (1..).zip(&self.list).take(MAX_CHOICES).map(choice).collect();
        let more = self.list.len() - choices.len();
        choices.extend((more > 0).then(|| format!("and {more} more")));
        choices
    }
}
