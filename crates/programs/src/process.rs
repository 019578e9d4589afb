//! Runs another program without a shell, and never for longer than it is allowed.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{env, fmt, thread};

use crate::family::Family;

const MAX_OUTPUT_BYTES: u64 = 4 << 20;

static INTERRUPTION: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// For a signal handler to set. Then every program that is running is ended, and no other starts.
pub fn interruption() -> Arc<AtomicBool> {
    Arc::clone(&INTERRUPTION)
}

/// Whether [`interruption`] is set, so that the replies so far mean nothing.
pub fn is_interrupted() -> bool {
    INTERRUPTION.load(Ordering::SeqCst)
}

/// A program that came to its own end.
pub(crate) struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Why a program gave no answer.
pub(crate) enum Fault {
    NotStarted(io::Error),
    Crashed,
    Interrupted,
    TimedOut(Duration),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotStarted(error) => write!(f, "it could not be started: {error}"),
            Self::Crashed => f.write_str("it crashed"),
            Self::Interrupted => f.write_str("it was interrupted"),
            Self::TimedOut(limit) => write!(f, "it did not end within {} s", limit.as_secs()),
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::NotStarted(error)
    }
}

impl Finished {
    /// The lines of both streams that are not blank.
    pub fn lines(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.stdout.lines().chain(self.stderr.lines()).map(str::trim).filter(|it| !it.is_empty())
    }
}

pub(crate) fn run(command: &mut Command, limit: Duration) -> Result<Finished, Fault> {
    if is_interrupted() {
        return Err(Fault::Interrupted);
    }
    // Files, because a pipe stays open for as long as any program that this one starts.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let (mut family, start) = (Family::start(command.env_remove("POLC_PASSWORD"))?, Instant::now());
    let status = loop {
        if let Some(status) = family.status()? {
            break status;
        } else if is_interrupted() {
            return Err(Fault::Interrupted);
        } else if start.elapsed() > limit {
            return Err(Fault::TimedOut(limit));
        }
        thread::sleep(
            (start.elapsed() / 16).clamp(Duration::from_millis(1), Duration::from_millis(50)),
        );
    };
    // On Windows, a crash is an exit status from 0xC0000000 up.
    let code =
        status.code().filter(|code| code.cast_unsigned() >> 28 != 0xc).ok_or(Fault::Crashed)?;
    Ok(Finished { code, stdout: text(stdout)?, stderr: text(stderr)? })
}

fn text(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MAX_OUTPUT_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// The program of this name in `folder`, whether or not there is one.
pub(crate) fn program_in(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}{}", env::consts::EXE_SUFFIX))
}

/// Every program of these names on the PATH. The current folder is never searched.
pub(crate) fn on_path(names: &[&str]) -> Vec<PathBuf> {
    let folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let folders = || folders.iter().filter(|folder| folder.is_absolute());
    let candidates = names.iter().flat_map(|name| folders().map(|it| program_in(it, name)));
    candidates.filter(|path| path.is_file()).collect()
}

/// Splits at blanks outside quotes. A backslash is kept, as in a Windows path, except in `\"`.
/// `None` if a quote is not closed.
pub(crate) fn split_words(line: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut characters = line.chars().peekable();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (None | Some('"'), '\\') if characters.next_if_eq(&'"').is_some() => {
                word.get_or_insert_default().push('"');
            }
            (None, '"' | '\'') => (quote, word) = (Some(character), word.or(Some(String::new()))),
            (None, _) if character.is_whitespace() => words.extend(word.take()),
            (Some(opening), _) if character == opening => quote = None,
            _ => word.get_or_insert_default().push(character),
        }
    }
    quote.is_none().then(|| words.into_iter().chain(word).collect())
}

#[cfg(test)]
mod tests {
    use super::split_words;

    #[test]
    fn quotes_group_words_and_windows_paths_survive() {
        let words = split_words(r#""C:\Program Files\v.exe" -c 'a "b"' C:\x "" \"q"#).unwrap();
        assert_eq!(words, [r"C:\Program Files\v.exe", "-c", r#"a "b""#, r"C:\x", "", "\"q"]);
        assert_eq!(split_words("a 'b"), None);
    }
}
