use std::fmt;
use std::str::FromStr;

use polc_finding::{Finding, Rule, Severity};

use crate::find_rule;

/// A value of `--allow` or of `[Polc] Allow`.
#[derive(Clone, Copy, Debug)]
pub enum Waiver {
    /// Every rule that can be waived.
    All,
    /// One rule.
    Rule(&'static Rule),
}

impl Waiver {
    /// Turns what `waivers` cover into notes, which are still reported.
    pub(crate) fn apply(waivers: &[Self], findings: &mut [Finding]) {
        for finding in findings.iter_mut().filter(|finding| finding.severity > Severity::Note) {
            let covers = |waiver: &Self| match waiver {
                Self::All => true,
                Self::Rule(rule) => rule.name == finding.rule.name,
            };
            if !waivers.iter().any(covers) {
                continue;
            }
            if finding.rule.waivable {
                (finding.severity, finding.waived) = (Severity::Note, true);
            } else {
                finding.help += " (this rule cannot be waived)";
            }
        }
    }
}

impl FromStr for Waiver {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        if name.eq_ignore_ascii_case("all") {
            Ok(Self::All)
        } else {
            find_rule(name).map(Self::Rule)
        }
    }
}

impl fmt::Display for Waiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::All => "all",
            Self::Rule(rule) => rule.name,
        })
    }
}
