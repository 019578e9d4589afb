//! `polc rules`.

use polc_check::find_rule;
use polc_finding::Rule;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Format, ListArgs};
use crate::console::{BOLD, GREEN, RED, paint, wrap};
use crate::failure::Result;
use crate::json::Document;

/// List the rules, or show one rule's page
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc rules\n  polc rules dead-permit")]
pub struct RulesArgs {
    /// A rule's name, as findings give it
    #[arg(value_parser = find_rule)]
    rule: Option<&'static Rule>,

    #[command(flatten)]
    list: ListArgs,
}

#[derive(Serialize, JsonSchema)]
pub struct RuleList {
    rules: Vec<RuleEntry>,
}

#[derive(Serialize, JsonSchema)]
struct RuleEntry {
    name: &'static str,
    severity: String,
    waivable: bool,
    citation: &'static str,
    what: &'static str,
    why: &'static str,
    fix: &'static str,
    failing: String,
    passing: String,
}

impl From<&Rule> for RuleEntry {
    fn from(rule: &Rule) -> Self {
        Self {
            name: rule.name,
            severity: rule.severity.to_string(),
            waivable: rule.waivable,
            citation: rule.citation,
            what: rule.what,
            why: rule.why,
            fix: rule.fix,
            failing: rule.example.failing(),
            passing: rule.example.passing(),
        }
    }
}

fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .map(|first| first.to_uppercase().chain(letters).collect::<String>() + ".")
        .unwrap_or_default()
}

fn standing(rule: &Rule) -> String {
    format!(
        "{}{}; {}",
        rule.severity,
        if rule.waivable { "" } else { ", cannot be waived" },
        rule.citation
    )
}

/// The example with a margin, as in a diff.
fn example(rule: &Rule) -> impl Iterator<Item = String> {
    rule.example
        .lines()
        .map(|line| if line.starts_with(['-', '+']) { line.into() } else { format!(" {line}") })
}

pub fn rules(args: &RulesArgs) -> Result {
    let mut rules: Vec<_> =
        args.rule.map_or_else(|| polc_check::rules().collect(), |rule| vec![rule]);
    rules.sort_by_key(|rule| rule.name);
    let line = |rule: &&Rule| {
        wrap(rule.what, &format!("{:<30}{:<8}", rule.name, rule.severity.to_string()), 38)
    };
    args.list.show(&match (args.list.format(), args.rule) {
        (Format::Human, Some(rule)) => page(rule),
        (Format::Human, None) => rules.iter().map(line).collect(),
        (Format::Markdown, _) => Vec::from_iter(rules.iter().map(|rule| markdown(rule))).join("\n"),
        (Format::Json, _) => {
            let rules = rules.into_iter().map(RuleEntry::from).collect();
            Document::Rules(RuleList { rules }).text()?
        }
    })
}

fn page(rule: &Rule) -> String {
    let part = |heading, text: &str| format!("\n{}\n{}", paint(BOLD, heading), wrap(text, "  ", 2));
    let colour = |line: String| match line.chars().next() {
        Some('-') => format!("  {}\n", paint(RED, line)),
        Some('+') => format!("  {}\n", paint(GREEN, line)),
        _ => format!("  {line}\n"),
    };
    let example =
        format!("\n{}\n{}", paint(BOLD, "Example"), example(rule).map(colour).collect::<String>());
    let title = format!("{} ({})\n", paint(BOLD, rule.name), standing(rule));
    [
        title,
        part("What", rule.what),
        part("Why", rule.why),
        example,
        part("Fix", &sentence(rule.fix)),
    ]
    .concat()
}

fn markdown(rule: &Rule) -> String {
    let example: String = example(rule).map(|line| line + "\n").collect();
    let (standing, fix) = (sentence(&standing(rule)), sentence(rule.fix));
    format!(
        "## {}\n\n*{standing}*\n\n{} {}\n\n```diff\n{example}```\n\n{fix}\n",
        rule.name, rule.what, rule.why
    )
}
