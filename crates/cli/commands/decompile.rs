//! `polc decompile`.

use std::path::PathBuf;

use polc::Validator;
use polc_check::Profile;

use crate::args::{OutputArgs, for_help, profile_parser, validator_parser};
use crate::failure::{Answer, Result};
use crate::files::FILES;

/// Write a certificate or a request as a policy that builds back to the same extensions
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  polc decompile cross-2025.crt -o Policy.inf\n  polc decompile bridge.cer --profile fpki-bridge\n  polc decompile cross-2025.crt --for windows -o Policy.inf"
)]
pub struct Args {
    /// A certificate or a PKCS#10 request; `-` is stdin
    #[arg(value_name = "CERT")]
    file: PathBuf,

    /// The profile to record, which decides what has to be waived
    #[arg(long, value_parser = profile_parser(), ignore_case = true)]
    profile: Option<&'static Profile>,

    #[arg(help = for_help("With `windows` among them, only what certreq reads is written"))]
    #[arg(long = "for", value_name = "VALIDATOR", value_delimiter = ',', value_parser = validator_parser(), ignore_case = true)]
    validators: Vec<&'static Validator>,

    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result {
    let item = FILES.item(&args.file)?;
    if !args.validators.is_empty() && !polc::includes_windows(&args.validators) {
        crate::console::warn(
            "--for has no effect without `windows`: decompile keeps the extensions as they are, and `polc fit` changes them",
        );
    }
    let destination = args.output.open()?;
    let mut options = polc::ReadOptions::default();
    options.policy.validators.clone_from(&args.validators);
    let validators = options.with_config(&FILES.config(&args.file)?).policy.validators;
    let text = polc::decompile_for(&item, args.profile, &validators)?;
    destination.write(text.as_bytes())?;
    crate::output::note_encoding(text.as_bytes());
    if let Some(tbs) = item.value.certificate().map(|it| it.tbs()) {
        crate::console::remark(format!(
            "the policy states no lifetime, Subject or Ours, so `build` may sign for longer than the original. `NotAfter = {}` in [NewRequest] keeps its end",
            tbs.not_after
        ));
    }
    Ok(Answer::Yes)
}
