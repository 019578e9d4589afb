//! `polc check`.

use std::path::{Path, PathBuf};

use polc::model::CertificateOrRequest;
use polc::{
    Diagnostic, Input, InputOrCrls, Options, Parties, Profile, Replace, Report, Severity,
    Situation, display, is_stdin,
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::args::{OutputArgs, PolicyArgs};
use crate::console::{self, BOLD, GREEN, counted, paint};
use crate::failure::{Answer, Failure, Result};
use crate::files::FILES;
use crate::json::Document;
use crate::output::Destination;
use crate::report::{Notes, Render, to_sarif};

/// Find mistakes in policy files, certificates and CRLs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Policy files, certificates, requests, CRLs, bundles or folders; `-` is stdin
    #[arg(value_name = "FILE|CERT", required = true)]
    files: Vec<PathBuf>,

    /// The signing CA's certificate, to check what the policy grants, or a CRL's signature, against it
    #[arg(long, value_name = "CERT")]
    issuer_cert: Option<PathBuf>,

    /// The CA to be certified [default: [Polc] Subject, if that file is there]
    #[arg(long, value_name = "CERT|CSR")]
    subject: Option<PathBuf>,

    /// Exit with 1 on warnings too
    #[arg(long)]
    deny_warnings: bool,

    /// Repair in place what can be repaired without changing the compiled bytes
    #[arg(long)]
    fix: bool,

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
  polc check Policy.inf --issuer-cert ca.crt --subject partner.cer
  polc check Policy.inf --for windows,openssl --deny-warnings
  polc check cross.crt --profile fpki-bridge
  polc check CAPolicy.inf --fix";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Human,
    /// One line for each finding
    Short,
    Json,
    Sarif,
}

impl Format {
    fn chosen(args: &Args) -> Self {
        args.format.unwrap_or(match args.output.extension().as_str() {
            "json" => Self::Json,
            "sarif" => Self::Sarif,
            _ => Self::Human,
        })
    }
}

/// A file that has been read, with what it is checked against.
struct Target {
    path: PathBuf,
    input: InputOrCrls,
    subject: Option<CertificateOrRequest>,
    options: Options,
    situation: Situation,
}

#[derive(Serialize, JsonSchema)]
pub struct CheckJson<'a> {
    /// The findings in the files that could be read.
    diagnostics: Vec<Diagnostic<'a>>,
    /// What could not be read, and so was not checked.
    unreadable: Vec<NotChecked<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct NotChecked<'a> {
    /// Null for a folder that could not be listed.
    file: Option<String>,
    /// Why. It names the file.
    reason: &'a str,
}

/// A file or an entry that could not be read.
struct Unread {
    file: Option<PathBuf>,
    failure: Failure,
}

impl Unread {
    fn record(&self) -> Option<NotChecked<'_>> {
        let Failure::Error { message, .. } = &self.failure else { return None };
        Some(NotChecked { file: self.file.as_deref().map(display), reason: message })
    }
}

pub fn run(args: &Args) -> Result {
    args.output.refuse_markup()?;
    let issuer = args.issuer_cert.as_deref().map(|path| FILES.certificate(path)).transpose()?;
    let (mut targets, mut unread) = (Vec::new(), Vec::new());
    // Before --fix changes anything.
    let out = args.output.open()?;
    for path in FILES.checkable(&args.files)? {
        let file = path.as_ref().ok().cloned();
        match path.map_err(Failure::from).and_then(|path| read(&path, args)) {
            Ok(target) => targets.push(target),
            Err(failure) => unread.push(Unread { file, failure }),
        }
    }
    for target in &targets {
        let damaged = target.input().into_iter().flat_map(Input::damaged);
        unread.extend(
            damaged.map(|it| Unread { file: Some(target.path.clone()), failure: it.into() }),
        );
    }
    if !targets.is_empty() && targets.iter().all(|it| it.input().is_none()) {
        args.policy.warn_if_given(&["--for", "--profile"], "a CRL is checked by RFC 5280 alone");
    }
    let issuer = issuer.as_ref().map(|issuer| &issuer.value);
    let mut reports = Vec::new();
    for Target { input, subject, options, situation, .. } in &targets {
        match input {
            InputOrCrls::Input(input) => {
                let parties = Parties { issuer, subject: subject.as_ref() };
                reports.extend(polc::check_in(input, options, situation, parties));
            }
            InputOrCrls::Crls(crls) => {
                if issuer.is_none() {
                    crate::console::remark("a CRL's signature is checked only with --issuer-cert");
                }
                reports.extend(crls.iter().map(|crl| crl.check(issuer, &options.allow)))
            }
        }
    }
    let least_failing = if args.deny_warnings { Severity::Warning } else { Severity::Error };
    let answer = match unread.is_empty() {
        true => Answer::yes_if(!reports.iter().any(|report| report.reaches(least_failing))),
        false => Answer::Incomplete,
    };

    // If nothing was checked, there is no report, and the last failure is the command's.
    let refusal = unread.pop_if(|_| reports.is_empty());
    unread.iter().for_each(|it| _ = console::fail(&it.failure));
    if let Some(refusal) = refusal {
        return Err(refusal.failure);
    }
    out.finish(&render(Format::chosen(args), &targets, &reports, &unread)?)?;
    Ok(answer)
}

