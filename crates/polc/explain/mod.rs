//! What a policy or a CA certificate lets through.

pub(crate) mod above;
pub(crate) mod certificates;
mod decision;
mod record;
pub(crate) mod remedy;
mod totals;
mod verdicts;

pub use decision::{Advice, Decision, DecisionReason, ValidatorDecision};
use std::sync::LazyLock;

pub use polc_eval::{
    Depth, Effect, Equivalence, Exposure, FormSummary, Line, Logon, Openness, Purposes, Route,
    Scope, Summary, ThirdCa, Topic, Trust, ValidatorGroup, ValidatorSummary,
};
use polc_eval::{Preview, RFC5280, Situation, Source, Validator};
use polc_model::{Certificate, CertificateOrRequest, Dn, Extensions, printable};
pub use record::SummaryRecord;
pub use totals::{CertificateTotals, CertificateVerdict};
pub use verdicts::{Bypass, NameVerdict};

use self::above::chain_above;
use crate::{Config, Error, Input, PolicyDocument, Result, display};

/// What surrounds the CA that is explained.
#[derive(Clone)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// For a policy: the CA to be certified, so that its subordinates can be followed.
    pub subject: Option<CertificateOrRequest>,
    /// The CA that signs and those above it, in any order. Their constraints bind too.
    pub above: Vec<Certificate>,
    /// Whether a policy is for a root that signs itself. With CAs above, it has no effect.
    pub is_self_signed: bool,
    /// Whose verdict to give on names and certificates.
    pub validator: &'static Validator,
    /// Names for OIDs.
    pub config: Config,
    /// For a certificate: our names, and whose CA it is. A policy has them from how it was read.
    pub situation: Situation,
    /// For a certificate: the validators that matter. A policy has them from how it was read.
    pub validators: Vec<&'static Validator>,
    /// Whether certificates must work in each validator that matters, if any is named, in place of
    /// `validator`.
    pub judges_for_named: bool,
    /// For certificates. With none, revocation is not checked.
    pub crls: crate::Crls,
}

impl Default for ExplainOptions {
    fn default() -> Self {
        Self {
            subject: None,
            crls: crate::Crls::default(),
            above: Vec::new(),
            is_self_signed: false,
            validator: &RFC5280,
            config: Config::default(),
            situation: Situation::default(),
            validators: Vec::new(),
            judges_for_named: false,
        }
    }
}

/// A CA, planned or real, to which questions can be put: [`Explanation::summary`],
/// [`Explanation::names`] and [`Explanation::certificates`].
pub struct Explanation {
    file: String,
    policy: Option<Box<PolicyDocument>>,
    extensions: Extensions,
    /// With the CAs above in order from the top.
    options: ExplainOptions,
}

/// Fails for a certificate that is not a CA's, for CAs above that are not its chain, and for input
/// that is not wholly understood.
pub fn explain(input: Input, mut options: ExplainOptions) -> Result<Explanation> {
    match input {
        Input::Policy(document) => {
            let file = display(&document.path);
            options.above = chain_above(options.above, None)?;
            document.require_understood()?;
            options.config.learn(document.policy.policy_names());
            options.situation = document.policy.situation().clone();
            options.validators = document.policy.validators().to_vec();
            Ok(Explanation {
                file,
                extensions: document.policy.ca_extensions(),
                policy: Some(document),
                options,
            })
        }
        Input::Items(entries) => {
            let (file, item) = (entries.name(), entries.one_with_readable_constraints()?);
            if item.certificate().is_some_and(|certificate| !certificate.is_ca()) {
                return Err(Error::NotACa { file });
            }
            options.above = chain_above(options.above, item.certificate())?;
            let mut extensions = item.extensions().clone();
            // A request need not say that it is for a CA; its certificate will.
            if item.certificate().is_none() {
                let defaults = polc_issue::TestPki::ca_extensions();
                let missing =
                    defaults.iter().filter(|it| item.extensions().get(it.oid()).is_none());
                missing.for_each(|it| extensions.push(it.clone()));
            }
            options.subject = Some(item);
            Ok(Explanation { file, policy: None, extensions, options })
        }
    }
}

impl Explanation {
    pub(crate) fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    /// The command that settles what is unknown about a validator, for this CA or for one name.
    pub fn trial_command(&self, validator: &Validator, name: Option<&str>) -> String {
        let quoted = |word: &str| match word
            .chars()
            .all(|c| c.is_alphanumeric() || "./\\:_-@".contains(c))
        {
            true => word.to_owned(),
            false => format!("\"{word}\""),
        };
        let name = name.map(|name| format!(" --name {}", quoted(name))).unwrap_or_default();
        format!("polc trial {}{name} {}", quoted(&self.file), validator.trial_flags())
    }

