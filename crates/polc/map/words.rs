//! The sentences of a map.

use std::collections::BTreeSet;

use polc_eval::{Allowance, Disguise, Distrust, MeshCa, Probe, Undone, Validator};
use polc_model::{Certificate, Oid, oids, printable};

use super::MappedCertificate;
use crate::Config;

const MAX_NAMES: usize = 10;

pub(super) fn short_name(certificate: &Certificate) -> String {
    let subject = certificate.subject();
    let name = subject
        .values(&oids::COMMON_NAME)
        .last()
        .or_else(|| subject.values(&oids::ORGANIZATIONAL_UNIT).last());
    name.map_or_else(|| subject.to_string(), |name| printable(&name).into())
}

pub(super) fn not_cas(subjects: &[String]) -> Option<String> {
    let more = match subjects.len().checked_sub(1)? {
        0 => String::new(),
        more => format!(" (and {more} more; --format json lists them)"),
    };
    Some(format!(
        "`{}`{more} has keyCertSign but no basic constraints. By RFC 5280 it is not a CA, so the map leaves it out; some programs may still accept what it signs",
        subjects[0]
    ))
}

pub(super) fn distrust(distrust: &Distrust<'_>, validator: &Validator) -> String {
    match distrust {
        Distrust::Refused(refusal, path) => {
            let place = refusal.source.as_ref().and_then(|source| {
                let holder = path.get(source.link)?.subject();
                Some(format!(" ({} of `{holder}`)", source.place.extension.label()))
            });
            refusal.reason.words(validator) + &place.unwrap_or_default()
        }
        Distrust::IssuerUntrusted(issuer) => format!("its issuer `{issuer}` is not trusted"),
        Distrust::IssuerMissing(issuer) => {
            format!("no certificate was given for the key of `{issuer}` that signed it")
        }
        Distrust::Removed => "the certificate that it depends on would be gone".into(),
        Distrust::NotCertified => {
            "it is not a trust anchor, and no other CA has certified it".into()
        }
    }
}

/// `None` for the plain name.
pub(super) fn witness(probe: &Probe) -> Option<String> {
    let words = match (probe.disguise, &probe.name) {
        (Some(Disguise::Wildcard), Some(name)) => format!("by a wildcard, {name}"),
        (None, _) => probe.ploy?.to_string(),
        _ => format!("as {}", probe.about),
    };
    Some(printable(&words).into())
}

pub(super) fn undone(undone: &Undone<'_>, ca: &MeshCa<'_>, config: &Config) -> String {
    let names = |path: &[&Certificate]| Vec::from_iter(path.iter().map(|it| short_name(it)));
    let (loose, tight) = (names(&ca.paths[undone.loose].certificates), names(&undone.tight));
    let other = if loose == tight {
        "another certificate on the same path".into()
    } else {
        format!("the path {}", tight.join(" > "))
    };
    let looser = match &loose[..] {
        [_] => "it is a trust anchor itself, which".into(),
        _ => format!("the path {}", loose.join(" > ")),
    };
    format!(
        "{other} is tighter, but in vain: {looser} allows {}",
        allowance(&undone.witness, config)
    )
}

/// What follows [`undone`], given the last certificate of the looser path.
pub(super) fn remedy(loose: Option<&MappedCertificate>) -> String {
    match loose {
        Some(it) if !it.planned => {
            format!(". If that is not intended, `{}` must revoke {it}", it.issuer)
        }
        _ => String::new(),
    }
}

/// The names as one phrase, then the forms after `open`, then a phrase for each of the rest.
fn allowances(list: &[&Allowance], open: &str, config: &Config) -> Vec<String> {
    let (mut names, mut forms, mut rest) = (Vec::new(), Vec::new(), Vec::new());
    for item in list {
        match item {
            Allowance::Name(name) => names.push(printable(&name.to_string()).into_owned()),
            Allowance::OpenForm(form) => forms.push(form.to_string()),
            other => rest.push(allowance(other, config)),
        }
    }
    if names.len() > MAX_NAMES {
        let more = names.split_off(MAX_NAMES).len();
        names.push(format!("and {more} more"));
    }
    let names = (!names.is_empty()).then(|| format!("names such as {}", names.join(", ")));
    let forms = (!forms.is_empty()).then(|| format!("{open}: {}", forms.join(", ")));
    names.into_iter().chain(forms).chain(rest).collect()
}

pub(super) fn gains(ca: &MeshCa<'_>, config: &Config) -> Vec<String> {
    allowances(&Vec::from_iter(&ca.gains), "the forms left open", config)
}

/// What is left of something of which the CA loses only a part.
fn remainder(loss: &Allowance, ca: &MeshCa<'_>, config: &Config) -> Option<String> {
    let listed = |kind: &str, left: BTreeSet<&Oid>| {
        let labels: Vec<_> = left.into_iter().map(|oid| config.label(oid)).collect();
        (!labels.is_empty()).then(|| format!("the {kind} {}", labels.join(", ")))
    };
    let paths = ca.paths.iter();
    let left = match loss {
        Allowance::Purpose(None) => {
            return listed("purposes", paths.flat_map(|it| it.purposes.iter().flatten()).collect());
        }
        Allowance::Policy(oid) if *oid == oids::ANY_POLICY => {
            return listed("policies", paths.flat_map(|it| &it.policies).collect());
        }
        Allowance::Depth(_) => Allowance::Depth(paths.map(|it| it.depth).max()?),
        Allowance::Until(_) => Allowance::Until(paths.map(|it| it.until).max()?),
        _ => return None,
    };
    Some(allowance(&left, config))
}

/// Each loss, and all of them as the rest of a sentence about the CA.
pub(super) fn losses(ca: &MeshCa<'_>, config: &Config) -> (Vec<String>, Option<String>) {
    let (mut whole, mut left) = (Vec::new(), Vec::new());
    for loss in &ca.losses {
        match remainder(loss, ca, config) {
            Some(remainder) => left.push(remainder),
            None => whole.push(loss),
        }
    }
    let mut losses = allowances(&whole, "the forms that were open", config);
    let mut clauses = Vec::new();
    clauses.extend((!left.is_empty()).then(|| format!("is now limited to {}", left.join("; "))));
    clauses.extend((!losses.is_empty()).then(|| format!("loses {}", losses.join("; "))));
    losses.extend(left.iter().map(|it| format!("anything beyond {it}")));
    (losses, (!clauses.is_empty()).then(|| clauses.join(", and ")))
}

fn allowance(allowance: &Allowance, config: &Config) -> String {
    let label = |oid| config.label(oid);
    match allowance {
        Allowance::Name(name) => format!("names such as {}", printable(&name.to_string())),
        Allowance::Policy(oid) if *oid == oids::ANY_POLICY => "every policy".into(),
        Allowance::Policy(oid) => format!("our policy {}", label(oid)),
        Allowance::NoPolicy => "certificates without an accepted policy".into(),
        Allowance::Purpose(None) => "every purpose".into(),
        Allowance::Purpose(Some(oid)) => format!("the purpose {}", label(oid)),
        Allowance::Depth(None) => "any number of further CAs".into(),
        Allowance::Depth(Some(0)) => "end entities".into(),
        Allowance::Depth(Some(1)) => "one further CA".into(),
        Allowance::Depth(Some(count)) => format!("{count} further CAs"),
        Allowance::Until(Some(time)) => format!("trust until {time}"),
        Allowance::Until(None) => "trust without an end".into(),
        _ => "a path that may allow other combinations of names, policies and further CAs".into(),
    }
}
