//! `polc verify`.

mod stray;
mod view;

use std::cell::{Cell, RefCell};
use std::path::PathBuf;

use polc::{CertificateScan, PathVerdict, Unreadable, VerifyOptions};
use schemars::JsonSchema;
use serde::Serialize;
pub use stray::warn_of_stray_leaves;
use view::View;

use crate::args::{MeshArgs, OutputArgs, TextFormat};
use crate::failure::{Answer, Result};
use crate::files::{FILES, show_left_out};
use crate::json::{Document, Later, Streamed};
use crate::output::Destination;
use crate::revocation::coverage_in_words;

/// Build a path from each certificate to a trust anchor, and validate it by RFC 5280
///
/// Revocation is checked only against the CRLs of --crl. polc fetches none.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Certificates, bundles or folders. In a file that begins with an end entity, the CAs after
    /// it are taken as --untrusted
    #[arg(value_name = "LEAF", required = true)]
    leaves: Vec<PathBuf>,

    #[command(flatten)]
    mesh: MeshArgs,

    /// Show every path, even for more than ten certificates
    #[arg(long)]
    all: bool,

    /// The output format [default: by the extension of OUT, else human]
    #[arg(long, ignore_case = true)]
    format: Option<TextFormat>,

    #[command(flatten)]
    output: OutputArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc verify server.crt --anchor root.crt --untrusted cross.crt
  polc verify server.crt --anchor root.crt --untrusted cross.crt --crl root.crl
  polc verify issued/ --anchor root.crt --untrusted mesh.p7b --purpose server --as go
  polc verify user.crt --anchor root.crt --untrusted cross.crt --policy 2.999.1 --explicit-policy";

const MAX_PATHS_SHOWN: usize = 10;

pub fn run(args: &Args) -> Result {
    args.output.refuse_markup()?;
    let options = args.mesh.read()?;
    let mut leaves = FILES.scan(&args.leaves)?;
    let mut out = args.output.open()?;
    let answer = match TextFormat::chosen(args.format, &args.output) {
        TextFormat::Human => human(args, &options, &mut leaves, &mut out),
        TextFormat::Json => json(&options, &mut leaves, &mut out),
    };
    show_left_out(&leaves);
    let answer = answer?;
    out.write(&[]).map(|()| answer)
}

fn human(
    args: &Args,
    options: &VerifyOptions,
    leaves: &mut CertificateScan,
    out: &mut Destination,
) -> Result {
    let config = FILES.config(&args.mesh.anchor[0])?;
    let text = |verdicts: &[PathVerdict], shows_paths| -> String {
        let view = View { options, config: &config, shows_paths };
        verdicts.iter().map(|verdict| view.human(verdict)).collect()
    };
    // The first few are held back, as they are shown with their paths if no more come.
    let (mut held, mut is_many) = (Vec::new(), false);
    let mut tally = polc::RevocationTotals::default();
    let totals = polc::verify(leaves, options, |batch| {
        batch.iter().for_each(|it| tally.add(&it.revocation));
        held.extend(batch);
        is_many |= held.len() > MAX_PATHS_SHOWN;
        if is_many { out.last_text(&text(&std::mem::take(&mut held), args.all)) } else { Ok(()) }
    })?;
    let (valid, count, at) = (totals.valid, totals.count, options.at);
    let version = options.validator.version;
    let evidence = options.validator.evidence_for(options.inputs.purpose.as_ref());
    let evidence = evidence.map_or("not measured for this purpose".into(), |it| it.to_string());
    let unknown =
        if totals.unknown == 0 { String::new() } else { format!(" ({} unknown)", totals.unknown) };
    let revocation = if options.crls.are_checked() {
        coverage_in_words(&tally)
    } else {
        "Revocation was not checked.\n".into()
    };
    let last = format!(
        "{valid} of {count} valid{unknown} at {at}, by {version} ({evidence}). {revocation}"
    );
    out.last_text(&(text(&held, true) + &last))?;
    Ok(totals.answer)
}

#[derive(Serialize, JsonSchema)]
pub struct VerifyJson<'a, 'b> {
    /// Whose verdicts these are.
    validator: &'static str,
    /// The time at which they hold.
    at: String,
    /// Whether CRLs were given or required.
    revocation_checked: bool,
    results: &'a Streamed<'b, PathVerdict>,
    #[schemars(with = "Vec<Unreadable>")]
    unreadable: Later<&'a dyn Fn() -> Vec<Unreadable>>,
}

fn json(options: &VerifyOptions, leaves: &mut CertificateScan, out: &mut Destination) -> Result {
    let (leaves, answer) = (RefCell::new(leaves), Cell::new(Answer::Incomplete));
    let results = Streamed::new(|sink| {
        answer.set(polc::verify(&mut leaves.borrow_mut(), options, sink)?.answer);
        Ok(())
    });
    let document = VerifyJson {
        validator: options.validator.name,
        at: options.at.to_string(),
        revocation_checked: options.crls.are_checked(),
        results: &results,
        unreadable: Later(&|| leaves.borrow().unreadable().to_vec()),
    };
    results.write_within(Document::Verify(document), out)?;
    Ok(answer.get())
}
