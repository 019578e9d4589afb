//! Whether the certified CA is the issuer's own or a partner's.

use polc_model::hosts::is_within;
use polc_model::{Dn, Form, Subtree, oids};

use super::name_meaning::host_of;
use crate::review::RuleRun;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kinship {
    Own,
    Partner,
    Unknown,
}

impl Kinship {
    /// From the names of the two CAs. Where they do not tell, from what the extensions do.
    pub fn of(review: &RuleRun<'_>) -> Self {
        let issuer = review.parties.issuer.map(|issuer| issuer.subject());
        let issuer = issuer.or(review.tbs().map(|tbs| &tbs.issuer));
        let by_name = subject_name(review)
            .zip(issuer)
            .map_or(Self::Unknown, |(subject, issuer)| Self::of_names(subject, issuer));
        let is_foreign_root =
            review.parties.issuer.is_some()
                && review.parties.subject.and_then(|it| it.certificate()).is_some_and(|it| {
                    it.tbs().issuer == *it.subject() && Some(it.subject()) != issuer
                });
        match by_name {
            Self::Unknown if is_foreign_root || reads_as_cross_certificate(review) => Self::Partner,
            known => known,
        }
    }

    pub fn of_names(subject: &Dn, issuer: &Dn) -> Self {
        let organisations = |name: &Dn| -> Vec<_> {
            name.values(&oids::ORGANIZATION).map(|text| text.to_ascii_lowercase()).collect()
        };
        let (theirs, ours) = (organisations(subject), organisations(issuer));
        let domains = subject.domain().zip(issuer.domain());
        let shares_domain =
            domains.as_ref().is_some_and(|(a, b)| is_within(a, b) || is_within(b, a));
        if shares_domain || theirs.iter().any(|name| ours.contains(name)) {
            Self::Own
        } else if domains.is_some() || !(theirs.is_empty() || ours.is_empty()) {
            Self::Partner
        } else {
            Self::Unknown
        }
    }
}

/// It maps another's policies, or keeps the CA out of a domain that is no part of its own.
fn reads_as_cross_certificate(review: &RuleRun<'_>) -> bool {
    let hosts = |list: &[Subtree]| -> Vec<_> {
        let names = list.iter().filter(|subtree| subtree.base.form() == Form::Dns);
        names.filter_map(|it| Some(host_of(&it.base)?.0.to_ascii_lowercase())).collect()
    };
    review.extensions.mappings().is_some()
        || review.extensions.name_constraints().is_some_and(|list| {
            let permitted: std::collections::HashSet<_> =
                hosts(&list.permitted).into_iter().collect();
            hosts(&list.excluded).iter().any(|host| {
                let parents = host.match_indices('.').map(|(at, _)| &host[at + 1..]);
                !parents.chain([host.as_str()]).any(|domain| permitted.contains(domain))
            })
        })
}

pub(super) fn subject_name<'a>(review: &RuleRun<'a>) -> Option<&'a Dn> {
    review.tbs().map(|tbs| &tbs.subject).or(review.parties.subject.map(|subject| subject.subject()))
}
