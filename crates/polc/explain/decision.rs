//! Sign or not, for the validators and the names that the user has named.

use polc_eval::internal::{Circumstances, Objection, Ours, Standing, Verdict, Weight, Works};
use polc_eval::{Ownership, VALIDATORS, Validator};
use polc_model::{CertificateOrRequest, Extensions, Time};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Explanation, Parties, Severity, safe};

/// What polc advises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[allow(clippy::exhaustive_enums, reason = "a caller must handle each answer")]
pub enum Advice {
    /// polc knows of no harm.
    NoObjection,
    /// Sign only if each reason is dealt with, or accepted.
    Conditions,
    /// The CA could pose as us, or its certificates would not work.
    DoNotSign,
}

/// Sign or not: the `decision` of `explain --format json`. Its text is safe to show.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Decision {
    /// The answer.
    pub answer: Advice,
    /// The worst first.
    pub reasons: Vec<DecisionReason>,
    /// Those of `For`, or else Windows.
    pub validators: Vec<ValidatorDecision>,
    /// Our names, as the decision took them.
    pub ours: Vec<String>,
    /// Whether those are a guess from the issuer's certificate.
    pub ours_guessed: bool,
    /// `ours` as one line, in the form that `Ours` takes.
    #[serde(skip)]
    pub ours_in_words: String,
    /// Whose CA it was taken for: partner or own.
    #[serde(serialize_with = "crate::as_text")]
    #[schemars(with = "String")]
    pub relation: Ownership,
}

/// A harm, and what to do about it.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DecisionReason {
    /// A stable code, such as `grants-our-names`, `our-name-gets-in` or `no-crl-url`.
    pub code: &'static str,
    /// The harm.
    pub message: String,
    /// What to do.
    pub remedy: String,
    /// Whether it alone makes the answer "do not sign".
    pub bars_signing: bool,
}

/// The two questions, for one validator.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ValidatorDecision {
    /// Its name.
    pub validator: &'static str,
    /// True if it accepts all that the policy allows, and false if nothing. Null if it accepts
    /// only some, or if that is unknown.
    pub works: Option<bool>,
    /// False if the CA can get a name of ours past it for a purpose that uses the name, and true if no way is known. Null if that
    /// is unknown, or if the CA is our own.
    pub keeps_us_out: Option<bool>,
    /// Whether a limit on names has a known gap in it, even if that lets in no name of ours that the
    /// purposes use.
    pub has_gaps: bool,
    /// `works` in a few words.
    pub works_in_words: String,
    /// `keeps_us_out` in a few words. For our own CA, whether the limits on its names hold.
    pub keeps_us_out_in_words: String,
}

impl ValidatorDecision {
    fn of(standing: &Standing, relation: Ownership) -> Self {
        let (works, works_in_words) = match &standing.works {
            Works::Yes => (Some(true), "yes".into()),
            Works::InPart(_) => (None, "only some".into()),
            Works::No(_) => (Some(false), "no".into()),
            Works::Unknown(_) => (None, "probably; not documented".into()),
        };
        let (keeps_us_out, keeps_us_out_in_words) = match &standing.way_in {
            Some(Verdict::Yes(probe)) => (
                Some(false),
                format!(
                    "no: {} gets in",
                    probe.name.as_ref().map_or("a name of ours".into(), ToString::to_string)
                ),
            ),
            Some(Verdict::No(_)) if !standing.unenforced.is_empty() => {
                (Some(true), "only in the names that these purposes use".into())
            }
            Some(Verdict::No(_)) if standing.reads_common_name => {
                (Some(true), "yes, but for common names".into())
            }
            Some(Verdict::No(_)) => (Some(true), "yes, as far as is known".into()),
            Some(Verdict::Unknown(..)) => (None, "unknown".into()),
            None if relation == Ownership::Partner => {
                (None, "unknown: our names are not known".into())
            }
            None if standing.unenforced.is_empty() => (None, "yes, as far as is known".into()),
            None => (None, "no".into()),
        };
        let [works_in_words, keeps_us_out_in_words] =
            [works_in_words, keeps_us_out_in_words].map(safe);
        Self {
            validator: standing.validator.name,
            works,
            keeps_us_out,
            has_gaps: !standing.unenforced.is_empty() || standing.reads_common_name,
            works_in_words,
            keeps_us_out_in_words,
        }
    }
}

impl Explanation {
    /// Our names: those that were given, or else a guess from the issuer.
    pub(crate) fn ours(&self) -> Ours {
        let (given, none) = (&self.options.situation.ours, Extensions::default());
        let issued = self.options.subject.as_ref().and_then(CertificateOrRequest::certificate);
        let issuer = match (self.options.above.last(), issued) {
            (Some(issuer), _) => Some((issuer.subject(), issuer.extensions())),
            (None, Some(own)) if self.policy.is_none() && !self.preview().is_own_anchor() => {
                Some((&own.tbs().issuer, &none))
            }
            _ => None,
        };
        Ours::new(given, issuer)
    }

