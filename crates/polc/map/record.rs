//! The answer of `map`. All its text is safe to show.

use std::sync::Arc;

use polc_eval::Openness;
use schemars::JsonSchema;
use serde::Serialize;

use super::{CutOff, MappedCertificate};
use crate::subtrees::Subtrees;
use crate::{Answer, Judgement};

/// Every CA of a mesh, and what it is trusted for: `map --format json`.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Map {
    /// If not, a CA may be trusted for more than is shown.
    pub complete: bool,
    /// Why it is not complete.
    pub incomplete_because: Option<String>,
    /// Why the planned certificate would have no effect.
    pub with_fails_because: Option<String>,
    /// Whose verdicts these are.
    pub validator: &'static str,
    /// The time at which they hold.
    pub at: String,
    /// Whether CRLs were given or required.
    pub revocation_checked: bool,
    /// Each certificate that a path comes to, if revocation was checked.
    pub revocation: Vec<Arc<MappedCertificate>>,
    /// What must be revoked, if that was asked.
    #[serde(flatten)]
    pub cut_off: Option<CutOff>,
    /// The anchors first, then in the order of the input.
    pub cas: Vec<MappedCa>,
    /// Each issuer with a CA that it has certified, as places in `cas`.
    pub links: Vec<(usize, usize)>,
    /// The subjects of certificates that have keyCertSign and no basic constraints. They are no CAs.
    pub not_cas: Vec<String>,
    /// Where a question may not mean what was intended.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// Whether a question is about host names.
    #[serde(skip)]
    pub asks_for_hosts: bool,
    /// Whether a certificate was added or removed.
    #[serde(skip)]
    pub has_change: bool,
}

/// A name and a key.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MappedCa {
    /// Its name.
    pub subject: Arc<str>,
    /// The SHA-256 of its SubjectPublicKeyInfo, in hex.
    pub key_sha256: String,
    /// Whether it is a trust anchor.
    pub anchor: bool,
    /// Whether it can issue anything that would be accepted.
    pub trusted: Option<bool>,
    /// The same, with its three values.
    pub answer: Judgement,
    /// A code for why it is unknown whether it is trusted, or trusted for more than is shown.
    pub unknown: Option<&'static str>,
    /// If it is not trusted, the kind of cause as a stable code, such as `no-path`.
    pub code: Option<&'static str>,
    /// Whether it is a trust anchor whose certificate has expired.
    pub anchor_expired: bool,
    /// Whether all that the change does to it is known.
    pub change_known: bool,
    /// Why, or why not.
    pub reason: String,
    /// Whether only the change makes it trusted.
    pub new: Option<bool>,
    /// Whether the change ends all trust in it.
    pub cut_off: Option<bool>,
    /// Whether it is not trusted because a certificate of its own is revoked.
    pub revoked: bool,
    /// Whether it has a path without name constraints.
    pub unconstrained: bool,
    /// The subjects of each path that matters, from the anchor. The shortest is first.
    pub paths: Vec<Vec<Arc<str>>>,
    /// What each of those paths allows.
    pub grants: Vec<Grant>,
    /// How a looser path undoes a tight one.
    pub undone: Option<String>,
    /// The last certificate of that looser path, unless the CA is an anchor.
    pub undone_by: Option<Arc<MappedCertificate>>,
    /// What the change allows it, each with a witness.
    pub gains: Vec<String>,
    /// What the change takes from it.
    pub losses: Vec<String>,
    /// One for each name that was asked about.
    pub names: Vec<MappedName>,
    /// One for each domain that was asked about.
    pub domains: Vec<MappedDomain>,
    /// Whether it can issue for any of our names, if those are known. `domain` lists them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ours: Option<MappedDomain>,
    /// Whether `undone` is about name constraints.
    #[serde(skip)]
    pub is_undone_for_names: bool,
    /// What the reader should know besides: `undone`, an expired anchor, a path that may be valid.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// `losses` as the rest of a sentence about the CA.
    #[serde(skip)]
    pub loss: Option<String>,
    /// Its common name, and a part of `key_sha256` if another CA has that name too.
    #[serde(skip)]
    pub label: String,
}

