//! Names that a validator cannot parse, so that it refuses their certificate.

use polc_model::{Attribute, Dn, GeneralName, UriParts, oids, tlv};

use crate::judge::names::spoils_alt_names;
use crate::judge::validators::{Quirk, ValidatorModel};
use crate::judge::{Reason, Refusal, Unparsable};
use crate::{PathCertificate, Validator};

/// X.680 41.4, with these characters besides.
fn breaks_printable_string(attribute: &Attribute, tolerated: &str) -> bool {
    let is_allowed = |byte: &u8| {
        byte.is_ascii_alphanumeric()
            || b" '()+,-./:=?".contains(byte)
            || tolerated.as_bytes().contains(byte)
    };
    attribute.value.tag == tlv::PRINTABLE_STRING && !attribute.value.bytes.iter().all(is_allowed)
}

/// X.690 11.6: DER sorts the members of a set by their encodings.
fn has_unsorted_rdn(name: &Dn) -> bool {
    let encoded = |it: &Attribute| tlv::sequence([it.oid.to_der(), it.value.to_der()]);
    name.rdns().iter().any(|rdn| rdn.len() > 1 && !rdn.iter().map(encoded).is_sorted())
}

fn is_uri_with_empty_label(name: &GeneralName) -> bool {
    let GeneralName::Uri(uri) = name else { return false };
    UriParts::split(uri)
        .is_some_and(|it| !it.host.is_empty() && it.host.split('.').any(str::is_empty))
}

impl ValidatorModel {
    fn fault_of_subject(self, subject: &Dn) -> Option<Unparsable> {
        let tolerated =
            self.find(
                |quirk| {
                    if let Quirk::ChecksPrintableStrings(it) = quirk { Some(*it) } else { None }
                },
            );

        if tolerated.is_some_and(|tolerated| {
            subject.attributes().any(|it| breaks_printable_string(it, tolerated))
        }) {
            Some(Unparsable::PrintableString)
        } else if self.has(Quirk::RefusesUnsortedRdn) && has_unsorted_rdn(subject) {
            Some(Unparsable::UnsortedRdn)
        } else {
            None
        }
    }

    /// RFC 5280 6.1 takes the certificates as parsed.
    pub(in crate::judge) fn parses_names(
        self,
        position: usize,
        link: &PathCertificate<'_>,
    ) -> Result<(), Refusal> {
        let is_fatal = |name: &GeneralName| {
            (spoils_alt_names(name, self) && link.extensions.is_critical(&oids::SUBJECT_ALT_NAME))
                || (self.has(Quirk::RefusesEmptyLabelInUri) && is_uri_with_empty_label(name))
        };
        let is_spoilt = link.extensions.alt_names().unwrap_or_default().iter().any(is_fatal);
        match self.fault_of_subject(link.subject).or(is_spoilt.then_some(Unparsable::AltName)) {
            Some(fault) => Err(Refusal::new(Reason::Unparsable(fault), position).blaming(position)),
            None => Ok(()),
        }
    }
}

impl Validator {
    /// Why it cannot read a certificate with this subject, if it cannot.
    #[doc(hidden)]
    pub fn refusal_of_subject(&'static self, subject: &Dn) -> Option<String> {
        Some(Reason::Unparsable(self.model().fault_of_subject(subject)?).words(self))
    }
}
