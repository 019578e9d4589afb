use polc_model::{DecodeError, Hash, KeyKind, SignatureAlgorithm, Time};

/// Why nothing was signed. No variant holds any part of a key or a password.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("this is {0}, not a private key")]
    NotAKey(String),
    #[error("the key is protected by a password")]
    PasswordNeeded,
    #[error("the password is wrong")]
    WrongPassword,
    #[error("the key is encrypted in a way that polc does not know")]
    UnknownEncryption,
    #[error("the key's password hashing is over the limit of {0}")]
    TooCostly(&'static str),
    #[error("the pkcs11: URI is not valid: {0}")]
    Pkcs11Uri(String),
    #[error("a PIN cannot be given in the pkcs11: URI, where others could read it")]
    PinInUri,
    #[error("cannot load the PKCS#11 module {path}: {why}")]
    Module { path: String, why: String },
    #[error("the pkcs11: URI matches {count} {what}, and must match one")]
    NoSingleMatch { count: usize, what: String },
    #[error("the PIN is wrong; it was tried once")]
    WrongPin,
    #[error("the PIN is empty, so it was not tried")]
    EmptyPin,
    #[error("the token cannot be used: {0}")]
    Token(String),
    #[error("the private key is damaged, or of a type that polc cannot sign with")]
    UnreadableKey,
    #[error("the file holds more than one private key")]
    SeveralKeys,
    #[error("polc does not sign with {0} keys")]
    UnsupportedKey(KeyKind),
    #[error("the signing key is RSA {0}, and polc signs with 2048 bits or more")]
    WeakKey(usize),
    #[error("polc does not sign with {0}")]
    WeakHash(Hash),
    #[error("{option} does not apply to a key of type {key}")]
    WrongOption { option: &'static str, key: KeyKind },
    #[error("the private key does not belong to the certificate")]
    KeyMismatch,
    #[error("the signature does not verify")]
    BadSignature,
    #[error("polc cannot check {algorithm} signatures from a key of type {key}")]
    CannotVerify { algorithm: SignatureAlgorithm, key: KeyKind },
    #[error("the {whose}'s certificate ends at {end}, before the new one would begin")]
    Expired { whose: &'static str, end: Time },
    #[error("the validity would end after the year 9999")]
    ValidityOverflow,
    /// The PKCS#7 or CMC message around a request cannot be trusted.
    #[error("{0}")]
    RequestWrapper(String),
    #[error("the cryptographic library failed")]
    Backend,
    #[error(transparent)]
    Der(#[from] DecodeError),
}

impl Error {
    /// What to do about it.
    pub fn help(&self) -> Option<&'static str> {
        Some(match self {
            Self::NotAKey(_) => {
                "give the CA's private key here; its certificate goes with --issuer-cert"
            }
            Self::UnreadableKey | Self::UnsupportedKey(_) => {
                "polc signs with RSA of 2048 to 8192 bits, ECDSA P-256, P-384 and P-521, Ed25519 and ML-DSA"
            }
            Self::WrongPassword | Self::EmptyPin => {
                "polc reads the first line of --password-file, else POLC_PASSWORD, else asks"
            }
            Self::UnknownEncryption | Self::TooCostly(_) => {
                "encrypt it again, as with `openssl pkcs8 -topk8 -v2 aes-256-cbc`"
            }
            Self::Pkcs11Uri(_) => {
                "write it as pkcs11:token=LABEL;object=LABEL?module-path=LIBRARY, in quotes"
            }
            Self::PinInUri => "use --password-file, POLC_PASSWORD or the prompt",
            Self::Module { .. } => {
                "give the full path of your HSM vendor's PKCS#11 library as module-path"
            }
            Self::NoSingleMatch { .. } => "check token= and object=, or add serial= or id=",
            Self::WrongPin => "check it before you try again: a token locks after a few wrong ones",
            Self::SeveralKeys => "put the CA's key in a file of its own",
            Self::WeakKey(_) => "renew the CA with a new key first",
            Self::WeakHash(_) => "pass --hash sha256, sha384 or sha512",
            Self::WrongOption { .. } => "leave the option out",
            Self::KeyMismatch => {
                "check the key, or name its own certificate with --issuer-cert (in a request, --subject)"
            }
            Self::Expired { whose: "issuer", .. } => "renew the issuer's certificate first",
            Self::Expired { .. } => {
                "ask for its current certificate, or choose the validity yourself with --days"
            }
            Self::ValidityOverflow => "choose a shorter validity",
            Self::RequestWrapper(_) => "ask for the request again",
            _ => return None,
        })
    }
}

impl From<aws_lc_rs::error::Unspecified> for Error {
    fn from(_: aws_lc_rs::error::Unspecified) -> Self {
        Self::Backend
    }
}
