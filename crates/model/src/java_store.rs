//! Java's key stores, JKS and JCEKS. Their certificates are not encrypted.

use crate::ReadError;

const MAGIC: [&[u8]; 2] = [b"\xfe\xed\xfe\xed", b"\xce\xce\xce\xce"];
const PRIVATE_KEY_ENTRY: usize = 1;
const TRUSTED_CERTIFICATE_ENTRY: usize = 2;
const SECRET_KEY_ENTRY: usize = 3;
const DATE_BYTES: usize = 8;
/// A SHA-1 hash of the password and the contents ends the file.
const DIGEST_BYTES: usize = 20;

/// What a store holds. The bytes of its keys are stepped over, and never copied.
#[derive(Default)]
pub(crate) struct JavaStore<'a> {
    pub certificates: Vec<&'a [u8]>,
    pub has_key: bool,
    /// Why the rest of the file was not read.
    pub fault: Option<ReadError>,
}

impl<'a> JavaStore<'a> {
    /// `None` for another kind of file.
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        let rest = MAGIC.iter().find_map(|magic| bytes.strip_prefix(*magic))?;
        let mut store = Self::default();
        store.fault = store.add_entries(Fields(rest)).err();
        Some(store)
    }

    fn add_entries(&mut self, mut fields: Fields<'a>) -> Result<(), ReadError> {
        let version = fields.number(4)?;
        if !matches!(version, 1 | 2) {
            return Err(ReadError::Store);
        }
        for _ in 0..fields.number(4)? {
            let (kind, _alias) = (fields.number(4)?, fields.counted(2)?);
            fields.take(DATE_BYTES)?;
            self.has_key |= matches!(kind, PRIVATE_KEY_ENTRY | SECRET_KEY_ENTRY);
            let count = match kind {
                PRIVATE_KEY_ENTRY => fields.counted(4).and_then(|_key| fields.number(4))?,
                TRUSTED_CERTIFICATE_ENTRY => 1,
                // It is a serialized Java object, which does not state its length.
                SECRET_KEY_ENTRY => return Err(ReadError::JavaSecretKey),
                _ => return Err(ReadError::Store),
            };
            for _ in 0..count {
                if version == 2 {
                    let _certificate_type = fields.counted(2)?;
                }
                self.certificates.push(fields.counted(4)?);
            }
        }
        if fields.0.len() == DIGEST_BYTES { Ok(()) } else { Err(ReadError::Store) }
    }
}

/// What Java's `DataOutputStream` wrote.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8], ReadError> {
        self.0.split_off(..length).ok_or(ReadError::Store)
    }

    fn number(&mut self, width: usize) -> Result<usize, ReadError> {
        Ok(self.take(width)?.iter().fold(0, |number, byte| number << 8 | usize::from(*byte)))
    }

    /// Bytes that follow their length.
    fn counted(&mut self, width: usize) -> Result<&'a [u8], ReadError> {
        let length = self.number(width)?;
        self.take(length)
    }
}
