//! `init`: a policy from a template.

use std::path::{Path, PathBuf};

use polc_check::{Options, Parties};
use polc_compile::{Parameter, Template, respell_for_windows};
use polc_eval::internal::Ours;
use polc_eval::{OurName, Ownership, Situation};
use polc_finding::{Edit, Fix, Span, apply_fixes, closest};
use polc_inf::Text;
use polc_model::hosts::is_within;
use polc_model::{CertificateOrRequest, Dn, printable};

use crate::decompile::includes_windows;
use crate::{
    Error, Files, FitOptions, Fitted, PolicyDocument, ReadOptions, Report, Result, Severity,
    is_stdin, split_position,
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
    "private-root",
    "partner-web-mail",
    "tls-inspection",
    "home-root"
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
    /// Our names and whose CA it is. They are written into the policy, as are the validators.
    pub situation: Situation,
    /// For a proposal: a certificate that these revoke adds nothing to it.
    pub crls: crate::Crls,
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
    exclude_our_other_domains(&mut template, options);
    let document = |text: &str| options.document(source.with_text(text.into()));
    let mut settings = options.settings();
    let mut filled = document(&template.fill(&settings));
    // A template's own `Ours` turns the guess off, so the rest of the guess is written beside it.
    let (stated, guess) = (Ours::new(&filled.policy.situation().ours, None), options.ours());
    if guess.is_guess() && !stated.names().is_empty() {
        let rest = guess.names().iter().filter(|it| !stated.covers(it));
        settings.extend(rest.map(|it| ("Ours", it.to_string())));
        filled = document(&template.fill(&settings));
    }
    // The faults of a policy that is not understood are for `InitOptions::check` to report.
    if !filled.policy.is_understood() {
        return Ok(filled);
    } else if !includes_windows(&options.policy.validators) {
        let plain = document(&in_standard_spelling(&filled));
        let is_same = plain.policy.extensions().to_der() == filled.policy.extensions().to_der();
        return Ok(if is_same { plain } else { filled });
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

/// A parameter such as `OurDomain` holds one domain, and the user may have named several.
fn exclude_our_other_domains(template: &mut Template<'_>, options: &InitOptions) {
    let ours = options.ours();
    let is_for_our_domain = |it: &&Parameter| {
        let name = it.name.to_lowercase();
        name.starts_with("our") && name.ends_with("domain")
    };
    let Some(first) = template.parameters().iter().find(is_for_our_domain).cloned() else { return };
    for name in ours.names() {
        if let OurName::Domain(domain) = name
            && !ours.is_guess()
            && !is_within(domain, &first.value.to_lowercase())
        {
            template.exclude_also(&first.name, domain);
        }
    }
}

/// Without the `@` and `http://` that only certreq needs, and that `check` would remark on.
fn in_standard_spelling(policy: &PolicyDocument) -> String {
    let text = policy.text.as_str();
    let findings = policy.policy.compile_findings().iter();
    let spans = findings.filter(|it| it.rule.name == "rewritten").filter_map(|it| it.span);
    let edits = spans.filter_map(|span| {
        let prefix = ["@", "http://"].into_iter().find(|it| span.of(text).starts_with(it))?;
        Some(Edit { span: Span::new(span.start, span.start + prefix.len()), text: String::new() })
    });
    apply_fixes(text, [&Fix { edits: edits.collect(), safe: true }])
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

    /// The new policy, fitted to the validators that are named. `None` if there are none, or if
    /// it is not understood. `certificates` should keep working.
    pub fn fit(
        &self,
        policy: &PolicyDocument,
        certificates: Vec<CertificateOrRequest>,
    ) -> Result<Option<Fitted>> {
        if policy.policy.validators().is_empty() || !policy.policy.is_understood() {
            return Ok(None);
        }
        let mut options =
            FitOptions { certificates, subject: self.subject.clone(), ..FitOptions::default() };
        options.read.policy = self.reading_options();
        options
            .issuers
            .extend(self.issuer.as_ref().and_then(CertificateOrRequest::certificate).cloned());
        let mut fitted = crate::fit(policy, &options)?;
        if fitted.changes.is_empty() {
            return Ok(Some(fitted));
        }
        let document = |text: &str| self.document(policy.text.with_text(text.into()));
        let mut text = fitted.policy.text.as_str().to_owned();
        if includes_windows(&self.policy.validators) {
            text = respell_for_windows(&text, |text| document(text).policy.extensions().clone())
                .unwrap_or(text);
        }
        fitted.policy = document(&text);
        Ok(Some(fitted))
    }

    /// The names that the new policy keeps from the CA. Our own CA is kept from none.
    pub(crate) fn ours(&self) -> Ours {
        if self.situation.relation == Some(Ownership::Own) {
            return Ours::default();
        }
        Ours::new(
            &self.situation.ours,
            self.issuer.as_ref().map(|it| (it.subject(), it.extensions())),
        )
    }

    /// Our names, if they are a guess from the issuer's certificate. Show them as a guess.
    pub fn guessed_names(&self) -> Option<String> {
        let ours = self.ours();
        ours.is_guess().then(|| ours.to_string())
    }

    /// The first of our names that suits a parameter such as `OurDomain` or `OurDN`.
    fn our_name_for(&self, parameter: &Parameter) -> Option<String> {
        let name = parameter.name.to_lowercase();
        let kind = name.strip_prefix("our")?;
        let ours = self.ours();
        // A contact address may be at a provider, so the issuer's own host comes first.
        let host = if ours.is_guess() {
            self.issuer.as_ref().and_then(polc_compile::domain_of)
        } else {
            None
        };
        let is_main =
            |domain: &str| host.as_ref().is_none_or(|it| is_within(&it.to_lowercase(), domain));
        ours.names().iter().find_map(|it| match it {
            OurName::Domain(domain) if kind.ends_with("domain") && is_main(domain) => {
                Some(domain.clone())
            }
            OurName::Directory(top) if kind.ends_with("dn") => Some(top.to_exact_text()),
            _ => None,
        })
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
            ("Relation", self.situation.relation.map(|relation| relation.to_string())),
        ];
        let ours = self.situation.ours.iter().map(|name| ("Ours", name.to_string()));
        let validators = self.policy.validators.iter().map(|it| ("For", it.name.to_owned()));
        let waivers = self.policy.allow.iter().map(|waiver| ("Allow", waiver.to_string()));
        single
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
            .chain(ours)
            .chain(validators)
            .chain(waivers)
            .collect()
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
        let mut proposal = options
            .our_name_for(parameter)
            .or_else(|| parameter.propose(options.subject.as_ref(), options.issuer.as_ref()));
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
