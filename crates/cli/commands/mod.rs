//! One module for each command.

mod build;
mod demo;

use clap::Subcommand;

use crate::failure::Result;

#[derive(Subcommand)]
pub enum Command {
    Build(Box<build::Args>),
    Demo(demo::Args),
}

pub fn run(command: Command) -> Result {
    match command {
        Command::Build(args) => build::run(&args),
        Command::Demo(args) => demo::run(&args),
    }
}
