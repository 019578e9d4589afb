//! CAs by their names, with the distance of each from an anchor.

use std::collections::{HashMap, HashSet, VecDeque};

use polc_model::{Certificate, Time};

use crate::judge::CertificateFault;
use crate::judge::names::chaining_key;
use crate::{PathCertificate, RFC5280};

pub(crate) struct Node<'a> {
    pub certificate: &'a Certificate,
    pub link: PathCertificate<'a>,
    /// Whether a path may end here.
    pub is_anchor: bool,
    /// Numbers that are equal for the same name, and for the same key.
    pub subject: usize,
    pub issuer: usize,
    pub key: usize,
    /// The fewest certificates above it on a way to an anchor, going by names alone.
    pub distance: Option<usize>,
}

pub(crate) struct CaIndex<'a> {
    /// In the order given, and each certificate once.
    pub nodes: Vec<Node<'a>>,
    names: HashMap<Vec<u8>, usize>,
    /// The same numbers by a name's exact bytes, which nearly always suffices and costs less.
    exact_names: HashMap<&'a [u8], usize>,
    /// For each name, the nodes that have it as subject, the most promising first.
    pub by_subject: Vec<Vec<usize>>,
}

/// The number of `key`, which is the next one if it has none yet.
fn number<K: std::hash::Hash + Eq>(numbers: &mut HashMap<K, usize>, key: K) -> usize {
    let next = numbers.len();
    *numbers.entry(key).or_insert(next)
}

impl<'a> CaIndex<'a> {
    /// Each certificate comes with whether it is an anchor. Those that are valid at `at` are preferred.
    pub fn new(all: impl Iterator<Item = (&'a Certificate, bool)>, at: Option<Time>) -> Self {
        let (mut names, mut keys, mut seen) = (HashMap::new(), HashMap::new(), HashSet::new());
        let node = |(certificate, is_anchor): (&'a Certificate, bool)| Node {
            certificate,
            link: PathCertificate::of_certificate(certificate, &RFC5280),
            is_anchor,
            subject: number(&mut names, chaining_key(certificate.subject())),
            issuer: number(&mut names, chaining_key(&certificate.tbs().issuer)),
            key: number(&mut keys, certificate.public_key().der()),
            distance: is_anchor.then_some(0),
        };
        let mut nodes: Vec<_> = all.filter(|(it, _)| seen.insert(it.der())).map(node).collect();
        measure_distances(&mut nodes, names.len());

        let mut by_subject = vec![Vec::new(); names.len()];
        nodes.iter().enumerate().for_each(|(index, node)| by_subject[node.subject].push(index));
        for candidates in &mut by_subject {
            // The bytes come last, so that the order of the files decides nothing.
            candidates.sort_by_key(|index| {
                let Node { certificate, distance, .. } = &nodes[*index];
                let fault = at.and_then(|at| CertificateFault::of_validity(certificate, at));
                (distance.unwrap_or(usize::MAX), fault.is_some(), certificate.der())
            });
        }
        let exact_names =
            nodes.iter().map(|it| (it.certificate.subject().der(), it.subject)).collect();
        Self { nodes, names, exact_names, by_subject }
    }

    /// The nodes that have the name of the certificate's issuer.
    pub fn named_as_issuer_of(&self, certificate: &Certificate) -> &[usize] {
        self.named(&certificate.tbs().issuer)
    }

    /// The nodes that have this name.
    pub fn named(&self, issuer: &polc_model::Dn) -> &[usize] {
        let name =
            self.exact_names.get(issuer.der()).or_else(|| self.names.get(&chaining_key(issuer)));
        name.map_or(&[], |name| &self.by_subject[*name])
    }

    /// The nodes above a certificate, from its issuer upwards, as far as names lead.
    pub fn follow_names(&self, certificate: &Certificate) -> Vec<usize> {
        let (mut above, mut seen) = (Vec::new(), HashSet::new());
        let mut candidates = self.named_as_issuer_of(certificate);
        let is_other = |index: &&usize| self.nodes[**index].certificate != certificate;
        while let Some(&next) = candidates.iter().filter(is_other).find(|it| !seen.contains(*it)) {
            above.push(next);
            seen.insert(next);
            let node = &self.nodes[next];
            if super::is_root(node.certificate) {
                break;
            }
            candidates = &self.by_subject[node.issuer];
        }
        above
    }
}

/// Breadth first, down from the anchors.
fn measure_distances(nodes: &mut [Node<'_>], name_count: usize) {
    let mut issued_by = vec![Vec::new(); name_count];
    for (index, node) in nodes.iter().enumerate().filter(|(_, node)| !node.is_anchor) {
        issued_by[node.issuer].push(index);
    }
    let mut queue: VecDeque<_> = (0..nodes.len()).filter(|index| nodes[*index].is_anchor).collect();
    while let Some(parent) = queue.pop_front() {
        for child in std::mem::take(&mut issued_by[nodes[parent].subject]) {
            nodes[child].distance = nodes[parent].distance.map(|distance| distance + 1);
            queue.push_back(child);
        }
    }
}
