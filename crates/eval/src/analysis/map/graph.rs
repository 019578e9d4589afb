//! The CAs of a pool, and who has certified whom.

use std::collections::{HashMap, HashSet};

use polc_model::{GeneralName, NameConstraints, oids};

use super::Budget;
use crate::judge::Refusal;
use crate::judge::names::is_processable;
use crate::judge::path::Pool;
use crate::judge::path::Signature;
use crate::judge::path_certificate::may_have_signed;
use crate::judge::{Chain, Doubt, Reason, Top};
use crate::{Evidence, PathCertificate, samples};

/// What checking a signature is charged, so that many keys of one name cannot stall the map.
const SIGNATURE_STEPS: usize = 20;

/// Certificates are named by their place in the pool, and CAs by their place in `cas`.
pub(super) struct Graph<'a> {
    pub pool: &'a Pool<'a>,
    /// For each name and key, its certificates.
    pub cas: Vec<Vec<usize>>,
    /// `None` for an end entity.
    pub ca_of: Vec<Option<usize>>,
    /// For each certificate, an entry of `issued`. Some validators take only one of a CA's
    /// certificates for the issuer of another.
    pub issuing: Vec<usize>,
    pub issued: Vec<Vec<usize>>,
    /// For a certificate: why a CA with its issuer's name is not its issuer.
    pub unlinked: HashMap<usize, Refusal>,
    /// Each certificate, with the number of a key, whose signature by that key cannot be checked.
    unchecked: HashSet<(usize, usize)>,
    /// For each certificate with name constraints, the first one that has the same.
    pub constraints_of: Vec<Option<usize>>,
}

impl<'a> Graph<'a> {
    pub fn new(pool: &'a Pool<'a>, budget: &Budget) -> Self {
        let mut graph = Self {
            pool,
            cas: Vec::new(),
            ca_of: Vec::new(),
            issuing: vec![0; pool.index.nodes.len()],
            issued: vec![Vec::new()],
            unlinked: HashMap::new(),
            unchecked: HashSet::new(),
            constraints_of: Vec::new(),
        };
        let (mut cas, mut lists) = (HashMap::new(), HashMap::new());
        for (at, node) in pool.index.nodes.iter().enumerate() {
            let basic = node.certificate.extensions().get(&oids::BASIC_CONSTRAINTS);
            let may_be_ca = basic.is_some_and(|it| it.value().is_err());
            let is_ca = node.is_anchor || node.certificate.is_ca() || may_be_ca;
            let ca = is_ca.then(|| crate::judge::path::number(&mut cas, (node.subject, node.key)));
            graph.cas.resize(cas.len(), Vec::new());
            ca.into_iter().for_each(|ca| graph.cas[ca].push(at));
            graph.ca_of.push(ca);
            let list = node.certificate.extensions().get(&oids::NAME_CONSTRAINTS);
            graph
                .constraints_of
                .push(list.map(|it| *lists.entry((it.der(), it.critical)).or_insert(at)));
        }
        graph.find_issuers(budget);
        graph
    }

    fn find_issuers(&mut self, budget: &Budget) {
        let pool = self.pool;
        let mut by_issuer = vec![Vec::new(); pool.index.by_subject.len()];
        for (at, node) in pool.index.nodes.iter().enumerate() {
            if self.ca_of[at].is_some() && !node.is_anchor {
                by_issuer[node.issuer].push(at);
            }
        }
        for ca in 0..self.cas.len() {
            let signed =
                self.signed_by(ca, &by_issuer[pool.index.nodes[self.cas[ca][0]].subject], budget);
            let names_a_certificate = |child: &usize| {
                let id = pool.index.nodes[*child].certificate.extensions().authority_key_id();
                id.is_some_and(|id| id.serial.is_some() || id.issuer.is_some())
            };
            let do_serials_matter = signed.iter().any(names_a_certificate);
            let (mut by_traits, mut by_children) = (HashMap::new(), HashMap::new());
            for at in self.cas[ca].clone() {
                let parent = pool.index.nodes[at].certificate;
                let traits = (
                    parent.subject().der(),
                    parent.extensions().key_id(),
                    do_serials_matter.then_some(at),
                );
                let entry = *by_traits.entry(traits).or_insert_with(|| {
                    budget.spend(signed.len());
                    let children = self.taken_for_issuer(at, &signed);
                    *by_children.entry(children.clone()).or_insert_with(|| {
                        self.issued.push(children);
                        self.issued.len() - 1
                    })
                });
                self.issuing[at] = entry;
            }
        }
    }

