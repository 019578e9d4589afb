//! The policies, depths and purposes that are left for the certificates below a CA.

use polc_model::{Oid, oids};

use super::Preview;

use crate::judge::policy_graph::Countdown;
use crate::{Purposes, RFC5280, Rejection, Source, Validator};

/// A policy that the partner may assert, and the policies of ours that it counts as.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equivalence {
    /// The policy in the partner's certificates.
    pub theirs: Oid,
    /// The policies that it counts as at the top of the chain.
    pub ours: Vec<Oid>,
}

/// A count of certificates below the CA. `None` is no limit.
#[derive(Clone, Debug, Default)]
pub struct Depth {
    /// How many are left.
    pub count: Option<u64>,
    /// The constraint that set the count.
    pub source: Option<Source>,
}

impl From<Countdown> for Depth {
    fn from(countdown: Countdown) -> Self {
        Self { count: countdown.left, source: countdown.source }
    }
}

/// The policies, purposes and depths that a chain leaves to the certificates below it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trust {
    /// Set if no chain through the CA can be valid.
    pub broken: Option<Rejection>,
    /// The policies that the partner may assert.
    pub equivalences: Vec<Equivalence>,
    /// Whether any other policy counts as itself.
    pub accepts_any_policy: bool,
    /// Certificates left before an accepted policy is required.
    pub require_explicit: Depth,
    /// Certificates left before policy mapping is forbidden.
    pub inhibit_mapping: Depth,
    /// Certificates left before anyPolicy is ignored.
    pub inhibit_any: Depth,
    /// How many more CAs may follow. Self-issued ones do not count.
    pub path_length: Depth,
    /// By extended key usage, as outside Windows.
    pub purposes: Purposes,
    /// By application policies, where there are any.
    pub windows_purposes: Purposes,
}

impl Preview<'_> {
    /// By RFC 5280, whichever validator the preview is for.
    pub fn trust(&self) -> Trust {
        let cas = self.cas();
        let chain = self.steps(&cas, &RFC5280);
        let on_windows = self.steps(&cas, Validator::find("windows").unwrap_or(&RFC5280));
        let mut trust = Trust {
            purposes: chain.purposes(Purposes::default()),
            windows_purposes: on_windows.purposes(Purposes::default()),
            ..Trust::default()
        };
        match chain.depth_left() {
            Ok(depth) => trust.path_length = depth.into(),
            Err(refusal) => trust.broken = Some(refusal.worded(&RFC5280)),
        }
        match chain.policies() {
            Ok(graph) => {
                let mut equivalences = graph.equivalences();
                trust.accepts_any_policy = equivalences.remove(&oids::ANY_POLICY).is_some();
                let owned =
                    |(theirs, ours): (&Oid, std::collections::BTreeSet<&Oid>)| Equivalence {
                        theirs: theirs.clone(),
                        ours: ours.into_iter().cloned().collect(),
                    };
                trust.equivalences = equivalences.into_iter().map(owned).collect();
                trust.require_explicit = graph.explicit.into();
                trust.inhibit_mapping = graph.mapping.into();
                trust.inhibit_any = graph.any.into();
            }
            Err(refusal) => trust.broken = Some(refusal.worded(&RFC5280)),
        }
        trust
    }
}
