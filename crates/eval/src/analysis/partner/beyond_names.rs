//! Probes of policies, purposes and further CAs.

use std::collections::BTreeSet;

use polc_model::{Extension, Extensions, Mapping, Oid, Value, oids};

use super::leaf::{LeafPlan, unlisted_policy};
use super::planner::{COMMON_PURPOSES, Planner};
use super::{PlannedCertificate, Probe};

/// Netscape's and Microsoft's Server Gated Crypto, which some validators take for Server Authentication.
const SERVER_ALIASES: [&str; 2] = ["2.16.840.1.113730.4.1", "1.3.6.1.4.1.311.10.3.3"];
/// Validators limit the length of a path, some to eight certificates.
const MAX_FURTHER_CAS: u64 = 4;
/// Of a longer list of policies or purposes, the first stand for the rest.
const MAX_LISTED: usize = 8;

impl Planner<'_> {
    /// `sources` supply the policies, purposes and counts that are worth trying.
    pub fn beyond_names(&self, sources: &[&Extensions]) -> Vec<Probe> {
        let mut probes =
            vec![self.probe("a certificate within the constraints".into(), Vec::new(), &self.good)];
        probes.extend(self.purpose_probes(sources));
        let has = |oid| sources.iter().any(|source| source.get(oid).is_some());
        let has_policies = has(&oids::CERTIFICATE_POLICIES) || has(&oids::POLICY_CONSTRAINTS);
        for depth in depths(sources) {
            probes.extend(self.depth_probe(depth));
            if has_policies {
                probes.extend(self.policy_probes(depth, sources));
            }
        }
        let self_issued = self.good.issuer(None, None);
        let about = "a certificate from a CA that takes the partner's own name";
        probes.push(self.probe(about.into(), vec![self_issued], &self.good));
        probes
    }

    fn purpose_probes(&self, sources: &[&Extensions]) -> Vec<Probe> {
        let mut purposes = BTreeSet::new();
        for source in sources {
            let application =
                source.application_policies().unwrap_or_default().iter().map(|it| &it.oid);
            let listed: Vec<_> =
                source.purposes().unwrap_or_default().iter().chain(application).collect();
            purposes.extend(COMMON_PURPOSES.into_iter().filter(|_| !listed.is_empty()));
            purposes.extend(listed.into_iter().take(MAX_LISTED));
        }
        let skipped = [&self.good.purpose, &oids::ANY_PURPOSE, &oids::ANY_APPLICATION_POLICY];
        purposes.retain(|purpose| !skipped.contains(purpose));
        let mut probes = Vec::new();
        for purpose in purposes {
            let (plan, label) = (self.good.for_purpose(purpose), purpose.label());
            probes.push(self.probe(format!("a certificate for {label}"), Vec::new(), &plan));
            if *purpose == oids::SERVER_AUTH && !self.trust.purposes.allows(purpose) {
                probes.extend(self.other_ways_to_serve(&plan));
            }
        }
        probes
    }

    /// A server's certificate that does not list Server Authentication.
    fn other_ways_to_serve(&self, server: &LeafPlan) -> Vec<Probe> {
        let aliases = SERVER_ALIASES.iter().filter_map(|alias| alias.parse().ok());
        let lists =
            [("no EKU", Vec::new()), ("the purpose Server Gated Crypto", aliases.collect())];
        let probe = |(what, purposes)| {
            let about = format!("a server's certificate with {what}");
            self.probe(about, Vec::new(), &LeafPlan { purposes, ..server.clone() })
        };
        lists.map(probe).into()
    }

    fn depth_probe(&self, depth: u64) -> Option<Probe> {
        let about = format!("a certificate{}", below(depth));
        (depth > 0).then(|| self.probe(about, self.further_cas(depth, None), &self.good))
    }

    fn policy_probes(&self, depth: u64, sources: &[&Extensions]) -> Vec<Probe> {
        let with = |what: &str, policies: Vec<Oid>, mapped_to: Option<&Oid>| {
            let about = format!("a certificate with {what}{}", below(depth));
            self.probe(
                about,
                self.further_cas(depth, mapped_to),
                &LeafPlan { policies, ..self.good.clone() },
            )
        };
        let foreign = unlisted_policy(2);
        let mut probes = vec![
            with("no policy", Vec::new(), None),
            with("a policy that is not listed", vec![foreign.clone()], None),
            with("anyPolicy", vec![oids::ANY_POLICY.clone()], None),
        ];
        if depth > 0 && !self.good.policies.is_empty() {
            probes.push(with(
                "a third party's mapped policy",
                vec![foreign.clone()],
                Some(&foreign),
            ));
        } else if depth == 0 {
            let listed: BTreeSet<_> =
                sources.iter().flat_map(|it| mentioned_policies(it).take(MAX_LISTED)).collect();
            let others = listed
                .into_iter()
                .filter(|it| **it != oids::ANY_POLICY && !self.good.policies.contains(it));
            probes
                .extend(others.map(|it| with(&format!("the policy {it}"), vec![it.clone()], None)));
        }
        probes
    }

    /// The last of them maps the accepted policy to `mapped_to`.
    fn further_cas(&self, count: u64, mapped_to: Option<&Oid>) -> Vec<PlannedCertificate> {
        (1..=count)
            .map(|number| self.further_ca(number, mapped_to.filter(|_| number == count)))
            .collect()
    }

    fn further_ca(&self, number: u64, mapped_to: Option<&Oid>) -> PlannedCertificate {
        let mapping = self.good.policies.first().zip(mapped_to).map(|(issuer, subject)| {
            let mapping = Mapping { issuer: issuer.clone(), subject: subject.clone() };
            Extension::encode(&oids::POLICY_MAPPINGS, false, &Value::Mappings(vec![mapping]))
        });
        self.good.issuer(Some(number), mapping)
    }
}

fn below(depth: u64) -> String {
    match depth {
        0 => String::new(),
        1 => " from a further CA".into(),
        _ => format!(" from below {depth} further CAs"),
    }
}

fn mentioned_policies(extensions: &Extensions) -> impl Iterator<Item = &Oid> {
    let mapped = extensions.mappings().unwrap_or_default().iter().map(|mapping| &mapping.subject);
    mapped.chain(extensions.policies().unwrap_or_default().iter().map(|policy| &policy.oid))
}

/// The numbers of further CAs on either side of where each count takes effect.
fn depths(sources: &[&Extensions]) -> BTreeSet<u64> {
    let mut depths = BTreeSet::from([0, 1]);
    for source in sources {
        let counts = source.policy_constraints().copied().unwrap_or_default();
        let first_refused = [
            source.path_length().map(|count| count.saturating_add(1)),
            counts.inhibit_mapping.map(|count| count.saturating_add(1)),
            counts.require_explicit.map(|count| count.saturating_sub(1)),
            source.inhibit_any_policy().copied(),
        ];
        depths
            .extend(first_refused.into_iter().flatten().flat_map(|at| [at.saturating_sub(1), at]));
    }
    depths.retain(|depth| *depth <= MAX_FURTHER_CAS);
    depths
}
