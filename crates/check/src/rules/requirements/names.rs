//! Requirements on name constraints.

use polc_model::hosts::is_within;
use polc_model::{Extensions, Form, GeneralName, IpRange, Part, Side, Subtree, oids};

use super::{Breach, breach, breach_if};
use crate::internet;
use crate::profiles::requirement::NameTest;

pub(super) fn run(test: &NameTest, extensions: &Extensions) -> Option<Breach> {
    if let NameTest::PublicAltNames = test {
        return internal_alt_name(extensions);
    }
    let constraints = extensions.name_constraints()?;
    let first = |is_wrong: &dyn Fn(Side, &GeneralName) -> bool| {
        let (side, index, subtree) =
            constraints.subtrees().find(|(side, _, subtree)| is_wrong(*side, &subtree.base))?;
        Some(breach(&oids::NAME_CONSTRAINTS, Part::Subtree(side, index), &subtree.base))
    };
    let is_other = |name: &GeneralName| matches!(name.form(), Form::Upn | Form::Other(_));
    let permits = |is_wanted: &dyn Fn(&GeneralName) -> bool| {
        constraints.permitted.iter().any(|Subtree { base, .. }| !base.is_empty() && is_wanted(base))
    };
    let lacks = |form: &Form| {
        breach_if(!permits(&|name| name.form() == *form), &oids::NAME_CONSTRAINTS, Part::Whole)
    };
    match test {
        NameTest::StandardSpelling => first(&|_, name| match name {
            GeneralName::Dns(text) => text.starts_with('.'),
            GeneralName::Email(text) => text.starts_with('@'),
            GeneralName::Uri(text) => text.contains('/'),
            GeneralName::Ip(bytes) => bytes.is_empty(),
            _ => false,
        }),
        NameTest::PublicAltNames => None,
        NameTest::NoUnderscores => first(&|side, name| {
            side == Side::Permitted && matches!(name, GeneralName::Dns(host) if host.contains('_'))
        }),
        NameTest::PublicDomains(form) => first(&|side, name| {
            side == Side::Permitted
                && name.form() == *form
                && !internet::is_public_domain(&domain(name))
        }),
        NameTest::NoPublicSuffixes(form) => first(&|side, name| {
            side == Side::Permitted
                && name.form() == *form
                && internet::is_public_suffix(&domain(name))
        }),
        NameTest::NoReverseZones => first(&|side, name| {
            side == Side::Permitted
                && name.form() == Form::Dns
                && internet::is_reverse_zone(&domain(name))
        }),
        NameTest::ValidOnions => first(&|side, name| {
            side == Side::Permitted && is_onion(name) && !internet::is_onion_address(&domain(name))
        }),
        NameTest::NoOnions => first(&|side, name| side == Side::Permitted && is_onion(name)),
        NameTest::PublicAddresses => first(&|side, name| {
            let GeneralName::Ip(bytes) = name else { return false };
            side == Side::Permitted
                && IpRange::from_bytes(bytes).is_some_and(internet::has_reserved_address)
        }),
        NameTest::OnlyForms(forms) => {
            first(&|_, name| !forms.contains(&name.form()) && !is_other(name))
        }
        NameTest::NoOtherNames => first(&|_, name| is_other(name)),
        NameTest::NoExcludedDirectoryNames => {
            first(&|side, name| side == Side::Excluded && name.form() == Form::Directory)
        }
        NameTest::NoMailboxes => first(&|side, name| {
            side == Side::Permitted
                && matches!(name, GeneralName::Email(text) if text.contains('@'))
        }),
        NameTest::Permits(form) => lacks(form),
        NameTest::MailCaPermits(form) => lacks(form).filter(|_| {
            extensions.purposes().is_some_and(|list| list.contains(&oids::EMAIL_PROTECTION))
        }),
        NameTest::LimitsDnsAndIp => {
            let wholes = [
                (GeneralName::Dns(String::new()), "DNS = \"\""),
                (GeneralName::Ip(vec![0; 8]), "IPv4 (0.0.0.0/0)"),
                (GeneralName::Ip(vec![0; 32]), "IPv6 (::/0)"),
            ];
            let is_like = |name: &GeneralName, whole: &GeneralName| match (name, whole) {
                (GeneralName::Ip(range), GeneralName::Ip(family)) => range.len() == family.len(),
                _ => name.form() == whole.form(),
            };
            let is_limited = |whole: &GeneralName| {
                permits(&|name| is_like(name, whole))
                    || constraints.excluded.iter().any(|entry| entry.base == *whole)
            };
            let missing: Vec<_> = wholes
                .iter()
                .filter(|(whole, _)| !is_limited(whole))
                .map(|(_, name)| *name)
                .collect();
            (!missing.is_empty()).then(|| {
                breach(
                    &oids::NAME_CONSTRAINTS,
                    Part::Whole,
                    format!("no exclusion of {}", missing.join(", ")),
                )
            })
        }
    }
}

fn internal_alt_name(extensions: &Extensions) -> Option<Breach> {
    let is_internal = |name: &GeneralName| match name {
        GeneralName::Dns(host) => !internet::is_public_domain(host.trim_start_matches("*.")),
        GeneralName::Email(_) => !internet::is_public_domain(&domain(name)),
        GeneralName::Uri(url) => internet::has_internal_host(url),
        _ => false,
    };
    let (index, name) =
        extensions.alt_names()?.iter().enumerate().find(|(_, it)| is_internal(it))?;
    Some(breach(&oids::SUBJECT_ALT_NAME, Part::Item(index), name))
}

fn is_onion(name: &GeneralName) -> bool {
    matches!(name.form(), Form::Dns | Form::Email | Form::Uri) && is_within(&domain(name), "onion")
}

/// The domain of a DNS, e-mail or URI constraint.
fn domain(name: &GeneralName) -> String {
    name.value().rsplit('@').next().unwrap_or_default().trim_start_matches('.').to_owned()
}
