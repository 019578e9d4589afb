//! What a change lets through that was not let through before.

mod locations;
mod strict;

pub use polc_eval::Relation;
use polc_eval::{Compared, Comparison};
use polc_model::CertificateOrRequest;
use schemars::JsonSchema;
use serde::Serialize;
pub use strict::StrictReason;
use strict::Terms;

use crate::{Answer, Config, Input, Result, as_text};

/// One side of a comparison.
pub struct DiffSide {
    compared: Compared,
    terms: Terms,
    policy_names: Vec<(polc_model::Oid, String)>,
}

impl DiffSide {
    /// A policy stands for the certificate that would be built from it, for `subject` if that is
    /// known. It fails with [`crate::Error::Refused`] if it has a line that is not understood.
    pub fn new(input: Input, subject: Option<CertificateOrRequest>) -> Result<Self> {
        let document = match input {
            Input::Policy(document) => document,
            Input::Items(entries) => {
                let item = entries.one_with_readable_constraints()?;
                let compared = Compared::item(item.clone());
                return Ok(Self {
                    terms: Terms::of_item(&item, compared.is_root()),
                    compared,
                    policy_names: Vec::new(),
                });
            }
        };
        let policy = &document.policy;
        document.require_understood()?;
        let lifetime = strict::lifetime_of(policy);
        Ok(Self {
            terms: Terms::of_policy(policy, subject.clone()),
            compared: Compared::policy(
                policy.extensions(),
                policy.ca_extensions(),
                lifetime,
                subject,
            ),
            policy_names: policy.policy_names().to_vec(),
        })
    }
}

/// How the new stands to the old: `diff --format json`.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Difference {
    /// `same`, `narrower`, `wider` or `incomparable`. Never `same` or `narrower` if a measured validator accepts something new.
    #[serde(serialize_with = "as_text")]
    #[schemars(with = "String")]
    pub relation: Relation,
    /// The differences by RFC 5280.
    pub changes: Vec<Change>,
    /// What measured validators accept under the new and reject under the old.
    pub newly_accepted: Vec<NewlyAccepted>,
    /// Changes whose effect polc cannot tell. With any, the relation is not `same` or `narrower`.
    pub unknown: Vec<String>,
    /// Differences that change no verdict.
    pub other: Vec<String>,
    /// From a request to a certificate: each change of the subject's name, key or key identifier.
    /// Any of them breaks the subject's chains, and makes the relation `incomparable`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub identity_changes: Vec<String>,
    /// Why the gate of `--strict` fails. Empty if it passes.
    pub strict: Vec<StrictReason>,
    /// What that gate could not compare, or lets pass although it has changed.
    #[serde(skip)]
    pub strict_warning: Option<&'static str>,
    /// Why the new is not a current certificate as the old asks for: its subject, key, lifetime, key
    /// usage or URLs. `--issued` fails for these, and for any relation but `same`.
    pub not_as_asked: Vec<StrictReason>,
    /// The relation by RFC 5280 alone.
    #[serde(skip)]
    pub by_rfc5280: Relation,
    /// Whether the two are known to be for different subjects or keys.
    #[serde(skip)]
    pub is_for_another_subject: bool,
    #[serde(skip)]
    passes_gate: bool,
}

/// A case that now gets the other verdict.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Change {
    /// names, policies, depth, purposes or criticality.
    pub area: &'static str,
    /// `wider` or `narrower`.
    #[serde(serialize_with = "as_text")]
    #[schemars(with = "String")]
    pub direction: Relation,
    /// The case in words.
    pub message: String,
    /// The case, if it is a name.
    pub witness: Option<String>,
}

/// A certificate that real validators now accept.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NewlyAccepted {
    /// Their names.
    pub validators: Vec<&'static str>,
    /// The certificate in words.
    pub certificate: String,
    /// Why the first of the validators rejected it before.
    pub old_reason: String,
    /// Its name, if that is what matters.
    pub witness: Option<String>,
}

/// Compares what two policies or certificates let through. `config` names the OIDs.
pub fn diff(old: &DiffSide, new: &DiffSide, config: &Config) -> Difference {
    let mut config = config.clone();
    [new, old].iter().for_each(|side| config.learn(&side.policy_names));
    let comparison = Comparison::new(&old.compared, &new.compared, &|oid| config.label(oid));
    let change = |change: &polc_eval::Change| Change {
        area: change.area,
        direction: if change.is_wider { Relation::Wider } else { Relation::Narrower },
        message: change.message.clone(),
        witness: change.witness.as_ref().map(ToString::to_string),
    };
    let gain = |gain: &polc_eval::Gain| NewlyAccepted {
        validators: gain.validators.iter().map(|validator| validator.name).collect(),
        certificate: gain.probe.about.clone(),
        old_reason: gain.old_reason.clone(),
        witness: gain.probe.name.as_ref().map(ToString::to_string),
    };
    Difference {
        strict: strict::reasons(&old.terms, &new.terms, comparison.passes_gate()),
        not_as_asked: strict::not_as_asked(&old.terms, &new.terms),
        strict_warning: strict::warning(&old.terms, &new.terms),
        relation: comparison.relation(),
        changes: comparison.diff.changes.iter().map(change).collect(),
        newly_accepted: comparison.gains.iter().map(gain).collect(),
        unknown: comparison
            .unmodelled
            .iter()
            .map(|oid| {
                format!(
                    "the extension {} has changed, and polc does not know what programs make of it",
                    oid.label()
                )
            })
            .collect(),
        by_rfc5280: comparison.diff.relation(),
        is_for_another_subject: comparison.is_for_another_subject,
        passes_gate: comparison.passes_gate(),
        other: comparison.diff.other,
        identity_changes: comparison.identity_changes,
    }
}

impl Difference {
    /// Yes if there is no reason in `strict`.
    pub fn passes_strictly(&self) -> Answer {
        Answer::yes_if(self.strict.is_empty())
    }

    /// Yes if the two let through the same.
    pub fn is_same(&self) -> Answer {
        Answer::yes_if(self.relation == Relation::Same)
    }

    /// Yes if the two let through the same, and `not_as_asked` is empty: the gate of `--issued`.
    pub fn is_as_asked(&self) -> Answer {
        Answer::yes_if(self.relation == Relation::Same && self.not_as_asked.is_empty())
    }

    /// Yes if the new lets through nothing that the old does not: the gate of `--deny-wider`.
    pub fn is_not_wider(&self) -> Answer {
        Answer::yes_if(self.passes_gate)
    }
}
