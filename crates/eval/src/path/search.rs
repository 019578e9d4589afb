//! The search for a path: depth first from the leaf, shortest paths first, within a budget.

use std::collections::{HashMap, HashSet};
use std::sync::PoisonError;

use polc_model::Certificate;

use super::Pool;
use crate::chain::{Top, evaluate};
use crate::path_certificate::Role;
use crate::path_certificate::may_have_signed;
use crate::validators::Quirk;
use crate::{Cause, Evaluation, PathCertificate, Rejection};

/// The longest paths of the Federal PKI have about ten.
pub(super) const MAX_PATH_CERTIFICATES: usize = 64;
/// Candidates looked at, with each complete path charged by its length.
const MAX_STEPS: usize = 200_000;
const MAX_SIGNATURE_CHECKS: usize = 1_000;

/// Why the search leaves a branch.
enum Exit {
    /// A valid path, or the end of the budget.
    Done,
    /// Nothing can work that keeps this many certificates above the leaf.
    Backtrack(usize),
}

struct Search<'s, 'a> {
    pool: &'s Pool<'a>,
    leaf: &'s Certificate,
    leaf_link: PathCertificate<'s>,
    /// Nodes from the leaf's issuer upwards.
    above: Vec<usize>,
    /// How many certificates above the leaf this round's paths have.
    length: usize,
    could_go_further: bool,
    steps: usize,
    /// By the child's node, or `None` for the leaf, and the key.
    signatures: HashMap<(Option<usize>, usize), Result<(), String>>,
    best: Option<(Vec<usize>, Evaluation)>,
}

/// The nodes above the leaf, from its issuer upwards, and what that path comes to.
pub(super) fn run(pool: &Pool<'_>, leaf: &Certificate) -> (Vec<usize>, Evaluation) {
    let leaf_link = PathCertificate::of_certificate(leaf, pool.validator);
    if pool
        .nodes
        .iter()
        .take_while(|node| node.is_anchor)
        .any(|anchor| anchor.certificate.der() == leaf.der())
    {
        let evaluation = match pool.own_fault(leaf, 0, Role::Leaf) {
            Some(rejection) => Evaluation { result: Err(rejection), doubt: None },
            None => evaluate(&[], Top::Intermediate, &leaf_link, pool.wanted),
        };
        return (Vec::new(), evaluation);
    }
    let mut search = Search {
        pool,
        leaf,
        leaf_link,
        above: Vec::new(),
        length: 0,
        could_go_further: true,
        steps: 0,
        signatures: HashMap::new(),
        best: None,
    };
    while std::mem::take(&mut search.could_go_further) {
        search.length += 1;
        if search.length >= MAX_PATH_CERTIFICATES {
            search.give_up(format!("{MAX_PATH_CERTIFICATES} certificates in a path"));
        } else if search.extend().is_err() {
            break;
        }
    }
    search.best.take().unwrap_or_else(|| search.dead_end())
}

/// Which of several rejections tells the user most. In a mesh, the path that fails only for
/// a constraint matters more than one through a certificate that has since been renewed.
fn rank(evaluation: &Evaluation) -> u8 {
    match evaluation.result.as_ref().map_err(|rejection| rejection.cause) {
        Err(Cause::NoIssuer) => 0,
        Err(Cause::Signature) => 1,
        Err(Cause::Validity) => 2,
        Err(_) => 3,
        Ok(_) => 4,
    }
}

impl Search<'_, '_> {
    fn record(&mut self, evaluation: Evaluation) {
        if self.best.as_ref().is_none_or(|(_, best)| rank(&evaluation) > rank(best)) {
            self.best = Some((self.above.clone(), evaluation));
        }
    }

    fn reject(&mut self, cause: Cause, reason: String) {
        self.record(Evaluation { result: Err(Rejection::new(cause, reason, 0)), doubt: None });
    }

    fn give_up(&mut self, limit: String) -> Exit {
        let mut reason = format!("no valid path was found within the limit of {limit}");
        let (path, best) = self.best.take().unzip();
        if let Some(Err(rejection)) = best.map(|best| best.result) {
            reason += &format!("; on the shortest, {}", rejection.reason);
        }
        let evaluation =
            Evaluation { result: Err(Rejection::new(Cause::Limit, reason, 0)), doubt: None };
        self.best = Some((path.unwrap_or_default(), evaluation));
        Exit::Done
    }

    fn child(&self) -> &Certificate {
        self.above.last().map_or(self.leaf, |index| self.pool.nodes[*index].certificate)
    }

    fn candidates<'p>(&self, pool: &'p Pool<'_>) -> &'p [usize] {
        let issuer = self
            .above
            .last()
            .map_or_else(|| pool.issuer_name(self.leaf), |index| Some(pool.nodes[*index].issuer));
        issuer.map_or(&[], |name| &pool.by_subject[name])
    }

    /// The one issuer that a validator tries, if it never goes back to try another: an anchor, or
    /// else the first that it was given, of those that are within their validity if any is.
    fn only_choice(&self) -> Option<usize> {
        let (pool, model) = (self.pool, self.pool.validator.model());
        if !model.has(Quirk::TakesFirstIssuer) && !model.has(Quirk::WalksThroughRoots) {
            return None;
        }
        let fits = |index: &usize| {
            !self.above.contains(index)
                && pool.mismatch(self.child(), pool.nodes[*index].certificate).is_none()
        };
        let is_out_of_date =
            |index: usize| super::validity_fault(pool.nodes[index].certificate, pool.at).is_some();
        let fitting = self.candidates(pool).iter().copied().filter(fits);
        fitting.min_by_key(|index| (!pool.nodes[*index].is_anchor, is_out_of_date(*index), *index))
    }

