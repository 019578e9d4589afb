//! Requirements on the validity, the serial number, the issuer and single extensions.

use polc_model::Time;
use polc_model::{CertificateOrRequest, Part, oids, tlv};

use super::{Breach, breach_if, field_breach};
use crate::key_material;
use crate::profiles::requirement::FieldTest;
use crate::review::{RuleRun, Stage};

const SECONDS_IN_DAY: i64 = 86400;

pub(super) fn run(test: &FieldTest, review: &RuleRun<'_>) -> Option<Breach> {
    let tbs = review.tbs()?;
    let (extensions, now) = (&tbs.extensions, review.now);
    let is_signing = matches!(review.stage, Stage::Signing(_));
    let present = review.parties.subject.and_then(CertificateOrRequest::certificate);
    let find = |dotted: &str| extensions.get(&dotted.parse().ok()?);
    let days = tbs.not_before.whole_days_until(tbs.not_after);
    let is_backdated = |max: i64| is_signing && tbs.not_before.whole_days_until(now) >= max;
    let (fails, found) = match test {
        FieldTest::MaxDays(max) => (days > *max, days.to_string()),
        FieldTest::DaysBetween(min, max) => {
            // RFC 5280 4.1.2.5: the validity includes its last second.
            let is_short =
                seconds(tbs.not_after)? - seconds(tbs.not_before)? + 1 < min * SECONDS_IN_DAY;
            (is_short || days >= *max, format!("{} to {}", tbs.not_before, tbs.not_after))
        }
        FieldTest::MinSerialBytes(min) => (tbs.serial.len() < *min, tbs.serial_hex()),
        FieldTest::KeyIdOnly => {
            let id = extensions.authority_key_id()?;
            return breach_if(
                id.issuer.is_some() || id.serial.is_some(),
                &oids::AUTHORITY_KEY_ID,
                Part::Whole,
            );
        }
        FieldTest::OwnKeyId => {
            let id = extensions.authority_key_id()?.key_id.as_deref();
            return breach_if(id != extensions.key_id(), &oids::AUTHORITY_KEY_ID, Part::Whole);
        }
        FieldTest::BackdatedAtMost(max) => (is_backdated(*max), tbs.not_before.to_string()),
        FieldTest::BackdatedToSubject => {
            let is_earlier = present.is_none_or(|it| tbs.not_before < it.tbs().not_before);
            (is_backdated(1) && is_earlier, tbs.not_before.to_string())
        }
        FieldTest::ValidWhenSigned => (
            is_signing && (tbs.not_before > now || tbs.not_after < now),
            format!("{} to {}", tbs.not_before, tbs.not_after),
        ),
        FieldTest::IssuerNameCopied => {
            (*review.parties.issuer?.subject() != tbs.issuer, tbs.issuer.to_string())
        }
        FieldTest::SelfSigned => (!review.is_self_signed(), "another signer".into()),
        FieldTest::NotSelfSigned(_) => (review.is_self_signed(), "a self-signed one".into()),
        FieldTest::NoPathLength => {
            return breach_if(
                extensions.path_length().is_some(),
                &oids::BASIC_CONSTRAINTS,
                Part::Count,
            );
        }
        FieldTest::PurposesUnlessRoot => {
            let is_root =
                present.is_some_and(key_material::is_self_signed) && review.is_name_copied();
            let fails = is_signing && !is_root && !review.is_self_signed();
            (fails && extensions.purposes().is_none(), "no EKU".into())
        }
        FieldTest::NoExtension(dotted, _) => (find(dotted).is_some(), (*dotted).into()),
        FieldTest::NotCritical(dotted, _) => (find(dotted)?.critical, "a critical one".into()),
        FieldTest::TimestampList => {
            let der = extensions.get(&oids::SIGNED_TIMESTAMPS)?.der();
            return breach_if(
                timestamp_count(der).is_none_or(|count| count == 0),
                &oids::SIGNED_TIMESTAMPS,
                Part::Whole,
            );
        }
    };
    fails.then(|| field_breach(found))
}

fn seconds(time: Time) -> Option<i64> {
    time.to_string().parse().ok().map(jiff::Timestamp::as_second)
}

/// RFC 6962 3.3: an OCTET STRING with a list, in which the list and each item have a 16-bit length.
fn timestamp_count(der: &[u8]) -> Option<usize> {
    fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
        let (length, rest) = bytes.split_first_chunk()?;
        rest.split_at_checked(u16::from_be_bytes(*length).into())
    }
    let contents = tlv::Element::whole(der).ok()?.expect(tlv::OCTET_STRING).ok()?.contents;
    let (mut list, []) = split(contents)? else { return None };
    let mut count = 0;
    while !list.is_empty() {
        (_, list) = split(list).filter(|(item, _)| !item.is_empty())?;
        count += 1;
    }
    Some(count)
}
