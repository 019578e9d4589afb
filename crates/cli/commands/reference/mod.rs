//! The commands that look something up. Their Markdown and the schema are also in docs/.

mod profiles;
mod rules;
mod validators;

pub use profiles::{ProfileList, ProfilesArgs, profiles};
pub use rules::{RuleList, RulesArgs, rules};
pub use validators::{ValidatorList, ValidatorsArgs, validators};

use crate::args::OutputArgs;
use crate::failure::{Answer, Result};

#[derive(clap::Args)]
struct ListArgs {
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

impl ListArgs {
    fn format(&self) -> Format {
        self.format.unwrap_or(match self.output.extension().as_str() {
            "json" => Format::Json,
            "md" => Format::Markdown,
            _ => Format::Human,
        })
    }

    fn show(&self, text: &str) -> Result {
        self.output.open()?.finish(text).map(|()| Answer::Yes)
    }
}

/// Write the JSON Schema of everything that --format json and --record give
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc schema -o polc.schema.json")]
pub struct SchemaArgs {
    #[command(flatten)]
    output: OutputArgs,
}

pub fn schema(args: &SchemaArgs) -> Result {
    args.output.open()?.finish(&crate::json::schema()?).map(|()| Answer::Yes)
}

/// Nothing at all for an empty list.
fn bullets(lead: &str, items: &[impl std::fmt::Display]) -> String {
    let lines: String = items.iter().map(|item| format!("- {item}\n")).collect();
    if items.is_empty() { lines } else { format!("\n{lead}\n\n{lines}") }
}
