//! The answer of `map --cut-off`.

use std::sync::Arc;

use polc_eval::internal::Cut;
use polc_eval::{MeshCa, same_name};
use polc_model::Certificate;
use schemars::JsonSchema;
use serde::Serialize;

use super::certificates::Catalogue;
use super::{MappedCa, MappedCertificate};

/// What must be revoked so that a CA loses every path.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CutOff {
    /// The CA's name.
    #[serde(rename = "cut_off_subject")]
    pub subject: String,
    /// All of these, the nearest to an anchor first.
    pub revoke: Vec<ToRevoke>,
    /// Whether revoking them leaves no path. False for a trust anchor; null if it is unknown.
    pub revoke_suffices: Option<bool>,
    /// If some of `revoke` are not ours: the anchors' own certificates that do as well.
    pub revoke_instead: Vec<Arc<MappedCertificate>>,
    /// Its certificates that are expired or revoked, or whose issuer has no path.
    pub without_path: Vec<Arc<MappedCertificate>>,
    /// The other CAs that lose every path, as places in `cas`.
    pub also_lost: Vec<usize>,
    /// Whether a trust anchor has its name and another key.
    #[serde(skip)]
    pub has_anchor_of_its_name: bool,
}

/// A certificate to revoke.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ToRevoke {
    /// Which one.
    #[serde(flatten)]
    pub certificate: Arc<MappedCertificate>,
    /// Whether a trust anchor has signed it.
    pub by_anchor: bool,
    /// Whether it is for another key of a CA with that name.
    pub other_key: bool,
}

impl CutOff {
    /// `is_whole` is whether every certificate could be read.
    pub(super) fn new(
        (ca, cut): (&Certificate, &Cut<'_>),
        (found, mapped): (&[MeshCa<'_>], &[MappedCa]),
        is_whole: bool,
        catalogue: &mut Catalogue<'_>,
    ) -> Self {
        let has_key = |it: &Certificate| it.public_key().is_same_key(ca.public_key());
        let entry = |it: &&Certificate| ToRevoke {
            certificate: catalogue.record(it),
            by_anchor: cut.from_anchors.iter().any(|own| std::ptr::eq(*own, *it)),
            other_key: !has_key(it),
        };
        let revoke: Vec<_> = cut.revoke.iter().map(entry).collect();
        let instead =
            if revoke.iter().all(|it| it.by_anchor) { &[][..] } else { &cut.from_anchors };
        let mut anchors = found.iter().filter(|it| it.is_anchor).map(|it| it.certificate);
        let is_lost =
            |at: &usize| mapped[*at].cut_off == Some(true) && !has_key(found[*at].certificate);
        Self {
            subject: ca.subject().to_string(),
            revoke,
            revoke_suffices: if anchors.clone().any(has_key) {
                Some(false)
            } else {
                (is_whole && cut.limit.is_none()).then_some(true)
            },
            revoke_instead: catalogue.records(instead),
            without_path: catalogue.records(&cut.unreached),
            also_lost: (0..found.len()).filter(is_lost).collect(),
            has_anchor_of_its_name: anchors
                .any(|it| !has_key(it) && same_name(it.subject(), ca.subject())),
        }
    }
}
