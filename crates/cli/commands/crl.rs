//! `polc crl`.

use std::path::{Path, PathBuf};

use polc::model::Time;
use polc::model::crl::CrlReason;
use polc::{ApprovedCrl, CrlCeremony, Preferences, SigningKey, Waiver, is_stdin};

use crate::args::OutputArgs;
use crate::ceremony::{self, AlgorithmArgs, CrlDelivery, crl_summary, next_steps};
use crate::console;
use crate::failure::{Answer, Failure, Result};
use crate::files::FILES;
use crate::json::Document;

/// Sign a CRL: revoke certificates, or renew the previous CRL
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("history").required(true).args(["first", "previous"])))]
pub struct Args {
    /// The CA's private key, as for `polc build`
    #[arg(long = "issuer-key", visible_alias = "issuer", value_name = "KEY", required_unless_present_any = ["dry_run", "prepare"])]
    issuer: Option<PathBuf>,

    /// The CA's certificate [default: with its key, or beside it as .crt, .cer, .pem or .der]
    #[arg(long, value_name = "CERT")]
    issuer_cert: Option<PathBuf>,

    /// A file whose first line is the key's password or PIN [default: POLC_PASSWORD, or a prompt]
    #[arg(long, value_name = "F", requires = "issuer")]
    password_file: Option<PathBuf>,

    /// This key has never signed a CRL. If it has, this undoes every revocation
    #[arg(long)]
    first: bool,

    /// The CA's latest CRL. All its entries are kept
    #[arg(long, value_name = "CRL")]
    previous: Option<PathBuf>,

    /// The latest delta CRL, if the CA has those. Its entries are taken in
    #[arg(long, value_name = "CRL", conflicts_with = "first")]
    delta: Option<PathBuf>,

    /// The certificates to revoke
    #[arg(long, value_name = "CERT", num_args = 1..)]
    revoke: Vec<PathBuf>,

    /// superseded, cessationOfOperation, affiliationChanged, privilegeWithdrawn, keyCompromise,
    /// cACompromise, or certificateHold, which polc cannot release [default: unspecified]
    #[arg(long, value_name = "R", requires = "revoke", value_parser = reason)]
    reason: Option<CrlReason>,

    /// How long it lasts [default: as the previous CRL, else 90; at most until the issuer ends]
    #[arg(long, value_name = "N", conflicts_with = "next_update", value_parser = clap::value_parser!(u32).range(1..))]
    days: Option<u32>,

    /// Its start, and the date of its new entries: a date or an RFC 3339 time [default: now]
    #[arg(long, value_name = "T")]
    this_update: Option<Time>,

    /// Its end
    #[arg(long, value_name = "T")]
    next_update: Option<Time>,

    /// Its number, in decimal [default: one above the previous CRL's]
    #[arg(long, value_name = "N")]
    number: Option<u128>,

    #[command(flatten)]
    algorithm: AlgorithmArgs,

    /// Show what would be signed, and write no file. It asks for no password, and opens the key only if it is a file that has none
    #[arg(long)]
    dry_run: bool,

    /// Write the checked bytes, to be signed elsewhere and given to `polc assemble`
    #[arg(long, requires_all = ["issuer_cert", "output"], conflicts_with_all = ["issuer", "dry_run", "format"])]
    prepare: bool,

    #[command(flatten)]
    output: OutputArgs,

    /// The output format [default: der for .crl and .der, else pem]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    /// Also write a JSON record of the inputs, the findings and the result
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,

    /// Do not fail on this rule. Its findings are still shown, as notes
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    allow: Vec<Waiver>,
}

const EXAMPLES: &str = "\
Examples:
  polc crl --issuer-key ca.key --first -o ca-1.crl
  polc crl --issuer-key ca.key --previous ca-1.crl --revoke cross.crt --reason superseded -o ca-2.crl
  polc crl --issuer-key ca.key --previous ca-2.crl --days 180 -o ca-3.crl
  polc crl --prepare --issuer-cert ca.crt --previous ca-3.crl -o ca-4.tbs";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Pem,
    Der,
    /// With --dry-run: the record
    Json,
}

