//! Compiles a CAPolicy.inf or Policy.inf to X.509 extensions, and remembers where each value
//! came from.
//!
//! Every line is either encoded or reported. Whether the result is a good certificate is the
//! business of `polc-check`.
//!
//! ```
//! use polc_compile::{Dialect, PolicyFile};
//!
//! let text = "[Version]\nSignature = \"$Windows NT$\"\n[BasicConstraintsExtension]\nPathLength = 0";
//! let compiled = PolicyFile::parse(text, &[]).compile(Dialect::Rfc5280, &[]);
//! assert!(compiled.findings.is_empty());
//! assert_eq!(compiled.extensions.path_length(), Some(0));
//! ```

#![deny(missing_docs)]

mod compiler;
mod decompile;
mod dialect;
mod extension_set;
mod for_windows;
mod force_utf8;
mod names;
mod origins;
mod other_files;
mod reader;
#[doc(hidden)]
pub mod schema;
mod sections;
mod settings;
mod slips;
#[doc(hidden)]
pub mod spelling;
mod template;
mod text_form;
mod unread;
mod variables;

pub use compiler::{Compiled, PolicyFile};
pub use decompile::{decompile, decompile_for_windows};
pub use dialect::Dialect;
pub use for_windows::respell_for_windows;
pub use origins::{Origins, Spanned};
pub use other_files::other_kind_of_file;
pub use settings::{Expectation, Settings};
pub use template::{Parameter, Template, domain_of};

use polc_finding::Rule;

/// The start of a rule's example, up to the permitted names.
const PERMITTED: &str = "[NameConstraintsExtension]\nInclude = Permitted\n[Permitted]";

/// The rules that this crate reports.
pub fn rules() -> impl Iterator<Item = &'static Rule> {
    let modules = [
        reader::RULES,
        unread::RULES,
        slips::comments::RULES,
        slips::values::RULES,
        slips::sides::RULES,
        extension_set::RULES,
        names::RULES,
        settings::RULES,
        sections::RULES,
        sections::name_constraints::RULES,
        sections::policies::RULES,
    ];
    modules.into_iter().flatten().copied()
}
