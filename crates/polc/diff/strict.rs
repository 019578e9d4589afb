//! `diff --strict`: changes that let no more through, and that a reviewer must see all the same.

use polc_check::{Policy, Waiver};
use polc_eval::internal::Ours;
use polc_eval::{Lifetime, Ownership};
use polc_model::{CertificateOrRequest, Extensions, GeneralName, printable};
use schemars::JsonSchema;
use serde::Serialize;

/// One reason why the strict gate fails.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct StrictReason {
    /// `wider`, `other-subject`, `other-key`, `subject-unknown`, `longer-lifetime`, `lost-crl-url`,
    /// `new-waiver`, `less-ours`, `less-for` or `relation-own`.
    pub code: &'static str,
    /// The reason in words, safe to show.
    pub message: String,
}

fn reason(code: &'static str, message: impl AsRef<str>) -> StrictReason {
    StrictReason { code, message: printable(message.as_ref()).into() }
}

/// What one side says besides its constraints.
pub(super) struct Terms {
    subject: Option<CertificateOrRequest>,
    lifetime: Lifetime,
    /// That of a self-signed certificate, where only a renewal validity is stated.
    as_root: Option<Lifetime>,
    states_lifetime: bool,
    crl_urls: Vec<String>,
    policy: Option<Policy>,
}

fn crl_urls(extensions: &Extensions) -> Vec<String> {
    let points = extensions.crl_points().unwrap_or_default();
    let url = |name: &GeneralName| {
        if let GeneralName::Uri(url) = name { Some(url.clone()) } else { None }
    };
    points.iter().flat_map(|point| &point.full_name).filter_map(url).collect()
}

impl Terms {
    pub fn of_item(item: &CertificateOrRequest) -> Self {
        let tbs = item.certificate().map(|it| it.tbs());
        Self {
            subject: Some(item.clone()),
            lifetime: Lifetime::new(tbs.map(|it| it.not_before), tbs.map(|it| it.not_after), None),
            crl_urls: crl_urls(item.extensions()),
            as_root: None,
            states_lifetime: tbs.is_some(),
            policy: None,
        }
    }

    pub fn of_policy(policy: &Policy, subject: Option<CertificateOrRequest>) -> Self {
        let settings = policy.settings();
        let states_lifetime = settings.not_after.is_some() || settings.validity.is_some();
        let renewal = if states_lifetime { None } else { settings.renewal_validity };
        Self {
            subject,
            lifetime: Lifetime::new(settings.not_before, settings.not_after, settings.validity),
            crl_urls: crl_urls(policy.extensions()),
            as_root: renewal.map(|period| Lifetime::new(settings.not_before, None, Some(period))),
            states_lifetime,
            policy: Some(policy.clone()),
        }
    }

    fn subject_file(&self) -> Option<String> {
        let name = &self.policy.as_ref()?.settings().subject_file.as_ref()?.value;
        (!name.is_empty()).then(|| name.replace('\\', "/"))
    }
}

fn of_subject(old: &Terms, new: &Terms) -> Vec<StrictReason> {
    let mut reasons = Vec::new();
    if let Some((was, is)) = old.subject.as_ref().zip(new.subject.as_ref()) {
        if was.subject() != is.subject() {
            reasons.push(reason(
                "other-subject",
                format!("the subject is now `{}`, and not `{}`", is.subject(), was.subject()),
            ));
        }
        if !was.public_key().is_same_key(is.public_key()) {
            reasons.push(reason("other-key", "the subject has another key"));
        }
        return reasons;
    }
    let (was, is) = (old.subject_file(), new.subject_file());
    if old.policy.is_some() && new.policy.is_some() && was != is {
        let words = |file: Option<String>| file.map_or("no file".into(), |it| format!("`{it}`"));
        reasons.push(reason(
            "other-subject",
            format!("[Polc] Subject now names {}, and named {} before", words(is), words(was)),
        ));
        return reasons;
    }
    for (side, file, other) in [("OLD", was, new), ("NEW", is, old)] {
        if let Some(file) = file
            && other.subject.is_some()
        {
            reasons.push(reason("subject-unknown", format!(
                "the subject `{file}` of {side} cannot be read, so the key may have changed; put that version of the file beside {side}, for example with `git worktree add`"
            )));
        }
    }
    reasons
}

