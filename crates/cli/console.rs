//! The standard streams. Colour follows the terminal and `NO_COLOR`.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use anstream::stream::{AsLockedWrite, RawStream};
use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};
use polc_model::printable;

use crate::failure::{Answer, Failure, Result};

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

/// The first `most` items, then `rest` of the number left out. It never stands in for just one.
pub fn shortened(
    mut items: Vec<String>,
    most: usize,
    rest: impl FnOnce(usize) -> String,
) -> Vec<String> {
    if items.len() > most.saturating_add(1) {
        let more = items.split_off(most).len();
        items.push(rest(more));
    }
    items
}

/// Wraps at a width that suits a terminal and a change request alike.
pub fn wrap(text: &str, first_indent: &str, indent: usize) -> String {
    let indent = " ".repeat(indent);
    let options =
        textwrap::Options::new(100).initial_indent(first_indent).subsequent_indent(&indent);
    let options = options.break_words(false).word_separator(textwrap::WordSeparator::AsciiSpace);
    textwrap::fill(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation)) + "\n"
}

static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// Whether anything has gone to stdout.
pub fn has_printed() -> bool {
    HAS_PRINTED.load(Ordering::Relaxed)
}

fn finish(written: io::Result<()>) -> Result<()> {
    HAS_PRINTED.store(true, Ordering::Relaxed);
    written.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::new(format!("cannot write the output: {error}")),
    })
}

/// The text without its colours.
pub fn unstyled(text: &str) -> Cow<'_, str> {
    // Far quicker than a search for colours. Without an early end, many bytes are tested at once.
    match text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b'\n' | b' '..=b'~')) {
        true => text.into(),
        false => anstream::adapter::strip_str(text).collect::<String>().into(),
    }
}

/// Left to take out the colours itself, anstream would make a system call for each piece between.
fn write_text<S: RawStream + AsLockedWrite>(mut stream: S, text: &str) -> io::Result<()> {
    match AutoStream::choice(&stream) {
        ColorChoice::Never => {
            stream.write_all(unstyled(text).as_bytes()).and_then(|()| stream.flush())
        }
        choice => {
            let mut stream = AutoStream::new(stream, choice);
            stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
        }
    }
}

/// Writes part of a result that is of no use unless all of it arrives.
pub fn stream(text: &str) -> Result<()> {
    end_progress();
    finish(write_text(io::stdout().lock(), text))
}

/// Writes a result whose reader may stop early, as `head` does, without changing the answer.
pub fn print(text: &str) -> Result<()> {
    match stream(text) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

pub fn to_json(value: &impl serde::Serialize) -> Result<String> {
    Ok(escape_json(serde_json::to_string_pretty(value).map_err(Failure::new)? + "\n"))
}

/// JSON's own rules leave direction marks and the C1 controls as they are.
pub fn escape_json(json: String) -> String {
    if json.is_ascii() {
        return json;
    }
    let escape = |c: char| match printable(c.encode_utf8(&mut [0; 4])) {
        Cow::Owned(_) if !c.is_ascii() => format!("\\u{:04x}", u32::from(c)),
        _ => c.into(),
    };
    json.chars().map(escape).collect()
}

pub fn write_bytes(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    finish(stdout.write_all(bytes).and_then(|()| stdout.flush()))
}

/// Writes to stderr. If that fails, there is nowhere left to say so.
pub fn note(text: &str) {
    end_progress();
    let _ = write_text(io::stderr().lock(), text);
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

/// Says why a command could not run, and gives its exit status.
pub fn fail(failure: &Failure) -> ExitCode {
    let (message, choices, help) = match failure {
        Failure::Error { message, choices, help, .. } => (message, choices, help),
        Failure::Findings { answer, .. } => return (*answer).into(),
        // What a shell shows for a process that SIGPIPE has ended.
        Failure::ClosedPipe => return ExitCode::from(141),
    };
    note(&format!("{} {}\n", paint(RED, "error:"), paint(BOLD, message)));
    choices.iter().for_each(|choice| note(&format!("  {}\n", plain(choice))));
    help.iter().for_each(|help| note(&format!("  help: {}\n", plain(help))));
    Answer::Incomplete.into()
}

/// Any other output takes the bar away, and the next step draws it again.
static PROGRESS: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Draws a bar on stderr, if that is a terminal. `what` follows "3/10".
pub fn progress(done: usize, total: usize, what: &str) {
    if !io::stderr().is_terminal() {
        return;
    }
    let mut bar = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
    let bar = bar.get_or_insert_with(|| {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} {msg}");
        ProgressBar::new(total as u64)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
    });
    bar.set_position(done as u64);
    bar.set_message(what.to_owned());
}

pub fn end_progress() {
    if let Some(bar) = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}
