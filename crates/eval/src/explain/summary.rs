//! The whole effect of a CA's extensions, ready for any format.

use polc_model::{Form, Oid, Part, oids};

use super::words::open;
use super::{
    FormSummary, Line, Logon, Preview, ThirdCa, Topic, Trust, ValidatorSummary, headlines,
};
use crate::{Cause, Rejection, Source};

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
    /// What happens if the partner certifies another CA.
    pub third_ca: ThirdCa,
    /// Whether the partner's certificates can log on to Active Directory.
    pub logon: Logon,
    /// Where real validators depart from all this.
    pub validators: ValidatorSummary,
}

impl Preview<'_> {
    /// `label` names an OID.
    pub fn summary(&self, label: &dyn Fn(&Oid) -> String) -> Summary {
        let (names, mut trust) = (self.names(), self.trust());
        trust.broken = trust.broken.or_else(|| {
            self.seen_by(&crate::RFC5280).obstacle().filter(|it| it.cause != Cause::Extension)
        });
        let mut summary = Summary {
            verdict: Vec::new(),
            unbound_names: self.unbound_names(&names),
            third_ca: self.third_ca(&trust),
            logon: Logon::new(&names, &trust, label),
            validators: ValidatorSummary::new(self),
            names,
            trust,
        };
        summary.verdict = headlines::of(&summary, label);
        summary
    }

    /// [`Preview::fault`], or else why no end entity below this CA can be valid.
    pub fn obstacle(&self) -> Option<Rejection> {
        self.fault().or_else(|| {
            if self.own().extensions.basic_constraints().is_some_and(|it| !it.is_ca) {
                let source =
                    Source::new(self.links.len() - 1, &oids::BASIC_CONSTRAINTS, Part::Whole);
                return Some(Rejection::by(
                    Cause::NotACa,
                    "its basic constraints say that it is not a CA",
                    source,
                ));
            }
            let trust = self.trust();
            let has_policies = trust.accepts_any_policy || !trust.equivalences.is_empty();
            let is_required = trust.require_explicit.count.is_some_and(|count| count <= 1);
            let source = trust.require_explicit.source.filter(|_| is_required && !has_policies)?;
            Some(Rejection::by(
                Cause::Policy,
                "a policy is required, and no policy is accepted",
                source,
            ))
        })
    }

    fn unbound_names(&self, names: &[FormSummary]) -> Vec<Line> {
        let mut lines = Vec::new();
        if self.constrains(&Form::Dns) {
            lines.push(open("DNS constraints do not bind a common name in every validator. Some programs take a common name for a host name.", &None));
        }
        let has_service_names =
            names.iter().any(|it| it.form == Form::Other(oids::SRV_NAME.clone()));
        let example = if has_service_names { "" } else { ", such as an SRVName," };
        lines.push(open(
            format!("Other names are open: any otherName that is not listed here{example} passes."),
            &None,
        ));
        lines
    }
}
