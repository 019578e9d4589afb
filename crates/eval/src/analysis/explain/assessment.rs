//! Would a certificate that the partner has issued still work?

use std::fmt;

use polc_model::{CertificateOrRequest, Dn, Extensions, Form, Oid, oids};

use super::loopholes::UNUSABLE_EXCLUSION;
use super::{Preview, Subordinates};
use crate::judge::path::{Search, is_root};
use crate::judge::path_certificate::Role;
use crate::judge::purposes::listed;
use crate::judge::{
    Acceptance, Chain, Doubt, End, Mismatch, Question, Reason, Refusal, Validation, Verdict, judge,
};
use crate::{
    Evaluation, Evidence, PathCertificate, Purposes, VALIDATORS, ValidationInputs, Validator,
    same_name,
};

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
    /// Purposes that it can no longer be used for, while others remain. If it lists none, those
    /// that its names suggest.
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
    /// It is below a CA of this name, but with another key.
    OtherKey,
    /// No way was found from this CA to the issuer of this name.
    Elsewhere(Dn),
}

impl fmt::Display for Descent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Below(_) => f.write_str("it is below this CA"),
            Self::OwnRoot => f.write_str(
                "it is the root's own certificate, which a cross-certificate stands in for",
            ),
            Self::OtherKey => f.write_str("it is below another key of this CA"),
            Self::Elsewhere(issuer) => write!(
                f,
                "its issuer `{issuer}` was not found below this CA, so it is judged as if this CA had issued it"
            ),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Notes {
    All,
    OnDescent,
}

/// The best way from the CA down to a certificate.
pub(super) struct Way<'s, 'a> {
    /// From the top.
    pub between: Vec<&'s PathCertificate<'a>>,
    pub descent: Descent,
    /// The verdict, if the search reached a limit.
    cut_short: Option<Verdict<Acceptance>>,
}

impl<'a> Preview<'a> {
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

    /// [`Preview::assess`], with three answers. Any path through the subordinates serves, if the
    /// validator finds it.
    #[doc(hidden)]
    pub fn appraise(
        &self,
        item: &CertificateOrRequest,
        subordinates: &Subordinates<'a>,
        inputs: &ValidationInputs,
    ) -> Appraisal {
        self.appraise_with(Notes::All, item, subordinates, inputs)
    }

    /// [`Preview::appraise`] for a caller that shows no notes. It leaves out those that cost time.
    #[doc(hidden)]
    pub fn appraise_briefly(
        &self,
        item: &CertificateOrRequest,
        subordinates: &Subordinates<'a>,
        inputs: &ValidationInputs,
    ) -> Appraisal {
        self.appraise_with(Notes::OnDescent, item, subordinates, inputs)
    }

    fn appraise_with(
        &self,
        wanted: Notes,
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
        let Way { between, descent, cut_short } = self.way_to(&leaf, subordinates, inputs);
        let (verdict, lost_purposes) = self.weigh(&between, &leaf, inputs);
        let mut notes = Vec::new();
        let verdict = match (&descent, verdict) {
            (Descent::OtherKey, _) => Verdict::No(Refusal::new(Reason::IssuedByOtherKey, 0)),
            (Descent::Elsewhere(issuer), Verdict::Yes(acceptance)) => {
                Verdict::Unknown(Doubt::IssuerNotFound(issuer.clone()), Ok(acceptance))
            }
            (Descent::Elsewhere(_), verdict) => {
                notes.push(descent.to_string());
                verdict
            }
            (_, verdict) => {
                cut_short.unwrap_or_else(|| self.if_found(verdict, &between, &leaf, subordinates))
            }
        };
        if verdict.likely().is_err() {
            return Appraisal { verdict, lost_purposes: Vec::new(), descent, notes };
        } else if wanted == Notes::OnDescent {
            return Appraisal { verdict, lost_purposes, descent, notes };
        }
        if self.validator.evidence == Evidence::Specified
            && matches!(descent, Descent::Below(_))
            && let Some((why, who)) = passers_over(&between, &leaf, subordinates)
        {
            notes.push(format!(
                "but it fails in {}, where its issuer is not found: {why}",
                who.join(", ")
            ));
        }
        let cas = [&self.cas(), &between[..]].concat();
        let chain = Chain { end: End::Leaf(&leaf), inputs, ..Chain::new(&cas, self.top) };
        notes.extend(self.unusable_exclusion(chain).map(|_| UNUSABLE_EXCLUSION.to_owned()));
        notes.extend(self.loopholes(item));
        Appraisal { verdict, lost_purposes, descent, notes }
    }

