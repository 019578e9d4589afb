//! A policy file, compiled under the profile and dialect that it or the user chose.

use polc_compile::{Compiled, Dialect, PolicyFile, Settings};
use polc_eval::{OurName, Situation, Validator};
use polc_finding::{Finding, Severity, Span, rules};
use polc_inf::{Document, Text};
use polc_model::{BasicConstraints, Extension, Extensions, KeyUsage, Oid, Place, Value, oids};

use crate::review::{RuleRun, Stage};
use crate::{Parties, Profile, Waiver};

rules! {
    ASSUMED_ENCODING = Note "assumed-encoding", "INF syntax" {
        what: "The file is neither UTF-8 nor UTF-16, and a value has characters outside ASCII.",
        why: "polc reads such a file as Windows-1252. In another code page, the same bytes are other letters.",
        fix: "if the text is wrong, pass --encoding, or save the file as UTF-16",
        certificate: ["-Notice = \"Ïîëèòèêà\"   (Windows-1251, read as Windows-1252)", "+Notice = \"Политика\"   (with --encoding 1251)"],
    }
    UNKNOWN_NAME = Fatal "unknown-name", "policy file format" {
        what: "`[Polc]` names a profile, a rule or a validator that does not exist, or `Ours` or `Relation` cannot be read.",
        why: "The file would be checked against something other than its author intended.",
        fix: "correct the name",
        policy: ["[Polc]", "-Profile = rfc5820", "+Profile = rfc5280"],
    }
}

/// The user's choices, which override the file's `[Polc]` section.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The profile to check against.
    pub profile: Option<&'static Profile>,
    /// How the file is read and encoded.
    pub dialect: Option<Dialect>,
    /// Rules to waive, in addition to those that the file waives.
    pub allow: Vec<Waiver>,
    /// The validators that matter. It is an error if one of them would reject a good certificate.
    pub validators: Vec<&'static Validator>,
    /// Values for `%token%`.
    pub tokens: Vec<(String, String)>,
}

/// A compiled policy file, with the options that it is checked under.
#[derive(Clone, Debug)]
pub struct Policy {
    source: Text,
    compiled: Compiled,
    /// With the file's own choices filled in.
    options: Options,
    situation: Situation,
}

/// What the user has said outside the policy file, beyond [`Options`].
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    /// Its names add to those of the file, and its relation overrides the file's.
    pub situation: Situation,
    /// The validators that matter, unless the user or the file names some.
    pub default_validators: Vec<&'static Validator>,
}

impl Policy {
    /// Compiles the text. [`Policy::check`] reports any fault in it.
    pub fn load(text: &Text, options: &Options) -> Self {
        Self::load_in(text, options, &Surroundings::default())
    }

    /// The same, with our names and the like from elsewhere.
    #[doc(hidden)]
    pub fn load_in(text: &Text, options: &Options, surroundings: &Surroundings) -> Self {
        let file = PolicyFile::parse(text.as_str(), &options.tokens);
        let mut findings = Vec::new();
        let mut chosen = options.clone();
        chosen.adopt(file.settings(), &mut findings);
        if chosen.validators.is_empty() {
            chosen.validators.clone_from(&surroundings.default_validators);
        }
        let situation = situation_of(file.settings(), &surroundings.situation, &mut findings);
        if text.code_page_was_guessed() {
            findings.extend(assumed_encoding(file.document()));
        }
        let critical = chosen.profile.unwrap_or_default().critical_by_default();
        let mut compiled = file.compile(chosen.dialect.unwrap_or_default(), &critical);
        compiled.findings.append(&mut findings);
        Self { source: text.clone(), compiled, options: chosen, situation }
    }

    /// The text that was compiled.
    #[doc(hidden)]
    pub fn source(&self) -> &Text {
        &self.source
    }

    /// The extensions that the file states.
    pub fn extensions(&self) -> &Extensions {
        &self.compiled.extensions
    }

    /// The stated extensions, with a CA's default basicConstraints and keyUsage where needed.
    pub fn ca_extensions(&self) -> Extensions {
        let ca = Value::BasicConstraints(BasicConstraints { is_ca: true, path_length: None });
        let defaults = [
            (&oids::BASIC_CONSTRAINTS, ca),
            (&oids::KEY_USAGE, Value::KeyUsage(KeyUsage::CA_DEFAULT)),
        ];
        let added = defaults.iter().filter(|(oid, _)| self.is_silent_on(oid));
        let added = added.map(|(oid, value)| Extension::encode(oid, true, value));
        added.chain(self.extensions().iter().cloned()).collect()
    }

    /// Whether the file neither states nor removes this extension.
    pub fn is_silent_on(&self, extension: &Oid) -> bool {
        self.extensions().get(extension).is_none() && !self.compiled.removed.contains(extension)
    }

    /// What the file states besides extensions.
    pub fn settings(&self) -> &Settings {
        &self.compiled.settings
    }

