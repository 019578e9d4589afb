//! The new certificate against its issuer's, and against the one that its subject has now.

use std::collections::HashSet;

use polc_eval::{PathCertificate, RFC5280, samples};
use polc_finding::{Severity, rules};
use polc_model::{Certificate, CertificateOrRequest, Extensions, Oid, Part, oids};

use super::subject::is_end_entity;
use crate::review::{RuleRun, Stage};

rules! {
    ISSUER_CANNOT_SIGN = Fatal "issuer-cannot-sign", "RFC 5280 6.1.4" {
        what: "The issuer is not a CA, lacks keyCertSign, or has a path length of 0.",
        why: "No chain through the new certificate would validate.",
        fix: "sign with a CA that may have CAs below it",
        certificate: ["-issuer: CA, path length 0", "+issuer: CA, path length 1"],
    }
    OUTLASTS_ISSUER = Fatal "outlasts-issuer", "RFC 5280 6.1.3" {
        what: "The validity ends after the issuer's. In a certificate that is issued already, this is a warning.",
        why: "The certificate would stop working when the issuer expires, before its own end date.",
        fix: "shorten it with --days or --not-after, or renew the issuer first",
        certificate: ["issuer's notAfter: 2030-01-01", "-notAfter: 2035-01-01", "+notAfter: 2030-01-01"],
    }
    DOUBTFUL_VALIDITY = Warning "doubtful-validity", "RFC 5280 6.1.3" {
        what: "The new certificate has expired already, ends as it begins, or outlasts the subject's own certificate.",
        why: "It would be of no use, or would keep a key trusted after its owner has retired it.",
        fix: "check the dates",
        certificate: ["subject's notAfter: 2028-01-01", "-notAfter: 2030-01-01", "+notAfter: 2028-01-01"],
    }
    IDENTITY_CHANGED = Warning "identity-changed", "RFC 5280 4.1.2.6, 4.2.1.2" {
        what: "The subject's name or key identifier differs from that in its present certificate, or a subject named in the file is not used.",
        why: "The certificates that it has issued will not chain through the new one.",
        fix: "let polc copy both from the subject's certificate",
        certificate: ["subject's present name: CN=Example Root", "-subject: CN=EXAMPLE ROOT", "+subject: CN=Example Root"],
    }
    SUBJECT_IS_ISSUER = Warning "subject-is-issuer", "RFC 5280 3.2" {
        what: "The subject's key is the issuer's own.",
        why: "The CA would certify itself. Usually this means that the wrong file was given.",
        fix: "give the partner's certificate as --subject, or use --self-signed",
        certificate: ["issuer: ca.crt", "-subject: ca.crt", "+subject: partner-root.cer"],
    }
    CONSTRAINT_DROPPED = Warning "constraint-dropped", "RFC 5280 6.1" {
        what: "The subject's present certificate has a constraint that the new one lacks.",
        why: "A chain that uses the new certificate does not contain the old one, so the old limit no longer applies.",
        fix: "state it in the policy if it should still hold; `polc decompile` writes it out",
        certificate: ["subject's present certificate: path length 0", "-no path length", "+path length 0"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    if let Some(issuer) = review.parties.issuer {
        issuer_cannot_sign(review, issuer);
        outlasts_issuer(review, issuer);
    }
    doubtful_validity(review);
    if let Some(subject) = review.parties.subject {
        identity_changed(review, subject);
        doubtful_validity_for_subject(review, subject);
        subject_is_issuer(review, subject);
        constraint_dropped(review, subject);
    }
}

fn doubtful_validity(review: &mut RuleRun<'_>) {
    let Stage::Signing(tbs) = review.stage else { return };
    if tbs.not_after < review.now && tbs.not_after >= tbs.not_before {
        let message = format!("the new certificate expired at {}", tbs.not_after);
        review.report(DOUBTFUL_VALIDITY.report(message));
    }
    if tbs.not_after == tbs.not_before {
        let message = "the new certificate ends in the second that it begins";
        review.report(DOUBTFUL_VALIDITY.report(message));
    }
}

fn subject_is_issuer(review: &mut RuleRun<'_>, subject: &CertificateOrRequest) {
    let Some(issuer) = review.parties.issuer else { return };
    if issuer.public_key().is_same_key(subject.public_key()) {
        review.report(SUBJECT_IS_ISSUER.report("the issuer would certify its own key"));
    }
}

fn issuer_cannot_sign(review: &mut RuleRun<'_>, issuer: &Certificate) {
    let extensions = issuer.extensions();
    // RFC 5280 6.1.4 (l): a CA's certificate for its own next key does not count.
    let is_self_issued = review.tbs().is_some_and(|tbs| tbs.subject == tbs.issuer);
    let fault = if !issuer.is_ca() {
        Some("is not a CA".into())
    } else if extensions.forbids_signing_certificates() {
        Some("has a key usage without keyCertSign".into())
    } else if extensions.path_length() == Some(0) && review.is_ca() && !is_self_issued {
        Some("has path length 0, so no CA may follow it".into())
    } else {
        extensions.unreadable_constraint().map(|fault| format!("is unusable: {fault}"))
    };
    if let Some(fault) = fault {
        review.report(
            ISSUER_CANNOT_SIGN.report(format!("the issuer `{}` {fault}", issuer.subject())),
        );
    }
}

fn outlasts_issuer(review: &mut RuleRun<'_>, issuer: &Certificate) {
    let limit = issuer.tbs().not_after;
    if let Some(tbs) = review.tbs().filter(|tbs| tbs.not_after > limit) {
        let message =
            format!("the validity ends at {}, after the issuer's at {limit}", tbs.not_after);
        let is_issued = matches!(review.stage, Stage::Issued(_));
        review.report(OUTLASTS_ISSUER.report(message).severity(if is_issued {
            Severity::Warning
        } else {
            Severity::Error
        }));
    }
}

fn identity_changed(review: &mut RuleRun<'_>, subject: &CertificateOrRequest) {
    let (name, help) = match (review.stage, review.enrolment) {
        (Stage::Signing(tbs), _) => (&tbs.subject, "pass --subject-name to choose another name"),
        (_, Some(cmc)) => (&cmc.body.requested.subject, "remove it, or give another --subject"),
        (Stage::Issued(issued), _) => (issued.subject(), "have it issued again"),
        _ => return,
    };
    let named = review.policy.and_then(|policy| policy.settings().subject_name.as_ref());
    if let Some(named) = named.filter(|named| named.value.to_string() != name.to_string()) {
        let finding =
            IDENTITY_CHANGED.report(format!("this name is not used: the subject is `{name}`"));
        review.report(finding.at(named.span).help(help));
    }
    let Some(present) = subject.certificate().map(Certificate::tbs) else { return };
    if present.subject != *name {
        review.report(
            IDENTITY_CHANGED.report(format!("the subject's name was `{}`", present.subject)),
        );
    }
    if present.extensions.key_id().is_some_and(|id| review.extensions.key_id() != Some(id)) {
        let finding =
            IDENTITY_CHANGED.report("the subject key identifier is not the subject's present one");
        review.report_at(&oids::SUBJECT_KEY_ID, Part::Whole, finding);
    }
}

fn doubtful_validity_for_subject(review: &mut RuleRun<'_>, subject: &CertificateOrRequest) {
    let Stage::Signing(tbs) = review.stage else { return };
    let Some(present) = subject.certificate().map(Certificate::tbs) else { return };
    if review.parties.issuer.is_some() && tbs.not_after > present.not_after {
        let message =
            format!("the subject's own certificate ends earlier, at {}", present.not_after);
        review.report(DOUBTFUL_VALIDITY.report(message));
    }
}

fn constraint_dropped(review: &mut RuleRun<'_>, subject: &CertificateOrRequest) {
    if !review.is_complete() || (review.is_ca() && is_end_entity(subject)) {
        return;
    }
    let (old, new) = (subject.extensions(), review.extensions);
    let source = if subject.certificate().is_some() { "certificate" } else { "request" };
    let always_added = [&oids::BASIC_CONSTRAINTS, &oids::KEY_USAGE];
    for extension in old.iter().filter(|e| e.is_constraint() && !always_added.contains(&e.oid())) {
        if new.get(extension.oid()).is_none() {
            let message = format!(
                "the subject's {source} has {}, and the new one does not",
                extension.oid().label()
            );
            review.report(CONSTRAINT_DROPPED.report(message).apart());
        }
    }
    if let Some((before, after)) = old.name_constraints().zip(new.name_constraints()) {
        let (was, is) =
            (PathCertificate::unnamed(old, &RFC5280), PathCertificate::unnamed(new, &RFC5280));
        let gained = samples(&[before, after]).into_iter().map(|sample| sample.name);
        for name in gained.filter(|name| is.accepts(name) && !was.accepts(name)) {
            let finding = CONSTRAINT_DROPPED
                .report(format!("the subject's {source} rejects {name}, and the new one does not"));
            review.report_at(&oids::NAME_CONSTRAINTS, Part::Whole, finding);
        }
    }
    let mut loosened = |oid, part, what: String| {
        // An extension that is gone altogether has been reported.
        if new.get(oid).is_some() || always_added.contains(&oid) {
            let message = format!("the subject's {source} has {what}, and the new one allows more");
            review.report_at(oid, part, CONSTRAINT_DROPPED.report(message).apart());
        }
    };
    for ((name, oid, part, before), (.., after)) in counts(old).into_iter().zip(counts(new)) {
        if let Some(before) = before.filter(|before| after.is_none_or(|after| after > *before)) {
            loosened(oid, part, format!("{name} {before}"));
        }
    }
    if let Some(before) = old.purposes().filter(|list| !list.contains(&oids::ANY_PURPOSE)) {
        let before: HashSet<_> = before.iter().collect();
        if new.purposes().unwrap_or_default().iter().any(|purpose| !before.contains(purpose)) {
            loosened(&oids::EXTENDED_KEY_USAGE, Part::Whole, "a list of purposes".into());
        }
    }
}

fn counts(extensions: &Extensions) -> [(&'static str, &'static Oid, Part, Option<u64>); 4] {
    let policy = extensions.policy_constraints();
    let (explicit, mapping) =
        (policy.and_then(|it| it.require_explicit), policy.and_then(|it| it.inhibit_mapping));
    [
        ("path length", &oids::BASIC_CONSTRAINTS, Part::Count, extensions.path_length()),
        ("requireExplicitPolicy", &oids::POLICY_CONSTRAINTS, Part::RequireExplicit, explicit),
        ("inhibitPolicyMapping", &oids::POLICY_CONSTRAINTS, Part::InhibitMapping, mapping),
        (
            "inhibitAnyPolicy",
            &oids::INHIBIT_ANY_POLICY,
            Part::Count,
            extensions.inhibit_any_policy().copied(),
        ),
    ]
}
