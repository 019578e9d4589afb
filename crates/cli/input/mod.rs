//! Reads the files that the user names, and says what a file is when it is of the wrong kind.

mod entries;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub use entries::{
    Entries, Entry, bad_request, checked, label, one_certificate, one_item, split_position,
};
use polc_check::{Options, Policy};
use polc_finding::{LineIndex, Position, Span};
use polc_inf::{CodePage, EncodingError, Text};
use polc_model::{Bundle, FileKind, Item};

use crate::args::PolicyArgs;
use crate::config::Config;
use crate::console::plain;
use crate::failure::{Failure, Result};

const MAX_POLICY_BYTES: u64 = 16 << 20;
/// For a file that is read whole. A PEM bundle given to `explain --cert` is streamed instead.
pub const MAX_CERTIFICATE_BYTES: u64 = 64 << 20;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn display(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { plain(path.display()) }
}

pub fn cannot_read(path: &Path, error: &io::Error) -> Failure {
    let failure = |why: &str| Failure::new(format!("cannot read {}: {why}", display(path)));
    match error.kind() {
        io::ErrorKind::NotFound => failure("there is no such file").help("check the path"),
        _ if path.is_dir() => failure("it is a folder").help("name a file in it"),
        _ => failure(&error.to_string()),
    }
}

pub fn too_large(path: &Path, limit: u64) -> Failure {
    Failure::new(format!("{} is over the limit of {} MiB", display(path), limit >> 20))
        .help("check that it is the right file")
}

/// Reads a file, or stdin for `-`, and refuses one of more than `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    crate::output::protect(path);
    let mut bytes = Vec::with_capacity(4096);
    let read = if is_stdin(path) {
        io::stdin().take(limit + 1).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
    };
    read.map_err(|error| cannot_read(path, &error))?;
    if bytes.len() as u64 > limit { Err(too_large(path, limit)) } else { Ok(bytes) }
}

/// A policy file, as read and as compiled.
pub struct PolicyInput {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub text: Text,
    pub lines: LineIndex,
    pub policy: Policy,
}

/// A file that may be either kind.
pub enum Input {
    Policy(Box<PolicyInput>),
    Items(Entries),
}

impl Input {
    pub fn read(path: &Path, args: &PolicyArgs) -> Result<Self> {
        let (file, position) = split_position(path);
        let bytes = read(&file, MAX_CERTIFICATE_BYTES)?;
        let bundle = Bundle::read(&bytes);
        // A policy may quote a certificate in a comment, but a key is never shown as source text.
        let is_policy = polc_inf::has_sections(&bytes) && !bytes_hold_key(&bytes);
        if is_policy && position.is_none() && !starts_as_der(&bytes, &bundle) {
            let text = policy_text(path, &bytes, args.encoding)?;
            let options = args.options(&Config::for_file(path)?);
            return Ok(Self::Policy(Box::new(PolicyInput::new(path, bytes, text, &options))));
        }
        if !bundle.entries.is_empty() {
            return Ok(Self::Items(Entries::of(&file, bundle).of_subjects()?.pick(position)?));
        }
        if bytes.len() as u64 > MAX_POLICY_BYTES {
            return Err(too_large(path, MAX_POLICY_BYTES));
        }
        let wanted = if position.is_some() { "a bundle" } else { "a policy file or a certificate" };
        Err(wrong_kind(&file, &bytes, bundle.other, wanted))
    }
}

fn bytes_hold_key(bytes: &[u8]) -> bool {
    polc_model::ascii_text(bytes).contains("PRIVATE KEY-----")
}

/// Binary data may happen to hold what looks like a section header.
fn starts_as_der(bytes: &[u8], bundle: &Bundle) -> bool {
    bytes.first() == Some(&0x30) && (!bundle.entries.is_empty() || bundle.other.is_some())
}

pub fn policy_text(path: &Path, bytes: &[u8], encoding: Option<CodePage>) -> Result<Text> {
    if bytes.len() as u64 > MAX_POLICY_BYTES {
        return Err(too_large(path, MAX_POLICY_BYTES));
    }
    let text = Text::decode(bytes, encoding).map_err(|error| {
        let help = match error {
            EncodingError::Nul => "open it in an editor, and save all of it as UTF-8 or UTF-16",
            _ => "save it again as UTF-8 or UTF-16, or name its code page with --encoding",
        };
        Failure::new(error).about(display(path)).help(help)
    })?;
    match polc_compile::other_kind_of_file(text.as_str()) {
        Some(kind) => Err(Failure::new(format!("{} is {kind}, not a CA policy", display(path)))
            .help("give a CAPolicy.inf or a Policy.inf; `polc init` writes one")),
        None => Ok(text),
    }
}

fn wrong_kind(path: &Path, bytes: &[u8], kind: Option<FileKind>, wanted: &str) -> Failure {
    const REORDER: &str = "check the order of the arguments";
    let (found, help) = match kind {
        Some(kind @ (FileKind::PrivateKey | FileKind::Pkcs12)) => {
            (format!("{kind}, "), "only --issuer and --key take a key")
        }
        Some(kind) => (format!("{kind}, "), REORDER),
        None if bytes.iter().all(u8::is_ascii_whitespace) => {
            ("empty, ".into(), "check that it was saved, and that nothing has overwritten it")
        }
        None if polc_inf::has_sections(bytes) => ("an INF or INI file, ".into(), REORDER),
        None => (
            String::new(),
            "a policy has [Section] headers; a certificate is PEM, DER, base64 or PKCS#7",
        ),
    };
    Failure::new(format!("{} is {found}not {wanted}", display(path))).help(help)
}

impl PolicyInput {
    pub fn new(path: &Path, bytes: Vec<u8>, text: Text, options: &Options) -> Self {
        let policy = Policy::load(&text, options);
        let lines = LineIndex::new(text.as_str());
        let input = Self { path: path.to_owned(), bytes, lines, text, policy };
        if let Some(subject) = input.subject_path() {
            crate::output::protect(&split_position(&subject).0);
        }
        input
    }

    pub fn read(path: &Path, args: &PolicyArgs) -> Result<Self> {
        match Input::read(path, args)? {
            Input::Policy(input) => Ok(*input),
            Input::Items(items) => {
                let is_request = matches!(items.list[0].item, Ok(Item::Request(_)));
                let kind = if is_request { "certificate request" } else { "certificate" };
                Err(Failure::new(format!("{} is a {kind}, not a policy file", display(path)))
                    .help("the CA to certify goes with --subject; `polc decompile` turns it into a policy"))
            }
        }
    }

    pub fn position(&self, span: Span) -> Position {
        self.lines.position(self.text.as_str(), span.start)
    }

    /// The CA to be certified, for commands that can do without: a policy under review often
    /// comes without the certificate that it names.
    pub fn subject_if_present(&self, flag: Option<&Path>) -> Result<Option<Item>> {
        let path = flag
            .map(Path::to_owned)
            .or_else(|| self.subject_path().filter(|path| split_position(path).0.exists()));
        path.as_deref().map(one_item).transpose()
    }

    /// The file that `[Polc] Subject` names, with either kind of slash.
    pub fn subject_path(&self) -> Option<PathBuf> {
        let name = &self.policy.settings().subject_file.as_ref()?.value;
        let folder = self.path.parent().unwrap_or(Path::new(""));
        (!name.is_empty()).then(|| folder.join(name.replace('\\', std::path::MAIN_SEPARATOR_STR)))
    }
}
