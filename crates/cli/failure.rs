//! How a command ends.

use std::fmt::Display;
use std::process::ExitCode;

use crate::console::{self, BOLD, RED, paint};

/// The answer of a command that ran.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Answer {
    Yes,
    No,
    /// Some inputs could not be read. That has been reported, and the rest were handled.
    Incomplete,
}

impl Answer {
    pub fn yes_if(condition: bool) -> Self {
        if condition { Self::Yes } else { Self::No }
    }
}

impl From<Answer> for ExitCode {
    fn from(answer: Answer) -> Self {
        Self::from(answer as u8)
    }
}

/// Why a command could not run.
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

    pub fn help(mut self, text: impl Into<String>) -> Self {
        if let Self::Error { help, .. } = &mut self {
            *help = Some(text.into());
        }
        self
    }

    pub fn listing(mut self, lines: Vec<String>) -> Self {
        if let Self::Error { choices, .. } = &mut self {
            *choices = lines;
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

    pub fn message(&self) -> &str {
        match self {
            Self::Error { message, .. } => message,
            Self::ClosedPipe => "the output was closed",
        }
    }

    pub fn report(&self) -> ExitCode {
        // What a shell shows for a process that SIGPIPE has ended.
        let Self::Error { message, choices, help } = self else { return ExitCode::from(141) };
        console::note(&format!("{} {}\n", paint(RED, "error:"), paint(BOLD, message)));
        for choice in choices {
            console::note(&format!("  {}\n", console::plain(choice)));
        }
        if let Some(help) = help {
            console::note(&format!("  help: {}\n", console::plain(help)));
        }
        Answer::Incomplete.into()
    }
}

impl From<polc_issue::Error> for Failure {
    fn from(error: polc_issue::Error) -> Self {
        let help = error.help().map(str::to_owned);
        Self::Error { message: error.to_string(), choices: Vec::new(), help }
    }
}

impl From<polc_model::DecodeError> for Failure {
    fn from(error: polc_model::DecodeError) -> Self {
        Self::new(error)
    }
}
