//! A certificate that exists, as probes that real validators can be asked about.

use polc_model::{CertificateOrRequest, Extensions, Oid, oids};

use super::assessment::implied_purposes;
use super::{Descent, Preview, Subordinates};
use crate::{PathCertificate, PlannedCertificate, Probe, ValidationInputs};

/// Those of its purposes that most validators can be asked about, or else one that it has.
fn purposes_to_try(extensions: &Extensions) -> Vec<Oid> {
    let usual =
        [&oids::SERVER_AUTH, &oids::CLIENT_AUTH, &oids::EMAIL_PROTECTION, &oids::CODE_SIGNING];
    let own = match extensions.purposes() {
        Some(listed) if !listed.contains(&oids::ANY_PURPOSE) => listed.to_vec(),
        _ => implied_purposes(extensions),
    };
    let mut tried: Vec<_> = usual.into_iter().filter(|it| own.contains(it)).cloned().collect();
    if tried.is_empty() {
        tried.push(own.first().unwrap_or(&oids::CLIENT_AUTH).clone());
    }
    tried
}

fn copy(link: &PathCertificate<'_>) -> PlannedCertificate {
    let subject = (!link.is_self_issued).then(|| link.subject.clone());
    PlannedCertificate { subject, extensions: link.extensions.clone() }
}

impl<'a> Preview<'a> {
    /// For each purpose, a copy of `item` below copies of the CAs between, which the caller names
    /// in `about`. The intention is this preview's verdict on the constraints.
    #[doc(hidden)]
    pub fn copies(
        &self,
        item: &CertificateOrRequest,
        subordinates: &Subordinates<'a>,
    ) -> (Vec<Probe>, Descent) {
        let leaf = PathCertificate::of_item(item, self.validator);
        let way = self.way_to(&leaf, subordinates, &ValidationInputs::default());
        let probe = |purpose: Oid| {
            let inputs =
                ValidationInputs { purpose: Some(purpose.clone()), ..ValidationInputs::default() };
            let verdict = self.weigh(&way.between, &leaf, &inputs).0;
            let source = verdict.likely().err().and_then(|refusal| refusal.source.as_ref());
            Probe {
                about: String::new(),
                cas: way.between.iter().map(|it| copy(it)).collect(),
                leaf: copy(&leaf),
                purpose,
                intended: verdict.known(),
                place: source
                    .filter(|it| it.link + 1 == self.links.len())
                    .map(|it| it.place.clone()),
                name: None,
                disguise: None,
                is_left_open: false,
                target: None,
                ploy: None,
            }
        };
        let probes = purposes_to_try(item.extensions()).into_iter().map(probe).collect();
        (probes, way.descent)
    }
}
