//! Constraints that a CA can avoid by another path.

use polc_model::Certificate;

use super::Allowance;
use super::ids::CaId;
use super::report::certificates;
use super::search::{Route, Search};
use super::state::PathState;

/// Two paths to a CA, of which the looser decides.
#[derive(Debug)]
#[non_exhaustive]
pub struct Undone<'a> {
    /// From the anchor.
    pub tight: Vec<&'a Certificate>,
    /// A place in [`super::MeshCa::paths`].
    pub loose: usize,
    /// What the loose one allows and the tight one does not.
    pub witness: Allowance,
}

impl<'a> Search<'_, 'a> {
    /// Name constraints count wherever they stand on the tight path, and come first. Other limits
    /// count on the shortest path, and in the CA's own certificate.
    pub(super) fn undone(&self, ca: CaId, routes: &[&Route<'a>]) -> Option<Undone<'a>> {
        let all = || routes.iter().copied().chain(self.dropped[ca].values());
        let by_names = |loose: &PathState<'_>, tight: &PathState<'_>| {
            self.names_beyond(loose, &[tight]).into_iter().next().map(Allowance::Name)
        };
        // A renewed certificate lasts longer, and undoes nothing.
        let by_the_rest = |loose: &PathState<'_>, tight: &PathState<'_>| {
            let mut found = Self::rest_beyond(loose, &[tight]).into_iter();
            found.find(|it| !matches!(it, Allowance::Until(_)))
        };
        let has_own_limits = |route: &&Route<'_>| {
            let own = self.graph.certificate(route.last()).extensions;
            own.name_constraints().is_some()
                || own.purposes().is_some()
                || own.path_length().is_some()
                || own.policy_constraints().is_some()
        };
        all().find_map(|tight| self.undoing(tight, routes, by_names)).or_else(|| {
            let mut tight = all().take(1).chain(all().skip(1).filter(has_own_limits));
            tight.find_map(|tight| self.undoing(tight, routes, by_the_rest))
        })
    }

    /// Paths that end in the same certificate part further up, and are reported there.
    fn undoing(
        &self,
        tight: &Route<'a>,
        routes: &[&Route<'a>],
        witness: impl Fn(&PathState<'_>, &PathState<'_>) -> Option<Allowance>,
    ) -> Option<Undone<'a>> {
        let mut others = routes.iter().enumerate().filter(|(_, it)| it.last() != tight.last());
        let (loose, witness) =
            others.find_map(|(at, loose)| Some((at, witness(&loose.state, &tight.state)?)))?;
        let may_be_valid = PathState::verdict(self.graph, &tight.path).known() != Some(false);
        may_be_valid.then(|| Undone {
            tight: certificates(self.graph, &tight.path),
            loose,
            witness,
        })
    }
}
