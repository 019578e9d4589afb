//! `polc map`.

mod answers;
mod dot;
mod drawing;
mod filter;
mod html;
mod human;
mod sections;
mod tree;
mod withdrawal;
mod words;

use std::path::{Path, PathBuf};

use polc::{MapOptions, PlannedCross, VerifyOptions};

use crate::args::{MeshArgs, OutputArgs};
use crate::console;
use crate::failure::{Answer, Code, Failure, Result};
use crate::files::FILES;
use crate::json::{self, Document};

/// Show every CA that your trust anchors let in, and what each can issue
///
/// Revocation is checked only with --crl.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("anchor", |it| it.num_args(1..)), mut_arg("untrusted", |it| it.num_args(1..)))]
pub struct Args {
    #[command(flatten)]
    mesh: MeshArgs,

    /// Who can issue for this name? dns:, email:, upn:, uri:, ip: or dn:
    #[arg(long)]
    name: Vec<String>,

    /// Who can issue for at least one host, mailbox, UPN or URI in this domain or below it? With --purpose server only hosts count, and with email only mailboxes
    #[arg(long)]
    domain: Vec<String>,

    /// Who can issue for our own domains, directory names or address ranges? It adds to Ours in polc.ini
    #[arg(long, value_name = "NAME")]
    ours: Vec<polc::OurName>,

    /// What would change if we signed this policy? No key is needed
    #[arg(long, value_name = "FILE")]
    with: Option<PathBuf>,

    /// The CA that --with certifies [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR", requires = "with")]
    subject: Option<PathBuf>,

    /// The CA that would sign --with [default: the anchor]
    #[arg(long, value_name = "CERT", requires = "with")]
    issuer_cert: Option<PathBuf>,

    /// Give a value to a %TOKEN% of --with
    #[arg(long, value_name = "TOKEN=VALUE", value_parser = crate::args::token, requires = "with")]
    set: Vec<(String, String)>,

    /// The code page of --with, if it is neither UTF-8 nor UTF-16 [default: windows-1252]
    #[arg(long, requires = "with")]
    encoding: Option<polc_inf::CodePage>,

    /// Encode the values of --with as RFC 5280 requires (rfc5280), or as certreq does (windows) [default: rfc5280]
    #[arg(long, requires = "with")]
    dialect: Option<polc_compile::Dialect>,

    /// Who would be cut off if these certificates expired or were revoked? Files, bundles or folders
    #[arg(long, value_name = "PATH", num_args = 1..)]
    without: Vec<PathBuf>,

    /// What must be revoked so that this CA loses every path, and who else would be lost?
    #[arg(long, value_name = "CERT", conflicts_with = "with")]
    cut_off: Option<PathBuf>,

    /// Show every CA and every list in full
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    filter: filter::Filter,

    /// The output format [default: by the extension of OUT, else human]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgs,
}

const EXAMPLES: &str = "\
Exit status: 0 every answer is known; 1 the policy of --with has an error, or its issuer is not
trusted, or the CA of --cut-off is a trust anchor; 2 something is unknown.

Examples:
  polc map --anchor root.crt --untrusted mesh.p7b -o map.html
  polc map --anchor root.crt --untrusted cas/ --domain example.com
  polc map --anchor root.crt --untrusted cas/ --name pay.example.com --purpose server
  polc map --anchor root.crt --untrusted cas/ --with Policy.inf --subject partner.cer
  polc map --anchor root.crt --untrusted cas/ --without cas/cross.crt
  polc map --anchor root.crt --untrusted cas/ --crl crls/ --cut-off partner.cer";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Human,
    Json,
    /// One self-contained page
    Html,
    /// The picture alone
    Svg,
    /// For Graphviz
    Dot,
}

impl Format {
    fn chosen(args: &Args) -> Self {
        args.format.unwrap_or(match args.output.extension().as_str() {
            "json" => Self::Json,
            "html" | "htm" => Self::Html,
            "svg" => Self::Svg,
            "dot" | "gv" => Self::Dot,
            _ => Self::Human,
        })
    }
}

