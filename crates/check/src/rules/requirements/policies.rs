//! Requirements on policies, their mappings and their counts.

use std::collections::HashSet;

use polc_model::{Extensions, Oid, Part, Qualifier, oids};

use super::{Breach, breach, breach_if, has_scheme};
use crate::profiles::requirement::{AtMostOne, Matching, PolicyTest};

pub(super) fn run(test: &PolicyTest, extensions: &Extensions) -> Option<Breach> {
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
        PolicyTest::NoAnyPolicy => breach_if(has_any, &oids::CERTIFICATE_POLICIES, Part::Whole),
        PolicyTest::ReservedFirst(reserved) => {
            let is_reserved = |oid: &Oid| reserved.contains(&oid.to_string().as_str());
            let index = list.iter().position(|policy| is_reserved(&policy.oid))?;
            breach_if(index > 0, &oids::CERTIFICATE_POLICIES, Part::Item(index))
        }
        PolicyTest::Reserved { arcs, matching, purpose, at_most_one } => {
            let arcs: Vec<Oid> = arcs.iter().filter_map(|arc| arc.parse().ok()).collect();
            let is_reserved = |oid: &Oid| match matching {
                Matching::Exact => arcs.contains(oid),
                Matching::Below => arcs.iter().any(|arc| oid.starts_with(arc)),
            };
            let count = list.iter().filter(|policy| is_reserved(&policy.oid)).count();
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
