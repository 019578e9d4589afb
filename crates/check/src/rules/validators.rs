//! What real validators would make of the extensions.

use std::collections::{BTreeMap, BTreeSet};

use polc_eval::{Departure, Disguise, Effect, Preview, RFC5280, VALIDATORS, Validator};
use polc_finding::{Finding, Severity, rules};
use polc_model::{GeneralName, Part, Side, oids};

use super::advice::choices;
use super::{BOTH, EXCLUDED, PERMITTED};
use crate::review::{RuleRun, Stage};

rules! {
    EXCLUSION_IGNORED = Warning "exclusion-ignored", "measured behaviour" {
        what: "Windows, or a validator that `For` names, accepts a name that is excluded.",
        why: "It shows no error, so you may think that the exclusion works.",
        fix: "permit only the names that should pass. Or exclude domains by name; this lets the other names through",
        policy: ["[Polc]", "For = openssl, gnutls, nss, java", EXCLUDED, "-Email = \"\"", "+Email = example.com", "+Email = .example.com"],
    }
    NOT_ENFORCED = Note "not-enforced", "measured behaviour" {
        what: "A validator does not enforce a permitted list, a required policy or the purposes. It is a warning if `For` names the validator, and a note for Windows without `For`. An excluded name that passes in another spelling is always a note.",
        why: "Programs that use that validator are not protected by the constraint.",
        fix: "have that program make this check itself. Keep the constraint: if you delete it, this lets forbidden certificates through in other programs too",
        policy: ["[Polc]", "For = gnutls", PERMITTED, "DNS = example.com", "-URL = .example.com"],
    }
    VALIDATOR_REJECTS = Note "validator-rejects", "measured behaviour" {
        what: "A validator would reject certificates that the policy means to accept. It is an error if `For` names the validator, and a note for Windows without `For`.",
        why: "Those certificates would not work in that program.",
        fix: "name the validators that matter with --for, to see the choices. If you delete the constraint, this lets any name of that form through",
        policy: ["[Polc]", "For = go", PERMITTED, "DNS = example.com", "-DirectoryName = \"DC=example, DC=com\""],
    }
    WILDCARD_BYPASS = Note "wildcard-bypass", "measured behaviour" {
        what: "A host is excluded, and a wildcard for its parent is permitted.",
        why: "OpenSSL, GnuTLS, NSS and Java accept that wildcard, which is good for the excluded host too.",
        fix: "permit the hosts that should pass, in place of their parent",
        policy: ["[Polc]", "For = openssl", BOTH, "[Excluded]", "DNS = pay.example.com", "[Permitted]", "-DNS = example.com", "+DNS = shop.example.com"],
    }
    OTHER_VALIDATORS = Note "other-validators", "measured behaviour" {
        what: "No validator is named in `For`, and some besides Windows would reject good certificates or miss a constraint.",
        why: "It matters only if your programs use one of them. `polc check` always looks; signing looks only if one of them rejects an ordinary certificate.",
        fix: "name the validators that you use, with `For` in [Polc] or with --for, to see the details",
        policy: ["+[Polc]", "+For = openssl", PERMITTED, "DNS = example.com", "DirectoryName = \"DC=example, DC=com\""],
    }
    PSS_COMPATIBILITY = Note "pss-compatibility", "RFC 4055" {
        what: "`AlternateSignatureAlgorithm = 1` asks for RSA-PSS, as Microsoft's sample file does.",
        why: "Some devices, iOS among them, have been reported to reject such certificates.",
        fix: "write 0, unless every relying party is known to handle RSA-PSS",
        policy: ["[Certsrv_Server]", "-AlternateSignatureAlgorithm = 1", "+AlternateSignatureAlgorithm = 0"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    pss_compatibility(review);
    unreadable_subject(review);
    departures(review);
}

/// Only for the validators that the user has named.
fn unreadable_subject(review: &mut RuleRun<'_>) {
    let Some(subject) = review.subject_name() else { return };
    let named = review.options.validators.iter();
    let reasons: Vec<_> = named.filter_map(|it| it.refusal_of_subject(subject)).collect();
    for reason in reasons {
        review.report(VALIDATOR_REJECTS
            .report(format!("{reason}, so it would reject every certificate under this CA"))
            .help("the CA needs another name; ask for a new request, with its subject in UTF8String")
            .severity(Severity::Error));
    }
}

fn pss_compatibility(review: &mut RuleRun<'_>) {
    if let Some(span) = review.policy.and_then(|policy| policy.settings().pss) {
        review.report(
            PSS_COMPATIBILITY
                .report("an RSA key will sign with RSA-PSS, which some devices reject")
                .at(span),
        );
    }
}

/// The rules on validators that depart from RFC 5280. They share one run of the probes.
fn departures(review: &mut RuleRun<'_>) {
    if !review.is_complete() || !review.is_ca() {
        return;
    }
    let named = &review.options.validators;
    let is_named = |validator: &Validator| named.iter().any(|other| other.name == validator.name);
    let is_implied = |validator: &Validator| named.is_empty() && validator.is_usual();
    let validators: Vec<_> =
        VALIDATORS[1..].iter().copied().filter(|v| is_implied(v) || is_named(v)).collect();

    // Only a validator that the user has named can give an error.
    if validators.is_empty() || (named.is_empty() && review.least_wanted == Severity::Error) {
        return;
    }
    let preview = match review.subject_name().filter(|_| review.is_self_signed()) {
        Some(name) => Preview::of_anchor(review.extensions, name, &RFC5280),
        None => Preview::new(review.extensions, None, &[], &RFC5280),
    };
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    // At signing, the note on the others is shown only if one of them rejects everything.
    let departures = if named.is_empty() && matches!(review.stage, Stage::Signing(_)) {
        preview.urgent_departures(&validators, "windows")
    } else {
        preview.main_departures(&validators)
    };
    for departure in departures {
        if let Some(topic) = Topic::of(&departure, named) {
            let is_shown = is_named(departure.validator) || departure.validator.name == "windows";
            let topic = if is_shown { topic } else { Topic::Others };
            groups.entry(topic).or_default().push(departure);
        }
    }
    for (topic, group) in &groups {
        let finding = topic.finding(group, review).apart();
        review.report_at(&group[0].place.extension, group[0].place.part, finding);
    }
}

/// What one finding is about. Validators that depart in the same way share it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    /// By a validator that the user named, and for this cause.
    NamedRejects(&'static str, String),
    NamedIgnores(&'static str, String),
    /// The exclusion at this position.
    ExclusionIgnored(usize),
    RejectsEverything(String),
    RejectsSome,
    Ignored,
    Wildcard(usize),
    Disguised,
    /// All that concerns validators besides Windows, when none is named.
    Others,
}

impl Topic {
    fn of(departure: &Departure, named: &[&Validator]) -> Option<Self> {
        let is_named = named.iter().any(|other| other.name == departure.validator.name);
        let (name, subject) = (departure.validator.name, departure.subject.clone());
        let exclusion = match departure.place.part {
            Part::Subtree(Side::Excluded, index) => Some(index),
            _ => None,
        };
        Some(match (departure.effect, departure.probe.disguise, exclusion) {
            (Effect::Unknown, ..) => return None,
            // Some count the link between a CA's old and new key. That is true of every path length.
            (Effect::RejectsGood, ..) if departure.place.extension == oids::BASIC_CONSTRAINTS => {
                return None;
            }
            (Effect::NotEnforced, Some(Disguise::Wildcard), Some(index)) => Self::Wildcard(index),
            (
                Effect::NotEnforced,
                Some(
                    Disguise::TrailingDot
                    | Disguise::OtherCase
                    | Disguise::OtherStringType
                    | Disguise::UriPart,
                ),
                Some(_),
            ) => Self::Disguised,
            // A name in another field gets past nearly every policy, so `explain` shows those.
            (Effect::NotEnforced | Effect::RejectsGood, Some(_), _) => return None,
            (Effect::NotEnforced, _, Some(index)) => Self::ExclusionIgnored(index),
            (Effect::NotEnforced, ..) if is_named => Self::NamedIgnores(name, subject),
            // True of every EKU in Java, so it says nothing about this one.
            (Effect::NotEnforced, ..) if departure.place.extension == oids::EXTENDED_KEY_USAGE => {
                return None;
            }
            (Effect::NotEnforced, ..) => Self::Ignored,
            _ if is_named => Self::NamedRejects(name, subject),
            (Effect::RejectsEverything, ..) => Self::RejectsEverything(subject),
            _ => Self::RejectsSome,
        })
    }

    fn finding(&self, group: &[Departure], review: &RuleRun<'_>) -> Finding {
        let (first, names) = (&group[0], names_of(group.iter()));
        let example = first.probe.name.as_ref().map(GeneralName::to_string);
        let tried = example.as_deref().unwrap_or("a name");
        match self {
            Self::NamedRejects(_, subject) => {
                let what = match first.effect {
                    Effect::RejectsEverything => "every certificate under this CA",
                    _ => example.as_deref().unwrap_or("certificates that should pass"),
                };
                VALIDATOR_REJECTS
                    .report(format!("{names} would reject {what}, because of {subject}"))
                    .help(choices(first, review.extensions))
                    .severity(Severity::Error)
            }
            Self::NamedIgnores(_, subject) => NOT_ENFORCED
                .report(format!("{names} does not enforce {subject}"))
                .severity(Severity::Warning),
            Self::ExclusionIgnored(_) => {
                EXCLUSION_IGNORED.report(format!("{tried} is excluded, yet passes in {names}"))
            }
            Self::RejectsEverything(subject) => VALIDATOR_REJECTS
                .report(format!(
                    "{names} would reject every certificate under this CA, because of {subject}"
                ))
                .prominent()
                .help(format!(
                    "`polc fit --for {}` writes the nearest policy that works there, and says what it costs",
                    first.validator.name
                )),
            Self::RejectsSome => VALIDATOR_REJECTS
                .report(sentences(group, "would reject some good certificates, because of")),
            Self::Others => other_validators(group),
            Self::Ignored => NOT_ENFORCED.report(sentences(group, "would not enforce")),
            Self::Wildcard(_) => WILDCARD_BYPASS
                .report(format!("{names} would accept {tried}, which covers this excluded host")),
            Self::Disguised => NOT_ENFORCED
                .report(format!(
                    "an excluded name can pass in another spelling. {}",
                    sentences(group, "would not enforce")
                ))
                .help(
                    "permit only the names that should pass: another spelling \
                     gets past an exclusion, but not past a permitted list",
                ),
        }
    }
}

/// Each validator once, with the first of these effects that it has.
fn other_validators(group: &[Departure]) -> Finding {
    let effects = [
        (Effect::RejectsEverything, "would reject every certificate under this CA"),
        (Effect::NotEnforced, "would miss a constraint"),
        (Effect::RejectsGood, "would reject some good certificates"),
    ];
    let (mut said, mut parts) = (BTreeSet::new(), Vec::new());
    for (effect, words) in effects {
        let names = names_of(
            group.iter().filter(|it| it.effect == effect && said.insert(it.validator.name)),
        );
        if !names.is_empty() {
            parts.push(format!("{names} {words}"));
        }
    }
    let finding = OTHER_VALIDATORS.report(parts.join("; "));
    if group.iter().any(|it| it.effect == Effect::RejectsEverything) {
        finding.prominent()
    } else {
        finding
    }
}

/// "openssl, nss and java".
fn names_of<'a>(departures: impl Iterator<Item = &'a Departure>) -> String {
    let mut names: Vec<_> = departures.map(|departure| departure.validator.name).collect();
    names.dedup();
    match names.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// One sentence for each constraint: "gnutls and nss would not enforce the permitted UPNs".
fn sentences(group: &[Departure], verb: &str) -> String {
    let subjects: BTreeSet<_> = group.iter().map(|departure| &departure.subject).collect();
    let sentence = |subject: &String| {
        let names = names_of(group.iter().filter(|departure| departure.subject == *subject));
        format!("{names} {verb} {subject}")
    };
    subjects.into_iter().map(sentence).collect::<Vec<_>>().join(". ")
}
