//! Whether a CRL is meant for a certificate (RFC 5280 6.3.3 (b) to (d)).

use polc_model::crl::{Crl, Reasons, oids, point_issuers, point_names};
use polc_model::{Certificate, DistributionPoint, GeneralName, Oid, Value};

use super::CrlFault;
use crate::same_name;

fn points_in(value: Option<&Value>) -> &[DistributionPoint] {
    if let Some(Value::DistributionPoints(points)) = value { points } else { &[] }
}

/// The distribution points in one of its extensions.
pub fn points<'c>(certificate: &'c Certificate, extension: &Oid) -> &'c [DistributionPoint] {
    points_in(certificate.extensions().value(extension))
}

/// The URLs among their names.
pub fn urls(points: &[DistributionPoint]) -> Vec<String> {
    let names = points.iter().flat_map(|it| &it.full_name);
    names
        .filter_map(|it| if let GeneralName::Uri(url) = it { Some(url.clone()) } else { None })
        .collect()
}

pub(super) fn urls_of_deltas(crl: &Crl, certificate: &Certificate) -> Vec<String> {
    let own = urls(points_in(crl.extensions.value(&oids::FRESHEST_CRL)));
    if own.is_empty() { urls(points(certificate, &oids::FRESHEST_CRL)) } else { own }
}

/// RFC 5280 7.4: only the scheme and the host of a URI may differ in case.
fn is_same_url(a: &str, b: &str) -> bool {
    let (a, b) = (a.splitn(4, '/'), b.splitn(4, '/'));
    let parts = |url: std::str::SplitN<'_, char>| {
        Vec::from_iter(
            url.enumerate()
                .map(|(at, it)| if at < 3 { it.to_ascii_lowercase() } else { it.to_owned() }),
        )
    };
    parts(a) == parts(b)
}

fn is_same_name(a: &GeneralName, b: &GeneralName) -> bool {
    match (a, b) {
        (GeneralName::Directory(a), GeneralName::Directory(b)) => same_name(a, b),
        (GeneralName::Uri(a), GeneralName::Uri(b)) => a == b || is_same_url(a, b),
        _ => a == b,
    }
}

/// The reasons for which the CRL would list this certificate.
pub fn reasons_covered(crl: &Crl, certificate: &Certificate) -> Result<Reasons, CrlFault> {
    let (scope, issuer, is_ca) =
        (&crl.scope, &certificate.tbs().issuer, certificate.extensions().is_ca());
    if scope.only_attribute_certificates
        || (scope.only_cas && !is_ca)
        || (scope.only_end_entities && is_ca)
    {
        return Err(CrlFault::ForAnotherKind);
    }
    let is_direct = same_name(&crl.issuer, issuer);
    let is_named = |names: &[GeneralName]| {
        names.iter().any(|a| scope.names.iter().any(|b| is_same_name(a, b)))
    };
    let is_its_point = |point: &&DistributionPoint| {
        let Some(issuers) = point_issuers(point) else {
            return is_direct && (scope.names.is_empty() || is_named(&point_names(point, issuer)));
        };
        let has_name = !point.full_name.is_empty() || point.relative_name.is_some();
        let is_issuer = |it: &GeneralName| matches!(it, GeneralName::Directory(name) if same_name(name, &crl.issuer));
        scope.is_indirect
            && issuers.iter().any(is_issuer)
            && (scope.names.is_empty()
                || is_named(&if has_name { point_names(point, &crl.issuer) } else { issuers }))
    };
    let own = points(certificate, &oids::CRL_DISTRIBUTION_POINTS).iter().filter(is_its_point);
    let mut reasons = own.fold(0, |all, it| all | Reasons::of(it.reasons.as_deref()).0);
    // The end of 6.3.3: any other CRL of the issuer counts as from a point that has the issuer's names.
    let alt_names = match certificate.extensions().value(&oids::ISSUER_ALT_NAME) {
        Some(Value::Names(names)) => &names[..],
        _ => &[],
    };
    if reasons == 0
        && is_direct
        && (scope.names.is_empty()
            || is_named(&[GeneralName::Directory(issuer.clone())])
            || is_named(alt_names))
    {
        reasons = Reasons::ALL.0;
    }
    match reasons & scope.reasons.0 {
        0 => Err(CrlFault::ForAnotherPoint),
        some => Ok(Reasons(some)),
    }
}

/// Whether two CRLs are for the same certificates.
pub(super) fn is_same(a: &Crl, b: &Crl) -> bool {
    a.scope == b.scope && same_name(&a.issuer, &b.issuer)
}

/// RFC 5280 5.2.4 and 6.3.3 (c).
pub fn updates(delta: &Crl, complete: &Crl) -> bool {
    is_same(delta, complete)
        && delta.extensions.authority_key_id() == complete.extensions.authority_key_id()
        && delta.base_number <= complete.number
        && complete.number < delta.number
}

/// Some programs go by the number and some by the date, so both must agree.
pub(super) fn replaces(newer: &Crl, older: &Crl) -> bool {
    let has_higher_number = match (&newer.number, &older.number) {
        (Some(a), Some(b)) => a > b,
        _ => newer.this_update > older.this_update,
    };
    is_same(newer, older) && has_higher_number && newer.this_update >= older.this_update
}
