//! `polc request --cmc`.

use std::path::{Path, PathBuf};

use polc::model::Certificate;
use polc::{
    ApprovedCmcRequest, CmcCeremony, PolicyDocument, Preferences, SigningKey, Sourced, display,
};
use polc_issue::key_role::KeyRole;

use super::{Args, encoded};
use crate::ceremony::{self, Summary};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::files::FILES;

#[derive(clap::Args)]
#[group(id = "cross")]
#[command(next_help_heading = "A cross-certificate from AD CS")]
pub struct CmcArgs {
    /// Write the CMC request of `certreq -policy`. The subject's key is not needed
    #[arg(long)]
    cmc: bool,

    /// The Qualified Subordination key, in any form that `build --issuer-key` takes [default: leave the signing to `certreq -sign`]
    #[arg(long, value_name = "KEY", requires = "cmc")]
    signer: Option<PathBuf>,

    /// The signer's certificate [default: with its key, or beside it]
    #[arg(long, value_name = "CERT", requires = "signer")]
    signer_cert: Option<PathBuf>,

    /// The certificate template's name or OID [default: the file's, else CrossCA]
    #[arg(long, value_name = "NAME", requires = "cmc")]
    template: Option<String>,

    /// The certificate of the CA that will issue, to check the policy against
    #[arg(long, value_name = "CERT", requires = "cmc")]
    issuer_cert: Option<PathBuf>,

    /// The validity to ask for [default: the file's, else the CA decides]
    #[arg(long, value_name = "N", requires = "cmc", value_parser = clap::value_parser!(u32).range(1..))]
    days: Option<u32>,
}

pub fn write(args: &Args, policy: &PolicyDocument) -> Result {
    let subject = args.subject.clone().or_else(|| policy.subject_path()).ok_or_else(|| {
        Failure::usage("there is no CA to certify")
            .help("pass --subject CERT or --subject CSR, or put `Subject = FILE` in [Polc]")
    })?;
    let mut ceremony = from_flags(args, policy, &subject)?;
    let open = |path| ceremony::open_key(path, args.password_file.as_deref());
    let mut key = args.cross.signer.as_deref().map(open).transpose().map_err(for_signer)?;
    if let Some(key) = &mut key {
        ceremony = ceremony.with_signer(signer_certificate(&args.cross, key).map_err(for_signer)?);
    }
    let approved = ceremony::show_review(ceremony.review()?)?;
    let destination = args.destination()?;
    let der = approved.sign(key.as_mut()).map_err(for_signer)?;

    let written_to = destination.path().map(display);
    // The label that certreq writes and reads.
    destination.write(&encoded(args, "NEW CERTIFICATE REQUEST", &der))?;
    console::note(summary(&approved, &subject).written_to(written_to).text());
    let first =
        if key.is_some() { "Submit it" } else { "Sign it with `certreq -sign`, and submit it" };
    console::note(&format!(
        "{first} with `certreq -submit`.\nThe CA may change what is requested: run `polc diff REQUEST CERTIFICATE` before you publish.\n"
    ));
    Ok(Answer::Yes)
}

fn from_flags<'a>(
    args: &Args,
    policy: &'a PolicyDocument,
    subject: &Path,
) -> Result<CmcCeremony<'a>> {
    let preferences = Preferences { days: args.cross.days, ..args.algorithm.preferences() };
    let mut ceremony =
        CmcCeremony::new(policy, FILES.item(subject)?)?.with_preferences(preferences);
    if let Some(template) = &args.cross.template {
        ceremony = ceremony.with_template(template)?;
    }
    if let Some(issuer) = &args.cross.issuer_cert {
        ceremony = ceremony.with_issuer(FILES.certificate(issuer)?.value);
    }
    Ok(ceremony)
}

fn signer_certificate(
    args: &CmcArgs,
    key: &mut SigningKey<'_>,
) -> polc::Result<Sourced<Certificate>> {
    let named = args.signer_cert.as_deref().map(|path| FILES.entries(path)).transpose()?;
    key.certificate(named)
}

fn for_signer(error: polc::Error) -> Failure {
    Failure::for_key(&error, KeyRole::CmcSigner)
}

fn summary(approved: &ApprovedCmcRequest<'_>, subject: &Path) -> Summary {
    let body = approved.body();
    let (info, signer) = (&body.requested, approved.signer());
    let title = if signer.is_some() {
        "Signed a CMC request"
    } else {
        "Made a CMC request, not signed yet"
    };
    let validity = body.validity().map(|validity| format!("asks for a validity {validity}"));
    let mut summary = Summary::brief(title);
    summary
        .subject(&info.subject, &info.public_key, &display(subject))
        .row("Template", body.template().unwrap_or_default())
        .row("Valid", validity.unwrap_or("the CA decides the validity".into()));
    if let Some((certificate, algorithm)) = signer {
        summary.row("Signer", certificate.subject()).row("Signature", algorithm);
    }
    summary.extensions(&info.extensions);
    summary
}
