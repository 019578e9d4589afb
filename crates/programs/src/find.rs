//! Finds the validators on this computer, and their versions.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use polc_eval::Validator;

use crate::process::{self, on_path, program_in};

/// Those that are tried unless the user chooses.
pub const USUAL_VALIDATORS: [&str; 7] =
    ["windows", "openssl", "gnutls", "nss", "go", "java", "pyca"];
/// Where RHEL and Fedora keep `vfychain`, off the PATH.
const NSS_FOLDERS: [&str; 2] =
    ["/usr/lib64/nss/unsupported-tools", "/usr/lib/nss/unsupported-tools"];
/// The first Java that runs a source file.
const MIN_JAVA: u32 = 11;
const VERSION_TIME_LIMIT: Duration = Duration::from_secs(30);

/// A real validator that can be run here.
pub struct Program {
    /// As for `--for`; or `wine`, or `command`.
    pub name: &'static str,
    /// As it gives it itself.
    pub version: String,
    /// The table that predicts it.
    pub table: Option<&'static Validator>,
    pub(crate) kind: Kind,
}

/// Why a command line cannot be read.
#[derive(Clone, Copy, Debug)]
pub enum BadCommand {
    Empty,
    OpenQuote,
}

pub(crate) enum Kind {
    Openssl(PathBuf),
    OpensslWithPolicies(PathBuf),
    Gnutls(PathBuf),
    Nss(NssTools),
    Driver(PathBuf, &'static Driver),
    /// A C compiler that finds the library.
    Mbedtls(PathBuf),
    Windows,
    /// The user's program and its arguments.
    Command(Vec<String>),
}

pub(crate) struct NssTools {
    pub vfychain: PathBuf,
    pub certutil: PathBuf,
}

/// A source file of polc's that calls a library, and answers for many chains in one run.
pub(crate) struct Driver {
    pub file: &'static str,
    pub source: &'static str,
    /// What goes between the interpreter and the file.
    pub arguments: &'static [&'static str],
}

static GO: Driver =
    Driver { file: "verify.go", source: include_str!("drivers/verify.go"), arguments: &["run"] };
static JAVA: Driver = Driver {
    file: "Verify.java",
    source: include_str!("drivers/Verify.java"),
    arguments: &[
        "-XX:TieredStopAtLevel=1",
        "-XX:-UsePerfData",
        "-Dcom.sun.security.enableAIAcaIssuers=false",
    ],
};
static PYCA: Driver =
    Driver { file: "verify.py", source: include_str!("drivers/verify.py"), arguments: &[] };

/// It does not take modules from the current folder.
const PYCA_VERSION: &str = "import sys; sys.path = [p for p in sys.path if p]; import cryptography; \
    from cryptography.x509.verification import ClientVerifier; \
    print('cryptography', cryptography.__version__)";

/// A command with which Go fetches no other toolchain and no module.
pub(crate) fn offline(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.envs([
        ("GOTOOLCHAIN", "local"),
        ("GOPROXY", "off"),
        ("GOFLAGS", ""),
        ("CGO_ENABLED", "0"),
    ]);
    command
}

/// The first line that the program prints with `mark` in it.
fn version_line(program: &Path, arguments: &[&str], mark: &str) -> Option<String> {
    let finished = process::run(offline(program).args(arguments), VERSION_TIME_LIMIT).ok()?;
    let line = finished.lines().find(|line| line.contains(mark)).filter(|_| finished.code == 0);
    line.map(str::to_owned)
}

fn first(names: &[&str], arguments: &[&str], mark: &str) -> Option<(PathBuf, String)> {
    on_path(names).into_iter().find_map(|path| {
        let version = version_line(&path, arguments, mark)?;
        Some((path, version))
    })
}

fn openssl() -> Result<(PathBuf, String), &'static str> {
    let mut fault = "there is no `openssl` on the PATH";
    for path in on_path(&["openssl"]) {
        let Some(line) = version_line(&path, &["version"], "SSL ") else { continue };
        if line.starts_with("LibreSSL") {
            fault = "the `openssl` on the PATH is LibreSSL, which has another validator; put OpenSSL on the PATH";
        } else if line.contains("BoringSSL") || line.contains("AWS-LC") {
            fault = "the `openssl` on the PATH is BoringSSL or AWS-LC, which has another validator; put OpenSSL on the PATH";
        } else {
            return Ok((path, line.split(' ').take(2).collect::<Vec<_>>().join(" ")));
        }
    }
    Err(fault)
}

fn java() -> Result<(PathBuf, String), &'static str> {
    let mut fault = "there is no `java` on the PATH";
    for path in on_path(&["java"]) {
        let Some(version) = version_line(&path, &["-version"], " version ") else { continue };
        let compiler = version_line(&path, &["--list-modules"], "jdk.compiler@");
        let major = compiler.and_then(|line| line.split(['@', '.', '-']).nth(2)?.parse().ok());
        if major >= Some(MIN_JAVA) {
            return Ok((path, version));
        }
        fault = "the `java` on the PATH has no compiler, or is too old; install a JDK, version 11 or later";
    }
    Err(fault)
}

