//! The layout of `polc --help`. clap has no headings for commands.

use crate::console::wrap;

/// In the order of use.
const TASKS: &[(&str, &[&str])] = &[
    ("Try polc", &["demo"]),
    ("Write a policy", &["init", "decompile", "fit"]),
    ("Review it", &["check", "explain", "trial", "diff"]),
    ("Sign it", &["build", "request", "prepare", "assemble"]),
    ("Watch the trust, and end it", &["verify", "map", "crl"]),
    ("Look up", &["rules", "profiles", "validators", "schema", "help"]),
    ("Set up your editor and shell", &["lsp", "completions", "man"]),
];

/// `polc` must be built, so that its commands have their descriptions.
pub fn template(polc: &clap::Command) -> String {
    let (header, literal) = (polc.get_styles().get_header(), polc.get_styles().get_literal());
    let width = polc.get_subcommands().map(|it| it.get_name().len()).max().unwrap_or_default();
    let mut text = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (task, names) in TASKS {
        text += &format!("\n{header}{task}:{header:#}\n");
        for command in names.iter().filter_map(|name| polc.find_subcommand(name)) {
            let name = format!("  {literal}{:width$}{literal:#}  ", command.get_name());
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            text += &wrap(&about, &name, width + 4);
        }
    }
    text + &format!("\n{header}Options:{header:#}\n{{options}}{{after-help}}")
}
