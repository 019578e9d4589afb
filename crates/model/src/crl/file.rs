//! Files of CRLs.

use super::Crl;
use crate::bundle::decode_base64;
use crate::{ReadError, ascii_text, tlv};

/// The largest public CRLs have about 100 MB.
pub const MAX_CRL_BYTES: usize = 250 << 20;

/// Every CRL in the file, which may hold none. One that is damaged fails the whole file.
pub fn read_crls(bytes: Vec<u8>) -> Result<Vec<Crl>, ReadError> {
    if bytes.first() == Some(&tlv::SEQUENCE) {
        return Ok(vec![Crl::from_der(bytes)?]);
    }
    let read = |block: &str| {
        let der = block.split_once("-----END ").and_then(|it| decode_base64(it.0));
        Ok(Crl::from_der(der.ok_or(ReadError::Pem)?)?)
    };
    ascii_text(&bytes).split("-----BEGIN X509 CRL-----").skip(1).map(read).collect()
}
