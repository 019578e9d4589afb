//! A CMC request itself: the partner's request inside it, its template and its signer.

use polc_finding::{Severity, rules};
use polc_model::{Certificate, KeyKind, Oid, Part, is_same_attribute, oids};

use crate::review::{Enrolment, RuleRun};

rules! {
    PARTNER_ADDS = Error "partner-request-adds", "RFC 5272 6.5.2" {
        what: "The partner's signed request asks for something that the policy does not state. It is an error for policies, mappings and alternative names, and otherwise a warning.",
        why: "polc cannot take anything out of a signed request, and the CA may copy it. The partner would then choose a part of its own cross-certificate.",
        fix: "give the partner's certificate as --subject, or ask for a request without it",
        certificate: ["policy: no mappings", "-partner's request: policyMappings", "+partner's request: no mappings"],
    }
    TEMPLATE_CONFLICT = Warning "template-conflict", "MS-WCCE 3.2.2.6.2.1.4.1" {
        what: "A CMC request names more than one template, or the name has a character that must be escaped. The request of a Windows CA usually names SubCA.",
        why: "An enterprise CA refuses a request whose template names disagree, with error 0x80094802.",
        fix: "give the partner's certificate as --subject, or ask for a request without a template name",
        certificate: ["template: CrossCA", "-partner's request: template SubCA", "+partner's request: no template"],
    }
    SIGNER_NOT_QUALIFIED = Warning "signer-not-qualified", "MS-WCCE 3.2.2.6.2.1.4, MS-CRTD" {
        what: "The certificate that signs a CMC request lacks the purpose Qualified Subordination, or has a key that Windows cannot verify.",
        why: "The stock CrossCA template needs one signature with that purpose. Without it the CA refuses the request, with error 0x8009480B.",
        fix: "sign with a certificate whose extended key usage has 1.3.6.1.4.1.311.10.3.10",
        certificate: ["-signer: Client Authentication", "+signer: Qualified Subordination"],
    }
    SIGNER_NOT_VALID = Error "signer-not-valid", "RFC 5280 6.1.3" {
        what: "The certificate that signs a CMC request has expired, or is not valid yet.",
        why: "The CA cannot validate the signature, and refuses the request.",
        fix: "sign with a current certificate, and check this computer's clock",
        certificate: ["-signer's notAfter: last year", "+signer's notAfter: next year"],
    }
}

const QUALIFIED_SUBORDINATION: &str = "1.3.6.1.4.1.311.10.3.10";
/// The CA version and the hash of the previous certificate, which only count a CA's renewals.
const RENEWAL_RECORDS: [&str; 2] = ["1.3.6.1.4.1.311.21.1", "1.3.6.1.4.1.311.21.2"];
const TEMPLATE_ATTRIBUTE: &str = "CertificateTemplate";

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(cmc) = review.enrolment else { return };
    partner_adds_extensions(review, cmc);
    partner_adds_attributes(review, cmc);
    template_conflict(review, cmc);
    if let Some(signer) = cmc.signer {
        signer_not_qualified(review, signer);
        signer_not_valid(review, signer);
    }
}

/// Whether a CA that has this extension can do more than one that lacks it.
fn grants_trust(oid: &Oid) -> bool {
    use oids::*;
    [
        &CERTIFICATE_POLICIES,
        &POLICY_MAPPINGS,
        &APPLICATION_POLICIES,
        &APPLICATION_MAPPINGS,
        &SUBJECT_ALT_NAME,
    ]
    .contains(&oid)
}

