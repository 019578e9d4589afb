//! `polc demo`.

mod pki;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use pki::Holder;

use crate::console::{self, BOLD, CYAN, paint};
use crate::failure::{Answer, Failure, Result};
use polc::display;

/// Write two throwaway CAs and a policy, then cross-certify one with the other
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc demo\n  polc demo trial")]
pub struct Args {
    /// The folder to write to [default: polc-demo, or polc-demo-2 if that is taken]
    dir: Option<PathBuf>,
}

const RESULT: &str = "cross.crt";

/// What the demo says and then runs, with the answer that each command should give.
const STEPS: &[(&str, &str, Answer)] = &[
    ("Should Northwind sign this policy?", "explain Policy.inf", Answer::Yes),
    ("Which of Contoso's certificates would work?", "explain Policy.inf --cert issued", Answer::No),
    (
        "Northwind cross-certifies Contoso.",
        "build Policy.inf --issuer-key ca.key -o cross.crt --quiet",
        Answer::Yes,
    ),
    (
        "Contoso's server now chains to Northwind's root.",
        "verify issued/orders.crt --anchor ca.crt --untrusted cross.crt",
        Answer::Yes,
    ),
];

pub fn run(args: &Args, run_line: fn(&str) -> Result) -> Result {
    let dir = args.dir.clone().unwrap_or_else(unused_folder);
    write_files(&dir)?;
    std::env::set_current_dir(&dir).map_err(|error| Failure::new(error).about(display(&dir)))?;
    for (story, line, expected) in STEPS {
        console::print(&format!(
            "\n{}\n{}\n",
            paint(BOLD, story),
            paint(CYAN, format!("$ polc {line}"))
        ))?;
        if run_line(line)? != *expected {
            return Err(Failure::new(format!("`polc {line}` did not give the expected answer")));
        }
    }
    console::print(&format!(
        "\nNext: cd {}, edit Policy.inf, and run these commands yourself.\n",
        display(&dir)
    ))?;
    Ok(Answer::Yes)
}

fn unused_folder() -> PathBuf {
    let numbered = (2..1000).map(|number| format!("polc-demo-{number}"));
    let mut names = ["polc-demo".into()].into_iter().chain(numbered).map(PathBuf::from);
    names.find(|name| !name.exists()).unwrap_or_else(|| "polc-demo".into())
}

fn write_files(dir: &Path) -> Result<()> {
    const CONTOSO: &str = "DC=contoso, DC=com";
    let northwind = Holder::root("CN=Northwind Root CA, DC=nwtraders, DC=com")?;
    let contoso = Holder::root(&format!("CN=Contoso Root CA, {CONTOSO}"))?;
    let server = |host, policy| contoso.server(CONTOSO, host, policy).map(|server| server.pem());
    let key = northwind.key.clone();
    let files: [(&str, &str, &str); 7] = [
        ("ca.key", "Northwind's private key, for this demo only", &key),
        ("ca.crt", "Northwind's root certificate", &northwind.pem()),
        ("contoso-root.cer", "the partner's root certificate", &contoso.pem()),
        ("Policy.inf", "how far Northwind trusts Contoso", include_str!("Policy.inf")),
        (
            "issued/orders.crt",
            "a certificate from Contoso for its order server",
            &server("orders.contoso.com", "1.3.6.1.4.1.32473.2.1")?,
        ),
        (
            "issued/lab.crt",
            "one under a policy that Northwind does not accept",
            &server("lab.contoso.com", "1.3.6.1.4.1.32473.2.9")?,
        ),
        (
            "issued/rogue.crt",
            "one for a name of Northwind's",
            &server("pay.nwtraders.com", "1.3.6.1.4.1.32473.2.1")?,
        ),
    ];
    let mut paths = files.iter().map(|(name, ..)| *name).chain([RESULT]).map(|name| dir.join(name));
    if let Some(taken) = paths.find(|path| path.symlink_metadata().is_ok()) {
        return Err(Failure::new(format!("{} exists already", display(&taken)))
            .help("name a new or empty folder"));
    }

    let mut listing = paint(BOLD, format!("Wrote {}:", display(dir))) + "\n";
    for (name, about, contents) in files {
        let path = dir.join(name);
        create(&path, contents)
            .map_err(|error| Failure::new(format!("cannot write {}: {error}", display(&path))))?;
        listing += &format!("  {name:<19}{about}\n");
    }
    console::print(&listing)
}

fn create(path: &Path, contents: &str) -> std::io::Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let mut options = fs::File::options();
    #[cfg(unix)]
    if path.extension().is_some_and(|extension| extension == "key") {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    options.write(true).create_new(true).open(path)?.write_all(contents.as_bytes())
}
