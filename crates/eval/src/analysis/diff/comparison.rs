//! The whole answer to "does the new let through more than the old?".

use polc_model::{
    BasicConstraints, Certificate, CertificateOrRequest, Extension, Extensions, Oid, Request,
    Value, oids,
};

use super::gains::{self, Effort, Gain};
use super::{Diff, Label, Lifetime, Relation, issuance, unmodelled};
use crate::analysis::partner::{OwnUse, own_uses};
use crate::{PathCertificate, RFC5280};

/// One side of a [`Comparison`].
#[derive(Clone, Debug)]
pub struct Compared {
    extensions: Extensions,
    has_default_key_usage: bool,
    lifetime: Lifetime,
    subject: Option<CertificateOrRequest>,
    is_policy: bool,
}

impl Compared {
    /// A certificate or a request.
    pub fn item(item: CertificateOrRequest) -> Self {
        Self {
            extensions: item.extensions().clone(),
            has_default_key_usage: false,
            lifetime: item.certificate().map(Lifetime::of_certificate).unwrap_or_default(),
            subject: Some(item),
            is_policy: false,
        }
    }

    /// A policy. `stated` are the extensions in its text, and `built` those of a certificate that
    /// is built from it. `subject` is the CA that it is for, if that is known.
    pub fn policy(
        stated: &Extensions,
        built: Extensions,
        lifetime: Lifetime,
        subject: Option<CertificateOrRequest>,
    ) -> Self {
        let has_default_key_usage = stated.key_usage().is_none() && built.key_usage().is_some();
        Self { extensions: built, has_default_key_usage, lifetime, subject, is_policy: true }
    }

    /// Whether it is self-signed. `None` for a policy or a request, which could become either.
    #[doc(hidden)]
    pub fn is_root(&self) -> Option<bool> {
        let certificate = self.subject.as_ref()?.certificate()?;
        (!self.is_policy).then(|| crate::judge::path::is_root(certificate))
    }

    /// A version 1 root is a CA, although it has no extension that says so.
    fn extensions_beside(&self, other: &Self) -> Extensions {
        let mut extensions = self.extensions.clone();
        let own = self
            .subject
            .as_ref()
            .filter(|_| !self.is_policy)
            .and_then(CertificateOrRequest::certificate);
        if own.is_some_and(|it| it.is_ca()) && !extensions.is_ca() && other.extensions.is_ca() {
            let ca = Value::BasicConstraints(BasicConstraints { is_ca: true, path_length: None });
            let critical = other.extensions.is_critical(&oids::BASIC_CONSTRAINTS);
            extensions.push(Extension::encode(&oids::BASIC_CONSTRAINTS, critical, &ca));
        }
        extensions
    }

    /// These extensions, with `other`'s key usage in place of a default one.
    fn agreeing_with(&self, other: &Self) -> Extensions {
        let own = self.extensions_beside(other);
        if !self.has_default_key_usage || other.is_policy {
            return own;
        }
        let others = own.iter().filter(|extension| *extension.oid() != oids::KEY_USAGE);
        others.chain(other.extensions.get(&oids::KEY_USAGE)).cloned().collect()
    }
}

/// The old and the new extensions, as they are compared.
fn sides(old: &Compared, new: &Compared) -> (Extensions, Extensions) {
    // An old policy that says nothing of key usage left it to whoever signed the new certificate.
    let before = match new.extensions.forbids_signing_certificates() && old.extensions.is_ca() {
        true => old.extensions_beside(new),
        false => old.agreeing_with(new),
    };
    // A new policy stands for what is built from it, but the default key usage is only for a CA.
    let after = match new.extensions.is_ca() || old.extensions.is_ca() {
        true => new.extensions_beside(old),
        false => new.agreeing_with(old),
    };
    (before, after)
}

/// How two policies or certificates differ, by RFC 5280 and in each measured validator.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The differences by RFC 5280, and those that change no verdict.
    pub diff: Diff,
    /// Examples of what measured validators accept under the new and reject under the old.
    pub gains: Vec<Gain>,
    /// Whether the two are known to be for different subjects or keys.
    pub is_for_another_subject: bool,
    /// From a request to a certificate: each change of the subject's name, key or key identifier.
    pub identity_changes: Vec<String>,
    /// The changed extensions that polc does not model, so that it cannot tell their effect.
    pub unmodelled: Vec<Oid>,
}

