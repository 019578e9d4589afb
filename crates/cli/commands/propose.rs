//! `polc init --from`.

use std::path::PathBuf;

use polc::{InitOptions, PolicyDocument, ProposeOptions};

use crate::args::CrlArgs;
use crate::console::{self, YELLOW, counted, paint};
use crate::failure::{Answer, Failure, Result};
use crate::files::show_left_out;

#[derive(clap::Args)]
#[group(id = "proposal")]
pub struct Args {
    /// In place of a template: propose a policy from these issued certificates, as files or folders
    #[arg(long, value_name = "PATH", num_args = 1.., conflicts_with = "template")]
    pub from: Vec<PathBuf>,

    /// Leave out entries that fewer than N certificates need, and list the certificates that would then stop working
    #[arg(long, value_name = "N", requires = "from")]
    min_count: Option<usize>,

    /// Also use the certificates that have expired
    #[arg(long, requires = "from")]
    include_expired: bool,

    #[command(flatten)]
    pub crls: CrlArgs,
}

/// The policy, and whether every file could be read and followed.
pub fn policy(
    args: &Args,
    scan: &mut polc::CertificateScan,
    init: &InitOptions,
) -> Result<(PolicyDocument, Answer)> {
    let mut options = ProposeOptions::default();
    options.min_count = args.min_count.unwrap_or(options.min_count);
    options.expired_before.take_if(|_| args.include_expired);
    let mut listed = 0;
    let proposal = polc::propose(scan, init, options, |it| {
        listed += 1;
        console::note(&format!(
            "{} {} ({}): {}\n",
            paint(YELLOW, if it.is_refused { "not granted:" } else { "would stop:" }),
            it.origin,
            it.subject,
            it.reason
        ));
        Ok::<_, Failure>(())
    });
    show_left_out(scan);
    let proposal = proposal?;
    proposal.remarks.iter().for_each(console::warn);
    if proposal.expired > 0 {
        console::remark(format!(
            "{} left out; --include-expired takes them",
            counted(proposal.expired, "expired certificate")
        ));
    }
    if proposal.revoked > 0 {
        console::remark(format!("{} left out", counted(proposal.revoked, "revoked certificate")));
    }
    if let Some(totals) = &proposal.revocation {
        console::note(&crate::revocation::coverage_in_words(totals));
    }
    if init.issuer.is_none()
        && init.situation.ours.is_empty()
        && init.situation.relation != Some(polc::Ownership::Own)
    {
        console::remark(
            "if this CA is a partner's, add --issuer-cert or --ours to keep your own names out of the policy",
        );
    }
    let rest = match listed {
        0 => String::new(),
        _ => format!(
            "; the policy does not provide for the {} above",
            counted(listed, "certificate")
        ),
    };
    console::note(&format!(
        "Proposed from {}{rest}.\n",
        counted(proposal.certificates, "certificate")
    ));
    let fits = proposal.fitted.as_ref().is_none_or(super::fit::show_account);
    let answer = if proposal.is_complete { scan.answer(fits) } else { Answer::Incomplete };
    Ok((proposal.policy, answer))
}
