//! Holds each certificate to a proposed policy, in every validator that the user named.

use std::collections::BTreeMap;

use polc_author::{Inventory, OCSP, Paths, Screen};
use polc_eval::internal::Appraisal;
use polc_eval::{Cause, RFC5280, constrained_names};
use polc_model::{CertificateOrRequest, Form, Oid, oids};

/// What becomes of one certificate.
#[derive(Default)]
pub(super) struct Fate {
    /// Why it is listed.
    pub reason: Option<String>,
    /// Whether the policy takes nothing from it.
    pub is_refused: bool,
    /// The validators in which it stops working, for some purpose or for all.
    stops_in: Vec<&'static str>,
    /// Those that probably accept it, each with what is unknown.
    doubts: Vec<(&'static str, String)>,
}

impl Fate {
    pub fn refused(reason: String) -> Self {
        Self { reason: Some(reason), is_refused: true, ..Self::default() }
    }
}

pub(super) struct Examiner<'a> {
    pub screen: &'a Screen<'a>,
    pub inventory: &'a Inventory,
    /// One for each validator.
    pub paths: Vec<Paths<'a>>,
    /// The policy's. `None` allows all.
    pub purposes: Option<&'a [Oid]>,
}

impl Examiner<'_> {
    pub fn fate(&self, item: &CertificateOrRequest) -> Fate {
        let (selection, mut fate) = (self.screen.selection, Fate::default());
        if selection.is_expired(item) || selection.is_top(item) {
            return fate;
        } else if let Some(reason) = self.refusal(item) {
            return Fate::refused(reason);
        }
        let mut objections = Vec::<(String, Vec<&str>)>::new();
        for paths in &self.paths {
            let (appraisal, name) = (paths.appraise(item), paths.validator.name);
            let Some(why) = self.objection(item, &appraisal, paths) else {
                let doubt = appraisal.verdict.doubt();
                fate.doubts.extend(doubt.map(|it| (name, it.words(paths.validator))));
                continue;
            };
            fate.stops_in.push(name);
            match objections.iter_mut().find(|(known, _)| *known == why) {
                Some((_, names)) => names.push(name),
                None => objections.push((why, vec![name])),
            }
        }
        let sentence = |(why, names): (String, Vec<&str>)| match names == [RFC5280.name] {
            true => why,
            false => format!("in {}: {why}", names.join(", ")),
        };
        fate.reason = objections.into_iter().map(sentence).reduce(|a, b| format!("{a}. Also {b}"));
        fate
    }

    fn refusal(&self, item: &CertificateOrRequest) -> Option<String> {
        let own = if self.inventory.has_refusals { self.screen.refusal(item) } else { None };
        item.certificate().and_then(|it| self.inventory.why_outside(it)).or(own)
    }

    fn objection(
        &self,
        item: &CertificateOrRequest,
        appraisal: &Appraisal,
        paths: &Paths<'_>,
    ) -> Option<String> {
        let selection = self.screen.selection;
        if let Err(refusal) = appraisal.verdict.likely() {
            if refusal.cause() == Cause::Purpose
                && let Some(why) = self.unlisted_purpose(item)
            {
                return Some(why);
            }
            let (rejection, doubt) = (refusal.worded(paths.validator), appraisal.verdict.doubt());
            let mut remedy = selection.issuer_remedy(&rejection);
            if rejection.cause == Cause::NoIssuer {
                remedy = Some(crate::explain::remedy::remedy(refusal, item, 0));
            }
            let reason = crate::evidence::mention_doubt(rejection.reason, doubt, paths.validator);
            return Some(match remedy {
                Some(remedy) => format!("{reason}; {remedy}"),
                None => reason,
            });
        }
        if item.extensions().purposes().is_some_and(|it| it.contains(&oids::OCSP_SIGNING)) {
            return Some(OCSP.into());
        }
        let lost = appraisal.lost_purposes.first();
        self.unlisted_purpose(item)
            .or_else(|| lost.map(|it| format!("it can no longer be used for {}", it.label())))
    }

    /// A certificate for any purpose does not say what it is used for, but its names suggest it.
    fn unlisted_purpose(&self, item: &CertificateOrRequest) -> Option<String> {
        let (allowed, extensions) = (self.purposes?, item.extensions());
        let is_limited = extensions.purposes().is_some_and(|it| !it.contains(&oids::ANY_PURPOSE));
        if is_limited || extensions.is_ca() {
            return None;
        }
        let names = constrained_names(item);
        let uses = names.iter().filter_map(|name| match name.form() {
            Form::Dns | Form::Ip => Some(&oids::SERVER_AUTH),
            Form::Email => Some(&oids::EMAIL_PROTECTION),
            Form::Upn | Form::Uri => Some(&oids::CLIENT_AUTH),
            _ => None,
        });
        let mut uses = uses.peekable();
        if uses.peek().is_none() {
            return Some("it is for any purpose, and will work only for those in [EnhancedKeyUsageExtension]; add the one that it is used for".into());
        }
        let lost = uses.find(|it| !allowed.contains(it))?;
        Some(format!(
            "it is for any purpose, and can no longer be used for {}; to keep that, add `OID = {lost}` to [EnhancedKeyUsageExtension]",
            lost.label()
        ))
    }
}

/// The fates of all certificates, counted for each validator.
#[derive(Default)]
pub(super) struct Toll {
    stopped: BTreeMap<&'static str, usize>,
    doubted: BTreeMap<&'static str, (usize, String)>,
}

impl Toll {
    pub fn add(&mut self, fate: &Fate) {
        for name in &fate.stops_in {
            *self.stopped.entry(name).or_default() += 1;
        }
        for (name, doubt) in &fate.doubts {
            self.doubted.entry(name).or_insert_with(|| (0, doubt.clone())).0 += 1;
        }
    }

    /// `total` is the number of certificates that the policy was made from.
    pub fn remarks(mut self, total: usize) -> impl Iterator<Item = String> {
        self.stopped.remove(RFC5280.name);
        let stopped = self.stopped.into_iter().map(move |(name, count)| {
            format!("in {name}, {count} of the {total} certificates would stop working")
        });
        stopped.chain(self.doubted.into_iter().map(move |(name, (count, doubt))| {
            format!("in {name}, {count} of the {total} certificates probably work, but this is unknown: {doubt}")
        }))
    }
}
