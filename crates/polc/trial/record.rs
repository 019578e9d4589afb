//! The results of a trial.

use polc_eval::Probe;
use polc_model::{oids, printable};
use serde::Serialize;

use crate::Answer;

/// What real validators made of a plan. Serialise it to get `trial --format json`.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Trial {
    /// In the order of the plan.
    pub probes: Vec<TriedProbe>,
    /// Those that were run, in the order of each probe's results.
    pub validators: Vec<TriedValidator>,
    /// Those that gave no verdict at all.
    pub not_run: Vec<NotRun>,
}

/// One chain, and each validator's verdict on it.
#[derive(Serialize)]
#[non_exhaustive]
pub struct TriedProbe {
    /// What it tries, safe to show.
    pub about: String,
    /// server, client, email, code or an OID.
    pub purpose: String,
    /// Whether it is meant to pass. `None` if a malformed name or constraint leaves that open.
    pub intended: Option<bool>,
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
}

/// Something that is unknown about Windows.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Question {
    /// A statement that may be true.
    pub text: String,
    /// The verdict that shows it to be true.
    pub holds_if_accepted: bool,
}

/// One validator's verdict on one chain.
#[derive(Serialize)]
#[non_exhaustive]
pub struct ProbeResult {
    /// As for `--for`; or `wine`, or `command`.
    pub validator: &'static str,
    /// The version that ran.
    pub version: String,
    /// `None` is no verdict.
    pub accepted: Option<bool>,
    /// What polc's table says. `None` if it has none, or does not know.
    pub predicted: Option<bool>,
    /// The validator's own reason for a rejection, or why there is no verdict.
    pub reason: String,
}

/// One validator's results, counted.
#[derive(Default, Serialize)]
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
    /// Chains on which it gave no verdict.
    pub no_verdict: usize,
    /// Those of the last on which it crashed or hung.
    pub failed: usize,
}

/// A validator that could not be tried.
#[derive(Serialize)]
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
            line: None,
            folder: None,
            question: None,
            results: Vec::new(),
            was_named: false,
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
    pub(super) fn count(&mut self, intended: Option<bool>, accepted: Option<bool>) {
        *match (intended, accepted) {
            (_, None) => &mut self.no_verdict,
            (Some(false), Some(true)) => &mut self.got_in,
            (Some(true), Some(false)) => &mut self.kept_out,
            _ => &mut self.as_intended,
        } += 1;
    }
}

impl Trial {
    /// Yes if every verdict is as intended. Incomplete if a validator that was asked for could not
    /// run, if none could, or if one crashed or hung on a chain.
    pub fn answer(&self) -> Answer {
        let was_run =
            |it: &&TriedValidator| self.not_run.iter().all(|other| other.validator != it.validator);
        let ran: Vec<_> = self.validators.iter().filter(was_run).collect();
        let is_kept = self.probes.iter().any(|probe| probe.folder.is_some());
        if self.not_run.iter().any(|it| it.was_asked_for)
            || ran.iter().any(|it| it.failed > 0)
            || (ran.is_empty() && !is_kept)
        {
            return Answer::Incomplete;
        }
        Answer::yes_if(ran.iter().all(|it| it.got_in + it.kept_out == 0))
    }
}
