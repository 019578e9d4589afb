//! Compares how long two certificates are valid.

use polc_model::{Certificate, Period, Time};

/// What is known of a certificate's validity. The default is that nothing is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lifetime {
    start: Option<Time>,
    end: Option<Time>,
    period: Option<Period>,
    renewal: Option<Period>,
}

impl Lifetime {
    /// Without a `start`, it starts now. An `end` overrides the `period`.
    pub fn new(start: Option<Time>, end: Option<Time>, period: Option<Period>) -> Self {
        Self { start, end, period, renewal: None }
    }

    pub(super) fn of_certificate(certificate: &Certificate) -> Self {
        Self::new(Some(certificate.tbs().not_before), Some(certificate.tbs().not_after), None)
    }

    /// With the period that only a self-signed certificate gets.
    #[doc(hidden)]
    pub fn with_renewal(self, renewal: Option<Period>) -> Self {
        Self { renewal, ..self }
    }

    /// That of a self-signed certificate.
    #[doc(hidden)]
    pub fn for_root(self) -> Self {
        Self { period: self.period.or(self.renewal), ..self }
    }

    /// If no length is stated, it lasts for `period`, but not beyond `limit`.
    #[doc(hidden)]
    pub fn or_default(self, period: Period, limit: Option<Time>) -> Self {
        if self.is_stated() {
            return self;
        }
        let whole = Self { period: Some(period), ..self };
        match limit.zip(whole.end_if_signed(Time::now())) {
            Some((limit, end)) if limit < end => Self { end: Some(limit), ..self },
            _ => whole,
        }
    }

    /// Whether it has an end or a length.
    #[doc(hidden)]
    pub fn is_stated(self) -> bool {
        self.end.is_some() || self.period.is_some()
    }

    /// The end, if it does not depend on the time of signing.
    fn fixed_end(self) -> Option<Time> {
        self.end.or_else(|| self.start?.after(self.period?))
    }

    fn end_if_signed(self, now: Time) -> Option<Time> {
        self.end.or_else(|| self.start.unwrap_or(now).after(self.period?))
    }

    /// A period is counted from `other`'s start, so that leap years make no difference.
    fn days(self, other: Self, now: Time) -> Option<i64> {
        let borrowed = if self.end.is_none() { other.start } else { None };
        let start = self.start.or(borrowed).unwrap_or(now);
        Some(start.whole_days_until(self.end_if_signed(start)?))
    }

    /// Each way in which it lasts longer or ends later, in words.
    #[doc(hidden)]
    pub fn longer_than(self, old: Self) -> Vec<String> {
        let now = Time::now();
        if !self.is_stated() && !old.is_stated() {
            return Vec::from_iter(self.later_start(old, now));
        }
        let days = old.days(self, now).zip(self.days(old, now)).filter(|(was, is)| is > was);
        let longer =
            days.map(|(was, is)| format!("the validity is longer: {is} days instead of {was}"));
        if longer.is_some() && self.fixed_end().or(old.fixed_end()).is_none() {
            return Vec::from_iter(longer);
        }
        longer.into_iter().chain(self.ends_later_than(old)).collect()
    }

    /// Says so if it ends later, when both are signed now.
    #[doc(hidden)]
    pub fn ends_later_than(self, old: Self) -> Option<String> {
        let now = Time::now();
        let (was, is) = (old.end_if_signed(now)?, self.end_if_signed(now)?);
        let is_later = if old.fixed_end().is_some() == self.fixed_end().is_some() {
            is > was
        } else {
            // A certificate that was signed today agrees with its policy.
            was.whole_days_until(is) > 0
        };
        let words = |side: Self, end: Time| match (side.fixed_end(), side.period) {
            (None, Some(Period::Hours(hours))) => format!("{hours} hours after signing"),
            (None, _) => format!("{} days after signing", now.whole_days_until(end)),
            (Some(_), _) => end.to_string(),
        };
        let (was, is) = (words(old, was), words(self, is));
        is_later.then(|| format!("the validity ends later: {is} instead of {was}"))
    }

    fn later_start(self, old: Self, now: Time) -> Option<String> {
        let words = |start: Option<Time>| start.map_or("at signing".into(), |it| it.to_string());
        (self.start.unwrap_or(now) > old.start.unwrap_or(now)).then(|| {
            let (was, is) = (words(old.start), words(self.start));
            format!("the validity starts later, so it may end later: {is} instead of {was}")
        })
    }

    /// Says so if only the old one is stated.
    #[doc(hidden)]
    pub fn dropped_from(self, old: Self) -> Option<String> {
        if self.is_stated() {
            return None;
        }
        let was = old.days(self, Time::now())?;
        Some(format!("the validity was {was} days and is no longer set, so it may be longer"))
    }

    /// Says so if only the old one ends on a date that the time of signing cannot move.
    #[doc(hidden)]
    pub fn unfixed_from(self, old: Self) -> Option<String> {
        let was = old.fixed_end()?;
        self.fixed_end().is_none().then(|| {
            format!("the validity ended at {was} and now counts from signing, so it may end later")
        })
    }
}
