//! Judges a policy with some levers pulled.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use polc_check::{Parties, Policy};
use polc_compile::schema::POLC;
use polc_eval::{Departure, Effect, Preview, Purposes, RFC5280, ValidationInputs, Validator};
use polc_finding::{Finding, Severity};
use polc_model::{Certificate, CertificateOrRequest, Extensions, GeneralName, Oid};

use super::Demands;
use super::editing::{edited, pulled};
use super::guarded::{Guarded, Leak, LeakKind, Stake};
use super::lever::Lever;

/// The rules that making an extension not critical may break.
const ON_CRITICALITY: [&str; 3] =
    ["name-constraints-not-critical", "must-be-critical", "should-be-critical"];
/// How many certificates of one shape take part in the search. All are judged at its end.
const MAX_OF_A_SHAPE: usize = 3;

/// A policy with some levers pulled.
pub(super) struct Draft {
    pub levers: Vec<Lever>,
    pub text: String,
    pub extensions: Extensions,
    /// Where a validator rejects what the policy allows.
    pub rejections: Vec<Departure>,
}

/// What is wrong with a draft besides its rejections.
pub(super) struct Flaws {
    /// Errors that the original does not have, and that no waiver of fit's covers.
    pub errors: Vec<Finding>,
    /// Names that the original kept out.
    pub opened: Vec<Leak>,
    /// Those that get in only by a purpose that the user keeps.
    pub kept_open: Vec<Leak>,
    /// Names of ours that the original let in too.
    pub still_open: Vec<Leak>,
    /// Names of others, which get in only because a validator ignores purposes.
    pub tolerated: Vec<Leak>,
    /// Names that probably stay out.
    pub doubtful: Vec<Leak>,
    /// How many of the sampled certificates and of the `Accept` lines fail.
    pub lost: usize,
}

/// A certificate that a validator rejects.
pub(super) struct Loss {
    pub position: usize,
    pub validator: &'static Validator,
    pub reason: String,
}

/// The original, and all that its drafts are held to.
pub(super) struct Bench<'a> {
    pub demands: &'a Demands<'a>,
    pub original: Rc<Draft>,
    pub guarded: Guarded,
    /// The certificates that the original allows.
    pub allowed: Vec<usize>,
    sampled: Vec<usize>,
    cas: Vec<Certificate>,
    old_leaks: HashSet<LeakKind>,
    old_findings: Vec<Finding>,
    old_purposes: Purposes,
    drafts: RefCell<HashMap<Vec<Lever>, Option<Rc<Draft>>>>,
    flaws: RefCell<HashMap<Vec<Lever>, Rc<Flaws>>>,
}

pub(super) fn preview<'p>(extensions: &'p Extensions, demands: &Demands<'p>) -> Preview<'p> {
    Preview::new(
        extensions,
        demands.subject.map(CertificateOrRequest::subject),
        demands.above,
        &RFC5280,
    )
}

fn findings(policy: &Policy, demands: &Demands<'_>) -> Vec<Finding> {
    let mut findings = policy
        .check_by_standard(Parties { issuer: demands.above.last(), subject: demands.subject });
    findings.retain(|it| it.severity > Severity::Note);
    findings
}

fn is_expectation(finding: &Finding) -> bool {
    finding.rule.name == "expectation-failed"
}

impl Draft {
    fn new(levers: Vec<Lever>, text: String, demands: &Demands<'_>) -> Self {
        let extensions = (demands.load)(&text).ca_extensions();
        let rejections = preview(&extensions, demands).rejections(demands.validators);
        Self { levers, text, extensions, rejections }
    }

    pub fn cost(&self) -> usize {
        self.levers.iter().map(Lever::cost).sum()
    }
}

