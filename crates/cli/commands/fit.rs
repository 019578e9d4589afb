//! `polc fit`.

use std::path::{Path, PathBuf};

use polc::{FitOptions, Fitted, Origin, Parties, Report, Severity, display};
use polc_model::Oid;
use schemars::JsonSchema;
use serde::Serialize;

use crate::args::{OutputArgs, PolicyArgs, TextFormat, for_help, purpose};
use crate::console::{self, BOLD, DIM, GREEN, RED, YELLOW, counted, paint, plain, wrap};
use crate::failure::{Code, Failure, Result};
use crate::files::{FILES, show_left_out};
use crate::json::Document;
use crate::output::note_encoding;
use crate::report::{self, Render};

/// Write the nearest policy that works in all the programs that you run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("validators", |it| it.help(for_help("The policy is fitted to them, and stays fit for its own For"))))]
pub struct Args {
    /// A CAPolicy.inf or Policy.inf; `-` is stdin
    #[arg(value_name = "POLICY")]
    file: PathBuf,

    /// Certificates that the CA has issued, which should keep working: files, bundles or folders
    #[arg(long, value_name = "PATH", num_args = 1..)]
    cert: Vec<PathBuf>,

    /// Do not give up this purpose: server, client, email, code or an OID. polc states the cost
    #[arg(long, value_name = "PURPOSE", value_delimiter = ',', value_parser = purpose)]
    keep: Vec<Oid>,

    /// The CA that signs, and those above it. Their constraints also apply
    #[arg(long, visible_alias = "under", value_name = "CERT", num_args = 1..)]
    issuer_cert: Vec<PathBuf>,

    /// The CA to be certified [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR")]
    subject: Option<PathBuf>,

    /// With `json`, the account goes to stdout and has the policy in it
    #[arg(long, ignore_case = true, default_value = "human")]
    format: TextFormat,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc fit Policy.inf --for windows,apple,openssl,java,go -o Fitted.inf
  polc fit Policy.inf --for windows,openssl --cert issued/ --keep client -o Fitted.inf";

/// How many of the certificates that stop working are listed on the terminal.
const MAX_LISTED: usize = 10;

#[derive(Serialize, JsonSchema)]
struct Lost<'a> {
    file: String,
    subject: String,
    reason: &'a str,
}

#[derive(Serialize, JsonSchema)]
pub struct FitJson<'a> {
    /// Whether a policy was found that can be built and works in each of the validators.
    fits: bool,
    #[serde(flatten)]
    fitted: &'a Fitted,
    /// The certificates of `--cert` that the original allows, and a validator now rejects.
    would_stop_working: &'a [Lost<'a>],
    /// The new policy's text, if it fits.
    policy: Option<&'a str>,
}

pub fn run(args: &Args) -> Result {
    let read = args.policy.options().with_config(&FILES.config(&args.file)?);
    let policy = FILES.policy(&args.file, &read)?;
    if !policy.policy.is_understood() {
        return Err(report::refuse(&policy, "nothing was written; correct the policy first"));
    } else if policy.policy.validators().is_empty() {
        return Err(Failure::usage(
            "name the programs that you run, as in `--for windows,openssl`, or with `For` in [Polc]; `polc validators` lists them",
        ));
    }
    let mut options = FitOptions::default();
    options.subject = FILES.subject(&policy, args.subject.as_deref())?;
    options.issuers = FILES.certificates(&args.issuer_cert)?;
    (options.read, options.keep) = (read, args.keep.clone());
    let (mut scan, mut origins) = (FILES.scan(&args.cert)?, Vec::<Origin>::new());
    scan.run(
        |item| item,
        |batch| {
            for (origin, item) in batch {
                origins.push(origin);
                options.certificates.push(item);
            }
            Ok::<_, Failure>(())
        },
    )?;
    show_left_out(&scan);
    if origins.is_empty() && !args.cert.is_empty() {
        return Err(Failure::coded(Code::InputUnreadable, "--cert names no certificate"));
    }
    let destination = args.output.open()?;

    let fitted = polc::fit(&policy, &options)?;
    let lost = fitted.lost.iter().map(|(at, reason)| Lost {
        file: origins[*at].to_string(),
        subject: options.certificates[*at].subject().to_string(),
        reason,
    });
    let lost: Vec<_> = lost.collect();
    let errors = errors_of(&fitted, &options);
    let fits = fitted.conflict.is_none() && !errors.has_errors();
    let path = destination.path().map(Path::to_owned);
    if fits && (path.is_some() || args.format == TextFormat::Human) {
        destination.write(&fitted.policy.bytes)?;
        note_encoding(&fitted.policy.bytes);
    }
    if args.format == TextFormat::Json {
        let policy = fits.then(|| fitted.policy.text.as_str());
        Document::Fit(FitJson { fits, fitted: &fitted, would_stop_working: &lost, policy })
            .print()?;
    } else if let Some(conflict) = &fitted.conflict {
        console::note(
            &(conflict_in_words(conflict)
                + "Nothing was written. Take a program out of --for, or change the other demand.\n"),
        );
    } else if fits {
        console::note(&(account(&fitted, &count(&fitted, origins.len())) + &losses(&lost)));
    }
    if fitted.conflict.is_none() && !fits {
        errors.show_on_stderr("nothing was written; fit does not mend these errors");
    }
    if let Some(path) = path.filter(|_| fits) {
        say_what_is_next(args, &path, &fitted);
    }
    Ok(scan.answer(fits))
}

