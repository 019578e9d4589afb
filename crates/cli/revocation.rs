//! What every command says of the CRLs that it was given.

use std::collections::{BTreeMap, BTreeSet};

use polc::{Coverage, Crls, RevocationStatus};

use crate::console::{GREEN, RED, YELLOW, counted, paint, wrap};

/// A longer list would bury the answer. JSON has all.
const MAX_LISTED: usize = 20;

/// One certificate's status, for the end of a line.
pub fn status_in_words(status: &RevocationStatus) -> String {
    let crls = status.crls.join(", ");
    match status.status {
        Coverage::Good => format!("{}, by {crls}", paint(GREEN, "not revoked")),
        Coverage::Revoked => {
            format!("{}, by {crls} (serial {})", paint(RED, "revoked"), status.serial)
        }
        Coverage::NotCovered => paint(YELLOW, "no current CRL"),
    }
}

/// How far the CRLs covered many paths.
#[derive(Default)]
pub struct CrlTally {
    paths: usize,
    covered: usize,
    /// By file and reason: whether it lists a certificate all the same.
    unused: BTreeMap<(String, String), bool>,
    missing_urls: BTreeSet<String>,
}

impl CrlTally {
    /// The certificates of one path.
    pub fn add(&mut self, path: &[RevocationStatus]) {
        let has = |wanted| path.iter().any(|it| it.status == wanted);
        self.paths += usize::from(!path.is_empty());
        self.covered += usize::from(
            has(Coverage::Revoked) || (has(Coverage::Good) && !has(Coverage::NotCovered)),
        );
        for status in path {
            for crl in &status.unused_crls {
                *self.unused.entry((crl.file.clone(), crl.reason.clone())).or_default() |=
                    crl.lists_certificate;
            }
            self.missing_urls.extend(status.missing_urls.iter().cloned());
        }
    }

    /// A sentence that ends a line, and then a line for each CRL that is unusable or missing.
    pub fn in_words(&self, crls: &Crls) -> String {
        if !crls.are_checked() {
            return "Revocation was not checked.\n".into();
        }
        let mut text =
            format!("Current CRLs settle {} of {}", self.covered, counted(self.paths, "path"));
        text += if self.covered < self.paths {
            "; on the rest, a certificate may be revoked.\n"
        } else {
            ".\n"
        };
        let unused = self.unused.iter().map(|((file, reason), lists_one)| {
            let listed = if *lists_one { " It does list one of the certificates." } else { "" };
            format!("{} {file}: {reason}.{listed}", paint(YELLOW, "not used:"))
        });
        let missing =
            self.missing_urls.iter().map(|url| format!("{} {url}", paint(YELLOW, "missing:")));
        for lines in [unused.collect::<Vec<_>>(), missing.collect()] {
            text.extend(lines.iter().take(MAX_LISTED).map(|it| wrap(it, "  ", 4)));
            if lines.len() > MAX_LISTED {
                text +=
                    &format!("  and {} more; --format json lists all\n", lines.len() - MAX_LISTED);
            }
        }
        text
    }
}
