//! `ForceUTF8`: the string types of a new subject name.

use polc_finding::Finding;
use polc_model::{Attribute, Dn, oids, tlv};

use crate::extension_set::REWRITTEN;
use crate::reader::{Block, Reader, number};
use crate::{Dialect, Settings, Spanned};

/// `CERT_NAME_STR_FORCE_UTF8_DIR_STR_FLAG`.
const NAME_FLAG: u32 = 0x0008_0000;
/// countryName, serialNumber, telephoneNumber, dnQualifier and jurisdictionCountryName.
const PRINTABLE_ONLY: [&str; 5] =
    ["2.5.4.6", "2.5.4.5", "2.5.4.20", "2.5.4.46", "1.3.6.1.4.1.311.60.2.1.3"];

/// Whether `ForceUTF8` is on. Without a value, it is off.
pub(crate) fn is_set<'a>(reader: &mut Reader<'a>, server: &Block<'a>) -> bool {
    let flag = reader.setting(server, "ForceUTF8", |reader, entry| {
        let text = reader.single(entry).filter(|text| !text.value.is_empty())?;
        reader.boolean(&text)
    });
    flag.is_some_and(|flag| flag.value)
}

/// Whether `X500NameFlags` has the flag, by name or in a number.
pub(crate) fn is_in_name_flags(request: &Block<'_>) -> bool {
    let fields = request.all("X500NameFlags").flat_map(|entry| &entry.fields);
    fields.flat_map(|field| field.text.split('|')).any(|flag| match number(flag) {
        Some(bits) => bits & NAME_FLAG != 0,
        None => flag.to_uppercase().contains("FORCE_UTF8"),
    })
}

impl Settings {
    /// `name` with the string types that Windows gives to a new subject under this file.
    ///
    /// With [`force_utf8`](Self::force_utf8), each attribute that may be a UTF8String becomes one.
    /// So does DC, but only in a file compiled in the Windows dialect: RFC 5280 A.1 makes it an
    /// IA5String. Never pass the name of an existing CA: its bytes must stay as they are.
    pub fn new_subject_name(&self, name: &Dn) -> Dn {
        if !self.force_utf8 {
            return name.clone();
        }
        let mut rdns = name.rdns().to_vec();
        for attribute in rdns.iter_mut().flatten().filter(|it| may_be_utf8(it, self.compiled_in)) {
            attribute.value.tag = tlv::UTF8_STRING;
        }
        Dn::new(rdns)
    }

    /// Encodes `[NewRequest] Subject` for `dialect`, and says where that differs from Windows.
    pub(crate) fn settle_dialect(&mut self, dialect: Dialect) -> Option<Finding> {
        self.compiled_in = dialect;
        let written = self.subject_name.take()?;
        let (value, span) = (self.new_subject_name(&written.value), written.span);
        let has_dc = value.attributes().any(|attribute| attribute.oid == oids::DOMAIN_COMPONENT);
        self.subject_name = Some(Spanned { value, span });
        let message = "DC stays an IA5String, as RFC 5280 requires; Windows would use UTF8String";
        (self.force_utf8 && has_dc && dialect == Dialect::Rfc5280)
            .then(|| REWRITTEN.report(message).at(span))
    }
}

fn may_be_utf8(Attribute { oid, value }: &Attribute, dialect: Dialect) -> bool {
    value.bytes.is_ascii()
        && match value.tag {
            tlv::PRINTABLE_STRING => !PRINTABLE_ONLY.contains(&oid.to_string().as_str()),
            tlv::IA5_STRING => *oid == oids::DOMAIN_COMPONENT && dialect == Dialect::Windows,
            _ => false,
        }
}
