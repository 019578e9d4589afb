//! The standard streams. Colour follows the terminal and `NO_COLOR`.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal, Write};

use anstyle::{AnsiColor, Style};
use polc_model::printable;

use crate::failure::{Failure, Result};

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const RED: Style = AnsiColor::Red.on_default().bold();
pub const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
pub const GREEN: Style = AnsiColor::Green.on_default().bold();
pub const CYAN: Style = AnsiColor::Cyan.on_default().bold();

/// Text from anywhere, made safe for a terminal.
pub fn plain(text: impl Display) -> String {
    printable(&text.to_string()).into_owned()
}

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{}{style:#}", plain(text))
}

/// `1 error`, `2 errors`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Wraps at a width that suits a terminal and a change request alike.
pub fn wrap(text: &str, first_indent: &str, indent: usize) -> String {
    let indent = " ".repeat(indent);
    let options =
        textwrap::Options::new(100).initial_indent(first_indent).subsequent_indent(&indent);
    let options = options.break_words(false).word_separator(textwrap::WordSeparator::AsciiSpace);
    textwrap::fill(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation)) + "\n"
}

fn finish(written: io::Result<()>) -> Result<()> {
    written.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::new(format!("cannot write the output: {error}")),
    })
}

/// Writes part of a result that is of no use unless all of it arrives.
pub fn stream(text: &str) -> Result<()> {
    let mut stdout = anstream::stdout().lock();
    finish(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
}

/// Writes a result whose reader may stop early, as `head` does, without changing the answer.
pub fn print(text: &str) -> Result<()> {
    match stream(text) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(&to_json(value)?)
}

pub fn to_json(value: &impl serde::Serialize) -> Result<String> {
    let json = serde_json::to_string_pretty(value).map_err(Failure::new)? + "\n";
    if json.is_ascii() {
        return Ok(json);
    }
    // JSON's own rules leave direction marks and the C1 controls as they are.
    let escape = |c: char| match printable(c.encode_utf8(&mut [0; 4])) {
        Cow::Owned(_) if !c.is_ascii() => format!("\\u{:04x}", u32::from(c)),
        _ => c.into(),
    };
    Ok(json.chars().map(escape).collect())
}

pub fn write_bytes(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    finish(stdout.write_all(bytes).and_then(|()| stdout.flush()))
}

/// Writes to stderr. If that fails, there is nowhere left to say so.
pub fn note(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn warn(text: impl Display) {
    note(&format!("{} {}\n", paint(YELLOW, "warning:"), plain(text)));
}

pub fn remark(text: impl Display) {
    note(&format!("{} {}\n", paint(CYAN, "note:"), plain(text)));
}

pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asks on the terminal. `None` if there is none, or the input has ended.
pub fn ask(question: &str) -> Option<String> {
    if !is_interactive() {
        return None;
    }
    note(&format!("{}: ", plain(question)));
    Some(io::stdin().lock().lines().next()?.ok()?.trim().to_owned())
}