/// What would keep the result from being built.
fn errors_of<'f>(fitted: &'f Fitted, options: &FitOptions) -> Report<'f> {
    let issuers = polc_eval::top_first(options.issuers.clone());
    let parties = Parties { issuer: issuers.last(), subject: options.subject.as_ref() };
    let mut findings = fitted.policy.policy.check(parties);
    findings.retain(|it| it.severity == Severity::Error);
    Report::of_policy(&fitted.policy, findings)
}

fn say_what_is_next(args: &Args, path: &Path, fitted: &Fitted) {
    let folder = |file: &Path| std::path::absolute(file).ok()?.parent()?.canonicalize().ok();
    if fitted.policy.subject_path().is_some() && folder(path) != folder(&args.file) {
        console::warn(
            "`Subject` in [Polc] is relative to the policy's folder; correct it in the new file",
        );
    }
    let (file, names) = (display(path), fitted.validators.join(","));
    let mut flags = args.policy.given();
    flags.retain(|flag| *flag != "--for");
    let same = if flags.is_empty() {
        String::new()
    } else {
        format!(", with the same {}", flags.join(", "))
    };
    console::note(&format!(
        "{} {file}. Next: `polc explain {file} --for {names}`{same}\n",
        paint(GREEN, "Wrote")
    ));
}

fn section(heading: String, items: impl IntoIterator<Item = String>) -> String {
    let items: String = items.into_iter().map(|it| wrap(&it, "  - ", 4)).collect();
    if items.is_empty() { items } else { format!("\n{heading}\n{items}") }
}

fn conflict_in_words([first, second]: &[String; 2]) -> String {
    let heading = paint(RED, "No policy fits. These two demands conflict:");
    format!("{heading}\n{}{}", wrap(first, "  1. ", 5), wrap(second, "  2. ", 5))
}

/// For a new policy, which is written in any case. Gives whether it fits.
pub fn show_account(fitted: &Fitted) -> bool {
    if !fitted.changes.is_empty() || fitted.conflict.is_some() {
        console::note(&(account(fitted, "") + "\n"));
    }
    fitted.conflict.is_none()
}

/// What was changed, what that costs, and what is left.
/// `count` says how many of the certificates would work.
fn account(fitted: &Fitted, count: &str) -> String {
    let names = polc_eval::internal::listed(&fitted.validators);
    let title = match (fitted.changes.len(), &fitted.conflict) {
        (_, Some(conflict)) => conflict_in_words(conflict),
        (0, None) => paint(BOLD, format!("The policy fits {names} as it is.")) + "\n",
        (count, None) => {
            paint(BOLD, format!("With {}, the policy fits {names}.", counted(count, "change")))
                + "\n"
        }
    };
    let changes = fitted
        .changes
        .iter()
        .map(|it| format!("{}. {}", it.what, paint(DIM, format!("Without this, {}.", it.why))));
    let settings = fitted
        .beyond_certificates
        .iter()
        .map(|it| format!("{} {}", it.problem, paint(DIM, &it.setting)));
    let warning = if fitted.lets_ours_in {
        paint(RED, "A name of ours can still get in, as is shown below.") + "\n"
    } else {
        String::new()
    };
    [
        title,
        warning,
        count.to_owned(),
        section(
            paint(RED, "The cost of --keep: these names get in"),
            fitted.cost_of_keeping.clone(),
        ),
        section(paint(BOLD, "Changed"), changes),
        section(paint(YELLOW, "Given up"), fitted.given_up.clone()),
        section(paint(YELLOW, "Left open"), fitted.left_open.clone()),
        section(paint(BOLD, "No certificate can fix this"), settings),
        section(paint(BOLD, "Not known"), fitted.unknown.clone()),
    ]
    .concat()
}

fn losses(lost: &[Lost<'_>]) -> String {
    let line =
        |it: &Lost<'_>| format!("{} ({}): {}", plain(&it.file), plain(&it.subject), it.reason);
    let lines = console::shortened(lost.iter().map(line).collect(), MAX_LISTED, |more| {
        format!("and {more} more; `polc explain --cert` lists all")
    });
    section(paint(YELLOW, "Would stop working, for some purpose"), lines)
}

fn count(fitted: &Fitted, total: usize) -> String {
    if total == 0 {
        return String::new();
    }
    let working = total - fitted.lost.len() - fitted.never_allowed;
    let mut count = format!(
        "Of {}, {working} would work in all these programs.",
        counted(total, "certificate")
    );
    if !fitted.lost.is_empty() {
        count += &format!(" {} would lose some or all of their purposes.", fitted.lost.len());
    }
    if fitted.never_allowed > 0 {
        count += &format!(
            " {} would not work under the original either; `polc explain --cert` says why.",
            fitted.never_allowed
        );
    }
    wrap(&if working < total { paint(RED, count) } else { count }, "", 0)
}
