//! Finds the certificate that belongs to a signing key, and the CAs above it.

use polc_eval::internal::issuers_of;
use polc_issue::{Error as KeyError, KeyRing};
use polc_model::{Certificate, PublicKey};

use super::key::State;
use crate::input::describe_certificate;
use crate::{Entries, Error, Event, Result, SigningKey, Sourced};

type Candidate = Sourced<Certificate>;

impl SigningKey<'_> {
    /// The key's certificate: among `named`, else stored with the key, else in a file beside it.
    /// Of a chain, that is the key's own; of its renewals, the one that lasts longest.
    pub fn certificate(&mut self, named: Option<Entries>) -> Result<Sourced<Certificate>> {
        self.find_certificate(named)?.ok_or_else(|| self.no_certificate())
    }

    pub(super) fn find_certificate(&mut self, named: Option<Entries>) -> Result<Option<Candidate>> {
        let (file, choices) = named.as_ref().map(|named| (named.name(), named.choices())).unzip();
        let mut candidates = match named.map(Entries::certificates).transpose()? {
            Some((certificates, damaged)) => {
                damaged
                    .iter()
                    .for_each(|error| (self.observer)(Event::Warning(&error.to_string())));
                certificates
            }
            None => self.nearby_certificates()?,
        };
        candidates.dedup_by(|a, b| a.value == b.value);
        let found = if candidates.len() > 1 {
            let unnumbered =
                || candidates.iter().map(|it| describe_certificate(&it.value)).collect();
            let unclear = Error::UnclearIssuer {
                key: self.name(),
                file,
                choices: choices.unwrap_or_else(unnumbered),
            };
            Some(self.choose(candidates)?.ok_or(unclear)?)
        } else {
            candidates.pop()
        };
        self.certified = found.as_ref().map(|found| found.value.public_key().clone());
        Ok(found)
    }

    fn stored_certificates(&mut self) -> Result<Vec<Certificate>> {
        let visible = match &self.state {
            // Some tokens show their certificates only after login.
            State::Token(token) => Some(token.certificates()?).filter(|found| !found.is_empty()),
            State::File(bytes) => KeyRing::certificates_in_the_clear(bytes),
            State::OutOfReach => Some(Vec::new()),
            State::Ring(_) | State::Open { .. } => None,
        };
        if let Some(certificates) = visible {
            return Ok(certificates);
        }
        self.unlock()?;
        Ok(match &self.state {
            State::Ring(ring) => ring.certificates().to_vec(),
            State::Open { certificates, .. } => certificates.clone(),
            _ => {
                let line = "is not opened, and the real run may use a certificate inside it; give both runs the same --issuer-cert";
                (self.observer)(Event::Warning(&format!("{} {line}", self.name())));
                Vec::new()
            }
        })
    }

    /// The certificates stored with the key, else those in the files beside it.
    fn nearby_certificates(&mut self) -> Result<Vec<Candidate>> {
        let stored: Vec<_> = self.stored_certificates()?.into_iter().map(Sourced::from).collect();
        let beside = self.beside.clone();
        let ring = match &self.state {
            State::Ring(ring) if ring.public_keys().len() > 1 => ring,
            _ => return Ok(if stored.is_empty() { beside } else { stored }),
        };
        let has_own = |found: &Vec<Candidate>| {
            found.iter().any(|it| self.may_mean(ring, it.value.public_key()))
        };
        match self.position {
            Some(_) if has_own(&stored) => Ok(stored),
            Some(_) => Ok(Some(beside).filter(has_own).unwrap_or_default()),
            // The certificates inside do not say which key the user means.
            None => Some(beside).filter(has_own).ok_or_else(|| self.several_keys(ring)),
        }
    }

    fn may_mean(&self, ring: &KeyRing, key: &PublicKey) -> bool {
        ring.index_of(key).is_some_and(|index| self.position.is_none_or(|n| n == index + 1))
    }

    /// `None` if the key cannot decide between them.
    fn choose(&mut self, mut candidates: Vec<Candidate>) -> Result<Option<Candidate>> {
        self.unlock()?;
        match &self.state {
            State::OutOfReach => return Ok(None),
            State::Ring(ring) => {
                // The certificate of another of the CA's keys is no part of this key's chain.
                candidates.retain(|found| {
                    let key = found.value.public_key();
                    self.may_mean(ring, key) || ring.index_of(key).is_none()
                });
                let keys = candidates.iter().map(|found| found.value.public_key());
                let mut keys = keys.filter(|key| self.may_mean(ring, key));
                let first = keys.next().ok_or_else(|| self.error(KeyError::KeyMismatch))?.clone();
                if keys.any(|key| !key.is_same_key(&first)) {
                    return Err(self.several_keys(ring));
                }
                self.certified = Some(first);
            }
            _ => {}
        }
        let Some(key) = self.signer()?.public_key() else { return Ok(None) };
        let (own, others): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|found| found.value.public_key().is_same_key(key));
        if own.windows(2).any(|pair| pair[0].value.subject() != pair[1].value.subject()) {
            return Ok(None);
        }
        let latest = own.into_iter().max_by_key(|found| found.value.tbs().not_after);
        let latest = latest.ok_or_else(|| self.error(KeyError::KeyMismatch))?;
        Ok(Some(Sourced {
            companions: others.into_iter().map(|other| other.value).collect(),
            ..latest
        }))
    }

    fn no_certificate(&self) -> Error {
        // A wrong file is the likelier mistake, and the better thing to report.
        if let (State::File(bytes), Some(_)) = (&self.state, &self.passwords)
            && let Err(error @ (KeyError::NotAKey(_) | KeyError::UnreadableKey)) =
                KeyRing::read(bytes, None).and_then(|ring| ring.into_key(0))
        {
            return self.error(error);
        }
        Error::NoIssuerCertificate { expected_at: self.expected_certificate.clone() }
    }
}

impl Sourced<Certificate> {
    /// It and those of its companions that stand above it.
    pub(super) fn chain(&self) -> Vec<&Certificate> {
        [vec![&self.value], issuers_of(&self.value, &self.companions)].concat()
    }
}
