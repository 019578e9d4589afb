//! `init`: a policy from a template.

use std::path::{Path, PathBuf};

use polc_check::{Options, Parties};
use polc_compile::{Parameter, Template, respell_for_windows};
use polc_finding::closest;
use polc_inf::Text;
use polc_model::{CertificateOrRequest, Dn, printable};

use crate::checking::includes_windows;
use crate::{
    Error, Files, PolicyDocument, ReadOptions, Report, Result, Severity, is_stdin, split_position,
};

macro_rules! embedded {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("../../policies/", $name, ".inf")))),+] };
}

/// The built-in templates: each one's name and text.
pub static TEMPLATES: &[(&str, &str)] = &embedded![
    "root-ca",
    "issuing-ca",
    "partner-cross",
    "bridge",
    "tls-constrained",
    "smime-constrained",
    "smartcard",
    "code-signing",
    "private-root"
];

/// What a new policy is for.
#[derive(Default)]
#[non_exhaustive]
pub struct InitOptions {
    /// Where it will be saved.
    pub path: PathBuf,
    /// The CA to be certified.
    pub subject: Option<CertificateOrRequest>,
    /// That CA's file, which the policy will name.
    pub subject_path: Option<PathBuf>,
    /// The signing CA.
    pub issuer: Option<CertificateOrRequest>,
    /// Its profile, dialect and waivers are written into the policy. Its tokens are the values of
    /// the template's parameters. If Windows is among its validators, the policy has only what
    /// certreq reads.
    pub policy: Options,
}

/// A parameter of a template that has no value yet.
#[non_exhaustive]
pub struct Question<'a> {
    /// Its name and its description.
    pub parameter: &'a Parameter,
    /// A value from the certificates. It is taken unless there is an answer.
    pub proposal: Option<&'a str>,
    /// Whether the template lacked a required value at the start. If not, a script or a practised
    /// user has said all that they mean to.
    pub is_worth_asking: bool,
}

impl Files {
    /// A built-in template, or a policy file whose `[Strings]` are its parameters.
    pub fn template(&self, name: &Path, options: &ReadOptions) -> Result<Text> {
        let wanted = name.to_string_lossy();
        if let Some((_, text)) =
            TEMPLATES.iter().find(|(known, _)| known.eq_ignore_ascii_case(&wanted))
        {
            return Ok((*text).to_owned().into());
        } else if name.exists() || is_stdin(name) {
            return Ok(self.policy(name, options)?.text);
        }
        let near = closest(&wanted, TEMPLATES.iter().map(|(known, _)| *known));
        Err(Error::NoSuchTemplate { name: wanted.into(), near })
    }
}

