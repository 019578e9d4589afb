//! Findings as SARIF 2.1.0, for code scanning.

use std::collections::BTreeMap;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use polc::Report;
use polc_finding::{Finding, Rule, Span};
use serde_json::{Value, json};

const SCHEMA: &str = "https://schemastore.azurewebsites.net/schemas/json/sarif-2.1.0.json";

pub fn to_sarif(reports: &[Report<'_>]) -> Value {
    let findings = || {
        reports
            .iter()
            .flat_map(|report| report.findings.iter().map(move |finding| (report, finding)))
    };
    let rules: BTreeMap<_, _> =
        findings().map(|(_, finding)| (finding.rule.name, finding.rule)).collect();
    let rules: Vec<_> = rules.into_values().map(descriptor).collect();
    let results: Vec<_> = findings().map(|(report, finding)| result(report, finding)).collect();
    let driver = json!({ "name": "polc", "rules": rules, "version": env!("CARGO_PKG_VERSION") });
    let run = json!({ "columnKind": "unicodeCodePoints", "results": results, "tool": { "driver": driver } });
    json!({ "$schema": SCHEMA, "runs": [run], "version": "2.1.0" })
}

fn descriptor(rule: &Rule) -> Value {
    json!({
        "fullDescription": { "text": format!("{} ({})", rule.why, rule.citation) },
        "help": { "text": rule.fix },
        "id": rule.name,
        "shortDescription": { "text": rule.what },
    })
}

fn result(report: &Report<'_>, finding: &Finding) -> Value {
    let which = report.certificate.as_ref().map(|which| format!("{which}: ")).unwrap_or_default();
    let waived = if finding.waived { " (waived)" } else { "" };
    let mut place = json!({ "artifactLocation": { "uri": uri(&report.file) } });
    if let Some(region) = finding.span.and_then(|span| region(report, span)) {
        place["region"] = region;
    }
    json!({
        "level": finding.severity.to_string(),
        "locations": [{ "physicalLocation": place }],
        "message": { "text": format!("{which}{}{waived}. Help: {}", finding.message, finding.help) },
        "ruleId": finding.rule.name,
    })
}

fn region(report: &Report<'_>, span: Span) -> Option<Value> {
    let (start, end) =
        (report.position(Some(span))?, report.position(Some(Span::new(span.end, span.end)))?);
    Some(json!({
        "endColumn": end.column,
        "endLine": end.line,
        "startColumn": start.column,
        "startLine": start.line,
    }))
}

fn uri(file: &str) -> String {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let relative =
        || utf8_percent_encode(&file.replace(std::path::MAIN_SEPARATOR, "/"), RESERVED).to_string();
    url::Url::from_file_path(Path::new(file)).map_or_else(|()| relative(), String::from)
}
