//! The keys of one file. The backup of a CA that was renewed with a new key has several.

use polc_model::{Certificate, CertificateOrRequest, Contents, PublicKey};

use crate::decrypt::{decrypt, encrypted_key, traditional};
use crate::file_key::rsa_public_key;
use crate::key_file::{Parts, Stored};
use crate::password::Password;
use crate::pfx::Pfx;
use crate::{Error, FileKey, Signer};

struct Entry {
    /// An old key that polc cannot sign with must not stand in the way of the others.
    key: Result<FileKey, Error>,
    public_key: Option<PublicKey>,
}

/// One or more private keys, in the order of their file, and the certificates stored with them.
pub struct KeyRing {
    entries: Vec<Entry>,
    certificates: Vec<Certificate>,
}

impl KeyRing {
    /// Reads the same forms as [`KeyFile::read`](crate::KeyFile::read). A key that is stored twice
    /// counts once.
    pub fn read(bytes: &[u8], password: Option<&str>) -> Result<Self, Error> {
        let Parts { keys, certificates } = Parts::find(bytes)?;
        let mut ring = Self { entries: Vec::new(), certificates };
        for stored in keys {
            match stored {
                Stored::Pfx(ber) => {
                    let pfx = Pfx::read(&ber, password)?;
                    pfx.keys.iter().for_each(|der| ring.add(der));
                    ring.certificates.extend(pfx.certificates);
                }
                Stored::Traditional { dek_info, data } => {
                    ring.add(&traditional(&dek_info, &data, password)?);
                }
                Stored::Der(der) => match encrypted_key(&der) {
                    Some((algorithm, data)) => {
                        ring.add(&decrypt(algorithm, data, Password::of_key(password))?);
                    }
                    None => ring.add(&der),
                },
            }
        }
        if ring.entries.is_empty() {
            return Err(Error::NotAKey("a PKCS#12 file with only certificates".into()));
        }
        Ok(ring)
    }

    /// The certificates of a file with one key, found without decrypting anything. `None` if the
    /// file must be opened first: it is a PFX, or it has several keys.
    pub fn certificates_in_the_clear(bytes: &[u8]) -> Option<Vec<Certificate>> {
        let Parts { keys, certificates } = match Parts::find(bytes) {
            Ok(parts) => parts,
            Err(_) => {
                let items = Contents::read(bytes).unwrap_or_default().items;
                return Some(
                    items.into_iter().filter_map(CertificateOrRequest::into_certificate).collect(),
                );
            }
        };
        matches!(keys[..], [Stored::Der(_) | Stored::Traditional { .. }]).then_some(certificates)
    }

    fn add(&mut self, der: &[u8]) {
        let key = FileKey::from_der(der);
        let public_key =
            key.as_ref().map_or_else(|_| rsa_public_key(der), |key| key.public_key().cloned());
        if public_key.as_ref().is_none_or(|public_key| self.index_of(public_key).is_none()) {
            self.entries.push(Entry { key, public_key });
        }
    }

    /// The public half of each key. `None` for a key that polc cannot read.
    pub fn public_keys(&self) -> impl ExactSizeIterator<Item = Option<&PublicKey>> {
        self.entries.iter().map(|entry| entry.public_key.as_ref())
    }

    /// Every certificate in the file, whether or not its key is there.
    pub fn certificates(&self) -> &[Certificate] {
        &self.certificates
    }

    /// Where the private half of `key` is, counted from 0.
    pub fn index_of(&self, key: &PublicKey) -> Option<usize> {
        self.public_keys().position(|own| own.is_some_and(|own| own.is_same_key(key)))
    }

    /// Takes the key at `index`, counted from 0, and wipes the others.
    pub fn into_key(self, index: usize) -> Result<FileKey, Error> {
        let missing =
            Error::NoSuchKey { position: index.saturating_add(1), count: self.entries.len() };
        self.entries.into_iter().nth(index).ok_or(missing)?.key
    }
}
