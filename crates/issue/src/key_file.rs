//! Finds the private key in a file, by content.

use base64::prelude::{BASE64_STANDARD, Engine};
use p12_keystore::Pkcs12Archive;
use p12_keystore::error::Error as PfxError;
use polc_model::{Certificate, Contents, FileKind, Item, ascii_text};
use zeroize::Zeroizing;

use crate::{Error, FileKey, decrypt};

/// A private key, and any certificates that were stored with it.
pub struct KeyFile {
    pub key: FileKey,
    pub certificates: Vec<Certificate>,
}

impl KeyFile {
    /// Reads PKCS#8, PKCS#1, SEC1 or PKCS#12, as PEM, DER or bare base64, encrypted or not.
    /// Without a `password`, a protected file gives [`Error::PasswordNeeded`].
    pub fn read(bytes: &[u8], password: Option<&str>) -> Result<Self, Error> {
        let contents = Contents::read(bytes).map_err(|_| Error::UnreadableKey)?;
        let text = Zeroizing::new(ascii_text(bytes).into_owned());
        let is_pem = text.contains("-----BEGIN ");
        let binary = || {
            Zeroizing::new(
                BASE64_STANDARD
                    .decode(text.replace(char::is_whitespace, ""))
                    .unwrap_or_else(|_| bytes.to_vec()),
            )
        };
        let key = match (contents.other, contents.items.first()) {
            (Some(FileKind::Pkcs12), _) => return Self::from_pfx(&binary(), password),
            (Some(FileKind::PrivateKey), _) if is_pem => from_pem(&text, password)?,
            (Some(FileKind::PrivateKey), _) => from_der(&binary(), password)?,
            (_, Some(Item::Certificate(_))) => return Err(Error::NotAKey("a certificate".into())),
            (_, Some(Item::Request(_))) => {
                return Err(Error::NotAKey("a certificate request".into()));
            }
            (kind, None) => {
                return Err(Error::NotAKey(
                    kind.map_or("some other kind of file".into(), |kind| kind.to_string()),
                ));
            }
        };
        Ok(Self {
            key,
            certificates: contents.items.into_iter().filter_map(Item::into_certificate).collect(),
        })
    }

    fn from_pfx(der: &[u8], password: Option<&str>) -> Result<Self, Error> {
        let archive =
            Pkcs12Archive::from_pkcs12(der, password.unwrap_or_default()).map_err(|error| {
                match error {
                    PfxError::InvalidParameters => {
                        Error::TooCostly("1,000,000 iterations in a PFX")
                    }
                    PfxError::UnsupportedEncryptionScheme
                    | PfxError::UnsupportedMacAlgorithm
                    | PfxError::UnsupportedContentType => Error::UnknownEncryption,
                    PfxError::MacError(_) | PfxError::UnpadError | PfxError::Pkcs5Error(_)
                        if password.is_none() =>
                    {
                        Error::PasswordNeeded
                    }
                    PfxError::MacError(_) | PfxError::UnpadError | PfxError::Pkcs5Error(_) => {
                        Error::WrongPassword
                    }
                    _ => Error::UnreadableKey,
                }
            })?;
        let key = match &archive.keys[..] {
            [] => return Err(Error::NotAKey("a PKCS#12 file with only certificates".into())),
            [bag] => FileKey::from_der(bag.key.as_der())?,
            _ => return Err(Error::SeveralKeys),
        };
        let certificates =
            archive.certs.iter().map(|bag| Certificate::from_der(bag.cert.as_der().to_vec()));
        Ok(Self { key, certificates: certificates.collect::<Result<_, _>>()? })
    }
}

fn from_pem(text: &str, password: Option<&str>) -> Result<FileKey, Error> {
    let blocks = pem::parse_many(text).map_err(|_| Error::UnreadableKey)?;
    let keys: Vec<_> = blocks.iter().filter(|block| block.tag().ends_with("PRIVATE KEY")).collect();
    match &keys[..] {
        [block] => match block.headers().get("DEK-Info") {
            Some(info) => decrypted(decrypt::traditional(info, block.contents(), password)?),
            None => from_der(block.contents(), password),
        },
        [] => Err(Error::UnreadableKey),
        _ => Err(Error::SeveralKeys),
    }
}

fn from_der(der: &[u8], password: Option<&str>) -> Result<FileKey, Error> {
    match decrypt::pkcs8(der, password) {
        Some(plain) => decrypted(plain?),
        None => FileKey::from_der(der),
    }
}

/// A wrong password gives valid padding about once in 256 tries, but never valid DER.
fn decrypted(der: Zeroizing<Vec<u8>>) -> Result<FileKey, Error> {
    polc_model::tlv::check_structure(&der).map_err(|_| Error::WrongPassword)?;
    FileKey::from_der(&der)
}
