//! Would a certificate that the partner has issued still work?

use std::fmt;

use polc_model::{Certificate, CertificateOrRequest, Dn, Oid};

use super::Preview;
use super::loopholes::UNUSABLE_EXCLUSION;
use crate::judge::path::{CaIndex, Search, is_root};
use crate::judge::path_certificate::{Role, may_have_signed};
use crate::judge::purposes::listed;
use crate::judge::{Acceptance, Chain, End, Question, Reason, Refusal, Validation, Verdict, judge};
use crate::{Evaluation, PathCertificate, Purposes, ValidationInputs, same_name};

/// What would become of an existing certificate under a CA's constraints.
#[derive(Clone, Debug)]
pub struct Assessment {
    /// Whether it is accepted, and under which policies.
    pub evaluation: Evaluation,
    /// Purposes that it lists and can no longer be used for, while others remain.
    pub lost_purposes: Vec<Oid>,
    /// Remarks on the verdict, for the reader.
    pub notes: Vec<String>,
}

/// An [`Assessment`] with three answers.
#[derive(Clone, Debug)]
pub struct Appraisal {
    /// On the best of its paths.
    pub verdict: Verdict<Acceptance>,
    /// Purposes that it lists and can no longer be used for, while others remain.
    pub lost_purposes: Vec<Oid>,
    /// How it stands to the CA.
    pub descent: Descent,
    /// Remarks on the verdict, for the reader.
    pub notes: Vec<String>,
}

/// How a certificate stands to the CA that is explained.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Descent {
    /// With this many CAs between. It is 0 too if that cannot be told.
    Below(usize),
    /// It is the root's own certificate.
    OwnRoot,
    /// It names this CA, but another key.
    OtherKey,
    /// No way was found from this CA to the issuer of this name.
    Elsewhere(Dn),
}

impl fmt::Display for Descent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Below(_) => f.write_str("it is below this CA"),
            Self::OwnRoot => {
                f.write_str("it is the root's own certificate, which a cross-certificate stands in for")
            }
            Self::OtherKey => f.write_str(
                "its key identifier shows that another key of this CA issued it, and that key needs \
                 a cross-certificate of its own",
            ),
            Self::Elsewhere(issuer) => write!(
                f,
                "its issuer `{issuer}` was not found below this CA, so it is judged as if this CA had issued it"
            ),
        }
    }
}

/// The partner's own subordinate CAs and rollover certificates, by their names.
pub struct Subordinates<'a> {
    /// Paths end at those that the partner's CA has issued itself.
    index: CaIndex<'a>,
    /// The name of the CA that is being certified, and the identifier of its key.
    name: &'a Dn,
    key_id: Option<&'a [u8]>,
}

fn is_issued_by(certificate: &Certificate, name: &Dn, key_id: Option<&[u8]>) -> bool {
    same_name(&certificate.tbs().issuer, name) && may_have_signed(key_id, certificate)
}

impl Subordinates<'_> {
    /// The fewest CAs between the partner's and the certificate, self-issued ones not counted.
    /// `None` if names and key identifiers lead no way there.
    #[doc(hidden)]
    pub fn depth_of(&self, certificate: &Certificate) -> Option<usize> {
        if is_issued_by(certificate, self.name, self.key_id) {
            return Some(0);
        }
        let any = |_: &[&PathCertificate<'_>]| Verdict::Yes(Acceptance::default());
        let (above, verdict) = Search::by_names(&self.index, certificate, &any, 0).run();
        let counted = above.iter().filter(|at| !self.index.nodes[**at].link.is_self_issued);
        verdict.likely().is_ok().then(|| counted.count())
    }
}