    /// Those of `named` that the CA's key has signed, but for its own certificates.
    fn signed_by(&mut self, ca: usize, named: &[usize], budget: &Budget) -> Vec<usize> {
        let (pool, mut signed) = (self.pool, Vec::new());
        let parent = pool.index.nodes[self.cas[ca][0]].certificate;
        for &child in named {
            if self.ca_of[child] == Some(ca) {
                continue;
            } else if !budget.spend(SIGNATURE_STEPS) {
                break;
            }
            let certificate = pool.index.nodes[child].certificate;
            match pool.signature(certificate, parent) {
                Signature::Good => signed.push(child),
                Signature::Unchecked(_) => {
                    self.unchecked.insert((child, pool.index.nodes[self.cas[ca][0]].key));
                    signed.push(child);
                }
                Signature::Bad(error)
                    if may_have_signed(parent.extensions().key_id(), certificate) =>
                {
                    let (subject, issuer) =
                        (certificate.subject().clone(), parent.subject().clone());
                    self.unlinked.insert(
                        child,
                        Refusal::new(Reason::Signature { subject, issuer, error }, 0),
                    );
                }
                _ => {}
            }
        }
        signed
    }

    fn taken_for_issuer(&mut self, parent: usize, signed: &[usize]) -> Vec<usize> {
        let (pool, mut children) = (self.pool, Vec::new());
        let parent = pool.index.nodes[parent].certificate;
        for &child in signed {
            match pool.validator.model().passes_over(pool.index.nodes[child].certificate, parent) {
                None => children.push(child),
                Some(why) => {
                    let reason = Reason::IssuerPassedOver(parent.subject().clone(), why);
                    self.unlinked.insert(child, Refusal::new(reason, 0));
                }
            }
        }
        children
    }

    /// The first signature on `path` that cannot be checked.
    pub fn unchecked_signature(&self, path: &[usize]) -> Option<Doubt> {
        let nodes = &self.pool.index.nodes;
        let pair =
            path.windows(2).find(|it| self.unchecked.contains(&(it[1], nodes[it[0]].key)))?;
        Some(Doubt::Signature(nodes[pair[1]].certificate.subject().clone()))
    }

    /// Whether a further list of name constraints can let more in, as RFC 5280 never has it.
    pub fn lists_can_widen(&self) -> bool {
        self.pool.validator.models().any(|model| model.combines_lists_its_own_way())
    }

    pub fn certificate(&self, certificate: usize) -> &'a PathCertificate<'a> {
        &self.pool.index.nodes[certificate].link
    }

    /// `path` runs from an anchor.
    pub fn with_chain<T>(&self, path: &[usize], work: impl FnOnce(Chain<'_, 'a>) -> T) -> T {
        let cas: Vec<_> = path.iter().map(|at| self.certificate(*at)).collect();
        work(Chain {
            inputs: self.pool.inputs,
            at: Some(self.pool.at),
            ..Chain::new(&cas, Top::TrustAnchor)
        })
    }

    pub fn lists(&self, certificates: &[usize]) -> Vec<&'a NameConstraints> {
        certificates
            .iter()
            .filter_map(|at| self.certificate(*at).extensions.name_constraints())
            .collect()
    }

    /// Whether the name constraints of all these certificates let the name pass.
    pub fn all_accept(&self, certificates: &[usize], name: &GeneralName) -> bool {
        certificates.iter().all(|at| {
            self.certificate(*at).accepts_under(
                self.pool.validator.model().asked(crate::judge::Question::MightGetIn),
                name,
            )
        })
    }

    /// Whether the constraints of `outer` stop no name that those of `inner` let pass. False if
    /// that is not certain: a real validator may tell apart names that RFC 5280 does not.
    pub fn adds_nothing(
        &self,
        outer: usize,
        inner: &[usize],
        asked: &[GeneralName],
        budget: &Budget,
    ) -> bool {
        let lists = [self.lists(inner), self.lists(&[outer])].concat();
        let entries = || lists.iter().flat_map(|list| list.subtrees());
        budget.spend(4 * entries().count());
        let is_plain = self.pool.validator.evidence == Evidence::Specified
            && entries().all(|(.., it)| is_processable(it));
        let passes =
            |name: &GeneralName| self.all_accept(&[outer], name) || !self.all_accept(inner, name);
        is_plain
            && asked.iter().all(passes)
            && samples(&lists).iter().all(|sample| passes(&sample.name))
    }
}
