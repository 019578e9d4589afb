//! The free partner: all that a CA might issue, generated in one place for every command.
//!
//! It chooses the subject, the spelling of each name, the purposes, and the CAs below it with their
//! constraints. Probes try a CA's constraints in each of these ways, and [`Partner`] tries one name.

mod attempts;
mod beyond_names;
mod disguise;
mod excerpt;
mod leaf;
mod own_use;
mod planner;
mod ploys;
mod questions;

pub(crate) use attempts::Partner;
pub use disguise::Disguise;
pub(crate) use excerpt::Excerpt;
pub(crate) use leaf::asserting;
pub(crate) use own_use::{OwnUse, own_uses};
use planner::Planner;
pub use ploys::Ploy;
use polc_model::{Dn, Extensions, GeneralName, Oid, Place};
pub use questions::OpenQuestion;

use crate::judge::{Acceptance, Chain, End, Question, Refusal, Verdict, judge, likely_verdict};
use crate::{Evaluation, PathCertificate, Preview, RFC5280, ValidationInputs, Validator, samples};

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
    /// Whether it is meant to pass. `None` if a constraint is malformed, or does not cover it.
    pub intended: Option<bool>,
    /// The constraint that is meant to reject it.
    pub place: Option<Place>,
    /// The name that it tries, as the leaf presents it.
    pub name: Option<GeneralName>,
    /// How a name that is meant to be rejected is dressed up.
    pub disguise: Option<Disguise>,
    /// Whether it has a forbidden name where no constraint covers it, such as in a common name.
    pub is_left_open: bool,
    /// The name that it stands for, in its plain spelling.
    #[doc(hidden)]
    pub target: Option<GeneralName>,
    /// The name constraints that the partner gives its further CA.
    #[doc(hidden)]
    pub ploy: Option<Ploy>,
}

impl<'a> Preview<'a> {
    /// The probes of this CA's own extensions. A few entries stand for all of a long list.
    pub fn probes(&self) -> Vec<Probe> {
        let excerpt = Excerpt::new(self.own().extensions);
        let whole = self.own().extensions;
        let mut probes = excerpt.probes(whole, whole.name_constraints());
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
            &meant,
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
            probes.extend(
                own.name_constraints().into_iter().flat_map(|it| planner.ploys_of(name, it)),
            );
        }
        probes
    }

    /// What the preview's validator makes of a probe under this CA and those above it.
    pub fn judge_probe(&self, probe: &Probe) -> Evaluation {
        Evaluation::of(self.verdict_on(probe, self.validator), self.validator)
    }

    pub(crate) fn verdict_on(
        &self,
        probe: &Probe,
        validator: &'static Validator,
    ) -> Verdict<Acceptance> {
        let (cas, inputs) = (self.cas(), probe.inputs());
        probe.judge_under(
            Chain { inputs: &inputs, ..Chain::new(&cas, self.top()) },
            validator,
            Question::IsValid,
        )
    }

    /// Why the likelier answer of [`Self::verdict_on`] is no, if it is.
    pub(crate) fn likely_refusal(
        &self,
        probe: &Probe,
        validator: &'static Validator,
    ) -> Option<Refusal> {
        let (cas, inputs) = (self.cas(), probe.inputs());
        let above = Chain { inputs: &inputs, ..Chain::new(&cas, self.top()) };
        probe.with_chain(above, |chain| likely_verdict(chain, validator, Question::IsValid)).err()
    }
}

impl Probe {
    pub(crate) fn inputs(&self) -> ValidationInputs {
        ValidationInputs { purpose: Some(self.purpose.clone()), ..ValidationInputs::default() }
    }

    /// The verdict on it below the last CA of `above`.
    pub(crate) fn judge_under(
        &self,
        above: Chain<'_, '_>,
        validator: &'static Validator,
        question: Question,
    ) -> Verdict<Acceptance> {
        self.with_chain(above, |chain| judge(chain, validator, question))
    }

    pub(crate) fn with_chain<T>(
        &self,
        above: Chain<'_, '_>,
        work: impl FnOnce(Chain<'_, '_>) -> T,
    ) -> T {
        let (below, leaf) =
            (Vec::from_iter(self.cas.iter().map(PlannedCertificate::link)), self.leaf.link());
        let cas: Vec<_> = above.cas.iter().copied().chain(&below).collect();
        work(Chain {
            cas: &cas,
            end: End::Leaf(&leaf),
            top: above.top,
            inputs: above.inputs,
            at: above.at,
        })
    }
}

impl PlannedCertificate {
    fn link(&self) -> PathCertificate<'_> {
        let mut link = match &self.subject {
            Some(subject) => PathCertificate::new(subject, &self.extensions, &RFC5280),
            None => PathCertificate::unnamed(&self.extensions, &RFC5280),
        };
        link.is_self_issued = self.subject.is_none();
        link
    }
}