fn partner_adds_extensions(review: &mut RuleRun<'_>, cmc: Enrolment<'_>) {
    for theirs in cmc.body.pkcs10.info().extensions.iter() {
        let (oid, label) = (theirs.oid(), theirs.oid().label());
        let is_set_by_template = [&oids::BASIC_CONSTRAINTS, &oids::KEY_USAGE].contains(&oid);
        let adds =
            || format!("the partner's request adds {label}, which the policy does not state");
        let (severity, message) = match cmc.body.added.get(oid) {
            _ if [&oids::TEMPLATE_NAME, &oids::TEMPLATE].contains(&oid) => continue,
            Some(ours) if ours.der() == theirs.der() || is_set_by_template => continue,
            // That AD CS lets the added extension win, as RFC 5272 says, is not documented.
            Some(_) => (
                Severity::Warning,
                format!(
                    "the partner's request has another {label}, which the CA may use in place of yours"
                ),
            ),
            None if grants_trust(oid) => (Severity::Error, adds()),
            None if RENEWAL_RECORDS.contains(&oid.to_string().as_str()) => (Severity::Note, adds()),
            None => (Severity::Warning, adds()),
        };
        review.report_at(oid, Part::Whole, PARTNER_ADDS.report(message).severity(severity).apart());
    }
}

fn partner_adds_attributes(review: &mut RuleRun<'_>, cmc: Enrolment<'_>) {
    for (name, value) in cmc.inner_attributes {
        if !is_same_attribute(name, TEMPLATE_ATTRIBUTE) {
            let gives_names = is_same_attribute(name, "SAN");
            let severity = if gives_names { Severity::Error } else { Severity::Warning };
            let message = format!("the partner's request has the attribute `{name}={value}`");
            review.report(PARTNER_ADDS.report(message).severity(severity));
        }
    }
}

fn template_conflict(review: &mut RuleRun<'_>, cmc: Enrolment<'_>) {
    let Some(chosen) = cmc.body.template() else { return };
    let attributes = cmc.inner_attributes.iter();
    let in_attributes = attributes.filter(|(name, _)| is_same_attribute(name, TEMPLATE_ATTRIBUTE));
    let own = cmc.body.added.templates();
    let mut theirs = cmc.body.pkcs10.info().extensions.templates();
    theirs.extend(in_attributes.map(|(_, value)| value.clone()));
    theirs.retain(|name| !own.contains(name));
    let differs = |name: &&String| name.to_lowercase() != chosen.to_lowercase();
    if let Some(other) = theirs.iter().find(differs) {
        let message =
            format!("the partner's request names the template `{other}`, and not `{chosen}`");
        review.report(TEMPLATE_CONFLICT.report(message));
    }
    if let Some(other) = own.iter().find(differs) {
        let message = format!("the policy names both the template `{chosen}` and `{other}`");
        review
            .report(TEMPLATE_CONFLICT.report(message).help("keep one, or choose with --template"));
    }
    if chosen.contains(['&', '%', '=']) {
        let message = format!("the CA may misread `&`, `%` or `=` in the template name `{chosen}`");
        review.report(
            TEMPLATE_CONFLICT.report(message).help("give the template's OID with --template"),
        );
    }
}

fn signer_not_qualified(review: &mut RuleRun<'_>, signer: &Certificate) {
    let purposes = signer.extensions().purposes().unwrap_or_default();
    if !purposes.iter().any(|oid| oid.to_string() == QUALIFIED_SUBORDINATION) {
        let message =
            format!("the signer `{}` lacks the purpose Qualified Subordination", signer.subject());
        review.report(SIGNER_NOT_QUALIFIED.report(message));
    }
    if *signer.public_key().kind() == KeyKind::Ed25519 {
        let finding =
            SIGNER_NOT_QUALIFIED.report("AD CS is not known to verify Ed25519 signatures");
        review.report(finding.help("sign with an RSA or ECDSA key"));
    }
}

fn signer_not_valid(review: &mut RuleRun<'_>, signer: &Certificate) {
    let tbs = signer.tbs();
    let fault = if tbs.not_after < review.now {
        format!("expired at {}", tbs.not_after)
    } else if review.now < tbs.not_before {
        format!("is not valid before {}", tbs.not_before)
    } else {
        return;
    };
    let message = format!("the certificate of the signer `{}` {fault}", tbs.subject);
    review.report(SIGNER_NOT_VALID.report(message));
}
