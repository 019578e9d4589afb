//! Whether a name passes, and why.

use std::fmt;

use polc_model::{GeneralName, Part, oids};

use super::key::{Unmatchable, name_key};
use super::matcher::Match;
use crate::chain::unusable_extension;
use crate::validators::ValidatorModel;
use crate::{Behaviour, Cause, Evidence, PathCertificate, RFC5280, Source};

/// Microsoft's four outcomes, and two more for what cannot be compared at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A permitted entry covers the name, and no exclusion does.
    Permitted,
    /// There are permitted entries of the name's form, and none covers it.
    NotPermitted,
    /// An exclusion covers the name.
    Excluded,
    /// No permitted entry has the name's form, and no exclusion covers it.
    NotDefined,
    /// The name cannot be compared with the constraints of its form.
    Malformed,
    /// The validator cannot process a constraint, and so rejects the name.
    Unsupported,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Permitted => "permitted",
            Self::NotPermitted => "not permitted",
            Self::Excluded => "excluded",
            Self::NotDefined => "not defined",
            Self::Malformed => "malformed",
            Self::Unsupported => "unsupported",
        })
    }
}

impl Outcome {
    /// The kind of rejection that a name with this outcome is, if it is rejected.
    pub fn cause(self) -> Cause {
        match self {
            Self::Excluded => Cause::NameExcluded,
            Self::Permitted | Self::NotPermitted | Self::NotDefined => Cause::NameNotPermitted,
            Self::Malformed | Self::Unsupported => Cause::NameUnmatchable,
        }
    }
}

/// What a chain's name constraints make of one name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NameVerdict {
    /// How the name stands to the constraints.
    pub outcome: Outcome,
    /// Whether the validator lets the name pass.
    pub accepted: bool,
    /// Reads after the name and a colon: "nothing limits IP addresses". The reason for a rejection
    /// also reads after "is": "excluded by dns:example.com".
    pub reason: String,
    /// The constraint that decided, if one did.
    pub source: Option<Source>,
    /// Something unknown about the validator that would reverse the verdict.
    pub doubt: Option<&'static Behaviour>,
}

impl NameVerdict {
    fn new(outcome: Outcome, accepted: bool, reason: String, source: Option<Source>) -> Self {
        Self { outcome, accepted, reason, source, doubt: None }
    }
}

impl Match {
    pub(super) fn is_accepted(&self) -> bool {
        matches!(
            self,
            Self::Permitted(_) | Self::NotExcluded(_) | Self::NotDefined { accepted: true }
        )
    }

    fn verdict(
        self,
        name: &GeneralName,
        link: &PathCertificate<'_>,
        position: usize,
        model: ValidatorModel,
    ) -> NameVerdict {
        let constraints = link.extensions.name_constraints();
        let entry = |part| {
            constraints
                .and_then(|list| list.get(part))
                .map(|subtree| subtree.base.to_string())
                .unwrap_or_default()
        };
        let (form, validator, accepted) = (name.form(), model.name(), self.is_accepted());
        let (outcome, part, reason) = match self {
            Self::Permitted(part) => {
                (Outcome::Permitted, part, format!("permitted by {}", entry(part)))
            }
            Self::Excluded(part) => {
                (Outcome::Excluded, part, format!("excluded by {}", entry(part)))
            }
            Self::Overlaps(part) => (
                Outcome::Excluded,
                part,
                format!(
                    "excluded, because it could stand for {} (validators differ on this)",
                    entry(part)
                ),
            ),
            Self::NotPermitted(part) => {
                // An SmtpUTF8Mailbox is held to entries of another form than its own.
                let first = constraints.and_then(|list| list.get(part));
                let form = first.map_or(form, |subtree| subtree.base.form());
                (
                    Outcome::NotPermitted,
                    part,
                    format!("not permitted, because it is outside the permitted {form}"),
                )
            }
            Self::NotExcluded(part) => (
                Outcome::NotDefined,
                part,
                format!("only exclusions limit {form}, and none covers it"),
            ),
            Self::NotDefined { accepted: true } => {
                (Outcome::NotDefined, Part::Whole, format!("nothing limits {form}"))
            }
            Self::NotDefined { accepted: false } => (
                Outcome::NotDefined,
                Part::Whole,
                format!(
                    "not permitted, because {validator} rejects {form} when no constraint lists them"
                ),
            ),
            Self::Refused(part) => (
                Outcome::Unsupported,
                part,
                format!("unsupported, because {validator} cannot process {}", entry(part)),
            ),
            Self::Unmatchable(Unmatchable::Malformed(why), part) => {
                (Outcome::Malformed, part, format!("malformed, because {why}"))
            }
            Self::Unmatchable(Unmatchable::NoHostName, part) => (
                Outcome::NotPermitted,
                part,
                "not permitted, because a URI without a host name fails any URI constraint".into(),
            ),
        };
        NameVerdict::new(
            outcome,
            accepted,
            reason,
            Some(Source::new(position, &oids::NAME_CONSTRAINTS, part)),
        )
    }
}

