//! Builds paths through a mesh of certificates, and validates them (RFC 5280 6.1).

pub(crate) mod mesh;
mod policy_gap;
mod search;

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::RwLock;

use polc_model::{Certificate, GeneralName, Hash, PublicKey, Signed, Time};

use crate::chain::{Top, evaluate};
use crate::demands::{self, Standing};
use crate::names::{chaining_key, names_match, same_name};
use crate::path_certificate::Role;
use crate::path_certificate::may_have_signed;
use crate::validators::Quirk;
use crate::{Cause, Evaluation, PathCertificate, Rejection, ValidationInputs, Validator};

/// Cryptography is the caller's, so that explaining and checking need none.
pub trait SignatureCheck: Sync {
    /// Says why, if `key` did not make the signature.
    fn check(&self, signed: &Signed, key: &PublicKey) -> Result<(), String>;
}

struct Node<'a> {
    certificate: &'a Certificate,
    link: PathCertificate<'a>,
    is_anchor: bool,
    /// Numbers that are equal for the same name, and for the same key.
    subject: usize,
    issuer: usize,
    key: usize,
    /// The fewest certificates above it on a way to an anchor, going by names alone.
    distance: Option<usize>,
}

/// Trust anchors and the CAs that may lead to them, prepared for validating many certificates.
pub struct Pool<'a> {
    nodes: Vec<Node<'a>>,
    names: HashMap<Vec<u8>, usize>,
    /// The same numbers by a name's exact bytes, which nearly always suffices and costs less.
    exact_names: HashMap<&'a [u8], usize>,
    /// For each name, the nodes that have it as subject, the most promising first.
    by_subject: Vec<Vec<usize>>,
    /// By node and key.
    checked: RwLock<HashMap<(usize, usize), Result<(), String>>>,
    signatures: &'a dyn SignatureCheck,
    validator: &'static Validator,
    at: Time,
    wanted: &'a ValidationInputs,
}

/// The result of building and validating a path for one certificate.
#[derive(Debug)]
pub struct Verification<'a> {
    /// From the anchor to the leaf. If none is valid, the one that the rejection is about.
    pub path: Vec<&'a Certificate>,
    /// The verdict on that path.
    pub evaluation: Evaluation,
    /// What the reader should know besides the verdict.
    pub warnings: Vec<String>,
}

fn number<K: std::hash::Hash + Eq>(numbers: &mut HashMap<K, usize>, key: K) -> usize {
    let next = numbers.len();
    *numbers.entry(key).or_insert(next)
}

impl<'a> Pool<'a> {
    /// Prepares to validate as `validator` does, at the given time and with the given inputs.
    pub fn new(
        anchors: &'a [Certificate],
        untrusted: &'a [Certificate],
        signatures: &'a dyn SignatureCheck,
        validator: &'static Validator,
        (at, wanted): (Time, &'a ValidationInputs),
    ) -> Self {
        let (mut names, mut keys, mut seen) = (HashMap::new(), HashMap::new(), HashSet::new());
        let all = anchors
            .iter()
            .map(|anchor| (anchor, true))
            .chain(untrusted.iter().map(|other| (other, false)));
        let node = |(certificate, is_anchor): (&'a Certificate, bool)| Node {
            certificate,
            link: PathCertificate::of_certificate(certificate, validator),
            is_anchor,
            subject: number(&mut names, chaining_key(certificate.subject())),
            issuer: number(&mut names, chaining_key(&certificate.tbs().issuer)),
            key: number(&mut keys, certificate.public_key().der()),
            distance: is_anchor.then_some(0),
        };
        let mut nodes: Vec<_> =
            all.filter(|(certificate, _)| seen.insert(certificate.der())).map(node).collect();
        measure_distances(&mut nodes, names.len());

        let mut by_subject = vec![Vec::new(); names.len()];
        nodes.iter().enumerate().for_each(|(index, node)| by_subject[node.subject].push(index));
        for candidates in &mut by_subject {
            candidates.sort_by_key(|index| {
                let node = &nodes[*index];
                (
                    node.distance.unwrap_or(usize::MAX),
                    validity_fault(node.certificate, at).is_some(),
                )
            });
        }
        let exact_names =
            nodes.iter().map(|node| (node.certificate.subject().der(), node.subject)).collect();
        Self {
            nodes,
            names,
            exact_names,
            by_subject,
            checked: RwLock::default(),
            signatures,
            validator,
            at,
            wanted,
        }
    }

    /// Finds a shortest valid path to `leaf`. Revocation is not checked.
    pub fn verify<'v>(&'v self, leaf: &'v Certificate) -> Verification<'v> {
        let (above, mut evaluation) = search::run(self, leaf);
        let path: Vec<_> =
            above.iter().rev().map(|index| self.nodes[*index].certificate).chain([leaf]).collect();
        let signed_with_sha1 = path
            .iter()
            .skip(1)
            .filter(|certificate| certificate.tbs().algorithm.hash() == Some(Hash::Sha1));
        let mut warnings: Vec<_> = signed_with_sha1
            .map(|certificate| {
                format!("`{}` is signed with SHA-1, which can be forged", certificate.subject())
            })
            .collect();
        if evaluation.result.is_ok() {
            warnings.extend(
                validity_fault(path[0], self.at).map(|fault| format!("the trust anchor {fault}")),
            );
        }
        let gap = || policy_gap::describe(&path, &self.wanted.policies);
        match &mut evaluation.result {
            Ok(traces) if traces.is_empty() && !self.wanted.policies.is_empty() => {
                warnings.extend(gap())
            }
            Ok(_) => {}
            Err(rejection) => {
                if let Some(gap) = (rejection.cause == Cause::Policy).then(gap).flatten() {
                    rejection.reason = format!("an accepted policy is required, and {gap}");
                } else if let Some(culprit) = rejection.culprit.and_then(|at| path.get(at)) {
                    rejection.reason = format!("in `{}`, {}", culprit.subject(), rejection.reason);
                }
            }
        }
        Verification { path, evaluation, warnings }
    }

    fn issuer_name(&self, certificate: &Certificate) -> Option<usize> {
        let issuer = &certificate.tbs().issuer;
        self.exact_names
            .get(issuer.der())
            .or_else(|| self.names.get(&chaining_key(issuer)))
            .copied()
    }

    /// Why this validator would not take `parent` for the issuer of `child`, although the names match.
    fn mismatch(&self, child: &Certificate, parent: &Certificate) -> Option<&'static str> {
        let model = self.validator.model();
        let how =
            model.find(|quirk| if let Quirk::ChainsNames(how) = quirk { Some(*how) } else { None });
        if how.is_some() && !names_match(&child.tbs().issuer, parent.subject(), how) {
            return Some("its name is spelt or encoded differently");
        }
        let id = child.extensions().authority_key_id()?;
        if model.has(Quirk::KeyIdMustMatch) && !may_have_signed(parent.extensions().key_id(), child)
        {
            return Some("its key identifier is another");
        }
        let is_other_issuer = |name: &GeneralName| match name {
            GeneralName::Directory(name) => !same_name(name, &parent.tbs().issuer),
            _ => false,
        };
        let is_other_certificate =
            id.serial.as_ref().is_some_and(|serial| *serial != parent.tbs().serial)
                || id.issuer.iter().flatten().any(is_other_issuer);
        (model.has(Quirk::IssuerSerialMustMatch) && is_other_certificate)
            .then_some("the authority key identifier names another certificate")
    }

