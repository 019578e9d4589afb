//! What every CA of a mesh is trusted for. Constraints intersect along a path, and a CA has the
//! union of its paths.

mod contrast;
mod cut;
mod distrust;
mod domain;
mod graph;
mod ids;
mod report;
mod revoked;
mod search;
mod state;
mod undone;

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;

pub use contrast::Allowance;
pub use cut::Cut;
pub use distrust::Distrust;
pub use domain::{DomainAnswer, DomainExample};
use graph::Graph;
use ids::{CertificateId, Id};
use polc_model::{Certificate, GeneralName};
pub use report::{MeshCa, MeshName, MeshPath};
use search::Search;
pub use undone::Undone;

use crate::judge::revocation::Status;
use crate::{OurName, Pool};

/// Paths of which none allows all that another does.
const MAX_PATHS_TO_A_CA: usize = 128;
const BASE_STEPS: usize = 4_000_000;
const STEPS_PER_CERTIFICATE: usize = 1_000;

/// Why a search was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MapLimit {
    /// So many steps.
    Steps(usize),
    /// So many different paths to one CA.
    Paths(usize),
    /// So many certificates in one path.
    Length(usize),
}

impl fmt::Display for MapLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Steps(count) => write!(f, "the search reached its limit of {count} steps"),
            Self::Paths(count) => {
                write!(f, "the search reached its limit of {count} different paths to one CA")
            }
            Self::Length(count) => {
                write!(f, "the search reached its limit of {count} certificates in a path")
            }
        }
    }
}

struct Budget {
    total: usize,
    spent: Cell<usize>,
}

impl Budget {
    fn new(certificates: usize) -> Self {
        Self { total: BASE_STEPS + STEPS_PER_CERTIFICATE * certificates, spent: Cell::new(0) }
    }

    /// Whether the work may go on.
    fn spend(&self, steps: usize) -> bool {
        self.spent.set(self.spent.get().saturating_add(steps));
        !self.is_spent()
    }

    fn is_spent(&self) -> bool {
        self.spent.get() > self.total
    }

    fn is_half_spent(&self) -> bool {
        self.spent.get() > self.total / 2
    }

    fn limit(&self) -> MapLimit {
        MapLimit::Steps(self.total)
    }
}

/// A change to a mesh. All its certificates are in the pool.
#[derive(Clone, Copy, Debug)]
pub struct MeshChange<'a> {
    /// Those that do not exist yet.
    pub added: &'a [Certificate],
    /// Those that would be gone.
    pub removed: &'a [Certificate],
}

/// Every CA of a pool, as it is after the change.
#[derive(Debug)]
#[non_exhaustive]
pub struct MeshMap<'a> {
    /// The anchors first, then in the order of the input.
    pub cas: Vec<MeshCa<'a>>,
    /// Each pair of an issuer and a CA that it has certified, by their places in `cas`.
    pub links: Vec<(usize, usize)>,
    /// If this is set, a CA may have more paths than those that are shown.
    pub limit: Option<MapLimit>,
    /// What the CRLs say of each certificate that a path comes to.
    #[doc(hidden)]
    pub statuses: Vec<(&'a Certificate, Status)>,
}

impl<'a> Pool<'a> {
    /// Each of `names` and `domains` is judged for each CA. The domains are host names in ASCII, and
    /// their answers are complete only under RFC 5280.
    pub fn map(
        &'a self,
        names: &[GeneralName],
        domains: &[String],
        change: MeshChange<'_>,
    ) -> MeshMap<'a> {
        self.map_with_ours(names, domains, &[], change)
    }

    /// The same. If there are names in `ours`, each CA has a last domain that stands for them all.
    #[doc(hidden)]
    pub fn map_with_ours(
        &'a self,
        names: &[GeneralName],
        domains: &[String],
        ours: &[OurName],
        change: MeshChange<'_>,
    ) -> MeshMap<'a> {
        let mut domains: Vec<_> =
            domains.iter().map(|host| vec![OurName::Domain(host.clone())]).collect();
        domains.extend((!ours.is_empty()).then(|| ours.to_vec()));
        let [linking, first, second] = [(); 3].map(|()| Budget::new(self.index.nodes.len()));
        let graph = Graph::new(self, &linking);
        let places = |certificates: &[Certificate]| -> HashSet<CertificateId> {
            let wanted: HashSet<_> = certificates.iter().map(Certificate::der).collect();
            graph
                .nodes()
                .filter(|(_, node)| wanted.contains(node.certificate.der()))
                .map(|(at, _)| at)
                .collect()
        };
        let (added, removed) = (places(change.added), places(change.removed));
        let after = Search::run(&graph, names, &removed, &first);
        let has_change = !added.is_empty() || !removed.is_empty();
        let before = has_change.then(|| Search::run(&graph, names, &added, &second));

        let mut links = Vec::new();
        for (issuer, certificates) in graph.cas.iter() {
            let lists: HashSet<_> = certificates.iter().map(|at| graph.issuing[*at]).collect();
            let children = lists.into_iter().flat_map(|list| &graph.issued[list]);
            links.extend(
                children.filter_map(|child| Some((issuer.place(), graph.ca_of[*child]?.place()))),
            );
        }
        links.sort_unstable();
        links.dedup();
        let limits = [
            linking.is_spent().then(|| linking.limit()),
            after.limit,
            before.as_ref().and_then(|it| it.limit),
        ];
        let cas = report::describe(&after, before.as_ref(), &removed, &domains);
        MeshMap {
            cas,
            links,
            statuses: graph.checked(),
            limit: limits.into_iter().flatten().next(),
        }
    }
}
