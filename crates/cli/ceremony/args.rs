//! The flags that shape a certificate.

use std::path::PathBuf;

use polc_issue::{Preferences, Serial};
use polc_model::{Dn, Hash, Time};

#[derive(clap::Args)]
#[group(id = "certificate")]
#[command(next_help_heading = "The certificate")]
pub struct CertificateArgs {
    /// The signing CA's certificate [default: with its key, or beside it as .crt, .cer, .pem or .der]
    #[arg(long, value_name = "CERT")]
    pub issuer_cert: Option<PathBuf>,

    /// The CA to certify: its certificate or PKCS#10 request [default: [Polc] Subject]
    #[arg(long, value_name = "CERT|CSR")]
    pub subject: Option<PathBuf>,

    /// Make a new root, or renew the issuer's own certificate
    #[arg(long, conflicts_with = "subject")]
    pub self_signed: bool,

    /// The subject's name, in the order that Windows shows: "CN=Example Root, O=Example, C=US"
    #[arg(long, value_name = "DN")]
    pub subject_name: Option<Dn>,

    /// How long it lasts [default: 1825, or until the issuer's or the subject's certificate ends]
    #[arg(long, value_name = "N", conflicts_with = "not_after", value_parser = clap::value_parser!(u32).range(1..))]
    days: Option<u32>,

    /// The start of validity: a date or an RFC 3339 time [default: now]
    #[arg(long, value_name = "T")]
    not_before: Option<Time>,

    /// The end of validity
    #[arg(long, value_name = "T")]
    not_after: Option<Time>,

    /// The serial number [default: random]
    #[arg(long, value_name = "HEX")]
    serial: Option<Serial>,

    #[command(flatten)]
    algorithm: AlgorithmArgs,
}

#[derive(clap::Args)]
pub struct AlgorithmArgs {
    /// sha256, sha384 or sha512 [default: to suit the key]
    #[arg(long, value_name = "H")]
    hash: Option<Hash>,

    /// Sign with RSA-PSS
    #[arg(long)]
    pss: bool,
}

impl AlgorithmArgs {
    pub fn preferences(&self) -> Preferences {
        Preferences { hash: self.hash, pss: self.pss, ..Preferences::default() }
    }
}

impl CertificateArgs {
    pub fn preferences(&self) -> Preferences {
        let (not_before, not_after, days) = (self.not_before, self.not_after, self.days);
        Preferences {
            not_before,
            not_after,
            days,
            serial: self.serial.clone(),
            ..self.algorithm.preferences()
        }
    }

    /// Whether the user said anything about a certificate.
    pub fn is_given(&self) -> bool {
        let Preferences { not_before, not_after, days, serial, hash, pss } = self.preferences();
        let names_party = self.issuer_cert.is_some()
            || self.subject.is_some()
            || self.subject_name.is_some()
            || self.self_signed;
        names_party
            || not_before.or(not_after).is_some()
            || days.is_some()
            || serial.is_some()
            || hash.is_some()
            || pss
    }

    /// Whether another run would give the same bytes to be signed.
    pub fn is_reproducible(&self) -> bool {
        self.serial.is_some() && self.not_before.is_some()
    }
}
