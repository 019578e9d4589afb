//! Finds the private key in a file, by content.

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{Certificate, Contents, Item, ascii_text};
use zeroize::Zeroizing;

use crate::{Error, FileKey};

/// A private key, and any certificates that were stored with it.
pub struct KeyFile {
    pub key: FileKey,
    pub certificates: Vec<Certificate>,
}

impl KeyFile {
    /// Reads PEM, DER or bare base64.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let contents = Contents::read(bytes).map_err(|_| Error::UnreadableKey)?;
        if contents.other != Some("a private key") {
            let found = contents.items.first().map(|item| match item {
                Item::Certificate(_) => "a certificate",
                Item::Request(_) => "a certificate request",
            });
            return Err(Error::NotAKey(
                found.or(contents.other).unwrap_or("some other kind of file"),
            ));
        }
        let certificates = contents.items.into_iter().filter_map(Item::into_certificate).collect();
        let text = Zeroizing::new(ascii_text(bytes).into_owned());
        let der = Zeroizing::new(if text.contains("-----BEGIN ") {
            let blocks = pem::parse_many(text.as_bytes()).map_err(|_| Error::UnreadableKey)?;
            let mut keys = blocks.into_iter().filter(|block| block.tag().ends_with("PRIVATE KEY"));
            match (keys.next(), keys.next()) {
                (Some(key), None) => key.into_contents(),
                (None, _) => return Err(Error::UnreadableKey),
                _ => return Err(Error::SeveralKeys),
            }
        } else {
            BASE64_STANDARD
                .decode(text.replace(char::is_whitespace, ""))
                .unwrap_or_else(|_| bytes.to_vec())
        });
        Ok(Self { key: FileKey::from_der(&der)?, certificates })
    }
}