impl Comparison {
    /// `label` gives the words for a policy or a purpose.
    pub fn new(old: &Compared, new: &Compared, label: Label<'_>) -> Self {
        let (before, after) = sides(old, new);
        let mut diff = Diff::new(&before, &after, label);
        diff.own_uses((old, &before), (new, &after));
        if old.is_root() == Some(false) && new.is_root() == Some(true) {
            diff.add(
                "depth",
                true,
                "it only as a trust anchor, whose constraints some validators ignore",
            );
        }
        let effort = match diff.relation() {
            Relation::Same | Relation::Narrower => Effort::EveryEntry,
            Relation::Wider | Relation::Incomparable => Effort::Examples,
        };
        let gains = gains::find(&before, &after, effort);
        diff.other.extend(lifetime_changes(old, new));
        let subjects = old.subject.as_ref().zip(new.subject.as_ref());
        let of_subject = subjects.map(|(old, new)| subject_changes(old, new)).unwrap_or_default();
        let is_for_another_subject = !of_subject.is_empty();
        diff.other.extend(key_id_change(old, new));
        let mut identity_changes = Vec::new();
        if let Some((request, issued)) = request_and_certificate(old, new) {
            identity_changes = issuance::identity_changes(request, issued);
            diff.other.extend(issuance::validity_change(request, issued));
        }
        if identity_changes.is_empty() {
            diff.other.extend(of_subject);
        }
        Self {
            diff,
            gains,
            is_for_another_subject,
            identity_changes,
            unmodelled: unmodelled::changed(&before, &after),
        }
    }

    /// Never `Same` or `Narrower` if a measured validator accepts something new, if polc cannot
    /// tell, or if a request was answered with a certificate for another identity.
    pub fn relation(&self) -> Relation {
        if !self.identity_changes.is_empty() {
            return Relation::Incomparable;
        }
        match (self.diff.relation(), self.gains.is_empty()) {
            (Relation::Same, false) => Relation::Wider,
            (Relation::Narrower, false) => Relation::Incomparable,
            (Relation::Same | Relation::Narrower, true) if !self.unmodelled.is_empty() => {
                Relation::Incomparable
            }
            (relation, _) => relation,
        }
    }

    /// Whether nothing was found that the new lets through and the old does not.
    pub fn passes_gate(&self) -> bool {
        matches!(self.relation(), Relation::Same | Relation::Narrower)
    }
}

impl Diff {
    /// What the certificate itself can now be used for, or no longer.
    fn own_uses(&mut self, old: (&Compared, &Extensions), new: (&Compared, &Extensions)) {
        let uses = |(own, extensions): (&Compared, &Extensions), other: &Compared| {
            let item = own.subject.as_ref().or(other.subject.as_ref());
            own_uses(item.map(CertificateOrRequest::subject), extensions, false)
        };
        let (before, after) = (uses(old, new.0), uses(new, old.0));
        for (is_wider, own, others, other) in
            [(true, &after, &before, old.1), (false, &before, &after, new.1)]
        {
            let other_ca = PathCertificate::unnamed(other, &RFC5280);
            for changed in own.iter().filter(|it| !others.contains(it)) {
                match changed {
                    // The CA could have issued a certificate for it anyway.
                    OwnUse::Name(name) if other.is_ca() && other_ca.may_let_in(name) => {}
                    OwnUse::Name(name) => {
                        self.add(
                            "names",
                            is_wider,
                            format!("this certificate itself as {changed}"),
                        );
                        self.name_last_change(name.clone());
                    }
                    _ => self.add(
                        "purposes",
                        is_wider,
                        format!("this certificate itself as {changed}"),
                    ),
                }
            }
        }
    }
}

fn lifetime_changes(old: &Compared, new: &Compared) -> Vec<String> {
    let is_root = old.is_root().or(new.is_root()) == Some(true);
    let [was, is] = [old, new].map(|it| if is_root { it.lifetime.for_root() } else { it.lifetime });
    // A request leaves the validity to its CA.
    if !new.is_policy && new.is_root().is_none() {
        return Vec::new();
    }
    is.longer_than(was).into_iter().chain(is.dropped_from(was)).collect()
}

/// The two sides, if the old is a request and the new a certificate.
fn request_and_certificate<'a>(
    old: &'a Compared,
    new: &'a Compared,
) -> Option<(&'a Request, &'a Certificate)> {
    match (old.subject.as_ref()?, new.subject.as_ref()?) {
        _ if old.is_policy || new.is_policy => None,
        (CertificateOrRequest::Request(request), issued) => Some((request, issued.certificate()?)),
        _ => None,
    }
}

/// Between two certificates for one key.
fn key_id_change(old: &Compared, new: &Compared) -> Option<String> {
    if old.is_policy || new.is_policy {
        return None;
    }
    let (old, new) = (old.subject.as_ref()?.certificate()?, new.subject.as_ref()?.certificate()?);
    let (was, is) = (old.extensions().key_id()?, new.extensions().key_id()?);
    (was != is && old.public_key().is_same_key(new.public_key())).then(|| {
        format!(
            "the key identifier is now {}, and not {}: OpenSSL, GnuTLS and NSS do not find the new \
             certificate from those that the CA has issued",
            super::hex(is),
            super::hex(was)
        )
    })
}

fn subject_changes(old: &CertificateOrRequest, new: &CertificateOrRequest) -> Vec<String> {
    let name =
        (old.subject() != new.subject()).then(|| format!("the subject is now `{}`", new.subject()));
    let key = (old.public_key() != new.public_key()).then(|| "the subject has another key".into());
    name.into_iter().chain(key).collect()
}
