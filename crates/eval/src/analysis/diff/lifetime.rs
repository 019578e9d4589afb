//! Compares how long two certificates are valid.

use polc_model::{Certificate, Period, Time};

/// What is known of a certificate's validity. The default is that nothing is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lifetime {
    start: Option<Time>,
    end: Option<Time>,
    period: Option<Period>,
}

impl Lifetime {
    /// Without a `start`, it starts now. An `end` overrides the `period`.
    pub fn new(start: Option<Time>, end: Option<Time>, period: Option<Period>) -> Self {
        Self { start, end, period }
    }

    pub(super) fn of_certificate(certificate: &Certificate) -> Self {
        Self::new(Some(certificate.tbs().not_before), Some(certificate.tbs().not_after), None)
    }

    /// A period is counted from `other`'s start, so that leap years make no difference.
    fn days(self, other: Self) -> Option<i64> {
        let borrowed = other.start.filter(|_| self.end.is_none());
        let start = self.start.or(borrowed).unwrap_or_else(Time::now);
        Some(start.whole_days_until(self.end.or_else(|| start.after(self.period?))?))
    }

    /// Each way in which it lasts longer, in words.
    #[doc(hidden)]
    pub fn longer_than(self, old: Self) -> Vec<String> {
        let days = old.days(self).zip(self.days(old)).filter(|(was, is)| is > was);
        let ends = old.end.zip(self.end).filter(|(was, is)| is > was);
        let longer =
            days.map(|(was, is)| format!("the validity is longer: {is} days instead of {was}"));
        let later = ends.map(|(was, is)| format!("the validity ends later: {is} instead of {was}"));
        longer.into_iter().chain(later).collect()
    }

    /// Says so if only the old one is stated.
    #[doc(hidden)]
    pub fn dropped_from(self, old: Self) -> Option<String> {
        let was = old.days(self).filter(|_| self.end.is_none() && self.period.is_none())?;
        Some(format!("the validity was {was} days and is no longer set, so it may be longer"))
    }
}
