//! Why a command could not run.

use std::fmt::Display;

pub use polc::Answer;
use polc_issue::key_role::KeyRole;

#[derive(Debug)]
pub enum Failure {
    Error {
        message: String,
        /// Lines to choose from.
        choices: Vec<String>,
        help: Option<String>,
    },
    /// The reader went away before the result was complete.
    ClosedPipe,
}

pub type Result<T = Answer> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::Error { message: message.to_string(), choices: Vec::new(), help: None }
    }

    /// With the advice for a key in that role.
    pub fn for_key(error: &polc::Error, role: KeyRole) -> Self {
        Self::Error {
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

impl From<&polc::Error> for Failure {
    fn from(error: &polc::Error) -> Self {
        Self::for_key(error, KeyRole::Ca)
    }
}

impl From<polc::Error> for Failure {
    fn from(error: polc::Error) -> Self {
        Self::from(&error)
    }
}
