//! Probes: the certificates that a CA's constraints should accept, and those they should reject.
//!
//! One set feeds the summary of validators, the witnesses of a comparison, and real trials.

mod beyond_names;
mod departures;
mod disguise;
mod excerpt;
mod planner;
mod questions;

pub use departures::Departure;
pub use disguise::Disguise;
use polc_model::{Dn, Extensions, GeneralName, Oid, Place};
pub use questions::OpenQuestion;

use crate::chain::evaluate;
use crate::{Evaluation, PathCertificate, Preview, ValidationInputs, samples};
use excerpt::Excerpt;
use planner::Planner;

/// A certificate that is described but not signed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlannedCertificate {
    /// `None` for a self-issued CA, which takes the name of its issuer.
    pub subject: Option<Dn>,
    /// Without key identifiers.
    pub extensions: Extensions,
}

/// A chain that a CA could issue, and whether its constraints mean to accept it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Probe {
    /// What it tries, in a few words: "dns:*.example.com, a wildcard".
    pub about: String,
    /// Further CAs between the constrained one and the leaf, from the top.
    pub cas: Vec<PlannedCertificate>,
    /// The end entity.
    pub leaf: PlannedCertificate,
    /// What the leaf is validated for.
    pub purpose: Oid,
    /// Whether it is meant to pass. `None` if a malformed constraint leaves that open.
    pub intended: Option<bool>,
    /// The constraint that is meant to reject it.
    pub place: Option<Place>,
    /// The name that it tries, as the leaf presents it.
    pub name: Option<GeneralName>,
    /// How a name that is meant to be rejected is dressed up.
    pub disguise: Option<Disguise>,
}

impl<'a> Preview<'a> {
    /// The probes of this CA's own extensions. A few entries stand for all of a long list.
    pub fn probes(&self) -> Vec<Probe> {
        let excerpt = Excerpt::new(self.own().extensions);
        let mut probes = excerpt.probes(self.own().extensions);
        for place in probes.iter_mut().flat_map(|probe| &mut probe.place) {
            *place = excerpt.place_in_whole(place);
        }
        probes
    }

    /// The purpose of the probes that are not about purposes.
    pub(crate) fn main_purpose(&self) -> Oid {
        let meant = planner::as_meant(self.own().extensions);
        planner::allowed_purpose(
            &Preview::new(&meant, None, &[], &crate::RFC5280).trust(),
            &polc_model::oids::SERVER_AUTH,
        )
    }

    /// A probe for each name, in an otherwise acceptable certificate. Each name that is meant to be
    /// rejected is followed by its disguises.
    pub fn name_probes(&self, names: &[GeneralName]) -> Vec<Probe> {
        let meant = planner::as_meant(self.own().extensions);
        Planner::new(&meant).name_probes(names)
    }

    /// What this CA could issue that tells its constraints from `other`'s: every name that either
    /// singles out, with each disguise, and the policies, purposes and depths of both.
    pub fn probes_against(&self, other: &Extensions) -> Vec<Probe> {
        let own = self.own().extensions;
        let lists: Vec<_> =
            [own, other].into_iter().flat_map(Extensions::name_constraints).collect();
        let mut names: Vec<_> = samples(&lists).into_iter().map(|sample| sample.name).collect();
        names.extend(lists.iter().flat_map(|list| disguise::telling_names(list)));
        let meant = planner::as_meant(own);
        let planner = Planner::new(&meant);
        let mut probes = planner.beyond_names(&[own, other]);
        for name in planner::distinct(&names) {
            probes.push(planner.name_probe(name));
            probes.extend(planner.disguises_of(name));
        }
        probes
    }

    /// What the preview's validator makes of a probe under this CA and those above it.
    pub fn judge_probe(&self, probe: &Probe) -> Evaluation {
        probe.with_links(&self.cas(), |cas, leaf, wanted| evaluate(cas, self.top(), leaf, wanted))
    }
}

impl Probe {
    /// Gives `judge` the whole chain, of which `above` is the top.
    fn with_links<T>(
        &self,
        above: &[&PathCertificate<'_>],
        judge: impl FnOnce(&[&PathCertificate<'_>], &PathCertificate<'_>, &ValidationInputs) -> T,
    ) -> T {
        let validator = above.first().map_or(&crate::RFC5280, |link| link.validator);
        let below: Vec<_> = self.cas.iter().map(|ca| ca.link(validator)).collect();
        let cas: Vec<_> = above.iter().copied().chain(&below).collect();
        let wanted =
            ValidationInputs { purpose: Some(self.purpose.clone()), ..ValidationInputs::default() };
        judge(&cas, &self.leaf.link(validator), &wanted)
    }
}

impl PlannedCertificate {
    fn link(&self, validator: &'static crate::Validator) -> PathCertificate<'_> {
        let mut link = match &self.subject {
            Some(subject) => PathCertificate::new(subject, &self.extensions, validator),
            None => PathCertificate::unnamed(&self.extensions, validator),
        };
        link.is_self_issued = self.subject.is_none();
        link
    }
}
