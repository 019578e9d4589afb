//! The CAs among the certificates, and the paths that lead through them.

use std::collections::{BTreeMap, BTreeSet};

use polc_eval::internal::{Appraisal, CertifiedCa, Descent};
use polc_eval::{Preview, RFC5280, Subordinates, ValidationInputs, Validator, subtree_key};
use polc_model::{Certificate, CertificateOrRequest, Dn, Extensions, GeneralName};

use crate::selection::Selection;

/// As many as `explain --cert` follows.
pub const MAX_SUBORDINATES: usize = 5_000;

/// Equal for names that RFC 5280 7.1 takes as the same.
pub(crate) fn name_key(name: &Dn) -> Option<Vec<u8>> {
    subtree_key(&GeneralName::Directory(name.clone()))
}

/// The CA certificates that were read.
#[derive(Default)]
pub struct Hierarchy {
    pub(crate) all: Vec<Certificate>,
    /// Those with nothing that is refused. Only they lead to the certificates below them.
    pub(crate) granted: Vec<Certificate>,
    /// How many came after [`MAX_SUBORDINATES`].
    pub unfollowed: usize,
}

impl Hierarchy {
    pub fn add(&mut self, ca: CertificateOrRequest, selection: &Selection<'_>) {
        if selection.is_top(&ca) {
            return;
        } else if self.all.len() == MAX_SUBORDINATES {
            self.unfollowed += 1;
            return;
        }
        if selection.needs_of(&ca).is_ok() {
            self.granted.extend(ca.certificate().cloned());
        }
        self.all.extend(ca.into_certificate());
    }

    /// The subject. Without one, the issuers that no CA certifies, its certificates for itself aside.
    pub(crate) fn tops<'a>(&'a self, selection: &Selection<'a>) -> Vec<&'a Dn> {
        if let Some(subject) = selection.subject {
            return vec![subject.subject()];
        }
        let (mut issuers, mut subjects) = (BTreeMap::new(), BTreeSet::new());
        for ca in &self.all {
            let (issuer, subject) = (name_key(&ca.tbs().issuer), name_key(ca.subject()));
            if issuer != subject {
                issuers.insert(issuer, &ca.tbs().issuer);
                subjects.insert(subject);
            }
        }
        issuers.retain(|key, _| !subjects.contains(key));
        issuers.into_values().collect()
    }
}

/// For each certificate, the fewest of `cas` between it and one of `tops`.
pub(crate) fn depths(
    certificates: &[&Certificate],
    tops: &[&Dn],
    cas: &[Certificate],
) -> Vec<Option<usize>> {
    let (mut depths, no_constraints) = (vec![None; certificates.len()], Extensions::default());
    for top in tops {
        // The policy is for what the CA has issued with any of its keys.
        let below = Preview::new(&no_constraints, Some(top), &[], &RFC5280).subordinates(cas, None);
        for (depth, certificate) in depths.iter_mut().zip(certificates) {
            *depth = depth.iter().copied().chain(below.depth_of(certificate)).min();
        }
    }
    depths
}

/// Each top costs one search for every certificate. More are a collection, and no CA's hierarchy.
const MAX_TOPS: usize = 32;

/// The paths from the issuer, through a new CA certificate, as one validator sees them.
pub struct Paths<'a> {
    pub validator: &'static Validator,
    /// Without a subject: one for each CA that may be meant.
    candidates: Vec<(Preview<'a>, Subordinates<'a>)>,
    preview: Preview<'a>,
    subordinates: Subordinates<'a>,
}

impl<'a> Paths<'a> {
    /// With the default `ca`, every key of the CA serves.
    pub fn new(
        extensions: &'a Extensions,
        ca: CertifiedCa<'a>,
        hierarchy: &'a Hierarchy,
        selection: &Selection<'a>,
        validator: &'static Validator,
    ) -> Self {
        let above = selection.issuer.map(std::slice::from_ref).unwrap_or_default();
        let below = |name: Option<&'a Dn>| {
            let preview = Preview::new(extensions, name, above, validator);
            let subordinates = preview.subordinates_of(&hierarchy.granted, ca);
            (preview, subordinates)
        };
        let (tops, mut candidates) = (hierarchy.tops(selection), Vec::new());
        if selection.subject.is_none() && tops.len() <= MAX_TOPS {
            candidates.extend(tops.into_iter().map(|top| below(Some(top))));
        }
        let (preview, subordinates) = below(selection.subject.map(CertificateOrRequest::subject));
        Self { validator, candidates, preview, subordinates }
    }

    /// Without most notes.
    pub fn appraise(&self, item: &CertificateOrRequest) -> Appraisal {
        let inputs = ValidationInputs::default();
        self.candidates
            .iter()
            .map(|(preview, subordinates)| preview.appraise_briefly(item, subordinates, &inputs))
            .filter(|it| matches!(it.descent, Descent::Below(_)))
            .max_by_key(|it| it.verdict.likely().is_ok())
            .unwrap_or_else(|| self.preview.appraise_briefly(item, &self.subordinates, &inputs))
    }
}
