//! Runs and times whole processes in a scratch folder.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

pub struct Bench(tempfile::TempDir);

pub struct Usage {
    /// The peak of resident memory.
    pub megabytes: f64,
    /// Processor time over elapsed time.
    pub cores: f64,
}

pub fn milliseconds(seconds: f64) -> String {
    format!("{:.*} ms", usize::from(seconds < 0.1), seconds * 1000.0)
}

/// The median seconds of each. They take turns, so that a busy moment costs all alike.
fn in_turns<const N: usize>(rounds: usize, runs: [&dyn Fn(); N]) -> [f64; N] {
    let mut samples = runs.map(|_| Vec::new());
    for _ in 0..rounds {
        for (run, samples) in runs.iter().zip(&mut samples) {
            let start = Instant::now();
            run();
            samples.push(start.elapsed().as_secs_f64());
        }
    }
    samples.map(|mut samples| {
        samples.sort_by(f64::total_cmp);
        samples[rounds / 2]
    })
}

impl Bench {
    pub fn new() -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        // A copy, as users have. The file that the linker has just written is slower to start.
        std::fs::copy(env!("CARGO_BIN_EXE_polc"), bench.path("polc")).unwrap();
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut words = line
            .split_whitespace()
            .map(|word| if word == "polc" { self.path(word) } else { word.into() });
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// Gives the output of a command, which must succeed.
    pub fn run(&self, line: &str) -> String {
        let output = self.command(line).output().unwrap_or_else(|error| {
            panic!("cannot run `{line}`: {error}. docs/performance.md says what to install")
        });
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.success(), "{line}\n{text}");
        text
    }

    /// The median seconds of each command.
    pub fn medians<const N: usize>(&self, rounds: usize, lines: [&str; N]) -> [f64; N] {
        let runs = lines.map(|line| self.silently(line));
        in_turns(rounds, runs.each_ref().map(|run| run as &dyn Fn()))
    }

    /// The median seconds of a command, and of `floor`, which runs inside this process.
    pub fn beside_floor(&self, rounds: usize, line: &str, floor: impl Fn()) -> [f64; 2] {
        floor();
        in_turns(rounds, [&self.silently(line), &floor])
    }

    /// Runs a command once, to warm the file cache, and gives what runs it again.
    fn silently(&self, line: &str) -> impl Fn() {
        self.run(line);
        move || {
            let status = self.command(line).stdout(Stdio::null()).stderr(Stdio::null()).status();
            assert!(status.unwrap().success(), "{line}");
        }
    }

    /// Through GNU time: the peak of a direct child would include this process's own memory.
    pub fn usage(&self, line: &str) -> Usage {
        let mut command = self.command(&format!("time -o usage -f %M/%P {line}"));
        let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status();
        assert!(status.expect("GNU time is needed").success(), "{line}");
        let text = std::fs::read_to_string(self.path("usage")).unwrap();
        let (kibibytes, percent) = text.trim().trim_end_matches('%').split_once('/').unwrap();
        let number = |text: &str| text.parse::<f64>().unwrap();
        Usage { megabytes: number(kibibytes) * 1024.0 / 1e6, cores: number(percent) / 100.0 }
    }
}
