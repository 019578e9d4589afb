//! A CRL that is about to be signed, against what it was made from.

use polc_eval::internal::reasons_covered;
use polc_finding::{Finding, rules};
use polc_model::crl::{Crl, CrlReason, Reasons, oids};
use polc_model::{Certificate, Value};

use super::crl_profile::{SIGNER, lacks_crl_sign};
use crate::crl::CrlChange;

rules! {
    OUTLASTS_ISSUER = Fatal "crl-outside-issuer", "RFC 5280 6.3.3" {
        what: "The dates of a new CRL do not lie within its issuer's validity, or it ends before it begins.",
        why: "Clients accept a CRL only while its issuer is valid, so it would not hold for the time that it states.",
        fix: "change --days or the dates, or renew the issuer first",
        certificate: ["issuer's notAfter: 2030-01-01", "-nextUpdate: 2030-04-01", "+nextUpdate: 2030-01-01"],
    }
    OLDER = Error "crl-older-than-previous", "RFC 5280 5.2.3" {
        what: "A new CRL is dated before the previous one.",
        why: "A client that has both may keep the previous one, and miss the new entries.",
        fix: "check this computer's clock, and --this-update",
        certificate: ["previous thisUpdate: 2030-02-01", "-thisUpdate: 2030-01-01", "+thisUpdate: 2030-03-01"],
    }
    OUT_OF_SCOPE = Fatal "crl-out-of-scope", "RFC 5280 5.2.5" {
        what: "The previous CRL is only for some certificates or reasons, and not for the one to revoke.",
        why: "Clients would not look for the certificate in this CRL, so it would stay valid.",
        fix: "give as --previous the CRL that is published at the certificate's own CRL URL",
        certificate: ["revoke: a CA", "-previous: only end entities", "+previous: only CAs"],
    }
    NO_EFFECT = Warning "crl-entry-without-effect", "RFC 5280 6.1, 6.3" {
        what: "The certificate to revoke names no CRL, is revoked already, or is the issuer's own root certificate.",
        why: "Clients do not fetch a CRL for it, and most do not check a trust anchor at all.",
        fix: "also remove or block it on each client; on Windows, put it in the Disallowed store",
        certificate: ["-no CRL distribution point", "+CRL distribution point: http://example.com/ca.crl"],
    }
    HISTORY = Warning "crl-history", "RFC 5280 5.2" {
        what: "The previous CRL points to delta CRLs, has no number, or has an extension that polc does not carry over.",
        why: "A revocation that is only in a delta CRL would be missing, or clients may not take the new CRL for the old one's successor.",
        fix: "compare the new CRL with the published one before you replace it",
        certificate: ["previous: freshestCRL", "-no --delta", "+--delta ca+.crl"],
    }
    AD_CS = Warning "crl-of-ad-cs", "MS-CSRA 3.1.4.1" {
        what: "The issuer's certificate or the previous CRL has the CA version extension, so AD CS seems to run this CA.",
        why: "AD CS writes each CRL from its own database. An entry that polc adds is lost at its next publication.",
        fix: "revoke in AD CS too, and publish from there with `certutil -crl`",
        certificate: ["-revoked by polc alone", "+revoked in AD CS"],
    }
}

pub(crate) fn check(crl: &Crl, change: CrlChange<'_>) -> Vec<Finding> {
    let issuer = change.issuer;
    let mut findings = Vec::from_iter(lacks_crl_sign(issuer));
    if !issuer.is_ca() {
        findings.push(SIGNER.report(format!("`{}` is not a CA", issuer.subject())));
    }
    findings.extend(outside_issuer(crl, issuer));
    if let Some(previous) = change.previous {
        findings.extend(history(crl, previous, change.has_delta));
        findings.extend(change.revoked.iter().filter_map(|it| listed_already(previous, it)));
    }
    for certificate in change.revoked {
        findings.extend(out_of_scope(crl, certificate).or_else(|| no_effect(certificate, issuer)));
    }
    findings.extend(ad_cs(crl, change));
    findings
}

fn outside_issuer(crl: &Crl, issuer: &Certificate) -> Option<Finding> {
    let (start, end, own) = (crl.this_update, crl.next_update?, issuer.tbs());
    let message = if own.not_after <= start {
        format!("the issuer's certificate ends at {}, before the CRL begins", own.not_after)
    } else if end > own.not_after {
        format!("the CRL ends at {end}, after the issuer's certificate at {}", own.not_after)
    } else if start < own.not_before {
        format!("the CRL begins at {start}, before the issuer's certificate at {}", own.not_before)
    } else if end <= start {
        format!("the CRL begins at {start}, and ends at {end}")
    } else {
        return None;
    };
    Some(OUTLASTS_ISSUER.report(message))
}

