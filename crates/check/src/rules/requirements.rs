//! Runs a profile's requirements. A test passes if what it is about is absent, as whether that
//! may be is another rule's business.

use std::collections::HashSet;

use polc_finding::{Rule, Severity, rules};
use polc_model::{
    AccessDescription, Curve, Extensions, Form, GeneralName, Hash, KeyKind, Oid, Part, Qualifier,
    Side, SignatureAlgorithm, Subtree, Tbs, Time, UriParts, oids,
};

use super::{PERMITTED, POLICY};
use crate::profiles::requirement::{
    AtMostOne, FieldTest, LocationTest, NameTest, PolicyTest, PurposeTest, Test,
};
use crate::review::{Review, Stage};

const TLS: &str = "[Polc]\nProfile = cabf-tls";

rules! {
    PURPOSES = Error "profile-purposes", "the profile" {
        what: "The EKU or the key usage breaks a requirement of the profile. A SHOULD is a warning.",
        why: "The certificate does not conform.",
        fix: "change the purposes as the message says; `polc profiles` lists the requirements",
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
        fix: "change the names as the message says; `polc profiles` lists the requirements",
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

pub(super) fn check(review: &mut Review<'_>) {
    if !review.is_ca() || !review.is_complete() {
        return;
    }
    let (profile, extensions) = (review.profile(), review.extensions);
    for requirement in profile.requirements() {
        let (rule, breach): (&'static Rule, _) = match &requirement.test {
            Test::Purposes(test) => (&PURPOSES, purposes(test, extensions)),
            Test::Policies(test) => (&POLICIES, policies(test, extensions)),
            Test::Names(test) => (&NAMES, names(test, extensions)),
            Test::Locations(test) => (&LOCATIONS, locations(test, extensions)),
            Test::Fields(test) => {
                (&FIELDS, review.tbs().and_then(|tbs| fields(test, tbs, review.stage)))
            }
        };
        let Some(Breach { place, found }) = breach else { continue };
        let (verb, severity) = if requirement.is_mandatory {
            ("requires", Severity::Error)
        } else {
            ("recommends", Severity::Warning)
        };
        let found = found.map(|found| format!("; found {found}")).unwrap_or_default();
        let message = format!(
            "{} {} {verb} that {}{found}",
            profile.document, requirement.section, requirement.test
        );
        let span = place.and_then(|(extension, part)| review.origin(extension, part));
        review.report(rule.report(message).at(span).severity(severity).apart());
    }
}

fn purposes(test: &PurposeTest, extensions: &Extensions) -> Option<Breach> {
    let first = |is_wrong: &dyn Fn(&Oid) -> bool| {
        let (index, oid) =
            extensions.purposes()?.iter().enumerate().find(|(_, oid)| is_wrong(oid))?;
        Some(breach(&oids::EXTENDED_KEY_USAGE, Part::Item(index), oid.label()))
    };
    let has = |oid: &Oid| extensions.purposes().map(|list| list.contains(oid));
    match test {
        PurposeTest::Includes(oid) => breach_if(!has(oid)?, &oids::EXTENDED_KEY_USAGE, Part::Whole),
        PurposeTest::Excludes(list) => first(&|oid| list.contains(&oid)),
        PurposeTest::NotTogether(one, list) => {
            first(&|oid| list.contains(&oid)).filter(|_| has(one) == Some(true))
        }
        PurposeTest::OnlyWith(one, list) => {
            first(&|oid| oid != *one && !list.contains(&oid)).filter(|_| has(one) == Some(true))
        }
        PurposeTest::KeyUsage { required, allowed } => {
            let usage = *extensions.key_usage()?;
            (!usage.contains(*required) || usage.without(*required | *allowed).0 != 0)
                .then(|| breach(&oids::KEY_USAGE, Part::Whole, usage))
        }
    }
}

fn has_scheme(uri: &str, schemes: &[&str]) -> bool {
    UriParts::scheme_of(uri)
        .is_some_and(|scheme| schemes.iter().any(|known| known.eq_ignore_ascii_case(scheme)))
}

fn policies(test: &PolicyTest, extensions: &Extensions) -> Option<Breach> {
    let list = extensions.policies().unwrap_or_default();
    let has_any = list.iter().any(|policy| policy.oid == oids::ANY_POLICY);
    let qualifier = |is_wrong: fn(&Qualifier) -> bool| {
        let found = list.iter().enumerate().find_map(|(index, policy)| {
            Some((index, policy.qualifiers.iter().position(is_wrong)?))
        })?;
        breach_if(true, &oids::CERTIFICATE_POLICIES, Part::Qualifier(found.0, found.1))
    };
    let mapping = |is_wrong: &mut dyn FnMut(&polc_model::Mapping) -> bool| {
        let (index, mapping) =
            extensions.mappings()?.iter().enumerate().find(|(_, mapping)| is_wrong(mapping))?;
        Some(breach(
            &oids::POLICY_MAPPINGS,
            Part::Item(index),
            format!("{} = {}", mapping.issuer, mapping.subject),
        ))
    };
    let counts = extensions.policy_constraints();
    let at_most = |count: Option<u64>, max: &u64, extension, part| {
        count.filter(|count| count > max).map(|count| breach(extension, part, count))
    };
    match test {
        PolicyTest::AnyPolicyAlone => {
            breach_if(has_any && list.len() > 1, &oids::CERTIFICATE_POLICIES, Part::Whole)
        }
        PolicyTest::Reserved { arcs, purpose, at_most_one } => {
            let arcs: Vec<Oid> = arcs.iter().filter_map(|arc| arc.parse().ok()).collect();
            let count = list
                .iter()
                .filter(|policy| arcs.iter().any(|arc| policy.oid.starts_with(arc)))
                .count();
            let is_other_purpose = purpose.zip(extensions.purposes()).is_some_and(|(own, list)| {
                !list.contains(own) && !list.contains(&oids::ANY_PURPOSE)
            });
            let wants_one = *at_most_one == AtMostOne::Always
                || (*at_most_one == AtMostOne::InLastCa && extensions.path_length() == Some(0));
            let applies = !list.is_empty() && !has_any && !is_other_purpose;
            (applies && (count == 0 || (count > 1 && wants_one)))
                .then(|| breach(&oids::CERTIFICATE_POLICIES, Part::Whole, count))
        }
        PolicyTest::NoQualifiers => qualifier(|qualifier| matches!(qualifier, Qualifier::Cps(_))),
        PolicyTest::OnlyCps => qualifier(|qualifier| !matches!(qualifier, Qualifier::Cps(_))),
        PolicyTest::HttpCps => qualifier(
            |qualifier| matches!(qualifier, Qualifier::Cps(uri) if !has_scheme(&uri.text().unwrap_or_default(), &["http", "https"])),
        ),
        PolicyTest::NoNoticeReference => qualifier(
            |qualifier| matches!(qualifier, Qualifier::Notice { reference, text } if reference.is_some() || text.is_none()),
        ),
        PolicyTest::MappedAreAsserted => {
            let asserted: HashSet<_> = list.iter().map(|policy| &policy.oid).collect();
            mapping(&mut |mapping| !asserted.contains(&mapping.issuer))
        }
        PolicyTest::DistinctSubjectPolicies => {
            let mut seen = HashSet::new();
            mapping(&mut |mapping| !seen.insert(mapping.subject.clone()))
        }
        PolicyTest::BothCounts => breach_if(
            counts?.require_explicit.and(counts?.inhibit_mapping).is_none(),
            &oids::POLICY_CONSTRAINTS,
            Part::Whole,
        ),
        PolicyTest::MaxRequireExplicit(max) => {
            at_most(counts?.require_explicit, max, &oids::POLICY_CONSTRAINTS, Part::RequireExplicit)
        }
        PolicyTest::MaxInhibitMapping(max) => {
            at_most(counts?.inhibit_mapping, max, &oids::POLICY_CONSTRAINTS, Part::InhibitMapping)
        }
        PolicyTest::MaxInhibitAny(max) => at_most(
            extensions.inhibit_any_policy().copied(),
            max,
            &oids::INHIBIT_ANY_POLICY,
            Part::Count,
        ),
    }
}

fn names(test: &NameTest, extensions: &Extensions) -> Option<Breach> {
    let constraints = extensions.name_constraints()?;
    let first = |is_wrong: &dyn Fn(Side, &GeneralName) -> bool| {
        let (side, index, subtree) =
            constraints.subtrees().find(|(side, _, subtree)| is_wrong(*side, &subtree.base))?;
        Some(breach(&oids::NAME_CONSTRAINTS, Part::Subtree(side, index), &subtree.base))
    };
    let is_other = |name: &GeneralName| matches!(name.form(), Form::Upn | Form::Other(_));
    let permits = |is_wanted: &dyn Fn(&GeneralName) -> bool| {
        constraints.permitted.iter().any(|Subtree { base, .. }| !base.is_empty() && is_wanted(base))
    };
    let lacks = |form: &Form| {
        breach_if(!permits(&|name| name.form() == *form), &oids::NAME_CONSTRAINTS, Part::Whole)
    };
    match test {
        NameTest::OnlyForms(forms) => {
            first(&|_, name| !forms.contains(&name.form()) && !is_other(name))
        }
        NameTest::NoOtherNames => first(&|_, name| is_other(name)),
        NameTest::NoExcludedDirectoryNames => {
            first(&|side, name| side == Side::Excluded && name.form() == Form::Directory)
        }
        NameTest::NoMailboxes => first(&|side, name| {
            side == Side::Permitted
                && matches!(name, GeneralName::Email(text) if text.contains('@'))
        }),
        NameTest::Permits(form) => lacks(form),
        NameTest::MailCaPermits(form) => lacks(form).filter(|_| {
            extensions.purposes().is_some_and(|list| list.contains(&oids::EMAIL_PROTECTION))
        }),
        NameTest::LimitsDnsAndIp => {
            let wholes = [
                (GeneralName::Dns(String::new()), "DNS = \"\""),
                (GeneralName::Ip(vec![0; 8]), "IPv4 (0.0.0.0/0)"),
                (GeneralName::Ip(vec![0; 32]), "IPv6 (::/0)"),
            ];
            let is_like = |name: &GeneralName, whole: &GeneralName| match (name, whole) {
                (GeneralName::Ip(range), GeneralName::Ip(family)) => range.len() == family.len(),
                _ => name.form() == whole.form(),
            };
            let is_limited = |whole: &GeneralName| {
                permits(&|name| is_like(name, whole))
                    || constraints.excluded.iter().any(|entry| entry.base == *whole)
            };
            let missing: Vec<_> = wholes
                .iter()
                .filter(|(whole, _)| !is_limited(whole))
                .map(|(_, name)| *name)
                .collect();
            (!missing.is_empty()).then(|| {
                breach(
                    &oids::NAME_CONSTRAINTS,
                    Part::Whole,
                    format!("no exclusion of {}", missing.join(", ")),
                )
            })
        }
    }
}

fn uri(name: &GeneralName) -> &str {
    if let GeneralName::Uri(uri) = name { uri } else { "" }
}

fn is_http(uri: &&str) -> bool {
    has_scheme(uri, &["http"])
}

/// Whether an http URL comes before any ldap one.
fn has_http_first(uris: &[&str]) -> bool {
    uris.iter().find(|uri| has_scheme(uri, &["http", "ldap"])).is_some_and(is_http)
}

fn accessed_by<'a>(list: &'a [AccessDescription], method: &Oid) -> Vec<&'a str> {
    list.iter()
        .filter(|access| access.method == *method)
        .map(|access| uri(&access.location))
        .collect()
}

