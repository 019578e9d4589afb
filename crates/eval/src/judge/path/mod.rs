//! Builds paths through a mesh of certificates, and puts them to the judge.

mod index;
mod policy_gap;
mod upwards;

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock};

pub(crate) use index::{CaIndex, Node};
use polc_model::{Certificate, Hash, PublicKey, Signed, Time};
pub(crate) use upwards::{MAX_PATH_CERTIFICATES, Search};

use super::path_certificate::may_have_signed;
use super::revocation::Revocation;
use super::{
    Acceptance, CertificateFault, Chain, End, Question, Reason, Refusal, Top, Verdict, judge,
};
use crate::{Evaluation, PathCertificate, ValidationInputs, Validator, same_name};

/// Cryptography is the caller's, so that explaining and checking need none.
pub trait SignatureCheck: Sync {
    /// Says why, if `key` did not make the signature.
    fn check(&self, signed: &Signed, key: &PublicKey) -> Result<(), String>;

    /// False if `key` may have made the signature, although [`SignatureCheck::check`] fails.
    #[doc(hidden)]
    fn can_check(&self, _signed: &Signed, _key: &PublicKey) -> bool {
        true
    }
}

/// Whether a key made a signature. The text says why it does not verify.
#[derive(Clone)]
pub(crate) enum Signature {
    Good,
    Unchecked(String),
    Bad(String),
}

/// Trust anchors and the CAs that may lead to them, prepared for validating many certificates.
pub struct Pool<'a> {
    pub(crate) index: CaIndex<'a>,
    /// By node and key.
    checked: RwLock<HashMap<(usize, usize), Signature>>,
    signatures: &'a dyn SignatureCheck,
    pub(crate) validator: &'static Validator,
    pub(crate) at: Time,
    pub(crate) inputs: &'a ValidationInputs,
    pub(crate) revocation: Revocation<'a>,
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

/// A [`Verification`] with three answers.
pub struct JudgedPath<'a> {
    /// From the anchor to the leaf.
    pub path: Vec<&'a Certificate>,
    /// On the best of all paths.
    pub verdict: Verdict<Acceptance>,
    /// What the reader should know besides the verdict.
    pub warnings: Vec<String>,
}

/// Whether a certificate is self-signed, going by its names and key identifiers.
pub(crate) fn is_root(certificate: &Certificate) -> bool {
    certificate.is_ca()
        && same_name(certificate.subject(), &certificate.tbs().issuer)
        && may_have_signed(certificate.extensions().key_id(), certificate)
}

/// Those of `cas` that stand above `certificate`, from its issuer upwards, going by names alone.
pub fn issuers_of<'a>(certificate: &Certificate, cas: &'a [Certificate]) -> Vec<&'a Certificate> {
    if is_root(certificate) {
        return Vec::new();
    }
    let index = CaIndex::new(cas.iter().map(|ca| (ca, is_root(ca))), None);
    index.follow_names(certificate).into_iter().map(|at| index.nodes[at].certificate).collect()
}

