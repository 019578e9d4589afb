//! How a CRL is written and summed up, by `crl` and by `assemble`.

use std::path::Path;

use polc::model::crl::Crl;
use polc::model::to_pem;
use polc::{CrlRecord, CrlSummary, sha256};

use super::{Delivery, Summary};
use crate::args::OutputArgs;
use crate::console::{self, counted};
use crate::failure::Result;

pub struct CrlDelivery {
    delivery: Delivery,
    is_der: bool,
}

impl CrlDelivery {
    /// For the CRL `tbs`, which is not signed yet. A `.crl` file is DER, as RFC 2585 has it.
    pub fn open(
        output: &OutputArgs,
        record: Option<&Path>,
        is_der: Option<bool>,
        tbs: &Crl,
    ) -> Result<Self> {
        let is_der = is_der.unwrap_or_else(|| ["crl", "der"].contains(&&*output.extension()));
        Ok(Self { delivery: Self::guard(output, record, is_der, tbs)?, is_der })
    }

    /// A destination at which no revocation is lost.
    pub fn guard(
        output: &OutputArgs,
        record: Option<&Path>,
        is_binary: bool,
        tbs: &Crl,
    ) -> Result<Delivery> {
        output.path().map(|path| polc::permit_replacing_crl(path, tbs)).transpose()?;
        let replace = if output.force { polc::Replace::Crl } else { polc::Replace::Nothing };
        Delivery::to(
            crate::output::Destination::open(output.path(), replace)?,
            output,
            record,
            is_binary,
        )
    }

    pub fn complete(
        self,
        title: &str,
        crl: &Crl,
        facts: &CrlSummary,
        record: CrlRecord<'_>,
    ) -> Result<()> {
        let der = crl.signed().der();
        let bytes = if self.is_der { der.to_vec() } else { to_pem("X509 CRL", der).into() };
        let written_to = self
            .delivery
            .complete_with(&bytes, |file| record.with_crl(crl).with_output(file, &bytes))?;
        let mut summary = crl_summary(title, facts);
        summary.row("SHA-256", sha256(der)).written_to(written_to);
        console::note(next_steps(&mut summary, facts).text());
        if !self.is_der {
            console::remark(
                "this is PEM; at a URL, clients expect DER, which `-o NAME.crl` writes",
            );
        }
        Ok(())
    }
}

pub fn crl_summary(title: &str, crl: &CrlSummary) -> Summary {
    let mut summary = Summary::full(title);
    let end = crl.next_update.map_or("no end".into(), |it| it.to_string());
    summary
        .row("Issuer", &crl.issuer)
        .row("Number", crl.crl_number.as_deref().unwrap_or("none"))
        .row("Valid", format!("{} to {end}", crl.this_update))
        .row("Lists", counted(crl.entries, "certificate"));
    for it in &crl.revoked {
        let since = it.date.map(|date| format!(", since {date}")).unwrap_or_default();
        summary.row("Revoked", &it.subject).row("  serial", &it.serial);
        summary.row("  reason", format!("{}{since}", it.reason));
    }
    summary.row("Signature", &crl.algorithm).row("TBS SHA-256", &crl.tbs_sha256);
    summary
}

pub fn next_steps<'s>(summary: &'s mut Summary, crl: &CrlSummary) -> &'s mut Summary {
    if crl.publish_at.is_empty() {
        summary.row("Publish at", "each CRL URL in the certificates that this CA has issued");
    }
    for url in &crl.publish_at {
        summary.row("Publish at", url);
    }
    if let Some(time) = crl.renew_by {
        summary.row("Sign again", format!("by {time}, with this CRL as --previous"));
    }
    summary
}
