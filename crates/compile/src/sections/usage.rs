//! Basic constraints, purposes, key usage and the template name.

use polc_model::{Asn1String, BasicConstraints, Oid, Part, Value, oids, tlv};

use crate::compiler::Compiler;
use crate::reader::Text;
use crate::{Settings, Spanned, schema};

impl Compiler<'_> {
    pub(super) fn basic_constraints(&mut self) {
        let Some(block) = self.reader.block(&schema::BASIC_CONSTRAINTS) else { return };
        let extension = &oids::BASIC_CONSTRAINTS;
        let is_ca = self.reader.flag(&block, "IsCA").is_none_or(|flag| flag.value);
        let length = self.reader.setting(&block, "PathLength", |reader, entry| {
            let text = reader.single(entry)?;
            // Windows shows no limit as "None".
            let is_unlimited = text.value.eq_ignore_ascii_case("none");
            let value = if is_unlimited { None } else { Some(reader.number(&text)?.value) };
            Some(Spanned { value, span: text.span })
        });
        if let Some(length) = &length {
            self.origins.set(extension, Part::Count, length.span);
        }
        let path_length = length.and_then(|length| length.value).map(u64::from);
        self.emit(
            extension,
            &block,
            &Value::BasicConstraints(BasicConstraints { is_ca, path_length }),
        );
    }

    pub(super) fn purposes(&mut self) {
        let Some(block) = self.filled_block(&schema::PURPOSES) else { return };
        let listed: Vec<_> =
            block.all("OID").filter_map(|entry| self.reader.single(entry)).collect();
        if let Some(value) = self.encode_purposes(&listed) {
            self.emit(&oids::EXTENDED_KEY_USAGE, &block, &value);
        }
    }

    pub fn encode_purposes(&mut self, listed: &[Text]) -> Option<Value> {
        let mut purposes = Vec::new();
        for oid in listed.iter().filter_map(|text| self.reader.oid(text)) {
            self.origins.set(&oids::EXTENDED_KEY_USAGE, Part::Item(purposes.len()), oid.span);
            purposes.push(oid.value);
        }
        (!self.lost_all(&purposes)).then_some(Value::Purposes(purposes))
    }

    /// The extensions that `[NewRequest]` and `[RequestAttributes]` stand for.
    pub(super) fn request_extensions(&mut self, settings: &Settings) {
        if let Some(usage) = &settings.key_usage {
            self.state(
                &oids::KEY_USAGE,
                Some(Value::KeyUsage(usage.value).to_der()),
                None,
                usage.span,
            );
        }
        let Some(template) = settings.template.as_ref().filter(|name| !name.value.is_empty())
        else {
            return;
        };
        let (extension, der) = match template.value.parse::<Oid>() {
            Ok(oid) => {
                (&oids::TEMPLATE, tlv::sequence([oid.to_der(), tlv::unsigned(tlv::INTEGER, 0)]))
            }
            Err(_) => {
                (&oids::TEMPLATE_NAME, Asn1String::new(tlv::BMP_STRING, &template.value).to_der())
            }
        };
        // The attribute also steers the receiving CA, so [Extensions] may remove or replace it.
        if !self.set.mentions(extension) {
            self.state(extension, Some(der), None, template.span);
        }
    }
}
