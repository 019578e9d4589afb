//! The points at which a validator may depart from RFC 5280 6.1.
//!
//! Each is a question that `algorithm` puts to the validator's table. How single names, policies
//! and purposes are compared is asked in `names`, `policy_graph` and `purposes`.

mod extensions;
mod issuers;
mod parsing;
mod profile;
mod purposes;
mod subtrees;

pub(crate) use extensions::{has_unreadable_basic_constraints, is_well_known};

use super::names::Merged;
use super::validators::{Quirk, ValidatorModel};
use super::{Refusal, Validation};
use crate::PathCertificate;

/// Where a certificate stands in its path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Anchor,
    Intermediate,
    Leaf,
}

impl ValidatorModel {
    /// 6.1.1 (d) makes the anchor a name and a key. polc holds it to its own name constraints, path
    /// length and purposes, as RFC 5937 allows and most validators do.
    pub fn anchor_binds(self) -> bool {
        !self.has(Quirk::AnchorIsOnlyAKey)
    }

    /// If the anchor binds at all: whether its path length does.
    pub fn anchor_limits_depth(self) -> bool {
        !self.has(Quirk::AnchorLengthIgnored)
    }

    /// If the anchor binds at all: whether its EKU does.
    pub fn anchor_limits_purposes(self) -> bool {
        !self.has(Quirk::AnchorPurposesIgnored)
    }

    /// 6.1.2 (a) begins policy processing below the anchor.
    pub fn anchor_limits_policies(self) -> bool {
        self.has(Quirk::AnchorPoliciesApply)
    }

    /// 6.1.1 (d) gives the anchor no validity.
    pub fn anchor_expires(self) -> bool {
        self.has(Quirk::AnchorExpires)
    }

    /// 6.1.4 (n)
    pub fn needs_key_cert_sign(self) -> bool {
        !self.has(Quirk::IgnoresCaKeyUsage)
    }

    /// 6.1.3 (b) and 6.1.4 (l) exempt a self-issued CA from name constraints and path lengths.
    pub fn exempts_as_self_issued(self, ca: &PathCertificate<'_>) -> bool {
        ca.is_self_issued && !self.has(Quirk::SelfIssuedCounts)
    }

    /// 6.1.3 (b) and (c) apply to CAs as to the leaf.
    pub fn checks_names_of_cas(self) -> bool {
        !self.has(Quirk::IgnoresCaNames)
    }

    /// 6.1.4 (g) takes in a CA's name constraints only after its own names were checked.
    pub fn constrains_own_names(self) -> bool {
        self.has(Quirk::ConstrainsOwnNames)
    }

    /// 6.1.4 (g): the list that it makes of the CAs above `end`, if that is not as good as theirs.
    pub(super) fn merged_name_constraints(
        self,
        path: Validation<'_, '_>,
        end: usize,
    ) -> Result<Option<Merged>, Refusal> {
        Merged::of(path.binding().filter(|(position, _)| *position < end), self)
    }

    /// 4.2.1.10 compares an address only with the ranges of its family.
    pub fn mixes_ip_families(self) -> bool {
        self.has(Quirk::IpFamiliesMixed) && !self.has(Quirk::UpdatedNameChecks)
    }

    /// 4.2.1.6 leaves wildcards open. polc holds one to the exclusions of all that it stands for.
    pub fn expands_wildcards(self) -> bool {
        !self.has(Quirk::LiteralWildcard) || self.has(Quirk::UpdatedNameChecks)
    }

    /// By 6.1.4 (g), the name constraints of a further CA can only take names away. True if this
    /// validator combines lists in a way of its own, so that they might also add some.
    pub fn combines_lists_its_own_way(self) -> bool {
        self.has(Quirk::PrunesMergedLists)
            || self.has(Quirk::MergesIpFamilies)
            || self.has(Quirk::AppendsPermittedLists)
    }

    /// 4.2.1.10 keeps IPv4 and IPv6 apart. True if it takes `::ffff:192.0.2.1` for 192.0.2.1 all the same.
    pub fn unmaps_ipv4(self) -> bool {
        self.has(Quirk::UnmapsIpv4)
    }

    /// The IPv4 address that this validator holds to the constraints in place of an IPv4-mapped one.
    pub fn as_ipv4(self, name: &polc_model::GeneralName) -> Option<polc_model::GeneralName> {
        match name {
            polc_model::GeneralName::Ip(bytes) if self.has(Quirk::UpdatedNameChecks) => {
                let address = std::net::Ipv6Addr::from(<[u8; 16]>::try_from(&bytes[..]).ok()?);
                Some(polc_model::GeneralName::ip(address.to_ipv4_mapped()?.into()))
            }
            _ => None,
        }
    }

    /// RFC 9525 6.3 no longer lets a client take a common name for a host. Those that still do are
    /// the ones that hold it to DNS constraints.
    pub fn takes_host_from_common_name(self) -> bool {
        [Quirk::DottedCommonName, Quirk::HostLikeCommonName, Quirk::AnyCommonName]
            .into_iter()
            .any(|it| self.has(it))
    }

    /// 6.1.3 (d) to (f)
    pub fn processes_policies(self) -> bool {
        !self.has(Quirk::IgnoresPolicies)
    }
}
