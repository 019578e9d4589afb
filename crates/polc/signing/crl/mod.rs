//! From a CA, its previous CRL and some certificates to a signed CRL. Read [`CrlCeremony`] first.

mod approved;
mod file;
mod record;
mod refusal;

pub use approved::{ApprovedCrl, PreparedCrl};
pub use file::{CrlFile, InputOrCrls, permit_replacing_crl};
use polc_check::crl::{CrlChange, approve_crl};
use polc_eval::internal::updates;
use polc_eval::same_name;
use polc_issue::Preferences;
use polc_issue::crl_draft::{CrlDraft, next_number};
use polc_model::crl::{Crl, CrlNumber, CrlReason, oids};
use polc_model::{Certificate, Dn, Signed, Time};
pub use record::{CrlRecord, CrlSummary, RevokedCertificate};
pub use refusal::CrlRefusal;

use crate::{Error, Report, Result, Review, Sourced, Waiver};

/// A CA, its previous CRL, and the certificates to revoke.
///
/// Each input is proved to be that CA's as it is added. [`CrlCeremony::review`] drafts the CRL and
/// runs every rule on its bytes. Nothing else makes an [`ApprovedCrl`].
pub struct CrlCeremony {
    issuer: Sourced<Certificate>,
    previous: Option<CrlFile>,
    delta: Option<CrlFile>,
    revoked: Vec<Sourced<Certificate>>,
    reason: Option<CrlReason>,
    number: Option<CrlNumber>,
    preferences: Preferences,
    waivers: Vec<Waiver>,
    now: Time,
}

fn refuse<T>(file: &str, cause: CrlRefusal) -> Result<T> {
    Err(Error::Crl { file: file.into(), cause })
}

impl CrlCeremony {
    /// For a CA that has never signed a CRL. If it has, this one undoes every revocation.
    pub fn first(issuer: Sourced<Certificate>) -> Self {
        Self {
            issuer,
            previous: None,
            delta: None,
            revoked: Vec::new(),
            reason: None,
            number: None,
            preferences: Preferences::default(),
            waivers: Vec::new(),
            now: Time::now(),
        }
    }

    /// The CRL after `previous`, with all its entries and those of a `delta` that updates it.
    pub fn after(
        issuer: Sourced<Certificate>,
        previous: CrlFile,
        delta: Option<CrlFile>,
    ) -> Result<Self> {
        let ceremony = Self::first(issuer);
        ceremony.require_understood(&previous)?;
        if previous.crl.base_number.is_some() {
            return refuse(&previous.name, CrlRefusal::Delta);
        }
        if let Some(delta) = &delta {
            ceremony.require_understood(delta)?;
            if delta.crl.base_number.is_none() || !updates(&delta.crl, &previous.crl) {
                return refuse(&delta.name, CrlRefusal::NotItsDelta);
            }
        }
        Ok(Self { previous: Some(previous), delta, ..ceremony })
    }

    /// Adds certificates that the CA has signed. One on hold is revoked for good, and one that is
    /// revoked already keeps its entry.
    pub fn revoke(
        mut self,
        certificates: Vec<Sourced<Certificate>>,
        reason: Option<CrlReason>,
    ) -> Result<Self> {
        for certificate in &certificates {
            let file = certificate.file_name().unwrap_or("the certificate".into());
            self.require_own(&file, &certificate.value.tbs().issuer, certificate.value.signed())?;
        }
        if !self.revoked.is_empty() && reason != self.reason {
            return refuse("the new CRL", CrlRefusal::TwoReasons);
        }
        self.revoked.extend(certificates);
        Ok(Self { reason, ..self })
    }

    /// Sets the number, which must be above the previous one. The default is the next.
    pub fn with_number(self, number: u128) -> Result<Self> {
        let number = CrlNumber::new(&number.to_be_bytes());
        match self.latest() {
            Some(latest) if latest.crl.number.as_ref() >= Some(&number) => {
                refuse(&latest.name, CrlRefusal::NumberNotHigher)
            }
            _ => Ok(Self { number: Some(number), ..self }),
        }
    }

    /// Sets the algorithm and the dates: `not_before` is thisUpdate, and `not_after` nextUpdate.
    pub fn with_preferences(self, preferences: Preferences) -> Self {
        Self { preferences, ..self }
    }

    /// Turns the findings of these rules into notes.
    pub fn with_waivers(self, waivers: Vec<Waiver>) -> Self {
        Self { waivers, ..self }
    }

    /// Takes `now` for the present moment, in place of the system's clock.
    pub fn at(self, now: Time) -> Self {
        Self { now, ..self }
    }

    /// Drafts the CRL, and runs every rule on its exact bytes.
    pub fn review(&self) -> Result<Review<'static, ApprovedCrl<'_>>> {
        let (issuer, previous) = (&self.issuer.value, self.previous.as_ref().map(|it| &it.crl));
        let revoked = &Vec::from_iter(self.revoked.iter().map(|it| &it.value));
        let last =
            self.latest().and_then(|it| it.crl.number.clone()).unwrap_or(CrlNumber::new(&[]));
        let draft = CrlDraft {
            issuer,
            previous,
            delta: self.delta.as_ref().map(|it| &it.crl),
            revoked,
            reason: self.reason,
            number: &self.number.clone().unwrap_or_else(|| next_number(&last)),
            preferences: &self.preferences,
            now: self.now,
        };
        let change = CrlChange { issuer, previous, has_delta: self.delta.is_some(), revoked };
        let decision = approve_crl(draft.to_der()?, change, &self.waivers, self.now);
        let decision = decision.map_err(polc_issue::Error::from)?;
        let (file, findings) = ("the new CRL".into(), decision.findings);
        let report = Report { file, certificate: None, source: None, findings };
        let approved = decision.approved.map(|it| ApprovedCrl::new(self, it, report.clone()));
        Ok(Review::new(report, approved))
    }

    fn latest(&self) -> Option<&CrlFile> {
        self.delta.as_ref().or(self.previous.as_ref())
    }

    /// A name alone proves nothing: a renewed CA keeps it, and anybody can take it.
    fn require_own(&self, file: &str, issuer: &Dn, signed: &Signed) -> Result<()> {
        let own = &self.issuer.value;
        if !same_name(issuer, own.subject()) {
            let (found, own) = (issuer.to_string(), own.subject().to_string());
            return refuse(file, CrlRefusal::AnotherCa { found, own });
        }
        match polc_issue::verify(signed, own.public_key()) {
            Ok(()) => Ok(()),
            Err(cause) => refuse(file, CrlRefusal::AnotherKey(Box::new(cause))),
        }
    }

    fn require_understood(&self, file: &CrlFile) -> Result<()> {
        let crl = &file.crl;
        self.require_own(&file.name, &crl.issuer, crl.signed())?;
        match crl.unknown_critical() {
            Some(oid) => refuse(&file.name, CrlRefusal::UnknownCritical(oid.clone())),
            None if is_indirect(crl) => refuse(&file.name, CrlRefusal::Indirect),
            None => Ok(()),
        }
    }
}

/// An entry that is added after one with a certificateIssuer would be for that other CA.
fn is_indirect(crl: &Crl) -> bool {
    crl.scope.is_indirect
        || crl.entries().any(|it| it.extensions().get(&oids::CERTIFICATE_ISSUER).is_some())
}
