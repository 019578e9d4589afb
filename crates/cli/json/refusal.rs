//! What `--format json` prints in place of an answer.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::Document;
use crate::console;
use crate::failure::{Code, Failure};

#[derive(Serialize, JsonSchema)]
pub struct Refusal<'a> {
    /// The kind of cause.
    code: Code,
    /// The cause in words.
    message: &'a str,
    /// What to do.
    help: Option<&'a str>,
    /// Lines to choose from, such as the certificates of a bundle.
    choices: &'a [String],
    /// For `has-errors`: the findings, as `polc check` gives them.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    #[schemars(with = "Vec<polc::Diagnostic<'a>>")]
    diagnostics: &'a [Value],
}

impl Refusal<'_> {
    /// Nothing is added to an answer that has begun: that would make two documents.
    pub fn print(failure: &Failure) {
        let refusal = match failure {
            Failure::Error { code, message, choices, help } => {
                Refusal { code: *code, message, help: help.as_deref(), choices, diagnostics: &[] }
            }
            Failure::Findings { message, diagnostics, .. } => {
                Refusal { code: Code::HasErrors, message, help: None, choices: &[], diagnostics }
            }
            Failure::ClosedPipe => return,
        };
        if !console::has_printed() {
            // The cause is on stderr too.
            drop(Document::Refusal(refusal).print());
        }
    }
}

/// Read from the bare words, because a command line that cannot be parsed is refused in JSON too.
pub fn is_asked_for() -> bool {
    let words = std::env::args_os().map(|word| word.to_ascii_lowercase());
    let words: Vec<_> = words.take_while(|word| word != "--").collect();
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json")
}
