//! Findings as SARIF 2.1.0, for code scanning.

use std::collections::BTreeMap;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use polc_finding::{Finding, Rule, Severity, Span};
use serde_sarif::sarif::{
    self, ArtifactLocation, Location, MultiformatMessageString, PhysicalLocation, Region,
    ReportingDescriptor, ResultLevel, Run, Sarif, Tool, ToolComponent,
};

use polc::Report;

pub fn to_sarif(reports: &[Report<'_>]) -> Sarif {
    let findings = || {
        reports
            .iter()
            .flat_map(|report| report.findings.iter().map(move |finding| (report, finding)))
    };
    let rules: BTreeMap<_, _> =
        findings().map(|(_, finding)| (finding.rule.name, finding.rule)).collect();
    let driver = ToolComponent::builder()
        .name("polc")
        .version(env!("CARGO_PKG_VERSION"))
        .rules(rules.into_values().map(descriptor).collect::<Vec<_>>())
        .build();
    let run = Run::builder()
        .tool(Tool::builder().driver(driver).build())
        .column_kind("unicodeCodePoints")
        .results(findings().map(|(report, finding)| result(report, finding)).collect::<Vec<_>>())
        .build();
    Sarif::builder()
        .schema(sarif::SCHEMA_URL)
        .version(sarif::Version::V2_1_0.to_string())
        .runs([run])
        .build()
}

fn descriptor(rule: &Rule) -> ReportingDescriptor {
    let text = |text: &str| MultiformatMessageString::builder().text(text).build();
    ReportingDescriptor::builder()
        .id(rule.name)
        .short_description(text(rule.what))
        .full_description(text(&format!("{} ({})", rule.why, rule.citation)))
        .help(text(rule.fix))
        .build()
}

fn result(report: &Report<'_>, finding: &Finding) -> sarif::Result {
    let level = match finding.severity {
        Severity::Error => ResultLevel::Error,
        Severity::Warning => ResultLevel::Warning,
        Severity::Note => ResultLevel::Note,
    };
    let which = report.certificate.as_ref().map(|which| format!("{which}: ")).unwrap_or_default();
    let waived = if finding.waived { " (waived)" } else { "" };
    let mut place = PhysicalLocation::builder()
        .artifact_location(ArtifactLocation::builder().uri(uri(&report.file)).build())
        .build();
    place.region = finding.span.and_then(|span| region(report, span));
    sarif::Result::builder()
        .rule_id(finding.rule.name)
        .level(level)
        .message(format!("{which}{}{waived}. Help: {}", finding.message, finding.help).as_str())
        .locations([Location::builder().physical_location(place).build()])
        .build()
}

fn region(report: &Report<'_>, span: Span) -> Option<Region> {
    let (start, end) =
        (report.position(Some(span))?, report.position(Some(Span::new(span.end, span.end)))?);
    let [start_line, start_column, end_line, end_column] =
        [start.line, start.column, end.line, end.column].map(|number| number as i64);
    Some(
        Region::builder()
            .start_line(start_line)
            .start_column(start_column)
            .end_line(end_line)
            .end_column(end_column)
            .build(),
    )
}

fn uri(file: &str) -> String {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let relative =
        || utf8_percent_encode(&file.replace(std::path::MAIN_SEPARATOR, "/"), RESERVED).to_string();
    url::Url::from_file_path(Path::new(file)).map_or_else(|()| relative(), String::from)
}
