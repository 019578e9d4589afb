//! Chains that pass a step for a plain reason, so that its tables need not be built.

use polc_model::Oid;

use super::{Role, Standing, Validation};
use crate::judge::purposes::listed;

impl Validation<'_, '_> {
    /// Whether every list of purposes has this one, and nothing maps or demands any.
    pub(super) fn plainly_allows(self, purpose: &Oid) -> bool {
        self.upwards().all(|(position, link)| {
            let is_leaf = self.standing(position) == Standing::Leaf;
            let role = if is_leaf { Role::Leaf } else { Role::Ca };
            let extensions = link.extensions;
            extensions.application_mappings().is_none()
                && extensions.application_constraints().is_none()
                && listed(extensions, role, self.model).is_none_or(|it| it.1.contains(&purpose))
        })
    }

    /// Whether nothing demands or maps a policy, and no leaf has one to be traced.
    pub(super) fn policies_play_no_part(self) -> bool {
        !self.chain.inputs.explicit_policy
            && self.leaf().is_none_or(|leaf| leaf.extensions.policies().is_none())
            && self.upwards().all(|(_, link)| {
                link.extensions.policy_constraints().is_none()
                    && link.extensions.mappings().is_none()
            })
    }
}

#[cfg(test)]
mod tests {
    use polc_model::{Extensions, Mapping, PolicyConstraints, Value, oids};

    use super::*;
    use crate::judge::{Chain, End, Question, Top};
    use crate::testing::{critical, oid};
    use crate::{PathCertificate, RFC5280, VALIDATORS, ValidationInputs};

    /// No extension, and each that bears on purposes or policies.
    fn variants() -> Vec<Extensions> {
        let (server, client) = (&oids::SERVER_AUTH, &oids::CLIENT_AUTH);
        let policies = |it: &Oid| Value::Policies(vec![it.clone().into()]);
        let mapping =
            |it: &Oid| Value::Mappings(vec![Mapping { issuer: it.clone(), subject: oid(2) }]);
        let demand = PolicyConstraints { require_explicit: Some(0), inhibit_mapping: None };
        let all = [
            critical(&oids::EXTENDED_KEY_USAGE, Value::Purposes(vec![server.clone()])),
            critical(&oids::EXTENDED_KEY_USAGE, Value::Purposes(vec![client.clone()])),
            critical(&oids::EXTENDED_KEY_USAGE, Value::Purposes(vec![oids::ANY_PURPOSE.clone()])),
            critical(&oids::APPLICATION_POLICIES, policies(server)),
            critical(&oids::APPLICATION_POLICIES, policies(client)),
            critical(&oids::APPLICATION_MAPPINGS, mapping(server)),
            critical(&oids::APPLICATION_CONSTRAINTS, Value::PolicyConstraints(demand)),
            critical(&oids::CERTIFICATE_POLICIES, policies(&oid(0))),
            critical(&oids::CERTIFICATE_POLICIES, policies(&oid(1))),
            critical(&oids::POLICY_MAPPINGS, mapping(&oid(0))),
            critical(&oids::POLICY_CONSTRAINTS, Value::PolicyConstraints(demand)),
            critical(&oids::INHIBIT_ANY_POLICY, Value::SkipCerts(0)),
        ];
        all.into_iter().map(Some).chain([None]).map(Extensions::from_iter).collect()
    }

    /// Gives how many models took each shortcut.
    fn hold_to_the_steps(chain: Chain<'_, '_>) -> [usize; 2] {
        let mut taken = [0, 0];
        for model in VALIDATORS.iter().flat_map(|it| it.models()) {
            let path = Validation::new(chain, &RFC5280, Question::IsValid).under(model);
            if path.plainly_allows(&oids::SERVER_AUTH) {
                assert!(path.purpose_is_left(&oids::SERVER_AUTH).is_ok(), "{:?}", chain.cas);
                taken[0] += 1;
            }
            if path.policies_play_no_part() {
                assert!(path.process_policies().is_ok_and(|it| it.is_empty()), "{:?}", chain.cas);
                taken[1] += 1;
            }
        }
        taken
    }

    #[test]
    fn a_shortcut_gives_what_the_step_would() {
        let variants = variants();
        let links: Vec<_> =
            variants.iter().map(|it| PathCertificate::unnamed(it, &RFC5280)).collect();
        let demanding = ValidationInputs { explicit_policy: true, ..ValidationInputs::default() };
        let mut taken = Vec::new();
        for cas in links.iter().flat_map(|a| links.iter().map(move |b| [a, b])) {
            for end in links.iter().map(End::Leaf).chain([End::Any]) {
                let chain = Chain::new(&cas, Top::Intermediate).ending_in(end);
                taken.push(hold_to_the_steps(chain));
                hold_to_the_steps(Chain { top: Top::TrustAnchor, inputs: &demanding, ..chain });
            }
        }
        assert!(taken.iter().any(|[purposes, policies]| *purposes > 0 && *policies > 0));
    }
}
