//! Whose key a command uses, which decides the words of the advice on it.

/// The part that a private key plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyRole {
    /// It signs a certificate, or its own request.
    Ca,
    /// It signs a CMC request for another CA.
    CmcSigner,
}

impl KeyRole {
    /// The flag that names the key's certificate.
    pub fn certificate_flag(self) -> &'static str {
        match self {
            Self::Ca => "--issuer-cert",
            Self::CmcSigner => "--signer-cert",
        }
    }
}