    /// The user's profile, or else the file's, or else RFC 5280.
    pub fn profile(&self) -> &'static Profile {
        self.options.profile.unwrap_or_default()
    }

    /// The user's dialect, or else the file's, or else the default.
    pub fn dialect(&self) -> Dialect {
        self.options.dialect.unwrap_or_default()
    }

    /// Our names and whose CA it is, from the user and from the file.
    pub fn situation(&self) -> &Situation {
        &self.situation
    }

    /// The validators that matter: the user's, or else the file's.
    pub fn validators(&self) -> &[&'static Validator] {
        &self.options.validators
    }

    /// The values that were given for `%token%`.
    pub fn tokens(&self) -> &[(String, String)] {
        &self.options.tokens
    }

    /// The user's waivers and the file's.
    pub fn waivers(&self) -> &[Waiver] {
        &self.options.allow
    }

    /// The text that gave a part of the extensions.
    pub fn origin(&self, place: &Place) -> Option<Span> {
        self.compiled.origins.of(place)
    }

    /// Each policy with the name of its section.
    pub fn policy_names(&self) -> &[(Oid, String)] {
        &self.compiled.policy_names
    }

    /// Whether every line was understood, so that the extensions are all that the file means.
    pub fn is_understood(&self) -> bool {
        !polc_finding::has_errors(&self.compiled.findings)
            && self.extensions().unreadable_constraint().is_none()
    }

    /// What reading the file gave, before any rule on its meaning.
    #[doc(hidden)]
    pub fn compile_findings(&self) -> &[Finding] {
        &self.compiled.findings
    }

    /// Runs the rules, except those on fields that signing adds, such as the validity.
    pub fn check(&self, parties: Parties<'_>) -> Vec<Finding> {
        self.review(self.extensions(), Stage::Policy, parties).run()
    }

    /// [`Policy::check`] without the rules on validators, which take most of its time.
    #[doc(hidden)]
    pub fn check_by_standard(&self, parties: Parties<'_>) -> Vec<Finding> {
        let options = Options { validators: vec![&polc_eval::RFC5280], ..self.options.clone() };
        RuleRun { options: &options, ..self.review(self.extensions(), Stage::Policy, parties) }
            .run()
    }

    /// Whether [`Policy::check`] finds an error without the parties. It is much quicker.
    pub fn has_errors(&self) -> bool {
        let mut review = self.review(self.extensions(), Stage::Policy, Parties::default());
        review.least_wanted = Severity::Error;
        polc_finding::has_errors(&review.run())
    }

    pub(crate) fn review<'a>(
        &'a self,
        extensions: &'a Extensions,
        stage: Stage<'a>,
        parties: Parties<'a>,
    ) -> RuleRun<'a> {
        let findings = self.compiled.findings.clone();
        RuleRun {
            extensions,
            stage,
            requester: None,
            enrolment: None,
            policy: Some(self),
            parties,
            now: polc_model::Time::now(),
            least_wanted: Severity::Note,
            options: &self.options,
            situation: &self.situation,
            findings,
        }
    }
}

impl Options {
    fn adopt(&mut self, settings: &Settings, findings: &mut Vec<Finding>) {
        self.dialect = self.dialect.or(settings.dialect);
        if let Some(name) = &settings.profile {
            match Profile::find(&name.value) {
                Ok(profile) => self.profile = self.profile.or(Some(profile)),
                Err(message) => findings.push(UNKNOWN_NAME.report(message).at(name.span)),
            }
        }
        let is_chosen = !self.validators.is_empty();
        for name in &settings.validators {
            match Validator::find(&name.value) {
                Some(validator) => self.validators.extend((!is_chosen).then_some(validator)),
                None => {
                    let finding =
                        UNKNOWN_NAME.report(format!("`{}` is not a validator", name.value));
                    findings.push(finding.at(name.span).help("`polc validators` lists them"));
                }
            }
        }
        for name in &settings.allow {
            match name.value.parse() {
                Ok(waiver) => self.allow.push(waiver),
                Err(message) => findings.push(UNKNOWN_NAME.report(message).at(name.span)),
            }
        }
    }
}

fn situation_of(settings: &Settings, given: &Situation, findings: &mut Vec<Finding>) -> Situation {
    let mut situation = given.clone();
    for line in &settings.ours {
        match OurName::read_list(
            line.value.iter().map(|(text, is_quoted)| (text.as_str(), *is_quoted)),
        ) {
            Ok(names) => situation.ours.extend(names),
            Err(message) => findings.push(UNKNOWN_NAME.report(message).at(line.span)),
        }
    }
    for comment in settings.ours_comments.iter().filter(|it| OurName::is_list(&it.value)) {
        let finding =
            UNKNOWN_NAME.report("`;` begins a comment, so these names would not count as ours");
        findings.push(finding.at(comment.span).help("separate the names with commas"));
    }
    if let Some(text) = &settings.relation {
        match text.value.parse() {
            Ok(relation) => situation.relation = situation.relation.or(Some(relation)),
            Err(message) => findings.push(UNKNOWN_NAME.report(message).at(text.span)),
        }
    }
    situation
}

fn assumed_encoding(document: &Document) -> Option<Finding> {
    let entries = document.sections.iter().flat_map(|section| &section.entries);
    let field = entries.flat_map(|entry| &entry.fields).find(|field| !field.text.is_ascii())?;
    let message = format!("the file is read as Windows-1252, which gives `{}`", field.text);
    Some(ASSUMED_ENCODING.report(message).at(field.span))
}
