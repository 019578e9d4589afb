//! `polc diff`.

use std::path::{Path, PathBuf};

use polc::{DiffSide, Difference, Relation, display};

use crate::args::{OutputArgs, PolicyArgs, TextFormat};
use crate::console::{self, BOLD, DIM, GREEN, RED, YELLOW, paint, plain};
use crate::failure::{Failure, Result};
use crate::files::FILES;
use crate::json::Document;
use crate::report;

/// Compare what two policies or certificates let through
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_args(|it| {
    let is_unused = ["validators", "ours", "relation", "allow"].contains(&it.get_id().as_str());
    if is_unused { it.hide(true) } else { it }
}))]
#[command(mut_arg("profile", |it| it.help("The profile that says which extensions of a policy are critical by default. diff runs no rules")))]
pub struct Args {
    /// The earlier policy file, certificate or request
    old: PathBuf,
    /// The later policy file, certificate or request
    new: PathBuf,

    /// Exit with 1 only if NEW lets through something that OLD does not, by RFC 5280 or in a
    /// measured validator
    #[arg(long)]
    deny_wider: bool,

    /// As --deny-wider, and also for another subject, key, key identifier or Profile, a longer or later validity, a new
    /// or lost URL for CRLs, OCSP or the issuer, a lost Reject line, a new waiver, less in Ours or
    /// For, or a Relation that becomes own
    #[arg(long)]
    strict: bool,

    /// NEW is what a CA issued from OLD: exit with 1 unless it lets through the same, has OLD's
    /// subject, key and URLs, and lasts no longer than OLD states
    #[arg(long, conflicts_with_all = ["strict", "deny_wider"])]
    issued: bool,

    /// With --issued: the CA that was to be certified [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR", requires = "issued")]
    subject: Option<PathBuf>,

    /// The output format [default: by the extension of OUT, else human]
    #[arg(long, ignore_case = true)]
    format: Option<TextFormat>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc diff last-year.crt Policy.inf
  polc diff Policy.inf issued-by-the-ca.crt --issued
  polc diff cross.req cross.crt
  polc diff main/Policy.inf Policy.inf --strict";

fn read(path: &Path, subject: Option<&Path>, args: &PolicyArgs) -> Result<DiffSide> {
    // These flags would hide a change of the same setting in the files.
    let mut options = args.options();
    options.situation = polc::Situation::default();
    options.policy.validators.clear();
    options.policy.allow.clear();
    let input = FILES.input(path, &options)?;
    if let Some(policy) = input.policy().filter(|it| !it.policy.is_understood()) {
        return Err(report::refuse(policy, "nothing was compared"));
    }
    let subject = match subject {
        Some(path) => Some(FILES.item(path)?.value),
        None => input.policy().and_then(|policy| FILES.subject(policy, None).ok()?),
    };
    Ok(DiffSide::new(input, subject)?)
}

fn warn_of_unused_flags(flags: &PolicyArgs) {
    flags.warn_if_given(&["--for"], "diff looks for new trust in every measured program; `polc check NEW --for` says whether yours accept the certificates");
    flags.warn_if_given(
        &["--ours", "--relation", "--allow"],
        "each side is read under its own [Polc], so that a change there is seen",
    );
    if flags.options().policy.profile.is_some() {
        console::remark(
            "diff runs no rules, so --profile only says which extensions of a policy are critical by default; `polc check NEW --profile` runs them",
        );
    }
}

pub fn run(args: &Args) -> Result {
    args.output.refuse_markup()?;
    warn_of_unused_flags(&args.policy);
    let new = read(&args.new, None, &args.policy);
    let (new, old) = match (new, read(&args.old, args.subject.as_deref(), &args.policy)) {
        // The findings have been shown, and the other side's failure has not.
        (Err(Failure::Findings { .. }), Err(other @ Failure::Error { .. })) => return Err(other),
        (new, old) => (new?, old?),
    };
    let difference = polc::diff(&old, &new, &FILES.config(&args.new)?);
    if args.strict || args.issued {
        difference.strict_warning.iter().for_each(console::warn);
    } else if difference.is_for_another_subject && difference.identity_changes.is_empty() {
        console::warn(
            "the two are for different subjects or keys; only their constraints are compared",
        );
    }
    args.output.open()?.finish(&match TextFormat::chosen(args.format, &args.output) {
        TextFormat::Human => human(args, &difference),
        TextFormat::Json => Document::Diff(&difference).text()?,
    })?;
    Ok(if args.strict {
        difference.passes_strictly()
    } else if args.issued {
        difference.is_as_asked()
    } else if args.deny_wider {
        difference.is_not_wider()
    } else {
        difference.is_same()
    })
}

fn headline(args: &Args, difference: &Difference) -> String {
    let (old, new) = (display(&args.old), display(&args.new));
    let relation = difference.relation;
    let verdict = match relation {
        _ if !difference.identity_changes.is_empty() => format!(
            "{new} is not for the CA that {old} names; that CA's certificates may not chain through it"
        ),
        _ if relation != difference.by_rfc5280 && difference.newly_accepted.is_empty() => {
            format!("polc cannot tell whether {new} lets through more than {old}")
        }
        _ if relation != difference.by_rfc5280 => {
            format!("in some validators, {new} lets through something that {old} does not")
        }
        Relation::Same => format!("{new} lets through the same as {old}"),
        Relation::Narrower => format!("{new} lets through less than {old}"),
        Relation::Wider => format!("{new} lets through more than {old}"),
        Relation::Incomparable => {
            format!("{new} lets through more than {old} in some cases, and less in others")
        }
    };
    format!("{} {verdict}\n", paint(BOLD, format!("{relation}:")))
}

fn human(args: &Args, difference: &Difference) -> String {
    let changes = |direction| {
        let all = difference.changes.iter();
        all.filter(move |change| change.direction == direction).map(|change| change.message.clone())
    };
    let gains = difference.newly_accepted.iter().map(|gain| {
        let (validators, before) = (gain.validators.join(", "), &gain.old_reason);
        format!("now accepted by {validators}: {} (before: {before})", gain.certificate)
    });
    let line = |style, mark, text: String| format!("  {} {}\n", paint(style, mark), plain(&text));
    let mut text = String::new();
    if args.strict && !difference.strict.is_empty() {
        text += &format!("{} this change needs a review\n", paint(BOLD, "strict:"));
        text.extend(difference.strict.iter().map(|it| line(RED, "!", it.message.clone())));
    }
    let is_not_as_asked = args.issued && !difference.not_as_asked.is_empty();
    if is_not_as_asked {
        let (old, new) = (display(&args.old), display(&args.new));
        text += &format!("{} {new} is not what {old} asks for\n", paint(BOLD, "not as asked:"));
        text.extend(difference.not_as_asked.iter().map(|it| line(RED, "!", it.message.clone())));
    }
    // A reader who looks for `same` must not find it.
    if !is_not_as_asked || difference.relation != Relation::Same {
        text += &headline(args, difference);
    }
    text.extend(difference.identity_changes.iter().map(|change| line(RED, "!", change.clone())));
    // New trust first: it is what a reviewer must not miss.
    text.extend(changes(Relation::Wider).chain(gains).map(|message| line(RED, "+", message)));
    text.extend(difference.unknown.iter().map(|change| line(YELLOW, "?", change.clone())));
    text.extend(changes(Relation::Narrower).map(|message| line(GREEN, "-", message)));
    let other = difference.other.iter();
    text.extend(other.map(|line| format!("  {}\n", paint(DIM, format!("~ {line}")))));
    text
}
