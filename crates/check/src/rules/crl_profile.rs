//! A CRL against RFC 5280 section 5, and against its signer's certificate.

use polc_eval::internal::may_sign_crls;
use polc_eval::{SignatureCheck, same_name};
use polc_finding::{Finding, Severity, rules};
use polc_model::crl::{Crl, CrlEntry, CrlReason, oids};
use polc_model::{Certificate, Time};

rules! {
    FIELDS = Error "crl-fields", "RFC 5280 5.1" {
        what: "A CRL is not version 2, has no issuer or no nextUpdate, names two algorithms, or has a date or an empty list in a forbidden form.",
        why: "A strict client refuses it. Without nextUpdate, a client may keep it for ever and miss later revocations.",
        fix: "sign a new one; `polc crl` keeps the entries of the previous CRL",
        certificate: ["thisUpdate: 2030-01-01", "-no nextUpdate", "+nextUpdate: 2030-04-01"],
    }
    EXTENSIONS = Error "crl-extensions", "RFC 5280 5.2" {
        what: "A CRL lacks its number or its authority key identifier, or has an extension in a forbidden form. An unknown critical extension is a warning.",
        why: "A client may be unable to tell which CRL is the newest, which key signed it, or which certificates it is for.",
        fix: "correct the CA's settings, and sign a new CRL",
        certificate: ["-no cRLNumber", "+cRLNumber: 1"],
    }
    ENTRY = Error "crl-entry", "RFC 5280 5.1.2.6, 5.3" {
        what: "An entry has a bad date, reason or certificate issuer. A serial number that is listed twice, or a date after the CRL's own, is a warning.",
        why: "Clients differ on whether such a certificate is revoked, and some refuse the whole CRL.",
        fix: "correct it where the CRL was made; `polc crl` copies old entries as they are",
        certificate: ["a complete CRL", "-reason: removeFromCRL", "+reason: superseded"],
    }
    DATES = Warning "crl-not-current", "RFC 5280 6.3.3" {
        what: "A CRL's nextUpdate has passed, or its thisUpdate has not come.",
        why: "A client that requires a current CRL rejects every certificate of the CA. Others skip the check.",
        fix: "check the clock and the dates, and publish a current CRL",
        certificate: ["today: 2030-05-01", "-nextUpdate: 2030-04-01", "+nextUpdate: 2030-08-01"],
    }
    SIGNER = Fatal "crl-signer", "RFC 5280 6.3.3" {
        what: "The issuer's certificate lacks cRLSign, or does not have the name and key that signed the CRL.",
        why: "Clients ignore the CRL, so it revokes nothing.",
        fix: "give the certificate of the CA that signs the CRL; if it lacks cRLSign, it must be issued again",
        certificate: ["-issuer's key usage: keyCertSign", "+issuer's key usage: keyCertSign, cRLSign"],
    }
}

pub(crate) fn check(crl: &Crl, now: Time) -> Vec<Finding> {
    [fields(crl), extensions(crl), entries(crl), dates(crl, now)].concat()
}