impl<'a> Bench<'a> {
    pub fn new(text: &str, demands: &'a Demands<'a>) -> Self {
        let original = Rc::new(Draft::new(Vec::new(), text.into(), demands));
        let as_written = preview(&original.extensions, demands);
        let guarded = Guarded::new(&original.extensions, &as_written, demands);
        let leaks = [&RFC5280].into_iter().chain(demands.validators.iter().copied());
        let leaks = leaks.flat_map(|it| guarded.leaks(&as_written, it, demands));
        let certificates = demands.issued.iter().filter_map(CertificateOrRequest::certificate);
        let mut bench = Self {
            old_leaks: leaks
                .filter(|it| it.way.is_likely)
                .map(|it| it.kind_in(it.validator))
                .collect(),
            old_purposes: as_written.trust().purposes,
            old_findings: findings(&(demands.load)(text), demands),
            cas: certificates.filter(|it| it.extensions().is_ca()).cloned().collect(),
            allowed: (0..demands.issued.len()).collect(),
            sampled: Vec::new(),
            original: Rc::clone(&original),
            drafts: RefCell::default(),
            flaws: RefCell::default(),
            demands,
            guarded,
        };
        let refused: HashSet<_> = bench
            .losses_in(&as_meant(&original.extensions), &bench.allowed, &[&RFC5280])
            .iter()
            .map(|it| it.position)
            .collect();
        bench.allowed.retain(|it| !refused.contains(it));
        let mut shapes = HashMap::<_, usize>::new();
        bench.sampled = bench.allowed.clone();
        bench.sampled.retain(|at| {
            let count = shapes.entry(shape(&demands.issued[*at])).or_default();
            *count += 1;
            *count <= MAX_OF_A_SHAPE
        });
        bench
    }

    /// `None` if one of the levers does not apply.
    pub fn draft(&self, levers: &[Lever]) -> Option<Rc<Draft>> {
        let Some((last, earlier)) = levers.split_last() else {
            return Some(Rc::clone(&self.original));
        };
        if let Some(known) = self.drafts.borrow().get(levers) {
            return known.clone();
        }
        let text = self.draft(earlier).and_then(|it| pulled(&it.text, last, self.demands, ""));
        let draft = text.map(|text| Rc::new(Draft::new(levers.to_vec(), text, self.demands)));
        self.drafts.borrow_mut().insert(levers.to_vec(), draft.clone());
        draft
    }

    pub fn with(&self, draft: &Draft, lever: Lever) -> Option<Rc<Draft>> {
        self.draft(&[&draft.levers[..], &[lever]].concat())
    }

    /// The errors and warnings that the original does not have.
    fn new_findings(&self, policy: &Policy) -> Vec<Finding> {
        let mut all = findings(policy, self.demands);
        let is_old = |new: &Finding| {
            self.old_findings
                .iter()
                .any(|it| it.rule.name == new.rule.name && it.message == new.message)
        };
        all.retain(|it| !is_old(it));
        all
    }

