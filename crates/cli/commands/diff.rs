//! `polc diff`.

use std::path::{Path, PathBuf};

use polc_check::Parties;
use polc_eval::{Change, Diff, Relation};
use polc_model::{Extensions, Item, oids};
use serde_json::json;

use crate::args::{PolicyArgs, TextFormat};
use crate::config::Config;
use crate::console::{self, BOLD, DIM, GREEN, RED, paint, plain};
use crate::failure::{Answer, Failure, Result};
use crate::input::{Input, PolicyInput, display};
use crate::report::Report;

/// Compare what two policies or certificates let through
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A policy file, a certificate or a request
    old: PathBuf,
    /// Another, of any of these kinds
    new: PathBuf,

    /// Exit with 1 only if NEW lets through something that OLD does not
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

enum Side {
    Policy(Box<PolicyInput>),
    Item(Item),
}

impl Side {
    /// `None` for a policy that is not understood, whose errors are shown.
    fn read(path: &Path, args: &PolicyArgs, config: &mut Config) -> Result<Option<Self>> {
        match Input::read(path, args)? {
            Input::Policy(input) if input.policy.is_understood() => {
                config.learn(input.policy.policy_names());
                Ok(Some(Self::Policy(input)))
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
                    None => Ok(Some(Self::Item(item))),
                }
            }
        }
    }

    /// The CA that it is for, if that is known.
    fn subject(&self) -> Option<Item> {
        match self {
            Self::Policy(input) => input.subject_if_present(None).ok()?,
            Self::Item(item) => Some(item.clone()),
        }
    }

    /// A policy that says nothing of key usage leaves it to whoever signs, so against a
    /// certificate it is taken to agree.
    fn extensions(&self, other: &Self) -> Extensions {
        match (self, other) {
            (Self::Item(item), _) => item.extensions().clone(),
            (Self::Policy(input), Self::Item(item))
                if input.policy.is_silent_on(&oids::KEY_USAGE) =>
            {
                let own = input.policy.ca_extensions();
                let own = own.iter().filter(|extension| *extension.oid() != oids::KEY_USAGE);
                own.chain(item.extensions().get(&oids::KEY_USAGE)).cloned().collect()
            }
            (Self::Policy(input), _) => input.policy.ca_extensions(),
        }
    }
}

pub fn run(args: &Args) -> Result {
    let mut config = Config::for_file(&args.new)?;
    let (Some(new), Some(old)) = (
        Side::read(&args.new, &args.policy, &mut config)?,
        Side::read(&args.old, &args.policy, &mut config)?,
    ) else {
        return Ok(Answer::No);
    };
    let mut diff =
        Diff::new(&old.extensions(&new), &new.extensions(&old), &|oid| config.label(oid));
    if let Some((old, new)) = old.subject().zip(new.subject()) {
        let name = (old.subject() != new.subject())
            .then(|| format!("the subject is now `{}`", new.subject()));
        let key =
            (old.public_key() != new.public_key()).then(|| "the subject's key is another".into());
        if name.is_some() || key.is_some() {
            let line =
                "the two are for different subjects or keys; only their constraints are compared";
            console::warn(line);
        }
        diff.other.extend(name.into_iter().chain(key));
    }
    match args.format {
        TextFormat::Human => console::print(&human(args, &diff)),
        TextFormat::Json => {
            let changes: Vec<_> = diff.changes.iter().map(change_json).collect();
            console::print_json(
                &json!({ "relation": diff.relation().to_string(), "changes": changes, "other": diff.other }),
            )
        }
    }?;
    Ok(Answer::yes_if(
        diff.relation() == Relation::Same
            || (args.deny_wider && diff.relation() == Relation::Narrower),
    ))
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

fn human(args: &Args, diff: &Diff) -> String {
    let (old, new) = (display(&args.old), display(&args.new));
    let verdict = match diff.relation() {
        Relation::Same => format!("{new} lets through just what {old} does"),
        Relation::Narrower => format!("{new} lets through less than {old}"),
        Relation::Wider => format!("{new} lets through more than {old}"),
        Relation::Incomparable => {
            format!("each of {old} and {new} lets through something that the other does not")
        }
    };
    let mut text = format!("{} {verdict}\n", paint(BOLD, format!("{}:", diff.relation())));
    // New trust first: it is what a reviewer must not miss.
    for (is_wider, style, mark) in [(true, RED, "+"), (false, GREEN, "-")] {
        let changes = diff.changes.iter().filter(|change| change.is_wider == is_wider);
        text.extend(
            changes.map(|change| format!("  {} {}\n", paint(style, mark), plain(&change.message))),
        );
    }
    text.extend(diff.other.iter().map(|line| format!("  {}\n", paint(DIM, format!("~ {line}")))));
    text
}