fn nss() -> Result<(Kind, String), &'static str> {
    let elsewhere = NSS_FOLDERS.iter().map(|folder| program_in(Path::new(folder), "vfychain"));
    let mut candidates = on_path(&["vfychain"]).into_iter().chain(elsewhere);
    let vfychain = candidates
        .find(|path| path.is_absolute() && path.is_file())
        .ok_or("NSS's `vfychain` is not on the PATH")?;
    let beside =
        |tool: &Path, name| Some(program_in(tool.parent()?, name)).filter(|it| it.is_file());
    // Microsoft has a `certutil` too.
    let is_of_nss = |path: &PathBuf| !cfg!(windows) || path.with_file_name("nss3.dll").is_file();
    let certutil = beside(&vfychain, "certutil")
        .or_else(|| on_path(&["certutil"]).into_iter().find(is_of_nss))
        .ok_or("NSS's `certutil` is neither beside `vfychain` nor on the PATH")?;
    // Of NSS's tools, only this one gives the version without a database.
    let signtool = beside(&vfychain, "signtool").or_else(|| beside(&certutil, "signtool"));
    let number = signtool.and_then(|signtool| {
        let help = process::run(Command::new(signtool).arg("-h"), VERSION_TIME_LIMIT).ok()?;
        let rest = help.lines().find_map(|it| it.strip_prefix("Signing Tool "))?;
        rest.split(' ').next().map(str::to_owned)
    });
    let version = format!("NSS {}", number.as_deref().unwrap_or("of an unknown version"));
    Ok((Kind::Nss(NssTools { vfychain, certutil }), version))
}

fn mbedtls() -> Option<(Kind, String)> {
    let macros = ["-E", "-dM", "-include", "mbedtls/version.h", "-x", "c", "-"];
    let (compiler, line) = first(&["cc", "gcc", "clang"], &macros, "MBEDTLS_VERSION_STRING ")?;
    Some((Kind::Mbedtls(compiler), format!("Mbed TLS {}", line.split('"').nth(1)?)))
}

fn locate(name: &str) -> Result<(Kind, String), &'static str> {
    let driver = |driver| move |(path, version)| (Kind::Driver(path, driver), version);
    match name {
        "openssl" => openssl().map(|(path, version)| (Kind::Openssl(path), version)),
        "openssl-policy" => {
            openssl().map(|(path, version)| (Kind::OpensslWithPolicies(path), version))
        }
        "gnutls" => first(&["gnutls-certtool", "certtool"], &["--version"], "certtool ")
            .map(|(path, version)| (Kind::Gnutls(path), version.replace("certtool", "GnuTLS")))
            .ok_or("GnuTLS's `certtool` is not on the PATH"),
        "nss" => nss(),
        "go" => first(&["go"], &["version"], "go version")
            .map(|(path, version)| (path, version.replace("go version ", "")))
            .map(driver(&GO))
            .ok_or("there is no `go` on the PATH"),
        "java" => java().map(driver(&JAVA)),
        "pyca" => first(&["python3", "python"], &["-c", PYCA_VERSION], "cryptography ")
            .map(driver(&PYCA))
            .ok_or("no Python on the PATH has the package `cryptography`, version 43 or later"),
        "mbedtls" => mbedtls().ok_or("no C compiler on the PATH finds the headers of Mbed TLS"),
        "windows" => polc_windows::system()
            .map(|it| (Kind::Windows, it.to_string()))
            .ok_or("this is not Windows; run polc.exe there"),
        "rfc5280" => Err("it is a standard, not a program; `polc explain` gives its verdicts"),
        _ => Err("polc cannot start it; use --command, or --keep to try the chains by hand"),
    }
}

impl Program {
    /// The error says why it cannot be run here.
    pub fn find(validator: &'static Validator) -> Result<Self, &'static str> {
        let (kind, version) = locate(validator.name)?;
        let is_wine =
            matches!(kind, Kind::Windows) && polc_windows::system().is_some_and(|it| it.is_wine());
        let (name, table) =
            if is_wine { ("wine", None) } else { (validator.name, Some(validator)) };
        Ok(Self { name, version, table, kind })
    }

    /// A program that accepts a chain by exiting with 0.
    pub fn command(line: &str) -> Result<Self, BadCommand> {
        let words = process::split_words(line).ok_or(BadCommand::OpenQuote)?;
        let version = words.first().ok_or(BadCommand::Empty)?.clone();
        Ok(Self { name: "command", version, table: None, kind: Kind::Command(words) })
    }
}
