//! What a certificate can claim without any constraint having a say.

use polc_model::{CertificateOrRequest, Form, GeneralName, oids};

use super::Preview;
use super::logon::SID_EXTENSION;
use crate::analysis::partner::Partner;
use crate::judge::{Chain, Doubt, End, Question, Refusal, Verdict, judge};
use crate::{Evidence, NameVerdict, Probe, ValidationInputs};

/// What might become of a name as it stands.
#[derive(Clone, Debug)]
pub struct NameAnswer {
    /// The answer, or the likelier one.
    pub verdict: NameVerdict,
    /// Why it is unknown.
    pub doubt: Option<Doubt>,
}

impl Preview<'_> {
    /// The claims of an end entity that no constraint binds, each as a clause.
    pub fn loopholes(&self, item: &CertificateOrRequest) -> Vec<String> {
        let extensions = item.extensions();
        if extensions.is_ca() {
            return Vec::new();
        }
        let names = extensions.alt_names().unwrap_or_default();
        let mut notes = Vec::new();
        // RFC 6125 6.4.4: a client falls back to the common name only without a DNS name.
        if self.constrains(&Form::Dns) && names.iter().all(|name| name.form() != Form::Dns) {
            let is_server = extensions.purposes().is_none_or(|list| {
                list.contains(&oids::SERVER_AUTH) || list.contains(&oids::ANY_PURPOSE)
            });
            notes.extend(
                item.subject()
                    .values(&oids::COMMON_NAME)
                    .filter_map(|name| self.common_name_note(&name, is_server)),
            );
        }
        for name in names {
            let GeneralName::Other(oid, _) = name else { continue };
            let form = if *oid == oids::SMTP_UTF8_MAILBOX { Form::Email } else { name.form() };
            if form != Form::Email && !self.constrains(&form) {
                notes.push(format!("no constraint binds its otherName of type {}, which can name a user or service of ours", oid.label()));
            }
        }
        if extensions.iter().any(|extension| extension.oid().to_string() == SID_EXTENSION) {
            notes.push(
                "no constraint binds its SID extension, which can name an account of ours".into(),
            );
        }
        notes.dedup();
        notes
    }

    fn common_name_note(&self, name: &str, is_server: bool) -> Option<String> {
        let is_host = !name.is_empty()
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-._*".contains(c));
        // A name without a dot is completed with the client's own domain.
        let is_short = !name.contains('.');
        if !is_host || (!is_short && self.judge_name(&GeneralName::Dns(name.into())).accepted) {
            return None;
        }
        if is_short || name.contains('*') {
            return is_server.then(|| format!("the DNS constraints do not bind its common name `{name}` in every validator, so a program may accept it for a host of ours"));
        }
        Some(format!(
            "some validators check its common name `{name}` as a DNS name and reject it, and others let it pass"
        ))
    }

    /// Whether this CA, or one above, has an entry of the form.
    pub(super) fn constrains(&self, form: &Form) -> bool {
        let lists = self.links.iter().filter_map(|link| link.extensions.name_constraints());
        lists.flat_map(|list| list.subtrees()).any(|(_, _, subtree)| subtree.base.form() == *form)
    }

    /// For a chain that might get in: the refusal by RFC 5280, which rests on an entry that cannot
    /// be processed.
    pub(super) fn unusable_exclusion(&self, chain: Chain<'_, '_>) -> Option<Refusal> {
        let mut lists = chain.cas.iter().filter_map(|ca| ca.extensions.name_constraints());
        if self.validator.evidence != Evidence::Specified || lists.next().is_none() {
            return None;
        }
        judge(chain, self.validator, Question::IsValid).into_parts().0.err()
    }

    /// As [`Preview::judge_name`], but by RFC 5280 an exclusion that cannot be processed excludes
    /// nothing, since real validators let the name through.
    pub fn what_may_pass(&self, name: &GeneralName) -> NameVerdict {
        self.answer_on(name).verdict
    }

    /// [`Preview::what_may_pass`], with any cause for doubt.
    #[doc(hidden)]
    pub fn answer_on(&self, name: &GeneralName) -> NameAnswer {
        let ((mut verdict, doubt), cas) =
            (self.name_verdict(name, Question::MightGetIn), self.cas());
        if verdict.accepted
            && let Some(refusal) =
                self.unusable_exclusion(Chain::new(&cas, self.top).ending_in(End::Name(name)))
        {
            (verdict.reason, verdict.source) = (UNUSABLE_EXCLUSION.into(), refusal.source);
        }
        NameAnswer { verdict, doubt }
    }

    /// Whether this CA can get the name in by any means: in any spelling, or from a CA below it.
    #[doc(hidden)]
    pub fn can_issue(&self, name: &GeneralName, inputs: &ValidationInputs) -> Verdict<Probe> {
        Partner::new(Chain { inputs, ..Chain::new(&self.cas(), self.top) }, self.validator)
            .can_issue(name)
    }

    /// The same, but only where a program would read the name as one of its kind.
    pub(crate) fn can_pose_as(
        &self,
        name: &GeneralName,
        inputs: &ValidationInputs,
    ) -> Verdict<Probe> {
        let cas = self.cas();
        let partner = Partner::new(Chain { inputs, ..Chain::new(&cas, self.top) }, self.validator);
        partner.can_issue_by(name, |how| {
            !matches!(how, crate::Disguise::SubjectEmail | crate::Disguise::Utf8Mailbox)
        })
    }
}

pub(super) const UNUSABLE_EXCLUSION: &str =
    "an exclusion that cannot be processed excludes nothing";