fn locations(test: &LocationTest, extensions: &Extensions) -> Option<Breach> {
    let crls = || {
        Some(
            extensions
                .crl_points()?
                .iter()
                .flat_map(|point| &point.full_name)
                .map(uri)
                .collect::<Vec<_>>(),
        )
    };
    let crl_breach = |fails| breach_if(fails, &oids::CRL_DISTRIBUTION_POINTS, Part::Whole);
    let needs_tls = |uris: &[&str]| uris.iter().any(|uri| has_scheme(uri, &["https", "ldaps"]));
    match test {
        LocationTest::OnlyHttpCrls => {
            let (index, uri) = crls()?.into_iter().enumerate().find(|(_, uri)| !is_http(uri))?;
            Some(breach(&oids::CRL_DISTRIBUTION_POINTS, Part::Item(index), uri))
        }
        LocationTest::HttpCrl { is_first: true } => crl_breach(!has_http_first(&crls()?)),
        LocationTest::HttpCrl { is_first: false } => crl_breach(!crls()?.iter().any(is_http)),
        LocationTest::PlainCrlPoints => crl_breach(
            extensions
                .crl_points()?
                .iter()
                .any(|point| point.reasons.is_some() || point.crl_issuer.is_some()),
        ),
        LocationTest::OneCrlPoint => crl_breach(extensions.crl_points()?.len() > 1),
        LocationTest::OnlyHttpAccess => {
            let is_wrong = |access: &AccessDescription| {
                ![&oids::OCSP, &oids::CA_ISSUERS].contains(&&access.method)
                    || !is_http(&uri(&access.location))
            };
            let (index, access) = extensions
                .authority_access()?
                .iter()
                .enumerate()
                .find(|(_, access)| is_wrong(access))?;
            Some(breach(&oids::AUTHORITY_INFO_ACCESS, Part::Item(index), access.location.value()))
        }
        LocationTest::HttpCaIssuers { is_p7c } => {
            let uris = accessed_by(extensions.authority_access()?, &oids::CA_ISSUERS);
            let has_file = !is_p7c
                || uris.iter().any(|uri| is_http(uri) && uri.to_lowercase().ends_with(".p7c"));
            breach_if(
                !has_http_first(&uris) || !has_file || needs_tls(&uris),
                &oids::AUTHORITY_INFO_ACCESS,
                Part::Whole,
            )
        }
        LocationTest::HttpRepository => {
            let uris = accessed_by(extensions.subject_access()?, &oids::CA_REPOSITORY);
            breach_if(
                !uris.iter().any(is_http) || needs_tls(&uris),
                &oids::SUBJECT_INFO_ACCESS,
                Part::Whole,
            )
        }
        LocationTest::RepositoryUnlessLastCa => breach_if(
            extensions.subject_access().is_none() && extensions.path_length() != Some(0),
            &oids::BASIC_CONSTRAINTS,
            Part::Count,
        ),
    }
}

