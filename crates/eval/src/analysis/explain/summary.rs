//! The whole effect of a CA's extensions, ready for any format.

use polc_model::{Form, Oid, Part, Side, oids};

use super::logon::OurNames;
use super::words::{Label, open};
use super::{
    FormSummary, Line, Logon, Preview, ThirdCa, Topic, Trust, ValidatorSummary, headlines,
};
use crate::analysis::ours::{OurName, Ours, Ownership};
use crate::analysis::partner::{OwnUse, own_uses};
use crate::judge::names::meant_key;
use crate::judge::{Chain, Question, Verdict, judge};
use crate::{Rejection, Source};

/// Everything that `explain` says when it is asked no question.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// What is trusted, what is left open, and where it will not work.
    pub verdict: Vec<Topic>,
    /// By name form.
    pub names: Vec<FormSummary>,
    /// What the name constraints do not reach.
    pub unbound_names: Vec<Line>,
    /// Policies, depths and purposes.
    pub trust: Trust,
    /// What happens if this CA certifies another CA.
    pub third_ca: ThirdCa,
    /// Whether this CA's certificates can log on to Active Directory.
    pub logon: Logon,
    /// Where real validators depart from all this.
    pub validators: ValidatorSummary,
}

impl Preview<'_> {
    /// `label` names an OID.
    pub fn summary(&self, label: &dyn Fn(&Oid) -> String) -> Summary {
        self.summary_with(&OurNames::default(), Ownership::Partner, label)
    }

    /// [`Preview::summary`], where our names are known, and whose CA this is.
    #[doc(hidden)]
    pub fn summary_for(&self, ours: &Ours, ownership: Ownership, label: Label<'_>) -> Summary {
        let has_domain = ours.names().iter().any(|it| matches!(it, OurName::Domain(_)));
        let ours = OurNames {
            let_in: self.seen_by(&crate::RFC5280).our_names_let_in(ours),
            are_listed: has_domain && !ours.is_guess(),
        };
        self.summary_with(&ours, ownership, label)
    }

    fn summary_with(&self, ours: &OurNames, ownership: Ownership, label: Label<'_>) -> Summary {
        let (names, mut trust) = (self.names(), self.trust());
        trust.broken = trust.broken.or_else(|| self.seen_by(&crate::RFC5280).obstacle());
        let mut summary = Summary {
            verdict: Vec::new(),
            unbound_names: self.unbound_names(&names),
            third_ca: self.third_ca(&trust),
            logon: Logon::new(&names, &trust, ours, label),
            validators: ValidatorSummary::new(self),
            names,
            trust,
        };
        summary.verdict = headlines::of(&summary, &self.own_uses(), ownership, label);
        summary
    }

    /// Why no end entity below this CA can be valid, if that is certain.
    pub fn obstacle(&self) -> Option<Rejection> {
        match judge(Chain::new(&self.cas(), self.top), self.validator, Question::MightGetIn) {
            Verdict::No(refusal) => Some(refusal.worded(self.validator)),
            Verdict::Yes(_) | Verdict::Unknown(..) => None,
        }
    }

    /// What this certificate can be used for by itself, beyond what the CA may issue.
    pub(super) fn own_uses(&self) -> Vec<OwnUse> {
        if self.is_own_anchor() {
            return Vec::new();
        }
        let (own, above) = (self.own(), &self.links[..self.links.len() - 1]);
        let mut uses = own_uses(Some(own.subject), own.extensions, own.is_self_issued);
        uses.retain(|it| match it {
            OwnUse::Name(name) => {
                !own.may_let_in(name) && above.iter().all(|ca| ca.may_let_in(name))
            }
            _ => true,
        });
        uses
    }

    fn unbound_names(&self, names: &[FormSummary]) -> Vec<Line> {
        let mut lines = Vec::new();
        for (position, link) in self.links.iter().enumerate() {
            let excluded =
                link.extensions.name_constraints().map_or(&[][..], |list| &list.excluded);
            for (at, entry) in excluded.iter().enumerate() {
                if entry.is_bounded() && meant_key(&entry.base).is_some() {
                    let source = Source::new(
                        position,
                        &oids::NAME_CONSTRAINTS,
                        Part::Subtree(Side::Excluded, at),
                    );
                    let text = format!(
                        "The exclusion of {} has a minimum or maximum, so it excludes nothing.",
                        entry.base
                    );
                    lines.push(open(text, &Some(source)));
                }
            }
        }
        if self.constrains(&Form::Dns) {
            lines.push(open("Some programs take the host from the subject's common name (CN), and not all of them check it against the DNS names here.", &None));
        }
        let has_service_names =
            names.iter().any(|it| it.form == Form::Other(oids::SRV_NAME.clone()));
        let example = if has_service_names { "" } else { ", such as an SRVName," };
        lines.push(open(
            format!("A type of name that is not shown here{example} has no limit."),
            &None,
        ));
        lines
    }
}
