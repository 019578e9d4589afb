//! Assembles a TBSCertList (RFC 5280 5.1). Old entries are copied, never rebuilt.

use std::collections::HashSet;

use polc_model::crl::{Crl, CrlEntry, CrlNumber, CrlReason, oids};
use polc_model::{AuthorityKeyId, Certificate, Extension, Extensions, Period, Time, Value, tlv};

use crate::{Error, Preferences, algorithm, key_id_for};

const DEFAULT_DAYS: u32 = 90;
const ENUMERATED: u8 = 0x0a;

/// The extensions that say nothing of one CRL alone, and so hold for the next: issuerAltName,
/// issuingDistributionPoint, freshestCRL, expiredCertsOnCRL, authorityInfoAccess, and AD CS's
/// CA Version and Published CRL Locations.
const CARRIED_OVER: [&str; 7] = [
    "2.5.29.18",
    "2.5.29.28",
    "2.5.29.46",
    "2.5.29.60",
    "1.3.6.1.5.5.7.1.1",
    "1.3.6.1.4.1.311.21.1",
    "1.3.6.1.4.1.311.21.14",
];

/// Everything that goes into a CRL before it is signed.
#[derive(Clone, Copy)]
pub struct CrlDraft<'a> {
    /// The CA that signs.
    pub issuer: &'a Certificate,
    /// Its last complete CRL.
    pub previous: Option<&'a Crl>,
    /// A delta CRL that updates `previous`.
    pub delta: Option<&'a Crl>,
    /// The certificates to add.
    pub revoked: &'a [&'a Certificate],
    /// Why they are revoked.
    pub reason: Option<CrlReason>,
    /// The CRL's number.
    pub number: &'a CrlNumber,
    /// The dates and the algorithm.
    pub preferences: &'a Preferences,
    /// The present moment.
    pub now: Time,
}

/// The number after `number`.
pub fn next_number(number: &CrlNumber) -> CrlNumber {
    let mut digits = [&[0], number.digits()].concat();
    for digit in digits.iter_mut().rev() {
        *digit = digit.wrapping_add(1);
        if *digit != 0 {
            break;
        }
    }
    CrlNumber::new(&digits)
}

/// By when the next CRL should be out: with a tenth of the time left, for it to reach the clients.
pub fn renewal_time(this_update: Time, next_update: Time) -> Time {
    let hours = u32::try_from(this_update.whole_days_until(next_update) * 24 * 9 / 10);
    hours.ok().and_then(|it| this_update.after(Period::Hours(it))).unwrap_or(this_update)
}

fn is_removal(entry: &CrlEntry<'_>) -> bool {
    entry.reason() == Some(CrlReason::REMOVE_FROM_CRL)
}

fn is_hold(entry: &CrlEntry<'_>) -> bool {
    entry.reason() == Some(CrlReason::CERTIFICATE_HOLD)
}

impl<'a> CrlDraft<'a> {
    /// With both dates fixed, it is the same every time.
    pub fn to_der(&self) -> Result<Vec<u8>, Error> {
        let key = self.issuer.public_key();
        let algorithm =
            algorithm::fit(algorithm::choose(key.kind(), self.preferences, None)?, key)?;
        let (start, end) = self.dates()?;
        let entries = self.entries(start);
        Ok(tlv::sequence([
            &tlv::unsigned(tlv::INTEGER, 1)[..],
            &algorithm.to_der(),
            self.issuer.subject().der(),
            &start.to_der(),
            &end.to_der(),
            &if entries.is_empty() { entries } else { tlv::encode(tlv::SEQUENCE, &entries) },
            &tlv::encode(tlv::constructed(0), &self.extensions(start, end).to_der()),
        ]))
    }

