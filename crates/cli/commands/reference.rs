//! `polc rules`, `polc profiles` and `polc validators`. Their Markdown is also in docs/.

use std::fmt::Write;

use polc_check::{PROFILES, Profile, find_rule};
use polc_eval::{VALIDATORS, Validator};
use polc_finding::Rule;
use serde::Serialize;

use crate::args::{OutputArgs, profile_parser, validator_parser};
use crate::console::{self, BOLD, GREEN, RED, paint, wrap};
use crate::failure::{Answer, Result};

/// List the rules, or show one rule's page
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc rules\n  polc rules dead-permit")]
pub struct RulesArgs {
    /// A rule's name, as findings give it
    #[arg(value_parser = find_rule)]
    rule: Option<&'static Rule>,

    /// The output format [default: by the extension of OUT, else human]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Human,
    Json,
    Markdown,
}

/// Show what each profile requires, and what no program can check
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc profiles\n  polc profiles cabf-tls-constrained")]
pub struct ProfilesArgs {
    /// Only this one
    #[arg(value_parser = profile_parser(), ignore_case = true)]
    profile: Option<&'static Profile>,

    #[command(flatten)]
    output: OutputArgs,
}

/// Show how Windows, OpenSSL and other validators differ from RFC 5280, and how polc knows
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc validators\n  polc validators gnutls")]
pub struct ValidatorsArgs {
    /// Only this one
    #[arg(value_parser = validator_parser(), ignore_case = true)]
    validator: Option<&'static Validator>,

    #[command(flatten)]
    output: OutputArgs,
}

/// The result of `polc rules --format json`.
#[derive(Serialize)]
struct RuleList {
    rules: Vec<RuleEntry>,
}

#[derive(Serialize)]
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

fn show(output: &OutputArgs, text: String) -> Result {
    output.open()?.finish(&text).map(|()| Answer::Yes)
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
    let format = args.format.unwrap_or(match args.output.extension().as_str() {
        "json" => Format::Json,
        "md" => Format::Markdown,
        _ => Format::Human,
    });
    show(
        &args.output,
        match (format, args.rule) {
            (Format::Human, Some(rule)) => page(rule),
            (Format::Human, None) => {
                let line = |rule: &&Rule| {
                    wrap(
                        rule.what,
                        &format!("{:<30}{:<8}", rule.name, rule.severity.to_string()),
                        38,
                    )
                };
                rules.iter().map(line).collect()
            }
            (Format::Markdown, _) => {
                rules.iter().map(|rule| markdown(rule)).collect::<Vec<_>>().join("\n")
            }
            (Format::Json, _) => console::to_json(&RuleList {
                rules: rules.into_iter().map(RuleEntry::from).collect(),
            })?,
        },
    )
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

pub fn profiles(args: &ProfilesArgs) -> Result {
    let describe = |profile: &&Profile| {
        let mut text = format!("## {}\n\n{}. polc checks that:\n\n", profile.name, profile.about);
        for (section, requirement) in profile.checked() {
            let _ = writeln!(
                text,
                "- {requirement}{}",
                if section.is_empty() { String::new() } else { format!(" ({section})") }
            );
        }
        text + "\nNo program can check these:\n\n"
            + &profile.unchecked.iter().map(|item| format!("- {item}\n")).collect::<String>()
    };
    show(
        &args.output,
        args.profile
            .as_ref()
            .map_or(PROFILES, std::slice::from_ref)
            .iter()
            .map(describe)
            .collect::<Vec<_>>()
            .join("\n"),
    )
}

pub fn validators(args: &ValidatorsArgs) -> Result {
    let describe = |validator: &&Validator| {
        let list = |lead: &str, items: Vec<String>| {
            if items.is_empty() { String::new() } else { format!("\n{lead}\n\n{}", items.concat()) }
        };
        let item = |behaviour| format!("- {behaviour}\n");
        let purposes: Vec<_> = validator.measured_for().iter().map(|it| it.label()).collect();
        format!("## {}\n\n{} ({}).\n", validator.name, validator.version, validator.evidence)
            + &list("It was run for:", purposes.iter().map(|it| format!("- {it}\n")).collect())
            + &list(
                "It departs from RFC 5280 in these ways:",
                validator.sentences().iter().map(|it| format!("- {it}\n")).collect(),
            )
            + &list("It is unknown whether, instead:", validator.doubts().map(item).collect())
    };
    show(
        &args.output,
        args.validator
            .as_ref()
            .map_or(&VALIDATORS[1..], std::slice::from_ref)
            .iter()
            .map(describe)
            .collect::<Vec<_>>()
            .join("\n"),
    )
}
