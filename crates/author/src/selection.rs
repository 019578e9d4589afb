//! Which certificates a policy is made from.

use polc_check::{Options, Policy};
use polc_eval::internal::CertifiedCa;
use polc_eval::{Cause, RFC5280, Rejection, Validator, same_name};
use polc_model::{Certificate, CertificateOrRequest, Extensions, Time};

use crate::hierarchy::{Hierarchy, Paths};
use crate::needs::{Needs, OwnSpace};

/// Which certificates are looked at.
pub struct Selection<'a> {
    pub subject: Option<&'a CertificateOrRequest>,
    pub issuer: Option<&'a Certificate>,
    pub own: &'a OwnSpace,
    /// Those that ended before this are left out.
    pub expiry: Option<Time>,
}

impl Selection<'_> {
    pub fn is_expired(&self, item: &CertificateOrRequest) -> bool {
        item.certificate().zip(self.expiry).is_some_and(|(it, now)| it.tbs().not_after < now)
    }

    /// A root's certificate, the issuer's, or one of the CA itself, which the new certificate
    /// stands in for.
    pub fn is_top(&self, item: &CertificateOrRequest) -> bool {
        let is_root = |it: &Certificate| {
            it.is_ca() && *it.subject() == it.tbs().issuer && self.subject.is_none()
        };
        item.certificate().is_some_and(|it| is_root(it) || Some(it) == self.issuer)
            || self.subject.is_some_and(|own| {
                own.subject() == item.subject() && own.public_key() == item.public_key()
            })
    }

    /// Whether it certifies the issuer, as the partner's half of a pair of cross-certificates does.
    fn is_reverse(&self, item: &CertificateOrRequest) -> bool {
        let is_rollover = self.subject.is_some_and(|it| same_name(it.subject(), item.subject()));
        let is_for = |issuer: &Certificate| {
            issuer.public_key() == item.public_key() || same_name(issuer.subject(), item.subject())
        };
        item.extensions().is_ca() && !is_rollover && self.issuer.is_some_and(is_for)
    }

    pub(crate) fn needs_of(&self, item: &CertificateOrRequest) -> Result<Needs, String> {
        if self.is_reverse(item) {
            return Err("it certifies our own CA, which needs no path through this one".into());
        }
        self.own.needs_of(item)
    }

    /// What to do about a rejection, if the issuer's own certificate is its cause.
    pub fn issuer_remedy(&self, rejection: &Rejection) -> Option<&'static str> {
        self.issuer?;
        if rejection.cause == Cause::Policy {
            return Some(
                "it needs a policy that the issuer has, or one that you map in [PolicyMappingsExtension]",
            );
        }
        (rejection.source.as_ref()?.link == 0).then_some(
            "that limit is in the issuer's certificate, so sign with another CA, or renew the issuer without it",
        )
    }
}

/// The extensions of a CA certificate that forbids nothing.
pub fn unconstrained() -> Extensions {
    let text = "[Version]\nSignature = \"$Windows NT$\"\n\
                [PolicyStatementExtension]\nPolicies = Any\n[Any]\nOID = 2.5.29.32.0\n";
    Policy::load(&text.to_owned().into(), &Options::default()).ca_extensions()
}

/// Keeps out the certificates that are never granted, and those that no policy could make work.
pub struct Screen<'a> {
    pub selection: &'a Selection<'a>,
    /// By RFC 5280, then by each named validator. Empty if no other CA could set a limit.
    widest: Vec<Paths<'a>>,
}

impl<'a> Screen<'a> {
    pub fn new(
        unconstrained: &'a Extensions,
        hierarchy: &'a Hierarchy,
        selection: &'a Selection<'a>,
        validators: &[&'static Validator],
    ) -> Self {
        let mut widest = Vec::new();
        if selection.issuer.is_some() || !hierarchy.granted.is_empty() {
            let all = [&RFC5280].into_iter().chain(validators.iter().copied());
            widest.extend(all.map(|it| {
                Paths::new(unconstrained, CertifiedCa::default(), hierarchy, selection, it)
            }));
        }
        Self { selection, widest }
    }

    /// Why the policy takes nothing from the certificate.
    pub fn refusal(&self, item: &CertificateOrRequest) -> Option<String> {
        self.needs_of(item).err()
    }

    pub(crate) fn needs_of(&self, item: &CertificateOrRequest) -> Result<Needs, String> {
        let needs = self.selection.needs_of(item)?;
        let Some(rejection) = self.rejection_by_all(item) else { return Ok(needs) };
        let remedy = self.selection.issuer_remedy(&rejection);
        let remedy = remedy.unwrap_or("it fails under any policy, so it must be issued again");
        Err(format!("{}; {remedy}", rejection.reason))
    }

    /// A missing certificate policy does not count, as a mapping can supply it.
    fn rejection_by_all(&self, item: &CertificateOrRequest) -> Option<Rejection> {
        let rejection = |paths: &Paths<'_>| {
            let verdict = paths.appraise(item).verdict;
            let refusal = verdict.likely().err()?;
            let is_final = !matches!(refusal.cause(), Cause::Policy | Cause::NoIssuer);
            is_final.then(|| refusal.worded(paths.validator))
        };
        self.widest.iter().map(rejection).collect::<Option<Vec<_>>>()?.into_iter().next()
    }
}
