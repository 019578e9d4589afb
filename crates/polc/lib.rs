//! polc compiles a Windows-style `CAPolicy.inf` or `Policy.inf` into X.509 extensions or a signed
//! cross-certificate, and says beforehand what the result will let through.
//!
//! Read the inputs with [`input`], make the call in the table, and you have a typed answer. The library
//! never prints. It reads files only through [`input::Files`]. Only a trial writes any, or starts a program.
//!
//! | Command | Call |
//! |---|---|
//! | `build`, without a key | [`checking::compile`] |
//! | `build`, `prepare` | [`signing::Ceremony::review`], then [`signing::ApprovedCertificate::sign`] |
//! | `assemble` | [`signing::assemble`] |
//! | `request` | [`signing::Ceremony::review_request`], then [`signing::ApprovedRequest::sign`] |
//! | `request --cmc` | [`signing::CmcCeremony::review`], then [`signing::ApprovedCmcRequest::sign`] |
//! | `crl` | [`revocation::CrlCeremony::review`], then [`revocation::ApprovedCrl::sign`] |
//! | `check` | [`checking::check`], [`checking::fix`], [`revocation::CrlFile::check`] |
//! | `explain` | [`explain::explain`] |
//! | `trial` | [`trial::TrialPlan::new`], then [`trial::trial`] |
//! | `verify` | [`verify::verify`] |
//! | `map` | [`map::map`] |
//! | `diff` | [`diff::diff`] |
//! | `init` | [`authoring::init`], [`authoring::propose`] |
//! | `fit` | [`authoring::fit`] |
//! | `decompile` | [`authoring::decompile`] |
//!
//! ```
//! use polc::input::{PolicyDocument, ReadOptions};
//!
//! let text = "[Version]\nSignature = \"$Windows NT$\"\n[BasicConstraintsExtension]\nPathLength = 0";
//! let policy = PolicyDocument::from_bytes("Policy.inf", text.into(), &ReadOptions::default())?;
//! let extensions = polc::checking::compile(&policy).approved()?;
//! assert_eq!(extensions.path_length(), Some(0));
//! # Ok::<(), polc::Error>(())
//! ```
//!
//! `examples/cross_certify.rs` signs a cross-certificate.

#![deny(missing_docs)]
#![warn(unnameable_types)]

pub mod authoring;
pub mod checking;
pub mod diff;
pub mod explain;
pub mod input;
pub mod map;
pub mod revocation;
pub mod signing;
pub mod trial;
pub mod validators;
pub mod verify;

mod answer;
mod decompile;
mod error;
mod estate;
mod evidence;
mod fit;
mod flat;
mod init;
mod propose;
mod report;
mod scan;
#[doc(hidden)]
pub mod services;
mod subtrees;

pub use answer::Answer;
pub use error::{Error, Result};
pub use evidence::Judgement;
#[doc(hidden)]
pub use flat::*;
/// X.509 names, extensions, certificates and requests.
pub use polc_model as model;

/// With control and direction characters escaped.
fn safe(text: String) -> String {
    polc_model::printable(&text).into()
}

/// For serde: a value as its `Display` text.
fn as_text<S: serde::Serializer>(
    value: &impl std::fmt::Display,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

fn optional_text<S: serde::Serializer>(
    value: &Option<impl ToString>,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&value.as_ref().map(ToString::to_string), serializer)
}
