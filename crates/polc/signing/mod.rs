//! From a policy, an issuer and a subject to a signature. Read [`Ceremony`] first.

mod approved;
mod ceremony;
mod cmc;
pub(crate) mod crl;
mod detached;
mod issuer_certificate;
mod key;
mod openssl;
mod record;

pub use approved::{ApprovedCertificate, ApprovedRequest};
pub use ceremony::Ceremony;
pub use cmc::{ApprovedCmcRequest, CmcCeremony};
pub use detached::{PreparedCertificate, assemble};
pub use key::SigningKey;
pub use openssl::openssl_extensions;
pub use polc_issue::{
    Error as SigningError, Preferences, Serial, Signer, UnsupportedOid, to_rcgen_extension,
    to_x509_cert_extension,
};
use polc_model::Hash;
pub use record::{CeremonyRecord, ExtensionRecord};

/// The SHA-256 of `bytes`, in hex.
pub fn sha256(bytes: &[u8]) -> String {
    hex::encode(polc_issue::digest(Hash::Sha256, bytes))
}
