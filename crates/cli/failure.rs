//! Why a command gave no answer.

use std::fmt::Display;

pub use polc::Answer;
use polc::{Error, Report, Severity};
use polc_issue::key_role::KeyRole;
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Debug)]
pub enum Failure {
    Error {
        code: Code,
        message: String,
        /// Lines to choose from.
        choices: Vec<String>,
        help: Option<String>,
    },
    /// The rules found errors, which have been shown.
    Findings { message: String, diagnostics: Vec<serde_json::Value>, answer: Answer },
    /// The reader went away before the result was complete.
    ClosedPipe,
}

#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "RefusalCode")]
pub enum Code {
    /// The rules found errors in the policy, or in what would be signed.
    HasErrors,
    /// The command line is wrong or incomplete.
    Usage,
    /// An input is missing or damaged, or is not what is needed there.
    InputUnreadable,
    /// An output exists already, is protected, or cannot be written.
    OutputRefused,
    /// The key, its password or its certificate is missing or wrong.
    KeyUnusable,
    /// Any other cause.
    CannotRun,
}

impl Code {
    fn of(error: &Error) -> Self {
        match error {
            Error::Refused { .. } => Self::HasErrors,
            Error::BadName { .. }
            | Error::BadDomain { .. }
            | Error::DomainNeedsRfc5280 { .. }
            | Error::BadCommand { .. }
            | Error::NoSubjectName
            | Error::EmptySubjectName => Self::Usage,
            Error::NoSuchFile { .. }
            | Error::IsFolder { .. }
            | Error::Unreadable { .. }
            | Error::Store { .. }
            | Error::TooLarge { .. }
            | Error::Encoding { .. }
            | Error::WrongKind { .. }
            | Error::Damaged { .. }
            | Error::BadRequest { .. }
            | Error::SignedMessage { .. }
            | Error::SeveralEntries { .. }
            | Error::NoSuchEntry { .. }
            | Error::NoCertificates { .. }
            | Error::EmptyFolder { .. }
            | Error::Config { .. }
            | Error::UnreadableConstraint { .. }
            | Error::NotACa { .. }
            | Error::NotAChainAbove { .. }
            | Error::NotACaAbove { .. } => Self::InputUnreadable,
            Error::Protected { .. } | Error::Exists { .. } => Self::OutputRefused,
            Error::Key { .. }
            | Error::NoPassword { .. }
            | Error::SeveralKeys { .. }
            | Error::NoIssuerCertificate { .. }
            | Error::UnclearIssuer { .. }
            | Error::KeyNotOpened
            | Error::NoPublicKey => Self::KeyUnusable,
            _ => Self::CannotRun,
        }
    }
}

pub type Result<T = Answer> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::coded(Code::CannotRun, message)
    }

    pub fn usage(message: impl Display) -> Self {
        Self::coded(Code::Usage, message)
    }

    pub fn coded(code: Code, message: impl Display) -> Self {
        Self::Error { code, message: message.to_string(), choices: Vec::new(), help: None }
    }

    /// For a report with errors, once it has been shown.
    pub fn findings(report: &Report<'_>) -> Self {
        let errors = report.count(Severity::Error);
        Self::Findings {
            message: Error::Refused { file: report.file.clone(), errors }.to_string(),
            diagnostics: report.diagnostics().map(|it| serde_json::json!(it)).collect(),
            answer: Answer::No,
        }
    }

    /// For a command whose "no" means something other than errors in the policy.
    pub fn untested(mut self) -> Self {
        if let Self::Findings { answer, .. } = &mut self {
            *answer = Answer::Incomplete;
        }
        self
    }

    /// With the advice for a key in that role.
    pub fn for_key(error: &Error, role: KeyRole) -> Self {
        Self::Error {
            code: Code::of(error),
            message: error.to_string(),
            choices: error.choices().to_vec(),
            help: error.help_for(role),
        }
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        if let Self::Error { help, .. } = &mut self {
            *help = Some(text.into());
        }
        self
    }

    /// Says which file or thing it concerns.
    pub fn about(mut self, subject: impl Display) -> Self {
        if let Self::Error { message, .. } = &mut self {
            *message = format!("{subject}: {message}");
        }
        self
    }
}

impl From<&Error> for Failure {
    fn from(error: &Error) -> Self {
        Self::for_key(error, KeyRole::Ca)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::from(&error)
    }
}