    pub(crate) fn preview(&self) -> Preview<'_> {
        let ExplainOptions { subject, above, validator, .. } = &self.options;
        match subject
            .as_ref()
            .and_then(CertificateOrRequest::certificate)
            .filter(|_| self.policy.is_none())
        {
            Some(certificate) => Preview::of_certificate(certificate, above, validator),
            None => match self.root_name() {
                Some(name) => Preview::of_anchor(&self.extensions, name, validator),
                None => Preview::new(&self.extensions, self.subject(), above, validator),
            },
        }
    }

    /// The name of the root that the policy is for, if it is for one.
    fn root_name(&self) -> Option<&Dn> {
        static UNNAMED: LazyLock<Dn> = LazyLock::new(Dn::empty);
        if !self.options.is_self_signed || !self.options.above.is_empty() {
            return None;
        }
        let stated = self.policy()?.policy.settings().subject_name.as_ref().map(|it| &it.value);
        Some(self.subject().or(stated).unwrap_or(&UNNAMED))
    }

    fn subject(&self) -> Option<&Dn> {
        self.options.subject.as_ref().map(CertificateOrRequest::subject)
    }

    /// The whole effect: names, policies, purposes, logon, and where validators differ.
    pub fn summary(&self) -> Summary {
        self.preview().summary_for(&self.ours(), self.relation(), &|oid| self.config().label(oid))
    }

    /// For verdicts by RFC 5280: which real programs may reject more, if any.
    pub fn stricter_validators(&self) -> Option<String> {
        let is_rfc5280 = self
            .certificate_validators()
            .iter()
            .all(|it| it.evidence == polc_eval::Evidence::Specified);
        is_rfc5280.then(|| crate::evidence::stricter_than_rfc5280(&self.preview()))?
    }

    /// Why no chain through this CA is valid, if that is so.
    pub fn obstacle(&self) -> Option<String> {
        let fault = self.preview().obstacle()?;
        let place = self.locate(fault.source.as_ref()).map(|place| format!(" ({place})"));
        Some(fault.reason + &place.unwrap_or_default())
    }

    /// The policy, unless a certificate is explained.
    pub fn policy(&self) -> Option<&PolicyDocument> {
        self.policy.as_deref()
    }

    /// The names of OIDs, with those from the policy's sections.
    pub fn config(&self) -> &Config {
        &self.options.config
    }

    /// Whose verdicts these are.
    pub fn validator(&self) -> &'static Validator {
        self.options.validator
    }

    /// The file, and the CA that it is for.
    pub fn title(&self) -> String {
        match (&self.policy, self.subject()) {
            (Some(_), Some(subject)) => format!("{}, for {subject}", self.file),
            (None, Some(subject)) => format!("{}: {subject}", self.file),
            (_, None) => self.file.clone(),
        }
    }

    /// Which of the CAs above are counted. A trust anchor's policy constraints do not bind.
    pub fn assumption(&self) -> String {
        let preview = self.preview();
        let Some(top) = self.options.above.first() else {
            return match preview.is_own_anchor() {
                true => "This CA is self-signed, so it is judged as a root that you trust.",
                false => "Limits in the signing CA's own certificate, or above it, are not counted. Add those certificates with --under.",
            }
            .into();
        };
        let end = match preview.is_anchored() {
            true => format!("the root `{}`", top.subject()),
            false => {
                format!("`{}`, but not those of its issuer `{}`", top.subject(), top.tbs().issuer)
            }
        };
        format!(
            "The limits of the CAs above are counted, up to {end}. The list of validators covers only this CA's own limits."
        )
    }

    /// The CA that is certified, if it is known.
    pub fn certified(&self) -> Option<&CertificateOrRequest> {
        self.options.subject.as_ref()
    }

    /// The name of the CA that signs, if it is known.
    pub fn issuer(&self) -> Option<&Dn> {
        match self.certified().and_then(CertificateOrRequest::certificate) {
            Some(certificate) if self.policy.is_none() => Some(&certificate.tbs().issuer),
            _ => self.options.above.last().map(Certificate::subject).or(self.root_name()),
        }
    }

    /// The line of the policy that a constraint is on.
    pub fn line(&self, source: Option<&Source>) -> Option<usize> {
        let (source, document) =
            (source.filter(|it| it.link == self.options.above.len())?, self.policy()?);
        Some(document.lines.line_of(document.policy.origin(&source.place)?.start))
    }

    /// That line in words, or the other CA that the constraint is in.
    pub fn locate(&self, source: Option<&Source>) -> Option<String> {
        let above = &self.options.above;
        match source
            .filter(|source| source.link != above.len())
            .map(|source| above.get(source.link))
        {
            Some(Some(ca)) => Some(format!("in `{}`", ca.subject())),
            Some(None) => Some("below this CA".into()),
            None => self.line(source).map(|line| format!("line {line}")),
        }
    }

    /// The text of a line of the policy, safe to show, and shortened if it is long.
    pub fn quote(&self, line: usize) -> Option<String> {
        let document = self.policy()?;
        let text = document.lines.line(line)?.of(document.text.as_str()).trim().replace('\t', " ");
        Some(printable(&text.chars().take(120).collect::<String>()).into())
    }
}
