//! Why an input cannot go into a CRL.

use polc_model::Oid;

/// Why a file cannot go into a CRL, or cannot be replaced by one.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what it is")]
pub enum CrlRefusal {
    #[error("it is from `{found}`, and the issuer is `{own}`")]
    AnotherCa { found: String, own: String },
    #[error("it has the issuer's name, but with the issuer's key, {0}")]
    AnotherKey(Box<polc_issue::Error>),
    #[error("it was prepared for `{found}` to sign, not `{own}`")]
    PreparedForAnother { found: String, own: String },
    #[error("it holds {0} CRLs, and one is needed here")]
    Several(usize),
    #[error("it is a delta CRL, which lists only recent changes")]
    Delta,
    #[error("it is not a delta CRL that updates the previous CRL")]
    NotItsDelta,
    #[error("it is an indirect CRL, which may list other CAs' certificates")]
    Indirect,
    #[error("it has the critical extension {0}, which polc does not know")]
    UnknownCritical(Oid),
    #[error("its number is not below the new CRL's")]
    NumberNotHigher,
    #[error("one run has one reason")]
    TwoReasons,
    #[error("it holds a CRL that the new one does not follow from, so a revocation could be lost")]
    NotItsSuccessor,
}

impl CrlRefusal {
    pub(crate) fn help(&self) -> &'static str {
        match self {
            Self::AnotherCa { .. } => {
                "a CA revokes only what it signed; for a partner, that is your cross-certificate, not their root"
            }
            Self::AnotherKey(_) => {
                "a CA has one CRL for each of its keys; use the key that signed this file"
            }
            Self::PreparedForAnother { .. } => "give the same --issuer-cert as to `polc crl`",
            Self::Several(_) => "give a file with only the CA's latest CRL",
            Self::Delta => "give the complete CRL as --previous, and this one as --delta",
            Self::NotItsDelta => {
                "give the CA's latest complete CRL, and its latest delta CRL if that has a higher number"
            }
            Self::Indirect | Self::UnknownCritical(_) => {
                "sign the next CRL with the program that made this one"
            }
            Self::NumberNotHigher => "leave out --number, or give a higher one",
            Self::TwoReasons => "sign one CRL for each reason, one after the other",
            Self::NotItsSuccessor => {
                "give the CA's latest CRL as --previous, and write to another name"
            }
        }
    }
}
