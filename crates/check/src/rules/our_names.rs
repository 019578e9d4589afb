//! How a partner's CA could pose as us. The decision of `explain` rests on the same analysis.

use polc_eval::internal::{Objection, Ours};
use polc_eval::{Preview, RFC5280, same_name};
use polc_finding::{Severity, rules};
use polc_model::hosts::is_within;
use polc_model::{Form, GeneralName, Part, check_host, oids};

use super::beyond_names::LOGON_NAMES_OPEN;
use super::name_meaning::host_of;
use super::party::{IF_OWN, Party, if_guessed, ours, subject_name};
use crate::review::{RuleRun, Stage};

rules! {
    OWN_NAMES_OPEN = Warning "own-names-open", "Microsoft, Understanding Constraints" {
        what: "A CA that is not declared as your own is free to issue for a name of yours. `Ours` lists your names; without it, polc guesses them from the issuer's certificate.",
        why: "It could then pass for your servers and log on as your users.",
        fix: "permit only that CA's names in each of these forms, or exclude yours. If the CA is your own, pass `--relation own`, or write `Relation = own` in a policy's [Polc]",
        certificate: ["issuer: CN=Root, DC=example, DC=com", "subject: CN=Root, DC=example, DC=net", "+permitted: example.net in each form"],
    }
    CA_NAMED_AS_HOST = Warning "ca-named-as-host", "RFC 5280 6.1.3" {
        what: "A CA that is not declared as your own has a name of yours itself, or the name of a host that the policy excludes.",
        why: "Name constraints bind only the certificates below this one. The cross-certificate itself could serve as a certificate for that name.",
        fix: "do not sign; ask for a CA whose name is not one of yours. If the CA is your own, pass `--relation own`, or write `Relation = own` in a policy's [Polc]",
        certificate: ["excluded dns:example.com", "-subject: CN=login.example.com", "+subject: CN=Partner Root CA"],
    }
    TAKES_ISSUER_NAME = Warning "takes-issuer-name", "RFC 5280 6.3.3" {
        what: "Another key is certified under the issuer's exact name, and is not declared as your own.",
        why: "Validators take it for your CA's next key. It can sign your CRLs, and no path length counts it.",
        fix: "do not sign; ask for a CA with a name of its own. If this is your CA's next key, pass `--relation own`, or write `Relation = own` in a policy's [Polc]",
        certificate: ["issuer: CN=Our Root", "-subject: CN=Our Root, with another key", "+subject: CN=Partner Root CA"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let party = Party::of(review);
    let is_wanted = review.least_wanted < Severity::Error;
    if !is_wanted || !review.is_complete() || !review.is_ca() || party == Party::Own {
        return;
    }
    let ours = ours(review);
    let objections = if ours.names().is_empty() { Vec::new() } else { trespasses(review, &ours) };
    takes_issuer_name(review);
    own_names_open(review, &ours, &objections);
    ca_named_as_us(review, &ours, &objections);
    logon_in_doubt(review, &objections);
}

fn trespasses(review: &RuleRun<'_>, ours: &Ours) -> Vec<Objection> {
    let planned = match review.stage {
        Stage::Policy => review.policy.map(|it| it.ca_extensions()),
        _ => None,
    };
    let extensions = planned.as_ref().unwrap_or(review.extensions);
    let above = review.parties.issuer.map(std::slice::from_ref).unwrap_or_default();
    let subject = review.subject_name().or(subject_name(review));
    Preview::new(extensions, subject, above, &RFC5280).trespasses(ours)
}

fn takes_issuer_name(review: &mut RuleRun<'_>) {
    let (Some(issuer), Some(name), Some(key)) = (
        review.parties.issuer,
        review.subject_name().or(subject_name(review)),
        review.subject_key(),
    ) else {
        return;
    };
    if same_name(name, issuer.subject()) && !issuer.public_key().is_same_key(key) {
        let message =
            format!("another key gets the issuer's exact name `{name}`, so it could sign our CRLs");
        review.report(TAKES_ISSUER_NAME.report(message).prominent());
    }
}

fn own_names_open(review: &mut RuleRun<'_>, ours: &Ours, objections: &[Objection]) {
    let mut open = Vec::new();
    for objection in objections {
        match objection {
            Objection::GrantsOurNames(names) => open.extend(names),
            // People read a directory name, whatever the purpose.
            Objection::GrantsIdleNames(names) => {
                open.extend(names.iter().filter(|it| it.form() == Form::Directory))
            }
            _ => {}
        }
    }
    if !open.is_empty() {
        let names: Vec<_> = open.iter().map(ToString::to_string).collect();
        let message =
            format!("this CA could issue for our own {}{}", names.join(" and "), if_guessed(ours));
        review.report_at(&oids::NAME_CONSTRAINTS, Part::Whole, OWN_NAMES_OPEN.report(message));
    }
}

fn logon_in_doubt(review: &mut RuleRun<'_>, objections: &[Objection]) {
    if objections.iter().any(|it| matches!(it, Objection::LogonInDoubt(_))) {
        let finding = LOGON_NAMES_OPEN
            .report("this CA may issue for our UPNs. No purpose for logon is allowed, but it is unknown whether a domain controller checks that")
            .help(format!("permit only this CA's own UPNs, or `UPN = @invalid` for none. {IF_OWN}"))
            .severity(Severity::Note);
        review.report_at(&oids::NAME_CONSTRAINTS, Part::Whole, finding);
    }
}

fn ca_named_as_us(review: &mut RuleRun<'_>, ours: &Ours, objections: &[Objection]) {
    let exclusions = review.extensions.name_constraints().into_iter().flat_map(|it| &it.excluded);
    let excluded: Vec<_> = exclusions
        .filter(|subtree| subtree.base.form() == Form::Dns)
        .filter_map(|subtree| Some(host_of(&subtree.base)?.0.to_ascii_lowercase()))
        .collect();
    let covers = |host: &str, domain: &str| {
        let parent = domain.split_once('.').map(|parts| parts.1);
        is_within(host, domain) || host.strip_prefix("*.").is_some_and(|it| Some(it) == parent)
    };
    let hosts = own_hosts(review);
    let is_excluded = |host: &&String| {
        !review.is_self_signed() && excluded.iter().any(|domain| covers(host, domain))
    };
    let in_use = objections.iter().find_map(|it| match it {
        Objection::NamedAsUs { name, is_used: true } => Some(name),
        _ => None,
    });
    let what = if let Some(host) = hosts.iter().find(is_excluded) {
        format!("{host}, one of our hosts")
    } else if let Some(host) =
        hosts.iter().find(|it| ours.contains(&GeneralName::Dns(it.to_string())))
    {
        format!("{host}, one of our hosts{}", if_guessed(ours))
    } else if let Some(name) = in_use {
        format!("{name}, one of ours{}", if_guessed(ours))
    } else {
        return;
    };
    review.report(CA_NAMED_AS_HOST.report(format!("the CA that is certified has the name {what}")));
}

/// The names in the new certificate that a client could take for a host's.
fn own_hosts(review: &RuleRun<'_>) -> Vec<String> {
    let name = review.subject_name().or(subject_name(review));
    let common = name.into_iter().flat_map(|name| name.values(&oids::COMMON_NAME));
    let alternative = review
        .extensions
        .alt_names()
        .unwrap_or_default()
        .iter()
        .filter(|name| name.form() == Form::Dns)
        .map(GeneralName::value);
    common
        .chain(alternative)
        .map(|host| host.trim().trim_end_matches('.').to_ascii_lowercase())
        .filter(|host| check_host(&host.replace('*', "x")).is_ok())
        .collect()
}
