//! `polc build --format aws|google|vault`.

use std::path::Path;

use polc::services::{Application, Body, Refusal, Route, Service};
use polc::{PolicyDocument, display};

use crate::ceremony::{self, CertificateArgs, DeliveryArgs};
use crate::console::{self, BOLD, RED, paint, plain, wrap};
use crate::failure::{Answer, Failure, Result};
use crate::files::FILES;
use crate::report::{self, Render};

/// The flags of `build` that matter here.
pub struct Args<'a> {
    pub file: &'a Path,
    pub certificate: &'a CertificateArgs,
    pub delivery: &'a DeliveryArgs,
    pub has_key: bool,
    pub is_dry_run: bool,
}

pub fn run(service: Service, policy: &PolicyDocument, args: &Args<'_>) -> Result {
    refuse_unused_flags(service, args)?;
    ceremony::refuse_errors(policy)?;
    let flags = args.certificate;
    let subject = flags.subject.clone().or_else(|| policy.subject_path()).ok_or_else(|| {
        Failure::usage("there is no CA to certify")
            .help("pass --subject CSR or --subject CERT, or put `Subject = FILE` in [Polc]")
    })?;
    let application = Application {
        policy,
        subject: FILES.item(&subject)?,
        subject_name: flags.subject_name.as_ref(),
        issuer: flags.issuer_cert.as_deref().map(|path| FILES.certificate(path)).transpose()?,
        preferences: flags.preferences(),
    };

    let mut diff = format!("polc diff {} issued.json --issued", quoted(args.file));
    if flags.subject_name.is_none() {
        diff += &format!(" --subject {}", quoted(&subject));
    }
    let mut checks = vec![diff];
    if application.subject.value.certificate().is_some() {
        checks.insert(0, format!("polc check issued.json --subject {}", quoted(&subject)));
    }
    let review = application.review()?;
    review.report().show_briefly("nothing was written");
    let is_posing_said = polc::warns_of_posing(review.report());
    let order = report::approved(review)?;
    let body = match order.body(service) {
        Ok(body) => body,
        Err(refusals) => {
            show_refusals(service, &refusals);
            return Ok(Answer::No);
        }
    };
    if !is_posing_said && let Some(reason) = order.bar_to_signing(policy) {
        let decision = paint(console::YELLOW, "Decision: do not sign.");
        console::note(&format!("{decision} {reason}\n"));
    }
    if flags.issuer_cert.is_none() {
        console::remark("the rules that need the issuer were not run; pass --issuer-cert CERT");
    }

    let mut file = None;
    if args.is_dry_run {
        console::print(&console::to_json(&body.json)?)?;
    } else {
        let destination = args.delivery.output.open()?;
        file = destination.path().map(display);
        destination.write(console::to_json(&body.json)?.as_bytes())?;
    }
    show_next_steps(service, &body, file.as_deref(), &checks);
    Ok(Answer::Yes)
}

/// A flag that the body cannot carry must not seem to have worked.
fn refuse_unused_flags(service: Service, args: &Args<'_>) -> Result<()> {
    let (flags, preferences) = (args.certificate, args.certificate.preferences());
    let takes_algorithm = service == Service::Aws && flags.issuer_cert.is_some();
    let unused = [
        (args.has_key, "--issuer-key"),
        (flags.self_signed, "--self-signed"),
        (args.delivery.is_for_certificate(), "--record or --reverse"),
        (preferences.serial.is_some(), "--serial"),
        ((preferences.hash.is_some() || preferences.pss) && !takes_algorithm, "--hash or --pss"),
    ];
    match unused.iter().find(|(is_given, _)| *is_given) {
        Some((_, flag)) => {
            Err(Failure::usage(format!("{service} makes the certificate, so {flag} has no effect"))
                .help("leave it out; --issuer-cert CERT names the service's CA"))
        }
        None => Ok(()),
    }
}

fn show_refusals(service: Service, refusals: &[Refusal]) {
    let error = paint(RED, "error:");
    let mut text =
        format!("{error} {service} would not issue this certificate; nothing was written\n");
    for refusal in refusals {
        text += &wrap(&plain(refusal), "  - ", 4);
    }
    for route in Route::around(refusals, service) {
        text += &wrap(&route.to_string(), "  help: ", 8);
    }
    console::note(&text);
}

fn show_next_steps(service: Service, body: &Body, file: Option<&str>, checks: &[String]) {
    let mut text = format!("{}\n", paint(BOLD, format!("About {service}:")));
    for caveat in &body.caveats {
        text += &wrap(&plain(caveat), "  - ", 4);
    }
    let first = if file.is_some() { "Fill" } else { "Save the body as body.json, fill" };
    text += &format!("{}\n", paint(BOLD, format!("{first} in the words in capitals, and run:")));
    for command in body.commands(file.unwrap_or("body.json")).iter().chain(checks) {
        text += &format!("  {command}\n");
    }
    console::note(
        &(text + "Do not hand out the certificate unless the last command says `same`.\n"),
    );
}

fn quoted(path: &Path) -> String {
    let path = display(path);
    if path.contains(' ') { format!("\"{path}\"") } else { path }
}
