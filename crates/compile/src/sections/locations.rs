//! Where CRLs, issuer certificates and cross-certificates are published.

use polc_model::{
    AccessDescription, CrossCertPoints, DistributionPoint, GeneralName, Oid, Part, Value, oids,
};

use crate::compiler::Compiler;
use crate::reader::{Block, CONFLICTING_VALUES};
use crate::schema;

impl<'a> Compiler<'a> {
    pub(super) fn locations(&mut self) {
        if let Some(block) = self.reader.block(&schema::CRL_POINTS) {
            self.published_at(&block, &oids::CRL_DISTRIBUTION_POINTS, |full_name| {
                Value::DistributionPoints(vec![DistributionPoint {
                    full_name,
                    ..Default::default()
                }])
            });
        }
        if let Some(block) = self.reader.block(&schema::AUTHORITY_ACCESS) {
            let access =
                |location| AccessDescription { method: oids::CA_ISSUERS.clone(), location };
            self.published_at(&block, &oids::AUTHORITY_INFO_ACCESS, |urls| {
                Value::Access(urls.into_iter().map(access).collect())
            });
        }
        if let Some(block) = self.reader.block(&schema::CROSS_CERT_POINTS) {
            let sync_delta =
                self.count(&block, "SyncDeltaTime", (&oids::CROSS_CERT_POINTS, Part::Count));
            if sync_delta.is_some() && block.all("URL").next().is_none() {
                self.reader.invalid::<()>(
                    block.name.span,
                    "the section has no URL",
                    "add `URL = ...`",
                );
            }
            self.published_at(&block, &oids::CROSS_CERT_POINTS, |urls| {
                let points = urls.into_iter().map(|url| vec![url]).collect();
                Value::CrossCertPoints(CrossCertPoints { sync_delta, points })
            });
        }
    }

    /// A section without a URL leaves the extension out, as on Windows.
    fn published_at(
        &mut self,
        block: &Block<'a>,
        extension: &Oid,
        encode: impl FnOnce(Vec<GeneralName>) -> Value,
    ) {
        let mut urls = Vec::new();
        for entry in block.all("URL") {
            let text =
                self.reader.phrase(entry, &entry.fields).filter(|text| !text.value.is_empty());
            let Some((url, span)) = text.and_then(|text| Some((self.location(&text)?, text.span)))
            else {
                continue;
            };
            self.origins.set(extension, Part::Item(urls.len()), span);
            urls.push(GeneralName::Uri(url));
        }
        let empty = self.reader.flag(block, "Empty").filter(|empty| empty.value);
        if urls.is_empty() {
            return;
        }
        if let Some(empty) = empty {
            let finding = CONFLICTING_VALUES.report("the section is marked empty, and has a URL");
            self.reader.report(finding.at(empty.span));
        }
        self.emit(extension, block, &encode(urls));
    }
}
