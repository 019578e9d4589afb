//! The CAs of a pool, and who has certified whom.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Mutex;

use polc_model::{GeneralName, NameConstraints, oids};
use rayon::prelude::*;

use super::Budget;
use super::ids::{CaId, CertificateId, Id, IssuedId, Table};
use crate::judge::Refusal;
use crate::judge::names::is_processable;
use crate::judge::path::{Node, Pool, Signature};
use crate::judge::path_certificate::may_have_signed;
use crate::judge::revocation::Status;
use crate::judge::{Chain, Doubt, Reason, Top};
use crate::{Evidence, PathCertificate, samples};

/// What checking a signature is charged, so that many keys of one name cannot stall the map.
pub(super) const SIGNATURE_STEPS: usize = 20;

pub(super) struct Graph<'a> {
    pub pool: &'a Pool<'a>,
    /// For each name and key, its certificates.
    pub cas: Table<CaId, Vec<CertificateId>>,
    /// `None` for an end entity.
    pub ca_of: Table<CertificateId, Option<CaId>>,
    /// For each certificate, an entry of `issued`. Some validators take only one of a CA's
    /// certificates for the issuer of another.
    pub issuing: Table<CertificateId, IssuedId>,
    pub issued: Table<IssuedId, Vec<CertificateId>>,
    /// For a certificate: why a CA with its issuer's name is not its issuer.
    pub unlinked: HashMap<CertificateId, Refusal>,
    /// Each certificate, with a CA whose signature on it cannot be checked.
    unchecked: HashSet<(CertificateId, CaId)>,
    /// For each certificate with name constraints, the first one that has the same.
    pub constraints_of: Table<CertificateId, Option<CertificateId>>,
    /// By a certificate, its issuer and the anchor.
    pub statuses: Mutex<BTreeMap<[CertificateId; 3], Status>>,
}

/// Whether a CA's key has signed a certificate that names it as the issuer.
struct Checked {
    issuer: CaId,
    child: CertificateId,
    signature: Signature,
}

