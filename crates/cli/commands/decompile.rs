//! `polc decompile`.

use std::path::PathBuf;

use polc_check::Profile;

use crate::args::{OutputArgs, profile_parser};
use crate::failure::{Answer, Result};
use crate::files::FILES;

/// Write a certificate or a request as a policy that builds back to the same extensions
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  polc decompile cross-2025.crt -o Policy.inf\n  polc decompile bridge.cer --profile fpki-bridge"
)]
pub struct Args {
    /// A certificate or a PKCS#10 request; `-` is stdin
    #[arg(value_name = "CERT")]
    file: PathBuf,

    /// The profile to record, which decides what has to be waived
    #[arg(long, value_parser = profile_parser(), ignore_case = true)]
    profile: Option<&'static Profile>,

    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result {
    let item = FILES.item(&args.file)?;
    let destination = args.output.open()?;
    let text = polc::decompile(&item, args.profile)?;
    destination.write(text.as_bytes())?;
    crate::output::note_encoding(text.as_bytes());
    Ok(Answer::Yes)
}
