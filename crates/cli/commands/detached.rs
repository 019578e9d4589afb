//! `polc prepare` and `polc assemble`: signing with a key that polc cannot reach.

use std::path::PathBuf;

use polc::model::SignatureAlgorithm;
use polc::{PreparedCertificate, PreparedCrl, display, is_stdin, sha256};

use crate::args::{OutputArgs, PolicyArgs};
use crate::ceremony::{self, CertificateArgs, Delivery, DeliveryArgs, Sources, Summary};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::files::FILES;

/// Write the checked bytes of a certificate and their digest, for an offline root or a KMS to sign
#[derive(clap::Args)]
#[command(after_help = PREPARE_EXAMPLES)]
#[command(mut_arg("issuer_cert", |arg| arg.required(true).help("The signing CA's certificate")))]
#[command(mut_arg("output", |arg| arg.required(true).help("The file for the bytes to be signed")))]
pub struct PrepareArgs {
    /// The CAPolicy.inf or Policy.inf; `-` is stdin
    file: PathBuf,

    #[command(flatten)]
    output: OutputArgs,

    /// Also write a JSON record of the inputs, the findings and the result
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,

    #[command(flatten)]
    certificate: CertificateArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const PREPARE_EXAMPLES: &str = "\
The digest goes to stdout, in hex. Ed25519 and ML-DSA sign the bytes themselves, and have none.

Examples:
  polc prepare Policy.inf --issuer-cert root.crt --subject partner.cer --hash sha256 -o cross.tbs
  openssl dgst -sha256 -sign root.key -out cross.sig cross.tbs
  polc assemble cross.tbs --signature cross.sig --issuer-cert root.crt -o cross.crt";

/// Verify a signature over the bytes from `polc prepare`, and write the certificate or CRL
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  polc assemble cross.tbs --signature cross.sig --issuer-cert root.crt -o cross.crt"
)]
pub struct AssembleArgs {
    /// The file that `polc prepare` or `polc crl --prepare` wrote
    tbs: PathBuf,

    /// The signature: binary, base64, hex, or a key service's JSON. For ECDSA: DER, or r followed by s
    #[arg(long, value_name = "FILE")]
    signature: PathBuf,

    /// The signing CA's certificate
    #[arg(long, value_name = "CERT")]
    issuer_cert: PathBuf,

    #[command(flatten)]
    delivery: DeliveryArgs,
}

pub fn prepare(args: &PrepareArgs) -> Result {
    let policy = FILES.policy(&args.file, &args.policy.options())?;
    ceremony::refuse_errors(&policy)?;
    let mut key = FILES.key_for_dry_run(None);
    let ceremony = ceremony::from_flags(&policy, &args.certificate, &mut key)?;
    let approved = ceremony::review_certificate(&policy, &ceremony, false)?;
    let (tbs, der) = (approved.tbs(), approved.der());
    let delivery = Delivery::open(&args.output, args.record.as_deref(), true)?;
    let written_to = delivery.complete(der, || approved.record("prepare"))?;

    let is_stdout_free = written_to.is_some() && !args.record.as_deref().is_some_and(is_stdin);
    let remark = ceremony::root_remark(&ceremony);
    let mut summary = Summary::full(&format!("Prepared a certificate for signing{remark}"));
    console::note(
        summary.certificate(tbs, der, &Sources::of(&ceremony, &key)).written_to(written_to).text(),
    );
    ceremony::show_digest(&tbs.algorithm, der, is_stdout_free)?;
    Ok(Answer::Yes)
}

pub fn assemble(args: &AssembleArgs) -> Result {
    let (der, signature) = (FILES.read(&args.tbs)?, FILES.read_small(&args.signature)?);
    let issuer = FILES.certificate(&args.issuer_cert)?;
    if let Some(prepared) = PreparedCrl::from_bytes(&args.tbs, &der, &issuer)? {
        return assemble_crl(args, &prepared, &signature);
    }
    let prepared = PreparedCertificate::from_bytes(&args.tbs, der, issuer)?;
    let tbs = prepared.tbs();
    let delivery = args.delivery.open(tbs)?;
    let certificate = polc::assemble(&prepared, &signature)
        .map_err(|error| bad_signature(args, &tbs.algorithm, error))?;

    let bytes = args.delivery.format().certificate(
        &certificate,
        &prepared.issuers(),
        delivery.reverse.as_ref(),
    )?;
    let record = || prepared.record(&args.signature, &signature).with_certificate(&certificate);
    let written_to = delivery.complete(&bytes, record)?;
    let sources = Sources { subject: display(&args.tbs), issuer: display(&args.issuer_cert) };
    let mut summary = Summary::brief("The signature verifies; assembled the certificate");
    summary.certificate(tbs, prepared.der(), &sources).row("SHA-256", sha256(certificate.der()));
    console::note(summary.written_to(written_to).text());
    Ok(Answer::Yes)
}

fn assemble_crl(args: &AssembleArgs, prepared: &PreparedCrl, signature: &[u8]) -> Result {
    let delivery = args.delivery.open_for_crl(prepared.tbs())?;
    let algorithm = prepared.tbs().signed().algorithm();
    let crl =
        prepared.assemble(signature).map_err(|error| bad_signature(args, algorithm, error))?;
    let record = prepared.record(&args.signature, signature);
    delivery.complete(
        "The signature verifies; assembled the CRL",
        &crl,
        &prepared.summary(),
        record,
    )?;
    Ok(Answer::Yes)
}

fn bad_signature(
    args: &AssembleArgs,
    algorithm: &SignatureAlgorithm,
    error: polc::Error,
) -> Failure {
    let salt = match algorithm {
        SignatureAlgorithm::RsaPss { salt_len, .. } => format!(" and a salt of {salt_len} bytes"),
        _ => String::new(),
    };
    let help =
        format!("sign {} with the issuer's key, using {algorithm}{salt}", display(&args.tbs));
    Failure::new(error).about(display(&args.signature)).help(help)
}