fn render(
    format: Format,
    targets: &[Target],
    reports: &[Report<'_>],
    unread: &[Unread],
) -> Result<String> {
    match format {
        Format::Human => {
            let findings: String =
                reports.iter().map(|report| report.human(Notes::WithHelp)).collect();
            Ok(findings + &conclusion(targets, reports))
        }
        Format::Short => Ok(reports.iter().map(Report::short).collect()),
        Format::Json => Document::Check(CheckJson {
            diagnostics: reports.iter().flat_map(Report::diagnostics).collect(),
            unreadable: unread.iter().filter_map(Unread::record).collect(),
        })
        .text(),
        Format::Sarif => console::to_json(&to_sarif(reports)),
    }
}

fn read(path: &Path, args: &Args) -> Result<Target> {
    let mut input = FILES.input_or_crls(path, &args.policy.options())?;
    let read = args.policy.options().with_config(&FILES.config(path)?);
    let (options, situation) = (read.policy, read.situation);
    if args.fix
        && let InputOrCrls::Input(input) = &mut input
    {
        repair(input, &options)?;
    }
    let subject = match &input {
        InputOrCrls::Input(Input::Policy(policy)) => {
            FILES.subject(policy, args.subject.as_deref())?
        }
        _ => args.subject.as_deref().map(|path| FILES.item(path)).transpose()?.map(|it| it.value),
    };
    Ok(Target { path: path.to_owned(), input, subject, options, situation })
}

fn repair(input: &mut Input, options: &Options) -> Result<()> {
    let Input::Policy(policy) = input else { return Ok(()) };
    if is_stdin(&policy.path) {
        return Err(Failure::usage("--fix changes a file in place, and stdin is none")
            .help("name the file"));
    }
    let Some(fixed) = polc::fix(policy, options)? else { return Ok(()) };
    Destination::open(Some(&policy.path), Replace::Input)?.write(&fixed.policy.bytes)?;
    let (file, edits) = (display(&policy.path), counted(fixed.edits, "edit"));
    console::note(&format!("{} {file}: {edits}\n", paint(GREEN, "fixed")));
    **policy = fixed.policy;
    Ok(())
}

impl Target {
    fn input(&self) -> Option<&Input> {
        if let InputOrCrls::Input(input) = &self.input { Some(input) } else { None }
    }

    fn profile(&self) -> &'static Profile {
        // Only RFC 5280 has rules for a CRL.
        let Some(input) = self.input() else { return <&Profile>::default() };
        input.policy().map_or(self.options.profile.unwrap_or_default(), |it| it.policy.profile())
    }
}

fn conclusion(targets: &[Target], reports: &[Report<'_>]) -> String {
    let count = |severity: Severity| {
        counted(reports.iter().map(|report| report.count(severity)).sum(), &severity.to_string())
    };
    let findings = || reports.iter().flat_map(|report| &report.findings);
    let checked =
        if let [file] = targets { display(&file.path) } else { counted(targets.len(), "file") };
    let mut profiles: Vec<_> = targets.iter().map(|file| file.profile().name).collect();
    profiles.sort_unstable();
    profiles.dedup();
    let totals = [Severity::Error, Severity::Warning, Severity::Note].map(count).join(", ");
    let mut text =
        paint(BOLD, format!("Checked {checked} against {}: {totals}.", profiles.join(", "))) + "\n";
    if findings().any(|finding| !finding.waived && finding.fix.as_ref().is_some_and(|fix| fix.safe))
    {
        text += "`polc check --fix` repairs some of these.\n";
    }
    if findings().any(|finding| finding.severity > Severity::Note) {
        text += "`polc rules RULE` explains a rule.\n";
    }
    for profile in profiles.iter().filter(|name| **name != <&Profile>::default().name) {
        text += &format!(
            "`polc profiles {profile}` lists the requirements that no program can check.\n"
        );
    }
    text
}
