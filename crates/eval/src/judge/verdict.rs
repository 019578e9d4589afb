//! The three answers.

use super::{Acceptance, Doubt, Refusal, Rejection};
use crate::{Behaviour, PolicyTrace, Validator};

/// The answer to "is it accepted?". Not finding a witness is never a no.
#[derive(Clone, Debug)]
pub enum Verdict<Witness> {
    /// With what shows it.
    Yes(Witness),
    /// With a reason that holds for every certificate in question.
    No(Refusal),
    /// With its cause, and the answer that is likelier.
    Unknown(Doubt, Result<Witness, Refusal>),
}

impl<Witness> Verdict<Witness> {
    /// Unknown if there is a doubt.
    pub fn new(likely: Result<Witness, Refusal>, doubt: Option<Doubt>) -> Self {
        match (doubt, likely) {
            (Some(doubt), likely) => Self::Unknown(doubt, likely),
            (None, Ok(witness)) => Self::Yes(witness),
            (None, Err(refusal)) => Self::No(refusal),
        }
    }

    /// The reverse of [`Verdict::new`].
    pub fn into_parts(self) -> (Result<Witness, Refusal>, Option<Doubt>) {
        match self {
            Self::Yes(witness) => (Ok(witness), None),
            Self::No(refusal) => (Err(refusal), None),
            Self::Unknown(doubt, likely) => (likely, Some(doubt)),
        }
    }

    /// The answer, or the likelier one if it is unknown.
    pub fn likely(&self) -> Result<&Witness, &Refusal> {
        match self {
            Self::Yes(witness) => Ok(witness),
            Self::No(refusal) => Err(refusal),
            Self::Unknown(_, likely) => likely.as_ref(),
        }
    }

    /// Why it is unknown.
    pub fn doubt(&self) -> Option<&Doubt> {
        if let Self::Unknown(doubt, _) = self { Some(doubt) } else { None }
    }

    /// `None` if it is unknown.
    pub fn known(&self) -> Option<bool> {
        match self {
            Self::Yes(_) => Some(true),
            Self::No(_) => Some(false),
            Self::Unknown(..) => None,
        }
    }

    /// The same answer with another witness.
    pub fn map<Other>(self, change: impl FnOnce(Witness) -> Other) -> Verdict<Other> {
        let (likely, doubt) = self.into_parts();
        Verdict::new(likely.map(change), doubt)
    }

    /// Of several ways in, the one with the highest rank decides.
    pub fn rank(&self) -> u8 {
        match self {
            Self::No(_) => 0,
            Self::Unknown(_, Err(_)) => 1,
            Self::Unknown(_, Ok(_)) => 2,
            Self::Yes(_) => 3,
        }
    }
}

/// A validator's verdict on the constraints of one path.
#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The user-constrained policy set, or the first reason to reject.
    pub result: Result<Vec<PolicyTrace>, Rejection>,
    /// Something unknown about the validator that would reverse the result.
    pub doubt: Option<&'static Behaviour>,
}

impl Evaluation {
    pub(crate) fn of(verdict: Verdict<Acceptance>, validator: &Validator) -> Self {
        let (likely, doubt) = verdict.into_parts();
        Self {
            result: likely.map(|it| it.policies).map_err(|refusal| refusal.worded(validator)),
            doubt: doubt.as_ref().and_then(Doubt::behaviour),
        }
    }
}
