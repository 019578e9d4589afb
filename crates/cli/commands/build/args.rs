use std::path::PathBuf;

use polc_issue::{Preferences, Serial};
use polc_model::{Dn, Hash, Time};

use super::format::Format;
use crate::args::{OutputArgs, PolicyArgs};

/// Compile a policy to extensions or, with --issuer, to a signed certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The CAPolicy.inf or Policy.inf; `-` is stdin
    pub file: PathBuf,

    #[command(flatten)]
    pub output: OutputArgs,

    /// [default: by the extension of OUT, else pem]
    #[arg(long, ignore_case = true)]
    pub format: Option<Format>,

    #[command(flatten)]
    pub signing: SigningArgs,

    #[command(flatten)]
    pub policy: PolicyArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Signing")]
#[group(id = "signing", requires = "issuer")]
pub struct SigningArgs {
    /// The signing CA's private key
    #[arg(long, value_name = "KEY")]
    pub issuer: Option<PathBuf>,

    /// Its certificate [default: inside KEY, or beside it as .crt, .cer, .pem or .der]
    #[arg(long, value_name = "CERT")]
    pub issuer_cert: Option<PathBuf>,

    /// The CA to certify: its certificate or PKCS#10 request [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR")]
    pub subject: Option<PathBuf>,

    /// Make a new root, or renew the issuer's own certificate
    #[arg(long, conflicts_with = "subject")]
    pub self_signed: bool,

    /// The subject's name, leaf first: "CN=Example Root, O=Example, C=US"
    #[arg(long, value_name = "DN")]
    pub subject_name: Option<Dn>,

    /// How long it lasts [default: 1825, or until the issuer's or the subject's certificate ends]
    #[arg(long, value_name = "N", conflicts_with = "not_after", value_parser = clap::value_parser!(u32).range(1..))]
    pub days: Option<u32>,

    /// The start of validity: a date or an RFC 3339 time [default: now]
    #[arg(long, value_name = "T")]
    pub not_before: Option<Time>,

    /// The end of validity
    #[arg(long, value_name = "T")]
    pub not_after: Option<Time>,

    /// [default: random]
    #[arg(long, value_name = "HEX")]
    pub serial: Option<Serial>,

    /// sha256, sha384 or sha512 [default: to suit the key]
    #[arg(long, value_name = "H")]
    pub hash: Option<Hash>,

    /// Sign with RSA-PSS
    #[arg(long)]
    pub pss: bool,
}

impl SigningArgs {
    pub fn preferences(&self) -> Preferences {
        Preferences {
            not_before: self.not_before,
            not_after: self.not_after,
            days: self.days,
            serial: self.serial.clone(),
            hash: self.hash,
            pss: self.pss,
        }
    }
}

const EXAMPLES: &str = "\
Examples:
  polc build Policy.inf --issuer ca.key --subject partner.cer -o cross.crt
  polc build CAPolicy.inf --issuer root.key --self-signed --subject-name \"CN=Example Root\"
  polc build Policy.inf --format json";
