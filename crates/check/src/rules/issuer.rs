//! What the policy grants, against what the issuer has to give.

use std::collections::HashSet;

use polc_eval::{PathCertificate, Preview, RFC5280, samples};
use polc_finding::rules;
use polc_model::{Certificate, GeneralName, Part, Side, oids};

use super::party::subject_name;
use super::policy_meaning::domain_of;
use crate::review::RuleRun;

rules! {
    EXCEEDS_ISSUER = Warning "exceeds-issuer", "RFC 5280 6.1" {
        what: "The policy grants names, policies, purposes or depth that the issuer's own certificate lacks.",
        why: "A CA cannot grant more than it has, so certificates that use the extra part will not validate.",
        fix: "take it out of the policy; if it is a form's last permitted entry, this lets every name that the issuer has in that form through. Or widen the issuer's certificate first",
        certificate: ["issuer: permitted dns:example.net", "-permitted dns:example.org", "+permitted dns:shop.example.net"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(issuer) = review.parties.issuer.filter(|_| review.is_complete() && review.is_ca())
    else {
        return;
    };
    exceeds_issuer(review, issuer);
}

fn exceeds_issuer(review: &mut RuleRun<'_>, issuer: &Certificate) {
    excess_names(review, issuer);
    excess_policies(review, issuer);
    excess_purposes(review, issuer);
    excess_depth(review, issuer);
}

fn excess_names(review: &mut RuleRun<'_>, issuer: &Certificate) {
    let Some(theirs) = issuer.extensions().name_constraints() else { return };
    let (above, own) = (
        PathCertificate::of_certificate(issuer, &RFC5280),
        PathCertificate::unnamed(review.extensions, &RFC5280),
    );
    if let Some(name) = subject_name(review).filter(|name| {
        *name != issuer.subject() && !above.accepts(&GeneralName::Directory((*name).clone()))
    }) {
        let finding = EXCEEDS_ISSUER
            .report(format!("the issuer's constraints reject the subject's own name `{name}`"));
        review.report(
            finding
                .help("no path through the new certificate would validate; sign with another CA")
                .apart(),
        );
    }
    let Some(constraints) = review.extensions.name_constraints() else { return };
    let mut granted = samples(&[constraints, theirs]);
    granted.retain(|sample| own.accepts(&sample.name));
    let left: HashSet<_> = granted
        .iter()
        .filter(|sample| above.accepts(&sample.name))
        .map(|sample| sample.name.form())
        .collect();
    let mut reported = HashSet::new();
    for sample in granted.iter().filter(|sample| !above.accepts(&sample.name)) {
        let Some((0, part @ Part::Subtree(Side::Permitted, _))) =
            sample.entry.filter(|entry| reported.insert(*entry))
        else {
            continue;
        };
        let form = sample.name.form();
        let rest =
            if left.contains(&form) { String::new() } else { format!(", and no {form} are left") };
        let finding = EXCEEDS_ISSUER
            .report(format!("the issuer's own constraints reject {}{rest}", sample.name));
        review.report_at(&oids::NAME_CONSTRAINTS, part, finding);
    }
}

fn excess_policies(review: &mut RuleRun<'_>, issuer: &Certificate) {
    let held = domain_of(issuer.extensions());
    // A root that lists no policies has them all.
    let has_all = held.contains(&oids::ANY_POLICY)
        || (held.is_empty() && issuer.tbs().issuer == *issuer.subject());
    for (index, policy) in review.extensions.policies().unwrap_or_default().iter().enumerate() {
        if !has_all && !held.contains(&policy.oid) && policy.oid != oids::ANY_POLICY {
            let finding = EXCEEDS_ISSUER
                .report(format!("the issuer does not have the policy {}", policy.oid.label()));
            review.report_at(&oids::CERTIFICATE_POLICIES, Part::Item(index), finding);
        }
    }
}

fn excess_purposes(review: &mut RuleRun<'_>, issuer: &Certificate) {
    let held = Preview::new(issuer.extensions(), None, &[], &RFC5280).trust();
    let is_wildcard = |oid| oid == &oids::ANY_PURPOSE || oid == &oids::ANY_APPLICATION_POLICY;
    for (index, oid) in review.extensions.purposes().unwrap_or_default().iter().enumerate() {
        let is_held = held.purposes.allows(oid) && held.windows_purposes.allows(oid);
        if !is_wildcard(oid) && !is_held {
            let finding = EXCEEDS_ISSUER
                .report(format!("the issuer does not have the purpose {}", oid.label()));
            review.report_at(&oids::EXTENDED_KEY_USAGE, Part::Item(index), finding);
        }
    }
    for (index, policy) in
        review.extensions.application_policies().unwrap_or_default().iter().enumerate()
    {
        let is_reported =
            review.extensions.purposes().is_some_and(|list| list.contains(&policy.oid));
        if !is_wildcard(&policy.oid) && !held.windows_purposes.allows(&policy.oid) && !is_reported {
            let finding = EXCEEDS_ISSUER.report(format!(
                "the issuer does not have the application policy {}",
                policy.oid.label()
            ));
            review.report_at(&oids::APPLICATION_POLICIES, Part::Item(index), finding);
        }
    }
}

fn excess_depth(review: &mut RuleRun<'_>, issuer: &Certificate) {
    if let Some((asked, limit @ 1..)) = review
        .extensions
        .path_length()
        .zip(issuer.extensions().path_length())
        .filter(|(asked, limit)| asked >= limit)
    {
        let finding = EXCEEDS_ISSUER.report(format!(
            "the path length is {asked}, but the issuer's leaves only {}",
            limit - 1
        ));
        review.report_at(&oids::BASIC_CONSTRAINTS, Part::Count, finding.apart());
    }
}
