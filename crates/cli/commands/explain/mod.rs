//! `polc explain`.

mod answers;
mod html;
mod human;
mod json;
mod overview;

use std::path::PathBuf;

use answers::{Certificates, NameAnswer};

use polc_check::Parties;
use polc_eval::{Behaviour, Preview, Source, Validator};
use polc_finding::Severity;
use polc_model::{Certificate, Dn, Item, Oid};

use crate::args::{OutputArgs, PolicyArgs, purpose, validator_parser};
use crate::config::Config;
use crate::console::{self, counted};
use crate::failure::{Answer, Failure, Result};
use crate::input::{Input, PolicyInput, display};
use crate::report::Report;
use crate::survey::load_certificates;

/// Say what a policy or a CA certificate lets through, and try names and certificates against it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A policy file, or a CA's certificate or request
    #[arg(value_name = "FILE|CERT")]
    file: PathBuf,

    /// Would this name pass? dns:, email:, upn:, uri:, ip: or dn:; without a prefix the form is inferred
    #[arg(long)]
    name: Vec<String>,

    /// Would these certificates or requests still work? A file, a bundle or a folder
    #[arg(long, value_name = "PATH")]
    cert: Vec<PathBuf>,

    /// A CA above this one, whose constraints bind too
    #[arg(long, value_name = "CERT")]
    under: Vec<PathBuf>,

    /// The CA to be certified, so that --cert can follow its subordinates [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR")]
    subject: Option<PathBuf>,

    /// What --cert must be good for: server, client, email, code or an OID
    #[arg(long, value_name = "P", value_parser = purpose, requires = "cert")]
    purpose: Option<Oid>,

    /// Answer as a real validator would
    #[arg(long = "as", value_name = "VALIDATOR", default_value = "rfc5280", value_parser = validator_parser(), ignore_case = true)]
    validator: &'static Validator,

    /// Shorten no list, and list the certificates that pass too
    #[arg(long)]
    all: bool,

    /// The form of the result [default: by the extension of OUT, else human]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc explain Policy.inf
  polc explain Policy.inf --name www.contoso.com --name upn:admin@nwtraders.com --as windows
  polc explain Policy.inf --cert issued/ --under issuing-ca.crt
  polc explain cross.crt --format html -o review.html";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Human,
    Json,
    /// One self-contained page
    Html,
}

/// What is being explained, and what is needed to put it into words.
struct Case<'a> {
    args: &'a Args,
    policy: Option<&'a PolicyInput>,
    subject: Option<&'a Dn>,
    key_id: Option<&'a [u8]>,

    above: &'a [Certificate],
    preview: Preview<'a>,
    config: Config,
}

pub fn with_doubt(reason: String, doubt: Option<&Behaviour>) -> String {
    match doubt {
        Some(doubt) => format!("{reason}; but this is unknown, and the reverse holds if {doubt}"),
        None => reason,
    }
}

pub fn evidence(validator: &Validator, doubt: Option<&Behaviour>) -> String {
    if doubt.is_some() { "unknown".into() } else { validator.evidence.to_string() }
}

impl Case<'_> {
    fn line(&self, source: Option<&Source>) -> Option<usize> {
        let (source, input) =
            (source.filter(|source| source.link == self.above.len())?, self.policy?);
        Some(input.lines.line_of(input.policy.origin(&source.place)?.start))
    }

    /// The line that a constraint is on, or the other CA that it is in.
    fn locate(&self, source: Option<&Source>) -> Option<String> {
        match source.filter(|source| source.link != self.above.len()) {
            Some(source) => Some(
                self.above
                    .get(source.link)
                    .map_or("below this CA".into(), |ca| format!("in `{}`", ca.subject())),
            ),
            None => self.line(source).map(|line| format!("line {line}")),
        }
    }

    /// The text of a line of the policy, shortened if it is long.
    fn quote(&self, line: usize) -> Option<String> {
        let input = self.policy?;
        let text = input.lines.line(line)?.of(input.text.as_str());
        Some(console::plain(text.trim().replace('\t', " ").chars().take(120).collect::<String>()))
    }

    fn title(&self) -> String {
        let file = display(&self.args.file);
        match (self.policy, self.subject) {
            (Some(_), Some(subject)) => format!("{file}, for {subject}"),
            (None, Some(subject)) => format!("{file}: {subject}"),
            (_, None) => file,
        }
    }
}

