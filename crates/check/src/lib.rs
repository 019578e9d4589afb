//! Checks CA policies and CA certificates against RFC 5280 and other profiles.
//!
//! [`Approved`] proves that no rule found an error in some bytes. Only this crate makes one. It
//! does not prove that the bytes state a given policy or name the real issuer: `polc::Ceremony`
//! binds them to both.
//!
//! ```
//! use polc_check::{Options, Parties, Policy};
//!
//! let text = "[Version]\nSignature = \"$Windows NT$\"\n\
//!             [NameConstraintsExtension]\nInclude = P\n[P]\nDNS = *.example.com";
//! let policy = Policy::load(&text.to_owned().into(), &Options::default());
//! let findings = policy.check(Parties::default());
//! assert_eq!(findings[0].rule.name, "dns-constraint-syntax");
//! ```

#![deny(missing_docs)]

mod approval;
mod attributes;
#[doc(hidden)]
pub mod crl;
mod decompile;
mod fix;
mod internet;
mod key_material;
mod policy;
mod profiles;
mod registry;
mod review;
mod rules;
mod waiver;

pub use approval::{Approved, Decision};
pub use decompile::{decompile, decompile_for_windows};
pub use fix::fix;
pub use policy::{Options, Policy};
pub use profiles::{PROFILES, Profile};
pub use registry::{find_rule, rules};
pub use review::{Parties, check_certificate};
pub use waiver::Waiver;
#[doc(hidden)]
pub use {policy::Surroundings, review::check_certificate_in};
