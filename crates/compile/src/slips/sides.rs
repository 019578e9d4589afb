//! Lists of names whose title says the opposite of the key that names them.

use polc_finding::{Finding, rules};
use polc_model::Side;

use crate::reader::Text;

rules! {
    LIST_ON_WRONG_SIDE = Warning "list-on-wrong-side", "policy file format" {
        what: "`Include` names a section whose title says that it excludes, or `Exclude` one whose title says that it permits.",
        why: "Only the key counts. Names that were meant to be kept out would be allowed.",
        fix: "change the key, or rename the section; if you change `Include` to `Exclude` and no permitted list remains, this lets all other names through",
        policy: ["[NameConstraintsExtension]", "Include = Permitted", "-Include = Excluded", "+Exclude = Excluded", "[Permitted]", "DNS = example.com", "[Excluded]", "DNS = hr.example.com"],
    }
}

const EXCLUDING: [&str; 17] = [
    "exclud",
    "exclusion",
    "deny",
    "denied",
    "forbid",
    "prohibit",
    "blocked",
    "blocklist",
    "blacklist",
    "banned",
    "disallow",
    "disallowed",
    "notallowed",
    "notpermit",
    "nonpermit",
    "unpermit",
    "notinclud",
];
const PERMITTING: [&str; 7] =
    ["permit", "includ", "inclusion", "allowed", "allowlist", "whitelist", "notexclud"];

/// The side that a title speaks of, unless it speaks of both or of neither.
fn side_of(title: &str) -> Option<Side> {
    let letters = title.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
    // "NotPermitted" holds a word of each side, and the longer one decides.
    let says = |words: &[&str], others: &[&str]| {
        words.iter().any(|word| {
            let negations = others.iter().filter(|other| other.contains(word));
            negations.fold(letters.clone(), |rest, it| rest.replace(it, " ")).contains(word)
        })
    };
    let permits = letters.starts_with("allow") || says(&PERMITTING, &EXCLUDING);
    match (permits, says(&EXCLUDING, &PERMITTING)) {
        (true, false) => Some(Side::Permitted),
        (false, true) => Some(Side::Excluded),
        _ => None,
    }
}

pub(crate) fn check(title: &Text, side: Side) -> Option<Finding> {
    let meant = side_of(&title.value).filter(|meant| *meant != side)?;
    let message = format!("the names in [{}] are {side} here, and not {meant}", title.value);
    Some(LIST_ON_WRONG_SIDE.report(message).at(title.span))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_is_read_in_any_case_and_with_its_negation() {
        for title in ["NameConstraintsExcluded", "DENY_LIST", "Not Permitted", "Disallowed"] {
            assert_eq!(side_of(title), Some(Side::Excluded), "{title}");
        }
        for title in ["nameconstraintspermitted", "Allow", "NotExcluded"] {
            assert_eq!(side_of(title), Some(Side::Permitted), "{title}");
        }
        for title in ["P", "Exclusive", "Halloway", "PermittedAndExcluded"] {
            assert_eq!(side_of(title), None, "{title}");
        }
    }
}
