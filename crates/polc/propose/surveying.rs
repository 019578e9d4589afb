//! The passes over the certificates that a policy is made from.

use std::sync::atomic::{AtomicBool, Ordering};

use polc_author::{Hierarchy, Observation, Screen, Survey};
use polc_model::{Certificate, CertificateOrRequest};

use super::each_once;
use crate::{CertificateScan, Error, Result};

enum Found {
    SubordinateCa(CertificateOrRequest),
    Other(Box<Observation>),
}

/// The subordinate CAs. If there is none, the same pass gives the survey, for which `screen` must
/// know of none.
pub(super) fn find_cas(
    scan: &mut CertificateScan,
    screen: &Screen<'_>,
    counts: impl Fn(&CertificateOrRequest) -> bool + Sync,
) -> Result<(Hierarchy, Option<Survey>)> {
    let (mut hierarchy, mut survey) = (Hierarchy::default(), Survey::default());
    let has_cas = AtomicBool::new(false);
    let examine = |item: CertificateOrRequest| {
        if item.certificate().is_some_and(Certificate::is_ca)
            && !screen.selection.is_top(&item)
            && counts(&item)
        {
            has_cas.store(true, Ordering::Relaxed);
            Some(Found::SubordinateCa(item))
        } else if !has_cas.load(Ordering::Relaxed) && counts(&item) {
            Some(Found::Other(Box::new(Observation::of(item, screen))))
        } else {
            None
        }
    };
    each_once(scan, examine, |_, found| {
        match found {
            Some(Found::SubordinateCa(ca)) => hierarchy.add(ca, screen.selection),
            Some(Found::Other(observation)) => survey.add(*observation),
            None => {}
        }
        Ok::<_, Error>(())
    })?;
    Ok((hierarchy, (!has_cas.into_inner()).then_some(survey)))
}

pub(super) fn survey_under(
    scan: &mut CertificateScan,
    screen: &Screen<'_>,
    counts: impl Fn(&CertificateOrRequest) -> bool + Sync,
) -> Result<Survey> {
    let mut survey = Survey::default();
    let observe = |item| counts(&item).then(|| Observation::of(item, screen));
    each_once(scan, observe, |_, observation| {
        if let Some(observation) = observation {
            survey.add(observation);
        }
        Ok::<_, Error>(())
    })?;
    Ok(survey)
}
