//! `polc verify`.

mod view;

use std::path::PathBuf;

use polc_eval::{Pool, Validator, Wanted};
use polc_issue::Signatures;
use polc_model::{Certificate, Item, Oid, Time};
use rayon::prelude::*;
use serde_json::json;
use view::View;

use crate::args::{TextFormat, purpose, validator_parser};
use crate::config::Config;
use crate::console;
use crate::failure::{Failure, Result};
use crate::survey::{Origin, Survey, load_certificates};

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
    let anchors = load_certificates(&args.anchor)?;
    if anchors.is_empty() {
        return Err(Failure::new("--anchor names no certificate"));
    }
    let mut untrusted = load_certificates(&args.untrusted)?;
    let mut survey = Survey::new(&args.leaves)?;
    let leaves = read_leaves(&mut survey, &mut untrusted)?;
    let config = Config::for_file(&args.anchor[0])?;

    let wanted = Wanted {
        policies: args.policy.clone(),
        explicit_policy: args.explicit_policy,
        inhibit_mapping: args.inhibit_mapping,
        inhibit_any: args.inhibit_any,
        purpose: args.purpose.clone(),
    };
    let (at, signatures) = (args.at.unwrap_or_else(Time::now), Signatures::default());
    let pool = Pool::new(&anchors, &untrusted, &signatures, args.validator, (at, &wanted));
    let view =
        View { args, config: &config, shows_paths: args.all || leaves.len() <= MAX_PATHS_SHOWN };
    let one = |(origin, leaf): (Origin, Certificate)| {
        let verification = pool.verify(&leaf);
        let text = if args.format == TextFormat::Json {
            view.json(&origin, &verification)
        } else {
            view.human(&origin, &verification)
        };
        (verification.evaluation.result.is_ok(), text)
    };
    let (verdicts, texts): (Vec<bool>, Vec<String>) = leaves.into_par_iter().map(one).unzip();

    let valid = verdicts.iter().filter(|valid| **valid).count();
    let (name, count) = (args.validator.name, verdicts.len());
    console::print(&match args.format {
        TextFormat::Json => format!(
            "{{\"validator\":\"{name}\",\"at\":\"{at}\",\"revocation_checked\":false,\"unreadable\":{},\"results\":[\n{}\n]}}\n",
            json!(survey.unreadable),
            texts.join(",\n"),
        ),
        TextFormat::Human => {
            let (version, evidence) = (args.validator.version, args.validator.evidence);
            format!(
                "{}{valid} of {count} valid at {at}, by {version} ({evidence}). Revocation was not checked.\n",
                texts.concat()
            )
        }
    })?;
    Ok(survey.conclude(valid == count))
}

fn read_leaves(
    survey: &mut Survey,
    untrusted: &mut Vec<Certificate>,
) -> Result<Vec<(Origin, Certificate)>> {
    let mut leaves = Vec::new();
    let mut is_chain_file = false;
    survey.run(Item::into_certificate, |batch| {
        for (origin, certificate) in batch {
            let certificate = certificate.ok_or_else(|| {
                Failure::new(format!("{origin} is a certificate request, which has no path yet"))
                    .help("`polc explain --cert` takes requests")
            })?;
            if origin.index.is_none_or(|index| index == 1) {
                is_chain_file = !certificate.is_ca();
            }
            if is_chain_file && certificate.is_ca() {
                untrusted.push(certificate);
            } else {
                leaves.push((origin, certificate));
            }
        }
        Ok(())
    })?;
    if leaves.is_empty() {
        survey.conclude(false);
        return Err(Failure::new("there is no certificate to verify"));
    }
    Ok(leaves)
}
