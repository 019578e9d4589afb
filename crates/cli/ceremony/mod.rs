//! What the commands that sign have in common: flags, prompts, summaries and output.

mod args;
mod crl;
mod delivery;
mod format;
mod password;
mod summary;

use std::path::{Path, PathBuf};

pub use args::{AlgorithmArgs, CertificateArgs};
pub use crl::{CrlDelivery, crl_summary, next_steps};
pub use delivery::{Delivery, DeliveryArgs};
pub use format::{BuildJson, Format};
use polc::model::SignatureAlgorithm;
use polc::{ApprovedCertificate, Ceremony, PolicyDocument, Review, SigningKey};
pub use summary::{Sources, Summary};

use crate::console;
use crate::failure::{Failure, Result};
use crate::files::FILES;
use crate::report::{self, Render};

const NOT_SIGNED: &str = "nothing was signed";

pub fn open_key<'a>(
    argument: &Path,
    password_file: Option<&'a Path>,
) -> polc::Result<SigningKey<'a>> {
    if let Some(file) = password_file {
        FILES.protect(file);
    }
    Ok(FILES.key(argument)?.with_passwords(move |what| password::obtain(password_file, what)))
}

/// Shows the policy's errors, if it has any, before a key or a certificate is looked for. If it
/// has none, its other findings come later, with those on the bytes to be signed.
pub fn refuse_errors(policy: &PolicyDocument) -> Result<()> {
    if policy.policy.has_errors() {
        return Err(report::refuse(policy, NOT_SIGNED));
    }
    Ok(())
}

/// Shows a review's findings, and gives what it approved.
pub fn show_review<T>(review: Review<'_, T>) -> Result<T> {
    review.report().show_briefly(NOT_SIGNED);
    report::approved(review)
}

/// The same without the notes. A waived finding is still shown.
pub fn show_warnings<T>(review: Review<'_, T>) -> Result<T> {
    let mut shown = review.report().clone();
    shown.findings.retain(|it| it.severity > polc::Severity::Note || it.waived);
    shown.show_on_stderr(NOT_SIGNED);
    report::approved(review)
}

/// [`show_review`] for a certificate. If the decision is not to sign, and no rule has said so, it does.
pub fn review_certificate<'c>(
    policy: &PolicyDocument,
    ceremony: &'c Ceremony<'_>,
    is_quiet: bool,
) -> Result<ApprovedCertificate<'c>> {
    let review = ceremony.review()?;
    let is_said = polc::warns_of_posing(review.report());
    let show = if is_quiet { show_warnings } else { show_review };
    let approved = show(review)?;
    if !is_said && !ceremony.is_self_signed() {
        let issuers = approved.issuers().into_iter().cloned().collect();
        if let Some(reason) = polc::bar_to_signing(policy, approved.tbs(), issuers) {
            console::note(&format!(
                "{} {reason}\n",
                console::paint(console::YELLOW, "Decision: do not sign.")
            ));
        }
    }
    Ok(approved)
}

/// For a service that signs a digest. Ed25519 and ML-DSA have none.
pub fn show_digest(algorithm: &SignatureAlgorithm, der: &[u8], is_stdout_free: bool) -> Result<()> {
    if let Some(hash) = algorithm.hash() {
        console::note(&format!("The {hash} digest to sign:\n"));
        let digest = hex::encode(polc_issue::digest(hash, der)) + "\n";
        if is_stdout_free { console::print(&digest)? } else { console::note(&digest) }
    }
    Ok(())
}

/// What a headline adds, so that a new root is not taken for a renewal.
pub fn root_remark(ceremony: &Ceremony<'_>) -> &'static str {
    if ceremony.is_new_root() {
        " (a new root)"
    } else if ceremony.is_self_signed() {
        " (a renewal)"
    } else {
        ""
    }
}

/// The ceremony that the flags describe.
pub fn from_flags<'a>(
    policy: &'a PolicyDocument,
    args: &CertificateArgs,
    key: &mut SigningKey<'_>,
) -> Result<Ceremony<'a>> {
    let named = args.issuer_cert.as_deref().map(|path| FILES.entries(path)).transpose()?;
    if args.self_signed {
        let ceremony = Ceremony::self_signed(policy, key, named, args.subject_name.as_ref())?;
        return Ok(ceremony.with_preferences(args.preferences()));
    }
    let issuer = key.certificate(named)?;
    let path =
        args.subject.clone().or_else(|| policy.subject_path()).map_or_else(ask_for_subject, Ok)?;
    let mut ceremony = Ceremony::cross_certify(policy, issuer, FILES.item(&path)?)?;
    if let Some(name) = &args.subject_name {
        ceremony = ceremony.with_subject_name(name);
    }
    Ok(ceremony.with_preferences(args.preferences()))
}

fn ask_for_subject() -> Result<PathBuf> {
    let answer = console::ask("File with the certificate or request of the CA to certify");
    // Explorer's "Copy as path" adds quotes.
    answer.filter(|path| !path.is_empty()).map(|path| path.trim_matches('"').into()).ok_or_else(|| {
        Failure::usage("there is no CA to certify").help(
            "pass --subject CERT or --subject CSR, put `Subject = FILE` in [Polc], or pass --self-signed for a root",
        )
    })
}
