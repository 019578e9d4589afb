//! The `polc` command: arguments, files and rendering. The decisions are the library crates'.

mod args;
mod commands;
mod config;
mod console;
mod failure;
mod input;
mod output;
mod report;
mod survey;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match commands::run(args::Cli::parse().command) {
        Ok(answer) => answer.into(),
        Err(failure) => failure.report(),
    }
}
