//! `polc prepare` and `polc assemble`: signing with a key that polc cannot reach.

use std::path::PathBuf;

use polc_model::{SignatureAlgorithm, Tbs};

use crate::args::{OutputArgs, PolicyArgs};
use crate::ceremony::{
    self, Cast, CertificateArgs, Delivery, DeliveryArgs, Key, Loaded, Record, Sources, Summary,
    sha256,
};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::input::{self, MAX_CERTIFICATE_BYTES, PolicyInput, display};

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

/// Verify a signature over the bytes from `polc prepare`, and write the certificate
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  polc assemble cross.tbs --signature cross.sig --issuer-cert root.crt -o cross.crt"
)]
pub struct AssembleArgs {
    /// The file that `polc prepare` wrote
    tbs: PathBuf,

    /// The signature: binary, base64 or hex; for ECDSA, DER or the two halves joined
    #[arg(long, value_name = "FILE")]
    signature: PathBuf,

    /// The signing CA's certificate
    #[arg(long, value_name = "CERT")]
    issuer_cert: PathBuf,

    #[command(flatten)]
    delivery: DeliveryArgs,
}

const MAX_SIGNATURE_BYTES: u64 = 1 << 20;

pub fn prepare(args: &PrepareArgs) -> Result {
    let input = PolicyInput::read(&args.file, &args.policy)?;
    if !ceremony::is_fit_to_sign(&input) {
        return Ok(Answer::No);
    }
    let cast = Cast::find(&args.certificate, &input, &mut Key::out_of_reach(None))?;
    let Some((approved, report)) = ceremony::approve(&input, &cast, &args.certificate)? else {
        return Ok(Answer::No);
    };
    let (tbs, der) = (approved.decoded(), approved.der());
    let delivery = Delivery::open(&args.output, args.record.as_deref(), true)?;
    let written_to = delivery.complete(der, || {
        Record::new("prepare", tbs, der).with_policy(&input, &args.policy, &cast, &report)
    })?;

    let is_stdout_free =
        written_to.is_some() && !args.record.as_deref().is_some_and(input::is_stdin);
    console::note(
        Summary::full("Prepared a certificate for signing")
            .certificate(tbs, der, &cast.sources)
            .written_to(written_to)
            .text(),
    );
    if let Some(hash) = tbs.algorithm.hash() {
        console::note(&format!("The {hash} digest to sign:\n"));
        let digest = hex::encode(polc_issue::digest(hash, der)) + "\n";
        if is_stdout_free { console::print(&digest)? } else { console::note(&digest) }
    }
    Ok(Answer::Yes)
}

pub fn assemble(args: &AssembleArgs) -> Result {
    let der = input::read(&args.tbs, MAX_CERTIFICATE_BYTES)?;
    let tbs = Tbs::from_der(&der).map_err(|_| {
        Failure::new(format!("{} is not a certificate waiting to be signed", display(&args.tbs)))
            .help("give the file that `polc prepare` wrote")
    })?;
    let signature = input::read(&args.signature, MAX_SIGNATURE_BYTES)?;
    let issuer = Loaded::certificate(&args.issuer_cert)?;
    // A root that takes a new name keeps its key.
    let is_self_signed = tbs.issuer == tbs.subject && tbs.public_key == *issuer.value.public_key();
    if tbs.issuer != *issuer.value.subject() && !is_self_signed {
        return Err(Failure::new(format!(
            "the certificate was prepared for `{}` to sign, not `{}`",
            tbs.issuer,
            issuer.value.subject()
        ))
        .help("give the same --issuer-cert as to `polc prepare`"));
    }
    let delivery = args.delivery.open(&tbs)?;
    let certificate =
        polc_issue::assemble(&der, &signature, issuer.value.public_key()).map_err(|error| {
            let salt = match tbs.algorithm {
                SignatureAlgorithm::RsaPss { salt_len, .. } => {
                    format!(" and a salt of {salt_len} bytes")
                }
                _ => String::new(),
            };
            Failure::new(error).about(display(&args.signature)).help(format!(
                "sign {} with the issuer's key, using {}{salt}",
                display(&args.tbs),
                tbs.algorithm
            ))
        })?;

    let above = if is_self_signed { Vec::new() } else { issuer.chain() };
    let bytes =
        args.delivery.format().certificate(&certificate, &above, delivery.reverse.as_ref())?;
    let written_to = delivery.complete(&bytes, || {
        Record::new("assemble", &tbs, &der)
            .with_file("tbs", &args.tbs, &der)
            .with_file("signature", &args.signature, &signature)
            .with_loaded("issuer", &issuer, issuer.value.der())
            .with_certificate(&certificate)
    })?;
    let sources = Sources { subject: display(&args.tbs), issuer: display(&args.issuer_cert) };
    let mut summary = Summary::brief("The signature verifies; assembled the certificate");
    console::note(
        summary
            .certificate(&tbs, &der, &sources)
            .row("SHA-256", sha256(certificate.der()))
            .written_to(written_to)
            .text(),
    );
    Ok(Answer::Yes)
}
