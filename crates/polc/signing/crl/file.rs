//! A file with a CRL: as an input, as something to check, and as something to be replaced.

use std::path::Path;

use polc_check::crl::check_crl;
use polc_eval::{SignatureCheck, same_name};
use polc_issue::Signatures;
use polc_model::crl::{Crl, MAX_CRL_BYTES, read_crls};
use polc_model::{Bundle, Certificate, FileKind, Time};

use super::{CrlRefusal, refuse};
use crate::input::wrong_kind;
use crate::{Error, Files, Input, ReadOptions, Report, Result, Waiver, display, is_stdin, sha256};

/// A CRL, and where it came from.
pub struct CrlFile {
    pub(super) name: String,
    /// Of the whole file.
    pub(super) sha256: String,
    pub(super) crl: Crl,
}

impl CrlFile {
    /// The one CRL in these bytes. `path` only names the file.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: Vec<u8>) -> Result<Self> {
        let mut all = Self::all(path.as_ref(), bytes)?;
        match all.len() {
            1 => Ok(all.remove(0)),
            count => refuse(&display(path.as_ref()), CrlRefusal::Several(count)),
        }
    }

    fn all(path: &Path, bytes: Vec<u8>) -> Result<Vec<Self>> {
        let (file, digest) = (display(path), sha256(&bytes));
        let crls =
            read_crls(bytes).map_err(|cause| Error::Damaged { file: file.clone(), cause })?;
        if crls.is_empty() {
            let help = "give the file that the CA publishes at its CRL URL";
            return Err(Error::WrongKind { file, found: None, wanted: "a CRL", help });
        }
        let is_alone = crls.len() == 1;
        let name = |at| if is_alone { file.clone() } else { format!("{file}#{at}") };
        let entry = |(at, crl)| Self { name: name(at), sha256: digest.clone(), crl };
        Ok((1..).zip(crls).map(entry).collect())
    }

    /// Runs the rules for a CRL. With `issuer`, its signature is checked too.
    pub fn check(&self, issuer: Option<&Certificate>, waivers: &[Waiver]) -> Report<'static> {
        let signatures: &dyn SignatureCheck = &Signatures::default();
        let findings =
            check_crl(&self.crl, issuer.map(|it| (it, signatures)), waivers, Time::now());
        Report { file: self.name.clone(), certificate: None, source: None, findings }
    }
}

/// What `check` can be given.
#[doc(hidden)]
#[allow(clippy::exhaustive_enums, reason = "a caller must handle each kind")]
pub enum InputOrCrls {
    Input(Input),
    Crls(Vec<CrlFile>),
}

fn is_crl(bytes: &[u8]) -> bool {
    let bundle = Bundle::read(bytes);
    bundle.entries.is_empty() && bundle.other == Some(FileKind::Crl)
}

impl Files {
    /// The one CRL in a file.
    pub fn crl(&self, path: &Path) -> Result<CrlFile> {
        let bytes = self.read_at_most(path, MAX_CRL_BYTES as u64)?;
        if bytes.iter().all(u8::is_ascii_whitespace) {
            return Err(wrong_kind(path, &bytes, None, "a CRL"));
        }
        CrlFile::from_bytes(path, bytes)
    }

    /// [`Files::input`], or else the CRLs in the file.
    #[doc(hidden)]
    pub fn input_or_crls(&self, path: &Path, options: &ReadOptions) -> Result<InputOrCrls> {
        // A pipe can be read only once.
        let (bytes, input) = if is_stdin(path) {
            let (bytes, options) = (self.read(path)?, options.with_config(&self.config(path)?));
            (Some(bytes.clone()), Input::from_bytes(path, bytes, &options))
        } else {
            (None, self.input(path, options))
        };
        let error = match input {
            Ok(input) => return Ok(InputOrCrls::Input(input)),
            Err(error) => error,
        };
        let again =
            || path.is_file().then(|| self.read_at_most(path, MAX_CRL_BYTES as u64).ok())?;
        match bytes.or_else(again) {
            Some(bytes) if is_crl(&bytes) => CrlFile::all(path, bytes).map(InputOrCrls::Crls),
            _ => Err(error),
        }
    }
}

/// Fails if `path` holds a CRL that `new` does not follow from, as when the previous CRL was not
/// the latest. No `--force` overrides that.
pub fn permit_replacing_crl(path: &Path, new: &Crl) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    // Not through the run's own `Files`, where it would count as an input.
    let bytes = Files::default().read_at_most(path, MAX_CRL_BYTES as u64)?;
    let key_id = |crl: &Crl| crl.extensions.authority_key_id().and_then(|it| it.key_id.clone());
    let precedes = |old: &Crl| {
        same_name(&old.issuer, &new.issuer)
            && key_id(old).is_none_or(|id| Some(id) == key_id(new))
            && old.scope == new.scope
            && old.number < new.number
            && old.entries().all(|entry| new.find(entry.serial).next().is_some())
    };
    if read_crls(bytes).unwrap_or_default().iter().all(precedes) {
        Ok(())
    } else {
        refuse(&display(path), CrlRefusal::NotItsSuccessor)
    }
}
