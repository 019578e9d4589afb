//! One module for each command.

mod build;
mod check;
mod decompile;
mod demo;
mod detached;
mod diff;
mod explain;
mod init;
mod install;
mod lsp;
mod reference;
mod request;
mod verify;

use clap::Subcommand;

use crate::failure::Result;

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    Build(Box<build::Args>),
    Check(check::Args),
    Explain(explain::Args),
    Verify(verify::Args),
    Diff(diff::Args),
    Init(init::Args),
    Decompile(decompile::Args),
    Request(request::Args),
    Prepare(detached::PrepareArgs),
    Assemble(detached::AssembleArgs),
    Rules(reference::RulesArgs),
    Profiles(reference::ProfilesArgs),
    Validators(reference::ValidatorsArgs),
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
        Command::Verify(args) => verify::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Init(args) => init::run(&args),
        Command::Decompile(args) => decompile::run(&args),
        Command::Request(args) => request::run(&args),
        Command::Prepare(args) => detached::prepare(&args),
        Command::Assemble(args) => detached::assemble(&args),
        Command::Rules(args) => reference::rules(&args),
        Command::Profiles(args) => reference::profiles(&args),
        Command::Validators(args) => reference::validators(&args),
        Command::Demo(args) => demo::run(&args),
        Command::Lsp(args) => lsp::run(&args),
        Command::Completions(args) => install::completions(&args),
        Command::Man(args) => install::man(&args),
    }
}
