//! Would a certificate that the partner has issued still work?

use std::collections::HashMap;

use polc_model::{Certificate, Dn, Form, Item, Oid, check_host, oids};

use super::Preview;
use crate::chain::{Chain, evaluate};
use crate::names::chaining_key;
use crate::purposes::listed;
use crate::{Cause, Evaluation, Link, Purposes, Rejection, Wanted};

#[derive(Clone, Debug)]
pub struct Assessment {
    pub evaluation: Evaluation,
    /// Purposes that it lists and can no longer be used for, while others remain.
    pub lost_purposes: Vec<Oid>,
    pub notes: Vec<String>,
}

/// The partner's own subordinate CAs, by their names.
pub struct Subordinates<'a>(HashMap<Vec<u8>, (&'a Certificate, Link<'a>)>);

impl<'a> Preview<'a> {
    pub fn subordinates(&self, cas: &'a [Certificate]) -> Subordinates<'a> {
        let links = cas.iter().map(|ca| (ca, Link::of_certificate(ca, self.validator)));
        Subordinates(
            links
                .filter(|(_, link)| !link.is_self_issued)
                .map(|entry| (chaining_key(entry.0.subject()), entry))
                .collect(),
        )
    }

    /// The subordinates from this CA down to `issuer`, or `None` if names do not lead there.
    fn between<'s>(
        &self,
        issuer: &Dn,
        subordinates: &'s Subordinates<'a>,
    ) -> Option<Vec<&'s Link<'a>>> {
        let own = self.links.last()?.subject;
        let (mut between, mut issuer) = (Vec::new(), issuer);
        while !crate::names::same_name(issuer, own) {
            let (ca, link) = subordinates
                .0
                .get(&chaining_key(issuer))
                .filter(|_| between.len() < subordinates.0.len().min(64))?;
            between.insert(0, link);
            issuer = &ca.tbs().issuer;
        }
        Some(between)
    }

    /// Signatures and dates are not checked. Unless `subordinates` show a way from this CA to the
    /// item's issuer, it is taken to be issued by this CA itself.
    pub fn assess(
        &self,
        item: &Item,
        subordinates: &Subordinates<'a>,
        wanted: &Wanted,
    ) -> Assessment {
        let leaf = Link::of_item(item, self.validator);
        let (mut cas, mut notes) = (self.cas(), Vec::new());
        let own_name = cas.last().map(|ca| ca.subject).filter(|name| !name.is_empty());
        if leaf.is_self_issued
            && own_name.is_none_or(|own| crate::names::same_name(own, leaf.subject))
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
        if let Some(issuer) = item
            .certificate()
            .map(|certificate| &certificate.tbs().issuer)
            .filter(|_| own_name.is_some())
        {
            match self.between(issuer, subordinates) {
                Some(between) => cas.extend(between),
                None => notes.push(format!("its issuer `{issuer}` was not found below this CA, so it is judged as if this CA had issued it")),
            }
        }

        let mut evaluation = evaluate(&cas, self.is_anchored, &leaf, wanted);
        let chain =
            Chain { cas: &cas, is_anchored: self.is_anchored, conduct: self.validator.conduct() };
        let mut lost_purposes = Vec::new();
        if evaluation.result.is_ok() {
            match usefulness(chain, &leaf) {
                Ok(lost) => lost_purposes = lost,
                Err(rejection) => evaluation.result = Err(rejection),
            }
            notes.extend(self.common_name_note(&leaf));
        }
        Assessment { evaluation, lost_purposes, notes }
    }

    fn common_name_note(&self, leaf: &Link<'_>) -> Option<String> {
        let has_dns_name = leaf
            .extensions
            .alt_names()
            .unwrap_or_default()
            .iter()
            .any(|name| name.form() == Form::Dns);
        if has_dns_name || leaf.extensions.is_ca() {
            return None;
        }
        let mut hosts =
            leaf.subject.values(&oids::COMMON_NAME).filter(|name| check_host(name).is_ok());
        let host = hosts
            .find(|host| !self.judge_name(&polc_model::GeneralName::Dns(host.clone())).accepted)?;
        Some(format!("some validators check its common name `{host}` as a DNS name, and reject it"))
    }
}

/// A certificate that validates has still stopped working if none of its purposes is left, or if
/// it is a CA's and nothing that it issues would validate. Otherwise, gives the purposes lost.
fn usefulness(chain: Chain<'_, '_>, leaf: &Link<'_>) -> Result<Vec<Oid>, Rejection> {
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
        listed(leaf.extensions, true, chain.conduct).map(|(_, list)| list).unwrap_or_default();
    let lost: Vec<Oid> = own
        .iter()
        .filter(|purpose| !allowed.allows(purpose))
        .map(|purpose| (*purpose).clone())
        .collect();
    let mut left = allowed.clone();
    left.add(leaf, chain.cas.len(), true, chain.conduct);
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
