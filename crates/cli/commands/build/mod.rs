//! `polc build`.

mod args;
mod format;
mod issuer;
mod parties;
mod summary;

use std::path::Path;

pub use args::Args;
use format::Format;
use issuer::IssuerKey;
use parties::Cast;
use polc_check::Parties;
use polc_finding::has_errors;
use polc_issue::Draft;
use polc_model::Hash;
use summary::Summary;

use crate::console::{self, CYAN, paint};
use crate::failure::{Answer, Failure, Result};
use crate::input::{PolicyInput, display};
use crate::output::Destination;
use crate::report::Report;

pub fn run(args: &Args) -> Result {
    let input = PolicyInput::read(&args.file, &args.policy)?;
    let format = args.format.unwrap_or_else(|| Format::for_extension(&args.output.extension()));
    let findings = input.policy.check(Parties::default());
    // When signing, the findings are those of the certificate's own bytes, unless it never gets so far.
    let key = args.signing.issuer.as_deref();
    if (key.is_none() || has_errors(&findings))
        && !Report::of_policy(&input, findings).show_on_stderr("nothing was written")
    {
        return Ok(Answer::No);
    }
    match key {
        Some(key) => sign(args, &input, key, format),
        None => write_extensions(args, &input, format),
    }
}

fn open_output(args: &Args, format: Format, inputs: &[&Path]) -> Result<Destination> {
    let destination = args.output.open(inputs)?;
    if format.is_binary() {
        destination.refuse_binary_on_terminal()?;
    }
    Ok(destination)
}

fn write_extensions(args: &Args, input: &PolicyInput, format: Format) -> Result {
    let extensions = input.policy.extensions();
    open_output(args, format, &[&input.path])?.write(&format.extensions(extensions)?)?;
    if extensions.is_empty() {
        console::note(&format!(
            "{} the file states no extension, so the list is empty\n",
            paint(CYAN, "note:")
        ));
    }
    Ok(Answer::Yes)
}

fn sign(args: &Args, input: &PolicyInput, key_path: &Path, format: Format) -> Result {
    if format == Format::Openssl {
        return Err(Failure::new("--format openssl writes extensions for OpenSSL to sign")
            .help("leave --issuer out"));
    }
    let mut key = IssuerKey::read(key_path)?;
    let cast = Cast::find(&args.signing, input, &mut key)?;
    let inputs = [
        Some(&*input.path),
        Some(key_path),
        cast.issuer_path.as_deref(),
        cast.subject_path.as_deref(),
    ];
    let destination = open_output(args, format, &inputs.into_iter().flatten().collect::<Vec<_>>())?;

    let preferences = args.signing.preferences();
    let draft = Draft {
        policy: &input.policy,
        subject: &cast.subject,
        issuer: cast.issuer.as_ref(),
        preferences: &preferences,
    };
    let decision = input.policy.approve(draft.to_der()?, cast.parties())?;
    Report::of_policy(input, decision.findings).show_on_stderr("nothing was signed");
    let Some(approved) = decision.approved else { return Ok(Answer::No) };

    let files = cast
        .issuer_path
        .iter()
        .fold(key.name(), |key, path| format!("{key} and {}", display(path)));
    let certificate = polc_issue::sign(&approved, key.signer()?, draft.signing_key())
        .map_err(|error| Failure::from(error).about(files))?;
    let written_to = destination.path().map(display);
    destination.write(&format.certificate(&certificate)?)?;

    let mut summary = Summary::brief(if cast.issuer.is_some() {
        "Signed a cross-certificate"
    } else {
        "Signed a self-signed certificate"
    });
    summary.certificate(certificate.tbs());
    summary.row("SHA-256", hex::encode(polc_issue::digest(Hash::Sha256, certificate.der())));
    if let Some(path) = written_to {
        summary.row("Written to", path);
    }
    console::note(summary.text());
    Ok(Answer::Yes)
}