fn reason(text: &str) -> std::result::Result<CrlReason, String> {
    let offered = || CrlReason::NAMES.iter().filter(|it| it.0 != CrlReason::REMOVE_FROM_CRL);
    let word = text.replace(['-', '_'], "");
    let found = offered().find(|it| it.1.eq_ignore_ascii_case(&word)).map(|it| it.0);
    found.ok_or_else(|| {
        format!("use one of {}", Vec::from_iter(offered().map(|it| it.1)).join(", "))
    })
}

pub fn run(args: &Args) -> Result {
    if args.format == Some(Format::Json) && !args.dry_run {
        return Err(Failure::usage("a CRL is written as der or pem")
            .help("for JSON, pass --record FILE or --dry-run"));
    }
    let mut key = match &args.issuer {
        Some(key) if !args.dry_run => ceremony::open_key(key, args.password_file.as_deref())?,
        key => FILES.key_for_dry_run(key.as_deref()),
    };
    let ceremony = from_flags(args, &mut key)?;
    let approved = ceremony::show_review(ceremony.review()?)?;
    if args.dry_run {
        dry_run(args, &approved)?;
    } else if args.prepare {
        prepare(args, &approved)?;
    } else {
        let is_der = args.format.map(|it| it == Format::Der);
        let delivery =
            CrlDelivery::open(&args.output, args.record.as_deref(), is_der, approved.tbs())?;
        let crl = approved.sign(&mut key)?;
        delivery.complete("Signed a CRL", &crl, &approved.summary(), approved.record("crl"))?;
    }
    Ok(Answer::Yes)
}

fn from_flags(args: &Args, key: &mut SigningKey<'_>) -> Result<CrlCeremony> {
    let crl = |path: Option<&Path>| path.map(|path| FILES.crl(path)).transpose();
    let (previous, delta) = (crl(args.previous.as_deref())?, crl(args.delta.as_deref())?);
    let revoked = polc::input::expand_wildcards(&args.revoke);
    let revoked = revoked.iter().map(|path| FILES.certificate(path));
    let revoked = revoked.collect::<polc::Result<_>>()?;
    let named = args.issuer_cert.as_deref().map(|path| FILES.entries(path)).transpose()?;
    let issuer = key.certificate(named)?;
    let mut ceremony = match previous {
        Some(previous) => CrlCeremony::after(issuer, previous, delta)?,
        None => CrlCeremony::first(issuer),
    };
    if let Some(number) = args.number {
        ceremony = ceremony.with_number(number)?;
    }
    let (not_before, not_after, days) = (args.this_update, args.next_update, args.days);
    let preferences = Preferences { not_before, not_after, days, ..args.algorithm.preferences() };
    let ceremony = ceremony.with_preferences(preferences).with_waivers(args.allow.clone());
    Ok(ceremony.revoke(revoked, args.reason)?)
}

fn dry_run(args: &Args, approved: &ApprovedCrl<'_>) -> Result<()> {
    if args.format == Some(Format::Json) {
        Document::from(approved.record("crl --dry-run")).print()?;
    } else {
        let facts = approved.summary();
        let mut summary = crl_summary("Dry run: this CRL would be signed", &facts);
        console::print(next_steps(&mut summary, &facts).text())?;
    }
    if args.this_update.is_none() {
        console::remark("the TBS SHA-256 changes at every run, unless you give --this-update");
    }
    Ok(())
}

fn prepare(args: &Args, approved: &ApprovedCrl<'_>) -> Result<()> {
    let (der, facts) = (approved.der(), approved.summary());
    let delivery = CrlDelivery::guard(&args.output, args.record.as_deref(), true, approved.tbs())?;
    let written_to = delivery
        .complete_with(der, |file| approved.record("crl --prepare").with_output(file, der))?;
    let is_stdout_free = written_to.is_some() && !args.record.as_deref().is_some_and(is_stdin);
    let mut summary = crl_summary("Prepared a CRL for signing", &facts);
    console::note(next_steps(summary.written_to(written_to), &facts).text());
    ceremony::show_digest(approved.tbs().signed().algorithm(), der, is_stdout_free)
}
