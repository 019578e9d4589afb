//! Real chains for a CA's probes, put before the real validators on this computer.

mod copies;
mod coverage;
mod keep;
mod plan;
mod record;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

pub use coverage::{NotTested, NotTestedCause};
pub use plan::TrialPlan;
use polc_eval::Validator;
use polc_programs::{BadCommand, Case, CaseFolder, Program, Reply, USUAL_VALIDATORS};
#[doc(hidden)]
pub use record::PURPOSES;
pub use record::{NotRun, ProbeResult, Question, Trial, TriedProbe, TriedValidator};

use crate::{Error, Result};

/// Who is asked.
#[non_exhaustive]
pub struct TrialOptions {
    /// With neither these nor a command, all that are found are asked.
    pub validators: Vec<&'static Validator>,
    /// A program and its arguments, in which `{root}`, `{chain}` and `{leaf}` stand for PEM files.
    pub command: Option<String>,
    /// For one chain.
    pub time_limit: Duration,
    /// Is told a validator's name, the chains that it has judged, and all its chains.
    pub progress: fn(&str, usize, usize),
}

impl Default for TrialOptions {
    fn default() -> Self {
        Self {
            validators: Vec::new(),
            command: None,
            time_limit: Duration::from_secs(10),
            progress: |_, _, _| {},
        }
    }
}

impl TrialOptions {
    /// Fails if the command cannot be read, as [`trial`] would.
    pub fn check(&self) -> Result<()> {
        self.program().map(drop)
    }

    fn program(&self) -> Result<Option<Program>> {
        let refuse = |fault| Error::BadCommand {
            why: match fault {
                BadCommand::Empty => "it is empty",
                BadCommand::OpenQuote => "a quote is not closed",
            },
        };
        self.command.as_deref().map(Program::command).transpose().map_err(refuse)
    }
}

/// Runs the validators. It touches no trust store, and makes none of them fetch anything.
pub fn trial(plan: TrialPlan, options: &TrialOptions) -> Result<Trial> {
    let TrialPlan { probes, cases, controls, coverage } = plan;
    let mut trial =
        Trial { probes, validators: Vec::new(), not_run: Vec::new(), not_tested: Vec::new() };
    let was_asked_for = !options.validators.is_empty() || options.command.is_some();
    let usual = USUAL_VALIDATORS.iter().filter_map(|name| Validator::find(name));
    let wanted = if was_asked_for { options.validators.clone() } else { usual.collect() };
    let (mut programs, mut seen) = (Vec::new(), std::collections::HashSet::new());
    for validator in wanted.into_iter().filter(|it| seen.insert(it.name)) {
        match Program::find(validator) {
            Ok(program) => programs.push(program),
            Err(why) => trial.not_run.push(NotRun {
                validator: validator.name,
                reason: why.into(),
                was_asked_for,
            }),
        }
    }
    programs.extend(options.program()?);

    let folder = CaseFolder::new(&cases).map_err(no_scratch)?;
    for program in &programs {
        let replies = ask_with_controls(program, &folder, &controls, options)?;
        trial.add(program, &cases, replies, was_asked_for);
    }
    if polc_programs::is_interrupted() {
        return Err(Error::Interrupted);
    }
    trial.not_tested = coverage.iter().filter_map(|it| it.gap_in(&trial)).collect();
    Ok(trial)
}

fn no_scratch(cause: std::io::Error) -> Error {
    let why = cause.to_string();
    Error::Protected {
        file: "a temporary folder".into(),
        why,
        help: "check the variable TMPDIR or TEMP",
    }
}

/// Each reply, and for a rejection the reply to its control.
fn ask_with_controls(
    program: &Program,
    folder: &CaseFolder<'_>,
    controls: &[Case],
    options: &TrialOptions,
) -> Result<Vec<(Reply, Option<Reply>)>> {
    let ask = |folder: &CaseFolder<'_>, what: &str| {
        let done = AtomicUsize::new(0);
        let show = |done| (options.progress)(what, done, folder.all().len());
        show(0);
        program.ask(folder, options.time_limit, &|| show(done.fetch_add(1, Relaxed) + 1))
    };
    let replies = ask(folder, program.name);
    let is_rejected = |reply: &Reply| matches!(reply, Reply::Rejected(_));
    let needed = controls.iter().zip(&replies).filter(|(_, reply)| is_rejected(reply));
    let needed: Vec<_> = needed.map(|(control, _)| control.clone()).collect();
    let mut controlled = match needed.is_empty() {
        true => Vec::new(),
        false => ask(
            &CaseFolder::new(&needed).map_err(no_scratch)?,
            &format!("{}, controls", program.name),
        ),
    }
    .into_iter();
    let with_control = |reply| {
        let control = is_rejected(&reply).then(|| controlled.next()).flatten();
        (reply, control)
    };
    Ok(replies.into_iter().map(with_control).collect())
}

/// A rejection counts only if the constraints are shown to be its cause.
fn verdict(reply: Reply, control: Option<Reply>) -> (Option<bool>, String) {
    match (reply, control) {
        (Reply::Accepted, _) => (Some(true), String::new()),
        (Reply::Rejected(why), Some(Reply::Accepted)) => (Some(false), why),
        (Reply::Failed(why), _) | (_, Some(Reply::Failed(why))) => (None, why),
        (_, Some(Reply::Rejected(why))) => (None, format!("{}: {why}", record::CONTROL_REJECTED)),
        _ => (None, "polc cannot ask it about a certificate for this purpose".into()),
    }
}

impl Trial {
    fn add(
        &mut self,
        program: &Program,
        cases: &[Case],
        replies: Vec<(Reply, Option<Reply>)>,
        was_asked_for: bool,
    ) {
        let (validator, version) =
            (program.name, polc_model::printable(&program.version).into_owned());
        let mut totals =
            TriedValidator { validator, version: version.clone(), ..TriedValidator::default() };
        let mut first_reason = None;
        for ((probe, case), (reply, control)) in self.probes.iter_mut().zip(cases).zip(replies) {
            let has_failed = [Some(&reply), control.as_ref()]
                .iter()
                .any(|it| matches!(it, Some(Reply::Failed(_))));
            let is_control_rejected = !has_failed && matches!(control, Some(Reply::Rejected(_)));
            let (accepted, reason) = verdict(reply, control);
            totals.failed += usize::from(has_failed);
            totals.count(probe, accepted);
            first_reason.get_or_insert_with(|| reason.clone());
            let predicted = program.table.and_then(|table| case.predicted_by(table));
            probe.results.push(ProbeResult {
                validator,
                version: version.clone(),
                accepted,
                predicted,
                reason,
                is_control_rejected,
            });
        }
        if totals.no_verdict == cases.len() {
            self.not_run.push(NotRun {
                validator,
                reason: first_reason.unwrap_or_default(),
                was_asked_for,
            });
        }
        self.validators.push(totals);
    }
}
