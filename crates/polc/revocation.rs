//! CRLs: signs one with a [`CrlCeremony`], checks one, and holds certificates to those of [`Crls`].

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use polc_eval::internal::{Revocation, Status};
use polc_model::crl::read_crls;
pub use polc_model::crl::{Crl, CrlEntry, CrlNumber, CrlReason, CrlScope, Reasons};
use polc_model::{Certificate, printable};
use schemars::JsonSchema;
use serde::Serialize;

pub use crate::signing::crl::{
    ApprovedCrl, CrlCeremony, CrlFile, CrlRecord, CrlRefusal, CrlSummary, PreparedCrl,
    RevokedCertificate, permit_replacing_crl,
};
use crate::{Error, Result, display};

/// CRLs to hold certificates to. The default is none, and then revocation is not checked.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Crls {
    list: Arc<[Crl]>,
    /// The file of each, with its position if that holds several.
    names: Arc<[String]>,
    /// Whether a certificate that no current CRL covers is invalid.
    pub is_required: bool,
}

/// The CRLs of a file, which may hold none.
pub(crate) fn any_crls(path: &Path, bytes: Vec<u8>) -> Result<Vec<Crl>> {
    read_crls(bytes).map_err(|cause| Error::Damaged { file: display(path), cause })
}

/// The CRLs of a file that must hold one.
pub(crate) fn some_crls(path: &Path, bytes: Vec<u8>) -> Result<Vec<Crl>> {
    let crls = any_crls(path, bytes)?;
    if crls.is_empty() {
        return Err(no_crl(path, None));
    }
    Ok(crls)
}

pub(crate) fn no_crl(path: &Path, found: Option<&str>) -> Error {
    Error::WrongKind {
        file: display(path),
        found: found.map(String::from),
        wanted: "a CRL",
        help: "give the file that the CA publishes at its CRL URL",
    }
}

impl Crls {
    /// From the contents of some files. The paths only name them.
    pub fn from_bytes<'p>(files: impl IntoIterator<Item = (&'p Path, Vec<u8>)>) -> Result<Self> {
        let read = |(path, bytes)| Ok((display(path), some_crls(path, bytes)?));
        Ok(Self::of_files(files.into_iter().map(read).collect::<Result<_>>()?))
    }

    pub(crate) fn of_files(files: Vec<(String, Vec<Crl>)>) -> Self {
        let (mut list, mut names) = (Vec::new(), Vec::new());
        for (file, crls) in files {
            let name = |at| if crls.len() == 1 { file.clone() } else { format!("{file}#{at}") };
            names.extend((1..=crls.len()).map(name));
            list.extend(crls);
        }
        Self { list: list.into(), names: names.into(), is_required: false }
    }

    /// Whether there is anything to check.
    pub fn are_checked(&self) -> bool {
        self.is_required || !self.list.is_empty()
    }

    pub(crate) fn revocation(&self) -> Revocation<'_> {
        Revocation::new(&self.list, self.is_required)
    }

    /// A status, with the CRLs named.
    pub(crate) fn record(&self, certificate: &Certificate, status: Status) -> RevocationStatus {
        let unused = status
            .unused
            .iter()
            .filter(|it| it.lists_it || !status.is_covered || !it.fault.is_harmless());
        RevocationStatus {
            subject: certificate.subject().to_string(),
            serial: certificate.tbs().serial_hex(),
            status: match status.revoked {
                Some(_) => Coverage::Revoked,
                None if status.is_covered => Coverage::Good,
                None => Coverage::NotCovered,
            },
            crls: match status.revoked {
                Some(listing) => vec![self.names[listing.crl].clone()],
                None => status.used.iter().map(|at| self.names[*at].clone()).collect(),
            },
            unused_crls: unused
                .map(|it| UnusedCrl {
                    file: self.names[it.crl].clone(),
                    code: it.fault.code(),
                    reason: it.fault.to_string(),
                    lists_certificate: it.lists_it,
                })
                .collect(),
            missing_urls: status.missing_urls.iter().map(|it| printable(it).into()).collect(),
        }
    }
}

/// What the CRLs say of a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[allow(clippy::exhaustive_enums, reason = "a caller must handle each answer")]
pub enum Coverage {
    /// A current CRL covers it, and does not list it.
    Good,
    /// It is revoked, or on hold.
    Revoked,
    /// No current CRL covers it, so it may be revoked.
    NotCovered,
}

/// What the CRLs show of one certificate. Its text is safe to show.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RevocationStatus {
    /// Whose certificate it is.
    pub subject: String,
    /// In hex.
    pub serial: String,
    /// The answer.
    pub status: Coverage,
    /// The files that gave that answer.
    pub crls: Vec<String>,
    /// The CRLs with its issuer's name that show nothing of it.
    pub unused_crls: Vec<UnusedCrl>,
    /// Where its CRL is, if it is not covered; and else where a delta CRL is that was not given.
    pub missing_urls: Vec<String>,
}

/// A CRL that shows nothing of a certificate.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct UnusedCrl {
    /// Where it is.
    pub file: String,
    /// Why, as a stable code such as `stale`.
    pub code: &'static str,
    /// Why, in words.
    pub reason: String,
    /// Whether it lists the certificate all the same.
    pub lists_certificate: bool,
}

/// How far the CRLs covered many paths.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RevocationTotals {
    /// How many were checked.
    pub paths: usize,
    /// Those that current CRLs settle, as revoked or not.
    pub covered: usize,
    /// By file and reason, each once.
    pub unused_crls: Vec<UnusedCrl>,
    /// Where the CRLs are that were not given.
    pub missing_urls: BTreeSet<String>,
}

impl RevocationTotals {
    /// The certificates of one path.
    pub fn add(&mut self, path: &[RevocationStatus]) {
        let has = |wanted| path.iter().any(|it| it.status == wanted);
        self.paths += usize::from(!path.is_empty());
        self.covered += usize::from(
            has(Coverage::Revoked) || (has(Coverage::Good) && !has(Coverage::NotCovered)),
        );
        for crl in path.iter().flat_map(|it| &it.unused_crls) {
            let order = |it: &UnusedCrl| (&it.file, &it.reason).cmp(&(&crl.file, &crl.reason));
            match self.unused_crls.binary_search_by(order) {
                Ok(at) => self.unused_crls[at].lists_certificate |= crl.lists_certificate,
                Err(at) => self.unused_crls.insert(at, crl.clone()),
            }
        }
        self.missing_urls.extend(path.iter().flat_map(|it| &it.missing_urls).cloned());
    }
}
