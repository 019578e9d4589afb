//! OIDs, names, constraints, policies and certificates, to and from DER.
//!
//! Reading is tolerant, because real certificates break the rules and polc must still explain
//! them; judging them is the job of `polc-check`. Names, keys and extensions keep their bytes.
//!
//! ```
//! use polc_model::{Extension, GeneralName, NameConstraints, Value, oids};
//!
//! let constraints = NameConstraints {
//!     permitted: vec![],
//!     excluded: vec![GeneralName::Dns("example.com".into()).into()],
//! };
//! let value = Value::NameConstraints(constraints);
//! let extension = Extension::encode(&oids::NAME_CONSTRAINTS, true, &value);
//! assert_eq!(extension.der(), b"\x30\x11\xa1\x0f\x30\x0d\x82\x0bexample.com");
//! ```

#![deny(missing_docs)]

mod algorithm;
mod ber;
mod bundle;
mod certificate;
mod cmc;
mod cmc_attributes;
mod container;
#[doc(hidden)]
pub mod crl;
mod describe;
mod dn;
mod dn_text;
mod extension;
#[doc(hidden)]
pub mod hosts;
mod java_store;
#[doc(hidden)]
pub mod loose_base64;
mod name;
mod name_syntax;
mod oid;
pub mod oids;
mod public_key;
mod records;
mod request;
#[doc(hidden)]
pub mod service_json;
mod signed_data;
mod text;
mod time;
#[doc(hidden)]
pub mod tlv;
mod values;

pub use algorithm::{Hash, MlDsa, PssParameters, SignatureAlgorithm};
pub use bundle::Bundle;
pub use certificate::{Certificate, Signed, Tbs};
pub use cmc::CmcBody;
pub use cmc_attributes::RequestedValidity;
#[doc(hidden)]
pub use cmc_attributes::is_same_attribute;
pub use container::{
    CertificateOrRequest, Contents, FileKind, ReadError, ascii_text, certificate_pair,
    certificates_to_pkcs7, to_pem,
};
pub use dn::{Attribute, Dn};
pub use extension::{Extension, Extensions, Part, Place, Value};
pub use name::{Form, GeneralName};
pub use name_syntax::{IpRange, Mailbox, UriParts, check_host, to_a_labels};
pub use oid::Oid;
pub use public_key::{Curve, KeyKind, PublicKey};
pub use records::{Record, RecordFormat};
pub use request::{Request, RequestInfo};
pub use signed_data::{Wrapper, WrapperSigner};
pub use text::{Asn1String, printable};
pub use time::{Period, Time};
pub use tlv::DecodeError;
pub use values::*;

/// Why text is not the value it should be, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(String);

impl ParseError {
    fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

#[deprecated(note = "use `CertificateOrRequest`")]
/// The released name of [`CertificateOrRequest`].
pub type Item = CertificateOrRequest;
#[deprecated(note = "use `PolicyInformation`")]
/// The released name of [`PolicyInformation`].
pub type Policy = PolicyInformation;