    /// Whether the path ends at a self-signed certificate that is no anchor, as in OpenSSL's error 19.
    fn stops_at_foreign_root(&mut self) -> bool {
        let (pool, top) = (self.pool, self.child());
        let stops = pool.validator.model().has(Quirk::TakesFirstIssuer)
            && self.above.last().is_some_and(|index| pool.nodes[*index].link.is_self_issued)
            && may_have_signed(top.extensions().key_id(), top);
        if stops {
            let reason = format!(
                "{} takes the self-signed `{}` for the issuer, which is not a trust anchor, and tries no other; \
                 leave that certificate out, or give the cross-certificate before it",
                pool.validator.name,
                top.subject()
            );
            self.reject(Cause::NoIssuer, reason);
        }
        stops
    }

    fn extend(&mut self) -> Result<(), Exit> {
        if self.stops_at_foreign_root() {
            return Ok(());
        }
        let (pool, only_choice) = (self.pool, self.only_choice());
        let candidates = only_choice.as_ref().map_or(self.candidates(pool), std::slice::from_ref);
        self.steps += only_choice.map_or(0, |_| self.candidates(pool).len());
        for &index in candidates {
            self.steps += 1;
            if self.steps > MAX_STEPS {
                return Err(self.give_up(format!("{MAX_STEPS} steps of path building")));
            }
            if self.signatures.len() >= MAX_SIGNATURE_CHECKS {
                return Err(self.give_up(format!("{MAX_SIGNATURE_CHECKS} signature checks")));
            }
            let node = &pool.nodes[index];
            let Some(distance) = node.distance else { break };
            // RFC 4158 2.4.2: a name and key that are in the path already make a loop.
            let is_loop = only_choice.is_none()
                && self.above.iter().any(|other| {
                    (pool.nodes[*other].subject, pool.nodes[*other].key) == (node.subject, node.key)
                });
            let shortest = self.above.len() + 1 + distance;
            if is_loop || (node.is_anchor && shortest < self.length) {
                continue;
            }
            if shortest > self.length {
                self.could_go_further = true;
                break;
            }
            if !self.is_issuer(index) {
                continue;
            }
            self.above.push(index);
            let explored = if node.is_anchor { self.validate() } else { self.extend() };
            self.above.pop();
            match explored {
                Err(Exit::Backtrack(kept)) if kept > self.above.len() => {}
                other => other?,
            }
        }
        Ok(())
    }

    fn is_issuer(&mut self, index: usize) -> bool {
        let (pool, child) = (self.pool, self.above.last().copied());
        let (parent, certificate) =
            (&pool.nodes[index], child.map_or(self.leaf, |child| pool.nodes[child].certificate));
        if let Some(why) = pool.mismatch(certificate, parent.certificate) {
            let (validator, name) = (pool.validator.name, parent.certificate.subject());
            self.reject(
                Cause::NoIssuer,
                format!("{validator} does not take `{name}` for the issuer: {why}"),
            );
            return false;
        }
        let check = || pool.signatures.check(certificate.signed(), parent.certificate.public_key());
        let shared = |child| {
            let known = pool
                .checked
                .read()
                .unwrap_or_else(PoisonError::into_inner)
                .get(&(child, parent.key))
                .cloned();
            known.unwrap_or_else(|| {
                let result = check();
                pool.checked
                    .write()
                    .unwrap_or_else(PoisonError::into_inner)
                    .insert((child, parent.key), result.clone());
                result
            })
        };
        let result = self
            .signatures
            .entry((child, parent.key))
            .or_insert_with(|| child.map_or_else(check, shared));
        let Err(why) = result.clone() else { return true };
        self.above.push(index);
        let (name, issuer) = (certificate.subject(), parent.certificate.subject());
        let reason = if may_have_signed(parent.certificate.extensions().key_id(), certificate) {
            format!("in `{name}`, {why} with the key of `{issuer}`")
        } else {
            format!(
                "`{name}` was issued by another key of `{issuer}`: the new certificate of that CA, or a link to it, is missing"
            )
        };
        self.reject(Cause::Signature, reason);
        self.above.pop();
        false
    }

    fn validate(&mut self) -> Result<(), Exit> {
        // What a path costs to validate grows with its policies, mappings and names.
        let size: usize =
            self.above.iter().map(|index| self.pool.nodes[*index].certificate.der().len()).sum();
        self.steps += self.above.len() + (size + self.leaf.der().len()) / 256;
        let evaluation = self.pool.validate(&self.above, self.leaf, &self.leaf_link);
        let exit = match &evaluation.result {
            Ok(_) => Exit::Done,
            Err(rejection) => Exit::Backtrack(self.above.len() - rejection.topmost),
        };
        self.record(evaluation);
        Err(exit)
    }

    /// No chain of names reaches an anchor: follows them as far as they go.
    fn dead_end(mut self) -> (Vec<usize>, Evaluation) {
        let pool = self.pool;
        let mut seen = HashSet::new();
        while let Some(&next) =
            self.candidates(pool).first().filter(|next| seen.insert(pool.nodes[**next].subject))
        {
            self.above.push(next);
        }
        let top = self.child().tbs();
        let reason = if top.subject == top.issuer || !self.candidates(pool).is_empty() {
            format!("the path ends at `{}`, which is not a trust anchor", top.subject)
        } else {
            format!("no certificate was given for the issuer `{}`", top.issuer)
        };
        self.above.truncate(MAX_PATH_CERTIFICATES);
        (
            self.above,
            Evaluation { result: Err(Rejection::new(Cause::NoIssuer, reason, 0)), doubt: None },
        )
    }
}
