//! `polc init`.

use std::path::{Path, PathBuf};

use polc_check::{Options, Parties};
use polc_compile::{Parameter, Template};
use polc_finding::{Severity, closest};
use polc_inf::Text;
use polc_model::{Dn, Item};

use crate::args::{OutputArgs, PolicyArgs};
use crate::config::Config;
use crate::console::{self, BOLD, CYAN, DIM, GREEN, paint, plain, wrap};
use crate::failure::{Answer, Failure, Result};
use crate::input::{self, PolicyInput, display};
use crate::report::Report;

/// Write a policy from a template, or list the templates
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A template's name, or a policy file of your own whose [Strings] are its parameters
    template: Option<PathBuf>,

    /// The CA to be certified, from which its domain, directory name and policy are proposed
    #[arg(long, value_name = "CERT|CSR")]
    subject: Option<PathBuf>,

    /// The signing CA's certificate, from which your own are proposed
    #[arg(long, value_name = "CERT")]
    issuer_cert: Option<PathBuf>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    policy: PolicyArgs,
}

const EXAMPLES: &str = "\
Examples:
  polc init
  polc init partner-cross --subject partner.cer --issuer-cert ca.crt -o Policy.inf
  polc init private-root --set Domain=example.com -o Policy.inf";

macro_rules! embedded {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("../../../policies/", $name, ".inf")))),+] };
}

static TEMPLATES: [(&str, &str); 9] = embedded![
    "root-ca",
    "issuing-ca",
    "partner-cross",
    "bridge",
    "tls-constrained",
    "smime-constrained",
    "smartcard",
    "code-signing",
    "private-root"
];

pub fn run(args: &Args) -> Result {
    let Some(name) = &args.template else { return console::print(&list()).map(|()| Answer::Yes) };
    let source = find(name, args)?;
    let subject = args.subject.as_deref().map(input::one_item).transpose()?;
    let issuer = args.issuer_cert.as_deref().map(input::one_item).transpose()?;
    let destination = args.output.open()?;
    let path = destination.path().unwrap_or(Path::new("Policy.inf")).to_owned();

    let mut template = Template::parse(source.as_str());
    gather_values(&mut template, args, subject.as_ref(), issuer.as_ref())?;
    let subject_path = args
        .subject
        .as_deref()
        .filter(|path| !input::is_stdin(path))
        .and_then(|subject| relative(subject, &path));
    let mut options = args.policy.options(&Config::for_file(&path)?);
    let text = source.with_text(template.fill(&settings(subject_path, &options)));
    let bytes = text.encode().unwrap_or_else(|| text.as_str().into());

    options.tokens.retain(|(name, _)| is_ca_variable(name));
    let filled = PolicyInput::new(&path, bytes, text, &options);
    let parties =
        Parties { issuer: issuer.as_ref().and_then(Item::certificate), subject: subject.as_ref() };
    let mut report = Report::of_policy(&filled, filled.policy.check(parties));
    report.findings.retain(|finding| finding.severity > Severity::Note && !finding.waived);
    if !report.show_on_stderr("nothing was written; correct the values") {
        return Ok(Answer::No);
    }
    let is_file = destination.path().is_some();
    destination.write(&filled.bytes)?;
    note_encoding(&filled.bytes);
    if is_file {
        console::note(&format!(
            "{} {1}. Read it, then run `polc explain {1}`.\n",
            paint(GREEN, "Wrote"),
            display(&path)
        ));
    }
    Ok(Answer::Yes)
}

/// What the flags said, so that the file builds later as it was checked now.
fn settings(subject: Option<String>, options: &Options) -> Vec<(&'static str, String)> {
    let single = [
        ("Subject", subject),
        ("Profile", options.profile.map(|profile| profile.name.into())),
        ("Dialect", options.dialect.map(|dialect| dialect.name().into())),
    ];
    let waivers = options.allow.iter().map(|waiver| ("Allow", waiver.to_string()));
    single.into_iter().filter_map(|(key, value)| Some((key, value?))).chain(waivers).collect()
}

pub fn note_encoding(bytes: &[u8]) {
    if !bytes.is_ascii() && str::from_utf8(bytes).is_ok() {
        console::remark("the policy is UTF-8; for certreq to read its accents, save it as UTF-16");
    }
}

fn is_ca_variable(name: &str) -> bool {
    name.parse::<u8>().is_ok()
}