/// Fills in a template: from the tokens, then from `ask`, then from the certificates. Hold the
/// result to [`InitOptions::check`] before saving it.
pub fn init(
    source: &Text,
    options: &InitOptions,
    ask: impl FnMut(Question<'_>) -> Option<String>,
) -> Result<PolicyDocument> {
    let mut template = Template::parse(source.as_str());
    gather_values(&mut template, options, ask)?;
    let document = |text: &str| options.document(source.with_text(text.into()));
    let filled = document(&template.fill(&options.settings()));
    // The faults of a policy that is not understood are for `InitOptions::check` to report.
    if !includes_windows(&options.policy.validators) || !filled.policy.is_understood() {
        return Ok(filled);
    }
    let compile = |text: &str| document(text).policy.extensions().clone();
    match respell_for_windows(filled.text.as_str(), compile) {
        Ok(text) => Ok(document(&text)),
        Err(line) => Err(Error::TemplateValue {
            why: format!(
                "certreq is not documented to read `{}`; write names as text and other values in [Extensions], or leave out --for windows",
                printable(&line)
            ),
        }),
    }
}

/// A directory name as text, which is all that certreq is documented to read.
fn without_hex(value: String) -> String {
    let name = value.parse::<Dn>().ok().filter(|_| value.contains("=#"));
    // An escaped character would give another name.
    let is_exact = |name: &Dn| {
        name.attributes().all(|it| it.value.text().is_some_and(|text| printable(&text) == text))
    };
    name.filter(is_exact).map_or(value, |name| name.to_string())
}

impl InitOptions {
    /// The errors and warnings of a new policy, against its issuer and its subject.
    pub fn check<'a>(&self, policy: &'a PolicyDocument) -> Report<'a> {
        let issuer = self.issuer.as_ref().and_then(CertificateOrRequest::certificate);
        let mut findings = policy.policy.check(Parties { issuer, subject: self.subject.as_ref() });
        findings.retain(|finding| finding.severity > Severity::Note);
        Report::of_policy(policy, findings)
    }

    pub(crate) fn document(&self, text: Text) -> PolicyDocument {
        let bytes = text.encode().unwrap_or_else(|| text.as_str().into());
        PolicyDocument::from_text(&self.path, bytes, text, &self.reading_options())
    }

    /// Without the template's parameters, whose values are in the text by then.
    pub(crate) fn reading_options(&self) -> Options {
        let mut options = self.policy.clone();
        options.tokens.retain(|(name, _)| is_ca_variable(name));
        options
    }

    /// The lines of `[Polc]`, so that the file builds later as it was checked now.
    pub(crate) fn settings(&self) -> Vec<(&'static str, String)> {
        let subject = self.subject_path.as_deref().filter(|path| !is_stdin(path));
        let single = [
            ("Subject", subject.and_then(|subject| relative(subject, &self.path))),
            ("Profile", self.policy.profile.map(|profile| profile.name.into())),
            ("Dialect", self.policy.dialect.map(|dialect| dialect.name().into())),
        ];
        let waivers = self.policy.allow.iter().map(|waiver| ("Allow", waiver.to_string()));
        single.into_iter().filter_map(|(key, value)| Some((key, value?))).chain(waivers).collect()
    }
}

fn is_ca_variable(name: &str) -> bool {
    name.parse::<u8>().is_ok()
}

fn gather_values(
    template: &mut Template<'_>,
    options: &InitOptions,
    mut ask: impl FnMut(Question<'_>) -> Option<String>,
) -> Result<()> {
    let refused = |why| Error::TemplateValue { why };
    let mut chosen = Vec::new();
    for (name, value) in options.policy.tokens.iter().filter(|(name, _)| !is_ca_variable(name)) {
        template.set(name, value).map_err(refused)?;
        chosen.push(name.clone());
    }
    let is_worth_asking = !template.missing(&[]).is_empty();
    let mut unset = template.parameters().to_vec();
    unset.retain(|it| {
        it.value.is_empty() && !chosen.iter().any(|name| name.eq_ignore_ascii_case(&it.name))
    });
    for parameter in &unset {
        let mut proposal = parameter.propose(options.subject.as_ref(), options.issuer.as_ref());
        if includes_windows(&options.policy.validators) {
            proposal = proposal.map(without_hex);
        }
        let answer = ask(Question { parameter, proposal: proposal.as_deref(), is_worth_asking });
        chosen.extend(answer.is_some().then(|| parameter.name.clone()));
        if let Some(value) = answer.or(proposal) {
            template.set(&parameter.name, &value).map_err(refused)?;
        }
    }
    let missing = template.missing(&chosen.iter().map(String::as_str).collect::<Vec<_>>());
    if missing.is_empty() {
        return Ok(());
    }
    Err(Error::MissingValues {
        names: missing.iter().map(|parameter| parameter.name.clone()).collect(),
        choices: missing
            .iter()
            .map(|it| format!("{:<24} {}", format!("--set {}=", it.name), it.about))
            .collect(),
    })
}

/// `file` as seen from the folder of `policy`. `None` if that would be a network path.
fn relative(file: &Path, policy: &Path) -> Option<String> {
    let folder = std::path::absolute(policy).ok()?.parent()?.canonicalize().ok()?;
    let (file, position) = split_position(file);
    let file = file.canonicalize().ok()?;
    let position = position.map(|position| format!("#{position}")).unwrap_or_default();
    let path = pathdiff::diff_paths(&file, folder).unwrap_or(file).to_str()?.to_owned();
    // On another drive, Windows gives the whole path with this mark.
    let path = path.strip_prefix(r"\\?\").unwrap_or(&path);
    (!path.starts_with(r"UNC\")).then(|| format!("{path}{position}"))
}