impl<'a> Graph<'a> {
    pub fn new(pool: &'a Pool<'a>, budget: &Budget) -> Self {
        let mut issued = Table::new();
        let nothing = issued.push(Vec::new());
        let mut graph = Self {
            pool,
            cas: Table::new(),
            ca_of: Table::new(),
            issuing: Table::filled(pool.index.nodes.len(), || nothing),
            issued,
            unlinked: HashMap::new(),
            unchecked: HashSet::new(),
            constraints_of: Table::new(),
            statuses: Mutex::default(),
        };
        let (mut cas, mut lists) = (HashMap::new(), HashMap::new());
        for (at, node) in graph.nodes() {
            let basic = node.certificate.extensions().get(&oids::BASIC_CONSTRAINTS);
            let may_be_ca = basic.is_some_and(|it| it.value().is_err());
            let is_ca = node.is_anchor || node.certificate.is_ca() || may_be_ca;
            let ca = is_ca.then(|| {
                *cas.entry((node.subject, node.key)).or_insert_with(|| graph.cas.push(Vec::new()))
            });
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

    pub fn node(&self, certificate: CertificateId) -> &'a Node<'a> {
        &self.pool.index.nodes[certificate.place()]
    }

    /// The anchors come first.
    pub fn nodes(&self) -> impl Iterator<Item = (CertificateId, &'a Node<'a>)> + use<'a> {
        self.pool.index.nodes.iter().enumerate().map(|(at, node)| (CertificateId::at(at), node))
    }

    fn find_issuers(&mut self, budget: &Budget) {
        let pool = self.pool;
        let mut by_issuer = vec![Vec::new(); pool.index.by_subject.len()];
        for (at, node) in self.nodes() {
            if self.ca_of[at].is_some() && !node.is_anchor {
                by_issuer[node.issuer].push(at);
            }
        }
        let mut signatures = self.check_signatures(&by_issuer, budget).into_iter().peekable();
        for ca in (0..self.cas.len()).map(CaId::at) {
            let own = std::iter::from_fn(|| signatures.next_if(|it| it.issuer == ca));
            let signed = self.signed_by(ca, own, budget);
            let names_a_certificate = |child: &CertificateId| {
                let id = self.node(*child).certificate.extensions().authority_key_id();
                id.is_some_and(|id| id.serial.is_some() || id.issuer.is_some())
            };
            let do_serials_matter = signed.iter().any(names_a_certificate);
            let (mut by_traits, mut by_children) = (HashMap::new(), HashMap::new());
            for at in self.cas[ca].clone() {
                let parent = self.node(at).certificate;
                let traits = (
                    parent.subject().der(),
                    parent.extensions().key_id(),
                    do_serials_matter.then_some(at),
                );
                let entry = *by_traits.entry(traits).or_insert_with(|| {
                    budget.spend(signed.len());
                    let children = self.taken_for_issuer(at, &signed);
                    *by_children
                        .entry(children.clone())
                        .or_insert_with(|| self.issued.push(children))
                });
                self.issuing[at] = entry;
            }
        }
    }

    /// For each CA in turn, the certificates that name it as their issuer, but for its own. They are
    /// checked on all cores, up to the first that the budget cannot pay for.
    fn check_signatures(&self, by_issuer: &[Vec<CertificateId>], budget: &Budget) -> Vec<Checked> {
        let pairs = self.cas.iter().flat_map(|(ca, own)| {
            let named = by_issuer[self.node(own[0]).subject].iter();
            named.filter(move |it| self.ca_of[**it] != Some(ca)).map(move |child| (ca, *child))
        });
        let check = |(issuer, child)| {
            let parent = self.node(self.cas[issuer][0]).certificate;
            let signature = self.pool.signature(self.node(child).certificate, parent);
            Checked { issuer, child, signature }
        };
        let pairs = Vec::from_iter(pairs.take(budget.total / SIGNATURE_STEPS + 1));
        pairs.into_par_iter().map(check).collect()
    }

    /// Those of `named` that the CA's key has signed.
    fn signed_by(
        &mut self,
        ca: CaId,
        named: impl Iterator<Item = Checked>,
        budget: &Budget,
    ) -> Vec<CertificateId> {
        let mut signed = Vec::new();
        let parent = self.node(self.cas[ca][0]).certificate;
        for Checked { child, signature, .. } in named {
            if !budget.spend(SIGNATURE_STEPS) {
                break;
            }
            let certificate = self.node(child).certificate;
            match signature {
                Signature::Good => signed.push(child),
                Signature::Unchecked(_) => {
                    self.unchecked.insert((child, ca));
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

    fn taken_for_issuer(
        &mut self,
        parent: CertificateId,
        signed: &[CertificateId],
    ) -> Vec<CertificateId> {
        let (pool, mut children) = (self.pool, Vec::new());
        let parent = self.node(parent).certificate;
        for &child in signed {
            match pool.validator.model().passes_over(self.node(child).certificate, parent) {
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
    pub fn unchecked_signature(&self, path: &[CertificateId]) -> Option<Doubt> {
        let is_unchecked = |pair: &&[CertificateId]| {
            self.ca_of[pair[0]].is_some_and(|issuer| self.unchecked.contains(&(pair[1], issuer)))
        };
        let pair = path.windows(2).find(is_unchecked)?;
        Some(Doubt::Signature(self.node(pair[1]).certificate.subject().clone()))
    }

    /// Whether a further list of name constraints can let more in, as RFC 5280 never has it.
    pub fn lists_can_widen(&self) -> bool {
        self.pool.validator.models().any(|model| model.combines_lists_its_own_way())
    }

    pub fn certificate(&self, certificate: CertificateId) -> &'a PathCertificate<'a> {
        &self.node(certificate).link
    }

    /// `path` runs from an anchor.
    pub fn with_chain<T>(
        &self,
        path: &[CertificateId],
        work: impl FnOnce(Chain<'_, 'a>) -> T,
    ) -> T {
        let cas: Vec<_> = path.iter().map(|at| self.certificate(*at)).collect();
        work(Chain {
            inputs: self.pool.inputs,
            at: Some(self.pool.at),
            ..Chain::new(&cas, Top::TrustAnchor)
        })
    }

    pub fn lists(&self, certificates: &[CertificateId]) -> Vec<&'a NameConstraints> {
        certificates
            .iter()
            .filter_map(|at| self.certificate(*at).extensions.name_constraints())
            .collect()
    }

    /// Whether the name constraints of all these certificates let the name pass.
    pub fn all_accept(&self, certificates: &[CertificateId], name: &GeneralName) -> bool {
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
        outer: CertificateId,
        inner: &[CertificateId],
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
