//! `polc trial`.

mod findings;
mod html;
mod human;
mod signals;

use std::path::PathBuf;
use std::time::Duration;

use polc::{ExplainOptions, TrialOptions, TrialPlan, display};

use super::explain::{self, Format};
use crate::args::{OutputArgs, PolicyArgs, for_help};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::files::{FILES, show_left_out};

/// Test a policy with the programs on this computer that validate certificates, such as Windows or OpenSSL
///
/// It makes a throwaway root, a CA with the policy's extensions, and certificates that the policy
/// should accept or reject. It needs no key, and changes no trust store.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("validators", |it| it.help(for_help("trial runs them; with none named, all that it finds")).help_heading(None::<&str>)))]
pub struct Args {
    /// A policy file, or a CA's certificate or request
    #[arg(value_name = "FILE|CERT", required_unless_present = "open_questions")]
    file: Option<PathBuf>,

    /// Try this name too: dns:, email:, upn:, uri:, ip: or dn:
    #[arg(long)]
    name: Vec<String>,

    /// Try copies of these certificates too, one of each shape. Files, bundles or folders
    #[arg(long, value_name = "PATH", num_args = 1..)]
    cert: Vec<PathBuf>,

    /// The CA to be certified, so that --cert can follow its subordinates [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR", requires = "cert")]
    subject: Option<PathBuf>,

    /// Run this program, which accepts by exiting with 0. {root}, {chain} and {leaf} stand for PEM files
    #[arg(long, value_name = "\"PROGRAM ARGS\"")]
    command: Option<String>,

    /// The time that a program has for one chain
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,

    /// Leave the chains in this new folder, to try them elsewhere
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,

    /// In place of a policy, try everything that polc does not know about Windows
    #[arg(long, conflicts_with_all = ["file", "name", "cert"])]
    open_questions: bool,

    /// List each test certificate, also those that got the intended result
    #[arg(long)]
    all: bool,

    /// Test the policy as that of a root, which signs itself and is the trust anchor
    #[arg(long, requires = "file")]
    self_signed: bool,

    /// The output format [default: by the extension of OUT, else human]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Exit status: 0 each constraint was tested and held; 1 a bad certificate got in, or a good one was
rejected; 2 something was not tested.

Examples:
  polc trial Policy.inf
  polc trial Policy.inf --for windows --name upn:admin@nwtraders.com -o review.html
  polc trial cross.crt --command \"openssl verify -trusted {root} -untrusted {chain} {leaf}\"
  polc trial Policy.inf --cert issued/
  polc trial Policy.inf --keep chains";

pub fn run(args: &Args) -> Result {
    let format = Format::chosen(args.format, &args.output)?;
    let mut validators = args.policy.options().policy.validators;
    let mut explanation = None;
    if let Some(file) = &args.file {
        let input = FILES.input(file, &args.policy.options())?;
        if let Some(policy) = input.policy() {
            crate::report::admit(policy).map_err(Failure::untested)?;
        }
        let mut options = ExplainOptions::default();
        if let Some(policy) = input.policy()
            && !args.cert.is_empty()
        {
            options.subject = FILES.subject(policy, args.subject.as_deref())?;
        }
        options.is_self_signed = args.self_signed;
        options.config = FILES.config(file)?;
        // --command names the program to run, so it needs no default.
        if args.command.is_none() {
            validators = match input.policy() {
                Some(document) => document.policy.validators().to_vec(),
                None => args.policy.options().with_config(&options.config).policy.validators,
            };
        }
        explanation = Some(polc::explain(input, options)?);
    } else {
        let mut unused = args.policy.given();
        unused.retain(|flag| *flag != "--for");
        args.policy.warn_if_given(&unused, "--open-questions reads no policy");
    }
    let mut options = TrialOptions::default();
    (options.validators, options.command) = (validators, args.command.clone());
    options.time_limit = Duration::from_secs(args.timeout.into());
    options.progress = |who, done, total| console::progress(done, total, who);
    options.check()?;

    let mut plan = match &explanation {
        Some(ca) => TrialPlan::new(ca, &args.name)?,
        None => TrialPlan::open_questions()?,
    };
    let mut on_files = Answer::Yes;
    if let Some(ca) = &explanation
        && !args.cert.is_empty()
    {
        let mut scan = FILES.scan(&args.cert)?;
        let added = plan.add_certificates(ca, &mut scan);
        show_left_out(&scan);
        added?;
        on_files = scan.answer(true);
    }
    let (mut out, trial) = signals::deferred_during(|| -> Result<_> {
        let out = args.output.open()?;
        args.keep.iter().try_for_each(|folder| plan.keep(folder))?;
        Ok((out, polc::trial(plan, &options)?))
    })?;

    let title =
        explanation.as_ref().map_or("the open questions about Windows".into(), |it| it.title());
    out.last_text(&match format {
        Format::Human => human::report(&title, &trial, args.all),
        Format::Json => crate::json::Document::Trial(&trial).text()?,
        Format::Html => explain::page_with(
            explanation.as_ref(),
            &title,
            html::outcome(&trial),
            html::section(&trial),
        ),
    })?;
    out.write(&[])?;
    for missing in trial.not_run.iter().filter(|it| it.was_asked_for) {
        console::warn(format!("{} could not be run: {}", missing.validator, missing.reason));
    }
    match &args.keep {
        Some(folder) => {
            console::remark(format!("the chains are in {}; index.csv lists them", display(folder)))
        }
        None if trial.validators.is_empty() && !trial.not_run.iter().any(|it| it.was_asked_for) => {
            console::warn("no validator was found; install OpenSSL, or pass --command or --keep");
        }
        None => {}
    }
    Ok(match trial.answer() {
        Answer::Yes => on_files,
        answer => answer,
    })
}
