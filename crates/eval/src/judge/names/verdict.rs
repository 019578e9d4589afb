//! Whether a name passes, and why.

use std::fmt;

use polc_model::{GeneralName, NameConstraints, Part, oids};

use super::key::{Unmatchable, name_key};
use super::matcher::Match;
use crate::judge::validators::ValidatorModel;
use crate::judge::{
    Acceptance, Chain, Doubt, End, NameReason, Question, Reason, Refusal, Top, Validation, Verdict,
    judge,
};
use crate::{Behaviour, Cause, Evidence, PathCertificate, RFC5280, Source, Validator};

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

/// Why one name passes or fails, and the constraint that decides.
#[derive(Clone, Debug)]
pub(crate) struct NameFinding {
    reason: NameReason,
    source: Option<Source>,
}

impl NameFinding {
    fn refusal(self, name: &GeneralName) -> Refusal {
        let topmost = self.source.as_ref().map_or(0, |source| source.link);
        Refusal {
            source: self.source,
            ..Refusal::new(Reason::Name(name.clone(), self.reason), topmost)
        }
    }
}

impl NameVerdict {
    /// The verdict on a chain that ends in `name`, in words.
    pub(crate) fn of(
        verdict: &Verdict<Acceptance>,
        name: &GeneralName,
        validator: &Validator,
    ) -> Self {
        let worded = |reason: &NameReason| (reason.outcome(), reason.words(validator));
        let ((outcome, mut reason), source) = match verdict.likely() {
            Ok(Acceptance { name: Some(finding), .. }) => {
                (worded(&finding.reason), finding.source.clone())
            }
            Ok(_) => (worded(&NameReason::NoConstraints), None),
            Err(Refusal { reason, source, .. }) => match &**reason {
                Reason::Name(_, reason) => (worded(reason), source.clone()),
                other => {
                    let reason = format!("unsupported, because {}", other.words(validator));
                    ((Outcome::Unsupported, reason), source.clone())
                }
            },
        };
        let accepted = verdict.likely().is_ok();
        if accepted
            && validator.evidence == Evidence::Measured
            && let Some(fault) = malformation(name)
        {
            reason += &format!("; but the name is {}", fault.words(validator));
        }
        Self {
            outcome,
            accepted,
            reason,
            source,
            doubt: verdict.doubt().and_then(Doubt::behaviour),
        }
    }
}

impl Match {
    pub(super) fn is_accepted(&self) -> bool {
        matches!(
            self,
            Self::Permitted(_) | Self::NotExcluded(_) | Self::NotDefined { accepted: true }
        )
    }

    /// In terms of `list`, whose matcher gave it.
    pub(super) fn reason(self, name: &GeneralName, list: &NameConstraints) -> (Part, NameReason) {
        let entry = |part| list.get(part).map_or(name, |subtree| &subtree.base).clone();
        match self {
            Self::Permitted(part) => (part, NameReason::Permitted(entry(part))),
            Self::Excluded(part) => (part, NameReason::Excluded(entry(part))),
            Self::Overlaps(part) => (part, NameReason::Overlaps(entry(part))),
            // An SmtpUTF8Mailbox is held to entries of another form than its own.
            Self::NotPermitted(part) => (part, NameReason::NotPermitted(entry(part).form())),
            Self::NotExcluded(part) => (part, NameReason::NotExcluded(name.form())),
            Self::NotDefined { accepted: true } => {
                (Part::Whole, NameReason::Unlimited(name.form()))
            }
            Self::NotDefined { accepted: false } => {
                (Part::Whole, NameReason::UnlistedForm(name.form()))
            }
            Self::Refused(part) => (part, NameReason::Unprocessed(entry(part))),
            Self::Unmatchable(Unmatchable::Malformed(why), part) => {
                (part, NameReason::Malformed(why))
            }
            Self::Unmatchable(Unmatchable::NoHostName, part) => (part, NameReason::NoHostName),
        }
    }
}

