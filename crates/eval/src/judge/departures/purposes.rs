//! What else a validator takes for a purpose, or demands for one, than the EKU's own OID.

use polc_model::{Extensions, Oid, Part, oids, tlv};

use super::Standing;
use crate::judge::path_certificate::Role;
use crate::judge::validators::{Quirk, ValidatorModel};
use crate::judge::{Reason, Refusal, Source, Validation};

/// For each purpose, the bits of netscapeCertType that give it to a leaf, and to a CA.
static NETSCAPE_BITS: [(&Oid, u8, u8); 4] = [
    (&oids::CLIENT_AUTH, 0x80, 0x04),
    (&oids::SERVER_AUTH, 0x40, 0x04),
    (&oids::EMAIL_PROTECTION, 0x20, 0x06),
    (&oids::CODE_SIGNING, 0x10, 0x01),
];

/// The purposes that a certificate's netscapeCertType names. `None` if it has none.
fn netscape_purposes(extensions: &Extensions, role: Role) -> Option<Vec<&'static Oid>> {
    let value = tlv::Element::whole(extensions.get(&oids::NETSCAPE_CERT_TYPE)?.der()).ok()?;
    let bits = value.contents.get(1).copied().unwrap_or_default();
    let named = NETSCAPE_BITS
        .iter()
        .filter(|(_, leaf, ca)| bits & if role == Role::Leaf { leaf } else { ca } != 0);
    Some(named.map(|(purpose, ..)| *purpose).collect())
}

impl ValidatorModel {
    /// The purposes that a certificate lists, with their extension. `None` if it lists none.
    pub(in crate::judge) fn listed_purposes(
        self,
        extensions: &Extensions,
        role: Role,
    ) -> Option<(&'static Oid, Vec<&Oid>)> {
        let netscape = match self.has(Quirk::NetscapeTypeAddsPurposes) {
            true => netscape_purposes(extensions, role),
            false => None,
        };
        let Some(own) = extensions.purposes() else {
            return Some((&oids::NETSCAPE_CERT_TYPE, netscape?));
        };
        let mut list: Vec<_> = own.iter().chain(netscape.into_iter().flatten()).collect();
        let is_alias = |row| match row {
            Quirk::TakesForServer(holder, alias) => {
                let standing =
                    if role == Role::Leaf { Standing::Leaf } else { Standing::Intermediate };
                holder.includes(standing) && own.contains(alias)
            }
            _ => false,
        };
        if self.rows().any(is_alias) {
            list.push(&oids::SERVER_AUTH);
        }
        Some((&oids::EXTENDED_KEY_USAGE, list))
    }

    /// Refuses a chain for a purpose that no EKU in it forbids.
    pub(in crate::judge) fn demand_for_purpose(
        self,
        path: Validation<'_, '_>,
        purpose: &Oid,
    ) -> Result<(), Refusal> {
        let refuse = |reason, position, extension| {
            Err(Refusal::by(reason, Source::new(position, extension, Part::Whole)))
        };
        let leaf = path.leaf().map(|leaf| (path.chain.cas.len(), leaf.extensions));
        if self.rows().any(|row| matches!(row, Quirk::NeedsListing(it) if it == purpose)) {
            let all = path.binding().map(|(position, ca)| (position, ca.extensions)).chain(leaf);
            for (position, extensions) in all {
                // Whether a list that is there has the purpose is checked with every other purpose.
                if path.standing(position) != Standing::Anchor
                    && self.listed_purposes(extensions, Role::Ca).is_none()
                {
                    return refuse(
                        Reason::PurposeNotListed(purpose.clone()),
                        position,
                        &oids::EXTENDED_KEY_USAGE,
                    );
                }
            }
        }
        if self.has(Quirk::NetscapeTypeLimitsLeaf)
            && let Some((position, extensions)) = leaf
            && let Some(named) = netscape_purposes(extensions, Role::Leaf)
            && !named.contains(&purpose)
            && !(*purpose == oids::EMAIL_PROTECTION && named.contains(&&oids::CLIENT_AUTH))
        {
            return refuse(Reason::Purpose(purpose.clone()), position, &oids::NETSCAPE_CERT_TYPE);
        }
        Ok(())
    }
}
