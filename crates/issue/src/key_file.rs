//! Finds the private keys in a file, by content.

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{Certificate, CertificateOrRequest, Contents, FileKind, ascii_text, tlv};
use zeroize::Zeroizing;

use crate::decrypt::encrypted_key;
use crate::password::Secret;
use crate::{Error, FileKey, KeyRing};

/// A private key, and any certificates that were stored with it.
pub struct KeyFile {
    /// The private key.
    pub key: FileKey,
    /// The certificates stored with it.
    pub certificates: Vec<Certificate>,
}

impl KeyFile {
    /// Reads PKCS#8, PKCS#1, SEC1 or PKCS#12, as PEM, DER or bare base64, encrypted or not.
    /// Without a `password`, a protected file gives [`Error::PasswordNeeded`].
    /// For a file that may hold several keys, see [`KeyRing`].
    pub fn read(bytes: &[u8], password: Option<&str>) -> Result<Self, Error> {
        let ring = KeyRing::read(bytes, password)?;
        if ring.public_keys().len() > 1 {
            return Err(Error::SeveralKeys);
        }
        Ok(Self { certificates: ring.certificates().to_vec(), key: ring.into_key(0)? })
    }
}

/// A private key as the file has it, perhaps encrypted.
pub(crate) enum Stored {
    Pfx(Secret),
    Der(Secret),
    /// OpenSSL's traditional PEM encryption.
    Traditional {
        dek_info: String,
        data: Secret,
    },
}

impl Stored {
    /// By the first field: the version of a PFX or of a plain key. The rest may be BER, or damaged.
    fn recognise(ber: &[u8]) -> Option<Self> {
        let fields = match ber {
            [tlv::SEQUENCE, long @ 0x80..=0x84, rest @ ..] => {
                rest.get(usize::from(long - 0x80)..)?
            }
            [tlv::SEQUENCE, _, rest @ ..] => rest,
            _ => return None,
        };
        let kind = match fields {
            [tlv::INTEGER, 1, 3, ..] => Self::Pfx,
            [tlv::INTEGER, 1, 0 | 1, ..] => Self::Der,
            _ => encrypted_key(ber).map(|_| Self::Der)?,
        };
        Some(kind(Zeroizing::new(ber.to_vec())))
    }
}

/// What can be seen of a key file without its password.
#[derive(Default)]
pub(crate) struct Parts {
    /// Never empty.
    pub keys: Vec<Stored>,
    pub certificates: Vec<Certificate>,
}

impl Parts {
    pub fn find(bytes: &[u8]) -> Result<Self, Error> {
        let text = Zeroizing::new(ascii_text(bytes).into_owned());
        let mut parts = Self::default();
        if let Some(key) = Stored::recognise(bytes) {
            parts.keys.push(key);
        } else if text.contains("-----BEGIN ") {
            parts.add_pem(&text)?;
        } else if let Ok(der) = BASE64_STANDARD.decode(text.replace(char::is_whitespace, "")) {
            parts.keys.extend(Stored::recognise(&Zeroizing::new(der)));
        }
        if parts.keys.is_empty() { Err(not_a_key(bytes)) } else { Ok(parts) }
    }

    fn add_pem(&mut self, text: &str) -> Result<(), Error> {
        let blocks = pem::parse_many(text).map_err(|_| Error::UnreadableKey)?;
        // The parser passes over a block that has lost a line, which would renumber the keys.
        if ["-----BEGIN ", "-----END "]
            .iter()
            .any(|line| text.matches(line).count() != blocks.len())
        {
            return Err(Error::UnreadableKey);
        }
        for block in blocks {
            let data = Zeroizing::new(block.contents().to_vec());
            if let Some(dek_info) = block.headers().get("DEK-Info") {
                self.keys.push(Stored::Traditional { dek_info: dek_info.into(), data });
            } else if let Some(key) =
                Stored::recognise(&data).filter(|_| !block.tag().ends_with("PARAMETERS"))
            {
                // The label says little: `certutil -encode` writes CERTIFICATE around anything.
                self.keys.push(key);
            } else if block.tag().ends_with("PRIVATE KEY") {
                self.keys.push(Stored::Der(data));
            } else {
                let contents = Contents::read(pem::encode(&block).as_bytes());
                let items = contents.map_err(|_| Error::UnreadableKey)?.items;
                self.certificates
                    .extend(items.into_iter().filter_map(CertificateOrRequest::into_certificate));
            }
        }
        Ok(())
    }
}

fn not_a_key(bytes: &[u8]) -> Error {
    let Ok(contents) = Contents::read(bytes) else { return Error::UnreadableKey };
    Error::NotAKey(match (contents.other, contents.items.first()) {
        (Some(FileKind::PrivateKey | FileKind::Pkcs12), _) => return Error::UnreadableKey,
        (_, Some(CertificateOrRequest::Certificate(_))) => "a certificate".into(),
        (_, Some(CertificateOrRequest::Request(_))) => "a certificate request".into(),
        (Some(kind), None) => kind.to_string(),
        (None, None) => "some other kind of file".into(),
    })
}
