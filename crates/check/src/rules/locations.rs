//! URLs and alternative names.

use std::net::IpAddr;

use polc_finding::{Finding, rules};
use polc_model::{
    DistributionPoint, Extension, GeneralName, Mailbox, Part, Qualifier, UriParts, Value,
    check_host, printable,
};

use crate::review::RuleRun;

rules! {
    URL_SYNTAX = Error "url-syntax", "RFC 5280 4.2.1.6, RFC 3986" {
        what: "A URL is not an absolute URI.",
        why: "Relying parties cannot fetch it, and strict parsers refuse the certificate.",
        fix: "write the whole URL, with its scheme, and percent-encode special characters",
        policy: ["[CRLDistributionPoint]", "-URL = pki.example.com/ca.crl", "+URL = http://pki.example.com/ca.crl"],
    }
    URL_SHORT_HOST = Warning "url-short-host", "RFC 5280 4.2.1.6" {
        what: "A URL's host is a single label.",
        why: "It resolves only inside one network, and to somebody else's server outside it.",
        fix: "use the fully qualified name",
        policy: ["[CRLDistributionPoint]", "-URL = http://pki/ca.crl", "+URL = http://pki.example.com/ca.crl"],
    }
    URL_NEEDS_TLS = Warning "url-needs-tls", "RFC 5280 8" {
        what: "A CRL or issuer location uses https or ldaps.",
        why: "Fetching it needs another certificate validated first, and AD CS does not support it.",
        fix: "use http. CRLs and certificates are signed, so they do not need TLS",
        policy: ["[CRLDistributionPoint]", "-URL = https://pki.example.com/ca.crl", "+URL = http://pki.example.com/ca.crl"],
    }
    DISTRIBUTION_POINT_UNNAMED = Error "distribution-point-unnamed", "RFC 5280 4.2.1.13" {
        what: "A CRL distribution point has neither a name nor a CRL issuer.",
        why: "Nobody can find the CRL.",
        fix: "use [CRLDistributionPoint] with a URL",
        policy: ["-[Extensions]", "-2.5.29.31 = \"{hex}30 02 30 00\"", "+[CRLDistributionPoint]", "+URL = http://pki.example.com/ca.crl"],
    }
    ALT_NAME_SYNTAX = Error "alt-name-syntax", "RFC 5280 4.2.1.6" {
        what: "An alternative name is empty or malformed.",
        why: "It fails every name constraint above it, and strict parsers refuse the certificate.",
        fix: "correct the name",
        policy: ["[Extensions]", "-2.5.29.17 = \"{text}DNS=ca..example.com\"", "+2.5.29.17 = \"{text}DNS=ca.example.com\""],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    for extension in review.extensions.iter() {
        for (part, finding) in findings(extension) {
            review.report_at(extension.oid(), part, finding);
        }
    }
}

fn findings(extension: &Extension) -> Vec<(Part, Finding)> {
    fn each<'a>(
        names: impl Iterator<Item = &'a GeneralName>,
        judge: fn(&GeneralName) -> Option<Finding>,
    ) -> Vec<(Part, Finding)> {
        names
            .enumerate()
            .filter_map(|(index, name)| Some((Part::Item(index), judge(name)?)))
            .collect()
    }
    match extension.value() {
        Ok(Value::Names(names)) => each(names.iter(), alt_name_syntax),
        Ok(Value::Access(list)) => each(list.iter().map(|access| &access.location), fetched),
        Ok(Value::CrossCertPoints(value)) => each(value.points.iter().flatten(), fetched),
        Ok(Value::DistributionPoints(points)) => {
            let mut findings = each(points.iter().flat_map(|point| &point.full_name), fetched);
            findings.extend(distribution_point_unnamed(points).map(|it| (Part::Whole, it)));
            findings
        }
        Ok(Value::Policies(policies)) => {
            let qualifiers = policies.iter().enumerate().flat_map(|(index, policy)| {
                policy
                    .qualifiers
                    .iter()
                    .enumerate()
                    .map(move |(nth, item)| (Part::Qualifier(index, nth), item))
            });
            let judge = |(part, qualifier): (Part, &Qualifier)| match qualifier {
                Qualifier::Cps(uri) => Some((part, url(&uri.text()?)?)),
                _ => None,
            };
            qualifiers.filter_map(judge).collect()
        }
        _ => Vec::new(),
    }
}

fn distribution_point_unnamed(points: &[DistributionPoint]) -> Option<Finding> {
    let is_unnamed = |point: &DistributionPoint| {
        point.full_name.is_empty() && point.relative_name.is_none() && point.crl_issuer.is_none()
    };
    let message = "a distribution point names no CRL";
    points.iter().any(is_unnamed).then(|| DISTRIBUTION_POINT_UNNAMED.report(message))
}

/// The rules `url-syntax` and `url-short-host`, which share the parsing.
fn url(text: &str) -> Option<Finding> {
    let invalid =
        |fault: String| URL_SYNTAX.report(format!("`{}` is not a URL: {fault}", printable(text)));
    if let Err(fault) = UriParts::check(text) {
        return Some(invalid(fault.to_string()));
    }
    let UriParts { scheme, host, .. } = UriParts::split(text)?;
    // `ldap:///` and `file:///` leave the host to the client.
    let may_lack_host = host.is_empty() && !scheme.to_lowercase().starts_with("http");
    if may_lack_host || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok() {
        return None;
    }
    match check_host(host) {
        Err(fault) => Some(invalid(format!("in its host, {fault}"))),
        Ok(()) => (!host.contains('.'))
            .then(|| URL_SHORT_HOST.report(format!("the host of `{text}` is not fully qualified"))),
    }
}

/// A location that validators fetch from while they validate.
fn fetched(name: &GeneralName) -> Option<Finding> {
    let GeneralName::Uri(text) = name else { return None };
    url(text).or_else(|| url_needs_tls(text))
}

fn url_needs_tls(text: &str) -> Option<Finding> {
    let scheme = UriParts::scheme_of(text).unwrap_or_default().to_lowercase();
    let needs_tls = ["https", "ldaps"].contains(&scheme.as_str());
    needs_tls.then(|| URL_NEEDS_TLS.report(format!("`{text}` should not use {scheme}")))
}

fn alt_name_syntax(name: &GeneralName) -> Option<Finding> {
    let is_valid = match name {
        GeneralName::Dns(host) => check_host(host.strip_prefix("*.").unwrap_or(host)).is_ok(),
        GeneralName::Email(address) => Mailbox::split(address).is_some_and(|mailbox| {
            mailbox.has_valid_local_part() && check_host(mailbox.domain).is_ok()
        }),
        GeneralName::Uri(text) => return url(text),
        GeneralName::Ip(bytes) => [4, 16].contains(&bytes.len()),
        _ => !name.is_empty() || matches!(name, GeneralName::Other(..)),
    };
    (!is_valid).then(|| ALT_NAME_SYNTAX.report(format!("{name} is not a valid name")))
}