/// What one path allows the CA at its end.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Grant {
    /// The CAs of the path, as places in `cas`.
    pub via: Vec<usize>,
    /// The certificate of each of those.
    pub certificates: Vec<Arc<MappedCertificate>>,
    /// By RFC 5280. A form that is not listed is open, so this is empty without name constraints.
    pub names: Arc<[NameGrant]>,
    /// Those of ours that its certificates can count as having, anyPolicy included.
    pub policies: Vec<String>,
    /// Whether its certificates need one of them.
    pub policy_required: bool,
    /// Null is every purpose.
    pub purposes: Option<Vec<String>>,
    /// How many more CAs may follow. Null is any number.
    pub depth: Option<u64>,
    /// When the first certificate of the path expires.
    pub until: Option<String>,
    /// `policies` by their names.
    #[serde(skip)]
    pub policy_labels: Vec<String>,
    /// `purposes` by their names.
    #[serde(skip)]
    pub purpose_labels: Vec<String>,
}

/// The names of one form that a path allows.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NameGrant {
    /// In words, as in "DNS names".
    pub form: String,
    /// open, limited or closed.
    pub state: &'static str,
    #[serde(flatten)]
    pub(super) subtrees: Subtrees,
    /// In words. Empty unless it is limited.
    pub permitted: Vec<String>,
    /// What is taken out, in words.
    pub excluded: Vec<String>,
    #[serde(skip)]
    pub(super) openness: Openness,
}

impl NameGrant {
    /// Whether every name passes that is not excluded.
    pub fn is_open(&self) -> bool {
        self.openness == Openness::Open
    }

    /// Whether no name passes.
    pub fn is_closed(&self) -> bool {
        self.openness == Openness::Closed
    }
}

/// Whether a CA can issue for a name, if it chooses the rest of the certificate in its own favour.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MappedName {
    /// As the user wrote it.
    pub name: String,
    /// The verdict.
    pub accepted: Option<bool>,
    /// The verdict, with its three values.
    pub answer: Judgement,
    /// A code for why it is unknown.
    pub unknown: Option<&'static str>,
    /// If it is rejected, the kind of cause as a stable code, such as `name-excluded`.
    pub code: Option<&'static str>,
    /// How it gets in, if not as the plain name.
    pub witness: Option<String>,
    /// The place in `paths` of one that accepts it.
    pub path: Option<usize>,
    /// Why not.
    pub reason: String,
    /// specified, measured, documented or unknown.
    pub evidence: String,
}

/// Whether a CA can issue for any host, mailbox, UPN or URI in a domain or below it.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MappedDomain {
    /// In ASCII.
    pub domain: String,
    /// The verdict.
    pub accepted: Option<bool>,
    /// The verdict, with its three values.
    pub answer: Judgement,
    /// A code for why it is unknown.
    pub unknown: Option<&'static str>,
    /// One of each of those four forms that it can issue for.
    pub examples: Vec<DomainExample>,
}

/// A name that a CA can issue for.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DomainExample {
    /// As for `--name`.
    pub name: String,
    /// The place in `paths` of one that accepts it.
    pub path: usize,
}

impl Map {
    /// Incomplete if anything is unknown, and no if the planned certificate would have no effect
    /// or revoking cannot cut off the CA.
    pub fn answer(&self) -> Answer {
        let is_known = |ca: &MappedCa| {
            ca.change_known
                && ca.names.iter().all(|it| it.accepted.is_some())
                && ca.domains.iter().chain(&ca.ours).all(|it| it.accepted.is_some())
        };
        if self.complete && self.cas.iter().all(is_known) {
            let stays = self.cut_off.as_ref().is_some_and(|it| it.revoke_suffices == Some(false));
            Answer::yes_if(self.with_fails_because.is_none() && !stays)
        } else {
            Answer::Incomplete
        }
    }
}
