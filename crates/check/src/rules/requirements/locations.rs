//! Requirements on the URLs of CRLs, issuers and repositories.

use std::collections::HashSet;

use polc_model::{AccessDescription, Extensions, GeneralName, Oid, Part, Qualifier, Value, oids};

use super::{Breach, breach, breach_if, has_scheme};
use crate::internet;
use crate::profiles::requirement::LocationTest;

fn uri(name: &GeneralName) -> &str {
    if let GeneralName::Uri(uri) = name { uri } else { "" }
}

fn is_http(uri: &&str) -> bool {
    has_scheme(uri, &["http"])
}

/// Whether an http URL comes before any ldap one.
fn has_http_first(uris: &[&str]) -> bool {
    uris.iter().find(|uri| has_scheme(uri, &["http", "ldap"])).is_some_and(is_http)
}

fn accessed_by<'a>(list: &'a [AccessDescription], method: &Oid) -> Vec<&'a str> {
    list.iter()
        .filter(|access| access.method == *method)
        .map(|access| uri(&access.location))
        .collect()
}

pub(super) fn run(test: &LocationTest, extensions: &Extensions) -> Option<Breach> {
    let crls = || {
        Some(
            extensions
                .crl_points()?
                .iter()
                .flat_map(|point| &point.full_name)
                .map(uri)
                .collect::<Vec<_>>(),
        )
    };
    let crl_breach = |fails| breach_if(fails, &oids::CRL_DISTRIBUTION_POINTS, Part::Whole);
    let needs_tls = |uris: &[&str]| uris.iter().any(|uri| has_scheme(uri, &["https", "ldaps"]));
    match test {
        LocationTest::PublicHosts => internal_url(extensions),
        LocationTest::UniqueAccess => {
            let mut seen = HashSet::new();
            let mut list = extensions.authority_access()?.iter().enumerate();
            let (index, access) =
                list.find(|(_, it)| !seen.insert((&it.method, uri(&it.location))))?;
            Some(breach(&oids::AUTHORITY_INFO_ACCESS, Part::Item(index), access.location.value()))
        }
        LocationTest::SomeHttpCaIssuers => {
            let uris = accessed_by(extensions.authority_access()?, &oids::CA_ISSUERS);
            breach_if(!uris.iter().any(is_http), &oids::AUTHORITY_INFO_ACCESS, Part::Whole)
        }
        LocationTest::OnlyHttpCrls => {
            let (index, uri) = crls()?.into_iter().enumerate().find(|(_, uri)| !is_http(uri))?;
            Some(breach(&oids::CRL_DISTRIBUTION_POINTS, Part::Item(index), uri))
        }
        LocationTest::HttpCrl { is_first: true } => crl_breach(!has_http_first(&crls()?)),
        LocationTest::HttpCrl { is_first: false } => crl_breach(!crls()?.iter().any(is_http)),
        LocationTest::PlainCrlPoints => crl_breach(extensions.crl_points()?.iter().any(|point| {
            point.full_name.is_empty() || point.reasons.is_some() || point.crl_issuer.is_some()
        })),
        LocationTest::OneCrlPoint => crl_breach(extensions.crl_points()?.len() > 1),
        LocationTest::OnlyHttpAccess => {
            let is_wrong = |access: &AccessDescription| {
                ![&oids::OCSP, &oids::CA_ISSUERS].contains(&&access.method)
                    || !is_http(&uri(&access.location))
            };
            let (index, access) = extensions
                .authority_access()?
                .iter()
                .enumerate()
                .find(|(_, access)| is_wrong(access))?;
            Some(breach(&oids::AUTHORITY_INFO_ACCESS, Part::Item(index), access.location.value()))
        }
        LocationTest::HttpCaIssuers { is_p7c } => {
            let uris = accessed_by(extensions.authority_access()?, &oids::CA_ISSUERS);
            let has_file = !is_p7c
                || uris.iter().any(|uri| is_http(uri) && uri.to_lowercase().ends_with(".p7c"));
            breach_if(
                !has_http_first(&uris) || !has_file || needs_tls(&uris),
                &oids::AUTHORITY_INFO_ACCESS,
                Part::Whole,
            )
        }
        LocationTest::HttpRepository => {
            let uris = accessed_by(extensions.subject_access()?, &oids::CA_REPOSITORY);
            breach_if(
                !uris.iter().any(is_http) || needs_tls(&uris),
                &oids::SUBJECT_INFO_ACCESS,
                Part::Whole,
            )
        }
        LocationTest::RepositoryUnlessLastCa => breach_if(
            extensions.subject_access().is_none() && extensions.path_length() != Some(0),
            &oids::BASIC_CONSTRAINTS,
            Part::Count,
        ),
    }
}

fn internal_url(extensions: &Extensions) -> Option<Breach> {
    let with_urls = [
        &oids::CRL_DISTRIBUTION_POINTS,
        &oids::FRESHEST_CRL,
        &oids::AUTHORITY_INFO_ACCESS,
        &oids::SUBJECT_INFO_ACCESS,
        &oids::CERTIFICATE_POLICIES,
    ];
    let cps = |qualifier: &Qualifier| match qualifier {
        Qualifier::Cps(uri) => uri.text(),
        _ => None,
    };
    with_urls.into_iter().find_map(|oid| {
        let urls: Vec<String> = match extensions.value(oid)? {
            Value::DistributionPoints(list) => {
                list.iter().flat_map(|it| &it.full_name).map(|name| uri(name).into()).collect()
            }
            Value::Access(list) => list.iter().map(|it| uri(&it.location).into()).collect(),
            Value::Policies(list) => {
                list.iter().flat_map(|it| &it.qualifiers).filter_map(cps).collect()
            }
            _ => return None,
        };
        let url = urls.iter().find(|url| internet::has_internal_host(url))?;
        Some(breach(oid, Part::Whole, polc_model::printable(url)))
    })
}