    /// With the waivers that the levers need, and without the expectations that they end.
    pub fn tidied(&self, text: String) -> String {
        let edit = |sheet: &super::sheet::Sheet<'_>| {
            let new = self.new_findings(sheet.policy);
            let is_broken = |rule: &&str| new.iter().any(|it| it.rule.name == *rule);
            let waivers: Vec<_> = ON_CRITICALITY
                .into_iter()
                .filter(is_broken)
                .map(|it| format!("Allow = {it}"))
                .collect();
            (!waivers.is_empty()).then(|| sheet.add(POLC.name, &waivers))
        };
        let why = "a named validator rejects the extension if it is critical";
        let text = edited(&text, self.demands, why, edit).unwrap_or(text);
        let edit = |sheet: &super::sheet::Sheet<'_>| {
            for finding in self.new_findings(sheet.policy).iter().filter(|it| is_expectation(it)) {
                sheet.comment_out(sheet.entry_at(finding.span?)?.1.span);
            }
            Some(())
        };
        edited(&text, self.demands, "this no longer holds, after the changes above", edit)
            .unwrap_or(text)
    }

    pub fn flaws(&self, draft: &Draft) -> Rc<Flaws> {
        let mut known = self.flaws.borrow_mut();
        Rc::clone(
            known.entry(draft.levers.clone()).or_insert_with(|| Rc::new(self.find_flaws(draft))),
        )
    }

    fn find_flaws(&self, draft: &Draft) -> Flaws {
        let (demands, policy) = (self.demands, (self.demands.load)(&draft.text));
        let (expectations, mut errors): (Vec<_>, Vec<_>) =
            self.new_findings(&policy).into_iter().partition(is_expectation);
        errors
            .retain(|it| it.severity == Severity::Error && !ON_CRITICALITY.contains(&it.rule.name));
        let is_accept = |failed: &&Finding| {
            let mut all = policy.settings().expectations.iter();
            all.any(|it| it.accepted && Some(it.span) == failed.span)
        };
        let mut flaws = Flaws {
            errors,
            lost: expectations.iter().filter(is_accept).count()
                + self.losses(draft, &self.sampled).len(),
            opened: Vec::new(),
            kept_open: Vec::new(),
            still_open: Vec::new(),
            tolerated: Vec::new(),
            doubtful: Vec::new(),
        };
        let preview = preview(&draft.extensions, demands);
        let purposes = preview.trust().purposes;
        for leak in
            demands.validators.iter().flat_map(|it| self.guarded.leaks(&preview, it, demands))
        {
            let is_old =
                [leak.validator, &RFC5280].iter().any(|it| leak.is_among(&self.old_leaks, it));
            // A trick that no limit stops is in every policy that works there.
            let worked_nowhere = self.original.rejections.iter().any(|it| {
                it.effect == Effect::RejectsEverything && it.validator.name == leak.validator.name
            });
            let is_old = is_old
                || (!leak.way.is_plain
                    && (worked_nowhere || leak.way.name.form() == polc_model::Form::Uri));
            let list = match leak.stake {
                _ if !leak.way.is_likely => &mut flaws.doubtful,
                Stake::MaybeOurs | Stake::Stranger if is_old => continue,
                _ if demands.keep.contains(&leak.way.purpose)
                    && purposes.allows(&leak.way.purpose) =>
                {
                    &mut flaws.kept_open
                }
                Stake::Ours if is_old => &mut flaws.still_open,
                Stake::Stranger if !purposes.allows(&leak.way.purpose) => &mut flaws.tolerated,
                _ => &mut flaws.opened,
            };
            list.push(leak);
        }
        flaws
    }

    /// Each of these certificates that a named validator rejects, with the first that does.
    pub fn losses(&self, draft: &Draft, positions: &[usize]) -> Vec<Loss> {
        self.losses_in(&draft.extensions, positions, self.demands.validators)
    }

    fn losses_in(
        &self,
        extensions: &Extensions,
        positions: &[usize],
        validators: &[&'static Validator],
    ) -> Vec<Loss> {
        let (mut losses, mut left) = (Vec::new(), positions.to_vec());

        for validator in validators {
            let seen = preview(extensions, self.demands).seen_by(validator);
            let subordinates = seen.subordinates_of(&self.cas, self.demands.ca);
            left.retain(|&position| {
                let item = &self.demands.issued[position];
                let appraisal = seen.appraise(item, &subordinates, &ValidationInputs::default());
                let lost = appraisal.lost_purposes.iter().find(|it| self.old_purposes.allows(it));
                let is_known = appraisal.verdict.known().is_some();
                let mut reason = match (appraisal.verdict.into_parts().0, lost) {
                    (Err(refusal), _) => refusal.worded(validator).reason,
                    (Ok(_), Some(purpose)) => {
                        format!("it can no longer be used for {}", purpose.label())
                    }
                    _ => return true,
                };
                if !is_known {
                    reason += " (only the likelier answer; `polc trial --cert` finds out)";
                }
                losses.push(Loss { position, validator, reason });
                false
            });
        }
        losses.sort_by_key(|it| it.position);
        losses
    }
}

/// So that an extension which only Windows knows does not make every certificate invalid.
fn as_meant(extensions: &Extensions) -> Extensions {
    let mut all: Vec<_> = extensions.iter().cloned().collect();
    all.iter_mut().for_each(|it| it.critical &= *it.oid() == polc_model::oids::BASIC_CONSTRAINTS);
    all.into_iter().collect()
}

/// What the levers tell certificates apart by.
fn shape(item: &CertificateOrRequest) -> (Vec<polc_model::Form>, Vec<Oid>, bool) {
    let extensions = item.extensions();
    let mut forms: Vec<_> =
        extensions.alt_names().unwrap_or_default().iter().map(GeneralName::form).collect();
    forms.dedup();
    (forms, extensions.purposes().unwrap_or_default().to_vec(), extensions.is_ca())
}
