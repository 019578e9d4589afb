//! What every command says of the CRLs that it was given.

use polc::{Coverage, RevocationStatus, RevocationTotals};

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

pub fn coverage_sentence(totals: &RevocationTotals) -> String {
    let rest = if totals.covered < totals.paths {
        "; on the rest, a certificate may be revoked"
    } else {
        ""
    };
    format!(
        "Current CRLs settle {} of {}{rest}. That is by RFC 5280; most programs check no CRL.",
        totals.covered,
        counted(totals.paths, "path")
    )
}

/// The CRLs that are unusable and those that are missing, each kind under its label.
pub fn gaps(totals: &RevocationTotals) -> [(&'static str, Vec<String>); 2] {
    let unused = totals.unused_crls.iter().map(|it| {
        let listed =
            if it.lists_certificate { " It does list one of the certificates." } else { "" };
        format!("{}: {}.{listed}", it.file, it.reason)
    });
    [("not used:", unused.collect()), ("missing:", totals.missing_urls.iter().cloned().collect())]
}

/// That sentence, and a line for each gap.
pub fn coverage_in_words(totals: &RevocationTotals) -> String {
    let mut text = coverage_sentence(totals) + "\n";
    for (label, lines) in gaps(totals) {
        let line = |it| wrap(&format!("{} {it}", paint(YELLOW, label)), "  ", 4);
        text.extend(lines.iter().take(MAX_LISTED).map(line));
        if lines.len() > MAX_LISTED {
            text += &format!("  and {} more; --format json lists all\n", lines.len() - MAX_LISTED);
        }
    }
    text
}
