//! What the policy grants, against what the issuer has to give and has to protect.

use std::collections::HashSet;

use polc_eval::{Outcome, PathCertificate, Preview, RFC5280, judge_name, samples};
use polc_finding::rules;
use polc_model::{
    Certificate, Dn, Extension, Extensions, Form, GeneralName, NameConstraints, Part, Side,
    Subtree, Value, oids,
};

use super::kinship::{Kinship, subject_name};
use super::name_meaning::{form_matters, name_at};
use super::policy_meaning::domain_of;
use crate::review::RuleRun;

rules! {
    EXCEEDS_ISSUER = Warning "exceeds-issuer", "RFC 5280 6.1" {
        what: "The policy grants names, policies, purposes or depth that the issuer's own certificate lacks.",
        why: "A CA cannot grant more than it has, so certificates that use the extra part will not validate.",
        fix: "take it out of the policy; if it is a form's last permitted entry, this lets every name that the issuer has in that form through. Or widen the issuer's certificate first",
        certificate: ["issuer: permitted dns:example.net", "-permitted dns:example.org", "+permitted dns:shop.example.net"],
    }
    OWN_NAMES_OPEN = Warning "own-names-open", "Microsoft, Understanding Constraints" {
        what: "A CA of another organisation is left free to issue for the domain or the directory name in the issuer's own name.",
        why: "It could then pass for your servers and log on as your users.",
        fix: "permit only the partner's names in each of these forms, or exclude yours",
        certificate: ["issuer: CN=Root, DC=example, DC=com", "subject: CN=Root, DC=example, DC=net", "+permitted: example.net in each form"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(issuer) = review.parties.issuer.filter(|_| review.is_complete() && review.is_ca())
    else {
        return;
    };
    exceeds_issuer(review, issuer);
    own_names_open(review, issuer);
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

fn own_names_open(review: &mut RuleRun<'_>, issuer: &Certificate) {
    let (domain, organisation) = (issuer.subject().domain(), issuer.subject().organisation());
    if subject_name(review)
        .is_some_and(|name| Kinship::of_names(name, issuer.subject()) == Kinship::Own)
    {
        return;
    }
    let forms =
        [Form::Dns, Form::Email, Form::Upn].into_iter().filter(|form| form_matters(review, form));
    let own_names = forms
        .filter_map(|form| Some(name_at(&form, domain.as_ref()?)))
        .chain(organisation.clone().map(GeneralName::Directory));
    // A permitted entry may also cover only a part of the issuer's names, such as one host.
    let space = name_space(domain.as_deref(), organisation.as_ref());
    let space = PathCertificate::unnamed(&space, &RFC5280);
    let is_inside = |name: &GeneralName| judge_name(&[&space], name).outcome == Outcome::Permitted;
    let listed =
        review.extensions.name_constraints().filter(|_| domain.is_some() || organisation.is_some());
    let parts = listed.into_iter().flat_map(|constraints| samples(&[constraints]));
    let own_names = own_names.chain(parts.map(|sample| sample.name).filter(is_inside));
    let mut reported = HashSet::new();
    let links = [
        PathCertificate::unnamed(review.extensions, &RFC5280),
        PathCertificate::of_certificate(issuer, &RFC5280),
    ];
    let open: Vec<_> = own_names
        .filter(|name| links.iter().all(|link| link.accepts(name)) && reported.insert(name.form()))
        .map(|name| name.to_string())
        .collect();
    if !open.is_empty() {
        let finding = OWN_NAMES_OPEN
            .report(format!("the partner could issue for the issuer's own {}", open.join(" and ")));
        review.report_at(&oids::NAME_CONSTRAINTS, Part::Whole, finding);
    }
}

/// Constraints that permit just the names at or below `domain` and `organisation`.
fn name_space(domain: Option<&str>, organisation: Option<&Dn>) -> Extensions {
    let in_domain = domain.into_iter().flat_map(|domain| {
        let mail = [format!("@{domain}"), format!(".{domain}")];
        let mail = mail.map(|text| [GeneralName::Email(text.clone()), GeneralName::Upn(text)]);
        mail.into_iter().flatten().chain([GeneralName::Dns(domain.into())])
    });
    let names = in_domain.chain(organisation.cloned().map(GeneralName::Directory));
    let permitted = names.map(Subtree::from).collect();
    let value = Value::NameConstraints(NameConstraints { permitted, ..Default::default() });
    [Extension::encode(&oids::NAME_CONSTRAINTS, true, &value)].into_iter().collect()
}
