//! What AD CS may drop or rewrite when it issues a certificate for a CMC request.

use polc_finding::rules;
use polc_model::{CertificateOrRequest, CmcBody, Dn, KeyUsage, Part, oids};

use crate::review::RuleRun;

rules! {
    MAY_DROP_PATH_LENGTH = Warning "ca-may-drop-path-length", "MS-WCCE 3.2.2.6.2.1.4.4.5" {
        what: "A CMC request has a path length. An enterprise CA takes the path length from its template, and the stock CrossCA template has none.",
        why: "Without it, the partner can pass your trust on to further CAs.",
        fix: "set the path length in a copy of the template and name that with --template; compare the certificate with `polc diff`",
        certificate: ["request: path length 0", "-template: no path length", "+template: path length 0"],
    }
    MAY_DROP_EXTENSION = Warning "ca-may-drop-extension", "MS-WCCE, product note 87" {
        what: "A CMC request has an extension that AD CS does not copy by default, such as inhibitAnyPolicy, or one that it sets itself.",
        why: "The CA gives no error. It issues the certificate without the extension, or with another value.",
        fix: "add the OID to the CA's EnableRequestExtensionList; compare the certificate with `polc diff`",
        certificate: ["request: inhibitAnyPolicy 0", "-EnableRequestExtensionList: the default", "+EnableRequestExtensionList: with 2.5.29.54"],
    }
    MAY_REWRITE_SUBJECT = Warning "ca-may-rewrite-subject", "MS-CSRA, SubjectTemplate" {
        what: "The subject of a CMC request is not in the order E, CN, OU, O, L, S, DC, C, or has other parts. By default AD CS builds each name again in that order.",
        why: "The certificates that the subject has issued do not chain to another name.",
        fix: "on the CA, run `certutil -setreg CA\\CRLFlags +CRLF_REBUILD_MODIFIED_SUBJECT_ONLY` and restart the service",
        certificate: ["-subject: C=US, O=Example, CN=Root", "+subject: CN=Root, O=Example, C=US"],
    }
    MAY_CHANGE_VALIDITY = Warning "ca-may-change-validity", "MS-WCCE, MS-CSRA" {
        what: "A CMC request asks for a validity, or its policy gives a start date. AD CS reads a requested validity only if EDITF_ATTRIBUTEENDDATE is set, and never a start date.",
        why: "The certificate lasts for the shortest of the template's period, the period in the CA's registry and the CA's remaining life. That may be longer or shorter than you intend.",
        fix: "set the validity in the template, and check `certutil -getreg CA\\ValidityPeriodUnits`",
        certificate: ["request: 1 year", "-template: 5 years", "+template: 1 year"],
    }
}

/// What a standalone CA copies from a request by default.
const COPIED: [&str; 15] = [
    "2.5.29.15",
    "2.5.29.17",
    "2.5.29.30",
    "2.5.29.32",
    "2.5.29.33",
    "2.5.29.36",
    "2.5.29.37",
    "1.3.6.1.4.1.311.10.9.1",
    "1.3.6.1.4.1.311.20.2",
    "1.3.6.1.4.1.311.21.1",
    "1.3.6.1.4.1.311.21.2",
    "1.3.6.1.4.1.311.21.7",
    "1.3.6.1.4.1.311.21.10",
    "1.3.6.1.4.1.311.21.11",
    "1.3.6.1.4.1.311.21.12",
];

/// The default of `CA\SubjectTemplate`, root first: C, DC, S, L, O, OU, CN, E.
const SUBJECT_ORDER: [&str; 8] = [
    "2.5.4.6",
    "0.9.2342.19200300.100.1.25",
    "2.5.4.8",
    "2.5.4.7",
    "2.5.4.10",
    "2.5.4.11",
    "2.5.4.3",
    "1.2.840.113549.1.9.1",
];

