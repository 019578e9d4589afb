//! What a CA certificate, issued or only planned, lets through.

mod assessment;
mod concern;
mod copies;
mod departures;
mod disagreement;
mod headlines;
mod logon;
mod loopholes;
mod names;
mod subordinates;
mod summary;
mod third_ca;
mod trust;
mod validators;
mod words;

pub use assessment::{Appraisal, Assessment, Descent};
pub use departures::Departure;
pub(crate) use departures::{Scope as SurveyScope, Survey};
pub use disagreement::{Disagreement, Effect, disagreements};
pub use logon::{Exposure, Logon};
pub use loopholes::NameAnswer;
pub use names::{FormSummary, Openness, Scope};
use polc_model::{Certificate, Dn, Extensions, GeneralName, oids};
pub use subordinates::{CertifiedCa, Subordinates};
pub use summary::Summary;
pub use third_ca::{Route, ThirdCa};
pub use trust::{Depth, Equivalence, Trust};
pub use validators::{ValidatorGroup, ValidatorSummary};
pub use words::{Line, Topic};

use crate::judge::names::same_name;
use crate::judge::path::{is_root, issuers_of};
use crate::judge::{Chain, End, Question, Top, Validation, judge};
use crate::{Cause, NameVerdict, PathCertificate, Rejection, Validator};

/// A CA's extensions together with the CAs above it. In a [`crate::Source`], those count first,
/// from the top, and the CA itself last.
#[derive(Debug)]
pub struct Preview<'a> {
    links: Vec<PathCertificate<'a>>,
    top: Top,
    pub(crate) validator: &'static Validator,
}

impl<'a> Preview<'a> {
    /// `above` runs from the top. If that is self-issued, it is the trust anchor; otherwise the
    /// anchor is taken to stand above it and to have no constraints.
    pub fn new(
        extensions: &'a Extensions,
        subject: Option<&'a Dn>,
        above: &'a [Certificate],
        validator: &'static Validator,
    ) -> Self {
        let mut links: Vec<_> =
            above.iter().map(|ca| PathCertificate::of_certificate(ca, validator)).collect();
        let top = Top::anchor_if(links.first().is_some_and(|top| top.is_self_issued));
        let mut own = subject.map_or_else(
            || PathCertificate::unnamed(extensions, validator),
            |name| PathCertificate::new(name, extensions, validator),
        );
        // RFC 5280 6.1.4 (l): a CA with the name of its issuer uses no depth.
        own.is_self_issued = subject
            .zip(above.last())
            .is_some_and(|(name, issuer)| same_name(name, issuer.subject()));
        links.push(own);
        Self { links, top, validator }
    }

    /// An issued CA certificate. A self-signed one with nothing above it is the trust anchor.
    pub fn of_certificate(
        ca: &'a Certificate,
        above: &'a [Certificate],
        validator: &'static Validator,
    ) -> Self {
        if above.is_empty() && is_root(ca) {
            Self::of_anchor(ca.extensions(), ca.subject(), validator)
        } else {
            Self::new(ca.extensions(), Some(ca.subject()), above, validator)
        }
    }

    /// For [`Preview::names`] of some certificates that are already known to make a path.
    pub(crate) fn of_links<'l>(links: impl Iterator<Item = &'l PathCertificate<'a>>) -> Self
    where
        'a: 'l,
    {
        let links = links.map(|link| link.seen_by(&crate::RFC5280)).collect();
        Self { links, top: Top::Intermediate, validator: &crate::RFC5280 }
    }

    /// The same CAs, as another validator sees them.
    pub fn seen_by(&self, validator: &'static Validator) -> Self {
        Self {
            links: self.links.iter().map(|it| it.seen_by(validator)).collect(),
            top: self.top,
            validator,
        }
    }

    /// A self-signed CA, which will be the trust anchor itself.
    pub fn of_anchor(
        extensions: &'a Extensions,
        subject: &'a Dn,
        validator: &'static Validator,
    ) -> Self {
        let mut link = PathCertificate::new(subject, extensions, validator);
        link.is_self_issued = true;
        Self { links: vec![link], top: Top::TrustAnchor, validator }
    }

    /// Whether this CA is itself the trust anchor.
    pub fn is_own_anchor(&self) -> bool {
        self.is_anchored() && self.links.len() == 1
    }

    /// The CA itself.
    pub(crate) fn own(&self) -> &PathCertificate<'a> {
        &self.links[self.links.len() - 1]
    }

    /// Whether the topmost CA is taken as a trust anchor.
    pub fn is_anchored(&self) -> bool {
        self.top == Top::TrustAnchor
    }

    pub(crate) fn top(&self) -> Top {
        self.top
    }

    pub(crate) fn cas(&self) -> Vec<&PathCertificate<'a>> {
        self.links.iter().collect()
    }

    /// Why nothing that this CA issues would validate, whatever its names and policies.
    pub fn fault(&self) -> Option<Rejection> {
        let verdict = judge(Chain::new(&self.cas(), self.top), self.validator, Question::IsValid);
        let refusal = verdict.likely().err().filter(|refusal| refusal.cause() != Cause::Policy)?;
        Some(refusal.worded(self.validator))
    }

    /// The verdict on a name in a certificate that this CA issues.
    pub fn judge_name(&self, name: &GeneralName) -> NameVerdict {
        self.name_verdict(name, Question::IsValid).0
    }

    fn name_verdict(
        &self,
        name: &GeneralName,
        question: Question,
    ) -> (NameVerdict, Option<crate::judge::Doubt>) {
        let cas = self.cas();
        let judged =
            judge(Chain::new(&cas, self.top).ending_in(End::Name(name)), self.validator, question);
        let mut verdict = NameVerdict::of(&judged, name, self.validator);
        if let (GeneralName::Directory(subject), true) = (name, verdict.accepted) {
            let mut addresses = subject.values(&oids::EMAIL_ADDRESS).map(GeneralName::Email);
            if let Some(address) = addresses.find(|it| !self.name_verdict(it, question).0.accepted)
            {
                verdict.reason +=
                    &format!("; but as a certificate's subject it fails, for its {address}");
            }
        }
        (verdict, judged.into_parts().1)
    }

    /// The steps of RFC 5280 for `cas`, which begin with this preview's, as `validator` takes them.
    fn steps<'c>(
        &self,
        cas: &'c [&'c PathCertificate<'a>],
        validator: &'static Validator,
    ) -> Validation<'c, 'a> {
        Validation::new(Chain::new(cas, self.top), validator, Question::MightGetIn)
    }
}

/// Puts CAs in order from the top, whatever order they were given in.
pub fn top_first(mut cas: Vec<Certificate>) -> Vec<Certificate> {
    cas.sort_by(|a, b| a.der().cmp(b.der()));
    cas.dedup();
    let mut ordered = cas.clone();
    ordered.sort_by_cached_key(|ca| issuers_of(ca, &cas).len());
    ordered
}
