//! What a CA certificate, issued or only planned, lets through.

mod assessment;
mod disagreement;
mod headlines;
mod logon;
mod loopholes;
mod names;
mod summary;
mod third_ca;
mod trust;
mod validators;
mod words;

pub use assessment::{Assessment, Subordinates};
pub use disagreement::{Disagreement, Effect, disagreements};
pub use logon::{Exposure, Logon};
pub use names::{FormSummary, Openness, Scope};
use polc_model::{Certificate, Dn, Extensions, GeneralName, oids};
pub use summary::Summary;
pub use third_ca::{Route, ThirdCa};
pub use trust::{Depth, Equivalence, Trust};
pub use validators::{ValidatorGroup, ValidatorSummary};
pub use words::{Line, Topic};

use crate::chain::{Chain, Top};
use crate::names::same_name;
use crate::{NameVerdict, PathCertificate, Rejection, Validator, judge_name};

/// A CA's extensions together with the CAs above it. In a [`crate::Source`], those count first,
/// from the top, and the CA itself last.
#[derive(Debug)]
pub struct Preview<'a> {
    links: Vec<PathCertificate<'a>>,
    top: Top,
    validator: &'static Validator,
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
        if above.is_empty()
            && assessment::is_root(ca, &PathCertificate::of_certificate(ca, validator))
        {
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
        let relink = |old: &PathCertificate<'a>| {
            let mut link = PathCertificate::new(old.subject, old.extensions, validator);
            link.is_self_issued = old.is_self_issued;
            link
        };
        Self { links: self.links.iter().map(relink).collect(), top: self.top, validator }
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

    fn chain<'c>(&self, cas: &'c [&'c PathCertificate<'a>]) -> Chain<'c, 'a> {
        Chain { cas, top: self.top, model: self.validator.model() }
    }

    /// Why nothing that this CA issues would validate, whatever its names.
    pub fn fault(&self) -> Option<Rejection> {
        self.chain(&self.cas()).check_above(None).err()
    }

    /// The verdict on a name in a certificate that this CA issues.
    pub fn judge_name(&self, name: &GeneralName) -> NameVerdict {
        let cas = self.cas();
        let skipped = usize::from(
            self.is_anchored()
                && self.validator.model().has(crate::validators::Quirk::AnchorIsOnlyAKey),
        );
        let mut verdict = judge_name(&cas[skipped..], name);
        verdict.source.iter_mut().for_each(|source| source.link += skipped);
        if let (GeneralName::Directory(subject), true) = (name, verdict.accepted) {
            let mut addresses = subject.values(&oids::EMAIL_ADDRESS).map(GeneralName::Email);
            if let Some(address) = addresses.find(|it| !self.judge_name(it).accepted) {
                verdict.reason +=
                    &format!("; but as a certificate's subject it fails, for its {address}");
            }
        }
        verdict
    }
}

/// Puts CAs in order from the top, whatever order they were given in.
pub fn top_first(mut cas: Vec<Certificate>) -> Vec<Certificate> {
    let mut ordered = Vec::<Certificate>::new();
    while !cas.is_empty() {
        let has_issuer_left = |ca: &Certificate| {
            cas.iter().any(|other| other != ca && same_name(other.subject(), &ca.tbs().issuer))
        };
        let next = cas.remove(cas.iter().position(|ca| !has_issuer_left(ca)).unwrap_or(0));
        if !ordered.contains(&next) {
            ordered.push(next);
        }
    }
    ordered
}
