//! A policy file, and how one is told from a file of certificates.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use polc_check::{Options, Policy, Surroundings};
use polc_eval::{Situation, Validator};
use polc_finding::{LineIndex, Position, Span};
use polc_inf::{CodePage, Text};
use polc_model::{CertificateOrRequest, FileKind, ReadError};

use super::display;
use crate::{Config, Entries, Error, Result};

const MAX_POLICY_BYTES: u64 = 16 << 20;

/// How a policy is read and judged.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The profile, dialect, waivers, validators and tokens. They override the file's `[Polc]`.
    pub policy: Options,
    /// The code page of a file that is neither UTF-8 nor UTF-16. The default is Windows-1252.
    pub encoding: Option<CodePage>,
    /// Our names, which add to those of the file, and whose CA it is.
    pub situation: Situation,
    /// Whether `policy.validators` come from polc.ini, so that the file's `For` overrides them.
    has_default_validators: bool,
}

impl ReadOptions {
    /// With our names from `polc.ini`, and with its validators unless some are named already.
    pub fn with_config(&self, config: &Config) -> Self {
        let mut options = self.clone();
        if options.policy.validators.is_empty() {
            options.policy.validators.clone_from(&config.validators);
            options.has_default_validators = true;
        }
        options.situation.ours.extend(config.ours.iter().cloned());
        options
    }

    pub(crate) fn load(&self, text: &Text) -> Policy {
        let (mut options, mut default_validators) = (self.policy.clone(), Vec::<&Validator>::new());
        if self.has_default_validators {
            default_validators = std::mem::take(&mut options.validators);
        }
        Policy::load_in(
            text,
            &options,
            &Surroundings { situation: self.situation.clone(), default_validators },
        )
    }
}

/// A policy file, as read and as compiled. Its faults are findings, which [`crate::check`] gives.
#[non_exhaustive]
pub struct PolicyDocument {
    /// What messages call it. `[Polc] Subject` is relative to its folder.
    pub path: PathBuf,
    /// The file as it was saved. If it is not the text of `policy`, a ceremony records that text.
    pub bytes: Vec<u8>,
    /// Those bytes decoded.
    pub text: Text,
    /// Where each line of the text is.
    pub lines: LineIndex,
    /// What it compiles to.
    pub policy: Policy,
}

/// A file that may be of either kind.
#[allow(clippy::exhaustive_enums, reason = "a caller must handle each kind")]
pub enum Input {
    /// A `CAPolicy.inf` or a `Policy.inf`.
    Policy(Box<PolicyDocument>),
    /// Certificates or requests.
    Items(Entries),
}

impl Input {
    /// Tells the kind by content. `path` only names the file.
    pub fn from_bytes(
        path: impl AsRef<Path>,
        bytes: Vec<u8>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let (path, bundle) = (path.as_ref(), super::read_bundle(&bytes));
        // A policy may quote a certificate in a comment, but a key is never shown as source text.
        let has_key = || polc_model::ascii_text(&bytes).contains("PRIVATE KEY-----");
        // Binary data may happen to hold what looks like a section header.
        let is_der =
            bytes.first() == Some(&0x30) && (!bundle.entries.is_empty() || bundle.other.is_some());
        // So may a store, or a translated label in certutil's output.
        let is_export =
            || (!bundle.entries.is_empty() || bundle.other.is_some()) && !has_known_section(&bytes);
        let is_policy = polc_inf::has_sections(&bytes) && !has_key() && !is_der && !is_export();
        if !is_policy && !bundle.entries.is_empty() {
            return Ok(Self::Items(Entries::of(path, bundle).of_subjects()?));
        } else if bytes.len() as u64 > MAX_POLICY_BYTES {
            return Err(Error::TooLarge { file: display(path), limit: MAX_POLICY_BYTES });
        } else if !is_policy {
            return Err(wrong_kind(path, &bytes, bundle.other, "a policy file or a certificate"));
        }
        let text = policy_text(path, &bytes, options.encoding)?;
        Ok(Self::Policy(Box::new(PolicyDocument::read(path, bytes, text, options))))
    }

    /// The policy, if it is one.
    pub fn policy(&self) -> Option<&PolicyDocument> {
        if let Self::Policy(policy) = self { Some(policy) } else { None }
    }

    /// Why some of its entries cannot be used.
    pub fn damaged(&self) -> impl Iterator<Item = &Error> {
        let entries = if let Self::Items(entries) = self { &entries.list[..] } else { &[] };
        entries.iter().filter_map(|entry| entry.item.as_ref().err())
    }

    pub(super) fn into_policy(self) -> Result<PolicyDocument> {
        let entries = match self {
            Self::Policy(policy) => return Ok(*policy),
            Self::Items(entries) => entries,
        };
        let is_request = matches!(entries.list[0].item, Ok(CertificateOrRequest::Request(_)));
        Err(Error::WrongKind {
            file: entries.name(),
            found: Some(if is_request { "a certificate request" } else { "a certificate" }.into()),
            wanted: "a policy file",
            help: "the CA to certify goes with --subject; `polc decompile` turns it into a policy",
        })
    }
}

