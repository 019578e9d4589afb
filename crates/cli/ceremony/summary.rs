//! What was, or would be, signed.

use std::fmt::Write;

use polc_model::{Dn, Extensions, PublicKey, Tbs};

use polc::{Ceremony, SigningKey, sha256};

use crate::console::{BOLD, DIM, GREEN, paint, plain, shortened};

/// The files that the two parties came from.
pub struct Sources {
    pub subject: String,
    pub issuer: String,
}

impl Sources {
    pub fn of(ceremony: &Ceremony<'_>, key: &SigningKey<'_>) -> Self {
        let or_key = |file: Option<String>| file.unwrap_or_else(|| key.name());
        Self { subject: or_key(ceremony.subject_file()), issuer: or_key(ceremony.issuer_file()) }
    }
}

pub struct Summary {
    text: String,
    /// How many items of each extension are shown.
    max_items: usize,
}

impl Summary {
    pub fn brief(title: &str) -> Self {
        Self { text: paint(GREEN, title) + "\n", max_items: 3 }
    }

    /// With every item of every extension.
    pub fn full(title: &str) -> Self {
        Self { max_items: usize::MAX, ..Self::brief(title) }
    }

    pub fn written_to(&mut self, file: Option<String>) -> &mut Self {
        match file {
            Some(file) => self.row("Written to", file),
            None => self,
        }
    }

    pub fn row(&mut self, label: &str, value: impl std::fmt::Display) -> &mut Self {
        let _ = writeln!(self.text, "  {} {}", paint(BOLD, format!("{label:<12}")), plain(value));
        self
    }

    pub fn certificate(&mut self, tbs: &Tbs, tbs_der: &[u8], sources: &Sources) -> &mut Self {
        let days = tbs.not_before.whole_days_until(tbs.not_after);
        self.subject(&tbs.subject, &tbs.public_key, &sources.subject)
            .row("Issuer", &tbs.issuer)
            .row("  from", &sources.issuer)
            .row("Valid", format!("{} to {} ({days} days)", tbs.not_before, tbs.not_after))
            .row("Serial", tbs.serial_hex())
            .row("Signature", &tbs.algorithm)
            .extensions(&tbs.extensions)
            .row("TBS SHA-256", sha256(tbs_der))
    }

    pub fn subject(&mut self, name: &Dn, key: &PublicKey, source: &str) -> &mut Self {
        self.row("Subject", name)
            .row("  from", source)
            .row("Key", key.kind())
            .row("Key SHA-256", sha256(key.der()))
    }

    pub fn extensions(&mut self, extensions: &Extensions) -> &mut Self {
        for (index, extension) in extensions.iter().enumerate() {
            let items =
                shortened(extension.describe(), self.max_items, |more| format!("and {more} more"));
            let label = paint(BOLD, format!("{:<12}", if index == 0 { "Extensions" } else { "" }));
            let critical =
                if extension.critical { paint(DIM, " (critical)") } else { String::new() };
            let on_one_line = items.iter().map(String::len).sum::<usize>() <= 48;
            let items = if on_one_line {
                format!(" {}", items.join(", "))
            } else {
                items.iter().map(|item| format!("\n{:17}{item}", "")).collect()
            };
            let _ = writeln!(self.text, "  {label} {}{critical}:{items}", extension.oid().label());
        }
        self
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}
