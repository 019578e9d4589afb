//! `polc profiles`.

use polc_check::{PROFILES, Profile};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Format, ListArgs, bullets};
use crate::args::profile_parser;
use crate::failure::Result;
use crate::json::Document;

/// Show what each profile requires, and what no program can check
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc profiles\n  polc profiles cabf-tls-constrained")]
pub struct ProfilesArgs {
    /// Only this one
    #[arg(value_parser = profile_parser(), ignore_case = true)]
    profile: Option<&'static Profile>,

    #[command(flatten)]
    list: ListArgs,
}

#[derive(Serialize, JsonSchema)]
pub struct ProfileList {
    profiles: Vec<ProfileEntry>,
}

#[derive(Serialize, JsonSchema)]
struct ProfileEntry {
    /// As for `--profile`.
    name: &'static str,
    about: &'static str,
    /// The requirements that polc checks, each with its section.
    checked: Vec<String>,
    /// Those that no program can check.
    unchecked: &'static [&'static str],
}

impl ProfileEntry {
    fn of(profile: &Profile) -> Self {
        let mut checked = Vec::new();
        for (section, requirement) in profile.checked() {
            checked.push(if section.is_empty() {
                requirement.to_string()
            } else {
                format!("{requirement} ({section})")
            });
        }
        Self { name: profile.name, about: profile.about, checked, unchecked: profile.unchecked }
    }

    fn markdown(&self) -> String {
        format!("## {}\n", self.name)
            + &bullets(&format!("{}. polc checks that:", self.about), &self.checked)
            + &bullets("No program can check these:", self.unchecked)
    }
}

pub fn profiles(args: &ProfilesArgs) -> Result {
    let chosen = args.profile.as_ref().map_or(PROFILES, std::slice::from_ref);
    let profiles: Vec<_> = chosen.iter().map(|it| ProfileEntry::of(it)).collect();
    args.list.show(&match args.list.format() {
        Format::Json => Document::Profiles(ProfileList { profiles }).text()?,
        Format::Human | Format::Markdown => {
            Vec::from_iter(profiles.iter().map(ProfileEntry::markdown)).join("\n")
        }
    })
}