pub(super) fn has_known_section(bytes: &[u8]) -> bool {
    let is_known = |line: &str| {
        let header = line.trim_start().strip_prefix('[').and_then(|rest| rest.split_once(']'));
        header.is_some_and(|(name, _)| polc_compile::schema::fixed(name.trim()).is_some())
    };
    polc_model::ascii_text(bytes).split(['\r', '\n']).any(is_known)
}

fn policy_text(path: &Path, bytes: &[u8], encoding: Option<CodePage>) -> Result<Text> {
    let file = display(path);
    let text = Text::decode(bytes, encoding)
        .map_err(|cause| Error::Encoding { file: file.clone(), cause })?;
    match polc_compile::other_kind_of_file(text.as_str()) {
        Some(kind) => Err(Error::WrongKind {
            file,
            found: Some(kind.into()),
            wanted: "a CA policy",
            help: "give a CAPolicy.inf or a Policy.inf; `polc init` writes one",
        }),
        None => Ok(text),
    }
}

pub(crate) fn wrong_kind(
    path: &Path,
    bytes: &[u8],
    kind: Option<FileKind>,
    wanted: &'static str,
) -> Error {
    const REORDER: &str = "check the order of the arguments";
    let (found, help) = match kind {
        Some(kind @ FileKind::Pkcs12) => (
            Some(kind.to_string()),
            "only --issuer-key and --key take a key; if it is a trust store without one, set POLC_PASSWORD to its password",
        ),
        Some(kind @ FileKind::PrivateKey) => {
            (Some(kind.to_string()), "only --issuer-key and --key take a key")
        }
        // The command is in the cause, because a scan shows no help.
        Some(FileKind::Table) => {
            return Error::Damaged {
                file: display(path),
                cause: ReadError::TableWithoutCertificates,
            };
        }
        Some(kind @ FileKind::EmptyExport) => (
            Some(kind.to_string()),
            "export it again; check the store, the filter and the attributes that you ask for",
        ),
        Some(kind) => (Some(kind.to_string()), REORDER),
        None if bytes.iter().all(u8::is_ascii_whitespace) => {
            (Some("empty".into()), "check that it was saved, and that nothing has overwritten it")
        }
        None if polc_inf::has_sections(bytes) => (Some("an INF or INI file".into()), REORDER),
        None => (
            None,
            "a policy has [Section] headers; a certificate is PEM, DER, base64 or PKCS#7, or is in an .sst, LDIF or CSV file",
        ),
    };
    Error::WrongKind { file: display(path), found, wanted, help }
}

impl PolicyDocument {
    /// Decodes and compiles a file in any encoding. `path` only names it.
    pub fn from_bytes(
        path: impl AsRef<Path>,
        bytes: Vec<u8>,
        options: &ReadOptions,
    ) -> Result<Self> {
        Input::from_bytes(path, bytes, options)?.into_policy()
    }

    /// Compiles text that is decoded already, as an editor has it.
    pub fn from_text(path: &Path, bytes: Vec<u8>, text: Text, options: &Options) -> Self {
        Self::read(
            path,
            bytes,
            text,
            &ReadOptions { policy: options.clone(), ..ReadOptions::default() },
        )
    }

    /// The same, with all that the user has said.
    #[doc(hidden)]
    pub fn read(path: &Path, bytes: Vec<u8>, text: Text, options: &ReadOptions) -> Self {
        let (policy, lines) = (options.load(&text), LineIndex::new(text.as_str()));
        Self { path: path.to_owned(), bytes, lines, text, policy }
    }

    /// The file that `policy` was compiled from. A caller can set the fields apart, so `bytes` are
    /// not taken on trust.
    pub(crate) fn compiled_bytes(&self) -> Cow<'_, [u8]> {
        let source = self.policy.source();
        if source.is_saved_as(&self.bytes) {
            Cow::Borrowed(&self.bytes)
        } else {
            source.encode().map_or(source.as_str().as_bytes().into(), Cow::Owned)
        }
    }

    /// Fails with [`Error::Refused`] if a line is not understood. Nothing can then be said of
    /// what the policy lets through.
    #[doc(hidden)]
    pub fn require_understood(&self) -> Result<()> {
        if self.policy.is_understood() {
            return Ok(());
        }
        let errors = crate::compile(self).report().count(crate::Severity::Error);
        Err(Error::Refused { file: display(&self.path), errors })
    }

    /// The line and column at which `span` begins.
    pub fn position(&self, span: Span) -> Position {
        self.lines.position(self.text.as_str(), span.start)
    }

    /// The file that `[Polc] Subject` names, with either kind of slash.
    pub fn subject_path(&self) -> Option<PathBuf> {
        let name = &self.policy.settings().subject_file.as_ref()?.value;
        let folder = self.path.parent().unwrap_or(Path::new(""));
        (!name.is_empty()).then(|| folder.join(name.replace('\\', std::path::MAIN_SEPARATOR_STR)))
    }
}
