//! Keys, signatures, and the assembly of certificates.
//!
//! This crate is the building blocks. To sign, use `polc::Ceremony`: it gives the guarantee that
//! what is signed is what was checked, for the same policy, issuer and subject. A caller of this
//! crate must keep those three the same in every step.
//!
//! A certificate is drafted, its exact bytes are approved by `polc-check`, and only then signed.
//!
//! ```
//! use polc_check::{Options, Parties, Policy};
//! use polc_issue::{Draft, FileKey, Preferences, Signer, Subject};
//!
//! let text = "[Version]\nSignature = \"$Windows NT$\"\n[BasicConstraintsExtension]\nPathLength = 1";
//! let policy = Policy::load(&text.to_owned().into(), &Options::default());
//! let key = FileKey::generate()?;
//! let public_key = key.public_key().expect("a key file has its public half");
//! let subject = Subject::new("CN=Example Root".parse()?, public_key.clone());
//! let draft = Draft { policy: &policy, subject: &subject, issuer: None, preferences: &Preferences::default() };
//!
//! let decision = policy.approve(draft.to_der()?, Parties::default())?;
//! let approved = decision.approved.expect("the policy has no errors");
//! let certificate = polc_issue::sign(&approved, &key, public_key)?;
//! assert_eq!(certificate.extensions().path_length(), Some(1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(missing_docs)]

mod algorithm;
mod brainpool;
mod cmc_draft;
mod cmc_signing;
mod conversions;
#[doc(hidden)]
pub mod crl_draft;
mod decrypt;
mod draft;
mod error;
mod file_key;
mod key_file;
mod key_ring;
#[doc(hidden)]
pub mod key_role;
mod password;
mod pfx;
mod pkcs11;
mod rare_rsa;
mod signature;
mod signing;
mod store;
mod test_pki;
#[doc(hidden)]
pub mod trust_store;
mod validity;
mod wrapper;

pub use cmc_draft::CmcDraft;
pub use cmc_signing::{CmcSigner, sign_cmc};
pub use conversions::{UnsupportedOid, to_rcgen_extension, to_x509_cert_extension};
pub use draft::{Draft, Preferences, Serial, Subject};
#[doc(hidden)]
pub use draft::{key_id_for, key_id_of, new_key_id};
pub use error::Error;
pub use file_key::FileKey;
pub use key_file::KeyFile;
pub use key_ring::KeyRing;
pub use pkcs11::{Pkcs11Uri, Token, TokenKey};
pub use signature::{Signatures, digest, verify};
pub use signing::{Signer, assemble, sign, sign_request};
#[doc(hidden)]
pub use signing::{assemble_crl, sign_crl};
pub use store::{StoreKey, StorePath};
pub use test_pki::{TestChain, TestPki};
#[doc(hidden)]
pub use validity::DEFAULT_VALIDITY;
pub use wrapper::{Possession, verify_request};
