//! What must be revoked so that a CA has no path left.
//!
//! Programs differ in the constraints that they enforce, so none counts here. A chain needs only
//! names and signatures that fit, and certificates that have not expired and are not revoked.

use std::collections::{HashSet, VecDeque};

use polc_model::Certificate;

use super::graph::SIGNATURE_STEPS;
use super::{Budget, MapLimit};
use crate::judge::path::{Node, Signature, is_root};
use crate::{Pool, same_name};

/// The certificates through which chains reach a CA.
#[derive(Debug, Default)]
pub struct Cut<'a> {
    /// Those for the CA, the nearest to an anchor first.
    pub revoke: Vec<&'a Certificate>,
    /// Those that an anchor has signed, and that lead to the CA. Revoking these does as well.
    pub from_anchors: Vec<&'a Certificate>,
    /// Those for the CA that no chain reaches now.
    pub unreached: Vec<&'a Certificate>,
    /// If this is set, the lists may lack some.
    pub limit: Option<MapLimit>,
}

/// The certificates that chains reach, as places among the nodes.
#[derive(Default)]
struct Reach {
    /// Each certificate after one of its issuer, breadth first.
    links: Vec<(usize, usize)>,
    limit: Option<MapLimit>,
}

impl<'a> Pool<'a> {
    /// The CA is its key under any name, and any other key with its name that is not an anchor's.
    #[doc(hidden)]
    pub fn cut(&self, ca: &Certificate, removed: &[Certificate]) -> Cut<'a> {
        let nodes = &self.index.nodes;
        let removed: HashSet<_> = removed.iter().map(Certificate::der).collect();
        let is_present = |node: &Node<'_>| !removed.contains(node.certificate.der());
        let has_key = |node: &Node<'_>| node.certificate.public_key().is_same_key(ca.public_key());
        let anchors = nodes.iter().filter(|it| it.is_anchor && is_present(it));
        let anchor_keys: HashSet<_> = anchors.map(|it| it.key).collect();
        let is_namesake = |node: &Node<'_>| {
            node.certificate.is_ca()
                && !anchor_keys.contains(&node.key)
                && same_name(node.certificate.subject(), ca.subject())
        };
        let keys: HashSet<_> =
            nodes.iter().filter(|it| has_key(it) || is_namesake(it)).map(|it| it.key).collect();
        let is_target = |at: &usize| keys.contains(&nodes[*at].key);

        let Reach { links, limit } = self.reach(is_present, has_key);
        let name_and_key = |at: usize| (nodes[at].subject, nodes[at].key);
        let (mut leading, mut known) = (HashSet::new(), None);
        while known.replace(leading.len()) != Some(leading.len()) {
            for (issuer, at) in links.iter().rev() {
                let leads = is_target(at) || leading.contains(&name_and_key(*at));
                if leads && !nodes[*issuer].is_anchor {
                    leading.insert(name_and_key(*issuer));
                }
            }
        }
        let first_steps = links.iter().filter(|(issuer, at)| {
            nodes[*issuer].is_anchor && (is_target(at) || leading.contains(&name_and_key(*at)))
        });
        let reached: HashSet<_> = links.iter().map(|(_, at)| *at).collect();
        let unreached = (0..nodes.len()).filter(|at| is_target(at) && !reached.contains(at));
        let unreached = unreached.map(|at| &nodes[at]).filter(|it| !it.is_anchor && is_present(it));
        let revoke = links.iter().map(|(_, at)| *at).filter(is_target);
        Cut {
            revoke: revoke.map(|at| nodes[at].certificate).collect(),
            from_anchors: first_steps.map(|(_, at)| nodes[*at].certificate).collect(),
            unreached: unreached.map(|it| it.certificate).filter(|it| !is_root(it)).collect(),
            limit,
        }
    }

    fn reach(
        &self,
        is_present: impl Fn(&Node<'_>) -> bool,
        is_end: impl Fn(&Node<'_>) -> bool,
    ) -> Reach {
        let (nodes, mut reach) = (&self.index.nodes, Reach::default());
        let budget = Budget::new(nodes.len());
        let mut waiting = vec![Vec::new(); self.index.by_subject.len()];
        let mut pending = VecDeque::new();
        for (at, node) in nodes.iter().enumerate().filter(|(_, it)| is_present(it)) {
            if node.is_anchor {
                pending.push_back(at);
            } else if node.certificate.tbs().not_after >= self.at {
                waiting[node.issuer].push(at);
            }
        }
        let mut seen = HashSet::new();
        while let Some(at) = pending.pop_front() {
            let issuer = &nodes[at];
            if is_end(issuer) || !seen.insert((issuer.subject, issuer.key)) {
                continue;
            }
            for child in std::mem::take(&mut waiting[issuer.subject]) {
                if !budget.spend(SIGNATURE_STEPS) {
                    reach.limit = Some(budget.limit());
                    return reach;
                }
                let node = &nodes[child];
                let signature = self.signature(node.certificate, issuer.certificate);
                let is_own = (node.subject, node.key) == (issuer.subject, issuer.key);
                if is_own
                    || matches!(signature, Signature::Bad(_))
                    || self
                        .status(node.certificate, issuer.certificate, issuer.certificate)
                        .is_plainly_revoked
                {
                    waiting[issuer.subject].push(child);
                } else {
                    reach.links.push((at, child));
                    pending.push_back(child);
                }
            }
        }
        reach
    }
}
