use polc_model::{DecodeError, Hash, KeyKind, PssParameters, SignatureAlgorithm, Time};

use crate::key_role::KeyRole;
use crate::signature::VERIFIABLE_RSA_BITS;

/// Why nothing was signed. No variant holds any part of a key or a password.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file holds something other than a private key.
    #[error("this is {0}, not a private key")]
    NotAKey(String),
    /// The key is encrypted and no password was given.
    #[error("the key is protected by a password")]
    PasswordNeeded,
    /// The password does not open the key.
    #[error("the password is wrong")]
    WrongPassword,
    /// The key is encrypted in a way that polc does not support.
    #[error("the key is encrypted in a way that polc does not know")]
    UnknownEncryption,
    /// Opening the key would take too much work.
    #[error("the key's password hashing is over the limit of {0}")]
    TooCostly(&'static str),
    /// The PKCS#11 URI is not valid.
    #[error("the pkcs11: URI is not valid: {0}")]
    Pkcs11Uri(String),
    /// The PKCS#11 URI holds a PIN.
    #[error("a PIN cannot be given in the pkcs11: URI, where others could read it")]
    PinInUri,
    /// The PKCS#11 module cannot be loaded.
    #[error("cannot load the PKCS#11 module {path}: {why}")]
    Module {
        /// The path of the module.
        path: String,
        /// The cause.
        why: String,
    },
    /// Not exactly one token or object matches the URI.
    #[error("the pkcs11: URI matches {count} {what}, and must match one")]
    NoSingleMatch {
        /// How many there are.
        count: usize,
        /// What was looked for.
        what: String,
    },
    /// The token refused the PIN.
    #[error("the PIN is wrong; it was tried once")]
    WrongPin,
    /// The PIN is empty.
    #[error("the PIN is empty, so it was not tried")]
    EmptyPin,
    /// The token reported a failure.
    #[error("the token cannot be used: {0}")]
    Token(String),
    /// A Windows certificate store, or a key in it, cannot be used.
    #[error("{why}")]
    Store {
        /// The cause.
        why: String,
        /// What to do about it.
        help: &'static str,
        /// Lines that list the keys of the store.
        choices: Vec<String>,
    },
    /// The private key cannot be read.
    #[error("the private key is damaged, or of a type that polc cannot sign with")]
    UnreadableKey,
    /// The file holds more than one private key.
    #[error("the file holds more than one private key")]
    SeveralKeys,
    /// A position, counted from 1, that the key file does not have.
    #[error("there is no key number {position}: the file holds {count}")]
    NoSuchKey {
        /// The position asked for.
        position: usize,
        /// How many there are.
        count: usize,
    },
    /// The structure of a PKCS#12 file cannot be read.
    #[error("the PFX file is damaged: {0}")]
    DamagedPfx(DecodeError),
    /// The password fits the MAC of a PKCS#12 file, but not all that is inside.
    #[error("the password opens the PFX file, but a part of the file has another password")]
    SecondPassword,
    /// The key's RSA-PSS parameters rule out every signature that polc makes.
    #[error("the signing key allows only RSA-PSS with {0}, and polc cannot make such a signature")]
    UnusablePssKey(PssParameters),
    /// A signature is not of the kind that the key's RSA-PSS parameters allow.
    #[error(
        "the signature is of a kind that the key forbids: it allows only RSA-PSS with {0} (RFC 4055 3.3)"
    )]
    BreaksPssParameters(PssParameters),
    /// A key file cannot sign with an RSA-PSS salt of this many bytes.
    #[error(
        "the signature needs an RSA-PSS salt of {0} bytes, and with a key file polc can only use a salt as long as the hash"
    )]
    SaltLength(usize),
    /// polc cannot sign with this kind of key.
    #[error("polc does not sign with {0} keys")]
    UnsupportedKey(KeyKind),
    /// The RSA key, of this many bits, is too small.
    #[error("the signing key is RSA {0}, and polc signs with 2048 bits or more")]
    WeakKey(usize),
    /// The hash is too weak to sign with.
    #[error("polc does not sign with {0}")]
    WeakHash(Hash),
    /// An option does not apply to this kind of key.
    #[error("{option} does not apply to a key of type {key}")]
    WrongOption {
        /// The name of the option.
        option: &'static str,
        /// The kind of key.
        key: KeyKind,
    },
    /// The private key does not belong to the public key.
    #[error("the private key does not belong to the certificate")]
    KeyMismatch,
    /// The signature does not verify.
    #[error("the signature does not verify")]
    BadSignature,
    /// polc cannot verify this algorithm with this key.
    #[error("polc cannot check {algorithm} signatures from a key of type {key}{}", what_is_missing(.key))]
    CannotVerify {
        /// The algorithm of the signature.
        algorithm: SignatureAlgorithm,
        /// The kind of key.
        key: KeyKind,
    },
    /// A certificate ends before the new one would begin.
    #[error("the {whose}'s certificate ends at {end}, before the new one would begin")]
    Expired {
        /// Whose certificate it is.
        whose: &'static str,
        /// The end of its validity.
        end: Time,
    },
    /// The validity ends later than a certificate can say.
    #[error("the validity would end after the year 9999")]
    ValidityOverflow,
    /// The PKCS#7 or CMC message around a request cannot be trusted.
    #[error("{0}")]
    RequestWrapper(String),
    /// The cryptographic or encoding library failed.
    #[error("the cryptographic library failed")]
    Backend,
    /// The DER is damaged.
    #[error(transparent)]
    Der(#[from] DecodeError),
}

