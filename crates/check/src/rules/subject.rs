//! Whether the subject is a CA, and gets what it asked for.

use polc_finding::{Severity, rules};
use polc_model::{CertificateOrRequest, Extensions, Part, check_host, oids};

use crate::review::RuleRun;

rules! {
    SUBJECT_NOT_A_CA = Error "subject-not-a-ca", "RFC 5280 4.2.1.3, 4.2.1.9" {
        what: "The certificate or request given as the subject is not a CA's or lacks keyCertSign, and the new one would be a CA's. If a request only looks like a server's or a person's, this is a warning.",
        why: "A server's or a person's key would gain the power to issue certificates.",
        fix: "give the partner's CA certificate as --subject",
        certificate: ["-subject: CN=www.example.com (end entity)", "+subject: CN=Example Root CA"],
    }
    LESS_THAN_REQUESTED = Warning "less-than-requested", "RFC 5280 4.2.1.9, 4.2.1.12" {
        what: "The subject's request states a path length, and it gets a shorter one. For a purpose or a key usage that it does not get, this is a note.",
        why: "A CA that makes CAs below itself, as some TLS inspection appliances do, would not work.",
        fix: "ask the subject whether it needs this. If you raise PathLength, this lets the CAs below it through",
        certificate: ["request: path length 1", "-PathLength = 0", "+PathLength = 1"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(subject) = review.parties.subject else { return };
    if !review.is_ca() {
        return;
    }
    subject_not_a_ca(review, subject);
    if subject.certificate().is_none() && !is_end_entity(subject) && review.is_complete() {
        shorter_path(review, subject.extensions());
        fewer_uses(review, subject.extensions());
    }
}

pub(super) fn is_end_entity(subject: &CertificateOrRequest) -> bool {
    let extensions = subject.extensions();
    match (subject.certificate(), extensions.basic_constraints()) {
        (Some(certificate), _) => !certificate.is_ca(),
        (None, Some(constraints)) => !constraints.is_ca,
        // A CA's request often has no basicConstraints.
        (None, None) => extensions.forbids_signing_certificates(),
    }
}

fn subject_not_a_ca(review: &mut RuleRun<'_>, subject: &CertificateOrRequest) {
    let is_request = subject.certificate().is_none();
    let lacks_usage = subject.extensions().forbids_signing_certificates();
    let (fault, severity) = if is_end_entity(subject) && is_request && lacks_usage {
        ("is not a CA: its request asks for a key usage without keyCertSign", Severity::Error)
    } else if is_end_entity(subject) {
        ("is not a CA", Severity::Error)
    } else if lacks_usage && is_request {
        ("may not be a CA: its request asks for a key usage without keyCertSign", Severity::Warning)
    } else if lacks_usage {
        ("is not a CA that signs certificates: its key usage lacks keyCertSign", Severity::Error)
    } else if is_request && looks_like_end_entity(subject) {
        ("may not be a CA: its request looks like a server's or a person's", Severity::Warning)
    } else {
        return;
    };
    let finding = SUBJECT_NOT_A_CA.report(format!("`{}` {fault}", subject.subject()));
    review.report(finding.severity(severity));
}

/// It asks for nothing that a CA needs, and has a host's name, other names or purposes.
fn looks_like_end_entity(request: &CertificateOrRequest) -> bool {
    let extensions = request.extensions();
    let is_host = |name: String| {
        let has_top_level = name.rsplit_once('.').is_some_and(|(_, last)| {
            last.len() > 1 && last.bytes().all(|byte| byte.is_ascii_lowercase())
        });
        has_top_level && check_host(name.trim_start_matches("*.")).is_ok()
    };
    let asks_as_ca = extensions.is_ca()
        || extensions.key_usage().is_some()
        || extensions.name_constraints().is_some();
    !asks_as_ca
        && (extensions.alt_names().is_some()
            || extensions.purposes().is_some()
            || request.subject().values(&oids::COMMON_NAME).any(is_host))
}

fn shorter_path(review: &mut RuleRun<'_>, requested: &Extensions) {
    let Some(asked) = requested.path_length() else { return };
    let above = review.parties.issuer.and_then(|issuer| issuer.extensions().path_length());
    let limits = [
        ("the policy gives", review.extensions.path_length()),
        ("the issuer's own path length leaves", above.and_then(|length| length.checked_sub(1))),
    ];
    for (source, given) in limits {
        if let Some(given) = given.filter(|given| *given < asked) {
            let message = format!("the request asks for path length {asked}, and {source} {given}");
            let finding = LESS_THAN_REQUESTED.report(message);
            return review.report_at(&oids::BASIC_CONSTRAINTS, Part::Count, finding);
        }
    }
}

fn fewer_uses(review: &mut RuleRun<'_>, requested: &Extensions) {
    let given = review.extensions;
    let mut withheld = |extension, what: String| {
        let finding = LESS_THAN_REQUESTED
            .report(format!("the request asks for {what}, which the policy does not give"))
            .help("ask the subject whether it needs this")
            .severity(Severity::Note);
        review.report_at(extension, Part::Whole, finding);
    };
    if let Some((asked, given)) = requested.purposes().zip(given.purposes())
        && !given.contains(&oids::ANY_PURPOSE)
        && let Some(purpose) = asked.iter().find(|it| !given.contains(it))
    {
        withheld(&oids::EXTENDED_KEY_USAGE, purpose.label());
    }
    if let Some((asked, given)) = requested.key_usage().zip(given.key_usage())
        && !given.contains(*asked)
    {
        withheld(&oids::KEY_USAGE, asked.without(*given).to_string());
    }
}
