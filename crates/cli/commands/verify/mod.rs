//! `polc verify`.

mod view;

use std::cell::{Cell, RefCell};
use std::path::PathBuf;

use polc::model::{Oid, Time};
use polc::{CertificateScan, PathVerdict, Unreadable, Validator, VerifyOptions};
use serde::Serialize;
use view::View;

use crate::args::{TextFormat, purpose, validator_parser};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::files::{FILES, show_left_out};
use crate::json::{Later, Streamed};
use crate::output::Destination;

/// Build a path from each certificate to a trust anchor, and validate it by RFC 5280
///
/// Revocation is not checked.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Certificates, bundles or folders. In a file that begins with an end entity, the CAs after
    /// it are taken as --untrusted
    #[arg(value_name = "LEAF", required = true)]
    leaves: Vec<PathBuf>,

    /// A trust anchor, or a bundle or folder of them
    #[arg(long, value_name = "CERT", required = true)]
    anchor: Vec<PathBuf>,

    /// CA certificates that a path may go through: a file or a folder
    #[arg(long, value_name = "PATH")]
    untrusted: Vec<PathBuf>,

    /// The time to validate at: a date or an RFC 3339 time [default: now]
    #[arg(long, value_name = "T")]
    at: Option<Time>,

    /// What it must be good for: server, client, email, code or an OID
    #[arg(long, value_name = "P", value_parser = purpose)]
    purpose: Option<Oid>,

    /// A policy that is acceptable [default: any]
    #[arg(long, value_name = "OID", value_delimiter = ',')]
    policy: Vec<Oid>,

    /// Require one of those policies, even if no CA does
    #[arg(long)]
    explicit_policy: bool,

    /// Follow no policy mapping
    #[arg(long)]
    inhibit_mapping: bool,

    /// Let anyPolicy stand for nothing
    #[arg(long)]
    inhibit_any: bool,

    /// Predict a real validator
    #[arg(long = "as", value_name = "VALIDATOR", default_value = "rfc5280", value_parser = validator_parser(), ignore_case = true)]
    validator: &'static Validator,

    /// Show every path, even for more than ten certificates
    #[arg(long)]
    all: bool,

    /// The form of the result
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: TextFormat,
}

const EXAMPLES: &str = "\
Examples:
  polc verify server.crt --anchor root.crt --untrusted cross.crt
  polc verify issued/ --anchor root.crt --untrusted mesh.p7b --purpose server --as go
  polc verify user.crt --anchor root.crt --untrusted cross.crt --policy 2.999.1 --explicit-policy";

const MAX_PATHS_SHOWN: usize = 10;

pub fn run(args: &Args) -> Result {
    let mut options = VerifyOptions::new(FILES.certificates(&args.anchor)?);
    if options.anchors.is_empty() {
        return Err(Failure::new("--anchor names no certificate"));
    }
    options.untrusted = FILES.certificates(&args.untrusted)?;
    (options.validator, options.at) = (args.validator, args.at.unwrap_or(options.at));
    options.inputs = polc_eval::ValidationInputs {
        policies: args.policy.clone(),
        explicit_policy: args.explicit_policy,
        inhibit_mapping: args.inhibit_mapping,
        inhibit_any: args.inhibit_any,
        purpose: args.purpose.clone(),
    };
    let mut leaves = FILES.scan(&args.leaves)?;
    let answer = match args.format {
        TextFormat::Human => human(args, &options, &mut leaves),
        TextFormat::Json => json(&options, &mut leaves),
    };
    show_left_out(&leaves);
    answer
}

fn human(args: &Args, options: &VerifyOptions, leaves: &mut CertificateScan) -> Result {
    let config = FILES.config(&args.anchor[0])?;
    let text = |verdicts: &[PathVerdict], shows_paths| -> String {
        let view = View { options, config: &config, shows_paths };
        verdicts.iter().map(|verdict| view.human(verdict)).collect()
    };
    // The first few are held back, as they are shown with their paths if no more come.
    let (mut held, mut is_many) = (Vec::new(), false);
    let totals = polc::verify(leaves, options, |batch| {
        held.extend(batch);
        is_many |= held.len() > MAX_PATHS_SHOWN;
        if is_many { console::print(&text(&std::mem::take(&mut held), args.all)) } else { Ok(()) }
    })?;
    let (valid, count, at) = (totals.valid, totals.count, options.at);
    let (version, evidence) = (options.validator.version, options.validator.evidence);
    let last = format!(
        "{valid} of {count} valid at {at}, by {version} ({evidence}). Revocation was not checked.\n"
    );
    console::print(&(text(&held, true) + &last))?;
    Ok(totals.answer)
}

#[derive(Serialize)]
struct Json<'a, 'b> {
    validator: &'static str,
    at: String,
    revocation_checked: bool,
    results: &'a Streamed<'b, PathVerdict>,
    unreadable: Later<&'a dyn Fn() -> Vec<Unreadable>>,
}

fn json(options: &VerifyOptions, leaves: &mut CertificateScan) -> Result {
    let (leaves, answer) = (RefCell::new(leaves), Cell::new(Answer::Incomplete));
    let results = Streamed::new(|sink| {
        answer.set(polc::verify(&mut leaves.borrow_mut(), options, sink)?.answer);
        Ok(())
    });
    let document = Json {
        validator: options.validator.name,
        at: options.at.to_string(),
        revocation_checked: false,
        results: &results,
        unreadable: Later(&|| leaves.borrow().unreadable().to_vec()),
    };
    results.write_within(&document, &mut Destination::Stdout)?;
    Ok(answer.get())
}
