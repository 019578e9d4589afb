//! `polc build`.

use std::path::{Path, PathBuf};

use polc::{PolicyDocument, sha256};

use super::for_service;
use crate::args::PolicyArgs;
use crate::ceremony::{self, CertificateArgs, DeliveryArgs, Format, Sources, Summary};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::files::FILES;
use crate::json::Document;
use crate::report::{self, Render};

/// Compile a policy to extensions or, with --issuer-key, to a signed certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The CAPolicy.inf or Policy.inf; `-` is stdin
    file: PathBuf,

    /// The signing CA's private key: a PEM, DER or PFX file, a pkcs11: URI, or on Windows
    /// Cert:\LocalMachine\My\THUMBPRINT
    #[arg(long = "issuer-key", visible_alias = "issuer", value_name = "KEY")]
    issuer: Option<PathBuf>,

    /// A file whose first line is the key's password or PIN [default: POLC_PASSWORD, or a prompt]
    #[arg(long, value_name = "F", requires = "issuer")]
    password_file: Option<PathBuf>,

    /// Show all that would be signed, and write no file. It asks for no password, and opens the key only if it is a file that has none
    #[arg(long)]
    dry_run: bool,
    /// Show no notes, and one line in place of the summary of what was signed
    #[arg(short, long, conflicts_with = "dry_run")]
    quiet: bool,

    #[command(flatten)]
    delivery: DeliveryArgs,

    #[command(flatten)]
    certificate: CertificateArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc build Policy.inf --issuer-key ca.key --subject partner.cer -o cross.crt
  polc build Policy.inf --issuer-key ca.pfx --subject partner.cer -o cross.p7b --record ceremony.json
  polc build Policy.inf --issuer-key \"pkcs11:token=root;object=ca?module-path=/usr/lib/hsm.so\"
  polc build CAPolicy.inf --issuer-key root.key --self-signed --subject-name \"CN=Example Root\"
  polc build Policy.inf --subject issuing.req --format vault -o body.json
  polc build Policy.inf --format openssl -o extensions.cnf";

pub fn run(args: &Args) -> Result {
    let policy = FILES.policy(&args.file, &args.policy.options())?;
    if let Some(service) = args.delivery.format().service() {
        let args = for_service::Args {
            file: &args.file,
            certificate: &args.certificate,
            delivery: &args.delivery,
            has_key: args.issuer.is_some(),
            is_dry_run: args.dry_run,
        };
        return for_service::run(service, &policy, &args);
    }
    if args.issuer.is_none() && !args.dry_run {
        return write_extensions(args, &policy);
    }
    ceremony::refuse_errors(&policy)?;
    match &args.issuer {
        Some(key) if !args.dry_run => sign(args, &policy, key),
        _ => dry_run(args, &policy),
    }
}

fn sign(args: &Args, policy: &PolicyDocument, key: &Path) -> Result {
    let mut key = ceremony::open_key(key, args.password_file.as_deref())?;
    let ceremony = ceremony::from_flags(policy, &args.certificate, &mut key)?;
    let approved = ceremony::review_certificate(policy, &ceremony, args.quiet)?;
    let delivery = args.delivery.open(approved.tbs())?;
    let certificate = approved.sign(&mut key)?;

    let bytes = args.delivery.format().certificate(
        &certificate,
        &approved.issuers(),
        delivery.reverse.as_ref(),
    )?;
    let written_to =
        delivery.complete(&bytes, || approved.record("build").with_certificate(&certificate))?;
    let kind =
        if ceremony.is_self_signed() { "self-signed certificate" } else { "cross-certificate" };
    let kind = format!("{kind}{}", ceremony::root_remark(&ceremony));
    if args.quiet {
        console::note(&format!("Signed a {kind} for {}\n", console::plain(certificate.subject())));
        return Ok(Answer::Yes);
    }
    let mut summary = Summary::brief(&format!("Signed a {kind}"));
    summary.certificate(approved.tbs(), approved.der(), &Sources::of(&ceremony, &key));
    console::note(summary.row("SHA-256", sha256(certificate.der())).written_to(written_to).text());
    Ok(Answer::Yes)
}

fn dry_run(args: &Args, policy: &PolicyDocument) -> Result {
    let mut key = FILES.key_for_dry_run(args.issuer.as_deref());
    let ceremony = ceremony::from_flags(policy, &args.certificate, &mut key)?;
    let approved = ceremony::review_certificate(policy, &ceremony, false)?;
    if args.delivery.format() == Format::Json {
        Document::from(approved.record("build --dry-run")).print()?;
    } else {
        let remark = ceremony::root_remark(&ceremony);
        let mut summary = Summary::full(&format!("Dry run: this would be signed{remark}"));
        console::print(
            summary
                .certificate(approved.tbs(), approved.der(), &Sources::of(&ceremony, &key))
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

fn write_extensions(args: &Args, policy: &PolicyDocument) -> Result {
    if args.certificate.is_given() || args.delivery.is_for_certificate() {
        return Err(Failure::usage(
            "these options are for a certificate, and there is no key to sign one with",
        )
        .help(
            "pass --issuer-key KEY, or --dry-run; for a key that polc cannot reach, see `polc prepare`",
        ));
    }
    let review = polc::compile(policy);
    review.report().show_briefly("nothing was written");
    let extensions = report::approved(review)?;
    let (format, destination) = (args.delivery.format(), args.delivery.output.open()?);
    if format.is_binary() {
        destination.refuse_binary_on_terminal()?;
    }
    destination.write(&format.extensions(policy, &extensions)?)?;
    if extensions.is_empty() && format != Format::Openssl {
        console::remark("the file states no extension, so the list is empty");
    }
    Ok(Answer::Yes)
}
