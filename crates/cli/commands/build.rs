//! `polc build`.

use std::path::{Path, PathBuf};

use polc_check::Parties;

use crate::args::PolicyArgs;
use crate::ceremony::{
    self, Cast, CertificateArgs, DeliveryArgs, Format, Key, Loaded, Record, Summary, sha256,
};
use crate::console::{self};
use crate::failure::{Answer, Failure, Result};
use crate::input::{PolicyInput, display};
use crate::report::Report;

/// Compile a policy to extensions or, with --issuer, to a signed certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The CAPolicy.inf or Policy.inf; `-` is stdin
    file: PathBuf,

    /// The signing CA's private key: a PEM, DER or PFX file, or a pkcs11: URI
    #[arg(long, value_name = "KEY")]
    issuer: Option<PathBuf>,

    /// A file whose first line is the key's password or PIN [default: POLC_PASSWORD, or a prompt]
    #[arg(long, value_name = "F", requires = "issuer")]
    password_file: Option<PathBuf>,

    /// Show all that would be signed, without opening the key or writing any file
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    delivery: DeliveryArgs,

    #[command(flatten)]
    certificate: CertificateArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc build Policy.inf --issuer ca.key --subject partner.cer -o cross.crt
  polc build Policy.inf --issuer ca.pfx --subject partner.cer -o cross.p7b --record ceremony.json
  polc build Policy.inf --issuer \"pkcs11:token=root;object=ca?module-path=/usr/lib/hsm.so\"
  polc build CAPolicy.inf --issuer root.key --self-signed --subject-name \"CN=Example Root\"
  polc build Policy.inf --format openssl -o extensions.cnf";

pub fn run(args: &Args) -> Result {
    let input = PolicyInput::read(&args.file, &args.policy)?;
    match &args.issuer {
        None if !args.dry_run => write_extensions(args, &input),
        _ if !ceremony::is_fit_to_sign(&input) => Ok(Answer::No),
        Some(key) if !args.dry_run => sign(args, &input, key),
        _ => rehearse(args, &input),
    }
}

fn write_extensions(args: &Args, input: &PolicyInput) -> Result {
    if args.certificate.is_given() || args.delivery.is_for_certificate() {
        return Err(Failure::new(
            "these options are for a certificate, and there is no key to sign one with",
        )
        .help(
            "pass --issuer KEY, or --dry-run; for a key that polc cannot reach, see `polc prepare`",
        ));
    }
    let report = Report::of_policy(input, input.policy.check(Parties::default()));
    if !ceremony::show_briefly(&report, "nothing was written") {
        return Ok(Answer::No);
    }
    let (extensions, format) = (input.policy.extensions(), args.delivery.format());
    let destination = args.delivery.output.open()?;
    if format.is_binary() {
        destination.refuse_binary_on_terminal()?;
    }
    if format == Format::Openssl {
        let subject = input.subject_if_present(None)?;
        destination
            .write(ceremony::openssl_extensions(&input.policy, subject.as_ref()).as_bytes())?;
        return Ok(Answer::Yes);
    }
    destination.write(&format.extensions(extensions)?)?;
    if extensions.is_empty() {
        console::remark("the file states no extension, so the list is empty");
    }
    Ok(Answer::Yes)
}

fn rehearse(args: &Args, input: &PolicyInput) -> Result {
    let cast =
        Cast::find(&args.certificate, input, &mut Key::out_of_reach(args.issuer.as_deref()))?;
    let Some((approved, report)) = ceremony::approve(input, &cast, &args.certificate)? else {
        return Ok(Answer::No);
    };
    if args.delivery.format() == Format::Json {
        let record = Record::new("build --dry-run", approved.decoded(), approved.der());
        console::print_json(&record.with_policy(input, &args.policy, &cast, &report).into_json())?;
    } else {
        console::print(
            Summary::full("Dry run: this would be signed")
                .certificate(approved.decoded(), approved.der(), &cast.sources)
                .text(),
        )?;
    }
    if !args.certificate.is_reproducible() {
        console::remark(
            "the TBS SHA-256 changes at every run, unless you give --serial, --not-before and --not-after",
        );
    }
    Ok(Answer::Yes)
}

fn sign(args: &Args, input: &PolicyInput, key: &Path) -> Result {
    let mut key = Key::locate(key, args.password_file.as_deref())?;
    let cast = Cast::find(&args.certificate, input, &mut key)?;
    let Some((approved, report)) = ceremony::approve(input, &cast, &args.certificate)? else {
        return Ok(Answer::No);
    };
    let delivery = args.delivery.open(approved.decoded())?;

    let both = cast
        .signers_file()
        .iter()
        .fold(key.name(), |key, path| format!("{key} and {}", display(path)));
    let certificate = polc_issue::sign(&approved, key.signer()?, cast.signing_key())
        .map_err(|error| Failure::from(error).about(both))?;
    let above = cast.issuer.as_ref().map(Loaded::chain).unwrap_or_default();
    let bytes =
        args.delivery.format().certificate(&certificate, &above, delivery.reverse.as_ref())?;
    let written_to = delivery.complete(&bytes, || {
        Record::new("build", approved.decoded(), approved.der())
            .with_policy(input, &args.policy, &cast, &report)
            .with_certificate(&certificate)
    })?;

    let mut summary = Summary::brief(if cast.issuer.is_some() {
        "Signed a cross-certificate"
    } else {
        "Signed a self-signed certificate"
    });
    summary
        .certificate(approved.decoded(), approved.der(), &cast.sources)
        .row("SHA-256", sha256(certificate.der()))
        .written_to(written_to);
    console::note(summary.text());
    Ok(Answer::Yes)
}