fn fields(test: &FieldTest, tbs: &Tbs, stage: Stage<'_>) -> Option<Breach> {
    let (fails, found) = match test {
        FieldTest::MaxDays(max) => {
            let days = tbs.not_before.whole_days_until(tbs.not_after);
            (days > *max, days.to_string())
        }
        FieldTest::MinSerialBytes(min) => (tbs.serial.len() < *min, tbs.serial_hex()),
        FieldTest::SubjectHas(oid, _) => {
            (tbs.subject.values(oid).next().is_none(), tbs.subject.to_string())
        }
        FieldTest::SubjectLacks(oid, _) => {
            (tbs.subject.values(oid).next().is_some(), tbs.subject.to_string())
        }
        FieldTest::SubjectIs(oid, _, value) => {
            (tbs.subject.values(oid).any(|own| own != *value), tbs.subject.to_string())
        }
        FieldTest::Keys { rsa: (min, max), allows_p521, allows_others } => {
            let is_allowed = match tbs.public_key.kind() {
                KeyKind::Rsa { bits } => (min..=max).contains(&bits),
                KeyKind::Ec(curve) => *allows_p521 || *curve != Curve::P521,
                _ => *allows_others,
            };
            (!is_allowed, tbs.public_key.kind().to_string())
        }
        FieldTest::StrongHash => {
            let is_weak = matches!(tbs.algorithm.hash(), Some(Hash::Sha1 | Hash::Sha224))
                || matches!(tbs.algorithm, SignatureAlgorithm::Unsupported(_));
            (is_weak, tbs.algorithm.to_string())
        }
        FieldTest::SaltAsLongAsHash => match tbs.algorithm {
            SignatureAlgorithm::RsaPss { hash, salt_len } => {
                (salt_len != hash.output_len(), format!("{salt_len} bytes"))
            }
            _ => return None,
        },
        FieldTest::KeyIdOnly => {
            let id = tbs.extensions.authority_key_id()?;
            return breach_if(
                id.issuer.is_some() || id.serial.is_some(),
                &oids::AUTHORITY_KEY_ID,
                Part::Whole,
            );
        }
        FieldTest::BackdatedAtMost(max) => {
            let now = Time::now();
            let is_off = tbs.not_before > now || tbs.not_before.whole_days_until(now) >= *max;
            (is_off && matches!(stage, Stage::Signing(_)), tbs.not_before.to_string())
        }
    };
    fails.then_some(Breach { place: None, found: Some(found) })
}