/// The key usage of the stock CrossCA template.
const TEMPLATE_KEY_USAGE: KeyUsage = KeyUsage(0x86);

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(cmc) = review.enrolment else { return };
    may_drop_path_length(review);
    may_drop_extension(review, cmc.body);
    may_rewrite_subject(review, &cmc.body.requested.subject);
    may_change_validity(review, cmc.body);
}

fn may_drop_path_length(review: &mut RuleRun<'_>) {
    if let Some(length) = review.extensions.path_length() {
        let message = format!("the CA may replace path length {length} with that of its template");
        review.report_at(
            &oids::BASIC_CONSTRAINTS,
            Part::Count,
            MAY_DROP_PATH_LENGTH.report(message),
        );
    }
}

fn may_drop_extension(review: &mut RuleRun<'_>, body: &CmcBody) {
    let set_by_ca =
        [&oids::CRL_DISTRIBUTION_POINTS, &oids::AUTHORITY_INFO_ACCESS, &oids::AUTHORITY_KEY_ID];
    let has_other_usage = body.added.key_usage().is_some_and(|usage| *usage != TEMPLATE_KEY_USAGE);
    for oid in body.added.iter().map(|extension| extension.oid()) {
        let label = oid.label();
        let is_kept = COPIED.contains(&oid.to_string().as_str())
            || [&oids::BASIC_CONSTRAINTS, &oids::SUBJECT_KEY_ID].contains(&oid);
        let finding = if set_by_ca.contains(&oid) {
            let finding =
                MAY_DROP_EXTENSION.report(format!("the CA may replace {label} with its own"));
            finding.help("check the CA's own value; compare the certificate with `polc diff`")
        } else if *oid == oids::KEY_USAGE && has_other_usage {
            let finding =
                MAY_DROP_EXTENSION.report("the CA may replace keyUsage with that of its template");
            finding.help("set the same key usage in the template")
        } else if is_kept {
            continue;
        } else {
            MAY_DROP_EXTENSION.report(format!("the CA may drop {label}")).help(format!(
                "on the CA, run `certutil -setreg Policy\\EnableRequestExtensionList +{oid}` and restart the service"
            ))
        };
        review.report_at(oid, Part::Whole, finding.apart());
    }
}

fn may_rewrite_subject(review: &mut RuleRun<'_>, name: &Dn) {
    let rank = |oid: String| SUBJECT_ORDER.iter().position(|known| *known == oid);
    let ranks: Vec<_> = name.attributes().map(|it| rank(it.oid.to_string())).collect();
    let risk = if ranks.contains(&None) {
        "drop or refuse a part of"
    } else if !ranks.is_sorted() || name.rdns().iter().any(|rdn| rdn.len() > 1) {
        "change the order of"
    } else {
        return;
    };
    review.report(MAY_REWRITE_SUBJECT.report(format!("the CA may {risk} the subject `{name}`")));
}

fn may_change_validity(review: &mut RuleRun<'_>, body: &CmcBody) {
    if let Some(start) = review.policy.and_then(|policy| policy.settings().not_before) {
        let message =
            format!("the certificate will begin when the CA issues it, and not at {start}");
        let help = "remove NotBefore, or sign with `polc build`";
        review.report(MAY_CHANGE_VALIDITY.report(message).help(help));
    }
    let Some(validity) = body.validity() else { return };
    let message = format!("the CA may ignore or shorten the validity {validity}");
    review.report(MAY_CHANGE_VALIDITY.report(message));

    let Some(end) = validity.end(review.now) else { return };
    let subject = review.parties.subject.and_then(CertificateOrRequest::certificate);
    let outlasted = [("issuer", review.parties.issuer), ("subject", subject)];
    for (whose, certificate) in outlasted {
        if let Some(limit) = certificate.map(|it| it.tbs().not_after).filter(|limit| *limit < end) {
            let message = format!("the {whose}'s own certificate ends earlier, at {limit}");
            review.report(super::signing::DOUBTFUL_VALIDITY.report(message));
        }
    }
    if end <= review.now {
        let message = format!("the requested validity ended at {end}");
        review.report(super::signing::DOUBTFUL_VALIDITY.report(message));
    }
}
