//! Runs a profile's requirements. A test passes if what it is about is absent, as whether that
//! may be is another rule's business.

mod fields;
mod keys;
mod locations;
mod names;
mod policies;
mod purposes;
mod subject;

use polc_finding::{Rule, Severity, rules};
use polc_model::{Dn, Oid, Part, UriParts, oids};

use super::{PERMITTED, POLICY};
use crate::profiles::requirement::{Requirement, Scope, Test};
use crate::review::RuleRun;

const TLS: &str = "[Polc]\nProfile = cabf-tls";

rules! {
    CA_REQUIRED = Error "ca-required", "the profile" {
        what: "A profile was chosen by name, and the certificate is not a CA's.",
        why: "Every profile is for CA certificates. Its requirements say nothing about other certificates.",
        fix: "give a CA's certificate or policy; to check any other, do not choose a profile. If you make it a CA, this lets the certificates that it issues through",
        policy: [TLS, "[BasicConstraintsExtension]", "-IsCA = False", "+IsCA = True"],
    }
    PURPOSES = Error "profile-purposes", "the profile" {
        what: "The EKU or the key usage breaks a requirement of the profile. A SHOULD is a warning.",
        why: "The certificate does not conform.",
        fix: "change the purposes as the message says; `polc profiles` lists the requirements. If you add a purpose, this lets certificates for it through",
        policy: [TLS, "[EnhancedKeyUsageExtension]", "OID = 1.3.6.1.5.5.7.3.1", "-OID = 1.3.6.1.5.5.7.3.3"],
    }
    POLICIES = Error "profile-policies", "the profile" {
        what: "The policies, their mappings or their counts break a requirement of the profile. A SHOULD is a warning.",
        why: "The certificate does not conform.",
        fix: "change the policies as the message says; `polc profiles` lists the requirements",
        policy: ["[Polc]\nProfile = fpki-bridge", POLICY, "[PolicyConstraintsExtension]", "-InhibitPolicyMapping = 3", "+InhibitPolicyMapping = 0"],
    }
    NAMES = Error "profile-names", "the profile" {
        what: "The name constraints break a requirement of the profile. A SHOULD is a warning.",
        why: "The CA would not count as technically constrained.",
        fix: "change the names as the message says; `polc profiles` lists the requirements. If you delete a form's last permitted entry, this lets every name of that form through",
        policy: [TLS, PERMITTED, "DNS = example.com", "-URL = .example.com"],
    }
    LOCATIONS = Error "profile-locations", "the profile" {
        what: "A CRL or issuer location breaks a requirement of the profile. A SHOULD is a warning.",
        why: "Relying parties may be unable to check revocation or to build a path.",
        fix: "change the URLs as the message says; `polc profiles` lists the requirements",
        policy: [TLS, "[CRLDistributionPoint]", "URL = http://pki.example.com/ca.crl", "-URL = ldap://pki.example.com/ca"],
    }
    FIELDS = Error "profile-fields", "the profile" {
        what: "The subject, key, validity, serial number or algorithm breaks a requirement of the profile.",
        why: "The certificate does not conform.",
        fix: "change it as the message says; `polc profiles` lists the requirements",
        certificate: ["profile: cabf-tls", "-serial: 01", "+serial: 4F1C9A0D6E2B7785C3A1"],
    }
}

/// Where a test fails, and what it found there if that adds anything.
struct Breach {
    /// `None` outside the extensions.
    place: Option<(&'static Oid, Part)>,
    found: Option<String>,
}

fn breach(extension: &'static Oid, part: Part, found: impl ToString) -> Breach {
    Breach { place: Some((extension, part)), found: Some(found.to_string()) }
}

fn breach_if(fails: bool, extension: &'static Oid, part: Part) -> Option<Breach> {
    fails.then_some(Breach { place: Some((extension, part)), found: None })
}

fn field_breach(found: impl ToString) -> Breach {
    Breach { place: None, found: Some(found.to_string()) }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    if !review.is_ca() {
        check_ca_required(review);
    } else if review.is_complete() {
        for requirement in review.profile().requirements() {
            check_requirement(review, requirement);
        }
    }
}

/// With no profile chosen, polc also builds and checks end entities' certificates.
fn check_ca_required(review: &mut RuleRun<'_>) {
    let Some(profile) = review.options.profile else { return };
    let message = format!("this is not a CA, and the profile {} is for CAs only", profile.name);
    review.report_at(&oids::BASIC_CONSTRAINTS, Part::Whole, CA_REQUIRED.report(message));
}

fn check_requirement(review: &mut RuleRun<'_>, requirement: &Requirement) {
    let (verb, severity) = match requirement.scope {
        Scope::Root if !review.is_self_signed() => return,
        // Only a person knows whether two organisations are affiliates.
        Scope::OtherOrganisation => match is_one_organisation(review) {
            Some(true) => return,
            Some(false) => ("requires", Severity::Warning),
            None => ("requires", Severity::Note),
        },
        _ if requirement.is_mandatory => ("requires", Severity::Error),
        _ => ("recommends", Severity::Warning),
    };
    let extensions = review.extensions;
    let (rule, breach): (&'static Rule, _) = match &requirement.test {
        Test::Purposes(test) => (&PURPOSES, purposes::run(test, extensions)),
        Test::Policies(test) => (&POLICIES, policies::run(test, extensions)),
        Test::Names(test) => (&NAMES, names::run(test, extensions)),
        Test::Locations(test) => (&LOCATIONS, locations::run(test, extensions)),
        Test::Fields(test) => (&FIELDS, fields::run(test, review)),
        Test::Keys(test) => (&FIELDS, keys::run(test, review)),
        Test::Subject(test) => (&FIELDS, subject::run(test, review)),
    };
    let Some(Breach { place, found }) = breach else { return };
    let found = found.map(|found| format!("; found {found}")).unwrap_or_default();
    let (document, section) = (review.profile().document, requirement.section);
    let message = format!("{document} {section} {verb} that {requirement}{found}");
    let span = place.and_then(|(extension, part)| review.origin(extension, part));
    review.report(rule.report(message).at(span).severity(severity).apart());
}

/// Whether the issuer and the subject have the same O. `None` if either name is not known yet.
fn is_one_organisation(review: &RuleRun<'_>) -> Option<bool> {
    let (issuer, subject) = match review.tbs() {
        Some(tbs) => (&tbs.issuer, &tbs.subject),
        None => (review.parties.issuer?.subject(), review.parties.subject?.subject()),
    };
    let organisation = |name: &Dn| -> Vec<_> {
        name.values(&oids::ORGANIZATION).map(|text| text.to_lowercase()).collect()
    };
    let ours = organisation(issuer);
    Some(issuer == subject || (!ours.is_empty() && ours == organisation(subject)))
}

fn has_scheme(uri: &str, schemes: &[&str]) -> bool {
    UriParts::scheme_of(uri)
        .is_some_and(|scheme| schemes.iter().any(|known| known.eq_ignore_ascii_case(scheme)))
}