    /// Whose CA this is taken to be. Only the user's word, or a root's signing for itself, makes it ours.
    pub fn relation(&self) -> Ownership {
        let is_root = self.preview().is_own_anchor() && self.options.situation.ours.is_empty();
        let issued = self.options.subject.as_ref().and_then(CertificateOrRequest::certificate);
        let is_issuer =
            issued.zip(self.options.above.last()).is_some_and(|(a, b)| a.der() == b.der());
        self.options.situation.relation.unwrap_or(
            if is_root || (is_issuer && self.policy.is_none()) {
                Ownership::Own
            } else {
                Ownership::Partner
            },
        )
    }

    /// The validators of `For`.
    pub fn named_validators(&self) -> &[&'static Validator] {
        &self.options.validators
    }

    /// Sign or not, and why.
    pub fn decision(&self) -> Decision {
        let (ours, relation) = (self.ours(), self.relation());
        let parties =
            Parties { issuer: self.options.above.last(), subject: self.options.subject.as_ref() };
        let mut errors = self.policy().map(|it| it.policy.check(parties)).unwrap_or_default();
        errors.retain(|it| it.severity == Severity::Error);
        // What a named validator rejects has a reason of its own.
        let has_errors = errors.iter().any(|it| it.rule.name != "validator-rejects");
        let circumstances =
            Circumstances { ours: &ours, ownership: relation, named: self.named_validators() };
        let mut decided = self.preview().decide(circumstances, has_errors);
        if !errors.is_empty() && decided.objections.iter().all(|it| it.weight() != Weight::Bar) {
            decided.objections.insert(0, Objection::HasErrors);
        }
        // A policy for a root is one that we sign. A root's certificate may have come from anyone.
        let is_assumed = self.options.situation.relation.is_none() && self.options.above.is_empty();
        if relation == Ownership::Own && is_assumed && self.policy.is_none() {
            decided.objections.push(Objection::TakenForOurs);
        }
        let mut reasons: Vec<_> = (decided.objections.iter())
            .map(|it| DecisionReason {
                code: it.code(),
                message: safe(it.message()),
                remedy: safe(it.remedy()),
                bars_signing: it.weight() == Weight::Bar,
            })
            .collect();
        reasons.splice(0..0, self.expired_above());
        reasons.extend(self.expired_itself());
        let has_our_name = |it: &Objection| {
            matches!(it, Objection::TakesOurName | Objection::NamedAsUs { is_used: true, .. })
        };
        let row = |standing| match (
            ValidatorDecision::of(standing, relation),
            decided.objections.iter().any(has_our_name),
        ) {
            (row, true) => ValidatorDecision {
                keeps_us_out: Some(false),
                keeps_us_out_in_words: "no: the CA itself has our name".into(),
                ..row
            },
            (row, false) => row,
        };
        Decision {
            answer: match reasons.first() {
                None => Advice::NoObjection,
                Some(worst) if worst.bars_signing => Advice::DoNotSign,
                Some(_) => Advice::Conditions,
            },
            reasons,
            validators: decided.standings.iter().map(row).collect(),
            ours: ours.names().iter().map(ToString::to_string).collect(),
            ours_guessed: ours.is_guess(),
            ours_in_words: ours.to_string(),
            relation,
        }
    }

    fn expired_itself(&self) -> Option<DecisionReason> {
        let end = self.issued()?.tbs().not_after;
        (end < Time::now()).then(|| DecisionReason {
            code: "expired",
            message: format!("This certificate expired at {end}, so nothing works under it now."),
            remedy: "The rest describes it as it was until then.".into(),
            bars_signing: false,
        })
    }

    fn expired_above(&self) -> Option<DecisionReason> {
        let expired = self.options.above.iter().find(|it| it.tbs().not_after < Time::now())?;
        let (name, end) = (expired.subject(), expired.tbs().not_after);
        Some(DecisionReason {
            code: "issuer-expired",
            message: safe(format!(
                "The certificate of `{name}`, which is above this CA, expired at {end}."
            )),
            remedy: "Renew it first, or give its present certificate.".into(),
            bars_signing: true,
        })
    }

    /// The table of [`Explanation::decision`] for the usual validators that `For` does not name.
    pub fn other_validators(&self) -> Vec<ValidatorDecision> {
        let (ours, ownership, named) = (self.ours(), self.relation(), self.named_validators());
        let mut others = VALIDATORS.to_vec();
        others.retain(|it| {
            it.is_usual() && it.name != "windows" && named.iter().all(|own| own.name != it.name)
        });
        let standings =
            self.preview().standings(&others, Circumstances { ours: &ours, ownership, named });
        standings.iter().map(|it| ValidatorDecision::of(it, ownership)).collect()
    }
}
