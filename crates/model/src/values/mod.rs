//! The values of the extensions that polc understands, each with its DER form.

mod constraints;
mod locations;
mod policies;
mod usage;

pub use constraints::{NameConstraints, Side, Subtree};
pub use locations::{AccessDescription, AuthorityKeyId, CrossCertPoints, DistributionPoint};
pub use policies::{Mapping, PolicyConstraints, PolicyInformation, Qualifier};
pub use usage::{BasicConstraints, KeyUsage};