    /// What is asked for is taken as it is, for the rules to judge. Only the default is cut to fit.
    fn dates(&self) -> Result<(Time, Time), Error> {
        let asked = self.preferences;
        let start = asked.not_before.unwrap_or(self.now);
        let after = |days| start.after(Period::Days(days)).ok_or(Error::ValidityOverflow);
        if let Some(end) = asked.not_after.map(Ok).or_else(|| asked.days.map(after)) {
            return Ok((start, end?));
        }
        let usual =
            self.previous.and_then(|it| Some(it.this_update.whole_days_until(it.next_update?)));
        let days = usual.and_then(|it| u32::try_from(it.max(1)).ok()).unwrap_or(DEFAULT_DAYS);
        let limit = self.issuer.tbs().not_after;
        Ok((start, after(days).map_or(limit, |end| end.min(limit))))
    }

    /// RFC 5280 5.2.4: a delta's entry replaces the complete CRL's. It can only release a hold.
    fn old_entries(&self) -> impl Iterator<Item = CrlEntry<'a>> {
        let delta = self.delta;
        let is_kept = move |entry: &CrlEntry<'_>| {
            let newer = delta.and_then(|it| it.find(entry.serial).next());
            newer.is_none_or(|(newer, _)| is_removal(&newer) && !is_hold(entry))
        };
        let kept = self.previous.into_iter().flat_map(Crl::entries).filter(is_kept);
        kept.chain(delta.into_iter().flat_map(Crl::entries).filter(|it| !is_removal(it)))
    }

    fn entries(&self, date: Time) -> Vec<u8> {
        let serials = || self.revoked.iter().map(|it| &it.tbs().serial[..]);
        let is_final = self.reason != Some(CrlReason::CERTIFICATE_HOLD);
        let (mut list, mut listed) = (Vec::new(), HashSet::new());
        for entry in self.old_entries() {
            let Some(serial) = serials().find(|it| entry.has_serial(it)) else {
                list.extend(entry.der);
                continue;
            };
            listed.insert(serial);
            if is_removal(&entry) || (is_hold(&entry) && is_final) {
                // A certificate on hold has been out of use since that date.
                list.extend(self.entry(serial, entry.date().unwrap_or(date)));
            } else {
                list.extend(entry.der);
            }
        }
        for serial in serials() {
            if listed.insert(serial) {
                list.extend(self.entry(serial, date));
            }
        }
        list
    }

    fn entry(&self, serial: &[u8], date: Time) -> Vec<u8> {
        // RFC 5280 5.3.1: `unspecified` is said by leaving the reason out.
        let extensions = self.reason.filter(|it| it.0 != 0).map(|CrlReason(code)| {
            let reason =
                Extension::new(oids::REASON_CODE.clone(), false, vec![ENUMERATED, 1, code]);
            Extensions::from_iter([reason]).to_der()
        });
        tlv::sequence([
            tlv::encode(tlv::INTEGER, serial),
            date.to_der(),
            extensions.unwrap_or_default(),
        ])
    }

    fn extensions(&self, start: Time, end: Time) -> Extensions {
        let id = key_id_for(self.issuer.extensions(), self.issuer.public_key());
        let id = Value::AuthorityKeyId(AuthorityKeyId { key_id: Some(id), ..Default::default() });
        let number = tlv::magnitude(tlv::INTEGER, self.number.digits());
        let mut extensions = Extensions::from_iter([
            Extension::encode(&oids::AUTHORITY_KEY_ID, false, &id),
            Extension::new(oids::CRL_NUMBER.clone(), false, number),
        ]);
        for old in self.previous.iter().flat_map(|it| it.extensions.iter()) {
            if *old.oid() == oids::NEXT_CRL_PUBLISH {
                let time = renewal_time(start, end).to_der();
                extensions.push(Extension::new(old.oid().clone(), false, time));
            } else if CARRIED_OVER.contains(&old.oid().to_string().as_str()) {
                extensions.push(old.clone());
            }
        }
        extensions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_number_carries() {
        for (number, next) in [(&[][..], &[1][..]), (&[0xff], &[1, 0]), (&[7, 0xff], &[8, 0])] {
            assert_eq!(next_number(&CrlNumber::new(number)).digits(), next);
        }
    }
}