fn what_is_missing(key: &KeyKind) -> &'static str {
    match key {
        KeyKind::Other(curve) if crate::brainpool::has_curve(curve) => {
            ": it checks ECDSA with SHA-1 or SHA-2, from a point that is on the curve"
        }
        KeyKind::Other(_) => ": its cryptographic library does not have this type",
        _ if key.rsa_bits().is_some_and(|bits| !VERIFIABLE_RSA_BITS.contains(&bits)) => {
            ": it checks RSA keys of 1024 to 8192 bits"
        }
        _ => "",
    }
}

impl Error {
    /// What to do about it.
    pub fn help(&self) -> Option<&'static str> {
        self.help_for(KeyRole::Ca)
    }

    /// The same, for a key in any role.
    #[doc(hidden)]
    pub fn help_for(&self, role: KeyRole) -> Option<&'static str> {
        let is_signer = role == KeyRole::CmcSigner;
        Some(match self {
            Self::NotAKey(_) if is_signer => {
                "give the signer's private key here; its certificate goes with --signer-cert"
            }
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
            Self::Store { help, .. } => help,
            Self::PinInUri => "use --password-file, POLC_PASSWORD or the prompt",
            Self::Module { .. } => {
                "give the full path of your HSM vendor's PKCS#11 library as module-path"
            }
            Self::NoSingleMatch { .. } => "check token= and object=, or add serial= or id=",
            Self::WrongPin => "check it before you try again: a token locks after a few wrong ones",
            Self::SeveralKeys if is_signer => "put the signer's key in a file of its own",
            Self::SeveralKeys => "put the CA's key in a file of its own",
            Self::NoSuchKey { .. } => {
                "leave out the # and the number; if there are several keys, polc lists them"
            }
            Self::DamagedPfx(_) => "copy the file again in binary mode, or export it again",
            Self::SecondPassword => "export it again, with one password for the file and its keys",
            Self::UnusablePssKey(_) => {
                "polc uses SHA-256, SHA-384 or SHA-512, with the same hash in MGF1; write the extensions with `polc build --format openssl`, and sign with OpenSSL"
            }
            Self::SaltLength(_) => {
                "use `polc prepare`, sign with `openssl dgst -sign`, then use `polc assemble`"
            }
            Self::WeakKey(_) => "renew the CA with a new key first",
            Self::WeakHash(_) => "pass --hash sha256, sha384 or sha512",
            Self::WrongOption { .. } => "leave the option out",
            Self::KeyMismatch if is_signer => {
                "check the key, or name its own certificate with --signer-cert"
            }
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
