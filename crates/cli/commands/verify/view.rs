//! One certificate's verdict in words.

use std::fmt::Write;

use polc::{Config, Judgement, PathVerdict, VerifyOptions};
use polc_eval::PolicyTrace;

use crate::console::{DIM, GREEN, RED, YELLOW, paint, plain};

pub struct View<'a> {
    pub options: &'a VerifyOptions,
    pub config: &'a Config,
    pub shows_paths: bool,
}

impl View<'_> {
    pub fn human(&self, verdict: &PathVerdict) -> String {
        let index = verdict.index.map(|index| format!(" #{index}")).unwrap_or_default();
        let reason = plain(&verdict.reason);
        let outcome = match (verdict.answer, verdict.valid) {
            (Judgement::Yes, _) => paint(GREEN, "valid"),
            (Judgement::No, _) => format!("{}: {reason}", paint(RED, "invalid")),
            (Judgement::Unknown, true) => {
                format!("{}: {reason}", paint(YELLOW, "unknown, probably valid"))
            }
            (Judgement::Unknown, false) => {
                format!("{}: {reason}", paint(YELLOW, "unknown, so not valid"))
            }
        };
        let mut text = format!("{}{index}: {outcome}\n", verdict.file);
        if self.shows_paths {
            for (number, subject) in (1..).zip(&verdict.path) {
                // The anchor has no status.
                let status = verdict.revocation.iter().zip(2..).find(|it| it.1 == number);
                let status = status
                    .map(|it| format!(": {}", crate::revocation::status_in_words(it.0)))
                    .unwrap_or_default();
                let _ = writeln!(text, "  {} {subject}{status}", paint(DIM, format!("{number}.")));
            }
            text += &verdict.help.map_or_else(
                || self.policies(&verdict.mappings),
                |help| format!("  help: {help}\n"),
            );
        }
        for warning in &verdict.warnings {
            let _ = writeln!(text, "  {} {warning}", paint(YELLOW, "warning:"));
        }
        text
    }

    fn policies(&self, traces: &[PolicyTrace]) -> String {
        let line = |trace: &PolicyTrace| {
            let step = |step: &polc_eval::MappingStep| {
                format!(
                    "\n    mapped by certificate {} to {}",
                    step.link + 1,
                    self.config.label(&step.to)
                )
            };
            format!(
                "  policy {}{}\n",
                self.config.label(&trace.policy),
                trace.steps.iter().map(step).collect::<String>()
            )
        };
        match traces {
            [] if self.options.inputs.explicit_policy => format!(
                "  {} {} does not enforce policies, so --explicit-policy has no effect\n",
                paint(YELLOW, "warning:"),
                self.options.validator.name
            ),
            [] if self.options.inputs.policies.is_empty() => "  under no policy\n".into(),
            [] => format!(
                "  {} under none of the policies asked for; --explicit-policy requires one\n",
                paint(YELLOW, "warning:")
            ),
            _ => traces.iter().map(line).collect(),
        }
    }
}
