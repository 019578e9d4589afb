//! Which CA keeps a leaf's policies from reaching the anchor.

use std::collections::BTreeSet;

use polc_model::{Certificate, Oid, oids};

use crate::judge::Shortfall;

/// The lowest CA of `path` that has none of the policies that come from below it.
/// `path` runs from the anchor, whose own policies do not count, to the leaf.
pub(super) fn find(path: &[&Certificate], wanted: &[Oid]) -> Option<Shortfall> {
    let (leaf, cas) = path.get(1..)?.split_last()?;
    let mut needed = asserted(leaf);
    if needed.iter().any(|policy| wanted.contains(policy)) {
        needed.retain(|policy| wanted.contains(policy));
    }
    if needed.is_empty() || needed.contains(&oids::ANY_POLICY) {
        return None;
    }
    for ca in cas.iter().rev() {
        let (own, mappings) = (asserted(ca), ca.extensions().mappings().unwrap_or_default());
        let mapped = mappings.iter().filter(|it| needed.contains(&it.subject)).map(|it| &it.issuer);
        let is_mapped_away = |policy: &&Oid| mappings.iter().any(|it| it.issuer == **policy);
        let unmapped = needed.iter().copied().filter(|policy| !is_mapped_away(policy));
        let is_held = |policy: &&Oid| own.contains(policy) || own.contains(&oids::ANY_POLICY);
        let above: BTreeSet<_> = mapped.chain(unmapped).filter(is_held).collect();
        if above.is_empty() {
            let first_few = needed.into_iter().take(3).cloned().collect();
            return Some(Shortfall::CaLacks(ca.subject().clone(), first_few));
        }
        needed = above;
    }
    None
}

fn asserted(certificate: &Certificate) -> BTreeSet<&Oid> {
    certificate.extensions().policies().unwrap_or_default().iter().map(|it| &it.oid).collect()
}
