//! One module for each command.

mod build;
mod demo;
mod explain;
mod verify;

use clap::Subcommand;

use crate::failure::Result;

#[derive(Subcommand)]
pub enum Command {
    Build(Box<build::Args>),
    Explain(explain::Args),
    Verify(verify::Args),
    Demo(demo::Args),
}

pub fn run(command: Command) -> Result {
    match command {
        Command::Build(args) => build::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Demo(args) => demo::run(&args),
    }
}
