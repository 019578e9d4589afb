//! The JSON that polc writes. Each kind of document is listed here, so the schema has them all.

mod refusal;
mod streamed;

pub use refusal::{Refusal, is_asked_for};
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Serialize;
pub use streamed::{Later, Streamed, write_large};

use crate::ceremony::BuildJson;
use crate::commands::{
    CheckJson, ExplainJson, FitJson, ProfileList, RuleList, ValidatorList, VerifyJson,
};
use crate::console;
use crate::failure::Result;

/// It moves only if a key is removed or changes its meaning.
const SCHEMA_VERSION: u32 = 1;

#[derive(Serialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Document<'a, 'b> {
    /// The answer of `polc check`.
    Check(CheckJson<'a>),
    /// The answer of `polc explain`.
    Explain(Box<ExplainJson<'a, 'b>>),
    /// The answer of `polc verify`.
    Verify(VerifyJson<'a, 'b>),
    /// The answer of `polc map`.
    Map(&'a polc::Map),
    /// The answer of `polc diff`.
    Diff(&'a polc::Difference),
    /// The answer of `polc trial`.
    Trial(&'a polc::Trial),
    /// The answer of `polc fit`.
    Fit(FitJson<'a>),
    /// The result of `polc build` or `polc assemble`.
    Build(BuildJson),
    /// The `--record` of a certificate, and the answer of `polc build --dry-run`.
    CertificateRecord(Box<polc::CeremonyRecord<'a>>),
    /// The `--record` of a CRL, and the answer of `polc crl --dry-run`.
    CrlRecord(Box<polc::CrlRecord<'a>>),
    /// The answer of `polc rules`.
    Rules(RuleList),
    /// The answer of `polc profiles`.
    Profiles(ProfileList),
    /// The answer of `polc validators`.
    Validators(ValidatorList),
    /// Why a command gave no answer.
    Refusal(Refusal<'a>),
}

/// What polc writes with `--format json` or `--record`. A later release may add keys and codes.
#[derive(Serialize, JsonSchema)]
#[schemars(title = "polc")]
struct Versioned<'a, 'b> {
    /// It changes only if a key is removed or changes its meaning.
    #[schemars(extend("const" = SCHEMA_VERSION))]
    schema_version: u32,
    #[serde(flatten)]
    document: Document<'a, 'b>,
}

impl<'a, 'b> Document<'a, 'b> {
    fn versioned(self) -> Versioned<'a, 'b> {
        Versioned { schema_version: SCHEMA_VERSION, document: self }
    }

    pub fn text(self) -> Result<String> {
        console::to_json(&self.versioned())
    }

    pub fn print(self) -> Result<()> {
        console::print(&self.text()?)
    }
}

impl<'a> From<polc::CeremonyRecord<'a>> for Document<'a, '_> {
    fn from(record: polc::CeremonyRecord<'a>) -> Self {
        Self::CertificateRecord(record.into())
    }
}

impl<'a> From<polc::CrlRecord<'a>> for Document<'a, '_> {
    fn from(record: polc::CrlRecord<'a>) -> Self {
        Self::CrlRecord(record.into())
    }
}

pub fn schema() -> Result<String> {
    let generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    console::to_json(&generator.into_root_schema_for::<Versioned<'_, '_>>())
}