fn longer_life(old: &Terms, new: &Terms) -> Vec<String> {
    let longer = |was: Lifetime, is: Lifetime| {
        Vec::from_iter(is.longer_than(was).into_iter().chain(is.dropped_from(was)))
    };
    match old.as_root {
        Some(was) => longer(was, new.as_root.unwrap_or(new.lifetime)),
        None if old.states_lifetime => longer(old.lifetime, new.lifetime),
        // Without a stated lifetime, it depends on the signer, so the new one may be longer.
        None if new.policy.is_some() && (new.states_lifetime || new.as_root.is_some()) => {
            let default = Lifetime::new(None, None, Some(polc_issue::DEFAULT_VALIDITY));
            new.as_root.unwrap_or(new.lifetime).longer_than(default)
        }
        None => Vec::new(),
    }
}

fn of_settings(old: &Policy, new: &Policy) -> Vec<StrictReason> {
    let mut reasons = Vec::new();
    let name = |policy: &Policy| policy.settings().subject_name.as_ref().map(|it| it.value.clone());
    if name(old) != name(new) {
        reasons.push(reason(
            "other-subject",
            "the name that the policy gives the subject has changed",
        ));
    }
    for waiver in new.waivers() {
        let covers =
            |it: &Waiver| matches!(it, Waiver::All) || it.to_string() == waiver.to_string();
        if !old.waivers().iter().any(covers) {
            reasons.push(reason("new-waiver", format!("Allow now waives `{waiver}`")));
        }
    }
    let [was_ours, ours] = [old, new].map(|it| Ours::new(&it.situation().ours, None));
    for name in was_ours.names().iter().filter(|it| !ours.covers(it)) {
        reasons.push(reason("less-ours", format!("Ours no longer covers `{name}`")));
    }
    for validator in old.validators() {
        if new.validators().iter().all(|it| it.name != validator.name) {
            reasons.push(reason("less-for", format!("For no longer has `{}`", validator.name)));
        }
    }
    let is_own = |policy: &Policy| policy.situation().relation == Some(Ownership::Own);
    if is_own(new) && !is_own(old) {
        reasons.push(reason("relation-own", "Relation is now `own`, so the CA may have our names"));
    }
    reasons
}

pub(super) fn reasons(old: &Terms, new: &Terms, is_not_wider: bool) -> Vec<StrictReason> {
    let mut reasons = Vec::new();
    if !is_not_wider {
        reasons.push(reason("wider", "NEW may let through something that OLD does not"));
    }
    reasons.extend(of_subject(old, new));
    reasons.extend(longer_life(old, new).into_iter().map(|it| reason("longer-lifetime", it)));
    for url in old.crl_urls.iter().filter(|it| !new.crl_urls.contains(it)) {
        reasons.push(reason("lost-crl-url", format!("the CRL URL {url} is gone")));
    }
    if let Some((old, new)) = old.policy.as_ref().zip(new.policy.as_ref()) {
        reasons.extend(of_settings(old, new));
    }
    reasons
}

pub(super) fn warning(old: &Terms, new: &Terms) -> Option<&'static str> {
    let files = [old.subject_file(), new.subject_file()];
    match (&old.subject, &new.subject, &files) {
        _ if !of_subject(old, new).is_empty() => None,
        (Some(_), Some(_), [Some(was), Some(is)]) if was != is => {
            Some("[Polc] Subject names another file, which has the same name and key")
        }
        (Some(_), Some(_), _) | (None, None, [None, None]) => None,
        _ => Some(
            "the subjects were not compared, because [Polc] Subject is missing or cannot be read",
        ),
    }
}
