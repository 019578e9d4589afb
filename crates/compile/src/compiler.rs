//! The passes that turn a document into extensions.

use polc_finding::Finding;
use polc_inf::Document;
use polc_model::{Extensions, Oid};

use crate::extension_set::ExtensionSet;
use crate::reader::Reader;
use crate::{Dialect, Origins, Settings, schema, sections, settings, slips, unread};

/// A parsed policy file. Its settings come first, because they choose how it is compiled.
#[derive(Debug)]
pub struct PolicyFile<'a> {
    text: &'a str,
    tokens: &'a [(String, String)],
    document: Document,
    settings: Settings,
    findings: Vec<Finding>,
}

/// What a policy file states. If `findings` has errors, this is what could be read of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Compiled {
    /// In file order.
    pub extensions: Extensions,
    /// Extensions that the file removes, so signing must not add them.
    pub removed: Vec<Oid>,
    /// Where each value is written.
    pub origins: Origins,
    /// Each policy with the name of its section.
    pub policy_names: Vec<(Oid, String)>,
    /// What the file says besides extensions.
    pub settings: Settings,
    /// The faults found while compiling.
    pub findings: Vec<Finding>,
}

pub(crate) struct Compiler<'a> {
    pub reader: Reader<'a>,
    pub tokens: &'a [(String, String)],
    pub dialect: Dialect,
    pub set: ExtensionSet,
    pub origins: Origins,
    pub policy_names: Vec<(Oid, String)>,
}

impl<'a> PolicyFile<'a> {
    /// `tokens` override `[Strings]`, and give values to the CA variables `1` to `14`.
    pub fn parse(text: &'a str, tokens: &'a [(String, String)]) -> Self {
        let mut document = Document::parse(text, tokens, schema::wording);
        let mut findings = std::mem::take(&mut document.findings);
        let mut reader = Reader::new(text, &document);
        let settings = settings::read(&mut reader);
        findings.append(&mut reader.findings);
        Self { text, tokens, document, settings, findings }
    }

    /// The parsed INF file.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// What the file says besides extensions.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// `critical_by_default` lists what the profile makes critical where the file is silent.
    pub fn compile(mut self, dialect: Dialect, critical_by_default: &[&Oid]) -> Compiled {
        self.findings.extend(self.settings.settle_dialect(dialect));
        let mut compiler = Compiler {
            reader: Reader::new(self.text, &self.document),
            tokens: self.tokens,
            dialect,
            set: ExtensionSet::default(),
            origins: Origins::default(),
            policy_names: Vec::new(),
        };
        compiler.reader.findings = self.findings;
        sections::compile(&mut compiler, &self.settings);
        unread::check_sections(&mut compiler.reader);
        unread::check_tokens(&mut compiler.reader, self.tokens);
        slips::check(&mut compiler.reader);
        let (extensions, removed) = compiler.finish_extensions(critical_by_default);
        Compiled {
            extensions,
            removed,
            origins: compiler.origins,
            policy_names: compiler.policy_names,
            settings: self.settings,
            findings: compiler.reader.findings,
        }
    }
}
