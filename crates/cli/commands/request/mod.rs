//! `polc request`.

mod cmc;

use std::path::{Path, PathBuf};

use polc::model::{Dn, to_pem};
use polc::{Ceremony, PolicyDocument, display};

use crate::args::{OutputArgs, PolicyArgs};
use crate::ceremony::{self, AlgorithmArgs, Sources, Summary};
use crate::console;
use crate::failure::{Answer, Result};
use crate::files::FILES;
use crate::output::Destination;

/// Write a request with the policy's extensions for another CA to sign: PKCS#10, or CMC for AD CS
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The CAPolicy.inf or Policy.inf; `-` is stdin
    file: PathBuf,

    /// The subject's own private key: a PEM, DER or PFX file, or a pkcs11: URI
    #[arg(long, required_unless_present = "cmc", conflicts_with = "cross")]
    key: Option<PathBuf>,

    /// A file whose first line is the key's password or PIN [default: POLC_PASSWORD, or a prompt]
    #[arg(long, value_name = "F")]
    password_file: Option<PathBuf>,

    /// The subject's present certificate, whose name and key identifier are kept [default: with or beside the key].
    /// With --cmc, the CA to certify: its certificate or request [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR")]
    subject: Option<PathBuf>,

    /// The name of a new CA, in the order that Windows shows (CN first) [default: [NewRequest] Subject]
    #[arg(long, value_name = "DN", conflicts_with = "cmc")]
    subject_name: Option<Dn>,

    #[command(flatten)]
    algorithm: AlgorithmArgs,

    #[command(flatten)]
    output: OutputArgs,

    /// The output format [default: der if OUT ends in .der, else pem]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    policy: PolicyArgs,

    #[command(flatten)]
    cross: cmc::CmcArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Pem,
    Der,
}

impl Args {
    fn is_der(&self) -> bool {
        self.format.map_or(self.output.extension() == "der", |it| it == Format::Der)
    }

    fn destination(&self) -> Result<Destination> {
        let destination = self.output.open()?;
        if self.is_der() {
            destination.refuse_binary_on_terminal()?;
        }
        Ok(destination)
    }
}

const EXAMPLES: &str = "\
Examples:
  polc request CAPolicy.inf --key sub.key --subject-name \"CN=Issuing CA, O=Example\" -o sub.req
  polc request CAPolicy.inf --key sub.pfx -o renewal.req
  polc request Policy.inf --cmc --subject partner.cer --signer signer.pfx -o cross.req
  polc request Policy.inf --cmc --subject partner.cer -o for-certreq-sign.req";

pub fn run(args: &Args) -> Result {
    let policy = FILES.policy(&args.file, &args.policy.options())?;
    ceremony::refuse_errors(&policy)?;
    match &args.key {
        Some(key) => write_pkcs10(args, &policy, key),
        None => cmc::write(args, &policy),
    }
}

/// `label` is for PEM.
fn encoded(args: &Args, label: &str, der: &[u8]) -> Vec<u8> {
    if args.is_der() { der.to_vec() } else { to_pem(label, der).into() }
}

fn write_pkcs10(args: &Args, policy: &PolicyDocument, key: &Path) -> Result {
    let mut key = ceremony::open_key(key, args.password_file.as_deref())?;
    let present = args.subject.as_deref().map(|path| FILES.entries(path)).transpose()?;
    let ceremony = Ceremony::self_signed(policy, &mut key, present, args.subject_name.as_ref())?
        .with_preferences(args.algorithm.preferences());
    let approved = ceremony::show_review(ceremony.review_request()?)?;
    let destination = args.destination()?;
    let request = approved.sign(&mut key)?;

    let (der, info, written_to) =
        (request.signed().der(), request.info(), destination.path().map(display));
    destination.write(&encoded(args, "CERTIFICATE REQUEST", der))?;

    let mut summary = Summary::brief("Signed a request");
    summary
        .subject(&info.subject, &info.public_key, &Sources::of(&ceremony, &key).subject)
        .row("Signature", request.signed().algorithm());
    console::note(summary.extensions(&info.extensions).written_to(written_to).text());
    console::note("A CA may drop what is requested: compare its certificate with `polc diff`.\n");
    Ok(Answer::Yes)
}
