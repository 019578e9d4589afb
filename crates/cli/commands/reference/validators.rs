//! `polc validators`.

use polc_eval::{VALIDATORS, Validator};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Format, ListArgs, bullets};
use crate::args::validator_parser;
use crate::failure::Result;
use crate::json::Document;

/// Show how Windows, OpenSSL and other validators differ from RFC 5280, and how polc knows
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc validators\n  polc validators gnutls")]
pub struct ValidatorsArgs {
    /// Only this one
    #[arg(value_parser = validator_parser(), ignore_case = true)]
    validator: Option<&'static Validator>,

    #[command(flatten)]
    list: ListArgs,
}

#[derive(Serialize, JsonSchema)]
pub struct ValidatorList {
    validators: Vec<ValidatorEntry>,
}

#[derive(Serialize, JsonSchema)]
struct ValidatorEntry {
    /// As for `--for` and `--as`.
    name: &'static str,
    version: &'static str,
    /// specified, measured or documented.
    evidence: String,
    /// The purposes for which the real program was run, in words.
    measured_for: Vec<String>,
    /// How it departs from RFC 5280, in words.
    departures: Vec<String>,
    /// What it may do instead, in words.
    doubts: Vec<String>,
}

impl ValidatorEntry {
    fn of(validator: &Validator) -> Self {
        Self {
            name: validator.name,
            version: validator.version,
            evidence: validator.evidence.to_string(),
            measured_for: validator.measured_for().iter().map(|it| it.label()).collect(),
            departures: validator.sentences(),
            doubts: validator.doubts().map(|it| it.to_string()).collect(),
        }
    }

    fn markdown(&self) -> String {
        format!("## {}\n\n{} ({}).\n", self.name, self.version, self.evidence)
            + &bullets("It was run for:", &self.measured_for)
            + &bullets("It departs from RFC 5280 in these ways:", &self.departures)
            + &bullets("It is unknown whether, instead:", &self.doubts)
    }
}

pub fn validators(args: &ValidatorsArgs) -> Result {
    let chosen = args.validator.as_ref().map_or(&VALIDATORS[1..], std::slice::from_ref);
    let validators: Vec<_> = chosen.iter().map(|it| ValidatorEntry::of(it)).collect();
    args.list.show(&match args.list.format() {
        Format::Json => Document::Validators(ValidatorList { validators }).text()?,
        Format::Human | Format::Markdown => {
            Vec::from_iter(validators.iter().map(ValidatorEntry::markdown)).join("\n")
        }
    })
}
