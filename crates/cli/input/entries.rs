//! The certificates and requests of one file, by position, and `FILE#N`, which picks one.

use std::path::{Path, PathBuf};

use polc_issue::{Error, Possession, verify_request};
use polc_model::{Bundle, Certificate, Item, ReadError};

use super::{MAX_CERTIFICATE_BYTES, display, read, wrong_kind};
use crate::console;
use crate::failure::{Failure, Result};

/// A refusal lists this many of a bundle's entries.
const MAX_CHOICES: usize = 50;

/// Splits `FILE#N`, unless a file really has that name.
pub fn split_position(path: &Path) -> (PathBuf, Option<usize>) {
    let parts = path.to_str().and_then(|text| text.rsplit_once('#'));
    let parts = parts.and_then(|(file, number)| Some((file, number.parse().ok()?)));
    match parts {
        Some((file, position)) if path.symlink_metadata().is_err() => (file.into(), Some(position)),
        _ => (path.to_owned(), None),
    }
}

/// An entry, or why it cannot be used. A wrapped request is of no use if a signature is wrong.
pub fn checked(entry: std::result::Result<Item, ReadError>) -> Result<Item> {
    match entry.map_err(Failure::new)? {
        Item::Request(request) if !request.wrappers().is_empty() => {
            match verify_request(&request) {
                Ok(_) | Err(Error::CannotVerify { .. }) => Ok(Item::Request(request)),
                Err(error) => Err(bad_request(error)),
            }
        }
        item => Ok(item),
    }
}

pub fn bad_request(error: Error) -> Failure {
    let help = match error {
        Error::CannotVerify { .. } => {
            "give the CA's certificate instead; its key may be of any type"
        }
        _ => "ask for the request again, or give the CA's certificate instead",
    };
    Failure::new(format!("in this request, {error}")).help(help)
}

pub struct Entry {
    /// From 1, in a file that holds several.
    pub position: Option<usize>,
    pub item: Result<Item>,
}

/// Never empty.
pub struct Entries {
    file: PathBuf,
    pub list: Vec<Entry>,
    is_signed_message: bool,
}

impl Entries {
    /// With the bytes of the whole file.
    pub fn read(path: &Path) -> Result<(Self, Vec<u8>)> {
        let (file, position) = split_position(path);
        let bytes = read(&file, MAX_CERTIFICATE_BYTES)?;
        Ok((Self::parse(&file, &bytes)?.pick(position)?, bytes))
    }

    pub fn parse(file: &Path, bytes: &[u8]) -> Result<Self> {
        let bundle = Bundle::read(bytes);
        if bundle.entries.is_empty() {
            return Err(wrong_kind(file, bytes, bundle.other, "a certificate"));
        }
        Ok(Self::of(file, bundle))
    }

    pub(super) fn of(file: &Path, bundle: Bundle) -> Self {
        let has_several = bundle.entries.len() > 1;
        let entry = |(position, entry)| {
            let position = has_several.then_some(position);
            let item = checked(entry).map_err(|failure| failure.about(label(file, position)));
            Entry { position, item }
        };
        let list = (1..).zip(bundle.entries).map(entry).collect();
        Self { file: file.to_owned(), list, is_signed_message: bundle.is_signed_message }
    }

    /// Keeps only the entry at `position`, if one is given.
    pub fn pick(mut self, position: Option<usize>) -> Result<Self> {
        let Some(position) = position else { return Ok(self) };
        if !(1..=self.list.len()).contains(&position) {
            return Err(self.refusal(&format!("has no entry #{position}")));
        }
        self.list = vec![self.list.swap_remove(position - 1)];
        Ok(self)
    }

    /// Refuses the certificates that came with a signature: they are the signer's.
    pub fn of_subjects(self) -> Result<Self> {
        if self.is_signed_message {
            let file = display(&self.file);
            return Err(Failure::new(format!(
                "{file} is a signed message with no request in it; its certificates are the signer's"
            ))
            .help("give the request or the certificate itself; a detached signature holds neither"));
        }
        Ok(self)
    }

    /// The only entry. With several, polc does not guess which is meant.
    pub fn one(self) -> Result<Item> {
        let mut entries = self.of_subjects()?;
        if entries.list.len() > 1 {
            let count = entries.list.len();
            return Err(
                entries.refusal(&format!("holds {count} certificates, and one is needed here"))
            );
        }
        let item = entries.list.remove(0).item?;
        if let Item::Request(request) = &item
            && matches!(verify_request(request), Ok(Possession::NotProved))
        {
            let file = display(&entries.file);
            console::warn(format!(
                "{file} is not signed by the key that it asks for; confirm that key with its owner"
            ));
        }
        Ok(item)
    }

    pub fn one_certificate(self) -> Result<Certificate> {
        let file = self.file.clone();
        self.one()?.into_certificate().ok_or_else(|| not_a_certificate(&file))
    }

    /// The certificates that can be read. Damaged entries are reported.
    pub fn certificates(self) -> Result<Vec<Certificate>> {
        let (mut certificates, mut damaged) = (Vec::new(), Vec::new());
        for entry in self.list {
            match entry.item {
                Ok(item) => certificates.extend(item.into_certificate()),
                Err(failure) => damaged.push(failure),
            }
        }
        if certificates.is_empty() {
            return Err(damaged
                .into_iter()
                .next()
                .unwrap_or_else(|| not_a_certificate(&self.file)));
        }
        damaged.iter().for_each(|failure| console::warn(failure.message()));
        Ok(certificates)
    }

    /// An error that lists the entries to choose from.
    pub fn refusal(&self, fault: &str) -> Failure {
        let file = display(&self.file);
        let choice = |(position, entry): (usize, &Entry)| match &entry.item {
            Ok(Item::Certificate(certificate)) => {
                let tbs = certificate.tbs();
                format!(
                    "#{position}  {} (from {}; until {})",
                    tbs.subject, tbs.issuer, tbs.not_after
                )
            }
            Ok(request) => format!("#{position}  {} (a request)", request.subject()),
            Err(_) => format!("#{position}  (damaged)"),
        };
        let mut choices: Vec<_> = (1..).zip(&self.list).take(MAX_CHOICES).map(choice).collect();
        let more = self.list.len() - choices.len();
        choices.extend((more > 0).then(|| format!("and {more} more")));
        Failure::new(format!("{file} {fault}"))
            .listing(choices)
            .help(format!("pick one by its number, as in \"{file}#1\""))
    }
}

/// `chain.pem #2`.
pub fn label(file: &Path, position: Option<usize>) -> String {
    display(file) + &position.map(|position| format!(" #{position}")).unwrap_or_default()
}

fn not_a_certificate(path: &Path) -> Failure {
    Failure::new(format!("{} is a certificate request, not a certificate", display(path)))
}

pub fn one_item(path: &Path) -> Result<Item> {
    Entries::read(path)?.0.one()
}

pub fn one_certificate(path: &Path) -> Result<Certificate> {
    Entries::read(path)?.0.one_certificate()
}