fn broken<const N: usize>(tests: [(bool, &'static str); N]) -> impl Iterator<Item = &'static str> {
    tests.into_iter().filter(|it| it.0).map(|it| it.1)
}

fn fields(crl: &Crl) -> Vec<Finding> {
    let faults = broken([
        (crl.version != 2, "the CRL is not version 2"),
        (!crl.algorithms_agree, "the CRL names two different signature algorithms"),
        (!crl.has_whole_signature(), "the CRL's signature is not a whole number of bytes"),
        (crl.issuer.is_empty(), "the CRL's issuer name is empty"),
        (crl.next_update.is_none(), "the CRL has no nextUpdate"),
        (!crl.times_are_canonical, "a date is not UTCTime through 2049, or GeneralizedTime after"),
        (crl.has_empty_list(), "the list of entries is empty, and must then be left out"),
    ]);
    faults.map(|fault| FIELDS.report(fault)).collect()
}

fn extensions(crl: &Crl) -> Vec<Finding> {
    let (all, scope, is_delta) = (&crl.extensions, &crl.scope, crl.base_number.is_some());
    let has_key_id = all.authority_key_id().is_some_and(|it| it.key_id.is_some());
    // With its sign bit, the INTEGER may have 20 bytes.
    let is_too_long = |digits: &[u8]| digits.len() > 20 || (digits.len() == 20 && digits[0] > 0x7f);
    let has_scope = all.get(&oids::ISSUING_DISTRIBUTION_POINT).is_some();
    let faults = broken([
        (!has_key_id, "the CRL has no authority key identifier"),
        (crl.number.is_none(), "the CRL has no number"),
        (
            crl.number.as_ref().is_some_and(|it| is_too_long(it.digits())),
            "cRLNumber is over 20 bytes",
        ),
        (all.is_critical(&oids::CRL_NUMBER), "cRLNumber is critical"),
        (all.is_critical(&oids::FRESHEST_CRL), "freshestCRL is critical"),
        (
            all.is_critical(&polc_model::oids::AUTHORITY_INFO_ACCESS),
            "authorityInfoAccess is critical",
        ),
        (
            is_delta && !all.is_critical(&oids::DELTA_CRL_INDICATOR),
            "deltaCRLIndicator is not critical",
        ),
        (is_delta && all.get(&oids::FRESHEST_CRL).is_some(), "a delta CRL has freshestCRL"),
        (
            all.get(&oids::ISSUING_DISTRIBUTION_POINT).is_some_and(|it| it.der() == [0x30, 0]),
            "issuingDistributionPoint is empty",
        ),
        (
            scope.only_cas && scope.only_end_entities,
            "the CRL is only for CAs, and only for end entities",
        ),
        (scope.only_attribute_certificates, "the CRL is only for attribute certificates"),
    ]);
    let mut findings: Vec<_> = faults.map(|fault| EXTENSIONS.report(fault)).collect();
    let mut warn =
        |text: String| findings.push(EXTENSIONS.report(text).severity(Severity::Warning));
    if has_scope && !all.is_critical(&oids::ISSUING_DISTRIBUTION_POINT) {
        warn("issuingDistributionPoint is not critical, so a client may take the CRL for all certificates".into());
    }
    if let Some(oid) = crl.unknown_critical() {
        warn(format!("a client that does not know the critical extension {oid} ignores the CRL"));
    }
    findings
}

fn entry_faults(crl: &Crl, entry: &CrlEntry<'_>) -> [(bool, Severity, &'static str); 6] {
    use Severity::{Error, Warning};
    let (date, reason, extensions) = (entry.date(), entry.reason(), entry.extensions());
    let is_defined = |reason| CrlReason::NAMES.iter().any(|it| it.0 == reason);
    let is_removal = reason == Some(CrlReason::REMOVE_FROM_CRL);
    let issuer = extensions.get(&oids::CERTIFICATE_ISSUER);
    let is_repeated = !crl.scope.is_indirect && crl.find(entry.serial).nth(1).is_some();
    [
        (date.is_none(), Error, "has no valid date"),
        (reason.is_some_and(|it| !is_defined(it)), Error, "has an undefined reason"),
        (is_removal && crl.base_number.is_none(), Error, "has removeFromCRL outside a delta CRL"),
        (
            issuer.is_some_and(|it| !it.critical || !crl.scope.is_indirect),
            Error,
            "has a certificateIssuer that is not critical, or not in an indirect CRL",
        ),
        (date.is_some_and(|it| it > crl.this_update), Warning, "is dated after the CRL"),
        (is_repeated, Warning, "is listed more than once"),
    ]
}

/// One finding for each kind of fault, as there may be millions of entries.
fn entries(crl: &Crl) -> Vec<Finding> {
    let mut kinds = [None::<(&[u8], Severity, &str, usize)>; 6];
    for entry in crl.entries() {
        for (kind, (is_broken, severity, fault)) in kinds.iter_mut().zip(entry_faults(crl, &entry))
        {
            if is_broken {
                kind.get_or_insert((entry.serial, severity, fault, 0)).3 += 1;
            }
        }
    }
    let report = |(serial, severity, fault, count): (&[u8], _, _, usize)| {
        let others = if count > 1 { format!(" ({count} such entries)") } else { String::new() };
        let serial = hex::encode_upper(serial);
        ENTRY.report(format!("serial {serial} {fault}{others}")).severity(severity)
    };
    kinds.into_iter().flatten().map(report).collect()
}

fn dates(crl: &Crl, now: Time) -> Vec<Finding> {
    let message = match crl.next_update {
        Some(end) if end < now => format!("the CRL expired at {end}"),
        Some(end) if end <= crl.this_update => "nextUpdate is not after thisUpdate".into(),
        _ if crl.this_update > now => format!("the CRL holds only from {}", crl.this_update),
        _ => return Vec::new(),
    };
    vec![DATES.report(message)]
}

pub(super) fn lacks_crl_sign(issuer: &Certificate) -> Option<Finding> {
    let message = || format!("the key usage of `{}` lacks cRLSign", issuer.subject());
    (!may_sign_crls(issuer)).then(|| SIGNER.report(message()))
}

pub(crate) fn check_signer(
    crl: &Crl,
    issuer: &Certificate,
    signatures: &dyn SignatureCheck,
) -> Option<Finding> {
    if !same_name(&crl.issuer, issuer.subject()) {
        let message = format!("the CRL is from `{}`, not `{}`", crl.issuer, issuer.subject());
        return Some(SIGNER.report(message));
    }
    match signatures.check(crl.signed(), issuer.public_key()) {
        Ok(()) => lacks_crl_sign(issuer),
        Err(cause) => Some(SIGNER.report(format!("with the issuer's key, {cause}"))),
    }
}
