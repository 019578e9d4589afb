//! `polc init`.

use std::path::{Path, PathBuf};

use polc::model::Dn;
use polc::{InitOptions, PolicyDocument, Question, TEMPLATES, display};
use polc_compile::{Parameter, Template};

use super::propose;
use crate::args::{OutputArgs, PolicyArgs, for_help};
use crate::console::{self, BOLD, CYAN, DIM, GREEN, paint, plain, wrap};
use crate::failure::{Answer, Failure, Result};
use crate::files::FILES;
use crate::output::note_encoding;
use crate::report::Render;

/// Write a policy from a template or from issued certificates, or list the templates
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("validators", |it| it.help(for_help("The new policy is fitted to them"))))]
pub struct Args {
    /// A template's name, or a policy file of your own whose [Strings] are its parameters
    template: Option<PathBuf>,

    /// The CA to be certified. polc proposes its domain, directory name and policy from this file
    #[arg(long, value_name = "CERT|CSR")]
    subject: Option<PathBuf>,

    /// The signing CA's certificate. polc proposes your own domain, directory name and policy from it
    #[arg(long, value_name = "CERT")]
    issuer_cert: Option<PathBuf>,

    #[command(flatten)]
    proposal: propose::Args,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc init
  polc init partner-cross --subject partner.cer --issuer-cert ca.crt -o Policy.inf
      polc init --from issued/ --subject partner.cer --issuer-cert ca.crt -o Policy.inf
  polc init private-root --set Domain=example.com -o Policy.inf
  polc init bridge --subject bridge.cer --issuer-cert ca.crt --for windows -o Policy.inf";

pub fn run(args: &Args) -> Result {
    if args.proposal.crls.are_given() && args.proposal.from.is_empty() {
        return Err(Failure::usage(
            "--crl and --require-crl apply to the certificates of --from; add that",
        ));
    }
    if args.template.is_none() && args.proposal.from.is_empty() {
        if args.output.path().is_some() || args.subject.is_some() || args.issuer_cert.is_some() {
            console::warn("no policy is written: name a template, or give --from");
        }
        args.policy.warn_if_given(
            &args.policy.given(),
            "without a template, init only lists the templates",
        );
        return console::print(&list()).map(|()| Answer::Yes);
    }
    let template = args
        .template
        .as_deref()
        .map(|name| FILES.template(name, &args.policy.options()))
        .transpose()?;
    let mut issued = FILES.scan(&args.proposal.from)?;
    let item = |path: &Option<PathBuf>| {
        path.as_deref().map(|path| FILES.item(path).map(|it| it.value)).transpose()
    };
    let mut options = InitOptions::default();
    (options.subject, options.issuer) = (item(&args.subject)?, item(&args.issuer_cert)?);
    options.subject_path.clone_from(&args.subject);
    options.crls = args.proposal.crls.read()?;
    let destination = args.output.open()?;
    options.path = destination.path().unwrap_or(Path::new("Policy.inf")).to_owned();
    let read = args.policy.options().with_config(&FILES.config(&options.path)?);
    (options.policy, options.situation) = (read.policy, read.situation);

    let (policy, outcome) = match &template {
        Some(template) => fitted(polc::init(template, &options, answer)?, &options)?,
        None => propose::policy(&args.proposal, &mut issued, &options)?,
    };
    if policy.policy.situation().relation != Some(polc::Ownership::Own)
        && let Some(names) = options.guessed_names()
    {
        console::remark(format!(
            "our names are a guess from the issuer's certificate: {names}. --ours lists them"
        ));
    }
    let mut report = options.check(&policy);
    // The account of the fitting has said so, and this is the best file all the same.
    report.findings.retain(|it| it.rule.name != "validator-rejects");
    report.show_on_stderr(match template {
        Some(_) => "nothing was written; correct the values",
        None => "nothing was written; give a missing URL with --set CrlUrl=URL, or waive a rule with --allow",
    });
    if report.has_errors() {
        return Ok(Answer::No);
    }
    let is_file = destination.path().is_some();
    destination.write(&policy.bytes)?;
    note_encoding(&policy.bytes);
    if is_file {
        let file = display(&options.path);
        console::note(&format!(
            "{} {file}. Read it, then run `polc explain {file}`.\n",
            paint(GREEN, "Wrote")
        ));
    }
    Ok(outcome)
}

fn fitted(policy: PolicyDocument, options: &InitOptions) -> Result<(PolicyDocument, Answer)> {
    let Some(fitted) = options.fit(&policy, Vec::new())? else { return Ok((policy, Answer::Yes)) };
    let answer = if super::fit::show_account(&fitted) { Answer::Yes } else { Answer::No };
    Ok((fitted.policy, answer))
}

fn list() -> String {
    let entry = |(name, text): &(&str, &'static str)| {
        let template = Template::parse(text);
        let show = |parameter: &Parameter| match parameter.is_required && parameter.value.is_empty()
        {
            true => parameter.name.clone(),
            false => format!("[{}]", parameter.name),
        };
        let parameters: Vec<_> = template.parameters().iter().map(show).collect();
        let about =
            wrap(template.summary(), &format!("{} ", paint(BOLD, format!("{name:<18}"))), 19);
        about + &wrap(&paint(DIM, parameters.join(" ")), &" ".repeat(19), 19)
    };
    TEMPLATES.iter().map(entry).collect::<String>()
        + "\nGive values with --set NAME=VALUE; those in brackets are optional.\n"
}

/// Asks on the terminal, or else says what is proposed.
fn answer(Question { parameter, proposal, is_worth_asking, .. }: Question<'_>) -> Option<String> {
    if is_worth_asking && console::is_interactive() {
        return ask(parameter, proposal);
    }
    let value = proposal?.parse::<Dn>().map_or(plain(proposal?), |name| name.to_string());
    let name = plain(&parameter.name);
    let advice = paint(DIM, format!("(check it; --set {name}=VALUE changes it)"));
    console::note(&format!("{} {name} = {value} {advice}\n", paint(CYAN, "proposed:")));
    None
}

/// `None` if the user leaves it at the proposal, or without a value.
fn ask(parameter: &Parameter, proposal: Option<&str>) -> Option<String> {
    let default = proposal
        .or((!parameter.is_required).then_some("none"))
        .map(|value| format!(" [{value}]"))
        .unwrap_or_default();
    console::note(&format!("{}\n", paint(DIM, &parameter.about)));
    loop {
        let answer = console::ask(&format!("{}{default}", parameter.name))?;
        if !answer.is_empty() || !default.is_empty() {
            return Some(answer).filter(|answer| !answer.is_empty());
        }
    }
}