/// `None` if the CA at `position` has no name constraints.
fn finding_at(
    ca: &PathCertificate<'_>,
    position: usize,
    name: &GeneralName,
    model: ValidatorModel,
) -> Option<NameFinding> {
    let (part, reason) =
        ca.matcher(model)?.judge(name).reason(name, ca.extensions.name_constraints()?);
    Some(NameFinding { reason, source: Some(Source::new(position, &oids::NAME_CONSTRAINTS, part)) })
}

/// Why the CA at `position` refuses the name, if it does.
pub(crate) fn refusal_at(
    ca: &PathCertificate<'_>,
    position: usize,
    name: &GeneralName,
    model: ValidatorModel,
) -> Option<Refusal> {
    if ca.accepts_under(model, name) {
        return None;
    }
    let refusal = finding_at(ca, position, name, model)?.refusal(name);
    // Where lists are merged, a CA further up may change the verdict.
    Some(if model.combines_lists_its_own_way() {
        Refusal { topmost: 0, ..refusal }
    } else {
        refusal
    })
}

fn malformation(name: &GeneralName) -> Option<NameReason> {
    match name_key(name, RFC5280.model()) {
        Err(Unmatchable::Malformed(why)) => Some(NameReason::Malformed(why)),
        _ => None,
    }
}

/// RFC 5280 6.1.3 (b) and (c) for one name. A malformed name passes only a validator that was
/// measured to let it.
pub(crate) fn check_alone(
    path: Validation<'_, '_>,
    name: &GeneralName,
) -> Result<Acceptance, Refusal> {
    let model = path.model;
    if model.evidence() != Evidence::Measured
        && let Some(reason) = malformation(name)
    {
        return Err(NameFinding { reason, source: None }.refusal(name));
    }
    let merged =
        model.merged_name_constraints(path, path.chain.cas.len())?.filter(|it| it.decides(name));
    let mut best = None::<NameFinding>;
    for (position, ca) in path.binding() {
        // A question to RFC 5280 is about the name alone. One to a real validator is a prediction.
        if !model.fails_closed() || ca.extensions.unreadable_constraint().is_some() {
            model.reads_extensions(path, position, ca)?;
        }
        let Some(finding) = finding_at(ca, position, name, model) else { continue };
        let is_permit = |it: &NameFinding| matches!(it.reason, NameReason::Permitted(_));
        if !finding.reason.is_accepted() {
            if merged.is_none() {
                return Err(finding.refusal(name));
            }
        } else if is_permit(&finding) || !best.as_ref().is_some_and(is_permit) {
            best = Some(finding);
        }
    }
    if let Some(refusal) = merged.and_then(|it| it.refusal(name)) {
        return Err(refusal);
    }
    Ok(Acceptance { policies: Vec::new(), name: best.map(Box::new) })
}

/// Whether `name` would pass under `links`, which run from the top. A malformed name passes only
/// a validator that was measured to let it.
pub fn judge_name(links: &[&PathCertificate<'_>], name: &GeneralName) -> NameVerdict {
    let validator = links.first().map_or(&RFC5280, |link| link.validator);
    let chain = Chain::new(links, Top::Intermediate).ending_in(End::Name(name));
    NameVerdict::of(&judge(chain, validator, Question::IsValid), name, validator)
}

impl PathCertificate<'_> {
    /// Whether its name constraints let a well-formed name pass.
    pub fn accepts(&self, name: &GeneralName) -> bool {
        self.accepts_under(self.validator.model(), name)
    }

    /// The same by RFC 5280, for the question of what might get in.
    pub(crate) fn may_let_in(&self, name: &GeneralName) -> bool {
        self.accepts_under(RFC5280.model().asked(Question::MightGetIn), name)
    }

    pub(crate) fn accepts_under(&self, model: ValidatorModel, name: &GeneralName) -> bool {
        self.matcher(model).is_none_or(|matcher| matcher.judge(name).is_accepted())
    }
}
