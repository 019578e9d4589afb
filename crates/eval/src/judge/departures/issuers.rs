//! How validators choose an issuer. RFC 5280 6.1.3 (a) asks only for its name and its signature.

use polc_model::{Certificate, Dn, GeneralName};

use crate::judge::Mismatch;
use crate::judge::names::{names_match, same_name};
use crate::judge::path_certificate::may_have_signed;
use crate::judge::validators::{Quirk, ValidatorModel};

impl ValidatorModel {
    /// Why it would not take `parent` for the issuer of `child`, although the names match.
    pub fn passes_over(self, child: &Certificate, parent: &Certificate) -> Option<Mismatch> {
        self.passes_over_ca(child, parent.subject(), parent.extensions().key_id(), Some(parent))
    }

    /// The same for a CA whose certificate may be only planned, and then gets a new serial number.
    pub fn passes_over_ca(
        self,
        child: &Certificate,
        name: &Dn,
        key_id: Option<&[u8]>,
        issued: Option<&Certificate>,
    ) -> Option<Mismatch> {
        let how =
            self.find(|quirk| if let Quirk::ChainsNames(how) = quirk { Some(*how) } else { None });
        if how.is_some() && !names_match(&child.tbs().issuer, name, how) {
            return Some(Mismatch::NameEncoding);
        }
        let id = child.extensions().authority_key_id()?;
        if self.has(Quirk::KeyIdMustMatch) && !may_have_signed(key_id, child) {
            return Some(Mismatch::KeyId);
        }
        let is_other_issuer = |name: &GeneralName| match name {
            GeneralName::Directory(name) => {
                issued.is_some_and(|it| !same_name(name, &it.tbs().issuer))
            }
            _ => false,
        };
        let is_other_certificate = (id.serial.is_some()
            && id.serial.as_ref() != issued.map(|it| &it.tbs().serial))
            || id.issuer.iter().flatten().any(is_other_issuer);
        (self.has(Quirk::IssuerSerialMustMatch) && is_other_certificate)
            .then_some(Mismatch::IssuerAndSerial)
    }

    /// Whether it tries one issuer for each certificate, and never goes back to try another.
    pub fn tries_one_issuer(self) -> bool {
        self.has(Quirk::TakesFirstIssuer) || self.has(Quirk::WalksThroughRoots)
    }

    /// Whether a self-signed certificate that is no anchor ends the path, as in OpenSSL's error 19.
    pub fn stops_at_foreign_root(self) -> bool {
        self.has(Quirk::TakesFirstIssuer)
    }
}
