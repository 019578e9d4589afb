//! `polc completions` and `polc man`: the files that a shell and `man` need.

use std::path::PathBuf;

use clap_complete::Shell;
use clap_mangen::Man;

use crate::args::OutputArgs;
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::output::{Destination, write_all};
use polc::{Replace, display};

/// Write a shell's completions for polc
#[derive(clap::Args)]
#[command(after_help = COMPLETIONS_EXAMPLES)]
pub struct CompletionsArgs {
    /// The shell that will load them
    #[arg(ignore_case = true)]
    shell: Shell,

    #[command(flatten)]
    output: OutputArgs,
}

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  polc completions powershell | Out-String | Invoke-Expression
  polc completions bash -o ~/.local/share/bash-completion/completions/polc
  polc completions fish -o ~/.config/fish/completions/polc.fish";

/// Write the man page, or one for each command into a folder
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc man | man -l -\n  polc man ~/.local/share/man/man1")]
pub struct ManArgs {
    /// The folder for polc.1, polc-build.1 and the rest [default: polc.1 alone, to stdout]
    dir: Option<PathBuf>,

    /// Replace pages that exist
    #[arg(long, requires = "dir")]
    force: bool,
}

pub fn completions(args: &CompletionsArgs, mut polc: clap::Command) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut polc, "polc", &mut script);
    args.output.open()?.write(&script).map(|()| Answer::Yes)
}

/// The page's file name and its text.
fn page(command: &clap::Command) -> Result<(String, Vec<u8>)> {
    let (man, mut text) = (Man::new(command.clone()), Vec::new());
    man.render(&mut text).map_err(Failure::new)?;
    Ok((man.get_filename(), text))
}

pub fn man(args: &ManArgs, polc: clap::Command) -> Result {
    let mut polc = polc.disable_help_subcommand(true);
    polc.build();
    let Some(dir) = &args.dir else {
        return console::print(&String::from_utf8_lossy(&page(&polc)?.1)).map(|()| Answer::Yes);
    };
    let commands = [&polc].into_iter().chain(polc.get_subcommands());
    let pages = commands.map(page).collect::<Result<Vec<_>>>()?;
    std::fs::create_dir_all(dir)
        .map_err(|error| Failure::new(format!("cannot create {}: {error}", display(dir))))?;
    let files = pages.iter().map(|(name, text)| {
        Ok((
            Destination::open(Some(&dir.join(name)), Replace::if_forced(args.force))?,
            text.as_slice(),
        ))
    });
    write_all(files.collect::<Result<_>>()?)?;
    console::note(&format!("Wrote {} pages to {}\n", pages.len(), display(dir)));
    Ok(Answer::Yes)
}
