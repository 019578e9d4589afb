//! What if the partner cross-certifies a third CA? Found by validating such chains.

use polc_model::{Extension, Extensions, Mapping, Oid, Value, oids};

use super::{Preview, Trust};
use crate::analysis::partner::asserting;
use crate::judge::{Chain, End, Question, judge};
use crate::{PathCertificate, RFC5280, Source};

/// What becomes of a certificate from the third CA.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    /// Not valid, because of this constraint if one is known.
    Rejected(Option<Source>),
    /// Valid, and under these policies of ours, which may be none.
    Accepted(Vec<Oid>),
}

/// What happens if the partner certifies a further CA.
#[derive(Clone, Debug)]
pub enum ThirdCa {
    /// The path length, or a fault, lets no CA follow.
    Stopped(Option<Source>),
    /// A further CA may follow.
    Follows {
        /// The partner maps its policies to the third CA's.
        mapped: Route,
        /// The third CA asserts the partner's own policies.
        adopted: Route,
    },
}

impl Preview<'_> {
    /// Tries a further CA below this one. `trust` is the result of [`Preview::trust`].
    pub fn third_ca(&self, trust: &Trust) -> ThirdCa {
        if let Some(rejection) = &trust.broken {
            return ThirdCa::Stopped(rejection.source.clone());
        }
        if trust.path_length.count == Some(0) {
            return ThirdCa::Stopped(trust.path_length.source.clone());
        }
        let mut partners: Vec<Oid> =
            trust.equivalences.iter().map(|item| item.theirs.clone()).collect();
        // Two OIDs from the example arc, for a policy that is not listed and for the third CA's.
        let fresh = (1u64..).filter_map(|arc| format!("2.999.3.3.3.{arc}").parse::<Oid>().ok());
        let fresh: Vec<_> = fresh.filter(|oid| !partners.contains(oid)).take(2).collect();
        let (unlisted, thirds) = (&fresh[0], &fresh[1]);
        partners.push(unlisted.clone());
        let mappings = partners
            .iter()
            .map(|policy| Mapping { issuer: policy.clone(), subject: thirds.clone() });
        let mappings =
            Extension::encode(&oids::POLICY_MAPPINGS, false, &Value::Mappings(mappings.collect()));

        let route = |third_ca: Extensions, leaf: Extensions| {
            let third_ca = PathCertificate::unnamed(&third_ca, &RFC5280);
            let cas: Vec<_> = self.links.iter().chain([&third_ca]).collect();
            let leaf = PathCertificate::unnamed(&leaf, &RFC5280);
            let chain = Chain::new(&cas, self.top).ending_in(End::Leaf(&leaf));
            match judge(chain, &RFC5280, Question::MightGetIn).into_parts().0.map(|it| it.policies)
            {
                Ok(traces) => {
                    let name = |policy: Oid| {
                        if fresh.contains(&policy) { oids::ANY_POLICY.clone() } else { policy }
                    };
                    let mut ours: Vec<_> =
                        traces.into_iter().map(|trace| name(trace.policy)).collect();
                    let mut seen = std::collections::HashSet::new();
                    ours.retain(|policy| seen.insert(policy.clone()));
                    Route::Accepted(ours)
                }
                Err(rejection) => Route::Rejected(rejection.source),
            }
        };
        // Under anyPolicy, the third CA's own policy passes even where the mapping does not.
        let with_thirds = asserting(&[&partners[..], &fresh[1..]].concat());
        let partners = asserting(&partners);
        ThirdCa::Follows {
            mapped: route(
                with_thirds.into_iter().chain([mappings]).collect(),
                asserting(&fresh[1..]).into_iter().collect(),
            ),
            adopted: route(partners.clone().into_iter().collect(), partners.into_iter().collect()),
        }
    }
}
