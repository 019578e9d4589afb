//! What a partner's CA could do although its name constraints are sound.

use polc_finding::rules;
use polc_model::{Form, Oid, Part, Place, oids};

use super::name_meaning::{FORM_LEFT_OPEN, form_matters, is_logon_purpose};
use super::our_names::OWN_NAMES_OPEN;
use super::party::Party;
use super::{EXCLUDED, POLICY};
use crate::review::RuleRun;

const PURPOSES: &str = "[EnhancedKeyUsageExtension]";

rules! {
    PARTNER_SIGNS_OCSP = Warning "partner-signs-ocsp", "RFC 6960 4.2.2.2" {
        what: "A cross-certificate lists OCSP Signing as a purpose or an application policy.",
        why: "The partner's key is then an OCSP responder of your CA, and can answer `good` for certificates that you have revoked. No name constraint limits this.",
        fix: "remove OCSP Signing. AD CS does want it in a CA that enrols OCSP responders (KB2962991), so the partner's responders may then fail under this certificate; use their CRLs. If the CA is your own, pass `--relation own`, or write `Relation = own` in a policy's [Polc]",
        policy: [EXCLUDED, "DNS = example.com", PURPOSES, "OID = 1.3.6.1.5.5.7.3.1", "-OID = 1.3.6.1.5.5.7.3.9"],
    }
    LOGON_NAMES_OPEN = Warning "logon-names-open", "MS-PKCA, RFC 4556 3.2.2" {
        what: "A cross-certificate lists a logon purpose, or a constrained CA lists smart card or Kerberos logon, and nothing limits its UPNs or its DNS names. It is a note if your UPNs are open and no such purpose is listed.",
        why: "Where this CA is trusted for logon, a UPN logs on as that user and a DNS name as that computer. It is unknown whether a domain controller checks the purposes.",
        fix: "permit only that CA's own UPNs and DNS names. If the CA is your own, pass `--relation own`, or write `Relation = own` in a policy's [Polc]",
        policy: [POLICY, "[PolicyMappingsExtension]", "2.999.1 = 2.999.2", PURPOSES, "OID = 1.3.6.1.5.2.3.4", "[NameConstraintsExtension]", "Include = Permitted", "[Permitted]", "DNS = example.net", "+UPN = @example.net"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    if !review.is_complete() || !review.is_ca() || review.is_self_signed() {
        return;
    }
    let party = Party::of(review);
    partner_signs_ocsp(review, party);
    logon_names_open(review, party);
}

/// The first purpose or application policy that `is_wanted`, and where it is listed.
fn find_purpose<'a>(
    review: &RuleRun<'a>,
    is_wanted: impl Fn(&Oid) -> bool,
) -> Option<(&'a Oid, Place)> {
    let place = |extension, (index, oid)| (oid, Place::new(extension, Part::Item(index)));
    let policies = review.extensions.application_policies().unwrap_or_default();
    let policies = policies.iter().map(|policy| &policy.oid).enumerate();
    let purposes = review.extensions.purposes().unwrap_or_default().iter().enumerate();
    policies
        .map(|item| place(&oids::APPLICATION_POLICIES, item))
        .chain(purposes.map(|item| place(&oids::EXTENDED_KEY_USAGE, item)))
        .find(|(oid, _)| is_wanted(oid))
}

fn partner_signs_ocsp(review: &mut RuleRun<'_>, party: Party) {
    if party == Party::Own || (party == Party::Unstated && review.tbs().is_none()) {
        return;
    }
    if let Some((_, place)) = find_purpose(review, |oid| *oid == oids::OCSP_SIGNING) {
        let finding = PARTNER_SIGNS_OCSP
            .report("with OCSP Signing, this CA can sign OCSP responses for our own certificates");
        review.report_at(&place.extension, place.part, finding);
    }
}

fn logon_names_open(review: &mut RuleRun<'_>, party: Party) {
    let ignored: &[&Oid] = match party {
        Party::Partner => &[],
        // Nearly every TLS CA has Client Authentication, so it is no sign of logon here.
        Party::Unstated if review.extensions.name_constraints().is_some() => {
            &[&oids::CLIENT_AUTH, &oids::ANY_PURPOSE, &oids::ANY_APPLICATION_POLICY]
        }
        _ => return,
    };
    let is_for_logon = |oid: &Oid| is_logon_purpose(oid) && !ignored.contains(&oid);
    // These two rules report the same risk, and also name the domain.
    let better = [OWN_NAMES_OPEN.name, FORM_LEFT_OPEN.name];
    if review.findings.iter().any(|finding| better.contains(&finding.rule.name)) {
        return;
    }
    let Some((purpose, place)) = find_purpose(review, is_for_logon) else { return };
    let above = review.parties.issuer.and_then(|issuer| issuer.extensions().name_constraints());
    let lists = review.extensions.name_constraints().into_iter().chain(above);
    let listed: Vec<_> =
        lists.flat_map(|list| list.subtrees()).map(|entry| entry.2.base.form()).collect();
    let open: Vec<_> = [Form::Upn, Form::Dns]
        .iter()
        .filter(|form| !listed.contains(form) && form_matters(review, form))
        .map(Form::to_string)
        .collect();
    if !open.is_empty() {
        let finding = LOGON_NAMES_OPEN.report(format!(
            "{} allows logon, and nothing limits this CA's {}",
            purpose.label(),
            open.join(" or ")
        ));
        review.report_at(&place.extension, place.part, finding);
    }
}
