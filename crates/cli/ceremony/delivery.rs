//! Where a ceremony's result and its record go.

use std::path::{Path, PathBuf};

use polc::model::Certificate;
use polc::{CeremonyRecord, Replace, display};

use super::{CrlDelivery, Format};
use crate::args::OutputArgs;

use crate::failure::{Failure, Result};
use crate::files::FILES;
use crate::json::Document;
use crate::output::{Destination, write_all};

/// Where a certificate goes, and in what form.
#[derive(clap::Args)]
pub struct DeliveryArgs {
    #[command(flatten)]
    pub output: OutputArgs,

    /// The output format [default: by the extension of OUT, else pem]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    /// For cross-pair: the partner's certificate for your CA, as the pair's other half
    #[arg(long, value_name = "CERT")]
    reverse: Option<PathBuf>,

    /// Also write a JSON record of the inputs, the findings and the result
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
}

/// The result's destination and the record's, both proved writable.
pub struct Delivery {
    result: Destination,
    record: Option<Destination>,
    pub reverse: Option<Certificate>,
}

impl Delivery {
    pub fn open(output: &OutputArgs, record: Option<&Path>, is_binary: bool) -> Result<Self> {
        Self::to(output.open()?, output, record, is_binary)
    }

    /// With the result's destination opened already.
    pub fn to(
        result: Destination,
        output: &OutputArgs,
        record: Option<&Path>,
        is_binary: bool,
    ) -> Result<Self> {
        if is_binary {
            result.refuse_binary_on_terminal()?;
        }
        let record = record
            .map(|path| Destination::open(Some(path), Replace::if_forced(output.force)))
            .transpose()?;
        if record.as_ref().is_some_and(|record| record.is_same_as(&result)) {
            return Err(Failure::usage("the record and the result would go to the same place")
                .help("give each a file of its own"));
        }
        Ok(Self { result, record, reverse: None })
    }

    /// Writes both or neither, and gives the result's file name.
    pub fn complete<'a>(
        self,
        bytes: &[u8],
        record: impl FnOnce() -> CeremonyRecord<'a>,
    ) -> Result<Option<String>> {
        self.complete_with(bytes, |file| record().with_output(file, bytes))
    }

    /// The same for any record, which is made from the result's file name.
    pub fn complete_with<'a, R: Into<Document<'a, 'a>>>(
        self,
        bytes: &[u8],
        record: impl FnOnce(Option<String>) -> R,
    ) -> Result<Option<String>> {
        let name = self.result.path().map(display);
        match self.record {
            Some(file) => {
                let json = record(name.clone()).into().text()?;
                write_all(vec![(file, json.as_bytes()), (self.result, bytes)])?;
            }
            None => self.result.write(bytes)?,
        }
        Ok(name)
    }
}

impl DeliveryArgs {
    pub fn format(&self) -> Format {
        self.format.unwrap_or_else(|| Format::for_extension(&self.output.extension()))
    }

    pub fn is_for_certificate(&self) -> bool {
        self.reverse.is_some()
            || self.record.is_some()
            || matches!(self.format(), Format::Pkcs7 | Format::CrossPair)
    }

    /// For the CRL `tbs`, which is not signed yet.
    pub fn open_for_crl(&self, tbs: &polc_model::crl::Crl) -> Result<CrlDelivery> {
        if self.reverse.is_some() || !matches!(self.format(), Format::Pem | Format::Der) {
            return Err(Failure::usage("a CRL is written as der or pem")
                .help("name the file NAME.crl, and leave out --format and --reverse"));
        }
        let is_der = self.format.map(|it| it == Format::Der);
        CrlDelivery::open(&self.output, self.record.as_deref(), is_der, tbs)
    }

    /// For the certificate `tbs`, which is not signed yet.
    pub fn open(&self, tbs: &polc_model::Tbs) -> Result<Delivery> {
        let reverse = self
            .reverse
            .as_deref()
            .map(|path| FILES.certificate(path))
            .transpose()?
            .map(|it| it.value);
        match (self.format(), &reverse) {
            (Format::Openssl, _) => {
                return Err(Failure::usage(
                    "--format openssl writes extensions for OpenSSL to sign",
                )
                .help("run `polc build` without a key"));
            }
            (format, _) if format.service().is_some() => {
                return Err(Failure::usage("this format asks a service to make the certificate")
                    .help("run `polc build` without a key"));
            }
            (Format::CrossPair, Some(reverse))
                if (reverse.subject(), &reverse.tbs().issuer) != (&tbs.issuer, &tbs.subject) =>
            {
                return Err(Failure::usage(format!(
                    "--reverse must be a certificate for `{}` from `{}`",
                    tbs.issuer, tbs.subject
                )));
            }
            (format, Some(_)) if format != Format::CrossPair => {
                return Err(Failure::usage("--reverse goes with --format cross-pair"));
            }
            _ => {}
        }
        Ok(Delivery {
            reverse,
            ..Delivery::open(&self.output, self.record.as_deref(), self.format().is_binary())?
        })
    }
}