    pub(super) fn way_to<'s>(
        &self,
        leaf: &PathCertificate<'_>,
        subordinates: &'s Subordinates<'a>,
        inputs: &ValidationInputs,
    ) -> Way<'s, 'a> {
        let direct = |descent| Way { between: Vec::new(), descent, cut_short: None };
        let Some(certificate) = leaf.issued else { return direct(Descent::Below(0)) };
        if subordinates.name.is_empty() || subordinates.is_direct(certificate) {
            return direct(Descent::Below(0));
        }
        let judge_path = |between: &[&PathCertificate<'_>]| {
            self.if_found(self.weigh(between, leaf, inputs).0, between, leaf, subordinates)
        };
        let index = &subordinates.index;
        let has_signed = |parent: &_, child: &_| subordinates.has_signed(parent, child);
        let (above, verdict) = Search::by_names(index, certificate, &judge_path, self.links.len())
            .telling_keys_by(&has_signed)
            .run();
        match verdict.likely().map_err(|refusal| &*refusal.reason) {
            Err(Reason::Limit(..)) => Way { cut_short: Some(verdict), ..direct(Descent::Below(0)) },
            Err(Reason::EndsBelowNoAnchor(_) | Reason::IssuerMissing(_)) => {
                if subordinates.leads_to_name(certificate) {
                    direct(Descent::OtherKey)
                } else {
                    direct(Descent::Elsewhere(certificate.tbs().issuer.clone()))
                }
            }
            _ => Way {
                between: above.iter().rev().map(|at| &index.nodes[*at].link).collect(),
                ..direct(Descent::Below(above.len()))
            },
        }
    }

    /// `verdict`, unless the validator would not build this path.
    fn if_found(
        &self,
        verdict: Verdict<Acceptance>,
        between: &[&PathCertificate<'_>],
        leaf: &PathCertificate<'_>,
        subordinates: &Subordinates<'_>,
    ) -> Verdict<Acceptance> {
        if let Some((issuer, why)) = passed_over(self.validator, between, leaf, subordinates) {
            return Verdict::No(Refusal::new(Reason::IssuerPassedOver(issuer, why), 0));
        }
        match verdict {
            Verdict::Yes(acceptance) if self.validator.evidence == Evidence::Documented => {
                let doubt = passers_over(between, leaf, subordinates);
                Verdict::new(Ok(acceptance), doubt.map(|(why, _)| Doubt::FindsIssuer(why)))
            }
            verdict => verdict,
        }
    }

    /// The verdict on one path, and the purposes that the leaf loses on it.
    pub(super) fn weigh(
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

fn passed_over(
    validator: &'static Validator,
    between: &[&PathCertificate<'_>],
    leaf: &PathCertificate<'_>,
    subordinates: &Subordinates<'_>,
) -> Option<(Dn, Mismatch)> {
    if subordinates.name.is_empty() {
        return None;
    }
    let path: Vec<_> = between.iter().filter_map(|it| it.issued).chain(leaf.issued).collect();
    subordinates.passed_over(&path, validator.model())
}

/// A reason for which real validators do not build this path, and those that have it.
fn passers_over(
    between: &[&PathCertificate<'_>],
    leaf: &PathCertificate<'_>,
    subordinates: &Subordinates<'_>,
) -> Option<(Mismatch, Vec<&'static str>)> {
    let reasons: Vec<_> = (VALIDATORS.iter().filter(|it| it.is_usual()))
        .filter_map(|it| Some((passed_over(it, between, leaf, subordinates)?.1, it.name)))
        .collect();
    let first = reasons.first()?.0;
    Some((first, reasons.iter().filter(|it| it.0 == first).map(|it| it.1).collect()))
}

/// What a certificate that lists no purposes is probably used for, going by its names.
pub(super) fn implied_purposes(extensions: &Extensions) -> Vec<Oid> {
    let names = extensions.alt_names().unwrap_or_default();
    let has = |form: Form| names.iter().any(|it| it.form() == form);
    let uses = [
        (has(Form::Dns) || has(Form::Ip), &oids::SERVER_AUTH),
        (has(Form::Upn), &oids::CLIENT_AUTH),
        (has(Form::Email), &oids::EMAIL_PROTECTION),
    ];
    uses.into_iter().filter(|it| it.0).map(|it| it.1.clone()).collect()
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
        let lists_none = listed(leaf.extensions, Role::Leaf, path.model).is_none();
        if lists_none && !leaf.extensions.is_ca() && path.chain.inputs.purpose.is_none() {
            return usefulness_by_names(allowed, leaf.extensions);
        }
        return Ok(lost);
    }
    let source = if lost.is_empty() { left.source } else { allowed.source };
    Err(Refusal::of_chain(Reason::NoPurposeLeft(lost), source))
}

/// [`usefulness`] of a certificate that lists no purposes. Any name can serve a TLS client.
fn usefulness_by_names(allowed: Purposes, extensions: &Extensions) -> Result<Vec<Oid>, Refusal> {
    let (kept, lost): (Vec<_>, Vec<_>) =
        implied_purposes(extensions).into_iter().partition(|it| allowed.allows(it));
    if lost.is_empty() || !kept.is_empty() || allowed.allows(&oids::CLIENT_AUTH) {
        return Ok(lost);
    }
    Err(Refusal::of_chain(Reason::NoPurposeLeft(lost), allowed.source))
}
