//! `polc explain`.

mod approval;
mod brief;
mod html;
mod human;
mod overview;

use std::cell::RefCell;
use std::path::PathBuf;

pub use approval::Tested;
use polc::model::Oid;
use polc::{
    CertificateScan, CertificateTotals, CertificateVerdict, ExplainOptions, Explanation,
    NameVerdict, SummaryRecord, Unreadable, Validator,
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::args::{CrlArgs, OutputArgs, PolicyArgs, purpose, validator_parser};
use crate::console;
use crate::failure::{Answer, Code, Failure, Result};
use crate::files::{FILES, show_left_out};
use crate::json::{Document, Later, Streamed};
use crate::output::Destination;
use crate::report;

/// Say what a policy or a CA certificate lets through, and try names and certificates against it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A policy file, or a CA's certificate or request
    #[arg(value_name = "FILE|CERT")]
    file: PathBuf,

    /// Would this name pass? Begin with dns:, email:, upn:, uri:, ip: or dn:, or let polc detect the type
    #[arg(long)]
    name: Vec<String>,

    /// Would these certificates or requests still work? Files, bundles or folders
    #[arg(long, value_name = "PATH", num_args = 1..)]
    cert: Vec<PathBuf>,

    /// The CA that signs, and those above it. Their constraints also apply
    #[arg(long, visible_alias = "issuer-cert", value_name = "CERT", num_args = 1..)]
    under: Vec<PathBuf>,

    /// The CA to be certified, so that --cert can follow its subordinates [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR")]
    subject: Option<PathBuf>,

    /// Judge the policy as that of a root, which signs itself and is the trust anchor
    #[arg(long, conflicts_with = "under")]
    self_signed: bool,

    /// The purpose that --cert must be valid for: server, client, email, code or an OID
    #[arg(long, value_name = "P", value_parser = purpose, requires = "cert")]
    purpose: Option<Oid>,

    #[command(flatten)]
    crls: CrlArgs,

    /// Predict the answer of this program [default: rfc5280; for --cert, those of --for]
    #[arg(long = "as", value_name = "VALIDATOR", value_parser = validator_parser(), ignore_case = true)]
    validator: Option<&'static Validator>,

    /// Exit with 1 if the decision is "do not sign"
    #[arg(long)]
    deny_risk: bool,
    /// Show all the details and every validator, and also list the certificates that pass
    #[arg(long)]
    all: bool,

    /// The output format [default: by the extension of OUT, else human]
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
pub enum Format {
    Human,
    Json,
    /// One self-contained page
    Html,
}

impl Format {
    /// The one that is asked for, or else the one that suits the output's name.
    pub fn chosen(asked: Option<Self>, output: &OutputArgs) -> Result<Self> {
        match (asked, output.extension().as_str()) {
            (Some(format), _) => Ok(format),
            (None, "html" | "htm") => Ok(Self::Html),
            (None, "json") => Ok(Self::Json),
            (None, "svg") => Err(Failure::usage("this command cannot write SVG")
                .help("end the name in .html, .json or .txt; `polc map` draws a picture")),
            (None, _) => Ok(Self::Human),
        }
    }
}

/// The HTML report with a further section after its first page; or that section alone.
pub fn page_with(
    explanation: Option<&Explanation>,
    title: &str,
    tested: Tested,
    section: maud::Markup,
) -> String {
    match explanation {
        Some(explanation) => html::page(
            explanation,
            &explanation.summary(),
            &[],
            None,
            Some((tested, section)),
            false,
        ),
        None => html::document(title, section),
    }
}

/// With no more files than this, the certificates that pass are listed too.
const FEW_FILES: usize = 20;

pub fn run(args: &Args) -> Result {
    let format = Format::chosen(args.format, &args.output)?;
    if args.crls.are_given() && args.cert.is_empty() {
        return Err(Failure::usage(
            "--crl and --require-crl apply to the certificates of --cert; add that, or use `polc verify`",
        ));
    }
    for name in &args.name {
        polc::input::read_name(name)?;
    }
    let input = FILES.input(&args.file, &args.policy.options())?;
    let (mut options, mut answer) = (ExplainOptions::default(), Answer::Yes);
    if let Some(policy) = input.policy() {
        answer = report::admit(policy)?;
        options.subject = FILES.subject(policy, args.subject.as_deref())?;
        let names_itself = policy.policy.settings().subject_name.is_some();
        if names_itself && !args.self_signed && args.under.is_empty() {
            console::remark(
                "this is judged as a CA that another CA signs; for a root, add --self-signed",
            );
        }
    } else if args.subject.is_some() {
        console::warn("--subject has no effect: a certificate or a request names its own subject");
    } else if args.self_signed {
        console::warn("--self-signed has no effect: it is for a policy file");
    }
    (options.config, options.above) = (FILES.config(&args.file)?, FILES.certificates(&args.under)?);
    options.validator = args.validator.unwrap_or(options.validator);
    options.crls = args.crls.read()?;
    options.is_self_signed = args.self_signed;
    options.judges_for_named = args.validator.is_none();
    let read = args.policy.options().with_config(&options.config);
    (options.situation, options.validators) = (read.situation, read.policy.validators);
    let explanation = polc::explain(input, options)?;
    if let Some(obstacle) = explanation.obstacle() {
        console::warn(format!("no chain through this CA is valid: {obstacle}"));
    }
    let mut scan = FILES.scan(&args.cert)?;
    if scan.file_count() == 0 && !args.cert.is_empty() {
        return Err(Failure::coded(Code::InputUnreadable, "--cert names no file"));
    }

    let (names, mut out) = (explanation.names(&args.name), args.output.open()?);
    let write = match format {
        Format::Html => judge_into_html,
        Format::Json => judge_into_json,
        Format::Human => judge_into_human,
    };
    let totals = write(args, &explanation, &names, &mut scan, &mut out)?;
    out.write(&[])?;
    show_left_out(&scan);
    for (text, as_email) in
        args.name.iter().zip(&names).filter(|(it, _)| it.contains('@') && !it.contains([':', '=']))
    {
        if explanation.names(&[format!("upn:{text}")]).iter().any(|it| it.answer != as_email.answer)
        {
            let text = console::plain(text);
            console::warn(format!(
                "{text} is taken as an e-mail address. The UPN, which is used for logon, has another answer: ask with --name upn:{text}"
            ));
        }
    }
    if totals.accepted > 0 {
        explanation.stricter_validators().inspect(|note| console::remark(note));
    }
    if args.deny_risk && explanation.decision().answer == polc::Advice::DoNotSign {
        answer = answer.max(Answer::No);
    }
    let on_names = names
        .iter()
        .fold(polc::Judgement::Yes, |all, name| all.and(name.answer.or_likely_yes(name.accepted)));
    Ok(answer.max(totals.answer).max(on_names.into()))
}

fn judge_into_human(
    args: &Args,
    explanation: &Explanation,
    names: &[NameVerdict],
    scan: &mut CertificateScan,
    out: &mut Destination,
) -> Result<CertificateTotals> {
    let view = human::View { explanation, lists_all: args.all };
    let mut text = match names.is_empty() && args.cert.is_empty() {
        true if args.all => human::overview(&view, &explanation.summary()),
        true => brief::screen(explanation, &explanation.summary(), &explanation.decision()),
        false => names.iter().map(|name| human::name(explanation, name)).collect(),
    };
    let is_few = scan.file_count() <= FEW_FILES;
    let totals = explanation.certificates(scan, args.purpose.as_ref(), |batch| {
        let lists_all = args.all || (is_few && batch.len() <= FEW_FILES);
        let is_listed = |it: &&CertificateVerdict| lists_all || !(it.is_plain || it.is_revoked());
        text.extend(batch.iter().filter(is_listed).map(human::certificate));
        out.text(&std::mem::take(&mut text))
    })?;
    if !args.cert.is_empty() {
        text += &human::totals(&totals);
    }
    out.last_text(&text).map(|()| totals)
}

fn judge_into_html(
    args: &Args,
    explanation: &Explanation,
    names: &[NameVerdict],
    scan: &mut CertificateScan,
    out: &mut Destination,
) -> Result<CertificateTotals> {
    let (mut rejected, mut accepted) = (Vec::new(), Vec::new());
    let totals = explanation.certificates(scan, args.purpose.as_ref(), |batch| {
        for verdict in batch {
            let rows = if verdict.accepted || verdict.is_revoked() {
                &mut accepted
            } else {
                &mut rejected
            };
            rows.extend((rows.len() < html::MAX_ROWS).then_some(verdict));
        }
        Ok::<_, Failure>(())
    })?;
    rejected.append(&mut accepted);
    let tried =
        html::Tried { verdicts: &rejected, totals: &totals, unreadable: scan.unreadable().len() };
    let tried = (!args.cert.is_empty()).then_some(tried);
    out.last_text(&html::page(explanation, &explanation.summary(), names, tried, None, args.all))
        .map(|()| totals)
}

#[derive(Serialize, JsonSchema)]
pub struct ExplainJson<'a, 'b> {
    decision: polc::Decision,
    /// Whose verdicts `summary` and `names` give.
    validator: &'static str,
    summary: SummaryRecord,
    /// One for each `--name`.
    names: &'a [NameVerdict],
    /// One for each certificate of `--cert`.
    certificates: &'a Streamed<'b, CertificateVerdict>,
    #[schemars(with = "CertificateTotals")]
    totals: &'a RefCell<Option<CertificateTotals>>,
    #[schemars(with = "Vec<Unreadable>")]
    unreadable: Later<&'a dyn Fn() -> Vec<Unreadable>>,
}

fn judge_into_json(
    args: &Args,
    explanation: &Explanation,
    names: &[NameVerdict],
    scan: &mut CertificateScan,
    out: &mut Destination,
) -> Result<CertificateTotals> {
    let (scan, totals) = (RefCell::new(scan), RefCell::new(None));
    let certificates = Streamed::new(|sink| {
        totals.replace(Some(explanation.certificates(
            &mut scan.borrow_mut(),
            args.purpose.as_ref(),
            sink,
        )?));
        Ok(())
    });
    let unreadable = || scan.borrow().unreadable().to_vec();
    let document = ExplainJson {
        decision: explanation.decision(),
        validator: explanation.validator().name,
        summary: explanation.record(&explanation.summary()),
        names,
        certificates: &certificates,
        totals: &totals,
        unreadable: Later(&unreadable),
    };
    certificates.write_within(Document::Explain(document.into()), out)?;
    totals.take().ok_or(Failure::ClosedPipe)
}