    /// `above` runs from the leaf's issuer to an anchor, and its signatures have been checked.
    fn validate(
        &self,
        above: &[usize],
        leaf: &Certificate,
        leaf_link: &PathCertificate<'_>,
    ) -> Evaluation {
        let nodes: Vec<_> = above.iter().rev().map(|index| &self.nodes[*index]).collect();
        let path = nodes.iter().map(|node| node.certificate).chain([leaf]);
        let faults = (0..=nodes.len()).rev().zip(path.rev());
        let mut faults = faults.filter_map(|(position, certificate)| {
            let role = if position == nodes.len() { Role::Leaf } else { Role::Ca };
            self.own_fault(certificate, position, role)
        });
        match faults.next() {
            Some(rejection) => Evaluation { result: Err(rejection), doubt: None },
            None => evaluate(
                &nodes.iter().map(|node| &node.link).collect::<Vec<_>>(),
                Top::TrustAnchor,
                leaf_link,
                self.wanted,
            ),
        }
    }

    fn own_fault(
        &self,
        certificate: &Certificate,
        position: usize,
        role: Role,
    ) -> Option<Rejection> {
        let reject = |cause, fault: &str| {
            Some(Rejection::new(cause, format!("`{}` {fault}", certificate.subject()), position))
        };
        let model = self.validator.model();
        let has_dates = role == Role::Leaf || position > 0 || model.has(Quirk::AnchorExpires);
        if let Some(fault) = validity_fault(certificate, self.at).filter(|_| has_dates) {
            return reject(Cause::Validity, &fault);
        }
        let extensions = certificate.extensions();
        // An anchor need not say that it is a CA, but one that denies it issues nothing.
        let is_ca = extensions.is_ca()
            || (position == 0 && extensions.get(&polc_model::oids::BASIC_CONSTRAINTS).is_none());
        if position > 0 && !certificate.algorithms_agree() {
            reject(Cause::Signature, "names two different signature algorithms")
        } else if role == Role::Ca && !is_ca {
            reject(Cause::NotACa, "is not a CA")
        } else if role == Role::Ca
            && extensions.forbids_signing_certificates()
            && !model.has(Quirk::IgnoresCaKeyUsage)
        {
            reject(Cause::NotACa, "has a key usage without keyCertSign")
        } else {
            let (cause, fault) = match role {
                Role::Ca => {
                    demands::fault_of_ca(certificate, Standing::of_ca(position == 0), model)
                }
                Role::Leaf => {
                    demands::fault_of_leaf(certificate, self.wanted.purpose.as_ref(), model)
                }
            }?;
            reject(cause, &fault)
        }
    }
}

fn validity_fault(certificate: &Certificate, at: Time) -> Option<String> {
    let tbs = certificate.tbs();
    if at < tbs.not_before {
        return Some(format!("is not valid until {}", tbs.not_before));
    }
    (at > tbs.not_after).then(|| format!("expired at {}", tbs.not_after))
}

/// Breadth first, down from the anchors.
fn measure_distances(nodes: &mut [Node<'_>], name_count: usize) {
    let mut issued_by = vec![Vec::new(); name_count];
    nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| !node.is_anchor)
        .for_each(|(index, node)| issued_by[node.issuer].push(index));
    let mut queue: VecDeque<_> = (0..nodes.len()).filter(|index| nodes[*index].is_anchor).collect();
    while let Some(parent) = queue.pop_front() {
        for child in std::mem::take(&mut issued_by[nodes[parent].subject]) {
            nodes[child].distance = nodes[parent].distance.map(|distance| distance + 1);
            queue.push_back(child);
        }
    }
}
