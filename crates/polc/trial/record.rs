//! The results of a trial.

use polc_eval::Probe;
use polc_model::{oids, printable};
use schemars::JsonSchema;
use serde::Serialize;

use super::NotTested;
use crate::Answer;

/// What real validators made of a plan: `trial --format json`.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Trial {
    /// In the order of the plan.
    pub probes: Vec<TriedProbe>,
    /// Those that were run, in the order of each probe's results.
    pub validators: Vec<TriedValidator>,
    /// Those that gave no verdict at all.
    pub not_run: Vec<NotRun>,
    /// The constraints of which the trial shows nothing.
    pub not_tested: Vec<NotTested>,
}

/// One chain, and each validator's verdict on it.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TriedProbe {
    /// What it tries, safe to show.
    pub about: String,
    /// server, client, email, code or an OID.
    pub purpose: String,
    /// Whether it is meant to pass. Null if it is left open, or if a name or constraint is malformed.
    pub intended: Option<bool>,
    /// Whether it has a name in a place that the constraint does not cover, by the RFCs.
    pub left_open: bool,
    /// The line of the policy that is meant to reject it.
    pub line: Option<usize>,
    /// Where its files were kept.
    pub folder: Option<String>,
    /// What it settles, in the trial of open questions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub question: Option<Question>,
    /// One for each validator.
    pub results: Vec<ProbeResult>,
    /// Whether the user asked about this name.
    #[serde(skip)]
    pub was_named: bool,
    /// Whether it is a copy of a certificate of the user's.
    #[serde(skip)]
    pub is_copy: bool,
    /// The constraint or the form of name that it tries, in words.
    #[doc(hidden)]
    #[serde(skip)]
    pub topic: Option<String>,
}

/// Something that is unknown about Windows.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Question {
    /// A statement that may be true.
    pub text: String,
    /// The verdict that shows it to be true.
    pub holds_if_accepted: bool,
}

/// One validator's verdict on one chain.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProbeResult {
    /// As for `--for`; or `wine`, or `command`.
    pub validator: &'static str,
    /// The version that ran.
    pub version: String,
    /// Null is no verdict.
    pub accepted: Option<bool>,
    /// What polc's table says. Null if it has none, or does not know.
    pub predicted: Option<bool>,
    /// The validator's own reason for a rejection, or why there is no verdict.
    pub reason: String,
    #[serde(skip)]
    pub(super) is_control_rejected: bool,
}

pub(super) const CONTROL_REJECTED: &str = "it rejects this certificate even without constraints";

impl ProbeResult {
    /// The reason, without the part that differs from one certificate to the next.
    #[doc(hidden)]
    pub fn general_reason(&self) -> &str {
        if self.is_control_rejected { CONTROL_REJECTED } else { &self.reason }
    }
}

/// One validator's results, counted.
#[derive(Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TriedValidator {
    /// As in the results.
    pub validator: &'static str,
    /// The version that ran.
    pub version: String,
    /// Verdicts that are not against the intention.
    pub as_intended: usize,
    /// Chains that it accepted, although they are meant to be rejected.
    pub got_in: usize,
    /// Chains that it rejected, although they are meant to be accepted.
    pub kept_out: usize,
    /// Chains that it accepted, and that the constraints leave open.
    pub left_open: usize,
    /// Chains on which it gave no verdict.
    pub no_verdict: usize,
    /// Those of the last on which it crashed or hung.
    pub failed: usize,
}

/// A validator that could not be tried.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NotRun {
    /// Its name.
    pub validator: &'static str,
    /// Why.
    pub reason: String,
    /// Whether the user asked for it.
    pub was_asked_for: bool,
}

impl TriedProbe {
    pub(super) fn new(probe: &Probe) -> Self {
        let word = PURPOSES.iter().find(|(_, oid)| **oid == probe.purpose).map(|it| it.0);
        Self {
            about: printable(&probe.about).into(),
            purpose: word.map_or_else(|| probe.purpose.to_string(), String::from),
            intended: probe.intended,
            left_open: probe.is_left_open,
            line: None,
            folder: None,
            question: None,
            results: Vec::new(),
            was_named: false,
            is_copy: false,
            topic: None,
        }
    }
}

/// The words that `--purpose` takes.
pub static PURPOSES: [(&str, &polc_model::Oid); 4] = [
    ("server", &oids::SERVER_AUTH),
    ("client", &oids::CLIENT_AUTH),
    ("email", &oids::EMAIL_PROTECTION),
    ("code", &oids::CODE_SIGNING),
];

impl TriedValidator {
    pub(super) fn count(&mut self, probe: &TriedProbe, accepted: Option<bool>) {
        *match (probe.intended, accepted) {
            (_, None) => &mut self.no_verdict,
            (Some(false), Some(true)) => &mut self.got_in,
            (Some(true), Some(false)) => &mut self.kept_out,
            (None, Some(true)) if probe.left_open => &mut self.left_open,
            _ => &mut self.as_intended,
        } += 1;
    }
}

impl Trial {
    /// No if a bad certificate got in or a good one was rejected, unless a validator that was asked
    /// for could not run. Otherwise yes only if each constraint was tested, and nothing crashed or hung.
    pub fn answer(&self) -> Answer {
        if self.not_run.iter().any(|it| it.was_asked_for) || self.ran().next().is_none() {
            Answer::Incomplete
        } else if self.ran().any(|(_, it)| it.got_in + it.kept_out > 0) {
            Answer::No
        } else if self.ran().any(|(_, it)| it.failed > 0) || !self.not_tested.is_empty() {
            Answer::Incomplete
        } else {
            Answer::Yes
        }
    }

    /// The validators that gave some verdict, each with its position in a probe's results.
    pub(super) fn ran(&self) -> impl Iterator<Item = (usize, &TriedValidator)> {
        self.validators.iter().enumerate().filter(|(_, it)| it.no_verdict < self.probes.len())
    }
}
