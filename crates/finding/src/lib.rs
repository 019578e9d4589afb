//! The vocabulary in which polc reports: rules, findings, spans and fixes.
//!
//! ```
//! use polc_finding::{Severity, Span, rules};
//!
//! rules! {
//!     SHOUTING = Warning "shouting", "house style" {
//!         what: "A value is in capitals.",
//!         why: "It is hard to read.",
//!         fix: "Use lower case.",
//!         policy: ["-DNS = EXAMPLE.COM", "+DNS = example.com"],
//!     }
//! }
//!
//! let finding = SHOUTING.report("`EXAMPLE.COM` is in capitals").at(Span::new(6, 17));
//! assert_eq!(finding.severity, Severity::Warning);
//! assert_eq!(RULES[0].example.passing(), "DNS = example.com\n");
//! ```

#![deny(missing_docs)]

mod finding;
mod fix;
mod rule;
mod span;
mod suggest;

pub use finding::{Finding, Label, fold_repeats, has_errors};
pub use fix::{Edit, Fix, apply_fixes};
pub use rule::{Example, Rule, Severity};
pub use span::{LineIndex, Position, Span};
pub use suggest::closest;
