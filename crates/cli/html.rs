//! The frame of every HTML page. A page loads nothing, and only polc's own script may run.

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use polc_model::Hash;

/// `style` and `script` are not escaped, so they cannot come from the user.
pub fn page(
    title: &str,
    style: &'static str,
    script: Option<&'static str>,
    body: Markup,
) -> String {
    // A browser reads every line end as LF before it hashes the script.
    let script = script.map(|script| script.replace("\r\n", "\n"));
    let mut allowed = String::from("default-src 'none'; style-src 'unsafe-inline'");
    if let Some(script) = &script {
        let digest = BASE64_STANDARD.encode(polc_issue::digest(Hash::Sha256, script.as_bytes()));
        allowed += &format!("; script-src 'sha256-{digest}'");
    }
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(allowed);
                title { (title) }
                style { (PreEscaped(style)) }
            }
            body {
                (body)
                @if let Some(script) = script { script { (PreEscaped(script)) } }
            }
        }
    };
    page.into_string() + "\n"
}
