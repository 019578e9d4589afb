//! The `name=value&` pairs with which a CMC request steers AD CS (MS-WCCE 2.2.2.6.3).

use std::fmt;

use crate::{CmcBody, Period, Time};

/// `%` comes first, so that the other escapes are not escaped again.
const ESCAPES: [(&str, &str); 4] = [("%", "%25"), ("&", "%26"), ("=", "%3D"), ("\\", "%5C")];

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
/// From the weekday of 1970-01-01.
const WEEKDAYS: [&str; 7] = ["Thu", "Fri", "Sat", "Sun", "Mon", "Tue", "Wed"];

/// AD CS drops blanks and hyphens from a name, and ignores its case (MS-WCCE 3.2.1.4.2.1.2).
pub fn is_same_attribute(one: &str, other: &str) -> bool {
    let bare = |name: &str| name.replace(|it: char| it == '-' || it.is_whitespace(), "");
    bare(one).eq_ignore_ascii_case(&bare(other))
}

pub(crate) fn join(attributes: &[(&str, String)]) -> String {
    let pair = |(name, value): &(&str, String)| {
        let escaped =
            ESCAPES.iter().fold(value.clone(), |text, (raw, code)| text.replace(raw, code));
        format!("{name}={escaped}&")
    };
    attributes.iter().map(pair).collect()
}

pub(crate) fn split(text: &str) -> Vec<(String, String)> {
    let unescape = |value: &str| {
        ESCAPES.iter().rev().fold(value.to_owned(), |text, (raw, code)| text.replace(code, raw))
    };
    let pairs = text.split('&').filter_map(|pair| pair.split_once('='));
    pairs.map(|(name, value)| (name.to_owned(), unescape(value))).collect()
}

/// How long a request asks its certificate to last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RequestedValidity {
    /// This long from the moment of issue.
    For(Period),
    /// Until this moment.
    Until(Time),
}

impl RequestedValidity {
    pub(crate) fn of(body: &CmcBody) -> Option<Self> {
        if let Some(date) = body.attribute("ExpirationDate") {
            return from_http_date(date).map(Self::Until);
        }
        let count = body.attribute("ValidityPeriodUnits")?.parse().ok()?;
        let unit = body.attribute("ValidityPeriod")?;
        let units = [Period::Hours, Period::Days, Period::Weeks, Period::Months, Period::Years];
        let mut periods = units.into_iter().map(|period| period(count));
        periods.find(|period| parts(*period).1.eq_ignore_ascii_case(unit)).map(Self::For)
    }

    /// The request attributes that say it. `None` for a date before 1970.
    pub fn to_attributes(self) -> Option<Vec<(&'static str, String)>> {
        Some(match self {
            Self::For(period) => {
                let (count, unit) = parts(period);
                vec![("ValidityPeriod", unit.into()), ("ValidityPeriodUnits", count.to_string())]
            }
            Self::Until(end) => vec![("ExpirationDate", to_http_date(end)?)],
        })
    }

    /// The end of a certificate that begins at `start`. `None` if that is after the year 9999.
    pub fn end(self, start: Time) -> Option<Time> {
        match self {
            Self::For(period) => start.after(period),
            Self::Until(end) => Some(end),
        }
    }
}

impl fmt::Display for RequestedValidity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::For(period) => {
                let (count, unit) = parts(period);
                let unit = if count == 1 { unit.trim_end_matches('s') } else { unit };
                write!(f, "of {count} {}", unit.to_lowercase())
            }
            Self::Until(end) => write!(f, "until {end}"),
        }
    }
}

fn parts(period: Period) -> (u32, &'static str) {
    match period {
        Period::Hours(count) => (count, "Hours"),
        Period::Days(count) => (count, "Days"),
        Period::Weeks(count) => (count, "Weeks"),
        Period::Months(count) => (count, "Months"),
        Period::Years(count) => (count, "Years"),
    }
}

/// RFC 9110 5.6.7.
fn to_http_date(time: Time) -> Option<String> {
    let date: der::DateTime = time.to_string().parse().ok()?;
    let weekday = WEEKDAYS[(date.unix_duration().as_secs() / 86_400 % 7) as usize];
    let month = MONTHS[usize::from(date.month()) - 1];
    let clock = format!("{:02}:{:02}:{:02}", date.hour(), date.minutes(), date.seconds());
    Some(format!("{weekday}, {:02} {month} {} {clock} GMT", date.day(), date.year()))
}

fn from_http_date(text: &str) -> Option<Time> {
    let words: Vec<_> = text.split_whitespace().collect();
    let [_weekday, day, month, year, clock, "GMT"] = words[..] else { return None };
    let month = MONTHS.iter().position(|name| *name == month)? + 1;
    format!("{year}-{month:02}-{day:0>2}T{clock}Z").parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_and_hyphens_do_not_count_in_a_name() {
        assert!(is_same_attribute(" s-A\tN", "SAN"));
        assert!(is_same_attribute("Certificate Template", "CertificateTemplate"));
        assert!(!is_same_attribute("S_AN", "SAN"));
    }

    #[test]
    fn a_date_is_written_as_in_the_example_of_rfc_9110() {
        let (time, text) =
            ("1994-11-06T08:49:37Z".parse().unwrap(), "Sun, 06 Nov 1994 08:49:37 GMT");
        assert_eq!(to_http_date(time).as_deref(), Some(text));
        assert_eq!(from_http_date(text), Some(time));
    }

    #[test]
    fn a_value_cannot_start_another_pair() {
        let value = "R&D=%26\\";
        let text = join(&[("Name", value.into())]);
        assert_eq!(text, "Name=R%26D%3D%2526%5C&");
        assert_eq!(split(&text), [("Name".to_owned(), value.to_owned())]);
    }
}
