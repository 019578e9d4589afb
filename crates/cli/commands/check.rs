//! `polc check`.

use std::path::{Path, PathBuf};

use polc_check::{Parties, Profile, check_certificate};
use polc_finding::Severity;
use polc_model::{Certificate, Item};
use serde_json::json;

use crate::args::PolicyArgs;
use crate::config::Config;
use crate::console::{self, BOLD, GREEN, counted, paint};
use crate::failure::{Answer, Failure, Result};
use crate::input::{self, Entry, Input, PolicyInput, display, is_stdin};
use crate::output::{Destination, Replace};
use crate::report::{Notes, Report, to_sarif};
use crate::survey::checkable_files;

/// Check policy files and certificates against a profile, and for mistakes of meaning
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Policy files, certificates, requests, bundles or folders; `-` is stdin
    #[arg(value_name = "FILE|CERT", required = true)]
    files: Vec<PathBuf>,

    /// The signing CA's certificate, to check what the policy grants against it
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

    /// The form of the result
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc check Policy.inf --issuer-cert ca.crt --subject partner.cer
  polc check Policy.inf --for windows,openssl --deny-warnings
  polc check cross.crt --profile fpki-bridge
  polc check CAPolicy.inf --fix";

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    #[default]
    Human,
    /// One line for each finding
    Short,
    Json,
    Sarif,
}

/// A file that has been read, with what it is checked against.
struct Loaded<'a> {
    path: &'a Path,
    input: Input,
    subject: Option<Item>,
    options: polc_check::Options,
}

pub fn run(args: &Args) -> Result {
    let issuer = args.issuer_cert.as_deref().map(input::one_certificate).transpose()?;
    let (files, unlisted) = checkable_files(&args.files)?;
    let mut answer = Answer::Yes;
    let mut report_failure = |failure: &Failure| {
        failure.report();
        answer = Answer::Incomplete;
    };
    unlisted.iter().for_each(&mut report_failure);
    let mut loaded = Vec::new();
    for path in &files {
        match load(path, args) {
            Ok(file) => {
                let damaged: Vec<_> = file.damaged().collect();
                damaged.iter().copied().for_each(&mut report_failure);
                let has_more =
                    !matches!(&file.input, Input::Items(all) if all.list.len() == damaged.len());
                loaded.extend(has_more.then_some(file));
            }
            Err(failure) => report_failure(&failure),
        }
    }
    if loaded.is_empty() {
        return Ok(answer);
    }
    let reports: Vec<_> = loaded.iter().flat_map(|file| file.reports(issuer.as_ref())).collect();
    match args.format {
        Format::Human => console::print(
            &(reports.iter().map(|report| report.human(Notes::WithHelp)).collect::<String>()
                + &conclusion(&loaded, &reports)),
        ),
        Format::Short => console::print(&reports.iter().map(Report::short).collect::<String>()),
        Format::Json => console::print_json(
            &json!({ "diagnostics": reports.iter().flat_map(Report::diagnostics).collect::<Vec<_>>() }),
        ),
        Format::Sarif => console::print_json(&to_sarif(&reports)),
    }?;
    let fails = |report: &Report<'_>| {
        report.count(Severity::Error) > 0
            || (args.deny_warnings && report.count(Severity::Warning) > 0)
    };
    Ok(answer.max(Answer::yes_if(!reports.iter().any(fails))))
}

fn load<'a>(path: &'a Path, args: &Args) -> Result<Loaded<'a>> {
    let mut input = Input::read(path, &args.policy)?;
    let options = args.policy.options(&Config::for_file(path)?);
    let subject = match &mut input {
        Input::Policy(policy) => {
            if args.fix {
                repair(policy, &options)?;
            }
            policy.subject_if_present(args.subject.as_deref())?
        }
        Input::Items(_) => args.subject.as_deref().map(input::one_item).transpose()?,
    };
    Ok(Loaded { path, input, subject, options })
}

fn repair(input: &mut PolicyInput, options: &polc_check::Options) -> Result<()> {
    let path = input.path.clone();
    if is_stdin(&path) {
        return Err(
            Failure::new("--fix changes a file in place, and stdin is none").help("name the file")
        );
    }
    let (text, edits) = polc_check::fix(&input.text, options);
    if edits == 0 {
        return Ok(());
    }
    let bytes = text
        .encode()
        .filter(|_| input.text.encode().as_ref() == Some(&input.bytes))
        .ok_or_else(|| {
            Failure::new(format!(
                "{} cannot be written back unchanged in its own encoding",
                display(&path)
            ))
            .help("save it as UTF-8 or UTF-16 first")
        })?;
    Destination::open(Some(&path), Replace::Input)?.write(&bytes)?;
    console::note(&format!(
        "{} {}: {}\n",
        paint(GREEN, "fixed"),
        display(&path),
        counted(edits, "edit")
    ));
    *input = PolicyInput::new(&path, bytes, text, options);
    Ok(())
}

impl Loaded<'_> {
    fn reports(&self, issuer: Option<&Certificate>) -> Vec<Report<'_>> {
        let parties = Parties { issuer, subject: self.subject.as_ref() };
        match &self.input {
            Input::Policy(input) => vec![Report::of_policy(input, input.policy.check(parties))],
            Input::Items(entries) => {
                let report = |entry: &Entry| {
                    let item = entry.item.as_ref().ok()?;
                    Some(Report {
                        file: display(&input::split_position(self.path).0),
                        certificate: entry.position.map(|at| format!("#{at} ({})", item.subject())),
                        source: None,
                        findings: check_certificate(item, &self.options, parties),
                    })
                };
                entries.list.iter().filter_map(report).collect()
            }
        }
    }

    fn damaged(&self) -> impl Iterator<Item = &Failure> {
        let entries = if let Input::Items(entries) = &self.input { &entries.list[..] } else { &[] };
        entries.iter().filter_map(|entry| entry.item.as_ref().err())
    }

    fn profile(&self) -> &'static Profile {
        match &self.input {
            Input::Policy(input) => input.policy.profile(),
            Input::Items(_) => self.options.profile.unwrap_or_default(),
        }
    }
}

fn conclusion(loaded: &[Loaded<'_>], reports: &[Report<'_>]) -> String {
    let count = |severity: Severity| {
        counted(reports.iter().map(|report| report.count(severity)).sum(), &severity.to_string())
    };
    let findings = || reports.iter().flat_map(|report| &report.findings);
    let checked =
        if let [file] = loaded { display(file.path) } else { counted(loaded.len(), "file") };
    let mut profiles: Vec<_> = loaded.iter().map(|file| file.profile().name).collect();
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
