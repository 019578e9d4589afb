//! The syntax of policies, their notices and their mappings.

use std::collections::HashMap;

use polc_compile::Dialect;
use polc_finding::{Finding, Severity, rules};
use polc_model::{Asn1String, Oid, Part, PolicyInformation, Qualifier, Value, oids, tlv};
use unicode_normalization::is_nfc;

use super::POLICY;
use crate::Policy;
use crate::review::RuleRun;

rules! {
    DUPLICATE_POLICY = Error "duplicate-policy", "RFC 5280 4.2.1.4" {
        what: "The same policy OID is asserted twice.",
        why: "Some validators refuse the certificate; often the second was meant to be another policy.",
        fix: "correct one OID, or merge the two sections; with a new OID, this lets certificates with that policy through",
        policy: ["[PolicyStatementExtension]", "Policies = Gold, Silver", "[Gold]", "OID = 2.999.1", "[Silver]", "-OID = 2.999.1", "+OID = 2.999.2"],
    }
    ANY_POLICY_MAPPED = Error "any-policy-mapped", "RFC 5280 4.2.1.5" {
        what: "A mapping is to or from anyPolicy.",
        why: "Path validation fails at such a certificate.",
        fix: "map each policy by its own OID; this lets certificates with the mapped policies through",
        policy: [POLICY, "[PolicyMappingsExtension]", "-2.999.1 = 2.5.29.32.0", "+2.999.1 = 2.999.2"],
    }
    QUALIFIER_SYNTAX = Error "qualifier-syntax", "RFC 5280 4.2.1.4, RFC 6818 3" {
        what: "A notice is empty, is over 200 characters or is an IA5String; or anyPolicy has a qualifier of an unknown kind.",
        why: "Strict parsers refuse the certificate.",
        fix: "shorten the notice, and put the full text behind a URL",
        policy: [POLICY, "-Notice = \"\"", "+Notice = \"For Example Ltd business only\""],
    }
    NOTICE_FORM = Warning "notice-form", "RFC 5280 4.2.1.4, RFC 6818 3" {
        what: "A notice is not a UTF8String in form C, has control characters, or has a noticeRef. If you chose the windows dialect, its BMPString is a note.",
        why: "Software shows such notices wrongly, or not at all.",
        fix: "build with the rfc5280 dialect, and keep the notice to one line of text",
        policy: [POLICY, "Notice = \"For Example Ltd business only\"", "-[Polc]", "-Dialect = windows"],
    }
}

const MAX_NOTICE_CHARS: usize = 200;

pub(super) fn check(review: &mut RuleRun<'_>) {
    for extension in review.extensions.iter() {
        if let Ok(Value::Policies(policies)) = extension.value() {
            check_policies(review, extension.oid(), policies);
        }
    }
    any_policy_mapped(review);
}

fn any_policy_mapped(review: &mut RuleRun<'_>) {
    for (index, mapping) in review.extensions.mappings().unwrap_or_default().iter().enumerate() {
        if mapping.issuer == oids::ANY_POLICY || mapping.subject == oids::ANY_POLICY {
            let finding = ANY_POLICY_MAPPED.report("anyPolicy cannot be mapped to or from");
            review.report_at(&oids::POLICY_MAPPINGS, Part::Item(index), finding);
        }
    }
}

fn check_policies(review: &mut RuleRun<'_>, extension: &Oid, policies: &[PolicyInformation]) {
    let mut seen = HashMap::new();
    for (index, policy) in policies.iter().enumerate() {
        let first = *seen.entry(&policy.oid).or_insert(index);
        duplicate_policy(review, extension, &policy.oid, index, first);
        qualifier_syntax_and_notice_form(review, extension, policy, index);
    }
}

fn duplicate_policy(
    review: &mut RuleRun<'_>,
    extension: &Oid,
    policy: &Oid,
    index: usize,
    first: usize,
) {
    if first != index {
        let finding = DUPLICATE_POLICY
            .report(format!("the policy {policy} is asserted twice"))
            .label(review.origin(extension, Part::Item(first)), "first asserted here");
        review.report_at(extension, Part::Item(index), finding);
    }
}

fn qualifier_syntax_and_notice_form(
    review: &mut RuleRun<'_>,
    extension: &Oid,
    policy: &PolicyInformation,
    index: usize,
) {
    let dialect = review.policy.map(Policy::dialect);
    for (position, qualifier) in policy.qualifiers.iter().enumerate() {
        let findings = match qualifier {
            Qualifier::Notice { reference, text } => {
                let reference = reference
                    .as_ref()
                    .map(|_| NOTICE_FORM.report("a notice should not have a noticeRef"));
                text.iter().flat_map(|text| notice(text, dialect)).chain(reference).collect()
            }
            Qualifier::Other(kind, _) if policy.oid == oids::ANY_POLICY => {
                vec![
                    QUALIFIER_SYNTAX
                        .report(format!("anyPolicy has a qualifier of kind {kind}"))
                        .help("remove it"),
                ]
            }
            Qualifier::Cps(uri) if uri.tag != tlv::IA5_STRING => {
                vec![
                    QUALIFIER_SYNTAX
                        .report("a CPS pointer is not an IA5String")
                        .help("give it as `URL =`"),
                ]
            }
            Qualifier::Cps(_) | Qualifier::Other(..) => Vec::new(),
        };
        for finding in findings {
            review.report_at(extension, Part::Qualifier(index, position), finding);
        }
    }
}

fn notice(string: &Asn1String, dialect: Option<Dialect>) -> Vec<Finding> {
    let text = string.text().unwrap_or_default();
    let mut findings = Vec::new();
    match text.chars().count() {
        0 => findings
            .push(QUALIFIER_SYNTAX.report("a notice has no text").help("fill it in, or delete it")),
        1..=MAX_NOTICE_CHARS => {}
        count => {
            findings.push(QUALIFIER_SYNTAX.report(format!(
                "a notice has {count} characters; the limit is {MAX_NOTICE_CHARS}"
            )))
        }
    }
    let older =
        |name| NOTICE_FORM.report(format!("a notice is a {name}, and should be a UTF8String"));
    findings.extend(match string.tag {
        tlv::UTF8_STRING => None,
        tlv::BMP_STRING if dialect == Some(Dialect::Windows) => {
            Some(older("BMPString").severity(Severity::Note))
        }
        tlv::BMP_STRING => Some(older("BMPString")),
        tlv::VISIBLE_STRING => Some(older("VisibleString")),
        _ => Some(
            QUALIFIER_SYNTAX
                .report("a notice is of a forbidden string type")
                .help("give it as `Notice =`"),
        ),
    });
    if text.contains(char::is_control) {
        findings.push(NOTICE_FORM.report("a notice has control characters"));
    } else if !is_nfc(&text) {
        findings.push(NOTICE_FORM.report("a notice is not in Unicode normalisation form C"));
    }
    findings
}
