//! `polc request`.

use std::path::PathBuf;

use polc_issue::Draft;
use polc_model::{Dn, to_pem};

use crate::args::{OutputArgs, PolicyArgs};
use crate::ceremony::{self, AlgorithmArgs, Cast, Key, Summary};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::input::{PolicyInput, display};
use crate::report::Report;

/// Write a PKCS#10 request with the policy's extensions, for AD CS or another CA to sign
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The CAPolicy.inf or Policy.inf; `-` is stdin
    file: PathBuf,

    /// The subject's own private key: a PEM, DER or PFX file, or a pkcs11: URI
    #[arg(long)]
    key: PathBuf,

    /// A file whose first line is the key's password or PIN [default: POLC_PASSWORD, or a prompt]
    #[arg(long, value_name = "F")]
    password_file: Option<PathBuf>,

    /// The subject's present certificate, whose name and key identifier are kept [default: with or beside the key]
    #[arg(long, value_name = "CERT")]
    subject: Option<PathBuf>,

    /// The name of a new CA, leaf first [default: [NewRequest] Subject]
    #[arg(long, value_name = "DN")]
    subject_name: Option<Dn>,

    #[command(flatten)]
    algorithm: AlgorithmArgs,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
The request is PEM, unless OUT ends in .der.

Examples:
  polc request CAPolicy.inf --key sub.key --subject-name \"CN=Issuing CA, O=Example\" -o sub.req
  polc request CAPolicy.inf --key sub.pfx -o renewal.req";

pub fn run(args: &Args) -> Result {
    let input = PolicyInput::read(&args.file, &args.policy)?;
    if !ceremony::is_fit_to_sign(&input) {
        return Ok(Answer::No);
    }
    let mut key = Key::locate(&args.key, args.password_file.as_deref())?;
    let cast = Cast::alone(args.subject.as_deref(), args.subject_name.as_ref(), &input, &mut key)?;
    if cast.subject.name.is_empty() {
        return Err(Failure::new("a CA's name cannot be empty")
            .help("pass --subject-name \"CN=Example CA\""));
    }
    let destination = args.output.open()?;

    let preferences = args.algorithm.preferences();
    let draft = Draft {
        policy: &input.policy,
        subject: &cast.subject,
        issuer: None,
        preferences: &preferences,
    };
    let algorithm = draft.algorithm()?;
    let decision = input.policy.approve_request(draft.to_request_der(), cast.parties())?;
    ceremony::show_briefly(&Report::of_policy(&input, decision.findings), "nothing was signed");
    let Some(approved) = decision.approved else { return Ok(Answer::No) };

    let name = key.name();
    let request = polc_issue::sign_request(&approved, &algorithm, key.signer()?)
        .map_err(|error| Failure::from(error).about(name))?;
    let (der, info, written_to) =
        (request.signed().der(), request.info(), destination.path().map(display));
    destination.write(&if args.output.extension() == "der" {
        der.to_vec()
    } else {
        to_pem("CERTIFICATE REQUEST", der).into()
    })?;

    let mut summary = Summary::brief("Signed a request");
    summary
        .subject(&info.subject, &info.public_key, &cast.sources.subject)
        .row("Signature", algorithm);
    console::note(summary.extensions(&info.extensions).written_to(written_to).text());
    console::note("A CA may drop what is requested: compare its certificate with `polc diff`.\n");
    Ok(Answer::Yes)
}
