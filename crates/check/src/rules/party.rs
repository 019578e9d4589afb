//! Whose CA is certified, and which names are ours. The subject chooses its name, so that is no evidence.

use polc_eval::Ownership;
use polc_eval::internal::Ours;
use polc_model::{Dn, Form, Subtree};

use super::name_meaning::host_of;
use crate::review::{RuleRun, Stage};

pub(super) const IF_OWN: &str =
    "If the CA is your own, pass `--relation own`, or write `Relation = own` in a policy's [Polc]";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Party {
    Own,
    Partner,
    /// A file that is checked alone, and shows no sign of a partner.
    Unstated,
}

impl Party {
    pub fn of(review: &RuleRun<'_>) -> Self {
        let has_ours = !review.situation.ours.is_empty();
        let is_signing = matches!(review.stage, Stage::Signing(_));
        match review.situation.relation {
            Some(Ownership::Own) => Self::Own,
            Some(_) => Self::Partner,
            // Beside `Ours`, a root that is only read may be anybody's.
            None if review.is_self_signed() && (is_signing || !has_ours) => Self::Own,
            None if has_ours || review.parties.issuer.is_some() => Self::Partner,
            None if reads_as_cross_certificate(review) => Self::Partner,
            None => Self::Unstated,
        }
    }
}

/// Our names as they were given, or else a guess from the issuer's certificate.
pub(super) fn ours(review: &RuleRun<'_>) -> Ours {
    let issuer = review.parties.issuer.map(|it| (it.subject(), it.extensions()));
    Ours::new(&review.situation.ours, issuer)
}

/// The end of a message that rests on `ours`.
pub(super) fn if_guessed(ours: &Ours) -> &'static str {
    if ours.is_guess() {
        " (a guess from the issuer's certificate; --ours or `Ours` lists your names)"
    } else {
        ""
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
            if list.excluded.is_empty() {
                return false;
            }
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
