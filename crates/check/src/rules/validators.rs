//! What real validators would make of the extensions.

use std::collections::BTreeMap;

use polc_eval::{Departure, Disagreement, Effect, Link, Preview, RFC5280, VALIDATORS, Validator};
use polc_finding::{Finding, Severity, rules};
use polc_model::{GeneralName, Part, Side, oids};

use super::name_meaning::host_of;
use super::{BOTH, EXCLUDED, PERMITTED};
use crate::review::Review;

rules! {
    EXCLUSION_IGNORED = Warning "exclusion-ignored", "measured behaviour" {
        what: "A real validator accepts a name that is excluded.",
        why: "It does so silently, so the exclusion seems to be in force.",
        fix: "permit only the names that should pass, or waive this rule if nobody relies on those validators",
        policy: [EXCLUDED, "-Email = \"\"", "+Email = example.com", "+Email = .example.com"],
    }
    NOT_ENFORCED = Note "not-enforced", "measured behaviour" {
        what: "A real validator does not enforce a permitted list, a required policy or the purposes. For one named in `--for` or polc.ini, this is a warning.",
        why: "Where that validator decides, the constraint is not in force.",
        fix: "`polc explain` shows each validator; limit the CA by other means if you rely on one of these",
        policy: [PERMITTED, "DNS = example.com", "-URL = .example.com"],
    }
    VALIDATOR_REJECTS = Note "validator-rejects", "measured behaviour" {
        what: "A real validator would reject certificates that the policy means to accept. For one named in `--for` or polc.ini, this is an error.",
        why: "The trust would not work there.",
        fix: "name the validators that matter with --for; `polc explain` shows each one",
        policy: [PERMITTED, "DNS = example.com", "-DirectoryName = \"DC=example, DC=com\""],
    }
    WILDCARD_BYPASS = Note "wildcard-bypass", "measured behaviour" {
        what: "A host is excluded, and a wildcard for its parent is permitted.",
        why: "OpenSSL, GnuTLS, NSS and Java accept that wildcard, which is good for the excluded host too.",
        fix: "permit the hosts that should pass, in place of their parent",
        policy: [BOTH, "[Excluded]", "DNS = pay.example.com", "[Permitted]", "-DNS = example.com", "+DNS = shop.example.com"],
    }
    PSS_COMPATIBILITY = Note "pss-compatibility", "RFC 4055" {
        what: "`AlternateSignatureAlgorithm = 1` asks for RSA-PSS, as Microsoft's sample file does.",
        why: "Some devices, iOS among them, have been reported to reject such certificates.",
        fix: "write 0, unless every relying party is known to handle RSA-PSS",
        policy: ["[Certsrv_Server]", "-AlternateSignatureAlgorithm = 1", "+AlternateSignatureAlgorithm = 0"],
    }
}