pub fn run(args: &Args) -> Result {
    let mut options = MapOptions::default();
    let mut mesh = args.mesh.read_noting(|certificate, origin| {
        options.origins.entry(polc::sha256(certificate.der())).or_insert(origin);
    })?;
    (options.names, options.unreadable) = (args.name.clone(), mesh.unreadable);
    options.domains.clone_from(&args.domain);
    options.ours.clone_from(&args.ours);
    if !args.ours.is_empty() && mesh.validator.name != polc_eval::RFC5280.name {
        return Err(Failure::usage("--ours is answered only by RFC 5280")
            .help("leave out --as, or ask with --name"));
    }
    let format = Format::chosen(args);
    if args.filter.is_set() && format != Format::Human {
        return Err(Failure::usage("--show and --match work only with --format human")
            .help("leave them out; the HTML page has its own search"));
    }
    options.config = FILES.config(args.with.as_ref().unwrap_or(&args.mesh.anchor[0]))?;
    for path in &args.without {
        let (gone, unreadable) = FILES.certificates_and_faults(std::slice::from_ref(path))?;
        if gone.is_empty() || unreadable > 0 {
            return Err(Failure::coded(
                Code::InputUnreadable,
                "--without names no certificate, or one that cannot be read",
            )
            .help("give it certificates of --untrusted or --anchor"));
        }
        options.without.extend(gone);
    }
    if let Some(path) = &args.cut_off {
        let ca = FILES.certificate(path)?.value;
        // A cross-certificate is a way in, even if --untrusted lacks it.
        if !polc_eval::same_name(ca.subject(), &ca.tbs().issuer) {
            let (cross, _) =
                FILES.certificates_from(std::slice::from_ref(path), |it, origin| {
                    options.origins.entry(polc::sha256(it.der())).or_insert(origin);
                })?;
            mesh.untrusted.extend(cross);
        }
        options.cut_off = Some(ca);
    }
    let mut policy_answer = Answer::Yes;
    if let Some(path) = &args.with {
        let (planned, answer) = plan(args, path, &mesh, &mut options)?;
        (options.with, policy_answer) = (Some(planned), answer);
    }
    let mut out = args.output.open()?;
    let map = polc::map(&mesh, &options)?;
    match format {
        Format::Json => json::write_large(Document::Map(&map), &mut out),
        Format::Html => out.last_text(&html::page(&map)),
        Format::Svg => {
            out.last_text(&(drawing::svg(&map, &tree::Tree::of(&map)).0.into_string() + "\n"))
        }
        Format::Dot => out.last_text(&dot::graph(&map)),
        Format::Human => out.last_text(&human::report(&map, &args.filter, args.all)),
    }?;
    out.write(&[])?;
    map.warnings.iter().for_each(console::warn);
    map.incomplete_because.iter().for_each(|why| console::warn(words::incomplete(why)));
    map.with_fails_because.iter().for_each(|why| console::warn(words::without_effect(why)));
    let answer = map.answer();
    // The process ends next, and freeing a map of 10,000 CAs takes a tenth of the run.
    std::mem::forget((map, mesh, options));
    Ok(if answer == Answer::Yes { policy_answer } else { answer })
}

/// With whether the policy would be signed.
fn plan(
    args: &Args,
    path: &Path,
    mesh: &VerifyOptions,
    options: &mut MapOptions,
) -> Result<(PlannedCross, Answer)> {
    let mut reading = polc::ReadOptions::default();
    reading.policy.tokens.clone_from(&args.set);
    (reading.encoding, reading.policy.dialect) = (args.encoding, args.dialect);
    let policy = FILES.policy(path, &reading)?;
    let answer = crate::report::admit(&policy)?;
    options.config.learn(policy.policy.policy_names());
    options.ours.extend_from_slice(&policy.policy.situation().ours);
    let subject = FILES.subject(&policy, args.subject.as_deref())?.ok_or_else(|| {
        Failure::usage("--with needs the CA that would be certified").help("pass --subject CERT")
    })?;
    let issuer = match (&args.issuer_cert, &mesh.anchors[..]) {
        (Some(path), _) => FILES.certificate(path)?.value,
        (None, [only]) => only.clone(),
        (None, _) => {
            return Err(Failure::usage(
                "there are several anchors, and any of them could sign --with",
            )
            .help("name the one that would with --issuer-cert"));
        }
    };
    Ok((PlannedCross::new(&policy, issuer, &subject, mesh.at)?, answer))
}