pub fn run(args: &Args) -> Result {
    let input = Input::read(&args.file, &args.policy)?;
    let mut config = Config::for_file(&args.file)?;
    let (policy, item, is_sound) = match input {
        Input::Policy(input) => {
            let is_sound = report_errors(&input);
            if !input.policy.is_understood() {
                return Ok(Answer::No);
            }
            config.learn(input.policy.policy_names());
            let subject = input.subject_if_present(args.subject.as_deref())?;
            (Some(input), subject, is_sound)
        }
        Input::Items(items) => (None, Some(readable(items.one()?, args)?), true),
    };
    let extensions = match (&policy, &item) {
        (Some(input), _) => input.policy.ca_extensions(),
        (None, item) => item.iter().flat_map(|item| item.extensions().iter().cloned()).collect(),
    };
    let above = polc_eval::top_first(load_certificates(&args.under)?);
    if let Some(other) = above.iter().find(|certificate| !certificate.is_ca()) {
        return Err(Failure::new(format!(
            "--under takes CAs, and `{}` is not one",
            other.subject()
        ))
        .help("to try a certificate against the policy, pass it with --cert"));
    }
    let subject = item.as_ref().map(Item::subject);
    let preview = match item.as_ref().and_then(Item::certificate).filter(|_| policy.is_none()) {
        Some(certificate) => Preview::of_certificate(certificate, &above, args.validator),
        None => Preview::new(&extensions, subject, &above, args.validator),
    };
    let case = Case {
        args,
        policy: policy.as_deref(),
        subject,
        key_id: item.as_ref().and_then(|item| item.extensions().key_id()),

        above: &above,
        preview,
        config,
    };
    if let Some(fault) = case.preview.obstacle() {
        let place = case.locate(fault.source.as_ref()).map(|place| format!(" ({place})"));
        let line = fault.reason + &place.unwrap_or_default();
        console::warn(format!("no chain through this CA is valid: {line}"));
    }
    let answer = respond(&case)?;
    Ok(if is_sound { answer } else { answer.max(Answer::No) })
}

/// Warnings are `check`'s to show; here they are only counted.
fn report_errors(input: &PolicyInput) -> bool {
    let mut report = Report::of_policy(input, input.policy.check(Parties::default()));
    let warnings = report.count(Severity::Warning);
    report.findings.retain(|finding| finding.severity == Severity::Error);
    if warnings > 0 {
        let line = format!(
            "{} has {}; `polc check` shows more",
            report.file,
            counted(warnings, "warning")
        );
        console::warn(line);
    }
    report.show_on_stderr("it would not be signed")
}

fn readable(item: Item, args: &Args) -> Result<Item> {
    if let Some(fault) = item.extensions().unreadable_constraint() {
        return Err(Failure::new(fault)
            .about(display(&args.file))
            .help("nobody can say what it permits; have it issued again"));
    }
    if item.certificate().is_some_and(|certificate| !certificate.is_ca()) {
        return Err(Failure::new(format!(
            "{} is not a CA's certificate, so it lets nothing through",
            display(&args.file)
        ))
        .help("to try it against a policy, pass it with --cert"));
    }
    Ok(item)
}

fn respond(case: &Case<'_>) -> Result {
    let args = case.args;
    let by_name = match args.output.extension().as_str() {
        "html" | "htm" => Format::Html,
        "json" => Format::Json,
        _ => Format::Human,
    };
    let mut certificates = Certificates::new(case)?;
    let mut out = args.output.open()?;
    let names = NameAnswer::all(case);
    let summary = || case.preview.summary(&|oid| case.config.label(oid));
    match args.format.unwrap_or(by_name) {
        Format::Human if args.name.is_empty() && args.cert.is_empty() => {
            out.last_text(&human::overview(case, &summary()))?
        }
        Format::Human => human::answers(case, &names, &mut certificates, &mut out)?,
        Format::Json => json::write(case, &summary(), &names, &mut certificates, &mut out)?,
        Format::Html => out.last_text(&html::page(case, &summary(), &names, &mut certificates)?)?,
    }
    out.write(&[])?;
    Ok(certificates.conclude().max(Answer::yes_if(names.iter().all(|name| name.accepted))))
}
