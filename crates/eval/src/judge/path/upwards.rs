//! The one search upwards: depth first from the leaf, shortest paths first, within a budget.

use std::collections::HashMap;

use polc_model::Certificate;

use super::{CaIndex, Pool, Signature};
use crate::judge::path_certificate::may_have_signed;
use crate::judge::validators::ValidatorModel;
use crate::judge::{Acceptance, CertificateFault, Doubt, Limit, Reason, Refusal, Verdict};
use crate::{Cause, PathCertificate, RFC5280};

/// The longest paths of the Federal PKI have about ten.
pub(crate) const MAX_PATH_CERTIFICATES: usize = 64;
/// Candidates looked at, with each complete path charged by its size. webpki allows as many.
const MAX_STEPS: usize = 200_000;
/// Ten times webpki's limit, which is for the few CAs of a handshake and not for a mesh.
const MAX_SIGNATURE_CHECKS: usize = 1_000;
/// About the size of the smallest certificate, so that none costs less than one step.
const BYTES_PER_STEP: usize = 256;

/// Judges the leaf under these CAs, which run from an anchor of the index.
type JudgePath<'s> = &'s dyn Fn(&[&PathCertificate<'_>]) -> Verdict<Acceptance>;

/// Whether the first certificate's key has signed the second.
type HasSigned<'s> = &'s dyn Fn(&Certificate, &Certificate) -> bool;

/// Why the search leaves a branch.
enum Exit {
    /// A valid path, or the end of the budget.
    Done,
    /// Nothing can work that keeps this many certificates above the leaf.
    Backtrack(usize),
}

pub(crate) struct Search<'s, 'a> {
    index: &'s CaIndex<'a>,
    /// Without one, no signature is checked, and key identifiers tell a CA's keys apart.
    pool: Option<&'s Pool<'a>>,
    /// In place of the key identifiers, where there is no pool.
    has_signed: Option<HasSigned<'s>>,
    model: ValidatorModel,
    leaf: &'s Certificate,
    judge_path: JudgePath<'s>,
    /// How many CAs `judge_path` puts above the anchor.
    cas_above_anchor: usize,
    /// Nodes from the leaf's issuer upwards.
    above: Vec<usize>,
    /// How many certificates above the leaf this round's paths have.
    length: usize,
    could_go_further: bool,
    steps: usize,
    /// By the child's node, or `None` for the leaf, and the key.
    signatures: HashMap<(Option<usize>, usize), Signature>,
    best: Option<(Vec<usize>, Verdict<Acceptance>)>,
}

/// Which of several verdicts tells the user most. In a mesh, the path that fails only for a
/// constraint matters more than one through a certificate that has since been renewed.
fn rank(verdict: &Verdict<Acceptance>) -> (u8, u8) {
    let interest = match verdict.likely().map_err(Refusal::cause) {
        Err(Cause::NoIssuer) => 0,
        Err(Cause::Signature) => 1,
        Err(Cause::Validity) => 2,
        Err(Cause::Revoked) => 4,
        _ => 3,
    };
    (verdict.rank(), interest)
}

impl<'s, 'a> Search<'s, 'a> {
    /// By names and key identifiers alone.
    pub fn by_names(
        index: &'s CaIndex<'a>,
        leaf: &'s Certificate,
        judge_path: JudgePath<'s>,
        cas_above_anchor: usize,
    ) -> Self {
        Self {
            index,
            pool: None,
            has_signed: None,
            model: RFC5280.model(),
            leaf,
            judge_path,
            cas_above_anchor,
            above: Vec::new(),
            length: 0,
            could_go_further: true,
            steps: 0,
            signatures: HashMap::new(),
            best: None,
        }
    }

    pub fn telling_keys_by(self, has_signed: HasSigned<'s>) -> Self {
        Self { has_signed: Some(has_signed), ..self }
    }

    /// With signatures, and choosing issuers as the pool's validator does.
    pub fn in_pool(pool: &'s Pool<'a>, leaf: &'s Certificate, judge_path: JudgePath<'s>) -> Self {
        let model = pool.validator.model();
        Self { pool: Some(pool), model, ..Self::by_names(&pool.index, leaf, judge_path, 0) }
    }

    /// The nodes above the leaf, from its issuer upwards, and the verdict on that path.
    pub fn run(mut self) -> (Vec<usize>, Verdict<Acceptance>) {
        while std::mem::take(&mut self.could_go_further) {
            self.length += 1;
            if self.length >= MAX_PATH_CERTIFICATES {
                self.give_up(Limit::Length(MAX_PATH_CERTIFICATES));
            } else if self.extend().is_err() {
                break;
            }
        }
        self.best.take().unwrap_or_else(|| self.dead_end())
    }

    fn record(&mut self, verdict: Verdict<Acceptance>) {
        if self.best.as_ref().is_none_or(|(_, best)| rank(&verdict) > rank(best)) {
            self.best = Some((self.above.clone(), verdict));
        }
    }

    fn refuse(&mut self, reason: Reason) {
        self.record(Verdict::No(Refusal::new(reason, 0)));
    }

    fn give_up(&mut self, limit: Limit) -> Exit {
        let (path, shortest) = match self.best.take() {
            Some((path, Verdict::No(refusal))) => (path, Some(refusal.reason)),
            None => (Vec::new(), None),
            unknown => {
                self.best = unknown;
                return Exit::Done;
            }
        };
        let refusal = Refusal::new(Reason::Limit(limit, shortest), 0);
        self.best = Some((path, Verdict::Unknown(Doubt::Limit(limit), Err(refusal))));
        Exit::Done
    }

    fn certificate(&self, node: Option<usize>) -> &'s Certificate {
        node.map_or(self.leaf, |at| self.index.nodes[at].certificate)
    }

    fn child(&self) -> &'s Certificate {
        self.certificate(self.above.last().copied())
    }

    fn candidates(&self) -> &'s [usize] {
        match self.above.last() {
            Some(at) => &self.index.by_subject[self.index.nodes[*at].issuer],
            None => self.index.named_as_issuer_of(self.leaf),
        }
    }

    /// The one issuer that a validator tries, if it never goes back to try another: an anchor, or
    /// else the first that it was given, of those that are within their validity if any is.
    fn only_choice(&self) -> Option<usize> {
        if !self.model.tries_one_issuer() {
            return None;
        }
        let (nodes, at) = (&self.index.nodes, self.pool?.at);
        let fits = |node: &usize| {
            !self.above.contains(node)
                && self.model.passes_over(self.child(), nodes[*node].certificate).is_none()
        };
        self.candidates().iter().copied().filter(fits).min_by_key(|node| {
            let fault = CertificateFault::of_validity(nodes[*node].certificate, at);
            (!nodes[*node].is_anchor, fault.is_some(), *node)
        })
    }

    fn extend(&mut self) -> Result<(), Exit> {
        if self.model.stops_at_foreign_root()
            && !self.above.is_empty()
            && super::is_root(self.child())
        {
            self.refuse(Reason::StopsAtForeignRoot(self.child().subject().clone()));
            return Ok(());
        }
        let (nodes, only_choice) = (&self.index.nodes, self.only_choice());
        let candidates = only_choice.as_ref().map_or(self.candidates(), std::slice::from_ref);
        self.steps += only_choice.map_or(0, |_| self.candidates().len());
        for &at in candidates {
            self.steps += 1;
            if self.steps > MAX_STEPS {
                return Err(self.give_up(Limit::Steps(MAX_STEPS)));
            }
            if self.signatures.len() >= MAX_SIGNATURE_CHECKS {
                return Err(self.give_up(Limit::Signatures(MAX_SIGNATURE_CHECKS)));
            }
            let node = &nodes[at];
            let Some(distance) = node.distance else { break };
            // RFC 4158 2.4.2: a name and key that are in the path already make a loop.
            let is_same_ca =
                |it: &usize| (nodes[*it].subject, nodes[*it].key) == (node.subject, node.key);
            let is_loop = only_choice.is_none() && self.above.iter().any(is_same_ca);
            let shortest = self.above.len() + 1 + distance;
            if is_loop || (node.is_anchor && shortest < self.length) {
                continue;
            }
            if shortest > self.length {
                self.could_go_further = true;
                break;
            }
            if !self.may_be_issuer(at) {
                continue;
            }
            self.above.push(at);
            let explored = if node.is_anchor { self.judge() } else { self.extend() };
            self.above.pop();
            match explored {
                Err(Exit::Backtrack(kept)) if kept > self.above.len() => {}
                other => other?,
            }
        }
        Ok(())
    }

    fn may_be_issuer(&mut self, at: usize) -> bool {
        let (node, child, parent) =
            (self.above.last().copied(), self.child(), &self.index.nodes[at]);
        let has_its_key_id = may_have_signed(parent.certificate.extensions().key_id(), child);
        let Some(pool) = self.pool else {
            return self.has_signed.map_or(has_its_key_id, |it| it(parent.certificate, child));
        };
        let issuer = || parent.certificate.subject().clone();
        if let Some(why) = self.model.passes_over(child, parent.certificate) {
            self.refuse(Reason::IssuerPassedOver(issuer(), why));
            return false;
        }
        let signature = self.signatures.entry((node, parent.key)).or_insert_with(|| match node {
            Some(node) => pool.signature_of_node(node, at),
            None => pool.signature(child, parent.certificate),
        });
        let Signature::Bad(error) = signature.clone() else { return true };
        let (subject, issuer) = (child.subject().clone(), issuer());
        self.above.push(at);
        self.refuse(match has_its_key_id {
            true => Reason::Signature { subject, issuer, error },
            false => Reason::SignedByAnotherKey { subject, issuer },
        });
        self.above.pop();
        false
    }

    /// The verdict on this path if one of its signatures cannot be checked. It fails closed.
    fn unchecked_signature(&self) -> Option<Verdict<Acceptance>> {
        let children = [None].into_iter().chain(self.above.iter().copied().map(Some));
        children.zip(&self.above).find_map(|(child, parent)| {
            let parent = &self.index.nodes[*parent];
            let Signature::Unchecked(error) = self.signatures.get(&(child, parent.key))?.clone()
            else {
                return None;
            };
            let subject = self.certificate(child).subject().clone();
            let (doubt, issuer) = (Doubt::Signature(subject.clone()), parent.link.subject.clone());
            Some(Verdict::Unknown(
                doubt,
                Err(Refusal::new(Reason::Signature { subject, issuer, error }, 0)),
            ))
        })
    }

    fn judge(&mut self) -> Result<(), Exit> {
        let nodes = || self.above.iter().rev().map(|at| &self.index.nodes[*at]);
        // What a path costs to validate grows with its policies, mappings and names.
        let size =
            self.leaf.der().len() + nodes().map(|it| it.certificate.der().len()).sum::<usize>();
        let mut verdict = (self.judge_path)(&Vec::from_iter(nodes().map(|node| &node.link)));
        self.steps += self.above.len() + size / BYTES_PER_STEP;
        if verdict.likely().is_ok() {
            verdict = self.unchecked_signature().unwrap_or(verdict);
        }
        let exit = match &verdict {
            // No other path makes a purpose measured.
            Verdict::Yes(_) | Verdict::Unknown(Doubt::Purpose(_), Ok(_)) => Exit::Done,
            Verdict::No(refusal) | Verdict::Unknown(Doubt::Purpose(_), Err(refusal)) => {
                Exit::Backtrack(
                    self.above.len() - refusal.topmost.saturating_sub(self.cas_above_anchor),
                )
            }
            Verdict::Unknown(..) => Exit::Backtrack(self.above.len()),
        };
        self.record(verdict);
        Err(exit)
    }

    /// No chain of names reaches an anchor: follows them as far as they go.
    fn dead_end(mut self) -> (Vec<usize>, Verdict<Acceptance>) {
        self.above = self.index.follow_names(self.leaf);
        let top = self.child().tbs();
        let reason = if top.subject == top.issuer || !self.candidates().is_empty() {
            Reason::EndsBelowNoAnchor(top.subject.clone())
        } else {
            Reason::IssuerMissing(top.issuer.clone())
        };
        self.above.truncate(MAX_PATH_CERTIFICATES);
        (self.above, Verdict::No(Refusal::new(reason, 0)))
    }
}