impl<'a> Pool<'a> {
    /// Prepares to validate as `validator` does, at the given time and with the given inputs.
    pub fn new(
        anchors: &'a [Certificate],
        untrusted: &'a [Certificate],
        signatures: &'a dyn SignatureCheck,
        validator: &'static Validator,
        (at, inputs): (Time, &'a ValidationInputs),
    ) -> Self {
        let all = anchors.iter().map(|it| (it, true)).chain(untrusted.iter().map(|it| (it, false)));
        let index = CaIndex::new(all, Some(at));
        Self {
            index,
            checked: RwLock::default(),
            signatures,
            validator,
            at,
            inputs,
            revocation: Revocation::default(),
        }
    }

    /// Finds a shortest valid path to `leaf`. Revocation is not checked.
    pub fn verify<'v>(&'v self, leaf: &'v Certificate) -> Verification<'v> {
        let JudgedPath { path, verdict, warnings } = self.judge(leaf);
        Verification { path, evaluation: Evaluation::of(verdict, self.validator), warnings }
    }

    /// [`Pool::verify`], with three answers.
    #[doc(hidden)]
    pub fn judge<'v>(&'v self, leaf: &'v Certificate) -> JudgedPath<'v> {
        let link = PathCertificate::of_certificate(leaf, self.validator);
        let judge_path = |cas: &[&PathCertificate<'_>]| {
            let top = Top::anchor_if(!cas.is_empty());
            let chain =
                Chain { cas, top, end: End::Leaf(&link), inputs: self.inputs, at: Some(self.at) };
            self.unless_revoked(judge(chain, self.validator, Question::IsValid), cas, leaf, &[])
        };
        let mut anchors = self.index.nodes.iter().take_while(|node| node.is_anchor);
        let (above, verdict) = match anchors.any(|anchor| anchor.certificate.der() == leaf.der()) {
            true => (Vec::new(), judge_path(&[])),
            false => Search::in_pool(self, leaf, &judge_path).run(),
        };
        let cas = above.iter().rev().map(|at| self.index.nodes[*at].certificate);
        let path: Vec<_> = cas.chain([leaf]).collect();
        let warnings = self.warnings(&path, &verdict);
        let (likely, doubt) = verdict.into_parts();
        let verdict = Verdict::new(likely.map_err(|it| self.with_names(it, &path)), doubt);
        JudgedPath { path, verdict, warnings }
    }

    /// Names the CA at fault.
    fn with_names(&self, mut refusal: Refusal, path: &[&Certificate]) -> Refusal {
        if let Reason::NoPolicy(shortfall) = &mut *refusal.reason
            && let Some(gap) = policy_gap::find(path, &self.inputs.policies)
        {
            *shortfall = gap;
        } else if let Some(culprit) = refusal.culprit.and_then(|at| path.get(at)) {
            refusal.reason = Box::new(Reason::In(culprit.subject().clone(), refusal.reason));
        }
        refusal
    }

    fn warnings(&self, path: &[&Certificate], verdict: &Verdict<Acceptance>) -> Vec<String> {
        let with_sha1 =
            path.iter().skip(1).filter(|it| it.tbs().algorithm.hash() == Some(Hash::Sha1));
        let mut warnings: Vec<_> = with_sha1
            .map(|it| format!("`{}` is signed with SHA-1, which can be forged", it.subject()))
            .collect();
        let Ok(acceptance) = verdict.likely() else { return warnings };
        if let Some(fault) = CertificateFault::of_validity(path[0], self.at) {
            warnings.push(format!("the trust anchor {}", fault.words(self.validator.name)));
        }
        if acceptance.policies.is_empty() && !self.inputs.policies.is_empty() {
            warnings.extend(policy_gap::find(path, &self.inputs.policies).map(|it| it.to_string()));
        }
        warnings
    }

    pub(crate) fn signature(&self, child: &Certificate, parent: &Certificate) -> Signature {
        self.signature_by(child.signed(), parent.public_key())
    }

    pub(crate) fn signature_by(&self, signed: &Signed, key: &PublicKey) -> Signature {
        match self.signatures.check(signed, key) {
            Ok(()) => Signature::Good,
            Err(why) if self.signatures.can_check(signed, key) => Signature::Bad(why),
            Err(why) => Signature::Unchecked(why),
        }
    }

    /// [`Pool::signature`] for two nodes. Many leaves share the answer.
    fn signature_of_node(&self, child: usize, parent: usize) -> Signature {
        let nodes = &self.index.nodes;
        let id = (child, nodes[parent].key);
        let known = self.checked.read().unwrap_or_else(PoisonError::into_inner).get(&id).cloned();
        known.unwrap_or_else(|| {
            let signature = self.signature(nodes[child].certificate, nodes[parent].certificate);
            self.checked
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(id, signature.clone());
            signature
        })
    }
}
