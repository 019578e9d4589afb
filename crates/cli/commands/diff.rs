//! `polc diff`.

use std::path::{Path, PathBuf};

use polc_check::Parties;
use polc_eval::{Change, Compared, Comparison, Gain, Lifetime, Relation};
use serde_json::json;

use crate::args::{PolicyArgs, TextFormat};
use crate::config::Config;
use crate::console::{self, BOLD, DIM, GREEN, RED, paint, plain};
use crate::failure::{Answer, Failure, Result};
use crate::input::{Input, display};
use crate::report::Report;

/// Compare what two policies or certificates let through
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The earlier policy file, certificate or request
    old: PathBuf,
    /// The later policy file, certificate or request
    new: PathBuf,

    /// Exit with 1 only if NEW lets through something that OLD does not, by RFC 5280 or in a
    /// measured validator
    #[arg(long)]
    deny_wider: bool,

    /// The form of the result
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: TextFormat,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc diff last-year.crt Policy.inf
  polc diff Policy.inf issued-by-the-ca.crt
  polc diff main/Policy.inf Policy.inf --deny-wider";

/// `None` for a policy that is not understood, whose errors are shown.
fn read(path: &Path, args: &PolicyArgs, config: &mut Config) -> Result<Option<Compared>> {
    match Input::read(path, args)? {
        Input::Policy(input) if input.policy.is_understood() => {
            let (policy, settings) = (&input.policy, input.policy.settings());
            config.learn(policy.policy_names());
            Ok(Some(Compared::policy(
                policy.extensions(),
                policy.ca_extensions(),
                Lifetime::new(settings.not_before, settings.not_after, settings.validity),
                input.subject_if_present(None).ok().flatten(),
            )))
        }
        Input::Policy(input) => {
            Report::of_policy(&input, input.policy.check(Parties::default()))
                .show_on_stderr("nothing was compared");
            Ok(None)
        }
        Input::Items(items) => {
            let item = items.one()?;
            match item.extensions().unreadable_constraint() {
                Some(fault) => Err(Failure::new(fault).about(display(path))),
                None => Ok(Some(Compared::item(item))),
            }
        }
    }
}

pub fn run(args: &Args) -> Result {
    let mut config = Config::for_file(&args.new)?;
    let (Some(new), Some(old)) =
        (read(&args.new, &args.policy, &mut config)?, read(&args.old, &args.policy, &mut config)?)
    else {
        return Ok(Answer::No);
    };
    let comparison = Comparison::new(&old, &new, &|oid| config.label(oid));
    if comparison.is_for_another_subject {
        console::warn(
            "the two are for different subjects or keys; only their constraints are compared",
        );
    }
    match args.format {
        TextFormat::Human => console::print(&human(args, &comparison)),
        TextFormat::Json => console::print_json(&json!({
            "relation": comparison.relation().to_string(),
            "changes": comparison.diff.changes.iter().map(change_json).collect::<Vec<_>>(),
            "newly_accepted": comparison.gains.iter().map(gain_json).collect::<Vec<_>>(),
            "other": comparison.diff.other,
        })),
    }?;
    Ok(Answer::yes_if(match args.deny_wider {
        true => comparison.passes_gate(),
        false => comparison.relation() == Relation::Same,
    }))
}

fn direction(change: &Change) -> Relation {
    if change.is_wider { Relation::Wider } else { Relation::Narrower }
}

fn change_json(change: &Change) -> serde_json::Value {
    json!({
        "area": change.area,
        "direction": direction(change).to_string(),
        "message": change.message,
        "witness": change.witness.as_ref().map(ToString::to_string),
    })
}

fn validator_names(gain: &Gain) -> Vec<&'static str> {
    gain.validators.iter().map(|validator| validator.name).collect()
}

fn gain_json(gain: &Gain) -> serde_json::Value {
    json!({
        "validators": validator_names(gain),
        "certificate": gain.probe.about,
        "witness": gain.probe.name.as_ref().map(ToString::to_string),
    })
}

fn headline(args: &Args, comparison: &Comparison) -> String {
    let (old, new) = (display(&args.old), display(&args.new));
    let relation = comparison.relation();
    let verdict = match relation {
        _ if relation != comparison.diff.relation() => {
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

fn human(args: &Args, comparison: &Comparison) -> String {
    let changes = |is_wider| {
        let all = comparison.diff.changes.iter();
        all.filter(move |change| change.is_wider == is_wider).map(|change| change.message.clone())
    };
    let gains = comparison.gains.iter().map(|gain| {
        format!("now accepted by {}: {}", validator_names(gain).join(", "), gain.probe.about)
    });
    let line = |style, mark, text: String| format!("  {} {}\n", paint(style, mark), plain(&text));
    let mut text = headline(args, comparison);
    // New trust first: it is what a reviewer must not miss.
    text.extend(changes(true).chain(gains).map(|message| line(RED, "+", message)));
    text.extend(changes(false).map(|message| line(GREEN, "-", message)));
    let other = comparison.diff.other.iter();
    text.extend(other.map(|line| format!("  {}\n", paint(DIM, format!("~ {line}")))));
    text
}
