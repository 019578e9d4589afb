use std::fmt;
use std::str::FromStr;

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;
use jiff::{Span, Timestamp};

use crate::tlv::{self, DecodeError, Element};
use crate::{ParseError, printable};

/// A moment in UTC, to the second, up to RFC 5280's 9999-12-31T23:59:59Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(DateTime);

/// A length of time in calendar units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    /// A number of hours.
    Hours(u32),
    /// A number of days.
    Days(u32),
    /// A number of weeks.
    Weeks(u32),
    /// A number of calendar months.
    Months(u32),
    /// A number of calendar years.
    Years(u32),
}

impl Time {
    /// The seconds since the start of 1970.
    #[doc(hidden)]
    pub fn unix_seconds(self) -> i64 {
        self.0.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs()
    }

    /// The present time.
    pub fn now() -> Self {
        Self::from_timestamp(Timestamp::now())
    }

    fn from_timestamp(timestamp: Timestamp) -> Self {
        let time = Offset::UTC.to_datetime(timestamp);
        Self(time.date().at(time.hour(), time.minute(), time.second(), 0))
    }

    /// `None` past the year 9999.
    pub fn after(self, period: Period) -> Option<Self> {
        let span = match period {
            Period::Hours(count) => Span::new().try_hours(count),
            Period::Days(count) => Span::new().try_days(count),
            Period::Weeks(count) => Span::new().try_weeks(count),
            Period::Months(count) => Span::new().try_months(count),
            Period::Years(count) => Span::new().try_years(count),
        };
        self.0.checked_add(span.ok()?).ok().map(Self)
    }

    /// The number of whole days from this time to `later`.
    pub fn whole_days_until(self, later: Self) -> i64 {
        self.0.duration_until(later.0).as_hours() / 24
    }

    pub(crate) fn decode(element: Element<'_>) -> tlv::Result<Self> {
        let invalid = DecodeError::Invalid("time");
        let text = str::from_utf8(element.contents).map_err(|_| invalid.clone())?;
        // RFC 5280 4.1.2.5.1: a two-digit year runs from 1950 to 2049.
        let century = match element.tag {
            tlv::UTC_TIME if text >= "50" => "19",
            tlv::UTC_TIME => "20",
            tlv::GENERALIZED_TIME => "",
            _ => return Err(invalid),
        };
        let (date, time) = text.split_at_checked(8 - century.len()).ok_or(invalid.clone())?;
        let time = match time.strip_suffix('Z') {
            Some(time) => [century, date, "T", time].concat().parse().map(Self).ok(),
            // X.680 47 allows a zone, which RFC 5280 forbids and a few real certificates have.
            None => [century, date, "T", time].concat().parse().map(Self::from_timestamp).ok(),
        };
        time.ok_or(invalid)
    }

    /// Whether `element`, which it was decoded from, is what [`Self::to_der`] would give.
    pub(crate) fn is_canonical_in(self, element: Element<'_>) -> bool {
        let (tag, length) =
            if self.fits_utc_time() { (tlv::UTC_TIME, 13) } else { (tlv::GENERALIZED_TIME, 15) };
        let is_digits = |digits: &[u8]| digits.iter().all(u8::is_ascii_digit);
        (element.tag, element.contents.len()) == (tag, length)
            && is_digits(&element.contents[..length - 1])
    }

    fn fits_utc_time(self) -> bool {
        (1950..2050).contains(&self.0.year())
    }

    /// RFC 5280 4.1.2.5: UTCTime through 2049, GeneralizedTime otherwise.
    pub fn to_der(self) -> Vec<u8> {
        let text = self.0.strftime("%Y%m%d%H%M%SZ").to_string();
        match self.fits_utc_time() {
            true => tlv::encode(tlv::UTC_TIME, &text.as_bytes()[2..]),
            false => tlv::encode(tlv::GENERALIZED_TIME, text.as_bytes()),
        }
    }
}

impl FromStr for Time {
    type Err = ParseError;

    /// An RFC 3339 time, or a date, which means its midnight in UTC.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        // A `Timestamp` ends a day short of 9999-12-31, so UTC is also read as a civil time.
        let in_utc = || text.strip_suffix(['Z', 'z'])?.parse().ok().map(Self);
        let date = || text.parse::<Date>().ok().filter(|_| text.len() == "2027-01-31".len());
        let time = text.parse().ok().map(Self::from_timestamp).or_else(in_utc);
        let time = time.or_else(|| date().map(|date| Self(date.at(0, 0, 0, 0))));
        time.filter(|time| time.0.year() > 0).ok_or_else(|| {
            let text = printable(text);
            ParseError::new(format!(
                "`{text}` is not a date like 2027-01-31 or a time like 2027-01-31T12:00:00Z"
            ))
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.strftime("%Y-%m-%dT%H:%M:%SZ").fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_type_changes_in_2050() {
        for (text, der) in [
            ("1950-01-01", &b"\x17\x0d500101000000Z"[..]),
            ("2050-01-01T00:59:59+01:00", b"\x17\x0d491231235959Z"),
            ("2050-01-01", b"\x18\x0f20500101000000Z"),
            ("9999-12-31T23:59:59Z", b"\x18\x0f99991231235959Z"),
        ] {
            let time: Time = text.parse().unwrap();
            assert_eq!(time.to_der(), der);
            assert_eq!(Time::decode(Element::whole(der).unwrap()), Ok(time));
        }
    }

    #[test]
    fn a_date_with_a_zone_is_read_but_is_not_canonical() {
        let element = Element::whole(b"\x17\x11990630000000+1000").unwrap();
        let time = Time::decode(element).unwrap();
        assert_eq!(time.to_string(), "1999-06-29T14:00:00Z");
        assert!(!time.is_canonical_in(element));
    }

    #[test]
    fn a_time_without_a_zone_is_not_guessed_at() {
        assert!("2027-01-31T12:00:00".parse::<Time>().is_err());
        assert!("01/02/2027".parse::<Time>().is_err());
    }
}