pub(super) fn check(review: &mut Review<'_>) {
    if let Some(span) = review.policy.and_then(|policy| policy.settings().pss) {
        review.report(
            PSS_COMPATIBILITY
                .report("an RSA key will sign with RSA-PSS, which some devices reject")
                .at(span),
        );
    }
    if !review.is_complete() || !review.is_ca() {
        return;
    }
    let named = &review.options.validators;
    let is_named = |validator: &Validator| named.iter().any(|other| other.name == validator.name);
    // Server 2003 would object to nearly every policy, and `openssl` speaks for both of its modes.
    let is_implied =
        |validator: &Validator| !["windows-2003", "openssl-policy"].contains(&validator.name);
    let validators: Vec<_> =
        VALIDATORS[1..].iter().copied().filter(|v| is_implied(v) || is_named(v)).collect();

    let (mut exclusions, mut unenforced, mut rejections) =
        (BTreeMap::<_, Vec<_>>::new(), Vec::new(), Vec::new());
    let departures = Preview::new(review.extensions, None, &[], &RFC5280).departures(&validators);
    // Names in disguise get past nearly every policy, so they are for `explain` to show.
    for found in departures.into_iter().filter(|found| found.probe.disguise.is_none()) {
        let Departure { validator, effect, place, subject, probe, .. } = found;
        let item = Disagreement { validator, effect, place, subject, example: probe.name };
        match (item.effect, item.place.part) {
            (Effect::Unknown, _) => {}
            (Effect::NotEnforced, Part::Subtree(Side::Excluded, index)) => {
                exclusions.entry(index).or_default().push(item)
            }
            (Effect::NotEnforced, _) if is_named(item.validator) => {
                report(review, &item, ignores(&item).severity(Severity::Warning))
            }
            // True of every EKU in Java, so it says nothing about this one.
            (Effect::NotEnforced, _) if item.place.extension == oids::EXTENDED_KEY_USAGE => {}
            (Effect::NotEnforced, _) => unenforced.push(item),
            _ if is_named(item.validator) => {
                report(review, &item, rejects(&item).severity(Severity::Error))
            }
            _ => rejections.push(item),
        }
    }
    for items in exclusions.values() {
        let names: Vec<_> = items.iter().map(|item| item.validator.name).collect();
        let example = items[0].example.as_ref().map(GeneralName::to_string).unwrap_or_default();
        report(
            review,
            &items[0],
            EXCLUSION_IGNORED
                .report(format!("{example} is excluded, yet passes in {}", names.join(", "))),
        );
    }
    for (rule, lead, items) in [
        (&NOT_ENFORCED, "not enforced everywhere", unenforced),
        (&VALIDATOR_REJECTS, "good certificates are rejected in some validators", rejections),
    ] {
        if let Some(first) = items.first() {
            report(review, first, rule.report(format!("{lead}: {}", by_subject(&items))));
        }
    }
    check_wildcards(review);
}

fn report(review: &mut Review<'_>, item: &Disagreement, finding: Finding) {
    review.report_at(&item.place.extension, item.place.part, finding.apart());
}

fn ignores(item: &Disagreement) -> Finding {
    NOT_ENFORCED.report(format!("{} does not enforce {}", item.validator.name, item.subject))
}

fn rejects(item: &Disagreement) -> Finding {
    let what = item
        .example
        .as_ref()
        .map_or("certificates that should pass".into(), GeneralName::to_string);
    let finding = VALIDATOR_REJECTS.report(format!(
        "{} would reject {what}, because of {}",
        item.validator.name, item.subject
    ));
    finding.help(match item.place.part {
        Part::Critical => {
            "make the extension non-critical and waive the rule on that, or leave it out"
        }
        _ => "leave it out, or stop relying on this validator",
    })
}

/// "the permitted UPNs (openssl, java); the critical policyMappings (gnutls)".
fn by_subject(items: &[Disagreement]) -> String {
    let mut groups = BTreeMap::<&str, Vec<&str>>::new();
    items
        .iter()
        .for_each(|item| groups.entry(&item.subject).or_default().push(item.validator.name));
    groups
        .iter()
        .map(|(subject, names)| format!("{subject} ({})", names.join(", ")))
        .collect::<Vec<_>>()
        .join("; ")
}

fn check_wildcards(review: &mut Review<'_>) {
    let (Some(constraints), Some(openssl)) =
        (review.extensions.name_constraints(), Validator::find("openssl"))
    else {
        return;
    };
    let link = Link::unnamed(review.extensions, openssl);
    for (index, subtree) in constraints
        .excluded
        .iter()
        .enumerate()
        .filter(|(_, entry)| matches!(entry.base, GeneralName::Dns(_)))
    {
        let Some((host, false)) = host_of(&subtree.base) else { continue };
        // No client honours a wildcard directly under a top-level domain.
        let Some((_, parent)) = host.split_once('.').filter(|(_, parent)| parent.contains('.'))
        else {
            continue;
        };
        let wildcard = GeneralName::Dns(format!("*.{parent}"));
        if link.accepts(&wildcard) {
            let finding = WILDCARD_BYPASS.report(format!(
                "most validators accept {wildcard}, which covers the excluded {host}"
            ));
            review.report_at(
                &oids::NAME_CONSTRAINTS,
                Part::Subtree(Side::Excluded, index),
                finding,
            );
        }
    }
}