impl<'a> Preview<'a> {
    /// `key_id` is this CA's subject key identifier, if that is known.
    pub fn subordinates(
        &self,
        cas: &'a [Certificate],
        key_id: Option<&'a [u8]>,
    ) -> Subordinates<'a> {
        let name = self.own().subject;
        let cas =
            cas.iter().filter(|ca| !is_root(ca)).map(|ca| (ca, is_issued_by(ca, name, key_id)));
        Subordinates { index: CaIndex::new(cas, None), name, key_id }
    }

    /// Signatures and dates are not checked. Unless `subordinates` show a way from this CA to the
    /// item's issuer, it is taken to be issued by this CA itself.
    pub fn assess(
        &self,
        item: &CertificateOrRequest,
        subordinates: &Subordinates<'a>,
        wanted: &ValidationInputs,
    ) -> Assessment {
        let Appraisal { verdict, lost_purposes, notes, .. } =
            self.appraise(item, subordinates, wanted);
        Assessment { evaluation: Evaluation::of(verdict, self.validator), lost_purposes, notes }
    }

    /// [`Preview::assess`], with three answers. Any path through the subordinates serves.
    #[doc(hidden)]
    pub fn appraise(
        &self,
        item: &CertificateOrRequest,
        subordinates: &Subordinates<'a>,
        inputs: &ValidationInputs,
    ) -> Appraisal {
        let (own, leaf) = (subordinates.name, PathCertificate::of_item(item, self.validator));
        if item.certificate().is_some_and(is_root)
            && (own.is_empty() || same_name(own, leaf.subject))
        {
            let (verdict, descent) = (Verdict::Yes(Acceptance::default()), Descent::OwnRoot);
            return Appraisal {
                verdict,
                lost_purposes: Vec::new(),
                notes: vec![descent.to_string()],
                descent,
            };
        }
        let judge_path = |between: &[&PathCertificate<'_>]| self.weigh(between, &leaf, inputs).0;
        let (mut between, mut descent, mut cut_short) = (Vec::new(), Descent::Below(0), None);
        if let Some(certificate) = item.certificate()
            && !own.is_empty()
            && !is_issued_by(certificate, own, subordinates.key_id)
        {
            let index = &subordinates.index;
            let (above, verdict) =
                Search::by_names(index, certificate, &judge_path, self.links.len()).run();
            let issuer = &certificate.tbs().issuer;
            match verdict.likely().map_err(Refusal::cause) {
                Err(crate::Cause::Limit) => cut_short = Some(verdict),
                Err(crate::Cause::NoIssuer) if same_name(issuer, own) => {
                    descent = Descent::OtherKey
                }
                Err(crate::Cause::NoIssuer) => descent = Descent::Elsewhere(issuer.clone()),
                _ => {
                    between = above.iter().rev().map(|at| &index.nodes[*at].link).collect();
                    descent = Descent::Below(between.len());
                }
            }
        }
        let (verdict, lost_purposes) = self.weigh(&between, &leaf, inputs);
        let verdict = cut_short.unwrap_or(verdict);
        let mut notes = Vec::new();
        if !matches!(descent, Descent::Below(_)) {
            notes.push(descent.to_string());
        }
        if verdict.likely().is_ok() {
            let cas = [&self.cas(), &between[..]].concat();
            let chain = Chain { end: End::Leaf(&leaf), inputs, ..Chain::new(&cas, self.top) };
            notes.extend(self.unusable_exclusion(chain).map(|_| UNUSABLE_EXCLUSION.to_owned()));
            notes.extend(self.loopholes(item));
        }
        Appraisal { verdict, lost_purposes, descent, notes }
    }

    /// The verdict on one path, and the purposes that the leaf loses on it.
    fn weigh(
        &self,
        between: &[&PathCertificate<'_>],
        leaf: &PathCertificate<'_>,
        inputs: &ValidationInputs,
    ) -> (Verdict<Acceptance>, Vec<Oid>) {
        if leaf.is_self_issued && self.validator.model().exempts_as_self_issued(leaf) {
            // It is of use only in the middle of a path, where RFC 5280 6.1.3 exempts it from some checks.
            let cas = [&self.cas(), between, &[leaf]].concat();
            let chain = Chain { inputs, ..Chain::new(&cas, self.top) };
            return (judge(chain, self.validator, Question::MightGetIn), Vec::new());
        }
        let cas = [&self.cas(), between].concat();
        let chain = Chain { end: End::Leaf(leaf), inputs, ..Chain::new(&cas, self.top) };
        let verdict = judge(chain, self.validator, Question::MightGetIn);
        if verdict.likely().is_err() {
            return (verdict, Vec::new());
        }
        match usefulness(Validation::new(chain, self.validator, Question::MightGetIn), leaf) {
            Ok(lost) => (verdict, lost),
            Err(refusal) => (Verdict::new(Err(refusal), verdict.into_parts().1), Vec::new()),
        }
    }
}

/// A certificate that validates has still stopped working if none of its purposes is left, or if
/// it is a CA's and nothing that it issues would validate. Otherwise, gives the purposes lost.
fn usefulness(path: Validation<'_, '_>, leaf: &PathCertificate<'_>) -> Result<Vec<Oid>, Refusal> {
    let depth = path.depth_left()?;
    if depth.has_run_out() && leaf.extensions.is_ca() && !path.model.exempts_as_self_issued(leaf) {
        return Err(Refusal::of_chain(Reason::IsLastCa, depth.source));
    }
    let allowed = path.purposes(Purposes::default());
    let own =
        listed(leaf.extensions, Role::Leaf, path.model).map(|(_, list)| list).unwrap_or_default();
    let lost: Vec<Oid> =
        own.into_iter().filter(|purpose| !allowed.allows(purpose)).cloned().collect();
    let mut left = allowed.clone();
    left.add(leaf, path.chain.cas.len(), Role::Leaf, path.model);
    if !left.is_empty() {
        return Ok(lost);
    }
    let source = if lost.is_empty() { left.source } else { allowed.source };
    Err(Refusal::of_chain(Reason::NoPurposeLeft(lost), source))
}