fn list() -> String {
    let entry = |(name, text): &(&str, &'static str)| {
        let template = Template::parse(text);
        let show = |parameter: &Parameter| match parameter.is_required && parameter.value.is_empty()
        {
            true => parameter.name.clone(),
            false => format!("[{}]", parameter.name),
        };
        let parameters: Vec<_> = template.parameters().iter().map(show).collect();
        let about =
            wrap(template.summary(), &format!("{} ", paint(BOLD, format!("{name:<18}"))), 19);
        about + &wrap(&paint(DIM, parameters.join(" ")), &" ".repeat(19), 19)
    };
    TEMPLATES.iter().map(entry).collect::<String>()
        + "\nGive values with --set NAME=VALUE; those in brackets are optional.\n"
}

fn find(name: &Path, args: &Args) -> Result<Text> {
    let wanted = name.to_string_lossy();
    if let Some((_, text)) = TEMPLATES.iter().find(|(known, _)| known.eq_ignore_ascii_case(&wanted))
    {
        return Ok((*text).to_owned().into());
    }
    if name.exists() || input::is_stdin(name) {
        return Ok(PolicyInput::read(name, &args.policy)?.text);
    }
    let near = closest(&wanted, TEMPLATES.iter().map(|(known, _)| *known));
    let help = near
        .map_or("`polc init` lists the templates".into(), |near| format!("did you mean `{near}`?"));
    Err(Failure::new(format!("`{wanted}` is neither a template nor a file")).help(help))
}

/// From `--set`, then from the certificates, then from the terminal.
fn gather_values(
    template: &mut Template<'_>,
    args: &Args,
    subject: Option<&Item>,
    issuer: Option<&Item>,
) -> Result<()> {
    let given: Vec<_> = args.policy.set.iter().filter(|(name, _)| !is_ca_variable(name)).collect();
    given.iter().try_for_each(|(name, value)| template.set(name, value)).map_err(Failure::new)?;
    let mut wanted: Vec<String> = given.iter().map(|(name, _)| name.clone()).collect();
    // Once the required values are given, a script or a practised user is not asked for more.
    let is_asking = console::is_interactive() && !template.missing(&[]).is_empty();

    for parameter in
        template.parameters().to_vec().iter().filter(|parameter| parameter.value.is_empty())
    {
        if wanted.iter().any(|name| name.eq_ignore_ascii_case(&parameter.name)) {
            continue;
        }
        let proposal = parameter.propose(subject, issuer);
        let answer = is_asking.then(|| ask(parameter, proposal.as_deref())).flatten();
        if let (None, Some(value)) = (&answer, proposal.as_ref().filter(|_| !is_asking)) {
            console::note(&format!(
                "{} {} = {}\n",
                paint(CYAN, "proposed:"),
                plain(&parameter.name),
                value.parse::<Dn>().map_or(plain(value), |name| name.to_string())
            ));
        }
        wanted.extend(answer.is_some().then(|| parameter.name.clone()));
        answer
            .or(proposal)
            .map_or(Ok(()), |value| template.set(&parameter.name, &value))
            .map_err(Failure::new)?;
    }

    let missing = template.missing(&wanted.iter().map(String::as_str).collect::<Vec<_>>());
    if missing.is_empty() {
        return Ok(());
    }
    missing.iter().for_each(|parameter| {
        console::note(&format!(
            "  {:<24} {}\n",
            plain(format!("--set {}=", parameter.name)),
            plain(&parameter.about)
        ))
    });
    let names: Vec<_> = missing.iter().map(|parameter| parameter.name.as_str()).collect();
    Err(Failure::new(format!("the template needs values for {}", names.join(", ")))
        .help("pass them with --set, or run this in a terminal to be asked"))
}

/// `None` if the user leaves it at the proposal, or without a value.
fn ask(parameter: &Parameter, proposal: Option<&str>) -> Option<String> {
    let default = proposal
        .or((!parameter.is_required).then_some("none"))
        .map(|value| format!(" [{value}]"))
        .unwrap_or_default();
    console::note(&format!("{}\n", paint(DIM, &parameter.about)));
    loop {
        let answer = console::ask(&format!("{}{default}", parameter.name))?;
        if !answer.is_empty() || !default.is_empty() {
            return Some(answer).filter(|answer| !answer.is_empty());
        }
    }
}

/// `file` as seen from the folder of `policy`.
fn relative(file: &Path, policy: &Path) -> Option<String> {
    let folder = std::path::absolute(policy).ok()?.parent()?.canonicalize().ok()?;
    let (file, position) = input::split_position(file);
    let file = file.canonicalize().ok()?;
    let position = position.map(|position| format!("#{position}")).unwrap_or_default();
    Some(pathdiff::diff_paths(&file, folder).unwrap_or(file).to_str()?.to_owned() + &position)
}
