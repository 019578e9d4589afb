//! One module for each command.

mod build;
mod check;
mod crl;
mod decompile;
mod demo;
mod detached;
mod diff;
mod explain;
mod fit;
mod for_service;
mod help;
mod init;
mod install;
mod lsp;
mod map;
mod propose;
mod reference;
mod request;
mod trial;
mod verify;

pub use check::CheckJson;
use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
pub use explain::ExplainJson;
pub use fit::FitJson;
pub use reference::{ProfileList, RuleList, ValidatorList};
pub use verify::VerifyJson;

use crate::failure::{Failure, Result};
use crate::json;

/// Compile a CAPolicy.inf or Policy.inf to X.509 extensions or a signed cross-certificate,
/// and know beforehand what it lets through
#[derive(Parser)]
#[command(name = "polc", version, max_term_width = 100, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

impl Cli {
    /// Describing every command takes longer than most of them run, so only the one that is asked
    /// for is described, unless there is help or a usage error to print.
    pub fn read() -> Self {
        let parsed = Self::command().try_get_matches().and_then(|mut matches| {
            if let Some(("verify", matches)) = matches.subcommand() {
                verify::warn_of_stray_leaves(matches);
            }
            Self::from_arg_matches_mut(&mut matches)
        });
        parsed.unwrap_or_else(|brief| {
            if brief.kind() == ErrorKind::DisplayVersion {
                brief.exit();
            }
            if brief.kind() == ErrorKind::MissingRequiredArgument
                && let Some(command) = Command::with_operand_after_flag()
            {
                return Self { command };
            }
            // clap repeats the word that it refuses.
            let words = std::env::args_os().map(|word| match word.to_str() {
                Some(text) => polc::input::without_pin(text).into(),
                None => word,
            });
            let error = Self::described().try_get_matches_from(words).err().unwrap_or(brief);
            if error.use_stderr() && json::is_asked_for() {
                json::Refusal::print(&Failure::usage(error.to_string().trim_end()));
            }
            error.exit()
        })
    }

    pub fn described() -> clap::Command {
        let mut command = Self::command();
        command.build();
        let template = help::template(&command);
        command.help_template(template)
    }
}

impl Command {
    /// In `explain --cert a Policy.inf`, a flag that takes several files has taken the policy too.
    fn with_operand_after_flag() -> Option<Self> {
        match std::env::args_os().nth(1)?.to_str()? {
            "explain" => with_one_file_per_flag().map(Self::Explain),
            "fit" => with_one_file_per_flag().map(Self::Fit),
            "trial" => with_one_file_per_flag().map(Self::Trial),
            "verify" => with_one_file_per_flag().map(Self::Verify),
            _ => None,
        }
    }
}

fn with_one_file_per_flag<A: clap::Args>() -> Option<A> {
    let command = A::augment_args(clap::Command::new("polc")).mut_args(|arg| {
        let takes_several = arg.get_num_args().is_some_and(|range| range.max_values() > 1);
        if takes_several { arg.num_args(1) } else { arg }
    });
    A::from_arg_matches(&command.try_get_matches_from(std::env::args_os().skip(1)).ok()?).ok()
}

const AFTER_HELP: &str = "\
Examples:
  polc demo
  polc explain Policy.inf --name www.contoso.com
  polc build Policy.inf --issuer-key ca.key --subject partner.cer -o cross.crt

Exit status: 0 yes; 1 no (errors, a rejected name, an invalid path, a difference);
2 unknown, or could not run.";

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    Build(Box<build::Args>),
    Check(check::Args),
    Explain(explain::Args),
    Fit(fit::Args),
    Trial(trial::Args),
    Verify(verify::Args),
    Map(map::Args),
    Diff(diff::Args),
    Init(init::Args),
    Decompile(decompile::Args),
    Request(request::Args),
    Prepare(detached::PrepareArgs),
    Assemble(detached::AssembleArgs),
    Crl(Box<crl::Args>),
    Rules(reference::RulesArgs),
    Profiles(reference::ProfilesArgs),
    Validators(reference::ValidatorsArgs),
    Schema(reference::SchemaArgs),
    Demo(demo::Args),
    Lsp(lsp::Args),
    Completions(install::CompletionsArgs),
    Man(install::ManArgs),
}

pub fn run(command: Command) -> Result {
    match command {
        Command::Build(args) => build::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Fit(args) => fit::run(&args),
        Command::Trial(args) => trial::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Map(args) => map::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Init(args) => init::run(&args),
        Command::Decompile(args) => decompile::run(&args),
        Command::Request(args) => request::run(&args),
        Command::Prepare(args) => detached::prepare(&args),
        Command::Assemble(args) => detached::assemble(&args),
        Command::Crl(args) => crl::run(&args),
        Command::Rules(args) => reference::rules(&args),
        Command::Profiles(args) => reference::profiles(&args),
        Command::Validators(args) => reference::validators(&args),
        Command::Schema(args) => reference::schema(&args),
        Command::Demo(args) => demo::run(&args, run_line),
        Command::Lsp(args) => lsp::run(&args),
        Command::Completions(args) => install::completions(&args, Cli::described()),
        Command::Man(args) => install::man(&args, Cli::command()),
    }
}

/// Runs `polc LINE`, for the demo.
fn run_line(line: &str) -> Result {
    let words = ["polc"].into_iter().chain(line.split(' '));
    run(Cli::try_parse_from(words).map_err(Failure::new)?.command)
}
