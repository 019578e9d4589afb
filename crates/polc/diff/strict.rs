//! `diff --strict`: changes that let no more through, and that a reviewer must see all the same.

use polc_check::{Policy, Profile, Waiver};
use polc_eval::internal::Ours;
use polc_eval::{Lifetime, Ownership};
use polc_issue::DEFAULT_VALIDITY;
use polc_model::{CertificateOrRequest, GeneralName, Time, printable};
use schemars::JsonSchema;
use serde::Serialize;

use super::locations::Location;

/// One reason why the strict gate fails.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct StrictReason {
    /// `wider`, `other-subject`, `other-key`, `other-key-id`, `other-profile`, `subject-unknown`, `longer-lifetime`, `lost-crl-url`,
    /// `lost-ocsp-url`, `lost-issuer-url`, `new-crl-url`, `new-ocsp-url`, `new-issuer-url`,
    /// `lost-reject`, `new-waiver`, `less-ours`, `less-for` or `relation-own`. Only for `--issued`: `not-a-certificate`, `expired`, `not-yet-valid` or `lost-key-usage`.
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
    /// `None` unless the side is a certificate.
    is_root: Option<bool>,
    locations: Vec<Location>,
    policy: Option<Policy>,
}

pub(super) fn lifetime_of(policy: &Policy) -> Lifetime {
    let settings = policy.settings();
    Lifetime::new(settings.not_before, settings.not_after, settings.validity)
        .with_renewal(settings.renewal_validity)
}

impl Terms {
    pub fn of_item(item: &CertificateOrRequest, is_root: Option<bool>) -> Self {
        let tbs = item.certificate().map(|it| it.tbs());
        Self {
            subject: Some(item.clone()),
            lifetime: Lifetime::new(tbs.map(|it| it.not_before), tbs.map(|it| it.not_after), None),
            is_root,
            locations: Location::all_in(item.extensions()),
            policy: None,
        }
    }

    pub fn of_policy(policy: &Policy, subject: Option<CertificateOrRequest>) -> Self {
        Self {
            subject,
            lifetime: lifetime_of(policy),
            is_root: None,
            locations: Location::all_in(policy.extensions()),
            policy: Some(policy.clone()),
        }
    }

    /// The one that a policy states, or else the subject's.
    fn key_id(&self) -> Option<&[u8]> {
        let stated = self.policy.as_ref().and_then(|it| it.extensions().key_id());
        stated.or_else(|| self.subject.as_ref()?.extensions().key_id())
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
        } else if was.certificate().is_some()
            && old.key_id().zip(new.key_id()).is_some_and(|(a, b)| a != b)
        {
            let message = "the key has another identifier, so the CA's certificates may not chain";
            reasons.push(reason("other-key-id", message));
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

/// How the new may end later. A policy may be signed as a root or under another CA.
fn longer_life(old: &Terms, new: &Terms) -> Vec<String> {
    // A request has no lifetime to exceed.
    if old.policy.is_none() && old.is_root.is_none() {
        return Vec::new();
    }
    let longer = |was: Lifetime, is: Lifetime| {
        if let Some(dropped) = is.dropped_from(was) {
            return vec![dropped];
        }
        let [was, is] = [was, is].map(|it| it.or_default(DEFAULT_VALIDITY, None));
        let mut changes = is.longer_than(was);
        if changes.is_empty() && old.policy.is_some() {
            changes.extend(is.unfixed_from(was));
        }
        changes
    };
    let is_root = old.is_root.or(new.is_root);
    let mut changes = Vec::new();
    if is_root != Some(false) {
        changes = longer(old.lifetime.for_root(), new.lifetime.for_root());
    }
    if changes.is_empty() && is_root != Some(true) {
        changes = longer(old.lifetime, new.lifetime);
        if changes.is_empty() {
            changes.extend(cut_to_subject(new).ends_later_than(cut_to_subject(old)));
        }
    }
    changes
}

/// `build` ends a lifetime that is not stated with the subject's own certificate, at the latest.
fn cut_to_subject(side: &Terms) -> Lifetime {
    let subject = side.subject.as_ref().and_then(CertificateOrRequest::certificate);
    side.lifetime.or_default(DEFAULT_VALIDITY, subject.map(|it| it.tbs().not_after))
}

fn rejected(policy: &Policy) -> Vec<GeneralName> {
    let lines = policy.settings().expectations.iter().filter(|it| !it.accepted);
    let in_one_case = |name: &GeneralName| match name {
        GeneralName::Dns(host) => GeneralName::Dns(host.to_ascii_lowercase()),
        _ => name.clone(),
    };
    lines.map(|it| in_one_case(&it.name)).collect()
}

/// A CA may add URLs, and chooses the lifetime if none is stated.
pub(super) fn not_as_asked(asked: &Terms, issued: &Terms) -> Vec<StrictReason> {
    let certificate = issued.subject.as_ref().and_then(CertificateOrRequest::certificate);
    let (Some(certificate), None) = (certificate, &issued.policy) else {
        return vec![reason("not-a-certificate", "it is a policy or a request, not a certificate")];
    };
    let mut reasons = of_subject(asked, issued);
    let end = certificate.tbs().not_after;
    if end < Time::now() {
        reasons.push(reason("expired", format!("it expired at {end}")));
    }
    let start = certificate.tbs().not_before;
    let states_start = asked.policy.as_ref().is_some_and(|it| it.settings().not_before.is_some());
    if !states_start && Time::now().whole_days_until(start) > 0 {
        reasons.push(reason("not-yet-valid", format!("it begins only at {start}")));
    }
    // A policy that states no key usage gets that of a CA.
    if asked.policy.is_some() && certificate.extensions().key_usage().is_none() {
        reasons.push(reason("lost-key-usage", "it has no key usage"));
    }
    if asked.lifetime.is_stated() {
        let longer = issued.lifetime.longer_than(asked.lifetime);
        reasons.extend(longer.into_iter().map(|it| reason("longer-lifetime", it)));
    }
    reasons.extend(lost_urls(asked, issued));
    reasons
}

fn lost_urls(old: &Terms, new: &Terms) -> Vec<StrictReason> {
    let lost = old.locations.iter().filter(|it| !new.locations.contains(it));
    lost.map(|it| reason(it.code_if_lost(), format!("{it} is gone"))).collect()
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
    let (was, is) = (old.profile().name, new.profile().name);
    if was != is && was != <&Profile>::default().name {
        reasons.push(reason("other-profile", format!("Profile is no longer `{was}`")));
    }
    for waiver in new.waivers() {
        let covers =
            |it: &Waiver| matches!(it, Waiver::All) || it.to_string() == waiver.to_string();
        if !old.waivers().iter().any(covers) {
            reasons.push(reason("new-waiver", format!("Allow now waives `{waiver}`")));
        }
    }
    let still_rejected = rejected(new);
    for name in rejected(old).iter().filter(|it| !still_rejected.contains(it)) {
        reasons
            .push(reason("lost-reject", format!("[Polc.Expect] no longer has `Reject = {name}`")));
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
    reasons.extend(lost_urls(old, new));
    for location in new.locations.iter().filter(|it| !old.locations.contains(it)) {
        let message = format!("{location} is new; see that it is under your control");
        reasons.push(reason(location.code_if_new(), message));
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