/// The verdict of the CA at `position`, if it rejects the name. For speed, a name that passes
/// gets no verdict.
pub(crate) fn judge_at(
    link: &PathCertificate<'_>,
    position: usize,
    name: &GeneralName,
    model: ValidatorModel,
) -> Option<NameVerdict> {
    let matched = link.matcher(model)?.judge(name);
    (!matched.is_accepted()).then(|| matched.verdict(name, link, position, model))
}

/// Whether `name` would pass under `links`, which run from the top. A malformed name passes only
/// a validator that was measured to let it.
pub fn judge_name(links: &[&PathCertificate<'_>], name: &GeneralName) -> NameVerdict {
    let validator = links.first().map_or(&RFC5280, |link| link.validator);
    let fault = match name_key(name, RFC5280.model()) {
        Err(Unmatchable::Malformed(why)) => Some(format!("malformed, because {why}")),
        _ => None,
    };
    if let Some(fault) = fault.clone().filter(|_| validator.evidence != Evidence::Measured) {
        return NameVerdict::new(Outcome::Malformed, false, fault, None);
    }
    let (mut verdict, doubt) =
        validator.with_doubt(|model| judge_under(links, name, model), |verdict| verdict.accepted);
    if let Some(fault) = fault.filter(|_| verdict.accepted) {
        verdict.reason += &format!("; but the name is {fault}");
    }
    NameVerdict { doubt, ..verdict }
}

fn judge_under(
    links: &[&PathCertificate<'_>],
    name: &GeneralName,
    model: ValidatorModel,
) -> NameVerdict {
    let mut best = None::<NameVerdict>;
    for (position, link) in links.iter().enumerate() {
        // A question to RFC 5280 is about the name alone. One to a real validator is a prediction.
        let unusable = unusable_extension(link, position, model).filter(|_| {
            link.validator.evidence != Evidence::Specified
                || link.extensions.unreadable_constraint().is_some()
        });
        if let Some(rejection) = unusable {
            return NameVerdict::new(
                Outcome::Unsupported,
                false,
                format!("unsupported, because {}", rejection.reason),
                rejection.source,
            );
        }
        let Some(matcher) = link.matcher(model) else { continue };
        let verdict = matcher.judge(name).verdict(name, link, position, model);
        if !verdict.accepted {
            return verdict;
        }
        if verdict.outcome == Outcome::Permitted
            || best.as_ref().is_none_or(|best| best.outcome != Outcome::Permitted)
        {
            best = Some(verdict);
        }
    }
    best.unwrap_or_else(|| {
        NameVerdict::new(Outcome::NotDefined, true, "there are no name constraints".into(), None)
    })
}

impl PathCertificate<'_> {
    /// Whether its name constraints let a well-formed name pass.
    pub fn accepts(&self, name: &GeneralName) -> bool {
        self.accepts_under(self.validator.model(), name)
    }

    pub(crate) fn accepts_under(&self, model: ValidatorModel, name: &GeneralName) -> bool {
        self.matcher(model).is_none_or(|matcher| matcher.judge(name).is_accepted())
    }
}