fn history(crl: &Crl, previous: &Crl, has_delta: bool) -> Vec<Finding> {
    let mut findings = Vec::new();
    if previous.this_update > crl.this_update {
        let (old, new) = (previous.this_update, crl.this_update);
        findings
            .push(OLDER.report(format!("the previous CRL is dated {old}, and the new one {new}")));
    }
    if previous.number.is_none() {
        let finding = HISTORY.report("the previous CRL has no number to count on from");
        findings.push(finding.help("if an earlier CRL had one, give a higher one with --number"));
    }
    if previous.extensions.get(&oids::FRESHEST_CRL).is_some() {
        let finding = if has_delta {
            HISTORY
                .report("the new CRL points to delta CRLs too, and polc signs none")
                .help("keep publishing them, or clients that need a current one will fail")
        } else {
            HISTORY
                .report("the previous CRL points to delta CRLs; what is revoked only there is not in the new CRL")
                .help("give the latest with --delta, and keep publishing delta CRLs")
        };
        findings.push(finding);
    }
    for dropped in previous.extensions.iter().filter(|it| crl.extensions.get(it.oid()).is_none()) {
        let oid = dropped.oid().label();
        findings.push(HISTORY.report(format!("polc does not know {oid}, and leaves it out")));
    }
    findings
}

/// Its bit in ReasonFlags (RFC 5280 4.2.1.13), which has no gap at 7 and 8.
fn flag(reason: Option<CrlReason>) -> u16 {
    match reason {
        Some(CrlReason(code @ 1..=6)) => 0x8000 >> code,
        Some(CrlReason(code @ 9..=10)) => 0x8000 >> (code - 2),
        _ => Reasons::ALL.0,
    }
}

fn out_of_scope(crl: &Crl, certificate: &Certificate) -> Option<Finding> {
    let needed = flag(crl.find(&certificate.tbs().serial).next().and_then(|it| it.0.reason()));
    let why = match reasons_covered(crl, certificate) {
        Ok(reasons) if reasons.0 & needed == needed => return None,
        Ok(_) => "it is only for other reasons".into(),
        Err(fault) => fault.to_string(),
    };
    Some(OUT_OF_SCOPE.report(format!("this CRL cannot revoke `{}`: {why}", certificate.subject())))
}

fn listed_already(previous: &Crl, certificate: &Certificate) -> Option<Finding> {
    let (entry, _) = previous.find(&certificate.tbs().serial).next()?;
    let message =
        format!("`{}` is revoked already, and keeps its date and reason", certificate.subject());
    let finding = NO_EFFECT.report(message).help("leave it out of --revoke");
    (entry.reason() != Some(CrlReason::CERTIFICATE_HOLD)).then_some(finding)
}

fn no_effect(certificate: &Certificate, issuer: &Certificate) -> Option<Finding> {
    let (subject, points) =
        (certificate.subject(), certificate.extensions().value(&oids::CRL_DISTRIBUTION_POINTS));
    let message = if subject == issuer.subject()
        && certificate.public_key().is_same_key(issuer.public_key())
    {
        format!("`{subject}` is the issuer's own certificate; check that it is the one you mean")
    } else if matches!(points, Some(Value::DistributionPoints(all)) if all.iter().all(|it| it.crl_issuer.is_some()))
    {
        format!(
            "`{subject}` names another CRL issuer, so clients look there and not in this CRL; have that issuer revoke it"
        )
    } else if !matches!(points, Some(Value::DistributionPoints(_))) {
        format!("`{subject}` names no CRL URL, so only a client that is given this CRL will see it")
    } else {
        return None;
    };
    Some(NO_EFFECT.report(message))
}

fn ad_cs(crl: &Crl, change: CrlChange<'_>) -> Option<Finding> {
    crl.extensions.get(&oids::CA_VERSION).or(change.issuer.extensions().get(&oids::CA_VERSION))?;
    let message = match (change.previous, change.revoked) {
        (None, _) => {
            "AD CS seems to run this CA: this CRL lacks all that it has revoked, and its next CRL drops what is added here"
        }
        (_, []) => "AD CS seems to run this CA, and its next CRL will not count on from this one",
        _ => "AD CS seems to run this CA, and its next CRL drops what is added here",
    };
    let revoke = |certificate: &&Certificate| {
        let tbs = certificate.tbs();
        let reason = crl.find(&tbs.serial).next().and_then(|it| it.0.reason());
        // certutil knows the codes up to 6.
        let code = reason.map(|it| it.0).filter(|code| *code <= 6).unwrap_or(0);
        format!("`certutil -revoke {} {code}`, ", tbs.serial_hex())
    };
    if change.revoked.is_empty() {
        return Some(
            AD_CS.report(message).help("if it is still in use, run `certutil -crl` there"),
        );
    }
    let commands: String = change.revoked.iter().map(revoke).collect();
    Some(AD_CS.report(message).help(format!(
        "on the CA, run `certutil -importcert FILE` for a certificate that it did not issue itself (a CA with partitioned CRLs refuses that), then {commands}and `certutil -crl`"
    )))
}
