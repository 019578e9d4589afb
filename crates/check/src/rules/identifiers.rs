//! OIDs that were copied from documentation, or mistyped.

use std::sync::LazyLock;

use polc_finding::{Finding, Severity, rules};
use polc_model::{Oid, Part, Value, oids};

use crate::review::RuleRun;

const POLICY_SECTION: &str = "[PolicyStatementExtension]\nPolicies = Ours\n[Ours]";

rules! {
    PLACEHOLDER_OID = Warning "placeholder-oid", "ITU-T X.660" {
        what: "An OID is a placeholder from a manual. One from an arc that is set aside for examples is a note.",
        why: "Other organisations have copied the same OID, so their policy cannot be told from yours.",
        fix: "use an OID under 1.3.6.1.4.1.PEN, where PEN is your Private Enterprise Number, which IANA assigns free of charge; this lets certificates with the new OID through",
        policy: [POLICY_SECTION, "-OID = 1.2.3.4.1455.67.89.5", "+OID = 2.25.329800735698586629295641978511506172918"],
    }
    MISTYPED_OID = Warning "mistyped-oid", "RFC 5280 4.2.1.4, 4.2.1.12" {
        what: "An OID is very like a well-known one, or is a purpose where a policy belongs, or the reverse.",
        why: "To a validator it is just another OID, which nobody's certificates have.",
        fix: "correct the OID; this lets certificates with the corrected OID through, and anyPolicy stands for every policy",
        policy: [POLICY_SECTION, "-OID = 2.5.29.32", "+OID = 2.5.29.32.0"],
    }
}

/// Arcs from Microsoft's samples and the guides that copy them.
const PLACEHOLDER_ARCS: [&str; 7] = [
    "1.2.3",
    "1.1.1",
    "1.3.6.1.4.1.311.21.43",
    "1.3.6.1.4.1.311.21.47",
    "1.3.6.1.4.1.311.21.53",
    "1.3.6.1.4.1.311.21.55",
    "1.3.6.1.4.1.11.21.43",
];
/// X.660's arc for examples, and RFC 5612's enterprise number for documentation.
const EXAMPLE_ARCS: [&str; 2] = ["2.999", "1.3.6.1.4.1.32473"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Policy,
    Purpose,
}

struct Known {
    placeholders: Vec<Oid>,
    examples: Vec<Oid>,
    /// The OIDs that people type from memory, in digits.
    typed: Vec<(String, &'static str)>,
}

static KNOWN: LazyLock<Known> = LazyLock::new(|| {
    let arcs = |arcs: &[&str]| arcs.iter().filter_map(|arc| arc.parse().ok()).collect();
    let typed =
        oids::PURPOSES.iter().chain(oids::POLICIES).map(|(oid, name)| (oid.to_string(), *name));
    let is_typed = |(text, _): &(String, &str)| {
        ["2.5.29.", "1.3.6.1.5.5.7.3.", "1.3.6.1.4.1.311.20.2.2"]
            .iter()
            .any(|arc| text.starts_with(arc))
    };
    Known {
        placeholders: arcs(&PLACEHOLDER_ARCS),
        examples: arcs(&EXAMPLE_ARCS),
        typed: typed.filter(is_typed).collect(),
    }
});

pub(super) fn check(review: &mut RuleRun<'_>) {
    let mut has_noted_example = false;
    for extension in review.extensions.iter() {
        let is_issuance =
            [&oids::CERTIFICATE_POLICIES, &oids::POLICY_MAPPINGS].contains(&extension.oid());
        let role = if is_issuance { Role::Policy } else { Role::Purpose };
        let listed: Vec<(usize, &Oid)> = match extension.value() {
            Ok(Value::Policies(list)) => {
                list.iter().map(|policy| &policy.oid).enumerate().collect()
            }
            Ok(Value::Purposes(list)) => list.iter().enumerate().collect(),
            Ok(Value::Mappings(list)) => list
                .iter()
                .enumerate()
                .flat_map(|(at, item)| [(at, &item.issuer), (at, &item.subject)])
                .collect(),
            _ => continue,
        };
        for (index, oid) in listed {
            let Some(finding) = KNOWN.judge(oid, role) else { continue };
            if finding.severity > Severity::Note || !std::mem::replace(&mut has_noted_example, true)
            {
                review.report_at(extension.oid(), Part::Item(index), finding);
            }
        }
    }
}

impl Known {
    fn judge(&self, oid: &Oid, role: Role) -> Option<Finding> {
        let is_in = |table: &[(Oid, &str)]| table.iter().any(|(known, _)| known == oid);
        if self.examples.iter().any(|arc| oid.starts_with(arc)) {
            return Some(
                PLACEHOLDER_OID
                    .report(format!("{oid} is from an arc for examples"))
                    .severity(Severity::Note),
            );
        }
        if self.placeholders.iter().any(|arc| oid.starts_with(arc)) {
            return Some(
                PLACEHOLDER_OID.report(format!("{oid} is a placeholder from documentation")),
            );
        }
        match role {
            Role::Policy if is_in(oids::PURPOSES) => {
                let finding = MISTYPED_OID
                    .report(format!("{} is a purpose, not an issuance policy", oid.label()));
                Some(finding.help("move it to [EnhancedKeyUsageExtension]"))
            }
            Role::Purpose if *oid == oids::ANY_POLICY => {
                Some(MISTYPED_OID.report("anyPolicy does not stand for every purpose").help(
                    "list the purposes, or leave the section out: this lets every purpose through",
                ))
            }
            _ if is_in(oids::PURPOSES) || is_in(oids::POLICIES) => None,
            _ => self.near_miss(&oid.to_string()),
        }
    }

    fn near_miss(&self, text: &str) -> Option<Finding> {
        let distance = |known: &str| {
            let parent = known.rsplit_once('.').map_or(known, |(parent, _)| parent);
            // Further purposes are registered beside the known ones; nothing is beside anyPolicy.
            let is_sibling = !known.starts_with("2.5.")
                && text.strip_prefix(parent).is_some_and(|rest| rest.starts_with('.'));
            let allowed = if known.starts_with("2.5.") && text.starts_with("2.5.") { 2 } else { 1 };
            if text.strip_suffix(known).is_some_and(|before| before.ends_with('.')) {
                return Some(0);
            }
            let without = |(at, _)| {
                known
                    .split('.')
                    .enumerate()
                    .filter(move |(other, _)| *other != at)
                    .map(|(_, arc)| arc)
            };
            if text.len() < known.len()
                && known.split('.').enumerate().any(|arc| without(arc).eq(text.split('.')))
            {
                return Some(1);
            }
            (!is_sibling && text.len().abs_diff(known.len()) <= allowed)
                .then(|| strsim::osa_distance(text, known))
                .filter(|edits| *edits <= allowed)
        };
        // In a tie, anyPolicy is the likelier, and comes last.
        let (_, known, name) = self
            .typed
            .iter()
            .rev()
            .filter_map(|(known, name)| Some((distance(known)?, known, name)))
            .min_by_key(|found| found.0)?;
        Some(MISTYPED_OID.report(format!("{text} looks like a mistyped {name}")).help(format!(
            "did you mean {known}? If so, this lets certificates with that OID through"
        )))
    }
}
