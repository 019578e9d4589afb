//! Would a certificate that the partner has issued still work?

use std::collections::HashMap;

use polc_model::{Certificate, CertificateOrRequest, Oid};

use super::Preview;
use crate::chain::{Chain, evaluate};
use crate::names::{chaining_key, same_name};
use crate::path_certificate::Role;
use crate::path_certificate::may_have_signed;
use crate::purposes::listed;
use crate::validators::AT_WORST;
use crate::{Cause, Evaluation, PathCertificate, Purposes, Rejection, ValidationInputs};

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

/// The partner's own subordinate CAs and rollover certificates, by their names.
pub struct Subordinates<'a> {
    by_name: HashMap<Vec<u8>, Vec<(&'a Certificate, PathCertificate<'a>)>>,
    /// That of the key which is being certified.
    key_id: Option<&'a [u8]>,
}

const MAX_DEPTH: usize = 64;

pub(super) fn is_root(certificate: &Certificate, link: &PathCertificate<'_>) -> bool {
    link.is_self_issued && may_have_signed(certificate.extensions().key_id(), certificate)
}

impl<'a> Preview<'a> {
    /// `key_id` is this CA's subject key identifier, if that is known.
    pub fn subordinates(
        &self,
        cas: &'a [Certificate],
        key_id: Option<&'a [u8]>,
    ) -> Subordinates<'a> {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        let links = cas.iter().map(|ca| (ca, PathCertificate::of_certificate(ca, self.validator)));
        for entry in links.filter(|(ca, link)| !is_root(ca, link)) {
            by_name.entry(chaining_key(entry.0.subject())).or_default().push(entry);
        }
        Subordinates { by_name, key_id }
    }

    /// The subordinates from this CA down to `certificate`, or `None` if names and key identifiers
    /// do not lead there.
    fn between<'s>(
        &self,
        mut certificate: &'s Certificate,
        subordinates: &'s Subordinates<'a>,
    ) -> Option<Vec<&'s PathCertificate<'a>>> {
        let (own, mut between) = (self.links.last()?.subject, Vec::new());
        while between.len() < MAX_DEPTH {
            let issuer = &certificate.tbs().issuer;
            if same_name(issuer, own) && may_have_signed(subordinates.key_id, certificate) {
                return Some(between);
            }
            let mut named = subordinates.by_name.get(&chaining_key(issuer))?.iter();
            let (ca, link) =
                named.find(|(ca, _)| may_have_signed(ca.extensions().key_id(), certificate))?;
            between.insert(0, link);
            certificate = ca;
        }
        None
    }

    /// Signatures and dates are not checked. Unless `subordinates` show a way from this CA to the
    /// item's issuer, it is taken to be issued by this CA itself.
    pub fn assess(
        &self,
        item: &CertificateOrRequest,
        subordinates: &Subordinates<'a>,
        wanted: &ValidationInputs,
    ) -> Assessment {
        let leaf = PathCertificate::of_item(item, self.validator);
        let (mut cas, mut notes) = (self.cas(), Vec::new());
        let own_name = cas.last().map(|ca| ca.subject).filter(|name| !name.is_empty());
        if item.certificate().is_some_and(|certificate| is_root(certificate, &leaf))
            && own_name.is_none_or(|own| same_name(own, leaf.subject))
        {
            let notes = vec![
                "it is the root's own certificate, which a cross-certificate stands in for".into(),
            ];
            return Assessment {
                evaluation: Evaluation { result: Ok(Vec::new()), doubt: None },
                lost_purposes: Vec::new(),
                notes,
            };
        }
        if let Some((certificate, own)) = item.certificate().zip(own_name) {
            let issuer = &certificate.tbs().issuer;
            match self.between(certificate, subordinates) {
                Some(between) => cas.extend(between),
                None if same_name(issuer, own) => notes.push("its key identifier shows that another key of this CA issued it, and that key needs a cross-certificate of its own".into()),
                None => notes.push(format!("its issuer `{issuer}` was not found below this CA, so it is judged as if this CA had issued it")),
            }
        }

        let mut evaluation = evaluate(&cas, self.top, &leaf, wanted);
        if evaluation
            .result
            .as_ref()
            .is_err_and(|it| self.rests_on_unusable_exclusion(it.source.as_ref()))
        {
            let lenient: Vec<_> =
                cas.iter().chain([&&leaf]).map(|link| link.seen_by(&AT_WORST)).collect();
            let (leaf, cas) = (&lenient[cas.len()], Vec::from_iter(&lenient[..cas.len()]));
            evaluation = evaluate(&cas, self.top, leaf, wanted);
            notes.push(super::loopholes::UNUSABLE_EXCLUSION.into());
        }
        let chain = Chain { cas: &cas, top: self.top, model: self.validator.model() };
        let mut lost_purposes = Vec::new();
        if evaluation.result.is_ok() {
            match usefulness(chain, &leaf) {
                Ok(lost) => lost_purposes = lost,
                Err(rejection) => evaluation.result = Err(rejection),
            }
        }
        if evaluation.result.is_ok() {
            notes.extend(self.loopholes(item));
        }
        Assessment { evaluation, lost_purposes, notes }
    }
}

/// A certificate that validates has still stopped working if none of its purposes is left, or if
/// it is a CA's and nothing that it issues would validate. Otherwise, gives the purposes lost.
fn usefulness(chain: Chain<'_, '_>, leaf: &PathCertificate<'_>) -> Result<Vec<Oid>, Rejection> {
    let depth = chain.depth_left()?;
    if let Some(source) = depth
        .source
        .clone()
        .filter(|_| depth.has_run_out() && leaf.extensions.is_ca() && !leaf.is_self_issued)
    {
        return Err(Rejection::by(
            Cause::PathLength,
            "it is a CA, and the path length lets no CA follow",
            source,
        ));
    }
    let allowed = chain.purposes(Purposes::default());
    let own =
        listed(leaf.extensions, Role::Leaf, chain.model).map(|(_, list)| list).unwrap_or_default();
    let lost: Vec<Oid> = own
        .iter()
        .filter(|purpose| !allowed.allows(purpose))
        .map(|purpose| (*purpose).clone())
        .collect();
    let mut left = allowed.clone();
    left.add(leaf, chain.cas.len(), Role::Leaf, chain.model);
    if !left.is_empty() {
        return Ok(lost);
    }
    let names: Vec<_> = lost.iter().map(Oid::label).collect();
    let (reason, source) = match names.is_empty() {
        true => ("no purpose is left for it".into(), left.source),
        false => {
            (format!("none of its purposes ({}) is allowed", names.join(", ")), allowed.source)
        }
    };
    Err(Rejection { source, ..Rejection::new(Cause::Purpose, reason, 0) })
}
