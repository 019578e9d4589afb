//! One certificate's result, in words or as JSON.

use std::fmt::Write;

use polc_eval::{PolicyTrace, Verification};
use serde_json::json;

use super::Args;
use crate::commands::explain::{evidence, with_doubt};
use crate::config::Config;
use crate::console::{self, DIM, GREEN, RED, YELLOW, paint};
use crate::survey::Origin;

pub struct View<'a> {
    pub args: &'a Args,
    pub config: &'a Config,
    pub shows_paths: bool,
}

impl View<'_> {
    fn reason(&self, verification: &Verification<'_>) -> String {
        let reason = match &verification.evaluation.result {
            Ok(_) => "the path is valid".into(),
            Err(rejection) => match rejection
                .source
                .as_ref()
                .and_then(|source| Some((source, verification.path.get(source.link)?)))
            {
                Some((source, certificate)) => {
                    format!(
                        "{} ({} of `{}`)",
                        rejection.reason,
                        source.place.extension.label(),
                        certificate.subject()
                    )
                }
                None => rejection.reason.clone(),
            },
        };
        with_doubt(reason, verification.evaluation.doubt)
    }

    pub fn json(&self, origin: &Origin, verification: &Verification<'_>) -> String {
        let result = &verification.evaluation.result;
        let traces = result.as_deref().unwrap_or_default();
        let mapping = |trace: &PolicyTrace| {
            let steps = trace
                .steps
                .iter()
                .map(|step| json!({ "certificate": step.link, "to": step.to.to_string() }));
            json!({ "policy": trace.policy.to_string(), "steps": steps.collect::<Vec<_>>() })
        };
        json!({
            "file": origin.file,
            "index": origin.index,
            "valid": result.is_ok(),
            "reason": self.reason(verification),
            "cause": result.as_ref().err().map(|rejection| rejection.cause.to_string()),
            "help": result.as_ref().err().map(|rejection| rejection.cause.advice()),
            "evidence": evidence(self.args.validator, verification.evaluation.doubt),
            "path": verification.path.iter().map(|certificate| certificate.subject().to_string()).collect::<Vec<_>>(),
            "policies": traces.iter().map(|trace| trace.policy.to_string()).collect::<Vec<_>>(),
            "mappings": traces.iter().map(mapping).collect::<Vec<_>>(),
            "warnings": verification.warnings,
        })
        .to_string()
    }

    pub fn human(&self, origin: &Origin, verification: &Verification<'_>) -> String {
        let evaluation = &verification.evaluation;
        let mut text = match &evaluation.result {
            Ok(_) if evaluation.doubt.is_none() => format!("{origin}: {}\n", paint(GREEN, "valid")),
            Ok(_) => format!(
                "{origin}: {}: {}\n",
                paint(YELLOW, "probably valid"),
                self.reason(verification)
            ),
            Err(_) => format!(
                "{origin}: {}: {}\n",
                paint(RED, "invalid"),
                console::plain(self.reason(verification))
            ),
        };
        if self.shows_paths {
            for (number, certificate) in (1..).zip(&verification.path) {
                let _ = writeln!(
                    text,
                    "  {} {}",
                    paint(DIM, format!("{number}.")),
                    certificate.subject()
                );
            }
            match &evaluation.result {
                Ok(traces) => text += &self.policies(traces),
                Err(rejection) => text += &format!("  help: {}\n", rejection.cause.advice()),
            }
        }
        for warning in &verification.warnings {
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
            [] if self.args.explicit_policy => format!(
                "  {} {} does not enforce policies, so --explicit-policy has no effect\n",
                paint(YELLOW, "warning:"),
                self.args.validator.name
            ),
            [] if self.args.policy.is_empty() => "  under no policy\n".into(),
            [] => format!(
                "  {} under none of the policies asked for; --explicit-policy requires one\n",
                paint(YELLOW, "warning:")
            ),
            _ => traces.iter().map(line).collect(),
        }
    }
}
