//! Policies, mappings and counts that do not do what they seem to.

use std::collections::{BTreeSet, HashSet};

use polc_finding::{Severity, rules};
use polc_model::{Extensions, Mapping, Oid, Part, PolicyConstraints, PolicyInformation, oids};

use super::POLICY;
use crate::review::RuleRun;

const MAPPING: &str = "[PolicyMappingsExtension]\n2.999.1 = 2.999.2";
const COUNTS: &str = "[PolicyConstraintsExtension]";

rules! {
    MAPPING_NOT_ASSERTED = Warning "mapping-not-asserted", "RFC 5280 4.2.1.5" {
        what: "A mapping's left side is not among the certificate's own policies.",
        why: "Such a mapping has no effect, so the partner's policy is not accepted as yours.",
        fix: "assert the policy, or correct the mapping: ours goes on the left; this lets the partner's mapped policy through",
        policy: [POLICY, "[PolicyMappingsExtension]", "-2.999.7 = 2.999.2", "+2.999.1 = 2.999.2"],
    }
    MAPPING_BACKWARDS = Warning "mapping-backwards", "RFC 5280 4.2.1.5" {
        what: "A mapping seems to have the partner's policy on the left, to judge by the asserted policies or by the two CAs' certificates.",
        why: "The left side is the issuer's policy. With the sides swapped, the mapping does not apply to the partner's certificates.",
        fix: "swap the two sides; this lets the partner's mapped policy through",
        policy: [POLICY, "[PolicyMappingsExtension]", "-2.999.2 = 2.999.1", "+2.999.1 = 2.999.2"],
    }
    MAPPING_NOT_BINDING = Warning "mapping-not-binding", "RFC 5280 4.2.1.11, 6.1.5" {
        what: "Policies are mapped, but nothing requires a certificate to have one.",
        why: "A certificate under any other policy, or none, still validates, unless the application asks for a policy.",
        fix: "add `RequireExplicitPolicy = 0` to [PolicyConstraintsExtension]",
        policy: [POLICY, MAPPING, "+[PolicyConstraintsExtension]", "+RequireExplicitPolicy = 0"],
    }
    NO_POLICY_TO_REQUIRE = Error "no-policy-to-require", "RFC 5280 6.1.3, 6.1.5" {
        what: "An explicit policy is required, and the certificate asserts none.",
        why: "No path that is long enough for the requirement to begin can validate.",
        fix: "assert a policy in [PolicyStatementExtension]; this lets certificates with that policy through",
        policy: [COUNTS, "RequireExplicitPolicy = 0", "+[PolicyStatementExtension]", "+Policies = Gold", "+[Gold]", "+OID = 2.999.1"],
    }
    LATE_EXPLICIT_POLICY = Warning "late-explicit-policy", "RFC 5280 4.2.1.11" {
        what: "RequireExplicitPolicy is 2 or more.",
        why: "The number says after how many certificates the requirement begins, not how long it lasts. So the certificates that this CA issues directly need no policy.",
        fix: "write `RequireExplicitPolicy = 0`",
        policy: [POLICY, COUNTS, "-RequireExplicitPolicy = 3", "+RequireExplicitPolicy = 0"],
    }
    THIRD_PARTY_MAPPING = Warning "third-party-mapping", "RFC 5280 4.2.1.11, 6.1.4" {
        what: "InhibitPolicyMapping is above 0 and another CA may follow. If mappings come with no such count at all, this is a note.",
        why: "The partner can map a third CA's policies to yours. Microsoft's article says that 1 prevents this; it takes 0.",
        fix: "write `InhibitPolicyMapping = 0`; only `PathLength = 0` keeps out a third CA altogether",
        policy: [POLICY, MAPPING, COUNTS, "RequireExplicitPolicy = 0", "-InhibitPolicyMapping = 1", "+InhibitPolicyMapping = 0"],
    }
    PURPOSES_DISAGREE = Warning "purposes-disagree", "Microsoft, Understanding Constraints" {
        what: "The application policies and the EKU list different purposes.",
        why: "Windows reads only the application policies. Other programs read only the EKU.",
        fix: "list the same purposes in both, or delete the EKU section and let polc add it",
        policy: ["[ApplicationPolicyStatementExtension]", "Policies = Mail", "[Mail]", "OID = 1.3.6.1.5.5.7.3.4", "[EnhancedKeyUsageExtension]", "OID = 1.3.6.1.5.5.7.3.4", "-OID = 1.3.6.1.5.5.7.3.1"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    if !review.is_complete() || !review.is_ca() {
        return;
    }
    let extensions = review.extensions;
    mapping_backwards_or_not_asserted(
        review,
        &oids::POLICY_MAPPINGS,
        extensions.mappings(),
        extensions.policies(),
    );
    // Without application policies, every purpose is there to be mapped.
    if extensions.application_policies().is_some() {
        mapping_backwards_or_not_asserted(
            review,
            &oids::APPLICATION_MAPPINGS,
            extensions.application_mappings(),
            extensions.application_policies(),
        );
    }
    let above = issuer_counts(review);
    no_policy_to_require(review);
    late_explicit_policy(review, above);
    mapping_not_binding(review, above);
    third_party_mapping(review, above);

    purposes_disagree(review);
}

fn asserted(policies: Option<&[PolicyInformation]>) -> HashSet<&Oid> {
    policies.unwrap_or_default().iter().map(|policy| &policy.oid).collect()
}

/// The policies that a CA's own certificates go by: its asserted ones, after its mappings.
pub(super) fn domain_of(extensions: &Extensions) -> HashSet<&Oid> {
    let (mut own, mappings) =
        (asserted(extensions.policies()), extensions.mappings().unwrap_or_default());
    let is_effective =
        |mapping: &&Mapping| own.contains(&mapping.issuer) || own.contains(&oids::ANY_POLICY);
    let effective: Vec<_> = mappings.iter().filter(is_effective).collect();
    for mapping in &effective {
        own.remove(&mapping.issuer);
    }
    own.extend(effective.iter().map(|mapping| &mapping.subject));
    own
}

fn mapping_backwards_or_not_asserted(
    review: &mut RuleRun<'_>,
    extension: &Oid,
    mappings: Option<&[Mapping]>,
    policies: Option<&[PolicyInformation]>,
) {
    let own = asserted(policies);
    let ours =
        review.parties.issuer.map(|issuer| domain_of(issuer.extensions())).unwrap_or_default();
    let theirs =
        review.parties.subject.map(|subject| domain_of(subject.extensions())).unwrap_or_default();
    let only_in =
        |one: &HashSet<&Oid>, other: &HashSet<&Oid>, oid| one.contains(oid) && !other.contains(oid);
    for (index, Mapping { issuer: left, subject: right }) in
        mappings.unwrap_or_default().iter().enumerate()
    {
        let is_asserted = own.contains(left)
            || own.contains(&oids::ANY_POLICY)
            || own.contains(&oids::ANY_APPLICATION_POLICY);
        let fits_reversed = (only_in(&theirs, &ours, left) && !theirs.contains(right))
            || (only_in(&ours, &theirs, right) && !ours.contains(left));
        let finding = if *left == oids::ANY_POLICY || *right == oids::ANY_POLICY {
            continue;
        } else if fits_reversed || (!is_asserted && own.contains(right)) {
            let swapped = format!("{right} = {left}");
            let finding = MAPPING_BACKWARDS
                .report(format!("{left} = {right} seems to be backwards"))
                .help(format!(
                    "ours goes on the left: `{swapped}`; \
                     this lets the partner's mapped policy through"
                ));
            review
                .origin(extension, Part::Item(index))
                .into_iter()
                .fold(finding, |finding, span| finding.suggest(span, &swapped))
        } else if !is_asserted {
            MAPPING_NOT_ASSERTED.report(format!("{left} is mapped from, but is not asserted"))
        } else {
            continue;
        };
        review.report_at(extension, Part::Item(index), finding);
    }
}

fn counts(extensions: &Extensions) -> PolicyConstraints {
    extensions.policy_constraints().copied().unwrap_or_default()
}

/// A root's own constraints are left out, as path validation does not read them.
fn issuer_counts(review: &RuleRun<'_>) -> PolicyConstraints {
    let issuer = review.parties.issuer.filter(|issuer| issuer.tbs().issuer != *issuer.subject());
    issuer.map(|issuer| counts(issuer.extensions())).unwrap_or_default()
}

fn no_policy_to_require(review: &mut RuleRun<'_>) {
    let Some(count) = counts(review.extensions).require_explicit else { return };
    if review.extensions.policies().is_none() {
        let message =
            "a policy is required and none is asserted, so no path can validate once that begins";
        let severity = if count <= 1 { Severity::Error } else { Severity::Warning };
        let finding = NO_POLICY_TO_REQUIRE.report(message).severity(severity);
        review.report_at(&oids::POLICY_CONSTRAINTS, Part::RequireExplicit, finding);
    }
}

fn late_explicit_policy(review: &mut RuleRun<'_>, above: PolicyConstraints) {
    let Some(count @ 2..) = counts(review.extensions).require_explicit else { return };
    if review.extensions.policies().is_some() && above.require_explicit.is_none_or(|it| it > 2) {
        let finding = LATE_EXPLICIT_POLICY
            .report(format!("a policy is required only after {count} more certificates"));
        review.report_at(&oids::POLICY_CONSTRAINTS, Part::RequireExplicit, finding);
    }
}

fn mapping_not_binding(review: &mut RuleRun<'_>, above: PolicyConstraints) {
    let required = counts(review.extensions).require_explicit.or(above.require_explicit);
    if review.extensions.mappings().is_some() && required.is_none() {
        let finding = MAPPING_NOT_BINDING
            .report("nothing requires the partner's certificates to have a mapped policy");
        review.report_at(&oids::POLICY_MAPPINGS, Part::Whole, finding);
    }
}

fn third_party_mapping(review: &mut RuleRun<'_>, above: PolicyConstraints) {
    let extensions = review.extensions;
    let may_follow =
        extensions.path_length() != Some(0) && above.inhibit_mapping.is_none_or(|count| count > 1);
    match counts(extensions).inhibit_mapping {
        Some(count @ 1..) if may_follow && extensions.policies().is_some() => {
            let finding = THIRD_PARTY_MAPPING.report(format!(
                "InhibitPolicyMapping = {count} lets the partner map a third CA's policies to yours"
            ));
            review.report_at(&oids::POLICY_CONSTRAINTS, Part::InhibitMapping, finding);
        }
        None if may_follow && extensions.mappings().is_some() => {
            let finding = THIRD_PARTY_MAPPING
                .report("nothing stops the partner from mapping a third CA's policies to yours");
            review.report_at(&oids::POLICY_MAPPINGS, Part::Whole, finding.severity(Severity::Note));
        }
        _ => {}
    }
}

fn purposes_disagree(review: &mut RuleRun<'_>) {
    let (Some(policies), Some(purposes)) =
        (review.extensions.application_policies(), review.extensions.purposes())
    else {
        return;
    };
    let comparable = |oid: &Oid| {
        if *oid == oids::ANY_APPLICATION_POLICY { oids::ANY_PURPOSE.clone() } else { oid.clone() }
    };
    let on_windows: BTreeSet<_> = policies.iter().map(|policy| comparable(&policy.oid)).collect();
    let elsewhere: BTreeSet<_> = purposes.iter().map(comparable).collect();
    // An EKU may rightly name the partner's side of an application policy mapping.
    let mapped: HashSet<_> = review
        .extensions
        .application_mappings()
        .unwrap_or_default()
        .iter()
        .flat_map(|m| [&m.issuer, &m.subject])
        .collect();
    let describe = |oid: &Oid| {
        format!(
            "{} is only in the {}",
            oid.label(),
            if elsewhere.contains(oid) { "EKU" } else { "application policies" }
        )
    };
    let differences: Vec<_> = on_windows
        .symmetric_difference(&elsewhere)
        .filter(|oid| !mapped.contains(oid))
        .take(4)
        .map(describe)
        .collect();
    if !differences.is_empty() {
        let finding = PURPOSES_DISAGREE.report(differences.join("; "));
        let finding = finding
            .label(review.origin(&oids::APPLICATION_POLICIES, Part::Whole), "what Windows reads");
        review.report_at(&oids::EXTENDED_KEY_USAGE, Part::Whole, finding);
    }
}
